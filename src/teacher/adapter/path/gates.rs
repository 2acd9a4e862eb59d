//! Finds the inputs that a design only takes in while some of its ports say so, as a stream's are while it is ready.

use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::super::device::{Device, Slice, uniform};
use super::super::feed::untag;
use super::super::roles::Roles;
use super::super::stimulus::Stimulus;
use crate::Result;
use crate::proof::equivalence::in_all_runs;
use crate::signal::Interner;

/// Walks with tagged data. The cycles of one walk are the bits of a word.
const WALKS: usize = 48;
const WALK_CYCLES: u32 = u64::BITS;
/// The bundles of states in which each control input is flipped, the cycles between them, and the cycles in which the
/// flip may show.
const FLIPS: usize = 48;
const MIXING_CYCLES: usize = 5;
const TAIL_CYCLES: usize = 10;
/// A bit that can be at an output sooner than this passes through no register of its own.
const SHORTEST_DELAY: u32 = 2;

/// A control input or an output at one level.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Level {
    Input(usize, bool),
    Output(usize, bool),
}

/// A flip-flop that takes an input while all of `gate` holds, and is cleared unless all of `alive` does.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Entry {
    pub input: usize,
    pub gate: Vec<Level>,
    pub alive: Vec<Level>,
    /// For a bit of data, an output at which it was seen.
    pub shown_at: Option<usize>,
}

impl Level {
    pub fn lanes(self, inputs: &[u64], outputs: &[u64]) -> u64 {
        match self {
            Level::Input(at, level) => inputs[at] ^ in_all_runs(!level),
            Level::Output(at, level) => outputs[at] ^ in_all_runs(!level),
        }
    }
}

pub fn all_hold(levels: &[Level], inputs: &[u64], outputs: &[u64]) -> u64 {
    (levels.iter()).fold(u64::MAX, |all, level| all & level.lanes(inputs, outputs))
}

/// The ports in 64 cycles.
struct Cycles {
    inputs: Slice,
    outputs: Slice,
}

/// What became of one data input.
#[derive(Clone)]
struct Fate {
    /// For each walk, the cycles whose bit was seen at an output.
    taken: Vec<u64>,
    shown_at: Option<usize>,
    delay: u32,
}

pub struct Intake {
    walks: Vec<Cycles>,
    fates: Vec<Fate>,
    /// What a gate may consist of.
    levels: Vec<Level>,
}

impl Intake {
    pub fn watch(device: &mut dyn Device, stimulus: &Stimulus, roles: &Roles) -> Result<Self> {
        let (width, outputs) = (device.ports().inputs().len(), device.outputs().len());
        let unseen = Fate {
            taken: vec![0; WALKS],
            shown_at: None,
            delay: WALK_CYCLES,
        };
        let (mut fates, mut walks) = (vec![unseen; width], Vec::new());
        let mut carries_data = vec![false; outputs];
        let mut random = Rng::with_seed(0);
        for walk in 0..WALKS {
            let (mood, mut at) = (stimulus.mood(&mut random), device.start());
            let mut cycles = Cycles {
                inputs: vec![0; width],
                outputs: vec![0; outputs],
            };
            for cycle in 0..WALK_CYCLES {
                let mut input = uniform(&mood.letter(&mut random), width);
                for &bit in &roles.data {
                    input[bit] = tag(bit, cycle);
                }
                let shown;
                (shown, at) = device.step(&at, &input)?;
                for (output, &value) in shown.iter().enumerate() {
                    if let Some((bit, fed_in)) = origin(value)
                        && bit < width
                        && fed_in <= cycle
                    {
                        let fate = &mut fates[bit];
                        fate.taken[walk] |= 1 << fed_in;
                        fate.shown_at.get_or_insert(output);
                        fate.delay = fate.delay.min(cycle - fed_in);
                        carries_data[output] = true;
                    }
                }
                let kept = cycles.inputs.iter_mut().chain(&mut cycles.outputs);
                for (kept, value) in kept.zip(input.iter().chain(&shown)) {
                    *kept |= (value & 1) << cycle;
                }
            }
            walks.push(cycles);
        }
        let mut levels = Vec::new();
        for level in [true, false] {
            let plain = (0..outputs).filter(|&at| !carries_data[at]);
            levels.extend(plain.map(|at| Level::Output(at, level)));
            // A reset would pass for a gate of every input.
            let lively = (roles.control.iter()).filter(|&&at| stimulus.usual(at).is_none());
            levels.extend(lively.map(|&at| Level::Input(at, level)));
        }
        Ok(Intake {
            walks,
            fates,
            levels,
        })
    }

    /// An entry for each bit of data that has a gate of at most `length` levels.
    pub fn data_entries(&self, length: usize) -> Vec<Entry> {
        let mut gates = FxHashMap::default();
        let mut entries = Vec::new();
        for (input, fate) in self.fates.iter().enumerate() {
            if fate.shown_at.is_none() || fate.delay < SHORTEST_DELAY {
                continue;
            }
            let gate = gates.entry(&fate.taken);
            let gate = gate.or_insert_with(|| self.tightest_gate(&fate.taken, length));
            entries.extend((!gate.is_empty()).then(|| Entry {
                input,
                gate: gate.clone(),
                alive: Vec::new(),
                shown_at: fate.shown_at,
            }));
        }
        entries
    }

