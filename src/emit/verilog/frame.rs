//! What every style shares: the module's outside, and the identifiers that it takes.

use rustc_hash::FxHashMap;

use super::parameters;
use crate::circuit::Control;
use crate::emit::names::{Names, printable};
use crate::machine::{Module, Pin};
use crate::{Letter, Ports};

/// Lint warnings that point at no fault: file names, states that only document, and names that C++ reserves.
const WAIVERS: [&str; 3] = ["DECLFILENAME", "UNUSEDPARAM", "SYMRSVDWORD"];

/// A pin under its Verilog identifier.
pub struct Port {
    pub name: String,
    pub pin: Pin,
}

/// A vector that Verilog can read or assign whole: a port, an element of an array, or a bit beside a clock.
#[derive(Clone)]
pub struct Word {
    pub name: String,
    pub is_output: bool,
    /// The positions of its bits in a letter, the least significant first.
    pub bits: Vec<usize>,
}

impl Word {
    pub fn digits(&self, letter: &Letter) -> String {
        letter.digits(self.bits.iter().rev().copied())
    }

    pub fn constant(&self, letter: &Letter) -> String {
        format!("{}'b{}", self.bits.len(), self.digits(letter))
    }
}

/// A reset or another asynchronous input.
pub struct Line {
    /// Its expression.
    pub name: String,
    pub active_high: bool,
}

impl Line {
    pub fn is_active(&self) -> String {
        format!("{}{}", if self.active_high { "" } else { "!" }, self.name)
    }

    pub fn edge(&self) -> String {
        format!(
            "{} {}",
            if self.active_high {
                "posedge"
            } else {
                "negedge"
            },
            self.name
        )
    }
}

pub struct Frame<'a> {
    pub module: &'a Module,
    pub names: Names,
    /// The module's identifier.
    pub name: String,
    /// The identifier of each of the module's parameters.
    pub parameters: Vec<String>,
    pub ports: Vec<Port>,
    /// Empty for a module without a clock.
    pub clock: String,
    pub reset: Option<Line>,
    /// The asynchronous input that has a pulse, and the flip-flop that remembers the pulse until the clock edge.
    pub pulse: Option<(Line, String)>,
    /// The expression for each bit of a letter.
    pub inputs: Vec<String>,
    pub outputs: Vec<String>,
    /// The bits of the letters, in the order of the pins.
    words: Vec<Word>,
}

/// What a style puts into the frame.
pub struct Body<'a> {
    /// The comment at the top of the file.
    pub summary: &'a str,
    /// `wire` or `reg`.
    pub output_kind: &'a str,
    pub sections: Sections,
}

#[derive(Default)]
pub struct Sections {
    pub texts: Vec<String>,
    /// Whether the texts read each input bit, the clock, and the reset.
    pub reads_input: Vec<bool>,
    pub reads_clock: bool,
    pub reads_reset: bool,
    /// What the logic is, in a sentence, if it has a known structure.
    pub role: Option<String>,
}

/// Other signals to stand for the bits of the letters, such as those of a control inside a block.
pub struct Letters {
    pub inputs: Vec<String>,
    pub outputs: Vec<String>,
    pub words: Vec<Word>,
}

impl<'a> Frame<'a> {
    /// `ports` are the letters' bits. They may include the module's reset and its pulse.
    pub fn new(ports: &Ports, module: &'a Module) -> Self {
        let mut names = Names::default();
        let pins = claim_pins(module, &mut names);
        let parameters = module
            .parameters
            .iter()
            .map(|parameter| names.claim(&parameter.name))
            .collect();
        let mut expressions = FxHashMap::default();
        for Port { name, pin } in &pins {
            expressions.extend(
                pin.bits()
                    .into_iter()
                    .zip(pin.selects().iter().map(|select| format!("{name}{select}"))),
            );
        }
        let line = |control: &Control| Line {
            name: expressions.get(&control.name).cloned().unwrap_or_default(),
            active_high: control.active_high,
        };
        let reset = module.reset_control().map(line);
        let pulse = module.pulsed.as_ref().map(|pulsed| {
            (
                line(pulsed),
                names.claim(&format!("{}_seen", crate::emit::names::word(&pulsed.name))),
            )
        });
        if let (Some(pulsed), Some((_, seen))) = (&module.pulsed, &pulse) {
            expressions.insert(pulsed.pulse_name(), seen.clone());
        }
        let expression = |bit: &String| expressions.get(bit).cloned().unwrap_or_default();
        Frame {
            module,
            names,
            name: Names::default().claim(&module.name),
            parameters,
            clock: module.clock.as_ref().map(expression).unwrap_or_default(),
            reset,
            pulse,
            inputs: ports.inputs().iter().map(expression).collect(),
            outputs: ports.outputs().iter().map(expression).collect(),
            words: words(&pins, ports),
            ports: pins,
        }
    }

