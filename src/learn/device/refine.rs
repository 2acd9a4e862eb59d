//! Counterexamples, by the binary search of Rivest and Schapire: each one mends a guard or splits a state.

use super::Learner;
use crate::learn::guards::add_evidence;
use crate::learn::oracle::contradiction;
use crate::teacher::Response;
use crate::{Letter, LetterSet, Result};

/// What the conjecture does on a word.
struct Prediction {
    /// The state before each input, and after the last.
    states: Vec<usize>,
    outputs: Vec<LetterSet>,
}

impl Learner<'_, '_> {
    /// Mends the conjecture until it answers the word as the device does. Says whether there was anything to mend.
    pub(super) fn refine(&mut self, word: &[Letter]) -> Result<bool> {
        let mut has_mended = false;
        loop {
            let prediction = self.predict(word)?;
            let Some(wrong) = self.first_difference(0, word, &prediction.outputs)? else {
                return Ok(has_mended);
            };
            let time = self.culprit(&word[..=wrong], &prediction)?;
            self.mend(&word[..=wrong], &prediction, time)?;
            self.close()?;
            has_mended = true;
        }
    }

    fn predict(&self, word: &[Letter]) -> Result<Prediction> {
        let (mut states, mut outputs) = (vec![0], Vec::new());
        for input in word {
            let mut edges = self.states[states[outputs.len()]].edges.iter();
            let edge = (edges.find(|edge| edge.guard.contains(input))).ok_or_else(contradiction)?;
            states.push(edge.next);
            outputs.push(edge.outputs.clone());
        }
        Ok(Prediction { states, outputs })
    }

    fn answer(&mut self, state: usize, word: &[Letter]) -> Result<Vec<Response>> {
        self.oracle.statistics.mq += 1;
        Ok(self.play(&[(self.states[state].prefix, word)])?.remove(0))
    }

    /// The first cycle in which the device, from a state on, does not give the expected outputs.
    fn first_difference(
        &mut self,
        state: usize,
        word: &[Letter],
        expected: &[LetterSet],
    ) -> Result<Option<usize>> {
        let answer = self.answer(state, word)?;
        let mut pairs = answer.iter().zip(expected);
        Ok(pairs.position(|(response, expected)| response.outputs != *expected))
    }

    /// A cycle from whose state the rest of the word goes wrong, while from the next state it does not. The search
    /// goes from the end, since a short experiment is cheap to repeat.
    fn culprit(&mut self, word: &[Letter], prediction: &Prediction) -> Result<usize> {
        let (mut wrong, mut right) = (0, word.len());
        let mut stride = 1;
        while wrong + 1 < right {
            let time = right.saturating_sub(stride).max((wrong + right) / 2);
            let (state, expected) = (prediction.states[time], &prediction.outputs[time..]);
            match self.first_difference(state, &word[time..], expected)? {
                Some(_) => wrong = time,
                None => (right, stride) = (time, 2 * stride),
            }
        }
        Ok(wrong)
    }

    fn mend(&mut self, word: &[Letter], prediction: &Prediction, time: usize) -> Result<()> {
        let (state, target) = (prediction.states[time], prediction.states[time + 1]);
        let input = &word[time];
        let found = self.sift(state, &word[time..=time])?;
        if found != [(prediction.outputs[time].clone(), target)] {
            if self.twins.are_kept() {
                return self.part_twins(state, input);
            }
            let width = self.oracle.ports.inputs().len();
            add_evidence(&mut self.states[state].evidence, input, width);
            self.states[state].edges.clear();
            return Ok(());
        }
        // The transition passes all experiments for its target, so the rest of the word becomes a new one.
        let wrong = self.first_difference(state, &word[time..], &prediction.outputs[time..])?;
        let experiment = &word[time + 1..=time + wrong.ok_or_else(contradiction)?];
        let answer = self.answer(target, experiment)?;
        self.split(target, experiment, &answer);
        Ok(())
    }
}
