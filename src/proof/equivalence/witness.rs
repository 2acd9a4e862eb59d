//! Turns a random run that reaches a signal into one that a person can read.

use super::simulation::{Values, in_all_runs, start_state};
use crate::circuit::{Aig, Lit};
use crate::proof::sat::Sat;
use crate::{Budget, Letter, Result};

/// Bounds on the search for a shorter run: gates in the unrolled circuit, and the solver's work.
const MOST_UNROLLED_NODES: usize = 400_000;
const FUEL: u64 = 1 << 21;
/// Gate evaluations spent on clearing inputs.
const SIMPLIFYING_WORK: usize = 1 << 27;

/// A shortest run that reaches `bad` within `most_cycles`, by bounded model checking, or else `word`, which reaches it.
pub fn shorten(
    aig: &Aig,
    bad: Lit,
    word: Vec<Letter>,
    most_cycles: usize,
    budget: &Budget,
) -> Result<Vec<Letter>> {
    let mut unrolled = Aig::new(0);
    let mut latches: Vec<_> = aig
        .latches
        .iter()
        .map(|latch| Lit::constant(latch.start))
        .collect();
    let roots = [aig.next_state(), vec![bad]].concat();
    let mut goals = Vec::new();
    while goals.len() < most_cycles.min(word.len() - 1)
        && unrolled.nodes().len() < MOST_UNROLLED_NODES
    {
        let inputs: Vec<_> = aig.inputs.iter().map(|_| unrolled.input()).collect();
        latches = unrolled.instantiate(aig, &inputs, &latches, &roots);
        goals.extend(latches.pop());
    }
    let mut sat = Sat::new(&unrolled, &[], FUEL, budget);
    for (cycle, goal) in goals.into_iter().enumerate() {
        match sat.solve(&[sat.literal(goal)]) {
            Some(false) => sat.add([!sat.literal(goal)]),
            Some(true) => {
                let inputs =
                    |cycle: usize| &unrolled.inputs[cycle * aig.inputs.len()..][..aig.inputs.len()];
                let letter = |cycle| {
                    inputs(cycle)
                        .iter()
                        .map(|&input| sat.value(input))
                        .collect()
                };
                return Ok((0..=cycle).map(letter).collect());
            }
            None => break,
        }
    }
    budget.check()?;
    Ok(word)
}

/// Clears the input bits that are not needed to reach `bad` in the last cycle.
pub fn simplify(aig: &Aig, bad: Lit, mut word: Vec<Letter>) -> Vec<Letter> {
    let rounds = SIMPLIFYING_WORK / (word.len() * aig.nodes().len());
    if rounds == 0 {
        return word;
    }
    let ones = word
        .iter()
        .enumerate()
        .flat_map(|(cycle, letter)| letter.ones().map(move |bit| (cycle, bit)));
    let ones: Vec<_> = ones.collect();
    let mut open = &ones[..];
    for _ in 0..rounds {
        if open.is_empty() {
            break;
        }
        // Run `r` clears the next `r + 1` bits.
        let batch = &open[..open.len().min(u64::BITS as usize)];
        let mut latches = start_state(aig);
        let mut reached = 0;
        for (cycle, letter) in word.iter().enumerate() {
            let mut inputs: Vec<_> = (0..aig.inputs.len())
                .map(|bit| in_all_runs(letter.bit(bit)))
                .collect();
            for (run, &(_, bit)) in batch.iter().enumerate().filter(|(_, one)| one.0 == cycle) {
                inputs[bit] = !(u64::MAX << run);
            }
            let values = Values::new(aig, &inputs, &latches);
            (reached, latches) = (values.of(bad), values.next_state(aig));
        }
        let needless = batch.len().min(reached.trailing_ones() as usize);
        for &(cycle, bit) in &batch[..needless] {
            word[cycle].set(bit, false);
        }
        open = &open[batch.len().min(needless + 1)..];
    }
    word
}
