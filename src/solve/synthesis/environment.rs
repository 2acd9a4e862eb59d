//! The other side of the game: a machine that drives the inputs so that no controller keeps the specs.

use super::Synthesis;
use crate::circuit::{Lit, Monitor};
use crate::learn::{Attempted, EndlessPlay, attempt};
use crate::proof::Effort;
use crate::proof::lasso::{Found, Lasso};
use crate::solve::monitor::teacher;
use crate::solve::verification::RunFinder;
use crate::spec::Term;
use crate::{Error, Letter, Mealy, Options, Ports, Result, Step, Strategy};

/// A smaller strategy is easier to read, but not worth a wait.
const IMPROVING_WORK: u64 = 20_000;

impl Synthesis<'_> {
    /// The monitor for the environment as a controller, with the roles of inputs and outputs exchanged. It moves first,
    /// so it sees the outputs one cycle late, unless the spec is Moore and the controller moves first.
    pub(super) fn for_environment(&self, monitor: &Monitor) -> Monitor {
        let exchanged = monitor.on_signals(&monitor.output_lits(), &monitor.input_lits());
        if self.target.is_moore() {
            exchanged
        } else {
            exchanged.with_late_inputs()
        }
    }

    /// Its conjectures are proved, whatever the options say of the controller's.
    pub(super) fn attempt_environment(&self, monitor: Monitor, work: u64) -> Result<Attempted> {
        let own = &self.target.ports;
        let ports = Ports::new(own.outputs().to_vec(), own.inputs().to_vec())?;
        let options = Options {
            lanes: self.options.lanes,
            budget: self.options.budget.clone(),
            ..Options::default()
        };
        attempt(
            &mut teacher(ports, monitor, &options),
            &options,
            work,
            IMPROVING_WORK,
        )
    }

    /// The strategy that a winning machine stands for, with a play that shows it at work.
    pub(super) fn strategy(&mut self, learned: &Mealy) -> Result<Strategy> {
        let machine = match self.target.is_moore() {
            true => learned.clone(),
            false => learned.with_input_register(&self.options.budget)?,
        };
        let circuit = machine.to_circuit();
        let signals = [&circuit.outputs[..], &circuit.aig.inputs].concat();
        let mut finder = RunFinder::new(
            &mut self.goal,
            &circuit.aig,
            &signals,
            Lit::TRUE,
            &self.options.budget,
        );
        let outputs = best_effort(&mut finder)?;

        let obligations = &finder.goal.obligations;
        let mut broken = None;
        for obligation in obligations {
            let fails = |terms: &[Term]| {
                finder
                    .broken(terms, &outputs)
                    .map(|broken| !broken.is_empty())
            };
            if broken.is_none()
                && fails(&[obligation.guarantee]) == Some(true)
                && fails(&obligation.assumptions) == Some(false)
            {
                broken = Some(obligation.name.clone());
            }
        }
        let target = self.target;
        let play = finder.signals(&outputs).map(|signals| {
            let inputs = target.ports.inputs().len();
            let split = |letter: &Letter| Step {
                input: Letter::from_words(inputs, |word| letter.word(word)),
                output: letter.gather(&Vec::from_iter(
                    inputs..inputs + target.ports.outputs().len(),
                )),
            };
            EndlessPlay {
                trace: signals.items.iter().map(split).collect(),
                loop_start: signals.loop_start,
                broken,
            }
        });
        let has_only_specs = target.references.is_empty() && target.games.is_empty();
        match play {
            Some(play) if play.broken.is_some() || !has_only_specs => {
                Ok(Strategy::endless(target.ports.clone(), machine, play))
            }
            _ => Err(Error::internal("the environment's strategy does not win")),
        }
    }
}

/// Outputs with which a controller does as well as it can against the environment: they keep the safety guarantees if
/// that is possible, and else as many of the first ones as it is.
fn best_effort(finder: &mut RunFinder) -> Result<Lasso> {
    let goal = &finder.goal;
    let guarantees = goal
        .obligations
        .iter()
        .map(|obligation| obligation.guarantee);
    let mut kept: Vec<_> = guarantees
        .filter(|&guarantee| goal.contents(guarantee).is_safety())
        .collect();
    while !kept.is_empty() {
        if let Found::Run(run) = finder.find_built_in(&kept, Effort::Brief)? {
            return Ok(run);
        }
        // No run keeps them all, so the last quarter goes.
        kept.truncate(kept.len() - kept.len().div_ceil(4));
    }
    Ok(Lasso {
        items: vec![Letter::default()],
        loop_start: 0,
    })
}
