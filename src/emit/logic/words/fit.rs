//! Fits each output and each next value to the samples, as a short choice among the vocabulary's words.

use super::vocabulary::Vocabulary;
use super::{Term, Terms};
use crate::circuit::{Aig, Lit, Node};
use crate::emit::logic::decompose::{Decomposer, Greed};
use crate::emit::logic::samples::Table;
use crate::{Budget, Letter};

/// Bounds on what still reads well: words in one choice, and gates in one condition.
const MOST_WORDS: usize = 4;
const MOST_GATES: usize = 9;
const PLAIN_GATES: usize = 2;
/// Sets of words that are tried for one result.
const MOST_COVERS: usize = 6;
/// A result of more bits is not taken for a number.
const WIDEST_NUMBER: usize = 10;

pub struct Fitter<'a> {
    vocabulary: Vocabulary,
    /// The table of each node of the graph, as far as it has been needed.
    node_tables: Vec<Table>,
    /// The tables of the inputs and of the registers' bits.
    leaves: Vec<Table>,
    /// The samples that count.
    all: Table,
    budget: &'a Budget,
}

/// An output bus or a next value: the table of each bit, and that of the samples on which the bit matters.
pub struct Wanted {
    pub bits: Vec<Table>,
    pub matters: Vec<Table>,
    /// Whether it may be loaded with a constant of its own for each client.
    pub is_count: bool,
}

impl Wanted {
    /// The given bits of the outputs.
    pub fn of_bus(bus: &[usize], outputs: &[Table], matters: &[Table]) -> Self {
        let gather = |tables: &[Table]| bus.iter().map(|&bit| tables[bit].clone()).collect();
        Wanted {
            bits: gather(outputs),
            matters: gather(matters),
            is_count: false,
        }
    }

    /// Bits that matter on all samples.
    pub fn exactly(bits: Vec<Table>, all: &Table) -> Self {
        Wanted {
            matters: vec![all.clone(); bits.len()],
            bits,
            is_count: false,
        }
    }
}

/// A word with the samples on which it is the wanted one.
struct Match {
    word: Term,
    samples: Table,
}

/// A condition as gates over the vocabulary's conditions.
struct Condition {
    aig: Aig,
    root: Lit,
}

impl Condition {
    fn cost(&self) -> usize {
        self.aig.extract(&[self.root]).0.gate_count()
    }

    /// The negated operands in the text of a signal.
    fn negations(&self, lit: Lit) -> usize {
        match self.aig.nodes()[lit.node()] {
            Node::And(a, b) => [a, b]
                .map(|operand| self.negations(operand.negate_if(lit.is_negated())))
                .iter()
                .sum(),
            _ => usize::from(lit.is_negated()),
        }
    }
}

fn combine(a: &Table, b: &Table, operation: impl Fn(u64, u64) -> u64) -> Table {
    a.iter().zip(b).map(|(&a, &b)| operation(a, b)).collect()
}

fn is_empty(table: &Table) -> bool {
    table.iter().all(|&word| word == 0)
}

impl<'a> Fitter<'a> {
    pub fn new(vocabulary: Vocabulary, leaves: Vec<Table>, all: Table, budget: &'a Budget) -> Self {
        Fitter {
            vocabulary,
            node_tables: Vec::new(),
            leaves,
            all,
            budget,
        }
    }

    /// The terms, with that of each wanted result. Those that are `given` need no fit. `None` if one has no short form.
    pub fn fit(mut self, wanted: &[Wanted], given: &[(usize, Term)]) -> Option<(Terms, Vec<Term>)> {
        // Wide results go first, since narrow ones often follow from them. What fails may fit once the others have.
        let mut open: Vec<_> = (0..wanted.len()).collect();
        open.sort_by_key(|&result| std::cmp::Reverse(wanted[result].bits.len()));
        let mut results = vec![Term(0); wanted.len()];
        for &(known, term) in given {
            results[known] = term;
            open.retain(|&result| result != known);
        }
        while !open.is_empty() {
            let (position, term) = self.next_result(open.iter().map(|&result| &wanted[result]))?;
            results[open.remove(position)] = term;
            self.vocabulary.reuse(term);
        }
        Some((self.vocabulary.terms, results))
    }

