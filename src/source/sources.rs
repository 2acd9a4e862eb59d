//! The description of a target, before any file is read.

use std::path::{Path, PathBuf};
use std::time::Duration;

use super::Choice;
use super::hdl::HdlOptions;
use super::hdl::simulator::Simulator;
use super::specs::SpecTexts;
use crate::{Budget, PowerUp, Result};

/// Files, formulas and simulators, with the options for reading them. Ports match by name.
///
/// ```
/// let target = s4::Sources::new()
///     .file("hdl/netlists/round_robin.aag")
///     .file("hdl/netlists/fixed_priority.aag")
///     .formula("G(request[3] && X request[3] && !grant[3] -> F[1:3](grant[3] || !request[3]))")
///     .load()?;
/// assert_eq!(target.learn(&Default::default())?.into_model()?.machine().states().len(), 4);
/// # Ok::<(), s4::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Sources {
    pub(crate) files: Vec<PathBuf>,
    /// Those of the files and the controller that are lists of files.
    pub(crate) file_lists: Vec<PathBuf>,
    pub(crate) hdl: HdlOptions,
    pub(crate) power_up: Option<PowerUp>,
    pub(crate) controller: Option<PathBuf>,
    pub(crate) specs: SpecTexts,
    pub(crate) simulators: Vec<String>,
    pub(crate) inputs: Option<String>,
    pub(crate) outputs: Option<String>,
    pub(crate) parameters: Vec<(String, String)>,
    pub(crate) tops: Vec<String>,
    pub(crate) ties: Vec<(String, String)>,
    pub(crate) clock: Choice,
    pub(crate) reset: Choice,
    pub(crate) reset_level: Option<bool>,
    pub(crate) cache: Option<PathBuf>,
    pub(crate) simulate_with: Option<Simulator>,
    pub(crate) scope: Option<String>,
    pub(crate) launcher: Option<String>,
    pub(crate) valid: Vec<(String, String)>,
    pub(crate) copies: usize,
    pub(crate) patience: Option<Duration>,
    pub(crate) budget: Budget,
}

impl Sources {
    /// No source yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a file: a reference or a game (`.aag`, `.aig`), a reference (`.v`, `.sv`, `.vhd`, `.json`), or a spec (`.tlsf`).
    /// As in simulators, `+incdir+DIR` and `+define+NAME=VALUE` are options.
    pub fn file(mut self, path: impl Into<PathBuf>) -> Self {
        let path = path.into();
        if !path
            .to_str()
            .is_some_and(|word| self.hdl.take_plus_option(word, Path::new("")))
        {
            self.files.push(path);
        }
        self
    }

    /// Adds the files and the options of a file list, whose paths are relative to it.
    pub fn file_list(mut self, path: impl Into<PathBuf>) -> Self {
        let path = path.into();
        self.file_lists.push(path.clone());
        self.files.push(path);
        self
    }

    /// The files that the file lists name. A caller can then avoid overwriting them.
    pub fn listed_files(&self) -> Result<Vec<PathBuf>> {
        let lists = self
            .file_lists
            .iter()
            .map(|list| HdlOptions::default().read_list(list));
        Ok(lists.collect::<Result<Vec<_>>>()?.concat())
    }

    /// Makes the first file, or the design that it belongs to, the [controller](Self::controller).
    pub fn first_file_as_controller(mut self) -> Self {
        self.controller = (!self.files.is_empty()).then(|| self.files.remove(0));
        self
    }

    /// Adds a folder in which included files and the data of `$readmemh` are looked for.
    pub fn include(mut self, folder: impl Into<PathBuf>) -> Self {
        self.hdl.includes.push(folder.into());
        self
    }

    /// Defines a Verilog macro, given as `NAME` or `NAME=VALUE`.
    pub fn define(mut self, definition: &str) -> Self {
        self.hdl.define(definition);
        self
    }

    /// Says what registers without an initial value hold at power-up. By default that is any value where a controller
    /// is checked against specs, and 0 elsewhere.
    pub fn power_up(self, power_up: PowerUp) -> Self {
        Sources {
            power_up: Some(power_up),
            ..self
        }
    }

