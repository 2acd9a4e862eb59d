//! A random walk over circuits that agree on one batch of samples. Each move rebuilds one gate out of other signals,
//! which is resubstitution with observability don't-cares. Moves that gain nothing open the way for those that do.

use fastrand::Rng;

use super::Logic;
use super::samples::{Batch, EMPTY, Table, Tables, and, count};
use crate::circuit::{Aig, Lit, Node};

/// One move in this many may add a gate.
const UPHILL_ONE_IN: u32 = 12;
/// The most gates that replace one.
const LONGEST_CHAIN: usize = 4;
/// The signals on each side that are tried in pairs, and those of which the best starts a longer chain.
const PAIRED: usize = 20;
const DRAWN: usize = 3;
/// What a move costs for each node, in tables.
const MOVE_WORK: u64 = 4;

pub struct Walk<'a> {
    pub logic: Logic,
    batch: &'a Batch,
    tables: Tables,
    /// The tables while one gate is inverted. Only those of the nodes that read it are up to date.
    disturbed: Vec<Table>,
    random: &'a mut Rng,
    pub work: u64,
}

/// The first link that holds gives its value. If none does, `last` is the value.
struct Chain {
    links: Vec<Link>,
    last: Lit,
}

#[derive(Clone, Copy)]
struct Link {
    when: Lit,
    value: bool,
}

impl<'a> Walk<'a> {
    pub fn new(logic: Logic, batch: &'a Batch, random: &'a mut Rng) -> Self {
        let mut tables = Tables::default();
        tables.simulate(&logic.aig, batch);
        Walk {
            logic,
            batch,
            tables,
            disturbed: Vec::new(),
            random,
            work: 0,
        }
    }

    pub fn step(&mut self) {
        let aig = &self.logic.aig;
        let (nodes, gates) = (aig.nodes().len(), aig.gate_count());
        if gates == 0 {
            return;
        }
        self.work += MOVE_WORK * nodes as u64;
        let gate = self.random.usize(nodes - gates..nodes);
        let Node::And(a, b) = aig.nodes()[gate] else {
            return;
        };
        let (mut is_barred, cares) = self.readers_and_cares(gate);
        // Either all that only this gate needs is built anew, or one of its operands is replaced.
        let own = self.needed_only_by(gate);
        let mut freed = 1;
        if own.len() > 1 && self.random.bool() {
            own.iter().for_each(|&node| is_barred[node] = true);
            freed = own.len();
        } else {
            let operand = if self.random.bool() { a } else { b }.node();
            is_barred[operand] = true;
            freed += usize::from(own.contains(&operand));
        }
        let slack = usize::from(self.random.u32(..UPHILL_ONE_IN) == 0);
        let mut signals: Vec<_> = (1..nodes).filter(|&node| !is_barred[node]).collect();
        self.random.shuffle(&mut signals);
        let needs = [false, true].map(|value| self.tables.within(&cares, Lit::of(gate).is(value)));
        let Some(chain) = self.chain(needs, &signals, (freed + slack).min(LONGEST_CHAIN)) else {
            return;
        };
        let moved = replaced(&self.logic, gate, &chain);
        if moved.aig.gate_count() <= gates + slack {
            self.tables.simulate(&moved.aig, self.batch);
            self.logic = moved;
        }
    }

    /// Marks a gate and all that reads it, and gives the rows in which inverting it makes a function wrong.
    fn readers_and_cares(&mut self, gate: usize) -> (Vec<bool>, Table) {
        let nodes = self.logic.aig.nodes();
        let mut reads = vec![false; nodes.len()];
        self.disturbed.resize(nodes.len(), EMPTY);
        (reads[gate], self.disturbed[gate]) = (true, self.tables.of(!Lit::of(gate)));
        for (at, node) in nodes.iter().enumerate().skip(gate + 1) {
            if let Node::And(a, b) = *node
                && (reads[a.node()] || reads[b.node()])
            {
                let operand = |lit: Lit| match reads[lit.node()] {
                    true => (&self.disturbed[lit.node()], lit),
                    false => (&self.tables.0[lit.node()], lit),
                };
                self.disturbed[at] = and(operand(a), operand(b));
                reads[at] = true;
            }
        }
        let mut cares = EMPTY;
        for (root, matters) in self.logic.roots.iter().zip(&self.batch.cares) {
            if reads[root.node()] {
                let (before, after) = (&self.tables.0[root.node()], &self.disturbed[root.node()]);
                for word in 0..cares.len() {
                    cares[word] |= (before[word] ^ after[word]) & matters[word];
                }
            }
        }
        (reads, cares)
    }

