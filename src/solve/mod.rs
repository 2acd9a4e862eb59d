//! The things to do with sources, put together from the other modules: learn, check and snapshot.

mod black_box;
mod check;
mod circuits;
mod deadlines;
mod designs;
mod difference;
mod history;
mod learn;
mod load;
mod monitor;
mod recorded;
mod references;
mod replay;
mod simulations;
mod snapshot;
mod stored;
mod subject;
mod syntcomp;
mod synthesis;
mod verification;
pub(crate) mod whole;

pub use check::Checked;
pub use difference::Difference;
pub use history::History;
pub use snapshot::snapshot;
pub use stored::Compared;
pub use verification::{Check, Violation};

use std::sync::Arc;

use crate::circuit::{Lines, Netlist};
use crate::machine::Module;
use crate::observed::{Recording, Validity};
use crate::source::Reference;
use crate::spec::Spec;
use crate::teacher::ProcessOptions;
use crate::{Budget, Model, Options, Ports, PowerUp, Result};

/// What a controller may do: show the whole behaviour of one of the references, and keep every spec and game.
/// [`Sources`](crate::Sources) makes one.
#[derive(Clone, Debug)]
pub struct Target {
    /// In the order that letters use, which is not the declared one.
    ports: Ports,
    module: Module,
    /// The first source, whose ports the others must match.
    owner: String,
    references: Vec<(String, Reference)>,
    specs: Vec<Placed<Spec>>,
    games: Vec<Placed<(Netlist, Lines)>>,
    processes: Vec<ProcessOptions>,
    recording: Option<Arc<Recording>>,
    /// When the outputs of the references, the processes and the runs matter.
    validity: Validity,
    /// What is to be checked against the rest.
    controller: Option<Reference>,
    /// What the user chose, if anything.
    power_up: Option<PowerUp>,
    notes: Vec<String>,
}

/// A source with the position of each of its signals among the target's inputs and outputs.
#[derive(Clone, Debug)]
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

    /// The reference, if there is just one and it is a circuit that leaves no output free.
    fn lone_reference(&self) -> Option<&Reference> {
        match &self.references[..] {
            [(_, only)] if self.processes.is_empty() && !self.has_free_outputs() => Some(only),
            _ => None,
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
        for (_, reference) in &mut self.references {
            reference.circuit = reference.circuit.on(&ports, &self.owner)?;
            if let Some(given) = &mut reference.given {
                *given = given.on(&ports, &self.owner)?;
            }
        }
        let (inputs, outputs) = moved.split_at(ports.inputs().len());
        let outputs: Vec<_> = outputs.iter().map(|at| at - inputs.len()).collect();
        self.validity = self.validity.moved(&outputs);
        self.recording = self
            .recording
            .map(|runs| Arc::new(runs.moved(inputs, &outputs)));
        self.ports = ports;
        self.learn_after_reset(&Options {
            budget,
            ..Options::default()
        })?
        .into_model()
    }
}
