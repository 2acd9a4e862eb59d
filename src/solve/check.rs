//! The entry points of checking.

use super::subject::Subject;
use super::{Check, Target};
use crate::circuit::Circuit;
use crate::{Error, Model, Options, Result};

/// The verdict of a check, with what the user should know about it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Checked {
    /// The verdict.
    pub check: Check,
    /// What was assumed, and why the verdict may mean less than it seems. A warning starts with `warning:`.
    pub notes: Vec<String>,
}

impl Target {
    /// Checks a model against the target.
    ///
    /// ```
    /// let load = |name| s4::Sources::new().file(format!("hdl/netlists/{name}.aag")).load();
    /// let model = load("round_robin")?.learn(&Default::default())?.into_model()?;
    /// let s4::Check::Fails(violation) = load("fixed_priority")?.check(&model, &Default::default())? else { panic!() };
    /// assert_eq!(violation.trace.len(), 2);
    /// # Ok::<(), s4::Error>(())
    /// ```
    pub fn check(&self, controller: &Model, options: &Options) -> Result<Check> {
        let circuit = controller
            .machine()
            .to_circuit()
            .on(&self.ports, &self.owner)?;
        Ok(self.check_circuit(&circuit, options)?.check)
    }

    /// Checks the file that [`Sources::controller`](crate::Sources::controller) named.
    ///
    /// ```
    /// let sources = s4::Sources::new().controller("hdl/netlists/hold.aag").formula("G !(grant[0] && grant[1])");
    /// assert!(matches!(sources.load()?.check_controller(&Default::default())?, s4::Check::Holds(_)));
    /// # Ok::<(), s4::Error>(())
    /// ```
    pub fn check_controller(&self, options: &Options) -> Result<Check> {
        Ok(self.check_controller_with_notes(options)?.check)
    }

    /// Like [`check_controller`](Self::check_controller), with the notes on the verdict.
    pub fn check_controller_with_notes(&self, options: &Options) -> Result<Checked> {
        let controller = self
            .controller
            .as_ref()
            .ok_or_else(|| Error::input("the sources name no controller"))?;
        self.check_circuit(controller, options)
    }

    fn check_circuit(&self, circuit: &Circuit, options: &Options) -> Result<Checked> {
        let mut notes = Vec::new();
        let check = self.verify(&Subject::after_reset(circuit), options, &mut notes)?;
        Ok(Checked { check, notes })
    }
}
