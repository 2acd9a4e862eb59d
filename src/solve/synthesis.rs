//! Learning a target: deadlines raised step by step, Moore semantics, and verdicts that speak of the spec as given.

use super::Target;
use crate::circuit::{Monitor, Rule};
use crate::{Error, ErrorKind, Model, Options, Outcome, Result, Statistics, Verdict, limits};

/// The deadlines that are tried when none is set.
const DEADLINES: [usize; 15] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 16, 20, 24, 32];

pub fn deadlines(options: &Options) -> Result<Vec<usize>> {
    match options.bound {
        Some(bound) if bound > limits::TIME_STEPS => Err(Error::input(format!(
            "the bound {bound} passes the limit of {} steps",
            limits::TIME_STEPS
        ))),
        Some(bound) => Ok(vec![bound]),
        None => Ok(DEADLINES.to_vec()),
    }
}

/// In words, how the rules are stronger than their specs.
pub fn describe(rules: &[Rule], deadline: usize) -> Option<String> {
    let mut changes = Vec::new();
    if rules.iter().any(|rule| rule.strengthening.assumptions) {
        changes.push("guarantees are kept until an assumption has failed".to_owned());
    }
    if rules.iter().any(|rule| rule.strengthening.deadlines) {
        changes.push(format!(
            "each eventuality is met within {deadline} cycle{}",
            if deadline == 1 { "" } else { "s" }
        ));
    }
    (!changes.is_empty()).then(|| changes.join(", and "))
}

impl Target {
    /// Learns a machine for the references, specs and games, from the state after reset.
    pub(super) fn synthesize(&self, options: &Options) -> Result<Outcome> {
        let mut outcome = Outcome {
            verdict: Verdict::Unknown(String::new()),
            statistics: Statistics::default(),
            strengthened: None,
            notes: self.spec_warnings(),
        };
        outcome.verdict = match self.raise_deadline(options, &mut outcome) {
            Err(error) if error.kind() == ErrorKind::Limit => Verdict::Unknown(error.to_string()),
            verdict => verdict?,
        };
        Ok(outcome)
    }

    fn raise_deadline(&self, options: &Options, outcome: &mut Outcome) -> Result<Verdict> {
        for (attempt, deadline) in deadlines(options)?.into_iter().enumerate() {
            let monitor = self.compile(self.processes.is_empty(), deadline, &options.budget);
            // A monitor that outgrows a limit only as the deadline rises is no fault of the input.
            let mut monitor = monitor.map_err(|error| {
                if attempt > 0 {
                    Error::limit(error.to_string())
                } else {
                    error
                }
            })?;
            outcome.strengthened = describe(&monitor.rules, deadline);
            let verdict = self.attempt(monitor.clone(), options, &mut outcome.statistics)?;
            if outcome.strengthened.is_none() || !matches!(verdict, Verdict::Unrealizable(_)) {
                return Ok(verdict);
            }
            let has_deadlines = monitor
                .rules
                .iter()
                .any(|rule| rule.strengthening.deadlines);
            // The exact rules follow from the spec as given, so refuting them alone refutes it.
            monitor.rules.retain(Rule::is_exact);
            if attempt == 0
                && !monitor.rules.is_empty()
                && let refuted @ Verdict::Unrealizable(_) =
                    self.attempt(monitor, options, &mut outcome.statistics)?
            {
                outcome.strengthened = None;
                return Ok(refuted);
            }
            if !has_deadlines {
                break;
            }
        }
        Ok(Verdict::Unknown(
            "only a strengthened spec was refuted, which says nothing about the spec as given"
                .to_owned(),
        ))
    }

    fn attempt(
        &self,
        monitor: Monitor,
        options: &Options,
        statistics: &mut Statistics,
    ) -> Result<Verdict> {
        if self.is_moore() && !self.processes.is_empty() {
            return Err(Error::input(
                "a Moore spec cannot be combined with a simulator process",
            ));
        }
        let monitor = if self.is_moore() {
            monitor.with_late_inputs()
        } else {
            monitor
        };
        let Outcome {
            mut verdict,
            statistics: own,
            ..
        } = crate::learn(&mut *self.teacher(monitor, options)?, options)?;
        *statistics = statistics.plus(own);
        match &mut verdict {
            Verdict::Realizable(controller) => {
                let machine = &controller.model.machine;
                let machine = if self.is_moore() {
                    machine.with_input_register(&options.budget)?
                } else {
                    machine.clone()
                };
                controller.model = Model::new(machine, self.module.clone());
            }
            Verdict::Unrealizable(strategy) => strategy.reads_inputs_late = self.is_moore(),
            Verdict::Unknown(_) => {}
        }
        Ok(verdict)
    }
}
