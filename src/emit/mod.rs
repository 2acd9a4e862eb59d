//! Output files. Every netlist is read back from its bytes and proved equal to the machine before it is handed out.

pub(crate) mod assurance;
pub(crate) mod checks;
mod circuits;
mod kiss2;
mod logic;
pub(crate) mod names;
mod naming;
mod picture;
pub(crate) mod registers;
mod rules;
mod styles;
mod vcd;
mod verilog;

use std::path::Path;
use std::sync::OnceLock;

pub use logic::Encoding;
use logic::Goal;
use logic::words::WordDesign;
pub(crate) use picture::wave::Runs;
pub(crate) use rules::listing;
pub(crate) use vcd::vcd;

pub(crate) use circuits::{monitor, snapshot};

use crate::circuit::{Circuit, Hardware};
use crate::machine::mark::Mark;
use crate::{Budget, Error, Mealy, Model, Result, files};
use checks::{Written, check_machine, checked_aiger, in_declared_order};
use styles::{Logic, Stylist};

/// With more input bits, AIGER takes the logic of Verilog on whole buses. A search for fewer gates would take longer than
/// all the learning.
const WIDEST_SEARCHED: usize = 40;

/// A kind of output file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// A module with the source's interface and reset. It is Verilog-2001, unless the ports need SystemVerilog.
    Verilog,
    /// A self-checking Verilog test bench that takes every transition.
    TestBench,
    /// AIGER 1.0 as text, with no clock or reset.
    AsciiAiger,
    /// The same in binary.
    BinaryAiger,
    /// The model itself.
    Json,
    /// A diagram for Graphviz.
    Dot,
    /// A diagram, or an overview of a large machine.
    Svg,
    /// A self-contained page on which the machine can be stepped.
    Html,
    /// A state table in KISS2, for the behaviour after reset.
    Kiss2,
}

impl Format {
    /// The format that the extension names, in upper or lower case.
    pub fn of(path: impl AsRef<Path>) -> Result<Self> {
        Ok(match files::extension(path.as_ref()).as_str() {
            "v" | "sv" => Format::Verilog,
            "aag" => Format::AsciiAiger,
            "aig" => Format::BinaryAiger,
            "json" => Format::Json,
            "dot" => Format::Dot,
            "svg" => Format::Svg,
            "html" => Format::Html,
            "kiss2" | "kiss" => Format::Kiss2,
            _ => {
                let error = Error::input(
                    "an output must end in .v, .aag, .aig, .json, .kiss2, .dot, .svg or .html",
                );
                return Err(error.in_file(path.as_ref().display()));
            }
        })
    }
}

/// The form of the Verilog.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Style {
    /// Expressions on whole buses where the machine has such a form, and else equations over named wires.
    Small,
    /// One `case` branch for each state. It is the easiest to review, and takes more logic.
    Case,
    /// Like `Small`, but with a `case` in place of equations where that costs little more.
    #[default]
    Auto,
}

/// The size of a circuit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Size {
    /// Flip-flops.
    pub latches: usize,
    /// Two-input AND gates.
    pub ands: usize,
}

impl Size {
    pub(crate) fn of(circuit: &Circuit) -> Self {
        let (aig, _) = circuit.aig.extract(&circuit.outputs);
        Size {
            latches: aig.latches.len(),
            ands: aig.gate_count(),
        }
    }
}

/// Unlike `OnceLock::get_or_init`, this never waits: a thread that waits for its own parallel work may take up another
/// caller's.
fn cached<T: Clone>(cell: &OnceLock<T>, make: impl FnOnce() -> T) -> T {
    cell.get().cloned().unwrap_or_else(|| {
        let value = make();
        cell.get_or_init(|| value).clone()
    })
}

/// Writes a model. The bytes depend on the model, the encoding and the style, and on nothing else.
///
/// ```
/// use s4::{Emitter, Encoding, Format, Style};
///
/// let model = s4::Sources::new().file("hdl/netlists/round_robin.aag").load()?.learn(&Default::default())?.into_model()?;
/// let emitter = Emitter::new(&model).encoding(Encoding::Binary).style(Style::Case);
/// assert!(String::from_utf8_lossy(&emitter.render(Format::Verilog)?).contains("case (state_reg)"));
/// assert_eq!(emitter.size()?.latches, 2);
/// # Ok::<(), s4::Error>(())
/// ```
#[derive(Debug)]
pub struct Emitter<'a> {
    model: &'a Model,
    encoding: Option<Encoding>,
    style: Style,
    budget: Budget,
    circuit: OnceLock<Result<Circuit>>,
    verilog: OnceLock<Result<Written>>,
    /// The Verilog for a machine that is too wide to search, if it has a form on whole buses.
    wide_words: OnceLock<Result<Option<Written>>>,
}

impl<'a> Emitter<'a> {
    /// An emitter that picks the style and the encoding itself.
    pub fn new(model: &'a Model) -> Self {
        Emitter {
            model,
            encoding: None,
            style: Style::default(),
            budget: Budget::default(),
            circuit: OnceLock::new(),
            verilog: OnceLock::new(),
            wide_words: OnceLock::new(),
        }
    }

