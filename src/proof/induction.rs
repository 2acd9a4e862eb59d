//! IC3, also called property-directed reachability, on the product of a transducer and a rule.
//!
//! The algorithm is Bradley's ("SAT-Based Model Checking without Unrolling", VMCAI 2011). As in Eén, Mishchenko and
//! Brayton ("Efficient Implementation of Property Directed Reachability", FMCAD 2011), one solver holds all frames, and
//! a clause counts only in the queries that assume its *activation literal*.

use super::Finding;
use super::part::Part;
use super::sat::{Literal, Sat};
use crate::circuit::{Aig, Lit, Node};
use crate::{Budget, Result, Step, Trace, Transducer};

/// Each query leaves one dead variable behind, so the solver is built anew now and then.
const QUERIES_PER_SOLVER: usize = 2000;

/// A conjunction of latch literals, sorted.
type Cube = Vec<Lit>;

/// Frame `i` holds the cubes that are known to be out of reach within `i` steps, but not within `i + 1`.
struct Frame {
    activation: Literal,
    cubes: Vec<Cube>,
}

pub struct Induction {
    aig: Aig,
    bad: Lit,
    /// What every query assumes: first that the transducer can make the step, and then the invariants that are proved.
    facts: Vec<Lit>,
    /// Candidate invariants, each saying that a latch keeps its start value. `None` once it is settled which hold.
    candidates: Option<Cube>,
    /// The widths of the input and the output letter, which are the first inputs of the graph.
    input_bits: usize,
    output_bits: usize,
    sat: Sat,
    /// Frame 0 stands for the start state, and holds no cube.
    frames: Vec<Frame>,
    budget: Budget,
}

impl Induction {
    pub fn new(part: &Part, transducer: &Transducer, budget: &Budget) -> Self {
        let (aig, bad, is_legal) = product(part, transducer);
        let mut sat = Sat::new(&aig, &[is_legal], 0, budget);
        let candidates = Some(
            aig.latches
                .iter()
                .map(|latch| latch.lit.is(latch.start))
                .collect(),
        );
        let frames = vec![Frame {
            activation: sat.fresh(),
            cubes: Vec::new(),
        }];
        Induction {
            aig,
            bad,
            facts: vec![is_legal],
            candidates,
            input_bits: part.inputs,
            output_bits: part.aig.inputs.len() - part.inputs,
            sat,
            frames,
            budget: budget.clone(),
        }
    }

    pub fn advance(&mut self, slice: u64) -> Result<Finding> {
        *self.sat.fuel() = slice;
        let finding = self.search();
        self.budget.check()?;
        Ok(finding.unwrap_or(Finding::SafeFor(self.frames.len() - 1)))
    }

    /// `None`, here and below, means that the fuel ran out. The frames stay valid.
    fn search(&mut self) -> Option<Finding> {
        self.find_constants()?;
        loop {
            let last = self.frames.len() - 1;
            while self.solve(last, &[self.bad], None)? {
                if let Some(trace) = self.block(last)? {
                    return Some(Finding::Fails(vec![trace]));
                }
            }
            self.frames.push(Frame {
                activation: self.sat.fresh(),
                cubes: Vec::new(),
            });
            if self.propagate(last)? {
                return Some(Finding::Holds);
            }
        }
    }

    /// Moves each cube of the frames up to `last` one frame on, if it is out of reach there too. Says whether a frame
    /// has become empty, which makes the later ones an inductive invariant.
    fn propagate(&mut self, last: usize) -> Option<bool> {
        for level in 1..=last {
            for cube in self.frames[level].cubes.clone() {
                if self.frames[level].cubes.contains(&cube) && !self.can_enter(level, &cube)? {
                    self.exclude(level + 1, cube);
                }
            }
            if self.frames[level].cubes.is_empty() {
                return Some(true);
            }
        }
        Some(false)
    }

