//! Standard output and error. A closed pipe is no failure.

use std::fmt::Display;
use std::io::{self, Write};
use std::sync::OnceLock;

use indicatif::ProgressBar;
use s4::{Error, Result};

use crate::flags;

/// The progress line, if stderr is a terminal and the run has lasted a while.
pub static PROGRESS: OnceLock<ProgressBar> = OnceLock::new();

/// Writes a line of the summary, with flags in place of the library's settings.
pub fn say(message: impl Display) {
    let message = flags::reword(&message.to_string());
    let write = || _ = writeln!(io::stderr(), "{message}");
    PROGRESS
        .get()
        .map_or_else(write, |progress| progress.suspend(write));
}

pub fn print(bytes: &[u8]) -> Result<()> {
    end_progress();
    match io::stdout()
        .write_all(bytes)
        .and_then(|()| io::stdout().flush())
    {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::input(format!("cannot write to stdout: {error}")))
        }
        _ => Ok(()),
    }
}

pub fn end_progress() {
    PROGRESS
        .get()
        .inspect(|progress| progress.finish_and_clear());
}
