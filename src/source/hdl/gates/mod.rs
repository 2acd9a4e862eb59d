//! From word-level cells to gates, one bit at a time and only on demand. So what the wanted outputs do not need can
//! cause neither work, nor a warning, nor a refusal.

mod arithmetic;
mod memories;
mod nets;
mod operators;
mod registers;
mod unknowns;

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::cells::Bit;
use super::{Cone, Design};
use crate::circuit::{Aig, Lit, Netlist};
use crate::signal::list_few;
use crate::stack::deep;
use crate::{Budget, Error, Result};
use nets::{Driver, Nets};
use registers::Register;
use unknowns::{Origin, Unknown};

#[derive(Clone, Copy)]
enum Progress {
    Untouched,
    /// Its value is being built, so meeting it again means a loop.
    Open,
    Done(Lit),
}

struct Builder<'a> {
    design: &'a Design,
    nets: Nets<'a>,
    /// Its inputs are the design's, and then one for each unknown value.
    aig: Aig,
    /// The value of each input bit of the design.
    inputs: Vec<Lit>,
    progress: Vec<Progress>,
    /// The named nets whose values are being built, the innermost last.
    path: Vec<usize>,
    /// Results of the cells that are built whole, and the carries of the sums, by the cell's number.
    words: FxHashMap<usize, Vec<Lit>>,
    /// One for each latch of the graph.
    registers: Vec<Register>,
    /// The flip-flop of each word and bit of a memory.
    stored: FxHashMap<(&'a str, usize, usize), Lit>,
    initial_words: FxHashMap<&'a str, Vec<Option<bool>>>,
    unknowns: Vec<Unknown>,
    /// Whether the source itself has an unknown value in the cone, and not only the lowering of its processes.
    has_own_unknowns: bool,
    is_in_process: bool,
    clock: Option<usize>,
    budget: &'a Budget,
}

pub fn build(
    design: &Design,
    wanted: &[usize],
    held: &[Option<bool>],
    budget: &Budget,
) -> Result<Cone> {
    let nets = Nets::new(design);
    let aig = Aig::new(held.len());
    let mut builder = Builder {
        design,
        inputs: held
            .iter()
            .zip(&aig.inputs)
            .map(|(value, &free)| value.map_or(free, Lit::constant))
            .collect(),
        progress: vec![Progress::Untouched; nets.count()],
        nets,
        aig,
        path: Vec::new(),
        words: FxHashMap::default(),
        registers: Vec::new(),
        stored: FxHashMap::default(),
        initial_words: FxHashMap::default(),
        unknowns: Vec::new(),
        has_own_unknowns: false,
        is_in_process: false,
        clock: None,
        budget,
    };
    let bits: Vec<_> = wanted
        .iter()
        .map(|&output| builder.nets.outputs[output])
        .collect();
    let outputs = builder.word(&bits)?;
    builder.connect_registers()?;

    let mut notes = builder.warn_of_unknowns(&outputs)?;
    // A simulator spreads an `x` even where its value cannot matter, as in `x * 0`.
    let has_unknowns = !notes.is_empty() || builder.has_own_unknowns;
    notes.extend(builder.warn_of_hazards());
    Ok(Cone {
        netlist: builder.netlist(&outputs, wanted),
        clock: builder.clock,
        notes,
        has_unknowns,
    })
}

