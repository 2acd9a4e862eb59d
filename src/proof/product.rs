//! Breadth-first search of the product of a transducer and a rule.

use std::ops::Range;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Finding;
use super::part::{Move, Part, Stepper};
use super::successors::successors;
use crate::circuit::{Cone, RowSet, Simulator, Value};
use crate::{Budget, Letter, LetterSet, Result, Step, Trace, Transducer};

/// Rows that are simulated in one batch, and pairs that are solved side by side with BDDs.
const BATCH_ROWS: usize = 8192;
const BATCH_PAIRS: usize = 16;
/// Beyond these sizes the search is left to induction.
const MOST_PAIRS: usize = 1 << 21;
const MOST_MOVES: usize = 1 << 17;
/// Pairs for each state that cost no work, since no other engine would be faster on so few.
const FREE_PAIRS: usize = 8;
/// The search is flooded once it has found this many pairs for each that it has expanded, and `FLOOD_PAIRS` in all.
const FLOOD: usize = 8;
const FLOOD_PAIRS: usize = 1 << 15;
/// Work counts this many times over after a failure or in a flood. More counterexamples are welcome, but are not worth
/// much of a wait. Nor is a search whose queue grows so fast that it will hardly ever end.
const HASTE: u64 = 32;
/// What a batch costs beyond its rows, in cycles.
const BATCH_WORK: usize = 64;
/// Each this many gates make a cycle cost as much again.
const GATES_PER_CYCLE: usize = 8192;
/// Counterexamples that are kept for one state of the transducer, so that they teach about many states.
const FAILURES_PER_STATE: usize = 2;
/// Failures that show late all lie in one state, so the first this many are kept whatever their state.
const FAILURES_ANYWHERE: usize = 32;
/// Steps in all the counterexamples of one search, beyond the first.
const FAILURE_STEPS: usize = 1 << 16;

pub struct Product<'a> {
    part: &'a Part,
    transducer: &'a Transducer,
    /// The rule's latches and then the transducer's state, in the order of discovery.
    pairs: RowSet,
    /// For each pair but the first, the pair and the move that led to it.
    parents: Vec<(usize, Move)>,
    cursor: usize,
    is_stuck: bool,
    failures: Vec<(usize, Move)>,
    failures_in: FxHashMap<usize, usize>,
    moves: FxHashMap<usize, Vec<Move>>,
    /// The distinct letters of a set, as the rule sees them. Inputs are keyed with `true`.
    members: FxHashMap<(LetterSet, bool), Vec<Letter>>,
}

impl<'a> Product<'a> {
    pub fn new(part: &'a Part, transducer: &'a Transducer) -> Self {
        let mut pairs = RowSet::new(part.layout.state_words + 1);
        pairs.insert(&[part.layout.start(&part.aig), vec![0]].concat());
        Product {
            part,
            transducer,
            pairs,
            parents: vec![],
            cursor: 0,
            is_stuck: false,
            failures: vec![],
            failures_in: FxHashMap::default(),
            moves: FxHashMap::default(),
            members: FxHashMap::default(),
        }
    }

    pub fn advance(&mut self, slice: u64, budget: &Budget) -> Result<Finding> {
        let free_pairs = FREE_PAIRS * self.transducer.states().len();
        let mut spent = 0;
        while self.cursor < self.pairs.len() && spent < slice && !self.is_stuck {
            budget.check()?;
            let work = match &self.part.stepper {
                Stepper::Lanes(simulator) => self.simulate(simulator),
                Stepper::Sets { shared, own } => self.solve((shared, own)),
            };
            self.is_stuck = work.is_none() || self.pairs.len() > MOST_PAIRS;
            if self.cursor > free_pairs {
                let is_flooded = self.pairs.len() > (FLOOD * self.cursor).max(FLOOD_PAIRS);
                let is_promising = self.failures.is_empty() && !is_flooded;
                spent += work.unwrap_or(0) * if is_promising { 1 } else { HASTE };
            }
        }
        if self.failures.is_empty() {
            let is_done = self.cursor == self.pairs.len();
            return Ok(if is_done {
                Finding::Holds
            } else {
                Finding::SafeFor(self.history(self.cursor).count())
            });
        }
        let mut steps = 0;
        let traces = self.failures.iter().map(|failure| self.trace(failure));
        let traces = traces.take_while(|trace| {
            let had_room = steps < FAILURE_STEPS;
            steps += trace.len();
            had_room
        });
        Ok(Finding::Fails(traces.collect()))
    }

    fn state(&self, pair: usize) -> usize {
        self.pairs.get(pair)[self.part.layout.state_words] as usize
    }

    fn latches(&self, pair: usize) -> &[u64] {
        &self.pairs.get(pair)[..self.part.layout.state_words]
    }

