//! Builds a function from the top down, out of the signals that exist already.
//!
//! A signal that is 1 on some wanted samples and on no unwanted one can be ORed in, and those samples become
//! don't-cares for the rest; likewise with AND. The rest often turns out to be a signal that another output made.
//! That is how the guards of different states come to share their tails.

use super::design::Role;
use super::samples::Table;
use crate::Budget;
use crate::circuit::{Aig, Lit};
use crate::stack::deep;

/// Only the latest gates are offered for reuse once a design is large.
const WINDOW_WORK: usize = 1 << 20;
const SMALLEST_WINDOW: usize = 32;
/// The best factors on each side that are tried in pairs.
const PAIRED: usize = 24;
/// A share above this is all, but for rounding.
const ALL: f32 = 0.999;
/// A gate that settles less is worth less than a case split.
const LARGE_SHARE: f32 = 0.25;

/// Which factor is taken off first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Greed {
    /// The one that settles most, unless a case split promises more.
    Largest,
    /// Inputs and state bits before gates, which leaves long chains whose inner links are reused.
    Leaves,
    /// The one that settles most, however little that is.
    Eager,
    /// The same, from a graph that was stocked with likely signals, none of which is ever out of reach.
    Offered,
}

impl Greed {
    pub const FROM_NOTHING: [Greed; 3] = [Greed::Largest, Greed::Leaves, Greed::Eager];
}

/// The samples of one word in which the function must be 0, and those in which it must be 1.
#[derive(Clone, Copy)]
struct Care {
    word: usize,
    must_be: [u64; 2],
}

/// Where `lit` holds, the function may be `value`. That settles `share` of the samples that need this value.
#[derive(Clone, Copy)]
struct Factor {
    lit: Lit,
    value: bool,
    share: f32,
}

enum Move {
    Done(Lit),
    Peel(Factor),
    Split(Lit),
}

pub struct Decomposer<'a> {
    aig: Aig,
    words: usize,
    /// The table of each node, end to end.
    tables: Vec<u64>,
    levels: Vec<u32>,
    roles: Vec<(Lit, Role)>,
    greed: Greed,
    most_gates: usize,
    budget: &'a Budget,
}

impl<'a> Decomposer<'a> {
    pub fn new(
        leaves: &[Table],
        words: usize,
        greed: Greed,
        most_gates: usize,
        budget: &'a Budget,
    ) -> Self {
        let tables = [vec![0; words], leaves.concat()].concat();
        Decomposer {
            aig: Aig::new(leaves.len()),
            words,
            tables,
            levels: vec![0; 1 + leaves.len()],
            roles: Vec::new(),
            greed,
            most_gates,
            budget,
        }
    }

    pub fn finish(self) -> (Aig, Vec<(Lit, Role)>) {
        (self.aig, self.roles)
    }

    /// Notes what a signal is for, so that its wire can be named.
    pub fn describe(&mut self, lit: Lit, role: Role) -> Lit {
        self.roles.push((lit, role));
        lit
    }

    pub fn table(&self, lit: Lit) -> impl Iterator<Item = u64> {
        (0..self.words).map(move |word| self.word(lit, word))
    }

    /// Signals that agree with the tables on the `care` samples. `None` if they take too many gates.
    pub fn functions(&mut self, wanted: &[Table], care: &Table) -> Option<Vec<Lit>> {
        let cares = |wanted: &Table| -> Vec<Care> {
            let words = wanted
                .iter()
                .zip(care)
                .enumerate()
                .filter(|(_, (_, care))| **care != 0);
            words
                .map(|(word, (wanted, care))| Care {
                    word,
                    must_be: [care & !wanted, care & wanted],
                })
                .collect()
        };
        // Functions with few conditions go first, and the others build on them.
        let mut order: Vec<_> = (0..wanted.len()).collect();
        order.sort_by_cached_key(|&at| self.factors(&cares(&wanted[at]), self.levels.len()).len());
        let mut lits = vec![Lit::FALSE; wanted.len()];
        for at in order {
            lits[at] = self.function(cares(&wanted[at]), 0)?;
        }
        Some(lits)
    }

    fn word(&self, lit: Lit, word: usize) -> u64 {
        self.tables[lit.node() * self.words + word] ^ u64::from(lit.is_negated()).wrapping_neg()
    }

