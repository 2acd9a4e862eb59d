//! Brings all the sources onto one set of ports.

use std::time::Duration;

use super::{Placed, Target};
use crate::circuit::{Lines, Netlist};
use crate::machine::{Module, Reset};
use crate::signal::expand_list;
use crate::source::reference::{self, Reference};
use crate::source::specs::{SpecFiles, Surroundings};
use crate::source::{Contents, Control, Raw, Sources};
use crate::teacher::ProcessOptions;
use crate::{Error, Ports, Result, files};

const PATIENCE: Duration = Duration::from_secs(20);

/// The sources on their own ports, each under its name.
struct Loaded {
    controller: Option<(String, Reference)>,
    references: Vec<(String, Reference)>,
    specs: SpecFiles,
    games: Vec<(String, Ports, (Netlist, Lines))>,
    parameters: Vec<String>,
}

impl Loaded {
    fn read(sources: &Sources) -> Result<Self> {
        let mut contents = Contents::read(&sources.files, &sources.tops, sources)?;
        let controller = sources
            .controller
            .as_ref()
            .map(|path| contents.read_controller(path, sources))
            .transpose()?;
        let Contents {
            circuits,
            specs,
            games,
            mut parameters,
        } = contents;
        parameters.extend(specs.parameters().cloned());
        // What another source declares as an input is data, even if it is called `reset`.
        let mut data = expand_list(sources.inputs.as_deref().unwrap_or(""))?;
        let declared = specs
            .declared_ports()
            .map(|(_, ports)| ports)
            .chain(games.iter().map(|game| &game.1));
        data.extend(declared.flat_map(Ports::inputs).cloned());
        let prepare = |(name, raw): (String, Raw)| {
            Ok((
                name.clone(),
                Reference::new(raw, &data, sources).map_err(|error| error.in_file(name))?,
            ))
        };
        let references = circuits.into_iter().map(prepare).collect::<Result<_>>()?;
        Ok(Loaded {
            controller: controller.map(prepare).transpose()?,
            references,
            specs,
            games,
            parameters,
        })
    }

    /// The references, and then the controller.
    fn circuits(&self) -> impl Iterator<Item = &(String, Reference)> {
        self.references.iter().chain(&self.controller)
    }

    /// The first circuit's ports, or else the first spec's or game's.
    fn first_ports(&self) -> Option<(&str, &Ports)> {
        let references = self
            .circuits()
            .map(|(name, reference)| (name.as_str(), &reference.circuit.ports));
        let specs = self.specs.declared_ports();
        references
            .chain(specs)
            .chain(
                self.games
                    .iter()
                    .map(|(name, ports, _)| (name.as_str(), ports)),
            )
            .next()
    }

    /// Refuses options that name nothing, since they would be ignored without a word.
    fn check_options(&self, sources: &Sources) -> Result<()> {
        if let Some((name, _)) = sources
            .parameters
            .iter()
            .find(|(name, _)| !self.parameters.contains(name))
        {
            return Err(Error::input(format!("no source has a parameter `{name}`"))
                .suggest(name, self.parameters.iter().map(String::as_str)));
        }
        let has_circuit = self.circuits().next().is_some();
        let controls = [&sources.clock, &sources.reset]
            .into_iter()
            .filter(|_| has_circuit);
        let named = controls.filter_map(|control| {
            if let Control::Named(name) = control {
                Some(name)
            } else {
                None
            }
        });
        let known = || {
            self.circuits()
                .flat_map(|(_, reference)| &reference.input_names)
                .map(String::as_str)
        };
        for name in named.chain(sources.ties.iter().map(|tie| &tie.0)) {
            if !self
                .circuits()
                .any(|(_, reference)| !reference::select(&reference.input_names, name).is_empty())
            {
                let error = Error::input(format!("no reference circuit has an input `{name}`"))
                    .suggest(name, known());
                return Err(self
                    .circuits()
                    .fold(error, |error, (file, _)| error.in_file(file)));
            }
        }
        let declares = self.specs.borrows_ports(sources) || !sources.simulators.is_empty();
        let misuses = [
            (
                !declares && sources.files.is_empty(),
                "no source is given: name a file, a formula (-f) or a simulator (--sim)",
            ),
            (
                !declares && sources.inputs.is_some(),
                "--ins needs a formula (-f) or a simulator (--sim)",
            ),
            (
                !declares && sources.outputs.is_some() && !has_circuit,
                "--outs needs a reference circuit, -f or --sim",
            ),
            (
                sources.cache.is_some() && sources.simulators.len() != 1,
                "--cache needs exactly one simulator (--sim)",
            ),
        ];
        misuses
            .into_iter()
            .find(|misuse| misuse.0)
            .map_or(Ok(()), |(_, message)| Err(Error::input(message)))
    }
}

impl Sources {
    /// Reads the files, and matches their ports.
    pub fn load(self) -> Result<Target> {
        load(self)
    }
}

