//! A design from power-up on, with its reset as an input.
//!
//! A cycle model sees an input only at the clock edge, but an asynchronous one also acts when it pulses between two
//! edges. So one such input gets a companion, its *pulse*: "it has been active since the last edge".

mod from_netlist;

use serde::{Deserialize, Serialize};

use super::{Aig, Circuit, Lit};
use crate::{Ports, Result};

/// An input with its active level.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Control {
    pub name: String,
    pub active_high: bool,
}

impl Control {
    pub fn pulse_name(&self) -> String {
        format!("{}:pulse", self.name)
    }

    pub fn level(&self) -> &'static str {
        if self.active_high { "high" } else { "low" }
    }
}

#[derive(Clone, Debug)]
pub struct Register {
    pub name: String,
    /// If not, the graph starts it at 0.
    pub is_initialised: bool,
}

#[derive(Clone, Debug)]
pub struct Hardware {
    /// Its inputs are the reset and the pulse, where there are such, and then the data.
    pub circuit: Circuit,
    pub reset: Option<Control>,
    /// The input that has a pulse: the reset, or one of the data inputs.
    pub pulsed: Option<Control>,
    /// One for each latch.
    pub registers: Vec<Register>,
    /// AIGER cannot say that a reset is asynchronous, and gives its latches a start value whether they have one or not.
    pub is_from_hdl: bool,
}

/// What becomes of each input of a netlist.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Data,
    /// It stays a port, but the circuit sees this constant.
    Tied(bool),
    Clock,
    Reset {
        active_high: bool,
    },
    /// It stands for the value of a register at power-up, as after Yosys's `write_aiger -zinit`.
    PowerUp,
}

/// Cycles of reset that lead to the start state: enough for any reset synchronizer.
pub const RESET_CYCLES: usize = 32;

impl Hardware {
    /// A circuit that starts in a known state, and has its reset and its pulse as its first inputs.
    pub fn of_circuit(circuit: Circuit, reset: Option<Control>, pulsed: Option<Control>) -> Self {
        let register = |latch| Register {
            name: format!("l{latch}"),
            is_initialised: true,
        };
        Hardware {
            registers: (0..circuit.aig.latches.len()).map(register).collect(),
            circuit,
            reset,
            pulsed,
            is_from_hdl: true,
        }
    }

    /// A circuit with a reset that it does not read.
    pub fn around(circuit: &Circuit, reset: Option<Control>) -> Self {
        let ports = with_control_names(&circuit.ports, reset.as_ref(), None);
        let mut aig = Aig::new(ports.inputs().len());
        let data = aig.inputs[usize::from(reset.is_some())..].to_vec();
        let outputs = aig.import(&circuit.aig, &data, &circuit.outputs);
        Hardware::of_circuit(
            Circuit {
                ports,
                aig,
                outputs,
            },
            reset,
            None,
        )
    }

    /// How many inputs come before the data.
    pub fn control_count(&self) -> usize {
        usize::from(self.reset.is_some()) + usize::from(self.pulsed.is_some())
    }

    pub fn data_ports(&self) -> Ports {
        self.circuit
            .ports
            .without_first_inputs(self.control_count())
    }

    /// Whether there is a reset, and it can affect an output.
    pub fn reads_reset(&self) -> bool {
        let Circuit { aig, outputs, .. } = &self.circuit;
        self.reset.is_some() && aig.influence(outputs)[aig.inputs[0].node()]
    }

    pub fn has_uninitialised(&self) -> bool {
        self.registers
            .iter()
            .any(|register| !register.is_initialised)
    }

    /// All inputs, given the level on the reset's wire, the pulse and the data.
    pub fn inputs(&self, wire: Lit, pulse: Lit, data: &[Lit]) -> Vec<Lit> {
        let controls = [
            self.reset.as_ref().map(|_| wire),
            self.pulsed.as_ref().map(|_| pulse),
        ];
        controls
            .into_iter()
            .flatten()
            .chain(data.iter().copied())
            .collect()
    }

    /// The level of the reset's wire while `is_active` says whether it is active, and the other way round.
    pub fn wire(&self, is_active: Lit) -> Lit {
        is_active.is(self.reset.as_ref().is_none_or(|reset| reset.active_high))
    }

    /// The same design with its data in the order and spelling of `ports`, whose source `owner` names.
    pub fn on(&self, ports: &Ports, owner: &str) -> Result<Self> {
        let positions = self.data_ports().positions_in(ports, owner)?;
        let controls = self.control_count();
        let (data, output_positions) = positions.split_at(self.circuit.aig.inputs.len() - controls);
        let mut aig = Aig::new(controls + ports.inputs().len());
        let inputs: Vec<_> = (0..controls)
            .chain(data.iter().map(|position| controls + position))
            .map(|input| aig.inputs[input])
            .collect();
        let mut outputs = vec![Lit::FALSE; ports.outputs().len()];
        for (position, output) in output_positions.iter().zip(aig.import_whole(
            &self.circuit.aig,
            &inputs,
            &self.circuit.outputs,
        )) {
            outputs[position - ports.inputs().len()] = output;
        }
        let respell = |control: &Control| match self
            .data_ports()
            .inputs()
            .iter()
            .position(|name| *name == control.name)
        {
            Some(input) => Control {
                name: ports.inputs()[data[input]].clone(),
                ..*control
            },
            None => control.clone(),
        };
        let pulsed = self.pulsed.as_ref().map(respell);
        let ports = with_control_names(ports, self.reset.as_ref(), pulsed.as_ref());
        Ok(Hardware {
            circuit: Circuit {
                ports,
                aig,
                outputs,
            },
            pulsed,
            ..self.clone()
        })
    }

