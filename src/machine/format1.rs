//! The module of a model file in format 1, which has a clock, a synchronous reset, and only the names of its pins.

use serde::Deserialize;

use super::{Effect, Module, Pin, Reset};
use crate::circuit::Control;
use crate::{Error, Ports, Result};

#[derive(Deserialize)]
pub struct Module1 {
    name: String,
    clock: String,
    reset: Control,
    pins: Vec<String>,
}

impl Module1 {
    pub fn migrate(self, ports: &Ports) -> Result<Module> {
        let mut unplaced = vec![
            Pin::single(&self.clock, false),
            Pin::single(&self.reset.name, false),
        ];
        unplaced.extend(Module::of_ports(String::new(), ports).pins);
        let mut pins = Vec::new();
        for name in &self.pins {
            let position = unplaced.iter().position(|pin| pin.name == *name);
            pins.push(unplaced.remove(position.ok_or_else(|| {
                Error::input(format!("module.pins names `{name}`, which is no port"))
            })?));
        }
        let reset = Reset {
            control: self.reset,
            effect: Effect::Synchronous,
        };
        Ok(Module {
            clock: Some(self.clock),
            reset: Some(reset),
            ..Module::bare(self.name, pins)
        })
    }
}
