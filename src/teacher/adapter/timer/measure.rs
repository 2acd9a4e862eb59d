//! Reads the count of a state, by holding a tick until the outputs change.

use super::super::device::{Bundle, Device, Slice};
use super::super::feed::{Stamp, usual_count};
use super::{Move, SETTLING, SHORTEST_WAIT, Timed, Wait};
use crate::machine::registers::Change;
use crate::proof::equivalence::FOREVER;
use crate::signal::Interner;
use crate::{Letter, Result};

/// A count at which the probe cannot see the timer end.
const DISTANT: u64 = 8;
/// Where no tick leaves a state as it is, the waits under this many are compared.
const COMPARED_WAITS: usize = 16;
/// On a device that replays, each tick that is tried costs a whole wait.
const REPLAYED_WAITS: usize = 4;
/// There, steps are played this far below the loaded count, so that keeping it differs from loading it again.
const REPLAYED_LOWERING: u64 = 17;

/// The cycles until the outputs change under a held input, once they have settled. `None` if `limit` comes first.
pub fn wait_under(
    device: &mut dyn Device,
    from: &Bundle,
    input: &Slice,
    limit: u64,
) -> Result<Option<u64>> {
    let settled = device.play(from, &vec![input.clone(); SETTLING as usize])?;
    let cycles = device.hold(&settled.end, input, limit)?.cycles;
    Ok((cycles < limit).then(|| SETTLING + cycles))
}

