//! Looks for flags: experiments whose answer a step either keeps or sets to a constant.

use std::rc::Rc;

use fastrand::Rng;

use crate::proof::equivalence::in_all_runs;
use crate::signal::{Interner, OrderedMap, buses};
use crate::teacher::adapter::{Bundle, Device, Slice, Stimulus, uniform};
use crate::{Letter, Result};

/// The bundles of states by whose answers experiments are told apart, and the cycles between two of them.
const STATE_BUNDLES: usize = 12;
const REPLAYED_STATE_BUNDLES: usize = 2;
const MIXING_CYCLES: usize = 24;
/// Letters with two raised inputs are tried for up to this many inputs.
const MOST_PAIRED_INPUTS: usize = 40;
const MOST_CANDIDATES: usize = 4_000;
const MOST_FLAGS: usize = 800;
/// The cycles in which a design must have worked off its requests.
const CYCLES_PER_OUTPUT: usize = 2;
const LONGEST_BACKLOG: usize = 256;
/// Candidates are grouped by how many other candidates a step can turn them into.
const SUCCESSOR_BOUNDS: [usize; 3] = [0, 1, 3];

/// A word of inputs.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Experiment {
    word: Rc<[Letter]>,
    /// The last cycles, in any of which an output may be high.
    watched: usize,
}

/// Whether any of some outputs is high at the end of an experiment, or the opposite of that.
#[derive(Clone)]
pub struct Flag {
    pub experiment: Experiment,
    outputs: Rc<[usize]>,
    /// Chosen so that the flag is low after reset.
    is_inverted: bool,
}

impl Experiment {
    pub fn run(&self, device: &mut dyn Device, from: &Bundle) -> Result<Slice> {
        let width = device.ports().inputs().len();
        let word: Vec<_> = self
            .word
            .iter()
            .map(|letter| uniform(letter, width))
            .collect();
        let mut outputs = device.play(from, &word)?.outputs;
        let mut ever = outputs.pop().unwrap_or_default();
        for earlier in &outputs[self.word.len() - self.watched..] {
            (ever.iter_mut().zip(earlier)).for_each(|(ever, lanes)| *ever |= lanes);
        }
        Ok(ever)
    }

    fn new(letter: &Letter, tail: &[Letter]) -> Self {
        Experiment {
            word: [std::slice::from_ref(letter), tail].concat().into(),
            watched: 1,
        }
    }
}

impl Flag {
    pub fn value(&self, answer: &Slice) -> u64 {
        any(&self.outputs, answer) ^ in_all_runs(self.is_inverted)
    }
}

fn any(outputs: &[usize], answer: &Slice) -> u64 {
    outputs.iter().fold(0, |any, &output| any | answer[output])
}

struct Candidate {
    flag: Flag,
    /// Which of the observations it is.
    observation: usize,
}

struct Search<'a> {
    device: &'a mut dyn Device,
    /// The first lane of the first is the state after reset.
    states: Vec<Bundle>,
    observations: Vec<Rc<[usize]>>,
    /// By their values in the states. The constant is not among them.
    candidates: OrderedMap<Vec<u64>, Candidate>,
    /// For each experiment that was run and each observation, the candidate that it equals.
    results: OrderedMap<Experiment, Vec<Option<u32>>>,
}

/// For a design that keeps requests and works them off when it is left alone: a flag for each output that is yet to be
/// high. In the second set, which suits registered outputs, the present cycle has flags of its own.
pub fn backlogs(device: &mut dyn Device, stimulus: &Stimulus) -> Result<Vec<Vec<Flag>>> {
    let (states, calm) = (states(device, stimulus)?, stimulus.calm());
    let cycles = (CYCLES_PER_OUTPUT * device.outputs().len()).min(LONGEST_BACKLOG);
    let watching = |cycles: usize, watched: usize| Experiment {
        word: vec![calm.clone(); cycles].into(),
        watched,
    };
    // The outputs whose answers differ between states.
    let mut flags = |experiment: Experiment| -> Result<Vec<Flag>> {
        let answers = states.iter().map(|state| experiment.run(device, state));
        let answers = answers.collect::<Result<Vec<_>>>()?;
        let varies = |&at: &usize| answers.iter().any(|own| own[at] != answers[0][at]);
        let flag = |output: usize| Flag {
            experiment: experiment.clone(),
            outputs: [output].into(),
            is_inverted: answers[0][output] != 0,
        };
        Ok((0..answers[0].len()).filter(varies).map(flag).collect())
    };
    let later = flags(watching(cycles, cycles - 1))?;
    if later.is_empty() || !flags(watching(cycles, 1))?.is_empty() {
        return Ok(Vec::new());
    }
    let with_present = [flags(watching(1, 1))?, later].concat();
    Ok(vec![flags(watching(cycles, cycles))?, with_present])
}

