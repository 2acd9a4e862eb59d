//! A machine as gates and flip-flops.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::Codes;
use crate::circuit::{Aig, Circuit, Lit, Node};
use crate::{Mealy, Ports};

/// Combinational logic over the machine's inputs followed by the state bits.
#[derive(Clone)]
pub struct Design {
    pub codes: Codes,
    pub aig: Aig,
    pub outputs: Vec<Lit>,
    /// The next value of each state bit, where its enable holds. Elsewhere the bit is kept.
    pub next: Vec<Lit>,
    pub enables: Vec<Lit>,
    pub roles: Vec<(Lit, Role)>,
}

/// What a signal is for: a word, and the input bit that it is about.
pub type Role = (&'static str, usize);

impl Design {
    /// Every state bit takes its next value in each cycle.
    pub fn without_enables(codes: Codes, aig: Aig, outputs: Vec<Lit>, next: Vec<Lit>) -> Self {
        Design {
            enables: vec![Lit::TRUE; codes.width],
            codes,
            aig,
            outputs,
            next,
            roles: Vec::new(),
        }
    }

    /// One product for each transition. It is large, but right by construction.
    pub fn plain(machine: &Mealy, codes: Codes) -> Self {
        let (inputs, width) = (
            machine.ports().inputs().len(),
            machine.ports().outputs().len(),
        );
        let mut aig = Aig::new(inputs + codes.width);
        let leaves = aig.inputs.clone();
        let mut products = vec![Vec::new(); width + codes.width];
        for (transitions, code) in machine.states().iter().zip(&codes.words) {
            let here = aig.all(
                &(0..codes.width)
                    .map(|bit| leaves[inputs + bit].is(code.bit(bit)))
                    .collect::<Vec<_>>(),
            );
            for transition in transitions {
                let guard = aig.function(transition.guard.bdd(), &leaves);
                let taken = aig.and(here, guard);
                let raised = transition
                    .output
                    .ones()
                    .chain(codes.words[transition.next].ones().map(|bit| width + bit));
                raised.for_each(|signal| products[signal].push(taken));
            }
        }
        let mut outputs: Vec<_> = products.iter().map(|products| aig.any(products)).collect();
        let next = outputs.split_off(width);
        for (bit, output) in outputs.iter_mut().enumerate() {
            let held = machine
                .registered(bit)
                .and_then(|values| (0..codes.width).find(|&at| codes.column(at) == values));
            *output = held.map_or(*output, |at| leaves[inputs + at]);
        }
        Design::without_enables(codes, aig, outputs, next)
    }

    /// A circuit's own logic. Its one code is the start state.
    pub fn of_circuit(circuit: &Circuit) -> Self {
        let Circuit {
            aig: own, outputs, ..
        } = circuit;
        let mut aig = Aig::new(own.inputs.len() + own.latches.len());
        let leaves = aig.inputs.clone();
        let mut lits = aig.instantiate(
            own,
            &leaves,
            &leaves[own.inputs.len()..],
            &[outputs.clone(), own.next_state()].concat(),
        );
        let codes = Codes::single(
            own.latches.len(),
            own.latches.iter().map(|latch| latch.start).collect(),
        );
        let next = lits.split_off(outputs.len());
        Design::without_enables(codes, aig, lits, next)
    }

    /// The design with latches for its state bits.
    pub fn circuit(&self, ports: &Ports) -> Circuit {
        let mut aig = Aig::new(ports.inputs().len());
        let latches: Vec<_> = (0..self.codes.width)
            .map(|bit| aig.latch(self.codes.words[0].bit(bit)))
            .collect();
        let mut outputs = aig.instantiate(
            &self.aig,
            &[&aig.inputs[..], &latches].concat(),
            &[],
            &self.roots(),
        );
        let next = outputs.split_off(self.outputs.len());
        for (bit, &latch) in latches.iter().enumerate() {
            let next = aig.mux(next[latches.len() + bit], next[bit], latch);
            aig.set_next(latch, next);
        }
        Circuit {
            ports: ports.clone(),
            aig,
            outputs,
        }
    }

    /// The outputs, the next state, and the enables.
    pub fn roots(&self) -> Vec<Lit> {
        [&self.outputs[..], &self.next, &self.enables].concat()
    }

    /// Without the gates and state bits that no output ever needs, and with shallow trees for wide gates.
    pub fn tidied(&self) -> Self {
        let inputs = self.aig.inputs.len() - self.codes.width;
        let roots = |kept: &[usize]| {
            let [next, enables] = [&self.next, &self.enables]
                .map(|lits| kept.iter().map(|&bit| lits[bit]).collect::<Vec<_>>());
            [self.outputs.clone(), next, enables].concat()
        };
        let mut kept = Vec::new();
        loop {
            let read = self.aig.cone(&roots(&kept));
            let needed: Vec<_> = (0..self.codes.width)
                .filter(|bit| read[self.aig.inputs[inputs + bit].node()])
                .collect();
            if std::mem::replace(&mut kept, needed) == kept {
                break;
            }
        }
        let leaves: Vec<_> = (0..inputs)
            .chain(kept.iter().map(|bit| inputs + bit))
            .collect();
        let (aig, images) = balanced(&self.aig, &leaves, &roots(&kept));
        let mut lits: Vec<_> = roots(&kept)
            .iter()
            .map(|root| root.under(&images))
            .collect();
        let is_live = aig.cone(&lits);
        let roles = self
            .roles
            .iter()
            .map(|&(lit, role)| (lit.under(&images), role));
        let (named, roles): (Vec<_>, Vec<_>) = roles
            .filter(|(lit, _)| is_live[lit.node()] && lit.node() > leaves.len())
            .unzip();
        lits.extend(named);
        let (aig, lits) = aig.extract(&lits);
        let mut lits = lits.into_iter();
        let [outputs, next, enables] = [self.outputs.len(), kept.len(), kept.len()]
            .map(|count| lits.by_ref().take(count).collect());
        Design {
            codes: self.codes.select(&kept),
            aig,
            outputs,
            next,
            enables,
            roles: lits.zip(roles).collect(),
        }
    }
}

/// Each gate's node and operands.
pub fn gates(aig: &Aig) -> impl Iterator<Item = (usize, [Lit; 2])> {
    aig.nodes()
        .iter()
        .enumerate()
        .filter_map(|(at, node)| match *node {
            Node::And(a, b) => Some((at, [a, b])),
            _ => None,
        })
}

/// A copy on the given leaves, in which each conjunction that nothing else taps joins its earliest operands first.
/// Also gives each node's image; a gate that was dissolved gets a constant.
fn balanced(old: &Aig, leaves: &[usize], roots: &[Lit]) -> (Aig, Vec<Lit>) {
    let is_live = old.cone(roots);
    let gates = || gates(old).filter(|&(at, _)| is_live[at]);
    // A root or a negated use counts twice, so a count of one marks a gate inside a wider conjunction.
    let mut uses = vec![0; is_live.len()];
    roots.iter().for_each(|root| uses[root.node()] += 2);
    gates()
        .flat_map(|gate| gate.1)
        .for_each(|lit| uses[lit.node()] += 1 + usize::from(lit.is_negated()));

    let mut aig = Aig::new(leaves.len());
    let mut images = vec![Lit::FALSE; is_live.len()];
    leaves
        .iter()
        .zip(&aig.inputs)
        .for_each(|(&leaf, &lit)| images[old.inputs[leaf].node()] = lit);
    let mut levels = vec![0; aig.nodes().len()];
    for (at, operands) in gates().filter(|&(at, _)| uses[at] > 1) {
        let (mut pending, mut ready) = (operands.to_vec(), BinaryHeap::new());
        while let Some(lit) = pending.pop() {
            match old.nodes()[lit.node()] {
                Node::And(a, b) if uses[lit.node()] == 1 => pending.extend([a, b]),
                _ => ready.push(Reverse((
                    levels[lit.under(&images).node()],
                    lit.under(&images),
                ))),
            }
        }
        while let Some(Reverse((_, first))) = ready.pop() {
            let Some(Reverse((level, second))) = ready.pop() else {
                images[at] = first;
                break;
            };
            let gate = aig.and(first, second);
            levels.resize(aig.nodes().len(), level + 1);
            ready.push(Reverse((levels[gate.node()], gate)));
        }
    }
    (aig, images)
}
