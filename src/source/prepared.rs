//! A circuit once the options have acted on it: outputs picked, inputs tied, and the clock and the reset found.

use super::controls::Suspects;
use super::hdl::Cone;
use super::raw::{Body, Raw};
use super::{Sources, selection, zinit};
use crate::circuit::{Circuit, Hardware, Netlist, Role, with_control_names};
use crate::machine::mark::SnapshotMark;
use crate::machine::{Module, Pin};
use crate::{Error, Ports, Result};

pub struct Prepared {
    pub hardware: Hardware,
    /// With its clock, and with only the pins that are left. Its reset is not analysed yet.
    pub module: Module,
    /// The input bits that are tied.
    pub tied: Vec<String>,
    pub notes: Vec<String>,
}

impl Prepared {
    /// The inputs in `data` are never taken for a clock or a reset.
    pub fn new(raw: &Raw, data: &[String], sources: &Sources) -> Result<Self> {
        let mut module = raw.module.clone();
        let mut notes = raw.notes.clone();
        let (inputs, outputs) = raw.bit_names();
        let wanted = selection::outputs(&module, &outputs, sources)?;
        let held = selection::ties(&module, &inputs, sources)?;
        let cone = cone_of(raw, &wanted, &held, sources)?;
        let netlist = cone.netlist;
        notes.extend(cone.notes);
        module.has_unknowns = cone.has_unknowns;

        let mut roles: Vec<_> = held
            .iter()
            .map(|value| value.map_or(Role::Data, Role::Tied))
            .collect();
        let hardware = match &raw.known {
            Some(known) => as_marked(&netlist, &roles, known)?,
            None => {
                let suspects = Suspects::new(&netlist, &raw.module, &inputs, &held, data);
                if let Some(clock) = suspects.clock(&sources.clock, cone.clock)? {
                    roles[clock] = Role::Clock;
                    module.clock = Some(inputs[clock].clone());
                }
                let reset = suspects.reset(&sources.reset, sources.reset_level, &mut notes)?;
                if let Some((input, active_high)) = reset {
                    mark_reset(&mut roles[input], &inputs[input], active_high)?;
                }
                if let Body::Gates { is_unnamed, .. } = &raw.body {
                    zinit::find(&netlist, is_unnamed, &mut roles)?;
                }
                Hardware::new(&netlist, &roles, suspects.pulsed(reset, &mut notes))?
            }
        };

        // A simulator shows `x` for a register that nothing resets, even where its value cannot matter.
        module.has_unknowns |=
            raw.is_hdl() && !netlist.uninitialised.is_empty() && !hardware.reads_reset();
        let tied: Vec<_> = inputs
            .iter()
            .zip(&held)
            .filter(|(_, value)| value.is_some())
            .map(|(name, _)| name.clone())
            .collect();
        let has_inouts = matches!(&raw.body, Body::Hdl(design) if !design.inouts.is_empty());
        if wanted.len() < outputs.len() || has_inouts || !tied.is_empty() {
            notes.push(selection::ONLY_A_PART.to_owned());
        }
        let power_up_inputs = inputs
            .iter()
            .zip(&roles)
            .filter(|(_, role)| **role == Role::PowerUp)
            .map(|(name, _)| name);
        let unwanted = (0..outputs.len())
            .filter(|output| wanted.binary_search(output).is_err())
            .map(|output| &outputs[output]);
        let mut dropped: rustc_hash::FxHashSet<_> =
            power_up_inputs.chain(unwanted).cloned().collect();
        dropped.extend(hardware.pulsed.iter().map(|pulsed| pulsed.pulse_name()));
        let narrowed = |pin: &Pin| pin.narrowed(|bit| !dropped.contains(bit));
        module.pins = module.pins.iter().flat_map(narrowed).collect();
        Ok(Prepared {
            hardware,
            module,
            tied,
            notes,
        })
    }

    /// The options under which `raw` has the clock and the reset of `other`, if it now takes one of them for data.
    /// That happens when a change leaves the input unread.
    pub fn options_to_follow(&self, other: &Prepared, sources: &Sources) -> Option<Sources> {
        let is_data_here = |name: &&String| self.hardware.data_ports().inputs().contains(name);
        let clock = other.module.clock.as_ref().filter(is_data_here);
        let reset = other
            .hardware
            .reset
            .as_ref()
            .filter(|reset| is_data_here(&&reset.name));
        let mut sources = sources.clone();
        if let Some(clock) = clock {
            sources = sources.clock(clock);
        }
        if let Some(reset) = reset {
            sources = sources.reset(&reset.name, Some(reset.active_high));
        }
        (clock.is_some() || reset.is_some()).then_some(sources)
    }
}

/// The logic behind the wanted outputs.
fn cone_of(raw: &Raw, wanted: &[usize], held: &[Option<bool>], sources: &Sources) -> Result<Cone> {
    match &raw.body {
        Body::Gates { netlist, .. } => Ok(Cone {
            netlist: netlist.with_outputs(wanted),
            clock: None,
            notes: Vec::new(),
            has_unknowns: raw.module.has_unknowns,
        }),
        Body::Hdl(design) => match (design.inouts.first(), &sources.outputs) {
            (Some(inout), None) => Err(Error::input(format!(
                "the inout port `{inout}` is not supported"
            ))
            .help("pick the outputs that do not need it with Sources::outputs")),
            _ => design.cone(wanted, held, &sources.budget),
        },
    }
}

fn mark_reset(role: &mut Role, name: &str, active_high: bool) -> Result<()> {
    if *role != Role::Data {
        return Err(Error::input(format!(
            "`{name}` is the clock or is tied, and cannot be the reset"
        )));
    }
    *role = Role::Reset { active_high };
    Ok(())
}

/// A netlist that s4 made, which has its reset and its pulse as its first inputs.
fn as_marked(netlist: &Netlist, roles: &[Role], mark: &SnapshotMark) -> Result<Hardware> {
    let mut netlist = netlist.clone();
    netlist.uninitialised.clone_from(&mark.uninitialised);
    let controls = with_control_names(
        &Ports::new(Vec::new(), Vec::new())?,
        mark.reset.as_ref(),
        mark.pulsed.as_ref(),
    );
    let count = controls.inputs().len();
    let has_the_reset = mark
        .reset
        .as_ref()
        .is_none_or(|reset| netlist.input_names.first() == Some(&Some(reset.name.clone())));
    if roles.len() < count
        || !has_the_reset
        || mark
            .uninitialised
            .iter()
            .any(|&latch| latch >= netlist.aig.latches.len())
    {
        return Err(Error::input("s4's comment in it does not fit the circuit"));
    }
    let plain = Hardware::new(&netlist, roles, None)?;
    let ports = plain
        .circuit
        .ports
        .without_first_inputs(count)
        .with_first_inputs(controls.inputs().to_vec());
    Ok(Hardware {
        circuit: Circuit {
            ports,
            ..plain.circuit
        },
        reset: mark.reset.clone(),
        pulsed: mark.pulsed.clone(),
        registers: plain.registers,
        is_from_hdl: mark.is_from_hdl,
    })
}
