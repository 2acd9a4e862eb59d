//! Conjecture queries by seeded testing: first the edges of every guard, then random walks.

use std::fmt;

use fastrand::Rng;
use rayon::prelude::*;

use super::{Assurance, Judgement, Teacher, complete};
use crate::{Budget, Letter, Result, Step, Trace, Transducer};

const CONFIDENCE: f64 = 0.99;
/// Steps in one batch of membership queries.
const BATCH_STEPS: usize = 1 << 16;
/// Steps of guard tests for each random walk that is asked for.
const COVER_STEPS_PER_WALK: usize = 128;
/// Steps after the letter under test, which show whether it led to the right state.
const TAIL: usize = 2;
const FAILURES_PER_STATE: usize = 2;
const EXTRA_STEPS_PER_STATE: usize = 256;
const SPARE_FAILURES: usize = 8;

/// What a tested result has passed.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Coverage {
    /// Tests that were aimed at the states and guards of the conjecture.
    pub directed: usize,
    /// Independent random walks from reset.
    pub walks: usize,
    /// The length of a walk is uniform from 1 to this.
    pub longest_walk: usize,
    /// The cycles in all these tests.
    pub cycles: usize,
    /// With probability `confidence`, at most this share of all such walks show a wrong output.
    pub error: f64,
    /// See `error`.
    pub confidence: f64,
}

impl Coverage {
    /// The distribution of inputs that the bound is for.
    pub fn distribution(&self) -> String {
        format!(
            "walks from reset of 1 to {} cycles, uniformly; in each walk, input bits are 1 independently with one \
             probability out of 1/2, 1/4, 3/4, 1/8, 7/8, 1/32 and 31/32; in one walk of four, an input is repeated with \
             probability 7/8",
            self.longest_walk
        )
    }
}

impl fmt::Display for Coverage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(
            f,
            "passed {} directed tests and {} random walks, {} cycles in all",
            self.directed, self.walks, self.cycles
        )?;
        let (error, confidence) = (100.0 * self.error, 100.0 * self.confidence);
        write!(
            f,
            "error at most {error:.3}% with {confidence}% confidence, for {}",
            self.distribution()
        )
    }
}

/// Answers conjecture queries through a teacher's membership queries. Keep one for a whole run: each query then
/// draws fresh walks, and the bound allows for the number of conjectures that were tried.
///
/// ```
/// use s4::{Budget, Judgement, Letter, LetterSet, Ports, Prefix, Result, Teacher, Tester, Transducer};
///
/// /// A wire, tested with a seed and an effort of our choice.
/// struct Wire(Ports, Tester);
///
/// impl Teacher for Wire {
///     fn scq(&mut self, conjecture: &Transducer, budget: &Budget) -> Result<Judgement> {
///         let mut tester = std::mem::take(&mut self.1);
///         let judgement = tester.judge(self, conjecture, budget);
///         self.1 = tester;
///         judgement
///     }
/// #   fn ports(&self) -> &Ports { &self.0 }
/// #   fn root(&self) -> Prefix { Prefix(0) }
/// #   fn smq(&mut self, queries: &[(Prefix, &Letter)]) -> Result<Vec<LetterSet>> {
/// #       Ok(queries.iter().map(|(_, input)| LetterSet::single(1, input)).collect())
/// #   }
/// #   fn extend(&mut self, steps: &[(Prefix, &Letter, &Letter)]) -> Result<Vec<Prefix>> {
/// #       Ok(vec![Prefix(0); steps.len()])
/// #   }
/// }
///
/// let outcome = s4::learn(&mut Wire(Ports::parse("a", "b")?, Tester::new(7, 100)), &Default::default())?;
/// let s4::Verdict::Realizable(controller) = outcome.verdict else { panic!() };
/// assert!(matches!(controller.assurance, s4::Assurance::Tested(coverage) if coverage.walks == 100));
/// # Ok::<(), s4::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Tester {
    random: Rng,
    walks: usize,
    rounds: u32,
}

impl Default for Tester {
    fn default() -> Self {
        Tester::new(0, 2_000)
    }
}

impl Tester {
    /// A tester that makes `walks` random walks for each conjecture, and guard tests in proportion.
    pub fn new(seed: u64, walks: usize) -> Self {
        Tester {
            random: Rng::with_seed(seed),
            walks: walks.max(1),
            rounds: 0,
        }
    }

