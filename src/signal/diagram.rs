//! Ordered decision diagrams with numbered leaves: the way from a labelling of letters to sets of letters.

use std::borrow::Cow;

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
        let mut below: Vec<Vec<Part>> = Vec::with_capacity(self.nodes.len());
        let mut store = Store::new(self.nodes.len());
        for &(bit, low, high) in &self.nodes {
            let (low, high) = (parts(&below, low), parts(&below, high));
            let (mut low, mut high) = (&low[..], &high[..]);
            let mut merged = Vec::with_capacity(low.len().max(high.len()) + 1);
            while let Some(label) = [low, high]
                .iter()
                .filter_map(|side| Some(side.first()?.0))
                .min()
            {
                let (low, high) = (take(&mut low, label), take(&mut high, label));
                let shared = if low == high {
                    low
                } else {
                    store.pointer(label, (bit, low, high))
                };
                merged.push((label, shared));
            }
            below.push(merged);
        }
        let export = |root| bdd::canonical(root, &|pointer| store.nodes[pointer.to_index() - 2]);
        let sets = parts(&below, root).into_owned().into_iter();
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

/// A label, and the BDD of the letters that lead to it.
type Part = (u32, Pointer);

fn parts(below: &[Vec<Part>], branch: Branch) -> Cow<'_, [Part]> {
    match branch {
        Branch::Leaf(label) => Cow::Owned(vec![(label, Pointer::one())]),
        Branch::Node(index) => Cow::Borrowed(&below[index as usize]),
    }
}

/// Takes the first part off if it has this label.
fn take(parts: &mut &[Part], label: u32) -> Pointer {
    match **parts {
        [(own, pointer), ..] if own == label => {
            *parts = &parts[1..];
            pointer
        }
        _ => Pointer::zero(),
    }
}

/// The BDD nodes of all labels.
struct Store {
    nodes: Interner<bdd::Node>,
    /// The last node of each label, as far as there is room. In a priority, neighbouring nodes of the diagram differ in one
    /// label only, so this spares nearly all the hashing.
    latest: Vec<Option<(bdd::Node, Pointer)>>,
}

impl Store {
    fn new(diagram_nodes: usize) -> Self {
        const MOST_REMEMBERED: usize = 4096;

        Store {
            nodes: Interner::default(),
            latest: vec![None; diagram_nodes.min(MOST_REMEMBERED).next_power_of_two()],
        }
    }

    fn pointer(&mut self, label: u32, node: bdd::Node) -> Pointer {
        let slot = label as usize & (self.latest.len() - 1);
        match self.latest[slot] {
            Some((known, pointer)) if known == node => pointer,
            _ => {
                let pointer = Pointer::from_index(self.nodes.insert_full(node).0 + 2);
                self.latest[slot] = Some((node, pointer));
                pointer
            }
        }
    }
}
