//! Where the trace behind a "no" goes.

use std::path::PathBuf;

use clap::Args;
use s4::{Difference, History};

#[derive(Args)]
#[command(
    next_help_heading = "The failing trace, the difference, or the environment's winning play"
)]
pub struct TraceArguments {
    /// Write it as a waveform
    #[arg(long, value_name = "FILE")]
    vcd: Option<PathBuf>,
    /// Write it as a page for a browser
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
}

impl TraceArguments {
    pub fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        self.vcd.iter().chain(&self.html)
    }

    /// The files for a run. `caption` says what that shows.
    pub fn of_run(&self, run: &History, caption: &str) -> Vec<(PathBuf, Vec<u8>)> {
        let vcd = self.vcd.clone().map(|path| (path, run.to_vcd()));
        let html = self
            .html
            .clone()
            .map(|path| (path, run.to_html(&crate::flags::reword(caption))));
        vcd.into_iter().chain(html).collect()
    }

    /// There are none if only the ports differ.
    pub fn of_difference(&self, difference: &Difference) -> Vec<(PathBuf, Vec<u8>)> {
        let vcd = self
            .vcd
            .clone()
            .and_then(|path| Some((path, difference.to_vcd()?)));
        let html = self
            .html
            .clone()
            .and_then(|path| Some((path, difference.to_html()?)));
        vcd.into_iter().chain(html).collect()
    }
}
