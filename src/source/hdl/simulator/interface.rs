//! How a simulated design is connected. Its ports come from the front end, or else from the user.

use super::super::{Language, Project, lexer};
use crate::circuit::Control;
use crate::machine::{Effect, Module, Pin, Reset};
use crate::observed::Validity;
use crate::signal::{buses, expand_list};
use crate::source::control_names::{may_be_clock, reset_level};
use crate::source::{Choice, Prepared, Raw, Reference, Sources, selection};
use crate::{Error, ErrorKind, Ports, Result, files};

/// Clock edges in each reset: for one that is known only to restart the design, and for any other.
const PLAIN_RESET_CYCLES: usize = 2;
const LONG_RESET_CYCLES: usize = 8;

pub struct Interface {
    /// The outside of the controller that is learned.
    pub module: Module,
    /// Every port of the design, also outputs that are not learned.
    pub pins: Vec<Pin>,
    /// The bits that are learned.
    pub ports: Ports,
    pub parameters: Vec<(String, String)>,
    pub notes: Vec<String>,
    /// Whether the user gave the widths, so that the harness must check them.
    pub is_declared: bool,
    pub reset_cycles: usize,
    ties: Vec<(String, bool)>,
}

/// What a bit of a port is connected to.
#[derive(Clone, Copy, PartialEq)]
pub enum Wire {
    /// A bit of the harness's inputs or outputs. Bit 0 is the last digit of a line.
    Digit(usize),
    Clock,
    Reset {
        active_high: bool,
    },
    Tied(bool),
    /// An output that is not learned.
    Open,
}

impl Interface {
    /// `elaborated` is the front end's view of the design, or its refusal.
    pub fn new(project: &Project, elaborated: Result<Raw>, sources: &Sources) -> Result<Self> {
        let mut interface = match elaborated {
            Ok(raw) => Self::of_design(&raw, sources)?,
            Err(error) if error.kind() != ErrorKind::Input => return Err(error),
            Err(error) if sources.outputs.is_none() || project.top.is_none() => {
                return Err(error
                    .help("to simulate it all the same, declare its ports with Sources::inputs and Sources::outputs"));
            }
            Err(_) => Self::as_declared(project, sources)?,
        };
        let inputs = interface.module.bits(false);
        let held = selection::ties(&interface.module, &inputs, sources)?;
        let ties = inputs.into_iter().zip(held);
        interface.ties = ties
            .filter_map(|(name, value)| Some((name, value?)))
            .collect();
        let outputs = interface.pins.iter().filter(|pin| pin.is_output);
        let leaves_outputs = interface.ports.outputs().len() < outputs.map(Pin::width).sum();
        if leaves_outputs || !interface.ties.is_empty() {
            interface.notes.push(selection::ONLY_A_PART.to_owned());
        }
        let is_own = |name: &str| {
            let own = interface.module.parameters.iter();
            interface.is_declared || own.clone().any(|own| own.name.eq_ignore_ascii_case(name))
        };
        let given = sources.parameters.iter().filter(|(name, _)| is_own(name));
        interface.parameters = given.cloned().collect();
        Ok(interface)
    }

    fn of_design(raw: &Raw, sources: &Sources) -> Result<Self> {
        let mut interface = match Self::analysed(raw, sources) {
            Ok(interface) => interface,
            Err(error) if error.kind() != ErrorKind::Input => return Err(error),
            Err(_) => {
                let outputs = raw.module.bits(true);
                let wanted = selection::outputs(&raw.module, &outputs, sources)?;
                let is_kept = |bit: &String| {
                    !outputs.contains(bit) || wanted.iter().any(|&at| outputs[at] == *bit)
                };
                let mut module = raw.module.clone();
                module.pins = module
                    .pins
                    .iter()
                    .flat_map(|pin| pin.narrowed(is_kept))
                    .collect();
                let names: Vec<_> = (module.pins.iter())
                    .filter(|pin| !pin.is_output && pin.width() == 1)
                    .map(|pin| pin.name.clone())
                    .collect();
                Self::of_module(with_controls(module, &names, sources), LONG_RESET_CYCLES)?
            }
        };
        interface.pins.clone_from(&raw.module.pins);
        Ok(interface)
    }

    /// The design's logic tells its clock and its reset better than their names do. Nothing else of it is used.
    fn analysed(raw: &Raw, sources: &Sources) -> Result<Self> {
        let mut prepared = Prepared::new(raw, &[], sources)?;
        let ports = prepared.hardware.data_ports();
        Validity::new(&sources.valid, ports.outputs())?.gate(&mut prepared.hardware.circuit);
        let Reference { mut module, .. } = Reference::new(&prepared, &ports, "", &sources.budget)?;
        let is_asynchronous = module.pulsed.take().as_ref() == module.reset_control();
        let Some(reset) = module
            .reset
            .as_mut()
            .filter(|reset| reset.effect == Effect::Irregular)
        else {
            return Self::of_module(module, PLAIN_RESET_CYCLES);
        };
        reset.effect = match is_asynchronous {
            true => Effect::Asynchronous,
            false => Effect::Synchronous,
        };
        let mut interface = Self::of_module(module, LONG_RESET_CYCLES)?;
        interface.notes.push(
            "warning: its reset does more than restart it, and only what follows a reset is learned".to_owned(),
        );
        Ok(interface)
    }

