//! Reads each source, and brings them all onto one set of ports.

use std::path::{Path, PathBuf};
use std::time::Duration;

use super::reference::{self, Reference};
use super::sources::Control;
use super::{Placed, Sources, Target};
use crate::circuit::Netlist;
use crate::circuit::read::{self, Lines};
use crate::circuit::yosys::{Design, Yosys};
use crate::machine::{Module, Reset};
use crate::spec::Spec;
use crate::teacher::ProcessOptions;
use crate::{Error, Model, Ports, Result, files};

const PATIENCE: Duration = Duration::from_secs(20);

/// The sources as they are read, each under its name.
#[derive(Default)]
struct Loaded {
    controller: Option<(String, Reference)>,
    references: Vec<(String, Reference)>,
    specs: Vec<(String, Spec)>,
    games: Vec<(String, Ports, (Netlist, Lines))>,
    /// The parameters that the files declare.
    parameters: Vec<String>,
}

impl Loaded {
    fn read(sources: &Sources) -> Result<Self> {
        let mut loaded = Loaded::default();
        let is_verilog = |path: &PathBuf| matches!(files::extension(path).as_str(), "v" | "sv");
        let verilog: Vec<_> = sources.files.iter().filter(|path| is_verilog(path)).cloned().collect();
        for path in &sources.files {
            let read = match is_verilog(path) {
                false => loaded.read_file(path, sources),
                true if sources.tops.is_empty() => loaded.read_verilog(std::slice::from_ref(path), None, sources),
                true if *path == verilog[0] => loaded.read_tops(&verilog, sources),
                true => Ok(()),
            };
            read.map_err(|error| error.in_file(path.display()))?;
        }
        Ok(loaded)
    }

    fn read_controller(&mut self, path: &Path, sources: &Sources) -> Result<()> {
        let sources = Sources { files: vec![path.to_owned()], ..sources.clone() };
        // `--top` may have been meant for the other files alone.
        let without_tops = |error| Loaded::read(&Sources { tops: Vec::new(), ..sources.clone() }).or(Err(error));
        let mut own = Loaded::read(&sources)
            .or_else(|error| if sources.tops.is_empty() { Err(error) } else { without_tops(error) })?;
        self.parameters.append(&mut own.parameters);
        let is_no_circuit = || {
            Error::input("this is a spec or a game, and the controller to check must come first")
                .in_file(path.display())
        };
        self.controller = Some(own.references.into_iter().next().ok_or_else(is_no_circuit)?);
        Ok(())
    }

    /// The references, and then the controller.
    fn circuits(&self) -> impl Iterator<Item = &(String, Reference)> {
        self.references.iter().chain(&self.controller)
    }

    fn read_file(&mut self, path: &Path, sources: &Sources) -> Result<()> {
        let name = path.display().to_string();
        match files::extension(path).as_str() {
            "aag" | "aig" => {
                let (netlist, lines) = read::aiger(&files::read(path)?)?;
                if netlist.input_names.iter().flatten().any(|name| name.starts_with("controllable")) {
                    self.games.push((name, game_ports(&netlist)?, (netlist, lines)));
                } else {
                    self.references.push((name, reference::prepare(netlist, None, sources)?));
                }
            }
            "json" => self.references.push((name, reference::of_model(&Model::open(path)?, sources)?)),
            "tlsf" => {
                let spec = Spec::from_tlsf(&files::decode(&files::read(path)?), &sources.parameters)?;
                self.parameters.extend(spec.parameters.clone());
                self.specs.push((name, spec));
            }
            _ => return Err(Error::input("a source must end in .aag, .aig, .v, .sv, .tlsf or .json")),
        }
        Ok(())
    }

    fn read_tops(&mut self, paths: &[PathBuf], sources: &Sources) -> Result<()> {
        for top in &sources.tops {
            if let Err(error) = self.read_verilog(paths, Some(top), sources) {
                // Versions of one module clash when read together, but each is a reference on its own.
                let mut alone = |path| self.read_verilog(std::slice::from_ref(path), Some(top), sources).is_ok();
                if paths.len() == 1 || !paths.iter().all(&mut alone) {
                    return Err(error);
                }
            }
        }
        Ok(())
    }

