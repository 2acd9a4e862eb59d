//! A data path that stores words, found without listing its control.
//!
//! `gates` and `entries` give it registers at its inputs, `bank` the other registers, and `wiring` the multiplexers.
//! [`DataPath`] then tells, in 64 lanes with controls of their own, what the selects must be in each step.

mod bank;
mod entries;
mod gates;
mod wiring;

use std::ops::Range;

use bank::Bank;
use gates::Intake;
use wiring::{Wiring, Word};

use super::device::{Bundle, Device, Slice};
use super::roles::Roles;
use super::stimulus::Stimulus;
use crate::circuit::Circuit;
use crate::machine::registers::{
    Choice, Condition, Control, Origin, Part, Route, Sink, Source, StoredBit, control_ports,
};
use crate::proof::equivalence::in_all_runs;
use crate::{Budget, Error, Letter, Result};

/// A word is known by this many random bits. A narrower one is played several times, with other data.
const TELLING_BITS: usize = 32;
const MOST_COPIES: usize = 16;

pub struct DataPath<'a> {
    bank: Bank<'a>,
    wiring: Wiring,
    control: Vec<usize>,
    copies: usize,
}

/// A state in each of 64 lanes.
#[derive(Clone)]
pub struct Point {
    copies: Vec<Run>,
    /// For each register, the lanes in which the selects so far were made to give it its value.
    is_filled: Vec<u64>,
}

/// One of the copies, which differ only in their data.
#[derive(Clone)]
struct Run {
    bundle: Bundle,
    registers: Vec<u64>,
}

/// One step of one copy.
struct Step<'a> {
    before: &'a [u64],
    inputs: Slice,
    outputs: Slice,
    after: Run,
}

/// The outputs of the control in one step, and the lanes in which each of them matters.
pub struct Controls {
    pub values: Vec<u64>,
    pub cares: Vec<u64>,
}

impl<'a> DataPath<'a> {
    /// Whether words wait at several inputs, each of which takes them in at times of its own.
    pub fn has_waiting_words(
        device: &mut dyn Device,
        stimulus: &Stimulus,
        roles: &Roles,
    ) -> Result<bool> {
        let entries = Intake::watch(device, stimulus, roles)?.data_entries(1);
        Ok(entries.iter().any(|entry| entry.gate != entries[0].gate))
    }

    /// `work` bounds each try at finding the registers.
    pub fn find(
        device: &'a mut dyn Device,
        stimulus: &Stimulus,
        roles: &Roles,
        work: u64,
        budget: &Budget,
    ) -> Result<Self> {
        let mut bank = Bank::find(device, stimulus, roles, work, budget)?;
        if bank.registers.is_empty() {
            return Err(Error::limit("its state does not split into simple flags"));
        }
        let wiring = Wiring::find(&mut bank, stimulus)?;
        let narrowest = wiring.words.iter().map(|word| word.sinks.len()).min();
        Ok(DataPath {
            copies: narrowest.map_or(1, |bits| TELLING_BITS.div_ceil(bits).min(MOST_COPIES)),
            control: roles.control.clone(),
            bank,
            wiring,
        })
    }

    pub fn device(&mut self) -> &mut dyn Device {
        self.bank.device.device
    }

    pub fn work(&self) -> u64 {
        self.bank.device.work()
    }

    /// The inputs that the control reads.
    pub fn control(&self) -> &[usize] {
        &self.control
    }

    /// How many outputs the control has, and how many of them are ports. Those come first.
    pub fn control_outputs(&self) -> (usize, usize) {
        (self.wiring.controls, self.wiring.plain.len())
    }

    /// The selects of each multiplexer among several inputs.
    pub fn numberings(&self) -> &[Range<usize>] {
        &self.wiring.numberings
    }

    /// The words of inputs that bring the registers to the outputs.
    pub fn tests(&self) -> impl Iterator<Item = &Vec<Letter>> {
        self.bank.tests.iter()
    }

    /// The control inputs that were taken in beside data. They are low at the start.
    pub fn taken_in(&self, point: &Point) -> Vec<u64> {
        let device = &self.bank.device;
        let entries = device.entries.iter();
        let entries = entries.zip(device.contents(&point.copies[0].bundle));
        let of_control = entries.filter(|(entry, _)| entry.shown_at.is_none());
        of_control.map(|(_, &lanes)| lanes).collect()
    }

    pub fn start(&self) -> Point {
        let run = Run {
            bundle: self.bank.device.start(),
            registers: self.bank.starts(),
        };
        Point {
            is_filled: vec![u64::MAX; run.registers.len()],
            copies: vec![run; self.copies],
        }
    }

    /// The ports that the control drives, in the last cycle of a word. That is far cheaper than [`step`](Self::step).
    pub fn ports_after(&mut self, from: &Point, word: &[Slice]) -> Result<Vec<u64>> {
        let mut played = self.bank.device.play(&from.copies[0].bundle, word)?;
        let outputs = played.outputs.pop().unwrap_or_default();
        Ok(self.wiring.plain.iter().map(|&at| outputs[at]).collect())
    }

