//! Finds the state of every cycle, by state merging with the largest pools first.
//!
//! Pools have two origins. One is the successors of a state on an event, as in red-blue merging. The other is the
//! cycles after a homing word of events, which leads to one state from anywhere. Those make one long run as good as
//! thousands of short ones.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::pools::{Pools, Time};
use super::view::{Events, NO_EVENT, Part};
use crate::observed::Recording;
use crate::signal::{Interner, OrderedMap};
use crate::{Budget, Result};

/// A word counts as homing only if it occurs this often, and joining the cycles after it confirms this many answers.
const FEWEST_OCCURRENCES: usize = 32;
const LEAST_EVIDENCE: usize = 24;
const LONGEST_HOMING_WORD: usize = 16;
/// The repeated events that a word may skip at one place.
const LONGEST_SKIP: usize = 64;
/// The members of a state among which the nearest input is sought.
const NEIGHBOURS: usize = 512;
/// The members of a small pool for which it is sought.
const WITNESSES: usize = 8;
/// A pass over the cycles costs about as much as joining this share of them.
const CYCLES_PER_WORK: usize = 8;

/// The cycles that follow one word of events.
#[derive(Default, PartialEq, Eq, PartialOrd, Ord)]
struct Occurrences {
    count: usize,
    /// Its events, the latest first.
    word: Vec<u32>,
    times: Vec<Time>,
    /// Where the word starts, for each of `times`.
    starts: Vec<Time>,
}

/// A way to use homing words. One that only seems to be homing costs extra states, so several ways are tried.
#[derive(Clone, Copy)]
pub struct Tactic {
    /// Whether a word skips the events that it has already. Idle cycles and held inputs then do not split its pool.
    skips_repeats: bool,
    /// A word goes before the fringe only if its pool is this many times as large.
    reluctance: usize,
}

pub const TACTICS: [Tactic; 4] = [
    Tactic::new(true, 8),
    Tactic::new(false, 8),
    Tactic::new(true, 64),
    Tactic::new(false, 1),
];

impl Tactic {
    const fn new(skips_repeats: bool, reluctance: usize) -> Self {
        Tactic {
            skips_repeats,
            reluctance,
        }
    }
}

struct Merger<'a> {
    pools: Pools<'a>,
    recording: &'a Recording,
    events: &'a [u32],
    tactic: Tactic,
    /// A member of each state.
    states: Vec<Time>,
    /// The words that may be homing, the most frequent first.
    words: BinaryHeap<Occurrences>,
}

/// The state of each cycle, with the start as state 0. `None` if the view conflicts with the runs, or if it takes more
/// than `most_work`.
pub fn assign_states(
    part: Part,
    view: &Events,
    tactic: Tactic,
    most_work: usize,
    budget: &Budget,
) -> Result<Option<Vec<u32>>> {
    let everywhere = Occurrences {
        count: part.cycles,
        word: Vec::new(),
        times: Time::all(part.cycles).collect(),
        starts: Time::all(part.cycles).collect(),
    };
    let mut merger = Merger {
        pools: Pools::new(&part.recording.cycles, view),
        recording: part.recording,
        events: &view.events,
        tactic,
        states: Vec::new(),
        words: BinaryHeap::from([everywhere]),
    };
    let starts: Vec<_> = part.runs().map(|run| Time::new(run.start)).collect();
    if merger.pools.join(&starts).is_none() {
        return Ok(None);
    }
    merger.pools.keep();
    if !merger.place_all(most_work, budget)? {
        return Ok(None);
    }
    let mut roots = Interner::default();
    let state = |time| roots.insert_full(merger.pools.root(time)).0 as u32;
    Ok(Some(Time::all(part.cycles).map(state).collect()))
}

