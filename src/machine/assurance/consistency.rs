//! What stands behind a result that rests on recorded runs alone.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::idle::IdlePorts;
use crate::Transducer;
use crate::observed::Recording;

/// The runs that a result reproduces. The options are there if it was learned from them, and not only replayed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Consistency {
    /// Runs from reset.
    pub runs: usize,
    /// The cycles in all of them.
    pub cycles: usize,
    /// The last cycles, which a first machine was learned without.
    pub held_out: usize,
    /// The share of those cycles whose outputs that machine got right.
    pub accuracy: Option<f64>,
    /// The share of all pairs of a state and an input that occur in the runs. What the others do is a guess.
    pub transitions_seen: Option<f64>,
    /// Whether the runs rule out every other state as the start.
    pub is_start_settled: Option<bool>,
    pub(crate) idle: Box<IdlePorts>,
}

impl Consistency {
    pub(crate) fn of(recording: &Recording) -> Self {
        Consistency {
            runs: recording.runs.len(),
            cycles: recording.cycles.len(),
            held_out: 0,
            accuracy: None,
            transitions_seen: None,
            is_start_settled: None,
            idle: Box::default(),
        }
    }

    pub(crate) fn with_idle_ports(self, machine: &Transducer) -> Self {
        Consistency {
            idle: Box::new(IdlePorts::of(machine)),
            ..self
        }
    }

    pub(super) fn notes(&self) -> Vec<String> {
        let mut notes = self.idle.warnings("run");
        if self.accuracy.is_some_and(|accuracy| accuracy < 1.0) {
            notes.push(
                "warning: the held-out cycles were not all predicted, so more runs may change the machine again"
                    .to_owned(),
            );
        }
        if self.is_start_settled == Some(false) {
            notes.push("warning: the start state is a guess; record more resets".to_owned());
        }
        notes
    }
}

/// A share as a percentage that is 100 only if the share is whole.
fn percent(share: f64) -> String {
    match (share * 10_000.0).floor() / 100.0 {
        0.0 if share > 0.0 => "under 0.01%".to_owned(),
        percent => format!("{percent}%"),
    }
}

impl fmt::Display for Consistency {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let plural = if self.runs == 1 { "" } else { "s" };
        write!(
            f,
            "it reproduces {} run{plural} of {} cycles in all",
            self.runs, self.cycles
        )?;
        if let Some(accuracy) = self.accuracy {
            let (held_out, accuracy) = (self.held_out, percent(accuracy));
            write!(
                f,
                "; learned without the last {held_out}, it predicted {accuracy} of those"
            )?;
        }
        if let Some((seen, is_settled)) = self.transitions_seen.zip(self.is_start_settled) {
            let start = if is_settled { "settled" } else { "not settled" };
            write!(
                f,
                "\n{} of its transitions were seen, and the start state is {start}",
                percent(seen)
            )?;
        }
        Ok(())
    }
}
