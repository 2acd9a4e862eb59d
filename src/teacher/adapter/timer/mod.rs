//! Turns a long wait into one more input, `expired`, and tells what each step does to the count.
//!
//! A count is read by holding an input, its *tick*, until the outputs change. To play a step with the count at a chosen
//! value, the adapter makes a *twin* of the state: the same control and data, after a longer wait in its past.

mod measure;
mod twin;

pub use measure::wait_under;

use std::cell::{OnceCell, RefCell};
use std::rc::Rc;

use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::device::{Bundle, Device, Slice, narrowed};
use super::feed::{Feed, Stamp};
use super::roles::Roles;
use super::stimulus::Stimulus;
use crate::machine::registers::Change;
use crate::signal::Interner;
use crate::{Letter, Result};

/// Cycles of a held input in which the outputs may still move before a wait counts as one.
pub const SETTLING: u64 = 4;
/// Shorter waits are listed as states.
pub const SHORTEST_WAIT: u64 = 11;
/// The cycles of the random word by which states are compared.
const PROBE_CYCLES: usize = 6;
/// Random inputs that are tried as ticks.
const CANDIDATES: usize = 96;
/// On a device that replays, each lane of the probe costs a replay.
const REPLAYED_LANES: u32 = 12;
const REPLAYED_PROBE_CYCLES: usize = 10;
/// The choices that the learner cannot make for itself. The wrong ones give a result that fails its proof.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Timing {
    /// The cycles from the step in which `expired` holds to the change of the outputs.
    pub margin: u64,
    /// Whether a timer may start in a state that no tick leaves as it is.
    pub is_eager: bool,
    /// Whether states that answer the probe alike are taken to be equal. That saves replays.
    pub trusts_probe: bool,
}

/// A state of the device, with tags in its data.
pub struct Place {
    bundle: Bundle,
    pub stamp: Stamp,
    /// `None` where the count does not matter.
    wait: Option<Wait>,
    arrival: Option<Arrival>,
    twins: RefCell<FxHashMap<u64, Option<Bundle>>>,
    /// A tick that changes nothing but the count.
    steady: OnceCell<Option<Slice>>,
}

#[derive(Clone)]
struct Wait {
    tick: Letter,
    /// Cycles until the outputs change.
    left: u64,
    /// The value of `left` at which steps are played while the timer has not expired.
    distant: u64,
    /// For a wait that is paused at its expiry, the same place with more to go.
    early: Option<Rc<Place>>,
}

/// The step that led to a place with a running timer.
struct Arrival {
    from: Rc<Place>,
    input: Slice,
    change: Change,
}

pub struct Stepped {
    pub outputs: Slice,
    pub change: Change,
    pub next: Rc<Place>,
}

/// Equal for places that behave alike.
#[derive(PartialEq, Eq, Hash)]
pub struct Identity {
    state: Likeness,
    is_running: bool,
    is_expired: bool,
    /// Only a place that was reached by counting is sure to have a twin at the expiry.
    was_kept: bool,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Likeness {
    Handle(Bundle),
    Answers(Vec<Slice>),
}

pub struct Timed<'a> {
    pub device: &'a mut dyn Device,
    pub feed: Feed,
    timing: Timing,
    /// The inputs to try as ticks. There are none without a timer.
    ticks: Vec<Letter>,
    probe: Vec<Slice>,
    /// What was measured, by the first lane of the bundle.
    started: FxHashMap<Likeness, Option<Wait>>,
    continued: FxHashMap<(Bundle, u64), Option<(Letter, u64)>>,
    loaded: FxHashMap<Bundle, Change>,
}

impl<'a> Timed<'a> {
    pub fn new(
        device: &'a mut dyn Device,
        feed: Feed,
        roles: &Roles,
        stimulus: &Stimulus,
        timing: Timing,
    ) -> Self {
        let mut random = Rng::with_seed(1);
        let mut ticks = Interner::default();
        if feed.expired().is_some() {
            let drawn = (0..CANDIDATES).map(|_| stimulus.mood(&mut random).letter(&mut random));
            let inputs = roles.ticks.iter().cloned().chain(drawn);
            ticks.extend(inputs.map(|input| feed.letter(&input)));
        }
        Timed {
            probe: probe(&feed, stimulus, device.replays()),
            device,
            feed,
            timing,
            ticks: ticks.into_iter().collect(),
            started: FxHashMap::default(),
            continued: FxHashMap::default(),
            loaded: FxHashMap::default(),
        }
    }

    /// The place after reset, and how long its wait is.
    pub fn start(&mut self) -> Result<(Rc<Place>, Option<u64>)> {
        let bundle = self.device.start();
        let wait = self.started_wait(&bundle, Stamp::START, &Letter::default())?;
        let left = wait.as_ref().map(|wait| wait.left);
        Ok((Place::new(bundle, Stamp::START, wait, None), left))
    }

