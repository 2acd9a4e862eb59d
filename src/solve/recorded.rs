//! Learning with recorded runs: from them alone, or with them as a constraint on the other sources.

use std::sync::Arc;

use super::Target;
use super::replay::replay;
use super::subject::Subject;
use crate::circuit::Hardware;
use crate::learn::{recorded, refute_along};
use crate::observed::Recording;
use crate::teacher::Constrained;
use crate::{
    Assurance, Check, Controller, ErrorKind, Mealy, Model, Options, Outcome, Result, Statistics,
    Verdict,
};

impl Target {
    /// Whether recorded runs are all that it has.
    pub(super) fn is_only_recorded(&self) -> bool {
        self.recording.is_some()
            && self.references.is_empty()
            && self.specs.is_empty()
            && self.games.is_empty()
            && self.processes.is_empty()
    }

    /// Learns a machine for all the sources, from the state after reset.
    pub(super) fn learn_after_reset(&self, options: &Options) -> Result<Outcome> {
        let Some(recording) = &self.recording else {
            return self.synthesize(options);
        };
        let learned = match self.is_only_recorded() {
            true => {
                (self.fit(recording, options)).map(|fitted| outcome(Verdict::Realizable(fitted)))
            }
            false => self.constrain(recording, options),
        };
        match learned {
            Err(error) if error.kind() == ErrorKind::Limit => {
                Ok(outcome(Verdict::Unknown(error.to_string())))
            }
            learned => learned,
        }
    }

    fn fit(&self, recording: &Recording, options: &Options) -> Result<Box<Controller>> {
        let fitted = recorded::learn(recording, &self.ports, &options.budget)?;
        Ok(Box::new(Controller {
            model: Model::new(fitted.machine, self.module.clone()),
            transducer: fitted.transducer,
            assurance: Assurance::Consistent(fitted.consistency),
        }))
    }

    /// The search with the runs in its target may follow each run for its whole length, so two shorter ways go first.
    fn constrain(&self, recording: &Arc<Recording>, options: &Options) -> Result<Outcome> {
        recorded::require_agreement(recording, &self.ports)?;
        let reproduces = |machine: &Mealy| {
            let design = Hardware::around(&machine.to_circuit(), None);
            Ok::<_, crate::Error>(replay(&design, recording, &options.budget)?.is_none())
        };
        let mut free = self.synthesize(options)?;
        let Verdict::Realizable(controller) = &free.verdict else {
            return Ok(free);
        };
        // A lone reference is copied with its reset, and a register that survives the reset shows in the runs.
        let is_reproduced = match self.lone_reference() {
            Some(reference) => replay(&reference.hardware, recording, &options.budget)?.is_none(),
            None => reproduces(&controller.model.machine)?,
        };
        if is_reproduced {
            return Ok(free);
        }
        if let Some(refuted) = self.refute(recording, options)? {
            return Ok(refuted);
        }
        if let Some(fitted) = self.fit_within_sources(recording, options)? {
            (free.verdict, free.strengthened) = (Verdict::Realizable(fitted), None);
            return Ok(free);
        }
        let mut constrained = self.synthesize(&Options {
            constraint: Some(recording.clone()),
            ..options.clone()
        })?;
        constrained.statistics = free.statistics.plus(constrained.statistics);
        if let Verdict::Realizable(controller) = &constrained.verdict
            && !reproduces(&controller.model.machine)?
        {
            let reason = "no machine was found that keeps the specs and reproduces the runs";
            constrained.verdict = Verdict::Unknown(reason.to_owned());
        }
        Ok(constrained)
    }

    /// The verdict if a run leaves the references, or breaks a rule that is exactly as its spec has it.
    fn refute(&self, recording: &Arc<Recording>, options: &Options) -> Result<Option<Outcome>> {
        let Ok(mut monitor) = self.compile(self.processes.is_empty(), 0, &options.budget) else {
            return Ok(None);
        };
        monitor.rules.retain(|rule| rule.is_exact());
        let mut others = self.teacher(monitor, options)?;
        let accepted = others.mq(&recording.traces())?;
        let mut refused: Vec<_> = accepted.into_iter().zip(&recording.runs).collect();
        refused.retain(|(accepted, run)| *accepted < run.cycles.len());
        refused.sort_by_key(|(accepted, _)| *accepted);
        let mut teacher = Constrained::new(others, recording.clone());
        for (_, run) in refused {
            let inputs: Vec<_> = run
                .cycles
                .clone()
                .map(|cycle| recording.input(cycle).clone())
                .collect();
            if let Some((cycle, strategy)) = refute_along(&mut teacher, &inputs, &options.budget)? {
                let place = recording.place(run.cycles.start + cycle);
                return Ok(Some(Outcome {
                    notes: vec![format!(
                        "the other sources do not allow the outputs of {place}"
                    )],
                    ..outcome(Verdict::Unrealizable(strategy))
                }));
            }
        }
        Ok(None)
    }

    /// The machine that the runs alone give, if the other sources allow it.
    fn fit_within_sources(
        &self,
        recording: &Recording,
        options: &Options,
    ) -> Result<Option<Box<Controller>>> {
        let mut fitted = match self.fit(recording, options) {
            Err(error) if error.kind() == ErrorKind::Limit => {
                return options.budget.check().map(|()| None);
            }
            fitted => fitted?,
        };
        let subject = Subject::after_reset(&fitted.model.machine.to_circuit());
        let Check::Holds(assurance) = self.verify(&subject, options, &mut Vec::new())? else {
            return Ok(None);
        };
        fitted.assurance = assurance;
        Ok(Some(fitted))
    }
}

fn outcome(verdict: Verdict) -> Outcome {
    Outcome {
        verdict,
        statistics: Statistics::default(),
        strengthened: None,
        notes: Vec::new(),
    }
}