    fn list_moves(&mut self, state: usize) -> Option<Vec<Move>> {
        let (mut moves, mut seen) = (Vec::new(), FxHashSet::default());
        // Otherwise many edges coincide in the bits that the rule reads.
        let reads_all = self.part.input_mask.ones().count() == self.part.inputs;
        for (position, edge) in self.transducer.states()[state].iter().enumerate() {
            let keys = [(edge.guard.clone(), true), (edge.outputs.clone(), false)];
            for (key, mask) in keys
                .iter()
                .zip([&self.part.input_mask, &self.part.output_mask])
            {
                self.members
                    .entry(key.clone())
                    .or_insert_with(|| key.0.masked(mask).iter().take(MOST_MOVES + 1).collect());
            }
            let [inputs, outputs] = keys.map(|key| &self.members[&key]);
            if moves.len() + inputs.len() * outputs.len() > MOST_MOVES {
                return None;
            }
            for (input, output) in inputs
                .iter()
                .flat_map(|input| outputs.iter().map(move |output| (input, output)))
            {
                if reads_all || seen.insert((input.clone(), output.clone(), edge.next)) {
                    moves.push(Move {
                        edge: position,
                        input: input.clone(),
                        output: output.clone(),
                    });
                }
            }
        }
        Some(moves)
    }

    fn simulate(&mut self, simulator: &Simulator) -> Option<u64> {
        let layout = self.part.layout;
        let (mut rows, mut batch) = (Vec::new(), self.cursor..self.cursor);
        while batch.end < self.pairs.len() && rows.len() < BATCH_ROWS * layout.row_words() {
            let state = self.state(batch.end);
            if !self.moves.contains_key(&state) {
                let moves = self.list_moves(state)?;
                self.moves.insert(state, moves);
            }
            for step in &self.moves[&state] {
                layout.push(
                    &mut rows,
                    self.latches(batch.end),
                    &step.input,
                    &step.output,
                );
            }
            batch.end += 1;
        }
        let mut results = simulator.run(&rows);
        let cycles = results.len() / simulator.result_words() + BATCH_WORK;
        let work = cycles * (1 + simulator.gate_count() / GATES_PER_CYCLE);
        let mut results = results.chunks_exact_mut(simulator.result_words());
        let moves = std::mem::take(&mut self.moves);
        for pair in batch.clone() {
            for (step, result) in moves[&self.state(pair)].iter().zip(&mut results) {
                let is_broken = result[layout.state_words] == 1;
                self.record(pair, step, (!is_broken).then_some(result));
            }
        }
        (self.moves, self.cursor) = (moves, batch.end);
        Some(work as u64)
    }

    fn solve(&mut self, cones: (&Cone, &Cone)) -> Option<u64> {
        let variables = Value::variables(self.part.inputs);
        let batch: Range<usize> = self.cursor..self.pairs.len().min(self.cursor + BATCH_PAIRS);
        let expand = |pair| {
            successors(
                self.part,
                cones,
                &variables,
                self.latches(pair),
                &self.transducer.states()[self.state(pair)],
                self.transducer.is_concrete(),
            )
        };
        let expanded: Vec<_> = batch.clone().into_par_iter().map(expand).collect();
        let mut total = 0;
        for (pair, expanded) in batch.zip(expanded) {
            let (found, work) = expanded?;
            for (step, next) in found {
                let words = 0..=self.part.layout.state_words;
                let mut row: Option<Vec<_>> =
                    next.map(|next| words.map(|word| next.word(word)).collect());
                self.record(pair, &step, row.as_deref_mut());
            }
            (total, self.cursor) = (total + work, pair + 1);
        }
        Some(total)
    }

    /// `row` holds the rule's next latches and one spare word, unless the move breaks the rule.
    fn record(&mut self, pair: usize, step: &Move, row: Option<&mut [u64]>) {
        let state = self.state(pair);
        let Some(row) = row else {
            let count = self.failures_in.entry(state).or_default();
            let repeats = self
                .failures
                .last()
                .is_some_and(|(last, same)| (*last, same.edge) == (pair, step.edge));
            if (*count < FAILURES_PER_STATE || self.failures.len() < FAILURES_ANYWHERE) && !repeats
            {
                *count += 1;
                self.failures.push((pair, step.clone()));
            }
            return;
        };
        row[self.part.layout.state_words] = self.transducer.states()[state][step.edge].next as u64;
        if self.pairs.insert(row).1 {
            self.parents.push((pair, step.clone()));
        }
    }

    /// The moves that lead to a pair, the last first.
    fn history(&self, pair: usize) -> impl Iterator<Item = &(usize, Move)> {
        let parent = |pair: usize| Some(&self.parents[pair.checked_sub(1)?]);
        std::iter::successors(parent(pair), move |(before, _)| parent(*before))
    }

    fn trace(&self, last: &(usize, Move)) -> Trace {
        let step = |(pair, step): &(usize, Move)| {
            let edge = &self.transducer.states()[self.state(*pair)][step.edge];
            let restore = |set: &LetterSet, letter: &Letter, mask| match set.contains(letter) {
                true => letter.clone(),
                false => set.unmask(letter, mask).unwrap_or_default(),
            };
            let input = restore(&edge.guard, &step.input, &self.part.input_mask);
            Step {
                input,
                output: restore(&edge.outputs, &step.output, &self.part.output_mask),
            }
        };
        let mut trace: Trace = [last]
            .into_iter()
            .chain(self.history(last.0))
            .map(step)
            .collect();
        trace.reverse();
        trace
    }
}
