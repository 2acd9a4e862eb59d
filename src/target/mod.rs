//! From sources to a target language, and the two things to do with one: learn and check.

mod check;
mod controls;
mod files;
mod load;
mod reference;
mod solve;
mod sources;
mod startup;

pub use check::{Check, Violation};
pub use sources::Sources;

use crate::circuit::read::Lines;
use crate::circuit::{Circuit, Monitor, Netlist, Rule, write};
use crate::machine::Module;
use crate::spec::Spec;
use crate::teacher::{Blend, NetlistTeacher, ProcessOptions, ProcessTeacher};
use crate::{Budget, Error, Format, Model, Options, Ports, Result, Teacher, Tester, emit};

const PROCESS_WALKS: usize = 1_000;

/// What a controller may do: show the whole behaviour of one of the references, and keep every spec and game.
/// [`Sources`] makes one.
#[derive(Debug)]
pub struct Target {
    /// In the order that letters use, which is not the declared one.
    ports: Ports,
    module: Module,
    /// The first source, whose ports the others must match.
    owner: String,
    references: Vec<(String, Circuit)>,
    specs: Vec<Placed<Spec>>,
    games: Vec<Placed<(Netlist, Lines)>>,
    processes: Vec<ProcessOptions>,
    /// What is to be checked against the rest.
    controller: Option<Circuit>,
    notes: Vec<String>,
}

/// A source with the position of each of its signals among the target's inputs and outputs.
#[derive(Debug)]
struct Placed<T> {
    name: String,
    source: T,
    signals: Vec<usize>,
}

impl Target {
    /// The bits of the letters. Buses of one width are interleaved, which keeps guards small.
    pub fn ports(&self) -> &Ports {
        &self.ports
    }

    /// What the user should know about how the sources were read: clock, reset and warnings.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// Each spec as one expanded formula, in the syntax of Spot.
    pub fn formulas(&self) -> Result<Vec<String>> {
        self.specs
            .iter()
            .map(|spec| {
                spec.source
                    .text()
                    .map_err(|error| error.in_file(&spec.name))
            })
            .collect()
    }

    /// The target's monitor as Verilog or AIGER, for model checkers and test benches. It reads the controller's inputs
    /// and outputs, and its one output `error` is 1 from the first bad cycle on. Eventualities need `options.bound`.
    ///
    /// ```
    /// let target = s4::Sources::new().formula("G(r -> X g)").inputs("r").outputs("g").load()?;
    /// assert!(target.monitor(s4::Format::AsciiAiger, &Default::default())?.ends_with(b"o0 error\n"));
    /// # Ok::<(), s4::Error>(())
    /// ```
    pub fn monitor(&self, format: Format, options: &Options) -> Result<Vec<u8>> {
        if !self.processes.is_empty() {
            return Err(Error::input(
                "a simulator process cannot be written as a monitor",
            ));
        }
        let monitor = self.compile(true, options.bound.unwrap_or(0), &options.budget)?;
        if options.bound.is_none()
            && monitor
                .rules
                .iter()
                .any(|rule| rule.strengthening.deadlines)
        {
            return Err(Error::input("a monitor for eventualities needs a deadline")
                .help("set one with --bound"));
        }
        emit::monitor(monitor, &self.ports, &self.module, format, &options.budget)
    }

    /// A controller as the SYNTCOMP competition wants it: a game with the controller inlined, or else the controller
    /// alone with its bits spelled `r_0`. Both are ASCII AIGER.
    ///
    /// ```
    /// let target = s4::Sources::new().formula("G(r[0] <-> g)").inputs("r[1]").outputs("g").load()?;
    /// let model = target.learn(&Default::default())?.into_model()?;
    /// assert_eq!(target.syntcomp_solution(&s4::Emitter::new(&model))?, b"aag 1 1 0 1 0\n2\n2\ni0 r_0\no0 g\n");
    /// # Ok::<(), s4::Error>(())
    /// ```
    pub fn syntcomp_solution(&self, emitter: &emit::Emitter) -> Result<Vec<u8>> {
        let controller = emitter.circuit()?;
        if let [
            Placed {
                source: (netlist, lines),
                signals,
                ..
            },
        ] = &self.games[..]
        {
            let solution = write::inline(
                lines,
                netlist,
                signals,
                &controller.on(&self.ports, &self.owner)?,
            );
            return write::ascii_lines(&solution);
        }
        let respell = |names: &[String]| {
            names
                .iter()
                .map(|name| name.replace('[', "_").replace(']', ""))
                .collect()
        };
        let ports = Ports::new(
            respell(controller.ports.inputs()),
            respell(controller.ports.outputs()),
        )?;
        write::ascii(&Circuit {
            ports,
            ..controller
        })
    }

