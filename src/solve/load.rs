//! Brings all the sources onto one set of ports.

use std::sync::Arc;

use super::circuits::{Analysed, Circuit, Circuits};
use super::simulations::{self, Simulations};
use super::{Placed, Target};
use crate::circuit::{Control, Lines, Netlist};
use crate::machine::Module;
use crate::observed::Validity;
use crate::signal::{expand_list, match_names};
use crate::source::specs::{SpecFiles, Surroundings};
use crate::source::{Choice, Contents, Sources, selection, symbols};
use crate::spec::Controls;
use crate::{Error, Ports, Result, files};

/// The sources on their own ports, each under its name.
struct Loaded {
    circuits: Circuits,
    simulations: Simulations,
    notes: Vec<String>,
    specs: SpecFiles,
    games: Vec<(String, Ports, (Netlist, Lines))>,
    parameters: Vec<String>,
}

impl Sources {
    /// Reads the files, and matches their ports.
    pub fn load(self) -> Result<Target> {
        let sources = simulations::with_whole_buses(self)?;
        let loaded = Loaded::read(&sources)?;
        loaded.check_options(&sources)?;
        loaded.into_target(&sources)
    }
}

impl Loaded {
    fn read(sources: &Sources) -> Result<Self> {
        let Contents {
            controller,
            circuits,
            specs,
            games,
            mut parameters,
            simulated,
            waveforms,
            table_inputs,
            notes,
        } = Contents::read(sources)?;
        parameters.extend(specs.parameters().cloned());
        // What another source declares as an input is data, even if it is called `reset`.
        let mut data = expand_list(sources.inputs.as_deref().unwrap_or(""))?;
        let declared = specs
            .declared_ports()
            .map(|(_, ports)| ports)
            .chain(games.iter().map(|game| &game.1));
        data.extend(declared.flat_map(Ports::inputs).cloned());
        data.extend(table_inputs);
        let circuits = Circuits::prepare(circuits, controller, &data, sources)?;
        Ok(Loaded {
            simulations: Simulations {
                designs: simulated,
                waveforms,
            },
            notes,
            circuits,
            specs,
            games,
            parameters,
        })
    }

    /// The first design's ports, or else the first spec's or game's.
    fn first_ports(&self) -> Option<(String, Ports)> {
        let circuit = self
            .circuits
            .first()
            .map(|circuit| (circuit.name.clone(), circuit.prepared.hardware.data_ports()));
        let mut others = self.specs.declared_ports().chain(
            self.games
                .iter()
                .map(|(name, ports, _)| (name.as_str(), ports)),
        );
        let simulated = self.simulations.designs.first();
        let simulated = simulated.map(|own| (own.name.clone(), own.interface.ports.clone()));
        circuit.or(simulated).or_else(|| {
            others
                .next()
                .map(|(name, ports)| (name.to_owned(), ports.clone()))
        })
    }

    /// Refuses options that name nothing, since they would be ignored without a word.
    fn check_options(&self, sources: &Sources) -> Result<()> {
        if let Some((name, _)) = sources
            .parameters
            .iter()
            .find(|(name, _)| !self.parameters.contains(name))
        {
            let error = Error::input(format!("no source has a parameter `{name}`"));
            return Err(error.suggest(name, self.parameters.iter().map(String::as_str)));
        }
        let has_circuit = self.modules().next().is_some();
        let controls = [&sources.clock, &sources.reset]
            .into_iter()
            .filter(|_| has_circuit)
            .filter_map(Choice::name);
        for name in controls.chain(sources.ties.iter().map(|tie| &tie.0)) {
            self.check_input_exists(name)?;
        }
        let declares = self.specs.borrows_ports(sources) || self.simulations.any(sources);
        let has_source = declares
            || !self.circuits.references.is_empty()
            || self.specs.declared_ports().next().is_some()
            || !self.games.is_empty();
        let misuses = [
            (
                !has_source,
                "no source is given: name a file, a formula (-f), an assertion (--assert) or a simulator (--sim)",
            ),
            (
                !declares && sources.inputs.is_some(),
                "--ins needs a formula (-f), assertions, a simulator or a waveform",
            ),
            (
                !declares && sources.outputs.is_some() && !has_circuit,
                "--outs needs a reference circuit, a formula (-f), assertions, a simulator or a waveform",
            ),
            (
                !sources.valid.is_empty()
                    && self.circuits.references.is_empty()
                    && !self.simulations.any(sources),
                "--valid needs a reference, a simulator or a waveform",
            ),
        ];
        let mut misuses = self.simulations.misuses(sources).into_iter().chain(misuses);
        match misuses.find(|(applies, _)| *applies) {
            Some((_, message)) => Err(Error::input(message)),
            None => Ok(()),
        }
    }

