//! The device for any teacher, such as a simulator. A bundle is the teacher's handle for each lane.

use super::device::{Bundle, Device, Held, Played, Slice, lane};
use crate::signal::OrderedMap;
use crate::teacher::{Response, complete};
use crate::{Error, Letter, Ports, Prefix, Result, Teacher};

/// A hold first looks this far ahead, since most end at once.
const FIRST_LOOK: u64 = 8;
/// What a cycle that passes through a pipe costs, in evaluations of a gate.
const CYCLE_WORK: u64 = 30;

pub struct ReplayDevice<'a> {
    teacher: &'a mut dyn Teacher,
    outputs: Vec<usize>,
    /// Outputs that stay for this long are taken to stay for ever.
    horizon: u64,
    /// The longest hold that has ended, which later ones probably repeat.
    longest: u64,
}

/// The answers for the lanes that play one word.
struct Run {
    lanes: u64,
    responses: Vec<Response>,
}

impl<'a> ReplayDevice<'a> {
    pub fn new(teacher: &'a mut dyn Teacher, horizon: u64) -> Self {
        ReplayDevice {
            outputs: (0..teacher.ports().outputs().len()).collect(),
            teacher,
            horizon,
            longest: 0,
        }
    }

    /// Plays each distinct lane once. `word` gives the letters of a lane.
    fn ask(
        &mut self,
        from: &Bundle,
        word: impl Fn(u32) -> Vec<Letter>,
        repeats: u64,
    ) -> Result<Vec<Run>> {
        let mut distinct = OrderedMap::<_, u64>::default();
        for (at, &prefix) in (0..).zip(from.0.iter()) {
            *distinct
                .entry((Prefix(prefix as u32), word(at)))
                .or_default() |= 1 << at;
        }
        let repeated = |word: &[Letter]| Vec::from_iter((0..repeats).flat_map(|_| word).cloned());
        let words: Vec<_> = distinct.keys().map(|(_, word)| repeated(word)).collect();
        let queries = distinct.keys().zip(&words);
        let queries: Vec<_> = queries.map(|(key, word)| (key.0, &word[..])).collect();
        let answers = complete(self.teacher.responses(&queries)?, queries.len())?;
        if answers
            .iter()
            .zip(&words)
            .any(|(answer, word)| answer.len() < word.len())
        {
            return Err(Error::limit(
                "the target allows no output after some inputs",
            ));
        }
        let runs = distinct.values().zip(answers);
        Ok(runs
            .map(|(&lanes, responses)| Run { lanes, responses })
            .collect())
    }

    fn seen(&self, response: &Response) -> Letter {
        (response.outputs.first().unwrap_or_default()).gather(&self.outputs)
    }

    /// The cycles for which a run's outputs stay as they are at first.
    fn still_for(&self, run: &Run) -> usize {
        let first = self.seen(&run.responses[0]);
        let changes =
            |pair: &[Response]| pair[0].outputs != pair[1].outputs && self.seen(&pair[1]) != first;
        1 + (run.responses.windows(2).position(changes)).unwrap_or(run.responses.len() - 1)
    }
}

fn after(from: &Bundle, runs: &[Run], cycles: usize) -> Bundle {
    let mut prefixes = from.0.to_vec();
    for run in runs.iter().filter(|_| cycles > 0) {
        for at in Letter::from(run.lanes).ones() {
            prefixes[at] = u64::from(run.responses[cycles - 1].next.0);
        }
    }
    Bundle(prefixes.into())
}

impl Device for ReplayDevice<'_> {
    fn ports(&self) -> &Ports {
        self.teacher.ports()
    }

    fn outputs(&self) -> Vec<String> {
        let names = self.ports().outputs();
        self.outputs.iter().map(|&at| names[at].clone()).collect()
    }

    fn focus(&mut self, outputs: &[usize]) {
        self.outputs = outputs.to_vec();
    }

    fn start(&self) -> Bundle {
        Bundle([u64::from(self.teacher.root().0); u64::BITS as usize].into())
    }

    fn play(&mut self, from: &Bundle, word: &[Slice]) -> Result<Played> {
        let runs = self.ask(
            from,
            |at| word.iter().map(|input| lane(input, at)).collect(),
            1,
        )?;
        let mut outputs = vec![vec![0; self.outputs.len()]; word.len()];
        for run in &runs {
            for (slice, response) in outputs.iter_mut().zip(&run.responses) {
                (self.seen(response).ones()).for_each(|output| slice[output] |= run.lanes);
            }
        }
        let end = after(from, &runs, word.len());
        Ok(Played { outputs, end })
    }

    fn hold(&mut self, from: &Bundle, input: &Slice, limit: u64) -> Result<Held> {
        let farthest = limit.min(self.horizon.max(self.longest + FIRST_LOOK));
        let mut held = Held {
            cycles: limit,
            end: from.clone(),
        };
        for look in [FIRST_LOOK, self.longest + FIRST_LOOK, farthest] {
            let look = look.min(farthest);
            if look == 0 {
                break;
            }
            let runs = self.ask(from, |at| vec![lane(input, at)], look)?;
            let still = runs
                .iter()
                .map(|run| self.still_for(run))
                .min()
                .unwrap_or(0);
            held.end = after(from, &runs, still);
            if (still as u64) < look {
                held.cycles = still as u64;
                self.longest = self.longest.max(held.cycles);
            }
            if held.cycles < limit || look == farthest {
                break;
            }
        }
        Ok(held)
    }

    fn first_lane(&self, bundle: &Bundle) -> Bundle {
        Bundle([bundle.0[0]; u64::BITS as usize].into())
    }

    fn replays(&self) -> bool {
        true
    }

    fn cycles(&self) -> u64 {
        self.teacher.cycles()
    }

    fn work(&self) -> u64 {
        self.teacher.cycles() * CYCLE_WORK
    }
}
