//! Conjecture queries by seeded testing. `docs/simulators.md` describes the kinds of test.

mod guards;
mod held;
mod map;
mod rare;
mod schedule;
mod walk;

use fastrand::Rng;
use rayon::prelude::*;

use map::Map;
use schedule::{Kind, Planned, Schedule};

use super::{Assurance, Judgement, Teacher, complete};
use crate::machine::assurance::IdlePorts;
use crate::{Budget, Coverage, Prefix, Result, Step, Trace, Transducer};

/// The random walks that go with an effort of 1.
pub(crate) const WALKS_PER_EFFORT: usize = 1_000;
/// How long an input is held, unless the user says otherwise.
pub(crate) const HORIZON: usize = 2_048;
const CONFIDENCE: f64 = 0.99;
/// Cycles in one batch of membership queries, at first and at most. A young conjecture fails its first tests.
const FIRST_BATCH: usize = 256;
const FIRST_REPLAYED_BATCH: usize = 16;
const LARGEST_BATCH: usize = 1 << 16;
/// A netlist's runs are simulated side by side, and few long ones fit into a batch. So a large netlist gets larger
/// batches, of this many cycles for each gate, until their traces take about 50 MiB.
const BATCH_CYCLES_PER_GATE: usize = 32;
const LARGEST_NETLIST_BATCH: usize = 1 << 20;
/// Each batch is this many times as large as the last, and has at least this many cycles for each state.
const BATCH_GROWTH: usize = 4;
const BATCH_CYCLES_PER_STATE: usize = 8;
/// What follows the first failure in a batch is wasted, so a thrifty batch has the cycles so far, divided by this.
const THRIFTY_DIVISOR: usize = 8;
/// Building fewer tests than this does not pay for another thread. A step takes longer the more edges its state has.
const TESTS_PER_THREAD: usize = 256;
const FAILURES_PER_STATE: usize = 2;
const SPARE_FAILURES: usize = 8;
/// After a failure, a little more testing finds the same fault in the other states, which saves whole rounds.
const EXTRA_CYCLES_PER_STATE: usize = 256;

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
    /// Scales the directed tests. At 0 only the guards are tested.
    effort: f64,
    horizon: usize,
    /// Whether tests start from the teacher's handle of a state, and not from reset.
    resumes: bool,
    largest_batch: usize,
    rounds: u32,
}

impl Default for Tester {
    fn default() -> Self {
        Tester::new(0, 2 * WALKS_PER_EFFORT).effort(1.0)
    }
}

impl Tester {
    /// A tester that makes `walks` random walks for each conjecture, and directed tests in proportion.
    pub fn new(seed: u64, walks: usize) -> Self {
        let walks = walks.max(1);
        Tester {
            random: Rng::with_seed(seed),
            walks,
            effort: walks as f64 / WALKS_PER_EFFORT as f64,
            horizon: HORIZON,
            resumes: false,
            largest_batch: LARGEST_BATCH,
            rounds: 0,
        }
    }

    /// Scales the directed tests apart from the walks. An effort of 1 goes with 1,000 walks.
    pub fn effort(self, effort: f64) -> Self {
        Tester { effort, ..self }
    }

    /// Holds inputs for this many cycles, to find timeouts. The default is 2,048.
    pub fn horizon(self, horizon: usize) -> Self {
        Tester { horizon, ..self }
    }

    /// A tester of guards and walks alone, which weeds out conjectures before a proof.
    pub(crate) fn before_proof(seed: u64, walks: usize) -> Self {
        Tester::new(seed, walks).effort(0.0)
    }

    /// For a teacher that simulates this many gates, and goes on from a handle at no cost.
    pub(crate) fn for_netlist(self, gates: usize) -> Self {
        Tester {
            resumes: true,
            largest_batch: (BATCH_CYCLES_PER_GATE * gates)
                .clamp(LARGEST_BATCH, LARGEST_NETLIST_BATCH),
            ..self
        }
    }

    /// The default tester for a caller that keeps none, with fresh tests for each round.
    pub(super) fn for_round(round: u32) -> Self {
        Tester {
            random: Rng::with_seed(round.into()),
            rounds: round,
            ..Tester::default()
        }
    }

    /// Tests a conjecture. It returns many counterexamples at once where it finds them.
    pub fn judge(
        &mut self,
        teacher: &mut (impl Teacher + ?Sized),
        conjecture: &Transducer,
        budget: &Budget,
    ) -> Result<Judgement> {
        let _phase = budget.enter(crate::Phase::Testing);
        self.rounds += 1;
        let map = Map::new(conjecture);
        let handles = match self.resumes {
            true => map.handles(teacher)?,
            false => None,
        };
        let mut schedule = Schedule::new(&map, self, handles.is_some());
        let mut round = Round::new(&map, handles, teacher.replays() && !self.resumes);
        while round.cycles < round.limit {
            budget.check()?;
            round.room = round.room.min(self.largest_batch);
            // Walks make long counterexamples, so they wait until the other tests have passed.
            let batch = schedule.batch(round.room, round.failures.is_empty(), &mut self.random);
            if batch.is_empty() {
                break;
            }
            let lengths = round.run(teacher, &batch)?;
            schedule.account(&batch, &lengths);
            budget.note_share(
                round.cycles as f64,
                (round.cycles + schedule.cycles_left()) as f64,
            );
        }
        Ok(match round.failures.is_empty() {
            true => Judgement::Holds(Assurance::Tested(self.coverage(&schedule, &round))),
            false => Judgement::Fails(round.shortest_failures()),
        })
    }

