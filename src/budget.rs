//! Time and memory limits, cancellation, and progress that another thread can watch.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

use crate::{Error, Result, limits};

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
    shared: Arc<Shared>,
}

#[derive(Debug, Default)]
struct Shared {
    cancelled: AtomicBool,
    out_of_memory: AtomicBool,
    memory_read_at: AtomicU64,
    states: AtomicUsize,
    queries: AtomicU64,
    test_rounds: AtomicU32,
}

/// How far a run has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// States of the current conjecture.
    pub states: usize,
    /// Symbolic membership queries so far.
    pub queries: u64,
}

/// Reading the resident size costs a system call.
const MEMORY_POLL_MILLIS: u64 = 10;

impl Default for Budget {
    fn default() -> Self {
        Budget {
            start: Instant::now(),
            timeout: None,
            memory: limits::MEMORY_BYTES,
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
            return Err(Error::limit(format!(
                "the time limit of {} s was reached",
                timeout.as_secs_f64()
            )));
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
            return Err(Error::limit(message)
                .help("learn less at once with --outs or --tie, or raise --memory"));
        }
        Ok(())
    }

    /// The figures for a progress display.
    pub fn progress(&self) -> Progress {
        Progress {
            states: self.shared.states.load(Relaxed),
            queries: self.shared.queries.load(Relaxed),
        }
    }

    /// How many rounds of tests were counted before this one.
    pub(crate) fn count_test_round(&self) -> u32 {
        self.shared.test_rounds.fetch_add(1, Relaxed)
    }

    pub(crate) fn note_states(&self, states: usize) {
        self.shared.states.store(states, Relaxed);
    }

    pub(crate) fn note_queries(&self, queries: usize) {
        self.shared.queries.fetch_add(queries as u64, Relaxed);
    }
}
