//! The entry point of learning. A machine is learned from the state after reset, and then made right under every reset.

use std::sync::atomic::Ordering::Relaxed;

use super::Target;
use super::designs::{is_silent_on_reset, restart_alike};
use crate::machine::{Effect, Module};
use crate::source::Reference;
use crate::teacher::ProcessOptions;
use crate::{Assurance, Check, Controller, Options, Outcome, PowerUp, Result, Statistics, Verdict};

impl Target {
    /// Learns a controller. Running out of budget is an outcome, [`Verdict::Unknown`](crate::Verdict::Unknown), and no error.
    ///
    /// ```
    /// let target = s4::Sources::new().file("specs/fair_arbiter.tlsf").parameter("n", 3).load()?;
    /// let outcome = target.learn(&s4::Options::default())?;
    /// assert!(matches!(outcome.verdict, s4::Verdict::Realizable(_)));
    /// assert_eq!(outcome.strengthened.unwrap(), "each eventuality is met within 2 cycles");
    /// # Ok::<(), s4::Error>(())
    /// ```
    pub fn learn(&self, options: &Options) -> Result<Outcome> {
        let mut outcome = self.learn_after_reset(options)?;
        let Outcome {
            verdict,
            statistics,
            notes,
            ..
        } = &mut outcome;
        if let Verdict::Realizable(controller) = verdict {
            let doubt = match self.lone_reference() {
                Some(reference) => {
                    self.follow_reset(reference, controller, options, statistics, notes)?
                }
                None => {
                    notes.extend(self.choose_plain_reset(&mut controller.model.module));
                    None
                }
            };
            controller.assurance = self.weakened(controller.assurance.clone(), None, notes);
            notes.extend(controller.assurance.notes());
            let model = &mut controller.model;
            model.assurance = Some(controller.assurance.clone());
            self.follow_simulated_reset(&mut model.module);
            if model.module.clock.is_none() && model.written_machine().states().len() > 1 {
                model.module = model.module.clone().with_clock(None);
            }
            if let Some(reason) = doubt {
                *verdict = Verdict::Unknown(reason);
            }
        }
        Ok(outcome)
    }

    /// Only running a simulator shows that its reset is asynchronous.
    pub(super) fn follow_simulated_reset(&self, module: &mut Module) {
        let found = |process: &ProcessOptions| process.has_asynchronous_reset.load(Relaxed);
        if self.references.is_empty() && self.processes.first().is_some_and(found) {
            module.make_reset_asynchronous();
        }
    }

    /// Makes the controller do under every reset what its one reference does. Gives the reason if that fails.
    fn follow_reset(
        &self,
        reference: &Reference,
        controller: &mut Controller,
        options: &Options,
        statistics: &mut Statistics,
        notes: &mut Vec<String>,
    ) -> Result<Option<String>> {
        let Some(circuit) = &reference.exact else {
            return Ok(None);
        };
        let outcome = self.of_circuit(circuit.clone()).synthesize(options)?;
        *statistics = statistics.plus(outcome.statistics);
        let exact = match outcome.verdict {
            Verdict::Realizable(exact) => *exact,
            Verdict::Unknown(reason) => return Ok(Some(reason)),
            Verdict::Unrealizable(_) => {
                return Err(crate::Error::internal("a circuit was found unrealizable"));
            }
        };
        if exact.assurance != Assurance::Proved {
            controller.assurance = exact.assurance;
        }
        notes.push(format!(
            "the Verilog follows the source through every reset, in {} states; AIGER and pictures show the behaviour after reset",
            exact.model.machine.states().len()
        ));
        controller.model.exact = Some(exact.model.machine);
        Ok(
            match self
                .check_specs(reference, PowerUp::Zero, options, &mut Vec::new())?
                .0
            {
                Check::Holds(_) => None,
                Check::Fails(violation) => Some(format!(
                    "from a state that a reset can leave, the reference breaks {}",
                    violation.broken
                )),
                Check::Unknown(reason, _) => Some(reason),
            },
        )
    }

    /// Among several references the controller may follow any, so it gets a reset that only restarts it. Gives a warning
    /// unless all of them have that reset.
    fn choose_plain_reset(&self, module: &mut Module) -> Option<String> {
        module.pulsed = None;
        let references = || {
            self.references
                .iter()
                .map(|(_, reference)| reference)
                .filter(|reference| !is_silent_on_reset(reference))
        };
        let first = references().next()?;
        let is_read = references().any(|reference| reference.hardware.reads_reset());
        if let Some(reset) = &mut module.reset
            && is_read
            && reset.effect != Effect::Asynchronous
        {
            reset.effect = Effect::Synchronous;
        }
        // A reference without state does the same under any reset.
        let is_stateless = |reference: &Reference| {
            reference.exact.is_none() && reference.circuit.aig.latches.is_empty()
        };
        let level = module.reset_control().map(|reset| reset.active_high);
        let agrees = |reference: &Reference| {
            let has_that_reset = reference.effect == module.effect()
                && reference
                    .hardware
                    .reset
                    .as_ref()
                    .map(|reset| reset.active_high)
                    == level;
            is_stateless(reference)
                || (reference.exact.is_none() && has_that_reset)
                || (!is_read && restart_alike(first, reference))
        };
        (!references().all(agrees)).then(|| "warning: the references differ in what their reset does, so the result holds only from the release of a long reset to the next reset".to_owned())
    }
}
