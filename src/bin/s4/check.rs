//! `s4 check`.

use s4::{Assurance, Result};

use crate::arguments::Check;
use crate::{Status, console, emit, watch};

pub fn run(
    Check {
        target: arguments,
        trace,
        run,
    }: &Check,
) -> Result<Status> {
    emit::check_paths(trace.paths().chain(&run.report), arguments.files())?;
    watch::supervise(run, |budget, report| {
        let target = arguments
            .sources(run, budget)
            .first_file_as_controller()
            .load()?;
        report.note(target.notes());
        let checked = target.check_controller_with_notes(&arguments.options(budget))?;
        report.note(&checked.notes);
        let (status, violation) = match checked.check {
            s4::Check::Holds(assurance) => {
                report.verdict = "holds";
                report.assure(&assurance);
                crate::assurance::say_assured("the check holds", &assurance);
                (Status::Yes, None)
            }
            s4::Check::Fails(violation) => {
                report.verdict = "fails";
                report.assure(&Assurance::Proved);
                report.reason = Some(violation.broken.clone());
                console::say("the check fails");
                (Status::No, Some(violation))
            }
            s4::Check::Unknown(reason, violation) => {
                console::say(format_args!("unknown: {reason}"));
                report.unknown(reason);
                (Status::Unknown, violation)
            }
        };
        if let Some(violation) = violation {
            let plain = || {
                s4::History::new(target.ports().clone(), violation.trace.clone())
                    .with_loop_of(&violation)
            };
            let history = checked.history.unwrap_or_else(plain);
            report.loop_start = history.loop_start;
            let caption = format!("{} breaks {}", culprit(&history), violation.broken);
            console::say(format_args!("{history}{caption}"));
            emit::deliver(&trace.of_run(&history, &caption), None)?;
        }
        Ok(status)
    })
}

/// The cycles that show the failure, as the subject of a sentence.
fn culprit(history: &s4::History) -> String {
    let last = history.trace.len().saturating_sub(1);
    match history.loop_start {
        None => format!("cycle {last}"),
        Some(start) if start == last => format!("cycle {last} repeats for ever, which"),
        Some(start) => format!("cycles {start} to {last} repeat for ever, which"),
    }
}
