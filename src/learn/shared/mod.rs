//! The default search. Conflicting choices are rows of one table, so what a counterexample teaches holds for all.
//!
//! A *row* holds the answers after one prefix. A row *covers* another if it allows no more in any column, so that it can
//! stand in for it. The rows that are states form the *basis*, and a row that a transition leads to is a *candidate*. A
//! prefix is *lost* once the environment is known to win from it.

mod basis;
mod choice;
mod conjecture;
mod forced;
mod refine;
mod shrink;
mod table;
mod widen;

use basis::Basis;
use conjecture::Conjecture;

use super::oracle::{Oracle, Out};
use super::refutation::Refuter;
use super::{Found, guards};
use crate::{Assurance, Judgement, Letter, LetterSet, Prefix, Result};

/// The work that an optional improvement may take, beyond a share of what the search took.
const SPARE_WORK: u64 = 3_000_000;
/// The work for trying the opposite choices. It is small, since the hard proof may still have to follow.
const OTHER_END_WORK: u64 = SPARE_WORK / 32;
/// What a conjecture query counts for.
const SCQ_WORK: u64 = 10_000;

/// A position in the basis.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct State(usize);

impl State {
    fn index(self) -> usize {
        self.0
    }
}

/// An output, and the state to go on in.
type Choice = (Out, State);

/// What a state does.
#[derive(Clone)]
struct Plan {
    edges: Vec<(Choice, LetterSet)>,
    /// The covers that the edges rest on: a candidate row, and the state that stands in for it.
    reliances: Vec<(Prefix, State)>,
}

struct Learner<'a, 'b> {
    oracle: &'a mut Oracle<'b>,
    basis: Basis,
    refuter: Refuter,
    listed: guards::Listed,
    /// For each state, its plan, and the letters that its guards are fitted to.
    plans: Vec<Option<Plan>>,
    evidence: Vec<Vec<Letter>>,
    first_evidence: Vec<Letter>,
    longest_column: usize,
    /// Where outputs look alike, the last is taken in place of the first.
    prefers_last: bool,
}

pub(super) fn search(oracle: &mut Oracle) -> Result<Found> {
    let mut learner = Learner::new(oracle)?;
    let root = learner.promote(learner.oracle.teacher.root())?;
    let mut has_sibling = false;
    loop {
        let Some(conjecture) = learner.conjecture(root)? else {
            return Ok(Found::Lost);
        };
        let is_optional = !has_sibling && !learner.oracle.is_deterministic;
        let judgement = if is_optional {
            learner.oracle.optional_scq(&conjecture.transducer)?
        } else {
            Some(learner.oracle.scq(&conjecture.transducer)?)
        };
        match judgement {
            Some(Judgement::Fails(traces)) => learner.refine(&conjecture, &traces)?,
            Some(Judgement::Holds(assurance)) => return learner.finish(conjecture, assurance),
            None => {
                has_sibling = true;
                if let Some(found) = search_other_end(learner.oracle)? {
                    return Ok(found);
                }
            }
        }
    }
}

/// A conjecture that is hard to judge may just be a poor choice, such as never clearing a wide counter. This tries
/// the opposite choices for a while before the hard proof begins.
fn search_other_end(oracle: &mut Oracle) -> Result<Option<Found>> {
    let limit = oracle.work + OTHER_END_WORK;
    let mut learner = Learner {
        prefers_last: true,
        ..Learner::new(oracle)?
    };
    let root = learner.promote(learner.oracle.teacher.root())?;
    while learner.oracle.work < limit {
        let Some(conjecture) = learner.conjecture(root)? else {
            return Ok(Some(Found::Lost));
        };
        learner.oracle.work += SCQ_WORK;
        match learner.oracle.optional_scq(&conjecture.transducer)? {
            Some(Judgement::Fails(traces)) => learner.refine(&conjecture, &traces)?,
            Some(Judgement::Holds(assurance)) => {
                return learner.finish(conjecture, assurance).map(Some);
            }
            None => break,
        }
    }
    Ok(None)
}

impl<'a, 'b> Learner<'a, 'b> {
    fn new(oracle: &'a mut Oracle<'b>) -> Result<Self> {
        oracle.statistics.tables_generated += 1;
        oracle.statistics.tables_explored += 1;
        let basis = Basis::new(oracle);
        Ok(Learner {
            first_evidence: forced::first_evidence(oracle)?,
            oracle,
            basis,
            refuter: Refuter::default(),
            listed: guards::Listed::default(),
            plans: Vec::new(),
            evidence: Vec::new(),
            longest_column: 0,
            prefers_last: false,
        })
    }

    /// A deterministic target has one minimal machine, so only others leave something to improve.
    fn finish(&mut self, mut conjecture: Conjecture, mut assurance: Assurance) -> Result<Found> {
        if !self.oracle.is_deterministic {
            (conjecture, assurance) = self.shrink(conjecture, assurance)?;
            (conjecture, assurance) = self.widen(conjecture, assurance)?;
        }
        Ok(Found::Transducer(conjecture.transducer, assurance))
    }

    /// Whether the environment is known to win from the state.
    fn is_lost(&self, state: State) -> bool {
        self.oracle.is_lost(self.basis.prefix(state))
    }

    /// Makes a row a state, or makes a retired state active again.
    fn promote(&mut self, prefix: Prefix) -> Result<State> {
        let state = self.basis.add(self.oracle, prefix)?;
        if state.index() == self.plans.len() {
            self.plans.push(None);
            self.evidence.push(self.first_evidence.clone());
        }
        Ok(state)
    }
}
