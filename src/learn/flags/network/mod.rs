//! Fits logic of many levels to samples. Products are added until no sample is wrong, and the gates are then rewired
//! until few are left. The smaller the logic, the likelier it is right where no sample was taken.

mod mend;
mod rewire;
mod samples;

use fastrand::Rng;

pub use samples::Sample;
use samples::{Batch, ROWS, Tables, WORDS};

use crate::circuit::{Aig, Lit};
use crate::{Budget, Result};

/// The most moves between two checks against all samples.
const MOST_UNCHECKED_MOVES: usize = 256;
/// The rows that a failed check adds to those which guide the moves.
const ADDED_ROWS: usize = 4;

/// Functions of the inputs of a graph without latches.
#[derive(Clone)]
pub struct Logic {
    pub aig: Aig,
    pub roots: Vec<Lit>,
}

pub struct Network {
    pub logic: Logic,
    batches: Vec<Batch>,
    samples: usize,
    /// Moves are chosen on this one batch. It gathers the rows on which earlier moves turned out wrong.
    guide: Option<Batch>,
    next_guide_row: usize,
    random: Rng,
    /// In tables that were computed or compared.
    work: u64,
}

impl Network {
    pub fn new(leaves: usize, functions: usize) -> Self {
        Network {
            logic: Logic {
                aig: Aig::new(leaves),
                roots: vec![Lit::FALSE; functions],
            },
            batches: Vec::new(),
            samples: 0,
            guide: None,
            next_guide_row: 0,
            random: Rng::with_seed(0),
            work: 0,
        }
    }

    /// The cost so far, in evaluations of a gate or their equivalent.
    pub fn work(&self) -> u64 {
        /// A table has many words, but they are computed side by side.
        const TABLE_WORK: u64 = 8;

        self.work * TABLE_WORK
    }

    pub fn add(&mut self, sample: &Sample) {
        if self.samples.is_multiple_of(WORDS) {
            (self.batches).push(Batch::new(sample.leaves.len(), sample.wanted.len()));
        }
        self.batches[self.samples / WORDS].set_word(self.samples % WORDS, sample);
        self.samples += 1;
    }

    /// Makes the logic right on all samples, and tells how many products that took. `None` if two samples contradict
    /// each other, or if it takes more than `most_gates`.
    pub fn mend(&mut self, most_gates: usize, budget: &Budget) -> Result<Option<usize>> {
        let mut mender = mend::Mender::new(&mut self.logic, &self.batches);
        let products = mender.run(most_gates, budget);
        self.work += mender.work;
        products
    }

    /// Tries this many moves on logic that is right on all samples, and keeps the smallest that still is.
    pub fn shrink(&mut self, moves: usize, budget: &Budget) -> Result<()> {
        let Some(first) = self.batches.first() else {
            return Ok(());
        };
        let mut guide = self.guide.take().unwrap_or_else(|| first.clone());
        let mut checked = self.logic.clone();
        let (mut done, mut stride) = (0, 1);
        while done < moves {
            budget.check()?;
            let mut walk = rewire::Walk::new(checked.clone(), &guide, &mut self.random);
            (0..stride).for_each(|_| walk.step());
            done += stride;
            self.work += walk.work;
            let moved = walk.logic;
            if self.is_right(&moved, &mut guide) {
                checked = moved;
                stride = (stride + 1 + stride / 4).min(MOST_UNCHECKED_MOVES);
            } else {
                stride = stride.div_ceil(2);
            }
            if checked.aig.gate_count() <= self.logic.aig.gate_count() {
                self.logic = checked.clone();
            }
        }
        self.guide = Some(guide);
        Ok(())
    }

    /// If `logic` is wrong on some samples, a few of those go into `guide`.
    fn is_right(&mut self, logic: &Logic, guide: &mut Batch) -> bool {
        let mut tables = Tables::default();
        // The latest samples come from counterexamples, and are the likeliest to fail.
        for batch in self.batches.iter().rev() {
            tables.simulate(&logic.aig, batch);
            self.work += tables.0.len() as u64;
            let mut wrong = Vec::new();
            for (function, &root) in logic.roots.iter().enumerate() {
                let mistakes = batch.mistakes(function, &tables.of(root));
                let words = mistakes.iter().enumerate().filter(|(_, rows)| **rows != 0);
                wrong.extend(words.map(|(word, rows)| word * 64 + rows.trailing_zeros() as usize));
            }
            for &row in wrong.iter().take(ADDED_ROWS) {
                guide.copy_row(self.next_guide_row, batch, row);
                self.next_guide_row = (self.next_guide_row + 1) % ROWS;
            }
            if !wrong.is_empty() {
                return false;
            }
        }
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A multiplexer of four bits, and the same under an enable.
    fn sample(random: &mut Rng) -> Sample {
        let leaves: Vec<_> = (0..9).map(|_| random.u64(..)).collect();
        let mux = |select: u64, high: u64, low: u64| select & high | !select & low;
        let [low, high] = [0, 2].map(|at| mux(leaves[4], leaves[at + 1], leaves[at]));
        let chosen = mux(leaves[5], high, low);
        Sample {
            wanted: vec![chosen, chosen & leaves[6]],
            cares: vec![u64::MAX; 2],
            leaves,
        }
    }

    #[test]
    fn fitted_logic_is_small_and_right_on_fresh_samples() {
        let (mut random, budget) = (Rng::with_seed(1), Budget::default());
        let mut network = Network::new(9, 2);
        (0..8).for_each(|_| network.add(&sample(&mut random)));
        assert!(network.mend(1_000, &budget).unwrap().is_some());
        network.shrink(4_000, &budget).unwrap();
        assert!(network.logic.aig.gate_count() <= 11);
        for _ in 0..100 {
            let fresh = sample(&mut random);
            let value = network.logic.aig.evaluate(&fresh.leaves, &[]);
            let values: Vec<_> = network.logic.roots.iter().map(|&lit| value(lit)).collect();
            assert_eq!(values, fresh.wanted);
        }
    }

    #[test]
    fn samples_that_contradict_each_other_have_no_logic() {
        let mut network = Network::new(9, 2);
        let mut sample = sample(&mut Rng::with_seed(1));
        network.add(&sample);
        sample.wanted[1] ^= 1;
        network.add(&sample);
        assert_eq!(network.mend(1_000, &Budget::default()).unwrap(), None);
    }
}
