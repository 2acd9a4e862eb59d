//! How sure a result is, and what a user should know about one that is not proved.

mod consistency;
mod idle;

use std::fmt;

use serde::{Deserialize, Serialize};

pub use consistency::Consistency;
pub(crate) use idle::IdlePorts;

/// What starts the line on assurance in a written file, after the format's sign for a comment.
pub const LABEL: &str = "Assurance: ";

/// How sure a result is.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Assurance {
    /// It holds for all inputs, for ever.
    Proved,
    /// It passed these tests.
    Tested(Coverage),
    /// It reproduces these recorded runs, and nothing more is known.
    Consistent(Consistency),
}

impl Assurance {
    /// `proved`, `tested` or `consistent`.
    pub fn word(&self) -> &'static str {
        match self {
            Assurance::Proved => "proved",
            Assurance::Tested(_) => "tested",
            Assurance::Consistent(_) => "consistent",
        }
    }

    /// The signs that the result may miss some behaviour, each as a line that starts with `warning:` or `note:`.
    pub(crate) fn notes(&self) -> Vec<String> {
        match self {
            Assurance::Proved => Vec::new(),
            Assurance::Tested(coverage) => coverage.notes(),
            Assurance::Consistent(consistency) => consistency.notes(),
        }
    }
}

/// What a tested result has passed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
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
    #[serde(skip)]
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
            self.directed.saturating_add(self.walks),
            self.cycles,
            self.directed.saturating_sub(self.held),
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
