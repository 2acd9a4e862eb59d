//! A design that a simulator runs as a black box, in a harness that s4 writes and builds.

mod build;
mod interface;
mod verilog;
mod vhdl;

use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use sha2::{Digest, Sha256};
use tempfile::TempDir;

pub use interface::Interface;

use super::staging::{Stage, scratch_error};
use super::{HdlOptions, Language, Project};
use crate::source::Sources;
use crate::teacher::Program;
use crate::{Budget, Error, Result, files};

/// A simulator for which s4 can build a harness.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Simulator {
    /// Icarus Verilog.
    Icarus,
    /// Verilator 5 or later.
    Verilator,
    /// GHDL, for VHDL.
    Ghdl,
}

impl Simulator {
    fn name(self) -> &'static str {
        match self {
            Simulator::Icarus => "icarus",
            Simulator::Verilator => "verilator",
            Simulator::Ghdl => "ghdl",
        }
    }

    /// Refuses files of the other language.
    pub(crate) fn require_language(self, project: &Project) -> Result<()> {
        let is_foreign = |path: &&PathBuf| {
            (Language::of(path) == Some(Language::Vhdl)) != (self == Simulator::Ghdl)
        };
        let Some(path) = project.files.iter().find(is_foreign) else {
            return Ok(());
        };
        let error = Error::input(format!("{} cannot simulate this language", self.name()));
        Err(error
            .help("take icarus or verilator for Verilog, and ghdl for VHDL")
            .in_file(path.display()))
    }
}

/// The program for one design. It is built when it is first started, so a run from a full cache builds nothing.
#[derive(Debug)]
pub struct Harness {
    simulator: Simulator,
    files: Vec<PathBuf>,
    root: PathBuf,
    options: HdlOptions,
    /// The generated top level.
    text: String,
    digest: String,
    /// A launcher may start it on another machine, which shares the working folder but not the temporary one.
    is_launched: bool,
    built: OnceLock<Result<(TempDir, String)>>,
}

impl Harness {
    pub fn new(
        simulator: Simulator,
        project: &Project,
        options: &HdlOptions,
        interface: &Interface,
        sources: &Sources,
    ) -> Result<Self> {
        let text = match simulator {
            Simulator::Ghdl => vhdl::harness(interface),
            _ => verilog::harness(interface)?,
        };
        Ok(Harness {
            simulator,
            files: project.files.clone(),
            root: project.root.clone(),
            options: options.clone(),
            digest: digest(project, options, &text)?,
            text,
            is_launched: sources.launcher.is_some(),
            built: OnceLock::new(),
        })
    }

    fn build(&self, budget: &Budget) -> Result<(TempDir, String)> {
        let home = match self.is_launched {
            true => std::env::current_dir().map_err(scratch_error)?,
            false => std::env::temp_dir(),
        };
        let folder = tempfile::Builder::new().prefix(".s4-").tempdir_in(home);
        let folder = folder.map_err(scratch_error)?;
        let command = build::build(self, folder.path(), budget)?;
        Ok((folder, command))
    }
}

impl Program for Harness {
    fn command(&self, budget: &Budget) -> Result<String> {
        match self.built.get_or_init(|| self.build(budget)) {
            Ok((_, command)) => Ok(command.clone()),
            Err(error) => Err(error.clone()),
        }
    }

    fn name(&self) -> String {
        // Stored caches hold this text, so it must stay as it is.
        format!("--simulator {}", self.simulator.name())
    }

    fn title(&self) -> String {
        format!("{} in {}", self.root.display(), self.simulator.name())
    }

    fn marks_answers(&self) -> bool {
        true
    }

    fn digest(&self) -> Option<String> {
        Some(self.digest.clone())
    }
}

/// Covers the harness, the macros, the sources with their includes, and the data files that a string in them names.
fn digest(project: &Project, options: &HdlOptions, harness: &str) -> Result<String> {
    let stage = Stage::new(&project.files, options)?;
    let macros = options.defines.iter().flat_map(|(name, text)| [name, text]);
    let texts = macros.chain(stage.copies.iter().map(|copy| &copy.text));
    let mut hasher = Sha256::new();
    let mut add = |bytes: &[u8]| {
        hasher.update((bytes.len() as u64).to_le_bytes());
        hasher.update(bytes);
    };
    for text in texts.map(String::as_str).chain([harness]) {
        add(text.as_bytes());
        // Each piece is tried, since a stray quote in a comment would put the strings out of step.
        for line in text.lines().filter(|line| !is_written_file(line)) {
            let names = line.split('"').skip(1).map(Path::new);
            for path in names.filter(|path| path.is_file()) {
                add(&files::read(path)?);
            }
        }
    }
    let bytes = hasher.finalize();
    Ok(bytes.iter().map(|byte| format!("{byte:02x}")).collect())
}

/// Whether a line opens a file that the design writes, and which so changes with every run.
fn is_written_file(line: &str) -> bool {
    let marks = [
        "$dumpfile",
        "$writemem",
        "\"w\"",
        "\"a\"",
        "write_mode",
        "append_mode",
    ];
    marks.iter().any(|mark| line.to_lowercase().contains(mark))
}