impl Timed<'_> {
    /// Where a new count came from. Each port gets a different lower value, and the wait shows which was taken.
    pub(super) fn load(&mut self, step: &Move, after: &Bundle, wait: &Wait) -> Result<Change> {
        let constant = Change::Load { wait: wait.left };
        if self.feed.fields.is_empty() {
            return Ok(constant);
        }
        let mut lowered = step.input.clone();
        self.feed
            .lower_counts(&mut lowered, |field| field as u64 + 1);
        for field in self
            .feed
            .fields
            .iter()
            .filter(|field| is_zero(&step.input, field))
        {
            field.iter().for_each(|&input| lowered[input] = 0);
        }
        let other = self.device.step(step.played_from, &lowered)?.1;
        let key = self.device.first_lane(&other);
        if key == self.device.first_lane(after) {
            return Ok(constant);
        }
        if let Some(&change) = self.loaded.get(&key) {
            return Ok(change);
        }
        let tick = self.feed.slice(&wait.tick, step.at);
        let shorter = wait_under(self.device, &other, &tick, wait.left)?;
        let field = shorter.and_then(|left| wait.left.checked_sub(left + 1));
        let change = match field.and_then(|at| Some((at, self.feed.fields.get(at as usize)?))) {
            Some((field, bits)) => Change::LoadField {
                field: field as usize,
                extra: wait.left as i64 - usual_count(bits) as i64,
            },
            None => constant,
        };
        self.loaded.insert(key, change);
        Ok(change)
    }

    /// The tick under which a wait of `left` cycles goes on, unchanged or one shorter, and its length.
    pub(super) fn continued_wait(
        &mut self,
        bundle: &Bundle,
        at: Stamp,
        likely: &Letter,
        left: u64,
    ) -> Result<Option<(Letter, u64)>> {
        let key = (self.device.first_lane(bundle), left);
        if let Some(known) = self.continued.get(&key) {
            return Ok(known.clone());
        }
        let (mut found, mut waits) = (None, 0);
        for tick in self.ticks_with(Some(likely), None) {
            let input = self.feed.slice(&tick, at);
            if self.device.replays() && tick != *likely && !self.is_still(bundle, &input)? {
                continue;
            }
            let length = wait_under(self.device, bundle, &input, left + 1)?;
            if let Some(length) = length.filter(|&length| length == left || length + 1 == left) {
                found = Some((tick, length)).filter(|_| length >= self.timing.margin);
                break;
            }
            waits += 1;
            if self.device.replays() && waits == REPLAYED_WAITS {
                break;
            }
        }
        self.continued.insert(key, found.clone());
        Ok(found)
    }

    /// The wait that a state is at the start of. `last` is the letter that led there.
    pub(super) fn started_wait(
        &mut self,
        bundle: &Bundle,
        at: Stamp,
        last: &Letter,
    ) -> Result<Option<Wait>> {
        if self.ticks.is_empty() {
            return Ok(None);
        }
        let key = self.likeness(bundle)?;
        let likely = match self.started.get(&key) {
            // The probe does not show the count.
            Some(Some(wait)) if self.timing.trusts_probe => Some(wait.tick.clone()),
            Some(known) => return Ok(known.clone()),
            None => None,
        };
        let ticks = self.ticks_with(likely.as_ref(), Some(last));
        let mut wait = self.first_wait(bundle, at, &ticks, Steady::Required)?;
        if wait.is_none() && self.timing.is_eager {
            wait = self.first_wait(bundle, at, &ticks, Steady::Optional)?;
        }
        self.started.insert(key, wait.clone());
        Ok(wait)
    }

    fn first_wait(
        &mut self,
        bundle: &Bundle,
        at: Stamp,
        ticks: &[Letter],
        steady: Steady,
    ) -> Result<Option<Wait>> {
        let replays = self.device.replays();
        let (mut waits, mut found) = (0, Vec::new());
        for tick in ticks {
            let input = self.feed.slice(tick, at);
            if steady == Steady::Required && !self.keeps_control(bundle, &input)? {
                continue;
            }
            let length = wait_under(self.device, bundle, &input, FOREVER)?;
            if let Some(left) = length.filter(|&left| left >= SHORTEST_WAIT)
                && !self.is_yet_to_load(bundle, &input, left)?
            {
                found.push((left, tick));
                if steady == Steady::Required || replays || found.len() == COMPARED_WAITS {
                    break;
                }
            }
            waits += 1;
            if replays && waits == REPLAYED_WAITS {
                break;
            }
        }
        // A tick that changes the control may start the timer anew, and then waits longer than this state's count.
        let shortest = found.into_iter().min_by_key(|&(left, _)| left);
        Ok(shortest.map(|(left, tick)| {
            let mut distant = self.timing.margin + DISTANT;
            if replays {
                distant = distant.max(left.saturating_sub(REPLAYED_LOWERING));
            }
            Wait {
                tick: tick.clone(),
                left,
                distant,
                early: None,
            }
        }))
    }

    /// Whether a wait's length comes from the ports while the tick is held, and not from the state.
    fn is_yet_to_load(&mut self, bundle: &Bundle, tick: &Slice, left: u64) -> Result<bool> {
        let mut lowered = tick.clone();
        self.feed.lower_counts(&mut lowered, |_| 1);
        Ok(lowered != *tick && wait_under(self.device, bundle, &lowered, left)? != Some(left))
    }

    pub(super) fn ticks_with(&self, first: Option<&Letter>, last: Option<&Letter>) -> Vec<Letter> {
        let mut last = last.cloned();
        if let Some((letter, bit)) = last.as_mut().zip(self.feed.expired()) {
            letter.set(bit, false);
        }
        let all = first.into_iter().chain(&self.ticks).cloned().chain(last);
        Interner::from_iter(all).into_iter().collect()
    }

    pub(super) fn is_still(&mut self, bundle: &Bundle, input: &Slice) -> Result<bool> {
        Ok(self.device.hold(bundle, input, SETTLING + 1)?.cycles > SETTLING)
    }

    /// Whether an input leaves the outputs and the control state as they are.
    fn keeps_control(&mut self, bundle: &Bundle, input: &Slice) -> Result<bool> {
        if !self.is_still(bundle, input)? {
            return Ok(false);
        }
        let after = self.device.step(bundle, input)?.1;
        let [before, after] = [bundle, &after].map(|bundle| self.device.first_lane(bundle));
        self.answer_alike(&before, &after)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Steady {
    Required,
    Optional,
}

fn is_zero(slice: &Slice, field: &[usize]) -> bool {
    field.iter().all(|&input| slice[input] == 0)
}
