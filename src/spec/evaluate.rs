//! The truth of terms on a run that ends in a loop, by their definition. It checks what the automata find.

use rustc_hash::FxHashMap;

use super::goal::Goal;
use super::normal::{Junction, Kind, Strength, Term};
use crate::Letter;

impl Goal {
    /// Whether each term holds on the run in which `atoms[cycle]` has a bit for each atom, and whose last cycle leads
    /// back to `loop_start`.
    pub fn evaluate(&self, terms: &[Term], atoms: &[Letter], loop_start: usize) -> Vec<bool> {
        let cycles = 0..atoms.len();
        let after = |cycle: usize| {
            if cycle + 1 == atoms.len() {
                loop_start
            } else {
                cycle + 1
            }
        };
        let mut truths: FxHashMap<Term, Vec<bool>> = FxHashMap::default();
        for term in self.terms.below(terms) {
            let truth = match *self.terms.kind(term) {
                Kind::Constant(value) => vec![value; atoms.len()],
                Kind::Signal(atom, value) => atoms
                    .iter()
                    .map(|letter| letter.bit(atom) == value)
                    .collect(),
                Kind::Join(junction, ref operands) => {
                    let decisive = junction == Junction::Any;
                    let is_decided = |cycle: usize| {
                        operands
                            .iter()
                            .any(|operand| truths[operand][cycle] == decisive)
                    };
                    cycles
                        .clone()
                        .map(|cycle| is_decided(cycle) == decisive)
                        .collect()
                }
                Kind::Next(operand) => cycles
                    .clone()
                    .map(|cycle| truths[&operand][after(cycle)])
                    .collect(),
                Kind::Until(strength, left, right) => {
                    // A fixed point from below or from above. The first pass settles the start of the loop.
                    let mut truth = vec![strength == Strength::Weak; atoms.len()];
                    for cycle in cycles.clone().rev().chain(cycles.clone().rev()) {
                        truth[cycle] =
                            truths[&right][cycle] || (truths[&left][cycle] && truth[after(cycle)]);
                    }
                    truth
                }
            };
            truths.insert(term, truth);
        }
        terms.iter().map(|term| truths[term][0]).collect()
    }
}
