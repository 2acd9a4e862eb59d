//! The product of a listed system and an automaton, and its accepting components.

use fixedbitset::FixedBitSet;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, EdgeIndex, NodeIndex};
use petgraph::visit::EdgeRef;
use rayon::prelude::*;

use super::{Automaton, Found, Graph};
use crate::circuit::{Aig, Cone, Value};
use crate::signal::Interner;
use crate::signal::bdd::Bdd;
use crate::{Budget, Result};

/// About half a gigabyte.
const MOST_ARCS: usize = 1 << 24;

/// A state of the system with a state of the automaton.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Pair {
    pub system: usize,
    pub automaton: usize,
}

/// A move of the system with an edge of the automaton, each by its position in its state.
#[derive(Clone, Copy)]
pub struct Arc {
    pub system_move: u32,
    pub edge: u32,
}

pub struct Product<'a> {
    pub graph: &'a Graph,
    pub automaton: &'a Automaton,
    /// In breadth-first order. A pair's position is its node in `arcs`.
    pub pairs: Interner<Pair>,
    pub arcs: DiGraph<(), Arc>,
    /// The arc by which each node was first reached, unless it is a start.
    pub parents: Vec<Option<EdgeIndex>>,
    /// For each node in a component with an accepting loop, the component's number.
    pub accepting: Vec<Option<usize>>,
    /// For each state of the system, the condition of each edge of the automaton.
    conditions: Vec<Vec<Value>>,
    /// Where the edges of each of the automaton's states begin among the conditions.
    offsets: Vec<usize>,
}

/// The marks of the automaton and the fairness signals of the system that a loop has yet to see.
#[derive(Clone)]
pub struct Missing {
    pub marks: FixedBitSet,
    pub fair: Vec<usize>,
}

impl Missing {
    pub fn is_empty(&self) -> bool {
        self.marks.is_clear() && self.fair.is_empty()
    }
}

impl Graph {
    /// A run that the automaton accepts, with a shortest stem. The automaton's signals belong to `aig`, which is the
    /// system's graph or has grown from it, and may read only the latches that are listed here.
    pub fn search(&self, aig: &Aig, automaton: &Automaton, budget: &Budget) -> Result<Found> {
        let product = Product::new(self, aig, automaton, budget);
        let found = product.and_then(|mut product| {
            product.find_accepting_components()?;
            if product.accepting.iter().all(Option::is_none) {
                return Some(Found::Nothing);
            }
            product.shortest_lasso().map(Found::Run)
        });
        budget.check()?;
        Ok(found.unwrap_or(Found::Unfinished))
    }
}

/// Here and in the walks, `None` means that a BDD or the product has grown too large, or that the budget has ended.
impl<'a> Product<'a> {
    fn new(graph: &'a Graph, aig: &Aig, automaton: &'a Automaton, budget: &Budget) -> Option<Self> {
        let (mut offsets, mut roots) = (Vec::new(), Vec::new());
        for edges in &automaton.states {
            offsets.push(roots.len());
            roots.extend(edges.iter().map(|edge| edge.when));
        }
        let cone = Cone::new(aig, &roots);
        let evaluate = |state| {
            budget
                .check()
                .ok()
                .and_then(|()| Some(graph.evaluate(&cone, state)?.0))
        };
        let mut product = Product {
            graph,
            automaton,
            pairs: Interner::default(),
            arcs: DiGraph::new(),
            parents: Vec::new(),
            accepting: Vec::new(),
            conditions: (0..graph.states.len())
                .into_par_iter()
                .map(evaluate)
                .collect::<Option<_>>()?,
            offsets,
        };
        for system in 0..graph.starts.len() {
            product.node(Pair {
                system,
                automaton: 0,
            });
        }
        let mut cursor = 0;
        while cursor < product.pairs.len() {
            budget
                .check()
                .ok()
                .filter(|()| product.arcs.edge_count() < MOST_ARCS)?;
            product.expand(NodeIndex::new(cursor));
            cursor += 1;
        }
        Some(product)
    }

    /// The node of a pair, and whether it is new.
    fn node(&mut self, pair: Pair) -> (NodeIndex, bool) {
        let (position, is_new) = self.pairs.insert_full(pair);
        if is_new {
            self.arcs.add_node(());
            self.parents.push(None);
        }
        (NodeIndex::new(position), is_new)
    }

