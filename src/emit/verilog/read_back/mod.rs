//! Reads the Verilog that is written here back into a circuit, so that the check is on the text itself.
//!
//! The reader is strict, so that what it takes has one meaning in every tool: operands have equal widths, a bit is
//! driven once and before it is read, and an asynchronous reset forces constants.

mod expressions;
mod functions;
mod statements;
#[cfg(test)]
mod tests;
mod tokens;

use rustc_hash::FxHashMap;

use super::frame::{Frame, Port};
use crate::circuit::{Aig, Hardware, Lit, Netlist, Role};
use crate::machine::{Module, Range};
use crate::{Error, Ports, Result};
use tokens::Tokens;

/// The bits of a value, the least significant first.
type Bits = Vec<Lit>;

struct Signal {
    /// The outermost first.
    ranges: Vec<Range>,
    /// `None` for a bit that is not driven yet.
    bits: Vec<Option<Lit>>,
    /// The item that drives each bit.
    drivers: Vec<Option<usize>>,
    /// The first of its latches, if it is a register.
    first_latch: Option<usize>,
}

/// Every method gives `None` where the text is not as expected.
struct Reader<'a> {
    tokens: Tokens<'a>,
    aig: Aig,
    signals: FxHashMap<&'a str, Signal>,
    /// The number of the declaration, assignment or block that is being read.
    item: usize,
    /// Whether that is a clocked block.
    is_clocked: bool,
    clock: Option<Lit>,
    /// Where the text of each function starts.
    functions: FxHashMap<&'a str, usize>,
    /// The loop counters of the function that is being read, each with its value while its loop runs.
    counters: FxHashMap<&'a str, Option<i64>>,
    /// For each latch, when it is reset asynchronously, and to what.
    clears: Vec<Option<(Lit, Lit)>>,
    uninitialised: Vec<usize>,
}

/// The design in the text, with its data on `ports`. Its interface must be that of `module`.
pub fn read_back(text: &str, ports: &Ports, module: &Module) -> Result<Hardware> {
    let frame = Frame::new(ports, module);
    let input_names = module.bits(false);
    let aig = Aig::new(input_names.len());
    let clock = input_names
        .iter()
        .position(|name| Some(name) == module.clock.as_ref());
    let mut reader = Reader {
        tokens: Tokens::new(text),
        clock: clock.map(|input| aig.inputs[input]),
        aig,
        signals: FxHashMap::default(),
        item: 0,
        functions: FxHashMap::default(),
        counters: FxHashMap::default(),
        is_clocked: false,
        clears: Vec::new(),
        uninitialised: Vec::new(),
    };
    let outputs = reader.module(&frame);
    let outputs = outputs.ok_or_else(|| {
        Error::internal(format!(
            "the Verilog output cannot be read back near `{}`",
            reader.tokens.surroundings()
        ))
    })?;
    let netlist = reader.netlist(&outputs, module);

    let position = |name: &String| input_names.iter().position(|own| own == name);
    let mut roles = vec![Role::Data; input_names.len()];
    if let Some(clock) = clock {
        if netlist.aig.influence(&netlist.outputs)[netlist.aig.inputs[clock].node()] {
            return Err(Error::internal("the Verilog output reads its clock"));
        }
        roles[clock] = Role::Clock;
    }
    if let Some((input, reset)) = module
        .reset_control()
        .and_then(|reset| Some((position(&reset.name)?, reset)))
    {
        roles[input] = Role::Reset {
            active_high: reset.active_high,
        };
    }
    let pulsed = reader
        .asynchronous_input()
        .ok_or_else(|| Error::internal("the Verilog output has several asynchronous inputs"))?;
    let pulsed = pulsed.or(module
        .pulsed
        .as_ref()
        .and_then(|pulsed| Some((position(&pulsed.name)?, pulsed.active_high))));
    Hardware::new(&netlist, &roles, pulsed)?.on(ports, "the machine")
}

impl<'a> Reader<'a> {
    /// Reads the whole module, and gives its outputs in the order of the pins.
    fn module(&mut self, frame: &Frame) -> Option<Bits> {
        self.tokens.expect(&["module", &frame.name])?;
        if self.tokens.eat("#") {
            self.tokens.skip_through(")", &[])?;
        }
        self.tokens.expect(&["("])?;
        let mut inputs = self.aig.inputs.clone().into_iter();
        for port in &frame.ports {
            let name = self.port(port)?;
            if !port.pin.is_output {
                self.drive(
                    name,
                    0,
                    inputs.by_ref().take(port.pin.width()).collect(),
                    Lit::TRUE,
                )?;
            }
            self.tokens.eat(",");
        }
        self.tokens.expect(&[")", ";"])?;
        while !self.tokens.eat("endmodule") {
            self.item += 1;
            self.module_item()?;
        }
        self.tokens.next().is_none().then_some(())?;
        let outputs = frame.ports.iter().filter(|port| port.pin.is_output);
        let words: Option<Vec<_>> = outputs
            .map(|port| self.read(port.name.trim_end(), 0..port.pin.width()))
            .collect();
        Some(words?.concat())
    }