    pub fn is_expired(&self, letter: &Letter) -> bool {
        self.feed.expired().is_some_and(|bit| letter.bit(bit))
    }

    /// `None` if the count cannot be brought to where the letter says that it is.
    pub fn step(
        &mut self,
        from: &Rc<Place>,
        letter: &Letter,
        at: Stamp,
    ) -> Result<Option<Stepped>> {
        let input = self.feed.slice(letter, at);
        let Some(wait) = &from.wait else {
            let (outputs, after) = self.device.step(&from.bundle, &input)?;
            let step = Move::new(from, &from.bundle, letter, input, at);
            return self.begin(step, outputs, after).map(Some);
        };
        match self.is_expired(letter) {
            true => self.expire(from, letter, input, at),
            false if wait.left == self.timing.margin => Ok(None),
            false => self.count(from, wait, letter, input, at).map(Some),
        }
    }

    /// A step with the timer running and far from its end.
    fn count(
        &mut self,
        from: &Rc<Place>,
        wait: &Wait,
        letter: &Letter,
        input: Slice,
        at: Stamp,
    ) -> Result<Stepped> {
        let (outputs, after) = self.device.step(&from.bundle, &input)?;
        let (twin_after, left) = match self.twin(from, wait.distant)? {
            Some(twin) => (self.device.step(&twin, &input)?.1, wait.distant),
            None => (after.clone(), wait.left),
        };
        let step = Move::new(from, &from.bundle, letter, input, at);
        let Some((tick, still_left)) = self.continued_wait(&twin_after, at, &wait.tick, left)?
        else {
            return self.begin(step, outputs, after);
        };
        let change = if still_left == left {
            Change::Keep
        } else {
            Change::Decrement
        };
        let wait = Wait {
            tick,
            left: wait.left - (left - still_left),
            distant: wait.distant,
            early: None,
        };
        Ok(step.arrive(outputs, after, change, Some(wait)))
    }

    /// The step in which the timer runs out, unless the input pauses it.
    fn expire(
        &mut self,
        from: &Rc<Place>,
        letter: &Letter,
        input: Slice,
        at: Stamp,
    ) -> Result<Option<Stepped>> {
        let margin = self.timing.margin;
        let Some(twin) = self.twin(from, margin)? else {
            return Ok(None);
        };
        let (outputs, after) = self.device.step(&twin, &input)?;
        let step = Move::new(from, &twin, letter, input, at);
        let Some(early) = self.paused(&step, &after)? else {
            return self.begin(step, outputs, after).map(Some);
        };
        let wait = early.wait.clone().map(|wait| Wait {
            left: margin,
            early: Some(early),
            ..wait
        });
        Ok(Some(step.arrive(outputs, after, Change::Keep, wait)))
    }

    /// If a step at the expiry does just what it does earlier, and that keeps the count: the place after the latter.
    fn paused(&mut self, step: &Move, after: &Bundle) -> Result<Option<Rc<Place>>> {
        let early = step
            .from
            .wait
            .as_ref()
            .and_then(|wait| wait.early.as_ref())
            .unwrap_or(step.from);
        let Some(wait) = early
            .wait
            .as_ref()
            .filter(|wait| wait.left > self.timing.margin)
        else {
            return Ok(None);
        };
        let stepped = self.count(early, wait, step.letter, step.input.clone(), step.at)?;
        if stepped.change != Change::Keep {
            return Ok(None);
        }
        let Some(expected) = self.twin(&stepped.next, self.timing.margin)? else {
            return Ok(None);
        };
        Ok(self.answer_alike(&expected, after)?.then_some(stepped.next))
    }

    /// Ends a step after which the old count no longer matters: a new wait begins, or none.
    fn begin(&mut self, step: Move, outputs: Slice, after: Bundle) -> Result<Stepped> {
        let Some(wait) = self.started_wait(&after, step.at, step.letter)? else {
            return Ok(step.arrive(outputs, after, Change::Any, None));
        };
        let change = self.load(&step, &after, &wait)?;
        Ok(step.arrive(outputs, after, change, Some(wait)))
    }

    fn answer_alike(&mut self, one: &Bundle, other: &Bundle) -> Result<bool> {
        if one == other {
            return Ok(true);
        }
        let probe = &self.probe[..PROBE_CYCLES];
        Ok(self.device.play(one, probe)?.outputs == self.device.play(other, probe)?.outputs)
    }

    fn likeness(&mut self, bundle: &Bundle) -> Result<Likeness> {
        let plain = self.device.first_lane(bundle);
        Ok(match self.timing.trusts_probe {
            true => Likeness::Answers(self.device.play(&plain, &self.probe)?.outputs),
            false => Likeness::Handle(plain),
        })
    }

