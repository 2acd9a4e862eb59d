//! Which tests a conjecture gets, how many of each kind, and in which order.

use fastrand::Rng;

use super::held::{self, Hold};
use super::map::Map;
use super::rare::{self, Sweep};
use super::walk::Walk;
use super::{Tester, WALKS_PER_EFFORT, guards};
use crate::{Letter, Trace};

/// Cycles of guard tests for each random walk.
const GUARD_CYCLES_PER_WALK: usize = 128;
/// Steps after the letter under test, which show whether it led to the right state.
const TAIL: usize = 2;
/// Up to this many input bits a learner asks every letter, so guard tests seldom fail.
const LISTED_BITS: usize = 6;

// The figures below are for an effort of 1.
/// The cycles of the tests from every state: a floor, and a part that grows with the pairs of states, up to a cap.
const EXPLORING_FLOOR: usize = 150_000;
const EXPLORING_PER_PAIR: usize = 800;
const EXPLORING_CAP: usize = 2_000_000;
/// The mean lengths of their random middles.
const MIDDLES: [usize; 3] = [2, 4, 12];
/// Runs up to the horizon.
const HOLDS_PER_STATE: usize = 5;
const FEWEST_HOLDS: usize = 48;
const MOST_HOLDS: usize = 256;
/// Quiet buses that get sweeps of their own. More of them share these cycles.
const MOST_SWEPT_BUSES: usize = 4;
/// Long tests start once the short ones have passed this many cycles for each state.
const HEAD_START_PER_STATE: usize = 2_000;
const LONGEST_HEAD_START: usize = 100_000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Guard,
    Explore,
    Held,
    Rare,
    Walk,
}

/// What a test does once it has reached its state.
enum Recipe {
    /// An input, and random steps.
    Glance(Letter),
    /// An input, and a word that identifies the state after it.
    Guard(Letter),
    /// This many random steps, and a word that identifies the state after them.
    Explore(usize),
    Held(Hold, usize),
    Rare(Sweep),
    Walk(usize),
}

/// A test that is yet to be built.
pub struct Planned {
    pub state: usize,
    recipe: Recipe,
    /// The cycles that it takes, apart from a word that identifies a state.
    estimate: usize,
    seed: u64,
}

impl Recipe {
    fn cycles(&self) -> usize {
        match self {
            Recipe::Glance(_) | Recipe::Guard(_) => 1 + TAIL,
            Recipe::Explore(cycles) | Recipe::Held(_, cycles) | Recipe::Walk(cycles) => *cycles,
            Recipe::Rare(_) => rare::RUN,
        }
    }
}

impl Planned {
    pub fn kind(&self) -> Kind {
        match self.recipe {
            Recipe::Glance(_) | Recipe::Guard(_) => Kind::Guard,
            Recipe::Explore(_) => Kind::Explore,
            Recipe::Held(..) => Kind::Held,
            Recipe::Rare(_) => Kind::Rare,
            Recipe::Walk(_) => Kind::Walk,
        }
    }

    /// Appends the test's steps to `trace`, which is empty or leads to its state.
    pub fn build<'a>(&self, map: &'a Map<'a>, trace: Trace) -> Trace {
        let mut walk = Walk {
            map,
            random: Rng::with_seed(self.seed),
            state: self.state,
            trace,
        };
        match &self.recipe {
            Recipe::Glance(input) => walk.wander(Some(input.clone()), 1 + TAIL),
            Recipe::Guard(input) => {
                walk.step(input.clone());
                walk.identify();
                walk.explore(1);
            }
            Recipe::Explore(middle) => {
                walk.explore(*middle);
                walk.identify();
            }
            Recipe::Held(hold, horizon) => hold.play(&mut walk, *horizon),
            Recipe::Rare(sweep) => sweep.play(&mut walk),
            Recipe::Walk(length) => walk.wander(None, *length),
        }
        walk.trace
    }
}

type Recipes = Box<dyn Iterator<Item = (usize, Recipe)>>;

