//! The discrimination tree: experiments at its inner nodes, and a state at each leaf.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::{Letter, LetterSet};

/// A position in the tree. It stays valid when a leaf is split.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Place(usize);

pub enum Node {
    State(usize),
    /// Inputs to play. Each answer to them has its own child.
    Experiment(Rc<[Letter]>),
}

pub struct Tree {
    nodes: Vec<Node>,
    children: FxHashMap<(Place, Vec<LetterSet>), Place>,
}

impl Tree {
    pub const ROOT: Place = Place(0);

    /// A tree in which every word leads to state 0.
    pub fn new() -> Self {
        Tree {
            nodes: vec![Node::State(0)],
            children: FxHashMap::default(),
        }
    }

    pub fn node(&self, place: Place) -> &Node {
        &self.nodes[place.0]
    }

    /// The child for an answer, and whether it is new. A new child is a leaf with the state `fresh`.
    pub fn child(&mut self, place: Place, answer: Vec<LetterSet>, fresh: usize) -> (Place, bool) {
        let unused = Place(self.nodes.len());
        let child = *self.children.entry((place, answer)).or_insert(unused);
        if child == unused {
            self.nodes.push(Node::State(fresh));
        }
        (child, child == unused)
    }

    /// Puts an experiment in place of a leaf.
    pub fn split(&mut self, leaf: Place, experiment: &[Letter]) {
        self.nodes[leaf.0] = Node::Experiment(experiment.into());
    }
}
