//! From a netlist to a reference: ports named, outputs picked, inputs tied, clock and reset taken out.

use rustc_hash::FxHashSet;

use super::files::Raw;
use super::yosys::Design;
use super::{Sources, controls, startup};
use crate::circuit::{Aig, Circuit, Lit, Netlist};
use crate::machine::Reset;
use crate::signal::{buses, expand_list, indexed, list_names, match_names};
use crate::{Error, Model, Ports, Result};

pub struct Reference {
    pub circuit: Circuit,
    pub module: Option<String>,
    pub clock: Option<String>,
    pub reset: Option<Reset>,
    /// Every port of the source, in its order.
    pub pins: Vec<String>,
    /// Every input bit of the source, and those that are tied.
    pub input_names: Vec<String>,
    pub tied: Vec<String>,
    pub notes: Vec<String>,
}

impl Reference {
    /// The inputs in `data` are never taken for a clock or a reset.
    pub fn new(raw: Raw, data: &[String], sources: &Sources) -> Result<Self> {
        match raw {
            Raw::Aiger(netlist) => prepare(netlist, None, data, sources),
            Raw::Verilog(Design {
                netlist,
                module,
                pins,
                clock,
            }) => Ok(Reference {
                module: Some(module),
                pins,
                ..prepare(netlist, clock, data, sources)?
            }),
            Raw::Model(model) => of_model(&model, sources),
        }
    }
}

/// `known_clock` is the clock of a design whose flip-flops were seen.
fn prepare(
    netlist: Netlist,
    known_clock: Option<String>,
    data: &[String],
    sources: &Sources,
) -> Result<Reference> {
    let (input_names, output_names) = names(&netlist);
    let kept_outputs = pick_outputs(&output_names, sources)?;
    let outputs: Vec<_> = kept_outputs
        .iter()
        .map(|&output| netlist.outputs[output])
        .collect();
    let mut notes = Vec::new();
    if netlist.assertions > 0 {
        notes.push(format!(
            "its {} bad-state properties are no outputs, and are not learned",
            netlist.assertions
        ));
    }
    let mut held = ties(&input_names, sources)?;
    let tied = input_names
        .iter()
        .zip(&held)
        .filter(|(_, value)| value.is_some())
        .map(|(name, _)| name.clone())
        .collect();
    let clock = controls::clock(&netlist, &input_names, known_clock, data, sources)?;
    let reset = controls::reset(&netlist, &input_names, &held, data, sources, &mut notes)?;
    // `write_aiger -zinit` adds an input for each latch that has no start value.
    let mut dropped: Vec<_> = (0..held.len())
        .filter(|&input| input_names[input].starts_with("init:"))
        .collect();
    if reset.is_none() && !dropped.is_empty() {
        notes.push(format!(
            "warning: there is no reset, so `{}` and the like are taken as 0",
            input_names[dropped[0]]
        ));
    }
    dropped.extend(clock);
    dropped.iter().for_each(|&input| held[input] = Some(false));

    let (aig, outputs) = startup::after_reset(
        &netlist,
        &outputs,
        &held,
        reset,
        &sources.budget,
        &mut notes,
    )?;
    dropped.extend(reset.map(|(input, _)| input));
    if reset.is_some() && netlist.input_names.contains(&None) {
        dropped.extend(
            startup::unread_inputs(&aig, &outputs)
                .into_iter()
                .filter(|&input| netlist.input_names[input].is_none()),
        );
    }
    let kept: Vec<_> = (0..held.len())
        .filter(|input| !dropped.contains(input))
        .collect();
    let mut compact = Aig::new(kept.len());
    let mut inputs = vec![Lit::FALSE; held.len()];
    kept.iter()
        .zip(&compact.inputs)
        .for_each(|(&input, &lit)| inputs[input] = lit);
    let outputs = compact.import(&aig, &inputs, &outputs);

    let pick = |names: &[String], positions: &[usize]| {
        positions.iter().map(|&at| names[at].clone()).collect()
    };
    let ports = Ports::new(
        pick(&input_names, &kept),
        pick(&output_names, &kept_outputs),
    )?;
    let clock = clock.map(|input| input_names[input].clone());
    let reset = reset.map(|(input, active_high)| Reset {
        name: input_names[input].clone(),
        active_high,
    });
    let level = |reset: &Reset| {
        format!(
            "reset `{}`, active {}",
            reset.name,
            if reset.active_high { "high" } else { "low" }
        )
    };
    let clock_note = clock
        .as_ref()
        .map_or("no clock".to_owned(), |clock| format!("clock `{clock}`"));
    notes.insert(
        0,
        format!(
            "{clock_note}; {}",
            reset.as_ref().map_or("no reset".to_owned(), level)
        ),
    );
    let pins = buses(&input_names)
        .into_iter()
        .chain(buses(&output_names))
        .map(|bus| bus.name)
        .collect();
    Ok(Reference {
        circuit: Circuit {
            ports,
            aig: compact,
            outputs,
        },
        module: None,
        clock,
        reset,
        pins,
        input_names,
        tied,
        notes,
    })
}

