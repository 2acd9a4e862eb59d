//! `s4 snapshot`.

use std::fs;

use s4::{Error, Format, Result};

use crate::arguments::Snapshot;
use crate::{Status, console, emit, learn, watch};

pub fn run(
    Snapshot {
        target,
        snap,
        update,
        exact,
        vcd,
        output,
        run,
    }: &Snapshot,
) -> Result<Status> {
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
            .chain(vcd)
            .chain(&run.report),
        target.files().chain([snap]),
    )?;
    watch::supervise(run, |budget, report| {
        let controller = match learn::learn(target, run, vcd.as_ref(), budget, report)? {
            Ok((_, controller)) => controller,
            Err(status) => return Ok(status),
        };
        let model = output.named(controller.model);
        let emitter = output.emitter(&model, budget);
        let (mut files, netlist) = (
            emit::render(&emitter, &formats, run, report)?,
            emitter.render(format)?,
        );
        learn::summarize(report, &controller.assurance);
        let beside = snap.with_extension(if format == Format::AsciiAiger {
            "new.aag"
        } else {
            "new.aig"
        });
        let name = snap.display();

        let complaint = if *update || (!snap.exists() && !is_in_ci()) {
            files.push((snap.clone(), netlist.clone()));
            report.snapshot = Some("written");
            None
        } else if !snap.exists() {
            report.snapshot = Some("missing");
            Some(format!(
                "the snapshot {name} is missing, and none is created while CI is set"
            ))
        } else if let Some(difference) = model.compare(snap, budget)? {
            files.extend(vcd.clone().zip(difference.to_vcd()));
            Some(format!("the snapshot {name} differs\n{difference}"))
        } else if *exact && fs::read(snap).ok().as_ref() != Some(&netlist) {
            Some(format!(
                "the snapshot {name} behaves alike, but its bytes differ"
            ))
        } else {
            console::say(format_args!("the snapshot {name} matches"));
            report.snapshot = Some("matches");
            None
        };
        let Some(complaint) = complaint else {
            // What an earlier failure left beside the snapshot is out of date now.
            let _ = fs::remove_file(&beside);
            return emit::deliver(&files, None).map(|()| Status::Yes);
        };
        console::say(format_args!(
            "{complaint}\nto accept the new netlist, run again with --update"
        ));
        files.extend(report.snapshot.is_none().then_some((beside, netlist)));
        report.snapshot.get_or_insert("differs");
        emit::deliver(&files, None).map(|()| Status::No)
    })
}

fn is_in_ci() -> bool {
    std::env::var_os("CI").is_some_and(|value| {
        !["", "0", "false"]
            .iter()
            .any(|off| value.eq_ignore_ascii_case(off))
    })
}