fn load(sources: Sources) -> Result<Target> {
    let loaded = Loaded::read(&sources)?;
    loaded.check_options(&sources)?;
    let list = |list: &Option<String>| list.clone().unwrap_or_default();
    let declared = match (loaded.first_ports(), &sources.inputs, &sources.outputs) {
        (Some((_, ports)), None, _)
            if sources.outputs.is_none() || loaded.circuits().next().is_some() =>
        {
            ports.clone()
        }
        (None, None, None) => {
            return Err(Error::input("the signals are not declared").help("give --ins and --outs"));
        }
        (None, inputs, outputs) => loaded
            .specs
            .complete_ports(&sources, Ports::parse(&list(inputs), &list(outputs))?)?,
        (_, inputs, outputs) => Ports::parse(&list(inputs), &list(outputs))?,
    };
    let lender = if loaded.specs.borrows_ports(&sources) {
        "formula"
    } else {
        "--sim"
    };
    let (owner, own_ports) = loaded.first_ports().unwrap_or((lender, &declared));
    let (owner, ports, module) = (
        owner.to_owned(),
        own_ports.interleaved(),
        module(&loaded, own_ports, &sources),
    );

    // A spec need not mention the inputs that are tied.
    let tied = loaded
        .circuits()
        .next()
        .map(|(_, reference)| reference.tied.clone())
        .unwrap_or_default();
    let untied = Ports::new(
        ports
            .inputs()
            .iter()
            .filter(|name| !tied.contains(name))
            .cloned()
            .collect(),
        ports.outputs().to_vec(),
    )?;
    let place = |own: &Ports, name: &str| {
        let among_untied = |error| {
            let everywhere = crate::signal::match_names(&untied.signals(), &ports.signals());
            let positions = own
                .positions_in(&untied, &owner)
                .ok()
                .and_then(|at| at.iter().map(|&at| everywhere[at]).collect());
            positions.ok_or(error)
        };
        own.positions_in(&ports, &owner)
            .or_else(among_untied)
            .map_err(|error: Error| error.in_file(name))
    };
    let notes = loaded
        .circuits()
        .flat_map(|(name, own)| own.notes.iter().map(move |note| format!("{name}: {note}")))
        .collect();
    let connect = |(name, own): &(String, Reference)| {
        Ok((
            name.clone(),
            own.circuit
                .on(&ports, &owner)
                .map_err(|error| error.in_file(name))?,
        ))
    };
    let references = loaded
        .references
        .iter()
        .map(connect)
        .collect::<Result<_>>()?;
    let controller = loaded
        .controller
        .as_ref()
        .map(connect)
        .transpose()?
        .map(|(_, circuit)| circuit);
    let (mut specs, mut games, mut processes) = (vec![], vec![], vec![]);
    let circuit = loaded
        .controller
        .as_ref()
        .or(loaded.references.first())
        .map(|(_, circuit)| circuit);
    let around = Surroundings {
        ports: &declared,
        clock: circuit.and_then(|circuit| circuit.clock.as_deref()),
        reset: circuit
            .and_then(|circuit| circuit.reset.as_ref())
            .map(|reset| (reset.name.as_str(), reset.active_high)),
    };
    for (name, source) in loaded.specs.finish(&sources, &around)? {
        specs.push(Placed {
            signals: place(&source.ports, &name)?,
            name,
            source,
        });
    }
    for (name, own, source) in loaded.games {
        let (positions, own_signals) = (place(&own, &name)?, own.signals());
        let signals = crate::signal::match_names(&reference::names(&source.0).0, &own_signals)
            .into_iter()
            .flatten()
            .map(|at| positions[at]);
        games.push(Placed {
            signals: signals.collect(),
            name,
            source,
        });
    }
    for command in sources.simulators.clone() {
        declared
            .positions_in(&ports, &owner)
            .map_err(|error| error.in_file("--sim"))?;
        let (copies, patience) = (sources.copies.max(1), sources.patience.unwrap_or(PATIENCE));
        processes.push(ProcessOptions {
            program: std::sync::Arc::new(crate::teacher::Shell(command)),
            launcher: sources.launcher.clone(),
            validity: crate::observed::Validity::new(&sources.valid, ports.outputs())?,
            has_asynchronous_reset: Default::default(),
            declared: declared.clone(),
            copies,
            patience,
            cache: sources.cache.clone(),
        });
    }
    Ok(Target {
        ports,
        module,
        owner,
        references,
        specs,
        games,
        processes,
        controller,
        notes,
    })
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
    let clock = references()
        .find_map(|reference| reference.clock.clone())
        .or_else(|| named(&sources.clock));
    let named_reset = || {
        Some(Reset {
            name: named(&sources.reset)?,
            active_high: sources.reset_level.unwrap_or(true),
        })
    };
    let reset = references()
        .find_map(|reference| reference.reset.clone())
        .or_else(named_reset);
    let pins = references()
        .next()
        .map_or_else(|| ports.titles(), |reference| reference.pins.clone());
    Module::new(
        name.unwrap_or_else(|| "controller".to_owned()),
        ports,
        clock,
        reset,
        &pins,
    )
}
