//! Runs a front end on the staged files.

use std::fs::File;
use std::io::ErrorKind;
use std::process::{Command, Stdio};

use super::staging::{Stage, scratch_error};
use crate::child::Child;
use crate::{Budget, Error, Result};

/// The lines of a tool's complaint that are shown.
const SHOWN_LINES: usize = 12;

/// What a tool printed.
pub struct Output {
    pub has_succeeded: bool,
    pub stdout: String,
    pub stderr: String,
}

/// `None` if the program is not on PATH.
pub fn run(stage: &Stage, command: &mut Command, budget: &Budget) -> Result<Option<Output>> {
    let program = command.get_program().to_string_lossy().into_owned();
    let log = |name| File::create(stage.folder().join(name)).map_err(scratch_error);
    command
        .stdin(Stdio::null())
        .stdout(log("s4_stdout")?)
        .stderr(log("s4_stderr")?);
    let mut child = match Child::spawn(command) {
        Ok(child) => child,
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
        Err(error) => return Err(Error::input(format!("cannot run `{program}`: {error}"))),
    };
    let has_succeeded = child.wait(budget)?.success();
    Ok(Some(Output {
        has_succeeded,
        stdout: stage.read("s4_stdout")?,
        stderr: stage.read("s4_stderr")?,
    }))
}

/// Runs a Yosys script, and again each time that a file which it missed can be supplied.
pub fn run_yosys(
    stage: &Stage,
    program: &str,
    arguments: &[&str],
    budget: &Budget,
) -> Result<Option<Output>> {
    loop {
        let mut command = Command::new(program);
        let output = run(
            stage,
            command.args(arguments).current_dir(stage.folder()),
            budget,
        )?;
        let Some(failed) = output.as_ref().filter(|output| !output.has_succeeded) else {
            return Ok(output);
        };
        let mut has_supplied = false;
        for line in failed.complaint() {
            for name in line.split(['`', '\'', '"']).skip(1) {
                has_supplied |= stage.supply(name)?;
            }
        }
        if !has_supplied {
            return Ok(output);
        }
    }
}

impl Output {
    /// The lines from the first error on.
    fn complaint(&self) -> Vec<&str> {
        let is_error = |line: &&str| line.contains("ERROR") || line.contains("error: ");
        let lines = || {
            self.stdout
                .lines()
                .filter(|line| !line.starts_with(['"', '{']))
                .chain(self.stderr.lines())
        };
        let is_message = |line: &&str| is_error(line) && !line.starts_with(' ');
        let from_error: Vec<_> = lines()
            .skip_while(|line| !is_message(line))
            .take(SHOWN_LINES)
            .collect();
        if from_error.is_empty() {
            self.stderr.lines().take(SHOWN_LINES).collect()
        } else {
            from_error
        }
    }

    pub fn error(&self, tool: &str, stage: &Stage) -> Error {
        let complaint = stage.with_user_paths(self.complaint().join("\n  ").trim_end());
        Error::input(format!("{tool} cannot read the design:\n  {complaint}"))
    }
}