    /// Names a circuit, a Verilog file or a saved model for [`Target::check_controller`]. It is no part of the target,
    /// but is read with the same options, and lends its ports to formulas.
    pub fn controller(self, path: impl Into<PathBuf>) -> Self {
        Sources {
            controller: Some(path.into()),
            ..self
        }
    }

    /// Adds a reference that runs as a shell command, on the declared signals.
    pub fn simulator(mut self, command: impl Into<String>) -> Self {
        self.simulators.push(command.into());
        self
    }

    /// Declares the inputs of formulas and simulators, as a list such as `a,r[4]`.
    pub fn inputs(self, list: impl Into<String>) -> Self {
        Sources {
            inputs: Some(list.into()),
            ..self
        }
    }

    /// Declares the outputs of formulas and simulators. Of a reference circuit, only these outputs are learned.
    pub fn outputs(self, list: impl Into<String>) -> Self {
        Sources {
            outputs: Some(list.into()),
            ..self
        }
    }

    /// Sets a TLSF or Verilog parameter, or a VHDL generic. A Verilog string needs its quotes.
    pub fn parameter(mut self, name: impl Into<String>, value: impl ToString) -> Self {
        self.parameters.push((name.into(), value.to_string()));
        self
    }

    /// Makes a module of the Verilog files a reference. Without any, each file is a design of its own.
    pub fn top(mut self, module: impl Into<String>) -> Self {
        self.tops.push(module.into());
        self
    }

    /// Holds an input bit or bus of the reference circuits at a decimal, `0x` or `0b` number.
    pub fn tie(mut self, name: impl Into<String>, value: impl ToString) -> Self {
        self.ties.push((name.into(), value.to_string()));
        self
    }

    /// Names the clock in place of detecting it.
    pub fn clock(self, name: impl Into<String>) -> Self {
        Sources {
            clock: Choice::Named(name.into()),
            ..self
        }
    }

    /// Treats no input as a clock.
    pub fn no_clock(self) -> Self {
        Sources {
            clock: Choice::Absent,
            ..self
        }
    }

    /// Names the reset in place of detecting it. Without an active level, simulation finds it.
    pub fn reset(self, name: impl Into<String>, active_level: Option<bool>) -> Self {
        Sources {
            reset: Choice::Named(name.into()),
            reset_level: active_level,
            ..self
        }
    }

    /// Treats no input as a reset.
    pub fn no_reset(self) -> Self {
        Sources {
            reset: Choice::Absent,
            ..self
        }
    }

    /// Keeps the simulator's answers in a file, so that a later run need not ask again.
    pub fn cache(self, path: impl Into<PathBuf>) -> Self {
        Sources {
            cache: Some(path.into()),
            ..self
        }
    }

    /// Lets this simulator run the HDL references as black boxes, in a harness that s4 builds.
    pub fn simulate_with(self, simulator: Simulator) -> Self {
        Sources {
            simulate_with: Some(simulator),
            ..self
        }
    }

    /// Names the instance in the waveforms that has the signals, by its dotted path or by the end of that.
    pub fn scope(self, path: impl Into<String>) -> Self {
        Sources {
            scope: Some(path.into()),
            ..self
        }
    }

    /// Starts each copy of a simulator with this prefix to its command, such as `srun -n1`. A copy may then wait in a
    /// queue for any time.
    pub fn launcher(self, prefix: impl Into<String>) -> Self {
        Sources {
            launcher: Some(prefix.into()),
            ..self
        }
    }

    /// Says that the references' `outputs`, a list such as `id,data`, matter only while their output `signal` is 1.
    pub fn valid(mut self, signal: impl Into<String>, outputs: impl Into<String>) -> Self {
        self.valid.push((signal.into(), outputs.into()));
        self
    }

    /// Runs this many copies of each simulator. The default is one.
    pub fn copies(self, copies: usize) -> Self {
        Sources { copies, ..self }
    }

    /// Waits at most this long for each answer of a simulator. The default is 20 seconds.
    pub fn patience(self, patience: Duration) -> Self {
        Sources {
            patience: Some(patience),
            ..self
        }
    }

    /// Limits the reading of the sources.
    pub fn budget(self, budget: Budget) -> Self {
        Sources { budget, ..self }
    }
}