/// The tests of one kind. It ends when its recipes, its tests or its cycles run out.
struct Stream {
    kind: Kind,
    recipes: std::iter::Peekable<Recipes>,
    most_tests: usize,
    most_cycles: usize,
    /// The cycles that another stream gets before this one starts.
    delay: usize,
    tests: usize,
    cycles: usize,
    /// By how much its latest tests were longer than their estimate.
    excess: usize,
}

impl Stream {
    fn new(kind: Kind, recipes: impl Iterator<Item = (usize, Recipe)> + 'static) -> Self {
        Stream {
            kind,
            recipes: (Box::new(recipes) as Recipes).peekable(),
            most_tests: usize::MAX,
            most_cycles: usize::MAX,
            delay: 0,
            tests: 0,
            cycles: 0,
            excess: 0,
        }
    }

    /// 0 for a stream that ends only with its recipes.
    fn cycles_left(&mut self) -> usize {
        let is_bounded = self.most_tests.min(self.most_cycles) < usize::MAX && self.has_more();
        let Some((_, next)) = self.recipes.peek().filter(|_| is_bounded) else {
            return 0;
        };
        (self.most_tests - self.tests)
            .saturating_mul(next.cycles())
            .min(self.most_cycles - self.cycles)
    }

    fn has_more(&mut self) -> bool {
        self.tests < self.most_tests
            && self.cycles < self.most_cycles
            && self.recipes.peek().is_some()
    }
}

/// The kinds take turns, so that a conjecture fails soon whatever its fault. The walks come last.
pub struct Schedule<'a> {
    map: &'a Map<'a>,
    resumes: bool,
    streams: Vec<Stream>,
    walks_left: usize,
}

impl<'a> Schedule<'a> {
    /// If tests resume from a handle, the way to a state costs nothing.
    pub fn new(map: &'a Map<'a>, tester: &mut Tester, resumes: bool) -> Self {
        let mut schedule = Schedule {
            map,
            resumes,
            streams: Vec::new(),
            walks_left: tester.walks,
        };
        let random = tester.random.fork();
        if tester.effort > 0.0 {
            schedule.add_thorough_streams(tester, random);
        } else {
            let probes = schedule.probes(GUARD_CYCLES_PER_WALK * tester.walks, random);
            let glances = probes.map(|(state, input)| (state, Recipe::Glance(input)));
            schedule.streams.push(Stream::new(Kind::Guard, glances));
        }
        schedule
    }

    fn access_cost(&self, state: usize) -> usize {
        match self.resumes {
            true => 0,
            false => self.map.depth(state),
        }
    }

    fn probes(&self, cycles: usize, random: Rng) -> Box<dyn Iterator<Item = (usize, Letter)>> {
        let cost = |state| self.access_cost(state) + 1 + TAIL;
        guards::probes(self.map, cycles, cost, random)
    }

    fn add_thorough_streams(&mut self, tester: &Tester, mut random: Rng) {
        let (states, horizon) = (self.map.states(), tester.horizon);
        let scaled = |amount: usize| (amount as f64 * tester.effort).ceil() as usize;
        let head_start = scaled((HEAD_START_PER_STATE * states).min(LONGEST_HEAD_START));

        let exploring = EXPLORING_FLOOR + EXPLORING_PER_PAIR * states * states;
        let exploring = scaled(exploring.min(EXPLORING_CAP));
        self.streams.push(Stream {
            most_cycles: exploring,
            excess: self.map.deepest() / 2,
            ..Stream::new(Kind::Explore, explorations(states, random.fork()))
        });

        let guarding = exploring.max(scaled(GUARD_CYCLES_PER_WALK * WALKS_PER_EFFORT));
        let probes = self.probes(guarding, random.fork());
        let guards = probes.map(|(state, input)| (state, Recipe::Guard(input)));
        self.streams.push(Stream {
            most_cycles: guarding,
            excess: self.map.deepest() / 2,
            delay: match self.map.width() {
                ..=LISTED_BITS => head_start,
                _ => 0,
            },
            ..Stream::new(Kind::Guard, guards)
        });

        let holds = held::holds(self.map, random.fork());
        let holds = holds.map(move |(state, hold)| (state, Recipe::Held(hold, horizon)));
        self.streams.push(Stream {
            most_tests: scaled((HOLDS_PER_STATE * states).clamp(FEWEST_HOLDS, MOST_HOLDS)),
            delay: head_start,
            ..Stream::new(Kind::Held, holds)
        });

        let buses = rare::quiet_buses(self.map, &mut random);
        let sweeping = scaled(rare::CYCLES * buses.len().min(MOST_SWEPT_BUSES));
        let sweeps = rare::sweeps(buses, states, random);
        let sweeps = sweeps.map(|(state, sweep)| (state, Recipe::Rare(sweep)));
        self.streams.push(Stream {
            most_tests: sweeping.div_ceil(rare::RUN),
            delay: head_start,
            ..Stream::new(Kind::Rare, sweeps)
        });
    }

