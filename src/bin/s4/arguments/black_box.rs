//! The options for simulators and for tests.

use std::path::PathBuf;
use std::time::Duration;

use clap::Args;
use s4::{Options, Sources};

use super::seconds;

#[derive(Args)]
pub struct BlackBoxArguments {
    /// A reference that runs as a shell command and speaks the line protocol
    #[arg(long, value_name = "COMMAND")]
    sim: Vec<String>,
    /// Keep the simulator's answers here, so that a killed run resumes
    #[arg(long, value_name = "FILE")]
    cache: Option<PathBuf>,
    /// The longest wait for one answer of the simulator [default: 20]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    sim_timeout: Option<Duration>,
    /// Only simulate; the result is tested, not proved
    #[arg(long, help_heading = "Learning")]
    black_box: bool,
    /// Random walks behind a tested result [default: 20000, or 1000 with --sim]
    #[arg(long, help_heading = "Learning", value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    walks: Option<u32>,
    /// The seed of the tests
    #[arg(long, help_heading = "Learning", value_name = "N", default_value_t = 0)]
    seed: u64,
}

impl BlackBoxArguments {
    pub fn add_to(&self, mut sources: Sources) -> Sources {
        sources = self.sim.iter().fold(sources, Sources::simulator);
        sources = self.cache.iter().fold(sources, Sources::cache);
        self.sim_timeout
            .into_iter()
            .fold(sources, Sources::patience)
    }

    pub fn apply(&self, options: &mut Options) {
        options.black_box = self.black_box;
        options.seed = self.seed;
        options.walks = self.walks.map(|walks| walks as usize);
    }

    /// The files that are read.
    pub fn files(&self) -> impl Iterator<Item = &PathBuf> {
        self.cache.iter()
    }

    /// Whether the user expects a result that is only tested.
    pub fn is_chosen(&self) -> bool {
        self.black_box || !self.sim.is_empty()
    }
}
