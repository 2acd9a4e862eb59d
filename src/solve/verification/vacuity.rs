//! Warnings about results that hold for a poor reason.

use std::rc::Rc;

use super::runs::RunFinder;
use super::{Reached, reach_rule};
use crate::circuit::{Aig, Lit, Monitor, Rule};
use crate::learn::{Attempt, attempt};
use crate::proof::Effort;
use crate::proof::lasso::Found;
use crate::signal::bdd;
use crate::solve::Target;
use crate::solve::subject::Subject;
use crate::spec::{Goal, Patience, Player, Term};
use crate::{ErrorKind, Letter, Mealy, Options, Ports, Result};

/// Warnings of one kind. A loop over many clients would repeat one many times.
const MOST_WARNINGS: usize = 3;
/// Antecedents that simulation has not fired, and that get a proof.
const MOST_PROOFS: usize = 64;
const SIMULATED_CYCLES: usize = 96;
/// The work of finding a controller that breaks one assumption.
const BREAKING_WORK: u64 = 2_000;

impl Target {
    /// Why the specs may hold of this subject more easily than their author thinks. Running out of time only ends the list.
    pub(in crate::solve) fn vacuity_warnings(
        &self,
        finder: &mut RunFinder,
        subject: &Subject,
        options: &Options,
    ) -> Result<Vec<String>> {
        let mut warnings = Vec::new();
        let mut collect = || {
            warnings.extend(unmet_assumptions(finder, subject, options)?);
            if warnings.is_empty() {
                warnings.extend(self.breakable_assumptions(finder.goal, options)?);
                warnings.extend(quiet_antecedents(finder.goal, subject, options)?);
            }
            Ok::<(), crate::Error>(())
        };
        match collect() {
            Err(error) if error.kind() == ErrorKind::Internal => Err(error),
            _ => Ok(warnings
                .iter()
                .map(|warning| format!("warning: {warning}"))
                .collect()),
        }
    }

    fn breakable_assumptions(&self, goal: &mut Goal, options: &Options) -> Result<Vec<String>> {
        let mut warnings = Vec::new();
        let mut named = Vec::new();
        for (assumption, name) in goal.assumption_names.clone() {
            if named.len() < MOST_WARNINGS
                && !named.contains(&name)
                && self.can_break(goal, assumption, options)?
            {
                warnings.push(format!("the controller can break this assumption, which excuses every guarantee: {name}"));
                named.push(name);
            }
        }
        Ok(warnings)
    }

    /// Whether the outputs alone decide the cycle in which the assumption fails, or some controller breaks it whatever
    /// the inputs are.
    fn can_break(&self, goal: &mut Goal, assumption: Term, options: &Options) -> Result<bool> {
        if !goal.contents(assumption).output {
            return Ok(false);
        }
        let mut monitor = goal.blank_monitor();
        if goal.contents(assumption).is_safety() {
            let (mut aig, atoms) = (monitor.aig.clone(), goal.atom_circuit().1);
            let allowed = goal.constraint(&mut aig, &atoms, assumption)?.allowed;
            let is_read = aig.cone(&[allowed]);
            let reads = |signals: &[Lit]| signals.iter().any(|signal| is_read[signal.node()]);
            if reads(&monitor.output_lits()) && !reads(&monitor.input_lits()) {
                return Ok(true);
            }
        }
        let breach = goal.negate(assumption);
        let patience = Patience {
            rounds: 3,
            has_grace: true,
        };
        goal.add_counting(
            &mut monitor,
            breach,
            Lit::FALSE,
            Player::Controller,
            patience,
        )?;
        let (monitor, ports) = on_own_signals(&monitor)?;
        let monitor = if self.is_moore() {
            monitor.with_late_inputs()
        } else {
            monitor
        };
        let plain = Options {
            budget: options.budget.clone(),
            ..Options::default()
        };
        let attempted = attempt(
            &mut crate::solve::monitor::teacher(ports, monitor, &plain),
            &plain,
            BREAKING_WORK,
            0,
        )?;
        Ok(matches!(attempted.attempt, Attempt::Won(_)))
    }
}

/// The monitor on just the inputs and the outputs that it reads.
fn on_own_signals(monitor: &Monitor) -> Result<(Monitor, Ports)> {
    let is_read = monitor.aig.influence(&monitor.rule_lits());
    let read = |signals: Vec<Lit>| {
        Vec::from_iter(signals.into_iter().filter(|signal| is_read[signal.node()]))
    };
    let (inputs, outputs) = (read(monitor.input_lits()), read(monitor.output_lits()));
    let names = |signals: &[Lit]| {
        signals
            .iter()
            .map(|signal| signal.node().to_string())
            .collect()
    };
    let ports = Ports::new(names(&inputs), names(&outputs))?;
    Ok((monitor.on_signals(&inputs, &outputs), ports))
}

