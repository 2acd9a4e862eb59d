//! The result of a survey.

use crate::Letter;

/// What each input is for.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Roles {
    pub control: Vec<usize>,
    /// Inputs that are only copied to outputs, or never matter.
    pub data: Vec<usize>,
    /// The data inputs that were seen at an output.
    pub shown: usize,
    /// Counts that the timer is loaded with, each with its lowest bit first.
    pub fields: Vec<Vec<usize>>,
    /// Inputs that were held for long before the outputs changed. There are none without a timer.
    pub ticks: Vec<Letter>,
}

impl Roles {
    /// Whether the two call for different controllers. Other ticks for the same timer do not.
    pub fn differs_from(&self, other: &Roles) -> bool {
        (&self.control, &self.fields) != (&other.control, &other.fields)
            || self.ticks.is_empty() != other.ticks.is_empty()
    }
}
