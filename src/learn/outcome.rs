//! What a run gives back.

use super::Strategy;
use crate::{Assurance, Error, Model, Result, Transducer};

/// A learned controller.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Controller {
    /// The minimal machine, ready to be written.
    pub model: Model,
    /// The conjecture that passed, with all its choices. For a Moore spec, it reads each input one cycle late.
    pub transducer: Transducer,
    /// Whether it was proved or tested.
    pub assurance: Assurance,
}

/// The answer to "is there a controller?".
#[derive(Clone, Debug)]
pub enum Verdict {
    /// Yes.
    Realizable(Box<Controller>),
    /// No: the environment wins with this strategy, which has been checked against the teacher.
    Unrealizable(Strategy),
    /// A limit was reached, or only a strengthened spec was refuted. The text says which.
    Unknown(String),
}

/// What a run cost. A query that was answered from memory is not counted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Statistics {
    /// Membership queries, made to analyse counterexamples.
    pub mq: u64,
    /// Symbolic membership queries.
    pub smq: u64,
    /// Symbolic conjecture queries.
    pub scq: u64,
    /// Tables that were made.
    pub tables_generated: u64,
    /// Tables that were worked on.
    pub tables_explored: u64,
    /// Tables that were split.
    pub splits: u64,
    /// Clock cycles simulated for queries and tests.
    pub cycles: u64,
    /// Runs of a simulator from reset.
    pub resets: u64,
    /// The part of `cycles` that was spent before the last conjecture was judged.
    pub cycles_to_result: u64,
    /// The same for `resets`.
    pub resets_to_result: u64,
}

impl Statistics {
    pub(crate) fn plus(self, other: Self) -> Self {
        Statistics {
            mq: self.mq + other.mq,
            smq: self.smq + other.smq,
            scq: self.scq + other.scq,
            tables_generated: self.tables_generated + other.tables_generated,
            tables_explored: self.tables_explored + other.tables_explored,
            splits: self.splits + other.splits,
            cycles: self.cycles + other.cycles,
            resets: self.resets + other.resets,
            cycles_to_result: self.cycles + other.cycles_to_result,
            resets_to_result: self.resets + other.resets_to_result,
        }
    }
}

/// A verdict with its cost.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// The result.
    pub verdict: Verdict,
    /// The cost.
    pub statistics: Statistics,
    /// How the spec that was really solved differs from the one given, if it does.
    pub strengthened: Option<String>,
    /// What the user should know about this result. A warning starts with `warning:`.
    pub notes: Vec<String>,
}

impl Outcome {
    /// The learned model, or an error that explains why there is none.
    pub fn into_model(self) -> Result<Model> {
        match self.verdict {
            Verdict::Realizable(controller) => Ok(controller.model),
            Verdict::Unrealizable(strategy) => Err(Error::input(format!(
                "the target is unrealizable\n{strategy}"
            ))),
            Verdict::Unknown(reason) => Err(Error::limit(reason)),
        }
    }
}