fn unmet_assumptions(
    finder: &mut RunFinder,
    subject: &Subject,
    options: &Options,
) -> Result<Vec<String>> {
    let has_no_run = |finder: &mut RunFinder, assumptions: &Rc<[Term]>| {
        let found = finder.find(assumptions, &[], Effort::Brief);
        found.map(|found| matches!(found, Found::Nothing))
    };
    for assumptions in finder.goal.assumption_sets() {
        if !has_no_run(finder, &assumptions)? {
            continue;
        }
        let mut culprit = String::new();
        for &assumption in assumptions.iter().take(MOST_PROOFS) {
            if culprit.is_empty() && has_no_run(finder, &Rc::from([assumption]))? {
                culprit = format!(": {}", finder.goal.assumption_names[&assumption]);
            }
        }
        let anything = Aig::new(subject.signals.len());
        let mut unbound = RunFinder::new(
            finder.goal,
            &anything,
            &anything.inputs,
            Lit::TRUE,
            &options.budget,
        );
        let cause = match has_no_run(&mut unbound, &assumptions)? {
            true => "the assumptions cannot be met",
            false => "the controller breaks the assumptions in every run",
        };
        return Ok(vec![format!(
            "{cause}, so the guarantees under them say nothing{culprit}"
        )]);
    }
    Ok(Vec::new())
}

fn quiet_antecedents(goal: &mut Goal, subject: &Subject, options: &Options) -> Result<Vec<String>> {
    let mut monitor = goal.blank_monitor();
    goal.add_obligations(&mut monitor, &goal.vacuities.clone())?;
    let has_fired = fire_by_simulation(subject, &monitor);
    let rules = std::mem::take(&mut monitor.rules)
        .into_iter()
        .zip(has_fired);
    let quiet: Vec<Rule> = rules
        .filter(|(_, has_fired)| !has_fired)
        .map(|(rule, _)| rule)
        .collect();
    let mut warnings = Vec::new();
    for rule in quiet.into_iter().take(MOST_PROOFS) {
        let warning = format!("{} can never fire", rule.name);
        monitor.rules = vec![rule];
        if warnings.len() < MOST_WARNINGS
            && !warnings.contains(&warning)
            && matches!(
                reach_rule(subject, &monitor, Effort::Brief, &options.budget)?,
                Reached::Never
            )
        {
            warnings.push(warning);
        }
    }
    Ok(warnings)
}

/// Whether each rule breaks in one of 64 random runs. They change their inputs at different rates, since assumptions
/// often ask for inputs to be held.
fn fire_by_simulation(subject: &Subject, monitor: &Monitor) -> Vec<bool> {
    const LANES_BY_RATE: [u64; 3] = [
        0xffff_ffff_ffff_ff00,
        0xffff_ffff_ffff_0000,
        0xffff_ffff_0000_0000,
    ];
    if monitor.rules.is_empty() {
        return Vec::new();
    }
    let mut aig = subject.aig.clone();
    let rules = aig.import_while(
        subject.running,
        &monitor.aig,
        &subject.signals,
        &monitor.rule_lits(),
    );
    let mut random = fastrand::Rng::with_seed(0);
    let mut inputs: Vec<_> = aig.inputs.iter().map(|_| random.u64(..)).collect();
    let mut latches: Vec<_> = aig
        .latches
        .iter()
        .map(|latch| u64::from(latch.start).wrapping_neg())
        .collect();
    let mut has_fired = vec![false; rules.len()];
    for _ in 0..SIMULATED_CYCLES {
        let value = aig.evaluate(&inputs, &latches);
        latches = aig.latches.iter().map(|latch| value(latch.next)).collect();
        for (has_fired, &rule) in has_fired.iter_mut().zip(&rules) {
            *has_fired |= value(rule) != 0;
        }
        let is_running = value(subject.running);
        for input in &mut inputs {
            let mut flips = random.u64(..);
            for slower in LANES_BY_RATE {
                flips &= !(slower & is_running & (random.u64(..) | random.u64(..)));
            }
            *input ^= flips;
        }
    }
    has_fired
}

/// The warning that a machine never reads some of its inputs, if it does not.
pub fn ignored_inputs(machine: &Mealy) -> Option<String> {
    let mut is_read = Letter::default();
    for transition in machine.states().iter().flatten() {
        bdd::support(transition.guard.bdd())
            .ones()
            .for_each(|bit| is_read.set(bit, true));
    }
    let inputs = machine.ports().inputs().iter().enumerate();
    let ignored: Vec<_> = inputs
        .filter(|&(bit, _)| !is_read.bit(bit))
        .map(|(_, name)| name.clone())
        .collect();
    (!ignored.is_empty()).then(|| {
        let names = crate::signal::list_names(&ignored);
        format!("warning: the controller ignores {names}; the spec may ask for less than you want")
    })
}
