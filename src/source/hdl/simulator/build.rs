//! Compiles a design with its harness.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;

use super::super::staging::{Stage, scratch_error};
use super::super::{HdlOptions, Language, tool};
use super::verilog::TOP;
use super::{Harness, Simulator};
use crate::{Budget, Error, Result};

/// The lines of a tool's complaint that are shown.
const SHOWN_LINES: usize = 16;
/// The revisions of VHDL, in the order in which they are tried.
const STANDARDS: [&str; 2] = ["--std=08", "--std=93c"];

struct Builder<'a> {
    harness: &'a Harness,
    folder: &'a Path,
    budget: &'a Budget,
}

/// Builds in `folder`, and gives the shell command that starts the result.
pub fn build(harness: &Harness, folder: &Path, budget: &Budget) -> Result<String> {
    let builder = Builder {
        harness,
        folder,
        budget,
    };
    match harness.simulator {
        Simulator::Icarus => builder.icarus(),
        Simulator::Verilator => builder.verilator(),
        Simulator::Ghdl => {
            let [first, second] = STANDARDS;
            (builder.ghdl(first)).or_else(|error| builder.ghdl(second).map_err(|_| error))
        }
    }
}

/// No tool takes such a path for an option, or for one that starts at its own folder.
fn absolute(path: &Path) -> PathBuf {
    let here = Path::new(".").join(path);
    std::path::absolute(&here).unwrap_or(here)
}

/// One word for the shell.
fn quoted(path: &Path) -> String {
    format!("'{}'", path.display().to_string().replace('\'', "'\\''"))
}

impl Builder<'_> {
    /// The harness, and then the design's files. A file with no timescale so gets that of the harness.
    fn files(&self, extension: &str) -> Result<Vec<OsString>> {
        let own = self.folder.join(TOP).with_extension(extension);
        std::fs::write(&own, &self.harness.text).map_err(scratch_error)?;
        let design = self.harness.files.iter().map(|path| absolute(path));
        Ok([own].into_iter().chain(design).map(Into::into).collect())
    }

    fn preprocessor_options(&self) -> Vec<String> {
        let HdlOptions { includes, defines } = &self.harness.options;
        let homes = self.harness.files.iter().filter_map(|path| path.parent());
        let folders = includes.iter().map(AsRef::as_ref).chain(homes);
        let folders = folders.map(|folder: &Path| format!("-I{}", absolute(folder).display()));
        let macros = defines
            .iter()
            .map(|(name, text)| format!("-D{name}={text}"));
        folders.chain(macros).collect()
    }

    /// Gives what the tool printed on stderr.
    fn run(&self, command: &mut Command) -> Result<String> {
        let program = command.get_program().to_string_lossy().into_owned();
        let logs = Stage::new(&[], &HdlOptions::default())?;
        let output = tool::run(&logs, command, self.budget)?.ok_or_else(|| {
            Error::input(format!("there is no `{program}` on PATH"))
                .help(format!("install it: apt-get install {program}"))
        })?;
        if output.has_succeeded {
            return Ok(output.stderr);
        }
        let lines: Vec<_> = output
            .stderr
            .lines()
            .chain(output.stdout.lines())
            .take(SHOWN_LINES)
            .collect();
        let complaint = lines
            .join("\n  ")
            .replace(&format!("{}/", self.folder.display()), "");
        Err(Error::input(format!(
            "{program} cannot build the design:\n  {complaint}"
        )))
    }

    fn icarus(&self) -> Result<String> {
        let program = self.folder.join("harness.vvp");
        let compile = |generation: &str| {
            let mut command = Command::new("iverilog");
            command
                .args([generation, "-Wportbind", "-s", TOP, "-o"])
                .arg(&program);
            self.run(
                command
                    .args(self.preprocessor_options())
                    .args(self.files("v")?),
            )
        };
        // Plain Verilog may use a keyword of SystemVerilog as a name.
        let warnings = compile("-g2012").or_else(|error| compile("-g2005").map_err(|_| error))?;
        let is_undriven = |line: &&str| line.contains(TOP) && line.contains("dangling input port");
        if let Some(line) = warnings.lines().find(is_undriven) {
            let port = line.split(['(', ')']).rev().nth(1).unwrap_or(line);
            return Err(
                Error::input(format!("its input `{port}` is not declared")).help(
                    "add it to Sources::inputs, or name it with Sources::clock or Sources::reset",
                ),
            );
        }
        Ok(format!("vvp -n {} -none", quoted(&program)))
    }

    fn verilator(&self) -> Result<String> {
        let files = self.harness.files.iter();
        let is_plain = files
            .map(|path| Language::of(path))
            .all(|own| own == Some(Language::Verilog));
        let compile = |language: &[&str]| {
            let mut command = Command::new("verilator");
            command.args([
                "--binary",
                "--timing",
                "-j",
                "0",
                "--top-module",
                TOP,
                "-o",
                "harness",
            ]);
            command
                .args(["-Wno-fatal", "-Wno-lint", "-Wno-style", "--Mdir"])
                .arg(self.folder);
            // Most of the build is Verilator's own library, which gains little from optimization.
            command
                .args(["-MAKEFLAGS", "OPT_GLOBAL=-O1"])
                .args(language);
            self.run(
                command
                    .args(self.preprocessor_options())
                    .args(self.files("sv")?),
            )
        };
        compile(&[]).or_else(|error| match is_plain {
            true => compile(&["+1364-2005ext+v"]).map_err(|_| error),
            false => Err(error),
        })?;
        Ok(quoted(&self.folder.join("harness")))
    }

    fn ghdl(&self, standard: &str) -> Result<String> {
        let options = [standard, "-fsynopsys", "-frelaxed"];
        let ghdl = |action: &str| {
            let mut command = Command::new("ghdl");
            command
                .arg(action)
                .args(options)
                .arg(format!("--workdir={}", self.folder.display()));
            command
        };
        let program = self.folder.join(TOP);
        self.run(ghdl("-i").args(self.files("vhd")?))?;
        self.run(ghdl("-m").arg(TOP).current_dir(self.folder))?;
        // GHDL's mcode back end makes no program, and compiles anew at each start.
        let start = match program.exists() {
            true => quoted(&program),
            false => format!(
                "ghdl -r {} --workdir={} {TOP}",
                options.join(" "),
                quoted(self.folder)
            ),
        };
        Ok(format!("{start} --unbuffered --ieee-asserts=disable"))
    }
}
