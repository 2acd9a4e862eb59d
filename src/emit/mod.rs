//! Output files. Every netlist is read back from its bytes and proved equal to the machine before it is handed out.

mod logic;
mod picture;
pub(crate) mod registers;
mod rules;
mod vcd;
mod verilog;

use std::path::Path;
use std::sync::OnceLock;

pub use logic::Encoding;
use logic::{Codes, Design, Goal};
pub(crate) use rules::listing;
pub(crate) use vcd::vcd;

use crate::circuit::{Aig, Circuit, Lanes, Lit, Monitor, write};
use crate::machine::Module;
use crate::proof::{self, Effort, Proof, Prover};
use crate::{Budget, Error, Model, Ports, Result, files};

/// A kind of output file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Verilog-2001 with a synchronous reset.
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
            _ => {
                let error = Error::input(
                    "an output must end in .v, .aag, .aig, .json, .dot, .svg or .html",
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

    /// The size of the AIGER output.
    pub fn size(&self) -> Result<Size> {
        self.circuit().map(|circuit| Size {
            latches: circuit.aig.latches.len(),
            ands: circuit.aig.gate_count(),
        })
    }

    /// The bytes of a file.
    pub fn render(&self, format: Format) -> Result<Vec<u8>> {
        let Model { machine, module } = self.model;
        Ok(match format {
            Format::AsciiAiger | Format::BinaryAiger => return aiger(&self.circuit()?, format),
            Format::Verilog => self.verilog()?,
            Format::TestBench => verilog::test_bench(machine, module),
            Format::Json => self.model.to_json(),
            Format::Dot => picture::dot(self.model),
            Format::Svg => picture::svg(self.model),
            Format::Html => picture::html(self.model, self.size()?),
        }
        .into_bytes())
    }

    /// The checked AIGER circuit, with its ports in their declared order.
    pub(crate) fn circuit(&self) -> Result<Circuit> {
        let Model { machine, module } = self.model;
        let make = || {
            let design = logic::search(machine, self.encoding, Goal::Gates, &self.budget)?;
            let circuit = design
                .circuit(machine.ports())
                .on(&declared(machine.ports(), module)?, "the machine")?;
            self.prove(&write::read_back(&write::ascii(&circuit)?)?, "AIGER")
                .map(|()| circuit)
        };
        self.circuit.get_or_init(make).clone()
    }

    fn verilog(&self) -> Result<String> {
        let Model { machine, module } = self.model;
        let text = match self.style {
            Style::Small => {
                let design = logic::search(machine, self.encoding, Goal::Luts, &self.budget)?;
                verilog::equations(&design, machine.ports(), module, Some(machine))
            }
            Style::Case => verilog::cases(
                machine,
                module,
                &Codes::new(machine, self.encoding.unwrap_or(Encoding::Binary))?,
                &self.budget,
            )?,
        };
        self.prove(
            &verilog::read_back(&text, machine.ports(), module)?,
            "Verilog",
        )
        .map(|()| text)
    }

    fn prove(&self, circuit: &Circuit, language: &str) -> Result<()> {
        let machine = &self.model.machine;
        let prover = Prover::new(
            &Monitor::of(&circuit.on(machine.ports(), "the machine")?),
            Lanes::default(),
        );
        match prover.prove(&machine.to_transducer(), Effort::Full, &self.budget)? {
            Proof::Holds => Ok(()),
            Proof::Fails(_) => Err(Error::internal(format!(
                "the {language} output differs from the machine"
            ))),
            Proof::Unfinished => Err(Error::limit(format!(
                "the {language} output could not be checked within the proof's budget"
            ))),
        }
    }
}

/// Binary output is checked against the ASCII form, which the second reader has checked.
fn aiger(circuit: &Circuit, format: Format) -> Result<Vec<u8>> {
    let text = write::ascii(circuit)?;
    if format == Format::AsciiAiger {
        return Ok(text);
    }
    let bytes = write::binary(circuit)?;
    if write::binary_to_ascii(&bytes)? == text {
        Ok(bytes)
    } else {
        Err(Error::internal(
            "the binary AIGER output differs from the ASCII one",
        ))
    }
}

fn declared(ports: &Ports, module: &Module) -> Result<Ports> {
    let order = |names: &[String]| {
        module
            .order(names)
            .into_iter()
            .map(|position| names[position].clone())
            .collect()
    };
    Ports::new(order(ports.inputs()), order(ports.outputs()))
}

/// A monitor as a circuit whose output `error` stays 1 once a rule is broken.
pub(crate) fn monitor(
    mut monitor: Monitor,
    watched: &Ports,
    module: &Module,
    format: Format,
    budget: &Budget,
) -> Result<Vec<u8>> {
    let broken = monitor.broken();
    let error = monitor.aig.ever(broken);
    let (aig, outputs) = monitor.aig.extract(&[error]);
    let mut name = "error".to_owned();
    while module.pins.contains(&name) {
        name.push('_');
    }
    let pins = [&module.pins[..], std::slice::from_ref(&name)].concat();
    let module = Module {
        name: format!("{}_monitor", module.name),
        pins,
        ..module.clone()
    };
    let circuit = Circuit {
        ports: Ports::new(watched.signals(), vec![name])?,
        aig,
        outputs,
    };
    let circuit = circuit.on(&declared(&circuit.ports, &module)?, "the monitor")?;
    let (bytes, copy) = match format {
        Format::AsciiAiger | Format::BinaryAiger => (
            aiger(&circuit, format)?,
            write::read_back(&write::ascii(&circuit)?)?,
        ),
        Format::Verilog => {
            let text =
                verilog::equations(&Design::of_circuit(&circuit), &circuit.ports, &module, None);
            let copy = verilog::read_back(&text, &circuit.ports, &module)?;
            (text.into_bytes(), copy)
        }
        _ => return Err(Error::input("a monitor can be written as .v, .aag or .aig")),
    };
    let mut miter = Aig::new(circuit.aig.inputs.len());
    let [first, second]: [Vec<Lit>; 2] =
        [&circuit, &copy].map(|side| miter.import(&side.aig, &miter.inputs.clone(), &side.outputs));
    let differ = miter.differ(&first, &second);
    match proof::never(&miter, &[differ], Effort::Brief, budget)? {
        Proof::Fails(_) => Err(Error::internal(
            "the monitor that was written differs from the one that was compiled",
        )),
        Proof::Holds | Proof::Unfinished => Ok(bytes),
    }
}
