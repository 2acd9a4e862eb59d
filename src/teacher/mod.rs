//! The queries through which a learner sees its target, and the teachers that answer them.

pub(crate) mod adapter;
mod classes;
mod combined;
mod constrained;
mod netlist;
mod outputs;
mod process;
mod state_limit;
mod stepwise;
mod table;
mod testing;

pub(crate) use combined::CombinedTeacher;
pub(crate) use constrained::Constrained;
pub(crate) use netlist::{NetlistSettings, NetlistTeacher};
pub(crate) use process::{ProcessOptions, ProcessTeacher, Program, Shell};
pub(crate) use table::TableTeacher;
pub use testing::Tester;
pub(crate) use testing::{HORIZON, WALKS_PER_EFFORT};

use crate::{Assurance, Budget, Error, Letter, LetterSet, Ports, Result, Step, Trace, Transducer};

/// A teacher's handle for a bi-word that has been played. The learner only compares handles.
///
/// A teacher may give one handle to several bi-words if they allow the same futures. That makes learning faster.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Prefix(pub u32);

/// What a target allows in one cycle of a played word.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Response {
    /// The outputs that may answer the cycle's input.
    pub outputs: LetterSet,
    /// The handle after that input and the first of these outputs.
    pub next: Prefix,
}

/// The answer to a conjecture.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Judgement {
    /// Every trace of the conjecture is in the target.
    Holds(Assurance),
    /// Traces of the conjecture that the target refuses: at least one, and the more the better.
    Fails(Vec<Trace>),
}

/// A target language: a set of traces that is closed under prefixes. Queries come in batches, and each answer has
/// one item for each item asked.
///
/// A teacher need only know that nothing has failed yet; it may allow a trace that leads to a dead end.
/// [`learn`](crate::learn) shows a teacher in use.
pub trait Teacher {
    /// The bits of the letters.
    fn ports(&self) -> &Ports;

    /// The handle of the empty word.
    fn root(&self) -> Prefix;

    /// Symbolic membership queries: the outputs that may answer an input after a prefix.
    fn smq(&mut self, queries: &[(Prefix, &Letter)]) -> Result<Vec<LetterSet>>;

    /// The handles of prefixes that are extended by an input and by an output that `smq` allowed.
    fn extend(&mut self, steps: &[(Prefix, &Letter, &Letter)]) -> Result<Vec<Prefix>>;

    /// A shortcut for a target that always allows exactly one output. It numbers the inputs that are tried after each
    /// prefix, so that two with the same number, in this or another call, have the same output and lead to the same
    /// handle. By default there is no such shortcut.
    fn classify(&mut self, batches: &[(Prefix, Vec<Letter>)]) -> Result<Option<Vec<Vec<u32>>>> {
        let _ = batches;
        Ok(None)
    }

    /// Plays each word of inputs after its prefix, and always goes on with the first output that is allowed. An answer
    /// ends before a cycle that allows none. A simulator answers this far faster than single steps.
    fn responses(&mut self, words: &[(Prefix, &[Letter])]) -> Result<Vec<Vec<Response>>> {
        stepwise::responses(self, words)
    }

    /// Membership queries: how many steps of each trace the target accepts.
    fn mq(&mut self, traces: &[Trace]) -> Result<Vec<usize>> {
        let root = self.root();
        let runs: Vec<_> = traces.iter().map(|trace| (root, &trace[..])).collect();
        self.mq_after(&runs)
    }

    /// Like `mq`, for traces that each go on from a prefix.
    fn mq_after(&mut self, runs: &[(Prefix, &[Step])]) -> Result<Vec<usize>> {
        stepwise::accepted(self, runs)
    }

    /// The symbolic conjecture query. By default it tests through `mq`, with fresh tests each time.
    fn scq(&mut self, conjecture: &Transducer, budget: &Budget) -> Result<Judgement> {
        Tester::for_round(budget.count_test_round()).judge(self, conjecture, budget)
    }

    /// Like `scq`, for a conjecture that would only improve on one that holds already. A teacher for which this one
    /// is costly may answer `None`.
    fn optional_scq(
        &mut self,
        conjecture: &Transducer,
        budget: &Budget,
    ) -> Result<Option<Judgement>> {
        self.scq(conjecture, budget).map(Some)
    }

    /// Clock cycles simulated so far, for the statistics.
    fn cycles(&self) -> u64 {
        0
    }

    /// Runs that were started from reset so far, for the statistics.
    fn resets(&self) -> u64 {
        0
    }

    /// Whether the target is one device that is replayed from reset for each query: it always allows some output, and
    /// what it allows depends on the inputs alone. The learner and the tests then save cycles, not time.
    fn replays(&self) -> bool {
        false
    }
}

/// The answers to a batch, if a teacher gave as many as it was asked for.
pub(crate) fn complete<T>(answers: Vec<T>, asked: usize) -> Result<Vec<T>> {
    match answers.len() == asked {
        true => Ok(answers),
        false => Err(Error::input(format!(
            "the teacher gave {} answers to {asked} queries",
            answers.len()
        ))),
    }
}
