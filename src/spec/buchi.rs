//! Generalized Büchi automata with marks on their edges, and their circuits.

use fixedbitset::FixedBitSet;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use crate::circuit::{Aig, Lit};
use crate::signal::bdd::{self, Bdd};

pub struct Edge {
    /// A function of the atoms.
    pub when: Bdd,
    pub next: usize,
    pub marks: FixedBitSet,
}

/// It starts in state 0, and accepts a run that sees every mark again and again. Every other state can lead to
/// acceptance.
pub struct Buchi {
    pub states: Vec<Vec<Edge>>,
    /// At least one.
    pub marks: usize,
    /// For each state on an accepting loop, the number of its strongly connected component.
    pub components: Vec<Option<usize>>,
}

/// A term as signals of a circuit. A run meets it if, for some values of the inputs that were added for it, `allowed`
/// holds in every cycle and each signal of `fair` again and again.
#[derive(Clone)]
pub struct Constraint {
    pub allowed: Lit,
    pub fair: Vec<Lit>,
}

impl Buchi {
    /// Drops the edges that cannot lead to acceptance. Each component keeps only the marks that it can miss, and
    /// numbers them anew.
    pub(super) fn new(mut states: Vec<Vec<Edge>>, marks: usize) -> Self {
        let mut components = vec![None; states.len()];
        let mut is_useful = vec![false; states.len()];
        let mut marks_that_matter = Vec::new();
        // Successors come first.
        for members in strongly_connected(&states) {
            let edges = || members.iter().flat_map(|&state| &states[state]);
            let inner: Vec<_> = edges()
                .filter(|edge| members.binary_search(&edge.next).is_ok())
                .collect();
            let count = |mark: usize| inner.iter().filter(|edge| edge.marks[mark]).count();
            let accepts = !inner.is_empty() && (0..marks).all(|mark| count(mark) > 0);
            let leads_on = accepts || edges().any(|edge| is_useful[edge.next]);
            for &state in &members {
                is_useful[state] = leads_on;
                components[state] = accepts.then_some(marks_that_matter.len());
            }
            if accepts {
                marks_that_matter.push(Vec::from_iter(
                    (0..marks).filter(|&mark| count(mark) < inner.len()),
                ));
            }
        }
        let marks = marks_that_matter.iter().map(Vec::len).fold(1, usize::max);
        for (state, edges) in states.iter_mut().enumerate() {
            edges.retain(|edge| is_useful[edge.next]);
            for edge in edges {
                let old = std::mem::replace(&mut edge.marks, FixedBitSet::with_capacity(marks));
                if let Some(component) =
                    components[state].filter(|_| components[state] == components[edge.next])
                {
                    let own = &marks_that_matter[component];
                    edge.marks.extend(
                        (0..marks).filter(|&mark| own.get(mark).is_none_or(|&mark| old[mark])),
                    );
                }
            }
        }
        Buchi {
            states,
            marks,
            components,
        }
    }

    pub fn is_deterministic(&self) -> bool {
        self.states.iter().all(|edges| are_disjoint(edges))
    }

    /// Whether the state accepts whatever follows.
    pub fn is_sink(&self, state: usize) -> bool {
        self.states[state]
            .iter()
            .any(|edge| edge.next == state && edge.when.is_true() && edge.marks.is_full())
    }

    /// Adds one latch for each state. Where there is a choice of edges, new inputs make it.
    pub fn emit(&self, aig: &mut Aig, atoms: &[Lit]) -> Constraint {
        let choices = self
            .states
            .iter()
            .filter(|edges| !are_disjoint(edges))
            .map(Vec::len);
        let choice_bits = choices.fold(1, usize::max).next_power_of_two().ilog2();
        let choice: Vec<_> = (0..choice_bits).map(|_| aig.input()).collect();
        let active: Vec<_> = match self.states.len() {
            1 => vec![Lit::TRUE],
            count => (0..count).map(|state| aig.latch(state == 0)).collect(),
        };
        let mut entries = vec![Vec::new(); self.states.len()];
        let mut marked = vec![Vec::new(); self.marks];
        for (&is_active, edges) in active.iter().zip(&self.states) {
            let has_choice = !are_disjoint(edges);
            for (position, edge) in edges.iter().enumerate() {
                let is_chosen = if has_choice {
                    aig.spells(&choice, position)
                } else {
                    Lit::TRUE
                };
                let when = aig.function(&edge.when, atoms);
                let is_taken = aig.all(&[is_active, is_chosen, when]);
                entries[edge.next].push(is_taken);
                edge.marks
                    .ones()
                    .for_each(|mark| marked[mark].push(is_taken));
            }
        }
        for (&latch, entries) in active.iter().zip(&entries) {
            let is_entered = aig.any(entries);
            aig.set_next(latch, is_entered);
        }
        // A complete automaton is always in some state, which the gates alone do not show.
        let is_complete =
            self.is_deterministic() && self.states.iter().all(|edges| cover_all(edges));
        Constraint {
            allowed: if is_complete {
                Lit::TRUE
            } else {
                aig.any(&entries.concat())
            },
            fair: marked.iter().map(|edges| aig.any(edges)).collect(),
        }
    }
}

/// The components, each sorted, with those that others lead to first.
fn strongly_connected(states: &[Vec<Edge>]) -> Vec<Vec<usize>> {
    let mut graph = DiGraph::<(), ()>::new();
    let nodes: Vec<_> = states.iter().map(|_| graph.add_node(())).collect();
    for (&node, edges) in nodes.iter().zip(states) {
        for edge in edges {
            graph.add_edge(node, nodes[edge.next], ());
        }
    }
    let sorted = |mut members: Vec<NodeIndex>| {
        members.sort_unstable();
        members.into_iter().map(NodeIndex::index).collect()
    };
    kosaraju_scc(&graph).into_iter().map(sorted).collect()
}

fn are_disjoint(edges: &[Edge]) -> bool {
    let meets_earlier = |(position, edge): (usize, &Edge)| {
        edges[..position]
            .iter()
            .any(|earlier| bdd::takes(&earlier.when, true, &edge.when))
    };
    !edges.iter().enumerate().any(meets_earlier)
}

fn cover_all(edges: &[Edge]) -> bool {
    let mut uncovered = bdd::constant(true);
    for edge in edges {
        match bdd::and((&uncovered, true), (&edge.when, false)) {
            Some(rest) => uncovered = rest,
            None => return false,
        }
    }
    uncovered.is_false()
}
