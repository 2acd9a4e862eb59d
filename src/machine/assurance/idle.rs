//! Outputs that never move and inputs that never matter. In a result that is not proved, they hint at missed behaviour.

use serde::{Deserialize, Serialize};

use crate::signal::{Interner, bdd, buses, list_names};
use crate::{Letter, Transducer};

/// The names of such bits.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct IdlePorts {
    outputs: Vec<String>,
    inputs: Vec<String>,
}

impl IdlePorts {
    pub fn of(machine: &Transducer) -> Self {
        IdlePorts {
            outputs: still_outputs(machine),
            inputs: idle_inputs(machine),
        }
    }

    /// A warning for each signal. `place` is where it was watched, such as `test`.
    pub fn warnings(&self, place: &str) -> Vec<String> {
        let sides = [
            (&self.outputs, "output", "changed"),
            (&self.inputs, "input", "mattered"),
        ];
        let mut warnings = Vec::new();
        for (names, side, what) in sides {
            for bus in buses(names) {
                let bits: Vec<_> = bus.bits.iter().map(|&bit| names[bit].clone()).collect();
                let name = list_names(&bits);
                warnings.push(format!(
                    "warning: the {side} `{name}` never {what} in any {place}"
                ));
            }
        }
        warnings
    }
}

/// The output bits that can keep one value on all edges.
fn still_outputs(machine: &Transducer) -> Vec<String> {
    let sets: Interner<_> = machine
        .states()
        .iter()
        .flatten()
        .map(|edge| &edge.outputs)
        .collect();
    let can_stay = |bit: usize, value: bool| {
        let literal = bdd::literal(bit, value);
        sets.iter().all(|set| bdd::takes(&literal, true, set.bdd()))
    };
    let names = machine.ports().outputs().iter().enumerate();
    names
        .filter(|&(bit, _)| can_stay(bit, false) || can_stay(bit, true))
        .map(|(_, name)| name.clone())
        .collect()
}

/// The input bits that no guard reads.
fn idle_inputs(machine: &Transducer) -> Vec<String> {
    let (mut read, all) = (
        Letter::default(),
        Letter::filled(machine.ports().inputs().len()),
    );
    for edge in machine.states().iter().flatten() {
        bdd::nodes(edge.guard.bdd()).for_each(|(bit, ..)| read.set(bit, true));
        if read == all {
            break;
        }
    }
    let names = machine.ports().inputs().iter().enumerate();
    names
        .filter(|&(bit, _)| !read.bit(bit))
        .map(|(_, name)| name.clone())
        .collect()
}
