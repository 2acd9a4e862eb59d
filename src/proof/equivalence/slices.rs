//! Splits a comparison into the outputs that rest on the same latches, and drops the slices that repeat another.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::circuit::{Aig, Lit, Node};
use crate::signal::{Interner, OrderedMap};

/// Cycles through which a latch's hash looks back. It only has to order the operands of gates alike in all slices.
const HASH_ROUNDS: usize = 3;
/// The nodes that are compared in search of repeated goals: about a second.
const MOST_VISITED: usize = 1 << 25;

/// Signals whose disjunction is `bad`, without a latch or an input more in `aig`.
pub fn disjuncts(aig: &mut Aig, bad: Lit) -> Vec<Lit> {
    let mut goals = Interner::default();
    let mut seen = Interner::default();
    let mut pending = vec![(bad, Lit::TRUE)];
    while let Some((lit, condition)) = pending.pop() {
        if !seen.insert((lit, condition)) {
            continue;
        }
        match aig.nodes()[lit.node()] {
            Node::And(a, b) if lit.is_negated() => {
                pending.extend([(!b, condition), (!a, condition)])
            }
            // A comparison that only counts after a reset is a wide disjunction under a narrow condition.
            Node::And(a, b) if condition == Lit::TRUE && goals.is_empty() && pending.is_empty() => {
                let size = |lit| aig.cone(&[lit]).iter().filter(|&&read| read).count();
                pending.push(if size(a) > size(b) { (a, b) } else { (b, a) });
            }
            _ => _ = goals.insert(aig.and(lit, condition)),
        }
    }
    goals.into_iter().collect()
}

/// Of goals that differ only in the names of their inputs and latches, such as the bits of a data word, one is kept:
/// they can all hold, or none can.
pub fn without_repeats(aig: &Aig, goals: &[Lit]) -> Vec<Lit> {
    let hashes = hashes(aig);
    let hash = |goal: &Lit| (hashes[goal.node()], goal.is_negated());
    let mut alike = FxHashMap::<_, usize>::default();
    (goals.iter()).for_each(|goal| *alike.entry(hash(goal)).or_default() += 1);
    let (mut shapes, mut visited) = (Interner::default(), 0);
    let is_new = |goal: &&Lit| {
        if alike[&hash(goal)] == 1 || visited > MOST_VISITED {
            return true;
        }
        let shape = shape(aig, **goal, &hashes);
        visited += shape.len();
        shapes.insert(shape)
    };
    goals.iter().filter(is_new).copied().collect()
}

/// The circuit that is left for `bad` without the repeated goals, if there are any.
pub fn reduced(aig: &Aig, bad: Lit) -> Option<(Aig, Lit)> {
    let mut aig = aig.clone();
    let goals = disjuncts(&mut aig, bad);
    let kept = without_repeats(&aig, &goals);
    (kept.len() < goals.len()).then(|| {
        let bad = aig.any(&kept);
        let (aig, roots) = aig.extract(&[bad]);
        (aig, roots[0])
    })
}

/// The goals without repeats, in groups that the same latches influence.
pub fn distinct(aig: &Aig, goals: &[Lit]) -> Vec<Vec<Lit>> {
    let mut groups = OrderedMap::<Vec<bool>, Vec<Lit>>::default();
    for goal in without_repeats(aig, goals) {
        let matters = aig.influence(&[goal]);
        let latches = aig.latches.iter().map(|latch| matters[latch.lit.node()]);
        groups.entry(latches.collect()).or_default().push(goal);
    }
    groups.into_values().collect()
}

/// For each node, a hash of the structure below it.
fn hashes(aig: &Aig) -> Vec<u64> {
    let mut hashes = vec![0; aig.nodes().len()];
    let of = |hashes: &[u64], lit: Lit| (hashes[lit.node()], lit.is_negated());
    for _ in 0..HASH_ROUNDS {
        let before = hashes.clone();
        for (at, &node) in aig.nodes().iter().enumerate() {
            hashes[at] = match node {
                Node::False | Node::Input(_) => u64::from(node != Node::False),
                Node::Latch(index) => FxBuildHasher.hash_one(of(&before, aig.latches[index].next)),
                Node::And(a, b) => {
                    let (a, b) = (of(&hashes, a), of(&hashes, b));
                    FxBuildHasher.hash_one((a.min(b), a.max(b)))
                }
            };
        }
    }
    hashes
}

/// A node, with the nodes below it numbered in the order in which a search from the goal meets them.
#[derive(PartialEq, Eq, Hash)]
enum Shape {
    Goal(Lit),
    False,
    Input,
    Latch { start: bool, next: Lit },
    And(Lit, Lit),
}

/// All that can influence `goal`.
fn shape(aig: &Aig, goal: Lit, hashes: &[u64]) -> Vec<Shape> {
    let mut numbers = FxHashMap::default();
    let mut met = Vec::new();
    let mut number = |lit: Lit, met: &mut Vec<usize>| {
        let number = *numbers.entry(lit.node()).or_insert_with(|| {
            met.push(lit.node());
            met.len() - 1
        });
        Lit::of(number).negate_if(lit.is_negated())
    };
    let mut shape = vec![Shape::Goal(number(goal, &mut met))];
    while let Some(&node) = met.get(shape.len() - 1) {
        shape.push(match aig.nodes()[node] {
            Node::False => Shape::False,
            Node::Input(_) => Shape::Input,
            Node::Latch(index) => Shape::Latch {
                start: aig.latches[index].start,
                next: number(aig.latches[index].next, &mut met),
            },
            Node::And(a, b) => {
                let mut operands = [a, b];
                operands.sort_by_key(|lit| (hashes[lit.node()], lit.is_negated()));
                Shape::And(number(operands[0], &mut met), number(operands[1], &mut met))
            }
        });
    }
    shape
}