impl Merger<'_> {
    /// Merges in rounds until every pool is a state. Gives false if that takes more than `most_work`.
    fn place_all(&mut self, most_work: usize, budget: &Budget) -> Result<bool> {
        let reluctance = self.tactic.reluctance;
        loop {
            let fringe = self.fringe();
            let Some(&largest) = fringe.first() else {
                return Ok(true);
            };
            // A round takes all pools of about the best size, since finding the fringe takes a pass over all cycles.
            let most_frequent = self.words.peek().map_or(0, |word| word.count / reluctance);
            let least = self.pools.size(largest).max(most_frequent).div_ceil(2);
            while self
                .words
                .peek()
                .is_some_and(|word| word.count / reluctance >= least)
            {
                budget.check()?;
                self.try_next_word();
            }
            for time in fringe {
                if self.pools.work > most_work {
                    return Ok(false);
                }
                if self.pools.size(time) >= least {
                    budget.check()?;
                    self.place(time);
                }
            }
        }
    }

    /// The pools that are no state, yet start a run or follow a state. The largest comes first.
    fn fringe(&mut self) -> Vec<Time> {
        let mut fringe = Interner::default();
        let mut is_reached = true;
        for (time, &event) in Time::all(self.events.len()).zip(self.events) {
            let is_state = self.pools.is_state(time);
            if is_reached && !is_state {
                fringe.insert(self.pools.root(time));
            }
            is_reached = is_state || event == NO_EVENT;
        }
        self.pools.work += self.events.len() / CYCLES_PER_WORK;
        let mut fringe = Vec::from_iter(fringe);
        fringe.sort_by_key(|&root| Reverse(self.pools.size(root)));
        fringe
    }

    /// Pools the cycles after the most frequent word if it is homing. If not, its longer forms may be.
    fn try_next_word(&mut self) {
        let Some(found) = self.words.pop() else {
            return;
        };
        let times = &found.times;
        if times.iter().all(|&time| self.pools.is_state(time)) {
            return;
        }
        match self.pools.join(times) {
            Some(LEAST_EVIDENCE..) => {
                self.pools.keep();
                self.place(times[0]);
            }
            Some(_) => self.pools.undo(),
            None if found.word.len() < LONGEST_HOMING_WORD => self.lengthen(&found),
            None => {}
        }
    }

    fn lengthen(&mut self, shorter: &Occurrences) {
        let is_skipped = |event| self.tactic.skips_repeats && shorter.word.contains(event);
        let mut longer: OrderedMap<u32, Occurrences> = OrderedMap::default();
        for (&time, &start) in shorter.times.iter().zip(&shorter.starts) {
            let mut earlier = (0..start.index()).rev().take(LONGEST_SKIP);
            let start = earlier.find(|&at| !is_skipped(&self.events[at]));
            if let Some(start) = start.filter(|&at| self.events[at] != NO_EVENT) {
                let found = longer.entry(self.events[start]).or_default();
                found.count += 1;
                found.times.push(time);
                found.starts.push(Time::new(start));
            }
        }
        for (event, mut found) in longer {
            if found.count >= FEWEST_OCCURRENCES {
                found.word = [&shorter.word[..], &[event]].concat();
                self.words.push(found);
            }
        }
    }

    /// How well a cycle suits a state, which may never have seen its input: by how many bits the state's nearest input with the
    /// same event is closer than its nearest with another. Only the first 64 bits count.
    fn likeness(&self, state: Time, time: Time) -> i32 {
        let input = |time: Time| self.recording.input(time.index()).word(0);
        let mut nearest = [u64::BITS; 2];
        for member in self.pools.members(state).take(NEIGHBOURS) {
            let is_alike = self.events[member.index()] == self.events[time.index()];
            let distance = &mut nearest[usize::from(is_alike)];
            *distance = (input(member) ^ input(time)).count_ones().min(*distance);
        }
        let [other, alike] = nearest;
        other as i32 - alike as i32
    }

    /// Joins a pool to the state that confirms most of its answers, or makes it a state if all conflict with it.
    fn place(&mut self, time: Time) {
        if self.pools.is_state(time) {
            return;
        }
        let mut fits = Vec::new();
        for &state in &self.states {
            if let Some(evidence) = self.pools.join(&[state, time]) {
                self.pools.undo();
                fits.push((evidence, state));
            }
        }
        // A few confirmed answers mostly tell which state happened to see the same inputs.
        let is_in_doubt =
            fits.len() > 1 && fits.iter().all(|&(evidence, _)| evidence < LEAST_EVIDENCE);
        let witnesses = self
            .pools
            .members(time)
            .take(if is_in_doubt { WITNESSES } else { 0 });
        let witnesses: Vec<_> = witnesses.collect();
        let rank = |&(evidence, state): &(usize, Time)| {
            let likeness: i32 = witnesses
                .iter()
                .map(|&member| self.likeness(state, member))
                .sum();
            (likeness, evidence, self.pools.size(state))
        };
        if let Some((_, state)) = fits.into_iter().max_by_key(rank) {
            self.pools.join(&[state, time]);
            self.pools.keep();
        } else {
            self.pools.make_state(time);
            self.states.push(time);
        }
    }
}
