//! Sorts the inputs of a device into control, data and counts, and finds the inputs on which a timer runs.
//! All of it is a guess from random runs, which a counterexample may correct.

use fastrand::Rng;
use rustc_hash::{FxHashMap, FxHashSet};

use super::device::{Bundle, Device, Slice, Stretch, narrowed, uniform};
use super::feed::{set_field, untag, usual_count};
use super::roles::Roles;
use super::stimulus::Stimulus;
use super::timer::{SETTLING, SHORTEST_WAIT, wait_under};
use crate::proof::equivalence::FOREVER;
use crate::{Letter, Result};

/// Cycles of a walk on which data is told from control.
const WALK_CYCLES: usize = 24;
/// The most cycles before an input is held in search of a timer.
const APPROACH_CYCLES: usize = 8;
/// Narrower counts are listed.
const NARROWEST_FIELD: usize = 4;
const WIDEST_FIELD: usize = 48;
/// Lanes that differ in a walk with long waits, in which each may have to be run alone.
const WAITING_LANES: u32 = 16;
/// How much of a counterexample is looked at: its stretches, and the changes of the outputs in one of them.
const MOST_STRETCHES: usize = 256;
const MOST_CHANGES: usize = 32;

/// How many runs the survey makes.
struct Effort {
    walks: usize,
    holds: usize,
    /// The search for a timer ends with this many finds.
    waits: usize,
}

const SIMULATED: Effort = Effort {
    walks: 48,
    holds: 256,
    waits: 8,
};
const REPLAYED: Effort = Effort {
    walks: 12,
    holds: 48,
    waits: 4,
};

/// A word from reset, and an input that can be held for long after it before the outputs change.
struct Wait {
    approach: Vec<Stretch>,
    tick: Letter,
}

/// `witnesses` are words on which earlier results were wrong.
pub fn roles(
    device: &mut dyn Device,
    stimulus: &Stimulus,
    witnesses: &[Vec<Stretch>],
) -> Result<Roles> {
    let mut survey = Survey {
        effort: if device.replays() {
            REPLAYED
        } else {
            SIMULATED
        },
        width: device.ports().inputs().len(),
        device,
        stimulus,
        random: Rng::with_seed(0),
    };
    let waits = survey.waits(witnesses)?;
    let mut walks = survey.walks(&waits);
    walks.extend_from_slice(witnesses);

    let mut roles = Roles::default();
    let mut buses = stimulus.buses().to_vec();
    buses.sort_by_key(|bus| std::cmp::Reverse(bus.len()));
    for bus in buses {
        if let Some(width) = survey.field_width(&bus, &waits)? {
            roles.fields.extend(bus.chunks(width).map(<[_]>::to_vec));
            continue;
        }
        let together = [&roles.data[..], &bus].concat();
        match survey.shown_inputs(&together, &walks)? {
            Some(shown) => (roles.data, roles.shown) = (together, shown),
            None => roles.control.extend(bus),
        }
    }
    roles.control.sort_unstable();
    roles.ticks = waits.into_iter().map(|wait| wait.tick).collect();
    Ok(roles)
}

struct Survey<'a> {
    device: &'a mut dyn Device,
    stimulus: &'a Stimulus,
    effort: Effort,
    width: usize,
    random: Rng,
}

