//! Shows early that a reference has too many states to learn. The learner would take hours to get that far.

use fastrand::Rng;

use crate::circuit::{Lanes, Layout, Monitor, RowSet, Simulator};
use crate::{Budget, Error, Letter, Result, limits};

/// Few long walks, since a generator or a counter has only one path.
const WALKS: usize = 4;
const STEPS: usize = 4 * limits::STATES;
const SAMPLED_STATES: usize = 2 * limits::STATES;
/// The walks end once they find less than one new state in this many steps, beyond a head start of `SPARE_STATES`.
const STEPS_PER_STATE: usize = 4;
const SPARE_STATES: usize = 256;
/// The random words that tell the states apart, and the length of each.
const PROBE_WORDS: usize = 4;
const PROBE_STEPS: usize = 48;

/// Fails if more states than the limit answer a few random input words in different ways.
/// The monitor must consist of one reference.
pub fn check_state_limit(monitor: &Monitor, lanes: Lanes, budget: &Budget) -> Result<()> {
    let layout = Layout::new(&monitor.aig, monitor.inputs);
    let mut sampler = Sampler {
        monitor,
        layout,
        advance: Simulator::new(&monitor.aig, layout, &[monitor.aig.next_state()], lanes),
        answer: Simulator::new(&monitor.aig, layout, &monitor.proposals, lanes),
        random: Rng::with_seed(0),
    };
    let states = sampler.walk(budget);
    if states.len() > limits::STATES && sampler.tells_too_many_apart(&states, budget)? {
        return Err(Error::too_many_states());
    }
    Ok(())
}

struct Sampler<'a> {
    monitor: &'a Monitor,
    layout: Layout,
    /// Gives the next state.
    advance: Simulator,
    /// Gives the reference's output.
    answer: Simulator,
    random: Rng,
}

impl Sampler<'_> {
    fn random_input(&mut self) -> Letter {
        Letter::from_words(self.monitor.inputs, |_| self.random.u64(..))
    }

    /// The latch vectors that random walks come by.
    fn walk(&mut self, budget: &Budget) -> RowSet {
        let layout = self.layout;
        let mut seen = RowSet::new(layout.state_words);
        let mut walkers = layout.start(&self.monitor.aig).repeat(WALKS);
        for step in (0..STEPS).take_while(|_| budget.check().is_ok()) {
            let mut rows = Vec::new();
            for state in walkers.chunks(layout.state_words) {
                layout.push(&mut rows, state, &self.random_input(), &Letter::default());
            }
            walkers = self.advance.run(&rows);
            for state in walkers.chunks(layout.state_words) {
                seen.insert(state);
            }
            if seen.len() >= SAMPLED_STATES || seen.len() + SPARE_STATES < step / STEPS_PER_STATE {
                break;
            }
        }
        seen
    }

    /// Splits the latch vectors into classes by their outputs on random words, until there are more than the limit.
    fn tells_too_many_apart(&mut self, seen: &RowSet, budget: &Budget) -> Result<bool> {
        let (layout, output_words) = (self.layout, self.answer.result_words());
        let sample: Vec<_> = (0..seen.len())
            .flat_map(|number| seen.get(number))
            .copied()
            .collect();
        let mut classes = vec![0; seen.len()];
        for _ in 0..PROBE_WORDS {
            let mut states = sample.clone();
            for _ in 0..PROBE_STEPS {
                budget.check()?;
                let input = self.random_input();
                let mut rows = Vec::new();
                for state in states.chunks(layout.state_words) {
                    layout.push(&mut rows, state, &input, &Letter::default());
                }
                let outputs = self.answer.run(&rows);
                let mut refined = RowSet::new(1 + output_words);
                for (class, output) in classes.iter_mut().zip(outputs.chunks(output_words)) {
                    *class = refined.insert(&[&[*class], output].concat()).0 as u64;
                }
                if refined.len() > limits::STATES {
                    return Ok(true);
                }
                states = self.advance.run(&rows);
            }
        }
        Ok(false)
    }
}
