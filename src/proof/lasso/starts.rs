//! The states in which a run can begin.
//!
//! What comes before, such as registers that power up with any value, has far too many states to list. So a SAT solver
//! lists the states that the first few cycles can lead to, and a proof shows that there are no others.

use super::{System, step};
use crate::circuit::{Aig, Lit};
use crate::proof::sat::Sat;
use crate::proof::{Effort, Proof, inputs_of, never};
use crate::signal::OrderedMap;
use crate::{Budget, Letter, Result};

/// Cycles before the run that the solver is asked about: enough for a reset and its release.
const UNROLLED_CYCLES: usize = 4;
const MOST_STARTS: usize = 4096;
/// Each further state costs a proof.
const MOST_PROOFS: usize = 64;
/// About a second of solving.
const FUEL: u64 = 1 << 22;

/// For each value of some latches, inputs that lead there from power-up.
pub type Starts = OrderedMap<Letter, Vec<Letter>>;

/// The values that `latches` can have when `running` rises. `None` if there are too many.
pub fn starts(system: &System, latches: &[usize], budget: &Budget) -> Result<Option<Starts>> {
    let latches: Vec<_> = latches
        .iter()
        .map(|&index| system.aig.latches[index])
        .collect();
    if system.running == Lit::TRUE {
        let state = latches.iter().map(|latch| latch.start).collect();
        return Ok(Some(Starts::from_iter([(state, Vec::new())])));
    }
    // Every latch that these read is among them, so the extracted graph has just these, in their order.
    let roots: Vec<_> = latches
        .iter()
        .map(|latch| latch.lit)
        .chain([system.running])
        .collect();
    let (mut aig, roots) = system.aig.extract(&roots);
    let running = roots[latches.len()];
    let Some(mut starts) = early_starts(&aig, running, budget) else {
        return Ok(None);
    };

    let plain = aig.clone();
    let was_running = aig.delayed(running);
    let mut is_new_start = aig.and(running, !was_running);
    let mut excluded = 0;
    for _ in 0..MOST_PROOFS {
        for state in starts.keys().skip(excluded) {
            let is_here = is_in(&mut aig, &roots[..latches.len()], state);
            is_new_start = aig.and(is_new_start, !is_here);
        }
        excluded = starts.len();
        let failures = match never(&aig, &[is_new_start], Effort::Brief, budget)? {
            Proof::Holds => return Ok(Some(starts)),
            Proof::Unfinished => break,
            Proof::Fails(failures) => failures,
        };
        for (trace, _) in failures {
            let mut word = inputs_of(&aig, &trace);
            word.pop();
            let mut state: Letter = latches.iter().map(|latch| latch.start).collect();
            word.iter()
                .for_each(|input| drop(step(&plain, &mut state, input)));
            starts.entry(state).or_insert(word);
        }
    }
    Ok(None)
}

/// The starts within the first few cycles.
fn early_starts(aig: &Aig, running: Lit, budget: &Budget) -> Option<Starts> {
    let mut unrolled = Aig::new(0);
    let mut state: Vec<_> = aig
        .latches
        .iter()
        .map(|latch| Lit::constant(latch.start))
        .collect();
    let mut frames: Vec<Vec<Lit>> = Vec::new();
    let mut was_running = Lit::FALSE;
    let mut starts = Starts::default();
    for _ in 0..UNROLLED_CYCLES {
        let inputs: Vec<_> = aig.inputs.iter().map(|_| unrolled.input()).collect();
        let mut next = unrolled.instantiate(
            aig,
            &inputs,
            &state,
            &[&aig.next_state()[..], &[running]].concat(),
        );
        let is_running = next.pop()?;
        let mut sat = Sat::new(&unrolled, &[is_running, !was_running], FUEL, budget);
        while sat.solve(&[])? {
            let read = |lits: &[Lit]| Letter::from_iter(lits.iter().map(|&lit| sat.value(lit)));
            let found = read(&state);
            let word = frames.iter().map(|frame| read(frame)).collect();
            let elsewhere = state
                .iter()
                .enumerate()
                .map(|(bit, lit)| sat.literal(lit.is(!found.bit(bit))));
            sat.add(Vec::from_iter(elsewhere));
            starts.entry(found).or_insert(word);
            if starts.len() > MOST_STARTS {
                return None;
            }
        }
        frames.push(inputs);
        (state, was_running) = (next, is_running);
    }
    Some(starts)
}

fn is_in(aig: &mut Aig, latches: &[Lit], state: &Letter) -> Lit {
    let bits = latches
        .iter()
        .enumerate()
        .map(|(bit, latch)| latch.is(state.bit(bit)));
    aig.all(&Vec::from_iter(bits))
}
