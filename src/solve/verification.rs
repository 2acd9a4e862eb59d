//! Whether a wired-up controller keeps the references, specs and games of a target.
//!
//! Monitors judge all that fails in finitely many cycles. The rest is a search for an endless run that meets the
//! assumptions and breaks a guarantee.

mod obligations;
mod runs;
mod vacuity;

use obligations::{Judge, Progress};
pub(super) use runs::RunFinder;
pub(super) use vacuity::ignored_inputs;

use super::Target;
use super::deadlines::{deadlines, describe};
use super::subject::Subject;
use crate::circuit::{Aig, Lit, Monitor};
use crate::proof::{self, Effort, Proof};
use crate::spec::{Goal, Obligation};
use crate::{Assurance, Budget, ErrorKind, Letter, Options, Result, Trace};

const UNFINISHED: &str = "the proof did not finish within its budget";

/// A run of a controller that leaves the target, either in its last step or by looping for ever.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Violation {
    /// The run, on the target's ports. After a proof it is a shortest one, or has a shortest stem.
    pub trace: Trace,
    /// The source, and for a spec the assertion or the conjunct, that it breaks.
    pub broken: String,
    /// If only an endless run shows the failure: the steps from this one to the last repeat for ever.
    pub loop_start: Option<usize>,
    /// The inputs of the subject's graph in each cycle from power-up on.
    pub(crate) word: Vec<Letter>,
}

impl Violation {
    fn finite(subject: &Subject, word: Vec<Letter>, broken: String) -> Self {
        Violation {
            trace: subject.trace(&word),
            broken,
            loop_start: None,
            word,
        }
    }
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
        let check = self.goal(&options.budget).and_then(|mut goal| {
            let mut judge = Judge::new(&mut goal, subject, &options.budget);
            let check = match options.bound {
                None => self.check_as_given(&mut judge, options)?,
                Some(_) => self.check_with_bound(&mut judge, options)?,
            };
            if matches!(check, Check::Holds(_)) {
                notes.extend(judge.fail_in_dead_ends.first().map(|name| {
                    format!("warning: this fails in some runs, and holds only because the assumptions must fail later: {name}")
                }));
                notes.extend(self.vacuity_warnings(&mut judge.finder, subject, options)?);
            }
            Ok(check)
        });
        match check {
            Err(error) if error.kind() == ErrorKind::Limit => {
                Ok(Check::Unknown(error.to_string(), None))
            }
            check => check,
        }
    }

    /// The verdict on the specs as they are given, without warnings.
    pub(super) fn recheck(
        &self,
        goal: &mut Goal,
        subject: &Subject,
        options: &Options,
    ) -> Result<Check> {
        self.check_as_given(&mut Judge::new(goal, subject, &options.budget), options)
    }

    fn check_as_given(&self, judge: &mut Judge, options: &Options) -> Result<Check> {
        let goal = &mut *judge.finder.goal;
        let is_safety = |obligation: &&Obligation| goal.contents(obligation.guarantee).is_safety();
        let (safe, live): (Vec<_>, Vec<_>) = goal.obligations.iter().partition(is_safety);
        let (safe, live): (Vec<_>, Vec<_>) = (
            safe.into_iter().cloned().collect(),
            live.into_iter().cloned().collect(),
        );

        let mut exact = self.monitor_of_circuits(goal, self.processes.is_empty());
        let first_rule = exact.rules.len();
        goal.add_obligations(&mut exact, &safe)?;
        let mut conditional = Monitor {
            rules: Vec::new(),
            ..exact.clone()
        };
        let mut under_assumptions = Vec::new();
        for (rule, obligation) in exact.rules.split_off(first_rule).into_iter().zip(safe) {
            if rule.is_exact() {
                exact.rules.push(rule);
            } else {
                conditional.rules.push(rule);
                under_assumptions.push(obligation);
            }
        }

        let check = self.judge(judge.subject, exact.trimmed(), options)?;
        if matches!(check, Check::Fails(_)) {
            return Ok(check);
        }
        let mut progress = judge.finite_runs(conditional, under_assumptions)?;
        if let Progress::Open(open) = progress {
            progress = judge.endless_runs([open, live].concat(), Effort::Brief)?;
        }
        if let Progress::Open(open) = progress {
            progress = self.check_at_length(judge, open, options)?;
        }
        Ok(match progress {
            Progress::Holds => check,
            Progress::Fails(violation) => Check::Fails(violation),
            Progress::Open(open) => {
                Check::Unknown(format!("{UNFINISHED} for {}", open[0].name), None)
            }
        })
    }

    /// For a design whose states are too many to list quickly. Deadlines are the fastest proof then, unless they would
    /// have to do without the fairness that is assumed.
    fn check_at_length(
        &self,
        judge: &mut Judge,
        open: Vec<Obligation>,
        options: &Options,
    ) -> Result<Progress> {
        let mut assumptions = open
            .iter()
            .flat_map(|obligation| obligation.assumptions.iter());
        let has_fairness =
            assumptions.any(|&assumption| !judge.finder.goal.contents(assumption).is_safety());
        if !has_fairness && self.keeps_a_deadline(judge, options)? {
            return Ok(Progress::Holds);
        }
        Ok(match judge.endless_runs(open, Effort::Full)? {
            Progress::Open(_) if has_fairness && self.keeps_a_deadline(judge, options)? => {
                Progress::Holds
            }
            progress => progress,
        })
    }

    /// A controller that misses the deadline fails only if it also breaks the specs as they are given.
    fn check_with_bound(&self, judge: &mut Judge, options: &Options) -> Result<Check> {
        let bound = deadlines(options)?[0];
        let monitor = self.compile_goal(judge.finder.goal, self.processes.is_empty(), bound)?;
        let has_deadlines = monitor
            .rules
            .iter()
            .any(|rule| rule.strengthening.deadlines);
        let Some(how) = describe(&monitor.rules, bound).filter(|_| has_deadlines) else {
            return self.check_as_given(judge, options);
        };
        let late = match self.judge(judge.subject, monitor, options)? {
            Check::Fails(late) => late,
            check => return Ok(check),
        };
        Ok(match self.check_as_given(judge, options)? {
            failed @ Check::Fails(_) => failed,
            _ => Check::Unknown(
                format!("it breaks only a strengthened spec, in which {how}"),
                Some(late),
            ),
        })
    }

    /// Whether the subject keeps the strengthened specs at some deadline.
    fn keeps_a_deadline(&self, judge: &mut Judge, options: &Options) -> Result<bool> {
        for deadline in deadlines(options)? {
            // A monitor that outgrows a limit as the deadline rises is no fault of the input.
            let Ok(monitor) = self.compile_goal(judge.finder.goal, false, deadline) else {
                break;
            };
            let has_deadlines = monitor
                .rules
                .iter()
                .any(|rule| rule.strengthening.deadlines);
            match reach_rule(judge.subject, &monitor, Effort::Full, &options.budget)? {
                Reached::Never => return Ok(true),
                Reached::By { .. } if has_deadlines => {}
                Reached::By { .. } | Reached::Unfinished => break,
            }
        }
        Ok(false)
    }

    /// Whether the subject keeps every rule of the monitor.
    pub(super) fn judge(
        &self,
        subject: &Subject,
        monitor: Monitor,
        options: &Options,
    ) -> Result<Check> {
        if options.black_box || !self.processes.is_empty() {
            return self.test(subject, monitor, options);
        }
        let (mut aig, mut bad) = watched(subject, &monitor);
        let mut names: Vec<_> = monitor.rules.into_iter().map(|rule| rule.name).collect();
        if self.is_moore() {
            let depends = depends_on_inputs(&mut aig, subject);
            bad.push(aig.and(subject.running, depends));
            names.push(
                "Moore semantics: the outputs of the last cycle depend on its inputs".to_owned(),
            );
        }
        Ok(
            match reach(subject, &aig, &bad, Effort::Full, &options.budget)? {
                Reached::Never => Check::Holds(Assurance::Proved),
                Reached::Unfinished => Check::Unknown(UNFINISHED.to_owned(), None),
                Reached::By { word, rule } => {
                    Check::Fails(Violation::finite(subject, word, names.swap_remove(rule)))
                }
            },
        )
    }
}

