//! What both styles share: the ports, the named states and the clocked block.

use super::names::{Names, printable};
use crate::emit::logic::Codes;
use crate::machine::Module;
use crate::signal::{Bus, buses};
use crate::{Letter, Mealy, Ports};

/// Longer inputs are given in a state's comment by their last step.
const SHOWN_STEPS: usize = 6;

pub struct Pin {
    pub name: String,
    pub is_output: bool,
    /// The clock and the reset have no bits.
    pub bus: Bus,
}

impl Pin {
    /// `[3:0]`, or nothing for a single bit.
    pub fn range(&self) -> String {
        self.bus.low.map_or(String::new(), |low| {
            format!("[{}:{low}]", low + self.bus.bits.len() - 1)
        })
    }

    pub fn constant(&self, letter: &Letter) -> String {
        format!(
            "{}'b{}",
            self.bus.bits.len(),
            letter.digits(self.bus.bits.iter().rev().copied())
        )
    }
}

/// A module's outside, and the identifiers that it has taken.
pub struct Frame {
    pub names: Names,
    pub module: String,
    pub pins: Vec<Pin>,
    pub clock: String,
    pub reset: String,
    pub reset_is_high: bool,
    /// The expression for each bit of a letter.
    pub inputs: Vec<String>,
    pub outputs: Vec<String>,
}

/// The identifiers of the state register.
pub struct Register {
    pub current: String,
    pub next: String,
    pub states: Vec<String>,
}

impl Frame {
    pub fn new(ports: &Ports, module: &Module) -> Self {
        let control = |name: &String| {
            (
                false,
                Bus {
                    name: name.clone(),
                    low: None,
                    bits: Vec::new(),
                },
            )
        };
        let sides = [(false, ports.inputs()), (true, ports.outputs())].into_iter();
        let signals = sides.flat_map(|(is_output, names)| {
            buses(names).into_iter().map(move |bus| (is_output, bus))
        });
        let mut all: Vec<_> = [control(&module.clock), control(&module.reset.name)]
            .into_iter()
            .chain(signals)
            .collect();
        // Names that need no change choose first, so that a changed one cannot take theirs.
        let mut order: Vec<_> = (0..all.len()).collect();
        order.sort_by_key(|&at| printable(&all[at].1.name) != all[at].1.name);
        let (mut names, mut claimed) = (Names::default(), vec![String::new(); all.len()]);
        order
            .into_iter()
            .for_each(|at| claimed[at] = names.claim(&all[at].1.name));
        let (clock, reset) = (claimed[0].clone(), claimed[1].clone());
        let mut pins: Vec<_> = all
            .drain(..)
            .zip(claimed)
            .map(|((is_output, bus), name)| Pin {
                name,
                is_output,
                bus,
            })
            .collect();
        pins.sort_by_cached_key(|pin| module.pins.iter().position(|name| *name == pin.bus.name));
        let mut bits =
            [ports.inputs(), ports.outputs()].map(|side| vec![String::new(); side.len()]);
        for Pin {
            name,
            is_output,
            bus,
        } in &pins
        {
            for (offset, &bit) in bus.bits.iter().enumerate() {
                bits[usize::from(*is_output)][bit] = bus
                    .low
                    .map_or(name.clone(), |low| format!("{name}[{}]", low + offset));
            }
        }
        let [inputs, outputs] = bits;
        let (module, reset_is_high) = (
            Names::default().claim(&module.name),
            module.reset.active_high,
        );
        Frame {
            names,
            module,
            pins,
            clock,
            reset,
            reset_is_high,
            inputs,
            outputs,
        }
    }

    pub fn data_pins(&self, is_output: bool) -> impl Iterator<Item = &Pin> {
        self.pins
            .iter()
            .filter(move |pin| pin.is_output == is_output && !pin.bus.bits.is_empty())
    }

    pub fn register(&mut self, states: usize) -> Register {
        let (current, next) = (
            self.names.claim("state_reg"),
            self.names.claim("state_next"),
        );
        Register {
            current,
            next,
            states: (0..states)
                .map(|state| self.names.claim(&format!("S{state}")))
                .collect(),
        }
    }

