//! A machine with what it takes to drop in for its source.

use super::{Assurance, Mealy, Module};
use crate::Result;
use crate::circuit::{Circuit, Hardware};

/// When a reset acts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ResetStyle {
    /// At the clock edge.
    Synchronous,
    /// At once.
    Asynchronous,
}

/// A learned machine with its module name, clock, reset and pin order: all that any output file is made from.
///
/// ```
/// let model = s4::Sources::new().file("hdl/netlists/round_robin.aag").load()?.learn(&Default::default())?.into_model()?;
/// assert_eq!(model.name(), "round_robin");
/// assert_eq!(s4::Model::from_json(&model.to_json())?, model);
/// # Ok::<(), s4::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Model {
    pub(crate) machine: Mealy,
    pub(crate) module: Module,
    /// The behaviour from power-up on, with the reset and its pulse as the first inputs. It is there only if a reset
    /// that restarts `machine` would not do what the source does.
    pub(crate) exact: Option<Mealy>,
    /// Format 1 does not record what the source's reset does.
    pub(crate) knows_reset: bool,
    pub(crate) assurance: Option<Assurance>,
}

/// Two models are equal if they give the same files, apart from the line on assurance.
impl PartialEq for Model {
    fn eq(&self, other: &Self) -> bool {
        (&self.machine, &self.module, &self.exact) == (&other.machine, &other.module, &other.exact)
    }
}

impl Eq for Model {}

impl Model {
    pub(crate) fn new(machine: Mealy, module: Module) -> Self {
        Model {
            machine,
            module,
            exact: None,
            knows_reset: true,
            assurance: None,
        }
    }

    /// The machine that the Verilog holds.
    pub(crate) fn written_machine(&self) -> &Mealy {
        self.exact.as_ref().unwrap_or(&self.machine)
    }

    /// The design that the Verilog describes, given a circuit for the written machine.
    pub(crate) fn hardware(&self, circuit: Circuit) -> Hardware {
        self.module.hardware(circuit)
    }

    /// When the reset acts, if there is one that only restarts the machine.
    pub fn reset_style(&self) -> Option<ResetStyle> {
        self.module.reset_style()
    }

    /// The same model with a reset of this style. It then differs from its source while the reset is active.
    pub fn with_reset_style(mut self, style: ResetStyle) -> Result<Self> {
        self.module.set_reset_style(style)?;
        Ok(self)
    }

    /// The behaviour after a reset, for as long as that stays released.
    pub fn machine(&self) -> &Mealy {
        &self.machine
    }

    /// How sure it is that the model keeps to what it was learned from. A model file of format 1 does not say.
    pub fn assurance(&self) -> Option<&Assurance> {
        self.assurance.as_ref()
    }

    /// The name of the Verilog module.
    pub fn name(&self) -> &str {
        &self.module.name
    }

    /// The same model under another module name.
    pub fn renamed(mut self, name: impl Into<String>) -> Self {
        self.module.name = name.into();
        self
    }
}