    pub fn words(&self, is_output: bool) -> impl Iterator<Item = &Word> {
        self.words
            .iter()
            .filter(move |word| word.is_output == is_output)
    }

    /// For a test bench: gives each element of an input array a variable to stand for it, and declares those.
    /// Verilator 5.006 does not wake the logic behind an array that a task writes.
    pub fn drive_arrays_by_registers(&mut self) -> String {
        let arrays = self
            .ports
            .iter()
            .filter(|port| !port.pin.is_output && !port.pin.unpacked.is_empty());
        let prefixes: Vec<_> = arrays.map(|port| format!("{}[", port.name)).collect();
        let mut lines = String::new();
        for word in self
            .words
            .iter_mut()
            .filter(|word| prefixes.iter().any(|prefix| word.name.starts_with(prefix)))
        {
            let variable = self.names.claim(&crate::emit::names::word(&word.name));
            lines += &format!(
                "reg [{}:0] {variable};\nassign {} = {variable};\n",
                word.bits.len() - 1,
                word.name
            );
            word.name = variable;
        }
        lines
    }

    pub fn swap_letters(&mut self, letters: &mut Letters) {
        std::mem::swap(&mut self.inputs, &mut letters.inputs);
        std::mem::swap(&mut self.outputs, &mut letters.outputs);
        std::mem::swap(&mut self.words, &mut letters.words);
    }

    /// The position of the pulse in an input letter.
    pub fn pulse_bit(&self) -> Option<usize> {
        self.inputs
            .iter()
            .position(|input| self.pulse.as_ref().is_some_and(|(_, seen)| seen == input))
    }

    /// The directive that gives a file the source's timescale, if it has one.
    pub fn timescale(&self) -> String {
        self.module
            .timescale
            .as_ref()
            .map_or(String::new(), |timescale| {
                format!("`timescale {timescale}\n")
            })
    }

    /// The whole file.
    pub fn file(mut self, body: Body) -> String {
        let catches_pulses = self
            .pulse_bit()
            .is_some_and(|bit| body.sections.reads_input[bit]);
        let mut sections = vec![parameters::guards(
            self.module,
            &self.parameters,
            &mut self.names,
        )];
        sections.extend(catches_pulses.then(|| self.pulse_catcher()));
        let unread = self.unread_inputs(&body.sections, catches_pulses);
        sections.extend(body.sections.texts);
        if !unread.is_empty() {
            let (sink, unread) = (self.names.claim("unused"), unread.join(", "));
            sections.push(format!("// Inputs with bits that the behaviour does not depend on.\nwire {sink} = &{{1'b0, {unread}}};"));
        }
        sections.retain(|section| !section.is_empty());

        let waivers: String = self
            .waivers(catches_pulses)
            .iter()
            .map(|waiver| format!("/* verilator lint_off {waiver} */\n"))
            .collect();
        let (summary, timescale, name) = (body.summary, self.timescale(), &self.name);
        let (parameters, ports) = (
            parameters::list(self.module, &self.parameters),
            self.port_list(body.output_kind),
        );
        let sections = sections.join("\n\n");
        format!(
            "// {summary}\n\n{timescale}`default_nettype none\n/* verilator lint_save */\n{waivers}\n\
             module {name} {parameters}(\n{ports}\n);\n\n{sections}\n\nendmodule\n\n\
             /* verilator lint_restore */\n`default_nettype wire\n"
        )
    }

    fn port_list(&self, output_kind: &str) -> String {
        let widest = self
            .ports
            .iter()
            .map(|port| port.shape().len())
            .max()
            .unwrap_or(0);
        let declare = |port: &Port| {
            let (direction, kind) = if port.pin.is_output {
                ("output", output_kind)
            } else {
                ("input", "wire")
            };
            let shape = if widest > 0 {
                format!("{:widest$} ", port.shape())
            } else {
                String::new()
            };
            format!("    {direction:6} {kind:4} {shape}{}", port.name_and_size())
        };
        self.ports
            .iter()
            .map(declare)
            .collect::<Vec<_>>()
            .join(",\n")
    }

