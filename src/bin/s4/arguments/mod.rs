//! The command line.

mod black_box;
mod specs;
mod trace;

use std::path::PathBuf;
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, Subcommand};
use s4::{
    Budget, Emitter, Encoding, Lanes, Model, Options, PowerUp, ResetStyle, Search, Sources, Style,
};

use black_box::BlackBoxArguments;
use specs::SpecArguments;
pub use trace::TraceArguments;

/// Learns hardware controllers from circuits, simulators and safety specs.
#[derive(Parser)]
#[command(
    name = "s4",
    version,
    after_help = "\
Examples:
  s4 learn arbiter.aag -o arbiter.v
  s4 check arbiter.v spec.tlsf
  s4 snapshot arbiter.v --snap arbiter.snap.aag

Exit codes: 0 found, holds or matches; 1 unrealizable, fails or differs; 2 bad input; 3 unknown"
)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Learn a controller
    #[command(after_help = "\
Examples:
  s4 learn arbiter.aag -o arbiter.v -o learned.aag
  s4 learn arbiter.v --top arbiter -P N=8 --outs grant -o machine.html
  s4 learn -f 'G(r -> X g)' --ins r --outs g
  s4 learn old.aag new.aag rules.tlsf -o both.v
  s4 learn --sim 'vvp -n harness.vvp' --ins 'request[8]' --outs 'grant[8]' --cache answers")]
    Learn(Learn),
    /// Prove that a controller stays within the sources, or show a shortest failing trace
    ///
    /// The controller is the first file: a circuit, a saved model, or a file of an HDL design.
    #[command(after_help = "\
Examples:
  s4 check learned.aag arbiter.aag
  s4 check arbiter.v encoder.v --top arbiter spec.tlsf
  s4 check arbiter.v -f 'G !(grant[0] && grant[1])' --vcd failure.vcd")]
    Check(Check),
    /// Learn, and compare the behaviour with a stored netlist
    #[command(after_help = "\
Examples:
  s4 snapshot arbiter.v --snap arbiter.snap.aag
  s4 snapshot arbiter.v --snap arbiter.snap.aag --update

A missing snapshot is created, unless the variable CI is set.")]
    Snapshot(Snapshot),
    /// Write a saved model again, without learning
    #[command(
        after_help = "Example:\n  s4 emit model.json --style case -o arbiter.v -o arbiter.svg"
    )]
    Emit(Emit),
    /// Write the sources as a monitor, for model checkers and test benches
    #[command(after_help = "Example:\n  s4 monitor spec.tlsf -o monitor.v -o monitor.aig")]
    Monitor(Monitor),
    /// Print a completion script
    #[command(
        after_help = "Example:\n  s4 completions bash > ~/.local/share/bash-completion/completions/s4"
    )]
    Completions { shell: clap_complete::Shell },
}

#[derive(Args)]
pub struct Learn {
    #[command(flatten)]
    pub target: TargetArguments,
    #[command(flatten)]
    pub output: OutputArguments,
    /// Print the verdict and the solution as SYNTCOMP wants them
    #[arg(long)]
    pub syntcomp: bool,
    #[command(flatten)]
    pub trace: TraceArguments,
    #[command(flatten)]
    pub run: RunArguments,
}

#[derive(Args)]
pub struct Check {
    #[command(flatten)]
    pub target: TargetArguments,
    #[command(flatten)]
    pub trace: TraceArguments,
    #[command(flatten)]
    pub run: RunArguments,
}

#[derive(Args)]
pub struct Snapshot {
    #[command(flatten)]
    pub target: TargetArguments,
    /// The stored netlist (.aag or .aig)
    #[arg(long, value_name = "FILE")]
    pub snap: PathBuf,
    /// Overwrite the snapshot
    #[arg(long)]
    pub update: bool,
    /// Compare the bytes too
    #[arg(long)]
    pub exact: bool,
    #[command(flatten)]
    pub trace: TraceArguments,
    #[command(flatten)]
    pub output: OutputArguments,
    #[command(flatten)]
    pub run: RunArguments,
}

#[derive(Args)]
pub struct Emit {
    /// A model that `s4 learn -o FILE.json` saved
    pub model: PathBuf,
    #[command(flatten)]
    pub output: OutputArguments,
    #[command(flatten)]
    pub run: RunArguments,
}

#[derive(Args)]
pub struct Monitor {
    #[command(flatten)]
    pub target: TargetArguments,
    /// Write .v, .aag or .aig [default: Verilog on stdout]
    #[arg(short = 'o', long = "output", value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// Print each spec as one expanded formula in place of the monitor
    #[arg(long, conflicts_with = "files")]
    pub ltl: bool,
    #[command(flatten)]
    pub run: RunArguments,
}

