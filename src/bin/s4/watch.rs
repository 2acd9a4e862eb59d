//! A run's limits: the budget, Ctrl-C, and the thread that shows progress and ends a run which overstays.

use std::io::IsTerminal;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};
use std::time::{Duration, Instant};

use s4::{Budget, Error, ErrorKind, Result};
use signal_hook::consts::{SIGINT, SIGTERM};

use crate::arguments::RunArguments;
use crate::report::{Report, WRITING};
use crate::{Status, console};

const TICK: Duration = Duration::from_millis(50);
/// Work that cannot check the budget, such as one huge BDD operation, gets this long to return.
const GRACE: Duration = Duration::from_millis(700);
/// The grace allows at least this much memory, however small the budget.
const SMALLEST_MEMORY: usize = 64 << 20;
const DEFAULT_MEMORY_MIB: usize = 4096;
/// 128 plus the number of `SIGINT`.
const INTERRUPTED_CODE: u8 = 130;

static INTERRUPTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

/// Runs a command within its limits, and writes the report for every verdict.
pub fn supervise(
    run: &RunArguments,
    command: impl FnOnce(&Budget, &mut Report) -> Result<Status>,
) -> Result<Status> {
    let mut report = Report::new();
    let memory = run
        .memory
        .unwrap_or(DEFAULT_MEMORY_MIB)
        .saturating_mul(1 << 20)
        .min(address_space() / 3);
    let budget = Budget::default().memory(memory);
    let budget = run.timeout.into_iter().fold(budget, Budget::timeout);
    let failed =
        |error: &dyn std::fmt::Display| Error::input(format!("cannot set up the run: {error}"));
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let threads = run.jobs.map_or(cores, |jobs| cores.min(jobs.into()));
    rayon::ThreadPoolBuilder::new()
        .num_threads(threads)
        .use_current_thread()
        .build_global()
        .map_err(|error| failed(&error))?;
    for signal in [SIGINT, SIGTERM] {
        signal_hook::flag::register(signal, INTERRUPTED.clone()).map_err(|error| failed(&error))?;
    }
    let (watched, blank, path) = (budget.clone(), report.clone(), run.report.clone());
    std::thread::Builder::new()
        .spawn(move || watch(&watched, memory, blank, path))
        .map_err(|error| failed(&error))?;

    let result = command(&budget, &mut report);
    console::end_progress();
    match &result {
        Err(error) if error.kind() == ErrorKind::Input => return result,
        Err(error) => report.unknown(error),
        Ok(_) => {}
    }
    report.write(run.report.as_deref()).and(result)
}

/// The shell's convention for Ctrl-C replaces "unknown".
pub fn exit_code(status: Status) -> u8 {
    if status == Status::Unknown && INTERRUPTED.load(Ordering::Relaxed) {
        INTERRUPTED_CODE
    } else {
        status as u8
    }
}

/// The cap of `ulimit -v`. Past it an allocation aborts, so the budget must end well before.
fn address_space() -> usize {
    #[cfg(unix)]
    if let Some(bytes) = rustix::process::getrlimit(rustix::process::Resource::As).current {
        return usize::try_from(bytes).unwrap_or(usize::MAX);
    }
    usize::MAX
}

fn watch(budget: &Budget, memory: usize, mut report: Report, report_path: Option<PathBuf>) {
    let start = Instant::now();
    let error = loop {
        std::thread::sleep(TICK);
        if INTERRUPTED.load(Ordering::Relaxed) {
            budget.cancel();
        }
        if let Err(error) = budget.check() {
            break error;
        }
        if start.elapsed() > 4 * TICK && std::io::stderr().is_terminal() {
            crate::progress::show(budget.progress(), start.elapsed());
        }
    };
    // Work that goes on allocating gets no grace.
    let grace = Budget::default()
        .timeout(GRACE)
        .memory(memory.saturating_add(memory / 4).max(SMALLEST_MEMORY));
    while grace.check().is_ok() {
        std::thread::sleep(TICK / 5);
    }
    let _writing = WRITING.lock();
    console::end_progress();
    if !report.is_written() {
        console::say(format_args!("unknown: {error}"));
        report.unknown(&error);
        report
            .write_unguarded(report_path.as_deref())
            .unwrap_or_else(|error| console::say(format_args!("error: {error}")));
        std::process::exit(exit_code(Status::Unknown).into());
    }
}
