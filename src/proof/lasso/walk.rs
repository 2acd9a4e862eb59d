//! A lasso with a shortest stem, through a product that has an accepting component.
//!
//! The system often starts to loop before the automaton does: the first cycle of starvation is like all the others,
//! though the automaton spends it on guessing that starvation begins. So the stem may end at any node that can shadow
//! a node of an accepting component until the two meet.

use petgraph::graph::{EdgeIndex, NodeIndex};
use petgraph::visit::EdgeRef;
use rustc_hash::FxHashSet;

use super::Lasso;
use super::search::{Missing, Pair, Product};
use crate::Letter;
use crate::signal::OrderedMap;
use crate::signal::bdd::{self, Bdd};

/// After this many pairs of nodes, the stem leads all the way into a component.
const MOST_SHADOWS: usize = 1 << 16;

/// An arc, with the inputs on which to take it.
type Stride = (EdgeIndex, Bdd);

/// A node anywhere, and one in an accepting component, with the same state of the system.
type Shadow = (NodeIndex, NodeIndex);

/// A loop in the making.
struct Walk {
    at: NodeIndex,
    missing: Missing,
    inputs: Vec<Letter>,
}

impl Product<'_> {
    pub fn shortest_lasso(&self) -> Option<Lasso> {
        let mut tried = FxHashSet::default();
        for node in self.arcs.node_indices() {
            if self.accepting[node.index()].is_some() {
                return self.lasso(node, node, Vec::new());
            }
            let system = self.pairs[node.index()].system;
            for automaton in 0..self.automaton.states.len() {
                let twin = self.pairs.get_index_of(&Pair { system, automaton });
                if let Some(twin) = twin
                    .filter(|&twin| self.accepting[twin].is_some())
                    .map(NodeIndex::new)
                    && let Some(strides) = self.meet((node, twin), &mut tried)
                {
                    return self.lasso(node, twin, strides);
                }
            }
        }
        None
    }

    /// The arcs that leave a node and stay in its accepting component.
    fn inner_arcs(&self, node: NodeIndex) -> Vec<EdgeIndex> {
        let component = self.accepting[node.index()];
        let inner = self
            .arcs
            .edges(node)
            .filter(|arc| self.accepting[arc.target().index()] == component);
        let mut arcs: Vec<_> = inner.map(|arc| arc.id()).collect();
        arcs.sort_unstable();
        arcs
    }

    /// A path of the second node on which the first can follow it and end in the same node.
    fn meet(&self, start: Shadow, tried: &mut FxHashSet<Shadow>) -> Option<Vec<Stride>> {
        let mut reached: OrderedMap<Shadow, Option<(usize, Stride)>> =
            OrderedMap::from_iter([(start, None)]);
        let mut cursor = 0;
        while let Some((&(shadow, node), _)) = reached
            .get_index(cursor)
            .filter(|_| tried.len() < MOST_SHADOWS)
        {
            if shadow == node {
                return Some(path_to(&reached, cursor));
            }
            // A path that returns at once gives the shortest loop.
            let mut arcs = self.inner_arcs(node);
            arcs.sort_by_key(|&arc| self.ends(arc).1 != start.1);
            for arc in arcs {
                let alongside = self
                    .arcs
                    .edges(shadow)
                    .filter(|other| other.weight().system_move == self.arcs[arc].system_move);
                for other in alongside {
                    let next = (other.target(), self.ends(arc).1);
                    let inputs = self.narrow(&self.guard(arc)?, other.id())?;
                    if !inputs.is_false() && tried.insert(next) {
                        reached.entry(next).or_insert(Some((cursor, (arc, inputs))));
                    }
                }
            }
            cursor += 1;
        }
        None
    }

    /// The stem to `end_of_stem`, and a loop from `home` that begins with the given strides.
    fn lasso(
        &self,
        end_of_stem: NodeIndex,
        home: NodeIndex,
        strides: Vec<Stride>,
    ) -> Option<Lasso> {
        let mut walk = Walk {
            at: home,
            missing: self.everything_missing(),
            inputs: Vec::new(),
        };
        for (arc, inputs) in strides {
            self.take(&mut walk, arc, inputs)?;
        }
        while !walk.missing.is_empty() || walk.at != home {
            for arc in self.next_leg(&walk, home)? {
                self.take(&mut walk, arc, self.guard(arc)?)?;
            }
        }

        let (mut node, mut stem) = (end_of_stem, Vec::new());
        while let Some(arc) = self.parents[node.index()] {
            // Inputs that are like those of the loop make the trace easy to read, and may shorten it.
            stem.push(bdd::nearest(
                &self.guard(arc)?,
                stem.last().or(walk.inputs.last())?,
            )?);
            node = self.ends(arc).0;
        }
        let mut items = self.graph.starts[node.index()].clone();
        items.extend(stem.into_iter().rev());
        let loop_start = items.len();
        items.extend(walk.inputs);
        Some(Lasso { items, loop_start })
    }

    /// A shortest path that ends in an arc which offers something that is missing, or leads home if nothing is.
    fn next_leg(&self, walk: &Walk, home: NodeIndex) -> Option<Vec<EdgeIndex>> {
        let mut reached: OrderedMap<NodeIndex, Option<(usize, EdgeIndex)>> =
            OrderedMap::from_iter([(walk.at, None)]);
        let mut cursor = 0;
        while let Some((&node, _)) = reached.get_index(cursor) {
            let mut arcs = self.inner_arcs(node);
            arcs.sort_by_key(|&arc| self.ends(arc).1 != home);
            for arc in arcs {
                let target = self.ends(arc).1;
                if (walk.missing.is_empty() && target == home) || self.offers(arc, &walk.missing)? {
                    return Some([path_to(&reached, cursor), vec![arc]].concat());
                }
                reached.entry(target).or_insert(Some((cursor, arc)));
            }
            cursor += 1;
        }
        None
    }

    fn offers(&self, arc: EdgeIndex, missing: &Missing) -> Option<bool> {
        let offers_mark = !missing.marks.is_disjoint(self.marks(arc));
        if offers_mark || missing.fair.is_empty() {
            return Some(offers_mark);
        }
        let (guard, fair) = (self.guard(arc)?, self.fair(arc));
        Some(
            missing
                .fair
                .iter()
                .any(|&signal| fair[signal].takes(true, &guard)),
        )
    }

    /// Goes along an arc, on one of `inputs` that raises many of the missing fairness signals.
    fn take(&self, walk: &mut Walk, arc: EdgeIndex, mut inputs: Bdd) -> Option<()> {
        walk.missing.marks.difference_with(self.marks(arc));
        for signal in std::mem::take(&mut walk.missing.fair) {
            let raised = self.fair(arc)[signal].select(true, &inputs)?;
            if raised.is_false() {
                walk.missing.fair.push(signal);
            } else {
                inputs = raised;
            }
        }
        let before = walk.inputs.last().cloned().unwrap_or_default();
        walk.inputs.push(bdd::nearest(&inputs, &before)?);
        walk.at = self.ends(arc).1;
        Some(())
    }
}

/// The steps to an entry of a breadth-first search, in which each entry has its parent's position and the step from it.
fn path_to<Place, Step: Clone>(
    reached: &OrderedMap<Place, Option<(usize, Step)>>,
    mut position: usize,
) -> Vec<Step> {
    let mut path = Vec::new();
    while let Some((parent, step)) = &reached[position] {
        path.push(step.clone());
        position = *parent;
    }
    path.reverse();
    path
}
