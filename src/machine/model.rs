//! A machine with what it takes to drop in for its source.

use serde::{Deserialize, Serialize};

use super::Mealy;
use crate::signal::buses;
use crate::{Ports, signal};

/// A reset input.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Reset {
    pub name: String,
    pub active_high: bool,
}

/// How a controller looks from outside.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Module {
    pub name: String,
    pub clock: String,
    pub reset: Reset,
    /// The clock, the reset and each bus, in their declared order.
    pub pins: Vec<String>,
}

impl Module {
    /// Adds the clock and the reset that the source lacks. `declared` orders the pins; the others follow as in `ports`.
    pub fn new(
        name: String,
        ports: &Ports,
        clock: Option<String>,
        reset: Option<Reset>,
        declared: &[String],
    ) -> Self {
        let mut pins = ports.titles();
        let fresh = |name: &str| {
            let mut name = name.to_owned();
            while pins.contains(&name) || declared.contains(&name) {
                name.push('_');
            }
            name
        };
        let clock = clock.unwrap_or_else(|| fresh("clk"));
        let reset = reset.unwrap_or_else(|| Reset {
            name: fresh("rst"),
            active_high: true,
        });
        pins.splice(0..0, [clock.clone(), reset.name.clone()]);
        // A bus that lost a bit to the clock, the reset or `--outs` is still declared under its stem.
        let position = |pin: &str| declared.iter().position(|own| own == pin);
        let rank = |pin: &String| position(pin).or_else(|| position(signal::indexed(pin)?.0));
        let is_control = |pin: &String| *pin == clock || *pin == reset.name;
        pins.sort_by_cached_key(|pin| {
            rank(pin).map_or(if is_control(pin) { 0 } else { usize::MAX }, |at| at + 1)
        });
        Module {
            name,
            clock,
            reset,
            pins,
        }
    }

    /// The positions of the bits of `names`, in the order of the pins.
    pub fn order(&self, names: &[String]) -> Vec<usize> {
        let mut buses = buses(names);
        buses.sort_by_cached_key(|bus| self.pins.iter().position(|pin| *pin == bus.name));
        buses.into_iter().flat_map(|bus| bus.bits).collect()
    }
}

/// A learned machine with its module name, clock, reset and pin order: all that any output file is made from.
///
/// ```
/// let model = s4::Sources::new().file("hdl/netlists/round_robin.aag").load()?.learn(&Default::default())?.into_model()?;
/// assert_eq!(model.name(), "round_robin");
/// assert_eq!(s4::Model::from_json(&model.to_json())?, model);
/// # Ok::<(), s4::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Model {
    pub(crate) machine: Mealy,
    pub(crate) module: Module,
}

impl Model {
    /// The behaviour.
    pub fn machine(&self) -> &Mealy {
        &self.machine
    }

    /// The name of the Verilog module.
    pub fn name(&self) -> &str {
        &self.module.name
    }

    /// The same model under another module name.
    pub fn renamed(mut self, name: impl Into<String>) -> Self {
        self.module.name = name.into();
        self
    }
}
