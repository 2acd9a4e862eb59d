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
    layout: Layout,
    width: usize,
    method: Method,
    /// Sets that were made before, by their members or their truth table.
    made: FxHashMap<smallvec::SmallVec<[Letter; 1]>, LetterSet>,
}

enum Method {
    /// Asks the references. The one reference of a target with no other rule needs no judging.
    Proposed {
        propose: Simulator,
        is_alone: bool,
    },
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
        OutputSets {
            layout,
            width,
            method,
            made: FxHashMap::default(),
        }
    }

    /// `judge` gives whether the monitor is broken. Also gives the cycles that were simulated.
    pub fn allowed(
        &mut self,
        queries: &[Query],
        judge: &Simulator,
    ) -> Result<(Vec<LetterSet>, usize)> {
        let OutputSets {
            layout,
            width,
            made,
            ..
        } = self;
        let mut rows = Vec::new();
        match &mut self.method {
            Method::Symbolic(symbolic) => Ok((
                queries
                    .iter()
                    .map(|&query| symbolic.allowed(query, *width))
                    .collect::<Result<_>>()?,
                queries.len(),
            )),
            Method::Listed => {
                let outputs: Vec<_> = (0..1 << *width).map(Letter::from).collect();
                for (state, input) in queries {
                    outputs
                        .iter()
                        .for_each(|output| layout.push(&mut rows, state, input, output));
                }
                let broken = judge.run(&rows);
                let set = |broken: &[u64]| {
                    let word = |word: usize| {
                        broken[64 * word..]
                            .iter()
                            .take(64)
                            .rev()
                            .fold(0, |bits, bit| bits << 1 | bit)
                    };
                    let build = || {
                        let parts = Diagram::partition(*width, |output| broken[output] as u32);
                        parts
                            .into_iter()
                            .find(|part| part.0 == 0)
                            .map_or_else(|| LetterSet::empty(*width), |part| part.1)
                    };
                    made.entry([Letter::from_words(broken.len(), word)].into())
                        .or_insert_with(build)
                        .clone()
                };
                Ok((
                    broken.chunks(outputs.len()).map(set).collect(),
                    broken.len(),
                ))
            }
            Method::Proposed { propose, is_alone } => {
                queries.iter().for_each(|(state, input)| {
                    layout.push(&mut rows, state, input, &Letter::default())
                });
                let words = width.div_ceil(64).max(1);
                let each = propose.result_words() / words;
                let proposals: Vec<_> = propose
                    .run(&rows)
                    .chunks(words)
                    .map(|bits| Letter::from_words(*width, |word| bits[word]))
                    .collect();
                rows.clear();
                for ((state, input), proposals) in queries
                    .iter()
                    .zip(proposals.chunks(each))
                    .filter(|_| !*is_alone)
                {
                    proposals
                        .iter()
                        .for_each(|output| layout.push(&mut rows, state, input, output));
                }
                let mut broken = judge.run(&rows).into_iter();
                let cycles = queries.len() + broken.len();
                let set = |proposals: &[Letter]| {
                    let members = proposals
                        .iter()
                        .filter(|_| broken.next() != Some(1))
                        .cloned()
                        .collect();
                    made.entry(members)
                        .or_insert_with_key(|members| {
                            LetterSet::of(*width, members.iter().cloned())
                        })
                        .clone()
                };
                Ok((proposals.chunks(each).map(set).collect(), cycles))
            }
        }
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
