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
    let _phase = budget.enter(crate::Phase::Proof);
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
        Engine::Slices,
        Engine::Correspondence(Candidates::Latches),
        Engine::Slices,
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
    /// Keeps one bit of each word of data, so that the others cost nothing.
    Slices,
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
            Engine::Slices => {
                if let Some(reduced) = slices::reduced(aig, bad) {
                    (self.aig, self.bad) = reduced;
                }
                Reach::Unfinished
            }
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
            Proof::Fails(failures) => Reach::By(super::inputs_of(aig, &failures[0].0)),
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

/// Whether `signal` holds for some values of the inputs and the latches, reachable or not.
/// The answer, if there is one, is a single letter: the inputs, and then the latches.
pub fn satisfy(aig: &Aig, signal: Lit, budget: &Budget) -> Result<Reach> {
    /// A solver takes time for all its variables in each conflict, so more goals than this get several.
    const GOALS_AT_ONCE: usize = 64;

    let mut cone = Aig::new(aig.inputs.len() + aig.latches.len());
    let leaves = cone.inputs.clone();
    let goal = cone.instantiate(aig, &leaves, &leaves[aig.inputs.len()..], &[signal])[0];
    let mut split = cone.clone();
    let goals = slices::disjuncts(&mut split, goal);
    if goals.len() <= GOALS_AT_ONCE {
        return solve(&cone, goal, budget);
    }
    for goals in slices::without_repeats(&split, &goals).chunks(GOALS_AT_ONCE) {
        let (mut own, goals) = split.extract(goals);
        let goal = own.any(&goals);
        let reach = solve(&own, goal, budget)?;
        if !matches!(reach, Reach::Never) {
            return Ok(reach);
        }
    }
    Ok(Reach::Never)
}

/// Whether `goal` holds for some inputs of a graph without latches.
fn solve(aig: &Aig, goal: Lit, budget: &Budget) -> Result<Reach> {
    /// About a second of solving.
    const FUEL: u64 = 1 << 22;

    if goal == Lit::FALSE {
        return Ok(Reach::Never);
    }
    let mut sat = miter_solver(aig, &[], FUEL, budget);
    let answer = sat.solve(&[sat.literal(goal)]);
    budget.check()?;
    Ok(match answer {
        Some(true) => Reach::By(vec![
            aig.inputs.iter().map(|&leaf| sat.value(leaf)).collect(),
        ]),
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

    /// The one that counts down is loaded with a value whose low bits are 0, so all of those toggle at once.
    #[test]
    fn counters_that_run_in_opposite_directions_are_compared_in_leaps() {
        const BITS: usize = 18;
        const PERIOD: usize = 200_000;

        let mut aig = Aig::new(1);
        let runs = [(0, PERIOD, 1), (PERIOD, 0, u64::MAX)];
        let [up, down] = runs.map(|(first, last, step)| {
            let start = |bit: usize| first >> bit & 1 == 1;
            let count: Vec<_> = (0..BITS).map(|bit| aig.latch(start(bit))).collect();
            let is_done = aig.spells(&count, last);
            let restarts = aig.or(is_done, !aig.inputs[0]);
            for (bit, stepped) in plus(&mut aig, &count, step).into_iter().enumerate() {
                let next = aig.mux(restarts, Lit::constant(start(bit)), stepped);
                aig.set_next(count[bit], next);
            }
            is_done
        });
        let differ = aig.xor(up, down);
        let reach = reach(&aig, differ, Effort::Glance, &Budget::default()).unwrap();
        assert!(matches!(reach, Reach::Never));
    }

    #[test]
    fn one_odd_bit_of_a_wide_word_is_not_dropped_as_a_repeat() {
        const WIDTH: usize = 200;

        for odd in [0, 131, WIDTH - 1, WIDTH] {
            let mut aig = Aig::new(1 + WIDTH);
            let (loads, data) = (aig.inputs[0], aig.inputs[1..].to_vec());
            let (mut words, mut nexts) = ([vec![], vec![]], [vec![], vec![]]);
            for (bit, &input) in data.iter().enumerate() {
                let [one, other] = [(); 2].map(|()| aig.latch(false));
                // The second register has the same multiplexer in other gates.
                let kept = if bit == odd { Lit::FALSE } else { other };
                let next = [aig.mux(loads, input, one), !aig.mux(loads, !input, !kept)];
                for (side, latch) in [one, other].into_iter().enumerate() {
                    aig.set_next(latch, next[side]);
                    words[side].push(latch);
                }
                nexts[0].push(aig.mux(loads, input, other));
                nexts[1].push(next[1]);
            }
            let [ever, at_once] = [words, nexts].map(|[one, other]| aig.differ(&one, &other));
            let budget = Budget::default();
            let ever = reach(&aig, ever, Effort::Full, &budget).unwrap();
            match (ever, satisfy(&aig, at_once, &budget).unwrap()) {
                (Reach::Never, Reach::Never) => assert_eq!(odd, WIDTH),
                (Reach::By(word), Reach::By(letter)) => {
                    assert!(word.len() == 3 && word[0].bit(1 + odd));
                    assert!(letter[0].bit(1 + WIDTH + 2 * odd + 1));
                }
                verdicts => panic!("{verdicts:?}"),
            }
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
