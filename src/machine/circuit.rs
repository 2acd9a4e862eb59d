//! A machine as a circuit, for proofs.

use super::Mealy;
use crate::circuit::{Aig, Circuit, Lit};

impl Mealy {
    /// The state's number in binary, and one product for each transition. It is large, but right by construction.
    pub(crate) fn to_circuit(&self) -> Circuit {
        let ports = self.ports().clone();
        let mut aig = Aig::new(ports.inputs().len());
        let inputs = aig.inputs.clone();
        let width = self.states().len().next_power_of_two().ilog2() as usize;
        let register: Vec<_> = (0..width).map(|_| aig.latch(false)).collect();

        // For each output bit and each state bit, the transitions that raise it.
        let mut raising_output: Vec<Vec<Lit>> = vec![Vec::new(); ports.outputs().len()];
        let mut raising_next: Vec<Vec<Lit>> = vec![Vec::new(); width];
        for (state, transitions) in self.states().iter().enumerate() {
            let is_here = aig.spells(&register, state);
            for transition in transitions {
                let guard = aig.function(transition.guard.bdd(), &inputs);
                let is_taken = aig.and(is_here, guard);
                for bit in transition.output.ones() {
                    raising_output[bit].push(is_taken);
                }
                for bit in (0..width).filter(|bit| transition.next >> bit & 1 == 1) {
                    raising_next[bit].push(is_taken);
                }
            }
        }
        for (&latch, products) in register.iter().zip(&raising_next) {
            let next = aig.any(products);
            aig.set_next(latch, next);
        }
        let outputs = raising_output
            .iter()
            .map(|products| aig.any(products))
            .collect();
        Circuit {
            ports,
            aig,
            outputs,
        }
    }
}
