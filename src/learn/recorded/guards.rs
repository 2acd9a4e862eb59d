//! Guards for the inputs that a state was seen with. A decision tree extends them to the inputs that it was not.

use rustc_hash::FxHashMap;

use super::view::{NO_EVENT, Part};
use crate::signal::{Interner, OrderedMap, bdd};
use crate::{Budget, Edge, Letter, LetterSet, Ports, Result};

/// What a state does on an input: the number of its reading, and its next state.
type Reaction = (u32, u32);

#[derive(Clone, Copy)]
struct Sample<'a> {
    input: &'a Letter,
    /// The number of its reaction.
    label: usize,
}

/// The edges of each state, given the state and the event of each cycle.
pub fn fit(
    part: Part,
    states: &[u32],
    events: &[u32],
    ports: &Ports,
    budget: &Budget,
) -> Result<Vec<Vec<Edge>>> {
    let recording = part.recording;
    let mut sets = FxHashMap::default();
    let mut edges = Vec::new();
    for seen in reactions(part, states, events) {
        let mut labels = Interner::default();
        let samples = seen.iter().map(|(&input, &reaction)| Sample {
            input: &recording.inputs[input as usize],
            label: labels.insert_full(reaction).0,
        });
        let samples = samples.collect();
        let guards = decide(samples, labels.len(), ports.inputs().len(), budget)?;
        let edge = |((reading, next), guard): (Reaction, LetterSet)| {
            let to_set = || recording.readings[reading as usize].to_set(ports.outputs().len());
            Edge {
                guard,
                outputs: sets.entry(reading).or_insert_with(to_set).clone(),
                next: next as usize,
            }
        };
        edges.push(labels.into_iter().zip(guards).map(edge).collect());
    }
    Ok(edges)
}

/// For each state, its reaction to each input that it was seen with.
fn reactions(part: Part, states: &[u32], events: &[u32]) -> Vec<OrderedMap<u32, Reaction>> {
    let count = states.iter().max().map_or(0, |&last| last as usize + 1);
    let mut seen = vec![OrderedMap::<u32, Reaction>::default(); count];
    let cycles = &part.recording.cycles;
    for time in (0..part.cycles).filter(|&time| events[time] != NO_EVENT) {
        let reaction = (cycles[time].reading, states[time + 1]);
        seen[states[time] as usize].insert(cycles[time].input, reaction);
    }
    // The last cycle of a run shows no next state, so it goes where its outputs do at other times.
    for time in part.runs().map(|run| run.end - 1) {
        let (cycle, own) = (cycles[time], &mut seen[states[time] as usize]);
        let alike = own.values().find(|reaction| reaction.0 == cycle.reading);
        let reaction = alike.copied().unwrap_or((cycle.reading, states[time]));
        own.entry(cycle.input).or_insert(reaction);
    }
    seen
}

/// The guard of each label. Each node of the tree tests the bit that leaves the least entropy.
fn decide(
    samples: Vec<Sample>,
    labels: usize,
    width: usize,
    budget: &Budget,
) -> Result<Vec<LetterSet>> {
    let mut guards = vec![bdd::constant(false); labels];
    let mut nodes = vec![(samples, Vec::new())];
    while let Some((mut samples, mut path)) = nodes.pop() {
        budget.check()?;
        samples.sort_by_key(|sample| sample.label);
        let label = samples[0].label;
        let is_pure = samples[samples.len() - 1].label == label;
        let splits = (0..width).filter(|_| !is_pure);
        let splits = splits.filter_map(|bit| Some((entropy_after(&samples, bit)?, bit)));
        let Some((_, bit)) = splits.min_by(|a, b| a.0.total_cmp(&b.0)) else {
            path.sort_unstable();
            guards[label] = guards[label].or(&bdd::cube(path.into_iter()));
            continue;
        };
        for value in [false, true] {
            let side = samples
                .iter()
                .filter(|sample| sample.input.bit(bit) == value);
            nodes.push((
                side.copied().collect(),
                [&path[..], &[(bit, value)]].concat(),
            ));
        }
    }
    Ok((guards.iter().map(|guard| LetterSet::from_bdd(width, guard))).collect())
}

/// The entropy of the labels, summed over the samples, once a bit is known. Nothing if the bit never varies.
/// The samples must be sorted by label.
fn entropy_after(samples: &[Sample], bit: usize) -> Option<f64> {
    let weight = |count: usize| count as f64 * (count.max(1) as f64).log2();
    let (mut ones, mut within) = (0, 0.0);
    for group in samples.chunk_by(|a, b| a.label == b.label) {
        let high = group.iter().filter(|sample| sample.input.bit(bit)).count();
        ones += high;
        within += weight(high) + weight(group.len() - high);
    }
    let zeros = samples.len() - ones;
    (ones > 0 && zeros > 0).then(|| weight(ones) + weight(zeros) - within)
}
