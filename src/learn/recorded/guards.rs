//! Guards for the inputs that a state was seen with. A decision tree extends them to the inputs that it was not.

use rustc_hash::FxHashMap;

use super::view::{NO_EVENT, Part};
use crate::observed::{Cycle, Recording};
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
    for (state, seen) in (0..).zip(observations(part, states, events)) {
        let guards = seen.guards(state, recording, ports.inputs().len(), budget)?;
        let edge = |((reading, next), guard): (Reaction, LetterSet)| {
            let to_set = || recording.readings[reading as usize].to_set(ports.outputs().len());
            Edge {
                guard,
                outputs: sets.entry(reading).or_insert_with(to_set).clone(),
                next: next as usize,
            }
        };
        edges.push(guards.into_iter().map(edge).collect());
    }
    Ok(edges)
}

/// What one state was seen to do.
#[derive(Clone, Default)]
struct Seen {
    /// By the number of the input.
    reactions: OrderedMap<u32, Reaction>,
    /// The cycles that end a run here, and so show no next state.
    endings: Vec<Cycle>,
}

fn observations(part: Part, states: &[u32], events: &[u32]) -> Vec<Seen> {
    let count = states.iter().max().map_or(0, |&last| last as usize + 1);
    let mut seen = vec![Seen::default(); count];
    for (time, &cycle) in part.recording.cycles[..part.cycles].iter().enumerate() {
        let own = &mut seen[states[time] as usize];
        match events[time] {
            NO_EVENT => own.endings.push(cycle),
            _ => {
                _ = own
                    .reactions
                    .insert(cycle.input, (cycle.reading, states[time + 1]))
            }
        }
    }
    seen
}

impl Seen {
    /// An ending needs a guess at its next state, which would mislead the tree. So it becomes a sample only if the tree
    /// gets its outputs wrong.
    fn guards(
        mut self,
        state: u32,
        recording: &Recording,
        width: usize,
        budget: &Budget,
    ) -> Result<Vec<(Reaction, LetterSet)>> {
        let letter = |input: u32| &recording.inputs[input as usize];
        loop {
            let mut labels = Interner::default();
            let samples = self.reactions.iter().map(|(&input, &reaction)| Sample {
                input: letter(input),
                label: labels.insert_full(reaction).0,
            });
            let samples = samples.collect();
            let guards = decide(samples, labels.len(), width, budget)?;
            let guards: Vec<_> = labels.into_iter().zip(guards).collect();
            let is_wrong = |ending: &mut Cycle| {
                let mut alike = guards
                    .iter()
                    .filter(|((reading, _), _)| *reading == ending.reading);
                !alike.any(|(_, guard)| guard.contains(letter(ending.input)))
            };
            let wrong: Vec<_> = self.endings.extract_if(.., is_wrong).collect();
            if wrong.is_empty() {
                return Ok(guards);
            }
            for Cycle { input, reading, .. } in wrong {
                let alike = self
                    .reactions
                    .values()
                    .find(|reaction| reaction.0 == reading);
                let reaction = alike.copied().unwrap_or((reading, state));
                self.reactions.entry(input).or_insert(reaction);
            }
        }
    }
}

/// The guard of each label. Each node of the tree tests the bit that leaves the least entropy.
fn decide(
    samples: Vec<Sample>,
    labels: usize,
    width: usize,
    budget: &Budget,
) -> Result<Vec<LetterSet>> {
    let mut guards = vec![bdd::constant(false); labels];
    let mut nodes = Vec::from_iter((!samples.is_empty()).then_some((samples, Vec::new())));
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

/// The entropy of the labels, summed over the samples, once a bit is known. `None` if the bit never varies.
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
