//! Numbering of latch vectors.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;
use rustc_hash::FxBuildHasher;

/// Distinct rows of equal length, numbered from 0 and stored end to end.
pub struct RowSet {
    words: usize,
    data: Vec<u64>,
    numbers: HashTable<u32>,
}

impl RowSet {
    pub fn new(words: usize) -> Self {
        RowSet {
            words,
            data: Vec::new(),
            numbers: HashTable::new(),
        }
    }

    pub fn len(&self) -> usize {
        self.numbers.len()
    }

    pub fn get(&self, number: usize) -> &[u64] {
        &self.data[number * self.words..][..self.words]
    }

    pub fn find(&self, row: &[u64]) -> Option<usize> {
        let same = |&number: &u32| self.get(number as usize).iter().eq(row);
        self.numbers
            .find(FxBuildHasher.hash_one(row), same)
            .map(|&number| number as usize)
    }

    /// The row's number, and whether it is new.
    pub fn insert(&mut self, row: &[u64]) -> (usize, bool) {
        let RowSet {
            words,
            data,
            numbers,
        } = self;
        let fresh = numbers.len();
        let stored = |&number: &u32| &data[number as usize * *words..][..*words];
        let same = |number: &u32| stored(number).iter().eq(row);
        match numbers.entry(FxBuildHasher.hash_one(row), same, |number| {
            FxBuildHasher.hash_one(stored(number))
        }) {
            Entry::Occupied(entry) => (*entry.get() as usize, false),
            Entry::Vacant(entry) => {
                entry.insert(fresh as u32);
                data.extend_from_slice(row);
                (fresh, true)
            }
        }
    }
}
