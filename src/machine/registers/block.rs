//! A register machine with what it takes to drop in for its source.

use std::fmt;

use super::{Control, RegisterMachine, Sink};
use crate::circuit::{Circuit, Hardware};
use crate::machine::Module;
use crate::{Assurance, Budget, Ports, ResetStyle, Result};

/// A learned design that has multiplexers, registers, timers or flags beside its control, with its module name, clock,
/// reset and pins. It is to such a design what a [`Model`](crate::Model) is to a listed machine.
/// [`Target::learn_whole`](crate::Target::learn_whole) makes one, and a [`BlockEmitter`](crate::BlockEmitter) writes it.
#[derive(Clone, Debug)]
pub struct Block {
    /// Its first inputs are the reset and its pulse, if the module reads them as inputs.
    pub(crate) machine: RegisterMachine,
    pub(crate) module: Module,
    pub(crate) assurance: Option<Assurance>,
}

impl Block {
    /// The name of the Verilog module.
    pub fn name(&self) -> &str {
        &self.module.name
    }

    /// The same block under another module name.
    pub fn renamed(mut self, name: impl Into<String>) -> Self {
        self.module.name = name.into();
        self
    }

    /// How sure it is that the block does what it was learned from.
    pub fn assurance(&self) -> Option<&Assurance> {
        self.assurance.as_ref()
    }

    /// When the reset acts, if there is one that only restarts the block.
    pub fn reset_style(&self) -> Option<ResetStyle> {
        self.module.reset_style()
    }

    /// The same block with a reset of this style. It then differs from its source while the reset is active.
    pub fn with_reset_style(mut self, style: ResetStyle) -> Result<Self> {
        self.module.set_reset_style(style)?;
        Ok(self)
    }

    /// The states of its listed controls, added up over the groups of outputs that were learned apart.
    pub fn control_states(&self) -> usize {
        let parts = self.machine.parts.iter();
        parts.filter_map(|part| part.control.states()).sum()
    }

    /// The flip-flops that store data.
    pub fn data_bits(&self) -> usize {
        self.machine
            .parts
            .iter()
            .map(|part| part.stored.len())
            .sum()
    }

    /// The flip-flops of its timers.
    pub fn timer_bits(&self) -> usize {
        let timers = self.machine.parts.iter().flat_map(|part| &part.timer);
        timers.map(|timer| timer.width).sum()
    }

    /// The flip-flops of control state that is not listed.
    pub fn flags(&self) -> usize {
        let flags = self.machine.parts.iter().map(|part| match &part.control {
            Control::Flags(circuit) => circuit.aig.latches.len(),
            Control::Listed(_) => 0,
        });
        flags.sum()
    }

    /// The size of the minimal Mealy machine for its behaviour after reset. `None` if that is too large to list, which
    /// may take some seconds to find out.
    pub fn states(&self, budget: &Budget) -> Result<Option<usize>> {
        self.states_within(super::states::THOROUGH, budget)
    }

    /// The outputs that take their values from several places.
    pub(crate) fn multiplexed_bits(&self) -> usize {
        let routes = self.machine.parts.iter().flat_map(|part| &part.routes);
        let sinks = routes
            .filter(|route| route.choice.cases().len() > 1)
            .flat_map(|route| &route.sinks);
        sinks.filter(|sink| matches!(sink, Sink::Output(_))).count()
    }

    /// The ports without the reset and its pulse.
    pub(crate) fn data_ports(&self) -> Ports {
        let controls =
            usize::from(self.module.reset.is_some()) + usize::from(self.module.pulsed.is_some());
        let first = if self.module.reads_reset_as_input() {
            controls
        } else {
            0
        };
        self.machine.ports.without_first_inputs(first)
    }

    /// The design from power-up on, with plain logic.
    pub(crate) fn hardware(&self) -> Hardware {
        self.module.hardware(self.machine.to_circuit())
    }

    /// The behaviour from the end of a long reset on, given a circuit for the machine.
    pub(crate) fn after_reset(&self, circuit: Circuit) -> Circuit {
        if !self.module.reads_reset_as_input() {
            return circuit;
        }
        let hardware = self.module.hardware(circuit);
        match hardware.reads_reset() {
            true => hardware
                .started_in(&hardware.state_after_reset())
                .released(),
            false => hardware.released(),
        }
    }
}

/// What it consists of, as in `8 control states, 64 data bits and 20 timer bits`.
impl fmt::Display for Block {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let counts = [
            (self.control_states(), "control state"),
            (self.flags(), "flag"),
            (self.data_bits(), "data bit"),
            (self.timer_bits(), "timer bit"),
            (self.multiplexed_bits(), "multiplexed output bit"),
        ];
        let present = counts.into_iter().filter(|&(count, _)| count > 0);
        let mut items: Vec<_> = present
            .map(|(count, noun)| format!("{count} {noun}{}", if count == 1 { "" } else { "s" }))
            .collect();
        let last = items.pop().unwrap_or_else(|| "no state".to_owned());
        match items.is_empty() {
            true => f.write_str(&last),
            false => write!(f, "{} and {last}", items.join(", ")),
        }
    }
}