#[derive(Args)]
#[command(next_help_heading = "Sources")]
pub struct TargetArguments {
    /// References (.aag .aig .v .sv .vhd .kiss2 .json), waveforms (.vcd .fst), games (.aag .aig) and specs (.tlsf .sva)
    #[arg(value_name = "SOURCE")]
    pub sources: Vec<PathBuf>,
    /// The inputs of -f, --sim and waveforms, such as a,r[4]
    #[arg(long, value_name = "LIST")]
    ins: Vec<String>,
    /// The outputs of -f, --sim and waveforms; of a circuit, learn only these
    #[arg(long, value_name = "LIST")]
    outs: Vec<String>,
    /// A file list, with paths relative to it
    #[arg(short = 'F', long, value_name = "FILE")]
    file_list: Vec<PathBuf>,
    #[arg(skip)]
    listed: std::cell::OnceCell<Vec<PathBuf>>,
    /// A folder with included files; also +incdir+DIR
    #[arg(short = 'I', long, value_name = "DIR")]
    include: Vec<PathBuf>,
    /// A Verilog macro; also +define+NAME=VALUE
    #[arg(short = 'D', long, value_name = "NAME[=VALUE]")]
    define: Vec<String>,
    /// A TLSF or Verilog parameter, or a VHDL generic
    #[arg(short = 'P', long, value_name = "NAME=VALUE", value_parser = assignment)]
    parameter: Vec<(String, String)>,
    /// The top module of the Verilog sources
    #[arg(long, value_name = "NAME")]
    top: Vec<String>,
    /// Hold an input bit or bus constant
    #[arg(long, value_name = "NAME=VALUE", value_parser = assignment, value_delimiter = ',')]
    tie: Vec<(String, String)>,
    /// The clock, in place of detecting it
    #[arg(long, value_name = "NAME")]
    clock: Option<String>,
    /// Treat no input as a clock
    #[arg(long, conflicts_with = "clock")]
    no_clock: bool,
    /// The reset and its active level, in place of detecting them
    #[arg(long, value_name = "NAME[=0|1]", value_parser = reset)]
    reset: Option<(String, Option<bool>)>,
    /// Treat no input as a reset
    #[arg(long, conflicts_with = "reset")]
    no_reset: bool,
    /// What registers with no initial value hold at power-up [default: any against specs in check, else zero]
    #[arg(long, value_parser = choice(&[("any", PowerUp::Any), ("zero", PowerUp::Zero)]))]
    power_up: Option<PowerUp>,

    #[command(flatten)]
    specs: SpecArguments,
    #[command(flatten)]
    black_box: BlackBoxArguments,
    /// The default search, or the published one
    #[arg(long, help_heading = "Learning", default_value = "shared", value_parser = choice(&[("shared", Search::Shared), ("tree", Search::Tree)]))]
    search: Search,
    /// List every state, and look for no data paths, timers or flags
    #[arg(long = "listed", help_heading = "Learning")]
    is_listed: bool,
    /// Simulate in vector registers, or in 64-bit words
    #[arg(long, help_heading = "Learning", default_value = "vector", value_parser = choice(&[("vector", Lanes::Vector), ("word", Lanes::Word)]))]
    lanes: Lanes,
}

const ENCODINGS: &[(&str, Option<Encoding>)] = &[
    ("auto", None),
    ("binary", Some(Encoding::Binary)),
    ("one-hot", Some(Encoding::OneHot)),
    ("output", Some(Encoding::Output)),
    ("output-one-hot", Some(Encoding::OutputOneHot)),
    ("priority", Some(Encoding::Priority)),
    ("response", Some(Encoding::Response)),
];

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub struct OutputArguments {
    /// Write .v, .aag, .aig, .json, .kiss2, .dot, .svg or .html [default: Verilog on stdout]
    #[arg(short = 'o', long = "output", value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// Write a self-checking Verilog test bench
    #[arg(long, value_name = "FILE")]
    pub testbench: Option<PathBuf>,
    /// The state encoding
    #[arg(long, default_value = "auto", value_parser = choice(ENCODINGS))]
    pub encoding: std::option::Option<Encoding>,
    /// Logic on buses or bits, or a case statement; auto takes that where it costs little more than bits
    #[arg(long, default_value = "auto", value_parser = choice(&[("auto", Style::Auto), ("small", Style::Small), ("case", Style::Case)]))]
    pub style: Style,
    /// When the reset acts [default: as in the source]
    #[arg(long, value_parser = choice(&[("sync", ResetStyle::Synchronous), ("async", ResetStyle::Asynchronous)]))]
    pub reset_style: Option<ResetStyle>,
    /// The name of the Verilog module [default: the source's]
    #[arg(long, value_name = "NAME")]
    pub module: Option<String>,
}

