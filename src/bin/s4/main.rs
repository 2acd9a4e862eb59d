//! The `s4` command: arguments, messages and exit codes around the library.

mod arguments;
mod assurance;
mod check;
mod console;
mod emit;
mod flags;
mod learn;
mod product;
mod progress;
mod report;
mod snapshot;
mod watch;

use std::process::ExitCode;

use arguments::{Cli, Command};
use clap::{CommandFactory, Parser};
use s4::ErrorKind;

/// The exit codes that scripts rely on.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Status {
    Yes = 0,
    No = 1,
    BadInput = 2,
    Unknown = 3,
}

fn main() -> ExitCode {
    let result = match Cli::parse().command {
        Command::Learn(arguments) => learn::run(&arguments),
        Command::Check(arguments) => check::run(&arguments),
        Command::Snapshot(arguments) => snapshot::run(&arguments),
        Command::Emit(arguments) => emit::run(&arguments),
        Command::Monitor(arguments) => emit::run_monitor(&arguments),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "s4", &mut script);
            console::print(&script).map(|()| Status::Yes)
        }
    };
    let status = result.unwrap_or_else(|error| {
        console::say(format_args!(
            "{}: {error}",
            if error.kind() == ErrorKind::Limit {
                "unknown"
            } else {
                "error"
            }
        ));
        if error.kind() == ErrorKind::Input {
            Status::BadInput
        } else {
            Status::Unknown
        }
    });
    ExitCode::from(watch::exit_code(status))
}
