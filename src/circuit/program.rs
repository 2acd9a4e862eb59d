//! A cone of gates as a flat schedule that runs on hundreds of rows at once.

use multiversion::multiversion;
use rayon::prelude::*;

use super::{Aig, Lit, Node};

/// How many runs the simulator makes in one pass over the gates. Results never depend on it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Lanes {
    /// 512, in the widest vector registers that the processor has.
    #[default]
    Vector,
    /// 64, in a machine word.
    Word,
}

const VECTOR_WORDS: usize = 8;
/// Up to this many rows, moving single bits is cheaper than transposing.
const FEW_ROWS: usize = 6;
/// Up to this many rows, two passes on machine words do, and a vector would be mostly empty.
const ROWS_IN_WORDS: usize = 128;
/// What transposing one word of each row in a block costs, in gate evaluations.
const TRANSPOSE_WORK: usize = 600;
/// Gate evaluations that pay for waking another thread.
const PARALLEL_WORK: usize = 60_000;

/// Twice a slot, plus one if the value is negated.
type Operand = u32;

struct Gate {
    operands: [Operand; 2],
    slot: u32,
}

/// Maps rows of `row_words` words to rows of [`result_words`](Self::result_words) words.
pub struct Program {
    row_words: usize,
    /// For each word of a row, the bits that are read and their slots.
    loads: Vec<Vec<(usize, usize)>>,
    gates: Vec<Gate>,
    results: Vec<Operand>,
    slots: usize,
}

impl Program {
    /// `position` gives the bit of a row that holds an input or a latch. Bit `i` of a result is `roots[i]`.
    pub fn compile(
        aig: &Aig,
        roots: &[Lit],
        row_words: usize,
        position: impl Fn(Node) -> usize,
    ) -> Self {
        let marked = aig.cone(roots);
        let live = || aig.nodes().iter().enumerate().filter(|&(at, _)| marked[at]);
        let mut readers = vec![0u32; marked.len()];
        roots
            .iter()
            .chain([&Lit::FALSE])
            .for_each(|root| readers[root.node()] += 1);
        let mut program = Program {
            row_words,
            loads: vec![vec![]; row_words],
            gates: vec![],
            results: vec![],
            slots: 1,
        };
        let mut slot_of = vec![0; marked.len()];
        for (at, &node) in live() {
            match node {
                Node::And(a, b) => [a, b]
                    .iter()
                    .for_each(|operand| readers[operand.node()] += 1),
                Node::False => {}
                Node::Input(_) | Node::Latch(_) => {
                    slot_of[at] = program.new_slot();
                    program.loads[position(node) / 64]
                        .push((position(node) % 64, slot_of[at] as usize));
                }
            }
        }
        let operand = |slot_of: &[u32], lit: Lit| 2 * slot_of[lit.node()] + lit.is_negated() as u32;
        // Slots are reused after their last reader, which keeps a large circuit's values in the cache.
        let mut free = Vec::new();
        for (at, &node) in live() {
            let Node::And(a, b) = node else { continue };
            let operands = [a, b].map(|lit| {
                readers[lit.node()] -= 1;
                free.extend((readers[lit.node()] == 0).then_some(slot_of[lit.node()]));
                operand(&slot_of, lit)
            });
            slot_of[at] = free.pop().unwrap_or_else(|| program.new_slot());
            program.gates.push(Gate {
                operands,
                slot: slot_of[at],
            });
        }
        program.results = roots.iter().map(|&root| operand(&slot_of, root)).collect();
        program
    }

    fn new_slot(&mut self) -> u32 {
        self.slots += 1;
        self.slots as u32 - 1
    }

    pub fn gate_count(&self) -> usize {
        self.gates.len()
    }

    /// Never 0, so that rows can be counted.
    pub fn result_words(&self) -> usize {
        self.results.len().div_ceil(64).max(1)
    }

    pub fn run(&self, rows: &[u64], lanes: Lanes) -> Vec<u64> {
        let count = rows.len() / self.row_words;
        let mut results = vec![0; count * self.result_words()];
        let run = if lanes == Lanes::Word || count <= ROWS_IN_WORDS {
            Self::run_on::<1>
        } else {
            run_vectors
        };
        let block = 64 * VECTOR_WORDS;
        let block_work = self.gates.len() + TRANSPOSE_WORK * (self.row_words + self.result_words());
        let share = block * PARALLEL_WORK.div_ceil(block_work);
        if count >= 2 * share {
            let shares = rows
                .par_chunks(share * self.row_words)
                .zip(results.par_chunks_mut(share * self.result_words()));
            shares.for_each(|(rows, results)| run(self, rows, results));
        } else {
            run(self, rows, &mut results);
        }
        results
    }

