//! Specs beyond safety: several reductions to safety take turns, with more work in each round.
//!
//! Each reduction is a ladder of safety targets that get weaker from rung to rung. Whoever wins one has won the spec as
//! given; losing one only rules out the rungs below it.

use super::{Synthesis, exact_rules};
use crate::circuit::{Lit, Monitor};
use crate::learn::{Attempt, Attempted, attempt};
use crate::proof::Effort;
use crate::proof::game::{self, Guided};
use crate::solve::deadlines::{DEADLINES, describe};
use crate::solve::subject::Subject;
use crate::solve::verification::{Reached, reach_rule};
use crate::spec::{Patience, Player};
use crate::{Assurance, Check, Controller, Error, ErrorKind, Options, Result, Verdict};

/// The rounds that counting allows, from rung to rung.
const ROUNDS: [usize; 14] = [0, 1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 128];
/// The work of one attempt in the first round, in queries: about a hundredth of a second.
const FIRST_WORK: u64 = 5_000;
const GROWTH: u64 = 3;
const ATTEMPTS_PER_TURN: u64 = 2;
/// BDD nodes that take about as long as one query.
const NODES_PER_QUERY: u64 = 10;
/// Each this many gates of a monitor make a query cost as much again.
const GATES_PER_QUERY: u64 = 2_000;
/// A target that is known to have a controller gets this many times the work.
const WON_SHARE: u64 = 30;
/// The work that may go into each attempt at a lower deadline, once a controller is known.
const TIGHTENING_WORK: u64 = 400_000;
/// Deadlines that are tried on a controller that was learned without one.
const LATENCY_CHECKS: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Reduction {
    /// Each eventuality has a deadline, and only the safety part of each assumption is used.
    Deadlines,
    /// Only the rules that need no strengthening. Winning these shows nothing, but losing them refutes the specs, with a
    /// strategy that ends.
    ExactRules,
    Counting {
        player: Player,
        has_grace: bool,
    },
}

impl Reduction {
    fn is_for_environment(self) -> bool {
        matches!(
            self,
            Reduction::Counting {
                player: Player::Environment,
                ..
            }
        )
    }

    /// The round in which it first has a turn, and from which its work grows. Few specs need
    /// [`Patience::has_grace`], so it comes last.
    fn first_round(self) -> u32 {
        match self {
            Reduction::Deadlines | Reduction::ExactRules => 0,
            Reduction::Counting {
                has_grace: false, ..
            } => 1,
            Reduction::Counting {
                has_grace: true, ..
            } => 3,
        }
    }

    /// The highest rung in one of its turns. High rungs are slow to lose, and seldom needed.
    fn ceiling(self, turn: u32) -> usize {
        match self {
            Reduction::Counting { .. } => 3 << (turn.min(ROUNDS.len() as u32) * 2 / 3),
            _ => usize::MAX,
        }
    }
}

struct Ladder {
    reduction: Reduction,
    /// The deadlines or the rounds that may still win.
    rungs: Vec<usize>,
    /// The work that a rung gets when it is first tried: a little more than it took to lose the last.
    trial: u64,
    tried: Vec<usize>,
}

impl Ladder {
    fn new(reduction: Reduction, rungs: &[usize]) -> Self {
        Ladder {
            reduction,
            rungs: rungs.to_vec(),
            trial: FIRST_WORK,
            tried: Vec::new(),
        }
    }

    /// Rules out the rung at `position`, which took `work` to lose, and all below it.
    fn lose(&mut self, position: usize, work: u64) {
        self.rungs.drain(..=position);
        self.trial = FIRST_WORK.max(work.saturating_mul(2));
    }

    /// The work for the next attempt at a rung, of at most `most`.
    fn work_for(&mut self, rung: usize, most: u64) -> u64 {
        let is_new = !self.tried.contains(&rung);
        self.tried.extend(is_new.then_some(rung));
        if is_new && self.trial.saturating_mul(GROWTH) < most {
            self.trial
        } else {
            most
        }
    }
}

