//! Reads the files among the sources, each by its kind.

use std::path::{Path, PathBuf};

use super::specs::{self, SpecFiles};
use super::yosys::{Design, Yosys};
use super::{Sources, aiger, reference};
use crate::circuit::{Lines, Netlist};
use crate::{Error, Model, Ports, Result, files};

/// A circuit whose clock and reset are yet to be taken out.
pub enum Raw {
    Aiger(Netlist),
    Verilog(Design),
    Model(Model),
}

/// What the files hold, each under the name that messages use for it.
#[derive(Default)]
pub struct Contents {
    pub circuits: Vec<(String, Raw)>,
    pub specs: SpecFiles,
    pub games: Vec<(String, Ports, (Netlist, Lines))>,
    /// The parameters that the files declare.
    pub parameters: Vec<String>,
}

impl Contents {
    pub fn read(paths: &[PathBuf], tops: &[String], sources: &Sources) -> Result<Self> {
        let mut contents = Contents::default();
        let is_verilog = |path: &PathBuf| matches!(files::extension(path).as_str(), "v" | "sv");
        let verilog: Vec<_> = paths
            .iter()
            .filter(|path| is_verilog(path))
            .cloned()
            .collect();
        for path in paths {
            let read = match is_verilog(path) {
                false => contents.read_file(path, sources),
                true if tops.is_empty() => {
                    contents.read_verilog(std::slice::from_ref(path), None, sources)
                }
                true if *path == verilog[0] => tops
                    .iter()
                    .try_for_each(|top| contents.read_top(&verilog, top, sources)),
                true => Ok(()),
            };
            read.map_err(|error| error.in_file(path.display()))?;
        }
        Ok(contents)
    }

    /// Reads the controller to check, and adds its parameters to those of the other files.
    pub fn read_controller(&mut self, path: &Path, sources: &Sources) -> Result<(String, Raw)> {
        let read = |tops| Contents::read(&[path.to_owned()], tops, sources);
        // `--top` may have been meant for the other files alone.
        let mut own = read(&sources.tops).or_else(|error| read(&[]).or(Err(error)))?;
        self.parameters.append(&mut own.parameters);
        own.circuits.into_iter().next().ok_or_else(|| {
            Error::input("this is a spec or a game, and the controller to check must come first")
                .in_file(path.display())
        })
    }

    fn read_file(&mut self, path: &Path, sources: &Sources) -> Result<()> {
        let name = path.display().to_string();
        match files::extension(path).as_str() {
            "aag" | "aig" => {
                let (netlist, lines) = aiger::read(&files::read(path)?)?;
                if netlist
                    .input_names
                    .iter()
                    .flatten()
                    .any(|name| is_controllable(name))
                {
                    self.games
                        .push((name, game_ports(&netlist)?, (netlist, lines)));
                } else {
                    self.circuits.push((name, Raw::Aiger(netlist)));
                }
            }
            "json" => self.circuits.push((name, Raw::Model(Model::open(path)?))),
            extension if specs::EXTENSIONS.contains(&extension) => {
                self.specs.read(path, sources)?
            }
            _ => {
                return Err(Error::input(
                    "a source must end in .aag, .aig, .v, .sv, .tlsf or .json",
                ));
            }
        }
        Ok(())
    }

    fn read_top(&mut self, paths: &[PathBuf], top: &str, sources: &Sources) -> Result<()> {
        self.read_verilog(paths, Some(top), sources)
            .or_else(|error| {
                // Versions of one module clash when read together, but each is a reference on its own.
                let alone = |path| {
                    self.read_verilog(std::slice::from_ref(path), Some(top), sources)
                        .is_ok()
                };
                if paths.len() > 1 && paths.iter().all(alone) {
                    Ok(())
                } else {
                    Err(error)
                }
            })
    }

    fn read_verilog(
        &mut self,
        paths: &[PathBuf],
        top: Option<&str>,
        sources: &Sources,
    ) -> Result<()> {
        let yosys = Yosys::new(paths, &sources.budget)?;
        let (top, declared) = yosys.top(top)?;
        let parameters: Vec<_> = sources
            .parameters
            .iter()
            .filter(|(name, _)| declared.contains(name))
            .collect();
        let is_whole_file = paths.len() == 1 && sources.tops.len() <= 1;
        let name = if is_whole_file {
            paths[0].display().to_string()
        } else {
            format!("module {top}")
        };
        self.circuits
            .push((name, Raw::Verilog(yosys.convert(&top, &parameters)?)));
        self.parameters.extend(declared);
        Ok(())
    }
}

fn is_controllable(name: &str) -> bool {
    name.starts_with("controllable")
}

fn game_ports(game: &Netlist) -> Result<Ports> {
    if game.outputs.len() != 1 {
        return Err(Error::input(format!(
            "a game must have one output, which stays 0; this has {}",
            game.outputs.len()
        )));
    }
    if let Some(&latch) = game.uninitialised.first() {
        return Err(Error::input(format!(
            "a game's latches need start values, and `{}` has none",
            game.latch_name(latch)
        )));
    }
    let (outputs, inputs) = reference::names(game)
        .0
        .into_iter()
        .partition(|name| is_controllable(name));
    Ports::new(inputs, outputs)
}
