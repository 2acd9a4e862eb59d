//! One symbolic table. Its cells follow from its masks, so they are not stored: the queries remember them.

use std::collections::BTreeMap;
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

/// The rows of a table, grouped by their cells. Class 0 is that of the empty word.
struct Classes {
    /// The cells of each class, with its shortest row.
    rows: OrderedMap<Vec<Set>, usize>,
    class_of: FxHashMap<Cursor, usize>,
    /// The shortest word whose cell is empty, if there is one.
    empty: Option<Vec<In>>,
}

/// The classes that no other covers. They become the states.
struct Basis {
    classes: Vec<usize>,
    /// For each class of the table, the positions in `classes` of those that cover it.
    covered_by: Vec<Vec<usize>>,
}

impl Classes {
    fn minimal_basis(&self, queries: &mut SymbolicQueries) -> Basis {
        let cells: Vec<_> = self.rows.keys().collect();
        let mut covers = |a: usize, b: usize| {
            let mut pairs = cells[a].iter().zip(cells[b]);
            a == b || (a > 0 && b > 0 && pairs.all(|(&a, &b)| queries.oracle.is_subset(a, b)))
        };
        let classes: Vec<_> = (0..cells.len())
            .filter(|&class| (0..cells.len()).all(|other| other == class || !covers(other, class)))
            .collect();
        let covering = |class| {
            (0..classes.len())
                .filter(|&at| covers(classes[at], class))
                .collect()
        };
        let covered_by = (0..cells.len()).map(covering).collect();
        Basis {
            classes,
            covered_by,
        }
    }

    /// The edges of a state: one to each state that covers a successor. `successors` has a cursor for each letter.
    fn edges(&self, queries: &SymbolicQueries, basis: &Basis, successors: &[Cursor]) -> Vec<Edge> {
        let width = queries.oracle.ports.inputs().len();
        let parts = Diagram::partition(width, |letter| self.class_of[&successors[letter]] as u32);
        let mut guards = BTreeMap::new();
        for (class, guard) in &parts {
            for &next in &basis.covered_by[*class as usize] {
                guards
                    .entry(next)
                    .and_modify(|known| *known = guard.union(known))
                    .or_insert_with(|| guard.clone());
            }
        }
        let edge = |(next, guard): (usize, _)| {
            let cells = &self.rows.keys()[basis.classes[next]];
            let outputs = queries.oracle.set(cells[0]).clone();
            Edge {
                guard,
                outputs,
                next,
            }
        };
        guards.into_iter().map(edge).collect()
    }
}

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

    /// Fills the cells, picks the basis anew, and adds its successors as rows. If it had them all, the table is closed.
    pub fn fill_and_rebase(&mut self, queries: &mut SymbolicQueries) -> Result<Filled> {
        let cursors = self.walk(queries, START, &self.rows)?;
        let classes = self.fill(queries, &cursors)?;
        if let Some(word) = classes.empty {
            return Ok(Filled::Empty(word));
        }
        let basis = classes.minimal_basis(queries);
        let successors: Vec<_> = basis
            .classes
            .iter()
            .map(|&class| self.add_successors(classes.rows[class], &queries.alphabet))
            .collect();
        if self.rows.len() > cursors.len() {
            return Ok(Filled::Open);
        }
        let mut states = Vec::new();
        for rows in successors {
            let successors: Vec<_> = rows.into_iter().map(|row| cursors[row]).collect();
            states.push(classes.edges(queries, &basis, &successors));
        }
        let ports = queries.oracle.ports.clone();
        Ok(Filled::Closed(Transducer::trimmed(ports, &states)))
    }

    /// Finds the cells of the rows, the shortest first. `cursors` has one cursor for each row.
    fn fill(&self, queries: &mut SymbolicQueries, cursors: &[Cursor]) -> Result<Classes> {
        let mut by_length: Vec<_> = (0..cursors.len()).collect();
        by_length.sort_by_cached_key(|&row| self.rows.spell(row).len());
        let mut classes = Classes {
            rows: OrderedMap::default(),
            class_of: FxHashMap::default(),
            empty: None,
        };
        for row in by_length {
            queries.oracle.budget.check()?;
            if classes.class_of.contains_key(&cursors[row]) {
                continue;
            }
            let ends = self.walk(queries, cursors[row], &self.columns)?;
            let cells: Vec<_> = ends.iter().map(|cursor| cursor.cell).collect();
            for column in (0..cells.len()).filter(|&column| cells[column] == Set::EMPTY) {
                let word = [self.rows.spell(row), self.columns.spell(column)].concat();
                if classes
                    .empty
                    .as_ref()
                    .is_none_or(|known| word.len() < known.len())
                {
                    classes.empty = Some(word);
                }
            }
            let entry = classes.rows.entry(cells);
            classes.class_of.insert(cursors[row], entry.index());
            entry.or_insert(row);
        }
        Ok(classes)
    }

    /// The row after `row` for each letter. Those that are missing are added.
    fn add_successors(&mut self, row: usize, alphabet: &[In]) -> Vec<usize> {
        let rows = Rc::make_mut(&mut self.rows);
        alphabet.iter().map(|&input| rows.add(row, input)).collect()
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
        let mut cursors = vec![START];
        for &input in word {
            cursors.push(self.advance(queries, cursors[cursors.len() - 1], input)?);
        }
        let last = word.len() - 1;
        let mask = self.mask(queries, cursors[last + 1].masked);
        let mut run = vec![refused_step(
            queries,
            cursors[last].belief,
            word[last],
            mask,
        )?];
        for time in (0..last).rev() {
            let (target, _) = run[run.len() - 1];
            let (belief, cell) = (cursors[time].belief, cursors[time + 1].cell);
            run.push(step_into(queries, belief, word[time], cell, target)?);
        }
        run.reverse();
        Ok(run)
    }
}

