//! Reads the files among the sources, each by its kind.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::hdl::simulator::{Harness, Interface, Simulator};
use super::hdl::{self, Design, HdlOptions, Language, Project};
use super::raw::Raw;
use super::specs::{self, SpecFiles};
use super::{Sources, aiger, kiss2, provenance, symbols, waveform};
use crate::circuit::{Lines, Netlist};
use crate::{Block, Error, Model, Ports, Result, files};

/// What the files hold, each under the name that messages use for it.
#[derive(Default)]
pub struct Contents {
    pub controller: Option<(String, Raw)>,
    pub circuits: Vec<(String, Raw)>,
    pub simulated: Vec<Simulated>,
    pub waveforms: Vec<PathBuf>,
    pub specs: SpecFiles,
    pub games: Vec<(String, Ports, (Netlist, Lines))>,
    /// The parameters that the designs declare.
    pub parameters: Vec<String>,
    /// The inputs of state tables. They are data, whatever their names.
    pub table_inputs: Vec<String>,
    pub notes: Vec<String>,
}

/// A design that a simulator is to run.
pub struct Simulated {
    pub name: String,
    pub interface: Interface,
    pub harness: Arc<Harness>,
}

/// The files of a run, with the file lists expanded and the HDL files grouped into designs.
pub struct Inventory {
    /// The controller's file, if there is one, comes first.
    paths: Vec<PathBuf>,
    pub projects: Vec<Project>,
    pub options: HdlOptions,
}

impl Inventory {
    pub fn take(sources: &Sources) -> Result<Self> {
        let mut options = sources.hdl.clone();
        let mut paths = Vec::new();
        for path in sources.controller.iter().chain(&sources.files) {
            if sources.file_lists.contains(path) {
                paths.extend(options.read_list(path)?);
            } else {
                paths.push(path.clone());
            }
        }
        let mut hdl_files: Vec<PathBuf> = Vec::new();
        for path in paths.iter().filter(|path| Language::of(path).is_some()) {
            if !hdl_files.contains(path) {
                hdl_files.push(path.clone());
            }
        }
        let projects = hdl::grouping::group(&hdl_files, &sources.tops)?;
        Ok(Inventory {
            paths,
            projects,
            options,
        })
    }

    pub fn elaborate(&self, project: &Project, sources: &Sources) -> Result<Design> {
        let settings = hdl::Settings {
            options: &self.options,
            parameters: &sources.parameters,
            budget: &sources.budget,
        };
        Design::elaborate(project, &settings).map_err(|error| error.in_file(project.root.display()))
    }

    /// The design that a controller's file belongs to. `Sources::top` may have been meant for the other files alone.
    fn project_of(&self, path: &PathBuf, sources: &Sources) -> Result<Project> {
        let is_alone = |project: &Project| project.root == *path && !sources.tops.is_empty();
        let own = self.projects.iter().find(|project| project.root == *path);
        let hdl_files: Vec<_> = self
            .paths
            .iter()
            .filter(|path| Language::of(path).is_some())
            .cloned()
            .collect();
        let is_a_design_by_itself = hdl::grouping::group(&hdl_files, &[])?
            .into_iter()
            .find(is_alone);
        let is_listed = sources.controller.as_ref() != Some(path);
        let served = self
            .projects
            .iter()
            .find(|project| project.files.contains(path));
        let project = own
            .or(served.filter(|_| is_listed))
            .or(is_a_design_by_itself.as_ref())
            .or(served);
        project
            .cloned()
            .ok_or_else(|| Error::input("it belongs to no design").in_file(path.display()))
    }
}

impl Contents {
    pub fn read(sources: &Sources) -> Result<Self> {
        let mut inventory = Inventory::take(sources)?;
        let mut contents = Contents::default();
        contents.notes.extend(
            inventory
                .paths
                .iter()
                .filter_map(|path| provenance::warning(path)),
        );
        if sources.controller.is_some() {
            contents.read_controller(&mut inventory, sources)?;
        }
        let mut projects = std::mem::take(&mut inventory.projects);
        for path in &inventory.paths {
            if Language::of(path).is_none() {
                contents
                    .read_file(path, sources)
                    .map_err(|error| error.in_file(path.display()))?;
            }
            for project in projects.extract_if(.., |project| project.root == *path) {
                if let Some(simulator) = sources.simulate_with {
                    (contents.simulate(simulator, &inventory, &project, sources))
                        .map_err(|error| error.in_file(project.root.display()))?;
                } else {
                    let design = contents.read_design(&inventory, &project, sources)?;
                    contents.circuits.push(design);
                }
            }
        }
        Ok(contents)
    }

