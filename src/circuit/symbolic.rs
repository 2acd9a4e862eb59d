//! One cycle of a circuit on all letters at once, with BDDs on the wires.

use std::sync::Arc;

use super::{Aig, Lit, Node};
use crate::signal::bdd::{self, Bdd};

/// The value on a wire.
#[derive(Clone)]
pub enum Value {
    Constant(bool),
    /// The wire is 1 where the BDD, which is not constant, has the given value.
    Function(Arc<Bdd>, bool),
}

impl Value {
    pub fn new(function: Bdd) -> Self {
        function.as_bool().map_or_else(
            || Value::Function(Arc::new(function), true),
            Value::Constant,
        )
    }

    /// One free variable for each of `bits` bits.
    pub fn variables(bits: usize) -> Vec<Value> {
        (0..bits)
            .map(|bit| Value::new(bdd::literal(bit, true)))
            .collect()
    }

    /// Whether the wire has `value` anywhere in `set`.
    pub fn takes(&self, value: bool, set: &Bdd) -> bool {
        match self {
            Value::Constant(constant) => *constant == value && !set.is_false(),
            Value::Function(function, sense) => bdd::takes(function, *sense == value, set),
        }
    }

    /// The part of `set` where the wire has `value`. `None` if it passes the node limit.
    pub fn select(&self, value: bool, set: &Bdd) -> Option<Bdd> {
        match self {
            Value::Constant(constant) => Some(if *constant == value {
                set.clone()
            } else {
                bdd::constant(false)
            }),
            Value::Function(function, sense) => bdd::and((set, true), (function, *sense == value)),
        }
    }

    fn negate_if(&self, negate: bool) -> Value {
        match self {
            Value::Constant(constant) => Value::Constant(constant ^ negate),
            Value::Function(function, sense) => Value::Function(function.clone(), sense ^ negate),
        }
    }

    fn and(self, other: Value) -> Option<Value> {
        Some(match (self, other) {
            (Value::Constant(false), _) | (_, Value::Constant(false)) => Value::Constant(false),
            (Value::Constant(true), value) | (value, Value::Constant(true)) => value,
            (Value::Function(a, a_sense), Value::Function(b, b_sense)) => {
                Value::new(bdd::and((&a, a_sense), (&b, b_sense))?)
            }
        })
    }
}

/// Nodes that one evaluation may make in all.
const TOTAL_NODES: usize = 16 << 20;

/// The gates that some signals read, cut out for repeated evaluation.
pub struct Cone {
    nodes: Vec<Node>,
    roots: Vec<Lit>,
}

impl Cone {
    pub fn new(aig: &Aig, roots: &[Lit]) -> Self {
        let marked = aig.cone(roots);
        let (mut nodes, mut images) = (Vec::new(), vec![Lit::FALSE; marked.len()]);
        for (at, &node) in aig.nodes().iter().enumerate().filter(|&(at, _)| marked[at]) {
            images[at] = Lit::of(nodes.len());
            nodes.push(if let Node::And(a, b) = node {
                Node::And(a.under(&images), b.under(&images))
            } else {
                node
            });
        }
        Cone {
            nodes,
            roots: roots.iter().map(|root| root.under(&images)).collect(),
        }
    }

    /// The inputs and latches that are read.
    pub fn leaves(&self) -> impl Iterator<Item = Node> {
        self.nodes
            .iter()
            .copied()
            .filter(|node| matches!(node, Node::Input(_) | Node::Latch(_)))
    }

    /// The value of each root, and the BDD nodes made on the way. `None` if the BDDs grow too large.
    pub fn evaluate(&self, leaf: impl Fn(Node) -> Value) -> Option<(Vec<Value>, usize)> {
        // Constants go first: in a given state they switch off most of a circuit.
        let mut values: Vec<Option<Value>> = Vec::with_capacity(self.nodes.len());
        let read = |values: &[Option<Value>], lit: Lit| {
            Some(values[lit.node()].as_ref()?.negate_if(lit.is_negated()))
        };
        let constant = |values: &[Option<Value>], lit: Lit| match values[lit.node()] {
            Some(Value::Constant(value)) => Some(value ^ lit.is_negated()),
            _ => None,
        };
        for &node in &self.nodes {
            values.push(match node {
                Node::False => Some(Value::Constant(false)),
                Node::Input(_) | Node::Latch(_) => Some(leaf(node)),
                Node::And(a, b) => match (constant(&values, a), constant(&values, b)) {
                    (Some(false), _) | (_, Some(false)) => Some(Value::Constant(false)),
                    (Some(true), Some(true)) => Some(Value::Constant(true)),
                    _ => None,
                },
            });
        }
        let mut needed = vec![false; self.nodes.len()];
        self.roots
            .iter()
            .for_each(|root| needed[root.node()] = true);
        for (at, node) in self.nodes.iter().enumerate().rev() {
            if let (Node::And(a, b), true, None) = (node, needed[at], &values[at]) {
                (needed[a.node()], needed[b.node()]) = (true, true);
            }
        }
        let mut made = 0;
        for (at, &node) in self.nodes.iter().enumerate() {
            if let (Node::And(a, b), true, None) = (node, needed[at], &values[at]) {
                let value = read(&values, a)?.and(read(&values, b)?)?;
                made += if let Value::Function(function, _) = &value {
                    function.size()
                } else {
                    1
                };
                values[at] = Some(value);
            }
            if made > TOTAL_NODES {
                return None;
            }
        }
        Some((
            self.roots
                .iter()
                .map(|&root| read(&values, root))
                .collect::<Option<_>>()?,
            made,
        ))
    }
}
