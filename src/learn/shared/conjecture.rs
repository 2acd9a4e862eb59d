//! Closes the table: gives every reachable state a plan, and backs out of dead ends.

use rustc_hash::FxHashMap;

use super::{Learner, State};
use crate::learn::guards::first_letters;
use crate::learn::refutation::replay;
use crate::machine::reachable;
use crate::{Edge, LetterSet, Result, Transducer};

/// States of a deterministic target whose first queries go into one batch.
const WAVE: usize = 256;

/// A transducer, and the basis state behind each of its states.
pub struct Conjecture {
    pub transducer: Transducer,
    pub states: Vec<State>,
}

impl Learner<'_, '_> {
    /// The machine from `start`, or nothing if that state is lost.
    pub(super) fn conjecture(&mut self, start: State) -> Result<Option<Conjecture>> {
        let reliances = self
            .plans
            .iter()
            .flatten()
            .flat_map(|plan| &plan.reliances)
            .filter(|_| self.oracle.is_deterministic);
        let candidates: Vec<_> = reliances.map(|reliance| reliance.0).collect();
        self.basis.fill(self.oracle, candidates)?;
        // A loss can come to light in the middle of other work, so the last pass is one that changes nothing.
        while self.close(start)? {}
        Ok((!self.oracle.is_lost(self.basis.prefix(start))).then(|| self.assemble(start)))
    }

    /// Visits the states depth-first, which finds dead ends early. Says whether any plan changed.
    fn close(&mut self, start: State) -> Result<bool> {
        let mut predecessors: FxHashMap<State, Vec<State>> =
            FxHashMap::from_iter([(start, Vec::new())]);
        let (mut pending, mut later) = (vec![start], Vec::new());
        let mut has_changed = false;
        while !self.oracle.is_lost(self.basis.prefix(start)) {
            if pending.is_empty() {
                pending = later.split_off(later.len().saturating_sub(WAVE));
                self.prefetch(&pending)?;
                self.decide_together(&pending)?;
            }
            let Some(state) = pending.pop() else { break };
            self.oracle.budget.check()?;
            if state != start
                && !predecessors[&state]
                    .iter()
                    .any(|&before| self.targets(before).any(|next| next == state))
            {
                predecessors.remove(&state);
                pending.retain(|&other| other != state);
                later.retain(|&other| other != state);
                continue;
            }
            if !self.has_sound_plan(state)? {
                has_changed = true;
                self.plans[state] = if self.oracle.is_lost(self.basis.prefix(state)) {
                    None
                } else {
                    self.decide(state)?
                };
                self.oracle.budget.note_states(predecessors.len());
            }
            if self.plans[state].is_none() {
                let affected = predecessors
                    .get_mut(&state)
                    .map(std::mem::take)
                    .unwrap_or_default();
                self.abandon(state, &affected)?;
                pending.extend(
                    affected
                        .into_iter()
                        .filter(|before| predecessors.contains_key(before)),
                );
                continue;
            }
            for next in self.targets(state).collect::<Vec<_>>() {
                let queue = if self.oracle.is_deterministic {
                    &mut later
                } else {
                    &mut pending
                };
                let before = predecessors.entry(next).or_insert_with(|| {
                    queue.push(next);
                    Vec::new()
                });
                if before.last() != Some(&state) {
                    before.push(state);
                }
            }
        }
        Ok(has_changed
            && !self.oracle.is_deterministic
            && !self.oracle.is_lost(self.basis.prefix(start)))
    }

    fn prefetch(&mut self, states: &[State]) -> Result<()> {
        let mut queries = Vec::new();
        for &state in states.iter().filter(|&&state| self.plans[state].is_none()) {
            let letters = first_letters(self.oracle.ports.inputs().len(), &self.evidence[state]);
            queries.extend(
                letters
                    .into_iter()
                    .map(|letter| (self.basis.prefix(state), self.oracle.input_id(letter))),
            );
        }
        self.forced_steps(&queries).map(drop)
    }

    /// Retires a lost state, and replays its strategy on the rows that it stood in for.
    fn abandon(&mut self, state: State, predecessors: &[State]) -> Result<()> {
        let lost = self.basis.prefix(state);
        self.basis.retire(state);
        self.refuter.remember(lost);
        let reliances = predecessors
            .iter()
            .filter_map(|&before| self.plans[before].as_ref())
            .flat_map(|plan| &plan.reliances);
        for (candidate, _) in reliances.filter(|reliance| reliance.1 == state) {
            replay(self.oracle, lost, *candidate)?;
        }
        Ok(())
    }

    pub(super) fn has_sound_plan(&mut self, state: State) -> Result<bool> {
        let Some(plan) = self.plans[state]
            .as_ref()
            .filter(|_| !self.oracle.is_lost(self.basis.prefix(state)))
        else {
            return Ok(false);
        };
        self.oracle.work += plan.reliances.len() as u64;
        self.basis.fill(
            self.oracle,
            plan.reliances.iter().map(|reliance| reliance.0),
        )?;
        Ok(plan
            .reliances
            .iter()
            .all(|&(candidate, next)| self.basis.stands_in(self.oracle, next, candidate)))
    }

    pub(super) fn targets(&self, state: State) -> impl Iterator<Item = State> {
        self.plans[state]
            .iter()
            .flat_map(|plan| &plan.edges)
            .map(|&((_, next), _)| next)
    }

    pub(super) fn assemble(&self, start: State) -> Conjecture {
        let (states, position) = reachable(self.basis.len(), start, |state| self.targets(state));
        let mut singles = FxHashMap::default();
        let mut edges = |state: &State| {
            let edges = self.plans[*state]
                .iter()
                .flat_map(|plan| &plan.edges)
                .filter_map(|&((output, next), ref guard)| {
                    let single = || {
                        LetterSet::single(
                            self.oracle.ports.outputs().len(),
                            self.oracle.output(output),
                        )
                    };
                    Some(Edge {
                        guard: guard.clone(),
                        outputs: singles.entry(output).or_insert_with(single).clone(),
                        next: position[next]?,
                    })
                });
            edges.collect()
        };
        Conjecture {
            transducer: Transducer::concrete(
                self.oracle.ports.clone(),
                states.iter().map(&mut edges).collect(),
            ),
            states,
        }
    }
}
