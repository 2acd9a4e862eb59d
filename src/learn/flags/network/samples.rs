//! Rows of a truth table with don't-cares, in batches that are simulated at once.

use crate::circuit::{Aig, Lit, Node};
use crate::proof::equivalence::in_all_runs;

/// The words of one batch. The tables of a few hundred gates fit a processor's second cache.
pub const WORDS: usize = 32;
pub const ROWS: usize = WORDS * u64::BITS as usize;

/// One bit for each row of a batch.
pub type Table = [u64; WORDS];
pub const EMPTY: Table = [0; WORDS];

/// 64 rows.
pub struct Sample {
    pub leaves: Vec<u64>,
    pub wanted: Vec<u64>,
    /// For each function, the rows in which its value matters.
    pub cares: Vec<u64>,
}

/// No function cares about the rows that were not filled yet.
#[derive(Clone)]
pub struct Batch {
    pub leaves: Vec<Table>,
    pub wanted: Vec<Table>,
    pub cares: Vec<Table>,
}

impl Batch {
    pub fn new(leaves: usize, functions: usize) -> Self {
        Batch {
            leaves: vec![EMPTY; leaves],
            wanted: vec![EMPTY; functions],
            cares: vec![EMPTY; functions],
        }
    }

    pub fn set_word(&mut self, word: usize, sample: &Sample) {
        let values = [&sample.leaves, &sample.wanted, &sample.cares];
        for (table, &value) in self.tables_mut().zip(values.into_iter().flatten()) {
            table[word] = value;
        }
    }

    pub fn copy_row(&mut self, to: usize, source: &Batch, from: usize) {
        let sources = [&source.leaves, &source.wanted, &source.cares];
        for (table, source) in self.tables_mut().zip(sources.into_iter().flatten()) {
            let bit = source[from / 64] >> (from % 64) & 1;
            table[to / 64] = table[to / 64] & !(1 << (to % 64)) | bit << (to % 64);
        }
    }

    /// The rows in which a function is wrong, if it has these values.
    pub fn mistakes(&self, function: usize, values: &Table) -> Table {
        let (wanted, cares) = (&self.wanted[function], &self.cares[function]);
        std::array::from_fn(|word| (values[word] ^ wanted[word]) & cares[word])
    }

    fn tables_mut(&mut self) -> impl Iterator<Item = &mut Table> {
        (self.leaves.iter_mut())
            .chain(&mut self.wanted)
            .chain(&mut self.cares)
    }
}

/// The table of each node of a graph without latches.
#[derive(Default)]
pub struct Tables(pub Vec<Table>);

impl Tables {
    pub fn simulate(&mut self, aig: &Aig, batch: &Batch) {
        self.0.clear();
        self.extend(aig, batch);
    }

    /// Adds the nodes that the graph has gained.
    pub fn extend(&mut self, aig: &Aig, batch: &Batch) {
        for node in &aig.nodes()[self.0.len()..] {
            self.0.push(match *node {
                Node::Input(leaf) => batch.leaves[leaf],
                Node::And(a, b) => and((&self.0[a.node()], a), (&self.0[b.node()], b)),
                Node::False | Node::Latch(_) => EMPTY,
            });
        }
    }

    pub fn of(&self, lit: Lit) -> Table {
        self.within(&[u64::MAX; WORDS], lit)
    }

    /// Those of `rows` in which `lit` holds.
    pub fn within(&self, rows: &Table, lit: Lit) -> Table {
        and((rows, Lit::FALSE), (&self.0[lit.node()], lit))
    }

    /// Whether `lit` holds in any of `rows`.
    pub fn meets(&self, rows: &Table, lit: Lit) -> bool {
        let (table, flip) = (&self.0[lit.node()], in_all_runs(lit.is_negated()));
        let mut word = 0;
        while word < WORDS && rows[word] & (table[word] ^ flip) == 0 {
            word += 1;
        }
        word < WORDS
    }
}

/// The conjunction of two tables, each of which is negated if its literal is.
pub fn and((a, a_lit): (&Table, Lit), (b, b_lit): (&Table, Lit)) -> Table {
    let (a_flip, b_flip) = (
        in_all_runs(a_lit.is_negated()),
        in_all_runs(b_lit.is_negated()),
    );
    let mut both = EMPTY;
    for word in 0..WORDS {
        both[word] = (a[word] ^ a_flip) & (b[word] ^ b_flip);
    }
    both
}

pub fn count(rows: &Table) -> u64 {
    rows.iter().map(|word| u64::from(word.count_ones())).sum()
}