/// Groups of candidates, the simplest first. The search ends early after `work`.
pub fn candidates(
    device: &mut dyn Device,
    stimulus: &Stimulus,
    control: &[usize],
    work: u64,
) -> Result<Vec<Vec<Flag>>> {
    let most_work = device.work().saturating_add(work);
    let mut search = Search {
        states: states(device, stimulus)?,
        observations: observations(&device.outputs()),
        device,
        candidates: OrderedMap::default(),
        results: OrderedMap::default(),
    };
    let calm = stimulus.calm();
    let singles = control.iter().map(|&input| calm.flipped(input));
    let steps: Vec<_> = std::iter::once(calm.clone()).chain(singles).collect();
    let mut letters = Interner::from_iter(steps.iter().cloned());
    for step in steps.iter().filter(|_| control.len() <= MOST_PAIRED_INPUTS) {
        letters.extend(control.iter().map(|&input| step.flipped(input)));
    }
    // A registered output answers one cycle later.
    for tail in [&[][..], std::slice::from_ref(&calm)] {
        for letter in &letters {
            if search.device.work() < most_work {
                search.run(Experiment::new(letter, tail))?;
            }
        }
    }

    let mut groups = vec![Vec::new(); SUCCESSOR_BOUNDS.len()];
    for at in 0..MOST_CANDIDATES {
        if at == search.candidates.len() || search.device.work() > most_work {
            break;
        }
        let (flag, observation) = (
            search.candidates[at].flag.clone(),
            search.candidates[at].observation,
        );
        let mut successors = Interner::from_iter([at as u32]);
        for step in &steps {
            successors
                .extend(search.run(Experiment::new(step, &flag.experiment.word))?[observation]);
        }
        if let Some(group) = SUCCESSOR_BOUNDS
            .iter()
            .position(|&most| successors.len() <= most + 1)
        {
            groups[group].push(flag);
        }
    }
    let mut total = 0;
    groups.retain(|group| {
        total += group.len();
        !group.is_empty() && total <= MOST_FLAGS
    });
    Ok(groups)
}

impl Search<'_> {
    fn run(&mut self, experiment: Experiment) -> Result<&[Option<u32>]> {
        if !self.results.contains_key(&experiment) {
            let answers = self
                .states
                .iter()
                .map(|state| experiment.run(self.device, state));
            let answers = answers.collect::<Result<Vec<_>>>()?;
            let results =
                (0..self.observations.len()).map(|at| self.candidate(&experiment, at, &answers));
            let results = results.collect();
            self.results.insert(experiment.clone(), results);
        }
        Ok(&self.results[&experiment])
    }

    fn candidate(
        &mut self,
        experiment: &Experiment,
        observation: usize,
        answers: &[Slice],
    ) -> Option<u32> {
        let outputs = &self.observations[observation];
        let is_inverted = any(outputs, &answers[0]) & 1 == 1;
        let value = |answer| any(outputs, answer) ^ in_all_runs(is_inverted);
        if answers.iter().all(|answer| value(answer) == 0) {
            return None;
        }
        let entry = self.candidates.entry(answers.iter().map(value).collect());
        let number = entry.index() as u32;
        entry.or_insert_with(|| Candidate {
            flag: Flag {
                experiment: experiment.clone(),
                outputs: outputs.clone(),
                is_inverted,
            },
            observation,
        });
        Some(number)
    }
}

fn states(device: &mut dyn Device, stimulus: &Stimulus) -> Result<Vec<Bundle>> {
    let bundles = if device.replays() {
        REPLAYED_STATE_BUNDLES
    } else {
        STATE_BUNDLES
    };
    let mut random = Rng::with_seed(1);
    let mut states = vec![device.start()];
    for at in 0..bundles {
        let slice = |_| stimulus.calm_mood(&mut random).slice(&mut random);
        let word: Vec<_> = (0..MIXING_CYCLES).map(slice).collect();
        states.push(device.play(&states[at], &word)?.end);
    }
    Ok(states)
}

/// Each output, and each aligned half, quarter and so on of a bus. A node of a tree shows as the half that is chosen.
fn observations(outputs: &[String]) -> Vec<Rc<[usize]>> {
    let mut observations = Vec::new();
    for bus in buses(outputs) {
        let sizes = (0..)
            .map(|power| 1 << power)
            .take_while(|&size| size < bus.bits.len().max(2));
        observations.extend(sizes.flat_map(|size| bus.bits.chunks(size).map(Rc::from)));
    }
    observations
}
