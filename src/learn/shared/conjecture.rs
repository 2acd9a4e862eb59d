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

/// The states that one pass of [`Learner::close`] has reached.
struct Traversal {
    /// For each state, those whose plans led to it.
    predecessors: FxHashMap<State, Vec<State>>,
    /// The states to visit next, the last first.
    pending: Vec<State>,
    /// States of a deterministic target, which wait until they can be decided together.
    later: Vec<State>,
}

impl Traversal {
    fn new(start: State) -> Self {
        Traversal {
            predecessors: FxHashMap::from_iter([(start, Vec::new())]),
            pending: vec![start],
            later: Vec::new(),
        }
    }

    fn forget(&mut self, state: State) {
        self.predecessors.remove(&state);
        self.pending.retain(|&other| other != state);
        self.later.retain(|&other| other != state);
    }
}

impl Learner<'_, '_> {
    /// The machine from `start`, or `None` if that state is lost.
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
        Ok((!self.is_lost(start)).then(|| self.assemble(start)))
    }

    /// Visits the states depth-first, which finds dead ends early. Says whether any plan changed.
    fn close(&mut self, start: State) -> Result<bool> {
        let mut traversal = Traversal::new(start);
        let mut has_changed = false;
        while !self.is_lost(start) {
            let Some(state) = self.next_to_visit(&mut traversal)? else {
                break;
            };
            self.oracle.budget.check()?;
            if state != start && !self.is_still_reached(state, &traversal) {
                traversal.forget(state);
                continue;
            }
            if !self.has_sound_plan(state)? {
                has_changed = true;
                self.replan(state)?;
                self.oracle.budget.note_states(traversal.predecessors.len());
            }
            if self.plans[state.index()].is_some() {
                self.enqueue_targets(state, &mut traversal);
            } else {
                self.back_out(state, &mut traversal)?;
            }
        }
        Ok(has_changed && !self.oracle.is_deterministic && !self.is_lost(start))
    }

    fn next_to_visit(&mut self, traversal: &mut Traversal) -> Result<Option<State>> {
        let Traversal { pending, later, .. } = traversal;
        if pending.is_empty() {
            *pending = later.split_off(later.len().saturating_sub(WAVE));
            self.prefetch(pending)?;
            self.decide_together(pending)?;
        }
        Ok(pending.pop())
    }

    /// Whether some plan still leads to the state. Those that did may have been replaced.
    fn is_still_reached(&self, state: State, traversal: &Traversal) -> bool {
        traversal.predecessors[&state]
            .iter()
            .any(|&before| self.targets(before).any(|next| next == state))
    }

    /// Leaves a lost state with no plan.
    fn replan(&mut self, state: State) -> Result<()> {
        self.plans[state.index()] = if self.is_lost(state) {
            None
        } else {
            self.decide(state)?
        };
        Ok(())
    }

    fn enqueue_targets(&self, state: State, traversal: &mut Traversal) {
        let queue = if self.oracle.is_deterministic {
            &mut traversal.later
        } else {
            &mut traversal.pending
        };
        for next in self.targets(state) {
            let before = traversal.predecessors.entry(next).or_insert_with(|| {
                queue.push(next);
                Vec::new()
            });
            if before.last() != Some(&state) {
                before.push(state);
            }
        }
    }

    /// Gives up a lost state, so that the states which led to it are visited again.
    fn back_out(&mut self, state: State, traversal: &mut Traversal) -> Result<()> {
        let affected = traversal
            .predecessors
            .get_mut(&state)
            .map(std::mem::take)
            .unwrap_or_default();
        self.abandon(state, &affected)?;
        for before in affected {
            if traversal.predecessors.contains_key(&before) {
                traversal.pending.push(before);
            }
        }
        Ok(())
    }

    fn prefetch(&mut self, states: &[State]) -> Result<()> {
        let mut queries = Vec::new();
        for &state in states
            .iter()
            .filter(|&&state| self.plans[state.index()].is_none())
        {
            let letters = first_letters(
                self.oracle.ports.inputs().len(),
                &self.evidence[state.index()],
            );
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
            .filter_map(|&before| self.plans[before.index()].as_ref())
            .flat_map(|plan| &plan.reliances);
        for (candidate, _) in reliances.filter(|reliance| reliance.1 == state) {
            replay(self.oracle, lost, *candidate)?;
        }
        Ok(())
    }

    pub(super) fn has_sound_plan(&mut self, state: State) -> Result<bool> {
        let Some(plan) = self.plans[state.index()]
            .as_ref()
            .filter(|_| !self.is_lost(state))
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
        self.plans[state.index()]
            .iter()
            .flat_map(|plan| &plan.edges)
            .map(|&((_, next), _)| next)
    }

    /// The states that the plans reach, breadth-first, and the position among them of each state of the basis.
    pub(super) fn reachable_from(&self, start: State) -> (Vec<State>, Vec<Option<usize>>) {
        let targets = |index| self.targets(State(index)).map(State::index);
        let (order, position) = reachable(self.basis.len(), start.index(), targets);
        (order.into_iter().map(State).collect(), position)
    }

    pub(super) fn assemble(&self, start: State) -> Conjecture {
        let (states, position) = self.reachable_from(start);
        let mut singles = FxHashMap::default();
        let mut edges = |state: &State| {
            let edges = self.plans[state.index()]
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
                        next: position[next.index()]?,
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
