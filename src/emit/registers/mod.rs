//! The files of a [`Block`]. Like a model's, each netlist is read back and proved right before it is handed out.

mod control;
mod tour;

use std::sync::OnceLock;

use super::naming::{NamedPart, Namer};

use super::checks::{Written, checked_aiger, in_declared_order};
use super::logic::{self, Design, Goal};
use super::styles::{Logic, Stylist};
use super::verilog;
use super::{Encoding, Format, Size, Style, assurance, cached, picture};
use crate::circuit::Circuit;
use crate::machine::mark::Mark;
use crate::machine::registers::{Block, Control, Part};
use crate::{Budget, Error, Mealy, Result};

/// Writes a block. The encoding and the style apply to its listed controls.
///
/// ```
/// use s4::{BlockEmitter, Format, Learned};
///
/// let target = s4::Sources::new().file("hdl/netlists/timeout.aag").load()?;
/// let Learned::Whole(whole) = target.learn_whole(&Default::default())? else { panic!() };
/// let verilog = BlockEmitter::new(&whole.block).render(Format::Verilog)?;
/// assert!(String::from_utf8_lossy(&verilog).contains("20'd999999"));
/// # Ok::<(), s4::Error>(())
/// ```
#[derive(Debug)]
pub struct BlockEmitter<'a> {
    block: &'a Block,
    encoding: Option<Encoding>,
    style: Style,
    budget: Budget,
    circuit: OnceLock<Result<Circuit>>,
    verilog: OnceLock<Result<Written>>,
}

impl<'a> BlockEmitter<'a> {
    /// An emitter that picks the style and the encodings itself.
    pub fn new(block: &'a Block) -> Self {
        BlockEmitter {
            block,
            encoding: None,
            style: Style::default(),
            budget: Budget::default(),
            circuit: OnceLock::new(),
            verilog: OnceLock::new(),
        }
    }

    /// Uses this state encoding.
    pub fn encoding(self, encoding: Encoding) -> Self {
        BlockEmitter {
            encoding: Some(encoding),
            circuit: OnceLock::new(),
            verilog: OnceLock::new(),
            ..self
        }
    }

    /// Uses this form of Verilog.
    pub fn style(self, style: Style) -> Self {
        BlockEmitter {
            style,
            verilog: OnceLock::new(),
            ..self
        }
    }

    /// Limits the work.
    pub fn budget(self, budget: Budget) -> Self {
        BlockEmitter { budget, ..self }
    }

    /// The size of the AIGER output.
    pub fn size(&self) -> Result<Size> {
        let aig = self.circuit()?.aig;
        Ok(Size {
            latches: aig.latches.len(),
            ands: aig.gate_count(),
        })
    }

    /// The bytes of a file.
    pub fn render(&self, format: Format) -> Result<Vec<u8>> {
        let block = self.block;
        let bytes = match format {
            Format::AsciiAiger | Format::BinaryAiger => {
                let circuit = self.circuit()?;
                let comment =
                    Mark::new(&block.module.pins_within(&circuit.ports), None).to_comment();
                [checked_aiger(&circuit, format, &self.budget)?, comment].concat()
            }
            Format::Verilog => self.verilog()?.text.into_bytes(),
            Format::TestBench => self.test_bench()?.into_bytes(),
            Format::Json => block.to_json().into_bytes(),
            Format::Dot => picture::block::dot(block, &self.named_parts()?).into_bytes(),
            Format::Svg => picture::block::svg(block, &self.named_parts()?).into_bytes(),
            Format::Html => {
                picture::block::html(block, &self.named_parts()?, self.size()?).into_bytes()
            }
            Format::Kiss2 => {
                return Err(Error::input(
                    "a state table cannot hold registers, timers or flags",
                ));
            }
        };
        Ok(assurance::stamp(bytes, format, block.assurance()))
    }