    /// The next tests, of about `room` cycles in all. The batch is empty when there are no more.
    pub fn batch(&mut self, room: usize, may_walk: bool, random: &mut Rng) -> Vec<Planned> {
        let (mut batch, mut cycles) = (Vec::new(), 0);
        while cycles < room
            && let Some(planned) = self.next_directed(random)
        {
            cycles += planned.estimate;
            batch.push(planned);
        }
        let is_walking = batch.is_empty() && may_walk;
        while is_walking && cycles < room && self.walks_left > 0 {
            let length = random.usize(1..=self.map.longest_walk());
            batch.push(Planned {
                state: 0,
                recipe: Recipe::Walk(length),
                estimate: length,
                seed: random.u64(..),
            });
            cycles += length;
            self.walks_left -= 1;
        }
        batch
    }

    fn next_directed(&mut self, random: &mut Rng) -> Option<Planned> {
        self.streams
            .sort_by_key(|stream| stream.delay + stream.cycles);
        let at = self.streams.iter_mut().position(Stream::has_more)?;
        let (state, recipe) = self.streams[at].recipes.next()?;
        let estimate = self.access_cost(state) + recipe.cycles() + self.streams[at].excess;
        self.streams[at].tests += 1;
        self.streams[at].cycles += estimate;
        Some(Planned {
            state,
            recipe,
            estimate,
            seed: random.u64(..),
        })
    }

    /// Replaces the estimates of a batch by the cycles that its tests took.
    pub fn account(&mut self, batch: &[Planned], lengths: &[usize]) {
        for stream in &mut self.streams {
            let (mut tests, mut estimated, mut taken) = (0, 0, 0);
            for (planned, length) in batch.iter().zip(lengths) {
                if planned.kind() == stream.kind {
                    tests += 1;
                    estimated += planned.estimate;
                    taken += length;
                }
            }
            stream.cycles = stream.cycles + taken - estimated;
            let excess = (taken + tests * stream.excess).saturating_sub(estimated);
            stream.excess = excess.checked_div(tests).unwrap_or(stream.excess);
        }
    }

    /// An estimate, for a progress bar.
    pub fn cycles_left(&mut self) -> usize {
        let directed: usize = self.streams.iter_mut().map(Stream::cycles_left).sum();
        directed + self.walks_left * self.map.longest_walk() / 2
    }

    /// The tests of a kind so far.
    pub fn made(&self, kind: Kind) -> usize {
        let streams = self.streams.iter().filter(|stream| stream.kind == kind);
        streams.map(|stream| stream.tests).sum()
    }
}

/// Random states, each with the length of a random middle, which is geometric.
fn explorations(states: usize, mut random: Rng) -> impl Iterator<Item = (usize, Recipe)> {
    std::iter::repeat_with(move || {
        let mean = MIDDLES[random.usize(..MIDDLES.len())];
        let mut middle = 1;
        while random.usize(..mean) > 0 {
            middle += 1;
        }
        (random.usize(..states), Recipe::Explore(middle))
    })
}