    /// Only the control inputs of `input` count.
    pub fn step(&mut self, from: &Point, input: &Slice) -> Result<(Controls, Point)> {
        let mut steps = Vec::new();
        for run in &from.copies {
            let inputs = self.bank.with_fresh_data(input.clone());
            let (outputs, bundle) = self.bank.device.step(&run.bundle, &inputs)?;
            let registers = self.bank.read(&bundle)?;
            steps.push(Step {
                before: &run.registers,
                inputs,
                outputs,
                after: Run { bundle, registers },
            });
        }
        let mut controls = Controls {
            values: vec![0; self.wiring.controls],
            cares: vec![0; self.wiring.controls],
        };
        for (at, &output) in self.wiring.plain.iter().enumerate() {
            (controls.values[at], controls.cares[at]) = (steps[0].outputs[output], u64::MAX);
        }
        let mut is_filled = from.is_filled.clone();
        for word in &self.wiring.words {
            let options = options(word, &steps, &from.is_filled);
            controls.require(&word.choice, &options, 0);
            for sink in &word.sinks {
                if let Sink::Register(register) = *sink {
                    is_filled[register] = options.iter().fold(0, |any, lanes| any | lanes);
                }
            }
        }
        let copies = steps.into_iter().map(|step| step.after).collect();
        Ok((controls, Point { copies, is_filled }))
    }

    /// The data path under this control. `ports` are the device's outputs in focus.
    pub fn part(&self, mut control: Circuit, ports: &[usize]) -> Result<Part> {
        let selects = control.outputs.split_off(self.wiring.plain.len());
        let (mut driven, mut tied, mut levels) = (Vec::new(), Vec::new(), Vec::new());
        for (&at, lit) in self.wiring.plain.iter().zip(&control.outputs) {
            match lit.as_constant() {
                Some(level) => {
                    tied.push(Sink::Output(ports[at]));
                    levels.push(Source::constant(level));
                }
                None => driven.push(ports[at]),
            }
        }
        // Outputs that never change need no control.
        control.outputs.retain(|lit| lit.as_constant().is_none());
        control.outputs.extend(selects);
        control.ports = control_ports(self.control.len(), control.outputs.len())?;

        let sink = |sink: &Sink| match *sink {
            Sink::Output(at) => Sink::Output(ports[at]),
            register => register,
        };
        let route = |word: &Word| Route {
            sinks: word.sinks.iter().map(sink).collect(),
            choice: wired(&word.choice, word, tied.len()),
        };
        let mut routes: Vec<_> = self.wiring.words.iter().map(route).collect();
        routes.extend((!tied.is_empty()).then_some(Route {
            sinks: tied,
            choice: Choice::Take(levels),
        }));
        let stored = |register: usize| {
            let bit = self.bank.registers[register].bit;
            let shown_at = self.bank.entry(register).and_then(|entry| entry.shown_at);
            let output = ports[shown_at.unwrap_or(bit.output)];
            StoredBit { output, ..bit }
        };
        Ok(Part {
            control: Control::Flags(control),
            conditions: self.control.iter().copied().map(Condition::Input).collect(),
            outputs: driven,
            stored: (0..self.bank.registers.len()).map(stored).collect(),
            routes,
            timer: None,
        })
    }
}

/// A word's multiplexer, for a control that has lost `dropped` outputs before its selects.
fn wired(choice: &Choice<usize>, word: &Word, dropped: usize) -> Choice<Vec<Source>> {
    match choice {
        Choice::Take(at) => Choice::Take(word.sources[*at].clone()),
        Choice::Select { by, low, high } => {
            let [low, high] = [low, high].map(|branch| wired(branch, word, dropped));
            Choice::select(by - dropped, low, high)
        }
    }
}

/// For each choice of a word, the lanes in which it gives the right value. None does where the value does not matter.
fn options(word: &Word, steps: &[Step], is_filled: &[u64]) -> Vec<u64> {
    let agreeing = |sources: &[Source], is_after: bool| {
        let mut lanes = u64::MAX;
        for (sink, source) in word.sinks.iter().zip(sources).take(TELLING_BITS) {
            if let (Origin::Register(register), false) = (source.origin, is_after) {
                lanes &= is_filled[register];
            }
            for step in steps {
                let offered = match source.origin {
                    Origin::Zero => 0,
                    Origin::Input(input) => step.inputs[input],
                    Origin::Register(register) if is_after => step.after.registers[register],
                    Origin::Register(register) => step.before[register],
                };
                let wanted = match *sink {
                    Sink::Output(output) => step.outputs[output],
                    Sink::Register(register) => step.after.registers[register],
                };
                lanes &= !(wanted ^ offered ^ in_all_runs(source.is_inverted));
            }
        }
        lanes
    };
    let options = word.sources.iter().map(|sources| agreeing(sources, false));
    let options: Vec<_> = options.collect();
    let can_keep = matches!(
        (word.sinks[0], word.sources[0][0].origin),
        (Sink::Register(to), Origin::Register(from)) if to == from
    );
    let keeps = if can_keep { options[0] } else { 0 };
    let doubles = word.doubles.iter();
    let is_double = doubles.fold(0, |any, doubles| any | agreeing(doubles, true)) & !keeps;
    options.iter().map(|lanes| lanes & !is_double).collect()
}

impl Controls {
    /// Fixes each select in the lanes in which all options lie on one side of it. `elsewhere` has the lanes with an
    /// option outside of `choice`.
    fn require(&mut self, choice: &Choice<usize>, options: &[u64], elsewhere: u64) {
        fn any(choice: &Choice<usize>, options: &[u64]) -> u64 {
            match choice {
                Choice::Take(at) => options[*at],
                Choice::Select { low, high, .. } => any(low, options) | any(high, options),
            }
        }
        if let Choice::Select { by, low, high } = choice {
            let (in_low, in_high) = (any(low, options), any(high, options));
            let is_fixed = (in_low ^ in_high) & !elsewhere;
            self.cares[*by] |= is_fixed;
            self.values[*by] |= is_fixed & in_high;
            self.require(low, options, elsewhere | in_high);
            self.require(high, options, elsewhere | in_low);
        }
    }
}
