//! The set of outputs that a monitor allows in a state, for an input.

use rustc_hash::FxHashMap;

use crate::circuit::{Cone, Lanes, Layout, Lit, Monitor, Node, Simulator, Value};
use crate::signal::{Diagram, Interner, bdd};
use crate::{Error, Letter, LetterSet, Result, limits};

/// Up to this many output bits, every output gets a lane.
const LISTED_BITS: usize = 8;

/// A state's latches and an input.
pub type Query<'a> = (&'a [u64], &'a Letter);

pub struct OutputSets {
    method: Method,
    maker: SetMaker,
}

/// Makes sets from simulated cycles.
struct SetMaker {
    layout: Layout,
    width: usize,
    /// Sets that were made before, by their members or their truth table.
    made: FxHashMap<smallvec::SmallVec<[Letter; 1]>, LetterSet>,
}

enum Method {
    /// Asks the references. The one reference of a target with no other rule needs no judging.
    Proposed {
        propose: Simulator,
        is_alone: bool,
    },
    /// Judges every output.
    Listed,
    Symbolic(Symbolic),
}

impl OutputSets {
    pub fn new(monitor: &Monitor, layout: Layout, lanes: Lanes) -> Self {
        let width = monitor.outputs();
        let method = if !monitor.proposals.is_empty() {
            let propose = Simulator::new(&monitor.aig, layout, &monitor.proposals, lanes);
            Method::Proposed {
                propose,
                is_alone: monitor.proposals.len() == 1 && monitor.rules.len() == 1,
            }
        } else if width <= LISTED_BITS {
            Method::Listed
        } else {
            Method::Symbolic(Symbolic::new(monitor))
        };
        let made = FxHashMap::default();
        OutputSets {
            method,
            maker: SetMaker {
                layout,
                width,
                made,
            },
        }
    }

    /// `judge` gives whether the monitor is broken. Also gives the cycles that were simulated.
    pub fn allowed(
        &mut self,
        queries: &[Query],
        judge: &Simulator,
    ) -> Result<(Vec<LetterSet>, usize)> {
        match &mut self.method {
            Method::Symbolic(symbolic) => {
                let allowed = |&query| symbolic.allowed(query, self.maker.width);
                let sets = queries.iter().map(allowed).collect::<Result<_>>()?;
                Ok((sets, queries.len()))
            }
            Method::Listed => Ok(self.maker.of_all_outputs(queries, judge)),
            Method::Proposed { propose, is_alone } => {
                let judge = (!*is_alone).then_some(judge);
                Ok(self.maker.of_proposals(queries, propose, judge))
            }
        }
    }
}

impl SetMaker {
    /// Judges every output for each query. Also gives the cycles that were simulated.
    fn of_all_outputs(&mut self, queries: &[Query], judge: &Simulator) -> (Vec<LetterSet>, usize) {
        let outputs: Vec<_> = (0..1 << self.width).map(Letter::from).collect();
        let mut rows = Vec::new();
        for (state, input) in queries {
            for output in &outputs {
                self.layout.push(&mut rows, state, input, output);
            }
        }
        let broken = judge.run(&rows);
        let sets = broken
            .chunks(outputs.len())
            .map(|broken| self.of_truth_table(broken));
        (sets.collect(), broken.len())
    }

    /// `broken` has a 1 for each output that is refused, and else a 0.
    fn of_truth_table(&mut self, broken: &[u64]) -> LetterSet {
        let width = self.width;
        let word = |word: usize| {
            let bits = broken[64 * word..].iter().take(64);
            bits.rev().fold(0, |bits, bit| bits << 1 | bit)
        };
        let build = || {
            Diagram::partition(width, |output| broken[output] as u32)
                .into_iter()
                .find(|&(is_broken, _)| is_broken == 0)
                .map_or_else(|| LetterSet::empty(width), |(_, set)| set)
        };
        let table = Letter::from_words(broken.len(), word);
        self.made
            .entry([table].into())
            .or_insert_with(build)
            .clone()
    }

