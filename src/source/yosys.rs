//! Verilog sources, converted by the Yosys on PATH.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use indexmap::IndexMap;
use serde::Deserialize;
use serde_json::Value;

use super::aiger;
use crate::child::Child;
use crate::circuit::Netlist;
use crate::{Budget, Error, Result, files};

/// A flattened design.
pub struct Design {
    pub netlist: Netlist,
    pub module: String,
    /// The ports in their declared order.
    pub pins: Vec<String>,
    /// The input that clocks the flip-flops.
    pub clock: Option<String>,
}

#[derive(Deserialize)]
struct Json {
    modules: IndexMap<String, JsonModule>,
}

#[derive(Deserialize)]
struct JsonModule {
    #[serde(default)]
    attributes: IndexMap<String, Value>,
    #[serde(default)]
    parameter_default_values: IndexMap<String, Value>,
    ports: IndexMap<String, JsonWire>,
    cells: IndexMap<String, JsonCell>,
    netnames: IndexMap<String, JsonWire>,
}

#[derive(Deserialize)]
struct JsonWire {
    direction: Option<String>,
    bits: Vec<Value>,
}

#[derive(Deserialize)]
struct JsonCell {
    #[serde(rename = "type")]
    kind: String,
    connections: IndexMap<String, Vec<Value>>,
}

/// Yosys at work in a scratch folder. Its script holds only names made here and words that were checked, so nothing
/// from the user can end a command.
pub struct Yosys<'a> {
    folder: tempfile::TempDir,
    /// The name of each scratch copy, and the user's path for it.
    copies: Vec<(String, &'a PathBuf)>,
    budget: &'a Budget,
}

impl<'a> Yosys<'a> {
    pub fn new(paths: &'a [PathBuf], budget: &'a Budget) -> Result<Self> {
        let folder = tempfile::tempdir().map_err(scratch_error)?;
        let mut copies = Vec::new();
        for (index, path) in paths.iter().enumerate() {
            // Yosys looks for included files beside the source, and then in the folders given with -I.
            #[cfg(unix)]
            if let Some(home) = std::path::absolute(path).map_err(scratch_error)?.parent() {
                std::os::unix::fs::symlink(home, folder.path().join(format!("home{index}")))
                    .map_err(scratch_error)?;
            }
            let name = format!("s4_source{index}.{}", files::extension(path));
            fs::write(
                folder.path().join(&name),
                files::decode(&files::read(path)?) + "\n",
            )
            .map_err(scratch_error)?;
            copies.push((name, path));
        }
        Ok(Yosys {
            folder,
            copies,
            budget,
        })
    }

    /// The name of the top module and the parameters that it has.
    pub fn top(&self, top: Option<&str>) -> Result<(String, Vec<String>)> {
        let (name, module) = match top {
            Some(top) => self.run(&format!(
                "{}; hierarchy -top {}; proc",
                self.reads("-defer"),
                identifier(top)?
            )),
            None => self.run(&format!("{}; hierarchy -auto-top; proc", self.reads(""))),
        }?;
        Ok((name, module.parameter_default_values.into_keys().collect()))
    }

    pub fn convert(&self, top: &str, parameters: &[&(String, String)]) -> Result<Design> {
        let mut script = format!(
            "{}; hierarchy -check -top {}",
            self.reads("-defer"),
            identifier(top)?
        );
        for (name, value) in parameters {
            if value.is_empty()
                || !value
                    .chars()
                    .all(|c| c.is_ascii_alphanumeric() || "_'".contains(c))
            {
                return Err(Error::input(format!(
                    "the parameter `{name}` must be a Verilog number, not `{value}`"
                )));
            }
            script += &format!(" -chparam {} {value}", identifier(name)?);
        }
        script += "; proc; chformal -remove; synth -flatten -nofsm -noabc; write_rtlil design.il";
        let (_, module) = self.run(&script)?;
        let clock = module.clock()?;
        self.execute(
            "read_rtlil design.il; async2sync; dffunmap; check -assert; setundef -zero; aigmap; opt_clean; \
             write_aiger -ascii -symbols design.aag",
        )?;
        let (netlist, _) = aiger::read(&files::read(&self.file("design.aag"))?)?;
        Ok(Design {
            netlist,
            module: top.to_owned(),
            pins: module.ports.into_keys().collect(),
            clock,
        })
    }

