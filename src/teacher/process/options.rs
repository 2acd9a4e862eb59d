//! How a simulator process is run.

use std::fmt::Debug;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use crate::{Budget, Ports, Result};

/// Something that can be started as a simulator.
pub trait Program: Debug + Send + Sync + std::panic::RefUnwindSafe {
    /// The shell command. A program that must be built first is built by the first call.
    fn command(&self, budget: &Budget) -> Result<String>;

    /// What the cache calls it.
    fn name(&self) -> String;

    /// What errors call it.
    fn title(&self) -> String;

    /// Whether all its answers are known to be marked, from the first on.
    fn marks_answers(&self) -> bool;

    /// A digest of all that its behaviour depends on, if that is known.
    fn digest(&self) -> Option<String>;
}

/// A shell command of the user's.
#[derive(Debug)]
pub struct Shell(pub String);

impl Program for Shell {
    fn command(&self, _: &Budget) -> Result<String> {
        Ok(self.0.clone())
    }

    fn name(&self) -> String {
        self.0.clone()
    }

    fn title(&self) -> String {
        format!("Sources::simulator `{}`", self.0)
    }

    fn marks_answers(&self) -> bool {
        false
    }

    fn digest(&self) -> Option<String> {
        None
    }
}

#[derive(Clone, Debug)]
pub struct ProcessOptions {
    pub program: Arc<dyn Program>,
    /// A prefix for the command of each copy.
    pub launcher: Option<String>,
    /// The ports in the order of the protocol's lines.
    pub declared: Ports,
    pub copies: usize,
    /// The longest wait for one answer.
    pub patience: Duration,
    pub cache: Option<PathBuf>,
    /// Raised by the teacher if it finds that the design's reset needs no clock edge.
    pub has_asynchronous_reset: Arc<AtomicBool>,
}
