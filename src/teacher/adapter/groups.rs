//! Finds groups of outputs that are steered by different inputs. Learned together, their states and cases multiply.

use std::collections::BTreeSet;

use fastrand::Rng;

use super::device::{Device, narrowed, uniform};
use super::roles::Roles;
use super::stimulus::Stimulus;
use crate::Result;

const WALKS: usize = 32;
const REPLAYED_WALKS: usize = 12;
const WALK_CYCLES: usize = 24;
/// Groups that share fewer inputs than this share no more than a reset and an enable.
const SHARED_CONTROL: usize = 3;

struct Group {
    inputs: BTreeSet<usize>,
    outputs: Vec<usize>,
}

/// A partition of the outputs. Any partition can be learned, so a wrong guess only costs states.
pub fn independent_outputs(
    device: &mut dyn Device,
    stimulus: &Stimulus,
    roles: &Roles,
) -> Result<Vec<Vec<usize>>> {
    let mut supports: Vec<_> = (supports(device, stimulus, &roles.control)?.into_iter())
        .enumerate()
        .collect();
    supports.sort_by_key(|(_, inputs)| std::cmp::Reverse(inputs.len()));
    let mut groups: Vec<Group> = Vec::new();
    for (output, inputs) in supports {
        let is_akin = |group: &&mut Group| {
            let shared = group.inputs.intersection(&inputs).count();
            shared == inputs.len() || shared >= SHARED_CONTROL.max(inputs.len() - shared)
        };
        match groups.iter_mut().find(is_akin) {
            Some(group) => {
                group.inputs.extend(inputs);
                group.outputs.push(output);
            }
            None => groups.push(Group {
                inputs,
                outputs: vec![output],
            }),
        }
    }
    let mut groups: Vec<_> = groups.into_iter().map(|group| group.outputs).collect();
    groups.iter_mut().for_each(|group| group.sort_unstable());
    groups.sort();
    Ok(groups)
}

/// For each output, the control inputs that were seen to change it. Each lane but the first disturbs one of them.
fn supports(
    device: &mut dyn Device,
    stimulus: &Stimulus,
    control: &[usize],
) -> Result<Vec<BTreeSet<usize>>> {
    let width = device.ports().inputs().len();
    let mut supports = vec![BTreeSet::new(); device.ports().outputs().len()];
    let mut random = Rng::with_seed(0);
    let walks = if device.replays() {
        REPLAYED_WALKS
    } else {
        WALKS
    };
    for inputs in control.chunks(u64::BITS as usize - 1) {
        for _ in 0..walks {
            let mood = stimulus.mood(&mut random);
            let disturbed = |_| {
                let mut slice = uniform(&mood.letter(&mut random), width);
                for (lane, &input) in (1..).zip(inputs) {
                    slice[input] ^= random.u64(..) & 1 << lane;
                }
                slice
            };
            let word: Vec<_> = (0..WALK_CYCLES).map(disturbed).collect();
            let mut moved = vec![0; supports.len()];
            for outputs in device.play(&device.start(), &word)?.outputs {
                for (moved, value) in moved.iter_mut().zip(outputs) {
                    *moved |= value ^ narrowed(value, 1);
                }
            }
            for (support, lanes) in supports.iter_mut().zip(moved) {
                let seen = (1..).zip(inputs).filter(|(lane, _)| lanes >> lane & 1 == 1);
                support.extend(seen.map(|(_, &input)| input));
            }
        }
    }
    Ok(supports)
}
