//! Whether a circuit can raise a signal, for circuits that hold two versions of one design.
//!
//! Simulation finds the shallow differences. Signal correspondence then merges what the two versions have in common,
//! which usually leaves nothing, however many states they have. A symbolic search takes what is left of
//! data paths and timers, and the general engines get the rest.

mod correspondence;
mod counter;
mod held;
mod hold;
mod layout;
mod simulation;
mod slices;
mod symbolic;
mod witness;

use correspondence::Candidates;
pub use hold::{FOREVER, Hold, Leaps, plus};
pub use simulation::{Values, in_all_runs, start_state};

use super::sat::Sat;
use super::{Effort, Proof};
use crate::circuit::{Aig, Lit, Node};
use crate::{Budget, Letter, Result};

/// With so few inputs, a glance at the product comes first. It is quick, and its traces are the plainest.
const FEW_INPUTS: usize = 12;
/// BDD nodes for the symbolic search of one slice, before and after all signals are merged: about a second, and ten.
const FIRST_SYMBOLIC_FUEL: usize = 1 << 23;
const LAST_SYMBOLIC_FUEL: usize = 1 << 26;

/// Whether a signal can ever hold.
#[derive(Clone, Debug)]
pub enum Reach {
    /// It is proved that it cannot.
    Never,
    /// It holds in the last cycle of these inputs.
    By(Vec<Letter>),
    Unfinished,
}

/// Decides whether `bad` can hold in some cycle. A word that raises it is as short and plain as can be found.
pub fn reach(aig: &Aig, bad: Lit, effort: Effort, budget: &Budget) -> Result<Reach> {
    reach_by_word_of(usize::MAX, aig, bad, effort, budget)
}

/// The same, but it looks for a shorter word only up to `cycles`. Showing that there is none can be costly.
pub fn reach_by_word_of(
    cycles: usize,
    aig: &Aig,
    bad: Lit,
    effort: Effort,
    budget: &Budget,
) -> Result<Reach> {
    let _phase = budget.enter(crate::budget::Phase::Proof);
    let (aig, roots) = aig.extract(&[bad]);
    let mut problem = Problem {
        aig,
        bad: roots[0],
        shortest_within: cycles,
        budget,
    };
    let has_few_inputs = problem.aig.inputs.len() <= FEW_INPUTS;
    let mut engines = Vec::from_iter(has_few_inputs.then_some(Engine::Glance));
    engines.extend([
        Engine::Correspondence(Candidates::Latches),
        Engine::Symbolic(FIRST_SYMBOLIC_FUEL),
        Engine::Correspondence(Candidates::AllSignals),
        Engine::General(Effort::Glance),
    ]);
    if effort == Effort::Full {
        engines.extend([
            Engine::General(Effort::Brief),
            Engine::Symbolic(LAST_SYMBOLIC_FUEL),
            Engine::Held,
        ]);
    }
    engines.extend((effort != Effort::Glance).then_some(Engine::General(effort)));
    for engine in engines {
        let reach = problem.try_with(engine)?;
        if !matches!(reach, Reach::Unfinished) {
            return Ok(reach);
        }
    }
    Ok(Reach::Unfinished)
}

#[derive(Clone, Copy, Debug)]
enum Engine {
    Glance,
    Correspondence(Candidates),
    /// With its fuel.
    Symbolic(usize),
    Held,
    General(Effort),
}

/// The circuit gets smaller as its signals are merged.
struct Problem<'a> {
    aig: Aig,
    bad: Lit,
    shortest_within: usize,
    budget: &'a Budget,
}

impl Problem<'_> {
    fn try_with(&mut self, engine: Engine) -> Result<Reach> {
        let (aig, bad, budget) = (&self.aig, self.bad, self.budget);
        let reach = match engine {
            _ if bad == Lit::FALSE => Reach::Never,
            Engine::Correspondence(candidates) => self.merge(candidates)?,
            Engine::Symbolic(fuel) => symbolic::reach(aig, bad, fuel, budget)?,
            Engine::Glance => return glance(aig, bad, budget),
            Engine::Held => held::explore(aig, bad, budget)?.map_or(Reach::Unfinished, Reach::By),
            Engine::General(effort) => {
                return Ok(Reach::of(super::never(aig, &[bad], effort, budget)?, aig));
            }
        };
        let Reach::By(word) = reach else {
            return Ok(reach);
        };
        let word = witness::shorten(&self.aig, self.bad, word, self.shortest_within, budget)?;
        Ok(Reach::By(witness::simplify(&self.aig, self.bad, word)))
    }

    fn merge(&mut self, candidates: Candidates) -> Result<Reach> {
        let mut classes = correspondence::Classes::new(&self.aig, candidates);
        let refine = |values: &Values| classes.refine(values);
        if let Some(word) = simulation::explore(&self.aig, self.bad, refine, self.budget)? {
            return Ok(Reach::By(word));
        }
        if let Some(merged) = classes.prove_and_merge(&self.aig, self.bad, self.budget)? {
            (self.aig, self.bad) = merged;
        }
        Ok(match satisfy(&self.aig, self.bad, self.budget)? {
            Reach::Never => Reach::Never,
            _ => Reach::Unfinished,
        })
    }
}

impl Reach {
    fn of(proof: Proof, aig: &Aig) -> Self {
        match proof {
            Proof::Holds => Reach::Never,
            Proof::Unfinished => Reach::Unfinished,
            Proof::Fails(failures) => {
                Reach::By(failures[0].0.iter().map(|step| joined(aig, step)).collect())
            }
        }
    }
}

