//! The successors of one pair of states, for ports too wide to list.

use super::cubes::{self, Case};
use super::part::{Move, Part};
use crate::circuit::{Cone, Node, Value};
use crate::signal::bdd::{self, Bdd};
use crate::{Edge, Letter};

/// A pair with more successors than this, beyond one for each edge, is left to induction.
const SPARE_SUCCESSORS: usize = 1024;
/// What splitting a set of inputs costs beyond its nodes.
const SPLIT_WORK: usize = 32;

/// A move, with the rule's next state, or `None` if it breaks the rule.
pub type Successor = (Move, Option<Letter>);

/// One successor for each way in which the edges can move the rule from `state`, and the work that this took.
/// `None` if the sets grow too large.
pub fn successors(
    part: &Part,
    (shared, own): (&Cone, &Cone),
    variables: &[Value],
    state: &[u64],
    edges: &[Edge],
    is_concrete: bool,
) -> Option<(Vec<Successor>, u64)> {
    let known = match is_concrete {
        true => on_cubes(part, state, edges),
        false => vec![None; edges.len()],
    };
    if known.iter().all(Option::is_some) {
        return Some((known.into_iter().flatten().collect(), edges.len() as u64));
    }
    let (border, work) = shared.evaluate(|leaf| match leaf {
        Node::Latch(index) => Value::Constant(state[index / 64] >> (index % 64) & 1 == 1),
        Node::Input(index) => variables[index].clone(),
        Node::False | Node::And(..) => Value::Constant(false),
    })?;
    let mut expansion = Expansion {
        part,
        own,
        border,
        most: 2 * edges.len() + SPARE_SUCCESSORS,
        found: Vec::new(),
        work,
    };
    for (position, (edge, known)) in edges.iter().zip(known).enumerate() {
        match known {
            Some(successor) => expansion.found.push(successor),
            None => expansion.follow(position, edge)?,
        }
    }
    Some((expansion.found, expansion.work as u64))
}

/// Finds successors with BDDs. Each method gives `None` if the sets grow too large, or the successors too many.
struct Expansion<'a> {
    part: &'a Part,
    /// The gates that depend on the outputs. They read the outputs, and then `border`.
    own: &'a Cone,
    /// What the other gates give in this state, as functions of the inputs.
    border: Vec<Value>,
    most: usize,
    found: Vec<Successor>,
    work: usize,
}

impl Expansion<'_> {
    /// Adds the successors along one edge, for each of its outputs that the rule can tell apart.
    fn follow(&mut self, position: usize, edge: &Edge) -> Option<()> {
        let outputs = self.part.aig.inputs.len() - self.part.inputs;
        let guard = edge.guard.bdd();
        let settled: Vec<_> = self
            .border
            .iter()
            .map(|value| settle(value, guard))
            .collect();
        for output in edge.outputs.masked(&self.part.output_mask).iter() {
            let (values, made) = self.own.evaluate(|leaf| match leaf {
                Node::Input(index) if index >= outputs => settled[index - outputs].clone(),
                Node::Input(index) => Value::Constant(output.bit(index)),
                _ => Value::Constant(false),
            })?;
            self.work += made + values.len();
            let (broken, next) = values.split_last()?;
            let move_on = |inputs: &Bdd| {
                Some(Move {
                    edge: position,
                    input: bdd::nearest(inputs, &Letter::default())?,
                    output: output.clone(),
                })
            };
            if broken.takes(true, guard) {
                self.found
                    .push((move_on(&broken.select(true, guard)?)?, None));
            }
            self.split_by_next_state(broken.select(false, guard)?, next, move_on)?;
        }
        Some(())
    }

    /// Adds one successor for each value that the latches' functions `next` take on `inputs`.
    fn split_by_next_state(
        &mut self,
        inputs: Bdd,
        next: &[Value],
        move_on: impl Fn(&Bdd) -> Option<Move>,
    ) -> Option<()> {
        let mut pending = vec![Branch {
            inputs,
            decided: 0,
            state: Letter::default(),
        }];
        while let Some(Branch {
            mut inputs,
            decided,
            mut state,
        }) = pending.pop()
            && !inputs.is_false()
        {
            for (latch, value) in next.iter().enumerate().skip(decided) {
                if !value.takes(false, &inputs) {
                    state.set(latch, true);
                } else if value.takes(true, &inputs) {
                    pending.push(Branch {
                        inputs: value.select(true, &inputs)?,
                        decided: latch + 1,
                        state: state.flipped(latch),
                    });
                    inputs = value.select(false, &inputs)?;
                    self.work += SPLIT_WORK + inputs.size();
                }
            }
            self.found.push((move_on(&inputs)?, Some(state)));
            if self.found.len() > self.most {
                return None;
            }
        }
        Some(())
    }
}

/// Inputs on which the first `decided` latches all take their values in `state`.
struct Branch {
    inputs: Bdd,
    decided: usize,
    state: Letter,
}

/// The one successor of each edge on which three-valued simulation shows that there is just one. Each edge must have a
/// single output.
fn on_cubes(part: &Part, state: &[u64], edges: &[Edge]) -> Vec<Option<Successor>> {
    let latches = part.aig.latches.len();
    let roots = [part.aig.next_state(), vec![part.broken]].concat();
    let outputs: Vec<_> = edges
        .iter()
        .map(|edge| edge.outputs.first().unwrap_or_default())
        .collect();
    let case = |at: usize| Case {
        guard: edges[at].guard.bdd(),
        fixed: Some(&outputs[at]),
    };
    let cases: Vec<_> = (0..edges.len()).map(case).collect();
    let state = Letter::from_words(latches, |word| state[word]);
    let values = cubes::constant_values(&part.aig, &roots, part.inputs, &state, &cases);
    let successor = |(edge, (value, output)): (usize, (Option<Letter>, Letter))| {
        let (value, input) = (value?, edges[edge].guard.first()?);
        let is_broken = value.bit(latches);
        Some((
            Move {
                edge,
                input,
                output,
            },
            (!is_broken).then_some(value),
        ))
    };
    values
        .into_iter()
        .zip(outputs)
        .enumerate()
        .map(successor)
        .collect()
}

/// The value as a constant, if it is one on `guard`.
fn settle(value: &Value, guard: &Bdd) -> Value {
    let constant = [false, true]
        .into_iter()
        .find(|&constant| !value.takes(!constant, guard));
    constant.map_or_else(|| value.clone(), Value::Constant)
}