    /// The references' outputs for each query, without those that `judge` refuses. Also gives the cycles that were simulated.
    fn of_proposals(
        &mut self,
        queries: &[Query],
        propose: &Simulator,
        judge: Option<&Simulator>,
    ) -> (Vec<LetterSet>, usize) {
        let (layout, width) = (self.layout, self.width);
        let mut rows = Vec::new();
        for (state, input) in queries {
            layout.push(&mut rows, state, input, &Letter::default());
        }
        let words = width.div_ceil(64).max(1);
        let references = propose.result_words() / words;
        let proposals: Vec<_> = propose
            .run(&rows)
            .chunks(words)
            .map(|bits| Letter::from_words(width, |word| bits[word]))
            .collect();

        let mut broken = Vec::new();
        if let Some(judge) = judge {
            rows.clear();
            for ((state, input), outputs) in queries.iter().zip(proposals.chunks(references)) {
                for output in outputs {
                    layout.push(&mut rows, state, input, output);
                }
            }
            broken = judge.run(&rows);
        }

        let cycles = queries.len() + broken.len();
        let mut broken = broken.into_iter();
        let set = |outputs: &[Letter]| {
            let members = outputs.iter().filter(|_| broken.next() != Some(1));
            self.made
                .entry(members.cloned().collect())
                .or_insert_with_key(|members| LetterSet::of(width, members.iter().cloned()))
                .clone()
        };
        (proposals.chunks(references).map(set).collect(), cycles)
    }
}

/// Evaluates each rule with the outputs as variables. A rule reads few signals, so its answers repeat.
struct Symbolic {
    inputs: usize,
    variables: Vec<Value>,
    rules: Vec<SymbolicRule>,
    sets: Interner<LetterSet>,
    intersections: FxHashMap<(usize, usize), usize>,
}

struct SymbolicRule {
    cone: Cone,
    /// The latches and inputs that it reads.
    reads: Vec<Node>,
    answers: FxHashMap<Letter, usize>,
}

impl Symbolic {
    fn new(monitor: &Monitor) -> Self {
        let rule = |broken: Lit| {
            let cone = Cone::new(&monitor.aig, &[broken]);
            let reads = cone
                .leaves()
                .filter(|leaf| !matches!(*leaf, Node::Input(index) if index >= monitor.inputs))
                .collect();
            SymbolicRule {
                cone,
                reads,
                answers: FxHashMap::default(),
            }
        };
        Symbolic {
            inputs: monitor.inputs,
            variables: Value::variables(monitor.outputs()),
            rules: monitor.rule_lits().into_iter().map(rule).collect(),
            sets: Interner::from_iter([LetterSet::all(monitor.outputs())]),
            intersections: FxHashMap::default(),
        }
    }

    fn allowed(&mut self, (state, input): Query, width: usize) -> Result<LetterSet> {
        let too_large = || {
            Error::limit(format!(
                "a set of outputs passes the limit of {} BDD nodes",
                limits::BDD_NODES
            ))
        };
        let read = |leaf: Node| match leaf {
            Node::Latch(index) => state[index / 64] >> (index % 64) & 1 == 1,
            Node::Input(index) => input.bit(index),
            Node::False | Node::And(..) => false,
        };
        let mut total = 0;
        for SymbolicRule {
            cone,
            reads,
            answers,
        } in &mut self.rules
        {
            let key: Letter = reads.iter().map(|&leaf| read(leaf)).collect();
            if !answers.contains_key(&key) {
                let evaluated = cone.evaluate(|leaf| match leaf {
                    Node::Input(index) if index >= self.inputs => {
                        self.variables[index - self.inputs].clone()
                    }
                    _ => Value::Constant(read(leaf)),
                });
                let kept = evaluated
                    .and_then(|(broken, _)| broken[0].select(false, &bdd::constant(true)))
                    .ok_or_else(too_large)?;
                answers.insert(
                    key.clone(),
                    self.sets.insert_full(LetterSet::from_bdd(width, &kept)).0,
                );
            }
            let pair = (total, answers[&key]);
            if !self.intersections.contains_key(&pair) {
                let both = bdd::and(
                    (self.sets[pair.0].bdd(), true),
                    (self.sets[pair.1].bdd(), true),
                )
                .ok_or_else(too_large)?;
                self.intersections.insert(
                    pair,
                    self.sets.insert_full(LetterSet::from_bdd(width, &both)).0,
                );
            }
            total = self.intersections[&pair];
        }
        Ok(self.sets[total].clone())
    }
}