/// A prefix of the belief, and an output that it refuses for `input` although the mask or another prefix allows it.
fn refused_step(
    queries: &mut SymbolicQueries,
    belief: Belief,
    input: In,
    mask: Set,
) -> Result<(Prefix, Out)> {
    let prefixes = queries.prefixes(belief);
    let asked: Vec<_> = prefixes.iter().map(|&prefix| (prefix, input)).collect();
    let mut answers = queries.oracle.ask(&asked)?;
    for answer in &mut answers {
        *answer = queries.intersection(*answer, mask);
    }
    // The prefix that allows least explains the conflict best.
    let tightest = (0..answers.len())
        .min_by_key(|&at| queries.oracle.share(answers[at]).to_bits())
        .ok_or_else(no_counterexample)?;
    let wanted: Vec<_> = answers
        .iter()
        .chain([&mask])
        .flat_map(|&set| queries.members(set))
        .collect();
    let output = wanted
        .into_iter()
        .find(|&output| !queries.oracle.allows(answers[tightest], output))
        .ok_or_else(no_counterexample)?;
    Ok((prefixes[tightest], output))
}

/// A prefix of the belief and an output of the cell that lead to `target` on `input`.
fn step_into(
    queries: &mut SymbolicQueries,
    belief: Belief,
    input: In,
    cell: Set,
    target: Prefix,
) -> Result<(Prefix, Out)> {
    let outputs = queries.members(cell);
    let mut steps = Vec::new();
    for &prefix in queries.prefixes(belief).iter() {
        steps.extend(outputs.iter().map(|&output| (prefix, input, output)));
    }
    let reached = queries.oracle.play(&steps)?;
    let position = reached.iter().position(|&next| next == target);
    let (prefix, _, output) = steps[position.ok_or_else(no_counterexample)?];
    Ok((prefix, output))
}

fn no_counterexample() -> Error {
    Error::internal("an empty cell has no counterexample")
}