    pub fn identity(&mut self, place: &Place) -> Result<Identity> {
        let change = place.arrival.as_ref().map(|arrival| arrival.change);
        let mut twin = None;
        if let (Some(wait), Some(Change::Keep | Change::Decrement)) = (&place.wait, change)
            && !self.device.replays()
        {
            twin = self.twin(place, wait.distant)?;
        }
        let left = place.wait.as_ref().map(|wait| wait.left);
        Ok(Identity {
            state: self.likeness(twin.as_ref().unwrap_or(&place.bundle))?,
            is_running: left.is_some(),
            is_expired: left == Some(self.timing.margin),
            was_kept: change == Some(Change::Keep),
        })
    }

    /// The outputs in the last cycle of a test. A letter with `expired` waits for the timer's next expiry, and is
    /// played as it is if there is none.
    pub fn observe(&mut self, from: &Rc<Place>, test: &[Letter]) -> Result<Slice> {
        let mut at = Stamp {
            cycle: 0,
            is_test: true,
        };
        let timed = test.iter().rposition(|letter| self.is_expired(letter));
        let (timed, plain) = test.split_at(timed.map_or(0, |last| last + 1));
        let (mut place, mut outputs) = (from.clone(), Slice::new());
        for letter in timed {
            if self.is_expired(letter) {
                place = self.await_start(place, letter, &mut at)?;
            }
            at = at.next();
            (outputs, place) = match self.step(&place, letter, at)? {
                Some(stepped) => (stepped.outputs, stepped.next),
                None => {
                    let input = self.feed.slice(letter, at);
                    let (outputs, after) = self.device.step(&place.bundle, &input)?;
                    (outputs, Place::new(after, at, None, None))
                }
            };
        }
        let slice = |letter| {
            at = at.next();
            self.feed.slice(letter, at)
        };
        let word: Vec<_> = plain.iter().map(slice).collect();
        let mut played = self.device.play(&place.bundle, &word)?;
        Ok(played.outputs.pop().unwrap_or(outputs))
    }

    /// The place at which holding `letter` has started a timer, or `from` if it soon starts none.
    fn await_start(
        &mut self,
        from: Rc<Place>,
        letter: &Letter,
        at: &mut Stamp,
    ) -> Result<Rc<Place>> {
        let mut place = from.clone();
        for _ in 0..SETTLING {
            if place.wait.is_some() {
                return Ok(place);
            }
            *at = at.next();
            place = self
                .step(&place, letter, *at)?
                .map_or(place, |stepped| stepped.next);
        }
        Ok(from)
    }
}

/// A step that is being examined.
struct Move<'a> {
    from: &'a Rc<Place>,
    /// The bundle of `from`, or a twin.
    played_from: &'a Bundle,
    letter: &'a Letter,
    input: Slice,
    at: Stamp,
}

impl<'a> Move<'a> {
    fn new(
        from: &'a Rc<Place>,
        played_from: &'a Bundle,
        letter: &'a Letter,
        input: Slice,
        at: Stamp,
    ) -> Self {
        Move {
            from,
            played_from,
            letter,
            input,
            at,
        }
    }

    fn arrive(self, outputs: Slice, after: Bundle, change: Change, wait: Option<Wait>) -> Stepped {
        let from = match change {
            Change::Any | Change::Load { .. } => None,
            Change::Keep | Change::Decrement => Some(self.from.clone()),
            Change::LoadField { .. } => {
                Some(Place::new(self.played_from.clone(), self.at, None, None))
            }
        };
        let arrival = from.map(|from| Arrival {
            from,
            input: self.input,
            change,
        });
        Stepped {
            outputs,
            change,
            next: Place::new(after, self.at, wait, arrival),
        }
    }
}

impl Place {
    fn new(bundle: Bundle, stamp: Stamp, wait: Option<Wait>, arrival: Option<Arrival>) -> Rc<Self> {
        Rc::new(Place {
            bundle,
            stamp,
            wait,
            arrival,
            twins: RefCell::default(),
            steady: OnceCell::new(),
        })
    }

    pub fn is_running(&self) -> bool {
        self.wait.is_some()
    }
}

/// A random word with a mood of its own in each lane.
fn probe(feed: &Feed, stimulus: &Stimulus, replays: bool) -> Vec<Slice> {
    let (cycles, lanes) = match replays {
        true => (REPLAYED_PROBE_CYCLES, REPLAYED_LANES),
        false => (PROBE_CYCLES, u64::BITS),
    };
    let mut random = Rng::with_seed(2);
    let moods: Vec<_> = (0..lanes).map(|_| stimulus.mood(&mut random)).collect();
    let slice = |_| {
        let mut slice = feed.slice(&Letter::default(), Stamp::START);
        slice.fill(0);
        for (lane, mood) in moods.iter().enumerate() {
            (mood.letter(&mut random).ones()).for_each(|input| slice[input] |= 1 << lane);
        }
        slice
            .iter_mut()
            .for_each(|value| *value = narrowed(*value, lanes));
        feed.lower_counts(&mut slice, |_| 0);
        slice
    };
    (0..cycles).map(slice).collect()
}