    /// The outside of each circuit and of each simulated design.
    fn modules(&self) -> impl Iterator<Item = &Module> {
        let simulated = self
            .simulations
            .designs
            .iter()
            .map(|own| &own.interface.module);
        self.circuits
            .all()
            .map(|circuit| &circuit.raw.module)
            .chain(simulated)
    }

    fn check_input_exists(&self, name: &str) -> Result<()> {
        let modules = || self.modules();
        if modules().any(|module| !selection::select(module, &module.bits(false), name).is_empty())
        {
            return Ok(());
        }
        let known: Vec<_> = modules().flat_map(|module| module.bits(false)).collect();
        let error = Error::input(format!("no reference circuit has an input `{name}`"))
            .suggest(name, known.iter().map(String::as_str));
        Err(self
            .circuits
            .all()
            .fold(error, |error, circuit| error.in_file(&circuit.name)))
    }

    /// The signals of the formulas and the simulators.
    fn declared_ports(&self, sources: &Sources) -> Result<Ports> {
        let borrows_all = sources.outputs.is_none() || self.modules().next().is_some();
        match (self.first_ports(), &sources.inputs, &sources.outputs) {
            (Some((_, ports)), None, _) if borrows_all => Ok(ports),
            (None, None, None) => {
                Err(Error::input("the signals are not declared").help("give --ins and --outs"))
            }
            (first, inputs, outputs) => {
                let ports = Ports::parse(
                    inputs.as_deref().unwrap_or(""),
                    outputs.as_deref().unwrap_or(""),
                )?;
                if first.is_none() {
                    self.specs.complete_ports(sources, ports)
                } else {
                    Ok(ports)
                }
            }
        }
    }

    /// The outside of a controller that is learned.
    fn module(
        &self,
        first_reference: Option<&Module>,
        ports: &Ports,
        sources: &Sources,
        of_assertions: Controls,
    ) -> Module {
        let named = |choice: &Choice| {
            choice
                .name()
                .filter(|name| !ports.titles().contains(name))
                .cloned()
        };
        let reset = named(&sources.reset).map(|name| Control {
            name,
            active_high: sources.reset_level.unwrap_or(true),
        });
        let name = default_name(sources);
        match (first_reference, self.circuits.references.first()) {
            (Some(module), Some(Circuit { raw, .. })) if raw.has_own_interface() => module.clone(),
            (Some(module), _) => Module {
                name,
                ..module.clone()
            }
            .with_clock_and_reset(None, None),
            (None, _) => match self.simulations.designs.first() {
                Some(design) => design.interface.module.clone(),
                None => Module::of_ports(name, ports).with_clock_and_reset(
                    named(&sources.clock).or(of_assertions.clock),
                    reset.or(of_assertions.reset),
                ),
            },
        }
    }

    /// The circuits on the target's ports, with the notes on all designs.
    fn analyse(
        &self,
        ports: &Ports,
        owner: &str,
        validity: &Validity,
        sources: &Sources,
    ) -> Result<Analysed> {
        // A spec speaks of the controller's outputs as they are, valid or not.
        let has_rules = self.specs.borrows_ports(sources)
            || self.specs.declared_ports().next().is_some()
            || !self.games.is_empty();
        let always = Validity::default();
        let gates = [validity, if has_rules { &always } else { validity }];
        let (references, controller, mut notes) =
            self.circuits.analyse(ports, owner, gates, sources)?;
        notes.extend(self.simulations.notes());
        notes.extend_from_slice(&self.notes);
        Ok((references, controller, notes))
    }

