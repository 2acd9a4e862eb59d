//! How a controller looks from outside: all that it takes to drop in for its source.

use serde::{Deserialize, Serialize};

use super::Pin;
use crate::circuit::Control;
use crate::{Error, Ports, Result, limits};

/// What a reset does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Effect {
    /// The source never reads it.
    Ignored,
    /// It restarts the machine at the clock edge, and does nothing else.
    Synchronous,
    /// It restarts the machine at once, and holds it there.
    Asynchronous,
    /// Anything else: something survives it, samples an input during it, or is gated by it. It is then an input of
    /// the machine that is written.
    Irregular,
}

/// A reset input.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Reset {
    #[serde(flatten)]
    pub control: Control,
    pub effect: Effect,
}

/// A parameter of the source, and the one value for which the controller stands in.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Parameter {
    pub name: String,
    #[serde(flatten)]
    pub setting: Setting,
    /// Whether the user chose the value, so that a test bench must pass it to the source.
    #[serde(rename = "given")]
    pub is_given: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Setting {
    /// A Verilog number or string.
    Value(String),
    /// A type, of which at most the number of bits is known.
    TypeBits(Option<usize>),
}

impl Parameter {
    pub fn value(name: &str, value: String) -> Self {
        Parameter {
            name: name.to_owned(),
            setting: Setting::Value(value),
            is_given: false,
        }
    }

