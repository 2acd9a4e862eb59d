//! Finds the clock and the reset among the inputs. A name makes an input a suspect; the circuit decides.

use super::Sources;
use super::reference::select;
use super::sources::Control;
use crate::circuit::{Lit, Netlist};
use crate::{Error, Result};

/// Long enough for a reset synchronizer.
const HELD_CYCLES: usize = 8;
/// Parts of a name that say nothing about its role.
const AFFIXES: [&str; 7] = ["i", "in", "sys", "wb", "s", "axi", "0"];

fn words(name: &str) -> Vec<String> {
    name.split(|c: char| !c.is_ascii_alphanumeric())
        .filter(|word| !word.is_empty())
        .map(str::to_lowercase)
        .collect()
}

fn is_clock_word(word: &str) -> bool {
    word.ends_with("clk") || word.ends_with("clock") || word == "ck"
}

/// The active level that the name suggests, if it is the name of a reset.
fn reset_level(name: &str) -> Option<bool> {
    let words = words(name);
    let level = words.iter().find_map(|word| {
        let (before, after) = word
            .split_once("reset")
            .or_else(|| word.split_once("rst"))?;
        let fits = ["", "a", "s", "h", "p", "i", "n", "sys", "sync", "async"].contains(&before)
            && ["", "n", "b", "ni"].contains(&after);
        fits.then_some(before != "n" && after.is_empty())
    })?;
    Some(
        level
            && !name.ends_with('_')
            && !words
                .iter()
                .any(|word| ["n", "ni", "b", "l"].contains(&word.as_str())),
    )
}

/// The input that an option names, if this circuit has it.
fn named(control: &Control, names: &[String]) -> Result<Option<usize>> {
    let Control::Named(name) = control else {
        return Ok(None);
    };
    match select(names, name)[..] {
        [] => Ok(None),
        [input] => Ok(Some(input)),
        _ => Err(Error::input(format!(
            "`{name}` is a bus, and cannot be a clock or a reset"
        ))),
    }
}

fn read_inputs(netlist: &Netlist) -> Vec<bool> {
    let marked = netlist.aig.influence(&netlist.outputs);
    netlist
        .aig
        .inputs
        .iter()
        .map(|input| marked[input.node()])
        .collect()
}

pub fn clock(
    netlist: &Netlist,
    names: &[String],
    known: Option<String>,
    data: &[String],
    sources: &Sources,
) -> Result<Option<usize>> {
    if sources.clock == Control::Absent {
        return Ok(None);
    }
    let is_read = read_inputs(netlist);
    let is_plainly_clock = |input: &usize| {
        let words: Vec<_> = words(&names[*input])
            .into_iter()
            .filter(|word| !AFFIXES.contains(&word.as_str()))
            .collect();
        matches!(&words[..], [word] if ["clk", "clock", "aclk", "hclk", "pclk"].contains(&word.as_str()))
    };
    let inputs = || (0..names.len()).filter(|&input| !data.contains(&names[input]));
    let clock = named(&sources.clock, names)?
        .or_else(|| names.iter().position(|name| Some(name) == known.as_ref()))
        .or_else(|| {
            inputs()
                .filter(is_plainly_clock)
                .min_by_key(|&input| is_read[input])
        })
        .or_else(|| {
            inputs().find(|&input| {
                !is_read[input] && words(&names[input]).iter().any(|word| is_clock_word(word))
            })
        });
    match clock {
        Some(input) if is_read[input] => {
            Err(Error::input(format!("the clock `{}` drives logic, so a step is not a clock cycle", names[input]))
                .help("convert the design without `clk2fflogic`, or give --no-clock to learn it as a plain input"))
        }
        _ => Ok(clock),
    }
}

/// The reset and its active level. `held` gives the inputs that are tied.
pub fn reset(
    netlist: &Netlist,
    names: &[String],
    held: &[Option<bool>],
    data: &[String],
    sources: &Sources,
    notes: &mut Vec<String>,
) -> Result<Option<(usize, bool)>> {
    let is_read = read_inputs(netlist);
    // How much better the active level settles the circuit than the other, and that level.
    let confirm = |input: usize| {
        let [low, high] = [false, true].map(|level| settled(netlist, held, input, level));
        let count = |values: &[Option<bool>]| values.iter().flatten().count();
        let guess = reset_level(&names[input]).unwrap_or(true);
        match count(&high).abs_diff(count(&low)) {
            0 => (!is_read[input] || high != low).then_some((0, guess)),
            margin => Some((margin, count(&high) > count(&low))),
        }
    };
    if let Some(input) = named(&sources.reset, names)? {
        let found = confirm(input);
        let level = sources
            .reset_level
            .or(found.map(|found| found.1))
            .unwrap_or(reset_level(&names[input]).unwrap_or(true));
        if found.is_some_and(|(margin, active)| margin > 0 && active != level) {
            notes.push(format!(
                "warning: in simulation, `{}` resets the circuit at the other level",
                names[input]
            ));
        }
        return Ok(Some((input, level)));
    }
    if sources.reset == Control::Absent {
        return Ok(None);
    }
    let is_single = |name: &str| {
        crate::signal::indexed(name).is_none_or(|(bus, _)| select(names, bus).len() == 1)
    };
    let suspects = (0..names.len()).filter(|&input| {
        held[input].is_none() && reset_level(&names[input]).is_some() && is_single(&names[input])
    });
    let mut confirmed = Vec::new();
    for input in suspects
        .filter(|&input| !names[input].starts_with("init:") && !data.contains(&names[input]))
    {
        match confirm(input) {
            Some((margin, level)) => {
                confirmed.push((margin, std::cmp::Reverse(names[input].len()), input, level))
            }
            None => notes.push(format!(
                "`{}` resets nothing in simulation, so it is learned as a plain input",
                names[input]
            )),
        }
    }
    Ok(confirmed
        .into_iter()
        .max()
        .map(|(.., input, level)| (input, level)))
}

/// Runs from 64 random states on random inputs with one input held. Gives, for each cycle, the value of each latch
/// and output on which all the runs agree.
fn settled(
    netlist: &Netlist,
    held: &[Option<bool>],
    input: usize,
    level: bool,
) -> Vec<Option<bool>> {
    let mut random = fastrand::Rng::with_seed(0);
    let mut latches: Vec<_> = netlist.aig.latches.iter().map(|_| random.u64(..)).collect();
    let watched: Vec<Lit> = [netlist.aig.next_state(), netlist.outputs.clone()].concat();
    let mut agreed = Vec::new();
    for _ in 0..HELD_CYCLES {
        let constant = |at: usize| if at == input { Some(level) } else { held[at] };
        let inputs: Vec<_> = (0..held.len())
            .map(|at| constant(at).map_or(random.u64(..), |value| u64::from(value).wrapping_neg()))
            .collect();
        let value = netlist.aig.evaluate(&inputs, &latches);
        agreed.extend(
            watched
                .iter()
                .map(|&lit| [0, u64::MAX].contains(&value(lit)).then(|| value(lit) != 0)),
        );
        latches = netlist
            .aig
            .latches
            .iter()
            .map(|latch| value(latch.next))
            .collect();
    }
    agreed
}
