//! Flags that steer stored data, where the control has too many states to list. An arbiter with a register at each
//! input and a skid buffer behind it has thousands, but only a few dozen flip-flops.
//!
//! The flip-flops are the control inputs that are taken in beside the data, and answers to short experiments.

mod choice;
mod classes;
mod experiments;
mod scopes;

use fastrand::Rng;

use choice::Flag;
use experiments::Experiments;
use scopes::Scopes;

use super::network::{Network, Sample};
use crate::circuit::{Aig, Circuit};
use crate::machine::registers::control_ports;
use crate::signal::OrderedMap;
use crate::teacher::adapter::{Controls, DataPath, Point, Slice, Stimulus, Stretch, uniform};
use crate::{Budget, Error, Result};

/// The bundles of 64 states on which flags are chosen, and the cycles between two of them.
const STATE_BUNDLES: usize = 128;
const MIXING_CYCLES: usize = 10;
/// The walks that are sampled, the moods of one, and the steps of a mood.
const WALKS: usize = 8;
const WALK_MOODS: usize = 12;
const MOOD_STEPS: usize = 8;
/// The logic is first fitted to this many steps, and then to twice as many each time. Logic that is small on a few
/// needs little mending on more.
const FIRST_STEPS: usize = 6;
/// Moves that shrink the logic: for each gate after a round, and for each product that a counterexample adds.
const MOVES_PER_GATE: usize = 60;
const MOVES_PER_PRODUCT: usize = 400;
const MOST_MOVES: usize = 20_000;
/// Logic that needs more gates than this has the wrong flags.
const MOST_GATES: usize = 1_200;
/// Of a long wait in a counterexample, this many steps are sampled.
const SAMPLED_REPEATS: u64 = 16;

/// A state in each lane.
#[derive(Clone)]
struct State {
    point: Point,
    /// Its flip-flops: the bits that were taken in, and then the flags.
    bits: Vec<u64>,
}

/// A step in each lane.
struct Step {
    before: Vec<u64>,
    inputs: Vec<u64>,
    controls: Controls,
    after: Vec<u64>,
}

pub struct StoredFlagLearner<'a> {
    pub path: DataPath<'a>,
    experiments: Experiments,
    flags: Vec<Flag>,
    steps: Vec<Step>,
    scopes: Scopes,
    network: Network,
    random: Rng,
    /// The work of the device and of fitting at which the learner gives up, and that of the fits that were dropped.
    most_work: u64,
    dropped_work: u64,
    budget: &'a Budget,
}

impl<'a> StoredFlagLearner<'a> {
    /// Chooses the flags and samples their steps.
    pub fn new(
        mut path: DataPath<'a>,
        stimulus: &Stimulus,
        work: u64,
        budget: &'a Budget,
    ) -> Result<Self> {
        let most_work = path.work() + work;
        let experiments = Experiments::new(&mut path, stimulus)?;
        let states = sampled_states(&mut path, stimulus)?;
        let mut learner = StoredFlagLearner {
            flags: choice::flags(&mut path, &experiments, stimulus, &states, most_work)?,
            path,
            experiments,
            steps: Vec::new(),
            scopes: Scopes::of(&[]),
            network: Network::new(0, 0),
            random: Rng::with_seed(0),
            most_work,
            dropped_work: 0,
            budget,
        };
        (0..WALKS).try_for_each(|_| learner.walk(stimulus))?;
        // The first step has the start state. The others are mixed, so that any few of them are a fair sample.
        learner.random.shuffle(&mut learner.steps[1..]);
        Ok(learner)
    }

    /// Fits the logic to the samples. `work` is for that and for all refinements.
    pub fn fit(&mut self, work: u64) -> Result<()> {
        self.most_work = self.path.work() + work;
        self.fit_anew()
    }

    /// The cost of fitting so far, in evaluations of a gate.
    fn fitting_work(&self) -> u64 {
        self.network.work() + self.dropped_work
    }

    /// A circuit from the control inputs to the control's outputs, which agrees with all samples.
    pub fn conjecture(&self) -> Result<Circuit> {
        let mut aig = Aig::new(self.path.control().len());
        // Flags start low, so those that would not are stored inverted.
        let bit = |lanes: &u64| aig.latch(false).negate_if(lanes & 1 == 1);
        let bits: Vec<_> = self.steps[0].before.iter().map(bit).collect();
        let signals = self.scopes.signals(&mut aig, &bits);
        let (logic, leaves) = (&self.network.logic, [&aig.inputs[..], &signals].concat());
        let mut outputs = aig.instantiate(&logic.aig, &leaves, &[], &logic.roots);
        let next = outputs.split_off(self.path.control_outputs().0);
        for (&bit, next) in bits.iter().zip(next) {
            aig.set_next(bit, next.negate_if(bit.is_negated()));
        }
        let (aig, outputs) = aig.extract(&outputs);
        Ok(Circuit {
            ports: control_ports(aig.inputs.len(), outputs.len())?,
            aig,
            outputs,
        })
    }