    /// The gate, and the gates that would go with it.
    fn needed_only_by(&self, gate: usize) -> Vec<usize> {
        let nodes = self.logic.aig.nodes();
        let mut uses = vec![0; nodes.len()];
        (self.logic.roots.iter()).for_each(|root| uses[root.node()] += 1);
        for node in nodes {
            if let Node::And(a, b) = node {
                uses[a.node()] += 1;
                uses[b.node()] += 1;
            }
        }
        let (mut own, mut pending) = (Vec::new(), vec![gate]);
        while let Some(at) = pending.pop() {
            if let Node::And(a, b) = nodes[at] {
                own.push(at);
                for operand in [a.node(), b.node()] {
                    uses[operand] -= 1;
                    pending.extend((uses[operand] == 0).then_some(operand));
                }
            }
        }
        own
    }

    /// A chain of at most `most_gates` that is 0 in the rows `needs[0]` and 1 in the rows `needs[1]`.
    fn chain(
        &mut self,
        mut needs: [Table; 2],
        signals: &[usize],
        most_gates: usize,
    ) -> Option<Chain> {
        let mut links = Vec::new();
        if let Some(unneeded) = needs.iter().position(|rows| *rows == EMPTY) {
            let last = Lit::constant(unneeded == 0);
            return Some(Chain { links, last });
        }
        loop {
            let sides = [false, true].map(|value| self.links(&needs, signals, value));
            let open = |link: &Link| {
                self.tables
                    .within(&needs[usize::from(link.value)], !link.when)
            };
            if let Some(only) = sides.iter().flatten().find(|link| open(link) == EMPTY) {
                let last = only.when.is(only.value);
                return Some(Chain { links, last });
            }
            let first_side = self.random.usize(..sides.len());
            for side in [&sides[first_side], &sides[1 - first_side]] {
                for (at, first) in side.iter().enumerate().take(PAIRED) {
                    let rest = open(first);
                    let settles = |second: &&Link| !self.tables.meets(&rest, !second.when);
                    if let Some(second) = side[at + 1..].iter().find(settles) {
                        links.push(*first);
                        let last = second.when.is(second.value);
                        return Some(Chain { links, last });
                    }
                }
            }
            if links.len() + 2 > most_gates {
                return None;
            }
            let side = [first_side, 1 - first_side].map(|at| &sides[at]);
            let side = side.into_iter().find(|side| !side.is_empty())?;
            let link = *side
                .iter()
                .take(DRAWN)
                .min_by_key(|link| count(&open(link)))?;
            needs[usize::from(link.value)] = open(&link);
            links.push(link);
        }
    }

    /// The literals that hold in some rows which need `value`, and in no others.
    fn links(&self, needs: &[Table; 2], signals: &[usize], value: bool) -> Vec<Link> {
        let (own, others) = (&needs[usize::from(value)], &needs[usize::from(!value)]);
        let mut links = Vec::new();
        for &signal in signals {
            for when in [Lit::of(signal), !Lit::of(signal)] {
                if !self.tables.meets(others, when) && self.tables.meets(own, when) {
                    links.push(Link { when, value });
                }
            }
        }
        links
    }
}

/// The logic with `chain` in place of a gate, and without the gates that are no longer needed.
fn replaced(logic: &Logic, gate: usize, chain: &Chain) -> Logic {
    let mut copier = Copier {
        old: &logic.aig,
        new: Aig::new(logic.aig.inputs.len()),
        images: vec![None; logic.aig.nodes().len()],
        gate,
        chain,
    };
    Logic {
        roots: logic.roots.iter().map(|&root| copier.image(root)).collect(),
        aig: copier.new,
    }
}

/// Copies depth first, since a chain may read gates that came after the one that it replaces.
struct Copier<'a> {
    old: &'a Aig,
    new: Aig,
    images: Vec<Option<Lit>>,
    gate: usize,
    chain: &'a Chain,
}

impl Copier<'_> {
    fn image(&mut self, lit: Lit) -> Lit {
        let node = lit.node();
        let image = match (self.images[node], self.old.nodes()[node]) {
            (Some(known), _) => known,
            (None, _) if node == self.gate => {
                let mut rest = self.image(self.chain.last);
                for link in self.chain.links.iter().rev() {
                    let when = self.image(link.when);
                    rest = self.new.and(!when, rest.is(!link.value)).is(!link.value);
                }
                rest
            }
            (None, Node::And(a, b)) => {
                let (a, b) = (self.image(a), self.image(b));
                self.new.and(a, b)
            }
            // The leaves come first in both graphs.
            (None, _) => Lit::of(node),
        };
        self.images[node] = Some(image);
        image.negate_if(lit.is_negated())
    }
}
