//! The graph itself, with structural hashing.

use std::ops::Not;

use rustc_hash::FxHashMap;

use crate::signal::bdd::{self, Bdd};
use crate::{Letter, Step, Trace};

/// A node or its negation: twice the node's index, plus one if negated.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Lit(u32);

impl Lit {
    pub const FALSE: Lit = Lit(0);
    pub const TRUE: Lit = Lit(1);

    pub fn of(node: usize) -> Lit {
        Lit(2 * node as u32)
    }

    pub fn constant(value: bool) -> Lit {
        Lit(value as u32)
    }

    pub fn as_constant(self) -> Option<bool> {
        (self.node() == 0).then_some(self == Lit::TRUE)
    }

    pub fn node(self) -> usize {
        self.0 as usize / 2
    }

    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    pub fn negate_if(self, negate: bool) -> Lit {
        Lit(self.0 ^ negate as u32)
    }

    /// The literal that holds when this one has `value`.
    pub fn is(self, value: bool) -> Lit {
        self.negate_if(!value)
    }

    /// This literal in another graph, given the image of each node.
    pub fn under(self, images: &[Lit]) -> Lit {
        images[self.node()].negate_if(self.is_negated())
    }
}

impl Not for Lit {
    type Output = Lit;

    fn not(self) -> Lit {
        self.negate_if(true)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Node {
    False,
    Input(usize),
    Latch(usize),
    And(Lit, Lit),
}

#[derive(Clone, Copy, Debug)]
pub struct Latch {
    pub lit: Lit,
    pub next: Lit,
    pub start: bool,
}

/// A sequential circuit without names or outputs. Each gate comes after its operands.
#[derive(Clone, Debug)]
pub struct Aig {
    nodes: Vec<Node>,
    pub inputs: Vec<Lit>,
    pub latches: Vec<Latch>,
    gates: FxHashMap<(Lit, Lit), Lit>,
}

impl Aig {
    pub fn new(inputs: usize) -> Self {
        let mut aig = Aig {
            nodes: vec![Node::False],
            inputs: vec![],
            latches: vec![],
            gates: FxHashMap::default(),
        };
        for _ in 0..inputs {
            aig.input();
        }
        aig
    }

    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    pub fn gate_count(&self) -> usize {
        self.gates.len()
    }

    fn push(&mut self, node: Node) -> Lit {
        self.nodes.push(node);
        Lit::of(self.nodes.len() - 1)
    }

    pub fn input(&mut self) -> Lit {
        let lit = self.push(Node::Input(self.inputs.len()));
        self.inputs.push(lit);
        lit
    }

    /// A latch that keeps its value until [`set_next`](Self::set_next) is called.
    pub fn latch(&mut self, start: bool) -> Lit {
        let lit = self.push(Node::Latch(self.latches.len()));
        self.latches.push(Latch {
            lit,
            next: lit,
            start,
        });
        lit
    }

    /// Adds a latch for each latch of `other`, with the same start value and no next value yet.
    pub fn latches_like(&mut self, other: &Aig) -> Vec<Lit> {
        other
            .latches
            .iter()
            .map(|latch| self.latch(latch.start))
            .collect()
    }

    pub fn set_next(&mut self, latch: Lit, next: Lit) {
        if let Node::Latch(index) = self.nodes[latch.node()] {
            self.latches[index].next = next;
        }
    }

    /// The value that `signal` had one cycle before, and 0 in the first cycle.
    pub fn delayed(&mut self, signal: Lit) -> Lit {
        let latch = self.latch(false);
        self.set_next(latch, signal);
        latch
    }

    /// Whether `signal` holds now or has ever held.
    pub fn ever(&mut self, signal: Lit) -> Lit {
        let before = self.latch(false);
        let ever = self.or(before, signal);
        self.set_next(before, ever);
        ever
    }

    /// Clears the given latches while `idle` holds, so that states which no longer matter become one state.
    pub fn clear_while(&mut self, latches: std::ops::Range<usize>, idle: Lit) {
        for index in latches {
            self.latches[index].next = self.and(self.latches[index].next, !idle);
        }
    }

    pub fn and(&mut self, a: Lit, b: Lit) -> Lit {
        let (a, b) = (a.min(b), a.max(b));
        if a == Lit::FALSE || a == !b {
            return Lit::FALSE;
        }
        if a == Lit::TRUE || a == b {
            return b;
        }
        let fresh = Lit::of(self.nodes.len());
        let gate = *self.gates.entry((a, b)).or_insert(fresh);
        if gate == fresh {
            self.push(Node::And(a, b))
        } else {
            gate
        }
    }

    pub fn or(&mut self, a: Lit, b: Lit) -> Lit {
        !self.and(!a, !b)
    }

    pub fn xor(&mut self, a: Lit, b: Lit) -> Lit {
        self.mux(a, !b, b)
    }

    pub fn mux(&mut self, select: Lit, high: Lit, low: Lit) -> Lit {
        match (high, low) {
            _ if high == low || select == Lit::TRUE => high,
            _ if select == Lit::FALSE => low,
            (Lit::TRUE, _) => self.or(select, low),
            (_, Lit::TRUE) => self.or(!select, high),
            _ => {
                let (high, low) = (self.and(select, high), self.and(!select, low));
                self.or(high, low)
            }
        }
    }

    /// A balanced conjunction.
    pub fn all(&mut self, operands: &[Lit]) -> Lit {
        match operands {
            [] => Lit::TRUE,
            [only] => *only,
            _ => {
                let (left, right) = operands.split_at(operands.len() / 2);
                let (left, right) = (self.all(left), self.all(right));
                self.and(left, right)
            }
        }
    }

    /// A balanced disjunction.
    pub fn any(&mut self, operands: &[Lit]) -> Lit {
        !self.all(&operands.iter().map(|&operand| !operand).collect::<Vec<_>>())
    }

    /// Whether the two vectors differ in any bit.
    pub fn differ(&mut self, left: &[Lit], right: &[Lit]) -> Lit {
        let bits: Vec<_> = left
            .iter()
            .zip(right)
            .map(|(&a, &b)| self.xor(a, b))
            .collect();
        self.any(&bits)
    }

    /// Whether the vector spells `number` in binary, lowest bit first.
    pub fn spells(&mut self, bits: &[Lit], number: usize) -> Lit {
        self.all(
            &bits
                .iter()
                .enumerate()
                .map(|(at, bit)| bit.is(number >> at & 1 == 1))
                .collect::<Vec<_>>(),
        )
    }

    /// One multiplexer for each node of the BDD.
    pub fn function(&mut self, function: &Bdd, variables: &[Lit]) -> Lit {
        bdd::fold(function, [Lit::FALSE, Lit::TRUE], |bit, low, high| {
            self.mux(variables[bit], high, low)
        })
    }

    /// Marks the nodes that `roots` read in the same cycle.
    pub fn cone(&self, roots: &[Lit]) -> Vec<bool> {
        self.mark(roots, |_| None)
    }

    /// Marks the nodes that can ever affect `roots`.
    pub fn influence(&self, roots: &[Lit]) -> Vec<bool> {
        self.mark(roots, |latch| Some(latch.next))
    }

    fn mark(&self, roots: &[Lit], behind: impl Fn(&Latch) -> Option<Lit>) -> Vec<bool> {
        let mut marked = vec![false; self.nodes.len()];
        let mut pending = roots.to_vec();
        while let Some(lit) = pending.pop() {
            if !std::mem::replace(&mut marked[lit.node()], true) {
                match self.nodes[lit.node()] {
                    Node::And(a, b) => pending.extend([a, b]),
                    Node::Latch(index) => pending.extend(behind(&self.latches[index])),
                    Node::False | Node::Input(_) => {}
                }
            }
        }
        marked
    }

    /// Copies the marked nodes of `other`, with `latch` making the image of each latch. Gives each node's image.
    fn copy(
        &mut self,
        other: &Aig,
        marked: &[bool],
        inputs: &[Lit],
        mut latch: impl FnMut(&mut Aig, usize) -> Lit,
    ) -> Vec<Lit> {
        let mut images = vec![Lit::FALSE; other.nodes.len()];
        for (at, node) in other.nodes.iter().enumerate().filter(|&(at, _)| marked[at]) {
            images[at] = match *node {
                Node::False => Lit::FALSE,
                Node::Input(index) => inputs[index],
                Node::Latch(index) => latch(self, index),
                Node::And(a, b) => self.and(a.under(&images), b.under(&images)),
            };
        }
        images
    }

    /// Adds all of `other` that can affect `roots`, with its own latches and with `inputs` as its inputs.
    pub fn import(&mut self, other: &Aig, inputs: &[Lit], roots: &[Lit]) -> Vec<Lit> {
        let marked = other.influence(roots);
        let images = self.copy(other, &marked, inputs, |aig, index| {
            aig.latch(other.latches[index].start)
        });
        for latch in other
            .latches
            .iter()
            .filter(|latch| marked[latch.lit.node()])
        {
            self.set_next(latch.lit.under(&images), latch.next.under(&images));
        }
        roots.iter().map(|root| root.under(&images)).collect()
    }

    /// Like [`import`](Self::import), but with every latch of `other`, needed or not, in its order.
    pub fn import_whole(&mut self, other: &Aig, inputs: &[Lit], roots: &[Lit]) -> Vec<Lit> {
        let latches: Vec<_> = other
            .latches
            .iter()
            .map(|latch| self.latch(latch.start))
            .collect();
        self.connect(other, inputs, &latches, &latches, roots)
    }

    /// Adds the logic of `other`, which reads `state` in place of its latches, and gives its next state to `latches`.
    pub fn connect(
        &mut self,
        other: &Aig,
        inputs: &[Lit],
        state: &[Lit],
        latches: &[Lit],
        roots: &[Lit],
    ) -> Vec<Lit> {
        let mut images =
            self.instantiate(other, inputs, state, &[roots, &other.next_state()].concat());
        for (&latch, next) in latches.iter().zip(images.split_off(roots.len())) {
            self.set_next(latch, next);
        }
        images
    }

    /// Like [`import`](Self::import), but the copy stays in its start state, and its roots stay low, while `running` is
    /// low.
    pub fn import_while(
        &mut self,
        running: Lit,
        other: &Aig,
        inputs: &[Lit],
        roots: &[Lit],
    ) -> Vec<Lit> {
        let first_latch = self.latches.len();
        let roots = self.import(other, inputs, roots);
        for index in first_latch..self.latches.len() {
            let Latch { next, start, .. } = self.latches[index];
            self.latches[index].next = self.mux(running, next, Lit::constant(start));
        }
        roots
            .into_iter()
            .map(|root| self.and(running, root))
            .collect()
    }

    /// A graph with the same inputs and only what can affect `roots`, and the roots in it.
    pub fn extract(&self, roots: &[Lit]) -> (Aig, Vec<Lit>) {
        let mut aig = Aig::new(self.inputs.len());
        let roots = aig.import(self, &aig.inputs.clone(), roots);
        (aig, roots)
    }

    /// The value of `roots` in one cycle of `other`, built from the given values of its inputs and latches.
    pub fn instantiate(
        &mut self,
        other: &Aig,
        inputs: &[Lit],
        latches: &[Lit],
        roots: &[Lit],
    ) -> Vec<Lit> {
        let images = self.copy(other, &other.cone(roots), inputs, |_, index| latches[index]);
        roots.iter().map(|root| root.under(&images)).collect()
    }

    pub fn next_state(&self) -> Vec<Lit> {
        self.latches.iter().map(|latch| latch.next).collect()
    }

    /// The start state as [`evaluate`](Self::evaluate) takes it, in the first of its runs.
    pub fn start_words(&self) -> Vec<u64> {
        self.latches
            .iter()
            .map(|latch| u64::from(latch.start))
            .collect()
    }

    /// The values of `outputs` on these inputs, from the start state on.
    pub fn run(&self, outputs: &[Lit], inputs: impl IntoIterator<Item = Letter>) -> Trace {
        let mut latches = self.start_words();
        let step = |input: Letter| {
            let bits: Vec<_> = (0..self.inputs.len())
                .map(|bit| u64::from(input.bit(bit)))
                .collect();
            let value = self.evaluate(&bits, &latches);
            latches = self.latches.iter().map(|latch| value(latch.next)).collect();
            Step {
                input,
                output: outputs
                    .iter()
                    .map(|&output| value(output) & 1 == 1)
                    .collect(),
            }
        };
        inputs.into_iter().map(step).collect()
    }

    /// The value of every node in 64 runs at once, for checks that need few cycles.
    pub fn evaluate(&self, inputs: &[u64], latches: &[u64]) -> impl Fn(Lit) -> u64 + use<> {
        let read = |values: &[u64], lit: Lit| {
            values[lit.node()] ^ (lit.is_negated() as u64).wrapping_neg()
        };
        let mut values = Vec::with_capacity(self.nodes.len());
        for node in &self.nodes {
            values.push(match *node {
                Node::False => 0,
                Node::Input(index) => inputs[index],
                Node::Latch(index) => latches[index],
                Node::And(a, b) => read(&values, a) & read(&values, b),
            });
        }
        move |lit| read(&values, lit)
    }
}
