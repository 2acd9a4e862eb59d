//! Judges a register machine against its source: by a proof where there is a netlist, and else by tests.

use fastrand::Rng;

use crate::circuit::{Aig, Circuit};
use crate::proof::Effort;
use crate::proof::equivalence::{FOREVER, Reach, reach_by_word_of};
use crate::teacher::adapter::{
    Bundle, Device, NetlistDevice, Slice, Stimulus, Stretch, coverage, lane, stretches, uniform,
};
use crate::teacher::{HORIZON, WALKS_PER_EFFORT};
use crate::{Assurance, Coverage, Letter, Options, Result};

/// The learner gains little from a shortest counterexample that is longer than this.
const SHORT_WORD: usize = 16;
/// What a proof is taken to cost, in evaluations of a gate.
const PROOF_WORK: u64 = 1 << 25;
/// One that does not finish counts as this many more.
const UNFINISHED_PROOFS: u64 = 12;
/// The walks that the bound on the error speaks of, as [`Coverage::distribution`] describes them.
const LONGEST_WALK: usize = 48;
const DENSITIES: [u32; 7] = [16, 8, 24, 4, 28, 1, 31];
const CERTAIN: u32 = 32;
const CONFIDENCE: f64 = 0.95;
/// A netlist is far faster than a simulator process, so it gets this many times more tests.
const NETLIST_FACTOR: usize = 20;
/// A model with more gates than this gets fewer, in proportion.
const SMALL_MODEL: usize = 1 << 13;
/// For this many walks, one test waits for the timer.
const WALKS_PER_WAIT: usize = 8;
/// In such a test: the waits, the most cycles between them, and the most by which one is cut short.
const WAITS: usize = 3;
const BETWEEN_WAITS: usize = 8;
const EARLY: u64 = 5;
/// The walks of a screening, in each of which the inputs change their densities a few times.
const SCREENING_WALKS: usize = 1_000;
const SCREENING_MOODS: usize = 3;
const MOOD_CYCLES: usize = 8;
/// Longer stretches are held, not played cycle by cycle.
const PLAYED_CYCLES: u64 = 1 << 12;

pub enum Finding {
    Holds(Assurance),
    /// The outputs differ in the last cycle of this word.
    Differs(Vec<Stretch>),
}

pub struct Trial<'a> {
    /// The source's netlist, unless it is a black box.
    pub reference: Option<&'a Circuit>,
    pub stimulus: &'a Stimulus,
    pub options: &'a Options,
    /// Each round of tests is a fresh one.
    pub rounds: u32,
    pub screenings: u64,
    /// Of proofs, of simulating results and of the learner's queries, in evaluations of a gate.
    pub own_work: u64,
}

