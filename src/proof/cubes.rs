//! The values of signals on guards that are a few cubes each, as those of a priority are.
//!
//! Three-valued simulation takes a whole cube in one run, and 64 runs at once. That replaces a BDD operation for each
//! transition and signal, which grows as the fourth power of an arbiter's clients.

use crate::Letter;
use crate::circuit::{Aig, Lit, Node, transpose};
use crate::signal::bdd::{self, Bdd};

/// A guard with more paths than this, beyond one for each input bit, is left to BDDs.
const SPARE_CUBES: usize = 8;
/// Cubes of one state that may be split, since their values were not known at first.
const MOST_SPLITS: usize = 4;
const RUNS: usize = u64::BITS as usize;

/// Some input bits, each with its value.
type Cube = Vec<(usize, bool)>;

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

/// The value of the roots on each case, with the latches in `state`. `None` for a case on which one of them is not
/// shown to be constant.
pub fn constant_values(
    aig: &Aig,
    roots: &[Lit],
    free_inputs: usize,
    state: &Letter,
    cases: &[Case],
) -> Vec<Option<Letter>> {
    let question = Question {
        aig,
        roots,
        free_inputs,
        state,
    };
    let mut runs = Vec::new();
    for (position, case) in cases.iter().enumerate() {
        let own = cubes(case.guard, free_inputs + SPARE_CUBES).unwrap_or_default();
        runs.extend(own.into_iter().map(|cube| Run {
            position,
            case,
            cube,
        }));
    }
    let mut values = question.ask(&runs);
    if values.iter().filter(|value| value.is_none()).count() <= MOST_SPLITS {
        for (run, value) in runs.iter().zip(&mut values) {
            *value = value.take().or_else(|| question.ask_in_halves(run));
        }
    }
    let mut results = vec![None; cases.len()];
    let mut values = values.into_iter();
    for runs in runs.chunk_by(|a, b| a.position == b.position) {
        let own: Vec<_> = values.by_ref().take(runs.len()).collect();
        if own.iter().all(|value| *value == own[0]) {
            results[runs[0].position].clone_from(&own[0]);
        }
    }
    results
}

/// One cube of a case.
struct Run<'a> {
    position: usize,
    case: &'a Case<'a>,
    cube: Cube,
}

/// Which values the roots have in one state.
struct Question<'a> {
    aig: &'a Aig,
    roots: &'a [Lit],
    free_inputs: usize,
    state: &'a Letter,
}

impl Question<'_> {
    /// The value of the roots in each run, where all of them are known.
    fn ask(&self, runs: &[Run]) -> Vec<Option<Letter>> {
        runs.chunks(RUNS)
            .flat_map(|batch| self.ask_batch(batch))
            .collect()
    }

    fn ask_batch(&self, batch: &[Run]) -> Vec<Option<Letter>> {
        let values = simulate(self.aig, &self.inputs(batch), self.state);
        let mut all_known = u64::MAX;
        let mut blocks = Vec::new();
        for roots in self.roots.chunks(RUNS) {
            let mut block = [[0]; RUNS];
            for (row, &root) in block.iter_mut().zip(roots) {
                let known = Known::of(&values, root);
                all_known &= known.ones | known.zeros;
                *row = [known.ones];
            }
            transpose(&mut block);
            blocks.push(block);
        }
        let value = |run: usize| Letter::from_words(self.roots.len(), |word| blocks[word][run][0]);
        (0..batch.len())
            .map(|run| (all_known >> run & 1 == 1).then(|| value(run)))
            .collect()
    }

    fn inputs(&self, batch: &[Run]) -> Vec<Known> {
        let mut inputs = vec![Known::default(); self.aig.inputs.len()];
        let (free, fixed) = inputs.split_at_mut(self.free_inputs);
        let mut has_fixed = 0;
        for (lane, run) in batch.iter().enumerate() {
            run.cube
                .iter()
                .for_each(|&(bit, value)| free[bit].set(lane, value));
            has_fixed |= u64::from(run.case.fixed.is_some()) << lane;
        }
        for (word, inputs) in fixed.chunks_mut(RUNS).enumerate() {
            let mut block = [[0]; RUNS];
            for (row, run) in block.iter_mut().zip(batch) {
                *row = [run.case.fixed.map_or(0, |letter| letter.word(word))];
            }
            transpose(&mut block);
            for (input, [ones]) in inputs.iter_mut().zip(block) {
                *input = Known {
                    ones,
                    zeros: !ones & has_fixed,
                };
            }
        }
        inputs
    }

    /// A multiplexer whose two sides agree still hides its value while its select is unknown. So this looks for a bit of
    /// the guard whose two values both give the same known result.
    fn ask_in_halves(&self, run: &Run) -> Option<Letter> {
        let mut open = bdd::support(run.case.guard);
        run.cube.iter().for_each(|&(bit, _)| open.set(bit, false));
        let half = |literal| Run {
            cube: [&run.cube[..], &[literal]].concat(),
            ..*run
        };
        let halves: Vec<_> = open
            .ones()
            .flat_map(|bit| [half((bit, false)), half((bit, true))])
            .collect();
        let values = self.ask(&halves);
        values
            .chunks(2)
            .find_map(|pair| pair[0].clone().filter(|_| pair[0] == pair[1]))
    }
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
fn cubes(function: &Bdd, most: usize) -> Option<Vec<Cube>> {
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

#[cfg(test)]
mod tests {
    use super::*;

    /// `x2 ? x0 : x1`. Its BDD has a path that leaves out the select.
    #[test]
    fn a_select_that_does_not_matter_is_split() {
        let mut aig = Aig::new(3);
        let [high, low, select] = [0, 1, 2].map(|input| aig.inputs[input]);
        let root = aig.mux(select, high, low);
        let value_on = |guard: &Bdd| {
            constant_values(
                &aig,
                &[root],
                3,
                &Letter::default(),
                &[Case { guard, fixed: None }],
            )
        };
        let cube = |literals: [(usize, bool); 2]| bdd::cube(literals.into_iter());
        let takes_high = cube([(0, true), (2, true)]);
        let exact = takes_high.or(&cube([(1, true), (2, false)]));
        assert_eq!(value_on(&exact), [Some(Letter::from(1))]);
        let too_wide = takes_high.or(&cube([(1, true), (2, true)]));
        assert_eq!(value_on(&too_wide), [None]);
    }

    #[test]
    fn a_constant_value_is_that_of_every_letter() {
        const INPUTS: usize = 5;
        let mut random = fastrand::Rng::with_seed(5);
        let mut shown = 0;
        for _ in 0..2000 {
            let (aig, _) = super::super::tests::random_circuit(&mut random, INPUTS);
            let roots = aig.next_state();
            let mut cube = || {
                let mut literals: Cube = (0..INPUTS).map(|bit| (bit, random.bool())).collect();
                literals.retain(|_| random.u8(..4) > 0);
                bdd::cube(literals.into_iter())
            };
            let guard = cube().or(&cube());
            let start: Letter = aig.latches.iter().map(|latch| latch.start).collect();
            let case = Case {
                guard: &guard,
                fixed: None,
            };
            let [Some(value)] = &constant_values(&aig, &roots, INPUTS, &start, &[case])[..] else {
                continue;
            };
            shown += 1;
            for letter in (0..1 << INPUTS).map(Letter::from) {
                let alone = bdd::cube((0..INPUTS).map(|bit| (bit, letter.bit(bit))));
                if bdd::takes(&guard, true, &alone) {
                    assert_eq!(aig.run(&roots, [letter])[0].output, *value);
                }
            }
        }
        assert!(shown > 100, "{shown}");
    }
}
