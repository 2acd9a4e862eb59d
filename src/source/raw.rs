//! A circuit as its file has it, before any option has acted on it.

use std::path::Path;

use rustc_hash::FxHashMap;

use super::hdl::Design;
use super::symbols;
use crate::circuit::{Hardware, Netlist};
use crate::machine::mark::{Mark, SnapshotMark};
use crate::machine::{Module, Pin};
use crate::{Assurance, Block, Model, Result, files};

pub struct Raw {
    pub module: Module,
    pub body: Body,
    /// What the clock and the reset are already known to be.
    pub known: Option<SnapshotMark>,
    pub notes: Vec<String>,
    /// For a table that leaves outputs free: the circuit whose outputs say which are given in a cycle.
    pub given: Option<Box<Raw>>,
    /// How sure a stored model is.
    pub assurance: Option<Assurance>,
}

pub enum Body {
    /// Every port has a name, which is made up for the inputs that are marked.
    Gates {
        netlist: Box<Netlist>,
        is_unnamed: Vec<bool>,
    },
    Hdl(Box<Design>),
}

impl Raw {
    pub fn of_aiger(mut netlist: Netlist, path: &Path) -> Result<Self> {
        let mark = netlist.mark.as_deref().map(Mark::parse).transpose()?;
        let is_unnamed = netlist.input_names.iter().map(Option::is_none).collect();
        let (inputs, outputs) = symbols::names(&netlist);
        let module = symbols::module(files::stem(path), &inputs, &outputs, mark.as_ref())?;
        netlist.input_names = inputs.into_iter().map(Some).collect();
        netlist.output_names = outputs.into_iter().map(Some).collect();
        let mut notes = Vec::new();
        if netlist.assertions > 0 {
            notes.push(format!(
                "its {} bad-state properties are no outputs, and are not learned",
                netlist.assertions
            ));
        }
        let known = mark.and_then(|mark| mark.snapshot);
        Ok(Raw {
            module,
            body: Body::Gates {
                netlist: Box::new(netlist),
                is_unnamed,
            },
            known,
            given: None,
            assurance: None,
            notes,
        })
    }

    pub fn of_hdl(mut design: Design) -> Self {
        let notes = std::mem::take(&mut design.notes);
        Raw {
            module: design.module.clone(),
            body: Body::Hdl(Box::new(design)),
            known: None,
            given: None,
            assurance: None,
            notes,
        }
    }

    pub fn of_model(model: &Model) -> Self {
        let circuit = model.written_machine().to_circuit();
        let hardware = if model.knows_reset {
            model.hardware(circuit)
        } else {
            Hardware::around(&circuit, None)
        };
        Raw::of_learned(
            hardware,
            &model.module,
            model.knows_reset,
            model.assurance(),
        )
    }

    pub fn of_block(block: &Block) -> Self {
        Raw::of_learned(block.hardware(), &block.module, true, block.assurance())
    }

    fn of_learned(
        hardware: Hardware,
        module: &Module,
        knows_reset: bool,
        assurance: Option<&Assurance>,
    ) -> Self {
        let netlist = Netlist::of_circuit(hardware.circuit);
        let known = SnapshotMark {
            reset: hardware.reset,
            pulsed: hardware.pulsed,
            is_from_hdl: knows_reset,
            uninitialised: Vec::new(),
        };
        let is_unnamed = vec![false; netlist.input_names.len()];
        Raw {
            module: module.clone(),
            body: Body::Gates {
                netlist: Box::new(netlist),
                is_unnamed,
            },
            known: Some(known),
            given: None,
            assurance: assurance.cloned(),
            notes: Vec::new(),
        }
    }

    pub fn is_hdl(&self) -> bool {
        matches!(self.body, Body::Hdl(_))
    }

    /// Whether the file declares a whole module. Otherwise a result gets the clock and the reset that it lacks.
    pub fn has_own_interface(&self) -> bool {
        self.is_hdl() || self.known.is_some()
    }

    /// The names of the input bits and of the output bits, in the order of the body.
    pub fn bit_names(&self) -> (Vec<String>, Vec<String>) {
        match &self.body {
            Body::Gates { netlist, .. } => symbols::names(netlist),
            Body::Hdl(_) => (self.module.bits(false), self.module.bits(true)),
        }
    }

    /// Gives a netlist those of these inputs that it lacks.
    pub fn add_unread_inputs(&mut self, names: &[String]) {
        let missing = crate::signal::match_names(names, &self.bit_names().0);
        if let Body::Gates {
            netlist,
            is_unnamed,
        } = &mut self.body
        {
            for (name, _) in names
                .iter()
                .zip(missing)
                .filter(|(_, found)| found.is_none())
            {
                netlist.aig.input();
                netlist.input_names.push(Some(name.clone()));
                is_unnamed.push(false);
            }
        }
    }

    /// Numbers each bus as the bus of that name and width among `pins`. A parent connects the bits of a bus by their
    /// positions, whatever their indices.
    pub fn number_as(&mut self, pins: &[Pin], owner: &str) {
        let mut renamed = FxHashMap::default();
        for pin in &mut self.module.pins {
            let is_counterpart = |other: &&Pin| {
                (&other.name, other.is_output, other.width())
                    == (&pin.name, pin.is_output, pin.width())
            };
            if let Some(other) = pins
                .iter()
                .find(is_counterpart)
                .filter(|other| other.bits() != pin.bits())
            {
                self.notes.push(format!(
                    "the bits of `{}` are matched by position, and named as in {owner}",
                    pin.name
                ));
                renamed.extend(pin.bits().into_iter().zip(other.bits()));
                *pin = Pin {
                    is_signed: pin.is_signed,
                    ..other.clone()
                };
            }
        }
        let rename = |name: &mut String| *name = renamed.get(name).unwrap_or(name).clone();
        self.module.clock.iter_mut().for_each(rename);
        self.module
            .reset
            .iter_mut()
            .for_each(|reset| rename(&mut reset.control.name));
        let known = self
            .known
            .iter_mut()
            .flat_map(|known| known.reset.iter_mut().chain(&mut known.pulsed));
        known.for_each(|control| rename(&mut control.name));
        match &mut self.body {
            Body::Gates { netlist, .. } => netlist
                .input_names
                .iter_mut()
                .chain(&mut netlist.output_names)
                .flatten()
                .for_each(rename),
            Body::Hdl(design) => design.module.pins.clone_from(&self.module.pins),
        }
    }
}