impl Trial<'_> {
    /// All work so far, in evaluations of a gate.
    pub fn work(&self, device: &dyn Device) -> u64 {
        device.work() + self.own_work
    }

    /// Compares the `outputs` of `model`, which must be those in the device's focus. It tries `witnesses` first.
    pub fn judge(
        &mut self,
        device: &mut dyn Device,
        model: &Circuit,
        outputs: &[usize],
        witnesses: &[Vec<Stretch>],
    ) -> Result<Finding> {
        let mut simulated = NetlistDevice::new(model, &self.options.budget);
        simulated.focus(outputs);
        let mut pair = Pair {
            device,
            model: &mut simulated,
        };
        for word in witnesses {
            if pair.difference(word)?.is_some() {
                return Ok(Finding::Differs(word.clone()));
            }
        }
        if let Some(finding) = self.prove(model, outputs, Effort::Brief)? {
            return Ok(finding);
        }
        let tested = self.test(pair, model.aig.gate_count())?;
        self.own_work += simulated.work();
        Ok(match tested {
            tested @ Finding::Holds(_) => {
                self.prove(model, outputs, Effort::Full)?.unwrap_or(tested)
            }
            differs => differs,
        })
    }

    /// A word on which `model` is wrong, if random walks find one. For logic that was fitted to samples, that is far
    /// cheaper than a proof that fails.
    pub fn screen(
        &mut self,
        device: &mut dyn Device,
        model: &Circuit,
        outputs: &[usize],
        control: &[usize],
    ) -> Result<Option<Vec<Stretch>>> {
        let mut simulated = NetlistDevice::new(model, &self.options.budget);
        simulated.focus(outputs);
        let mut pair = Pair {
            device,
            model: &mut simulated,
        };
        self.screenings += 1;
        let mut random = Rng::with_seed(self.screenings);
        for _ in 0..SCREENING_WALKS {
            let mut word = Vec::new();
            for _ in 0..SCREENING_MOODS {
                let moods = self.stimulus.lane_moods(&mut random);
                word.extend((0..MOOD_CYCLES).map(|_| moods.slice(control, &mut random)));
            }
            if let Some(word) = pair.difference_in_lanes(&word)? {
                return Ok(Some(word));
            }
        }
        Ok(None)
    }

    /// `None` if there is no netlist, or if the proof does not finish.
    fn prove(
        &mut self,
        model: &Circuit,
        outputs: &[usize],
        effort: Effort,
    ) -> Result<Option<Finding>> {
        let Some(reference) = self.reference else {
            return Ok(None);
        };
        let mut miter = Aig::new(model.aig.inputs.len());
        let [ours, theirs] = [model, reference].map(|side| {
            let roots: Vec<_> = outputs.iter().map(|&at| side.outputs[at]).collect();
            miter.import(&side.aig, &miter.inputs.clone(), &roots)
        });
        let differ = miter.differ(&ours, &theirs);
        self.own_work += PROOF_WORK;
        Ok(
            match reach_by_word_of(SHORT_WORD, &miter, differ, effort, &self.options.budget)? {
                Reach::Never => Some(Finding::Holds(Assurance::Proved)),
                Reach::By(word) => Some(Finding::Differs(stretches(&word))),
                Reach::Unfinished => {
                    self.own_work += UNFINISHED_PROOFS * PROOF_WORK;
                    None
                }
            },
        )
    }

    /// `gates` are those of the model.
    fn test(&mut self, mut pair: Pair, gates: usize) -> Result<Finding> {
        self.rounds += 1;
        let mut random = Rng::with_seed(self.options.seed ^ u64::from(self.rounds) << 32);
        let factor = match pair.device.replays() {
            true => 1,
            false => NETLIST_FACTOR.min(NETLIST_FACTOR * SMALL_MODEL / (gates + 1) + 1),
        };
        let usual = WALKS_PER_EFFORT * factor;
        let scaled = (usual as f64 * self.options.effort.unwrap_or(1.0)) as usize;
        let batches = self
            .options
            .walks
            .unwrap_or(scaled)
            .div_ceil(u64::BITS as usize)
            .max(1);
        let mut tested = Coverage {
            longest_walk: LONGEST_WALK,
            longest_run: LONGEST_WALK,
            horizon: self.options.horizon.unwrap_or(HORIZON),
            confidence: CONFIDENCE,
            ..coverage()
        };
        let width = pair.device.ports().inputs().len();
        for _ in 0..batches {
            let lively = self.stimulus.calm_mood(&mut random);
            let lively = (0..LONGEST_WALK)
                .map(|_| lively.slice(&mut random))
                .collect();
            for word in [random_walks(width, &mut random), lively] {
                if let Some(word) = pair.difference_in_lanes(&word)? {
                    return Ok(Finding::Differs(word));
                }
                tested.cycles += word.len() * u64::BITS as usize;
            }
            tested.walks += u64::BITS as usize;
            tested.directed += u64::BITS as usize;
        }
        for _ in 0..tested.walks.div_ceil(
            WALKS_PER_WAIT
                * if pair.device.replays() {
                    1
                } else {
                    NETLIST_FACTOR / 4
                },
        ) {
            let word = self.waiting_word(pair.model, tested.horizon as u64, &mut random)?;
            if let Some(word) = pair.difference(&word)? {
                return Ok(Finding::Differs(word));
            }
            let cycles = word.iter().map(|stretch| stretch.cycles as usize).sum();
            tested.longest_run = tested.longest_run.max(cycles);
            tested.cycles += cycles;
            tested.directed += 1;
            tested.held += 1;
        }
        // Round i may fail with probability δ / (i (i + 1)), and these sum to δ.
        let rounds = f64::from(self.rounds);
        tested.error =
            ((rounds * (rounds + 1.0) / (1.0 - CONFIDENCE)).ln() / tested.walks as f64).min(1.0);
        Ok(Finding::Holds(Assurance::Tested(tested)))
    }

    /// Random steps, between which inputs are held until just before the model's outputs change. If they never would,
    /// the word ends with a hold up to the horizon.
    fn waiting_word(
        &self,
        model: &mut dyn Device,
        horizon: u64,
        random: &mut Rng,
    ) -> Result<Vec<Stretch>> {
        /// Inputs that are tried for one on which the model waits.
        const TRIES: usize = 6;

        let width = model.ports().inputs().len();
        let (mut word, mut at) = (Vec::new(), model.start());
        for wait in 0..=WAITS {
            let mood = self.stimulus.mood(random);
            for _ in 0..random.usize(1..=BETWEEN_WAITS) + usize::from(wait == WAITS) * BETWEEN_WAITS
            {
                let input = mood.letter(random);
                at = model.step(&at, &uniform(&input, width))?.1;
                word.push(Stretch { input, cycles: 1 });
            }
            for tries in (0..TRIES).rev().filter(|_| wait < WAITS) {
                let input = self.stimulus.calm_mood(random).letter(random);
                let slice = uniform(&input, width);
                let settled = model.play(&at, &vec![slice.clone(); EARLY as usize])?.end;
                match model.hold(&settled, &slice, FOREVER)?.cycles {
                    FOREVER if tries == 0 => {
                        word.push(Stretch {
                            input,
                            cycles: horizon,
                        });
                        return Ok(word);
                    }
                    cycles if cycles == FOREVER || cycles < EARLY => {}
                    cycles => {
                        let cycles = cycles - random.u64(..EARLY);
                        at = model.hold(&settled, &slice, cycles)?.end;
                        word.push(Stretch {
                            input,
                            cycles: EARLY + cycles,
                        });
                        break;
                    }
                }
            }
        }
        Ok(word)
    }
}

