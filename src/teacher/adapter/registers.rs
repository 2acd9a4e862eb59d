//! Finds the stored bits of data. A register is a test: a word of control inputs, and the output that shows the bit in
//! the last cycle of that word.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::feed::{is_from_test, untag};
use super::timer::{Place, Timed};
use crate::machine::registers::{Origin, Source};
use crate::{Error, Letter, Result};

/// More tests than this mean a memory, or a guess that took control for data.
const MOST_TESTS: usize = 40;

#[derive(Clone, Copy)]
pub struct Register {
    pub test: usize,
    /// Among the outputs in focus.
    pub output: usize,
}

#[derive(Default)]
pub struct Registers {
    tests: Vec<Vec<Letter>>,
    pub bits: Vec<Register>,
    /// Places at which the registers must hold all that any test shows.
    witnesses: Vec<Rc<Place>>,
    additions: usize,
}

/// A bit of data that a place remembers, although no register holds it.
pub struct Missing {
    pub place: Rc<Place>,
    pub test: Vec<Letter>,
    pub tag: u64,
}

/// What the registers hold at a place.
pub struct Contents {
    /// For each register, the constant or the first register that it equals. `None` if its test shows only what the
    /// test itself fed in.
    pub sources: Vec<Option<Source>>,
    /// For each tag, the first register that has it.
    holders: FxHashMap<u64, Source>,
}

impl Contents {
    pub fn new(values: &[u64]) -> Self {
        let mut holders = FxHashMap::from_iter([(0, Source::constant(false))]);
        let source = |(register, &value): (usize, &u64)| {
            let (tag, is_inverted) = untag(value);
            let origin = Origin::Register(register);
            (!is_from_test(tag)).then(|| {
                let first = holders.entry(tag).or_insert(Source {
                    origin,
                    is_inverted,
                });
                first.invert_if(is_inverted)
            })
        };
        let sources = values.iter().enumerate().map(source).collect();
        Contents { sources, holders }
    }

    pub fn source_of(&self, value: u64) -> Option<Source> {
        let (tag, is_inverted) = untag(value);
        Some(self.holders.get(&tag)?.invert_if(is_inverted))
    }
}

impl Registers {
    pub fn test(&self, register: usize) -> &[Letter] {
        &self.tests[self.bits[register].test]
    }

    pub fn read(&self, timed: &mut Timed, place: &Rc<Place>) -> Result<Vec<u64>> {
        let mut values = Vec::with_capacity(self.bits.len());
        for bits in self.bits.chunk_by(|a, b| a.test == b.test) {
            let outputs = timed.observe(place, &self.tests[bits[0].test])?;
            values.extend(bits.iter().map(|bit| outputs[bit.output]));
        }
        Ok(values)
    }

    /// Adds the simplest test that shows a missing bit, with all the other missing bits that it shows.
    pub fn add(&mut self, timed: &mut Timed, missing: Missing) -> Result<()> {
        self.additions += 1;
        if self.tests.len() == MOST_TESTS || self.additions > 4 * MOST_TESTS {
            return Err(Error::limit("its data does not settle in a few registers"));
        }
        let word = simplest(timed, &missing)?;
        let contents = Contents::new(&self.read(timed, &missing.place)?);
        let outputs = timed.observe(&missing.place, &word)?;
        let test = (self.tests.iter().position(|test| *test == word)).unwrap_or(self.tests.len());
        if test == self.tests.len() {
            self.tests.push(word);
        }
        let mut added = FxHashSet::default();
        for (output, &value) in outputs.iter().enumerate() {
            let tag = untag(value).0;
            if contents.source_of(value).is_none() && !is_from_test(tag) && added.insert(tag) {
                self.bits.push(Register { test, output });
            }
        }
        if added.is_empty() {
            return Err(Error::limit(
                "its data moves in a way that no test shows again",
            ));
        }
        self.bits.sort_by_key(|bit| (bit.test, bit.output));
        self.witnesses.push(missing.place);
        Ok(())
    }

    /// Drops the registers that others make needless at these places and at all earlier ones. A test that shows a
    /// register in a few states is often found before one that shows it in all. Tells whether any was dropped.
    pub fn prune(&mut self, timed: &mut Timed, places: Vec<Rc<Place>>) -> Result<bool> {
        self.witnesses.extend(places);
        let mut tags = Vec::new();
        for place in &self.witnesses {
            let values = self.read(timed, place)?;
            let tag = |value| Some(untag(value).0).filter(|&tag| tag != 0 && !is_from_test(tag));
            tags.push(Vec::from_iter(values.into_iter().map(tag)));
        }
        let mut holders = FxHashMap::<_, usize>::default();
        let held_by = |register: usize| {
            let places = tags.iter().enumerate();
            places.filter_map(move |(place, tags)| Some((place, tags[register]?)))
        };
        for held in (0..self.bits.len()).flat_map(held_by) {
            *holders.entry(held).or_default() += 1;
        }
        let mut order: Vec<_> = (0..self.bits.len()).rev().collect();
        order.sort_by_cached_key(|&register| held_by(register).count());
        let mut is_kept = vec![true; self.bits.len()];
        for register in order {
            if held_by(register).all(|held| holders[&held] > 1) {
                is_kept[register] = false;
                held_by(register).for_each(|held| _ = holders.entry(held).and_modify(|n| *n -= 1));
            }
        }
        let mut kept = is_kept.iter();
        self.bits.retain(|_| kept.next() == Some(&true));
        Ok(is_kept.contains(&false))
    }
}

/// The test without the cycles and the raised inputs that it can do without.
fn simplest(timed: &mut Timed, missing: &Missing) -> Result<Vec<Letter>> {
    let mut shows = |test: &[Letter]| -> Result<bool> {
        let outputs = timed.observe(&missing.place, test)?;
        Ok(outputs.iter().any(|&value| untag(value).0 == missing.tag))
    };
    let mut test = missing.test.clone();
    loop {
        let before = test.clone();
        for cycle in (0..test.len()).rev() {
            let shorter = [&test[..cycle], &test[cycle + 1..]].concat();
            if !shorter.is_empty() && shows(&shorter)? {
                test = shorter;
            }
        }
        // Two inputs that are raised in turn may act as well together, and leave less time for the bit to be replaced.
        for cycle in (1..test.len()).rev() {
            let mut shorter = test.clone();
            let later = shorter.remove(cycle);
            later
                .ones()
                .for_each(|bit| shorter[cycle - 1].set(bit, true));
            if shows(&shorter)? {
                test = shorter;
            }
        }
        for cycle in 0..test.len() {
            for bit in Vec::from_iter(test[cycle].ones()) {
                test[cycle].set(bit, false);
                let is_needed = !shows(&test)?;
                test[cycle].set(bit, is_needed);
            }
        }
        if test == before {
            return Ok(test);
        }
    }
}