    /// Uses this state encoding.
    pub fn encoding(self, encoding: Encoding) -> Self {
        Emitter {
            encoding: Some(encoding),
            circuit: OnceLock::new(),
            verilog: OnceLock::new(),
            wide_words: OnceLock::new(),
            ..self
        }
    }

    /// Uses this form of Verilog.
    pub fn style(self, style: Style) -> Self {
        Emitter {
            style,
            verilog: OnceLock::new(),
            ..self
        }
    }

    /// Limits the work.
    pub fn budget(self, budget: Budget) -> Self {
        Emitter { budget, ..self }
    }

    pub(crate) fn limits(&self) -> &Budget {
        &self.budget
    }

    /// The size of the AIGER output.
    pub fn size(&self) -> Result<Size> {
        self.circuit().map(|circuit| Size {
            latches: circuit.aig.latches.len(),
            ands: circuit.aig.gate_count(),
        })
    }

    /// The size of the Verilog, as flip-flops and two-input AND gates.
    pub fn verilog_size(&self) -> Result<Size> {
        self.verilog().map(|written| written.size())
    }

    /// The bytes of a file.
    pub fn render(&self, format: Format) -> Result<Vec<u8>> {
        Ok(self.stamp(self.render_plain(format)?, format))
    }

    /// Adds the line on the model's assurance.
    pub(crate) fn stamp(&self, bytes: Vec<u8>, format: Format) -> Vec<u8> {
        assurance::stamp(bytes, format, self.model.assurance())
    }

    fn render_plain(&self, format: Format) -> Result<Vec<u8>> {
        Ok(match format {
            Format::AsciiAiger | Format::BinaryAiger => {
                let circuit = self.circuit()?;
                let comment =
                    Mark::new(&self.model.module.pins_within(&circuit.ports), None).to_comment();
                return Ok([checked_aiger(&circuit, format, &self.budget)?, comment].concat());
            }
            Format::Verilog => self.verilog()?.text,
            Format::TestBench => verilog::test_bench(self.model),
            Format::Json => self.model.to_json(),
            Format::Kiss2 => kiss2::checked_table(self.model, &self.budget)?,
            Format::Dot => picture::dot(self.model),
            Format::Svg => picture::svg(self.model),
            Format::Html => picture::html(self.model, self.size()?),
        }
        .into_bytes())
    }

    /// The checked AIGER circuit for the behaviour after reset, with its ports in their declared order.
    pub(crate) fn circuit(&self) -> Result<Circuit> {
        let make = || {
            let machine = &self.model.machine;
            let circuit = match self.wide_words()? {
                Some(written) => written.design.released(),
                None => self.gates(machine)?,
            };
            circuit.on(
                &in_declared_order(machine.ports(), &self.model.module)?,
                "the machine",
            )
        };
        cached(&self.circuit, make)
    }

    /// The checked design from power-up on, with its reset.
    pub(crate) fn hardware(&self) -> Result<Hardware> {
        let circuit = self
            .model
            .exact
            .as_ref()
            .map_or_else(|| self.circuit(), |exact| self.gates(exact))?;
        Ok(self.model.hardware(circuit))
    }

    fn gates(&self, machine: &Mealy) -> Result<Circuit> {
        let circuit = logic::search(machine, self.encoding, Goal::Gates, &self.budget)?
            .circuit(machine.ports());
        check_machine(&circuit, machine, "AIGER", &self.budget).map(|()| circuit)
    }

    fn on_words(&self) -> Result<Option<WordDesign>> {
        let (machine, module) = (self.model.written_machine(), &self.model.module);
        if module.pulsed.is_some() {
            return Ok(None);
        }
        logic::words::search(
            machine,
            &verilog::buses(machine.ports(), module),
            None,
            &self.budget,
        )
    }

    fn wide_words(&self) -> Result<Option<Written>> {
        let is_wide = self.model.machine.ports().inputs().len() > WIDEST_SEARCHED;
        if !is_wide || self.model.exact.is_some() || self.encoding.is_some() {
            return Ok(None);
        }
        cached(&self.wide_words, || {
            let logic = self
                .on_words()?
                .map(|design| Logic::Words(Box::new(design)));
            logic.map(|logic| self.write(&logic)).transpose()
        })
    }

    fn verilog(&self) -> Result<Written> {
        cached(&self.verilog, || {
            if self.style != Style::Case
                && let Some(written) = self.wide_words()?
            {
                return Ok(written);
            }
            let stylist = Stylist {
                style: self.style,
                encoding: self.encoding,
                budget: &self.budget,
            };
            self.write(&stylist.logic(self.model.written_machine(), || self.on_words())?)
        })
    }

    fn write(&self, logic: &Logic) -> Result<Written> {
        let (machine, module) = (self.model.written_machine(), &self.model.module);
        let text = match logic {
            Logic::Words(design) => verilog::words(design, machine, module),
            Logic::Equations(design) => {
                verilog::equations(design, machine.ports(), module, Some(machine))
            }
            Logic::Cases(codes) => verilog::cases(machine, module, codes, &self.budget)?,
        };
        let written = Written::read(text, self.model.machine.ports(), &self.model.module)?;
        written.check_model(self.model, &self.budget)?;
        Ok(written)
    }
}
