//! `s4 learn`.

use std::path::PathBuf;

use s4::{Assurance, Budget, Controller, Format, Outcome, Result, Target, Verdict};

use crate::arguments::{Learn, RunArguments, TargetArguments};
use crate::report::Report;
use crate::{Status, console, emit, watch};

pub fn run(
    Learn {
        target: arguments,
        output,
        syntcomp,
        vcd,
        run,
    }: &Learn,
) -> Result<Status> {
    let formats = emit::plan(output)?;
    emit::check_paths(
        formats
            .iter()
            .map(|(path, _)| path)
            .chain(vcd)
            .chain(&run.report),
        arguments.files(),
    )?;
    watch::supervise(run, |budget, report| {
        let target = load(arguments, run, budget, report)?;
        let outcome = target.learn(&arguments.options(budget))?;
        let controller = match explain(outcome, arguments, vcd.as_ref(), report)? {
            Ok(controller) => controller,
            Err(Status::No) if *syntcomp => {
                return console::print(b"UNREALIZABLE\n").map(|()| Status::No);
            }
            Err(status) => return Ok(status),
        };
        if *syntcomp && controller.assurance != Assurance::Proved && !arguments.is_black_box() {
            return Ok(give_up(
                "a controller passed its tests, but the proof did not finish",
                report,
            ));
        }
        let model = output.adapt(controller.model, report)?;
        let emitter = output.emitter(&model, budget);
        let files = emit::render(&emitter, &formats, run, report)?;
        let stdout = match syntcomp {
            true => Some(
                [
                    b"REALIZABLE\n".to_vec(),
                    target.syntcomp_solution(&emitter)?,
                ]
                .concat(),
            ),
            false => output
                .files
                .is_empty()
                .then(|| emitter.render(Format::Verilog))
                .transpose()?,
        };
        summarize(report, &controller.assurance);
        emit::deliver(&files, stdout).map(|()| Status::Yes)
    })
}

pub fn load(
    arguments: &TargetArguments,
    run: &RunArguments,
    budget: &Budget,
    report: &mut Report,
) -> Result<Target> {
    let target = arguments.sources(run, budget).load()?;
    report.note(target.notes());
    Ok(target)
}

/// Records an outcome in the report. Without a controller it explains why, and gives the exit status.
pub fn explain(
    outcome: Outcome,
    arguments: &TargetArguments,
    vcd: Option<&PathBuf>,
    report: &mut Report,
) -> Result<std::result::Result<Controller, Status>> {
    let Outcome {
        verdict,
        statistics,
        strengthened,
        notes,
        ..
    } = outcome;
    report.note(&notes);
    strengthened
        .iter()
        .for_each(|how| console::say(format_args!("the spec was strengthened: {how}")));
    (report.statistics, report.strengthened) = (statistics, strengthened);
    Ok(match verdict {
        Verdict::Realizable(controller) => {
            report.verdict = "realizable";
            report.assure(&controller.assurance);
            report.states = Some(controller.model.machine().states().len());
            report.symbolic_states = Some(controller.transducer.states().len());
            Ok(*controller)
        }
        Verdict::Unrealizable(strategy) => {
            report.verdict = "unrealizable";
            report.loop_start = strategy.loop_start();
            report.assure(&Assurance::Proved);
            console::say(format_args!("unrealizable, proved\n{strategy}"));
            emit::deliver(
                &Vec::from_iter(vcd.map(|path| {
                    (
                        path.clone(),
                        strategy
                            .ports()
                            .vcd_with_loop(&strategy.longest_play(), strategy.loop_start()),
                    )
                })),
                None,
            )?;
            Err(Status::No)
        }
        Verdict::Unknown(reason) => {
            let names = arguments
                .sources
                .iter()
                .map(|path| format!("{}: ", path.display()));
            let names: Vec<_> = names.filter(|name| !reason.starts_with(name)).collect();
            Err(give_up(&(names.concat() + &reason), report))
        }
    })
}

fn give_up(reason: &str, report: &mut Report) -> Status {
    console::say(format_args!("unknown: {reason}"));
    report.unknown(reason);
    Status::Unknown
}

pub fn summarize(report: &Report, assurance: &Assurance) {
    let count = |count: usize, one: &str, many: &str| {
        format!("{count} {}", if count == 1 { one } else { many })
    };
    let size = report.latches.zip(report.ands).map(|(latches, ands)| {
        format!(
            ", {}, {}",
            count(latches, "latch", "latches"),
            count(ands, "AND", "ANDs")
        )
    });
    let states = count(report.states.unwrap_or(0), "state", "states");
    crate::assurance::say_assured(
        format_args!("realizable: {states}{}", size.unwrap_or_default()),
        assurance,
    );
}
