//! Makes the twin of a place: the same control and data, after a longer wait in its past.

use super::super::device::{Bundle, Slice};
use super::super::feed::{set_field, usual_count};
use super::{Arrival, Place, Timed, Wait, wait_under};
use crate::Result;
use crate::machine::registers::Change;
use crate::stack::deep;

impl Timed<'_> {
    /// The state of `place` with only `left` cycles to wait.
    pub(super) fn twin(&mut self, place: &Place, left: u64) -> Result<Option<Bundle>> {
        let Some(wait) = place.wait.as_ref().filter(|wait| wait.left >= left) else {
            return Ok(None);
        };
        if wait.left == left {
            return Ok(Some(place.bundle.clone()));
        }
        if let Some(known) = place.twins.borrow().get(&left) {
            return Ok(known.clone());
        }
        let mut twin = deep(|| self.arrive_later(place, wait, left))?;
        if twin.is_none()
            && let Some(tick) = self.steady_tick(place, wait)?
        {
            let held = self.device.hold(&place.bundle, &tick, wait.left - left)?;
            twin = (held.cycles == wait.left - left).then_some(held.end);
        }
        place.twins.borrow_mut().insert(left, twin.clone());
        Ok(twin)
    }

    /// Plays the step into `place` again, from a twin or with a lower count at the port.
    fn arrive_later(&mut self, place: &Place, wait: &Wait, left: u64) -> Result<Option<Bundle>> {
        let Some(Arrival {
            from,
            input,
            change,
        }) = &place.arrival
        else {
            return Ok(None);
        };
        let mut input = input.clone();
        let before = match *change {
            Change::Decrement => self.twin(from, left + 1)?,
            Change::Keep if left > self.timing.margin => self.twin(from, left)?,
            Change::LoadField { field, .. } => {
                let (lowering, bits) = (wait.left - left, &self.feed.fields[field]);
                // A count of zero may mean something else.
                let count = usual_count(bits).saturating_sub(lowering);
                set_field(&mut input, bits, count);
                (count > 0).then(|| from.bundle.clone())
            }
            _ => None,
        };
        let step = |before| Ok(self.device.step(&before, &input)?.1);
        before.map(step).transpose()
    }

    fn steady_tick(&mut self, place: &Place, wait: &Wait) -> Result<Option<Slice>> {
        if let Some(known) = place.steady.get() {
            return Ok(known.clone());
        }
        let mut found = None;
        for tick in self.ticks_with(Some(&wait.tick), None) {
            let input = self.feed.slice(&tick, place.stamp);
            if !self.is_still(&place.bundle, &input)? {
                continue;
            }
            let after = self.device.step(&place.bundle, &input)?.1;
            // It need not show the expiry itself: a full buffer may hide that.
            let showing = self.feed.slice(&wait.tick, place.stamp);
            if self.answer_alike(&place.bundle, &after)?
                && (tick == wait.tick
                    || wait_under(self.device, &after, &showing, wait.left)? == Some(wait.left - 1))
            {
                found = Some(input);
                break;
            }
        }
        Ok(place.steady.get_or_init(|| found).clone())
    }
}
