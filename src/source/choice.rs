//! The user's choice of a clock or a reset.

/// Which input is the clock, or the reset.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) enum Choice {
    #[default]
    Detect,
    Named(String),
    Absent,
}

impl Choice {
    pub(crate) fn name(&self) -> Option<&String> {
        match self {
            Choice::Named(name) => Some(name),
            Choice::Detect | Choice::Absent => None,
        }
    }
}
