//! A teacher's queries in bulk, for a target with one behaviour: 64 runs side by side, and inputs held for long.

use std::rc::Rc;

use crate::proof::equivalence::in_all_runs;
use crate::{Letter, Ports, Result};

/// One cycle of the inputs or of the outputs: for each signal, its value in each of 64 lanes.
pub type Slice = Vec<u64>;

/// A handle for the words that were played in the 64 lanes. Handles may only be compared.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Bundle(pub(super) Rc<[u64]>);

pub struct Played {
    /// For each cycle.
    pub outputs: Vec<Slice>,
    pub end: Bundle,
}

pub struct Held {
    /// The cycles in which the outputs were those of the first, or the limit if no change was seen.
    pub cycles: u64,
    pub end: Bundle,
}

pub trait Device {
    /// All the ports, whichever outputs are in focus.
    fn ports(&self) -> &Ports;

    /// The names of the outputs in focus.
    fn outputs(&self) -> Vec<String>;

    /// From now on only these outputs are seen, in this order. Earlier bundles become invalid.
    fn focus(&mut self, outputs: &[usize]);

    fn start(&self) -> Bundle;

    fn play(&mut self, from: &Bundle, word: &[Slice]) -> Result<Played>;

    /// Holds an input until an output is about to change in some lane, for at most `limit` cycles.
    fn hold(&mut self, from: &Bundle, input: &Slice, limit: u64) -> Result<Held>;

    /// The first lane, copied into all the others.
    fn first_lane(&self, bundle: &Bundle) -> Bundle;

    /// Whether each lane is replayed from reset. Then lanes that differ are costly, and equal states have different
    /// handles.
    fn replays(&self) -> bool;

    /// Passes of 64 lanes so far, or single cycles if the device replays.
    fn cycles(&self) -> u64;

    /// The cost so far, in evaluations of a gate or their equivalent.
    fn work(&self) -> u64;

    /// One cycle: the outputs, and the bundle after it.
    fn step(&mut self, from: &Bundle, input: &Slice) -> Result<(Slice, Bundle)> {
        let mut played = self.play(from, std::slice::from_ref(input))?;
        Ok((played.outputs.pop().unwrap_or_default(), played.end))
    }
}

/// An input that is held for some cycles.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Stretch {
    pub input: Letter,
    pub cycles: u64,
}

pub fn stretches(word: &[Letter]) -> Vec<Stretch> {
    let stretch = |run: &[Letter]| Stretch {
        input: run[0].clone(),
        cycles: run.len() as u64,
    };
    word.chunk_by(PartialEq::eq).map(stretch).collect()
}

/// The same letter in all lanes.
pub fn uniform(letter: &Letter, width: usize) -> Slice {
    (0..width).map(|bit| in_all_runs(letter.bit(bit))).collect()
}

/// The letter in one lane.
pub fn lane(slice: &[u64], at: u32) -> Letter {
    slice.iter().map(|lanes| lanes >> at & 1 == 1).collect()
}

/// The first `count` lanes, and copies of the first in the others.
pub fn narrowed(lanes: u64, count: u32) -> u64 {
    let kept = u64::MAX >> (u64::BITS - count);
    lanes & kept | in_all_runs(lanes & 1 == 1) & !kept
}
