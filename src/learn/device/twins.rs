//! Inputs that have done the same in every state so far, such as spare codes of a command. Only the first of such twins
//! is sifted. The others are asked for their outputs, and are taken to lead where it does until a test says otherwise.

use std::hash::Hash;

use rustc_hash::FxHashMap;

use super::Learner;
use crate::{Letter, LetterSet, Result};

/// The first twin of each input, by their numbers. It is empty if the inputs are too many to list.
pub struct Twins(Vec<usize>);

impl Twins {
    pub fn new(width: usize) -> Self {
        match width <= crate::learn::guards::LISTED_BITS {
            true => Twins(vec![0; 1 << width]),
            false => Twins(Vec::new()),
        }
    }

    pub fn are_kept(&self) -> bool {
        !self.0.is_empty()
    }

    fn first(&self, input: &Letter) -> Letter {
        Letter::from(self.0[input.word(0) as usize] as u64)
    }

    /// Parts those of the inputs that did different things, and says whether there were any. Each must come with all
    /// its twins.
    fn part<T: Hash + Eq>(&mut self, inputs: &[Letter], deeds: Vec<T>) -> bool {
        let mut firsts = FxHashMap::default();
        let mut has_parted = false;
        let mut deeds: Vec<_> = inputs
            .iter()
            .map(|input| input.word(0) as usize)
            .zip(deeds)
            .collect();
        deeds.sort_by_key(|(input, _)| *input);
        for (input, deed) in deeds {
            let first = *firsts.entry((self.0[input], deed)).or_insert(input);
            has_parted |= std::mem::replace(&mut self.0[input], first) != first;
        }
        has_parted
    }
}

impl Learner<'_, '_> {
    /// Like [`sift`](Self::sift) for all inputs, with the target of its first twin for each.
    pub(super) fn sift_firsts(
        &mut self,
        state: usize,
        inputs: &[Letter],
    ) -> Result<Vec<(LetterSet, usize)>> {
        let firsts = |twins: &Twins| Vec::from_iter(inputs.iter().map(|input| twins.first(input)));
        self.sift(state, &firsts(&self.twins))?;
        let outputs = self.outputs(state, inputs)?;
        if self.twins.part(inputs, outputs) {
            self.forget_edges();
        }
        self.sift(state, &firsts(&self.twins))
    }

    /// Sifts an input and all its twins in a state where they seem to differ.
    pub(super) fn part_twins(&mut self, state: usize, input: &Letter) -> Result<()> {
        let all = (0..self.twins.0.len() as u64).map(Letter::from);
        let first = self.twins.first(input);
        let twins: Vec<_> = all
            .filter(|other| self.twins.first(other) == first)
            .collect();
        let found = self.sift(state, &twins)?;
        self.twins.part(&twins, found);
        self.forget_edges();
        Ok(())
    }

    fn forget_edges(&mut self) {
        self.states.iter_mut().for_each(|state| state.edges.clear());
    }
}