    pub fn leaf(&self, index: usize) -> Lit {
        self.aig.inputs[index]
    }

    pub fn or(&mut self, a: Lit, b: Lit) -> Lit {
        !self.and(!a, !b)
    }

    pub fn and(&mut self, a: Lit, b: Lit) -> Lit {
        let gate = self.aig.and(a, b);
        if gate.node() == self.levels.len() {
            self.levels
                .push(1 + self.levels[a.node()].max(self.levels[b.node()]));
            (0..self.words)
                .for_each(|word| self.tables.push(self.word(a, word) & self.word(b, word)));
        }
        gate
    }

    /// `value` where `when` holds, and else `rest`.
    fn force(&mut self, when: Lit, value: bool, rest: Lit) -> Lit {
        self.and(!when, rest.negate_if(value)).negate_if(value)
    }

    fn within(&self, cares: &[Care], lit: Lit) -> Vec<Care> {
        let narrowed = cares.iter().map(|care| Care {
            must_be: care
                .must_be
                .map(|samples| samples & self.word(lit, care.word)),
            ..*care
        });
        narrowed.filter(|care| care.must_be != [0, 0]).collect()
    }

    fn function(&mut self, mut cares: Vec<Care>, depth: usize) -> Option<Lit> {
        let mut peeled: Vec<Factor> = Vec::new();
        let core = loop {
            if self.aig.gate_count() + peeled.len() + depth > self.most_gates {
                return None;
            }
            self.budget.check().ok()?;
            match self.choose(&cares)? {
                Move::Done(lit) => break lit,
                Move::Peel(factor) => {
                    cares = self.within(&cares, !factor.lit);
                    peeled.push(factor);
                }
                Move::Split(leaf) => break deep(|| self.split(&cares, leaf, depth + 1))?,
            }
        };
        Some(peeled.iter().rev().fold(core, |rest, factor| {
            self.force(factor.lit, factor.value, rest)
        }))
    }

    fn split(&mut self, cares: &[Care], leaf: Lit, depth: usize) -> Option<Lit> {
        let low = self.function(self.within(cares, !leaf), depth)?;
        let high_cares = self.within(cares, leaf);
        // If the low half errs in one direction only on the high half, one gate fewer mends it.
        for value in [false, true] {
            let wrongly = |care: &Care| {
                care.must_be[usize::from(!value)] & self.word(low.is(value), care.word)
            };
            if high_cares.iter().all(|care| wrongly(care) == 0) {
                let high = self.function(self.within(&high_cares, low.is(!value)), depth)?;
                let when = self.and(leaf, high.is(value));
                return Some(self.force(when, value, low));
            }
        }
        let high = self.function(high_cares, depth)?;
        let (high, low) = (self.and(leaf, high), self.and(!leaf, low));
        Some(self.force(high, true, low))
    }

    /// The factors among the leaves and the gates from node `from` on, with their shares.
    fn factors(&self, cares: &[Care], from: usize) -> Vec<Factor> {
        let totals = [0, 1].map(|value| {
            cares
                .iter()
                .map(|care| care.must_be[value].count_ones())
                .sum::<u32>()
        });
        let mut factors = Vec::new();
        for node in (1..=self.aig.inputs.len()).chain(from..self.levels.len()) {
            let table = &self.tables[node * self.words..][..self.words];
            // Whether the node is ever 0 and ever 1 among the samples that need each value.
            let mut seen = [[0; 2]; 2];
            let is_binate = cares.iter().any(|care| {
                for (seen, samples) in seen.iter_mut().zip(care.must_be) {
                    *seen = [
                        seen[0] | samples & !table[care.word],
                        seen[1] | samples & table[care.word],
                    ];
                }
                seen.as_flattened().iter().all(|&samples| samples != 0)
            });
            for (value, level) in [(0, 0), (0, 1), (1, 0), (1, 1)]
                .into_iter()
                .filter(|_| !is_binate)
            {
                if seen[value][level] != 0 && seen[1 - value][level] == 0 {
                    let lit = Lit::of(node).is(level == 1);
                    let settled: u32 = cares
                        .iter()
                        .map(|care| (care.must_be[value] & self.word(lit, care.word)).count_ones())
                        .sum();
                    factors.push(Factor {
                        lit,
                        value: value == 1,
                        share: settled as f32 / totals[value] as f32,
                    });
                }
            }
        }
        factors
    }

