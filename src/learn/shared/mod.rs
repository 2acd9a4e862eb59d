//! The default search. Conflicting choices are rows of one table, so what a counterexample teaches holds for all.

mod basis;
mod choice;
mod conjecture;
mod guards;
mod refine;
mod shrink;
mod table;
mod widen;

use basis::Basis;
use conjecture::Conjecture;

use super::Found;
use super::oracle::{Oracle, Out};
use super::refutation::Refuter;
use crate::{Judgement, Letter, LetterSet, Prefix, Result};

/// A position in the basis.
type State = usize;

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
    /// For each state, its plan, and the letters that its guards are fitted to.
    plans: Vec<Option<Plan>>,
    evidence: Vec<Vec<Letter>>,
}

pub(super) fn search(oracle: &mut Oracle) -> Result<Found> {
    oracle.statistics.tables_generated += 1;
    oracle.statistics.tables_explored += 1;
    let basis = Basis::new(oracle);
    let mut learner = Learner { oracle, basis, refuter: Refuter::default(), plans: Vec::new(), evidence: Vec::new() };
    let root = learner.promote(learner.oracle.teacher.root())?;
    loop {
        let Some(conjecture) = learner.conjecture(root)? else { return Ok(Found::Lost) };
        match learner.oracle.scq(&conjecture.transducer)? {
            Judgement::Fails(traces) => learner.refine(&conjecture, &traces)?,
            Judgement::Holds(assurance) if learner.oracle.is_deterministic => {
                return Ok(Found::Transducer(conjecture.transducer, assurance));
            }
            Judgement::Holds(assurance) => {
                let (small, assurance) = learner.shrink(conjecture, assurance)?;
                let (Conjecture { transducer, .. }, assurance) = learner.widen(small, assurance)?;
                return Ok(Found::Transducer(transducer, assurance));
            }
        }
    }
}

impl Learner<'_, '_> {
    /// Makes a row a state, or one again.
    fn promote(&mut self, prefix: Prefix) -> Result<State> {
        let state = self.basis.add(self.oracle, prefix)?;
        if state == self.plans.len() {
            self.plans.push(None);
            self.evidence.push(self.oracle.extremes().map(|input| self.oracle.input(input).clone()).to_vec());
        }
        Ok(state)
    }
}
