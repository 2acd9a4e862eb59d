//! Long runs in which nothing new happens at the inputs. They find timeouts and counters.

use fastrand::Rng;

use super::map::{Map, random_member};
use super::walk::Walk;
use crate::{Letter, LetterSet};

/// The longest word that is repeated.
const LONGEST_PERIOD: usize = 4;
/// A hold goes on for up to this many cycles past the horizon, so that it ends at no fixed value of a counter.
const OVERSHOOT: usize = 8;
/// The steps after a hold, which show a change that the held input did not.
const AFTERMATH: usize = 6;
/// One hold that repeats a word is added for this many of the other holds.
const HOLDS_PER_CYCLE: usize = 4;

/// The inputs of a long run.
pub enum Hold {
    /// One input.
    Letter(Letter),
    /// Any inputs of a guard that loops.
    Within(LetterSet),
    /// A short random word, again and again.
    Cycle,
}

/// States with what to hold there, without end. The loops of the conjecture come first, since a timer hides in a loop.
pub fn holds(map: &Map, mut random: Rng) -> impl Iterator<Item = (usize, Hold)> + use<> {
    let states = map.states();
    let mut loops: Vec<(usize, LetterSet)> = Vec::new();
    let mut listed = Vec::new();
    let mut others = Vec::new();
    for state in 0..states {
        let edges = map.edges(state).iter().filter(|edge| edge.next == state);
        let mut guards: Vec<_> = edges.map(|edge| &edge.guard).collect();
        random.shuffle(&mut guards);
        for (rank, guard) in guards.into_iter().enumerate() {
            let sparsest = guard.first().unwrap_or_default();
            let densest = (guard.nearest(&Letter::filled(map.width()))).unwrap_or_default();
            if densest != sparsest {
                others.push((state, Hold::Letter(densest)));
                others.push((state, Hold::Within(guard.clone())));
            }
            let tier = if rank == 0 { &mut listed } else { &mut others };
            tier.push((state, Hold::Letter(sparsest)));
            loops.push((state, guard.clone()));
        }
    }
    others.extend(
        (0..1 + others.len() / HOLDS_PER_CYCLE).map(|_| (random.usize(..states), Hold::Cycle)),
    );
    random.shuffle(&mut listed);
    random.shuffle(&mut others);
    let drawn = std::iter::repeat_with(move || match random.choice(&loops) {
        Some((state, guard)) if random.bool() => {
            (*state, Hold::Letter(random_member(guard, &mut random)))
        }
        _ => (random.usize(..states), Hold::Cycle),
    });
    listed.into_iter().chain(others).chain(drawn)
}

impl Hold {
    pub fn play(&self, walk: &mut Walk, horizon: usize) {
        let cycles = horizon + walk.random.usize(2..=OVERSHOOT);
        match self {
            Hold::Letter(input) => (0..cycles).for_each(|_| walk.step(input.clone())),
            Hold::Within(guard) => {
                for _ in 0..cycles {
                    let input = random_member(guard, &mut walk.random);
                    walk.step(input);
                }
            }
            Hold::Cycle => {
                let (start, period) = (walk.trace.len(), walk.random.usize(1..=LONGEST_PERIOD));
                walk.explore(period);
                for time in start..start + cycles {
                    let Some(step) = walk.trace.get(time) else {
                        break;
                    };
                    walk.step(step.input.clone());
                }
            }
        }
        walk.identify();
        walk.explore(AFTERMATH);
    }
}
