//! Every run that was simulated, as a tree of input words.

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use crate::observed::Reading;
use crate::signal::Interner;
use crate::{Letter, LetterSet, Prefix, Step, Trace, Transducer};

pub const ROOT: Prefix = Prefix(0);

/// The number of an input letter.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Input(u32);

/// The step that leads to a node.
#[derive(Clone, Copy)]
struct Node {
    parent: Prefix,
    input: Input,
    reading: u32,
}

pub struct Memory {
    output_bits: usize,
    /// The first node is the root, and its step means nothing.
    nodes: Vec<Node>,
    /// The children that do not follow their parent in `nodes`. Along one run most do, which keeps long runs cheap.
    branches: FxHashMap<(Prefix, Input), Prefix>,
    inputs: Interner<Letter>,
    readings: Interner<Reading>,
    /// The outputs that each reading allows.
    sets: Vec<LetterSet>,
    /// The nodes that queries have reached, in that order. The others came from the cache or were read ahead, and
    /// must not steer the learner, or a run with a cache would differ from one without.
    asked: Vec<Prefix>,
    is_asked: FixedBitSet,
}

impl Memory {
    pub fn new(output_bits: usize) -> Self {
        let root = Node {
            parent: ROOT,
            input: Input(0),
            reading: 0,
        };
        Memory {
            output_bits,
            nodes: vec![root],
            branches: FxHashMap::default(),
            inputs: Interner::default(),
            readings: Interner::default(),
            sets: Vec::new(),
            asked: Vec::new(),
            is_asked: FixedBitSet::new(),
        }
    }

    pub fn has(&self, node: Prefix) -> bool {
        (node.0 as usize) < self.nodes.len()
    }

    fn node(&self, node: Prefix) -> Node {
        self.nodes[node.0 as usize]
    }

    pub fn number(&mut self, letter: &Letter) -> Input {
        let known = self.inputs.get_index_of(letter);
        Input(known.unwrap_or_else(|| self.inputs.insert_full(letter.clone()).0) as u32)
    }

    pub fn letter(&self, input: Input) -> &Letter {
        &self.inputs[input.0 as usize]
    }

    /// What the simulator answered on the way to a node.
    pub fn reading(&self, node: Prefix) -> &Reading {
        &self.readings[self.node(node).reading as usize]
    }

    pub fn allowed(&self, node: Prefix) -> &LetterSet {
        &self.sets[self.node(node).reading as usize]
    }

    pub fn child(&self, parent: Prefix, input: Input) -> Option<Prefix> {
        match self.nodes.get(parent.0 as usize + 1) {
            Some(next) if next.parent == parent && next.input == input => {
                Some(Prefix(parent.0 + 1))
            }
            _ => self.branches.get(&(parent, input)).copied(),
        }
    }

    /// Like [`child`](Self::child), for the answer to a query.
    pub fn ask(&mut self, parent: Prefix, input: Input) -> Option<Prefix> {
        let child = self.child(parent, input)?;
        if !self.is_asked.contains(child.0 as usize) {
            self.is_asked.grow_and_insert(child.0 as usize);
            self.asked.push(child);
        }
        Some(child)
    }

    /// Adds a step that is not known yet.
    pub fn add(&mut self, parent: Prefix, input: Input, reading: Reading) -> Prefix {
        let (number, is_new) = self.readings.insert_full(reading);
        if is_new {
            self.sets
                .push(self.readings[number].to_set(self.output_bits));
        }
        let child = Prefix(self.nodes.len() as u32);
        self.nodes.push(Node {
            parent,
            input,
            reading: number as u32,
        });
        if child.0 != parent.0 + 1 {
            self.branches.insert((parent, input), child);
        }
        child
    }

    /// The nodes from the root's child down to `node`.
    pub fn path(&self, mut node: Prefix) -> Vec<Prefix> {
        let mut path = Vec::new();
        while node != ROOT {
            path.push(node);
            node = self.node(node).parent;
        }
        path.reverse();
        path
    }

    /// The inputs that lead to a node.
    pub fn word(&self, node: Prefix) -> Vec<Input> {
        let path = self.path(node).into_iter();
        path.map(|node| self.node(node).input).collect()
    }

    /// The shortest trace of the conjecture that an earlier answer refutes. It costs no simulation.
    pub fn refutation(&self, conjecture: &Transducer) -> Option<Trace> {
        // The conjecture's state and the depth at each node, as far as the two agree.
        let mut reached: Vec<Option<(u32, u32)>> = vec![None; self.nodes.len()];
        reached[0] = Some((0, 0));
        let mut shortest: Option<(u32, Prefix)> = None;
        let mut subsets = FxHashMap::default();
        let mut latest = None;
        for &node in &self.asked {
            let step = self.node(node);
            let Some((state, depth)) = reached[step.parent.0 as usize] else {
                continue;
            };
            let key = (state, step.input, step.reading);
            let next = match latest {
                Some((known, next)) if known == key => next,
                _ => {
                    let input = self.letter(step.input);
                    let (position, edge) = conjecture.enabled(state as usize, input).next()?;
                    let is_allowed = *subsets
                        .entry((state, position, step.reading))
                        .or_insert_with(|| edge.outputs.is_subset(self.allowed(node)));
                    is_allowed.then_some(edge.next as u32)
                }
            };
            latest = Some((key, next));
            reached[node.0 as usize] = next.map(|next| (next, depth + 1));
            if next.is_none() && shortest.is_none_or(|(known, _)| depth < known) {
                shortest = Some((depth, node));
            }
        }
        self.refused_trace(conjecture, shortest?.1)
    }

    fn refused_trace(&self, conjecture: &Transducer, end: Prefix) -> Option<Trace> {
        let (mut trace, mut state) = (Trace::new(), 0);
        for node in self.path(end) {
            let input = self.letter(self.node(node).input).clone();
            let (_, edge) = conjecture.enabled(state, &input).next()?;
            let output = match node == end {
                true => edge.outputs.difference(self.allowed(node)).first()?,
                false => edge.outputs.first()?,
            };
            state = edge.next;
            trace.push(Step { input, output });
        }
        Some(trace)
    }
}
