//! The BDD crate as this library uses it: variable `i` is bit `i`, and no operation grows without bound.

pub use biodivine_lib_bdd::{Bdd, BddPointer as Pointer};
use biodivine_lib_bdd::{BddNode, BddVariable, op_function};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Letter;
use crate::limits;
use crate::stack::deep;

/// All BDDs claim the same variables, so that any two can be combined.
pub const VARIABLES: u16 = 2 * limits::PORT_BITS as u16;

/// A test of one bit with its low and high branch. Pointers 0 and 1 are the constants.
pub type Node = (usize, Pointer, Pointer);

/// The nodes must be reduced, with children first and the root last.
pub fn from_nodes(nodes: impl IntoIterator<Item = Node>) -> Bdd {
    let inner = nodes
        .into_iter()
        .map(|(bit, low, high)| BddNode::mk_node(BddVariable::from_index(bit), low, high));
    let all: Vec<_> = [BddNode::mk_zero(VARIABLES), BddNode::mk_one(VARIABLES)]
        .into_iter()
        .chain(inner)
        .collect();
    Bdd::from_nodes(&all)
        .expect("callers order their nodes and keep their bits below the port limit")
}

pub fn constant(value: bool) -> Bdd {
    if value {
        from_nodes([])
    } else {
        from_nodes([]).into_not()
    }
}

/// The conjunction of literals, which come in rising order of their bits.
pub fn cube(literals: impl DoubleEndedIterator<Item = (usize, bool)>) -> Bdd {
    from_nodes(literals.rev().enumerate().map(|(made, (bit, value))| {
        let rest = Pointer::from_index(made + 1);
        if value {
            (bit, Pointer::zero(), rest)
        } else {
            (bit, rest, Pointer::zero())
        }
    }))
}

pub fn literal(bit: usize, value: bool) -> Bdd {
    cube([(bit, value)].into_iter())
}

pub fn node(bdd: &Bdd, pointer: Pointer) -> Node {
    (
        bdd.var_of(pointer).to_index(),
        bdd.low_link_of(pointer),
        bdd.high_link_of(pointer),
    )
}

/// The inner nodes, children first. The node at position `i` has pointer `i + 2`.
pub fn nodes(bdd: &Bdd) -> impl Iterator<Item = Node> {
    bdd.pointers().skip(2).map(|pointer| node(bdd, pointer))
}

/// Computes a value for each node from those of its branches, and gives the root's.
pub fn fold<T: Clone>(
    bdd: &Bdd,
    constants: [T; 2],
    mut combine: impl FnMut(usize, T, T) -> T,
) -> T {
    let mut values = Vec::from(constants);
    for (bit, low, high) in nodes(bdd) {
        values.push(combine(
            bit,
            values[low.to_index()].clone(),
            values[high.to_index()].clone(),
        ));
    }
    values.swap_remove(bdd.root_pointer().to_index())
}

/// The part of a graph below `root`, in the one node order that makes equal functions compare equal.
pub fn canonical(root: Pointer, node: &impl Fn(Pointer) -> Node) -> Bdd {
    fn visit(
        at: Pointer,
        node: &impl Fn(Pointer) -> Node,
        seen: &mut FxHashMap<Pointer, Pointer>,
        out: &mut Vec<Node>,
    ) -> Pointer {
        if at.is_terminal() {
            return at;
        }
        if let Some(&copy) = seen.get(&at) {
            return copy;
        }
        let (bit, low, high) = node(at);
        let copy = deep(|| {
            (
                bit,
                visit(low, node, seen, out),
                visit(high, node, seen, out),
            )
        });
        out.push(copy);
        seen.insert(at, Pointer::from_index(out.len() + 1));
        Pointer::from_index(out.len() + 1)
    }
    let mut out = Vec::new();
    visit(root, node, &mut FxHashMap::default(), &mut out);
    if root.is_zero() {
        constant(false)
    } else {
        from_nodes(out)
    }
}

pub fn holds(bdd: &Bdd, letter: &Letter) -> bool {
    let mut at = bdd.root_pointer();
    while !at.is_terminal() {
        let (bit, low, high) = node(bdd, at);
        at = if letter.bit(bit) { high } else { low };
    }
    at.is_one()
}

/// A letter on which `bdd` holds, and which follows `wish` wherever the bits before leave a choice.
pub fn nearest(bdd: &Bdd, wish: &Letter) -> Option<Letter> {
    let (mut letter, mut at) = (wish.clone(), bdd.root_pointer());
    while !at.is_terminal() {
        let (bit, low, high) = node(bdd, at);
        let wished = wish.bit(bit);
        let value = low.is_zero() || (wished && !high.is_zero());
        if value != wished {
            letter.set(bit, value);
        }
        at = if value { high } else { low };
    }
    at.is_one().then_some(letter)
}

/// Whether `function` takes `value` anywhere in `set`. It builds no BDD, and is linear when `set` is a cube.
pub fn takes(function: &Bdd, value: bool, set: &Bdd) -> bool {
    let dead = |(a, b): (Pointer, Pointer)| a.is_zero() || b.as_bool() == Some(!value);
    let (mut seen, mut pending) = (FxHashSet::default(), Vec::new());
    let mut next = Some((set.root_pointer(), function.root_pointer())).filter(|&pair| !dead(pair));
    while let Some((a, b)) = next.take().or_else(|| pending.pop()) {
        if a.is_terminal() || b.is_terminal() {
            return true;
        }
        let (left, right) = (node(set, a), node(function, b));
        let top = left.0.min(right.0);
        let branches =
            |(bit, low, high): Node, own| if bit == top { (low, high) } else { (own, own) };
        let (left, right) = (branches(left, a), branches(right, b));
        let (low, high) = ((left.0, right.0), (left.1, right.1));
        match (dead(low), dead(high)) {
            (false, true) => next = Some(low),
            (true, false) => next = Some(high),
            (false, false) if seen.insert((a, b)) => pending.extend([low, high]),
            _ => {}
        }
    }
    false
}

/// The conjunction of two functions, each taken at the given value. `None` if it passes the node limit.
pub fn and((a, a_value): (&Bdd, bool), (b, b_value): (&Bdd, bool)) -> Option<Bdd> {
    Bdd::binary_op_with_limit(limits::BDD_NODES, a, b, |a, b| {
        op_function::and(a.map(|a| a == a_value), b.map(|b| b == b_value))
    })
}

/// Frees the bits that `free` selects.
pub fn exists(bdd: &Bdd, free: impl Fn(usize) -> bool) -> Bdd {
    bdd.exists_trigger(|variable| free(variable.to_index()))
}

/// The bits that the function reads, as a mask.
pub fn support(bdd: &Bdd) -> Letter {
    let mut mask = Letter::default();
    nodes(bdd).for_each(|(bit, ..)| mask.set(bit, true));
    mask
}

/// A function of few bits that holds on all of `on` and nowhere in `off`.
pub fn between(on: &Bdd, off: &Bdd) -> Bdd {
    let (mut on, mut off) = (on.clone(), off.clone());
    let mut bits: Vec<_> = support(&on).ones().chain(support(&off).ones()).collect();
    bits.sort_unstable();
    bits.dedup();
    for &bit in bits.iter().rev() {
        let wider = exists(&on, |other| other == bit);
        if !takes(&off, true, &wider) {
            (on, off) = (wider, exists(&off, |other| other == bit));
        }
    }
    if off.size() < on.size() {
        off.into_not()
    } else {
        on
    }
}