#[derive(Args)]
#[command(next_help_heading = "Running")]
pub struct RunArguments {
    /// Write the verdict and the figures as JSON
    #[arg(long, value_name = "FILE")]
    pub report: Option<PathBuf>,
    /// Give up after this long, with exit code 3
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub timeout: Option<Duration>,
    /// Give up beyond this much memory [default: 4096]
    #[arg(long, value_name = "MIB")]
    pub memory: Option<usize>,
    /// Threads, and copies of the simulator [default: all cores, and one copy]
    #[arg(short, long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub jobs: Option<u16>,
}

impl TargetArguments {
    pub fn sources(&self, run: &RunArguments, budget: &Budget) -> Sources {
        let list = |items: &[String]| (!items.is_empty()).then(|| items.join(","));
        let mut sources = Sources::new()
            .budget(budget.clone())
            .copies(run.jobs.unwrap_or(1).into());
        sources = self.sources.iter().fold(sources, Sources::file);
        sources = self.file_list.iter().fold(sources, Sources::file_list);
        sources = self.include.iter().fold(sources, Sources::include);
        sources = self
            .define
            .iter()
            .fold(sources, |sources, definition| sources.define(definition));
        sources = self.power_up.into_iter().fold(sources, Sources::power_up);
        sources = self.specs.add_to(sources);
        sources = self.black_box.add_to(sources);
        sources = list(&self.ins).into_iter().fold(sources, Sources::inputs);
        sources = list(&self.outs).into_iter().fold(sources, Sources::outputs);
        sources = self
            .parameter
            .iter()
            .fold(sources, |sources, (name, value)| {
                sources.parameter(name, value)
            });
        sources = self.top.iter().fold(sources, Sources::top);
        sources = self
            .tie
            .iter()
            .fold(sources, |sources, (name, value)| sources.tie(name, value));
        sources = self.clock.iter().fold(sources, Sources::clock);
        sources = self.reset.iter().fold(sources, |sources, (name, level)| {
            sources.reset(name, *level)
        });

        sources = if self.no_clock {
            sources.no_clock()
        } else {
            sources
        };
        if self.no_reset {
            sources.no_reset()
        } else {
            sources
        }
    }

    /// The files that are read.
    pub fn files(&self) -> impl Iterator<Item = &PathBuf> {
        // A list that cannot be read is reported when the sources are loaded.
        let read_lists = || {
            self.file_list
                .iter()
                .fold(Sources::new(), Sources::file_list)
                .listed_files()
                .unwrap_or_default()
        };
        let named = self
            .sources
            .iter()
            .chain(&self.file_list)
            .chain(self.black_box.files());
        named.chain(self.listed.get_or_init(read_lists))
    }

    pub fn wants_list(&self) -> bool {
        self.is_listed || self.search != Search::default()
    }

    pub fn is_black_box(&self) -> bool {
        self.black_box.is_chosen()
    }

    pub fn options(&self, budget: &Budget) -> Options {
        let mut options = Options::default();
        options.search = self.search;
        options.lanes = self.lanes;
        options.budget = budget.clone();
        self.specs.apply(&mut options);
        self.black_box.apply(&mut options);
        options
    }
}

impl OutputArguments {
    pub fn emitter<'a>(&self, model: &'a Model, budget: &Budget) -> Emitter<'a> {
        self.encoding.into_iter().fold(
            Emitter::new(model).style(self.style).budget(budget.clone()),
            Emitter::encoding,
        )
    }
}

fn choice<T: Copy + Send + Sync + 'static>(
    choices: &'static [(&'static str, T)],
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(choices.iter().map(|choice| choice.0)).try_map(|name| {
        choices
            .iter()
            .find(|choice| choice.0 == name)
            .map(|choice| choice.1)
            .ok_or("no such choice")
    })
}

fn assignment(text: &str) -> Result<(String, String), &'static str> {
    text.split_once('=')
        .map(|(name, value)| (name.trim().to_owned(), value.trim().to_owned()))
        .ok_or("expected NAME=VALUE")
}

fn reset(text: &str) -> Result<(String, Option<bool>), &'static str> {
    match text.rsplit_once('=') {
        None => Ok((text.to_owned(), None)),
        Some((name, level @ ("0" | "1"))) => Ok((name.to_owned(), Some(level == "1"))),
        Some(_) => Err("the active level must be 0 or 1"),
    }
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    text.parse()
        .ok()
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or("expected a number of seconds")
}