    /// Takes the first file, or the design that it belongs to, out of the inventory.
    fn read_controller(&mut self, inventory: &mut Inventory, sources: &Sources) -> Result<()> {
        let path = inventory
            .paths
            .first()
            .cloned()
            .ok_or_else(|| Error::input("the file list names no controller"))?;
        if Language::of(&path).is_none() {
            inventory.paths.remove(0);
            self.read_file(&path, sources)
                .map_err(|error| error.in_file(path.display()))?;
            let not_a_circuit = || {
                Error::input(
                    "this is a spec, a game or a waveform, and the controller to check must come first",
                )
            };
            self.controller = Some(
                self.circuits
                    .pop()
                    .ok_or_else(|| not_a_circuit().in_file(path.display()))?,
            );
            return Ok(());
        }
        let project = inventory.project_of(&path, sources)?;
        self.controller = Some(self.read_design(inventory, &project, sources)?);
        // A design that is named twice is also a reference.
        if inventory
            .paths
            .iter()
            .filter(|path| **path == project.root)
            .count()
            == 1
        {
            inventory
                .projects
                .retain(|other| (&other.root, &other.top) != (&project.root, &project.top));
        }
        Ok(())
    }

    fn read_design(
        &mut self,
        inventory: &Inventory,
        project: &Project,
        sources: &Sources,
    ) -> Result<(String, Raw)> {
        let mut design = inventory.elaborate(project, sources)?;
        let ignores_case = Language::of(&project.root) == Some(Language::Vhdl);
        for parameter in &mut design.module.parameters {
            let is_meant = |name: &&String| {
                **name == parameter.name
                    || (ignores_case && name.eq_ignore_ascii_case(&parameter.name))
            };
            let given = sources
                .parameters
                .iter()
                .map(|(name, _)| name)
                .find(is_meant);
            self.parameters
                .push(given.unwrap_or(&parameter.name).clone());
            parameter.is_given = given.is_some();
        }
        let name = match sources.tops.len() {
            0 | 1 => project.root.display().to_string(),
            _ => format!("module {}", design.module.name),
        };
        Ok((name, Raw::of_hdl(design)))
    }

    fn simulate(
        &mut self,
        simulator: Simulator,
        inventory: &Inventory,
        project: &Project,
        sources: &Sources,
    ) -> Result<()> {
        simulator.require_language(project)?;
        let elaborated = self
            .read_design(inventory, project, sources)
            .map(|(_, raw)| raw);
        let interface = Interface::new(project, elaborated, sources)?;
        let harness = Harness::new(simulator, project, &inventory.options, &interface, sources)?;
        self.parameters
            .extend(interface.parameters.iter().map(|(name, _)| name.clone()));
        self.simulated.push(Simulated {
            name: project.root.display().to_string(),
            interface,
            harness: Arc::new(harness),
        });
        Ok(())
    }

    fn read_file(&mut self, path: &Path, sources: &Sources) -> Result<()> {
        let name = path.display().to_string();
        match files::extension(path).as_str() {
            "aag" | "aig" => {
                let (netlist, lines) = aiger::read(&files::read(path)?)?;
                if netlist.mark.is_none()
                    && netlist
                        .input_names
                        .iter()
                        .flatten()
                        .any(|name| is_controllable(name))
                {
                    self.games
                        .push((name, game_ports(&netlist)?, (netlist, lines)));
                } else {
                    self.circuits.push((name, Raw::of_aiger(netlist, path)?));
                }
            }
            "kiss2" | "kiss" => {
                let table = kiss2::read(&files::decode(&files::read(path)?), &sources.budget)?;
                self.table_inputs
                    .extend_from_slice(table.circuit.ports.inputs());
                let mut raw = Raw::of_aiger(Netlist::of_circuit(table.circuit), path)?;
                let given = table
                    .given
                    .map(|given| Raw::of_aiger(Netlist::of_circuit(given), path));
                raw.given = given.transpose()?.map(Box::new);
                self.circuits.push((name, raw));
            }
            _ if waveform::is_waveform(path) => self.waveforms.push(path.to_owned()),
            "json" => {
                let raw = match Block::open(path)? {
                    Some(block) => Raw::of_block(&block),
                    None => Raw::of_model(&Model::open(path)?),
                };
                self.circuits.push((name, raw));
            }
            extension if specs::EXTENSIONS.contains(&extension) => {
                self.specs.read(path, sources)?
            }
            _ => {
                return Err(Error::input(
                    "a source must end in .aag, .aig, .v, .sv, .vhd, .vhdl, .kiss2, .vcd, .fst, .tlsf, .sva or .json",
                ));
            }
        }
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
    if game.assertions > 0 {
        let error = Error::input(
            "a game must have one output, which stays 0; this has bad-state properties besides",
        );
        return Err(error.help("join them to the output with an OR"));
    }
    if let Some(&latch) = game.uninitialised.first() {
        return Err(Error::input(format!(
            "a game's latches need start values, and `{}` has none",
            game.latch_name(latch)
        )));
    }
    let (outputs, inputs) = symbols::names(game)
        .0
        .into_iter()
        .partition(|name| is_controllable(name));
    Ports::new(inputs, outputs)
}

/// The note with the name of its source, after the word that marks a warning.
pub fn about(name: &str, note: &str) -> String {
    match note.strip_prefix("warning: ") {
        Some(rest) if rest.starts_with(&format!("{name}:")) => note.to_owned(),
        Some(rest) => format!("warning: {name}: {rest}"),
        None => format!("{name}: {note}"),
    }
}
