//! Merges the states of a machine with free outputs that never demand different values.
//!
//! The table only replaces a state by one that demands all that it does. Two states that each leave free what the other
//! demands need a third, which demands both.

use rustc_hash::FxHashMap;

use crate::{Budget, Edge, Result, Transducer};

/// Pairs of edges that may be compared in all. The states that are left then stay apart.
const MOST_WORK: usize = 2_000_000;

struct Merger {
    states: Vec<Vec<Edge>>,
    /// The state that each was merged into, or itself.
    parents: Vec<usize>,
    /// The states after which nothing is demanded any more. An edge into one may lead anywhere.
    is_free: Vec<bool>,
    work: usize,
}

/// A machine with no more states, all of whose traces this one allows. Its guards must partition the inputs.
pub fn merge(machine: &Transducer, budget: &Budget) -> Result<Vec<Vec<Edge>>> {
    let states = machine.states().to_vec();
    let is_free = |(state, edges): (usize, &Vec<Edge>)| {
        (edges.iter()).all(|edge| edge.next == state && edge.outputs.bdd().is_true())
    };
    let mut merger = Merger {
        parents: (0..states.len()).collect(),
        is_free: states.iter().enumerate().map(is_free).collect(),
        states,
        work: 0,
    };
    let mut kept: Vec<usize> = Vec::new();
    for state in 0..merger.states.len() {
        budget.check()?;
        let is_open = merger.parents[state] == state && !merger.is_free[state];
        if is_open && !kept.iter().any(|&other| merger.try_merge(other, state)) {
            kept.push(state);
        }
    }
    let target = |next: usize| match merger.is_free[next] {
        true => 0,
        false => merger.root(next, &FxHashMap::default()),
    };
    let redirect = |edge: &Edge| Edge {
        next: target(edge.next),
        ..edge.clone()
    };
    let states = merger.states.iter();
    Ok(states
        .map(|edges| edges.iter().map(redirect).collect())
        .collect())
}

impl Merger {
    /// `tried` has the parents that a merge under way has set.
    fn root(&self, mut state: usize, tried: &FxHashMap<usize, usize>) -> usize {
        loop {
            match tried.get(&state).copied().unwrap_or(self.parents[state]) {
                parent if parent == state => return state,
                parent => state = parent,
            }
        }
    }

    /// Merges two states, and all the successors that this forces together, unless some of them conflict.
    fn try_merge(&mut self, first: usize, second: usize) -> bool {
        let mut parents = FxHashMap::default();
        let mut merged: FxHashMap<usize, Vec<Edge>> = FxHashMap::default();
        let mut pending = vec![(first, second)];
        while let Some((a, b)) = pending.pop() {
            let (a, b) = (self.root(a, &parents), self.root(b, &parents));
            if a == b {
                continue;
            }
            let [left, right] =
                [a, b].map(|state| merged.get(&state).unwrap_or(&self.states[state]));
            self.work += left.len() * right.len();
            let both = (self.work < MOST_WORK).then(|| self.both(left, right, &mut pending));
            let Some(edges) = both.flatten() else {
                return false;
            };
            parents.insert(a.max(b), a.min(b));
            merged.insert(a.min(b), edges);
        }
        parents
            .into_iter()
            .for_each(|(state, parent)| self.parents[state] = parent);
        merged
            .into_iter()
            .for_each(|(state, edges)| self.states[state] = edges);
        true
    }

    /// The edges that do what both lists demand, if they can. Successors that must be merged go to `pending`.
    fn both(
        &self,
        left: &[Edge],
        right: &[Edge],
        pending: &mut Vec<(usize, usize)>,
    ) -> Option<Vec<Edge>> {
        let pairs = left.iter().flat_map(|a| right.iter().map(move |b| (a, b)));
        let pairs: Vec<_> = pairs.filter(|(a, b)| a.guard.meets(&b.guard)).collect();
        if pairs.iter().any(|(a, b)| !a.outputs.meets(&b.outputs)) {
            return None;
        }
        let edge = |(a, b): (&Edge, &Edge)| {
            if !self.is_free[a.next] && !self.is_free[b.next] {
                pending.push((a.next, b.next));
            }
            Edge {
                guard: a.guard.intersection(&b.guard),
                outputs: a.outputs.intersection(&b.outputs),
                next: if self.is_free[a.next] { b.next } else { a.next },
            }
        };
        Some(pairs.into_iter().map(edge).collect())
    }
}
