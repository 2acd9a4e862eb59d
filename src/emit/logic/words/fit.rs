//! Fits each output and each next value to the samples, as a short choice among the vocabulary's words.

use super::layout::{Buses, Layout, Purpose};
use super::vocabulary::Vocabulary;
use super::{Term, Terms};
use crate::Budget;
use crate::circuit::{Aig, Lit, Node};
use crate::emit::logic::decompose::{Decomposer, Greed};
use crate::emit::logic::samples::{Table, Tables};

/// Bounds on what still reads well: words in one choice, and gates in one condition.
const MOST_WORDS: usize = 4;
const MOST_GATES: usize = 9;
/// Sets of words that are tried for one result.
const MOST_COVERS: usize = 6;

pub struct Fitter<'a> {
    vocabulary: Vocabulary,
    /// The table of each node of the graph, as far as it has been needed.
    node_tables: Vec<Table>,
    tables: Tables,
    layout: &'a Layout,
    buses: &'a Buses,
    budget: &'a Budget,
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
}

fn combine(a: &Table, b: &Table, operation: impl Fn(u64, u64) -> u64) -> Table {
    a.iter().zip(b).map(|(&a, &b)| operation(a, b)).collect()
}

fn is_empty(table: &Table) -> bool {
    table.iter().all(|&word| word == 0)
}

impl<'a> Fitter<'a> {
    pub fn new(layout: &'a Layout, buses: &'a Buses, tables: Tables, budget: &'a Budget) -> Self {
        Fitter {
            vocabulary: Vocabulary::new(layout, buses),
            node_tables: Vec::new(),
            tables,
            layout,
            buses,
            budget,
        }
    }

    /// The terms, with that of each output bus and of each register's next value. `None` if one has no short form.
    pub fn fit(mut self) -> Option<(Terms, Vec<Term>, Vec<Term>)> {
        let output = |bits: &Vec<usize>| {
            bits.iter()
                .map(|&bit| self.tables.outputs[bit].clone())
                .collect()
        };
        let mut wanted: Vec<Vec<Table>> = self.buses.outputs.iter().map(output).collect();
        let mut next_bits = self.tables.next.iter().cloned();
        for &register in &self.vocabulary.registers {
            wanted.push(
                next_bits
                    .by_ref()
                    .take(self.vocabulary.terms.width(register))
                    .collect(),
            );
        }
        // Wide results go first, since narrow ones often follow from them. What fails may fit once the others have.
        let mut open: Vec<_> = (0..wanted.len()).collect();
        open.sort_by_key(|&result| std::cmp::Reverse(wanted[result].len()));
        let mut results = vec![Term(0); wanted.len()];
        for (register, &term) in self.layout.registers.iter().zip(&self.vocabulary.registers) {
            if let Purpose::Output(bus) = register.purpose {
                results[bus] = term;
                open.retain(|&result| result != bus);
            }
        }
        while !open.is_empty() {
            let (position, term) = open
                .iter()
                .enumerate()
                .find_map(|(position, &result)| Some((position, self.result(&wanted[result])?)))?;
            results[open.remove(position)] = term;
            self.vocabulary.reuse(term);
        }
        let next = results.split_off(self.buses.outputs.len());
        Some((self.vocabulary.terms, results, next))
    }

    fn result(&mut self, wanted: &[Table]) -> Option<Term> {
        self.simulate_new_gates();
        match wanted {
            [bit] => self
                .condition(bit, &self.tables.all)
                .map(|condition| self.term(&condition.aig, condition.root)),
            _ => self.word(wanted),
        }
    }

    fn simulate_new_gates(&mut self) {
        for node in self.node_tables.len()..self.vocabulary.terms.aig.nodes().len() {
            self.node_tables
                .push(match self.vocabulary.terms.aig.nodes()[node] {
                    Node::Input(leaf) => self.tables.leaves[leaf].clone(),
                    Node::And(a, b) => self
                        .table(a)
                        .zip(self.table(b))
                        .map(|(a, b)| a & b)
                        .collect(),
                    Node::False | Node::Latch(_) => vec![0; self.tables.all.len()],
                });
        }
    }

    fn table(&self, lit: Lit) -> impl Iterator<Item = u64> {
        self.node_tables[lit.node()]
            .iter()
            .map(move |word| word ^ u64::from(lit.is_negated()).wrapping_neg())
    }

    fn word(&mut self, wanted: &[Table]) -> Option<Term> {
        let matches = self.matches(wanted);
        let covers = (1..=MOST_WORDS)
            .map(|size| covers(&matches, &self.tables.all, size))
            .filter(|covers| !covers.is_empty());
        // One more word than the fewest may need plainer conditions.
        let cheapest = |covers: Vec<Vec<&'_ Match>>| {
            let chains = covers
                .iter()
                .filter_map(|cover| self.chain(cover, &self.tables.all));
            chains.min_by_key(|chain| cost(&chain.0))
        };
        let (branches, last) = covers.take(2).find_map(cheapest)?;
        Some(branches.iter().rev().fold(last, |rest, (condition, word)| {
            let condition = self.term(&condition.aig, condition.root);
            self.vocabulary.terms.choice(condition, *word, rest)
        }))
    }

    /// The words of the right width that are ever the wanted one, without those that a plainer word outdoes.
    fn matches(&self, wanted: &[Table]) -> Vec<Match> {
        let terms = &self.vocabulary.terms;
        let mut matches: Vec<Match> = Vec::new();
        for &word in self
            .vocabulary
            .words
            .iter()
            .filter(|&&word| terms.width(word) == wanted.len())
        {
            let mut samples = self.tables.all.clone();
            for (&bit, wanted) in terms.bits(word).iter().zip(wanted) {
                samples
                    .iter_mut()
                    .zip(self.table(bit))
                    .zip(wanted)
                    .for_each(|((samples, have), want)| *samples &= !(have ^ want));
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
        (0..self.tables.all.len()).map(at).collect()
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
