//! Spends a transducer's freedom: first on fewer states, then on simple output functions.

use super::{Edge, Mealy, Transducer, Transition};
use crate::signal::bdd::{self, Bdd};
use crate::{Budget, LetterSet, Result};

impl Transducer {
    /// A minimal Mealy machine whose traces are all traces of this transducer.
    pub(crate) fn concretize(&self, budget: &Budget) -> Result<Mealy> {
        if self.is_concrete() {
            let states: Vec<_> = self
                .states()
                .iter()
                .map(|edges| edges.iter().map(fix).collect())
                .collect();
            return Mealy::new(self.ports().clone(), &states, budget);
        }
        let mut states = self.with_few_states(budget)?.states().to_vec();
        let mut bits: Vec<_> = (0..self.ports().outputs().len()).collect();
        // Choosing one bit can force others, so the bits that cost least go first.
        bits.sort_by_cached_key(|&bit| budget.check().ok().map(|()| Plan::new(&states, bit).cost));
        for bit in bits {
            budget.check()?;
            Plan::new(&states, bit).apply(&mut states, bit);
        }
        let states: Vec<_> = states.into_iter().map(choose_targets).collect();
        Mealy::new(self.ports().clone(), &states, budget)
    }

    /// Drops each state that every edge into it can avoid, the last first.
    pub(crate) fn with_few_states(&self, budget: &Budget) -> Result<Transducer> {
        let mut states = self.states().to_vec();
        let mut predecessors = vec![Vec::new(); states.len()];
        for (state, edges) in states.iter().enumerate() {
            edges
                .iter()
                .for_each(|edge| predecessors[edge.next].push(state));
        }
        let mut count = usize::MAX;
        let mut kept: Vec<_> = (0..states.len()).collect();
        while kept.len() < count {
            count = kept.len();
            for &doomed in kept[1..].iter().rev() {
                budget.check()?;
                predecessors[doomed].dedup();
                let can_avoid = |edges: &[Edge]| {
                    edges.iter().all(|edge| edge.next != doomed)
                        || enabling(edges.iter().filter(|edge| edge.next != doomed)).is_true()
                };
                if predecessors[doomed]
                    .iter()
                    .all(|&state| state == doomed || can_avoid(&states[state]))
                {
                    predecessors[doomed]
                        .iter()
                        .for_each(|&state| states[state].retain(|edge| edge.next != doomed));
                    states[doomed].clear();
                }
            }
            let position;
            (kept, position) = super::reachable(states.len(), 0, |state| {
                states[state].iter().map(|edge| edge.next)
            });
            states
                .iter_mut()
                .zip(position)
                .filter(|(_, at)| at.is_none())
                .for_each(|(edges, _)| edges.clear());
        }
        Ok(Transducer::trimmed(self.ports().clone(), &states))
    }
}

fn fix(edge: &Edge) -> Transition {
    Transition {
        guard: edge.guard.clone(),
        output: edge.outputs.first().unwrap_or_default(),
        next: edge.next,
    }
}

/// The inputs that enable any of the edges.
fn enabling<'a>(edges: impl Iterator<Item = &'a Edge>) -> Bdd {
    edges.fold(bdd::constant(false), |union, edge| {
        if bdd::takes(&union, false, edge.guard.bdd()) {
            union.or(edge.guard.bdd())
        } else {
            union
        }
    })
}

/// A function of the inputs for one output bit in each state.
struct Plan {
    functions: Vec<Bdd>,
    cost: usize,
}

impl Plan {
    fn new(states: &[Vec<Edge>], bit: usize) -> Self {
        let forced = |edges: &Vec<Edge>, value: bool| {
            let other = bdd::literal(bit, !value);
            enabling(
                edges
                    .iter()
                    .filter(|edge| bdd::takes(&other, true, edge.outputs.bdd())),
            )
            .into_not()
        };
        let [on, off] = [true, false].map(|value| {
            states
                .iter()
                .map(|edges| forced(edges, value))
                .collect::<Vec<_>>()
        });
        let [ever_on, ever_off] = [&on, &off].map(|sets| {
            sets.iter()
                .fold(bdd::constant(false), |all, set| all.or(set))
        });
        if !bdd::takes(&ever_on, true, &ever_off) {
            // One function serves all states, so the bit need not read the state at all.
            let function = bdd::between(&ever_on, &ever_off);
            return Plan {
                cost: function.size().max(2),
                functions: vec![function; states.len()],
            };
        }
        let functions: Vec<_> = on
            .iter()
            .zip(&off)
            .map(|(on, off)| bdd::between(on, off))
            .collect();
        Plan {
            cost: functions
                .iter()
                .map(|function| function.size().max(2))
                .sum(),
            functions,
        }
    }

    fn apply(self, states: &mut [Vec<Edge>], bit: usize) {
        for (edges, function) in states.iter_mut().zip(self.functions) {
            let cases = [(true, function.clone()), (false, function.into_not())];
            let narrow = |set: &LetterSet, to: &Bdd| {
                let whole = !bdd::takes(to, false, set.bdd());
                let part = || {
                    if whole {
                        set.clone()
                    } else {
                        LetterSet::from_bdd(set.width(), &set.bdd().and(to))
                    }
                };
                bdd::takes(to, true, set.bdd()).then(part)
            };
            let parts = edges.iter().flat_map(|edge| {
                cases.iter().filter_map(|(value, inputs)| {
                    let outputs = narrow(&edge.outputs, &bdd::literal(bit, *value))?;
                    Some(Edge {
                        guard: narrow(&edge.guard, inputs)?,
                        outputs,
                        next: edge.next,
                    })
                })
            });
            *edges = parts.collect();
        }
    }
}

/// Disjoint transitions, with the widest guards served first.
fn choose_targets(mut edges: Vec<Edge>) -> Vec<Transition> {
    edges.sort_by_cached_key(|edge| (std::cmp::Reverse(edge.guard.share().to_bits()), edge.next));
    let mut transitions = Vec::new();
    let mut open = LetterSet::all(edges.first().map_or(0, |edge| edge.guard.width()));
    for edge in &edges {
        if edge.guard.meets(&open) {
            transitions.push(Transition {
                guard: edge.guard.intersection(&open),
                ..fix(edge)
            });
            open = open.difference(&edge.guard);
        }
    }
    transitions
}