    #[inline(always)]
    fn run_on<const N: usize>(&self, rows: &[u64], results: &mut [u64]) {
        let mut values = vec![[0u64; N]; self.slots];
        let blocks = rows
            .chunks(64 * N * self.row_words)
            .zip(results.chunks_mut(64 * N * self.result_words()));
        for (rows, results) in blocks {
            self.load(rows, &mut values);
            for gate in &self.gates {
                let (a, b) = (
                    read(&values, gate.operands[0]),
                    read(&values, gate.operands[1]),
                );
                let value = &mut values[gate.slot as usize];
                for word in 0..N {
                    value[word] = a[word] & b[word];
                }
            }
            self.store(&values, results);
        }
    }

    /// Row `r` goes to bit `r / N` of word `r % N`.
    #[inline(always)]
    fn load<const N: usize>(&self, rows: &[u64], values: &mut [[u64; N]]) {
        let rows = rows.chunks_exact(self.row_words);
        for (word, loads) in self
            .loads
            .iter()
            .enumerate()
            .filter(|(_, loads)| !loads.is_empty())
        {
            if N == 1 && rows.len() <= FEW_ROWS {
                for &(bit, slot) in loads {
                    values[slot][0] = rows
                        .clone()
                        .rev()
                        .fold(0, |lanes, row| lanes << 1 | row[word] >> bit & 1);
                }
                continue;
            }
            let mut block = [[0; N]; 64];
            for (cell, row) in block.as_flattened_mut().iter_mut().zip(rows.clone()) {
                *cell = row[word];
            }
            transpose(&mut block);
            for &(bit, slot) in loads {
                values[slot] = block[bit];
            }
        }
    }

    #[inline(always)]
    fn store<const N: usize>(&self, values: &[[u64; N]], results: &mut [u64]) {
        for (word, operands) in self.results.chunks(64).enumerate() {
            let rows = results.chunks_exact_mut(self.result_words());
            if N == 1 && rows.len() <= FEW_ROWS {
                for (lane, row) in rows.enumerate() {
                    row[word] = operands
                        .iter()
                        .rev()
                        .fold(0, |bits, &at| bits << 1 | read(values, at)[0] >> lane & 1);
                }
                continue;
            }
            let mut block = [[0; N]; 64];
            for (line, &operand) in block.iter_mut().zip(operands) {
                *line = read(values, operand);
            }
            transpose(&mut block);
            for (row, &cell) in rows.zip(block.as_flattened()) {
                row[word] = cell;
            }
        }
    }
}

#[multiversion(targets("x86_64+avx512f", "x86_64+avx2", "aarch64+neon"))]
fn run_vectors(program: &Program, rows: &[u64], results: &mut [u64]) {
    program.run_on::<VECTOR_WORDS>(rows, results);
}

#[inline(always)]
fn read<const N: usize>(values: &[[u64; N]], operand: Operand) -> [u64; N] {
    let flip = u64::from(operand & 1).wrapping_neg();
    let mut value = values[operand as usize / 2];
    for word in &mut value {
        *word ^= flip;
    }
    value
}

/// Transposes `N` matrices of 64 by 64 bits side by side, swapping ever smaller corner blocks.
#[inline(always)]
pub(crate) fn transpose<const N: usize>(block: &mut [[u64; N]; 64]) {
    let mut mask = u64::from(u32::MAX);
    for span in [32, 16, 8, 4, 2, 1] {
        for pair in block.chunks_exact_mut(2 * span) {
            let (upper, lower) = pair.split_at_mut(span);
            for (upper, lower) in upper
                .as_flattened_mut()
                .iter_mut()
                .zip(lower.as_flattened_mut())
            {
                let swapped = (*upper >> span ^ *lower) & mask;
                *upper ^= swapped << span;
                *lower ^= swapped;
            }
        }
        mask ^= mask << (span / 2);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_lane_width_agrees_with_plain_evaluation() {
        let mut random = fastrand::Rng::with_seed(2);
        let mut aig = Aig::new(100);
        let mut lits = aig.inputs.clone();
        for _ in 0..400 {
            let [a, b, c] =
                [(); 3].map(|()| lits[random.usize(..lits.len())].negate_if(random.bool()));
            lits.push(aig.mux(a, b, c));
        }
        let roots = [&lits[430..], &[Lit::TRUE, lits[0]]].concat();
        let program = Program::compile(&aig, &roots, 2, |node| {
            if let Node::Input(index) = node {
                index
            } else {
                0
            }
        });
        for count in [1, FEW_ROWS, FEW_ROWS + 1, 65, 513, 20_000] {
            let rows: Vec<_> = (0..2 * count).map(|_| random.u64(..)).collect();
            let results = program.run(&rows, Lanes::Vector);
            assert_eq!(results, program.run(&rows, Lanes::Word));
            for (row, result) in rows.chunks(2).zip(results.chunks(2)).rev().take(600) {
                let inputs: Vec<_> = (0..100).map(|bit| row[bit / 64] >> (bit % 64)).collect();
                let value = aig.evaluate(&inputs, &[]);
                assert!(
                    roots
                        .iter()
                        .enumerate()
                        .all(
                            |(bit, &root)| (value(root) ^ result[bit / 64] >> (bit % 64)) & 1 == 0
                        )
                );
            }
        }
    }
}