/// One walk in each lane. All have the greatest length, so each holds a walk of any shorter one.
fn random_walks(width: usize, random: &mut Rng) -> Vec<Slice> {
    let mut word = vec![vec![0; width]; LONGEST_WALK];
    for lane in 0..u64::BITS {
        let density = DENSITIES[random.usize(..DENSITIES.len())];
        let repeats = random.u32(..4) == 0;
        let mut letter = Letter::default();
        for (cycle, slice) in word.iter_mut().enumerate() {
            if cycle == 0 || !repeats || random.u32(..8) == 0 {
                letter = (0..width)
                    .map(|_| random.u32(..CERTAIN) < density)
                    .collect();
            }
            letter.ones().for_each(|input| slice[input] |= 1 << lane);
        }
    }
    word
}

struct Pair<'a> {
    device: &'a mut dyn Device,
    model: &'a mut dyn Device,
}

/// The first cycle, and a lane, in which the outputs differ.
struct Mismatch {
    cycle: usize,
    lane: u32,
}

impl Pair<'_> {
    fn play(&mut self, at: &mut [Bundle; 2], word: &[Slice]) -> Result<Option<Mismatch>> {
        let (theirs, ours) = (
            self.device.play(&at[0], word)?,
            self.model.play(&at[1], word)?,
        );
        *at = [theirs.end, ours.end];
        let mut cycles = theirs.outputs.iter().zip(&ours.outputs).enumerate();
        Ok(cycles.find_map(|(cycle, (theirs, ours))| {
            let lanes = theirs
                .iter()
                .zip(ours)
                .fold(0, |lanes, (a, b)| lanes | a ^ b);
            (lanes != 0).then(|| Mismatch {
                cycle,
                lane: lanes.trailing_zeros(),
            })
        }))
    }

    fn difference_in_lanes(&mut self, word: &[Slice]) -> Result<Option<Vec<Stretch>>> {
        let mismatch = self.play(&mut [self.device.start(), self.model.start()], word)?;
        Ok(mismatch.map(|Mismatch { cycle, lane: at }| {
            stretches(&Vec::from_iter(
                word[..=cycle].iter().map(|slice| lane(slice, at)),
            ))
        }))
    }

    /// The word up to the first difference, if it shows one.
    fn difference(&mut self, word: &[Stretch]) -> Result<Option<Vec<Stretch>>> {
        let width = self.device.ports().inputs().len();
        let mut at = [self.device.start(), self.model.start()];
        let (mut done, mut steps) = (0, Vec::new());
        for (position, Stretch { input, cycles }) in word.iter().enumerate() {
            // A long stretch has settled after its first cycles, and stays so in the model.
            let played = if *cycles > PLAYED_CYCLES && !self.device.replays() {
                EARLY + 1
            } else {
                *cycles
            };
            steps.extend((0..played).map(|_| uniform(input, width)));
            if played == *cycles && position + 1 < word.len() {
                continue;
            }
            if let Some(mismatch) = self.play(&mut at, &steps)? {
                return Ok(Some(truncated(word, done + mismatch.cycle as u64 + 1)));
            }
            done += std::mem::take(&mut steps).len() as u64;
            let (slice, left) = (uniform(input, width), cycles - played);
            let theirs = self.device.hold(&at[0], &slice, left)?;
            let ours = self.model.hold(&at[1], &slice, left)?;
            if theirs.cycles != ours.cycles {
                return Ok(Some(truncated(
                    word,
                    done + theirs.cycles.min(ours.cycles) + 1,
                )));
            }
            (at, done) = ([theirs.end, ours.end], done + ours.cycles);
            if ours.cycles < left {
                break;
            }
        }
        Ok(None)
    }
}

fn truncated(word: &[Stretch], mut cycles: u64) -> Vec<Stretch> {
    let shortened = |stretch: &Stretch| {
        let own = stretch.cycles.min(cycles);
        cycles -= own;
        (own > 0).then(|| Stretch {
            cycles: own,
            ..stretch.clone()
        })
    };
    word.iter().map_while(shortened).collect()
}
