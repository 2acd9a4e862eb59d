//! One rule of a monitor, cut out and compiled.

use crate::Letter;
use crate::circuit::{Aig, Cone, Lanes, Layout, Lit, Monitor, Node, Simulator};
use crate::signal::Interner;

pub struct Part {
    pub aig: Aig,
    pub broken: Lit,
    pub inputs: usize,
    pub layout: Layout,
    /// The input bits and the output bits that the rule reads.
    pub input_mask: Letter,
    pub output_mask: Letter,
    pub stepper: Stepper,
}

/// An edge with one input and one output. Bits that the rule does not read may be cleared.
#[derive(Clone)]
pub struct Move {
    pub edge: usize,
    pub input: Letter,
    pub output: Letter,
}

/// Both forms give the next state, and then whether the rule is broken.
pub enum Stepper {
    /// Few enough inputs to simulate every letter.
    Lanes(Simulator),
    /// `shared` is the logic that reads no output, which all edges of a state have in common. The inputs of `own` are
    /// the outputs, and then the roots of `shared`.
    Sets { shared: Cone, own: Cone },
}

/// Simulating this many letters costs about as much as one gate on BDDs.
const LETTERS_PER_GATE: usize = 4;
const ALWAYS_LISTED_BITS: usize = 8;
const MOST_LISTED_BITS: usize = 16;

impl Part {
    pub fn new(monitor: &Monitor, broken: Lit, lanes: Lanes) -> Self {
        let (aig, roots) = monitor.aig.extract(&[broken]);
        let (broken, inputs) = (roots[0], monitor.inputs);
        let marked = aig.influence(&roots);
        let mask = |lits: &[Lit]| {
            lits.iter()
                .map(|lit| marked[lit.node()])
                .collect::<Letter>()
        };
        let (input_mask, output_mask) = (mask(&aig.inputs[..inputs]), mask(&aig.inputs[inputs..]));
        let layout = Layout::new(&aig, inputs);
        let bits = input_mask.ones().count();
        let is_cheap = || 1 << bits <= LETTERS_PER_GATE * aig.gate_count();
        let stepper = if bits <= ALWAYS_LISTED_BITS || (bits <= MOST_LISTED_BITS && is_cheap()) {
            Stepper::Lanes(Simulator::new(
                &aig,
                layout,
                &[aig.next_state(), roots],
                lanes,
            ))
        } else {
            split_at_outputs(&aig, inputs, &[aig.next_state(), roots].concat())
        };
        Part {
            aig,
            broken,
            inputs,
            layout,
            input_mask,
            output_mask,
            stepper,
        }
    }
}

fn split_at_outputs(aig: &Aig, inputs: usize, roots: &[Lit]) -> Stepper {
    let outputs = aig.inputs.len() - inputs;
    let mut own = Aig::new(outputs);
    let mut border = Interner::default();
    // The image in `own` of each node that reads an output.
    let mut images: Vec<Option<Lit>> = Vec::new();
    let mut image = |own: &mut Aig, images: &[Option<Lit>], lit: Lit| {
        let plain =
            images[lit.node()].unwrap_or_else(|| match border.insert_full(Lit::of(lit.node())) {
                (_, true) => own.input(),
                (position, false) => own.inputs[outputs + position],
            });
        plain.negate_if(lit.is_negated())
    };
    for &node in aig.nodes() {
        images.push(match node {
            Node::Input(index) if index >= inputs => Some(own.inputs[index - inputs]),
            Node::And(a, b) if images[a.node()].or(images[b.node()]).is_some() => {
                let [a, b] = [a, b].map(|lit| image(&mut own, &images, lit));
                Some(own.and(a, b))
            }
            _ => None,
        });
    }
    let roots: Vec<_> = roots
        .iter()
        .map(|&root| image(&mut own, &images, root))
        .collect();
    Stepper::Sets {
        shared: Cone::new(aig, &Vec::from_iter(border)),
        own: Cone::new(&own, &roots),
    }
}
