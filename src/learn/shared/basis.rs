//! The rows that are states, and the search for those that cover a candidate.

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::State;
use super::table::{CoverIndex, Table};
use crate::learn::oracle::Oracle;
use crate::signal::Interner;
use crate::{Error, Letter, Prefix, Result, limits};

pub struct Basis {
    pub table: Table,
    prefixes: Interner<Prefix>,
    /// The states that may be used. The others are lost, or were retired to shrink the machine.
    active: FixedBitSet,
    /// Where every cell is one output, covering is equality, and a hash finds the state.
    by_hash: FxHashMap<u64, State>,
    index: CoverIndex,
    /// Active states whose rows have grown since the index saw them.
    unindexed: Vec<State>,
    /// The width of the table when the states' rows were last filled.
    filled: usize,
}

impl Basis {
    pub fn new(oracle: &mut Oracle) -> Self {
        let mut table = Table::default();
        let unused = oracle.output_id(Letter::default());
        for input in oracle.extremes() {
            table.add_column([(input, unused)]);
        }
        Basis {
            table,
            prefixes: Interner::default(),
            active: FixedBitSet::new(),
            by_hash: FxHashMap::default(),
            index: CoverIndex::default(),
            unindexed: Vec::new(),
            filled: 0,
        }
    }

    pub fn prefix(&self, state: State) -> Prefix {
        self.prefixes[state.index()]
    }

    pub fn len(&self) -> usize {
        self.prefixes.len()
    }

    pub fn is_active(&self, state: State) -> bool {
        self.active.contains(state.index())
    }

    /// The active state that is this very prefix.
    pub fn state_at(&self, prefix: Prefix) -> Option<State> {
        self.prefixes
            .get_index_of(&prefix)
            .map(State)
            .filter(|&state| self.is_active(state))
    }

    pub fn add(&mut self, oracle: &mut Oracle, prefix: Prefix) -> Result<State> {
        let state = State(self.prefixes.insert_full(prefix).0);
        if state.index() >= limits::STATES {
            return Err(Error::too_many_states());
        }
        self.table.fill(oracle, [prefix])?;
        self.active.grow_and_insert(state.index());
        self.by_hash.entry(self.table.hash(prefix)).or_insert(state);
        self.unindexed.push(state);
        Ok(state)
    }

    pub fn retire(&mut self, state: State) {
        self.active.remove(state.index());
    }

    /// Fills the rows of the candidates, and of the states if columns were added.
    pub fn fill(
        &mut self,
        oracle: &mut Oracle,
        candidates: impl IntoIterator<Item = Prefix>,
    ) -> Result<()> {
        if self.filled != self.table.width() {
            self.fill_states(oracle)?;
        }
        self.table.fill(oracle, candidates)
    }

    fn fill_states(&mut self, oracle: &mut Oracle) -> Result<()> {
        self.filled = self.table.width();
        self.unindexed = self.active.ones().map(State).collect();
        let prefixes = self
            .unindexed
            .iter()
            .map(|&state| self.prefixes[state.index()]);
        self.table.fill(oracle, prefixes)?;
        self.by_hash.clear();
        // Backwards, so that the first of several equal rows keeps the entry.
        for &state in self.unindexed.iter().rev() {
            let hash = self.table.hash(self.prefixes[state.index()]);
            self.by_hash.insert(hash, state);
        }
        Ok(())
    }

    /// Whether a transition into `candidate` may go to `state` instead. Both rows must be filled.
    pub fn stands_in(&mut self, oracle: &mut Oracle, state: State, candidate: Prefix) -> bool {
        let is_usable = self.is_active(state)
            && !oracle.is_lost(candidate)
            && !oracle.is_lost(self.prefixes[state.index()]);
        is_usable
            && self
                .table
                .covers(oracle, self.prefixes[state.index()], candidate)
    }

    /// All the states that can stand in for a candidate that was just filled.
    pub fn covers(&mut self, oracle: &mut Oracle, candidate: Prefix) -> Vec<State> {
        if oracle.is_lost(candidate) {
            return Vec::new();
        }
        for state in self.unindexed.drain(..) {
            self.index
                .update(&self.table, state.index(), self.prefixes[state.index()]);
        }
        let covers = self
            .index
            .covers(oracle, &self.table, candidate, self.active.clone());
        covers
            .ones()
            .map(State)
            .filter(|&state| !oracle.is_lost(self.prefixes[state.index()]))
            .collect()
    }

    /// The state with the same row as a candidate that was just filled.
    pub fn equal(&mut self, oracle: &mut Oracle, candidate: Prefix) -> Option<State> {
        self.state_at(candidate).or_else(|| {
            let state = *self.by_hash.get(&self.table.hash(candidate))?;
            if self.stands_in(oracle, state, candidate) {
                Some(state)
            } else {
                self.covers(oracle, candidate).first().copied()
            }
        })
    }
}
