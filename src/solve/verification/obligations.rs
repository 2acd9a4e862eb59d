//! The obligations that a monitor alone cannot judge: those with eventualities, and those under assumptions.

use super::runs::RunFinder;
use super::{Reached, Violation, reach_rule};
use crate::circuit::Monitor;
use crate::proof::Effort;
use crate::proof::lasso::{Found, Lasso};
use crate::solve::subject::Subject;
use crate::spec::{Goal, Obligation, Term};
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
            // A shorter stem is not worth a long search. Nor is a brief one likely to end where another did not.
            let only_lists = best.is_some() || (effort != Effort::Full && !open.is_empty());
            let found = match &best {
                Some(best) if best.loop_start == Some(0) => break,
                _ if only_lists => {
                    self.finder
                        .find_listed(&obligation.assumptions, &wanted, Effort::Brief)?
                }
                _ => self.finder.find(&obligation.assumptions, &wanted, effort)?,
            };
            match found {
                Found::Nothing => {}
                Found::Unfinished => open.push(obligation),
                Found::Run(run) => {
                    let terms = [&obligation.assumptions[..], &wanted].concat();
                    let violation = self.violation(&self.cut_stem(run, &terms), obligation.name);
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

    /// The stem of the search is a shortest one for the design and the automata together. Automata that count cycles
    /// or remember requests may have made it longer than the design needs, so this tries the pieces of the run as loops
    /// after a shorter one.
    fn cut_stem(&self, run: Lasso, terms: &[Term]) -> Lasso {
        const MOST_TRIES: usize = 48;
        let stem_of = |run: &Lasso| self.finder.signals(run).map(|signals| signals.loop_start);
        let (cycles_before, stem) = (self.cycles_before(&run), stem_of(&run).unwrap_or(0));
        let end = run.items.len();
        let pieces =
            |cut| (cut..end).flat_map(move |from| (from + 1..=end).map(move |to| (cut, from..to)));
        let candidate = |(cut, piece): (usize, std::ops::Range<usize>)| Lasso {
            items: [&run.items[..cut], &run.items[piece]].concat(),
            loop_start: cut,
        };
        let is_better = |other: &Lasso| {
            self.finder
                .broken(terms, other)
                .is_some_and(|broken| broken.is_empty())
                && stem_of(other).is_some_and(|own| own < stem)
        };
        let candidates = (cycles_before..cycles_before + stem)
            .flat_map(pieces)
            .take(MOST_TRIES);
        let better = candidates.map(candidate).find(is_better);
        better.unwrap_or(run)
    }

    /// The cycles before the specs begin.
    fn cycles_before(&self, run: &Lasso) -> usize {
        run.items.len() - self.subject.trace(&run.items).len()
    }

    fn violation(&self, run: &Lasso, broken: String) -> Violation {
        let cycles_before = self.cycles_before(run);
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
