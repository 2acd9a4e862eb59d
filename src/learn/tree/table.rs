//! One symbolic table. Its cells follow from its masks, so they are not stored: the queries remember them.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::symbolic::{Belief, SymbolicQueries};
use crate::learn::oracle::{In, Out, Set};
use crate::signal::{Diagram, Interner, OrderedMap};
use crate::{Edge, Error, Prefix, Result, Transducer};

/// A prefix-closed set of input words. Word 0 is empty, and word `i + 1` is entry `i`: a shorter word and a letter.
#[derive(Clone, Default)]
struct Words(Interner<(usize, In)>);

impl Words {
    fn len(&self) -> usize {
        self.0.len() + 1
    }

    fn child(&self, word: usize, input: In) -> Option<usize> {
        self.0.get_index_of(&(word, input)).map(|entry| entry + 1)
    }

    fn add(&mut self, word: usize, input: In) -> usize {
        self.0.insert_full((word, input)).0 + 1
    }

    fn spell(&self, mut word: usize) -> Vec<In> {
        let mut letters = Vec::new();
        while word > 0 {
            letters.push(self.0[word - 1].1);
            word = self.0[word - 1].0;
        }
        letters.reverse();
        letters
    }
}

/// Rows and columns are shared with the parent table until they change.
#[derive(Clone)]
pub struct Table {
    rows: Rc<Words>,
    columns: Rc<Words>,
    /// The words with a pin or a ban, and the outputs that each may still have.
    masked: Words,
    masks: Vec<Set>,
}

pub enum Filled {
    /// The basis has gained successors, whose cells are still to be filled.
    Open,
    /// The shortest word whose cell is empty.
    Empty(Vec<In>),
    Closed(Transducer),
}

/// The state of the table at the end of a word.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Cursor {
    cell: Set,
    belief: Belief,
    masked: Option<usize>,
}

/// The empty word has no output. Its cell is the paper's star, which no other row shares.
const START: Cursor = Cursor {
    cell: Set(u32::MAX),
    belief: Belief::ROOT,
    masked: Some(0),
};

impl Table {
    pub fn new(alphabet: &[In]) -> Self {
        let letters = Rc::new(Words(alphabet.iter().map(|&input| (0, input)).collect()));
        Table {
            rows: letters.clone(),
            columns: letters,
            masked: Words::default(),
            masks: Vec::new(),
        }
    }

    /// Says whether any infix was new.
    pub fn add_infixes(&mut self, word: &[In]) -> bool {
        let (before, columns) = (self.columns.len(), Rc::make_mut(&mut self.columns));
        for start in 0..word.len() {
            word[start..]
                .iter()
                .fold(0, |column, &input| columns.add(column, input));
        }
        columns.len() > before
    }

    fn mask(&self, queries: &SymbolicQueries, masked: Option<usize>) -> Set {
        masked.map_or(queries.everything, |word| self.masks[word - 1])
    }

    fn advance(&self, queries: &mut SymbolicQueries, from: Cursor, input: In) -> Result<Cursor> {
        if from.cell == Set::EMPTY {
            return Ok(from);
        }
        let masked = from.masked.and_then(|word| self.masked.child(word, input));
        let (cell, belief) = queries.step(from.belief, input, self.mask(queries, masked))?;
        Ok(Cursor {
            cell,
            belief,
            masked,
        })
    }

    /// The cursor after each of the words.
    fn walk(
        &self,
        queries: &mut SymbolicQueries,
        from: Cursor,
        words: &Words,
    ) -> Result<Vec<Cursor>> {
        let mut cursors = vec![from];
        for &(shorter, input) in &words.0 {
            cursors.push(self.advance(queries, cursors[shorter], input)?);
        }
        Ok(cursors)
    }

