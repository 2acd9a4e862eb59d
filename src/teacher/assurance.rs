//! How sure a result is, and what a user should know about one that is not proved.

use std::fmt;

use super::idle::IdlePorts;

/// How sure a result is.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Assurance {
    /// It holds for all inputs, for ever.
    Proved,
    /// It passed these tests.
    Tested(Coverage),
}

impl Assurance {
    /// The signs that the result may miss some behaviour, each as a line that starts with `warning:` or `note:`.
    pub(crate) fn notes(&self) -> Vec<String> {
        match self {
            Assurance::Proved => Vec::new(),
            Assurance::Tested(coverage) => coverage.notes(),
        }
    }
}

/// What a tested result has passed.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Coverage {
    /// Tests that were aimed at the states and guards of the conjecture.
    pub directed: usize,
    /// Independent random walks from reset.
    pub walks: usize,
    /// The length of a walk is uniform from 1 to this.
    pub longest_walk: usize,
    /// The cycles in all these tests.
    pub cycles: usize,
    /// With probability `confidence`, at most this share of all such walks show a wrong output.
    pub error: f64,
    /// See `error`.
    pub confidence: f64,
    /// The directed tests that held an input, or repeated a short word, for `horizon` cycles.
    pub held: usize,
    /// See `held`.
    pub horizon: usize,
    /// The cycles of the longest test, from reset on.
    pub longest_run: usize,
    /// Whether every answer came from the cache, so that no simulator ran.
    pub is_cached: bool,
    pub(crate) idle: Box<IdlePorts>,
}

impl Coverage {
    /// The distribution of inputs that the bound is for.
    pub fn distribution(&self) -> String {
        format!(
            "walks from reset of 1 to {} cycles, uniformly; in each walk, input bits are 1 independently with one \
             probability out of 1/2, 1/4, 3/4, 1/8, 7/8, 1/32 and 31/32; in one walk of four, an input is repeated with \
             probability 7/8",
            self.longest_walk
        )
    }

    fn notes(&self) -> Vec<String> {
        let mut notes = self.idle.warnings("test");
        if self.is_cached {
            notes.push("note: all answers came from the cache, and no simulator ran".to_owned());
        }
        notes
    }
}

impl fmt::Display for Coverage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(
            f,
            "passed {} tests of {} cycles in all: {} aimed at its states and guards, {} with inputs held, and {} random walks",
            self.directed + self.walks,
            self.cycles,
            self.directed - self.held,
            self.held,
            self.walks
        )?;
        write!(
            f,
            "the longest run had {} cycles; a timeout beyond {} cycles, or a rare sequence of inputs, may have been missed",
            self.longest_run, self.horizon
        )
    }
}
