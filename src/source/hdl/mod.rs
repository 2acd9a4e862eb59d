//! Verilog, SystemVerilog and VHDL sources.
//!
//! Outside tools only elaborate a design into word-level cells, and optimize nothing. [`gates`] turns the cells that
//! the wanted outputs need into a circuit. So the meaning of `x`, of a missing driver or of a missing initial value is
//! settled here, and is the same under every tool and version.

mod cells;
mod directives;
mod file_list;
mod gates;
mod ghdl;
mod ghdl_repair;
mod ghdl_slices;
pub mod grouping;
mod hazards;
mod lexer;
pub mod simulator;
mod slang;
mod staging;
mod tool;
mod values;
mod yosys;

use std::path::{Path, PathBuf};

pub use file_list::HdlOptions;
pub use grouping::Project;

use crate::Phase;
use crate::circuit::Netlist;
use crate::machine::Module;
use crate::{Budget, Error, Result, files};
use cells::Cells;
use hazards::Hazard;
use staging::Stage;

/// The language of a source file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Language {
    Verilog,
    SystemVerilog,
    Vhdl,
}

impl Language {
    pub fn of(path: &Path) -> Option<Self> {
        match files::extension(path).as_str() {
            "v" | "vh" => Some(Language::Verilog),
            "sv" | "svh" => Some(Language::SystemVerilog),
            "vhd" | "vhdl" => Some(Language::Vhdl),
            _ => None,
        }
    }
}

/// What every front end needs besides the files.
pub struct Settings<'a> {
    pub options: &'a HdlOptions,
    /// Values for the top module's parameters. Those that it lacks are meant for other sources.
    pub parameters: &'a [(String, String)],
    pub budget: &'a Budget,
}

/// An elaborated, flat design.
pub struct Design {
    /// The ports, the parameters and the timescale. The clock and the reset are yet to be found.
    pub module: Module,
    /// The `inout` ports, which are not among the module's pins.
    pub inouts: Vec<String>,
    pub notes: Vec<String>,
    cells: Cells,
    hazards: Vec<Hazard>,
}

/// The part of a design that some outputs need.
pub struct Cone {
    pub netlist: Netlist,
    /// The input that clocks its flip-flops.
    pub clock: Option<usize>,
    pub notes: Vec<String>,
    /// Whether a simulator may show `x` or `z` at an output.
    pub has_unknowns: bool,
}

impl Design {
    pub fn elaborate(project: &Project, settings: &Settings) -> Result<Self> {
        let _phase = settings.budget.enter(Phase::FrontEnd);
        let is_vhdl = |path: &PathBuf| Language::of(path) == Some(Language::Vhdl);
        if project.files.iter().any(is_vhdl) {
            return ghdl::elaborate(project, settings);
        }
        let mut stage = Stage::new(&project.files, settings.options)?;
        let text = directives::follow(&stage, settings.options);
        let top = project.top.as_deref().ok_or_else(|| {
            Error::input("it defines no module")
                .help("give the design's other files too, and its top module with Sources::top")
        })?;
        let hazards = hazards::find(&text);
        let timescale = text.timescale_of(top);
        let mut design = elaborate_verilog(&mut stage, top, settings)?;
        design.hazards = hazards;
        design.module.timescale = timescale;
        design.notes.extend(project.notes.iter().cloned());
        design.notes.append(&mut stage.notes);
        Ok(design)
    }

    /// The circuit behind these output bits, with some inputs held constant. Both count through the module's bits.
    pub fn cone(&self, outputs: &[usize], held: &[Option<bool>], budget: &Budget) -> Result<Cone> {
        let _phase = budget.enter(Phase::FrontEnd);
        gates::build(self, outputs, held, budget)
    }
}

/// Each reader takes some designs that the other refuses. The one that suits the files goes first, and its error is
/// the one that is shown.
fn elaborate_verilog(stage: &mut Stage, top: &str, settings: &Settings) -> Result<Design> {
    let is_refusal = |error: &Error| error.kind() == crate::ErrorKind::Input;
    if !stage.has_system_verilog() {
        return yosys::elaborate(stage, top, settings).or_else(|error| match is_refusal(&error) {
            true => slang::elaborate(stage, top, settings)
                .ok()
                .flatten()
                .ok_or(error),
            false => Err(error),
        });
    }
    match slang::elaborate(stage, top, settings) {
        Ok(Some(design)) => Ok(design),
        Ok(None) => {
            yosys::elaborate(stage, top, settings).map_err(|error| match is_refusal(&error) {
                true => error.help_if_none(slang::HOW_TO_INSTALL),
                false => error,
            })
        }
        Err(error) if is_refusal(&error) => {
            yosys::elaborate(stage, top, settings).map_err(|second| match is_refusal(&second) {
                true => error,
                false => second,
            })
        }
        Err(error) => Err(error),
    }
}
