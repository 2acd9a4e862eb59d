//! `s4 emit` and `s4 monitor`, and the writing of files that all commands share.

use std::path::{Path, PathBuf};

use rayon::prelude::*;
use s4::{Error, Format, Result};

use crate::arguments::{Emit, Monitor, OutputArguments, RunArguments};
use crate::product::{Product, Writer};
use crate::report::Report;
use crate::{Status, console, watch};

pub type Files = Vec<(PathBuf, Vec<u8>)>;

pub fn run(
    Emit {
        model: path,
        output,
        run,
    }: &Emit,
) -> Result<Status> {
    let formats = plan(output)?;
    check_paths(formats.iter().map(|(path, _)| path).chain(&run.report), [])?;
    watch::supervise(run, |budget, report| {
        let product = Product::open(path)?.adapted(output, report)?;
        let emitter = product.writer(output, budget);
        report.verdict = "realizable";
        product.describe(report, run.report.is_some(), budget)?;
        if let Some(assurance) = product.assurance() {
            report.assure(assurance);
            console::say(format_args!("the model is {}", assurance.word()));
        }
        let files = render(&emitter, &formats, run, report)?;
        let verilog = output
            .files
            .is_empty()
            .then(|| emitter.render(Format::Verilog))
            .transpose()?;
        deliver(&files, verilog).map(|()| Status::Yes)
    })
}

pub fn run_monitor(
    Monitor {
        target: arguments,
        files,
        ltl,
        run,
    }: &Monitor,
) -> Result<Status> {
    let formats = files.iter().map(Format::of).collect::<Result<Vec<_>>>()?;
    check_paths(files.iter().chain(&run.report), arguments.files())?;
    watch::supervise(run, |budget, report| {
        let (target, options) = (
            arguments.sources(run, budget).load()?,
            arguments.options(budget),
        );
        report.note(target.notes());
        let printed = match (ltl, files.is_empty()) {
            (true, _) => Some(
                target
                    .formulas()?
                    .into_iter()
                    .flat_map(|formula| (formula + "\n").into_bytes())
                    .collect(),
            ),
            (false, true) => Some(target.monitor(Format::Verilog, &options)?),
            (false, false) => None,
        };
        let files = files
            .iter()
            .zip(formats)
            .map(|(path, format)| Ok((path.clone(), target.monitor(format, &options)?)));
        deliver(&files.collect::<Result<_>>()?, printed).map(|()| Status::Yes)
    })
}

/// The format of each output file.
pub fn plan(output: &OutputArguments) -> Result<Vec<(PathBuf, Format)>> {
    let formats = output
        .files
        .iter()
        .map(|path| Ok((path.clone(), Format::of(path)?)));
    formats
        .chain(
            output
                .testbench
                .clone()
                .map(|path| Ok((path, Format::TestBench))),
        )
        .collect()
}

/// Refuses, before a long run, outputs that could not be written or that would destroy one of the `inputs`.
pub fn check_paths<'a>(
    outputs: impl Iterator<Item = &'a PathBuf>,
    inputs: impl IntoIterator<Item = &'a PathBuf>,
) -> Result<()> {
    let identity = |path: &PathBuf| {
        path.canonicalize()
            .or_else(|_| std::path::absolute(path))
            .ok()
    };
    let (inputs, mut earlier): (Vec<_>, Vec<_>) =
        (inputs.into_iter().map(identity).collect(), Vec::new());
    for path in outputs {
        let file = identity(path);
        let cause = match path.parent().filter(|folder| *folder != Path::new("")) {
            Some(folder) if !folder.is_dir() => "its folder does not exist",
            _ if path.is_dir() => "it is a folder",
            _ if inputs.contains(&file) => "this run reads it",
            _ if earlier.contains(&file) => "it is named as an output twice",
            _ => {
                earlier.push(file);
                continue;
            }
        };
        return Err(Error::input(format!(
            "{}: cannot write it: {cause}",
            path.display()
        )));
    }
    Ok(())
}

/// The bytes of the files, and the size for the report.
pub fn render(
    emitter: &Writer,
    formats: &[(PathBuf, Format)],
    run: &RunArguments,
    report: &mut Report,
) -> Result<Files> {
    let needs_size = run.report.is_some()
        || formats.iter().any(|(_, format)| {
            matches!(
                format,
                Format::AsciiAiger | Format::BinaryAiger | Format::Html
            )
        });
    if needs_size {
        let size = emitter.size()?;
        (report.latches, report.ands) = (Some(size.latches), Some(size.ands));
    }
    formats
        .par_iter()
        .map(|(path, format)| Ok((path.clone(), emitter.render(*format)?)))
        .collect::<Vec<_>>()
        .into_iter()
        .collect()
}

/// Writes all the files or none, and then stdout.
pub fn deliver(files: &Files, stdout: Option<Vec<u8>>) -> Result<()> {
    let writing = crate::report::WRITING.lock();
    s4::write_files(files)?;
    drop(writing);
    files
        .iter()
        .for_each(|(path, _)| console::say(format_args!("wrote {}", path.display())));
    stdout.map_or(Ok(()), |bytes| console::print(&bytes))
}