/// A saved model, whose clock and reset are known already.
fn of_model(model: &Model, sources: &Sources) -> Result<Reference> {
    let Circuit {
        ports,
        aig,
        outputs,
    } = model.machine().to_circuit();
    let named = |names: &[String]| names.iter().cloned().map(Some).collect();
    let (input_names, output_names, latch_names) = (
        named(ports.inputs()),
        named(ports.outputs()),
        vec![None; aig.latches.len()],
    );
    let netlist = Netlist {
        aig,
        outputs,
        input_names,
        output_names,
        latch_names,
        uninitialised: Vec::new(),
        assertions: 0,
    };
    let reference = prepare(netlist, None, &[], &sources.clone().no_clock().no_reset())?;
    let module = model.module.clone();
    Ok(Reference {
        module: Some(module.name),
        clock: Some(module.clock),
        reset: Some(module.reset),
        pins: module.pins,
        notes: Vec::new(),
        ..reference
    })
}

/// Distinct names for the inputs and the outputs. A name that the file gives once is kept.
pub fn names(netlist: &Netlist) -> (Vec<String>, Vec<String>) {
    let given: FxHashSet<_> = netlist
        .input_names
        .iter()
        .chain(&netlist.output_names)
        .flatten()
        .collect();
    let mut taken = FxHashSet::default();
    let mut name_all = |symbols: &[Option<String>], prefix: char| {
        let name = |(index, symbol): (usize, &Option<String>)| {
            // Yosys lists the aliases of a bus bit on one line.
            let aliases = symbol
                .iter()
                .filter(|symbol| symbol.contains("] "))
                .flat_map(|symbol| symbol.split(' '));
            let mut own = aliases
                .filter(|alias| indexed(alias).is_some() && !alias.contains('.'))
                .chain(symbol.as_deref());
            let name = own
                .find(|name| !taken.contains(*name))
                .map(str::to_owned)
                .unwrap_or_else(|| {
                    let mut name = symbol
                        .as_ref()
                        .map_or(format!("{prefix}{index}"), |symbol| {
                            format!("{symbol}_{prefix}{index}")
                        });
                    while taken.contains(&name) || given.contains(&name) {
                        name.push('_');
                    }
                    name
                });
            taken.insert(name.clone());
            name
        };
        symbols.iter().enumerate().map(name).collect()
    };
    (
        name_all(&netlist.input_names, 'i'),
        name_all(&netlist.output_names, 'o'),
    )
}

/// The positions of the bit or the bus with this name, the lowest bit first.
pub fn select(names: &[String], name: &str) -> Vec<usize> {
    match match_names(&[name.to_owned()], names)[0] {
        Some(bit) => vec![bit],
        None => buses(names)
            .into_iter()
            .find(|bus| bus.name == name)
            .map(|bus| bus.bits)
            .unwrap_or_default(),
    }
}

fn pick_outputs(names: &[String], sources: &Sources) -> Result<Vec<usize>> {
    let Some(list) = &sources.outputs else {
        return Ok((0..names.len()).collect());
    };
    let mut picked = Vec::new();
    for item in list
        .split(',')
        .map(str::trim)
        .filter(|item| !item.is_empty())
    {
        // Beside `--ins` the list is a declaration, in which `g[4]` is always a bus.
        let mut bits = if sources.inputs.is_some() && indexed(item).is_some() {
            Vec::new()
        } else {
            select(names, item)
        };
        if bits.is_empty() {
            let declared: Option<Vec<_>> = match_names(&expand_list(item)?, names)
                .into_iter()
                .collect();
            let error = || {
                Error::input(format!(
                    "there is no output `{item}`; the outputs are {}",
                    list_names(names)
                ))
            };
            bits = declared.filter(|bits| !bits.is_empty()).ok_or_else(error)?;
        }
        picked.extend(bits);
    }
    picked.sort_unstable();
    picked.dedup();
    Ok(picked)
}

/// The constant of each input that is tied.
fn ties(names: &[String], sources: &Sources) -> Result<Vec<Option<bool>>> {
    let mut held = vec![None; names.len()];
    for (name, text) in &sources.ties {
        let digits = text.replace('_', "");
        let radix = [("0x", 16), ("0b", 2), ("", 10)]
            .into_iter()
            .find_map(|(prefix, radix)| Some((digits.strip_prefix(prefix)?, radix)));
        let value = radix.and_then(|(digits, radix)| u128::from_str_radix(digits, radix).ok());
        let value = value.ok_or_else(|| {
            Error::input(format!(
                "`{name}` cannot be tied to `{text}`: give a number of up to 128 bits"
            ))
        })?;
        let bits = select(names, name);
        let shifted = |by: usize| value.checked_shr(by as u32).unwrap_or(0);
        if !bits.is_empty() && shifted(bits.len()) != 0 {
            return Err(Error::input(format!(
                "`{name}` has {} bits, too few for {text}",
                bits.len()
            )));
        }
        bits.iter()
            .enumerate()
            .for_each(|(rank, &bit)| held[bit] = Some(shifted(rank) & 1 == 1));
    }
    Ok(held)
}