    pub fn of_type(name: &str, bits: Option<usize>) -> Self {
        Parameter {
            name: name.to_owned(),
            setting: Setting::TypeBits(bits),
            is_given: false,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Module {
    pub name: String,
    /// The name of an input bit.
    pub clock: Option<String>,
    pub reset: Option<Reset>,
    /// The asynchronous input whose pulses between clock edges are an input of the machine that is written.
    pub pulsed: Option<Control>,
    /// Every port in its declared order, with the clock and the reset.
    pub pins: Vec<Pin>,
    pub parameters: Vec<Parameter>,
    /// As in `1ns / 1ps`.
    pub timescale: Option<String>,
    /// Whether a simulator may show `x` or `z` at the source's outputs, where s4 took 0.
    #[serde(rename = "unknowns")]
    pub has_unknowns: bool,
}

impl Module {
    pub fn bare(name: String, pins: Vec<Pin>) -> Self {
        Module {
            name,
            clock: None,
            reset: None,
            pulsed: None,
            pins,
            parameters: Vec::new(),
            timescale: None,
            has_unknowns: false,
        }
    }

    /// The module for signals that no circuit declares.
    pub fn of_ports(name: String, ports: &Ports) -> Self {
        let pins = [
            Pin::of_bits(ports.inputs(), false),
            Pin::of_bits(ports.outputs(), true),
        ]
        .concat();
        Module::bare(name, pins)
    }

    /// Adds a clock and a reset where there is none, in front of the other pins, as these or else as `clk` and `rst`.
    pub fn with_clock_and_reset(mut self, clock: Option<String>, reset: Option<Control>) -> Self {
        if self.reset.is_none() {
            let control = reset.unwrap_or_else(|| Control {
                name: self.unused_name("rst"),
                active_high: true,
            });
            self.pins.insert(0, Pin::single(&control.name, false));
            self.reset = Some(Reset {
                control,
                effect: Effect::Synchronous,
            });
        }
        self.with_clock(clock)
    }

    /// Adds a clock if there is none, as this or else as `clk`.
    pub fn with_clock(mut self, clock: Option<String>) -> Self {
        if self.clock.is_none() {
            let name = clock.unwrap_or_else(|| self.unused_name("clk"));
            self.pins.insert(0, Pin::single(&name, false));
            self.clock = Some(name);
        }
        self
    }

    pub fn unused_name(&self, wish: &str) -> String {
        let mut name = wish.to_owned();
        while self.pins.iter().any(|pin| pin.name == name) {
            name.push('_');
        }
        name
    }

    pub fn effect(&self) -> Effect {
        self.reset
            .as_ref()
            .map_or(Effect::Ignored, |reset| reset.effect)
    }

    /// Changes a reset that only restarts the machine, so that it needs no clock edge.
    pub fn make_reset_asynchronous(&mut self) {
        if let Some(reset) = self
            .reset
            .as_mut()
            .filter(|reset| reset.effect == Effect::Synchronous)
        {
            reset.effect = Effect::Asynchronous;
        }
    }

    /// The clock and the reset, in a line.
    pub fn describe_controls(&self) -> String {
        let clock = self
            .clock
            .as_ref()
            .map_or("no clock".to_owned(), |clock| format!("clock `{clock}`"));
        let Some(Reset { control, effect }) = &self.reset else {
            return format!("{clock}; no reset");
        };
        let effect = match effect {
            Effect::Synchronous => "",
            Effect::Asynchronous => ", asynchronous",
            Effect::Ignored => ", never read",
            Effect::Irregular => ", does more than restart the design",
        };
        format!(
            "{clock}; reset `{}`, active {}{effect}",
            control.name,
            control.level()
        )
    }

    pub fn reset_control(&self) -> Option<&Control> {
        self.reset.as_ref().map(|reset| &reset.control)
    }

    /// The name of each output bit, or of each input bit, in the order of the pins.
    pub fn bits(&self, is_output: bool) -> Vec<String> {
        self.pins
            .iter()
            .filter(|pin| pin.is_output == is_output)
            .flat_map(Pin::bits)
            .collect()
    }

    /// The positions of `names`, in the order of the pins. Names that no pin has come first.
    pub fn order(&self, names: &[String]) -> Vec<usize> {
        let ranks: rustc_hash::FxHashMap<_, _> = self
            .pins
            .iter()
            .flat_map(Pin::bits)
            .zip(0_usize..)
            .collect();
        let mut order: Vec<_> = (0..names.len()).collect();
        order.sort_by_key(|&position| ranks.get(&names[position]));
        order
    }

    /// The pins, with only the bits that are among these ports.
    pub fn pins_within(&self, ports: &Ports) -> Vec<Pin> {
        let signals: rustc_hash::FxHashSet<_> = ports.signals().into_iter().collect();
        self.pins
            .iter()
            .flat_map(|pin| pin.narrowed(|bit| signals.contains(bit)))
            .collect()
    }

    /// The ports, with their buses shown in the direction in which the pins declare them.
    pub fn directed(&self, ports: Ports) -> Ports {
        ports.with_ascending(self.pins.iter().flat_map(Pin::ascending_buses).collect())
    }

    /// Refuses a stored module that does not fit its machine, or whose text could not stand in Verilog.
    pub fn check(&self, ports: &Ports) -> Result<()> {
        if self
            .pins
            .iter()
            .map(Pin::width)
            .fold(0, usize::saturating_add)
            > 2 * limits::PORT_BITS + 2
        {
            return Err(Error::input("module.pins passes the limit on port bits"));
        }
        let sorted = |mut names: Vec<String>| {
            names.sort();
            names
        };
        let controls = self
            .clock
            .iter()
            .chain(self.reset_control().map(|reset| &reset.name));
        let inputs = ports.inputs().iter().chain(controls).cloned().collect();
        if sorted(self.bits(false)) != sorted(inputs)
            || sorted(self.bits(true)) != sorted(ports.outputs().to_vec())
        {
            return Err(Error::input(
                "module.pins must name the clock, the reset and each bus once",
            ));
        }
        if self
            .pulsed
            .as_ref()
            .is_some_and(|pulsed| !self.bits(false).contains(&pulsed.name))
        {
            return Err(Error::input("module.pulsed must name an input"));
        }
        let is_writable = |parameter: &Parameter| match &parameter.setting {
            Setting::Value(text) => is_literal(text),
            Setting::TypeBits(bits) => *bits != Some(0),
        };
        if let Some(parameter) = self
            .parameters
            .iter()
            .find(|parameter| !is_writable(parameter))
        {
            return Err(Error::input(format!(
                "the parameter `{}` must be a Verilog number or string",
                parameter.name
            )));
        }
        match &self.timescale {
            Some(text) if !text.split(" / ").all(is_time) => {
                Err(Error::input("module.timescale must read like `1ns / 1ps`"))
            }
            _ => Ok(()),
        }
    }
}

/// Whether the text is one Verilog number or string, and nothing more.
pub fn is_literal(text: &str) -> bool {
    if let Some(inside) = text
        .strip_prefix('"')
        .and_then(|text| text.strip_suffix('"'))
    {
        let unescaped = inside.replace("\\\\", "").replace("\\\"", "");
        return !unescaped.contains(|c: char| c == '"' || c.is_control())
            && !unescaped.ends_with('\\');
    }
    let magnitude = text.strip_prefix('-').unwrap_or(text).to_lowercase();
    let consists_of =
        |text: &str, digits: &str| text.chars().all(|c| c == '_' || digits.contains(c));
    let Some((size, based)) = magnitude.split_once('\'') else {
        return magnitude.starts_with(|c: char| c.is_ascii_digit())
            && magnitude.replace('_', "").parse::<f64>().is_ok();
    };
    let based = based.strip_prefix('s').unwrap_or(based);
    let is_right = match based.split_at_checked(1) {
        Some((_, "")) | None => false,
        Some(("b", digits)) => consists_of(digits, "01xz?"),
        Some(("o", digits)) => consists_of(digits, "01234567xz?"),
        Some(("d", digits)) => consists_of(digits, "0123456789"),
        Some(("h", digits)) => consists_of(digits, "0123456789abcdefxz?"),
        Some(_) => false,
    };
    is_right && consists_of(size, "0123456789")
}

/// Whether the text is a time such as `10ns`, as a timescale allows it.
pub fn is_time(text: &str) -> bool {
    let unit = text.trim_start_matches(['0', '1']);
    ["1", "10", "100"].contains(&&text[..text.len() - unit.len()])
        && ["s", "ms", "us", "ns", "ps", "fs"].contains(&unit)
}
