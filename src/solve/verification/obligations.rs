//! The obligations that a monitor alone cannot judge: those with eventualities, and those under assumptions.

use super::runs::RunFinder;
use super::{Reached, Violation, reach_rule};
use crate::circuit::Monitor;
use crate::proof::Effort;
use crate::proof::lasso::{Found, Lasso};
use crate::solve::subject::Subject;
use crate::spec::{Goal, Obligation};
use crate::{Budget, Letter, Result};

pub enum Progress {
    Holds,
    Fails(Violation),
    /// These are not decided yet.
    Open(Vec<Obligation>),
}

pub struct Judge<'a> {
    pub finder: RunFinder<'a>,
    pub subject: &'a Subject,
    pub budget: &'a Budget,
    /// Guarantees that fail in some finite run which has kept the assumptions so far.
    pub fail_in_dead_ends: Vec<String>,
}

impl<'a> Judge<'a> {
    pub fn new(goal: &'a mut Goal, subject: &'a Subject, budget: &'a Budget) -> Self {
        let finder = RunFinder::new(
            goal,
            &subject.aig,
            &subject.signals,
            subject.running,
            budget,
        );
        Judge {
            finder,
            subject,
            budget,
            fail_in_dead_ends: Vec::new(),
        }
    }

    /// Tries to decide safety guarantees on finite runs. `monitor` has one rule for each.
    ///
    /// A finite run that breaks one counts only if it can go on so that the assumptions hold.
    pub fn finite_runs(
        &mut self,
        mut monitor: Monitor,
        mut obligations: Vec<Obligation>,
    ) -> Result<Progress> {
        let mut open = Vec::new();
        while !obligations.is_empty() {
            let (word, rule) = match reach_rule(self.subject, &monitor, Effort::Full, self.budget)?
            {
                Reached::Never => break,
                Reached::Unfinished => return Ok(Progress::Open([open, obligations].concat())),
                Reached::By { word, rule } => (word, rule),
            };
            monitor.rules.remove(rule);
            let obligation = obligations.remove(rule);
            if self.can_go_on(&word, &obligation) {
                return Ok(Progress::Fails(Violation::finite(
                    self.subject,
                    word,
                    obligation.name,
                )));
            }
            self.fail_in_dead_ends.push(obligation.name.clone());
            open.push(obligation);
        }
        Ok(Progress::Open(open))
    }

    /// Whether the assumptions hold if the inputs stay as they are, or go to all zeros or all ones.
    fn can_go_on(&self, word: &[Letter], obligation: &Obligation) -> bool {
        let last = word.last().cloned().unwrap_or_default();
        let with_inputs = |inputs: Letter| inputs.spliced(self.subject.inputs, &last);
        let (zeros, ones) = (
            with_inputs(Letter::default()),
            with_inputs(Letter::filled(self.subject.inputs)),
        );
        let loops = [
            vec![last.clone()],
            vec![zeros.clone()],
            vec![ones.clone()],
            vec![ones, zeros],
        ];
        loops.iter().any(|cycle| {
            let run = Lasso {
                items: [word, cycle].concat(),
                loop_start: word.len(),
            };
            self.finder
                .broken(&obligation.assumptions, &run)
                .is_some_and(|broken| broken.is_empty())
        })
    }

    /// Searches for endless runs that break the obligations, and keeps the one with the shortest stem.
    pub fn endless_runs(
        &mut self,
        obligations: Vec<Obligation>,
        effort: Effort,
    ) -> Result<Progress> {
        let mut best: Option<Violation> = None;
        let mut open = Vec::new();
        for obligation in obligations {
            let wanted = [self.finder.goal.negate(obligation.guarantee)];
            let found = match &best {
                None => self.finder.find(&obligation.assumptions, &wanted, effort)?,
                Some(best) if best.loop_start == Some(0) => break,
                // A shorter stem is not worth a long search.
                Some(_) => {
                    self.finder
                        .find_listed(&obligation.assumptions, &wanted, Effort::Brief)?
                }
            };
            match found {
                Found::Nothing => {}
                Found::Unfinished => open.push(obligation),
                Found::Run(run) => {
                    let violation = self.violation(&run, obligation.name);
                    let length =
                        |violation: &Violation| (violation.loop_start, violation.trace.len());
                    best = best.into_iter().chain([violation]).min_by_key(length);
                }
            }
        }
        Ok(match best {
            Some(violation) => Progress::Fails(violation),
            None if open.is_empty() => Progress::Holds,
            None => Progress::Open(open),
        })
    }

    fn violation(&self, run: &Lasso, broken: String) -> Violation {
        let cycles_before = run.items.len() - self.subject.trace(&run.items).len();
        // Outputs that the specs do not read may take too long to repeat. Then the loop is that of the others.
        let (cycles, loop_start) = match self.finder.signals(run) {
            Some(signals) => (cycles_before + signals.items.len(), signals.loop_start),
            None => (run.items.len(), run.loop_start - cycles_before),
        };
        // The search may have added inputs of its own.
        let own_inputs = |input: &Letter| {
            Letter::from_words(self.subject.aig.inputs.len(), |word| input.word(word))
        };
        let word = run.iter().take(cycles).map(own_inputs).collect();
        Violation {
            loop_start: Some(loop_start),
            ..Violation::finite(self.subject, word, broken)
        }
    }
}
