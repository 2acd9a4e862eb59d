//! A circuit that is ready to be learned from or checked.

use super::resets::{Analysis, Dependence, analyse};
use super::{Prepared, Raw, Sources};
use crate::circuit::{Circuit, Hardware};
use crate::machine::{Effect, Module, Reset};
use crate::{Assurance, Budget, Model, Ports, Result};

#[derive(Clone, Debug)]
pub struct Reference {
    /// The behaviour from the end of a long reset on.
    pub circuit: Circuit,
    /// The behaviour with the reset as an input, unless the reset only restarts `circuit`.
    pub exact: Option<Circuit>,
    /// The design from power-up on.
    pub hardware: Hardware,
    pub effect: Effect,
    pub dependence: Option<Dependence>,
    pub module: Module,
    /// The input bits that are tied.
    pub tied: Vec<String>,
    /// For a table that leaves outputs free: the circuit whose outputs say which are given in a cycle.
    pub given: Option<Circuit>,
    /// How sure a stored model is.
    pub assurance: Option<Assurance>,
}

impl Reference {
    /// The behaviour under every reset.
    pub fn exact_circuit(&self) -> &Circuit {
        self.exact.as_ref().unwrap_or(&self.circuit)
    }

    /// Puts the circuit on `ports`, whose source `owner` names, and finds out what its reset does.
    pub fn new(prepared: &Prepared, ports: &Ports, owner: &str, budget: &Budget) -> Result<Self> {
        let hardware = prepared.hardware.on(ports, owner)?;
        let Analysis {
            effect,
            after_reset,
            exact,
            dependence,
        } = analyse(&hardware, budget)?;
        let mut module = prepared.module.clone();
        // A saved model without state never reads its reset, and keeps the kind that it was saved with.
        let keeps_its_kind = module.reset.is_some() && effect == Effect::Ignored;
        if let Some(control) = hardware.reset.clone().filter(|_| !keeps_its_kind) {
            module.reset = Some(Reset { control, effect });
        }
        module.pulsed = hardware.pulsed.clone().filter(|_| exact.is_some());
        module.has_unknowns |=
            dependence.is_some() || (exact.is_some() && hardware.has_uninitialised());
        Ok(Reference {
            circuit: after_reset,
            exact,
            hardware,
            effect,
            dependence,
            module,
            tied: prepared.tied.clone(),
            given: None,
            assurance: None,
        })
    }

    pub fn of_model(model: &Model, ports: &Ports, owner: &str, budget: &Budget) -> Result<Self> {
        Reference::new(
            &Prepared::new(&Raw::of_model(model), &[], &Sources::new())?,
            ports,
            owner,
            budget,
        )
    }

    /// A circuit with no clock or reset.
    pub fn of_circuit(circuit: Circuit) -> Self {
        Reference {
            hardware: Hardware {
                is_from_hdl: false,
                ..Hardware::around(&circuit, None)
            },
            module: Module::of_ports(String::new(), &circuit.ports),
            circuit,
            exact: None,
            effect: Effect::Ignored,
            dependence: None,
            tied: Vec::new(),
            given: None,
            assurance: None,
        }
    }

    /// Whether `circuit` is all that there is to the design after any reset, from any power-up.
    pub fn only_restarts(&self) -> bool {
        self.exact.is_none() && self.dependence.is_none()
    }
}