    /// The whole file around `body`. `is_read` tells the input bits that the body reads.
    pub fn file(
        mut self,
        summary: &str,
        output_kind: &str,
        body: &[String],
        has_state: bool,
        is_read: &[bool],
    ) -> String {
        let widest = self
            .pins
            .iter()
            .map(|pin| pin.range().len())
            .max()
            .unwrap_or(0);
        let declare = |pin: &Pin| {
            let (direction, kind) = if pin.is_output {
                ("output", output_kind)
            } else {
                ("input", "wire")
            };
            format!(
                "    {direction:6} {kind:4} {:widest$}{}{}",
                pin.range(),
                if widest > 0 { " " } else { "" },
                pin.name
            )
        };
        let ports = self
            .pins
            .iter()
            .map(declare)
            .collect::<Vec<_>>()
            .join(",\n");
        let is_unread = |pin: &&Pin| {
            if pin.bus.bits.is_empty() {
                !has_state
            } else {
                pin.bus.bits.iter().any(|&bit| !is_read[bit])
            }
        };
        let unread: Vec<_> = self
            .pins
            .iter()
            .filter(|pin| !pin.is_output)
            .filter(is_unread)
            .map(|pin| pin.name.clone())
            .collect();
        let mut sections = body.to_vec();
        if !unread.is_empty() {
            let sink = self.names.claim("unused");
            sections.push(format!(
                "// Inputs with bits that the behaviour does not depend on.\nwire {sink} = &{{1'b0, {}}};",
                unread.join(", ")
            ));
        }
        sections.retain(|section| !section.is_empty());
        // File names, states that only document, and names that C++ reserves are no faults.
        let mut waivers = vec!["DECLFILENAME", "UNUSEDPARAM", "SYMRSVDWORD"];
        waivers.extend(
            self.names
                .claim(self.module.trim_start_matches('\\').trim_end())
                .ne(&self.module)
                .then_some("VARHIDDEN"),
        );
        let waivers: String = waivers
            .iter()
            .map(|waiver| format!("/* verilator lint_off {waiver} */\n"))
            .collect();
        format!(
            "// {summary}\n\n`default_nettype none\n/* verilator lint_save */\n{waivers}\nmodule {} (\n{ports}\n);\n\n{}\n\nendmodule\n\n\
             /* verilator lint_restore */\n`default_nettype wire\n",
            self.module,
            sections.join("\n\n")
        )
    }

    /// The codes of the states, each with the shortest input that reaches it, and the register itself.
    pub fn declare(&self, register: &Register, codes: &Codes, machine: Option<&Mealy>) -> String {
        let parents = machine.map(Mealy::shortest_paths).unwrap_or_default();
        let mut lines = Vec::new();
        if parents.len() > 1 {
            let titles: Vec<_> = self
                .data_pins(false)
                .map(|pin| printable(&pin.bus.name))
                .collect();
            lines.push(format!(
                "// The states, each with the shortest sequence of {{{}}} that reaches it.",
                titles.join(", ")
            ));
        }
        let width = register.states.iter().map(String::len).max().unwrap_or(0);
        for (state, (name, code)) in register.states.iter().zip(&codes.words).enumerate() {
            let path = std::iter::successors(
                parents.get(state).and_then(Option::as_ref),
                |(before, _)| parents[*before].as_ref(),
            );
            let steps: Vec<_> = path.take(SHOWN_STEPS + 1).collect();
            let letter = |(_, input): &&(usize, Letter)| {
                let digits: Vec<_> = self
                    .data_pins(false)
                    .map(|pin| input.digits(pin.bus.bits.iter().rev().copied()))
                    .collect();
                if digits.is_empty() {
                    "-".to_owned()
                } else {
                    digits.join("_")
                }
            };
            let comment = match steps.len() {
                0 => "reset".to_owned(),
                1..=SHOWN_STEPS => steps
                    .iter()
                    .rev()
                    .map(letter)
                    .collect::<Vec<_>>()
                    .join(", "),
                _ => format!(
                    "as for {}, then {}",
                    register.states[steps[0].0],
                    letter(&steps[0])
                ),
            };
            let (top, digits) = (codes.width - 1, code.digits((0..codes.width).rev()));
            lines.push(format!(
                "localparam [{top}:0] {name:width$} = {}'b{digits};  // {comment}",
                codes.width
            ));
        }
        format!(
            "{}\n\nreg [{}:0] {} = {};",
            lines.join("\n"),
            codes.width - 1,
            register.current,
            register.states[0]
        )
    }

    pub fn clocked_block(
        &self,
        Register {
            current,
            next,
            states,
        }: &Register,
    ) -> String {
        let (clock, reset, not, start) = (
            &self.clock,
            &self.reset,
            if self.reset_is_high { "" } else { "!" },
            &states[0],
        );
        format!(
            "always @(posedge {clock}) begin\n    if ({not}{reset}) begin\n        {current} <= {start};\n    end else begin\n        \
             {current} <= {next};\n    end\nend"
        )
    }
}

pub fn summary(machine: &Mealy) -> String {
    match machine.states().len() {
        1 => "Learned by s4: combinational logic.".to_owned(),
        states => {
            format!("Learned by s4: a Mealy machine with {states} states and a synchronous reset.")
        }
    }
}
