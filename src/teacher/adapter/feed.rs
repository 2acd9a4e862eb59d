//! Turns the learner's letters into inputs of the device. Each bit of data in each cycle gets a tag of its own: a
//! pattern over the lanes by which it is known wherever it turns up.

use super::device::Slice;
use super::roles::Roles;
use crate::Letter;
use crate::machine::registers::Condition;
use crate::proof::equivalence::in_all_runs;

/// The first lane always has zeros for data, so a tag's complement is no tag. The second marks the tags of tests.
const TEST_LANE: u64 = 0b10;
const MARK_LANES: u32 = 2;
/// Where lanes are costly, tags repeat after this many cycles or more.
const FEWEST_STAMPS: usize = 48;
/// The usual value of a count that is loaded from a port. It is long enough to tell from control, and short to wait.
const USUAL_COUNT: u64 = 200;

/// When a bit of data was fed in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stamp {
    pub cycle: u64,
    /// Whether a test of a register feeds it, and not the word that led to the state.
    pub is_test: bool,
}

impl Stamp {
    pub const START: Stamp = Stamp {
        cycle: 0,
        is_test: false,
    };

    pub fn next(self) -> Stamp {
        let cycle = self.cycle + 1;
        Stamp { cycle, ..self }
    }
}

pub struct Feed {
    /// What each bit of the learner's letters stands for.
    pub conditions: Vec<Condition>,
    pub fields: Vec<Vec<usize>>,
    data: Vec<usize>,
    width: usize,
    /// The number of different tags.
    tags: u64,
}

impl Feed {
    /// `width` counts all inputs of the device.
    pub fn new(roles: &Roles, conditions: Vec<Condition>, width: usize, replays: bool) -> Self {
        let tag_lanes = match replays {
            true => (roles.data.len() * FEWEST_STAMPS + 1).ilog2() + 1,
            false => u64::BITS - MARK_LANES,
        };
        Feed {
            conditions,
            fields: roles.fields.clone(),
            data: roles.data.clone(),
            width,
            tags: (1 << tag_lanes) - 1,
        }
    }

    pub fn has_data(&self) -> bool {
        !self.data.is_empty()
    }

    /// The bit of a letter that says that the timer has run out.
    pub fn expired(&self) -> Option<usize> {
        (self.conditions.iter()).position(|&condition| condition == Condition::Expired)
    }

    /// The learner's letter for an input of the device, with the timer not run out.
    pub fn letter(&self, input: &Letter) -> Letter {
        let holds = |condition: &Condition| match *condition {
            Condition::Input(bit) => input.bit(bit),
            Condition::Expired | Condition::IsZero(_) => false,
        };
        self.conditions.iter().map(holds).collect()
    }

    pub fn slice(&self, letter: &Letter, stamp: Stamp) -> Slice {
        let mut slice = vec![0; self.width];
        self.lower_counts(&mut slice, |_| 0);
        for bit in letter.ones() {
            match self.conditions[bit] {
                Condition::Input(input) => slice[input] = u64::MAX,
                Condition::IsZero(field) => set_field(&mut slice, &self.fields[field], 0),
                Condition::Expired => {}
            }
        }
        let mark = if stamp.is_test { TEST_LANE } else { 0 };
        let mut number = self.first_number(stamp);
        for &input in &self.data {
            slice[input] = (number + 1) << MARK_LANES | mark;
            number = if number + 1 == self.tags {
                0
            } else {
                number + 1
            };
        }
        slice
    }

    /// Gives each count that is loaded from a port its usual value, less `by` of its position.
    pub fn lower_counts(&self, slice: &mut Slice, by: impl Fn(usize) -> u64) {
        for (at, field) in self.fields.iter().enumerate() {
            set_field(slice, field, usual_count(field).saturating_sub(by(at)));
        }
    }

    /// The input whose tag this is, if it was fed in at `stamp`.
    pub fn input_with(&self, tag: u64, stamp: Stamp) -> Option<usize> {
        let number = (tag >> MARK_LANES).checked_sub(1)?;
        let position = (number + self.tags - self.first_number(stamp)) % self.tags;
        let is_tag = number < self.tags && is_from_test(tag) == stamp.is_test;
        self.data.get(position as usize).copied().filter(|_| is_tag)
    }

    fn first_number(&self, stamp: Stamp) -> u64 {
        stamp.cycle * self.data.len() as u64 % self.tags
    }
}

/// A value as a tag, or 0 for a constant, and whether it is the complement of that.
pub fn untag(value: u64) -> (u64, bool) {
    let is_inverted = value & 1 == 1;
    (value ^ in_all_runs(is_inverted), is_inverted)
}

pub fn is_from_test(tag: u64) -> bool {
    tag & TEST_LANE != 0
}

pub fn usual_count(field: &[usize]) -> u64 {
    USUAL_COUNT.min(u64::MAX >> (u64::BITS as usize - field.len()))
}

/// `field` lists inputs, the lowest bit first.
pub fn set_field(slice: &mut Slice, field: &[usize], value: u64) {
    for (position, &input) in field.iter().enumerate() {
        slice[input] = in_all_runs(value >> position & 1 == 1);
    }
}