    /// Of the gates that are open whenever a bit was taken, one that is open least. It starts with an output if it
    /// can: an input such as `valid` is high for each word that is taken, but also for those that are not.
    fn tightest_gate(&self, taken: &[u64], length: usize) -> Vec<Level> {
        let mut gate = Vec::new();
        for _ in 0..length {
            let possible =
                (self.levels.iter()).filter(|&&level| covers(&[level], &self.walks, taken));
            let longer = possible.map(|&level| [&gate[..], &[level]].concat());
            let open = |gate: &[Level]| openings(gate, &self.walks);
            let tighter = longer.filter(|longer| open(longer) < open(&gate));
            let is_input = |level: Level| matches!(level, Level::Input(..));
            match tighter.min_by_key(|longer| (is_input(longer[0]), open(longer))) {
                Some(best) => gate = best,
                None => break,
            }
        }
        gate
    }
}

/// The lanes spell the input and the cycle. The first is low, as in every tag.
fn tag(input: usize, cycle: u32) -> u64 {
    ((input as u64 + 1) * u64::from(WALK_CYCLES) + u64::from(cycle)) << 1
}

/// The input and the cycle that a value spells, unless it is a constant.
fn origin(value: u64) -> Option<(usize, u32)> {
    let (number, cycles) = (untag(value).0 >> 1, u64::from(WALK_CYCLES));
    let input = (number / cycles).checked_sub(1)?;
    Some((input as usize, (number % cycles) as u32))
}

/// An entry for each control input that only matters while one of the gates of `data` is open. Such a bit travels with
/// the data, as `valid` and `last` do.
pub fn control_entries(
    device: &mut dyn Device,
    stimulus: &Stimulus,
    roles: &Roles,
    data: &[Entry],
) -> Result<Vec<Entry>> {
    let gates: Interner<_> = data.iter().map(|entry| &entry.gate[..]).collect();
    if gates.is_empty() {
        return Ok(Vec::new());
    }
    let (cycles, mattered) = flips(device, stimulus, &roles.control)?;
    let mut entries = Vec::new();
    for (&input, mattered) in roles.control.iter().zip(&mattered) {
        let reads_it = |level: &Level| matches!(*level, Level::Input(own, _) if own == input);
        let possible = (gates.iter())
            .filter(|gate| covers(gate, &cycles, mattered) && !gate.iter().any(reads_it));
        let gate = possible.min_by_key(|gate| openings(gate, &cycles));
        if let Some(gate) = gate.filter(|_| mattered.iter().any(|&lanes| lanes != 0)) {
            let usual = |&other: &usize| Some(Level::Input(other, stimulus.usual(other)?));
            let usual = roles.control.iter().filter_map(usual);
            entries.push(Entry {
                input,
                gate: gate.to_vec(),
                alive: (usual.filter(|&level| covers(&[level], &cycles, mattered))).collect(),
                shown_at: None,
            });
        }
    }
    Ok(entries)
}

/// Some cycles, and for each of `control` those in which flipping it changed an output, then or later.
fn flips(
    device: &mut dyn Device,
    stimulus: &Stimulus,
    control: &[usize],
) -> Result<(Vec<Cycles>, Vec<Vec<u64>>)> {
    let (mut cycles, mut mattered) = (Vec::new(), vec![Vec::new(); control.len()]);
    let (mut random, mut at) = (Rng::with_seed(1), device.start());
    for _ in 0..FLIPS {
        let mood = stimulus.mood(&mut random);
        let mut word = |cycles| Vec::from_iter((0..cycles).map(|_| mood.slice(&mut random)));
        at = device.play(&at, &word(MIXING_CYCLES))?.end;
        let mut word = word(1 + TAIL_CYCLES);
        let mut usual = device.play(&at, &word)?.outputs;
        for (&input, mattered) in control.iter().zip(&mut mattered) {
            word[0][input] ^= u64::MAX;
            let other = device.play(&at, &word)?.outputs;
            word[0][input] ^= u64::MAX;
            let pairs = usual.iter().flatten().zip(other.iter().flatten());
            mattered.push(pairs.fold(0, |lanes, (a, b)| lanes | a ^ b));
        }
        cycles.push(Cycles {
            inputs: word.swap_remove(0),
            outputs: usual.swap_remove(0),
        });
    }
    Ok((cycles, mattered))
}

/// Whether a gate is open in all the marked cycles.
fn covers(gate: &[Level], cycles: &[Cycles], marked: &[u64]) -> bool {
    let mut all = cycles.iter().zip(marked);
    all.all(|(own, marked)| marked & !all_hold(gate, &own.inputs, &own.outputs) == 0)
}

fn openings(gate: &[Level], cycles: &[Cycles]) -> u32 {
    let open = |own: &Cycles| all_hold(gate, &own.inputs, &own.outputs).count_ones();
    cycles.iter().map(open).sum()
}