    /// The state after a long reset with the other inputs at 0.
    pub fn state_after_reset(&self) -> Vec<bool> {
        let aig = &self.circuit.aig;
        let mut state = aig.start_words();
        if let Some(reset) = &self.reset {
            let mut inputs = vec![0; aig.inputs.len()];
            inputs[0] = u64::from(reset.active_high);
            for _ in 0..RESET_CYCLES {
                let value = aig.evaluate(&inputs, &state);
                state = aig.latches.iter().map(|latch| value(latch.next)).collect();
            }
        }
        state.into_iter().map(|value| value & 1 == 1).collect()
    }

    /// The same design, but powering up in `state`.
    pub fn started_in(&self, state: &[bool]) -> Self {
        let mut started = self.clone();
        started
            .circuit
            .aig
            .latches
            .iter_mut()
            .zip(state)
            .for_each(|(latch, &value)| latch.start = value);
        started
            .registers
            .iter_mut()
            .for_each(|register| register.is_initialised = true);
        started
    }

    /// The behaviour from power-up on, while the reset stays released and nothing pulses.
    pub fn released(&self) -> Circuit {
        let ports = self.data_ports();
        let mut aig = Aig::new(ports.inputs().len());
        let inputs = self.inputs(self.wire(Lit::FALSE), Lit::FALSE, &aig.inputs);
        let outputs = aig.import(&self.circuit.aig, &inputs, &self.circuit.outputs);
        Circuit {
            ports,
            aig,
            outputs,
        }
    }

    /// The design in which the reset returns every register to its value at power-up, and does nothing else. It keeps
    /// the order of the latches.
    pub fn with_plain_reset(&self, is_asynchronous: bool) -> Self {
        let Some(reset) = &self.reset else {
            return self.clone();
        };
        let pulsed = is_asynchronous.then(|| reset.clone());
        let ports = with_control_names(&self.data_ports(), Some(reset), pulsed.as_ref());
        let mut aig = Aig::new(ports.inputs().len());
        let is_active = self.wire(aig.inputs[0]);
        let is_cleared = if is_asynchronous {
            aig.or(is_active, aig.inputs[1])
        } else {
            Lit::FALSE
        };
        let inputs = self.inputs(
            self.wire(Lit::FALSE),
            Lit::FALSE,
            &aig.inputs[1 + usize::from(is_asynchronous)..],
        );

        let own = &self.circuit.aig;
        let latches = aig.latches_like(own);
        let starts: Vec<_> = own
            .latches
            .iter()
            .map(|latch| Lit::constant(latch.start))
            .collect();
        let visible: Vec<_> = latches
            .iter()
            .zip(&starts)
            .map(|(&latch, &start)| aig.mux(is_cleared, start, latch))
            .collect();
        let outputs = aig.connect(own, &inputs, &visible, &latches, &self.circuit.outputs);
        for (latch, &start) in starts.iter().enumerate() {
            aig.latches[latch].next = aig.mux(is_active, start, aig.latches[latch].next);
        }
        Hardware {
            circuit: Circuit {
                ports,
                aig,
                outputs,
            },
            pulsed,
            is_from_hdl: true,
            ..self.clone()
        }
    }

    /// Adds the design to a graph, and gives its outputs. With `any_power_up`, each register that has no initial value
    /// gets a new input for it, whose position is given with the register's name.
    pub fn import(
        &self,
        aig: &mut Aig,
        inputs: &[Lit],
        any_power_up: bool,
    ) -> (Vec<Lit>, Vec<(usize, String)>) {
        let latches = aig.latches_like(&self.circuit.aig);
        let mut state = latches.clone();
        let mut chosen = Vec::new();
        if any_power_up && self.has_uninitialised() {
            let has_started = aig.delayed(Lit::TRUE);
            for (value, register) in state
                .iter_mut()
                .zip(&self.registers)
                .filter(|(_, register)| !register.is_initialised)
            {
                chosen.push((aig.inputs.len(), register.name.clone()));
                let at_power_up = aig.input();
                *value = aig.mux(has_started, *value, at_power_up);
            }
        }
        (
            aig.connect(
                &self.circuit.aig,
                inputs,
                &state,
                &latches,
                &self.circuit.outputs,
            ),
            chosen,
        )
    }
}

/// The ports of a design with these controls and this data.
pub fn with_control_names(
    data: &Ports,
    reset: Option<&Control>,
    pulsed: Option<&Control>,
) -> Ports {
    data.with_first_inputs(
        reset
            .map(|reset| reset.name.clone())
            .into_iter()
            .chain(pulsed.map(Control::pulse_name))
            .collect(),
    )
}
