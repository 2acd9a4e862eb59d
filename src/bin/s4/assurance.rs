//! How sure a result is, for the summary and the report.

use std::fmt::Display;

use s4::Assurance;

use crate::console::say;

pub fn word(assurance: &Assurance) -> &'static str {
    if *assurance == Assurance::Proved {
        "proved"
    } else {
        "tested"
    }
}

/// Says `headline` with the assurance, and how much a tested result was tested.
pub fn say_assured(headline: impl Display, assurance: &Assurance) {
    say(format_args!("{headline}, {}", word(assurance)));
    if let Assurance::Tested(coverage) = assurance {
        say(coverage);
    }
}

/// The report's `tests`.
pub fn tests(assurance: &Assurance) -> Option<serde_json::Value> {
    let Assurance::Tested(coverage) = assurance else {
        return None;
    };
    Some(serde_json::json!({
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
    }))
}
