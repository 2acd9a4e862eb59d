//! Which gates become wires, and what those wires are called.

use super::names::word;
use crate::circuit::{Lit, Node};
use crate::emit::logic::Design;
use crate::signal::indexed;

/// Operands in one expression.
const LONGEST: usize = 8;
/// Machines with more states get no names from their states.
const NAMED_STATES: usize = 256;

/// For each node that gets a wire, the literal that the wire carries: one that means something, or else the one
/// that is read more often. Enables get wires in any case.
pub fn choose(design: &Design) -> Vec<Option<Lit>> {
    let (aig, roots) = (&design.aig, design.roots());
    let role = |node: usize| {
        design
            .roles
            .iter()
            .rev()
            .map(|role| role.0)
            .find(|lit| lit.node() == node)
    };
    let mut reads = vec![[0; 2]; aig.nodes().len()];
    roots
        .iter()
        .for_each(|root| reads[root.node()][usize::from(root.is_negated())] += 1);
    let gates = || {
        aig.nodes().iter().enumerate().filter_map(|(at, node)| {
            if let Node::And(a, b) = *node {
                Some((at, [a, b]))
            } else {
                None
            }
        })
    };
    gates()
        .flat_map(|gate| gate.1)
        .for_each(|lit| reads[lit.node()][usize::from(lit.is_negated())] += 1);
    let mut wires = vec![None; reads.len()];
    // The operands and the bracket depth of each node's expression.
    let mut shapes = vec![(1, 0); reads.len()];
    for (at, operands) in gates() {
        let shape = |shapes: &[(usize, usize)]| {
            let [a, b] = operands.map(|lit| {
                (
                    shapes[lit.node()].0,
                    shapes[lit.node()].1
                        + usize::from(lit.is_negated() && shapes[lit.node()].0 > 1),
                )
            });
            (a.0 + b.0, a.1.max(b.1))
        };
        while shape(&shapes).0 > LONGEST || shape(&shapes).1 > 2 {
            let larger = if shapes[operands[0].node()] > shapes[operands[1].node()] {
                operands[0]
            } else {
                operands[1]
            };
            (wires[larger.node()], shapes[larger.node()]) =
                (role(larger.node()).or(Some(larger)), (1, 0));
        }
        shapes[at] = shape(&shapes);
        let forced = design.enables.iter().copied().find(|lit| lit.node() == at);
        if forced.is_some() || reads[at][0] + reads[at][1] > 1 {
            let own = forced
                .or(roots.iter().copied().find(|root| root.node() == at))
                .or(role(at));
            (wires[at], shapes[at]) = (
                own.or(Some(Lit::of(at).negate_if(reads[at][1] > reads[at][0]))),
                (1, 0),
            );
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
