//! The JSON report. Every key is always there; one that does not apply is null.

use std::fmt::Display;
use std::path::Path;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use s4::{Assurance, Error, Result, Statistics};
use serde::Serialize;

use crate::{assurance, console, flags};

/// Held while files are written, so that the process never ends between two of them.
pub static WRITING: Mutex<()> = Mutex::new(());
static WRITTEN: AtomicBool = AtomicBool::new(false);

#[derive(Clone, Default, Serialize)]
pub struct Report {
    pub verdict: &'static str,
    assurance: Option<&'static str>,
    pub states: Option<usize>,
    pub symbolic_states: Option<usize>,
    pub control_states: Option<usize>,
    pub registers: Option<usize>,
    pub latches: Option<usize>,
    pub ands: Option<usize>,
    pub source_latches: Option<usize>,
    pub source_ands: Option<usize>,
    #[serde(flatten)]
    pub statistics: Statistics,
    seconds: f64,
    pub reason: Option<String>,
    /// The cycle at which a failing trace starts to repeat.
    #[serde(rename = "loop")]
    pub loop_start: Option<usize>,
    pub strengthened: Option<String>,
    pub snapshot: Option<&'static str>,
    tests: Option<serde_json::Value>,
    pub notes: Vec<String>,
    /// What a block consists of, for the summary.
    #[serde(skip)]
    pub structure: Option<String>,
    #[serde(skip)]
    start: Option<Instant>,
}

impl Report {
    pub fn new() -> Self {
        Report {
            verdict: "unknown",
            start: Some(Instant::now()),
            ..Report::default()
        }
    }

    pub fn note(&mut self, notes: &[String]) {
        notes.iter().for_each(console::say);
        self.notes.extend_from_slice(notes);
    }

    pub fn assure(&mut self, assurance: &Assurance) {
        self.assurance = Some(assurance::word(assurance));
        self.tests = assurance::tests(assurance);
    }

    pub fn unknown(&mut self, reason: impl Display) {
        (self.verdict, self.assurance, self.reason) = ("unknown", None, Some(reason.to_string()));
    }

    /// Whether the run has given its last word.
    pub fn is_written(&self) -> bool {
        WRITTEN.load(Ordering::Relaxed)
    }

    pub fn write(&mut self, path: Option<&Path>) -> Result<()> {
        let _writing = WRITING.lock();
        self.write_unguarded(path)
    }

    /// For a caller that holds the lock on writing.
    pub fn write_unguarded(&mut self, path: Option<&Path>) -> Result<()> {
        WRITTEN.store(true, Ordering::Relaxed);
        self.seconds = self
            .start
            .map_or(0.0, |start| start.elapsed().as_secs_f64());
        let json =
            serde_json::to_string_pretty(self).map_err(|error| Error::input(error.to_string()))?;
        // No wording holds a character that JSON escapes.
        let text = flags::reword(&json) + "\n";
        path.map_or(Ok(()), |path| {
            s4::write_files(&[(path.to_owned(), text.into_bytes())])
        })
    }
}