    /// Fits the logic to the steps of a word on which a conjecture was wrong, and to steps near them.
    pub fn refine(&mut self, word: &[Stretch]) -> Result<()> {
        /// An input is flipped in one lane of 2 to the power of this.
        const NOISE_EXPONENT: usize = 5;

        let (known, width) = (self.steps.len(), self.path.device().ports().inputs().len());
        let mut here = self.read(self.path.start())?;
        for stretch in word {
            for _ in 0..stretch.cycles.min(SAMPLED_REPEATS) {
                let mut input = uniform(&stretch.input, width);
                for &bit in self.path.control() {
                    input[bit] ^=
                        (0..NOISE_EXPONENT).fold(!1, |rare, _| rare & self.random.u64(..));
                }
                here = self.sample(here, &input)?;
            }
        }
        match self.mend(known..self.steps.len())? {
            Some(0) => Err(Error::limit(
                "its data takes a way that no sample has shown",
            )),
            Some(products) => {
                let moves = (MOVES_PER_PRODUCT * products).min(MOST_MOVES);
                self.network.shrink(moves, self.budget)
            }
            None => self.fit_anew(),
        }
    }

    /// Samples contradict each other if a scope is too narrow, and those are the samples that widen it.
    fn fit_anew(&mut self) -> Result<()> {
        let unsettled = || Error::limit("the logic of its flags does not settle");
        let states = self.steps.iter().map(|step| step.after.clone());
        let states = states.chain([self.steps[0].before.clone()]);
        let scopes = Scopes::of(&classes::transposed(states.collect()));
        if scopes == self.scopes && self.fitting_work() > 0 {
            return Err(unsettled());
        }
        self.scopes = scopes;
        let first = self.as_sample(&self.steps[0]);
        self.dropped_work += self.network.work();
        self.network = Network::new(first.leaves.len(), first.wanted.len());
        let mut fitted = 0;
        while fitted < self.steps.len() {
            let end = (2 * fitted).max(FIRST_STEPS).min(self.steps.len());
            self.mend(fitted..end)?.ok_or_else(unsettled)?;
            let gates = self.network.logic.aig.gate_count();
            (self.network).shrink((MOVES_PER_GATE * gates).min(MOST_MOVES), self.budget)?;
            fitted = end;
        }
        Ok(())
    }

    /// Makes the logic right on some more steps, and tells how many products that took. `None` if it cannot be.
    fn mend(&mut self, steps: std::ops::Range<usize>) -> Result<Option<usize>> {
        self.check_work()?;
        for step in &self.steps[steps] {
            self.network.add(&self.as_sample(step));
        }
        self.network.mend(MOST_GATES, self.budget)
    }

    fn check_work(&self) -> Result<()> {
        match self.path.work() + self.fitting_work() > self.most_work {
            true => Err(choice::too_tangled()),
            false => Ok(()),
        }
    }

    fn as_sample(&self, step: &Step) -> Sample {
        let [before, after] = [&step.before, &step.after].map(|bits| self.scopes.view(bits));
        Sample {
            leaves: [&step.inputs[..], &before.signals].concat(),
            wanted: [&step.controls.values[..], &step.after].concat(),
            cares: [&step.controls.cares[..], &after.in_scope].concat(),
        }
    }

    fn walk(&mut self, stimulus: &Stimulus) -> Result<()> {
        let mut here = self.read(self.path.start())?;
        for _ in 0..WALK_MOODS {
            self.check_work()?;
            let moods = stimulus.lane_moods(&mut self.random);
            for _ in 0..MOOD_STEPS {
                let input = moods.slice(self.path.control(), &mut self.random);
                here = self.sample(here, &input)?;
            }
        }
        Ok(())
    }

    fn sample(&mut self, from: State, input: &Slice) -> Result<State> {
        let (controls, point) = self.path.step(&from.point, input)?;
        let next = self.read(point)?;
        self.steps.push(Step {
            before: from.bits,
            inputs: self.path.control().iter().map(|&bit| input[bit]).collect(),
            controls,
            after: next.bits.clone(),
        });
        Ok(next)
    }

    fn read(&mut self, point: Point) -> Result<State> {
        let mut bits = self.path.taken_in(&point);
        let mut answers = OrderedMap::default();
        for Flag { experiment, answer } in &self.flags {
            if !answers.contains_key(experiment) {
                let own = (self.experiments).answers(&mut self.path, &point, experiment)?;
                answers.insert(experiment, own);
            }
            bits.push(answers[experiment][*answer]);
        }
        Ok(State { point, bits })
    }
}

/// The start, and states along a walk of many moods.
fn sampled_states(path: &mut DataPath, stimulus: &Stimulus) -> Result<Vec<Point>> {
    let mut random = Rng::with_seed(1);
    let mut states = vec![path.start()];
    for at in 0..STATE_BUNDLES {
        let (moods, mut point) = (stimulus.lane_moods(&mut random), states[at].clone());
        for _ in 0..MIXING_CYCLES {
            let input = moods.slice(path.control(), &mut random);
            point = path.step(&point, &input)?.1;
        }
        states.push(point);
    }
    Ok(states)
}