    fn read_verilog(&mut self, paths: &[PathBuf], top: Option<&str>, sources: &Sources) -> Result<()> {
        let yosys = Yosys::new(paths, &sources.budget)?;
        let (top, declared) = yosys.top(top)?;
        let parameters: Vec<_> = sources.parameters.iter().filter(|(name, _)| declared.contains(name)).collect();
        let Design { netlist, module, pins, clock } = yosys.convert(&top, &parameters)?;
        let name = if paths.len() == 1 && sources.tops.len() <= 1 {
            paths[0].display().to_string()
        } else {
            format!("module {top}")
        };
        self.parameters.extend(declared);
        self.references
            .push((name, Reference { module: Some(module), pins, ..reference::prepare(netlist, clock, sources)? }));
        Ok(())
    }

    /// The first circuit's ports, or else the first spec's or game's.
    fn first_ports(&self) -> Option<(&str, &Ports)> {
        let references = self.circuits().map(|(name, reference)| (name.as_str(), &reference.circuit.ports));
        let specs = self.specs.iter().map(|(name, spec)| (name.as_str(), &spec.ports));
        references.chain(specs).chain(self.games.iter().map(|(name, ports, _)| (name.as_str(), ports))).next()
    }

    /// Refuses options that name nothing, since they would be ignored without a word.
    fn check_options(&self, sources: &Sources) -> Result<()> {
        if let Some((name, _)) = sources.parameters.iter().find(|(name, _)| !self.parameters.contains(name)) {
            return Err(Error::input(format!("no source has a parameter `{name}`"))
                .suggest(name, self.parameters.iter().map(String::as_str)));
        }
        let has_circuit = self.circuits().next().is_some();
        let controls = [&sources.clock, &sources.reset].into_iter().filter(|_| has_circuit);
        let named = controls.filter_map(|control| if let Control::Named(name) = control { Some(name) } else { None });
        let known = || self.circuits().flat_map(|(_, reference)| &reference.input_names).map(String::as_str);
        for name in named.chain(sources.ties.iter().map(|tie| &tie.0)) {
            if !self.circuits().any(|(_, reference)| !reference::select(&reference.input_names, name).is_empty()) {
                let error = Error::input(format!("no reference circuit has an input `{name}`")).suggest(name, known());
                return Err(self.circuits().fold(error, |error, (file, _)| error.in_file(file)));
            }
        }
        let declares = !sources.formulas.is_empty() || !sources.simulators.is_empty();
        let misuses = [
            (
                !declares && sources.files.is_empty(),
                "no source is given: name a file, a formula (-f) or a simulator (--sim)",
            ),
            (!declares && sources.inputs.is_some(), "--ins needs a formula (-f) or a simulator (--sim)"),
            (!declares && sources.outputs.is_some() && !has_circuit, "--outs needs a reference circuit, -f or --sim"),
            (sources.cache.is_some() && sources.simulators.len() != 1, "--cache needs exactly one simulator (--sim)"),
        ];
        misuses.into_iter().find(|misuse| misuse.0).map_or(Ok(()), |(_, message)| Err(Error::input(message)))
    }
}

