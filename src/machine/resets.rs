//! What a module's reset does to the machine or the block inside it.

use super::{Effect, Module, ResetStyle};
use crate::circuit::{Circuit, Hardware};
use crate::{Error, Result};

impl Module {
    /// Whether the reset and the pulse are the first inputs of what is written, since a restart would not do.
    pub fn reads_reset_as_input(&self) -> bool {
        self.effect() == Effect::Irregular || self.pulsed.is_some()
    }

    /// The design that the Verilog describes, given a circuit for what is written.
    pub fn hardware(&self, circuit: Circuit) -> Hardware {
        let reset = self.reset_control().cloned();
        match self.effect() {
            _ if self.reads_reset_as_input() => {
                Hardware::of_circuit(circuit, reset, self.pulsed.clone())
            }
            Effect::Ignored | Effect::Irregular => Hardware::around(&circuit, reset),
            effect => {
                Hardware::around(&circuit, reset).with_plain_reset(effect == Effect::Asynchronous)
            }
        }
    }

    pub fn reset_style(&self) -> Option<ResetStyle> {
        match self.effect() {
            Effect::Synchronous => Some(ResetStyle::Synchronous),
            Effect::Asynchronous => Some(ResetStyle::Asynchronous),
            Effect::Ignored | Effect::Irregular => None,
        }
    }

    pub fn set_reset_style(&mut self, style: ResetStyle) -> Result<()> {
        let effect = match style {
            ResetStyle::Synchronous => Effect::Synchronous,
            ResetStyle::Asynchronous => Effect::Asynchronous,
        };
        let has_that_style = self.pulsed.is_some() == (effect == Effect::Asynchronous);
        match (self.reads_reset_as_input(), &mut self.reset) {
            (true, _) if !has_that_style => {
                return Err(Error::input(
                    "the reset does more than restart the machine, so its style cannot be changed",
                ));
            }
            (false, Some(reset)) if reset.effect != Effect::Ignored => reset.effect = effect,
            _ => {}
        }
        Ok(())
    }
}
