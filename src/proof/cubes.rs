//! A quick proof for machines whose guards are a few cubes each, as those of a priority are.
//!
//! Three-valued simulation takes a whole cube in one run, and 64 runs at once. That replaces a BDD operation for each
//! transition and signal, which grows as the fourth power of an arbiter's clients. It can only prove, never refute.

use rayon::prelude::*;

use crate::circuit::{Aig, Lit, Node};
use crate::signal::bdd::{self, Bdd};
use crate::{Budget, Letter, Result};

/// A guard with more paths than this, beyond one for each input bit, is left to the other engines.
const SPARE_CUBES: usize = 8;
const RUNS: usize = u64::BITS as usize;

/// A set of letters on which some signals must be constant.
pub struct Case<'a> {
    pub guard: &'a Bdd,
    /// The values of the graph's inputs from `free_inputs` on.
    pub fixed: Option<&'a Letter>,
}

/// In which runs a signal is known to be 1, and in which to be 0.
#[derive(Clone, Copy, Default)]
struct Known {
    ones: u64,
    zeros: u64,
}

impl Known {
    fn constant(value: bool) -> Self {
        let ones = u64::from(value).wrapping_neg();
        Known { ones, zeros: !ones }
    }

    fn of(values: &[Known], lit: Lit) -> Self {
        let Known { ones, zeros } = values[lit.node()];
        if lit.is_negated() {
            Known {
                ones: zeros,
                zeros: ones,
            }
        } else {
            Known { ones, zeros }
        }
    }

    fn set(&mut self, run: usize, value: bool) {
        *(if value {
            &mut self.ones
        } else {
            &mut self.zeros
        }) |= 1 << run;
    }
}

/// The value of the roots on each case, with the latches in `state`. `None` if one of them is not shown to be constant.
pub fn constant_values(
    aig: &Aig,
    roots: &[Lit],
    free_inputs: usize,
    state: &Letter,
    cases: &[Case],
) -> Option<Vec<Letter>> {
    let mut runs = Vec::new();
    for (case, own) in cases.iter().enumerate() {
        runs.extend(
            cubes(own.guard, free_inputs + SPARE_CUBES)?
                .into_iter()
                .map(|cube| (case, cube)),
        );
    }
    let mut results: Vec<Option<Letter>> = vec![None; cases.len()];
    for batch in runs.chunks(RUNS) {
        let mut inputs = vec![Known::default(); aig.inputs.len()];
        for (run, (case, cube)) in batch.iter().enumerate() {
            cube.iter()
                .for_each(|&(bit, value)| inputs[bit].set(run, value));
            if let Some(fixed) = cases[*case].fixed {
                inputs[free_inputs..]
                    .iter_mut()
                    .enumerate()
                    .for_each(|(bit, input)| input.set(run, fixed.bit(bit)));
            }
        }
        let values = simulate(aig, &inputs, state);
        let roots: Vec<_> = roots.iter().map(|&root| Known::of(&values, root)).collect();
        let all_known = roots
            .iter()
            .fold(u64::MAX, |known, root| known & (root.ones | root.zeros));
        (all_known.trailing_ones() as usize >= batch.len()).then_some(())?;
        for (run, (case, _)) in batch.iter().enumerate() {
            let word = |word: usize| {
                roots[RUNS * word..]
                    .iter()
                    .take(RUNS)
                    .rev()
                    .fold(0, |bits, root| bits << 1 | root.ones >> run & 1)
            };
            let letter = Letter::from_words(roots.len(), word);
            (*results[*case].get_or_insert_with(|| letter.clone()) == letter).then_some(())?;
        }
    }
    results.into_iter().collect()
}

fn simulate(aig: &Aig, inputs: &[Known], state: &Letter) -> Vec<Known> {
    let mut values: Vec<Known> = Vec::with_capacity(aig.nodes().len());
    for &node in aig.nodes() {
        values.push(match node {
            Node::False => Known::constant(false),
            Node::Input(input) => inputs[input],
            Node::Latch(latch) => Known::constant(state.bit(latch)),
            Node::And(a, b) => {
                let (a, b) = (Known::of(&values, a), Known::of(&values, b));
                Known {
                    ones: a.ones & b.ones,
                    zeros: a.zeros | b.zeros,
                }
            }
        });
    }
    values
}

/// The paths of a BDD to 1, unless there are more than `most`.
fn cubes(function: &Bdd, most: usize) -> Option<Vec<Vec<(usize, bool)>>> {
    let mut cubes = Vec::new();
    let mut pending = vec![(function.root_pointer(), Vec::new())];
    while let Some((mut at, mut cube)) = pending.pop() {
        while !at.is_terminal() {
            let (bit, low, high) = bdd::node(function, at);
            if !low.is_zero() && !high.is_zero() {
                pending.push((high, [&cube[..], &[(bit, true)]].concat()));
            }
            cube.push((bit, low.is_zero()));
            at = if low.is_zero() { high } else { low };
        }
        cubes.extend(at.is_one().then_some(cube));
        (cubes.len() <= most).then_some(())?;
    }
    Some(cubes)
}

/// Whether a transducer with single outputs is shown never to raise `broken`. The graph's inputs are its inputs, and then
/// its outputs.
pub fn never_breaks(
    aig: &Aig,
    broken: Lit,
    transducer: &crate::Transducer,
    budget: &Budget,
) -> Result<bool> {
    /// A rule that pairs with each state more often than this has too many states of its own.
    const PAIRS_PER_STATE: usize = 4;

    let roots = [aig.next_state(), vec![broken]].concat();
    let start: Letter = aig.latches.iter().map(|latch| latch.start).collect();
    let mut pairs = crate::signal::Interner::from_iter([(0, start)]);
    let mut explored = 0;
    while explored < pairs.len() {
        budget.check()?;
        let expand = |pair: usize| {
            let (state, latches) = &pairs[pair];
            let edges = &transducer.states()[*state];
            let outputs: Vec<_> = edges.iter().map(|edge| edge.outputs.first()).collect();
            let cases: Vec<_> = edges
                .iter()
                .zip(&outputs)
                .map(|(edge, output)| Case {
                    guard: edge.guard.bdd(),
                    fixed: output.as_ref(),
                })
                .collect();
            let values = constant_values(
                aig,
                &roots,
                transducer.ports().inputs().len(),
                latches,
                &cases,
            )?;
            let is_safe = values.iter().all(|next| !next.bit(aig.latches.len()));
            is_safe.then(|| {
                edges
                    .iter()
                    .map(|edge| edge.next)
                    .zip(values)
                    .collect::<Vec<_>>()
            })
        };
        let Some(successors) = (explored..pairs.len())
            .into_par_iter()
            .map(expand)
            .collect::<Option<Vec<_>>>()
        else {
            return Ok(false);
        };
        explored = pairs.len();
        pairs.extend(successors.into_iter().flatten());
        if pairs.len() > PAIRS_PER_STATE * transducer.states().len() {
            return Ok(false);
        }
    }
    Ok(true)
}