impl Survey<'_> {
    fn walk(&mut self, cycles: usize) -> Vec<Stretch> {
        let mood = self.stimulus.mood(&mut self.random);
        let step = |_| single(&mood.letter(&mut self.random));
        (0..cycles).map(step).collect()
    }

    fn waits(&mut self, witnesses: &[Vec<Stretch>]) -> Result<Vec<Wait>> {
        let mut waits = Vec::new();
        for witness in witnesses {
            let is_long = |stretch: &Stretch| stretch.cycles >= SHORTEST_WAIT;
            if let Some(at) = witness.iter().take(MOST_STRETCHES).position(is_long) {
                let (approach, tick) = (witness[..at].to_vec(), witness[at].input.clone());
                waits.push(Wait { approach, tick });
            }
        }
        let mut found = Vec::new();
        for _ in 0..self.effort.holds {
            let wait = waits.pop().unwrap_or_else(|| {
                let cycles = self.random.usize(..APPROACH_CYCLES);
                let approach = self.walk(cycles);
                let tick = self.walk(1).remove(0).input;
                Wait { approach, tick }
            });
            let length = self.length(&wait, |_| {})?;
            if length.is_some_and(|cycles| cycles >= SHORTEST_WAIT) {
                found.push(wait);
            }
            if found.len() == self.effort.waits {
                break;
            }
        }
        Ok(found)
    }

    /// How long a wait lasts if `adjust` changes each input.
    fn length(&mut self, wait: &Wait, adjust: impl Fn(&mut Slice)) -> Result<Option<u64>> {
        let slice = |letter: &Letter| {
            let mut slice = uniform(letter, self.width);
            adjust(&mut slice);
            slice
        };
        let mut word = Vec::new();
        for stretch in &wait.approach {
            word.extend((0..stretch.cycles).map(|_| slice(&stretch.input)));
        }
        let from = self.device.play(&self.device.start(), &word)?.end;
        wait_under(self.device, &from, &slice(&wait.tick), FOREVER)
    }

    /// Short walks, and then some that wait for the timer twice.
    fn walks(&mut self, waits: &[Wait]) -> Vec<Vec<Stretch>> {
        let mut walks: Vec<_> = (0..self.effort.walks)
            .map(|_| self.walk(WALK_CYCLES))
            .collect();
        for Wait { approach, tick } in waits {
            let mut walk = approach.clone();
            for _ in 0..2 {
                walk.extend((0..SETTLING).map(|_| single(tick)));
                let (input, cycles) = (tick.clone(), FOREVER);
                walk.push(Stretch { input, cycles });
            }
            walk.extend(self.walk(APPROACH_CYCLES));
            walks.push(walk);
        }
        walks
    }

    /// The width of the counts that a bus consists of, if a wait is as much shorter as they are lower.
    fn field_width(&mut self, bus: &[usize], waits: &[Wait]) -> Result<Option<usize>> {
        const LOWERINGS: [u64; 2] = [1, 3];

        let widths = NARROWEST_FIELD..=bus.len().min(WIDEST_FIELD);
        for width in widths.filter(|&width| bus.len().is_multiple_of(width)) {
            'waits: for wait in waits {
                let mut length = |lowering: u64| {
                    self.length(wait, |slice| {
                        for field in bus.chunks(width) {
                            set_field(slice, field, usual_count(field) - lowering);
                        }
                    })
                };
                let Some(usual) = length(0)? else { continue };
                for lowering in LOWERINGS {
                    if length(lowering)? != usual.checked_sub(lowering) {
                        continue 'waits;
                    }
                }
                return Ok(Some(width));
            }
        }
        Ok(None)
    }

    /// Gives the lanes different values of `data`. If every output is then a constant or a copy of one of those bits,
    /// tells how many of them were seen.
    fn shown_inputs(&mut self, data: &[usize], walks: &[Vec<Stretch>]) -> Result<Option<usize>> {
        let mut shown = FxHashSet::default();
        for (number, walk) in walks.iter().enumerate() {
            let is_long = walk.iter().any(|stretch| stretch.cycles > SETTLING);
            let lanes = if is_long { WAITING_LANES } else { u64::BITS };
            let mut word = Vec::new();
            for (cycle, stretch) in walk.iter().take(MOST_STRETCHES).enumerate() {
                // The first lane keeps the walk's own data, which a counterexample has chosen with care.
                let mut slice = uniform(&stretch.input, self.width);
                for &input in data {
                    // An input has the same values whichever others are tried with it, or those would get its blame.
                    let seed = (number << 48 | cycle << 24 | input) as u64;
                    slice[input] ^= narrowed(Rng::with_seed(seed).u64(..) & !1, lanes);
                }
                word.push((slice, stretch.cycles));
            }
            // The outputs are far fewer than the inputs, so it is they that are looked up.
            let outputs = outputs_along(self.device, &word)?.into_iter().flatten();
            let tags = outputs.map(|value| untag(value).0).filter(|&tag| tag != 0);
            let mut origins: FxHashMap<_, _> = tags.map(|tag| (tag, None)).collect();
            for (slice, _) in &word {
                for &input in data {
                    if let Some(origin) = origins.get_mut(&untag(slice[input]).0) {
                        *origin = Some(input);
                    }
                }
            }
            match origins.into_values().collect::<Option<Vec<_>>>() {
                Some(inputs) => shown.extend(inputs),
                None => return Ok(None),
            }
        }
        Ok(Some(shown.len()))
    }
}

fn single(letter: &Letter) -> Stretch {
    Stretch {
        input: letter.clone(),
        cycles: 1,
    }
}

/// The outputs on inputs that are each held for some cycles, without the repeats in long stretches.
/// An input that is held [`FOREVER`] is held until the outputs have changed once.
fn outputs_along(device: &mut dyn Device, word: &[(Slice, u64)]) -> Result<Vec<Slice>> {
    let (mut outputs, mut at) = (Vec::new(), device.start());
    let mut steps = Vec::new();
    let mut catch_up = |device: &mut dyn Device, at: &Bundle, steps: &mut Vec<Slice>| {
        let played = device.play(at, &std::mem::take(steps))?;
        outputs.extend(played.outputs);
        Ok(played.end)
    };
    for &(ref input, cycles) in word {
        if cycles <= SETTLING {
            steps.extend((0..cycles).map(|_| input.clone()));
            continue;
        }
        let mut left = cycles;
        for _ in 0..if cycles == FOREVER { 1 } else { MOST_CHANGES } {
            at = catch_up(device, &at, &mut steps)?;
            let limit = if cycles == FOREVER { FOREVER } else { left - 1 };
            let held = device.hold(&at, input, limit)?;
            if held.cycles != FOREVER {
                at = held.end;
            }
            steps.push(input.clone());
            left = (left - 1).saturating_sub(held.cycles);
            if left == 0 {
                break;
            }
        }
    }
    catch_up(device, &at, &mut steps).map(|_: Bundle| outputs)
}
