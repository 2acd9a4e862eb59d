//! The device for a circuit. A bundle is the value of each latch in each lane.

use super::device::{Bundle, Device, Held, Played, Slice, narrowed};
use crate::circuit::{Aig, Circuit, Lit};
use crate::proof::equivalence::{Hold, Leaps, Values, start_state};
use crate::{Budget, Ports, Result};

/// What a pass costs beside its gates.
const PASS_WORK: usize = 100;

pub struct NetlistDevice<'a> {
    circuit: &'a Circuit,
    focus: Vec<usize>,
    /// What the outputs in focus rest on.
    aig: Aig,
    outputs: Vec<Lit>,
    leaps: Leaps,
    budget: Budget,
    cycles: u64,
    work: u64,
}

impl<'a> NetlistDevice<'a> {
    pub fn new(circuit: &'a Circuit, budget: &Budget) -> Self {
        let (aig, outputs) = circuit.aig.extract(&circuit.outputs);
        NetlistDevice {
            circuit,
            focus: (0..outputs.len()).collect(),
            aig,
            outputs,
            leaps: Leaps::default(),
            budget: budget.clone(),
            cycles: 0,
            work: 0,
        }
    }

    fn count(&mut self, passes: u64) {
        self.cycles += passes;
        self.work += passes * (self.aig.nodes().len() + PASS_WORK) as u64;
    }
}

impl Device for NetlistDevice<'_> {
    fn ports(&self) -> &Ports {
        &self.circuit.ports
    }

    fn outputs(&self) -> Vec<String> {
        let names = self.ports().outputs();
        self.focus.iter().map(|&at| names[at].clone()).collect()
    }

    fn focus(&mut self, outputs: &[usize]) {
        self.focus = outputs.to_vec();
        self.leaps = Leaps::default();
        let roots: Vec<_> = outputs.iter().map(|&at| self.circuit.outputs[at]).collect();
        (self.aig, self.outputs) = self.circuit.aig.extract(&roots);
    }

    fn start(&self) -> Bundle {
        Bundle(start_state(&self.aig).into())
    }

    fn play(&mut self, from: &Bundle, word: &[Slice]) -> Result<Played> {
        self.budget.check()?;
        self.count(word.len() as u64);
        let mut latches = from.0.to_vec();
        let step = |input: &Slice| {
            let values = Values::new(&self.aig, input, &latches);
            latches = values.next_state(&self.aig);
            self.outputs.iter().map(|&lit| values.of(lit)).collect()
        };
        Ok(Played {
            outputs: word.iter().map(step).collect(),
            end: Bundle(latches.into()),
        })
    }

    fn hold(&mut self, from: &Bundle, input: &Slice, limit: u64) -> Result<Held> {
        let hold = Hold {
            aig: &self.aig,
            outputs: &self.outputs,
            inputs: input,
            leaps: &self.leaps,
            budget: &self.budget,
        };
        let rest = hold.run(&from.0, limit)?;
        self.count(rest.simulated + 2);
        Ok(Held {
            cycles: rest.cycles,
            end: Bundle(rest.state.into()),
        })
    }

    fn first_lane(&self, bundle: &Bundle) -> Bundle {
        Bundle(bundle.0.iter().map(|&lanes| narrowed(lanes, 1)).collect())
    }

    fn replays(&self) -> bool {
        false
    }

    fn cycles(&self) -> u64 {
        self.cycles
    }

    fn work(&self) -> u64 {
        self.work
    }
}
