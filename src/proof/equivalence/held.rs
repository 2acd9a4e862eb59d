//! Very long runs on inputs that stay as they are. They reach the end of a timeout far sooner than a search does.

use fastrand::Rng;

use super::simulation::{Values, start_state};
use crate::circuit::{Aig, Lit};
use crate::{Budget, Letter, Result};

/// Random cycles before the inputs are held, and gate evaluations in all: about a second.
const RANDOM_CYCLES: usize = 4;
const WORK: usize = 1 << 29;
const MOST_CYCLES: usize = 1 << 21;

/// The inputs of a run in which `bad` holds, if one of 64 meets it.
pub fn explore(aig: &Aig, bad: Lit, budget: &Budget) -> Result<Option<Vec<Letter>>> {
    let mut random = Rng::with_seed(0);
    let stimuli: Vec<Vec<u64>> = (0..=RANDOM_CYCLES)
        .map(|_| aig.inputs.iter().map(|_| random.u64(..)).collect())
        .collect();
    let inputs = |cycle: usize| &stimuli[cycle.min(RANDOM_CYCLES)];
    let mut latches = start_state(aig);
    for cycle in 0..MOST_CYCLES.min(WORK / aig.nodes().len()) {
        budget.check()?;
        let values = Values::new(aig, inputs(cycle), &latches);
        if values.of(bad) != 0 {
            let run = values.of(bad).trailing_zeros();
            let letter = |cycle| {
                inputs(cycle)
                    .iter()
                    .map(|input| input >> run & 1 == 1)
                    .collect()
            };
            return Ok(Some((0..=cycle).map(letter).collect()));
        }
        let next = values.next_state(aig);
        if next == latches && cycle >= RANDOM_CYCLES {
            break;
        }
        latches = next;
    }
    Ok(None)
}
