//! Names for states, from what their outputs tell.

use rustc_hash::FxHashMap;

use crate::emit::names::{stem, word};
use crate::signal::buses;
use crate::{Letter, Mealy, Transition};

/// A name mentions at most this many outputs, and at most this many states share one.
const MOST_MENTIONED: usize = 2;
const MOST_NAMESAKES: usize = 16;
const LONGEST_MENTION: usize = 24;
/// Larger machines are not read state by state.
const MOST_STATES: usize = 256;

/// Such as `IDLE`, `GRANT_2` or `OFFER_GRANT_2`. A state of which the outputs tell nothing has its number, as in `S3`.
pub fn state_names(machine: &Mealy) -> Vec<String> {
    let states = 0..machine.states().len();
    let numbered = |state: usize| format!("S{state}");
    if states.len() > MOST_STATES {
        return states.map(numbered).collect();
    }
    let meanings = meanings(machine);
    let mut counts = FxHashMap::<&str, usize>::default();
    meanings
        .iter()
        .flatten()
        .for_each(|meaning| *counts.entry(meaning).or_default() += 1);
    let name = |state: usize| match meanings[state]
        .as_deref()
        .map(|meaning| (meaning, counts[meaning]))
    {
        Some((meaning, 1)) => meaning.to_owned(),
        Some((meaning, count)) if count <= MOST_NAMESAKES && count < meanings.len() => {
            format!("{meaning}_S{state}")
        }
        _ => numbered(state),
    };
    let names: Vec<_> = states.clone().map(name).collect();
    // A few names among many numbers would only confuse.
    let is_numbered = |&state: &usize| names[state] == numbered(state);
    match 2 * states.clone().filter(is_numbered).count() > names.len() {
        true => states.map(numbered).collect(),
        false => names,
    }
}

/// The outputs that a state keeps high, or else those that it alone raises when all inputs are high.
fn meanings(machine: &Mealy) -> Vec<Option<String>> {
    let ports = machine.ports();
    let kept_high = |transitions: &Vec<Transition>| -> Letter {
        let bits = 0..ports.outputs().len();
        bits.map(|bit| transitions.iter().all(|own| own.output.bit(bit)))
            .collect()
    };
    let kept: Vec<_> = machine.states().iter().map(kept_high).collect();
    let everything = Letter::filled(ports.inputs().len());
    let offered: Vec<_> = (0..kept.len())
        .map(|state| machine.step(state, &everything).output.clone())
        .collect();
    let meaning = |state: usize| {
        let is_alone = offered
            .iter()
            .filter(|&other| *other == offered[state])
            .count()
            == 1;
        let offer = || {
            Some(format!(
                "OFFER_{}",
                mention(machine, &offered, state).filter(|_| is_alone)?
            ))
        };
        let is_quiet =
            telling(&kept, state).is_empty() && kept.iter().any(|other| *other != kept[state]);
        let quiet = || is_quiet.then(|| if state == 0 { "IDLE" } else { "WAIT" }.to_owned());
        mention(machine, &kept, state).or_else(quiet).or_else(offer)
    };
    (0..kept.len()).map(meaning).collect()
}

/// The bits that are set for this state, and not for all.
fn telling(letters: &[Letter], state: usize) -> Vec<usize> {
    let is_everywhere = |&bit: &usize| letters.iter().all(|letter| letter.bit(bit));
    letters[state]
        .ones()
        .filter(|bit| !is_everywhere(bit))
        .collect()
}

/// The telling outputs, if there are few. Several bits of one bus are mentioned as its value.
fn mention(machine: &Mealy, letters: &[Letter], state: usize) -> Option<String> {
    let (ports, high) = (machine.ports(), telling(letters, state));
    let mut parts = Vec::new();
    for bus in buses(ports.outputs()) {
        let has_several = |letter: &Letter| letter.gather(&bus.bits).ones().count() > 1;
        match bus.bits.iter().find(|bit| high.contains(bit)) {
            None => {}
            Some(_) if letters.iter().any(has_several) => {
                let digits = letters[state].digits(ports.left_to_right(&bus).into_iter());
                parts.push(format!(
                    "{}_IS_{}",
                    stem(&bus.name),
                    u64::from_str_radix(&digits, 2).ok()?
                ));
            }
            Some(&bit) => {
                let index = &ports.outputs()[bit][bus.name.len()..];
                parts.push(word(&(stem(&bus.name) + index)))
            }
        }
    }
    let mention = parts.join("_").to_uppercase();
    ((1..=MOST_MENTIONED).contains(&parts.len()) && mention.len() <= LONGEST_MENTION)
        .then_some(mention)
}