pub fn load(sources: Sources) -> Result<Target> {
    let mut loaded = Loaded::read(&sources)?;
    sources.controller.iter().try_for_each(|path| loaded.read_controller(path, &sources))?;
    loaded.check_options(&sources)?;
    let list = |list: &Option<String>| list.clone().unwrap_or_default();
    let declared = match (loaded.first_ports(), &sources.inputs, &sources.outputs) {
        (Some((_, ports)), None, _) if sources.outputs.is_none() || loaded.circuits().next().is_some() => ports.clone(),
        (None, None, None) => return Err(Error::input("the signals are not declared").help("give --ins and --outs")),
        (_, inputs, outputs) => Ports::parse(&list(inputs), &list(outputs))?,
    };
    for (text, number) in sources.formulas.iter().zip(1..) {
        let name = if sources.formulas.len() == 1 { "formula".to_owned() } else { format!("formula {number}") };
        loaded
            .specs
            .push((name.clone(), Spec::from_formula(text, declared.clone()).map_err(|error| error.in_file(name))?));
    }
    let (owner, own_ports) = loaded.first_ports().unwrap_or(("--sim", &declared));
    let (owner, ports, module) = (owner.to_owned(), own_ports.interleaved(), module(&loaded, own_ports, &sources));

    // A spec need not mention the inputs that are tied.
    let tied = loaded.circuits().next().map(|(_, reference)| reference.tied.clone()).unwrap_or_default();
    let untied = Ports::new(
        ports.inputs().iter().filter(|name| !tied.contains(name)).cloned().collect(),
        ports.outputs().to_vec(),
    )?;
    let place = |own: &Ports, name: &str| {
        let among_untied = |error| {
            let everywhere = crate::signal::match_names(&untied.signals(), &ports.signals());
            let positions =
                own.positions_in(&untied, &owner).ok().and_then(|at| at.iter().map(|&at| everywhere[at]).collect());
            positions.ok_or(error)
        };
        own.positions_in(&ports, &owner).or_else(among_untied).map_err(|error: Error| error.in_file(name))
    };
    let notes =
        loaded.circuits().flat_map(|(name, own)| own.notes.iter().map(move |note| format!("{name}: {note}"))).collect();
    let connect = |(name, own): &(String, Reference)| {
        Ok((name.clone(), own.circuit.on(&ports, &owner).map_err(|error| error.in_file(name))?))
    };
    let references = loaded.references.iter().map(connect).collect::<Result<_>>()?;
    let controller = loaded.controller.as_ref().map(connect).transpose()?.map(|(_, circuit)| circuit);
    let (mut specs, mut games, mut processes) = (vec![], vec![], vec![]);
    for (name, source) in loaded.specs {
        specs.push(Placed { signals: place(&source.ports, &name)?, name, source });
    }
    for (name, own, source) in loaded.games {
        let (positions, own_signals) = (place(&own, &name)?, own.signals());
        let signals = crate::signal::match_names(&reference::names(&source.0).0, &own_signals)
            .into_iter()
            .flatten()
            .map(|at| positions[at]);
        games.push(Placed { signals: signals.collect(), name, source });
    }
    for command in sources.simulators.clone() {
        declared.positions_in(&ports, &owner).map_err(|error| error.in_file("--sim"))?;
        let (copies, patience) = (sources.copies.max(1), sources.patience.unwrap_or(PATIENCE));
        processes.push(ProcessOptions {
            command,
            declared: declared.clone(),
            copies,
            patience,
            cache: sources.cache.clone(),
        });
    }
    Ok(Target { ports, module, owner, references, specs, games, processes, controller, notes })
}

fn module(loaded: &Loaded, ports: &Ports, sources: &Sources) -> Module {
    let references = || loaded.references.iter().map(|(_, reference)| reference);
    let named = |control: &Control| match control {
        Control::Named(name) if !ports.titles().contains(name) => Some(name.clone()),
        _ => None,
    };
    let name = references()
        .find_map(|reference| reference.module.clone())
        .or_else(|| sources.files.first().map(|path| files::stem(path)));
    let clock = references().find_map(|reference| reference.clock.clone()).or_else(|| named(&sources.clock));
    let named_reset = || Some(Reset { name: named(&sources.reset)?, active_high: sources.reset_level.unwrap_or(true) });
    let reset = references().find_map(|reference| reference.reset.clone()).or_else(named_reset);
    let pins = references().next().map_or_else(|| ports.titles(), |reference| reference.pins.clone());
    Module::new(name.unwrap_or_else(|| "controller".to_owned()), ports, clock, reset, &pins)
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
    let (outputs, inputs) = reference::names(game).0.into_iter().partition(|name| name.starts_with("controllable"));
    Ports::new(inputs, outputs)
}
