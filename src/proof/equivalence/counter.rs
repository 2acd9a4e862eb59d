//! Finds the binary counters that are running in a state, by following their carries.

use super::simulation::{Values, in_all_runs};
use crate::circuit::Aig;

/// A count must fit a machine word.
const MOST_BITS: usize = 62;

/// One flip-flop of a counter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CounterBit {
    pub latch: usize,
    /// The value at which it passes a carry on: 1 in a counter that goes up, and 0 in one that goes down.
    pub carries_at: bool,
}

/// The lowest bit first. It is a guess, which whoever relies on it must check.
pub type Counter = Vec<CounterBit>;

/// The counters that step in `state` on `inputs`.
pub fn running(aig: &Aig, state: &[bool], inputs: &[bool]) -> Vec<Counter> {
    let probe = Probe::new(aig, inputs);
    let mut counters: Vec<Counter> = Vec::new();
    for latch in probe.flipping(state) {
        let is_taken = counters.iter().flatten().any(|bit| bit.latch == latch);
        if !is_taken && let Some(lowest) = probe.lowest_bit(state, latch) {
            counters.push(probe.follow_carry(state, lowest));
        }
    }
    // An upper bit that happens to get a carry looks like a lowest bit too.
    let all = counters.clone();
    counters.retain(|counter| {
        let mut upper_bits = all.iter().flat_map(|other| &other[1..]);
        upper_bits.all(|bit| bit.latch != counter[0].latch)
    });
    counters
}

/// The counter whose lowest bit is `latch`, if that steps in `state` on `inputs`.
pub fn starting_at(aig: &Aig, state: &[bool], inputs: &[bool], latch: usize) -> Option<Counter> {
    let probe = Probe::new(aig, inputs);
    let lowest = probe.lowest_bit(state, latch)?;
    let mut state = state.to_vec();
    let mut counter = probe.follow_carry(&state, lowest);
    // A counter that goes down shows no bits above its highest 1, so that is raised for as long as it helps.
    while counter.len() > 2
        && let Some(higher) = probe.higher_bit(&state, &counter)
    {
        state[higher] = !state[higher];
        let longer = probe.follow_carry(&state, lowest);
        if longer.len() <= counter.len() {
            break;
        }
        counter = longer;
    }
    Some(counter)
}

/// Single cycles from states that need not be reachable.
struct Probe<'a> {
    aig: &'a Aig,
    inputs: Vec<u64>,
}

impl<'a> Probe<'a> {
    fn new(aig: &'a Aig, inputs: &[bool]) -> Self {
        let inputs = inputs.iter().map(|&input| in_all_runs(input)).collect();
        Probe { aig, inputs }
    }

    /// The latches that change in one cycle.
    fn flipping(&self, state: &[bool]) -> Vec<usize> {
        let lanes: Vec<_> = state.iter().map(|&value| in_all_runs(value)).collect();
        let next = Values::new(self.aig, &self.inputs, &lanes).next_state(self.aig);
        (0..state.len())
            .filter(|&latch| next[latch] != lanes[latch])
            .collect()
    }

    /// The other latches that change because `bit` carries. `None` if the bit does not toggle from both its values.
    fn carried(&self, state: &[bool], bit: CounterBit) -> Option<Vec<usize>> {
        let with = |value| {
            let mut state = state.to_vec();
            state[bit.latch] = value;
            self.flipping(&state)
        };
        let (mut carried, anyway) = (with(bit.carries_at), with(!bit.carries_at));
        let toggles = carried.contains(&bit.latch) && anyway.contains(&bit.latch);
        carried.retain(|latch| !anyway.contains(latch));
        toggles.then_some(carried)
    }

    fn lowest_bit(&self, state: &[bool], latch: usize) -> Option<CounterBit> {
        let candidates = [true, false].map(|carries_at| CounterBit { latch, carries_at });
        candidates.into_iter().find(|&bit| {
            self.carried(state, bit)
                .is_some_and(|carried| !carried.is_empty())
        })
    }

    fn follow_carry(&self, state: &[bool], lowest: CounterBit) -> Counter {
        let mut state = state.to_vec();
        let mut counter = vec![lowest];
        while let Some(&top) = counter.last().filter(|_| counter.len() < MOST_BITS) {
            state[top.latch] = top.carries_at;
            // A counter that is loaded anew at this count does not overflow, and the latches that change are control.
            let flipping = self.flipping(&state);
            if !counter.iter().all(|bit| flipping.contains(&bit.latch)) {
                break;
            }
            let mut carried = self.carried(&state, top).unwrap_or_default();
            carried.retain(|&latch| counter.iter().all(|bit| bit.latch != latch));
            match self.next_bit(&state, top, &carried) {
                Some(bit) => counter.push(bit),
                None => break,
            }
        }
        counter
    }

    /// A latch whose other value lets a counter overflow into it.
    fn higher_bit(&self, state: &[bool], counter: &Counter) -> Option<usize> {
        let mut state = state.to_vec();
        counter
            .iter()
            .for_each(|bit| state[bit.latch] = bit.carries_at);
        let is_known = |latch: usize| counter.iter().any(|bit| bit.latch == latch);
        (0..state.len())
            .filter(|&latch| !is_known(latch))
            .find(|&latch| {
                let mut state = state.clone();
                state[latch] = !state[latch];
                let flipping = self.flipping(&state);
                flipping.contains(&latch) && counter.iter().all(|bit| flipping.contains(&bit.latch))
            })
    }

    /// Of the latches that a carry ripples through, the first is the one that can stop it alone.
    fn next_bit(&self, state: &[bool], top: CounterBit, carried: &[usize]) -> Option<CounterBit> {
        if let [latch] = *carried {
            let carries_at = !state[latch];
            return Some(CounterBit { latch, carries_at });
        }
        let stops_carry = |&&latch: &&usize| {
            let mut state = state.to_vec();
            state[latch] = !state[latch];
            self.carried(&state, top) == Some(vec![latch])
        };
        let &latch = carried.iter().find(stops_carry)?;
        let carries_at = state[latch];
        Some(CounterBit { latch, carries_at })
    }
}
