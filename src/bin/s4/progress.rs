//! The progress line on a terminal.

use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use s4::{Phase, Progress};

use crate::console;

const STEPS: u64 = 100;

/// Names the phase, with a bar if its work is known.
pub fn show(progress: Progress, elapsed: Duration) {
    let line = console::PROGRESS.get_or_init(|| ProgressBar::new(STEPS));
    let template = match progress.share {
        Some(_) => "{prefix} [{bar:24}] {msg}",
        None => "{prefix} {spinner} {msg}",
    };
    let Some(style) = ProgressStyle::with_template(template)
        .ok()
        .filter(|_| !line.is_finished())
    else {
        return;
    };
    let figures = match progress.phase {
        Phase::Learning | Phase::Testing | Phase::Proof if progress.queries > 0 => {
            format!("{} states, {} queries, ", progress.states, progress.queries)
        }
        _ => String::new(),
    };
    line.set_style(style.progress_chars("=> "));
    line.set_prefix(progress.phase.to_string());
    line.set_position((progress.share.unwrap_or(0.0) * STEPS as f64) as u64);
    line.set_message(format!("{figures}{} s", elapsed.as_secs()));
    line.tick();
}