/// Whether a subject can break a rule.
pub(super) enum Reached {
    Never,
    /// A shortest word over the inputs of the subject's graph, and the position of the rule that it breaks.
    By {
        word: Vec<Letter>,
        rule: usize,
    },
    Unfinished,
}

pub(super) fn reach_rule(
    subject: &Subject,
    monitor: &Monitor,
    effort: Effort,
    budget: &Budget,
) -> Result<Reached> {
    let (aig, bad) = watched(subject, monitor);
    reach(subject, &aig, &bad, effort, budget)
}

/// The subject's graph with the monitor in it, and the signal that each rule is broken.
fn watched(subject: &Subject, monitor: &Monitor) -> (Aig, Vec<Lit>) {
    let mut aig = subject.aig.clone();
    let bad = aig.import_while(
        subject.running,
        &monitor.aig,
        &subject.signals,
        &monitor.rule_lits(),
    );
    (aig, bad)
}

fn reach(
    subject: &Subject,
    aig: &Aig,
    bad: &[Lit],
    effort: Effort,
    budget: &Budget,
) -> Result<Reached> {
    Ok(match proof::never(aig, bad, effort, budget)? {
        Proof::Holds => Reached::Never,
        Proof::Unfinished => Reached::Unfinished,
        Proof::Fails(failures) => {
            let (trace, rule) = &failures[0];
            let own_inputs = |input: &Letter| {
                Letter::from_words(subject.aig.inputs.len(), |word| input.word(word))
            };
            Reached::By {
                word: proof::inputs_of(aig, trace)
                    .iter()
                    .map(own_inputs)
                    .collect(),
                rule: *rule,
            }
        }
    })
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
