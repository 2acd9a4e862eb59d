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

/// The references under their names, the controller, and the notes on all of them.
pub type Analysed = (Vec<(String, Reference)>, Option<Reference>, Vec<String>);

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
        // The user's HDL names the bits: the controller's if it can, since formulas speak of that.
        let controller_first = || {
            raws.last()
                .filter(|_| has_controller)
                .into_iter()
                .chain(&raws)
        };
        let authority = controller_first()
            .find(|(_, raw)| raw.is_hdl())
            .or(controller_first().next());
        if let Some((owner, pins)) =
            authority.map(|(name, raw)| (name.clone(), raw.module.pins.clone()))
        {
            raws.iter_mut()
                .for_each(|(_, raw)| raw.number_as(&pins, &owner));
        }

        let prepare = |name: &str, raw: &Raw, sources: &Sources| {
            Prepared::new(raw, data, sources).map_err(|error| error.in_file(name))
        };
        let mut circuits = Vec::new();
        for (name, raw) in raws {
            circuits.push(Circuit {
                prepared: prepare(&name, &raw, sources)?,
                name,
                raw,
            });
        }
        for at in 0..circuits.len() {
            let Circuit {
                name,
                raw,
                prepared,
            } = &circuits[at];
            if let Some(options) = circuits
                .iter()
                .find_map(|other| prepared.options_to_follow(&other.prepared, sources))
            {
                circuits[at].prepared = prepare(name, raw, &options)?;
            }
        }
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

    /// Puts each circuit on the target's ports, and finds out what its reset does. `gates` say when the outputs of
    /// the references, and those of the controller, matter.
    pub fn analyse(
        &self,
        ports: &Ports,
        owner: &str,
        gates: [&Validity; 2],
        sources: &Sources,
    ) -> Result<Analysed> {
        let mut notes = Vec::new();
        let mut analysed = Vec::new();
        for (
            position,
            Circuit {
                name,
                raw,
                prepared,
            },
        ) in self.all().enumerate()
        {
            let is_reference = position < self.references.len();
            let validity = gates[usize::from(!is_reference)];
            let reference = read(raw, prepared, ports, owner, validity, sources)
                .map_err(|error| error.in_file(name))?;
            if reference.given.is_some() && !is_reference {
                notes.push(format!(
                    "warning: {name}: what the table leaves free is taken as 0"
                ));
            }
            notes.push(format!("{name}: {}", reference.module.describe_controls()));
            notes.extend(prepared.notes.iter().map(|note| about(name, note)));
            if let Some(dependence) = &reference.dependence {
                let text = &dependence.text;
                if sources.power_up == Some(PowerUp::Any) && self.controller.is_none() {
                    let error = Error::input(format!(
                        "no one machine stands for every power-up, since {text}"
                    ));
                    return Err(error
                        .help("reset it, give it an initial value, or take --power-up zero")
                        .in_file(name));
                }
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
            analysed.push((name.clone(), reference));
        }
        let controller = analysed
            .pop_if(|_| self.controller.is_some())
            .map(|(_, controller)| controller);
        Ok((analysed, controller, notes))
    }
}

fn read(
    raw: &Raw,
    prepared: &Prepared,
    ports: &Ports,
    owner: &str,
    validity: &Validity,
    sources: &Sources,
) -> Result<Reference> {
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
