//! Learns state that is too large to list, such as a priority matrix or a pseudo-LRU tree. Each flip-flop is the
//! answer to a short experiment, as in Rivest and Schapire's "Diversity-based inference of finite automata" (1994), and
//! the logic is fitted to samples.

mod basis;
mod fit;
mod network;
mod stored;

use std::cell::Cell;

use fastrand::Rng;

use basis::{Experiment, Flag};
use fit::{Fitter, Table};
pub use stored::StoredFlagLearner;

use crate::circuit::{Aig, Circuit, Lit};
use crate::machine::registers::control_ports;
use crate::signal::Interner;
use crate::teacher::adapter::{Bundle, Device, Slice, Stimulus, Stretch, uniform};
use crate::{Budget, Error, Result};

/// Samples come in bundles of 64. The first are taken to fit the logic to, and fresh ones to try it on.
const FIRST_BUNDLES: usize = 192;
const FRESH_BUNDLES: usize = 64;
/// A device that replays gets this share of them.
const REPLAYED_SHARE: usize = 8;
/// A walk starts again from reset after this many cycles.
const WALK_CYCLES: usize = 48;
/// Rounds of fresh samples in which a basis must stop failing.
const MOST_REFITS: usize = 8;

/// 64 steps of the device.
struct Sample {
    inputs: Slice,
    flags: Vec<u64>,
    /// The outputs, and then the flags after the step.
    results: Vec<u64>,
}

pub struct FlagLearner<'a, D> {
    device: &'a mut D,
    stimulus: &'a Stimulus,
    /// The inputs that the logic may read.
    control: &'a [usize],
    /// The sets of flags that are yet to be tried, the next one last.
    spare: Vec<Vec<Flag>>,
    /// The work for the search of candidates, until that is made.
    search_work: Option<u64>,
    flags: Vec<Flag>,
    samples: Vec<Sample>,
    random: Rng,
    /// What is left for fitting.
    work: Cell<u64>,
    budget: &'a Budget,
}

impl<'a, D: Device> FlagLearner<'a, D> {
    pub fn new(
        device: &'a mut D,
        stimulus: &'a Stimulus,
        control: &'a [usize],
        work: u64,
        budget: &'a Budget,
    ) -> Result<Self> {
        let mut spare = basis::backlogs(device, stimulus)?;
        spare.reverse();
        Ok(FlagLearner {
            device,
            stimulus,
            control,
            spare,
            search_work: Some(work),
            flags: Vec::new(),
            samples: Vec::new(),
            random: Rng::with_seed(0),
            work: Cell::new(2 * work),
            budget,
        })
    }

    pub fn device(&mut self) -> &mut D {
        self.device
    }

    /// A circuit from the control inputs to the outputs in focus, which agrees with all samples and with fresh ones.
    pub fn conjecture(&mut self) -> Result<Circuit> {
        loop {
            for _ in 0..if self.flags.is_empty() {
                0
            } else {
                MOST_REFITS
            } {
                let Some(circuit) = self.fit()? else { break };
                let known = self.samples.len();
                self.walk(FRESH_BUNDLES)?;
                if self.samples[known..]
                    .iter()
                    .all(|sample| self.agrees(&circuit, sample))
                {
                    return Ok(circuit);
                }
            }
            self.flags = self.next_flags()?;
            self.samples.clear();
            self.walk(FIRST_BUNDLES)?;
        }
    }

    /// The backlogs come first, since they take no search. Then each group of candidates is tried with all simpler ones.
    fn next_flags(&mut self) -> Result<Vec<Flag>> {
        if let Some(work) = self.search_work.take_if(|_| self.spare.is_empty()) {
            let groups = basis::candidates(self.device, self.stimulus, self.control, work)?;
            let with_simpler = |last| groups[..=last].concat();
            self.spare = (0..groups.len()).rev().map(with_simpler).collect();
        }
        let next = self.spare.pop().filter(|_| self.work.get() > 0);
        next.ok_or_else(|| Error::limit("its state does not split into simple flags"))
    }

    /// Adds the steps of a word on which a conjecture was wrong, and steps near them, to the samples.
    pub fn refine(&mut self, word: &[Stretch]) -> Result<()> {
        let width = self.device.ports().inputs().len();
        let mut at = self.device.start();
        for stretch in word {
            for _ in 0..stretch.cycles.min(WALK_CYCLES as u64) {
                let mut input = uniform(&stretch.input, width);
                for lanes in &mut input {
                    *lanes ^= (0..4).fold(!1, |rare, _| rare & self.random.u64(..));
                }
                let flags = self.read(&at)?;
                at = self.sample(&at, flags, input)?.0;
            }
        }
        Ok(())
    }

