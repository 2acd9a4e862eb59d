//! The queries through which a learner sees its target, and the teachers that answer them.

pub(crate) mod adapter;
mod blend;
mod census;
mod netlist;
mod outputs;
mod process;
mod testing;

pub(crate) use blend::Blend;
pub(crate) use netlist::{NetlistSettings, NetlistTeacher};
pub(crate) use process::{ProcessOptions, ProcessTeacher};
pub use testing::{Coverage, Tester};

use crate::{Budget, Error, Letter, LetterSet, Ports, Result, Trace, Transducer};

/// A teacher's handle for a bi-word that has been played. The learner only compares handles.
///
/// A teacher may give one handle to several bi-words if they allow the same futures. That makes learning faster.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Prefix(pub u32);

/// How sure a result is.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Assurance {
    /// It holds for all inputs, for ever.
    Proved,
    /// It passed these tests.
    Tested(Coverage),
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

    /// Membership queries: how many steps of each trace the target accepts.
    fn mq(&mut self, traces: &[Trace]) -> Result<Vec<usize>> {
        let mut accepted = vec![0; traces.len()];
        let mut running: Vec<_> = (0..traces.len())
            .map(|trace| (trace, self.root()))
            .collect();
        for time in 0.. {
            running.retain(|&(trace, _)| time < traces[trace].len());
            if running.is_empty() {
                break;
            }
            let queries: Vec<_> = running
                .iter()
                .map(|&(trace, prefix)| (prefix, &traces[trace][time].input))
                .collect();
            let mut allowed = complete(self.smq(&queries)?, queries.len())?.into_iter();
            running.retain(|&(trace, _)| {
                allowed
                    .next()
                    .is_some_and(|set| set.contains(&traces[trace][time].output))
            });
            let step = |&(trace, prefix): &(usize, Prefix)| {
                (
                    prefix,
                    &traces[trace][time].input,
                    &traces[trace][time].output,
                )
            };
            let extended = complete(
                self.extend(&running.iter().map(step).collect::<Vec<_>>())?,
                running.len(),
            )?;
            for ((trace, prefix), next) in running.iter_mut().zip(extended) {
                (accepted[*trace], *prefix) = (time + 1, next);
            }
        }
        Ok(accepted)
    }

    /// The symbolic conjecture query. By default it tests through `mq`.
    fn scq(&mut self, conjecture: &Transducer, budget: &Budget) -> Result<Judgement> {
        Tester::default().judge(self, conjecture, budget)
    }

    /// Like `scq`, for a conjecture that would only improve on one that holds already. A teacher for which this one
    /// is costly may answer nothing.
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
