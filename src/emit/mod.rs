//! Output files. Every netlist is read back from its bytes and proved equal to the machine before it is handed out.

pub(crate) mod assurance;
pub(crate) mod checks;
mod circuits;
mod kiss2;
mod logic;
mod picture;
pub(crate) mod registers;
mod rules;
mod vcd;
mod verilog;

use std::path::Path;
use std::sync::OnceLock;

pub use logic::Encoding;
use logic::{Codes, Goal};
pub(crate) use rules::listing;
pub(crate) use vcd::vcd;

pub(crate) use circuits::{monitor, snapshot};

use crate::circuit::{Circuit, Hardware};
use crate::machine::mark::Mark;
use crate::{Budget, Error, Mealy, Model, Result, files};
use checks::{check_machine, check_verilog, checked_aiger, in_declared_order};

/// With more input bits, logic on whole buses is taken without a search for equations on bits.
const WIDEST_RIVAL: usize = 6;
/// What readable Verilog may cost, in estimated look-up tables, beyond half as many again as the equations. The estimate
/// favours those, since the search for them is steered by it.
const READABLE_LUTS: usize = 4;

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
    /// A diagram, or a table for a large machine.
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
    /// Equations over named wires, shared between states.
    #[default]
    Small,
    /// One `case` branch for each state. It is the easiest to review, and takes more logic.
    Case,
}

/// The size of a controller in AIGER.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Size {
    /// Flip-flops.
    pub latches: usize,
    /// Two-input AND gates.
    pub ands: usize,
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
}

impl<'a> Emitter<'a> {
    /// An emitter of the small style that picks the encoding itself.
    pub fn new(model: &'a Model) -> Self {
        Emitter {
            model,
            encoding: None,
            style: Style::default(),
            budget: Budget::default(),
            circuit: OnceLock::new(),
        }
    }

    /// Uses this state encoding.
    pub fn encoding(self, encoding: Encoding) -> Self {
        Emitter {
            encoding: Some(encoding),
            circuit: OnceLock::new(),
            ..self
        }
    }

    /// Uses this form of Verilog.
    pub fn style(self, style: Style) -> Self {
        Emitter { style, ..self }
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
            Format::Verilog => self.verilog()?,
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
            self.gates(machine)?.on(
                &in_declared_order(machine.ports(), &self.model.module)?,
                "the machine",
            )
        };
        self.circuit.get_or_init(make).clone()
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

    /// Expressions on whole buses where the machine has such a form and that costs little, and else equations on bits.
    fn small_verilog(&self) -> Result<String> {
        let (machine, module) = (self.model.written_machine(), &self.model.module);
        let mut on_words = None;
        if self.encoding.is_none() && module.pulsed.is_none() {
            on_words = logic::words::search(
                machine,
                &verilog::buses(machine.ports(), module),
                &self.budget,
            )?;
        }
        let is_wide = machine.ports().inputs().len() > WIDEST_RIVAL;
        if let Some(design) = on_words.as_ref().filter(|_| is_wide) {
            return Ok(verilog::words(design, machine, module));
        }
        let on_bits = logic::search(machine, self.encoding, Goal::Luts, &self.budget)?;
        Ok(
            match on_words.filter(|design| {
                design.luts() <= on_bits.luts() + on_bits.luts() / 2 + READABLE_LUTS
            }) {
                Some(design) => verilog::words(&design, machine, module),
                None => verilog::equations(&on_bits, machine.ports(), module, Some(machine)),
            },
        )
    }

    fn verilog(&self) -> Result<String> {
        let (machine, module) = (self.model.written_machine(), &self.model.module);
        // A simulator would not run a combinational block that reads no input until the state first changes.
        let reads_no_input = machine
            .states()
            .iter()
            .all(|transitions| transitions.len() == 1);
        let style = if reads_no_input && machine.states().len() > 1 {
            Style::Small
        } else {
            self.style
        };
        let text = match style {
            Style::Small => self.small_verilog()?,
            Style::Case => verilog::cases(
                machine,
                module,
                &Codes::new(machine, self.encoding.unwrap_or(Encoding::Binary))?,
                &self.budget,
            )?,
        };
        check_verilog(&text, self.model, &self.budget).map(|()| text)
    }
}
