//! A circuit that follows all runs of a Büchi automaton, and counts their rounds.

use crate::circuit::{Aig, Lit};
use crate::spec::buchi::Buchi;

/// All runs of an automaton. Of those in one state, only the one that has seen the most marks matters.
pub struct Runs<'a> {
    automaton: &'a Buchi,
    /// What a round must see before the automaton's own marks.
    outer_marks: Vec<Lit>,
    /// `now[state][progress]`: a run in the state has seen at least this many marks since it entered the component.
    now: Vec<Vec<Lit>>,
    /// The same for the next cycle.
    pub next: Vec<Vec<Lit>>,
}

impl<'a> Runs<'a> {
    pub fn new(
        aig: &mut Aig,
        automaton: &'a Buchi,
        all_met: Lit,
        fair: &[Lit],
        rounds: usize,
    ) -> Self {
        let outer_marks: Vec<_> = [all_met]
            .iter()
            .chain(fair)
            .copied()
            .filter(|&mark| mark != Lit::TRUE)
            .collect();
        let too_many = (rounds + 1) * (outer_marks.len() + automaton.marks);
        let mut now = Vec::new();
        for (state, edges) in automaton.states.iter().enumerate() {
            let stays_active = state == 0
                && edges
                    .iter()
                    .any(|edge| edge.next == 0 && edge.when.is_true());
            let mut levels = vec![if stays_active {
                Lit::TRUE
            } else {
                aig.latch(state == 0)
            }];
            if automaton.components[state].is_some() {
                levels.extend((1..too_many).map(|_| aig.latch(false)));
            }
            now.push(levels);
        }
        let next = now
            .iter()
            .map(|levels| vec![Lit::FALSE; levels.len()])
            .collect();
        Runs {
            automaton,
            outer_marks,
            now,
            next,
        }
    }

    /// Connects the latches, and gives the signal that a run completes one round too many.
    pub fn advance(&mut self, aig: &mut Aig, atoms: &[Lit]) -> Lit {
        let components = &self.automaton.components;
        let mut overflows = Vec::new();
        for (state, edges) in self.automaton.states.iter().enumerate() {
            for edge in edges {
                let mut levels = vec![self.now[state][0]];
                let when = aig.function(&edge.when, atoms);
                if components[state].is_some() && components[state] == components[edge.next] {
                    let own_marks =
                        (0..self.automaton.marks).map(|mark| Lit::constant(edge.marks[mark]));
                    let round: Vec<_> = self.outer_marks.iter().copied().chain(own_marks).collect();
                    levels = progress(aig, &self.now[state], &round);
                    overflows.extend(levels.pop().map(|overflow| aig.and(overflow, when)));
                }
                for (next, level) in self.next[edge.next].iter_mut().zip(levels) {
                    let arrives = aig.and(level, when);
                    *next = aig.or(*next, arrives);
                }
            }
        }
        for (&latch, &next) in self.now.iter().flatten().zip(self.next.iter().flatten()) {
            aig.set_next(latch, next);
        }
        aig.any(&overflows)
    }
}

/// The levels of progress after a cycle that shows these marks, with one more for too much. A cycle can complete a
/// round, but not go on into the next.
fn progress(aig: &mut Aig, before: &[Lit], round: &[Lit]) -> Vec<Lit> {
    let mut after = vec![before[0]];
    for level in 0..before.len() {
        let mark = level % round.len();
        let from = if mark == 0 {
            before[level]
        } else {
            after[level]
        };
        let climbs = aig.and(from, round[mark]);
        after.push(aig.or(climbs, before.get(level + 1).copied().unwrap_or(Lit::FALSE)));
    }
    after
}