    /// Tests a conjecture. It returns many counterexamples at once where it finds them.
    pub fn judge(
        &mut self,
        teacher: &mut (impl Teacher + ?Sized),
        conjecture: &Transducer,
        budget: &Budget,
    ) -> Result<Judgement> {
        self.rounds += 1;
        let access = Access::new(conjecture);
        let longest_walk = (2 * access.deepest()).clamp(32, 512);
        let probes = probes(
            conjecture,
            &access,
            COVER_STEPS_PER_WALK * self.walks,
            self.random.fork(),
        );
        let (mut directed, mut cycles, mut failures) = (0, 0, Vec::new());
        let mut failures_in = vec![0; conjecture.states().len()];
        let mut tests = probes
            .map(Some)
            .chain(std::iter::repeat_n(None, self.walks))
            .peekable();
        // Batches start small, since a young conjecture fails its first tests.
        let (mut room, mut limit) = (256, usize::MAX);
        while tests.peek().is_some() && cycles < limit {
            budget.check()?;
            let (mut batch, mut steps) = (Vec::new(), 0);
            // Walks make long counterexamples, so they wait until the guards have passed.
            let is_directed = tests.peek().is_some_and(Option::is_some);
            if !is_directed && !failures.is_empty() {
                break;
            }
            while let Some(probe) =
                tests.next_if(|probe| steps < room && probe.is_some() == is_directed)
            {
                directed += usize::from(is_directed);
                let length = probe.as_ref().map_or_else(
                    || self.random.usize(1..=longest_walk),
                    |probe| access.depth[probe.0] + 1 + TAIL,
                );
                batch.push((probe, length, self.random.u64(..)));
                steps += length;
            }
            let make = |(probe, length, seed): &(Option<(usize, Letter)>, usize, u64)| {
                let start = probe
                    .as_ref()
                    .map(|(state, input)| (access.trace(*state), *state, input));
                walk(conjecture, start, *length, &mut Rng::with_seed(*seed))
            };
            let traces: Vec<_> = batch.par_iter().with_min_len(256).map(make).collect();
            let accepted = complete(teacher.mq(&traces)?, traces.len())?;
            for ((mut trace, accepted), (probe, ..)) in traces.into_iter().zip(accepted).zip(&batch)
            {
                let count = &mut failures_in[probe.as_ref().map_or(0, |probe| probe.0)];
                if accepted < trace.len() && (*count < FAILURES_PER_STATE || probe.is_none()) {
                    *count += 1;
                    trace.truncate(accepted + 1);
                    failures.push(trace);
                }
            }
            (cycles, room) = (
                cycles + steps,
                (4 * room)
                    .max(8 * conjecture.states().len())
                    .min(BATCH_STEPS),
            );
            if !failures.is_empty() {
                // A little more testing finds the same fault in the other states, which saves whole rounds.
                limit = limit.min(cycles + EXTRA_STEPS_PER_STATE * conjecture.states().len());
            }
        }
        if !failures.is_empty() {
            failures.sort_by_key(Vec::len);
            failures.truncate(FAILURES_PER_STATE * conjecture.states().len() + SPARE_FAILURES);
            return Ok(Judgement::Fails(failures));
        }
        // Round i may fail with probability δ / (i (i + 1)), and these sum to δ.
        let rounds = f64::from(self.rounds);
        let error =
            ((rounds * (rounds + 1.0) / (1.0 - CONFIDENCE)).ln() / self.walks as f64).min(1.0);
        let coverage = Coverage {
            directed,
            walks: self.walks,
            longest_walk,
            cycles,
            error,
            confidence: CONFIDENCE,
        };
        Ok(Judgement::Holds(Assurance::Tested(coverage)))
    }

    pub(crate) fn set_walks(&mut self, walks: usize) {
        self.walks = walks;
    }

    /// [`judge`](Self::judge) with a tester that the teacher itself holds.
    pub(crate) fn judge_owner<T: Teacher>(
        teacher: &mut T,
        tester: fn(&mut T) -> &mut Tester,
        conjecture: &Transducer,
        budget: &Budget,
    ) -> Result<Judgement> {
        let mut own = std::mem::take(tester(teacher));
        let judgement = own.judge(teacher, conjecture, budget);
        *tester(teacher) = own;
        judgement
    }
}

