//! Random runs of a circuit, as samples for a fit.

use crate::circuit::Circuit;
use crate::proof::equivalence::in_all_runs;

/// An input is high in one step of 2, 4 and so on, up to 2 to this power.
const THINNEST: usize = 5;

/// The inputs and the flags of 64 steps.
pub struct Steps {
    pub inputs: Vec<u64>,
    pub flags: Vec<u64>,
}

/// Each input has a density of its own in each cycle, so that clears are rare at times and requests are few at others.
pub fn random_steps(circuit: &Circuit, cycles: usize) -> Vec<Steps> {
    let (aig, mut random) = (&circuit.aig, fastrand::Rng::with_seed(0));
    let mut flags: Vec<_> = aig
        .latches
        .iter()
        .map(|latch| in_all_runs(latch.start))
        .collect();
    let mut steps = Vec::new();
    for _ in 0..cycles {
        let mut lanes =
            || (0..random.usize(1..=THINNEST)).fold(u64::MAX, |lanes, _| lanes & random.u64(..));
        let inputs: Vec<_> = aig.inputs.iter().map(|_| lanes()).collect();
        let value = aig.evaluate(&inputs, &flags);
        let next = aig.next_state().into_iter().map(value).collect();
        steps.push(Steps {
            inputs,
            flags: std::mem::replace(&mut flags, next),
        });
    }
    steps
}