    /// Drops candidate invariants until the rest are inductive together. Frames alone would take 2^n steps to see that a
    /// counter's top bit stays low.
    fn find_constants(&mut self) -> Option<()> {
        while let Some(mut candidates) = self.candidates.clone() {
            let activation = self.sat.fresh();
            let primed = self.primed(&candidates);
            forbid(&mut self.sat, activation, &primed);
            let assumptions: Vec<_> = candidates
                .iter()
                .map(|&lit| self.sat.literal(lit))
                .chain([activation])
                .collect();
            if self.sat.solve(&assumptions)? {
                let mut stays = primed.into_iter().map(|next| self.sat.value(next));
                candidates.retain(|_| stays.next() == Some(true));
                self.candidates = Some(candidates);
            } else {
                candidates
                    .iter()
                    .for_each(|&lit| self.sat.add([self.sat.literal(lit)]));
                self.facts.extend(candidates);
                self.candidates = None;
            }
            self.sat.add([!activation]);
        }
        Some(())
    }

    /// Excludes the bad state of the last solution from frame `last`, or finds a trace of `last + 1` steps to it.
    fn block(&mut self, last: usize) -> Option<Option<Trace>> {
        let mut chain = vec![self.lift(&[self.bad])];
        while let Some((cube, _)) = chain.last().cloned() {
            if self.holds_at_start(&cube) {
                return Some(Some(
                    chain.into_iter().rev().map(|(_, step)| step).collect(),
                ));
            }
            let level = last + 1 - chain.len();
            if self.can_enter(level - 1, &cube)? {
                chain.push(self.lift(&self.primed(&cube)));
                continue;
            }
            let cube = self.generalize(level - 1, &cube)?;
            let mut level = level;
            while level < last && !self.can_enter(level, &cube)? {
                level += 1;
            }
            self.exclude(level, cube);
            chain.pop();
        }
        Some(None)
    }

    /// Shrinks a cube that the last query showed that no state of frame `level` can enter.
    fn generalize(&mut self, level: usize, cube: &[Lit]) -> Option<Cube> {
        let mut best = self.core(cube);
        for lit in best.clone() {
            let smaller: Cube = best.iter().copied().filter(|&other| other != lit).collect();
            if smaller.len() < best.len()
                && !self.holds_at_start(&smaller)
                && !self.can_enter(level, &smaller)?
            {
                best = self.core(&smaller);
            }
        }
        Some(best)
    }

    /// The literals that the last refutation needed, and one more if those alone hold in the start state.
    fn core(&self, cube: &[Lit]) -> Cube {
        let needed = cube
            .iter()
            .zip(self.primed(cube))
            .filter(|&(_, next)| self.sat.needed(next));
        let mut core: Cube = needed.map(|(&lit, _)| lit).collect();
        if self.holds_at_start(&core) {
            core.extend(cube.iter().find(|&&lit| !self.holds_at_start(&[lit])));
            core.sort_unstable();
        }
        core
    }

    fn exclude(&mut self, level: usize, cube: Cube) {
        for frame in &mut self.frames[..=level] {
            frame
                .cubes
                .retain(|other| !cube.iter().all(|lit| other.binary_search(lit).is_ok()));
        }
        forbid(&mut self.sat, self.frames[level].activation, &cube);
        self.frames[level].cubes.push(cube);
    }

    /// Whether a state of the frame outside the cube can step into it.
    fn can_enter(&mut self, level: usize, cube: &[Lit]) -> Option<bool> {
        self.solve(level, &self.primed(cube), Some(cube))
    }

    fn solve(&mut self, level: usize, goals: &[Lit], outside: Option<&[Lit]>) -> Option<bool> {
        if self.sat.extra_variables() > self.frames.len() + QUERIES_PER_SOLVER {
            self.rebuild_solver();
        }
        let activation = self.sat.fresh();
        if let Some(cube) = outside {
            forbid(&mut self.sat, activation, cube);
        }
        let mut assumptions = vec![activation];
        match level {
            0 => assumptions.extend(
                self.aig
                    .latches
                    .iter()
                    .map(|latch| self.sat.literal(latch.lit.is(latch.start))),
            ),
            _ => assumptions.extend(self.frames[level..].iter().map(|frame| frame.activation)),
        }
        assumptions.extend(goals.iter().map(|&goal| self.sat.literal(goal)));
        let answer = self.sat.solve(&assumptions);
        self.sat.add([!activation]);
        answer
    }

