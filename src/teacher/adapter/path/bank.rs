//! The registers of a data path, each with the test that reads it.

use fastrand::Rng;

use super::super::control::Adapter;
use super::super::device::{Bundle, Device, Slice, uniform};
use super::super::feed::Feed;
use super::super::roles::Roles;
use super::super::stimulus::Stimulus;
use super::super::timer::{Timed, Timing};
use super::entries::WithEntries;
use super::gates::{Entry, Intake, control_entries};
use crate::machine::registers::{Condition, StoredBit};
use crate::proof::equivalence::in_all_runs;
use crate::signal::Interner;
use crate::{Budget, Error, ErrorKind, Letter, Result};

/// The lengths of the gates that are tried: `ready`, then `ready` and `valid`, and then no entries at all.
const GATE_LENGTHS: [usize; 3] = [1, 2, 0];
/// With no more tests than this, the other gates are not tried.
const FEW_TESTS: usize = 2;

pub struct Bank<'a> {
    pub device: WithEntries<'a>,
    /// The outputs of the device without the entries.
    pub outputs: usize,
    /// The inputs that carry data.
    pub data: Vec<usize>,
    /// Words of inputs.
    pub tests: Interner<Vec<Letter>>,
    /// Those with the shortest tests first.
    pub registers: Vec<Register>,
    random: Rng,
}

pub struct Register {
    test: usize,
    /// Its output may be an entry.
    pub bit: StoredBit,
}

impl<'a> Bank<'a> {
    /// `work` bounds each try at finding the registers.
    pub fn find(
        device: &'a mut dyn Device,
        stimulus: &Stimulus,
        roles: &Roles,
        work: u64,
        budget: &Budget,
    ) -> Result<Self> {
        let intake = Intake::watch(device, stimulus, roles)?;
        let mut choices = GATE_LENGTHS
            .map(|length| intake.data_entries(length))
            .to_vec();
        choices.dedup();
        let mut bank = Bank {
            outputs: device.outputs().len(),
            device: WithEntries {
                device,
                entries: Vec::new(),
            },
            data: roles.data.clone(),
            tests: Interner::default(),
            registers: Vec::new(),
            random: Rng::with_seed(3),
        };
        let mut tried = Vec::new();
        for entries in choices {
            bank.device.entries = entries;
            match bank.find_registers(stimulus, roles, work, budget) {
                Err(error) if error.kind() == ErrorKind::Limit => budget.check()?,
                found => tried.push((found?, bank.device.entries.clone())),
            }
            if (tried.last()).is_some_and(|(found, _)| tests(found).len() <= FEW_TESTS) {
                break;
            }
        }
        let best = tried.into_iter().min_by_key(|(found, _)| found.len());
        let (found, mut entries) =
            best.ok_or_else(|| Error::limit("its data does not settle in a few registers"))?;
        entries.extend(control_entries(
            bank.device.device,
            stimulus,
            roles,
            &entries,
        )?);
        bank.device.entries = entries;
        bank.tests = tests(&found);
        for (test, bit) in found {
            let test = bank.tests.insert_full(test).0;
            bank.registers.push(Register { test, bit });
        }
        Ok(bank)
    }

    /// Each with its test, the shortest first.
    fn find_registers(
        &mut self,
        stimulus: &Stimulus,
        roles: &Roles,
        work: u64,
        budget: &Budget,
    ) -> Result<Vec<(Vec<Letter>, StoredBit)>> {
        let conditions = roles.control.iter().copied().map(Condition::Input);
        let width = self.device.ports().inputs().len();
        let feed = Feed::new(roles, conditions.collect(), width, false);
        let timed = Timed::new(&mut self.device, feed, roles, stimulus, Timing::default());
        let mut found = Adapter::new(timed, stimulus, work, budget)?.into_registers()?;
        found.sort_by_key(|(test, _)| test.len());
        let as_input = |letter: &Letter| {
            let mut input = Letter::default();
            (letter.ones()).for_each(|bit| input.set(roles.control[bit], true));
            input
        };
        let on_inputs = |(test, bit): (Vec<Letter>, _)| (test.iter().map(as_input).collect(), bit);
        Ok(found.into_iter().map(on_inputs).collect())
    }

    pub fn is_entry(&self, register: usize) -> bool {
        self.entry(register).is_some()
    }

    pub fn entry(&self, register: usize) -> Option<&Entry> {
        let position = self.registers[register]
            .bit
            .output
            .checked_sub(self.outputs);
        self.device.entries.get(position?)
    }

    pub fn is_shown_at_once(&self, register: usize) -> bool {
        self.tests[self.registers[register].test].len() == 1
    }

    pub fn starts(&self) -> Vec<u64> {
        let registers = self.registers.iter();
        registers.map(|own| in_all_runs(own.bit.start)).collect()
    }

    pub fn with_fresh_data(&mut self, mut input: Slice) -> Slice {
        (self.data.iter()).for_each(|&bit| input[bit] = self.random.u64(..));
        input
    }

    /// What each register's test shows. The tests feed fresh data, which nothing else has.
    pub fn read(&mut self, bundle: &Bundle) -> Result<Vec<u64>> {
        let width = self.device.ports().inputs().len();
        let mut shown = Vec::new();
        for test in 0..self.tests.len() {
            let word = self.tests[test].iter();
            let word: Vec<_> = word.map(|letter| uniform(letter, width)).collect();
            let word: Vec<_> =
                (word.into_iter().map(|input| self.with_fresh_data(input))).collect();
            shown.extend(self.device.play(bundle, &word)?.outputs.pop());
        }
        let registers = self.registers.iter();
        Ok(registers
            .map(|own| shown[own.test][own.bit.output])
            .collect())
    }
}

fn tests(registers: &[(Vec<Letter>, StoredBit)]) -> Interner<Vec<Letter>> {
    registers.iter().map(|(test, _)| test.clone()).collect()
}
