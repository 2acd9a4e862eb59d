//! The tests by which the adapter judges the learner's conjectures.

use fastrand::Rng;

use super::{Adapter, ROOT, SCOUTING_CYCLES, SCOUTING_WALKS};
use crate::machine::registers::Condition;
use crate::{Letter, Result, Step, Trace, Transducer};

/// Tests of a conjecture for each of its transitions, and the random cycles that follow the transition.
const TESTS_PER_TRANSITION: usize = 6;
const REPLAYED_TESTS_PER_TRANSITION: usize = 2;
const TAIL_CYCLES: usize = 5;
/// Counterexamples that one conjecture gets.
const MOST_FAILURES: usize = 16;

impl Adapter<'_> {
    pub(super) fn random_word(&self, cycles: usize, random: &mut Rng) -> Vec<Letter> {
        const EXPIRES_ONE_IN: u32 = 3;
        const ZERO_ONE_IN: u32 = 8;

        let (mood, feed) = (self.stimulus.mood(random), &self.timed.feed);
        let letter = |_| {
            let mut letter = feed.letter(&mood.letter(random));
            for (bit, condition) in feed.conditions.iter().enumerate() {
                match condition {
                    Condition::Input(_) => {}
                    Condition::Expired => letter.set(bit, random.u32(..EXPIRES_ONE_IN) == 0),
                    Condition::IsZero(_) => letter.set(bit, random.u32(..ZERO_ONE_IN) == 0),
                }
            }
            letter
        };
        (0..cycles).map(letter).collect()
    }

    /// The conjecture's trace up to the first step that the device answers otherwise, if there is one.
    fn failure(&mut self, conjecture: &Transducer, word: Vec<Letter>) -> Result<Option<Trace>> {
        let (mut state, mut node, mut trace) = (0, ROOT, Trace::new());
        for input in word {
            let Some((_, edge)) = conjecture.enabled(state, &input).next() else {
                break;
            };
            let (label, next) = self.edge(node, &input)?;
            let output = edge.outputs.first().unwrap_or_default();
            let is_right = output == Letter::from(u64::from(label));
            trace.push(Step { input, output });
            if !is_right {
                return Ok(Some(trace));
            }
            (state, node) = (edge.next, next);
        }
        Ok(None)
    }

    /// Tries the seeds, then for each transition words that take it and go on at random, and then random words.
    pub(super) fn failures(&mut self, conjecture: &Transducer) -> Result<Vec<Trace>> {
        let rounds = match self.timed.device.replays() {
            true => REPLAYED_TESTS_PER_TRANSITION,
            false => TESTS_PER_TRANSITION,
        };
        let mut random = self.random.fork();
        let mut approaches = vec![None; conjecture.states().len()];
        approaches[0] = Some(Vec::new());
        let (mut failures, mut order) = (Vec::new(), vec![0]);
        let mut is_enough = |adapter: &mut Self, word: Vec<Letter>| -> Result<bool> {
            adapter.budget.check()?;
            failures.extend(adapter.failure(conjecture, word)?);
            Ok(failures.len() == MOST_FAILURES)
        };
        for word in self.seeds.clone() {
            if is_enough(self, word)? {
                return Ok(failures);
            }
        }
        let mut cursor = 0;
        while let Some(&state) = order.get(cursor) {
            let approach = approaches[state].clone().unwrap_or_default();
            for edge in &conjecture.states()[state] {
                for _ in 0..rounds {
                    let mut tail = self.random_word(1 + TAIL_CYCLES, &mut random);
                    tail[0] = edge.guard.nearest(&tail[0]).unwrap_or_default();
                    approaches[edge.next].get_or_insert_with(|| {
                        order.push(edge.next);
                        [&approach[..], &tail[..1]].concat()
                    });
                    if is_enough(self, [&approach[..], &tail].concat())? {
                        return Ok(failures);
                    }
                }
            }
            cursor += 1;
        }
        for _ in 0..SCOUTING_WALKS * rounds {
            let word = self.random_word(SCOUTING_CYCLES, &mut random);
            if is_enough(self, word)? {
                break;
            }
        }
        Ok(failures)
    }
}