    fn settles(&self, cares: &[Care], first: &Factor, second: &Factor) -> bool {
        let open = |care: &Care| {
            care.must_be[usize::from(first.value)]
                & !self.word(first.lit, care.word)
                & !self.word(second.lit, care.word)
        };
        first.share + second.share > ALL && cares.iter().all(|care| open(care) == 0)
    }

    fn choose(&self, cares: &[Care]) -> Option<Move> {
        let suits = |&value: &bool| {
            cares
                .iter()
                .all(|care| care.must_be[usize::from(!value)] == 0)
        };
        if let Some(value) = [false, true].into_iter().find(suits) {
            return Some(Move::Done(Lit::constant(value)));
        }
        let factors = self.best_factors(cares);
        let mut whole = factors.iter().take_while(|factor| factor.share > ALL);
        let factor = whole
            .find(|factor| self.settles(cares, factor, factor))
            .copied();
        let factor = factor.or_else(|| self.first_of_pair(cares, &factors));
        match factor.or_else(|| self.greedy(&factors)) {
            Some(factor) => Some(Move::Peel(factor)),
            None => self.best_split(cares).map(Move::Split),
        }
    }

    fn level(&self, factor: &Factor) -> u32 {
        self.levels[factor.lit.node()]
    }

    /// The factors within reach, those that settle most first.
    fn best_factors(&self, cares: &[Care]) -> Vec<Factor> {
        let window = match self.greed {
            Greed::Offered => usize::MAX,
            _ => (WINDOW_WORK / (self.aig.gate_count() + 1)).max(SMALLEST_WINDOW),
        };
        let from = self
            .levels
            .len()
            .saturating_sub(window)
            .max(self.aig.inputs.len() + 1);
        let mut factors = self.factors(cares, from);
        factors.sort_by(|a, b| {
            b.share
                .total_cmp(&a.share)
                .then(self.level(a).cmp(&self.level(b)))
        });
        factors
    }

    /// The shallower factor of the shallowest pair that settles all samples.
    fn first_of_pair(&self, cares: &[Care], factors: &[Factor]) -> Option<Factor> {
        let mut pairs = Vec::new();
        for value in [false, true] {
            let side: Vec<_> = factors
                .iter()
                .filter(|factor| factor.value == value)
                .take(PAIRED)
                .collect();
            for (at, &first) in side.iter().enumerate() {
                let seconds = side[at + 1..]
                    .iter()
                    .filter(|second| self.settles(cares, first, second));
                pairs.extend(seconds.map(|&second| (first, second)));
            }
        }
        let depth =
            |(first, second): &(&Factor, &Factor)| self.level(first).max(self.level(second));
        let (first, second) = pairs.into_iter().min_by_key(depth)?;
        Some(if self.level(first) < self.level(second) {
            *first
        } else {
            *second
        })
    }

    fn greedy(&self, factors: &[Factor]) -> Option<Factor> {
        let is_leaf = |factor: &&Factor| self.level(factor) == 0;
        let is_large = |factor: &&Factor| factor.share >= LARGE_SHARE;
        let best = match self.greed {
            Greed::Largest => factors
                .iter()
                .find(|factor| is_large(factor) || is_leaf(factor)),
            Greed::Leaves => factors
                .iter()
                .find(is_leaf)
                .or(factors.first().filter(is_large)),
            Greed::Eager | Greed::Offered => factors.first(),
        };
        best.copied()
    }

    /// The leaf whose two sides are purest.
    fn best_split(&self, cares: &[Care]) -> Option<Lit> {
        let count = |lit: Lit| {
            [0, 1].map(|value| {
                cares
                    .iter()
                    .map(|care| {
                        u64::from((care.must_be[value] & self.word(lit, care.word)).count_ones())
                    })
                    .sum::<u64>()
            })
        };
        let total = count(Lit::TRUE);
        let impurity = |[zeros, ones]: [u64; 2]| ((zeros * ones) << 16).checked_div(zeros + ones);
        let scored = self.aig.inputs.iter().filter_map(|&leaf| {
            let high = count(leaf);
            Some((
                impurity(high)? + impurity([total[0] - high[0], total[1] - high[1]])?,
                leaf,
            ))
        });
        scored.min().map(|(_, leaf)| leaf)
    }
}