    fn walk(&mut self, bundles: usize) -> Result<()> {
        /// One sample in this many is a side step, on which resets and the like may happen.
        const UPSET_ONE_IN: usize = 4;

        let share = if self.device.replays() {
            REPLAYED_SHARE
        } else {
            1
        };
        let start = self.device.start();
        let start = (start.clone(), self.read(&start)?);
        let mut here = start.clone();
        for count in 1..=bundles / share {
            let is_side_step = count % UPSET_ONE_IN == 0;
            let input = match is_side_step {
                true => self.stimulus.mood(&mut self.random).slice(&mut self.random),
                false => self
                    .stimulus
                    .calm_mood(&mut self.random)
                    .slice(&mut self.random),
            };
            let next = self.sample(&here.0, here.1.clone(), input)?;
            if count % WALK_CYCLES == 0 {
                here = start.clone();
            } else if !is_side_step {
                here = next;
            }
        }
        Ok(())
    }

    /// Records a step, and gives the bundle and the flags after it.
    fn sample(
        &mut self,
        from: &Bundle,
        flags: Vec<u64>,
        input: Slice,
    ) -> Result<(Bundle, Vec<u64>)> {
        let (outputs, after) = self.device.step(from, &input)?;
        let next = self.read(&after)?;
        self.samples.push(Sample {
            inputs: self.control.iter().map(|&bit| input[bit]).collect(),
            flags,
            results: [&outputs[..], &next].concat(),
        });
        Ok((after, next))
    }

    fn read(&mut self, bundle: &Bundle) -> Result<Vec<u64>> {
        let experiments: Interner<&Experiment> =
            self.flags.iter().map(|flag| &flag.experiment).collect();
        let answers = experiments
            .iter()
            .map(|experiment| experiment.run(self.device, bundle));
        let answers = answers.collect::<Result<Vec<_>>>()?;
        let value = |flag: &Flag| {
            flag.value(
                &answers[experiments
                    .get_index_of(&&flag.experiment)
                    .unwrap_or_default()],
            )
        };
        Ok(self.flags.iter().map(value).collect())
    }

    /// `None` if some signal has no short formula over these flags.
    fn fit(&mut self) -> Result<Option<Circuit>> {
        let column = |part: fn(&Sample) -> &[u64]| -> Vec<Table> {
            let signals = 0..part(&self.samples[0]).len();
            signals
                .map(|at| self.samples.iter().map(|sample| part(sample)[at]).collect())
                .collect()
        };
        let mut aig = Aig::new(self.control.len());
        let latches: Vec<_> = self.flags.iter().map(|_| aig.latch(false)).collect();
        let leaves = [&aig.inputs[..], &latches].concat();
        let tables = [
            column(|sample| &sample.inputs),
            column(|sample| &sample.flags),
        ]
        .concat();
        let mut fitter = Fitter::new(
            aig,
            leaves.into_iter().zip(tables).collect(),
            &self.work,
            self.budget,
        );
        for bus in self.stimulus.buses() {
            let positions = bus
                .iter()
                .map(|bit| self.control.iter().position(|own| own == bit));
            fitter.offer_ranges(&positions.flatten().collect::<Vec<_>>());
        }

        let mut wanted = column(|sample| &sample.results);
        let next = wanted.split_off(wanted.len() - latches.len());
        let Some(outputs) = fitter.outputs(&wanted)? else {
            return Ok(None);
        };
        for (&latch, wanted) in latches.iter().zip(&next) {
            let Some(next) = fitter.function(wanted)? else {
                return Ok(None);
            };
            fitter.aig.set_next(latch, next);
        }
        let ports = control_ports(self.control.len(), outputs.len())?;
        Ok(Some(Circuit {
            ports,
            aig: fitter.aig,
            outputs,
        }))
    }

    fn agrees(&self, circuit: &Circuit, sample: &Sample) -> bool {
        let value = circuit.aig.evaluate(&sample.inputs, &sample.flags);
        let results: Vec<Lit> = [&circuit.outputs[..], &circuit.aig.next_state()].concat();
        results
            .into_iter()
            .map(value)
            .eq(sample.results.iter().copied())
    }
}
