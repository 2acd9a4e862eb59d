//! Makes logic right on all samples, by overriding a function with products of the signals that exist.

use super::Logic;
use super::samples::{Batch, EMPTY, Table, Tables, count};
use crate::circuit::Lit;
use crate::{Budget, Result};

/// Counting the rows of a table costs this many times more than computing it.
const COUNTING_WORK: u64 = 4;

pub struct Mender<'a> {
    logic: &'a mut Logic,
    batches: &'a [Batch],
    /// For each batch.
    tables: Vec<Tables>,
    pub work: u64,
}

/// Some rows of the batches. A batch with none is left out.
struct Rows(Vec<(usize, Table)>);

impl<'a> Mender<'a> {
    pub fn new(logic: &'a mut Logic, batches: &'a [Batch]) -> Self {
        Mender {
            logic,
            batches,
            tables: batches.iter().map(|_| Tables::default()).collect(),
            work: 0,
        }
    }

    /// The products that were added. `None` if two rows contradict each other, or if the gates run out.
    pub fn run(&mut self, most_gates: usize, budget: &Budget) -> Result<Option<usize>> {
        let mut products = 0;
        // Functions take turns, so the simple ones are done early, and the others can build on them.
        let mut open: Vec<_> = (0..self.logic.roots.len()).collect();
        while !open.is_empty() {
            for function in std::mem::take(&mut open) {
                budget.check()?;
                self.simulate_new_gates();
                let [zeros, ones] = [false, true].map(|value| self.missed(function, value));
                let value = ones.count() > zeros.count();
                let missed = if value { ones } else { zeros };
                if missed.0.is_empty() {
                    continue;
                }
                let product = self.product(missed, self.needing(function, !value));
                let Logic { aig, roots } = &mut *self.logic;
                let Some(product) = product.filter(|_| aig.gate_count() < most_gates) else {
                    return Ok(None);
                };
                let product = aig.all(&product);
                roots[function] = aig.mux(product, Lit::constant(value), roots[function]);
                products += 1;
                open.push(function);
            }
        }
        Ok(Some(products))
    }

    fn simulate_new_gates(&mut self) {
        for (tables, batch) in self.tables.iter_mut().zip(self.batches) {
            self.work += (self.logic.aig.nodes().len() - tables.0.len()) as u64;
            tables.extend(&self.logic.aig, batch);
        }
    }

    fn needing(&self, function: usize, value: bool) -> Rows {
        let other = if value {
            EMPTY
        } else {
            EMPTY.map(|word| !word)
        };
        let rows = self.batches.iter();
        let rows = rows.map(|batch| batch.mistakes(function, &other));
        Rows(rows.enumerate().collect())
    }

    /// The rows that need `value` and do not get it.
    fn missed(&self, function: usize, value: bool) -> Rows {
        let is_other = self.logic.roots[function].is(!value);
        self.needing(function, value).within(&self.tables, is_other)
    }

    /// Literals that all hold in many of `wanted`, and together in none of `forbidden`.
    fn product(&mut self, mut wanted: Rows, mut forbidden: Rows) -> Option<Vec<Lit>> {
        let mut literals = Vec::new();
        while forbidden.count() > 0 {
            let literal = self.best_literal(&wanted, &forbidden)?;
            wanted = wanted.within(&self.tables, literal);
            forbidden = forbidden.within(&self.tables, literal);
            literals.push(literal);
        }
        Some(literals)
    }

    /// The literal that keeps most of the wanted rows for the forbidden ones that it keeps. It must drop one of those.
    fn best_literal(&mut self, wanted: &Rows, forbidden: &Rows) -> Option<Lit> {
        let nodes = self.logic.aig.nodes().len();
        self.work += COUNTING_WORK * (nodes * (wanted.0.len() + forbidden.0.len())) as u64;
        let totals = [wanted.count(), forbidden.count()];
        let mut best: Option<(f64, Lit)> = None;
        for lit in (1..nodes).map(Lit::of) {
            let high = [wanted, forbidden].map(|rows| rows.count_where(&self.tables, lit));
            let low = [totals[0] - high[0], totals[1] - high[1]];
            for (lit, [kept, risked]) in [(lit, high), (!lit, low)] {
                let score = (kept * kept) as f64 / (kept + risked) as f64;
                if kept > 0 && risked < totals[1] && best.is_none_or(|(most, _)| score > most) {
                    best = Some((score, lit));
                }
            }
        }
        best.map(|(_, lit)| lit)
    }
}

impl Rows {
    fn count(&self) -> u64 {
        self.0.iter().map(|(_, rows)| count(rows)).sum()
    }

    fn count_where(&self, tables: &[Tables], lit: Lit) -> u64 {
        let own = |(batch, rows): &(usize, Table)| count(&tables[*batch].within(rows, lit));
        self.0.iter().map(own).sum()
    }

    fn within(&self, tables: &[Tables], lit: Lit) -> Rows {
        let own = |(batch, rows): &(usize, Table)| (*batch, tables[*batch].within(rows, lit));
        let all = self.0.iter().map(own);
        Rows(all.filter(|(_, rows)| *rows != EMPTY).collect())
    }
}
