//! `s4 check`.

use s4::{Assurance, Result};

use crate::arguments::Check;
use crate::{Status, console, emit, watch};

pub fn run(
    Check {
        target: arguments,
        vcd,
        run,
    }: &Check,
) -> Result<Status> {
    emit::check_paths(vcd.iter().chain(&run.report), arguments.files())?;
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
        if let Some(s4::Violation { trace, broken, .. }) = violation {
            let history = checked
                .history
                .unwrap_or_else(|| s4::History::new(target.ports().clone(), trace));
            console::say(format_args!(
                "{history}cycle {} breaks {broken}",
                history.trace.len().saturating_sub(1)
            ));
            emit::deliver(
                &Vec::from_iter(vcd.clone().map(|path| (path, history.to_vcd()))),
                None,
            )?;
        }
        Ok(status)
    })
}
