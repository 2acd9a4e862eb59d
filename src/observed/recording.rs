//! Runs from reset that were read from waveforms.

use std::ops::Range;

use super::Reading;
use crate::signal::Interner;
use crate::{Letter, Step, Trace};

/// One clock cycle. Its letters are kept once each, so that a long run takes little memory.
#[derive(Clone, Copy, Debug)]
pub struct Cycle {
    pub input: u32,
    pub reading: u32,
    /// The time of the clock edge that ends it, in its file's ticks.
    pub time: u64,
}

/// The cycles between two resets.
#[derive(Clone, Debug)]
pub struct Run {
    pub file: usize,
    pub cycles: Range<usize>,
    /// The inputs of the cycles in reset before it.
    pub lead_in: Vec<u32>,
}

#[derive(Clone, Debug)]
pub struct RecordedFile {
    pub name: String,
    /// A tick lasts ten to this power of seconds, if the file says so.
    pub tick: Option<i32>,
    /// The other signals of the scope, among which a missing input may be.
    pub unused: Vec<String>,
}

/// The runs of all files, on one set of ports. No run is empty.
#[derive(Clone, Debug, Default)]
pub struct Recording {
    pub inputs: Interner<Letter>,
    pub readings: Interner<Reading>,
    /// The runs' cycles, one run after another.
    pub cycles: Vec<Cycle>,
    pub runs: Vec<Run>,
    pub files: Vec<RecordedFile>,
}

impl Recording {
    pub fn input(&self, cycle: usize) -> &Letter {
        &self.inputs[self.cycles[cycle].input as usize]
    }

    pub fn reading(&self, cycle: usize) -> &Reading {
        &self.readings[self.cycles[cycle].reading as usize]
    }

    pub fn run_of(&self, cycle: usize) -> &Run {
        &self.runs[self.runs.partition_point(|run| run.cycles.end <= cycle)]
    }

    /// The steps of each run, with free outputs at 0.
    pub fn traces(&self) -> Vec<Trace> {
        let step = |cycle| Step {
            input: self.input(cycle).clone(),
            output: self.reading(cycle).ones.clone(),
        };
        let runs = self.runs.iter();
        runs.map(|run| run.cycles.clone().map(step).collect())
            .collect()
    }

    /// The same runs, with each input and each output at its new position.
    pub fn moved(&self, inputs: &[usize], outputs: &[usize]) -> Self {
        let moved = |letter: &Letter, positions: &[usize]| {
            let mut moved = Letter::default();
            letter
                .ones()
                .for_each(|bit| moved.set(positions[bit], true));
            moved
        };
        let reading = |own: &Reading| Reading {
            ones: moved(&own.ones, outputs),
            free: moved(&own.free, outputs),
        };
        Recording {
            inputs: self
                .inputs
                .iter()
                .map(|input| moved(input, inputs))
                .collect(),
            readings: self.readings.iter().map(reading).collect(),
            ..self.clone()
        }
    }

    /// The file and the time of a cycle, such as `run.vcd at 125 ns`.
    pub fn place(&self, cycle: usize) -> String {
        let file = &self.files[self.run_of(cycle).file];
        let time = spell_time(self.cycles[cycle].time, file.tick);
        format!("{} at {time}", file.name)
    }

    /// Two cycles that follow the same inputs from reset, and have different outputs.
    pub fn contradiction(&self) -> Option<[usize; 2]> {
        let word = |run: &Run| (self.cycles[run.cycles.clone()].iter()).map(|cycle| cycle.input);
        let mut runs: Vec<_> = self.runs.iter().collect();
        runs.sort_by(|a, b| word(a).cmp(word(b)));
        let conflicts = runs.windows(2).filter_map(|pair| {
            let cycles = pair[0].cycles.clone().zip(pair[1].cycles.clone());
            let (length, (a, b)) = cycles
                .take_while(|&(a, b)| self.cycles[a].input == self.cycles[b].input)
                .enumerate()
                .find(|&(_, (a, b))| self.cycles[a].reading != self.cycles[b].reading)?;
            Some((length, [a.min(b), a.max(b)]))
        });
        conflicts.min().map(|(_, cycles)| cycles)
    }
}

/// A time with its unit.
fn spell_time(ticks: u64, tick: Option<i32>) -> String {
    const UNITS: [&str; 6] = ["fs", "ps", "ns", "us", "ms", "s"];
    const FEMTO: i32 = -15;
    let Some(exponent @ FEMTO..=2) = tick else {
        return format!("time {ticks}");
    };
    let above_femto = (exponent - FEMTO) as u32;
    let mut count = u128::from(ticks) * 10_u128.pow(above_femto % 3);
    let mut unit = above_femto as usize / 3;
    // Waveform viewers show nanoseconds, so a round time goes no further.
    while count > 0 && count.is_multiple_of(1000) && matches!(UNITS[unit], "fs" | "ps") {
        count /= 1000;
        unit += 1;
    }
    format!("{count} {}", UNITS[unit])
}
