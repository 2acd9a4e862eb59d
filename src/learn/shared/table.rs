//! The shared table. A row is a played prefix, the columns are a trie of bi-words, and a cell is an SMQ answer.

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use crate::learn::oracle::{In, Oracle, Out, Set};
use crate::{Prefix, Result};

/// Looking over this many old cells counts as one unit of work.
const CELLS_PER_WORK: u64 = 8;
/// The cells that are compared before the search for covers looks whether any state is left.
const CELLS_PER_PASS: usize = 16;
/// 2^64 divided by the golden ratio, the usual multiplier for mixing a hash.
const HASH_MULTIPLIER: u64 = 0x9e37_79b9_7f4a_7c15;

/// A node of the trie: an input to ask. A child is asked only where its output is allowed, and has a higher number.
struct Column {
    input: In,
    children: Vec<(Out, u32)>,
}

#[derive(Clone, Copy)]
struct Cell {
    column: u32,
    set: Set,
    /// The prefix that was asked.
    at: Prefix,
}

#[derive(Default)]
struct Row {
    /// Sorted by column. A column that the row does not reach has no cell.
    cells: Vec<Cell>,
    /// The row is complete for the columns below this one.
    filled: u32,
    /// Of the columns and sets, so that equal rows can be found at once.
    hash: u64,
    /// How much the row allows.
    size: f64,
    /// A row that covered this one, and the number of columns at that time.
    covered_by: Option<(Prefix, u32)>,
}

#[derive(Default)]
pub struct Table {
    columns: Vec<Column>,
    roots: Vec<u32>,
    rows: FxHashMap<Prefix, Row>,
}

impl Table {
    pub fn width(&self) -> usize {
        self.columns.len()
    }

    /// Adds a bi-word. The output of its last step is not needed.
    pub fn add_column(&mut self, word: impl IntoIterator<Item = (In, Out)>) {
        let mut parent: Option<(u32, Out)> = None;
        for (input, output) in word {
            let asks_it = |column: &u32| self.columns[*column as usize].input == input;
            let known = match parent {
                None => self.roots.iter().copied().find(asks_it),
                Some((parent, via)) => self.columns[parent as usize]
                    .children
                    .iter()
                    .filter(|child| child.0 == via)
                    .map(|child| child.1)
                    .find(asks_it),
            };
            let column = known.unwrap_or(self.columns.len() as u32);
            if known.is_none() {
                self.columns.push(Column {
                    input,
                    children: Vec::new(),
                });
                match parent {
                    None => self.roots.push(column),
                    Some((parent, via)) => {
                        self.columns[parent as usize].children.push((via, column))
                    }
                }
            }
            parent = Some((column, output));
        }
    }

    /// Fills the missing cells of these rows, one level of the trie to a batch.
    pub fn fill(
        &mut self,
        oracle: &mut Oracle,
        prefixes: impl IntoIterator<Item = Prefix>,
    ) -> Result<()> {
        let mut filling = self.take_incomplete_rows(oracle, prefixes);
        while !filling.asks.is_empty() || !filling.descents.steps.is_empty() {
            filling.descend(oracle)?;
            filling.ask(oracle, &self.columns)?;
            oracle.budget.check()?;
        }
        for growing in filling.rows {
            self.put_back(oracle, growing);
        }
        Ok(())
    }

    /// Takes the rows that lack cells out of the map, and notes where each goes on: at new roots, and below old cells.
    fn take_incomplete_rows(
        &mut self,
        oracle: &mut Oracle,
        prefixes: impl IntoIterator<Item = Prefix>,
    ) -> Filling {
        let width = self.columns.len() as u32;
        let mut filling = Filling::default();
        for prefix in prefixes {
            let slot = self.rows.entry(prefix).or_default();
            if slot.filled >= width {
                continue;
            }
            // What stays behind counts as complete, so a prefix that is given twice is taken once.
            let row = std::mem::take(slot);
            slot.filled = width;
            let position = filling.rows.len();
            let new_roots = self
                .roots
                .iter()
                .rev()
                .take_while(|&&root| root >= row.filled);
            filling.asks.extend(new_roots.map(|&column| Ask {
                row: position,
                column,
                at: prefix,
            }));
            for cell in &row.cells {
                filling
                    .descents
                    .add(oracle, &self.columns, position, cell, row.filled);
            }
            let old_cells = row.cells.len();
            oracle.work += old_cells as u64 / CELLS_PER_WORK;
            filling.rows.push(GrowingRow {
                prefix,
                row,
                old_cells,
            });
        }
        filling
    }

    /// Sorts the new cells of a row, and adds them to its hash and its size.
    fn put_back(&mut self, oracle: &mut Oracle, growing: GrowingRow) {
        let GrowingRow {
            prefix,
            mut row,
            old_cells,
        } = growing;
        row.cells[old_cells..].sort_unstable_by_key(|cell| cell.column);
        for cell in &row.cells[old_cells..] {
            let key = u64::from(cell.column) << 32 | u64::from(cell.set.0);
            row.hash = (row.hash.rotate_left(23) ^ key).wrapping_mul(HASH_MULTIPLIER);
            row.size += oracle.share(cell.set);
        }
        row.filled = self.columns.len() as u32;
        self.rows.insert(prefix, row);
    }

