//! The published search: a tree of symbolic tables, split wherever a cell comes out empty.
//! `docs/learner.md` lists where it departs from the paper's pseudocode.

mod symbolic;
mod table;

use std::collections::BTreeMap;

use symbolic::SymbolicQueries;
use table::{Filled, Table};

use super::Found;
use super::oracle::{Oracle, contradiction};
use crate::{Error, Judgement, Result, limits};

/// One step in this many goes to the table that has waited longest. That keeps the search fair, while the other
/// steps go deep, where the solutions are.
const FAIR_TURN: u64 = 8;

/// The position of a table in the tree: which child was taken at each split.
type Path = Vec<usize>;

/// The open tables, in depth-first order and in order of their last turn.
#[derive(Default)]
struct Agenda {
    tables: BTreeMap<Path, (Table, u64, bool)>,
    waiting: BTreeMap<u64, Path>,
    tickets: u64,
    turns: u64,
}

impl Agenda {
    fn push(&mut self, path: Path, table: Table, is_new: bool) {
        self.tickets += 1;
        self.waiting.insert(self.tickets, path.clone());
        self.tables.insert(path, (table, self.tickets, is_new));
    }

    fn pop(&mut self) -> Option<(Path, Table, bool)> {
        self.turns += 1;
        let path = if self.turns.is_multiple_of(FAIR_TURN) {
            self.waiting.values().next()
        } else {
            self.tables.keys().next()
        }?
        .clone();
        let (table, ticket, is_new) = self.tables.remove(&path)?;
        self.waiting.remove(&ticket);
        Some((path, table, is_new))
    }
}

pub(super) fn search(oracle: &mut Oracle) -> Result<Found> {
    if oracle
        .ports
        .inputs()
        .len()
        .max(oracle.ports.outputs().len())
        > limits::TREE_BITS
    {
        let message = format!(
            "the tree search lists its letters, and is limited to {} input and output bits",
            limits::TREE_BITS
        );
        return Err(Error::limit(message).help("use the default search"));
    }
    let mut queries = SymbolicQueries::new(oracle);
    let mut agenda = Agenda::default();
    agenda.push(Path::new(), Table::new(&queries.alphabet), true);
    queries.oracle.statistics.tables_generated += 1;
    while let Some((path, mut table, is_new)) = agenda.pop() {
        queries.oracle.budget.check()?;
        queries.oracle.statistics.tables_explored += u64::from(is_new);
        match table.fill_and_rebase(&mut queries)? {
            Filled::Open => {}
            Filled::Empty(word) => {
                let children = table.split(&mut queries, &word)?;
                queries.oracle.statistics.splits += 1;
                queries.oracle.statistics.tables_generated += children.len() as u64;
                children.into_iter().enumerate().for_each(|(index, child)| {
                    agenda.push([&path[..], &[index]].concat(), child, true)
                });
                continue;
            }
            Filled::Closed(transducer) => match queries.oracle.scq(&transducer)? {
                Judgement::Holds(assurance) => return Ok(Found::Transducer(transducer, assurance)),
                Judgement::Fails(traces) => {
                    let word = queries.oracle.word(
                        traces
                            .iter()
                            .min_by_key(|trace| trace.len())
                            .ok_or_else(contradiction)?,
                    );
                    let accepted = queries
                        .oracle
                        .accepted(queries.oracle.teacher.root(), &word)?;
                    let shortest = word.get(..=accepted).ok_or_else(contradiction)?;
                    if !table.add_infixes(&shortest.iter().map(|step| step.0).collect::<Vec<_>>()) {
                        return Err(contradiction());
                    }
                }
            },
        }
        agenda.push(path, table, false);
    }
    Ok(Found::Lost)
}
