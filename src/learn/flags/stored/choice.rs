//! Chooses flags that tell all sampled states apart which behave differently, from the plainest experiments on.

use rustc_hash::FxHashSet;

use super::classes::{Classes, Column, transposed};
use super::experiments::{Experiment, Experiments, Watch};
use crate::teacher::adapter::{DataPath, Point, Stimulus};
use crate::{Error, Result};

/// More flags than this do not have simple logic.
const MOST_FLAGS: usize = 64;

/// One of the answers to an experiment.
pub struct Flag {
    pub experiment: Experiment,
    pub answer: usize,
}

struct Candidate {
    flag: Flag,
    column: Column,
}

/// Flags that, with the bits that were taken in, determine how each of `states` answers.
pub fn flags(
    path: &mut DataPath,
    experiments: &Experiments,
    stimulus: &Stimulus,
    states: &[Point],
    most_work: u64,
) -> Result<Vec<Flag>> {
    let given = transposed(states.iter().map(|state| path.taken_in(state)).collect());
    let mut ranks = experiments.ranks(path, stimulus).into_iter();
    let mut ask = |rank: &[Experiment], classes: &Classes| -> Result<Vec<Candidate>> {
        let mut candidates = Vec::new();
        for experiment in rank {
            if path.work() > most_work {
                return Err(too_tangled());
            }
            let answers = states
                .iter()
                .map(|own| experiments.answers(path, own, experiment));
            let columns = transposed(answers.collect::<Result<_>>()?);
            for (answer, column) in columns.into_iter().enumerate() {
                let mut experiment = experiment.clone();
                if answer < path.control_outputs().1 {
                    experiment.watch = Watch::Ports;
                }
                let flag = Flag { experiment, answer };
                candidates.push(Candidate { flag, column });
            }
        }
        let mut seen = FxHashSet::default();
        candidates.retain(|own| seen.insert(own.column.clone()) && classes.gain(&own.column) > 0);
        Ok(candidates)
    };
    let mut classes = Classes::of(&given, states.len());
    let mut audit = ask(&experiments.audit(stimulus), &classes)?;
    let mut flags = Vec::new();
    while !audit.is_empty() {
        let candidates = ask(&ranks.next().ok_or_else(too_tangled)?, &classes)?;
        for Candidate { flag, column } in pick(candidates, &classes) {
            classes.split(&column);
            flags.push(flag);
        }
        if flags.len() > MOST_FLAGS {
            return Err(too_tangled());
        }
        audit.retain(|own| classes.gain(&own.column) > 0);
    }
    Ok(flags)
}

pub fn too_tangled() -> Error {
    Error::limit("it stores data, and its control is neither small nor made of simple flags")
}

/// Few of the candidates that tell all that the others do. Of those that tell most, the first is taken each time.
fn pick(mut candidates: Vec<Candidate>, known: &Classes) -> Vec<Candidate> {
    let (mut picked, mut classes) = (Vec::new(), known.clone());
    while picked.len() <= MOST_FLAGS {
        let mut gains = Vec::new();
        candidates.retain(|own| {
            let gain = classes.gain(&own.column);
            gains.extend((gain > 0).then_some(gain));
            gain > 0
        });
        let Some(best) = (0..gains.len()).rev().max_by_key(|&at| gains[at]) else {
            break;
        };
        classes.split(&candidates[best].column);
        picked.push(candidates.remove(best));
    }
    // One that was picked early may follow from later ones.
    for at in (0..picked.len()).rev() {
        let mut classes = known.clone();
        let others = picked.iter().enumerate().filter(|&(other, _)| other != at);
        others.for_each(|(_, other)| classes.split(&other.column));
        if classes.gain(&picked[at].column) == 0 {
            picked.remove(at);
        }
    }
    picked
}
