//! Fair runs of a system whose states cannot be listed, by two reductions to safety.
//!
//! k-liveness (Claessen, Sörensson; FMCAD 2012) proves that no run sees all fairness signals more than k times over.
//! It is good at proofs, and finds no run. Liveness-to-safety (Biere, Artho, Schuppan; FMICS 2002) saves a state and
//! waits for its return. It finds the lasso with the fewest cycles in all.

use super::{Found, Lasso, System};
use crate::circuit::{Aig, Lit};
use crate::proof::{Effort, Proof, inputs_of, never};
use crate::{Budget, Result};

/// The values of k that are tried.
const ROUNDS: [usize; 7] = [1, 2, 4, 8, 16, 32, 64];

/// Below full effort, it only tries liveness-to-safety.
pub fn by_induction(system: &System, effort: Effort, budget: &Budget) -> Result<Found> {
    // Where there is a short lasso, every value of k would fail.
    let found = return_to_saved_state(system, Effort::Brief, budget)?;
    if effort != Effort::Full || !matches!(found, Found::Unfinished) {
        return Ok(found);
    }
    for rounds in ROUNDS {
        let (aig, too_many) = count_rounds(system, rounds);
        match never(&aig, &[too_many], effort, budget)? {
            Proof::Holds => return Ok(Found::Nothing),
            Proof::Fails(_) => {}
            Proof::Unfinished => break,
        }
    }
    return_to_saved_state(system, effort, budget)
}

/// A copy of the system's graph, and the signal that the run has begun and has been allowed up to this cycle.
fn with_run_so_far(system: &System) -> (Aig, Lit) {
    let mut aig = system.aig.clone();
    let is_forbidden = aig.and(system.running, !system.allowed);
    let has_ended = aig.ever(is_forbidden);
    let is_alive = aig.and(system.running, !has_ended);
    (aig, is_alive)
}

/// Whether `signal` has held in an earlier cycle.
fn ever_before(aig: &mut Aig, signal: Lit) -> Lit {
    let before = aig.latch(false);
    let ever = aig.or(before, signal);
    aig.set_next(before, ever);
    before
}

/// Gives the signal that more than `most` rounds are complete.
fn count_rounds(system: &System, most: usize) -> (Aig, Lit) {
    let (mut aig, is_alive) = with_run_so_far(system);
    let first_latch = aig.latches.len();
    let mut have_been_seen = vec![is_alive];
    for &fair in &system.fair {
        let is_seen = aig.and(fair, is_alive);
        have_been_seen.push(aig.ever(is_seen));
    }
    let completes_round = aig.all(&have_been_seen);
    aig.clear_while(first_latch..aig.latches.len(), completes_round);
    let mut completes = completes_round;
    for _ in 0..most {
        let had_completed = ever_before(&mut aig, completes);
        completes = aig.and(had_completed, completes_round);
    }
    (aig, completes)
}

fn return_to_saved_state(system: &System, effort: Effort, budget: &Budget) -> Result<Found> {
    let (mut aig, is_alive) = with_run_so_far(system);
    let (width, wants_to_save) = (aig.inputs.len(), aig.input());
    let may_save = aig.and(wants_to_save, is_alive);
    let was_looping = ever_before(&mut aig, may_save);
    let is_looping = aig.or(was_looping, may_save);
    let saves = aig.and(may_save, !was_looping);

    // The loop closes in this cycle if the next state is the saved one.
    let mut conditions = vec![is_alive, is_looping];
    for index in system.latches_behind(&[]) {
        let latch = aig.latches[index];
        let copy = aig.latch(false);
        let saved = aig.mux(saves, latch.lit, copy);
        aig.set_next(copy, saved);
        conditions.push(!aig.xor(saved, latch.next));
    }
    for &fair in &system.fair {
        let is_seen = aig.and(fair, is_looping);
        conditions.push(aig.ever(is_seen));
    }
    let closes = aig.all(&conditions);

    Ok(match never(&aig, &[closes], effort, budget)? {
        Proof::Holds => Found::Nothing,
        Proof::Unfinished => Found::Unfinished,
        Proof::Fails(failures) => {
            let mut items = inputs_of(&aig, &failures[0].0);
            let run = aig.run(&[is_looping], items.iter().cloned());
            items.iter_mut().for_each(|input| input.set(width, false));
            let loop_start = run.iter().take_while(|step| !step.output.bit(0)).count();
            Found::Run(Lasso { items, loop_start })
        }
    })
}