    pub fn fill_and_rebase(&mut self, queries: &mut SymbolicQueries) -> Result<Filled> {
        let cursors = self.walk(queries, START, &self.rows)?;
        let mut by_length: Vec<_> = (0..cursors.len()).collect();
        by_length.sort_by_cached_key(|&row| self.rows.spell(row).len());
        // Each distinct row's cells with its shortest word, and which of them each cursor has.
        let mut distinct: OrderedMap<Vec<Set>, usize> = OrderedMap::default();
        let mut class_of = FxHashMap::default();
        let mut empty: Option<Vec<In>> = None;
        for row in by_length {
            queries.oracle.budget.check()?;
            if class_of.contains_key(&cursors[row]) {
                continue;
            }
            let cells: Vec<_> = self
                .walk(queries, cursors[row], &self.columns)?
                .iter()
                .map(|cursor| cursor.cell)
                .collect();
            for column in (0..cells.len()).filter(|&column| cells[column] == Set::EMPTY) {
                let word = [self.rows.spell(row), self.columns.spell(column)].concat();
                empty = empty
                    .filter(|known| known.len() <= word.len())
                    .or(Some(word));
            }
            let entry = distinct.entry(cells);
            class_of.insert(cursors[row], entry.index());
            entry.or_insert(row);
        }
        if let Some(word) = empty {
            return Ok(Filled::Empty(word));
        }
        let cells: Vec<_> = distinct.keys().collect();
        let mut covers = |a: usize, b: usize| {
            a == b
                || (a > 0
                    && b > 0
                    && cells[a]
                        .iter()
                        .zip(cells[b])
                        .all(|(&a, &b)| queries.oracle.is_subset(a, b)))
        };
        let basis: Vec<_> = (0..cells.len())
            .filter(|&class| (0..cells.len()).all(|other| other == class || !covers(other, class)))
            .collect();
        let covered_by: Vec<Vec<_>> = (0..cells.len())
            .map(|class| {
                (0..basis.len())
                    .filter(|&at| covers(basis[at], class))
                    .collect()
            })
            .collect();

        let rows = Rc::make_mut(&mut self.rows);
        let successors: Vec<Vec<_>> = basis
            .iter()
            .map(|&class| {
                queries
                    .alphabet
                    .iter()
                    .map(|&input| rows.add(distinct[class], input))
                    .collect()
            })
            .collect();
        if rows.len() > cursors.len() {
            return Ok(Filled::Open);
        }
        let ports = queries.oracle.ports.clone();
        let edges = |successors: &Vec<usize>| {
            let parts = Diagram::partition(ports.inputs().len(), |letter| {
                class_of[&cursors[successors[letter]]] as u32
            });
            let mut guards = std::collections::BTreeMap::new();
            for (class, guard) in &parts {
                for &next in &covered_by[*class as usize] {
                    guards
                        .entry(next)
                        .and_modify(|known| *known = guard.union(known))
                        .or_insert_with(|| guard.clone());
                }
            }
            let edge = |(next, guard): (usize, _)| Edge {
                guard,
                outputs: queries.oracle.set(cells[basis[next]][0]).clone(),
                next,
            };
            guards.into_iter().map(edge).collect()
        };
        let states: Vec<_> = successors.iter().map(edges).collect();
        Ok(Filled::Closed(Transducer::trimmed(ports, &states)))
    }

    /// Child `k` follows a refused bi-word up to position `k`, and departs from it there. Together the children keep
    /// every implementation that this table has.
    pub fn split(&self, queries: &mut SymbolicQueries, word: &[In]) -> Result<Vec<Table>> {
        let mut children = Vec::new();
        let (mut pinned, mut masked) = (self.clone(), 0);
        for (&input, (prefix, output)) in word.iter().zip(self.refused_run(queries, word)?) {
            masked = pinned.masked.add(masked, input);
            pinned
                .masks
                .resize(pinned.masked.len() - 1, queries.everything);
            let [pin, ban] = queries
                .pin_and_ban(output)
                .map(|mask| queries.intersection(mask, pinned.masks[masked - 1]));
            let allowed = queries.oracle.ask(&[(prefix, input)])?[0];
            if queries.intersection(allowed, ban) != Set::EMPTY {
                pinned.masks[masked - 1] = ban;
                children.push(pinned.clone());
            }
            pinned.masks[masked - 1] = pin;
        }
        Ok(children)
    }

    /// The SMQ's counterexample for an empty cell: the prefix before each step, and its output.
    fn refused_run(
        &self,
        queries: &mut SymbolicQueries,
        word: &[In],
    ) -> Result<Vec<(Prefix, Out)>> {
        let missing = || Error::internal("an empty cell has no counterexample");
        let mut cursors = vec![START];
        for &input in word {
            cursors.push(self.advance(queries, cursors[cursors.len() - 1], input)?);
        }
        let last = word.len() - 1;
        let mask = self.mask(queries, cursors[last + 1].masked);
        let prefixes = queries.prefixes(cursors[last].belief);
        let answers = queries.oracle.ask(
            &prefixes
                .iter()
                .map(|&prefix| (prefix, word[last]))
                .collect::<Vec<_>>(),
        )?;
        let answers: Vec<_> = answers
            .into_iter()
            .map(|answer| queries.intersection(answer, mask))
            .collect();
        // The prefix that allows least explains the conflict best.
        let tightest = (0..answers.len())
            .min_by_key(|&at| queries.oracle.share(answers[at]).to_bits())
            .ok_or_else(missing)?;
        let wanted = answers
            .iter()
            .chain([&mask])
            .flat_map(|&set| queries.members(set))
            .collect::<Vec<_>>();
        let output = wanted
            .into_iter()
            .find(|&output| !queries.oracle.allows(answers[tightest], output))
            .ok_or_else(missing)?;
        let mut run = vec![(prefixes[tightest], output)];
        for time in (0..last).rev() {
            let outputs = queries.members(cursors[time + 1].cell);
            let prefixes = queries.prefixes(cursors[time].belief);
            let steps: Vec<_> = prefixes
                .iter()
                .flat_map(|&prefix| {
                    outputs
                        .iter()
                        .map(move |&output| (prefix, word[time], output))
                })
                .collect();
            let position = queries
                .oracle
                .play(&steps)?
                .iter()
                .position(|&next| next == run[run.len() - 1].0)
                .ok_or_else(missing)?;
            run.push((steps[position].0, steps[position].2));
        }
        run.reverse();
        Ok(run)
    }
}
