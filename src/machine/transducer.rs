//! The learner's conjecture, which may leave choices open.

use rustc_hash::FxHashSet;

use super::reachable;
use crate::{Letter, LetterSet, Ports, Step};

/// On any input in `guard`, a transducer may give any of `outputs` and go to `next`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Edge {
    /// The inputs that enable the edge.
    pub guard: LetterSet,
    /// The outputs in the same cycle; never empty.
    pub outputs: LetterSet,
    /// The state in the next cycle.
    pub next: usize,
}

/// A symbolic transducer. It starts in state 0, and each state has at least one edge for every input.
/// Guards may overlap: every choice is a behaviour of the transducer.
#[derive(Clone, Debug)]
pub struct Transducer {
    ports: Ports,
    states: Vec<Vec<Edge>>,
    is_concrete: bool,
}

impl Transducer {
    /// All of `states` must be reachable.
    pub(crate) fn new(ports: Ports, states: Vec<Vec<Edge>>) -> Self {
        Transducer {
            ports,
            states,
            is_concrete: false,
        }
    }

    /// The part of `states` that state 0 reaches.
    pub(crate) fn trimmed(ports: Ports, states: &[Vec<Edge>]) -> Self {
        let (order, position) = reachable(states.len(), 0, |state| {
            states[state].iter().map(|edge| edge.next)
        });
        let renumber = |edge: &Edge| {
            Some(Edge {
                next: position[edge.next]?,
                ..edge.clone()
            })
        };
        Self::new(
            ports,
            order
                .iter()
                .map(|&state| states[state].iter().filter_map(renumber).collect())
                .collect(),
        )
    }

    /// A transducer with disjoint guards and single outputs, all of whose states are reachable.
    pub(crate) fn concrete(ports: Ports, states: Vec<Vec<Edge>>) -> Self {
        Transducer {
            ports,
            states,
            is_concrete: true,
        }
    }

    /// The transducer that may do anything.
    pub(crate) fn universal(ports: Ports) -> Self {
        let (guard, outputs) = (
            LetterSet::all(ports.inputs().len()),
            LetterSet::all(ports.outputs().len()),
        );
        Self::new(
            ports,
            vec![vec![Edge {
                guard,
                outputs,
                next: 0,
            }]],
        )
    }

    /// The names of the bits in its letters.
    pub fn ports(&self) -> &Ports {
        &self.ports
    }

    /// The edges that leave each state.
    pub fn states(&self) -> &[Vec<Edge>] {
        &self.states
    }

    pub(crate) fn is_concrete(&self) -> bool {
        self.is_concrete
    }

    /// The edges of `state` that `input` enables.
    pub(crate) fn enabled(
        &self,
        state: usize,
        input: &Letter,
    ) -> impl Iterator<Item = (usize, &Edge)> {
        let enabled = self.states[state]
            .iter()
            .enumerate()
            .filter(|(_, edge)| edge.guard.contains(input));
        enabled.take(if self.is_concrete { 1 } else { usize::MAX })
    }

    /// A state and the position of one of its edges for each step, if the transducer can make the trace.
    pub(crate) fn path(&self, trace: &[Step]) -> Option<Vec<(usize, usize)>> {
        // Each entry is an edge that was taken, with the entry before it.
        let mut taken: Vec<(usize, usize, Option<usize>)> = Vec::new();
        let mut frontier = vec![(0, None)];
        let mut seen = FxHashSet::default();
        for step in trace {
            seen.clear();
            for (state, before) in std::mem::take(&mut frontier) {
                for (position, edge) in self.enabled(state, &step.input) {
                    if edge.outputs.contains(&step.output) && seen.insert(edge.next) {
                        frontier.push((edge.next, Some(taken.len())));
                        taken.push((state, position, before));
                    }
                }
            }
        }
        let backwards = std::iter::successors(frontier.first()?.1, |&entry| taken[entry].2);
        let mut path: Vec<_> = backwards
            .map(|entry| (taken[entry].0, taken[entry].1))
            .collect();
        path.reverse();
        Some(path)
    }
}
