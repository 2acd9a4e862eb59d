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
        let (mut table, prefixes, active, by_hash, index, unindexed): (Table, _, _, _, _, _) =
            Default::default();
        let unused = oracle.output_id(Letter::default());
        oracle
            .extremes()
            .into_iter()
            .for_each(|input| table.add_column([(input, unused)]));
        Basis {
            table,
            prefixes,
            active,
            by_hash,
            index,
            unindexed,
            filled: 0,
        }
    }

    pub fn prefix(&self, state: State) -> Prefix {
        self.prefixes[state]
    }

    pub fn len(&self) -> usize {
        self.prefixes.len()
    }

    pub fn is_active(&self, state: State) -> bool {
        self.active.contains(state)
    }

    /// The active state that is this very prefix.
    pub fn state_at(&self, prefix: Prefix) -> Option<State> {
        self.prefixes
            .get_index_of(&prefix)
            .filter(|&state| self.is_active(state))
    }

    pub fn add(&mut self, oracle: &mut Oracle, prefix: Prefix) -> Result<State> {
        let state = self.prefixes.insert_full(prefix).0;
        if state >= limits::STATES {
            return Err(Error::too_many_states());
        }
        self.table.fill(oracle, [prefix])?;
        self.active.grow_and_insert(state);
        self.by_hash.entry(self.table.hash(prefix)).or_insert(state);
        self.unindexed.push(state);
        Ok(state)
    }

    pub fn retire(&mut self, state: State) {
        self.active.remove(state);
    }

    /// Fills the rows of the candidates, and of the states if columns were added.
    pub fn fill(
        &mut self,
        oracle: &mut Oracle,
        candidates: impl IntoIterator<Item = Prefix>,
    ) -> Result<()> {
        if std::mem::replace(&mut self.filled, self.table.width()) != self.filled {
            self.unindexed = self.active.ones().collect();
            self.table.fill(
                oracle,
                self.unindexed.iter().map(|&state| self.prefixes[state]),
            )?;
            self.by_hash.clear();
            self.by_hash.extend(
                self.unindexed
                    .iter()
                    .rev()
                    .map(|&state| (self.table.hash(self.prefixes[state]), state)),
            );
        }
        self.table.fill(oracle, candidates)
    }

    /// Whether a transition into `candidate` may go to `state` instead. Both rows must be filled.
    pub fn stands_in(&mut self, oracle: &mut Oracle, state: State, candidate: Prefix) -> bool {
        let is_usable = self.is_active(state)
            && !oracle.is_lost(candidate)
            && !oracle.is_lost(self.prefixes[state]);
        is_usable && self.table.covers(oracle, self.prefixes[state], candidate)
    }

    /// All the states that can stand in for a candidate that was just filled.
    pub fn covers(&mut self, oracle: &mut Oracle, candidate: Prefix) -> Vec<State> {
        if oracle.is_lost(candidate) {
            return Vec::new();
        }
        self.unindexed
            .drain(..)
            .for_each(|state| self.index.update(&self.table, state, self.prefixes[state]));
        let covers = self
            .index
            .covers(oracle, &self.table, candidate, self.active.clone());
        covers
            .ones()
            .filter(|&state| !oracle.is_lost(self.prefixes[state]))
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
