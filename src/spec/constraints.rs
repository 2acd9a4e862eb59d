//! Picks the kind of automaton for a term, and adds it to a circuit.

use std::rc::Rc;

use super::automaton::Automaton;
use super::buchi::{Buchi, Constraint};
use super::goal::Goal;
use super::normal::{FALSE, Junction, Kind, Strength, Term};
use super::tableau::translate;
use crate::circuit::{Aig, Lit};
use crate::{Error, Result};

/// States of the universal automaton for `G body`. Up to the first number, a deterministic Büchi automaton is preferred
/// to it. Past the second, it is not built.
const FEW_UNIVERSAL_STATES: usize = 4;
const MOST_UNIVERSAL_STATES: usize = 1024;

impl Goal {
    /// The automaton that accepts the runs which meet all the terms.
    pub fn automaton(&mut self, terms: &[Term]) -> Result<Rc<Buchi>> {
        let root = self.terms.join(Junction::All, terms.iter().copied());
        if !self.automata.contains_key(&root) {
            let automaton = translate(&mut self.terms, root, &self.budget);
            self.budget.check()?;
            self.automata.insert(root, automaton.map(Rc::new));
        }
        self.automata[&root].clone().ok_or_else(|| {
            let text = self.atoms.describe(&self.terms, root);
            Error::limit(format!("the automaton for `{text}` is too large"))
        })
    }

    /// Adds a circuit for the term to a graph in which the atoms are these signals.
    pub fn constraint(&mut self, aig: &mut Aig, atoms: &[Lit], term: Term) -> Result<Constraint> {
        match self.deterministic_constraint(aig, atoms, term)? {
            Some(constraint) => Ok(constraint),
            None => Ok(self.automaton(&[term])?.emit(aig, atoms)),
        }
    }

    /// Like [`constraint`](Self::constraint), unless the circuit would have to guess.
    pub(super) fn deterministic_constraint(
        &mut self,
        aig: &mut Aig,
        atoms: &[Lit],
        term: Term,
    ) -> Result<Option<Constraint>> {
        if self.terms.contents(term).is_safety() {
            return Ok(Some(Constraint {
                allowed: !self.fails(aig, atoms, term)?,
                fair: Vec::new(),
            }));
        }
        let mut recurring = None;
        if let Kind::Until(Strength::Weak, body, FALSE) = *self.terms.kind(term)
            && self.terms.contents(body).is_cosafety()
        {
            recurring = Automaton::new(
                &mut self.terms,
                body,
                Junction::All,
                MOST_UNIVERSAL_STATES,
                &self.budget,
            );
        }
        // With only a few states, a Büchi automaton lists their subsets, which merges more of them.
        if recurring
            .as_ref()
            .is_none_or(|universal| universal.len() <= FEW_UNIVERSAL_STATES)
        {
            let automaton = self.automaton(&[term])?;
            if automaton.is_deterministic() {
                return Ok(Some(automaton.emit(aig, atoms)));
            }
        }
        Ok(recurring.map(|universal| universal.emit_recurring(aig, atoms)))
    }
}