    fn coverage(&self, schedule: &Schedule, round: &Round) -> Coverage {
        // Round i may fail with probability δ / (i (i + 1)), and these sum to δ.
        let rounds = f64::from(self.rounds);
        let error = (rounds * (rounds + 1.0) / (1.0 - CONFIDENCE)).ln() / self.walks as f64;
        Coverage {
            directed: round.tests - self.walks,
            walks: self.walks,
            longest_walk: round.map.longest_walk(),
            cycles: round.cycles,
            error: error.min(1.0),
            confidence: CONFIDENCE,
            held: schedule.made(Kind::Held),
            horizon: self.horizon,
            longest_run: round.longest_run,
            idle: Box::new(IdlePorts::of(round.map.conjecture)),
            is_cached: false,
        }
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

/// The testing of one conjecture.
struct Round<'a> {
    map: &'a Map<'a>,
    /// The teacher's handle of each state, if tests start from there.
    handles: Option<Vec<Prefix>>,
    /// Whether cycles are dear, so that batches stay small and the first failure ends the round.
    is_thrifty: bool,
    tests: usize,
    cycles: usize,
    longest_run: usize,
    /// The cycles of the next batch, and those after which the round ends.
    room: usize,
    limit: usize,
    failures: Vec<Trace>,
    failures_in: Vec<usize>,
}

impl<'a> Round<'a> {
    fn new(map: &'a Map<'a>, handles: Option<Vec<Prefix>>, is_thrifty: bool) -> Self {
        Round {
            map,
            handles,
            is_thrifty,
            tests: 0,
            cycles: 0,
            longest_run: 0,
            room: match is_thrifty {
                true => FIRST_REPLAYED_BATCH,
                false => FIRST_BATCH,
            },
            limit: usize::MAX,
            failures: Vec::new(),
            failures_in: vec![0; map.states()],
        }
    }

    /// Builds and asks a batch of tests, and gives the cycles of each.
    fn run(
        &mut self,
        teacher: &mut (impl Teacher + ?Sized),
        batch: &[Planned],
    ) -> Result<Vec<usize>> {
        let build = |planned: &Planned| {
            let start = match self.handles {
                Some(_) => Trace::new(),
                None => self.map.access(planned.state),
            };
            planned.build(self.map, start)
        };
        let traces: Vec<Trace> = batch
            .par_iter()
            .with_min_len(TESTS_PER_THREAD.div_ceil(self.map.edges(0).len().max(1)))
            .map(build)
            .collect();
        let accepted = match &self.handles {
            Some(handles) => {
                let starts = batch.iter().map(|planned| handles[planned.state]);
                let runs: Vec<_> = starts.zip(traces.iter().map(Vec::as_slice)).collect();
                teacher.mq_after(&runs)?
            }
            None => teacher.mq(&traces)?,
        };
        let accepted = complete(accepted, traces.len())?;
        for ((planned, trace), accepted) in batch.iter().zip(&traces).zip(accepted) {
            let skipped = match self.handles {
                Some(_) => self.map.depth(planned.state),
                None => 0,
            };
            self.tests += 1;
            self.cycles += trace.len();
            self.longest_run = self.longest_run.max(skipped + trace.len());
            if accepted < trace.len() {
                self.note_failure(planned, &trace[..=accepted]);
            }
        }
        self.plan_next_batch();
        Ok(traces.iter().map(Vec::len).collect())
    }

    fn note_failure(&mut self, planned: &Planned, steps: &[Step]) {
        let count = &mut self.failures_in[planned.state];
        if *count < FAILURES_PER_STATE || planned.kind() == Kind::Walk {
            *count += 1;
            self.failures.push(match self.handles {
                Some(_) => [&self.map.access(planned.state), steps].concat(),
                None => steps.to_vec(),
            });
        }
    }

    fn plan_next_batch(&mut self) {
        let states = self.map.states();
        let (room, extra) = match self.is_thrifty {
            true => (FIRST_REPLAYED_BATCH.max(self.cycles / THRIFTY_DIVISOR), 0),
            false => (
                (BATCH_GROWTH * self.room).max(BATCH_CYCLES_PER_STATE * states),
                EXTRA_CYCLES_PER_STATE * states,
            ),
        };
        self.room = room;
        if !self.failures.is_empty() {
            self.limit = self.limit.min(self.cycles + extra);
        }
    }

    fn shortest_failures(mut self) -> Vec<Trace> {
        self.failures.sort_by_key(Vec::len);
        self.failures
            .truncate(FAILURES_PER_STATE * self.map.states() + SPARE_FAILURES);
        self.failures
    }
}