    fn as_declared(project: &Project, sources: &Sources) -> Result<Self> {
        let list = |list: &Option<String>| expand_list(list.as_deref().unwrap_or(""));
        let ports = Ports::new(list(&sources.inputs)?, list(&sources.outputs)?)?;
        let top = project.top.clone().unwrap_or_default();
        let mut names = header_words(project, &top)?;
        names.retain(|name| !ports.titles().contains(name));
        let mut module = with_controls(Module::of_ports(top, &ports), &names, sources);
        let controls = module
            .clock
            .iter()
            .chain(module.reset_control().map(|reset| &reset.name));
        let controls: Vec<_> = controls.map(|name| Pin::single(name, false)).collect();
        module.pins.splice(0..0, controls);
        let mut interface = Self::of_module(module, LONG_RESET_CYCLES)?;
        interface.is_declared = true;
        interface
            .notes
            .push("the front end cannot read it, so its ports are taken as declared".to_owned());
        Ok(interface)
    }

    fn of_module(module: Module, reset_cycles: usize) -> Result<Self> {
        let mut inputs = module.bits(false);
        let reset = module.reset_control().map(|reset| &reset.name);
        for control in module.clock.iter().chain(reset) {
            let at = inputs.iter().position(|name| name == control);
            inputs.remove(at.ok_or_else(|| Error::input(format!("it has no input `{control}`")))?);
        }
        Ok(Interface {
            ports: Ports::new(inputs, module.bits(true))?,
            pins: module.pins.clone(),
            module,
            parameters: Vec::new(),
            notes: Vec::new(),
            is_declared: false,
            reset_cycles,
            ties: Vec::new(),
        })
    }

    /// The wire of each bit of a pin, the least significant first.
    pub fn wires(&self, pin: &Pin) -> Vec<Wire> {
        let names = match pin.is_output {
            true => self.ports.outputs(),
            false => self.ports.inputs(),
        };
        let digits: Vec<_> = buses(names)
            .into_iter()
            .rev()
            .flat_map(|bus| bus.bits)
            .collect();
        let wire = |bit: String| match self.module.reset_control() {
            Some(reset) if reset.name == bit => Wire::Reset {
                active_high: reset.active_high,
            },
            _ if self.module.clock.as_ref() == Some(&bit) => Wire::Clock,
            _ => match self.ties.iter().find(|(name, _)| *name == bit) {
                Some(&(_, value)) => Wire::Tied(value),
                None => {
                    (digits.iter().position(|&at| names[at] == bit)).map_or(Wire::Open, Wire::Digit)
                }
            },
        };
        pin.bits().into_iter().map(wire).collect()
    }
}

/// The module with the clock and the reset that the options name, or else those of `names` that sound like one.
fn with_controls(mut module: Module, names: &[String], sources: &Sources) -> Module {
    let pick = |choice: &Choice, is_likely: fn(&str) -> bool| match choice {
        Choice::Detect => names.iter().find(|name| is_likely(name)).cloned(),
        named => named.name().cloned(),
    };
    module.clock = pick(&sources.clock, may_be_clock);
    module.reset = pick(&sources.reset, |name| reset_level(name).is_some()).map(|name| Reset {
        control: Control {
            active_high: sources.reset_level.or(reset_level(&name)).unwrap_or(true),
            name,
        },
        effect: Effect::Synchronous,
    });
    module
}

/// The words of the top unit's header, among which its ports are.
fn header_words(project: &Project, top: &str) -> Result<Vec<String>> {
    let text = files::decode(&files::read(&project.root)?);
    let is_vhdl = Language::of(&project.root) == Some(Language::Vhdl);
    let (text, end) = match is_vhdl {
        true => {
            let code = text
                .lines()
                .map(|line| line.split("--").next().unwrap_or(""));
            (code.collect::<Vec<_>>().join("\n"), "end")
        }
        false => (text, ";"),
    };
    let tokens = lexer::tokens(&text);
    let words: Vec<_> = tokens
        .iter()
        .filter(|token| token.is_code())
        .map(|token| token.text)
        .collect();
    let is_start = |pair: &[&str]| {
        ["module", "entity"].contains(&pair[0].to_lowercase().as_str())
            && pair[1].eq_ignore_ascii_case(top)
    };
    let header = &words[words.windows(2).position(is_start).map_or(0, |at| at + 2)..];
    let header = header
        .iter()
        .take_while(|word| !word.eq_ignore_ascii_case(end));
    let header: Vec<_> = header.map(|&word| word.to_owned()).collect();
    // Parameters come first, and may be called `CLK_HZ`.
    let is_parameter = |at: usize| !is_vhdl && header.get(at + 1).is_some_and(|next| next == "=");
    let ports = header
        .iter()
        .position(|word| word.eq_ignore_ascii_case("port"))
        .unwrap_or(0);
    let names = (ports..header.len()).filter(|&at| !is_parameter(at));
    Ok(names.map(|at| header[at].clone()).collect())
}