    fn rebuild_solver(&mut self) {
        self.sat = Sat::new(&self.aig, &self.facts, *self.sat.fuel(), &self.budget);
        for frame in &mut self.frames {
            frame.activation = self.sat.fresh();
            for cube in &frame.cubes {
                forbid(&mut self.sat, frame.activation, cube);
            }
        }
    }

    /// The latches of the last solution that make `goals` hold on its inputs, and those inputs.
    fn lift(&self, goals: &[Lit]) -> (Cube, Step) {
        let mut seen = vec![false; self.aig.nodes().len()];
        let (mut cube, mut pending) = (Cube::new(), [&self.facts[..1], goals].concat());
        while let Some(node) = pending.pop().map(Lit::node) {
            if std::mem::replace(&mut seen[node], true) {
                continue;
            }
            match self.aig.nodes()[node] {
                Node::Latch(_) => cube.push(Lit::of(node).is(self.sat.value(Lit::of(node)))),
                Node::And(a, b) if self.sat.value(Lit::of(node)) => pending.extend([a, b]),
                // One operand at 0 explains a gate at 0. The first was made earlier, and so is more often an input.
                Node::And(a, b) => pending.push(
                    if self.sat.value(a) || (!self.sat.value(b) && seen[b.node()]) {
                        b
                    } else {
                        a
                    },
                ),
                Node::False | Node::Input(_) => {}
            }
        }
        cube.sort_unstable();
        let mut values = self.aig.inputs.iter().map(|&input| self.sat.value(input));
        let input = values.by_ref().take(self.input_bits).collect();
        (
            cube,
            Step {
                input,
                output: values.take(self.output_bits).collect(),
            },
        )
    }

    fn latches(&self, cube: &[Lit]) -> impl Iterator<Item = (crate::circuit::Latch, bool)> {
        cube.iter()
            .filter_map(|lit| match self.aig.nodes()[lit.node()] {
                Node::Latch(index) => Some((self.aig.latches[index], !lit.is_negated())),
                _ => None,
            })
    }

    fn primed(&self, cube: &[Lit]) -> Vec<Lit> {
        self.latches(cube)
            .map(|(latch, value)| latch.next.is(value))
            .collect()
    }

    fn holds_at_start(&self, cube: &[Lit]) -> bool {
        self.latches(cube)
            .all(|(latch, value)| latch.start == value)
    }
}

/// Adds the clause that rules out the cube wherever `activation` is assumed.
fn forbid(sat: &mut Sat, activation: Literal, cube: &[Lit]) {
    let clause: Vec<_> = cube
        .iter()
        .map(|&lit| !sat.literal(lit))
        .chain([!activation])
        .collect();
    sat.add(clause);
}

/// The rule beside the transducer, whose output and next state are free inputs. Also gives the signals that the rule
/// is broken, and that the transducer can make the step.
fn product(part: &Part, transducer: &Transducer) -> (Aig, Lit, Lit) {
    let bits = transducer.states().len().next_power_of_two().ilog2() as usize;
    let signals = part.aig.inputs.len();
    let mut aig = Aig::new(signals + bits);
    let free = aig.inputs.clone();
    let (inputs, outputs, next) = (
        &free[..part.inputs],
        &free[part.inputs..signals],
        &free[signals..],
    );
    let state: Vec<_> = next.iter().map(|&bit| aig.delayed(bit)).collect();
    let mut in_state = Vec::new();
    for (number, edges) in transducer.states().iter().enumerate() {
        let taken = edges.iter().map(|edge| {
            let (guard, allowed) = (
                aig.function(edge.guard.bdd(), inputs),
                aig.function(edge.outputs.bdd(), outputs),
            );
            let target = aig.spells(next, edge.next);
            aig.all(&[guard, allowed, target])
        });
        let taken: Vec<_> = taken.collect();
        let (here, moves) = (aig.spells(&state, number), aig.any(&taken));
        in_state.push(aig.and(here, moves));
    }
    let is_legal = aig.any(&in_state);
    let broken = aig.import(&part.aig, &free, &[part.broken])[0];
    (aig, broken, is_legal)
}
