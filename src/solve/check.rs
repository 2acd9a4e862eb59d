//! The entry points of checking.

use super::designs::{compare_designs, compare_resets, is_silent_on_reset, restart_alike};
use super::replay::replay;
use super::subject::Subject;
use super::{Check, History, Target, Violation};
use crate::proof::compare::{Comparison, Mismatch};
use crate::source::Reference;
use crate::{Assurance, Consistency, Error, ErrorKind, Model, Options, PowerUp, Result, Step};

/// The verdict of a check, with what the user should know about it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Checked {
    /// The verdict.
    pub check: Check,
    /// What was assumed, and why the verdict may mean less than it seems. A warning starts with `warning:`.
    pub notes: Vec<String>,
    /// The failing run from power-up on, if the violation alone leaves out a reset or a value that it needs.
    pub history: Option<History>,
}

/// A verdict, with the whole run behind it where that says more.
type Judged = (Check, Option<History>);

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
        let design = Reference::of_model(controller, &self.ports, &self.owner, &options.budget);
        let design = design.map(|design| Reference {
            assurance: controller.assurance.clone(),
            ..design
        });
        match design.and_then(|design| self.check_design(&design, options)) {
            Err(error) if error.kind() == ErrorKind::Limit => {
                Ok(Check::Unknown(error.to_string(), None))
            }
            checked => Ok(checked?.check),
        }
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
        self.check_design(controller, options)
    }

    fn check_design(&self, controller: &Reference, options: &Options) -> Result<Checked> {
        let mut notes = Vec::new();
        let (check, history) = match self.check_all(controller, options, &mut notes) {
            Err(error) if error.kind() == ErrorKind::Limit => {
                (Check::Unknown(error.to_string(), None), None)
            }
            judged => judged?,
        };
        let check = match check {
            Check::Holds(assurance) => {
                let assurance = self.weakened(assurance, Some(controller), &mut notes);
                notes.extend(assurance.notes());
                Check::Holds(assurance)
            }
            check => check,
        };
        Ok(Checked {
            check,
            notes,
            history,
        })
    }

    fn check_all(
        &self,
        controller: &Reference,
        options: &Options,
        notes: &mut Vec<String>,
    ) -> Result<Judged> {
        if let Some(recording) = &self.recording {
            if let Some(violation) = replay(&controller.hardware, recording, &options.budget)? {
                return Ok((Check::Fails(violation), None));
            }
            let consistency = Consistency::of(recording);
            if self.is_only_recorded() {
                return Ok((Check::Holds(Assurance::Consistent(consistency)), None));
            }
            notes.push(consistency.to_string());
        }
        let only_simulates = options.black_box || !self.processes.is_empty();
        if only_simulates {
            let tested = self.verify(&Subject::after_reset(&controller.circuit), options, notes)?;
            if let (Check::Holds(_), Some(reference)) = (&tested, self.lone_reference()) {
                let resets =
                    compare_resets(reference, controller, PowerUp::Zero, &options.budget, notes)?;
                return Ok(self.judged(resets, tested));
            }
            if !controller.only_restarts() {
                notes.push("warning: the tests start after one long reset from zeros, and the controller has other states after a reset".to_owned());
            }
            return Ok((tested, None));
        }
        match self.check_references(controller, options, notes)? {
            (Check::Holds(_), _) => self.check_specs(
                controller,
                self.power_up.unwrap_or(PowerUp::Any),
                options,
                notes,
            ),
            failed => Ok(failed),
        }
    }

    fn check_references(
        &self,
        controller: &Reference,
        options: &Options,
        notes: &mut Vec<String>,
    ) -> Result<Judged> {
        let proved = Check::Holds(Assurance::Proved);
        let power_up = self.power_up.unwrap_or(PowerUp::Zero);
        if let Some(reference) = self.lone_reference() {
            return Ok(self.judged(
                compare_designs(reference, controller, power_up, &options.budget, notes)?,
                proved,
            ));
        }
        for (_, reference) in &self.references {
            let mut own_notes = Vec::new();
            if let Comparison::Equal = compare_designs(
                reference,
                controller,
                power_up,
                &options.budget,
                &mut own_notes,
            )? {
                notes.append(&mut own_notes);
                return Ok((proved, None));
            }
        }
        if self.references.is_empty() {
            return Ok((proved, None));
        }
        // The controller may still follow one reference on some runs, and another on the rest.
        let references = Target {
            specs: Vec::new(),
            games: Vec::new(),
            ..self.clone()
        };
        let check =
            references.verify(&Subject::after_reset(&controller.circuit), options, notes)?;
        let resets_alike = |(_, reference): &(String, Reference)| {
            is_silent_on_reset(reference)
                || is_silent_on_reset(controller)
                || restart_alike(reference, controller)
                || reference.circuit.aig.latches.is_empty()
        };
        match check {
            Check::Holds(_)
                if !controller.only_restarts() || !self.references.iter().all(resets_alike) =>
            {
                let reason = "after a long reset it stays within the references, but its reset does not act as theirs do";
                Ok((Check::Unknown(reason.to_owned(), None), None))
            }
            check => Ok((check, None)),
        }
    }

    /// Checks the specs and the games, which start anew after each reset, from whatever state that leaves.
    pub(super) fn check_specs(
        &self,
        controller: &Reference,
        power_up: PowerUp,
        options: &Options,
        notes: &mut Vec<String>,
    ) -> Result<Judged> {
        if self.specs.is_empty() && self.games.is_empty() {
            return Ok((Check::Holds(Assurance::Proved), None));
        }
        let specs = Target {
            references: Vec::new(),
            ..self.clone()
        };
        if controller.dependence.is_some() && power_up == PowerUp::Zero {
            notes.push("registers with no initial value start at 0".to_owned());
        }
        let has_one_start = controller.exact.is_none()
            && (controller.dependence.is_none() || power_up == PowerUp::Zero);
        if has_one_start || options.black_box {
            return Ok((
                specs.verify(&Subject::after_reset(&controller.circuit), options, notes)?,
                None,
            ));
        }
        let (subject, chosen) = Subject::after_any_reset(controller, power_up);
        let check = specs.verify(&subject, options, notes)?;
        let history = match &check {
            Check::Fails(violation) | Check::Unknown(_, Some(violation)) => {
                let history = subject.history(controller, &violation.word, &chosen);
                Some(history.with_loop_of(violation))
            }
            _ => None,
        };
        Ok((check, history))
    }

    /// The verdict on a comparison with the first reference.
    fn judged(&self, comparison: Comparison, if_equal: Check) -> Judged {
        let Mismatch {
            ports,
            actual,
            power_up,
            ..
        } = match comparison {
            Comparison::Equal => return (if_equal, None),
            Comparison::Unfinished => {
                return (
                    Check::Unknown(
                        "the proof did not finish within its budget".to_owned(),
                        None,
                    ),
                    None,
                );
            }
            Comparison::Differs(mismatch) => *mismatch,
        };
        let controls = ports.inputs().len() - self.ports.inputs().len();
        let data: Vec<_> = (controls..ports.inputs().len()).collect();
        let trace = actual
            .iter()
            .map(|step| Step {
                input: step.input.gather(&data),
                output: step.output.clone(),
            })
            .collect();
        let violation = Violation {
            trace,
            broken: format!("the behaviour of {}", self.references[0].0),
            loop_start: None,
            word: Vec::new(),
        };
        let history = (controls > 0 || !power_up.is_empty()).then_some(History {
            ports,
            trace: actual,
            loop_start: None,
            power_up,
        });
        (Check::Fails(violation), history)
    }
}