    fn file(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn reads(&self, flags: &str) -> String {
        let read = |(index, (name, _)): (usize, &(String, _))| {
            // Plain Verilog may use SystemVerilog's keywords as names, and `.v` files often hold SystemVerilog.
            let is_system = name.ends_with(".sv")
                || self
                    .execute(&format!("read_verilog -defer -Ihome{index} {name}"))
                    .is_err();
            format!(
                "read_verilog {} {flags} -Ihome{index} {name}",
                if is_system { "-sv" } else { "" }
            )
        };
        self.copies
            .iter()
            .enumerate()
            .map(read)
            .collect::<Vec<_>>()
            .join("; ")
    }

    /// Runs a script, and gives the top module that it leaves.
    fn run(&self, script: &str) -> Result<(String, JsonModule)> {
        self.execute(&format!("{script}; write_json design.json"))?;
        let json: Json = serde_json::from_slice(&files::read(&self.file("design.json"))?)
            .map_err(|error| Error::input(format!("cannot read what Yosys wrote: {error}")))?;
        let top = json
            .modules
            .into_iter()
            .find(|(_, module)| module.attributes.contains_key("top"));
        top.ok_or_else(|| Error::input("Yosys found no top module").help("name it with --top"))
    }

    fn execute(&self, script: &str) -> Result<()> {
        let log = File::create(self.file("log")).map_err(scratch_error)?;
        let mut command = Command::new("yosys");
        command
            .args(["-q", "-p", script])
            .current_dir(self.folder.path());
        command
            .stdin(Stdio::null())
            .stdout(log.try_clone().map_err(scratch_error)?)
            .stderr(log);
        let mut child = Child::spawn(&mut command).map_err(|error| match error.kind() {
            ErrorKind::NotFound => Error::input(
                "Verilog sources need Yosys, and there is no `yosys` on PATH",
            )
            .help("install it (Debian: apt-get install yosys), or give the circuit as AIGER"),
            _ => Error::input(format!("cannot run Yosys: {error}")),
        })?;
        let status = child.wait(self.budget)?;
        if status.success() {
            return Ok(());
        }
        let mut log = files::decode(&files::read(&self.file("log"))?);
        for (name, path) in &self.copies {
            log = log.replace(name, &Path::display(path).to_string());
        }
        let lines: Vec<_> = log.trim().lines().collect();
        Err(Error::input(format!(
            "Yosys failed ({status}):\n  {}",
            lines[lines.len().saturating_sub(12)..].join("\n  ")
        )))
    }
}

impl JsonModule {
    /// The one clock. Anything else than flip-flops on its rising edge has no meaning as a Mealy machine.
    fn clock(&self) -> Result<Option<String>> {
        if let Some((name, _)) = self
            .ports
            .iter()
            .find(|(_, port)| port.direction.as_deref() == Some("inout"))
        {
            return Err(Error::input(format!(
                "the inout port `{name}` is not supported"
            )));
        }
        let mut clocks = BTreeSet::new();
        for cell in self.cells.values() {
            let signal =
                |pin| self.name_of(cell.connections.get(pin).and_then(|bits| bits.first()));
            if cell.kind.starts_with("$_DLATCH") || cell.kind.starts_with("$_SR_") {
                let error = Error::input(format!(
                    "`{}` is a level-sensitive latch, which is not supported",
                    signal("Q")
                ));
                return Err(error.help("assign it on every path, or make it a flip-flop"));
            }
            if cell.kind.starts_with("$_") && cell.kind.contains("DFF") {
                if cell
                    .kind
                    .split('_')
                    .nth(2)
                    .is_some_and(|polarities| polarities.starts_with('N'))
                {
                    let message = format!(
                        "`{}` changes on a falling clock edge, which is not supported",
                        signal("Q")
                    );
                    return Err(Error::input(message));
                }
                clocks.insert(signal("C"));
            }
        }
        if clocks.len() > 1 {
            let clocks = Vec::from_iter(clocks).join(", ");
            return Err(Error::input(format!(
                "the design has several clocks ({clocks}); only one is supported"
            )));
        }
        let is_input = |name: &str| {
            self.ports
                .get(name)
                .is_some_and(|port| port.direction.as_deref() == Some("input"))
        };
        match clocks.pop_first() {
            Some(clock)
                if !is_input(crate::signal::indexed(&clock).map_or(&clock, |(bus, _)| bus)) =>
            {
                Err(Error::input(format!(
                    "the clock `{clock}` is gated or derived; it must be an input"
                )))
            }
            clock => Ok(clock),
        }
    }

    fn name_of(&self, bit: Option<&Value>) -> String {
        let inputs = self
            .ports
            .iter()
            .filter(|(_, port)| port.direction.as_deref() == Some("input"));
        let mut wires = inputs.chain(
            self.netnames
                .iter()
                .filter(|(name, _)| !name.starts_with('$')),
        );
        let found = wires.find_map(|(name, wire)| {
            let index = wire.bits.iter().position(|own| Some(own) == bit)?;
            Some(if wire.bits.len() == 1 {
                name.clone()
            } else {
                format!("{name}[{index}]")
            })
        });
        found.unwrap_or_else(|| "an unnamed signal".to_owned())
    }
}

fn identifier(name: &str) -> Result<&str> {
    let starts_well = name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_');
    if starts_well
        && name
            .chars()
            .all(|c| c.is_ascii_alphanumeric() || "_$".contains(c))
    {
        Ok(name)
    } else {
        Err(Error::input(format!(
            "`{name}` is not a plain Verilog identifier"
        )))
    }
}

fn scratch_error(error: std::io::Error) -> Error {
    Error::input(format!("cannot use a temporary folder for Yosys: {error}"))
}
