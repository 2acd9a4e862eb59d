//! Whether a wired-up controller keeps the references, specs and games of a target.

use super::Target;
use super::subject::Subject;
use super::synthesis::{deadlines, describe};
use crate::circuit::{Aig, Lit, Monitor, Rule};
use crate::proof::{self, Effort, Proof};
use crate::{Assurance, ErrorKind, Letter, Options, Result, Trace};

/// A run of a controller that leaves the target in its last step.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Violation {
    /// The run, on the target's ports. After a proof it is a shortest one.
    pub trace: Trace,
    /// The source, and for a spec the conjunct, that it breaks.
    pub broken: String,
    /// The inputs of the subject's graph in each cycle from power-up on.
    pub(crate) word: Vec<Letter>,
}

/// Whether a controller stays within a target.
#[derive(Clone, Debug)]
pub enum Check {
    /// It does.
    Holds(Assurance),
    /// It does not.
    Fails(Violation),
    /// A limit was reached, or it breaks only a strengthened spec, with this run. The text says which.
    Unknown(String, Option<Violation>),
}

impl Target {
    pub(super) fn verify(
        &self,
        subject: &Subject,
        options: &Options,
        notes: &mut Vec<String>,
    ) -> Result<Check> {
        notes.extend(self.spec_warnings());
        match self.raise_deadline_of_check(subject, options) {
            Err(error) if error.kind() == ErrorKind::Limit => {
                Ok(Check::Unknown(error.to_string(), None))
            }
            check => check,
        }
    }

    fn raise_deadline_of_check(&self, subject: &Subject, options: &Options) -> Result<Check> {
        let mut doubt = Check::Unknown(String::new(), None);
        for (attempt, deadline) in deadlines(options)?.into_iter().enumerate() {
            let monitor = self.compile(self.processes.is_empty(), deadline, &options.budget)?;
            let strengthened = describe(&monitor.rules, deadline);
            if let (0, Some(_)) = (attempt, &strengthened) {
                let rules = monitor
                    .rules
                    .iter()
                    .filter(|rule| rule.is_exact())
                    .cloned()
                    .collect();
                if let failed @ Check::Fails(_) = self.judge(
                    subject,
                    Monitor {
                        rules,
                        ..monitor.clone()
                    },
                    options,
                )? {
                    return Ok(failed);
                }
            }
            let has_deadlines = monitor
                .rules
                .iter()
                .any(|rule| rule.strengthening.deadlines);
            doubt = match (self.judge(subject, monitor, options)?, strengthened) {
                (Check::Fails(violation), Some(how)) => Check::Unknown(
                    format!("it breaks only a strengthened spec, in which {how}"),
                    Some(violation),
                ),
                (check, _) => return Ok(check),
            };
            if !has_deadlines {
                break;
            }
        }
        Ok(doubt)
    }

    pub(super) fn judge(
        &self,
        subject: &Subject,
        monitor: Monitor,
        options: &Options,
    ) -> Result<Check> {
        if options.black_box || !self.processes.is_empty() {
            return self.test(subject, monitor, options);
        }
        let mut aig = subject.aig.clone();
        let mut bad = aig.import_while(
            subject.running,
            &monitor.aig,
            &subject.signals,
            &monitor.rule_lits(),
        );
        let mut names: Vec<_> = monitor
            .rules
            .into_iter()
            .map(|Rule { name, .. }| name)
            .collect();
        if self.is_moore() {
            let depends = depends_on_inputs(&mut aig, subject);
            bad.push(aig.and(subject.running, depends));
            names.push(
                "Moore semantics: the outputs of the last cycle depend on its inputs".to_owned(),
            );
        }
        Ok(
            match proof::never(&aig, &bad, Effort::Full, &options.budget)? {
                Proof::Holds => Check::Holds(Assurance::Proved),
                Proof::Unfinished => Check::Unknown(
                    "the proof did not finish within its budget".to_owned(),
                    None,
                ),
                Proof::Fails(failures) => {
                    let (trace, rule) = &failures[0];
                    let width = subject.aig.inputs.len();
                    let word: Vec<_> = trace
                        .iter()
                        .map(|step| Letter::from_words(width, |word| step.input.word(word)))
                        .collect();
                    Check::Fails(Violation {
                        trace: subject.trace(&word),
                        word,
                        broken: names.swap_remove(*rule),
                    })
                }
            },
        )
    }
}

/// Whether other inputs in this cycle, which are added to the graph, would give other outputs.
fn depends_on_inputs(aig: &mut Aig, subject: &Subject) -> Lit {
    let outputs = &subject.signals[subject.inputs..];
    let mut others = subject.aig.inputs.clone();
    others[..subject.inputs].fill_with(|| aig.input());
    let latches: Vec<_> = subject.aig.latches.iter().map(|latch| latch.lit).collect();
    let alternative = aig.instantiate(&subject.aig, &others, &latches, outputs);
    aig.differ(outputs, &alternative)
}
