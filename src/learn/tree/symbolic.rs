//! The paper's SMQ, whose prefix holds sets of outputs, in terms of the teacher's.

use rustc_hash::FxHashMap;

use crate::learn::oracle::{In, Oracle, Out, Set};
use crate::signal::Interner;
use crate::{LetterSet, Prefix, Result, limits};

/// The prefixes that all choices along a symbolic word lead to.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Belief(usize);

impl Belief {
    pub const ROOT: Belief = Belief(0);
}

pub struct SymbolicQueries<'a, 'b> {
    pub oracle: &'a mut Oracle<'b>,
    pub alphabet: Vec<In>,
    /// The mask that bans nothing.
    pub everything: Set,
    beliefs: Interner<Vec<Prefix>>,
    steps: FxHashMap<(Belief, In, Set), (Set, Belief)>,
    intersections: FxHashMap<(Set, Set), Set>,
}

impl<'a, 'b> SymbolicQueries<'a, 'b> {
    pub fn new(oracle: &'a mut Oracle<'b>) -> Self {
        let everything = oracle.set_id(LetterSet::all(oracle.ports.outputs().len()));
        let beliefs = Interner::from_iter([vec![oracle.teacher.root()]]);
        SymbolicQueries {
            alphabet: oracle.alphabet(),
            oracle,
            everything,
            beliefs,
            steps: FxHashMap::default(),
            intersections: FxHashMap::default(),
        }
    }

    pub fn prefixes(&self, belief: Belief) -> Vec<Prefix> {
        self.beliefs[belief.0].clone()
    }

    pub fn members(&mut self, set: Set) -> Vec<Out> {
        self.oracle
            .members(set, (1 << limits::TREE_BITS) + 1)
            .to_vec()
    }

    pub fn intersection(&mut self, a: Set, b: Set) -> Set {
        let make = || {
            self.oracle
                .set_id(self.oracle.set(a).intersection(self.oracle.set(b)))
        };
        *self.intersections.entry((a, b)).or_insert_with(make)
    }

    /// The mask that pins an output, and the one that bans it.
    pub fn pin_and_ban(&mut self, output: Out) -> [Set; 2] {
        let pin = LetterSet::single(
            self.oracle.ports.outputs().len(),
            self.oracle.output(output),
        );
        let ban = self.oracle.set(self.everything).difference(&pin);
        [pin, ban].map(|set| self.oracle.set_id(set))
    }

    /// The outputs of `mask` that are allowed after every prefix of the belief, and the belief that they lead to.
    pub fn step(&mut self, belief: Belief, input: In, mask: Set) -> Result<(Set, Belief)> {
        if let Some(&known) = self.steps.get(&(belief, input, mask)) {
            return Ok(known);
        }
        let prefixes = self.prefixes(belief);
        let answers = self.oracle.ask(
            &prefixes
                .iter()
                .map(|&prefix| (prefix, input))
                .collect::<Vec<_>>(),
        )?;
        let cell = answers
            .into_iter()
            .fold(mask, |cell, answer| self.intersection(cell, answer));
        let outputs = self.members(cell);
        let steps = prefixes
            .iter()
            .flat_map(|&prefix| outputs.iter().map(move |&output| (prefix, input, output)));
        let mut next = self.oracle.play(&steps.collect::<Vec<_>>())?;
        next.sort_unstable();
        next.dedup();
        let result = (cell, Belief(self.beliefs.insert_full(next).0));
        self.steps.insert((belief, input, mask), result);
        Ok(result)
    }
}
