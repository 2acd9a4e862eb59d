//! Random inputs that keep a design at work: resets and clears are rare, and enables are mostly on.

use fastrand::Rng;

use super::device::{Device, Slice, narrowed};
use crate::proof::equivalence::in_all_runs;
use crate::signal::buses;
use crate::{Letter, Result};

/// Probabilities are in parts of this.
const CERTAIN: u32 = 256;
const BUS_DENSITIES: [u32; 7] = [128, 128, 128, 64, 192, 32, 224];
/// How often a reset or the like leaves its usual level.
const UPSETS: [u32; 6] = [0, 0, 8, 8, 32, 96];
/// The run in which the effect of holding one input is measured.
const TRIAL_CYCLES: usize = 24;
const REPLAYED_LANES: u32 = 8;
/// Each leaning makes the other level of an input rarer: from 1 in 2 to 1 in 4, 1 in 16 and 1 in 128.
const LEANINGS: usize = 3;
/// A level is unusual if the outputs then move this many times less.
const CALMING: u32 = 3;

pub struct Stimulus {
    buses: Vec<Vec<usize>>,
    /// For each input, the level at which it lets the design work, if it is a single bit that has one.
    usual: Vec<Option<bool>>,
}

/// For each input, the probability that it is 1. One mood lasts for a whole walk.
pub struct Mood(Vec<u32>);

/// A mood for each lane, in which a bus may also be all low or all high. That reaches the states which take a long calm.
pub struct LaneMoods {
    /// For each input, the lanes in which it mostly has the level of `levels`: more and more so.
    leanings: Vec<[u64; LEANINGS]>,
    levels: Vec<u64>,
}

impl Stimulus {
    pub fn measure(device: &mut dyn Device) -> Result<Self> {
        let names = device.ports().inputs();
        let mut stimulus = Stimulus {
            buses: buses(names).into_iter().map(|bus| bus.bits).collect(),
            usual: vec![None; names.len()],
        };
        for bus in &stimulus.buses {
            if let [input] = bus[..] {
                let low = activity(device, &stimulus.usual, input, false)?;
                let high = activity(device, &stimulus.usual, input, true)?;
                if low.max(high) > CALMING * low.min(high) {
                    stimulus.usual[input] = Some(high > low);
                }
            }
        }
        Ok(stimulus)
    }

    /// The positions of the inputs, bus by bus.
    pub fn buses(&self) -> &[Vec<usize>] {
        &self.buses
    }

    /// The level at which an input lets the design work, if it is a single bit that has one.
    pub fn usual(&self, input: usize) -> Option<bool> {
        self.usual[input]
    }

    /// Nothing asked for, and nothing held back: each input at its usual level, or else low.
    pub fn calm(&self) -> Letter {
        (self.usual.iter().map(|&level| level == Some(true))).collect()
    }

    /// A mood in which the inputs that have a usual level stay there.
    pub fn calm_mood(&self, random: &mut Rng) -> Mood {
        let mut mood = self.mood(random);
        for (ones, usual) in mood.0.iter_mut().zip(&self.usual) {
            *ones = usual.map_or(*ones, |level| CERTAIN * u32::from(level));
        }
        mood
    }

    pub fn mood(&self, random: &mut Rng) -> Mood {
        let mut ones = vec![0; self.usual.len()];
        for bus in &self.buses {
            let one_or_two = (3 * CERTAIN / 2 / bus.len() as u32).clamp(1, CERTAIN / 2);
            // On a wide bus, much only shows while few bits are high.
            let sparse_moods = (bus.len() / 2).min(BUS_DENSITIES.len() + 2);
            let density = match self.usual[bus[0]] {
                Some(false) => UPSETS[random.usize(..UPSETS.len())],
                Some(true) => CERTAIN - UPSETS[random.usize(..UPSETS.len())],
                None => (BUS_DENSITIES.get(random.usize(..BUS_DENSITIES.len() + sparse_moods)))
                    .map_or(one_or_two, |&density| density),
            };
            bus.iter().for_each(|&input| ones[input] = density);
        }
        Mood(ones)
    }

    pub fn lane_moods(&self, random: &mut Rng) -> LaneMoods {
        let mut moods = LaneMoods {
            leanings: vec![[0; LEANINGS]; self.usual.len()],
            levels: vec![0; self.usual.len()],
        };
        for bus in &self.buses {
            let mut most = || random.u64(..) | random.u64(..);
            let (leanings, level) = match self.usual[bus[0]] {
                Some(level) => ([u64::MAX, most(), most()], in_all_runs(level)),
                None => ([most(), most(), random.u64(..)], random.u64(..)),
            };
            for &input in bus {
                (moods.leanings[input], moods.levels[input]) = (leanings, level);
            }
        }
        moods
    }
}

impl LaneMoods {
    /// The inputs beside `control` are high and low alike.
    pub fn slice(&self, control: &[usize], random: &mut Rng) -> Slice {
        let mut slice: Slice = self.levels.iter().map(|_| random.u64(..)).collect();
        for &input in control {
            let mut leans = u64::MAX;
            for (draws, leaning) in (1..).zip(self.leanings[input]) {
                leans &= leaning;
                (0..draws).for_each(|_| slice[input] &= random.u64(..) | !leans);
            }
            slice[input] ^= self.levels[input];
        }
        slice
    }
}

impl Mood {
    pub fn letter(&self, random: &mut Rng) -> Letter {
        (self.0.iter().map(|&ones| random.u32(..CERTAIN) < ones)).collect()
    }

    /// A letter of its own for each lane.
    pub fn slice(&self, random: &mut Rng) -> Slice {
        let lanes = |&ones: &u32| {
            if ones == 0 || ones == CERTAIN {
                return in_all_runs(ones != 0);
            }
            // Each binary digit of the probability, from the lowest up, halves the lanes that are 1 or those that are 0.
            let digits = ones.trailing_zeros()..CERTAIN.ilog2();
            digits.fold(0, |lanes, digit| match ones >> digit & 1 {
                1 => lanes | random.u64(..),
                _ => lanes & random.u64(..),
            })
        };
        self.0.iter().map(lanes).collect()
    }
}

/// How often outputs change while one input stays at `level`, those with a usual level stay there, and the rest is
/// random.
fn activity(
    device: &mut dyn Device,
    usual: &[Option<bool>],
    input: usize,
    level: bool,
) -> Result<u32> {
    let lanes = if device.replays() {
        REPLAYED_LANES
    } else {
        u64::BITS
    };
    let mut random = Rng::with_seed(0);
    let mut slice = |_| {
        let mut draw = |usual: &Option<bool>| match usual {
            Some(level) => in_all_runs(*level),
            None => narrowed(random.u64(..), lanes),
        };
        usual.iter().map(&mut draw).collect::<Slice>()
    };
    let mut word: Vec<_> = (0..TRIAL_CYCLES).map(&mut slice).collect();
    // Each input lasts two cycles, so that what changes between those two comes from the state.
    for cycle in 0..TRIAL_CYCLES {
        word[cycle] = word[cycle & !1].clone();
        word[cycle][input] = in_all_runs(level);
    }
    let outputs = device.play(&device.start(), &word)?.outputs;
    let changes = |pair: &[Slice]| {
        let bits = pair[0].iter().zip(&pair[1]);
        bits.map(|(a, b)| (a ^ b).count_ones().min(1)).sum::<u32>()
    };
    Ok(outputs.chunks_exact(2).map(changes).sum())
}
