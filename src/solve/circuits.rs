//! The circuits of one run, read so that they agree on their bits, their clock and their reset.

use crate::observed::Validity;
use crate::source::{Prepared, Raw, Reference, Sources, about};
use crate::{Error, Ports, PowerUp, Result};

pub struct Circuit {
    pub name: String,
    pub raw: Raw,
    pub prepared: Prepared,
}

pub struct Circuits {
    pub references: Vec<Circuit>,
    controller: Option<Circuit>,
}

/// The circuits on the target's ports.
#[derive(Default)]
pub struct Analysed {
    /// Each under its name.
    pub references: Vec<(String, Reference)>,
    pub controller: Option<Reference>,
    /// The notes on all of them.
    pub notes: Vec<String>,
}

/// When the outputs of each kind of circuit matter.
pub struct Validities<'a> {
    pub references: &'a Validity,
    pub controller: &'a Validity,
}

impl Circuit {
    fn prepare(name: String, raw: Raw, data: &[String], sources: &Sources) -> Result<Self> {
        let prepared = Prepared::new(&raw, data, sources).map_err(|error| error.in_file(&name))?;
        Ok(Circuit {
            name,
            raw,
            prepared,
        })
    }

    /// Puts the circuit on the target's ports, and finds out what its reset does.
    fn analyse(
        &self,
        ports: &Ports,
        owner: &str,
        validity: &Validity,
        sources: &Sources,
    ) -> Result<Reference> {
        let Circuit { raw, prepared, .. } = self;
        let mut hardware = prepared.hardware.on(ports, owner)?;
        validity.gate(&mut hardware.circuit);
        let gated = Prepared {
            hardware,
            module: prepared.module.clone(),
            tied: prepared.tied.clone(),
            notes: Vec::new(),
        };
        let mut reference = Reference::new(&gated, ports, owner, &sources.budget)?;
        reference.assurance.clone_from(&raw.assurance);
        if let Some(given) = &raw.given {
            let given = Prepared::new(given, ports.inputs(), sources)?;
            reference.given = Some(given.hardware.on(ports, owner)?.released());
        }
        Ok(reference)
    }

    /// What the user should know of the circuit, once it is `analysed`.
    fn notes(&self, analysed: &Reference, is_reference: bool) -> Vec<String> {
        let name = &self.name;
        let mut notes = Vec::new();
        if analysed.given.is_some() && !is_reference {
            notes.push(format!(
                "warning: {name}: what the table leaves free is taken as 0"
            ));
        }
        notes.push(format!("{name}: {}", analysed.module.describe_controls()));
        notes.extend(self.prepared.notes.iter().map(|note| about(name, note)));
        if let Some(dependence) = &analysed.dependence {
            let text = &dependence.text;
            let assumption = if is_reference {
                "; such latches are taken to start at 0"
            } else {
                ""
            };
            notes.push(match dependence.is_fleeting {
                true => format!("{name}: in the first cycle {text}{assumption}"),
                false => format!("warning: {name}: {text}{assumption}"),
            });
        }
        notes
    }
}

impl Circuits {
    /// The inputs in `data` are never taken for a clock or a reset.
    pub fn prepare(
        mut raws: Vec<(String, Raw)>,
        controller: Option<(String, Raw)>,
        data: &[String],
        sources: &Sources,
    ) -> Result<Self> {
        let has_controller = controller.is_some();
        raws.extend(controller);
        number_alike(&mut raws, has_controller);
        let mut circuits = Vec::new();
        for (name, raw) in raws {
            circuits.push(Circuit::prepare(name, raw, data, sources)?);
        }
        agree_on_controls(&mut circuits, data, sources)?;
        let controller = circuits.pop_if(|_| has_controller);
        Ok(Circuits {
            references: circuits,
            controller,
        })
    }

    /// The references, and then the controller.
    pub fn all(&self) -> impl Iterator<Item = &Circuit> {
        self.references.iter().chain(&self.controller)
    }

    pub fn first(&self) -> Option<&Circuit> {
        self.all().next()
    }

    /// Puts each circuit on the target's ports, and finds out what its reset does.
    pub fn analyse(
        &self,
        ports: &Ports,
        owner: &str,
        validities: &Validities,
        sources: &Sources,
    ) -> Result<Analysed> {
        let mut analysed = Analysed::default();
        for circuit in &self.references {
            let in_file = |error: Error| error.in_file(&circuit.name);
            let reference = circuit
                .analyse(ports, owner, validities.references, sources)
                .map_err(in_file)?;
            if sources.power_up == Some(PowerUp::Any) && self.controller.is_none() {
                check_one_power_up(&reference).map_err(in_file)?;
            }
            analysed.notes.extend(circuit.notes(&reference, true));
            analysed.references.push((circuit.name.clone(), reference));
        }
        if let Some(circuit) = &self.controller {
            let controller = circuit
                .analyse(ports, owner, validities.controller, sources)
                .map_err(|error| error.in_file(&circuit.name))?;
            analysed.notes.extend(circuit.notes(&controller, false));
            analysed.controller = Some(controller);
        }
        Ok(analysed)
    }
}

/// Numbers the bits of all circuits as one of them does. The user's HDL names the bits: the controller's if it can, since
/// formulas speak of that. The controller comes last in `raws`.
fn number_alike(raws: &mut [(String, Raw)], has_controller: bool) {
    let controller = raws.last().filter(|_| has_controller);
    let controller_first = || controller.into_iter().chain(&*raws);
    let authority = controller_first().find(|(_, raw)| raw.is_hdl());
    let Some((owner, raw)) = authority.or(controller_first().next()) else {
        return;
    };
    let (owner, pins) = (owner.clone(), raw.module.pins.clone());
    for (_, raw) in raws {
        raw.number_as(&pins, &owner);
    }
}

/// Prepares a circuit again if it should follow another in its clock or its reset.
fn agree_on_controls(circuits: &mut [Circuit], data: &[String], sources: &Sources) -> Result<()> {
    for at in 0..circuits.len() {
        let Circuit {
            name,
            raw,
            prepared,
        } = &circuits[at];
        let follow = |other: &Circuit| prepared.options_to_follow(&other.prepared, sources);
        if let Some(options) = circuits.iter().find_map(follow) {
            circuits[at].prepared =
                Prepared::new(raw, data, &options).map_err(|error| error.in_file(name))?;
        }
    }
    Ok(())
}

/// Fails if what the reference does depends on its state at power-up.
fn check_one_power_up(reference: &Reference) -> Result<()> {
    let Some(dependence) = &reference.dependence else {
        return Ok(());
    };
    let cause = format!(
        "no one machine stands for every power-up, since {}",
        dependence.text
    );
    Err(Error::input(cause).help("reset it, give it an initial value, or take PowerUp::Zero"))
}
