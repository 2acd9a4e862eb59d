//! The options for simulators, waveforms and tests.

use std::path::PathBuf;
use std::time::Duration;

use clap::Args;
use s4::{Options, Simulator, Sources};

use super::{choice, seconds};

const SIMULATORS: &[(&str, Simulator)] = &[
    ("icarus", Simulator::Icarus),
    ("verilator", Simulator::Verilator),
    ("ghdl", Simulator::Ghdl),
];
/// A test is held in memory whole.
const LONGEST_HORIZON: i64 = 1 << 24;
const GREATEST_EFFORT: f64 = 1e6;

#[derive(Args)]
pub struct BlackBoxArguments {
    /// A reference that runs as a shell command and speaks the line protocol
    #[arg(long, value_name = "COMMAND")]
    sim: Vec<String>,
    /// Run the HDL sources in this simulator, as a black box; s4 builds the harness
    #[arg(long, value_name = "NAME", value_parser = choice(SIMULATORS))]
    simulator: Option<Simulator>,
    /// The instance in the waveforms that has the signals, such as tb.dut
    #[arg(long, value_name = "PATH")]
    scope: Option<String>,
    /// A prefix for each copy of the simulator, such as `srun -n1`
    #[arg(long, value_name = "COMMAND")]
    launcher: Option<String>,
    /// These outputs matter only while that output is 1, as in valid:id,data
    #[arg(long, value_name = "SIGNAL:OUTPUTS", value_parser = qualification)]
    valid: Vec<(String, String)>,
    /// Keep the simulator's answers here, so that a killed run resumes
    #[arg(long, value_name = "FILE")]
    cache: Option<PathBuf>,
    /// The longest wait for one answer of the simulator [default: 20]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    sim_timeout: Option<Duration>,
    /// Only simulate; the result is tested, not proved
    #[arg(long, help_heading = "Learning")]
    black_box: bool,
    /// Scale all tests behind a tested result by this factor [default: 1]
    #[arg(long, help_heading = "Learning", value_name = "FACTOR", value_parser = factor)]
    effort: Option<f64>,
    /// How long tests hold an input, to find timeouts [default: 2048]
    #[arg(long, help_heading = "Learning", value_name = "CYCLES", value_parser = clap::value_parser!(u32).range(1..=LONGEST_HORIZON))]
    horizon: Option<u32>,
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
        sources = self
            .simulator
            .into_iter()
            .fold(sources, Sources::simulate_with);
        sources = self.scope.iter().fold(sources, Sources::scope);
        sources = self.launcher.iter().fold(sources, Sources::launcher);
        for (signal, outputs) in &self.valid {
            sources = sources.valid(signal, outputs);
        }
        sources = self.cache.iter().fold(sources, Sources::cache);
        self.sim_timeout
            .into_iter()
            .fold(sources, Sources::patience)
    }

    pub fn apply(&self, options: &mut Options) {
        options.black_box = self.black_box;
        options.effort = self.effort;
        options.horizon = self.horizon.map(|cycles| cycles as usize);
        options.seed = self.seed;
        options.walks = self.walks.map(|walks| walks as usize);
    }

    /// The files that are read.
    pub fn files(&self) -> impl Iterator<Item = &PathBuf> {
        self.cache.iter()
    }

    /// Whether the user expects a result that is only tested.
    pub fn is_chosen(&self) -> bool {
        self.black_box || !self.sim.is_empty() || self.simulator.is_some()
    }
}

fn factor(text: &str) -> Result<f64, &'static str> {
    let factor = text.parse().ok();
    factor
        .filter(|&factor| factor > 0.0 && factor <= GREATEST_EFFORT)
        .ok_or("expected a number above 0, and at most 1000000")
}

fn qualification(text: &str) -> Result<(String, String), &'static str> {
    let (signal, outputs) = text.split_once(':').ok_or("expected SIGNAL:OUTPUTS")?;
    Ok((signal.trim().to_owned(), outputs.trim().to_owned()))
}