impl Builder<'_> {
    fn word(&mut self, bits: &[Bit]) -> Result<Vec<Lit>> {
        bits.iter().map(|&bit| self.bit(bit)).collect()
    }

    fn bit(&mut self, bit: Bit) -> Result<Lit> {
        let net = match bit {
            Bit::Constant(value) => return Ok(Lit::constant(value)),
            Bit::X => return Ok(self.unknown(Origin::X)),
            Bit::Z => return Ok(self.unknown(Origin::Z)),
            Bit::Net(net) => net,
        };
        match self.progress[net] {
            Progress::Done(value) => return Ok(value),
            Progress::Open => return Err(self.loop_through(net)),
            Progress::Untouched => self.progress[net] = Progress::Open,
        }
        let depth = self.path.len();
        self.path.extend(self.nets.is_named(net).then_some(net));
        let value = deep(|| self.drive(net))?;
        self.path.truncate(depth);
        self.progress[net] = Progress::Done(value);
        Ok(value)
    }

    fn drive(&mut self, net: usize) -> Result<Lit> {
        match *self.nets.drivers(net) {
            [Driver::Input(input)] => Ok(self.inputs[input]),
            [Driver::Cell { cell, index }] => {
                let outer =
                    std::mem::replace(&mut self.is_in_process, self.nets.lowers_a_process(cell));
                let value = self.cell_output(cell, index);
                self.is_in_process = outer;
                value
            }
            [] => Ok(match self.nets.initial_value(net) {
                Some(value) => Lit::constant(value),
                None => self.unknown(Origin::Undriven),
            }),
            [Driver::Foreign(cell)] => Err(Error::input(format!(
                "`{}` comes from the module `{}`, which no source defines",
                self.signal(),
                self.nets.cell(cell).kind
            ))),
            ref drivers if drivers.contains(&Driver::Inout) => Err(Error::input(format!(
                "the inout port `{}` is not supported",
                self.signal()
            ))),
            _ => Err(
                Error::input(format!("`{}` has several drivers", self.signal()))
                    .help("assign it in one block or one statement"),
            ),
        }
    }

    /// The name of the nearest signal that the value under construction flows into.
    fn signal(&self) -> String {
        self.path.last().map_or_else(
            || "an unnamed signal".to_owned(),
            |&net| self.nets.bit_name(net),
        )
    }

    fn loop_through(&self, net: usize) -> Error {
        let name = if self.nets.is_named(net) {
            self.nets.bit_name(net)
        } else {
            self.signal()
        };
        Error::input(format!(
            "`{name}` depends on itself within one cycle: a combinational loop"
        ))
    }

    /// The warnings for the hazards in the text whose signals were needed.
    fn warn_of_hazards(&self) -> Vec<String> {
        let is_needed = |&net: &usize| {
            self.nets.is_named(net) && !matches!(self.progress[net], Progress::Untouched)
        };
        let needed: BTreeSet<_> = (0..self.progress.len())
            .filter(is_needed)
            .map(|net| self.nets.declaration(net))
            .collect();
        let mut warnings = Vec::new();
        for hazard in &self.design.hazards {
            let is_meant = |&&(name, place): &&(&str, &str)| {
                hazard.signals.contains(name) && may_declare(place, &hazard.copy)
            };
            let names: BTreeSet<_> = needed
                .iter()
                .filter(is_meant)
                .map(|(name, _)| *name)
                .collect();
            if !names.is_empty() {
                warnings.extend(hazard.warning(&list_few(names)));
            }
        }
        warnings.dedup();
        warnings
    }

    /// The circuit with every unknown value at 0.
    fn netlist(&self, outputs: &[Lit], wanted: &[usize]) -> Netlist {
        let mut aig = Aig::new(self.inputs.len());
        let mut inputs = aig.inputs.clone();
        inputs.resize(self.aig.inputs.len(), Lit::FALSE);
        let visible = self.registers.iter().map(|register| register.visible);
        let roots: Vec<_> = outputs.iter().copied().chain(visible).collect();
        let mut outputs = aig.import_whole(&self.aig, &inputs, &roots);
        let visible = outputs.split_off(wanted.len());
        let output_names = self.design.module.bits(true);
        Netlist {
            aig,
            outputs,
            input_names: self
                .design
                .module
                .bits(false)
                .into_iter()
                .map(Some)
                .collect(),
            output_names: wanted
                .iter()
                .map(|&output| Some(output_names[output].clone()))
                .collect(),
            latch_names: self
                .registers
                .iter()
                .map(|register| Some(register.name.clone()))
                .collect(),
            uninitialised: (0..visible.len())
                .filter(|&latch| !self.registers[latch].is_initialised)
                .collect(),
            assertions: 0,
            visible: Some(visible),
            mark: None,
        }
    }
}

/// Whether a signal that Yosys places here may be the one that a file means. An included file has no signals of its own.
fn may_declare(place: &str, copy: &str) -> bool {
    place.is_empty() || place.contains(copy) || copy.ends_with('h')
}
