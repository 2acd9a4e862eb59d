//! One cycle of a monitor on a batch of states and letters.

use super::program::{Lanes, Program};
use super::{Aig, Lit, Node};
use crate::Letter;

/// Where a row keeps the latches, the input letter and the output letter. Each starts on a word.
#[derive(Clone, Copy)]
pub struct Layout {
    inputs: usize,
    pub state_words: usize,
    input_words: usize,
    output_words: usize,
}

impl Layout {
    /// The first `inputs` inputs of the graph form the input letter, and the rest the output letter.
    pub fn new(aig: &Aig, inputs: usize) -> Self {
        Layout {
            inputs,
            state_words: aig.latches.len().div_ceil(64).max(1),
            input_words: inputs.div_ceil(64),
            output_words: (aig.inputs.len() - inputs).div_ceil(64),
        }
    }

    pub fn start(&self, aig: &Aig) -> Vec<u64> {
        let start: Letter = aig.latches.iter().map(|latch| latch.start).collect();
        (0..self.state_words).map(|word| start.word(word)).collect()
    }

    #[inline]
    pub fn push(&self, rows: &mut Vec<u64>, state: &[u64], input: &Letter, output: &Letter) {
        // Plain pushes beat `extend` on rows of a few words.
        state.iter().for_each(|&word| rows.push(word));
        (0..self.input_words).for_each(|word| rows.push(input.word(word)));
        (0..self.output_words).for_each(|word| rows.push(output.word(word)));
    }

    pub fn row_words(&self) -> usize {
        self.state_words + self.input_words + self.output_words
    }

    fn position(&self, node: Node) -> usize {
        match node {
            Node::Latch(index) => index,
            Node::Input(index) if index < self.inputs => 64 * self.state_words + index,
            Node::Input(index) => 64 * (self.state_words + self.input_words) + index - self.inputs,
            Node::False | Node::And(..) => 0,
        }
    }
}

/// Computes some vectors of signals for each row.
pub struct Simulator {
    program: Program,
    lanes: Lanes,
}

impl Simulator {
    /// In a result, each vector starts on a word and takes at least one.
    pub fn new(aig: &Aig, layout: Layout, vectors: &[Vec<Lit>], lanes: Lanes) -> Self {
        let mut roots = Vec::new();
        for vector in vectors {
            roots.resize(roots.len().next_multiple_of(64), Lit::FALSE);
            roots.extend(if vector.is_empty() {
                &[Lit::FALSE]
            } else {
                vector.as_slice()
            });
        }
        Simulator {
            program: Program::compile(aig, &roots, layout.row_words(), |node| {
                layout.position(node)
            }),
            lanes,
        }
    }

    pub fn gate_count(&self) -> usize {
        self.program.gate_count()
    }

    pub fn result_words(&self) -> usize {
        self.program.result_words()
    }

    pub fn run(&self, rows: &[u64]) -> Vec<u64> {
        self.program.run(rows, self.lanes)
    }
}