/// A solver that also decides on gates. Without that, it cannot tell that two wide gates with their operands in
/// different orders are equal.
fn miter_solver(aig: &Aig, facts: &[Lit], fuel: u64, budget: &Budget) -> Sat {
    // It decides on the inputs of its graph, so each node is given as one, and the gates as clauses.
    let mut sat = Sat::new(&Aig::new(aig.nodes().len() - 1), facts, fuel, budget);
    for (at, node) in aig.nodes().iter().enumerate() {
        if let Node::And(a, b) = *node {
            let [own, a, b] = [Lit::of(at), a, b].map(|lit| sat.literal(lit));
            sat.add([!own, a]);
            sat.add([!own, b]);
            sat.add([own, !a, !b]);
        }
    }
    sat
}

/// The general engines pass the inputs beyond the port limit as outputs.
fn joined(aig: &Aig, step: &crate::Step) -> Letter {
    let first_part = aig.inputs.len().min(crate::limits::PORT_BITS);
    let mut letter = step.input.clone();
    for bit in step.output.ones() {
        letter.set(first_part + bit, true);
    }
    letter
}

/// Whether `signal` holds for some values of the inputs and the latches, reachable or not.
/// The answer, if there is one, is a single letter: the inputs, and then the latches.
pub fn satisfy(aig: &Aig, signal: Lit, budget: &Budget) -> Result<Reach> {
    /// About a second of solving.
    const FUEL: u64 = 1 << 22;

    if signal == Lit::FALSE {
        return Ok(Reach::Never);
    }
    let mut cone = Aig::new(aig.inputs.len() + aig.latches.len());
    let leaves = cone.inputs.clone();
    let goal = cone.instantiate(aig, &leaves, &leaves[aig.inputs.len()..], &[signal])[0];
    let mut sat = miter_solver(&cone, &[], FUEL, budget);
    let answer = sat.solve(&[sat.literal(goal)]);
    budget.check()?;
    Ok(match answer {
        Some(true) => Reach::By(vec![leaves.iter().map(|&leaf| sat.value(leaf)).collect()]),
        Some(false) => Reach::Never,
        None => Reach::Unfinished,
    })
}

/// A short search of the product. It tries the last inputs first, so they are turned round: a trace then prefers the
/// low bits of a bus.
fn glance(aig: &Aig, bad: Lit, budget: &Budget) -> Result<Reach> {
    let mut turned = Aig::new(aig.inputs.len());
    let backwards: Vec<_> = (0..aig.inputs.len()).rev().collect();
    let inputs: Vec<_> = backwards
        .iter()
        .map(|&input| turned.inputs[input])
        .collect();
    let bad = turned.import(aig, &inputs, &[bad]);
    Ok(
        match Reach::of(
            super::never(&turned, &bad, Effort::Glance, budget)?,
            &turned,
        ) {
            Reach::By(word) => Reach::By(
                word.iter()
                    .map(|letter| letter.gather(&backwards))
                    .collect(),
            ),
            other => other,
        },
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A counter that wraps after `period` enabled cycles. Gives the signal that it is about to.
    fn counter(aig: &mut Aig, bits: usize, period: usize, is_inverted: bool) -> Lit {
        let latches: Vec<_> = (0..bits).map(|_| aig.latch(is_inverted)).collect();
        let count: Vec<_> = latches
            .iter()
            .map(|bit| bit.negate_if(is_inverted))
            .collect();
        let is_last = aig.spells(&count, period - 1);
        let mut carry = aig.inputs[0];
        let wraps = aig.and(is_last, carry);
        for (&latch, &bit) in latches.iter().zip(&count) {
            let sum = aig.xor(bit, carry);
            carry = aig.and(bit, carry);
            let next = aig.and(sum, !wraps);
            aig.set_next(latch, next.negate_if(is_inverted));
        }
        wraps
    }

    fn compare_counters(bits: usize, periods: [usize; 2]) -> Reach {
        let mut aig = Aig::new(1);
        let first = counter(&mut aig, bits, periods[0], false);
        let second = counter(&mut aig, bits, periods[1], true);
        let differ = aig.xor(first, second);
        reach(&aig, differ, Effort::Full, &Budget::default()).unwrap()
    }

    #[test]
    fn long_counters_correspond_unless_their_periods_differ() {
        assert!(matches!(compare_counters(40, [1 << 39; 2]), Reach::Never));
        for period in [9, 5000] {
            let Reach::By(word) = compare_counters(13, [period, period + 1]) else {
                panic!("the difference was missed");
            };
            assert_eq!(word.len(), period);
        }
    }

    #[test]
    fn merging_never_changes_a_verdict() {
        let mut random = fastrand::Rng::with_seed(5);
        let budget = Budget::default();
        let mut counts = [0; 2];
        for inputs in [3, 24].into_iter().cycle().take(300) {
            let (aig, bad) = crate::proof::tests::random_circuit(&mut random, inputs);
            let expected = crate::proof::never(&aig, &[bad], Effort::Full, &budget).unwrap();
            match (reach(&aig, bad, Effort::Full, &budget).unwrap(), expected) {
                (Reach::Never, Proof::Holds) => counts[0] += 1,
                (Reach::By(word), Proof::Fails(failures)) => {
                    assert_eq!(word.len(), failures[0].0.len());
                    assert!(aig.run(&[bad], word).last().unwrap().output.bit(0));
                    counts[1] += 1;
                }
                _ => panic!("the verdicts differ"),
            }
        }
        assert!(counts.iter().all(|&count| count > 30), "{counts:?}");
    }
}
