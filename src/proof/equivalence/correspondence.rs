//! Signal correspondence (van Eijk, 2000): equalities that simulation suggests, proved together by induction.

use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::simulation::{Values, in_all_runs, start_state};
use crate::circuit::{Aig, Lit, Node};
use crate::{Budget, Result};

/// The solver's work for all rounds together: a few seconds.
const FUEL: u64 = 1 << 24;
/// Random cycles after each counterexample to induction. They refute further equalities for little cost.
const FOLLOWING_CYCLES: usize = 4;

/// The nodes that may be found equal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Candidates {
    /// Enough where both versions have the same registers, and far cheaper.
    Latches,
    AllSignals,
}

/// For each node, the earliest literal that it is believed to equal in every reachable state.
pub struct Classes {
    leaders: Vec<Lit>,
}

/// One cycle in which every node is replaced by its leader.
struct Frame {
    images: Vec<Lit>,
    /// For each node that has a leader, the signal that it differs from that leader.
    violations: Vec<(usize, Lit)>,
}

/// The two halves of a proof by induction.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Case {
    Base,
    Step,
}

impl Classes {
    /// At first every candidate is believed to keep the value that it has in the start state on zero inputs.
    pub fn new(aig: &Aig, candidates: Candidates) -> Self {
        let first = Values::new(aig, &vec![0; aig.inputs.len()], &start_state(aig));
        let leader = |(at, node): (usize, &Node)| match (node, candidates) {
            (Node::Latch(_), _) | (_, Candidates::AllSignals) => {
                Lit::constant(first.of(Lit::of(at)) != 0)
            }
            _ => Lit::of(at),
        };
        Classes {
            leaders: aig.nodes().iter().enumerate().map(leader).collect(),
        }
    }

    /// Splits the classes whose members have different values.
    pub fn refine(&mut self, values: &Values) {
        let mut new_leaders = FxHashMap::default();
        for (node, leader) in self.leaders.iter_mut().enumerate() {
            if values.of(Lit::of(node)) != values.of(*leader) {
                let in_phase = Lit::of(node).negate_if(leader.is_negated());
                let first = new_leaders
                    .entry((leader.node(), values.of(in_phase)))
                    .or_insert(in_phase);
                *leader = first.negate_if(leader.is_negated());
            }
        }
    }

    /// Drops equalities until the rest are inductive, and gives the circuit in which those are merged, with `root` in
    /// it. `None` if that takes too much work.
    pub fn prove_and_merge(
        mut self,
        aig: &Aig,
        root: Lit,
        budget: &Budget,
    ) -> Result<Option<(Aig, Lit)>> {
        let mut fuel = FUEL;
        for case in [Case::Base, Case::Step] {
            loop {
                let holds = self.round(aig, case, &mut fuel, budget);
                budget.check()?;
                match holds {
                    None => return Ok(None),
                    Some(true) => break,
                    Some(false) => {}
                }
            }
        }
        let mut merged = Aig::new(aig.inputs.len());
        let inputs = merged.inputs.clone();
        let latches: Vec<_> = aig
            .latches
            .iter()
            .map(|latch| merged.latch(latch.start))
            .collect();
        let Frame { images, .. } = self.frame(aig, &mut merged, &inputs, &latches);
        for (&image, latch) in latches.iter().zip(&aig.latches) {
            merged.set_next(image, latch.next.under(&images));
        }
        let (merged, roots) = merged.extract(&[root.under(&images)]);
        Ok(Some((merged, roots[0])))
    }

    /// Tries to refute each equality once. Tells whether all of them hold, or `None` if the fuel ran out.
    fn round(&mut self, aig: &Aig, case: Case, fuel: &mut u64, budget: &Budget) -> Option<bool> {
        let mut unrolled = Aig::new(0);
        let mut fresh = |count| (0..count).map(|_| unrolled.input()).collect::<Vec<_>>();
        let [state, inputs_before, inputs] =
            [aig.latches.len(), aig.inputs.len(), aig.inputs.len()].map(&mut fresh);
        let mut assumed = Vec::new();
        let mut latches: Vec<_> = aig
            .latches
            .iter()
            .map(|latch| Lit::constant(latch.start))
            .collect();
        if case == Case::Step {
            let before = self.frame(aig, &mut unrolled, &inputs_before, &state);
            assumed.extend(before.violations.iter().map(|&(_, violation)| !violation));
            latches = aig
                .latches
                .iter()
                .map(|latch| latch.next.under(&before.images))
                .collect();
        }
        let Frame { violations, .. } = self.frame(aig, &mut unrolled, &inputs, &latches);

        let mut sat = super::miter_solver(&unrolled, &assumed, *fuel, budget);
        let believed = self.leaders.clone();
        for (node, violation) in violations {
            if self.leaders[node] != believed[node] || !sat.solve(&[sat.literal(violation)])? {
                continue;
            }
            let solution = |lits: &[Lit]| {
                lits.iter()
                    .map(|&lit| in_all_runs(sat.value(lit)))
                    .collect::<Vec<_>>()
            };
            let latches = match case {
                Case::Base => start_state(aig),
                Case::Step => {
                    Values::new(aig, &solution(&inputs_before), &solution(&state)).next_state(aig)
                }
            };
            self.refine_from(aig, latches, solution(&inputs), node as u64);
        }
        *fuel = sat.fuel().checked_sub(unrolled.nodes().len() as u64)?;
        Some(self.leaders == believed)
    }

    /// Refines by a counterexample, which is run 0, by runs on inputs near it, and by what follows them.
    fn refine_from(&mut self, aig: &Aig, mut latches: Vec<u64>, mut inputs: Vec<u64>, seed: u64) {
        let mut random = Rng::with_seed(seed);
        for _ in 0..=FOLLOWING_CYCLES {
            for input in &mut inputs {
                *input ^= random.u64(..) & random.u64(..) & random.u64(..) & !1;
            }
            let values = Values::new(aig, &inputs, &latches);
            self.refine(&values);
            latches = values.next_state(aig);
        }
    }

    fn frame(&self, aig: &Aig, target: &mut Aig, inputs: &[Lit], latches: &[Lit]) -> Frame {
        let mut frame = Frame {
            images: Vec::new(),
            violations: Vec::new(),
        };
        for (at, (&node, &leader)) in aig.nodes().iter().zip(&self.leaders).enumerate() {
            let own = match node {
                Node::False => Lit::FALSE,
                Node::Input(index) => inputs[index],
                Node::Latch(index) => latches[index],
                Node::And(a, b) => target.and(a.under(&frame.images), b.under(&frame.images)),
            };
            let image = if leader.node() == at {
                own
            } else {
                leader.under(&frame.images)
            };
            if own != image {
                frame.violations.push((at, target.xor(own, image)));
            }
            frame.images.push(image);
        }
        frame
    }
}