    fn expand(&mut self, node: NodeIndex) {
        let pair = self.pairs[node.index()];
        for (edge, edge_position) in self.automaton.states[pair.automaton].iter().zip(0..) {
            let condition = self.condition(pair, edge_position).clone();
            for (system_move, move_position) in self.graph.states[pair.system].moves.iter().zip(0..)
            {
                if condition.takes(true, &system_move.guard) {
                    let (target, is_new) = self.node(Pair {
                        system: system_move.next,
                        automaton: edge.next,
                    });
                    let arc = self.arcs.add_edge(
                        node,
                        target,
                        Arc {
                            system_move: move_position,
                            edge: edge_position,
                        },
                    );
                    if is_new {
                        self.parents[target.index()] = Some(arc);
                    }
                }
            }
        }
    }

    fn condition(&self, pair: Pair, edge: u32) -> &Value {
        &self.conditions[pair.system][self.offsets[pair.automaton] + edge as usize]
    }

    pub fn ends(&self, arc: EdgeIndex) -> (NodeIndex, NodeIndex) {
        let edge = &self.arcs.raw_edges()[arc.index()];
        (edge.source(), edge.target())
    }

    fn source(&self, arc: EdgeIndex) -> Pair {
        self.pairs[self.ends(arc).0.index()]
    }

    /// The inputs that take an arc.
    pub fn guard(&self, arc: EdgeIndex) -> Option<Bdd> {
        let moves = &self.graph.states[self.source(arc).system].moves;
        self.narrow(&moves[self.arcs[arc].system_move as usize].guard, arc)
    }

    /// The part of `inputs` on which the automaton takes the arc's edge.
    pub fn narrow(&self, inputs: &Bdd, arc: EdgeIndex) -> Option<Bdd> {
        self.condition(self.source(arc), self.arcs[arc].edge)
            .select(true, inputs)
    }

    pub fn marks(&self, arc: EdgeIndex) -> &'a FixedBitSet {
        &self.automaton.states[self.source(arc).automaton][self.arcs[arc].edge as usize].marks
    }

    pub fn fair(&self, arc: EdgeIndex) -> &'a [Value] {
        &self.graph.states[self.source(arc).system].fair
    }

    pub fn everything_missing(&self) -> Missing {
        let mut marks = FixedBitSet::with_capacity(self.automaton.marks);
        marks.insert_range(..);
        let fair = self
            .graph
            .states
            .first()
            .map_or(0, |state| state.fair.len());
        Missing {
            marks,
            fair: (0..fair).collect(),
        }
    }

    fn find_accepting_components(&mut self) -> Option<()> {
        let components = kosaraju_scc(&self.arcs);
        let mut component_of = vec![0; self.pairs.len()];
        for (component, members) in components.iter().enumerate() {
            members
                .iter()
                .for_each(|member| component_of[member.index()] = component);
        }
        self.accepting = vec![None; self.pairs.len()];
        for (component, members) in components.iter().enumerate() {
            let leaving = members.iter().flat_map(|&member| self.arcs.edges(member));
            let inner = leaving.filter(|arc| component_of[arc.target().index()] == component);
            if self.see_everything(&Vec::from_iter(inner.map(|arc| arc.id())))? {
                members
                    .iter()
                    .for_each(|member| self.accepting[member.index()] = Some(component));
            }
        }
        Some(())
    }

    /// Whether each mark and each fairness signal is to be had on one of the arcs.
    fn see_everything(&self, arcs: &[EdgeIndex]) -> Option<bool> {
        let mut missing = self.everything_missing();
        arcs.iter()
            .for_each(|&arc| missing.marks.difference_with(self.marks(arc)));
        if arcs.is_empty() || !missing.marks.is_clear() {
            return Some(false);
        }
        for &arc in arcs {
            if missing.is_empty() {
                break;
            }
            let (guard, fair) = (self.guard(arc)?, self.fair(arc));
            missing
                .fair
                .retain(|&signal| !fair[signal].takes(true, &guard));
        }
        Some(missing.is_empty())
    }
}
