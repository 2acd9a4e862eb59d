//! Sorts sampled states into classes by the bits that are known of them.

use crate::signal::Interner;

/// One bit for each sampled state.
pub type Column = Vec<u64>;

/// `rows` has, for each bundle of 64 states, one word of each column.
pub fn transposed(rows: Vec<Vec<u64>>) -> Vec<Column> {
    let columns = 0..rows.first().map_or(0, Vec::len);
    columns
        .map(|at| rows.iter().map(|row| row[at]).collect())
        .collect()
}

/// For each state, a number that it shares with the states which no column so far tells from it.
#[derive(Clone)]
pub struct Classes {
    numbers: Vec<usize>,
    count: usize,
}

impl Classes {
    pub fn of(columns: &[Column], words: usize) -> Self {
        let mut classes = Classes {
            numbers: vec![0; words * 64],
            count: 1,
        };
        columns.iter().for_each(|column| classes.split(column));
        classes
    }

    pub fn split(&mut self, column: &Column) {
        let mut keys = Interner::default();
        for (state, number) in self.numbers.iter_mut().enumerate() {
            *number = keys.insert_full((*number, bit(column, state))).0;
        }
        self.count = keys.len();
    }

    /// For each class, its states in which a column is low, and those in which it is high.
    fn tally(&self, column: &Column) -> Vec<[u64; 2]> {
        let mut tally = vec![[0; 2]; self.count];
        for (state, &number) in self.numbers.iter().enumerate() {
            tally[number][bit(column, state)] += 1;
        }
        tally
    }

    /// How much a column tells that is new, as the Gini impurity in fixed point. It is 0 only if it tells nothing.
    pub fn gain(&self, column: &Column) -> u64 {
        let impurity = |[low, high]: [u64; 2]| ((low * high) << 8) / (low + high);
        self.tally(column).into_iter().map(impurity).sum()
    }

    /// The states of the classes that a column splits.
    pub fn mixed(&self, column: &Column) -> Column {
        let tally = self.tally(column);
        let mut mixed = vec![0; column.len()];
        for (state, &number) in self.numbers.iter().enumerate() {
            mixed[state / 64] |= u64::from(!tally[number].contains(&0)) << (state % 64);
        }
        mixed
    }
}

fn bit(column: &Column, state: usize) -> usize {
    (column[state / 64] >> (state % 64) & 1) as usize
}
