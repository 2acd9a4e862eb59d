//! Counterexamples: each one mends a guard or removes a false cover for good.

use super::{Conjecture, Learner, State};
use crate::learn::guards;
use crate::learn::oracle::{In, Out, contradiction};
use crate::{Result, Trace};

/// The longest column of forced outputs, since each step of a column costs a query in every row.
const FORCED_STEPS: usize = 24;

/// A counterexample, with the state before each step and after the last.
pub struct Run {
    pub word: Vec<(In, Out)>,
    pub states: Vec<State>,
    /// The conjecture's state and the position of its edge, for each step.
    pub edges: Vec<(usize, usize)>,
}

impl Learner<'_, '_> {
    pub(super) fn refine(&mut self, conjecture: &Conjecture, traces: &[Trace]) -> Result<()> {
        if traces.is_empty() {
            return Err(contradiction());
        }
        for trace in traces {
            let run = self.retrace(conjecture, trace)?;
            // Earlier counterexamples of the batch often have explained this one.
            let mut unsound = self.unsound_steps(&run)?;
            if unsound.is_empty() {
                self.add_separating_column(&run)?;
                unsound = self.unsound_steps(&run)?;
            }
            for time in unsound {
                let state = run.states[time];
                // A plan that is sound on its evidence, yet takes this step, has a wrong guard.
                if self.has_sound_plan(state)? {
                    guards::add_evidence(
                        &mut self.evidence[state.index()],
                        &trace[time].input,
                        self.oracle.ports.inputs().len(),
                    );
                    self.plans[state.index()] = None;
                }
            }
        }
        if self.oracle.is_deterministic {
            Ok(())
        } else {
            self.add_forced_columns(&conjecture.states)
        }
    }

    /// Adds what each state is forced to output while the input stays at zero. A column follows one sequence of
    /// outputs, so counterexamples alone would tell the 2^n states of a delay line apart one pair at a time.
    fn add_forced_columns(&mut self, states: &[State]) -> Result<()> {
        let [_, zeros] = self.oracle.extremes();
        let mut runs: Vec<_> = states
            .iter()
            .map(|&state| (self.basis.prefix(state), Vec::new()))
            .collect();
        for _ in 0..self.longest_column.min(FORCED_STEPS) {
            let sets = self
                .oracle
                .ask(&runs.iter().map(|run| (run.0, zeros)).collect::<Vec<_>>())?;
            let mut forced = sets.into_iter().map(|set| self.oracle.only(set));
            runs.retain_mut(|(_, word)| {
                forced
                    .next()
                    .flatten()
                    .map(|output| word.push((zeros, output)))
                    .is_some()
            });
            let steps: Vec<_> = runs
                .iter()
                .map(|(prefix, word)| (*prefix, zeros, word[word.len() - 1].1))
                .collect();
            runs.iter_mut()
                .zip(self.oracle.play(&steps)?)
                .for_each(|(run, next)| run.0 = next);
        }
        runs.into_iter()
            .for_each(|(_, word)| self.basis.table.add_column(word));
        Ok(())
    }

    pub(super) fn retrace(&mut self, conjecture: &Conjecture, trace: &Trace) -> Result<Run> {
        let edges = conjecture
            .transducer
            .path(trace)
            .ok_or_else(contradiction)?;
        let targets = edges
            .iter()
            .map(|&(state, edge)| conjecture.transducer.states()[state][edge].next);
        let states = [0]
            .into_iter()
            .chain(targets)
            .map(|state| conjecture.states[state])
            .collect();
        Ok(Run {
            word: self.oracle.word(trace),
            states,
            edges,
        })
    }

    /// The steps that are refused, or whose next state does not cover the row that they lead to.
    pub(super) fn unsound_steps(&mut self, run: &Run) -> Result<Vec<usize>> {
        let steps = run
            .word
            .iter()
            .zip(&run.states)
            .map(|(&(input, output), &state)| (self.basis.prefix(state), input, output));
        let candidates = self.oracle.try_steps(&steps.collect::<Vec<_>>())?;
        self.basis
            .fill(self.oracle, candidates.iter().flatten().copied())?;
        let is_sound = |time: usize| {
            candidates[time].is_some_and(|candidate| {
                self.basis
                    .stands_in(self.oracle, run.states[time + 1], candidate)
            })
        };
        let sound: Vec<_> = (0..candidates.len()).map(is_sound).collect();
        Ok((0..sound.len()).filter(|&time| !sound[time]).collect())
    }

    /// Finds a rest of the run that a state accepts, while the row that it stands in for does not. The search goes
    /// from the end, since a short column is cheap to fill and likely to be shared.
    pub(super) fn add_separating_column(&mut self, run: &Run) -> Result<()> {
        let length = run.word.len();
        let mut accepts = |time: usize| {
            Ok::<_, crate::Error>(
                self.oracle
                    .accepted(self.basis.prefix(run.states[time]), &run.word[time..])?
                    == length - time,
            )
        };
        let (mut accepted, mut refused, mut stride) = (length, None, 1);
        while accepted > refused.map_or(0, |refused| refused + 1) {
            let time = refused.map_or(accepted.saturating_sub(stride), |refused| {
                (refused + accepted) / 2
            });
            if accepts(time)? {
                (accepted, stride) = (time, 2 * stride);
            } else {
                refused = Some(time);
            }
        }
        // With no refusal, it is the start state that falsely stands in for the empty word.
        if refused.is_none()
            && self
                .oracle
                .accepted(self.oracle.teacher.root(), &run.word)?
                == length
        {
            return Err(contradiction());
        }
        self.longest_column = self.longest_column.max(length - accepted);
        self.basis
            .table
            .add_column(run.word[accepted..].iter().copied());
        Ok(())
    }
}
