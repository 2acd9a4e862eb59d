//! Estimates how many states the control has, from a sample.

use std::hash::BuildHasher;

use fastrand::Rng;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::device::{Device, Slice, uniform};
use super::stimulus::Stimulus;
use super::survey::Roles;
use crate::Result;

/// The sample has this many bundles of 64 states, with some random cycles between them.
const BUNDLES: usize = 16;
const REPLAYED_BUNDLES: usize = 4;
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
    let width = device.ports().inputs().len();
    let mut letter = |_| uniform(&stimulus.calm_mood(&mut random).letter(&mut random), width);
    let mut probes: Vec<Vec<Slice>> = (0..PROBES)
        .map(|_| (0..PROBE_CYCLES).map(&mut letter).collect())
        .collect();
    // Left alone, a design works off what it has stored.
    probes.push(vec![uniform(&stimulus.calm(), width); 2 * PROBE_CYCLES]);
    let deep = sample(device, stimulus, roles, &probes, None)?;
    // Some state fills up under random inputs, and is at its most varied just after reset.
    Ok(deep.max(sample(
        device,
        stimulus,
        roles,
        &probes,
        Some(SHALLOW_CYCLES),
    )?))
}

/// Counts behaviours on one long walk, or at one depth.
fn sample(
    device: &mut dyn Device,
    stimulus: &Stimulus,
    roles: &Roles,
    probes: &[Vec<Slice>],
    depth: Option<usize>,
) -> Result<usize> {
    let mut random = Rng::with_seed(1);
    let (mut at, mut seen) = (device.start(), FxHashMap::<u64, usize>::default());
    for _ in 0..if device.replays() {
        REPLAYED_BUNDLES
    } else {
        BUNDLES
    } {
        let without_data = |_| {
            let mut slice = stimulus.calm_mood(&mut random).slice(&mut random);
            roles.data.iter().for_each(|&input| slice[input] = 0);
            slice
        };
        let word: Vec<_> = (0..depth.unwrap_or(MIXING_CYCLES))
            .map(without_data)
            .collect();
        at = device
            .play(&depth.map_or(at, |_| device.start()), &word)?
            .end;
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
