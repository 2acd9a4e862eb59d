//! `s4 learn`.

use std::path::PathBuf;

use s4::{Assurance, Budget, Format, History, Learned, Outcome, Result, Size, Target, Verdict};

use crate::arguments::{Learn, RunArguments, TargetArguments, TraceArguments};
use crate::product::{Product, Writer};
use crate::report::Report;
use crate::{Status, console, emit, watch};

pub fn run(
    Learn {
        target: arguments,
        output,
        syntcomp,
        trace,
        run,
    }: &Learn,
) -> Result<Status> {
    let formats = emit::plan(output)?;
    emit::check_paths(
        formats
            .iter()
            .map(|(path, _)| path)
            .chain(trace.paths())
            .chain(&run.report),
        arguments.files(),
    )?;
    watch::supervise(run, |budget, report| {
        let target = load(arguments, run, budget, report)?;
        let options = arguments.options(budget);
        let learned = match *syntcomp || needs_list(arguments, &formats) {
            true => Learned::Listed(target.learn(&options)?),
            false => target.learn_whole(&options)?,
        };
        let (product, assurance) = match explain(learned, arguments, trace, report)? {
            Ok(result) => result,
            Err(Status::No) if *syntcomp => {
                return console::print(b"UNREALIZABLE\n").map(|()| Status::No);
            }
            Err(status) => return Ok(status),
        };
        if *syntcomp && assurance != Assurance::Proved && !arguments.is_black_box() {
            return Ok(give_up(
                "a controller passed its tests, but the proof did not finish",
                report,
            ));
        }
        product.describe(report, run.report.is_some(), budget)?;
        let product = product.adapted(output, report)?;
        let writer = product.writer(output, budget);
        let files = emit::render(&writer, &formats, run, report)?;
        let stdout = match &writer {
            Writer::Listed(emitter) if *syntcomp => {
                Some([b"REALIZABLE\n".to_vec(), target.syntcomp_solution(emitter)?].concat())
            }
            _ => output
                .files
                .is_empty()
                .then(|| writer.render(Format::Verilog))
                .transpose()?,
        };
        if !*syntcomp {
            let has_verilog = output.files.is_empty()
                || formats.iter().any(|(_, format)| *format == Format::Verilog);
            compare_sizes(&target, &writer, has_verilog, report)?;
        }
        summarize(report, &assurance);
        emit::deliver(&files, stdout).map(|()| Status::Yes)
    })
}

/// Whether only a listed machine will do.
pub fn needs_list(arguments: &TargetArguments, formats: &[(PathBuf, Format)]) -> bool {
    arguments.wants_list() || formats.iter().any(|(_, format)| *format == Format::Kiss2)
}

/// Gives the size of what was written beside that of the one circuit that it was learned from.
fn compare_sizes(
    target: &Target,
    writer: &Writer,
    has_verilog: bool,
    report: &mut Report,
) -> Result<()> {
    /// Gates are counted before synthesis, which evens out small differences. From this factor on it will not.
    const MUCH_LARGER: usize = 3;
    const SPARE_GATES: usize = 64;

    let Some(source) = target
        .source_size()
        .filter(|_| has_verilog || report.ands.is_some())
    else {
        return Ok(());
    };
    let result = if has_verilog {
        writer.verilog_size()?
    } else {
        writer.size()?
    };
    (report.source_latches, report.source_ands) = (Some(source.latches), Some(source.ands));
    let describe = |size: Size| {
        format!(
            "{} and {}",
            count(size.latches, "flip-flop", "flip-flops"),
            count(size.ands, "gate", "gates")
        )
    };
    let sizes = format!(
        "{}, against the source's {}",
        describe(result),
        describe(source)
    );
    let [result, source] = [result, source].map(|size| size.latches + size.ands);
    if result > MUCH_LARGER * source + SPARE_GATES {
        report.note(&[format!(
            "warning: the result is much larger than its source: {sizes}"
        )]);
    } else if result > source {
        console::say(format_args!(
            "the result is larger than its source: {sizes}"
        ));
    } else {
        console::say(format_args!("the result has {sizes}"));
    }
    Ok(())
}

