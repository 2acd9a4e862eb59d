//! Estimates how many states the control has, from a sample.

use std::hash::BuildHasher;

use fastrand::Rng;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::device::{Device, Slice, uniform};
use super::roles::Roles;
use super::stimulus::Stimulus;
use crate::Result;

/// The sample has this many bundles of 64 states, with some random cycles between them.
const BUNDLES: usize = 16;
const REPLAYED_BUNDLES: usize = 4;
/// The more behaviours a sample shows, the more it misses. Above this estimate, a larger one is taken.
const UNSURE: usize = 500;
const VARIED_BUNDLES: usize = 128;
const MIXING_CYCLES: usize = 8;
const SHALLOW_CYCLES: usize = 2;
/// The words that each state answers.
const PROBES: usize = 4;
const PROBE_CYCLES: usize = 12;

/// A low estimate of how many states answer some random words in different ways, with zeros for their data.
pub fn count_behaviours(
    device: &mut dyn Device,
    stimulus: &Stimulus,
    roles: &Roles,
) -> Result<usize> {
    let mut random = Rng::with_seed(0);
    let (width, replays) = (device.ports().inputs().len(), device.replays());
    let mut letter = |_| uniform(&stimulus.calm_mood(&mut random).letter(&mut random), width);
    let mut probes: Vec<Vec<Slice>> = (0..PROBES)
        .map(|_| (0..PROBE_CYCLES).map(&mut letter).collect())
        .collect();
    // Left alone, a design works off what it has stored.
    probes.push(vec![uniform(&stimulus.calm(), width); 2 * PROBE_CYCLES]);
    let mut sample = |walk| sample(device, stimulus, roles, &probes, walk);
    // Some state fills up under random inputs, and is at its most varied just after reset.
    let estimate = sample(Walk::Deep)?.max(sample(Walk::Shallow)?);
    match estimate > UNSURE && !replays {
        true => Ok(estimate.max(sample(Walk::Varied)?)),
        false => Ok(estimate),
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Walk {
    Deep,
    /// Each bundle is a few cycles from reset.
    Shallow,
    /// A long one, with a mood for each lane.
    Varied,
}

fn sample(
    device: &mut dyn Device,
    stimulus: &Stimulus,
    roles: &Roles,
    probes: &[Vec<Slice>],
    walk: Walk,
) -> Result<usize> {
    let mut random = Rng::with_seed(1);
    let (mut at, mut seen) = (device.start(), FxHashMap::<u64, usize>::default());
    let bundles = match walk {
        _ if device.replays() => REPLAYED_BUNDLES,
        Walk::Deep | Walk::Shallow => BUNDLES,
        Walk::Varied => VARIED_BUNDLES,
    };
    for _ in 0..bundles {
        let moods = (walk == Walk::Varied).then(|| stimulus.lane_moods(&mut random));
        let without_data = |_| {
            let mut slice = match &moods {
                Some(moods) => moods.slice(&roles.control, &mut random),
                None => stimulus.calm_mood(&mut random).slice(&mut random),
            };
            roles.data.iter().for_each(|&input| slice[input] = 0);
            slice
        };
        let (from, cycles) = match walk {
            Walk::Shallow => (device.start(), SHALLOW_CYCLES),
            Walk::Deep | Walk::Varied => (at, MIXING_CYCLES),
        };
        let word: Vec<_> = (0..cycles).map(without_data).collect();
        at = device.play(&from, &word)?.end;
        // For each lane, a hash of the outputs that were high in it.
        let mut hashes = [0u64; u64::BITS as usize];
        let mut position = 0_usize;
        for probe in probes {
            for lanes in device.play(&at, probe)?.outputs.into_iter().flatten() {
                position += 1;
                let salt = FxBuildHasher.hash_one((position, position * position));
                for lane in crate::Letter::from(lanes).ones() {
                    hashes[lane] = hashes[lane].rotate_left(1) ^ salt;
                }
            }
        }
        hashes
            .into_iter()
            .for_each(|hash| *seen.entry(hash).or_default() += 1);
    }
    // Chao's estimate (1984): the more behaviours were met just once, the more were not met at all.
    let [once, twice] = [1, 2].map(|times| seen.values().filter(|&&own| own == times).count());
    Ok(seen.len() + once * once.saturating_sub(1) / (2 * (twice + 1)))
}