    /// The first of the results that is a plain condition, which others may then read, or else the first that fits at all.
    fn next_result<'w>(
        &mut self,
        open: impl Iterator<Item = &'w Wanted> + Clone,
    ) -> Option<(usize, Term)> {
        self.simulate_new_gates();
        for (position, wanted) in open.clone().enumerate() {
            if let ([bit], [matters]) = (&wanted.bits[..], &wanted.matters[..])
                && let Some(condition) = self
                    .condition(bit, matters)
                    .filter(|own| own.cost() <= PLAIN_GATES)
            {
                return Some((position, self.term(&condition.aig, condition.root)));
            }
        }
        open.enumerate()
            .find_map(|(position, wanted)| Some((position, self.result(wanted)?)))
    }

    fn result(&mut self, wanted: &Wanted) -> Option<Term> {
        self.simulate_new_gates();
        let plain = match (&wanted.bits[..], &wanted.matters[..]) {
            ([bit], [matters]) => self.bit(bit, matters),
            _ => self.word(wanted),
        };
        plain.or_else(|| {
            self.offer_constants(wanted).then_some(())?;
            self.simulate_new_gates();
            match wanted.bits.len() {
                1 => self.bit(&wanted.bits[0], &wanted.matters[0]),
                _ => self.word(wanted),
            }
        })
    }

    fn bit(&mut self, wanted: &Table, matters: &Table) -> Option<Term> {
        let condition = self.condition(wanted, matters)?;
        Some(self.term(&condition.aig, condition.root))
    }

    /// Offers the value that a number has while no bit of a bus is set, and for a count, the value that goes with each
    /// winner. Says whether anything is new.
    fn offer_constants(&mut self, wanted: &Wanted) -> bool {
        let (digits, before) = (wanted.bits.len(), self.vocabulary.terms.nodes.len());
        for winner in self
            .vocabulary
            .winners
            .clone()
            .into_iter()
            .filter(|_| digits <= WIDEST_NUMBER)
        {
            let bits = self.vocabulary.terms.bits(winner);
            let wins: Vec<Table> = bits.iter().map(|&bit| self.table(bit).collect()).collect();
            let nobody = wins.iter().fold(self.all.clone(), |open, wins| {
                combine(&open, wins, |open, wins| open & !wins)
            });
            let idle = commonest(&wanted.bits, &nobody);
            let idle = self
                .vocabulary
                .terms
                .constant(digits, |digit| idle >> digit & 1 == 1);
            if digits > 1 {
                self.vocabulary.offer(idle);
            }
            if wanted.is_count {
                let table: Vec<_> = wins
                    .iter()
                    .map(|wins| commonest(&wanted.bits, wins))
                    .collect();
                let loaded = self.vocabulary.terms.lookup(winner, &table, digits);
                self.vocabulary.terms.name(loaded, "full_count", "The count that the winner starts with. Each mask has the clients with one digit set.");
                self.vocabulary.offer(loaded);
            }
        }
        self.vocabulary.terms.nodes.len() > before
    }

    fn simulate_new_gates(&mut self) {
        for node in self.node_tables.len()..self.vocabulary.terms.aig.nodes().len() {
            self.node_tables
                .push(match self.vocabulary.terms.aig.nodes()[node] {
                    Node::Input(leaf) => self.leaves[leaf].clone(),
                    Node::And(a, b) => self
                        .table(a)
                        .zip(self.table(b))
                        .map(|(a, b)| a & b)
                        .collect(),
                    Node::False | Node::Latch(_) => vec![0; self.all.len()],
                });
        }
    }

    fn table(&self, lit: Lit) -> impl Iterator<Item = u64> {
        self.node_tables[lit.node()]
            .iter()
            .map(move |word| word ^ u64::from(lit.is_negated()).wrapping_neg())
    }

    fn word(&mut self, wanted: &Wanted) -> Option<Term> {
        let matches = self.matches(wanted);
        let covers = (1..=MOST_WORDS)
            .map(|size| covers(&matches, &self.all, size))
            .filter(|covers| !covers.is_empty());
        // One more word than the fewest may need plainer conditions.
        let cheapest = |covers: Vec<Vec<&'_ Match>>| {
            let chains = covers
                .iter()
                .filter_map(|cover| self.chain(cover, &self.all));
            chains.min_by_key(|chain| cost(&chain.0))
        };
        let (branches, last) = covers.take(2).find_map(cheapest)?;
        Some(branches.iter().rev().fold(last, |rest, (condition, word)| {
            // The last two words may change places, if their condition then has fewer negations.
            let swaps = rest == last
                && condition.negations(!condition.root) < condition.negations(condition.root);
            let (high, low) = if swaps { (rest, *word) } else { (*word, rest) };
            let condition = self.term(&condition.aig, condition.root.negate_if(swaps));
            self.vocabulary.terms.choice(condition, high, low)
        }))
    }

    /// The words of the right width that are ever the wanted one, without those that a plainer word outdoes.
    fn matches(&self, wanted: &Wanted) -> Vec<Match> {
        let terms = &self.vocabulary.terms;
        let mut matches: Vec<Match> = Vec::new();
        for &word in self
            .vocabulary
            .words
            .iter()
            .filter(|&&word| terms.width(word) == wanted.bits.len())
        {
            let mut samples = self.all.clone();
            for (at, &bit) in terms.bits(word).iter().enumerate() {
                let wrong = self
                    .table(bit)
                    .zip(&wanted.bits[at])
                    .map(|(have, want)| have ^ want);
                for ((samples, wrong), matters) in
                    samples.iter_mut().zip(wrong).zip(&wanted.matters[at])
                {
                    *samples &= !(wrong & matters);
                }
                if is_empty(&samples) {
                    break;
                }
            }
            let is_outdone = |known: &Match| {
                is_empty(&combine(&samples, &known.samples, |own, known| {
                    own & !known
                }))
            };
            if !is_empty(&samples) && !matches.iter().any(is_outdone) {
                matches.push(Match { word, samples });
            }
        }
        matches
    }

    /// The cheapest order in which to test for the words on the `open` samples: the branches, and the word that is left.
    fn chain(&self, cover: &[&Match], open: &Table) -> Option<(Vec<(Condition, Term)>, Term)> {
        if let [only] = cover {
            return Some((Vec::new(), only.word));
        }
        let starting_with = |first: usize| {
            let (own, mut others) = (cover[first], cover.to_vec());
            others.remove(first);
            let elsewhere = others.iter().fold(vec![0; open.len()], |any, other| {
                combine(&any, &other.samples, |a, b| a | b)
            });
            // Where this word and another are both right, the condition is free.
            let decisive = combine(
                open,
                &combine(&own.samples, &elsewhere, |a, b| a & b),
                |open, both| open & !both,
            );
            let condition = self.condition(&own.samples, &decisive)?;
            let (mut branches, last) = self.chain(
                &others,
                &combine(open, &self.evaluate(&condition), |open, taken| {
                    open & !taken
                }),
            )?;
            branches.insert(0, (condition, own.word));
            Some((branches, last))
        };
        (0..cover.len())
            .filter_map(starting_with)
            .min_by_key(|chain| cost(&chain.0))
    }

    fn condition_tables(&self) -> Vec<Table> {
        let conditions = self.vocabulary.conditions.iter();
        conditions
            .map(|&condition| {
                self.table(self.vocabulary.terms.bits(condition)[0])
                    .collect()
            })
            .collect()
    }

    fn condition(&self, wanted: &Table, care: &Table) -> Option<Condition> {
        let leaves = self.condition_tables();
        let attempt = |greed| {
            let mut gates = Decomposer::new(&leaves, care.len(), greed, MOST_GATES, self.budget);
            let root = gates.functions(std::slice::from_ref(wanted), care)?[0];
            Some(Condition {
                aig: gates.finish().0,
                root,
            })
        };
        [Greed::Largest, Greed::Eager]
            .into_iter()
            .filter_map(attempt)
            .min_by_key(Condition::cost)
    }

    fn evaluate(&self, condition: &Condition) -> Table {
        let leaves = self.condition_tables();
        let at = |word: usize| {
            condition.aig.evaluate(
                &leaves.iter().map(|leaf| leaf[word]).collect::<Vec<_>>(),
                &[],
            )(condition.root)
        };
        (0..self.all.len()).map(at).collect()
    }

    /// A signal of a condition's gates as a term. A negated AND reads better as an OR.
    fn term(&mut self, aig: &Aig, lit: Lit) -> Term {
        match aig.nodes()[lit.node()] {
            Node::And(a, b) => {
                let [a, b] =
                    [a, b].map(|operand| self.term(aig, operand.negate_if(lit.is_negated())));
                if lit.is_negated() {
                    self.vocabulary.terms.or(a, b)
                } else {
                    self.vocabulary.terms.and(a, b)
                }
            }
            Node::Input(leaf) if lit.is_negated() => {
                self.vocabulary.terms.not(self.vocabulary.conditions[leaf])
            }
            Node::Input(leaf) => self.vocabulary.conditions[leaf],
            Node::False | Node::Latch(_) => self.vocabulary.terms.constant(1, |_| lit == Lit::TRUE),
        }
    }
}

