//! Ordered decision diagrams with numbered leaves: the way from a labelling of letters to sets of letters.

use rustc_hash::FxHashMap;

use super::bdd::{self, Pointer};
use super::{Interner, LetterSet};

/// A leaf's label, or an inner node of a [`Diagram`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Branch {
    Leaf(u32),
    Node(u32),
}

/// Reduced nodes, children first. A node must test a lower bit than its children do.
#[derive(Default)]
pub struct Diagram {
    nodes: Interner<(usize, Branch, Branch)>,
}

impl Diagram {
    pub fn node(&mut self, bit: usize, low: Branch, high: Branch) -> Branch {
        if low == high {
            low
        } else {
            Branch::Node(self.nodes.insert_full((bit, low, high)).0 as u32)
        }
    }

    /// The letters of each label, for a width that is small enough to list.
    pub fn partition(width: usize, label: impl Fn(usize) -> u32) -> Vec<(u32, LetterSet)> {
        let mut diagram = Diagram::default();
        let mut level: Vec<_> = (0..1 << width)
            .map(|letter| Branch::Leaf(label(letter)))
            .collect();
        for bit in (0..width).rev() {
            level = (0..1 << bit)
                .map(|letter| diagram.node(bit, level[letter], level[letter | 1 << bit]))
                .collect();
        }
        diagram.split(width, level[0])
    }

    /// The letters that lead from `root` to each label, in rising order of the labels.
    pub fn split(&self, width: usize, root: Branch) -> Vec<(u32, LetterSet)> {
        // For each node, the labels below it, each with its BDD in one shared store.
        let mut below: Vec<Vec<(u32, Pointer)>> = Vec::with_capacity(self.nodes.len());
        let mut store = Interner::default();
        let parts = |below: &[Vec<_>], branch| match branch {
            Branch::Leaf(label) => vec![(label, Pointer::one())],
            Branch::Node(index) => below[index as usize].clone(),
        };
        for &(bit, low, high) in &self.nodes {
            let mut low = parts(&below, low).into_iter().peekable();
            let mut high = parts(&below, high).into_iter().peekable();
            let mut merged = Vec::with_capacity(low.len() + high.len());
            while let Some(label) = low
                .peek()
                .into_iter()
                .chain(high.peek())
                .map(|part| part.0)
                .min()
            {
                let [low, high] = [&mut low, &mut high].map(|side| {
                    side.next_if(|part| part.0 == label)
                        .map_or(Pointer::zero(), |part| part.1)
                });
                let shared = if low == high {
                    low
                } else {
                    intern(&mut store, (bit, low, high))
                };
                merged.push((label, shared));
            }
            below.push(merged);
        }
        let export = |root| bdd::canonical(root, &|pointer| store[pointer.to_index() - 2]);
        let sets = parts(&below, root).into_iter();
        sets.map(|(label, root)| (label, LetterSet::from_canonical(width, export(root))))
            .collect()
    }

    /// The sets at `roots` of a diagram whose labels are 0 for outside and 1 for inside.
    pub fn sets(
        &self,
        width: usize,
        roots: impl Iterator<Item = Branch>,
    ) -> impl Iterator<Item = LetterSet> {
        let pointer = |branch| match branch {
            Branch::Leaf(label) => Pointer::from_bool(label != 0),
            Branch::Node(index) => Pointer::from_index(index as usize + 2),
        };
        let node = move |at: Pointer| {
            let (bit, low, high) = self.nodes[at.to_index() - 2];
            (bit, pointer(low), pointer(high))
        };
        let mut made = FxHashMap::default();
        roots.map(move |root| {
            let export = || LetterSet::from_canonical(width, bdd::canonical(pointer(root), &node));
            made.entry(root).or_insert_with(export).clone()
        })
    }
}

fn intern(store: &mut Interner<bdd::Node>, node: bdd::Node) -> Pointer {
    Pointer::from_index(store.insert_full(node).0 + 2)
}