fn count(count: usize, one: &str, many: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { many })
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
    learned: Learned,
    arguments: &TargetArguments,
    trace: &TraceArguments,
    report: &mut Report,
) -> Result<std::result::Result<(Product, Assurance), Status>> {
    match learned {
        Learned::Listed(outcome) => explain_list(outcome, arguments, trace, report),
        Learned::Whole(whole) => {
            report.note(&whole.notes);
            report.assure(&whole.assurance);
            (report.verdict, report.states, report.statistics) =
                ("realizable", whole.states, whole.statistics);
            Ok(Ok((Product::Whole(Box::new(whole.block)), whole.assurance)))
        }
        Learned::Refused(refusal) => {
            report.statistics = refusal.statistics;
            let outs = match refusal.learnable.is_empty() {
                true => "no output can be learned alone".to_owned(),
                false => format!(
                    "the other outputs are learned with --outs {}",
                    shell_word(&refusal.learnable.join(","))
                ),
            };
            let advice = "a smaller parameter (-P) or a tied input (--tie) may help; --listed goes on listing states; check and snapshot work as it is";
            Ok(Err(give_up_on(
                arguments,
                &format!("{refusal}\nhelp: {outs}\nhelp: {advice}"),
                report,
            )))
        }
        _ => Err(s4::Error::input("this kind of result cannot be written")),
    }
}

/// In quotes, if a shell would read something into it.
fn shell_word(text: &str) -> String {
    match text
        .chars()
        .all(|c| c.is_ascii_alphanumeric() || "_,.".contains(c))
    {
        true => text.to_owned(),
        false => format!("'{}'", text.replace('\'', "'\\''")),
    }
}

fn explain_list(
    outcome: Outcome,
    arguments: &TargetArguments,
    trace: &TraceArguments,
    report: &mut Report,
) -> Result<std::result::Result<(Product, Assurance), Status>> {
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
            report.symbolic_states = Some(controller.transducer.states().len());
            Ok((
                Product::Listed(Box::new(controller.model)),
                controller.assurance,
            ))
        }
        Verdict::Unrealizable(strategy) => {
            report.verdict = "unrealizable";
            report.loop_start = strategy.loop_start();
            report.assure(&Assurance::Proved);
            console::say(format_args!("unrealizable, proved\n{strategy}"));
            let mut play = History::new(strategy.ports().clone(), strategy.longest_play());
            play.loop_start = strategy.loop_start();
            emit::deliver(
                &trace.of_run(&play, "The environment's longest winning play."),
                None,
            )?;
            Err(Status::No)
        }
        Verdict::Unknown(reason) => Err(give_up_on(arguments, &reason, report)),
    })
}

/// The reason follows the names of the sources.
fn give_up_on(arguments: &TargetArguments, reason: &str, report: &mut Report) -> Status {
    let names = arguments
        .sources
        .iter()
        .map(|path| format!("{}: ", path.display()));
    let names: Vec<_> = names.filter(|name| !reason.starts_with(name)).collect();
    give_up(&(names.concat() + reason), report)
}

fn give_up(reason: &str, report: &mut Report) -> Status {
    console::say(format_args!("unknown: {reason}"));
    report.unknown(reason);
    Status::Unknown
}

pub fn summarize(report: &Report, assurance: &Assurance) {
    let size = report.latches.zip(report.ands).map(|(latches, ands)| {
        format!(
            ", {}, {}",
            count(latches, "latch", "latches"),
            count(ands, "AND", "ANDs")
        )
    });
    let states = report.states.map(|states| count(states, "state", "states"));
    let states = match (states, &report.structure) {
        (Some(states), Some(structure)) => format!("{states} (as {structure})"),
        (states, structure) => states.or(structure.clone()).unwrap_or_default(),
    };
    crate::assurance::say_assured(
        format_args!("realizable: {states}{}", size.unwrap_or_default()),
        assurance,
    );
}
