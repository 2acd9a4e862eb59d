//! Time and memory limits, cancellation, and progress that another thread can watch.

use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use crate::progress::PhaseClock;
use crate::{Error, Phase, Progress, Result, limits};

/// What a run may spend. Clones share the clock, the progress and the cancellation.
///
/// ```
/// use std::time::Duration;
///
/// let budget = s4::Budget::default().timeout(Duration::from_secs(60)).memory(1 << 30);
/// assert!(budget.check().is_ok());
/// budget.clone().cancel();
/// assert_eq!(budget.check().unwrap_err().kind(), s4::ErrorKind::Limit);
/// ```
#[derive(Clone, Debug)]
pub struct Budget {
    start: Instant,
    timeout: Option<Duration>,
    memory: usize,
    /// Bounds on the learner's work that, unlike time, give the same result on every run.
    most_work: Option<Work>,
    shared: Arc<Shared>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Work {
    pub queries: u64,
    /// Steps that the learner looks up, whether it has asked for them before or not.
    pub steps: u64,
    /// Of the current conjecture.
    pub states: usize,
    /// Simulated cycles, or their equivalent, in proofs that did not end at once.
    pub proof_cycles: u64,
}

#[derive(Debug, Default)]
struct Shared {
    proof_cycles: AtomicU64,
    cancelled: AtomicBool,
    out_of_memory: AtomicBool,
    memory_read_at: AtomicU64,
    states: AtomicUsize,
    queries: AtomicU64,
    steps: AtomicU64,
    test_rounds: AtomicU32,
    clock: Mutex<PhaseClock>,
}

/// Returns to the phase before when it is dropped.
pub(crate) struct PhaseGuard<'a> {
    budget: &'a Budget,
    before: Phase,
}

impl Drop for PhaseGuard<'_> {
    fn drop(&mut self) {
        self.budget.clock().switch_to(self.before);
    }
}

/// Reading the resident size costs a system call.
const MEMORY_POLL_MILLIS: u64 = 10;

impl Default for Budget {
    fn default() -> Self {
        Budget {
            start: Instant::now(),
            timeout: None,
            memory: limits::MEMORY_BYTES,
            most_work: None,
            shared: Arc::default(),
        }
    }
}

impl Budget {
    /// Ends the run this long after the budget was made. The default is no time limit.
    pub fn timeout(self, timeout: Duration) -> Self {
        Budget {
            timeout: Some(timeout),
            ..self
        }
    }

    /// Ends the run when the process holds more than `bytes` of memory. The default is 4 GiB.
    pub fn memory(self, bytes: usize) -> Self {
        Budget {
            memory: bytes,
            ..self
        }
    }

    /// Makes every later [`check`](Self::check) fail.
    pub fn cancel(&self) {
        self.shared.cancelled.store(true, Relaxed);
    }

    /// Fails once the budget is spent, and from then on. Long loops call it often.
    pub fn check(&self) -> Result<()> {
        if self.shared.cancelled.load(Relaxed) {
            return Err(Error::limit("interrupted"));
        }
        let elapsed = self.start.elapsed();
        if let Some(timeout) = self.timeout.filter(|&timeout| elapsed >= timeout) {
            let longest = self.clock().longest();
            return Err(Error::limit(format!(
                "the time limit of {} s was reached, mostly in {}",
                timeout.as_secs_f64(),
                longest.activity()
            )));
        }
        let is_spent = |most: Work| {
            let done = self.work();
            done.queries > most.queries
                || done.steps > most.steps
                || done.states > most.states
                || done.proof_cycles > most.proof_cycles
        };
        if self.most_work.is_some_and(is_spent) {
            return Err(Error::limit("learning passed its budget of work"));
        }
        let now = elapsed.as_millis() as u64;
        if now >= self.shared.memory_read_at.load(Relaxed) + MEMORY_POLL_MILLIS {
            self.shared.memory_read_at.store(now, Relaxed);
            if memory_stats::memory_stats().is_some_and(|usage| usage.physical_mem > self.memory) {
                self.shared.out_of_memory.store(true, Relaxed);
            }
        }
        if self.shared.out_of_memory.load(Relaxed) {
            let message = format!("the memory limit of {} MiB was reached", self.memory >> 20);
            return Err(Error::limit(message).help(
                "learn less at once with Sources::outputs or Sources::tie, or raise Budget::memory",
            ));
        }
        Ok(())
    }

    /// The figures for a progress display.
    pub fn progress(&self) -> Progress {
        let (
            Work {
                states, queries, ..
            },
            clock,
        ) = (self.work(), self.clock());
        Progress {
            states,
            queries,
            phase: clock.current,
            share: clock.share,
        }
    }

    /// How many rounds of tests were counted before this one.
    pub(crate) fn count_test_round(&self) -> u32 {
        self.shared.test_rounds.fetch_add(1, Relaxed)
    }

    /// The same budget, which also ends after this much more work.
    pub(crate) fn with_most_work(&self, more: Work) -> Self {
        self.note_states(0);
        let done = self.work();
        let most = Work {
            queries: done.queries + more.queries,
            steps: done.steps.saturating_add(more.steps),
            proof_cycles: done.proof_cycles + more.proof_cycles,
            ..more
        };
        Budget {
            most_work: Some(most),
            ..self.clone()
        }
    }

    pub(crate) fn work(&self) -> Work {
        Work {
            queries: self.shared.queries.load(Relaxed),
            steps: self.shared.steps.load(Relaxed),
            states: self.shared.states.load(Relaxed),
            proof_cycles: self.shared.proof_cycles.load(Relaxed),
        }
    }

    pub(crate) fn note_proof_cycles(&self, cycles: u64) {
        self.shared.proof_cycles.fetch_add(cycles, Relaxed);
    }

    /// Counts the time towards `phase` for as long as the guard lives.
    pub(crate) fn enter(&self, phase: Phase) -> PhaseGuard<'_> {
        PhaseGuard {
            budget: self,
            before: self.clock().switch_to(phase),
        }
    }

    /// The phase clock, brought up to date.
    fn clock(&self) -> MutexGuard<'_, PhaseClock> {
        let mut clock = self
            .shared
            .clock
            .lock()
            .unwrap_or_else(PoisonError::into_inner);
        clock.advance_to(self.start.elapsed());
        clock
    }

    /// Notes how much of the current phase is done.
    pub(crate) fn note_share(&self, done: f64, whole: f64) {
        self.clock().share = Some((done / whole).min(1.0));
    }

    pub(crate) fn note_states(&self, states: usize) {
        self.shared.states.store(states, Relaxed);
    }

    pub(crate) fn note_steps(&self, steps: usize) {
        self.shared.steps.fetch_add(steps as u64, Relaxed);
    }

    pub(crate) fn note_queries(&self, queries: usize) {
        self.shared.queries.fetch_add(queries as u64, Relaxed);
    }
}
