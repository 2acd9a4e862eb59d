//! Circuits with names: as a file has them, and ready for use.

use super::{Aig, Lit};
use crate::{Ports, Result};

/// A circuit as its file has it, with any clock and reset still among the inputs.
#[derive(Clone, Debug)]
pub struct Netlist {
    pub aig: Aig,
    pub outputs: Vec<Lit>,
    pub input_names: Vec<Option<String>>,
    pub output_names: Vec<Option<String>>,
    pub latch_names: Vec<Option<String>>,
    /// Latches with no start value. The graph starts them at 0.
    pub uninitialised: Vec<usize>,
    /// Bad-state properties that stand beside the outputs, and are no part of the behaviour.
    pub assertions: usize,
    /// The value of each latch once its asynchronous controls have acted. Only HDL tells.
    pub visible: Option<Vec<Lit>>,
    /// The line that s4 left in the file's comment.
    pub mark: Option<String>,
}

impl Netlist {
    pub fn of_circuit(circuit: Circuit) -> Self {
        let named = |names: &[String]| names.iter().cloned().map(Some).collect();
        Netlist {
            input_names: named(circuit.ports.inputs()),
            output_names: named(circuit.ports.outputs()),
            latch_names: vec![None; circuit.aig.latches.len()],
            aig: circuit.aig,
            outputs: circuit.outputs,
            uninitialised: Vec::new(),
            assertions: 0,
            visible: None,
            mark: None,
        }
    }

    /// The netlist with only the outputs at these positions.
    pub fn with_outputs(&self, positions: &[usize]) -> Self {
        Netlist {
            outputs: positions
                .iter()
                .map(|&output| self.outputs[output])
                .collect(),
            output_names: positions
                .iter()
                .map(|&output| self.output_names[output].clone())
                .collect(),
            ..self.clone()
        }
    }

    pub fn latch_name(&self, index: usize) -> String {
        self.latch_names[index]
            .clone()
            .unwrap_or_else(|| format!("l{index}"))
    }
}

/// A circuit with no clock or reset, whose latches start in the state after reset.
#[derive(Clone, Debug)]
pub struct Circuit {
    pub ports: Ports,
    pub aig: Aig,
    pub outputs: Vec<Lit>,
}

impl Circuit {
    /// The same circuit on `ports`, which are its own in another order or spelling. `owner` names their source.
    pub fn on(&self, ports: &Ports, owner: &str) -> Result<Circuit> {
        let positions = self.ports.positions_in(ports, owner)?;
        let (inputs, outputs) = positions.split_at(self.aig.inputs.len());
        let mut aig = Aig::new(ports.inputs().len());
        let inputs: Vec<_> = inputs
            .iter()
            .map(|&position| aig.inputs[position])
            .collect();
        let mut placed: Vec<_> = outputs
            .iter()
            .zip(aig.import(&self.aig, &inputs, &self.outputs))
            .collect();
        placed.sort_unstable();
        Ok(Circuit {
            ports: ports.clone(),
            aig,
            outputs: placed.into_iter().map(|(_, output)| output).collect(),
        })
    }
}