    fn into_target(mut self, sources: &Sources) -> Result<Target> {
        let declared = self.declared_ports(sources)?;
        let lender = if self.specs.borrows_ports(sources) {
            "formula"
        } else {
            "--sim"
        };
        let (owner, own_ports) = self
            .first_ports()
            .unwrap_or((lender.to_owned(), declared.clone()));
        let mut ports = own_ports.interleaved();
        if let Some(first) = self.circuits.first() {
            ports = first.prepared.module.directed(ports);
        } else if let Some(first) = self.simulations.designs.first() {
            ports = first.interface.module.directed(ports);
        }
        let placing = Placing::new(
            &ports,
            &owner,
            self.circuits
                .first()
                .map_or(&[], |first| &first.prepared.tied),
        )?;

        let validity = Validity::new(&sources.valid, ports.outputs())?;
        let (references, controller, mut notes) =
            self.analyse(&ports, &owner, &validity, sources)?;
        let design = controller
            .as_ref()
            .or(references.first().map(|(_, reference)| reference))
            .map(|design| &design.module)
            .or(self
                .simulations
                .designs
                .first()
                .map(|own| &own.interface.module));
        let recorded = self
            .simulations
            .record(sources, &ports, &validity, design, &mut notes)?;
        let (recording, controls) = recorded.unzip();
        let around = Surroundings {
            ports: &declared,
            clock: design.and_then(|design| design.clock.as_deref()),
            reset: design
                .and_then(Module::reset_control)
                .map(|reset| (reset.name.as_str(), reset.active_high)),
            module: design,
        };
        let finished = std::mem::take(&mut self.specs).finish(sources, &around)?;
        let module = match (controls, design) {
            (Some(controls), None) => {
                simulations::recorded_module(default_name(sources), &own_ports, controls)
            }
            _ => self.module(
                references.first().map(|(_, reference)| &reference.module),
                &own_ports,
                sources,
                finished
                    .last()
                    .map(|(_, spec)| spec.controls.clone())
                    .unwrap_or_default(),
            ),
        };
        let mut specs = Vec::new();
        for (name, source) in finished {
            specs.push(Placed {
                signals: placing.positions(&source.ports, &name)?,
                name,
                source,
            });
        }
        let mut games = Vec::new();
        for (name, own, source) in self.games {
            let positions = placing.positions(&own, &name)?;
            let in_file_order = match_names(&symbols::names(&source.0).0, &own.signals());
            games.push(Placed {
                signals: in_file_order
                    .into_iter()
                    .flatten()
                    .map(|at| positions[at])
                    .collect(),
                name,
                source,
            });
        }
        let processes = self
            .simulations
            .processes(sources, &declared, &ports, &owner)?;
        Ok(Target {
            ports,
            module,
            owner,
            references,
            specs,
            games,
            processes,
            controller,
            recording: recording.map(Arc::new),
            validity,
            power_up: sources.power_up,
            notes,
        })
    }
}

/// The name of a controller whose sources give none.
fn default_name(sources: &Sources) -> String {
    let first = sources.files.first();
    first.map_or("controller".to_owned(), |path| files::stem(path))
}

/// Finds a spec's or a game's signals among the target's. It need not mention the inputs that are tied.
struct Placing {
    ports: Ports,
    untied: Ports,
    owner: String,
}

impl Placing {
    fn new(ports: &Ports, owner: &str, tied: &[String]) -> Result<Self> {
        let free = ports
            .inputs()
            .iter()
            .filter(|name| !tied.contains(name))
            .cloned()
            .collect();
        Ok(Placing {
            ports: ports.clone(),
            untied: Ports::new(free, ports.outputs().to_vec())?,
            owner: owner.to_owned(),
        })
    }

    fn positions(&self, own: &Ports, name: &str) -> Result<Vec<usize>> {
        let among_untied = || {
            let everywhere = match_names(&self.untied.signals(), &self.ports.signals());
            own.positions_in(&self.untied, &self.owner)
                .ok()?
                .into_iter()
                .map(|at| everywhere[at])
                .collect::<Option<Vec<_>>>()
        };
        own.positions_in(&self.ports, &self.owner)
            .or_else(|error| among_untied().ok_or_else(|| error.in_file(name)))
    }
}