    /// The specs and games, and the references if asked for.
    fn compile(&self, with_references: bool, deadline: usize, budget: &Budget) -> Result<Monitor> {
        let mut monitor = Monitor::new(self.ports.inputs().len(), self.ports.outputs().len());
        if with_references {
            self.add_references(&mut monitor);
        }
        let signals = monitor.aig.inputs.clone();
        let pick = |positions: &[usize]| {
            positions
                .iter()
                .map(|&position| signals[position])
                .collect::<Vec<_>>()
        };
        for Placed {
            name,
            source,
            signals,
        } in &self.specs
        {
            source
                .add_to(&mut monitor, &pick(signals), name, deadline, budget)
                .map_err(|error| error.in_file(name))?;
        }
        for Placed {
            name,
            source: (game, _),
            signals,
        } in &self.games
        {
            let broken = monitor.aig.import(&game.aig, &pick(signals), &game.outputs)[0];
            monitor.rules.push(Rule::exact(name.clone(), broken));
        }
        Ok(monitor)
    }

    fn add_references(&self, monitor: &mut Monitor) {
        let (names, circuits): (Vec<_>, Vec<_>) = self
            .references
            .iter()
            .map(|(name, circuit)| (name.as_str(), circuit))
            .unzip();
        if !circuits.is_empty() {
            monitor.follow_one_of(
                format!("the behaviour of {}", names.join(" or ")),
                &circuits,
            );
        }
    }

    /// `monitor` must hold the references unless there are processes.
    fn teacher(&self, monitor: Monitor, options: &Options) -> Result<Box<dyn Teacher>> {
        let netlist = |monitor| NetlistTeacher::new(self.ports.clone(), monitor, options);
        let tester = Tester::new(options.seed, options.walks.unwrap_or(PROCESS_WALKS));
        let mut references: Vec<Box<dyn Teacher>> = Vec::new();
        for process in &self.processes {
            references.push(Box::new(ProcessTeacher::new(
                self.ports.clone(),
                process.clone(),
                tester.clone(),
                &options.budget,
            )?));
        }
        if !references.is_empty() && !self.references.is_empty() {
            let mut circuits = Monitor::new(monitor.inputs, monitor.outputs());
            self.add_references(&mut circuits);
            references.push(Box::new(netlist(circuits)));
        }
        Ok(match references.len() {
            0 => Box::new(netlist(monitor)),
            1 if monitor.rules.is_empty() => references.remove(0),
            _ => Box::new(Blend::new(references, netlist(monitor), tester)),
        })
    }

    fn is_moore(&self) -> bool {
        self.specs.iter().any(|spec| spec.source.is_moore)
    }

    /// A target that is just this circuit.
    fn of_circuit(&self, circuit: Circuit) -> Target {
        let (specs, games, processes, controller, notes) = Default::default();
        let (ports, module, owner) = (self.ports.clone(), self.module.clone(), self.owner.clone());
        Target {
            ports,
            module,
            references: vec![(owner.clone(), circuit)],
            owner,
            specs,
            games,
            processes,
            controller,
            notes,
        }
    }

    /// The model of a target whose ports are put in alphabetical order first, so that it depends on names alone.
    pub(crate) fn learn_by_name(mut self, budget: Budget) -> Result<Model> {
        let sorted = |names: &[String]| {
            Vec::from_iter(std::collections::BTreeSet::from_iter(names.iter().cloned()))
        };
        let ports =
            Ports::new(sorted(self.ports.inputs()), sorted(self.ports.outputs()))?.interleaved();
        let moved = self.ports.positions_in(&ports, &self.owner)?;
        let placements = self
            .specs
            .iter_mut()
            .map(|spec| &mut spec.signals)
            .chain(self.games.iter_mut().map(|game| &mut game.signals));
        placements
            .flatten()
            .for_each(|signal| *signal = moved[*signal]);
        for (_, circuit) in &mut self.references {
            *circuit = circuit.on(&ports, &self.owner)?;
        }
        self.ports = ports;
        self.learn(&Options {
            budget,
            ..Options::default()
        })?
        .into_model()
    }
}