    fn named_parts(&self) -> Result<Vec<NamedPart<'a>>> {
        let mut namer = Namer::new(&self.block.machine.ports);
        let named = |part: &'a Part| {
            let naming = namer.name(part)?;
            let machine = match &part.control {
                Control::Listed(machine) => Some(Mealy::new(
                    naming.control.clone(),
                    machine.states(),
                    &self.budget,
                )?),
                Control::Flags(_) => None,
            };
            Ok(NamedPart {
                part,
                naming,
                machine,
            })
        };
        self.block.machine.parts.iter().map(named).collect()
    }

    /// A control's logic on single bits. It is not checked yet.
    fn on_bits(&self, control: &Control, goal: Goal) -> Result<Design> {
        match control {
            Control::Listed(machine) => logic::search(machine, self.encoding, goal, &self.budget),
            Control::Flags(circuit) => Ok(Design::of_circuit(circuit).tidied()),
        }
    }

    /// The checked circuit for the behaviour after reset, with its ports in their declared order.
    pub(crate) fn circuit(&self) -> Result<Circuit> {
        let Block {
            machine, module, ..
        } = self.block;
        let make = || {
            let control = |part: &Part| {
                control::checked(
                    &self.on_bits(&part.control, Goal::Gates)?,
                    part,
                    "AIGER",
                    &self.budget,
                )
            };
            let controls = machine
                .parts
                .iter()
                .map(control)
                .collect::<Result<Vec<_>>>()?;
            let circuit = self.block.after_reset(machine.with_controls(&controls));
            circuit.on(&in_declared_order(&circuit.ports, module)?, "the block")
        };
        cached(&self.circuit, make)
    }

    /// The size of the Verilog, as flip-flops and two-input AND gates.
    pub fn verilog_size(&self) -> Result<Size> {
        self.verilog().map(|written| written.size())
    }

    /// The checked logic of a part's control, and a circuit for it.
    fn control_logic(&self, named: &NamedPart) -> Result<(Logic, Circuit)> {
        let (part, budget) = (named.part, &self.budget);
        let stylist = Stylist {
            style: self.style,
            encoding: self.encoding,
            budget,
        };
        let buses = self
            .block
            .module
            .pulsed
            .is_none()
            .then(|| verilog::control_buses(self.block, named));
        let wants_cases = self.style == Style::Case && named.machine.is_some();
        if let Some(buses) = buses
            .as_ref()
            .filter(|_| self.encoding.is_none() && !wants_cases)
            && let Some(design) =
                control::as_merger(part, &self.block.machine.ports, buses, budget)?
        {
            let circuit = design.gates.circuit(part.control.ports());
            return Ok((Logic::Words(Box::new(design)), circuit));
        }
        let on_words = || {
            buses
                .as_ref()
                .map_or(Ok(None), |buses| control::on_words(part, buses, budget))
        };
        let logic = match &named.machine {
            Some(machine) => stylist.logic(machine, on_words)?,
            None => stylist.words_or_bits(
                on_words,
                || self.on_bits(&part.control, Goal::Luts),
                part.conditions.len(),
            )?,
        };
        let circuit = match &logic {
            Logic::Words(design) => control::checked(&design.gates, part, "Verilog", budget)?,
            Logic::Equations(design) => control::checked(design, part, "Verilog", budget)?,
            Logic::Cases(_) => part.control.to_circuit(),
        };
        Ok((logic, circuit))
    }

    fn verilog(&self) -> Result<Written> {
        cached(&self.verilog, || {
            let Block {
                machine, module, ..
            } = self.block;
            let parts = self.named_parts()?;
            let controls = parts.iter().map(|named| self.control_logic(named));
            let (logic, controls): (Vec<_>, Vec<_>) = controls.collect::<Result<_>>()?;
            let text = verilog::block(self.block, &parts, &logic, &self.budget)?;
            let written = Written::read(text, &self.block.data_ports(), module)?;
            written.check_circuit(&machine.with_controls(&controls), module, &self.budget)?;
            Ok(written)
        })
    }

    fn test_bench(&self) -> Result<String> {
        let Block {
            machine, module, ..
        } = self.block;
        let tour = tour::plan(self.block, &machine.to_circuit(), &self.budget)?;
        let purpose = match tour.transitions {
            0 => "plays random inputs".to_owned(),
            all => format!(
                "takes {} of the {all} transitions of the control, with random data",
                tour.taken
            ),
        };
        Ok(verilog::bench(
            &machine.ports,
            module,
            &purpose,
            &tour.runs,
            tour.restarts,
        ))
    }
}
