//! Cuts the cycles of a file into runs from reset.

use std::ops::Range;

use super::sampler::Circumstances;

/// How the reset of a file is to be understood.
#[derive(Clone, Copy)]
pub struct ResetRule {
    pub active: bool,
    /// Whether a pulse that covers no clock edge resets the design.
    pub obeys_pulses: bool,
}

#[derive(Default)]
pub struct Runs {
    pub runs: Vec<Range<usize>>,
    /// Cycles out of reset that belong to no run, since the state in them is unknown.
    pub left_out: usize,
    /// Resets between two clock edges, after the first cycle.
    pub pulses: usize,
    /// Whether any reset was seen. If not, the file is taken to begin in the start state.
    pub has_reset: bool,
}

/// The active level of a reset that no option or design gives. A test bench starts in reset, and spends less time there.
pub fn guess_level(cycles: &[Circumstances], by_name: Option<bool>) -> bool {
    let count = |level| (cycles.iter().filter(|cycle| cycle.reset == Some(level))).count();
    let first = cycles.iter().find_map(|cycle| cycle.reset);
    let (lows, highs) = (count(false), count(true));
    match by_name {
        Some(level) if lows.min(highs) == 0 || first == Some(level) => level,
        _ => highs < lows,
    }
}

pub fn split(cycles: &[Circumstances], rule: Option<ResetRule>) -> Runs {
    let was_active =
        |cycle: &Circumstances| rule.is_some_and(|rule| cycle.reset_was[usize::from(rule.active)]);
    let mut found = Runs {
        has_reset: cycles.iter().any(was_active),
        ..Runs::default()
    };
    // The first cycle of the current run, while the state is known.
    let mut start = (!found.has_reset).then_some(0);
    for (at, cycle) in cycles.iter().enumerate() {
        let is_held = rule.is_some_and(|rule| cycle.reset == Some(rule.active));
        let is_unknown = cycle.follows_gap || (found.has_reset && cycle.reset.is_none());
        let is_pulsed = was_active(cycle) && !is_held && start != Some(at);
        // Before the first edge, even a synchronous design that has start values is in its start state.
        let restarts = is_pulsed && (at == 0 || rule.is_some_and(|rule| rule.obeys_pulses));
        if is_held || is_unknown || restarts {
            found.runs.extend(start.map(|start| start..at));
            start = match (is_held, is_unknown) {
                (true, _) => Some(at + 1),
                (false, true) => None,
                (false, false) => Some(at),
            };
        }
        found.pulses += usize::from(restarts && at > 0);
        found.left_out += usize::from(start.is_none());
    }
    found.runs.extend(start.map(|start| start..cycles.len()));
    found.runs.retain(|run| !run.is_empty());
    found
}
