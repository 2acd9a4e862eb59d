//! What is taken to decide the next state. Wide inputs seldom repeat, so runs are compared by their events: a cycle's
//! outputs, the registered outputs of the next cycle, and the few inputs that move the state unseen.

use std::hash::Hash;
use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::Letter;
use crate::observed::{Reading, Recording};
use crate::signal::Interner;

/// The cycles that the statistics below look at.
const SAMPLE: usize = 100_000;
/// Repeated situations that a rate of conflicts should rest on.
const FEWEST_REPEATS: usize = 100;
/// An input joins the event if it lowers the rate of conflicts to this share.
const WORTHWHILE: f64 = 0.95;

/// The event of a run's last cycle, which has no next one.
pub const NO_EVENT: u32 = u32::MAX;

/// The first cycles of a recording.
#[derive(Clone, Copy)]
pub struct Part<'a> {
    pub recording: &'a Recording,
    pub cycles: usize,
}

impl Part<'_> {
    pub fn runs(&self) -> impl Iterator<Item = Range<usize>> {
        let runs = self.recording.runs.iter();
        runs.map(|run| run.cycles.start..run.cycles.end.min(self.cycles))
            .take_while(|run| !run.is_empty())
    }

    fn sample(self) -> Self {
        Part {
            cycles: self.cycles.min(SAMPLE),
            ..self
        }
    }

    /// Calls `compare` on each cycle and the latest one before it with the same key. A key may read `past` cycles back.
    fn repeats<K: Hash + Eq>(
        &self,
        past: usize,
        key: impl Fn(usize) -> K,
        mut compare: impl FnMut(usize, usize),
    ) {
        let mut latest = FxHashMap::default();
        for cycle in self.runs().flat_map(|run| run.start + past..run.end - 1) {
            if let Some(earlier) = latest.insert(key(cycle), cycle) {
                compare(earlier, cycle);
            }
        }
    }
}

#[derive(Clone, PartialEq)]
pub struct View {
    /// The output bits that do not depend on the current input.
    pub registered: Letter,
    /// The input bits that are part of an event.
    pub moving: Letter,
}

/// A part of a recording under a view, with a number for each cycle in each list.
pub struct Events {
    pub events: Vec<u32>,
    /// The values of the registered outputs.
    pub shown: Vec<u32>,
}

fn masked(letter: &Letter, mask: &Letter) -> Letter {
    let mut kept = Letter::default();
    (mask.ones().filter(|&bit| letter.bit(bit))).for_each(|bit| kept.set(bit, true));
    kept
}

/// For each item, the number of its image.
fn numbers<T: Hash + Eq>(images: impl Iterator<Item = T>) -> Vec<u32> {
    let mut known = Interner::default();
    (images.map(|image| known.insert_full(image).0 as u32)).collect()
}

impl View {
    pub fn events(&self, part: Part) -> Events {
        let recording = part.recording;
        let moving = numbers((recording.inputs.iter()).map(|input| masked(input, &self.moving)));
        let registered =
            |own: &Reading| [&own.ones, &own.free].map(|bits| masked(bits, &self.registered));
        let registered = numbers(recording.readings.iter().map(registered));
        let cycles = &recording.cycles[..part.cycles];
        let shown: Vec<_> = (cycles.iter())
            .map(|cycle| registered[cycle.reading as usize])
            .collect();
        let event = |(at, cycle): (usize, &crate::observed::Cycle)| {
            (
                cycle.reading,
                shown.get(at + 1),
                moving[cycle.input as usize],
            )
        };
        let mut events = numbers(cycles.iter().enumerate().map(event));
        part.runs().for_each(|run| events[run.end - 1] = NO_EVENT);
        Events { events, shown }
    }

    /// The view with the one more input that best tells what happens next, if any helps.
    pub fn widened(&self, part: Part, width: usize) -> Option<View> {
        let part = part.sample();
        let outcomes = View {
            moving: Letter::default(),
            ..self.clone()
        }
        .events(part)
        .events;
        let conflicts = |view: &View, past: usize| {
            let events = view.events(part).events;
            let situation = |at: usize| (&events[at - past..at], part.recording.cycles[at].input);
            let (mut repeats, mut conflicts) = (0, 0);
            part.repeats(past, situation, |a, b| {
                repeats += 1;
                conflicts += usize::from(outcomes[a] != outcomes[b]);
            });
            (repeats, (conflicts + 1) as f64 / (repeats + 1) as f64)
        };
        let past = if conflicts(self, 2).0 >= FEWEST_REPEATS {
            2
        } else {
            1
        };
        let wider = (0..width).filter(|&bit| !self.moving.bit(bit)).map(|bit| {
            let view = View {
                moving: self.moving.flipped(bit),
                ..self.clone()
            };
            (conflicts(&view, past).1, view)
        });
        let (rate, best) = wider.min_by(|a, b| a.0.total_cmp(&b.0))?;
        (rate < WORTHWHILE * conflicts(self, past).1).then_some(best)
    }
}

/// The output bits that the input of the cycle before predicts at least as well as the current input does.
pub fn guess_registered(part: Part, width: usize) -> Letter {
    let (part, recording) = (part.sample(), part.recording);
    let [by_current, by_earlier] = [0, 1].map(|delay| {
        let situation = |at: usize| {
            (
                recording.cycles[at - 1].reading,
                recording.cycles[at - delay].input,
            )
        };
        let (mut repeats, mut conflicts) = (1.0, vec![0.0; width]);
        part.repeats(1, situation, |a, b| {
            repeats += 1.0;
            let (a, b) = (recording.reading(a), recording.reading(b));
            for bit in (0..width).filter(|&bit| a != b && a.digit(bit) != b.digit(bit)) {
                conflicts[bit] += 1.0;
            }
        });
        conflicts.into_iter().map(move |count| count / repeats)
    });
    (by_earlier
        .zip(by_current)
        .map(|(earlier, current)| earlier <= current))
    .collect()
}
