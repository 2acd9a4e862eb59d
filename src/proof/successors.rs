//! The successors of one pair of states, for ports too wide to list.

use super::cubes::{self, Case};
use super::part::{Move, Part};
use crate::circuit::{Cone, Node, Value};
use crate::signal::bdd::{self, Bdd};
use crate::{Edge, Letter};

/// A pair with more successors than this, beyond one for each edge, is left to induction.
const SPARE_SUCCESSORS: usize = 1024;

/// A move, with the rule's next state, or with nothing if it breaks the rule.
pub type Successor = (Move, Option<Letter>);

/// One successor for each way in which the edges can move the rule from `state`, and the work that this took.
/// Nothing if the sets grow too large.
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
    let (border, mut work) = shared.evaluate(|leaf| match leaf {
        Node::Latch(index) => Value::Constant(state[index / 64] >> (index % 64) & 1 == 1),
        Node::Input(index) => variables[index].clone(),
        Node::False | Node::And(..) => Value::Constant(false),
    })?;
    let outputs = part.aig.inputs.len() - part.inputs;
    let mut found = Vec::new();
    for (position, (edge, known)) in edges.iter().zip(known).enumerate() {
        if let Some(successor) = known {
            found.push(successor);
            continue;
        }
        let guard = edge.guard.bdd();
        let settled: Vec<_> = border.iter().map(|value| settle(value, guard)).collect();
        for output in edge.outputs.masked(&part.output_mask).iter() {
            let (values, made) = own.evaluate(|leaf| match leaf {
                Node::Input(index) if index >= outputs => settled[index - outputs].clone(),
                Node::Input(index) => Value::Constant(output.bit(index)),
                _ => Value::Constant(false),
            })?;
            work += made + values.len();
            let (broken, next) = values.split_last()?;
            let step = |inputs: &Bdd| {
                Some(Move {
                    edge: position,
                    input: bdd::nearest(inputs, &Letter::default())?,
                    output: output.clone(),
                })
            };
            if broken.takes(true, guard) {
                found.push((step(&broken.select(true, guard)?)?, None));
            }
            let mut pending = vec![(broken.select(false, guard)?, 0, Letter::default())];
            while let Some((mut inputs, decided, mut state)) =
                pending.pop().filter(|part| !part.0.is_false())
            {
                for (latch, value) in next.iter().enumerate().skip(decided) {
                    if !value.takes(false, &inputs) {
                        state.set(latch, true);
                    } else if value.takes(true, &inputs) {
                        pending.push((
                            value.select(true, &inputs)?,
                            latch + 1,
                            state.flipped(latch),
                        ));
                        inputs = value.select(false, &inputs)?;
                        work += 32 + inputs.size();
                    }
                }
                found.push((step(&inputs)?, Some(state)));
                if found.len() > 2 * edges.len() + SPARE_SUCCESSORS {
                    return None;
                }
            }
        }
    }
    Some((found, work as u64))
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
