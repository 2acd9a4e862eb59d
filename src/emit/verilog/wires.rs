//! Which gates become wires, and what those wires are called.

use crate::circuit::{Lit, Node};
use crate::emit::logic::{Design, gates};
use crate::emit::names::word;
use crate::signal::indexed;

/// Operands in one expression, and brackets within brackets.
const LONGEST: usize = 8;
const DEEPEST: usize = 2;
/// Machines with more states get no names from their states.
const NAMED_STATES: usize = 256;

/// How long an expression is.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
struct Shape {
    operands: usize,
    brackets: usize,
}

impl Shape {
    const NAME: Shape = Shape {
        operands: 1,
        brackets: 0,
    };

    /// A negated operand that is no name stands in brackets.
    fn of_gate(shapes: &[Shape], operands: [Lit; 2]) -> Self {
        let [a, b] = operands.map(|lit| shapes[lit.node()]);
        let brackets =
            |lit: Lit, own: Shape| own.brackets + usize::from(lit.is_negated() && own.operands > 1);
        Shape {
            operands: a.operands + b.operands,
            brackets: brackets(operands[0], a).max(brackets(operands[1], b)),
        }
    }

    fn is_too_long(self) -> bool {
        self.operands > LONGEST || self.brackets > DEEPEST
    }
}

/// For each node that gets a wire, the literal that the wire carries: one that means something, or else the one
/// that is read more often. Enables get wires in any case.
pub fn choose(design: &Design) -> Vec<Option<Lit>> {
    let (aig, roots) = (&design.aig, design.roots());
    let role = |node: usize| {
        design
            .roles
            .iter()
            .rev()
            .map(|&(lit, _)| lit)
            .find(|lit| lit.node() == node)
    };
    let mut reads = vec![[0; 2]; aig.nodes().len()];
    for lit in gates(aig)
        .flat_map(|(_, operands)| operands)
        .chain(roots.iter().copied())
    {
        reads[lit.node()][usize::from(lit.is_negated())] += 1;
    }
    let mut wires = vec![None; reads.len()];
    let mut shapes = vec![Shape::NAME; reads.len()];
    for (at, [a, b]) in gates(aig) {
        while Shape::of_gate(&shapes, [a, b]).is_too_long() {
            let larger = if shapes[a.node()] > shapes[b.node()] {
                a
            } else {
                b
            };
            wires[larger.node()] = role(larger.node()).or(Some(larger));
            shapes[larger.node()] = Shape::NAME;
        }
        shapes[at] = Shape::of_gate(&shapes, [a, b]);
        let among = |lits: &[Lit]| lits.iter().copied().find(|lit| lit.node() == at);
        let [plain, negated] = reads[at];
        if among(&design.enables).is_some() || plain + negated > 1 {
            let meaningful = among(&design.enables).or(among(&roots)).or(role(at));
            wires[at] = meaningful.or(Some(Lit::of(at).negate_if(negated > plain)));
            shapes[at] = Shape::NAME;
        }
    }
    wires
}

/// Finds names that say what a wire means, where that is simple.
pub struct Meanings<'a> {
    design: &'a Design,
    inputs: &'a [String],
    states: &'a [String],
    /// For each node that reads only the state, its value in each state.
    in_states: Vec<Option<Vec<bool>>>,
}

impl<'a> Meanings<'a> {
    pub fn new(design: &'a Design, inputs: &'a [String], states: &'a [String]) -> Self {
        let has_names = (2..=NAMED_STATES).contains(&design.codes.words.len());
        let mut meanings = Meanings {
            design,
            inputs,
            states,
            in_states: Vec::new(),
        };
        for &node in design.aig.nodes() {
            let values = match node {
                Node::Input(leaf) if has_names && leaf >= inputs.len() => {
                    Some(design.codes.column(leaf - inputs.len()))
                }
                Node::And(a, b) => meanings
                    .values(a)
                    .zip(meanings.values(b))
                    .map(|(a, b)| a.iter().zip(b).map(|(a, b)| *a && b).collect()),
                _ => None,
            };
            meanings.in_states.push(values);
        }
        meanings
    }

    fn values(&self, lit: Lit) -> Option<Vec<bool>> {
        Some(
            self.in_states[lit.node()]
                .as_ref()?
                .iter()
                .map(|value| value ^ lit.is_negated())
                .collect(),
        )
    }

    /// Such as `in_idle` or `not_in_s0_s1`, for a signal that singles out at most `most` states.
    pub fn of_states(&self, lit: Lit, most: usize) -> Option<String> {
        let values = self.values(lit)?;
        [(true, "in"), (false, "not_in")]
            .into_iter()
            .find_map(|(value, prefix)| {
                let states: Vec<_> = (0..values.len())
                    .filter(|&state| values[state] == value)
                    .collect();
                let names = match states[..] {
                    [only] => word(&self.states[only]).to_lowercase(),
                    _ => Vec::from_iter(states.iter().map(|state| format!("s{state}"))).join("_"),
                };
                (1..=most)
                    .contains(&states.len())
                    .then(|| format!("{prefix}_{names}"))
            })
    }

    /// Such as `turn_of_req_2`, for a link of a priority chain.
    pub fn of_role(&self, lit: Lit) -> Option<String> {
        let &(own, (role, bit)) = self
            .design
            .roles
            .iter()
            .rev()
            .find(|role| role.0.node() == lit.node())?;
        Some(format!(
            "{}{role}_{}",
            if own == lit { "" } else { "not_" },
            word(&self.inputs[bit])
        ))
    }

    /// Such as `no_req_0_to_3`, for a signal that tests a run of bits of one bus.
    pub fn of_inputs(&self, lit: Lit) -> Option<String> {
        let (mut pending, mut bits) = (vec![Lit::of(lit.node())], Vec::new());
        while let Some(part) = pending.pop() {
            match self.design.aig.nodes()[part.node()] {
                Node::And(a, b) if !part.is_negated() && bits.len() <= self.inputs.len() => {
                    pending.extend([a, b])
                }
                Node::Input(leaf) => {
                    bits.push((indexed(self.inputs.get(leaf)?)?, part.is_negated()))
                }
                _ => return None,
            }
        }
        bits.sort_unstable();
        bits.dedup();
        let (&((bus, low), is_low), &((_, high), _)) = (bits.first()?, bits.last()?);
        let is_run = bits
            .iter()
            .zip(low..)
            .all(|(&bit, index)| bit == ((bus, index), is_low));
        let prefix =
            [["all", "not_all"], ["no", "any"]][usize::from(is_low)][usize::from(lit.is_negated())];
        is_run.then(|| format!("{prefix}_{}_{low}_to_{high}", word(bus)))
    }
}
