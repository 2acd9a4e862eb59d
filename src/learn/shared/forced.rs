//! Decides many states at once, for a wide target that never offers a choice.
//!
//! Fitting one state's guards takes the square of the inputs in queries, and nearly all of them repeat an answer. So the
//! teacher only numbers its answers, on all cores, and the table looks at one input for each number.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::choice::Draft;
use super::{Learner, State};
use crate::learn::guards::{self, Fitting, MOST_LISTED_BITS, too_many_branches};
use crate::learn::oracle::Oracle;
use crate::signal::{Bus, buses};
use crate::{Letter, Prefix, Result, limits};

/// The states that are fitted side by side. Their diagrams are all in memory meanwhile.
const SIDE_BY_SIDE: usize = 64;

/// A state whose guards are being fitted.
struct Open {
    prefix: Prefix,
    fitting: Fitting,
    draft: Draft,
    /// The label for each of the teacher's numbers so far.
    labels: FxHashMap<u32, u32>,
}

fn is_wide_and_forced(oracle: &mut Oracle) -> Result<bool> {
    Ok(oracle.ports.inputs().len() > MOST_LISTED_BITS && oracle.classify(&[])?.is_some())
}

/// The letters that each state's guards are fitted to at first.
///
/// An input such as an acknowledge or an enable lets requests through, which all ones and all zeros do not show. Here a
/// few more queries cost far less than learning that from counterexamples, state by state. So each of the widest buses is
/// also tried at zero, with all other inputs at one.
pub(super) fn first_evidence(oracle: &mut Oracle) -> Result<Vec<Letter>> {
    const TRIED_BUSES: usize = 2;

    let width = oracle.ports.inputs().len();
    let mut evidence = guards::first_evidence(width);
    if is_wide_and_forced(oracle)? {
        let mut buses = buses(oracle.ports.inputs());
        buses.retain(|bus| (2..width).contains(&bus.bits.len()));
        buses.sort_by_key(|bus| std::cmp::Reverse(bus.bits.len()));
        let all_but = |bus: &Bus| (0..width).map(|bit| !bus.bits.contains(&bit)).collect();
        evidence.extend(buses.iter().take(TRIED_BUSES).map(all_but));
    }
    Ok(evidence)
}

impl Learner<'_, '_> {
    /// Gives each of the states a sound plan, if the target is of that kind.
    pub(super) fn decide_together(&mut self, states: &[State]) -> Result<()> {
        if !is_wide_and_forced(self.oracle)? {
            return Ok(());
        }
        let mut undecided = Vec::new();
        for &state in states {
            if !self.has_sound_plan(state)? {
                undecided.push(state);
            }
        }
        undecided
            .chunks(SIDE_BY_SIDE)
            .try_for_each(|states| self.fit_side_by_side(states))
    }

    fn fit_side_by_side(&mut self, states: &[State]) -> Result<()> {
        let width = self.oracle.ports.inputs().len();
        let begin = |&state: &State| Open {
            prefix: self.basis.prefix(state),
            fitting: Fitting::new(width, self.evidence[state.index()].clone()),
            draft: Draft::default(),
            labels: FxHashMap::default(),
        };
        let mut open: Vec<_> = states.iter().map(begin).collect();
        let mut batches: Vec<_> = open
            .iter()
            .map(|own| (own.prefix, own.fitting.letters()))
            .collect();
        while !open[0].fitting.is_done() {
            let Some(numbers) = self.oracle.classify(&batches)? else {
                return Ok(());
            };
            if !self.label_new_numbers(&mut open, &batches, &numbers)? {
                return Ok(());
            }
            open.par_iter_mut()
                .zip(numbers)
                .zip(&mut batches)
                .for_each(|((own, numbers), batch)| batch.1 = own.advance(&numbers));
            if open
                .iter()
                .any(|own| own.fitting.nodes() > limits::BRANCHES)
            {
                return Err(too_many_branches());
            }
        }
        let plans: Vec<_> = open
            .into_par_iter()
            .map(|own| own.draft.into_plan(own.fitting.into_guards()))
            .collect();
        for (&state, plan) in states.iter().zip(plans) {
            self.plans[state.index()] = Some(plan);
        }
        Ok(())
    }

    /// Labels one letter for each of the teacher's numbers that is new. Gives false if a state turns out to be lost.
    fn label_new_numbers(
        &mut self,
        open: &mut [Open],
        batches: &[(Prefix, Vec<Letter>)],
        numbers: &[Vec<u32>],
    ) -> Result<bool> {
        let unlabelled: Vec<_> = open
            .par_iter()
            .zip(numbers)
            .map(|(own, numbers)| own.unlabelled(numbers))
            .collect();
        // One batch for all states is far cheaper than one for each, and the answers are remembered.
        let mut queries = Vec::new();
        for ((prefix, letters), positions) in batches.iter().zip(&unlabelled) {
            let query =
                |&position: &usize| (*prefix, self.oracle.input_id(letters[position].clone()));
            queries.extend(positions.iter().map(query));
        }
        self.forced_steps(&queries)?;
        for (at, positions) in unlabelled.into_iter().enumerate() {
            let own = &mut open[at];
            let (_, letters) = &batches[at];
            let letters = positions.iter().map(|&position| letters[position].clone());
            let Some(labels) = self.label(own.prefix, letters.collect(), &mut own.draft)? else {
                return Ok(false);
            };
            let new_numbers = positions.iter().map(|&position| numbers[at][position]);
            own.labels.extend(new_numbers.zip(labels));
        }
        Ok(true)
    }
}

impl Open {
    /// The first position of each number that has no label yet.
    fn unlabelled(&self, numbers: &[u32]) -> Vec<usize> {
        let mut seen = rustc_hash::FxHashSet::default();
        let is_new =
            |&at: &usize| !self.labels.contains_key(&numbers[at]) && seen.insert(numbers[at]);
        (0..numbers.len()).filter(is_new).collect()
    }

    /// Takes the answers to one level, and gives the letters for the next.
    fn advance(&mut self, numbers: &[u32]) -> Vec<Letter> {
        let labels: Vec<_> = numbers.iter().map(|number| self.labels[number]).collect();
        self.fitting.advance(&labels);
        self.fitting.letters()
    }
}