/// States with an input to try there: for each edge its sparsest and densest letter, then those with one bit changed.
/// If they would take more than about `steps` steps, they are a random sample.
fn probes(
    conjecture: &Transducer,
    access: &Access,
    steps: usize,
    mut random: Rng,
) -> impl Iterator<Item = (usize, Letter)> + use<> {
    let width = conjecture.ports().inputs().len();
    let wishes = [Letter::default(), Letter::filled(width)];
    let states = conjecture.states().iter().enumerate();
    let cost = |(state, edges): (usize, &Vec<_>)| {
        wishes.len() * edges.len() * (access.depth[state] + 1 + TAIL)
    };
    let share = steps as f64 / states.clone().map(cost).sum::<usize>() as f64;
    let edges = states
        .flat_map(|(state, edges)| edges.iter().map(move |edge| (state, edge)))
        .filter(|_| random.f64() < share);
    let mut corners: Vec<_> = edges
        .flat_map(|(state, edge)| {
            wishes
                .iter()
                .filter_map(move |wish| Some((state, edge.guard.nearest(wish)?)))
        })
        .collect();
    random.shuffle(&mut corners);
    let mut bits: Vec<_> = (0..width).collect();
    random.shuffle(&mut bits);
    // Each round changes another bit of each corner, so that the first failures are spread over states and bits.
    let (rounds, count) = (1 + width.min(share.max(1.0) as usize), corners.len());
    let probe = move |index: usize| match (&corners[index % count], index / count) {
        (corner, 0) => corner.clone(),
        ((state, letter), round) => (
            *state,
            letter.flipped(bits[(round + index % count) % width]),
        ),
    };
    let mut seen = rustc_hash::FxHashSet::default();
    (0..rounds * count)
        .map(probe)
        .filter(move |probe| seen.insert(probe.clone()))
}

/// A shortest trace to each state.
struct Access {
    parents: Vec<Option<(usize, Step)>>,
    depth: Vec<usize>,
}

impl Access {
    fn new(conjecture: &Transducer) -> Self {
        let count = conjecture.states().len();
        let mut access = Access {
            parents: vec![None; count],
            depth: vec![0; count],
        };
        let (order, _) = crate::machine::reachable(count, 0, |state| {
            conjecture.states()[state].iter().map(|edge| edge.next)
        });
        for state in order {
            for edge in &conjecture.states()[state] {
                if edge.next != 0 && access.parents[edge.next].is_none() {
                    let [input, output] =
                        [&edge.guard, &edge.outputs].map(|set| set.first().unwrap_or_default());
                    access.parents[edge.next] = Some((state, Step { input, output }));
                    access.depth[edge.next] = access.depth[state] + 1;
                }
            }
        }
        access
    }

    fn deepest(&self) -> usize {
        self.depth.iter().copied().max().unwrap_or(0)
    }

    fn trace(&self, state: usize) -> Trace {
        let parents = std::iter::successors(self.parents[state].as_ref(), |(before, _)| {
            self.parents[*before].as_ref()
        });
        let mut trace: Trace = parents.map(|(_, step)| step.clone()).collect();
        trace.reverse();
        trace
    }
}

/// A random trace of the conjecture. `start` is a trace to continue, the state after it, and the next input.
fn walk(
    conjecture: &Transducer,
    start: Option<(Trace, usize, &Letter)>,
    length: usize,
    random: &mut Rng,
) -> Trace {
    let (mut trace, mut state, mut first) = start
        .map_or((Vec::new(), 0, None), |(trace, state, input)| {
            (trace, state, Some(input))
        });
    let (thinning, is_dense) = [
        (0, false),
        (1, false),
        (1, true),
        (2, false),
        (2, true),
        (4, false),
        (4, true),
    ][random.usize(..7)];
    let (ports, is_steady) = (conjecture.ports(), random.u8(..4) == 0);
    trace.reserve(length - trace.len());
    while trace.len() < length {
        let sparse = |random: &mut Rng| (0..=thinning).fold(!0, |word, _| word & random.u64(..));
        let drawn = Letter::from_words(ports.inputs().len(), |_| {
            if is_dense {
                !sparse(random)
            } else {
                sparse(random)
            }
        });
        let held = trace
            .last()
            .filter(|_| is_steady && random.u8(..8) > 0)
            .map(|step: &Step| &step.input);
        let input = first.take().or(held).map_or(drawn, Letter::clone);
        let enabled: smallvec::SmallVec<[_; 4]> = conjecture.enabled(state, &input).collect();
        let Some((_, edge)) = random.choice(enabled) else {
            break;
        };
        let wish = Letter::from_words(ports.outputs().len(), |_| {
            if conjecture.is_concrete() {
                0
            } else {
                random.u64(..)
            }
        });
        trace.push(Step {
            input,
            output: edge.outputs.nearest(&wish).unwrap_or_default(),
        });
        state = edge.next;
    }
    trace
}
