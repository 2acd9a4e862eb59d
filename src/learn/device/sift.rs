//! Finds the target of a transition, by the experiments on a path down the discrimination tree.

use super::tree::{Node, Place, Tree};
use super::{Learner, State};
use crate::teacher::Response;
use crate::{Error, Letter, LetterSet, Prefix, Result, limits};

/// What is known of one input in one state.
pub struct Transition {
    pub outputs: LetterSet,
    /// How far down the tree it has come.
    place: Place,
}

impl Learner<'_, '_> {
    /// The outputs and the target of each input in a state. A target that answers like no known state becomes one.
    pub(super) fn sift(
        &mut self,
        state: usize,
        inputs: &[Letter],
    ) -> Result<Vec<(LetterSet, usize)>> {
        loop {
            let mut open: Vec<_> = (inputs.iter())
                .filter(|input| self.target(state, input).is_none())
                .collect();
            open.sort_unstable();
            open.dedup();
            if open.is_empty() {
                break;
            }
            self.descend(state, &open)?;
        }
        let label = |input| {
            let outputs = self.states[state].transitions[input].outputs.clone();
            Some((outputs, self.target(state, input)?))
        };
        Ok(inputs.iter().filter_map(label).collect())
    }

    /// The outputs of each input in a state, with no look at its target.
    pub(super) fn outputs(&mut self, state: usize, inputs: &[Letter]) -> Result<Vec<LetterSet>> {
        let prefix = self.states[state].prefix;
        let queries: Vec<_> = inputs.chunks(1).map(|word| (prefix, word)).collect();
        let answers = self.play(&queries)?.into_iter().flatten();
        Ok(answers.map(|response| response.outputs).collect())
    }

    fn place(&self, state: usize, input: &Letter) -> Place {
        let known = self.states[state].transitions.get(input);
        known.map_or(Tree::ROOT, |transition| transition.place)
    }

    fn target(&self, state: usize, input: &Letter) -> Option<usize> {
        let transition = self.states[state].transitions.get(input)?;
        match self.tree.node(transition.place) {
            Node::State(target) => Some(*target),
            Node::Experiment(_) => None,
        }
    }

    /// Takes each input one level down the tree. One run gives both its outputs and the answer to the experiment.
    fn descend(&mut self, state: usize, inputs: &[&Letter]) -> Result<()> {
        let word = |&input: &&Letter| {
            let mut word = vec![input.clone()];
            if let Node::Experiment(experiment) = self.tree.node(self.place(state, input)) {
                word.extend_from_slice(experiment);
            }
            word
        };
        let words: Vec<_> = inputs.iter().map(word).collect();
        let prefix = self.states[state].prefix;
        let queries: Vec<_> = words.iter().map(|word| (prefix, &word[..])).collect();
        self.oracle.statistics.smq += queries.len() as u64;
        for (&input, responses) in inputs.iter().zip(self.play(&queries)?) {
            let mut place = self.place(state, input);
            let Response { outputs, next } = responses[0].clone();
            if responses.len() > 1 {
                place = self.child(place, &responses[1..], next)?;
            }
            let transition = Transition { outputs, place };
            (self.states[state].transitions).insert(input.clone(), transition);
        }
        Ok(())
    }

    /// The child for the answer that was given after `prefix`. If the answer is new, the prefix becomes a state.
    fn child(&mut self, place: Place, answer: &[Response], prefix: Prefix) -> Result<Place> {
        let (child, is_new) = self.tree.child(place, outputs(answer), self.states.len());
        if is_new {
            if self.states.len() >= limits::STATES {
                return Err(Error::too_many_states());
            }
            let width = self.oracle.ports.inputs().len();
            self.states.push(State::new(prefix, child, width));
            self.oracle.budget.note_states(self.states.len());
        }
        Ok(child)
    }

    /// Gives a state's leaf an experiment, which the state answers in this way.
    pub(super) fn split(&mut self, state: usize, experiment: &[Letter], answer: &[Response]) {
        let leaf = self.states[state].leaf;
        self.tree.split(leaf, experiment);
        self.states[state].leaf = self.tree.child(leaf, outputs(answer), state).0;
        for other in &mut self.states {
            if other.edges.iter().any(|edge| edge.next == state) {
                other.edges.clear();
            }
        }
    }
}

fn outputs(answer: &[Response]) -> Vec<LetterSet> {
    let responses = answer.iter();
    responses.map(|response| response.outputs.clone()).collect()
}
