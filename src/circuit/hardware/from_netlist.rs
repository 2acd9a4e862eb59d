//! Makes [`Hardware`] of a netlist, once the role of each input is known.

use super::{Control, Hardware, Register, Role};
use crate::circuit::{Aig, Circuit, Lit, Netlist};
use crate::{Ports, Result};

impl Hardware {
    /// `netlist` must name all its ports. `pulsed` is an asynchronous input with its active level.
    pub fn new(netlist: &Netlist, roles: &[Role], pulsed: Option<(usize, bool)>) -> Result<Self> {
        let control = |(input, active_high)| Control {
            name: input_name(netlist, input),
            active_high,
        };
        let reset = roles
            .iter()
            .enumerate()
            .find_map(|(input, role)| match *role {
                Role::Reset { active_high } => Some(control((input, active_high))),
                _ => None,
            });
        let mut builder = Builder {
            netlist,
            aig: Aig::new(0),
            port_names: Vec::new(),
            inputs: vec![Lit::FALSE; roles.len()],
            registers: Vec::new(),
        };
        let reset_wire = reset
            .as_ref()
            .map_or(Lit::FALSE, |reset| builder.add_port(reset.name.clone()));
        let pulse = pulsed.map(|pulsed| builder.add_port(control(pulsed).pulse_name()));
        builder.connect_inputs(roles, reset_wire);
        let latches = builder.add_latches();
        builder.add_power_up_latches(roles);
        let state = match (pulsed, pulse, &netlist.visible) {
            (Some(pulsed), Some(pulse), Some(visible)) => {
                builder.state_after_pulse(&latches, pulsed, pulse, visible)
            }
            _ => latches.clone(),
        };

        let Builder {
            mut aig,
            port_names,
            inputs,
            registers,
            ..
        } = builder;
        let outputs = aig.connect(&netlist.aig, &inputs, &state, &latches, &netlist.outputs);
        let output_names = netlist.output_names.iter().flatten().cloned().collect();
        let ports = Ports::new(port_names, output_names)?;
        let hardware = Hardware {
            circuit: Circuit {
                ports,
                aig,
                outputs,
            },
            reset,
            pulsed: pulsed.map(control),
            registers,
            is_from_hdl: netlist.visible.is_some(),
        };
        Ok(hardware.trimmed())
    }

    /// Without the registers and gates that no output needs.
    fn trimmed(self) -> Self {
        let is_needed = self.circuit.aig.influence(&self.circuit.outputs);
        let (aig, outputs) = self.circuit.aig.extract(&self.circuit.outputs);
        let registers = self.registers.into_iter().zip(&self.circuit.aig.latches);
        let registers = registers
            .filter(|(_, latch)| is_needed[latch.lit.node()])
            .map(|(register, _)| register)
            .collect();
        Hardware {
            circuit: Circuit {
                aig,
                outputs,
                ports: self.circuit.ports,
            },
            registers,
            ..self
        }
    }
}

struct Builder<'a> {
    netlist: &'a Netlist,
    aig: Aig,
    /// One for each input of `aig`.
    port_names: Vec<String>,
    /// The signal that each input of the netlist reads.
    inputs: Vec<Lit>,
    /// One for each latch of `aig`.
    registers: Vec<Register>,
}

impl Builder<'_> {
    fn add_port(&mut self, name: String) -> Lit {
        self.port_names.push(name);
        self.aig.input()
    }

    /// Gives each data input a port, and connects the reset.
    fn connect_inputs(&mut self, roles: &[Role], reset_wire: Lit) {
        for (input, role) in roles.iter().enumerate() {
            self.inputs[input] = match *role {
                Role::Data => self.add_port(input_name(self.netlist, input)),
                Role::Tied(value) => {
                    self.add_port(input_name(self.netlist, input));
                    Lit::constant(value)
                }
                Role::Reset { .. } => reset_wire,
                Role::Clock | Role::PowerUp => Lit::FALSE,
            };
        }
    }

    /// A latch for each of the netlist's. They must be the first.
    fn add_latches(&mut self) -> Vec<Lit> {
        let mut latches = Vec::new();
        for (index, latch) in self.netlist.aig.latches.iter().enumerate() {
            latches.push(self.aig.latch(latch.start));
            self.registers.push(Register {
                name: self.netlist.latch_name(index),
                is_initialised: true,
            });
        }
        for &index in &self.netlist.uninitialised {
            self.registers[index].is_initialised = false;
        }
        latches
    }

    /// An input that stands for a value at power-up becomes a register with no initial value.
    fn add_power_up_latches(&mut self, roles: &[Role]) {
        for input in (0..roles.len()).filter(|&input| roles[input] == Role::PowerUp) {
            self.inputs[input] = self.aig.latch(false);
            self.registers.push(Register {
                name: input_name(self.netlist, input),
                is_initialised: false,
            });
        }
    }

    /// The values that the logic sees: those of `latches`, or after a pulse, those that the active input leaves in them.
    fn state_after_pulse(
        &mut self,
        latches: &[Lit],
        (input, level): (usize, bool),
        mut pulse: Lit,
        visible: &[Lit],
    ) -> Vec<Lit> {
        let mut during_pulse = self.inputs.clone();
        during_pulse[input] = Lit::constant(level);
        let cleared = self
            .aig
            .instantiate(&self.netlist.aig, &during_pulse, latches, visible);
        let pairs = || cleared.iter().copied().zip(latches.iter().copied());
        // An input that is active at an edge lasts a moment beyond it. That shows only where registers gate it.
        if pairs().any(|(cleared, latch)| cleared != latch && cleared.as_constant().is_none()) {
            let was_active = self.aig.delayed(self.inputs[input].is(level));
            self.registers.push(Register {
                name: input_name(self.netlist, input),
                is_initialised: true,
            });
            pulse = self.aig.or(pulse, was_active);
        }
        pairs()
            .map(|(cleared, latch)| self.aig.mux(pulse, cleared, latch))
            .collect()
    }
}

fn input_name(netlist: &Netlist, input: usize) -> String {
    netlist.input_names[input].clone().unwrap_or_default()
}