/// The number that `digits` spell on most of the `samples`. On a tie, the smallest.
fn commonest(digits: &[Table], samples: &Table) -> usize {
    let mut counts = vec![0_usize; 1 << digits.len()];
    for sample in Letter::from_words(64 * samples.len(), |word| samples[word]).ones() {
        let digit = |table: &Table| (table[sample / 64] >> (sample % 64) & 1) as usize;
        counts[digits
            .iter()
            .rev()
            .fold(0, |number, table| 2 * number + digit(table))] += 1;
    }
    (0..counts.len())
        .rev()
        .max_by_key(|&number| counts[number])
        .unwrap_or(0)
}

fn cost(branches: &[(Condition, Term)]) -> usize {
    branches.iter().map(|(condition, _)| condition.cost()).sum()
}

/// Some sets of `size` words of which one is right on each `open` sample, and of which none is needless.
fn covers<'a>(matches: &'a [Match], open: &Table, size: usize) -> Vec<Vec<&'a Match>> {
    let Some((at, word)) = open.iter().enumerate().find(|(_, word)| **word != 0) else {
        return if size == 0 {
            vec![Vec::new()]
        } else {
            Vec::new()
        };
    };
    let first_open = word & word.wrapping_neg();
    let mut found = Vec::new();
    for own in matches
        .iter()
        .filter(|own| size > 0 && own.samples[at] & first_open != 0)
    {
        for mut cover in covers(
            matches,
            &combine(open, &own.samples, |open, right| open & !right),
            size - 1,
        ) {
            cover.insert(0, own);
            found.push(cover);
        }
        if found.len() >= MOST_COVERS {
            break;
        }
    }
    found.truncate(MOST_COVERS);
    found
}
