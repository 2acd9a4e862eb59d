//! Proofs that a transducer never breaks a monitor, rule by rule.
//!
//! Two engines take turns with growing slices of work. The product search is fast while few states are reachable,
//! and finds many short counterexamples at once. Induction copes with more states than can be listed.

pub mod compare;
pub mod cubes;
pub mod equivalence;
pub mod game;
mod induction;
pub mod lasso;
mod part;
mod product;
mod sat;
mod successors;

use induction::Induction;
use part::{Part, Stepper};
use product::Product;

use crate::circuit::{Aig, Lanes, Lit, Monitor, Rule};
use crate::{Budget, Letter, Ports, Result, Trace, Transducer};

/// Work is counted in simulated cycles or their equivalent, never in time, so that results do not vary between runs.
const FIRST_SLICE: u64 = 1 << 16;
/// The product search has these rounds to itself, since it settles most conjectures in them.
const SOLO_ROUNDS: u32 = 3;
/// About 2^22 cycles for each rule, which leaves induction three turns.
const BRIEF_ROUNDS: u32 = 6;
/// About 2^29 cycles for each rule, before the proof counts as unfinished.
const FULL_ROUNDS: u32 = 13;

/// How much work a proof may take.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effort {
    /// Enough where few states are reachable.
    Glance,
    /// For a proof that would only make a result better.
    Brief,
    Full,
}

impl Effort {
    /// The rounds that each engine gets. A slice is twice as large as the one before, so the last is about half the work.
    fn rounds(self) -> u32 {
        match self {
            Effort::Glance => 1,
            Effort::Brief => BRIEF_ROUNDS,
            Effort::Full => FULL_ROUNDS,
        }
    }
}

pub enum Proof {
    Holds,
    /// Traces that break a rule in their last step, each with the rule's position, the shortest first.
    Fails(Vec<(Trace, usize)>),
    Unfinished,
}

/// What an engine knows after a slice of work.
enum Finding {
    Holds,
    Fails(Vec<Trace>),
    /// No trace of up to this many steps breaks the rule.
    SafeFor(usize),
}

#[derive(Clone, Copy)]
enum Engine {
    Product,
    Induction,
}

/// The turns of a proof, each with its slice of work.
fn turns(effort: Effort) -> Vec<(Engine, u64)> {
    let mut turns = Vec::new();
    for round in 0..effort.rounds() {
        let slice = FIRST_SLICE << round;
        turns.push((Engine::Product, slice));
        if round >= SOLO_ROUNDS {
            turns.push((Engine::Induction, slice));
        }
    }
    turns
}

/// A rule that is neither proved nor broken yet, with the engines that work on it.
struct OpenRule<'a> {
    position: usize,
    product: Product<'a>,
    /// Built at its first turn.
    induction: Option<Induction>,
    /// No trace of up to this many steps breaks the rule.
    safe_for: usize,
}

pub struct Prover {
    parts: Vec<Part>,
}

impl Prover {
    pub fn new(monitor: &Monitor, lanes: Lanes) -> Self {
        Prover {
            parts: monitor
                .rules
                .iter()
                .map(|rule| {
                    Part::new(
                        monitor,
                        if rule.is_implied {
                            Lit::FALSE
                        } else {
                            rule.broken
                        },
                        lanes,
                    )
                })
                .collect(),
        }
    }

    /// Stops at the first failures that it finds.
    pub fn prove(&self, transducer: &Transducer, effort: Effort, budget: &Budget) -> Result<Proof> {
        self.search(transducer, effort, |_| 0, budget)
    }

    /// Goes on after a failure until no other rule can fail sooner.
    pub fn prove_or_shortest(
        &self,
        transducer: &Transducer,
        effort: Effort,
        budget: &Budget,
    ) -> Result<Proof> {
        self.search(transducer, effort, |length| length - 1, budget)
    }

    /// Leaves out each rule on many inputs that induction proves at once. A product search on BDDs would take far longer,
    /// and a design has many such rules: that a grant is held, or follows a request.
    fn drop_inductive_rules(
        &mut self,
        monitor: &Monitor,
        transducer: &Transducer,
        budget: &Budget,
    ) -> Result<()> {
        for part in &mut self.parts {
            if matches!(part.stepper, Stepper::Sets { .. })
                && let Finding::Holds =
                    Induction::new(part, transducer, budget).advance(FIRST_SLICE)?
            {
                *part = Part::new(monitor, Lit::FALSE, Lanes::default());
            }
        }
        Ok(())
    }

