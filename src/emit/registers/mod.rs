//! The files of a [`Block`]. Like a model's, each netlist is read back and proved right before it is handed out.

pub(super) mod naming;
mod tour;

use std::sync::OnceLock;

use naming::{Namer, Naming};

use super::checks::{
    check_equal, check_machine, check_verilog_circuit, checked_aiger, in_declared_order,
};
use super::logic::{self, Codes, Design, Goal};
use super::verilog::{self, ControlLogic};
use super::{Encoding, Format, Size, Style, assurance, picture};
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
}

/// A part with the names that its files use.
pub struct NamedPart<'a> {
    pub part: &'a Part,
    pub naming: Naming,
    /// Its listed control, on the named ports.
    pub machine: Option<Mealy>,
}

impl<'a> BlockEmitter<'a> {
    /// An emitter of the small style that picks the encodings itself.
    pub fn new(block: &'a Block) -> Self {
        BlockEmitter {
            block,
            encoding: None,
            style: Style::default(),
            budget: Budget::default(),
            circuit: OnceLock::new(),
        }
    }

    /// Uses this state encoding.
    pub fn encoding(self, encoding: Encoding) -> Self {
        BlockEmitter {
            encoding: Some(encoding),
            circuit: OnceLock::new(),
            ..self
        }
    }

    /// Uses this form of Verilog.
    pub fn style(self, style: Style) -> Self {
        BlockEmitter { style, ..self }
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
            Format::Verilog => self.verilog()?.into_bytes(),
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

    /// The checked logic of a control.
    fn design(&self, control: &Control, goal: Goal, language: &str) -> Result<(Design, Circuit)> {
        let design = match control {
            Control::Listed(machine) => logic::search(machine, self.encoding, goal, &self.budget)?,
            Control::Flags(circuit) => Design::of_circuit(circuit).tidied(),
        };
        let circuit = design.circuit(control.ports());
        match control {
            Control::Listed(machine) => check_machine(&circuit, machine, language, &self.budget)?,
            Control::Flags(meant) => check_equal(meant, &circuit, language, &self.budget)?,
        }
        Ok((design, circuit))
    }

    /// The checked circuit for the behaviour after reset, with its ports in their declared order.
    pub(crate) fn circuit(&self) -> Result<Circuit> {
        let Block {
            machine, module, ..
        } = self.block;
        let make = || {
            let control = |part: &Part| Ok(self.design(&part.control, Goal::Gates, "AIGER")?.1);
            let controls = machine
                .parts
                .iter()
                .map(control)
                .collect::<Result<Vec<_>>>()?;
            let circuit = self.block.after_reset(machine.with_controls(&controls));
            circuit.on(&in_declared_order(&circuit.ports, module)?, "the block")
        };
        self.circuit.get_or_init(make).clone()
    }

    fn verilog(&self) -> Result<String> {
        let Block {
            machine, module, ..
        } = self.block;
        let parts = self.named_parts()?;
        let (mut logic, mut controls) = (Vec::new(), Vec::new());
        for NamedPart { part, machine, .. } in &parts {
            if let (Style::Case, Some(machine)) = (self.style, machine) {
                logic.push(ControlLogic::Cases(Codes::new(
                    machine,
                    self.encoding.unwrap_or(Encoding::Binary),
                )?));
                controls.push(part.control.to_circuit());
            } else {
                let (design, circuit) = self.design(&part.control, Goal::Luts, "Verilog")?;
                logic.push(ControlLogic::Equations(design));
                controls.push(circuit);
            }
        }
        let text = verilog::block(self.block, &parts, &logic, &self.budget)?;
        let meant = machine.with_controls(&controls);
        if module.reads_reset_as_input() {
            let written = verilog::read_back(&text, &self.block.data_ports(), module)?;
            if written.has_uninitialised() {
                return Err(Error::internal(
                    "a register of the Verilog output has no initial value",
                ));
            }
            check_equal(&meant, &written.circuit, "Verilog", &self.budget)?;
        } else {
            check_verilog_circuit(&text, &meant, module, &self.budget)?;
        }
        Ok(text)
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
