//! The things to do with sources, put together from the other modules: learn, check and snapshot.

mod black_box;
mod check;
mod learn;
mod load;
mod monitor;
mod snapshot;
mod subject;
mod synthesis;
mod verification;
pub(crate) mod whole;

pub use check::Checked;
pub use snapshot::{Difference, snapshot};
pub use verification::{Check, Violation};

use crate::circuit::{Circuit, Lines, Netlist, write};
use crate::machine::Module;
use crate::spec::Spec;
use crate::teacher::ProcessOptions;
use crate::{Budget, Model, Options, Ports, Result, emit};

/// What a controller may do: show the whole behaviour of one of the references, and keep every spec and game.
/// [`Sources`](crate::Sources) makes one.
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
