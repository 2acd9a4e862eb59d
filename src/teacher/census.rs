//! Shows early that a reference has too many states to learn. The learner would take hours to get that far.

use fastrand::Rng;

use crate::circuit::{Lanes, Layout, Monitor, RowSet, Simulator};
use crate::{Budget, Error, Letter, Result, limits};

/// Few long walks, since a generator or a counter has only one path.
const WALKS: usize = 4;
const STEPS: usize = 4 * limits::STATES;
const SAMPLED_STATES: usize = 2 * limits::STATES;
const PROBE_WORDS: usize = 4;
const PROBE_STEPS: usize = 48;

/// Fails if more states than the limit answer a few random input words in different ways.
/// The monitor must consist of one reference.
pub fn census(monitor: &Monitor, lanes: Lanes, budget: &Budget) -> Result<()> {
    let layout = Layout::new(&monitor.aig, monitor.inputs);
    let [advance, answer] = [&[monitor.aig.next_state()], &monitor.proposals[..]]
        .map(|signals| Simulator::new(&monitor.aig, layout, signals, lanes));
    let mut random = Rng::with_seed(0);
    let mut draw = || Letter::from_words(monitor.inputs, |_| random.u64(..));
    let rows = |states: &[u64], input: &mut dyn FnMut() -> Letter| {
        let mut rows = Vec::new();
        states
            .chunks(layout.state_words)
            .for_each(|state| layout.push(&mut rows, state, &input(), &Letter::default()));
        rows
    };
    let (mut seen, mut walkers) = (
        RowSet::new(layout.state_words),
        layout.start(&monitor.aig).repeat(WALKS),
    );
    // A walk that finds few new states will not get there.
    for step in (0..STEPS).take_while(|_| budget.check().is_ok()) {
        walkers = advance.run(&rows(&walkers, &mut draw));
        walkers
            .chunks(layout.state_words)
            .for_each(|state| _ = seen.insert(state));
        if seen.len() >= SAMPLED_STATES || seen.len() + 256 < step / 4 {
            break;
        }
    }
    if seen.len() <= limits::STATES {
        return Ok(());
    }
    let sample: Vec<_> = (0..seen.len())
        .flat_map(|number| seen.get(number))
        .copied()
        .collect();
    let (mut classes, mut states) = (vec![0; seen.len()], Vec::new());
    for step in 0..PROBE_WORDS * PROBE_STEPS {
        if step % PROBE_STEPS == 0 {
            states.clone_from(&sample);
        }
        budget.check()?;
        let input = draw();
        let rows = rows(&states, &mut || input.clone());
        let mut refined = RowSet::new(1 + answer.result_words());
        for (class, output) in classes
            .iter_mut()
            .zip(answer.run(&rows).chunks(answer.result_words()))
        {
            *class = refined.insert(&[&[*class], output].concat()).0 as u64;
        }
        if refined.len() > limits::STATES {
            return Err(Error::too_many_states());
        }
        states = advance.run(&rows);
    }
    Ok(())
}
