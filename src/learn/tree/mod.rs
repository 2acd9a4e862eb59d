//! The published search: a tree of symbolic tables, split wherever a cell comes out empty.
//! `docs/learner.md` lists where it departs from the paper's pseudocode.

mod symbolic;
mod table;

use std::collections::BTreeMap;

use symbolic::SymbolicQueries;
use table::{Filled, Table};

use super::Found;
use super::oracle::{In, Oracle, contradiction};
use crate::{Error, Judgement, Result, Trace, limits};

/// One step in this many goes to the table that has waited longest. That keeps the search fair, while the other
/// steps go deep, where the solutions are.
const FAIR_TURN: u64 = 8;

/// The position of a table in the tree: which child was taken at each split.
type Path = Vec<usize>;

/// An open table.
struct Entry {
    table: Table,
    /// Its key in [`Agenda::waiting`].
    ticket: u64,
    /// Whether it has had no turn yet.
    is_new: bool,
}

/// The open tables, in depth-first order and in order of their last turn.
#[derive(Default)]
struct Agenda {
    tables: BTreeMap<Path, Entry>,
    waiting: BTreeMap<u64, Path>,
    tickets: u64,
    turns: u64,
}

impl Agenda {
    fn push(&mut self, path: Path, table: Table, is_new: bool) {
        self.tickets += 1;
        self.waiting.insert(self.tickets, path.clone());
        let ticket = self.tickets;
        self.tables.insert(
            path,
            Entry {
                table,
                ticket,
                is_new,
            },
        );
    }

    fn pop(&mut self) -> Option<(Path, Entry)> {
        self.turns += 1;
        let path = if self.turns.is_multiple_of(FAIR_TURN) {
            self.waiting.values().next()
        } else {
            self.tables.keys().next()
        }?
        .clone();
        let entry = self.tables.remove(&path)?;
        self.waiting.remove(&entry.ticket);
        Some((path, entry))
    }
}

pub(super) fn search(oracle: &mut Oracle) -> Result<Found> {
    check_widths(oracle)?;
    let mut queries = SymbolicQueries::new(oracle);
    let mut agenda = Agenda::default();
    agenda.push(Path::new(), Table::new(&queries.alphabet), true);
    queries.oracle.statistics.tables_generated += 1;
    while let Some((
        path,
        Entry {
            mut table, is_new, ..
        },
    )) = agenda.pop()
    {
        queries.oracle.budget.check()?;
        queries.oracle.statistics.tables_explored += u64::from(is_new);
        match table.fill_and_rebase(&mut queries)? {
            Filled::Open => {}
            Filled::Empty(word) => {
                let children = table.split(&mut queries, &word)?;
                queries.oracle.statistics.splits += 1;
                queries.oracle.statistics.tables_generated += children.len() as u64;
                for (index, child) in children.into_iter().enumerate() {
                    agenda.push([&path[..], &[index]].concat(), child, true);
                }
                continue;
            }
            Filled::Closed(transducer) => match queries.oracle.scq(&transducer)? {
                Judgement::Holds(assurance) => return Ok(Found::Transducer(transducer, assurance)),
                Judgement::Fails(traces) => {
                    if !table.add_infixes(&refused_inputs(queries.oracle, &traces)?) {
                        return Err(contradiction());
                    }
                }
            },
        }
        agenda.push(path, table, false);
    }
    Ok(Found::Lost)
}

fn check_widths(oracle: &Oracle) -> Result<()> {
    let ports = &oracle.ports;
    if ports.inputs().len().max(ports.outputs().len()) <= limits::TREE_BITS {
        return Ok(());
    }
    let message = format!(
        "the tree search lists its letters, and is limited to {} input and output bits",
        limits::TREE_BITS
    );
    Err(Error::limit(message).help("use the default search"))
}

/// The inputs of the shortest counterexample, up to the first step that the target refuses.
fn refused_inputs(oracle: &mut Oracle, traces: &[Trace]) -> Result<Vec<In>> {
    let shortest = traces.iter().min_by_key(|trace| trace.len());
    let word = oracle.word(shortest.ok_or_else(contradiction)?);
    let accepted = oracle.accepted(oracle.teacher.root(), &word)?;
    let refused = word.get(..=accepted).ok_or_else(contradiction)?;
    Ok(refused.iter().map(|&(input, _)| input).collect())
}
