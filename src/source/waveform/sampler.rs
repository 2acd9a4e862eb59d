//! From changes of value to clock cycles. A cycle has the values that stood just before its rising edge.

use rustc_hash::FxHashMap;

use super::signals::Tap;
use crate::Letter;
use crate::observed::{Cycle, Reading, Recording, Validity, level};

/// What a watched bit is.
#[derive(Clone, Copy)]
pub enum Role {
    Input(usize),
    Output(usize),
    Clock,
    Reset,
}

#[derive(Clone, Default)]
struct Values {
    inputs: Reading,
    outputs: Reading,
    clock: Option<bool>,
    reset: Option<bool>,
}

/// What decides whether a cycle is part of a run.
#[derive(Clone, Copy, Default)]
pub struct Circumstances {
    /// The reset before the edge.
    pub reset: Option<bool>,
    /// Whether the reset was ever 0, and ever 1, since the edge before.
    pub reset_was: [bool; 2],
    /// Whether the clock was unknown since the edge before, as while dumping is off.
    pub follows_gap: bool,
}

pub struct Sampler<'a> {
    taps: FxHashMap<usize, Vec<(usize, Role)>>,
    validity: &'a Validity,
    recording: &'a mut Recording,
    time: u64,
    /// The values at the end of the time before, and those of this time so far.
    settled: Values,
    current: Values,
    pending: Circumstances,
    /// For each cycle that was added to the recording.
    circumstances: Vec<Circumstances>,
    unknown_inputs: Vec<(usize, Letter)>,
}

/// What a file gave, beside the cycles in the recording.
pub struct Samples {
    pub circumstances: Vec<Circumstances>,
    /// The cycles of this file in which inputs were unknown, each with these bits.
    pub unknown_inputs: Vec<(usize, Letter)>,
}

impl<'a> Sampler<'a> {
    pub fn new(
        watched: &[(Tap, Role)],
        validity: &'a Validity,
        recording: &'a mut Recording,
    ) -> Self {
        let mut sampler = Sampler {
            taps: FxHashMap::default(),
            validity,
            recording,
            time: 0,
            settled: Values::default(),
            current: Values::default(),
            pending: Circumstances::default(),
            circumstances: Vec::new(),
            unknown_inputs: Vec::new(),
        };
        for (tap, role) in watched {
            let taps = sampler.taps.entry(tap.handle).or_default();
            taps.push((tap.place, *role));
            sampler.change(tap.handle, b"x");
        }
        sampler
    }

    pub fn handles(&self) -> Vec<usize> {
        self.taps.keys().copied().collect()
    }

    pub fn time(&self) -> u64 {
        self.time
    }

    /// `digits` must not be empty. Missing digits on the left are 0, or unknown if the first one is.
    pub fn change(&mut self, handle: usize, digits: &[u8]) {
        let padding = level(digits[0]).map_or(b'x', |_| b'0');
        for &(place, role) in self.taps.get(&handle).into_iter().flatten() {
            let digit = digits.iter().rev().nth(place).copied().unwrap_or(padding);
            match role {
                Role::Input(bit) => self.current.inputs.set_digit(bit, digit),
                Role::Output(bit) => self.current.outputs.set_digit(bit, digit),
                Role::Clock => self.current.clock = level(digit),
                Role::Reset => self.current.reset = level(digit),
            }
        }
    }

    pub fn move_to(&mut self, time: u64) {
        if time != self.time {
            self.settle();
            self.time = time;
        }
    }

    fn settle(&mut self) {
        if (self.settled.clock, self.current.clock) == (Some(false), Some(true)) {
            self.add_cycle();
        }
        if let Some(level) = self.current.reset {
            self.pending.reset_was[usize::from(level)] = true;
        }
        self.pending.follows_gap |= self.current.clock.is_none() && !self.circumstances.is_empty();
        self.settled.clone_from(&self.current);
    }

    fn add_cycle(&mut self) {
        let Values {
            inputs,
            outputs,
            reset,
            ..
        } = self.settled.clone();
        if inputs.free != Letter::default() {
            self.unknown_inputs
                .push((self.circumstances.len(), inputs.free));
        }
        let recording = &mut *self.recording;
        recording.cycles.push(Cycle {
            input: recording.inputs.insert_full(inputs.ones).0 as u32,
            reading: recording
                .readings
                .insert_full(self.validity.apply(outputs))
                .0 as u32,
            time: self.time,
        });
        self.circumstances.push(Circumstances {
            reset,
            ..std::mem::take(&mut self.pending)
        });
    }

    pub fn finish(mut self) -> Samples {
        self.settle();
        Samples {
            circumstances: self.circumstances,
            unknown_inputs: self.unknown_inputs,
        }
    }
}
