//! The listed states of a system. Inputs are never listed: each move has the set of inputs that take it.

use rayon::prelude::*;

use super::System;
use super::starts::{Starts, starts};
use crate::circuit::{Cone, Node, Value};
use crate::proof::Effort;
use crate::signal::Interner;
use crate::signal::bdd::{self, Bdd};
use crate::{Budget, Letter, Result};

/// More moves than this from one state mean that data passes into the latches.
const MOST_MOVES: usize = 4096;
/// States that are expanded side by side.
const BATCH: usize = 32;
/// What a BDD operation costs beyond its nodes.
const OPERATION_WORK: usize = 32;
/// Work is counted in BDD nodes. These come to about a second, and half a minute.
const BRIEF_WORK: usize = 1 << 25;
const FULL_WORK: usize = 1 << 30;
/// A pass over this many gates counts as one BDD node.
const GATES_PER_WORK: usize = 8;

pub struct Move {
    pub guard: Bdd,
    pub next: usize,
}

pub struct State {
    pub moves: Vec<Move>,
    /// The system's fairness signals, as functions of the inputs.
    pub fair: Vec<Value>,
}

pub struct Graph {
    /// The positions of the latches that are followed, in rising order. A state has one bit for each.
    latches: Vec<usize>,
    values: Interner<Letter>,
    variables: Vec<Value>,
    /// The first states are the starts, in this order.
    pub(super) starts: Starts,
    pub(super) states: Vec<State>,
}

/// The moves of a state, whose targets have no numbers yet.
struct Expansion {
    moves: Vec<(Bdd, Letter)>,
    fair: Vec<Value>,
    work: usize,
}

impl Graph {
    /// Lists the values that `latches` take in allowed runs. They must come from [`System::latches_behind`]. `None` if
    /// there are too many.
    pub fn explore(
        system: &System,
        latches: &[usize],
        effort: Effort,
        budget: &Budget,
    ) -> Result<Option<Self>> {
        let most_work = if effort == Effort::Full {
            FULL_WORK
        } else {
            BRIEF_WORK
        };
        if system.aig.inputs.len() > bdd::VARIABLES.into() {
            return Ok(None);
        }
        let Some(starts) = starts(system, latches, budget)? else {
            return Ok(None);
        };
        let mut graph = Graph {
            latches: latches.to_vec(),
            values: starts.keys().cloned().collect(),
            variables: Value::variables(system.aig.inputs.len()),
            starts,
            states: Vec::new(),
        };
        let mut roots = vec![system.running, system.allowed];
        roots.extend(latches.iter().map(|&index| system.aig.latches[index].next));
        roots.extend(&system.fair);
        let cone = Cone::new(&system.aig, &roots);
        let mut work = 0;
        while graph.states.len() < graph.values.len() {
            budget.check()?;
            let batch = graph.states.len()..graph.values.len().min(graph.states.len() + BATCH);
            let expand = |state| graph.expand(&cone, state);
            let expansions: Option<Vec<_>> = batch.into_par_iter().map(expand).collect();
            let Some(expansions) = expansions else {
                return Ok(None);
            };
            for expansion in expansions {
                work += expansion.work + system.aig.nodes().len() / GATES_PER_WORK;
                graph.add_state(expansion);
            }
            // The states that still wait will cost as much as the others did.
            if work / graph.states.len() * graph.values.len() > most_work {
                return Ok(None);
            }
        }
        Ok(Some(graph))
    }

    /// Adds the next state. Targets that are new get the next numbers, and wait for their turn.
    fn add_state(&mut self, Expansion { moves, fair, .. }: Expansion) {
        let number = |(guard, next)| Move {
            guard,
            next: self.values.insert_full(next).0,
        };
        let moves = moves.into_iter().map(number).collect();
        self.states.push(State { moves, fair });
    }

    /// The roots of a cone in a state, as functions of the inputs, and the work that this took.
    pub(super) fn evaluate(&self, cone: &Cone, state: usize) -> Option<(Vec<Value>, usize)> {
        cone.evaluate(|leaf| match leaf {
            Node::Input(index) => self.variables[index].clone(),
            Node::Latch(index) => {
                let bit = self.latches.binary_search(&index);
                Value::Constant(bit.is_ok_and(|bit| self.values[state].bit(bit)))
            }
            Node::False | Node::And(..) => Value::Constant(false),
        })
    }

    fn expand(&self, cone: &Cone, state: usize) -> Option<Expansion> {
        let (mut values, mut work) = self.evaluate(cone, state)?;
        let fair = values.split_off(2 + self.latches.len());
        let next = values.split_off(2);
        let mut allowed = bdd::constant(true);
        for condition in values {
            allowed = condition.select(true, &allowed)?;
        }
        let mut moves = Vec::new();
        // Sets of inputs, each with the number of latches whose next value is the same all over it.
        let mut pending =
            Vec::from_iter((!allowed.is_false()).then(|| (allowed, 0, Letter::default())));
        while let Some((mut inputs, decided, mut target)) = pending.pop() {
            for (latch, value) in next.iter().enumerate().skip(decided) {
                work += 2;
                if !value.takes(false, &inputs) {
                    target.set(latch, true);
                } else if value.takes(true, &inputs) {
                    pending.push((
                        value.select(true, &inputs)?,
                        latch + 1,
                        target.flipped(latch),
                    ));
                    inputs = value.select(false, &inputs)?;
                    work += 2 * (OPERATION_WORK + inputs.size());
                }
            }
            moves.push((inputs, target));
            if moves.len() > MOST_MOVES {
                return None;
            }
        }
        Some(Expansion { moves, fair, work })
    }
}
