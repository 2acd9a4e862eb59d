//! Brings all the sources onto one set of ports.

mod options;
mod placing;

use std::sync::Arc;

use placing::Placing;

use super::Target;
use super::circuits::{Analysed, Circuit, Circuits, Validities};
use super::simulations::{self, Simulations};
use crate::circuit::{Control, Lines, Netlist};
use crate::machine::Module;
use crate::observed::Validity;
use crate::signal::expand_list;
use crate::source::specs::{SpecFiles, Surroundings};
use crate::source::{Choice, Contents, Sources};
use crate::spec::{Controls, Spec};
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

    /// The signals of the formulas and the simulators.
    fn declared_ports(&self, sources: &Sources) -> Result<Ports> {
        let borrows_all = sources.outputs.is_none() || self.modules().next().is_some();
        match (self.first_ports(), &sources.inputs, &sources.outputs) {
            (Some((_, ports)), None, _) if borrows_all => Ok(ports),
            (None, None, None) => Err(Error::input("the signals are not declared")
                .help("give Sources::inputs and Sources::outputs")),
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
        let validities = Validities {
            references: validity,
            controller: if has_rules { &always } else { validity },
        };
        let mut analysed = self.circuits.analyse(ports, owner, &validities, sources)?;
        analysed.notes.extend(self.simulations.notes());
        analysed.notes.extend_from_slice(&self.notes);
        Ok(analysed)
    }

    /// The source whose ports the others must match, and those ports.
    fn owner(&self, declared: &Ports, sources: &Sources) -> (String, Ports) {
        let declarer = if self.specs.borrows_ports(sources) {
            "formula"
        } else {
            "Sources::simulator"
        };
        self.first_ports()
            .unwrap_or((declarer.to_owned(), declared.clone()))
    }

    /// The owner's ports in the order that letters use, with the directions of the first design's buses.
    fn letter_ports(&self, own_ports: &Ports) -> Ports {
        let circuit = self.circuits.first().map(|first| &first.prepared.module);
        match circuit.or(self.simulated_module()) {
            Some(module) => module.directed(own_ports.interleaved()),
            None => own_ports.interleaved(),
        }
    }

    fn simulated_module(&self) -> Option<&Module> {
        let first = self.simulations.designs.first()?;
        Some(&first.interface.module)
    }

    fn into_target(mut self, sources: &Sources) -> Result<Target> {
        let declared = self.declared_ports(sources)?;
        let (owner, own_ports) = self.owner(&declared, sources);
        let ports = self.letter_ports(&own_ports);
        let tied = self.circuits.first().map(|first| &first.prepared.tied[..]);
        let placing = Placing::new(&ports, &owner, tied.unwrap_or_default())?;
        let validity = Validity::new(&sources.valid, ports.outputs())?;
        let Analysed {
            references,
            controller,
            mut notes,
        } = self.analyse(&ports, &owner, &validity, sources)?;

        let spec_files = std::mem::take(&mut self.specs);
        let first_reference = references.first().map(|(_, first)| &first.module);
        let checked = controller.as_ref().map(|controller| &controller.module);
        let design = checked.or(first_reference).or(self.simulated_module());
        let simulations = &self.simulations;
        let (recording, recorded_controls) = simulations
            .record(sources, &ports, &validity, design, &mut notes)?
            .unzip();
        let specs = spec_files.finish(sources, &surroundings(&declared, design))?;
        let module = match (recorded_controls, design) {
            (Some(controls), None) => {
                simulations::recorded_module(default_name(sources), &own_ports, controls)
            }
            _ => self.module(first_reference, &own_ports, sources, last_controls(&specs)),
        };
        Ok(Target {
            specs: placing.place_specs(specs)?,
            games: placing.place_games(self.games)?,
            processes: simulations.processes(sources, &declared, &ports, &owner)?,
            ports,
            module,
            owner,
            references,
            controller,
            recording: recording.map(Arc::new),
            validity,
            power_up: sources.power_up,
            notes,
        })
    }
}

/// What formulas and assertions may name, beside `design` if there is one.
fn surroundings<'a>(ports: &'a Ports, design: Option<&'a Module>) -> Surroundings<'a> {
    let reset = design.and_then(Module::reset_control);
    Surroundings {
        ports,
        clock: design.and_then(|design| design.clock.as_deref()),
        reset: reset.map(|reset| (reset.name.as_str(), reset.active_high)),
        module: design,
    }
}

/// The clock and the reset that the assertions name. Their spec is the last.
fn last_controls(specs: &[(String, Spec)]) -> Controls {
    specs
        .last()
        .map(|(_, spec)| spec.controls.clone())
        .unwrap_or_default()
}

/// The name of a controller whose sources give none.
fn default_name(sources: &Sources) -> String {
    let first = sources.files.first();
    first.map_or("controller".to_owned(), |path| files::stem(path))
}