    /// `horizon` says how many steps of the other rules still matter after a failure of a given length.
    fn search(
        &self,
        transducer: &Transducer,
        effort: Effort,
        horizon: fn(usize) -> usize,
        budget: &Budget,
    ) -> Result<Proof> {
        let _phase = budget.enter(crate::Phase::Proof);
        let begin = |(position, part)| OpenRule {
            position,
            product: Product::new(part, transducer),
            induction: None,
            safe_for: 0,
        };
        let mut open: Vec<_> = self.parts.iter().enumerate().map(begin).collect();
        let mut failures: Vec<(Trace, usize)> = Vec::new();
        for (engine, slice) in turns(effort) {
            for mut rule in std::mem::take(&mut open) {
                let part = &self.parts[rule.position];
                let finding = match engine {
                    Engine::Product => rule.product.advance(slice, budget)?,
                    Engine::Induction => rule
                        .induction
                        .get_or_insert_with(|| Induction::new(part, transducer, budget))
                        .advance(slice)?,
                };
                match finding {
                    Finding::Holds => {}
                    Finding::Fails(traces) => {
                        failures.extend(traces.into_iter().map(|trace| (trace, rule.position)));
                    }
                    Finding::SafeFor(steps) => {
                        budget.note_proof_cycles(slice);
                        rule.safe_for = rule.safe_for.max(steps);
                        open.push(rule);
                    }
                }
            }
            if let Some(shortest) = failures.iter().map(|(trace, _)| trace.len()).min() {
                open.retain(|rule| rule.safe_for < horizon(shortest));
            }
            if open.is_empty() {
                break;
            }
        }
        failures.sort_by_key(|(trace, _)| trace.len());
        Ok(match (failures.is_empty(), open.is_empty()) {
            (false, _) => Proof::Fails(failures),
            (true, true) => Proof::Holds,
            (true, false) => Proof::Unfinished,
        })
    }
}

/// Proves that no signal of `bad` ever holds, whatever the inputs. In a failure, each step holds all the inputs.
pub fn never(aig: &Aig, bad: &[Lit], effort: Effort, budget: &Budget) -> Result<Proof> {
    let inputs = aig.inputs.len().min(crate::limits::PORT_BITS);
    let rules = bad
        .iter()
        .map(|&broken| Rule::exact(String::new(), broken))
        .collect();
    let monitor = Monitor {
        aig: aig.clone(),
        inputs,
        rules,
        proposals: Vec::new(),
    };
    let names = |range: std::ops::Range<usize>| range.map(|index| index.to_string()).collect();
    let ports = Ports::new(names(0..inputs), names(inputs..aig.inputs.len()))?;
    let (mut prover, anything) = (
        Prover::new(&monitor, Lanes::default()),
        Transducer::universal(ports),
    );
    prover.drop_inductive_rules(&monitor, &anything, budget)?;
    prover.prove_or_shortest(&anything, effort, budget)
}

/// The inputs of `aig` in each cycle of a failure from [`never`], which passes those beyond the port limit as outputs.
pub fn inputs_of(aig: &Aig, failure: &Trace) -> Vec<Letter> {
    let first_part = aig.inputs.len().min(crate::limits::PORT_BITS);
    let mut word = Vec::new();
    for step in failure {
        let mut letter = step.input.clone();
        step.output
            .ones()
            .for_each(|bit| letter.set(first_part + bit, true));
        word.push(letter);
    }
    word
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A circuit with seven latches, and a signal that holds rarely if ever.
    pub fn random_circuit(random: &mut fastrand::Rng, inputs: usize) -> (Aig, Lit) {
        let mut aig = Aig::new(inputs);
        let latches: Vec<_> = (0..7).map(|_| aig.latch(random.bool())).collect();
        let mut lits = [&aig.inputs[..], &latches, &latches].concat();
        for _ in 0..24 {
            let [a, b, c] =
                [(); 3].map(|()| lits[random.usize(..lits.len())].negate_if(random.bool()));
            lits.push(if random.bool() {
                aig.and(a, b)
            } else {
                aig.mux(a, b, c)
            });
        }
        let every_input = aig.all(&aig.inputs.clone());
        aig.set_next(latches[0], every_input);
        latches[1..]
            .iter()
            .for_each(|&latch| aig.set_next(latch, lits[random.usize(inputs..lits.len())]));
        let bad = aig.spells(&latches, random.usize(..128));
        (aig, bad)
    }

    #[test]
    fn the_engines_agree_and_their_traces_replay() {
        let (mut random, budget) = (fastrand::Rng::with_seed(3), Budget::default());
        let mut counts = [0; 2];
        // Three inputs are listed, and eleven get BDDs.
        for inputs in [3, 11].into_iter().cycle().take(600) {
            let (aig, bad) = random_circuit(&mut random, inputs);
            let monitor = Monitor {
                aig: aig.clone(),
                inputs,
                rules: Vec::new(),
                proposals: Vec::new(),
            };
            let part = Part::new(&monitor, bad, Lanes::default());
            let anything =
                Transducer::universal(Ports::parse(&format!("x[{inputs}]"), "").unwrap());
            let findings = [
                Product::new(&part, &anything).advance(1 << 40, &budget),
                Induction::new(&part, &anything, &budget).advance(1 << 40),
            ];
            let [first, second] = findings.map(|finding| match finding.unwrap() {
                Finding::Holds => None,
                Finding::SafeFor(_) => panic!("an engine gave up"),
                Finding::Fails(traces) => {
                    let replayed = aig.run(&[bad], traces[0].iter().map(|step| step.input.clone()));
                    assert!(replayed[replayed.len() - 1].output.bit(0));
                    Some(replayed.len())
                }
            });
            assert_eq!(first, second);
            counts[usize::from(first.is_some())] += 1;
        }
        assert!(counts.iter().all(|&count| count > 60), "{counts:?}");
    }
}