    /// Here and below, the rows must be filled.
    pub fn size(&self, prefix: Prefix) -> f64 {
        self.rows[&prefix].size
    }

    pub fn hash(&self, prefix: Prefix) -> u64 {
        self.rows[&prefix].hash
    }

    /// Whether each cell of `cover` is a subset of that of `prefix`: what `cover` goes on to do is safe after `prefix`.
    pub fn covers(&mut self, oracle: &mut Oracle, cover: Prefix, prefix: Prefix) -> bool {
        if cover == prefix {
            return true;
        }
        let (own, other) = (&self.rows[&cover], &self.rows[&prefix]);
        let checked = other
            .covered_by
            .filter(|known| known.0 == cover)
            .map_or(0, |known| known.1);
        let unchecked = |row: &Row| row.cells.partition_point(|cell| cell.column < checked);
        let mut others = other.cells[unchecked(other)..].iter();
        let holds = own.cells[unchecked(own)..].iter().all(|cell| {
            let same_column = others
                .find(|other| other.column >= cell.column)
                .filter(|other| other.column == cell.column);
            same_column.is_some_and(|other| oracle.is_subset(cell.set, other.set))
        });
        if let Some(row) = self.rows.get_mut(&prefix).filter(|_| holds) {
            row.covered_by = Some((cover, row.filled));
        }
        holds
    }
}

/// A row that has left the table while it is filled.
struct GrowingRow {
    prefix: Prefix,
    row: Row,
    /// How many cells it had before.
    old_cells: usize,
}

/// A cell that waits for its batch.
struct Ask {
    /// A position in [`Filling::rows`].
    row: usize,
    column: u32,
    /// The prefix to ask.
    at: Prefix,
}

/// The work in progress of [`Table::fill`].
#[derive(Default)]
struct Filling {
    rows: Vec<GrowingRow>,
    asks: Vec<Ask>,
    descents: Descents,
}

impl Filling {
    /// Plays the steps that wait, which gives the prefixes to ask on the next level of the trie.
    fn descend(&mut self, oracle: &mut Oracle) -> Result<()> {
        let reached = oracle.play(&self.descents.steps)?;
        self.descents.steps.clear();
        for ((row, column), at) in self.descents.targets.drain(..).zip(reached) {
            self.asks.push(Ask { row, column, at });
        }
        Ok(())
    }

    /// Fills the cells that wait, and notes the steps below them.
    fn ask(&mut self, oracle: &mut Oracle, columns: &[Column]) -> Result<()> {
        let query = |ask: &Ask| (ask.at, columns[ask.column as usize].input);
        let queries: Vec<_> = self.asks.iter().map(query).collect();
        for (Ask { row, column, at }, set) in self.asks.drain(..).zip(oracle.ask(&queries)?) {
            let cell = Cell { column, set, at };
            self.descents.add(oracle, columns, row, &cell, 0);
            self.rows[row].row.cells.push(cell);
        }
        Ok(())
    }
}

/// Steps down the trie that wait for their batch, each with its row and its column.
#[derive(Default)]
struct Descents {
    steps: Vec<(Prefix, In, Out)>,
    targets: Vec<(usize, u32)>,
}

impl Descents {
    fn add(
        &mut self,
        oracle: &Oracle,
        columns: &[Column],
        row: usize,
        cell: &Cell,
        from_column: u32,
    ) {
        let Column { input, children } = &columns[cell.column as usize];
        for &(output, child) in children
            .iter()
            .rev()
            .take_while(|child| child.1 >= from_column)
        {
            if oracle.allows(cell.set, output) {
                self.steps.push((cell.at, *input, output));
                self.targets.push((row, child));
            }
        }
    }
}

/// Finds all the states that cover a row at once, with a set of states for each value of each column.
#[derive(Default)]
pub struct CoverIndex {
    columns: Vec<Vec<(Set, FixedBitSet)>>,
    /// For each state, how many of its cells are in the index.
    entered: Vec<usize>,
}

impl CoverIndex {
    pub fn update(&mut self, table: &Table, state: usize, prefix: Prefix) {
        self.columns.resize(table.width(), Vec::new());
        self.entered.resize(self.entered.len().max(state + 1), 0);
        let cells = &table.rows[&prefix].cells;
        for cell in &cells[std::mem::replace(&mut self.entered[state], cells.len())..] {
            let values = &mut self.columns[cell.column as usize];
            let position = values
                .iter()
                .position(|value| value.0 == cell.set)
                .unwrap_or_else(|| {
                    values.push((cell.set, FixedBitSet::new()));
                    values.len() - 1
                });
            values[position].1.grow_and_insert(state);
        }
    }

    /// Those of `states`, which must be up to date, that cover the row.
    pub fn covers(
        &self,
        oracle: &mut Oracle,
        table: &Table,
        prefix: Prefix,
        mut states: FixedBitSet,
    ) -> FixedBitSet {
        // A state with a cell that the row lacks has, higher in the trie, a cell that is too large.
        for cells in table.rows[&prefix].cells.chunks(CELLS_PER_PASS) {
            for cell in cells {
                for (set, holders) in self.columns.get(cell.column as usize).into_iter().flatten() {
                    if !oracle.is_subset(*set, cell.set) {
                        states.difference_with(holders);
                    }
                }
            }
            oracle.work += cells.len() as u64;
            if states.is_clear() {
                break;
            }
        }
        states
    }
}
