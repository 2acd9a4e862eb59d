//! How sure a result is, for the summary and the report.

use std::fmt::Display;

use s4::Assurance;

use crate::console::say;

pub fn word(assurance: &Assurance) -> &'static str {
    assurance.word()
}

/// Says `headline` with the assurance, and what stands behind a result that is not proved.
pub fn say_assured(headline: impl Display, assurance: &Assurance) {
    say(format_args!("{headline}, {}", word(assurance)));
    match assurance {
        Assurance::Tested(coverage) => say(coverage),
        Assurance::Consistent(consistency) => say(consistency),
        _ => {}
    }
}

/// The report's `tests`.
pub fn tests(assurance: &Assurance) -> Option<serde_json::Value> {
    match assurance {
        Assurance::Tested(coverage) => Some(serde_json::json!({
            "directed": coverage.directed,
            "walks": coverage.walks,
            "cycles": coverage.cycles,
            "held": coverage.held,
            "horizon": coverage.horizon,
            "longest_run": coverage.longest_run,
            "cached": coverage.is_cached,
            "error": coverage.error,
            "confidence": coverage.confidence,
            "distribution": coverage.distribution(),
        })),
        Assurance::Consistent(consistency) => Some(serde_json::json!({
            "runs": consistency.runs,
            "cycles": consistency.cycles,
            "held_out": consistency.held_out,
            "accuracy": consistency.accuracy,
            "transitions_seen": consistency.transitions_seen,
            "start_settled": consistency.is_start_settled,
        })),
        _ => None,
    }
}
