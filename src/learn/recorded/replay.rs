//! A machine's way through the recorded runs.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::Edge;
use crate::observed::Recording;

pub struct Replay<'a> {
    /// The guards of each state partition the inputs.
    states: &'a [Vec<Edge>],
    recording: &'a Recording,
    /// For a state, an input and a reading: the next state, and whether the reading allows the machine's outputs.
    steps: FxHashMap<(usize, u32, u32), (usize, bool)>,
}

impl<'a> Replay<'a> {
    pub fn new(states: &'a [Vec<Edge>], recording: &'a Recording) -> Self {
        Replay {
            states,
            recording,
            steps: FxHashMap::default(),
        }
    }

    fn step(&mut self, state: usize, time: usize) -> (usize, bool) {
        let (recording, cycle) = (self.recording, self.recording.cycles[time]);
        let take = || {
            let mut edges = self.states[state].iter();
            let edge = edges.find(|edge| edge.guard.contains(recording.input(time)));
            edge.map_or((state, false), |edge| {
                let allowed = recording.reading(time).to_set(edge.outputs.width());
                (edge.next, edge.outputs.is_subset(&allowed))
            })
        };
        let key = (state, cycle.input, cycle.reading);
        *self.steps.entry(key).or_insert_with(take)
    }

    /// The cycles whose outputs the machine gets wrong, when it follows each run from state 0.
    pub fn mistakes(&mut self) -> usize {
        let mut mistakes = 0;
        for run in &self.recording.runs {
            let mut state = 0;
            for time in run.cycles.clone() {
                let (next, is_right) = self.step(state, time);
                mistakes += usize::from(!is_right);
                state = next;
            }
        }
        mistakes
    }

    /// The share of all pairs of a state and an input that [`mistakes`](Self::mistakes) came by.
    pub fn share_seen(&self, input_bits: usize) -> f64 {
        let seen: FxHashSet<_> = self.steps.keys().map(|key| (key.0, key.1)).collect();
        seen.len() as f64 / self.states.len() as f64 / (input_bits as f64).exp2()
    }

    /// Whether the runs could as well start in another state. The machine must be right from state 0.
    pub fn has_other_start(&mut self) -> bool {
        (1..self.states.len()).any(|start| {
            self.recording.runs.iter().all(|run| {
                let (mut own, mut other) = (0, start);
                for time in run.cycles.clone() {
                    let (next, is_right) = self.step(other, time);
                    (own, other) = (self.step(own, time).0, next);
                    if !is_right || own == other {
                        return is_right;
                    }
                }
                true
            })
        })
    }
}