    fn pulse_catcher(&self) -> String {
        let Some((line, seen)) = &self.pulse else {
            return String::new();
        };
        format!(
            "// {} is asynchronous. This flip-flop rises with it at once, and holds a pulse until the next clock edge.\n\
             reg {seen} = 1'b0;\n\n\
             always @(posedge {} or {}) begin\n    if ({}) begin\n        {seen} <= 1'b1;\n    end else begin\n        {seen} <= 1'b0;\n    end\nend",
            line.name.trim_end(),
            self.clock,
            line.edge(),
            line.is_active()
        )
    }

    /// The vectors with a bit that nothing reads.
    fn unread_inputs(&self, body: &Sections, catches_pulses: bool) -> Vec<String> {
        let data = self
            .inputs
            .iter()
            .zip(&body.reads_input)
            .filter(|(_, is_read)| **is_read)
            .map(|(input, _)| input);
        let mut read: rustc_hash::FxHashSet<_> = data.collect();
        read.extend((body.reads_clock || catches_pulses).then_some(&self.clock));
        read.extend(
            self.reset
                .iter()
                .filter(|_| body.reads_reset)
                .map(|reset| &reset.name),
        );
        read.extend(
            self.pulse
                .iter()
                .filter(|_| catches_pulses)
                .map(|(line, _)| &line.name),
        );
        let mut unread = Vec::new();
        for Port { name, pin } in self.ports.iter().filter(|port| !port.pin.is_output) {
            let (selects, elements) = (pin.selects(), pin.element_selects());
            for (element, bits) in elements
                .iter()
                .zip(selects.chunks(selects.len() / elements.len()))
            {
                if bits
                    .iter()
                    .any(|select| !read.contains(&format!("{name}{select}")))
                {
                    unread.push(format!("{name}{element}"));
                }
            }
        }
        unread
    }

    fn waivers(&mut self, catches_pulses: bool) -> Vec<&'static str> {
        let hides_a_name = self
            .names
            .claim(self.name.trim_start_matches('\\').trim_end())
            != self.name;
        let has_ascending_range = self
            .module
            .pins
            .iter()
            .flat_map(|pin| &pin.packed)
            .any(|range| range.ascends());
        let needed = [
            (hides_a_name, "VARHIDDEN"),
            (has_ascending_range, "LITENDIAN"),
            (catches_pulses, "SYNCASYNCNET"),
        ];
        WAIVERS
            .into_iter()
            .chain(
                needed
                    .into_iter()
                    .filter(|(is_needed, _)| *is_needed)
                    .map(|(_, waiver)| waiver),
            )
            .collect()
    }
}

impl Port {
    /// What stands before the name, as in `signed [3:0]`.
    pub fn shape(&self) -> String {
        let ranges: String = self.pin.packed.iter().map(ToString::to_string).collect();
        format!(
            "{} {ranges}",
            if self.pin.is_signed { "signed" } else { "" }
        )
        .trim()
        .to_owned()
    }

    /// The name, with the ranges of an array.
    pub fn name_and_size(&self) -> String {
        let ranges: String = self.pin.unpacked.iter().map(ToString::to_string).collect();
        if ranges.is_empty() {
            self.name.clone()
        } else {
            format!("{} {ranges}", self.name)
        }
    }
}

/// Names that need no change choose first, so that a changed one cannot take theirs.
fn claim_pins(module: &Module, names: &mut Names) -> Vec<Port> {
    let mut ports: Vec<_> = module
        .pins
        .iter()
        .map(|pin| Port {
            name: String::new(),
            pin: pin.clone(),
        })
        .collect();
    for needs_change in [false, true] {
        for port in ports
            .iter_mut()
            .filter(|port| (printable(&port.pin.name) != port.pin.name) == needs_change)
        {
            port.name = names.claim(&port.pin.name);
        }
    }
    ports
}

fn words(pins: &[Port], ports: &Ports) -> Vec<Word> {
    let positions: FxHashMap<_, _> = ports
        .inputs()
        .iter()
        .zip(0..)
        .chain(ports.outputs().iter().zip(0..))
        .collect();
    let mut words = Vec::new();
    for Port { name, pin } in pins {
        let word = |select: &str, bits| Word {
            name: format!("{name}{select}"),
            is_output: pin.is_output,
            bits,
        };
        let (selects, elements) = (pin.selects(), pin.element_selects());
        for (element, selects) in elements
            .iter()
            .zip(selects.chunks(selects.len() / elements.len()))
            .rev()
        {
            let position =
                |select: &String| positions.get(&format!("{}{select}", pin.name)).copied();
            match selects.iter().map(position).collect() {
                Some(bits) => words.push(word(element, bits)),
                None => words.extend(
                    selects
                        .iter()
                        .rev()
                        .filter_map(|select| Some(word(select, vec![position(select)?]))),
                ),
            }
        }
    }
    words
}
