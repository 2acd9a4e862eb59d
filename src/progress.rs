//! How far a run has come, and where its time has gone.

use std::fmt;
use std::time::Duration;

/// How far a run has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// States of the current conjecture.
    pub states: usize,
    /// Symbolic membership queries so far.
    pub queries: u64,
    /// What the run is doing.
    pub phase: Phase,
    /// The part of that which is done, from 0 to 1, if its whole work is known.
    pub share: Option<f64>,
}

/// A part of a run. `Display` gives its name.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Phase {
    /// Files are read and matched.
    #[default]
    Reading,
    /// Yosys or GHDL elaborates a design.
    FrontEnd,
    /// The learner builds a conjecture.
    Learning,
    /// A conjecture is simulated.
    Testing,
    /// A conjecture, a design or a written file is proved.
    Proof,
    /// Gates and expressions are sought for a machine.
    Logic,
}

impl Phase {
    const ALL: [Phase; 6] = [
        Phase::Reading,
        Phase::FrontEnd,
        Phase::Learning,
        Phase::Testing,
        Phase::Proof,
        Phase::Logic,
    ];

    /// As it follows "the time went in".
    pub(crate) fn activity(self) -> &'static str {
        match self {
            Phase::Reading => "reading the sources",
            Phase::FrontEnd => "the front end (Yosys or GHDL)",
            Phase::Learning => "learning",
            Phase::Testing => "testing",
            Phase::Proof => "proofs",
            Phase::Logic => "logic generation",
        }
    }
}

impl fmt::Display for Phase {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Phase::Reading => "reading",
            Phase::FrontEnd => "front end",
            Phase::Learning => "learning",
            Phase::Testing => "testing",
            Phase::Proof => "proof",
            Phase::Logic => "logic",
        })
    }
}

#[derive(Debug, Default)]
pub(crate) struct PhaseClock {
    pub current: Phase,
    pub share: Option<f64>,
    /// When the clock was last brought up to date, counted from the start of the run.
    since: Duration,
    spent: [Duration; Phase::ALL.len()],
}

impl PhaseClock {
    pub fn advance_to(&mut self, now: Duration) {
        self.spent[self.current as usize] += now.saturating_sub(self.since);
        self.since = now;
    }

    /// Gives the phase before.
    pub fn switch_to(&mut self, phase: Phase) -> Phase {
        self.share = None;
        std::mem::replace(&mut self.current, phase)
    }

    pub fn longest(&self) -> Phase {
        let spent = |phase: &Phase| self.spent[*phase as usize];
        Phase::ALL.into_iter().max_by_key(spent).unwrap_or_default()
    }
}
