//! `s4 snapshot`.

use std::fs;
use std::path::Path;

use s4::{Assurance, Budget, Error, Format, Learned, Result, Target};

use crate::arguments::Snapshot;
use crate::emit::Files;
use crate::product::{Product, Writer};
use crate::report::Report;
use crate::{Status, console, emit, learn, watch};

/// What the sources give now.
struct Fresh {
    /// `None` for a design that is too large to learn.
    product: Option<Product>,
    netlist: Vec<u8>,
    /// The same in the format without a mark, if the bytes are to be compared.
    unmarked: Option<Vec<u8>>,
    files: Files,
}

pub fn run(arguments: &Snapshot) -> Result<Status> {
    let Snapshot {
        target: sources,
        snap,
        trace,
        output,
        run,
        ..
    } = arguments;
    let format = Format::of(snap)
        .ok()
        .filter(|format| matches!(format, Format::AsciiAiger | Format::BinaryAiger));
    let format = format.ok_or_else(|| {
        Error::input(format!(
            "{}: a snapshot must end in .aag or .aig",
            snap.display()
        ))
    })?;
    let formats = emit::plan(output)?;
    emit::check_paths(
        formats
            .iter()
            .map(|(path, _)| path)
            .chain(trace.paths())
            .chain(&run.report),
        sources.files().chain([snap]),
    )?;
    watch::supervise(run, |budget, report| {
        let target = learn::load(sources, run, budget, report)?;
        match make(&target, arguments, format, budget, report)? {
            Ok(fresh) => judge(&target, fresh, arguments, budget, report),
            Err(status) => Ok(status),
        }
    })
}

/// The new netlist, or the exit status if the sources have no controller.
fn make(
    target: &Target,
    arguments: &Snapshot,
    format: Format,
    budget: &Budget,
    report: &mut Report,
) -> Result<std::result::Result<Fresh, Status>> {
    let Snapshot {
        target: sources,
        trace,
        output,
        run,
        exact,
        ..
    } = arguments;
    let (formats, options) = (emit::plan(output)?, sources.options(budget));
    let learned = match (target.is_one_circuit(), formats.is_empty()) {
        (true, true) => target.learn_briefly(&options)?.map(Learned::Listed),
        _ if learn::needs_list(sources, &formats) => Some(Learned::Listed(target.learn(&options)?)),
        _ => Some(target.learn_whole(&options)?),
    };
    let Some(learned) = learned else {
        report.note(&[
            "the design is too large to learn quickly, so its own netlist stands for it".to_owned(),
        ]);
        report.verdict = "realizable";
        report.assure(&Assurance::Proved);
        let netlist = target.snapshot(None, format, budget)?;
        return Ok(Ok(Fresh {
            product: None,
            netlist,
            unmarked: None,
            files: Files::new(),
        }));
    };
    let (product, assurance) = match learn::explain(learned, sources, trace, report)? {
        Ok(result) => result,
        Err(status) => return Ok(Err(status)),
    };
    product.describe(report, run.report.is_some(), budget)?;
    let writer = product.writer(output, budget);
    let netlist = match &writer {
        Writer::Listed(emitter) => target.snapshot(Some(emitter), format, budget)?,
        Writer::Whole(emitter) => target.snapshot_of_block(emitter, format, budget)?,
    };
    let unmarked = exact.then(|| writer.render(format)).transpose()?;
    let mut files = emit::render(&writer, &[], run, report)?;
    if !formats.is_empty() {
        let adapted = product.clone().adapted(output, report)?;
        files = emit::render(&adapted.writer(output, budget), &formats, run, report)?;
    }
    learn::summarize(report, &assurance);
    Ok(Ok(Fresh {
        product: Some(product.clone()),
        netlist,
        unmarked,
        files,
    }))
}

fn judge(
    target: &Target,
    mut fresh: Fresh,
    arguments: &Snapshot,
    budget: &Budget,
    report: &mut Report,
) -> Result<Status> {
    let snap = &arguments.snap;
    let beside = snap.with_extension(if Format::of(snap)? == Format::AsciiAiger {
        "new.aag"
    } else {
        "new.aig"
    });
    let complaint = if arguments.update || (!snap.exists() && !is_in_ci()) {
        fresh.files.push((snap.clone(), fresh.netlist.clone()));
        report.snapshot = Some("written");
        None
    } else if !snap.exists() {
        report.snapshot = Some("missing");
        Some("is missing, and none is created while CI is set".to_owned())
    } else {
        let complaint = compare(target, &mut fresh, arguments, budget, report)?;
        report.snapshot = Some(if complaint.is_some() {
            "differs"
        } else {
            "matches"
        });
        match complaint {
            Some(_) => fresh.files.push((beside.clone(), fresh.netlist.clone())),
            None => console::say(format_args!("the snapshot {} matches", snap.display())),
        }
        complaint
    };
    let Some(complaint) = complaint else {
        // What an earlier failure left beside the snapshot is out of date now.
        let _ = fs::remove_file(&beside);
        return emit::deliver(&fresh.files, None).map(|()| Status::Yes);
    };
    console::say(format_args!(
        "the snapshot {} {complaint}\nto accept the new netlist, run again with --update",
        snap.display()
    ));
    emit::deliver(&fresh.files, None).map(|()| Status::No)
}

/// How the stored snapshot fails, if it does.
fn compare(
    target: &Target,
    fresh: &mut Fresh,
    arguments: &Snapshot,
    budget: &Budget,
    report: &mut Report,
) -> Result<Option<String>> {
    let compared = match &fresh.product {
        Some(Product::Whole(block)) => target.compare_with_block(&arguments.snap, block, budget)?,
        Some(Product::Listed(model)) => target.compare(&arguments.snap, Some(model), budget)?,
        None => target.compare(&arguments.snap, None, budget)?,
    };
    report.note(&compared.notes);
    if let Some(difference) = compared.difference {
        fresh
            .files
            .extend(arguments.trace.of_difference(&difference));
        return Ok(Some(format!("differs\n{difference}")));
    }
    let has_other_bytes = arguments.exact && !has_bytes_of(&arguments.snap, fresh);
    Ok(has_other_bytes.then(|| "behaves alike, but its bytes differ".to_owned()))
}

fn has_bytes_of(path: &Path, fresh: &Fresh) -> bool {
    // A snapshot of format 1 has no comment section.
    let is_format_1 = |stored: &[u8]| {
        let rest = fresh
            .unmarked
            .as_ref()
            .and_then(|own| own.strip_prefix(stored));
        rest.is_some_and(|rest| rest.is_empty() || rest.starts_with(b"c\n"))
    };
    fs::read(path).is_ok_and(|stored| stored == fresh.netlist || is_format_1(&stored))
}

fn is_in_ci() -> bool {
    std::env::var_os("CI").is_some_and(|value| {
        !["", "0", "false"]
            .iter()
            .any(|off| value.eq_ignore_ascii_case(off))
    })
}