    fn port(&mut self, port: &Port) -> Option<&'a str> {
        self.tokens.expect(&[if port.pin.is_output {
            "output"
        } else {
            "input"
        }])?;
        let kind = self
            .tokens
            .next()
            .filter(|kind| ["wire", "reg"].contains(kind))?;
        (self.tokens.eat("signed") == port.pin.is_signed).then_some(())?;
        let (name, packed, unpacked) = self.declarator()?;
        (name == port.name.trim_end()
            && packed == port.pin.packed
            && unpacked == port.pin.unpacked)
            .then_some(())?;
        self.declare(name, [unpacked, packed].concat())?;
        if kind == "reg" && self.tokens.is_clocked_target(name) {
            let initial_value = if self.tokens.eat("=") {
                Some(self.expression()?)
            } else {
                None
            };
            self.make_register(name, initial_value)?;
        }
        Some(name)
    }

    /// A name with the ranges before and after it.
    fn declarator(&mut self) -> Option<(&'a str, Vec<Range>, Vec<Range>)> {
        let packed = self.ranges()?;
        Some((self.tokens.next()?, packed, self.ranges()?))
    }

    fn ranges(&mut self) -> Option<Vec<Range>> {
        let mut ranges = Vec::new();
        while self.tokens.eat("[") {
            let left = self.tokens.integer()?;
            self.tokens.expect(&[":"])?;
            ranges.push(Range {
                left,
                right: self.tokens.integer()?,
            });
            self.tokens.expect(&["]"])?;
        }
        Some(ranges)
    }

    fn declare(&mut self, name: &'a str, ranges: Vec<Range>) -> Option<()> {
        let width = ranges.iter().map(Range::len).product();
        let signal = Signal {
            ranges,
            bits: vec![None; width],
            drivers: vec![None; width],
            first_latch: None,
        };
        self.signals.insert(name, signal).is_none().then_some(())
    }

    fn make_register(&mut self, name: &str, initial_value: Option<Bits>) -> Option<()> {
        let signal = self.signals.get_mut(name)?;
        initial_value
            .as_ref()
            .is_none_or(|value| value.len() == signal.bits.len())
            .then_some(())?;
        signal.first_latch = Some(self.aig.latches.len());
        for (at, bit) in signal.bits.iter_mut().enumerate() {
            let start = match &initial_value {
                Some(value) => value[at].as_constant()?,
                None => {
                    self.uninitialised.push(self.aig.latches.len());
                    false
                }
            };
            *bit = Some(self.aig.latch(start));
            self.clears.push(None);
        }
        Some(())
    }

    fn read(&self, name: &str, bits: std::ops::Range<usize>) -> Option<Bits> {
        self.signals
            .get(name)?
            .bits
            .get(bits)?
            .iter()
            .copied()
            .collect()
    }

    /// Gives bits from `first` on a value, or for a register a next value, where `active` holds.
    fn drive(&mut self, name: &str, first: usize, value: Bits, active: Lit) -> Option<()> {
        let signal = self.signals.get_mut(name)?;
        (signal.first_latch.is_some() == self.is_clocked).then_some(())?;
        for (at, value) in (first..).zip(value) {
            (*signal.drivers.get_mut(at)?.get_or_insert(self.item) == self.item).then_some(())?;
            match signal.first_latch {
                Some(latch) => {
                    self.aig.latches[latch + at].next =
                        self.aig
                            .mux(active, value, self.aig.latches[latch + at].next)
                }
                None if active == Lit::TRUE => signal.bits[at] = Some(value),
                None => signal.bits[at] = Some(self.aig.mux(active, value, signal.bits[at]?)),
            }
        }
        Some(())
    }

    /// The one input that resets flip-flops asynchronously, if any does. `None` if there are several.
    fn asynchronous_input(&self) -> Option<Option<(usize, bool)>> {
        let mut controls = self
            .clears
            .iter()
            .flatten()
            .map(|&(is_active, _)| is_active);
        let Some(first) = controls.next() else {
            return Some(None);
        };
        controls.all(|other| other == first).then_some(())?;
        let input = self
            .aig
            .inputs
            .iter()
            .position(|input| input.node() == first.node())?;
        Some(Some((input, !first.is_negated())))
    }

    /// The circuit in which the logic sees each asynchronous reset at once.
    fn netlist(&self, outputs: &[Lit], module: &Module) -> Netlist {
        let mut aig = Aig::new(self.aig.inputs.len());
        let inputs = aig.inputs.clone();
        let latches: Vec<_> = self
            .aig
            .latches
            .iter()
            .map(|latch| aig.latch(latch.start))
            .collect();
        let mut visible = latches.clone();
        for (value, clear) in visible.iter_mut().zip(&self.clears) {
            if let Some((is_active, forced)) = *clear {
                // The inputs are the first nodes of both graphs.
                *value = aig.mux(is_active, forced, *value);
            }
        }
        let outputs = aig.connect(&self.aig, &inputs, &visible, &latches, outputs);
        let named = |is_output| module.bits(is_output).into_iter().map(Some).collect();
        Netlist {
            aig,
            outputs,
            input_names: named(false),
            output_names: named(true),
            latch_names: vec![None; latches.len()],
            uninitialised: self.uninitialised.clone(),
            assertions: 0,
            visible: Some(visible),
            mark: None,
        }
    }
}