impl Synthesis<'_> {
    pub(super) fn try_reductions(&mut self, has_deadlines: bool) -> Result<Verdict> {
        let deadlines = if has_deadlines { &DEADLINES[..] } else { &[0] };
        let mut ladders = vec![
            Ladder::new(Reduction::Deadlines, deadlines),
            Ladder::new(Reduction::ExactRules, &[0]),
        ];
        for has_grace in [false, true] {
            for player in [Player::Controller, Player::Environment] {
                ladders.push(Ladder::new(
                    Reduction::Counting { player, has_grace },
                    &ROUNDS,
                ));
            }
        }
        let mut reason = format!(
            "neither side wins while an eventuality may wait {} rounds",
            ROUNDS[ROUNDS.len() - 1]
        );
        let mut round: u32 = 0;
        while ladders.iter().any(|ladder| !ladder.rungs.is_empty()) {
            for position in 0..ladders.len() {
                let Some(turn) = round.checked_sub(ladders[position].reduction.first_round())
                else {
                    continue;
                };
                let Some(verdict) = self.climb(&mut ladders[position], turn, &mut reason)? else {
                    continue;
                };
                if let (Verdict::Realizable(controller), None) = (&verdict, &self.strengthened) {
                    self.strengthened = self.latency(controller, &ladders[0].rungs);
                }
                return Ok(verdict);
            }
            round += 1;
        }
        Ok(Verdict::Unknown(reason))
    }

    /// One turn of a ladder. `reason` takes the limit that ends it, if one does.
    ///
    /// Showing that a rung is just too low can be far harder than winning a higher one. So after an attempt that does
    /// not finish, the next one skips ahead.
    fn climb(
        &mut self,
        ladder: &mut Ladder,
        turn: u32,
        reason: &mut String,
    ) -> Result<Option<Verdict>> {
        let work = FIRST_WORK.saturating_mul(GROWTH.saturating_pow(turn));
        let ceiling = ladder.reduction.ceiling(turn);
        let (mut position, mut stride, mut spent) = (0, 1, 0);
        while ladder
            .rungs
            .get(position)
            .is_some_and(|&rung| rung <= ceiling)
            && spent / ATTEMPTS_PER_TURN < work
        {
            let rung = ladder.rungs[position];
            let granted = ladder.work_for(rung, work);
            let Some(attempted) = self.attempt(ladder.reduction, rung, granted)? else {
                ladder.rungs.clear();
                break;
            };
            spent += attempted.work.min(work);
            match (attempted.attempt, ladder.reduction) {
                (Attempt::Lost, Reduction::ExactRules) => return self.explain_exact_rules(),
                (Attempt::Won(_), Reduction::ExactRules) => ladder.rungs.clear(),
                (Attempt::Won(controller), Reduction::Deadlines) => {
                    return self
                        .tighten(controller, &ladder.rungs[..=position], work)
                        .map(Some);
                }
                (Attempt::Won(machine), reduction) if reduction.is_for_environment() => {
                    if machine.assurance == Assurance::Proved {
                        let strategy = self.strategy(machine.model.machine())?;
                        return Ok(Some(Verdict::Unrealizable(strategy)));
                    }
                    ladder.rungs.remove(position);
                }
                (Attempt::Won(controller), Reduction::Counting { .. }) => {
                    return self.confirm(controller).map(Some);
                }
                (Attempt::Lost, _) => {
                    ladder.lose(position, attempted.work);
                    (position, stride) = (0, 1);
                }
                (Attempt::Unfinished, _) if granted < work => {}
                (Attempt::Unfinished, _) => (position, stride) = (position + stride, 2 * stride),
                (Attempt::Abandoned(limit), _) => {
                    *reason = limit.to_string();
                    ladder.rungs.truncate(position);
                }
            }
        }
        Ok(None)
    }

    /// `None` if the reduction has nothing of its own to try.
    fn attempt(
        &mut self,
        reduction: Reduction,
        rung: usize,
        work: u64,
    ) -> Result<Option<Attempted>> {
        let monitor = match self.monitor(reduction, rung) {
            Ok(Some(monitor)) => monitor,
            Ok(None) => return Ok(None),
            // A monitor that outgrows a limit on a higher rung is no fault of the input.
            Err(error) if error.kind() != ErrorKind::Internal => {
                self.options.budget.check()?;
                return Ok(Some(Attempted {
                    attempt: Attempt::Abandoned(error),
                    statistics: Default::default(),
                    work: 0,
                }));
            }
            Err(error) => return Err(error),
        };
        let monitor = match reduction.is_for_environment() {
            true => self.for_environment(&monitor),
            false => self.for_controller(monitor),
        };
        let gates = monitor.aig.gate_count() as u64;
        let mut fuel = work.saturating_mul(NODES_PER_QUERY);
        let mut attempted = Attempted {
            attempt: Attempt::Lost,
            statistics: Default::default(),
            work: 0,
        };
        if let Some(Guided { monitor, is_won }) =
            game::guide(monitor, &mut fuel, &self.options.budget)?
        {
            let weight = 1 + gates / GATES_PER_QUERY;
            let queries = work.saturating_mul(if is_won { WON_SHARE } else { 1 }) / weight;
            attempted = match reduction.is_for_environment() {
                true => self.attempt_environment(monitor, queries)?,
                false => attempt(
                    &mut *self.target.teacher(monitor, self.options)?,
                    self.options,
                    queries,
                    u64::MAX,
                )?,
            };
            attempted.work *= weight;
        }
        self.statistics = self.statistics.plus(attempted.statistics);
        if !matches!(attempted.attempt, Attempt::Won(_)) {
            self.options.budget.check()?;
        }
        attempted.work += gates + work.saturating_sub(fuel / NODES_PER_QUERY) / 2;
        Ok(Some(attempted))
    }

    fn monitor(&mut self, reduction: Reduction, rung: usize) -> Result<Option<Monitor>> {
        let Reduction::Counting { player, has_grace } = reduction else {
            let monitor = self.monitor_with_deadline(rung)?;
            return Ok(if reduction == Reduction::Deadlines {
                Some(monitor)
            } else {
                exact_rules(monitor)
            });
        };
        // Simulators are references too, but cannot be built in. Without any reference the environment only has it harder.
        let mut monitor = self
            .target
            .monitor_of_circuits(&self.goal, self.target.processes.is_empty());
        let (mut term, mut escape) = (self.goal.whole(), Lit::FALSE);
        if player == Player::Environment {
            (term, escape) = (self.goal.negate(term), monitor.broken());
            monitor.rules.clear();
            monitor.proposals.clear();
        }
        let patience = Patience {
            rounds: rung,
            has_grace,
        };
        let matters = self
            .goal
            .add_counting(&mut monitor, term, escape, player, patience)?;
        let is_new = (matters.grace || !has_grace) && (matters.rounds || rung == 0);
        Ok(is_new.then(|| monitor.trimmed()))
    }

    fn explain_exact_rules(&mut self) -> Result<Option<Verdict>> {
        let monitor = self.monitor(Reduction::ExactRules, 0)?;
        monitor.map(|monitor| self.learn(monitor)).transpose()
    }

    /// `controller` keeps the last of the deadlines. This tries for the lower ones that were skipped.
    fn tighten(
        &mut self,
        mut controller: Box<Controller>,
        deadlines: &[usize],
        work: u64,
    ) -> Result<Verdict> {
        let mut kept = deadlines[deadlines.len() - 1];
        for &deadline in deadlines.iter().rev().skip(1) {
            match self.attempt(Reduction::Deadlines, deadline, work.max(TIGHTENING_WORK))? {
                Some(Attempted {
                    attempt: Attempt::Won(sooner),
                    ..
                }) => (controller, kept) = (sooner, deadline),
                _ => break,
            }
        }
        self.strengthened = describe(&self.monitor_with_deadline(kept)?.rules, kept);
        self.deliver(controller).map(Verdict::Realizable)
    }

    /// Checks a controller from counting against the specs as given, which takes none of the counting on trust.
    fn confirm(&mut self, controller: Box<Controller>) -> Result<Verdict> {
        let mut controller = self.deliver(controller)?;
        if self.target.processes.is_empty() && !self.options.black_box {
            let subject = Subject::after_reset(&controller.model.machine().to_circuit());
            let options = Options {
                budget: self.options.budget.clone(),
                ..Options::default()
            };
            match self.target.recheck(&mut self.goal, &subject, &options)? {
                Check::Holds(assurance) => controller.assurance = assurance,
                Check::Fails(violation) => {
                    return Err(Error::internal(format!(
                        "the learned controller breaks {}",
                        violation.broken
                    )));
                }
                Check::Unknown(..) => {}
            }
        }
        Ok(Verdict::Realizable(controller))
    }

    /// The strengthened spec that a controller keeps, if it keeps one of the first deadlines that are not ruled out.
    fn latency(&mut self, controller: &Controller, deadlines: &[usize]) -> Option<String> {
        let subject = Subject::after_reset(&controller.model.machine().to_circuit());
        for &deadline in deadlines.iter().take(LATENCY_CHECKS) {
            let monitor = self.monitor_with_deadline(deadline).ok()?;
            if let Reached::Never =
                reach_rule(&subject, &monitor, Effort::Glance, &self.options.budget).ok()?
            {
                return describe(&monitor.rules, deadline);
            }
        }
        None
    }
}
