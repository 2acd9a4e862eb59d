//! Learning a target, with verdicts that speak of the specs as they are given.
//!
//! A safety target is learned as it is. Any other is reduced to safety targets, in the ways that `reductions` tries.

mod environment;
mod reductions;

use super::Target;
use super::deadlines::{deadlines, describe};
use super::subject::Subject;
use super::verification::{RunFinder, ignored_inputs};
use crate::circuit::{Monitor, Rule};
use crate::spec::Goal;
use crate::{Controller, Error, ErrorKind, Model, Options, Outcome, Result, Statistics, Verdict};

/// One call of `learn`, and what it has found out beside the verdict.
struct Synthesis<'a> {
    target: &'a Target,
    goal: Goal,
    options: &'a Options,
    statistics: Statistics,
    strengthened: Option<String>,
}

impl Target {
    /// Learns a machine for the references, specs and games, from the state after reset.
    pub(super) fn synthesize(&self, options: &Options) -> Result<Outcome> {
        if self.is_moore() && !self.processes.is_empty() {
            return Err(Error::input(
                "a Moore spec cannot be combined with a simulator process",
            ));
        }
        let mut synthesis = Synthesis {
            target: self,
            goal: self.goal(&options.budget)?,
            options,
            statistics: Statistics::default(),
            strengthened: None,
        };
        let verdict = match synthesis.decide() {
            Err(error) if error.kind() == ErrorKind::Limit => Verdict::Unknown(error.to_string()),
            verdict => verdict?,
        };
        let mut notes = self.spec_warnings();
        if let Verdict::Realizable(controller) = &verdict
            && !self.specs.is_empty()
        {
            notes.extend(synthesis.warnings(controller)?);
        }
        Ok(Outcome {
            verdict,
            statistics: synthesis.statistics,
            strengthened: synthesis.strengthened,
            notes,
        })
    }
}

impl Synthesis<'_> {
    fn decide(&mut self) -> Result<Verdict> {
        let deadline = deadlines(self.options)?[0];
        let monitor = self.monitor_with_deadline(deadline)?;
        let has_deadlines = monitor
            .rules
            .iter()
            .any(|rule| rule.strengthening.deadlines);
        if monitor.rules.iter().all(Rule::is_exact) {
            self.learn(monitor)
        } else if has_deadlines && self.options.bound.is_some() {
            self.learn_with_bound(monitor, deadline)
        } else {
            self.try_reductions(has_deadlines)
        }
    }

    fn monitor_with_deadline(&mut self, deadline: usize) -> Result<Monitor> {
        self.target
            .compile_goal(&mut self.goal, self.target.processes.is_empty(), deadline)
    }

    /// The user has asked for this deadline, so no controller that misses it will do.
    fn learn_with_bound(&mut self, monitor: Monitor, bound: usize) -> Result<Verdict> {
        self.strengthened = describe(&monitor.rules, bound);
        let verdict = self.learn(monitor.clone())?;
        if !matches!(verdict, Verdict::Unrealizable(_)) {
            return Ok(verdict);
        }
        if let Some(exact) = exact_rules(monitor)
            && let refuted @ Verdict::Unrealizable(_) = self.learn(exact)?
        {
            self.strengthened = None;
            return Ok(refuted);
        }
        Ok(Verdict::Unknown(
            "only a strengthened spec was refuted, which says nothing about the spec as given"
                .to_owned(),
        ))
    }

    /// Learns a safety target, however long that takes.
    fn learn(&mut self, monitor: Monitor) -> Result<Verdict> {
        let mut teacher = self
            .target
            .teacher(self.for_controller(monitor), self.options)?;
        let outcome = crate::learn(&mut *teacher, self.options)?;
        self.statistics = self.statistics.plus(outcome.statistics);
        Ok(match outcome.verdict {
            Verdict::Realizable(controller) => Verdict::Realizable(self.deliver(controller)?),
            Verdict::Unrealizable(mut strategy) => {
                strategy.reads_inputs_late = self.target.is_moore();
                Verdict::Unrealizable(strategy)
            }
            unknown @ Verdict::Unknown(_) => unknown,
        })
    }

    /// A Moore spec is solved for a controller that sees each input one cycle late.
    fn for_controller(&self, monitor: Monitor) -> Monitor {
        if self.target.is_moore() {
            monitor.with_late_inputs()
        } else {
            monitor
        }
    }

    /// Gives a learned controller the target's module, and for a Moore spec the register on its inputs.
    fn deliver(&self, mut controller: Box<Controller>) -> Result<Box<Controller>> {
        let mut machine = controller.model.machine().clone();
        if self.target.is_moore() {
            machine = machine.with_input_register(&self.options.budget)?;
        }
        controller.model = Model::new(machine, self.target.module.clone());
        Ok(controller)
    }

    fn warnings(&mut self, controller: &Controller) -> Result<Vec<String>> {
        let (target, machine) = (self.target, controller.model.machine());
        let mut warnings = Vec::new();
        if !self.goal.vacuities.is_empty() || !self.goal.assumption_names.is_empty() {
            let subject = Subject::after_reset(&machine.to_circuit());
            let mut finder = RunFinder::new(
                &mut self.goal,
                &subject.aig,
                &subject.signals,
                subject.running,
                &self.options.budget,
            );
            warnings = target.vacuity_warnings(&mut finder, &subject, self.options)?;
        }
        // A machine that copies a reference ignores what the reference does.
        if target.references.is_empty() && target.processes.is_empty() {
            warnings.extend(ignored_inputs(machine));
        }
        Ok(warnings)
    }
}

/// The rules that follow from the specs as given, if there are any. Refuting them alone refutes the specs.
fn exact_rules(mut monitor: Monitor) -> Option<Monitor> {
    monitor.rules.retain(Rule::is_exact);
    (!monitor.rules.is_empty()).then(|| monitor.trimmed())
}
