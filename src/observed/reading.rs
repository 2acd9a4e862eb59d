//! Outputs of which some bits do not matter.

use crate::signal::{bdd, buses};
use crate::{Letter, LetterSet};

/// The outputs of one cycle. A free bit was `x` or `z`, or was not valid, and may have any value.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Reading {
    /// The bits that are 1. No free bit is among them.
    pub ones: Letter,
    pub free: Letter,
}

impl Reading {
    /// Sets a bit from a digit of Verilog or of VHDL's `std_logic`.
    pub fn set_digit(&mut self, bit: usize, digit: u8) {
        let value = level(digit);
        self.ones.set(bit, value == Some(true));
        self.free.set(bit, value.is_none());
    }

    pub fn digit(&self, bit: usize) -> char {
        match (self.free.bit(bit), self.ones.bit(bit)) {
            (true, _) => 'x',
            (false, true) => '1',
            (false, false) => '0',
        }
    }

    /// The digits of each bus, highest bit first.
    pub fn cells(&self, names: &[String]) -> Vec<String> {
        let digits = |bits: &[usize]| bits.iter().rev().map(|&bit| self.digit(bit)).collect();
        buses(names).iter().map(|bus| digits(&bus.bits)).collect()
    }

    /// Whether the outputs agree with it on every bit that is not free.
    pub fn allows(&self, outputs: &Letter) -> bool {
        let is_allowed = |bit| self.ones.bit(bit) || self.free.bit(bit);
        self.ones.ones().all(|bit| outputs.bit(bit)) && outputs.ones().all(is_allowed)
    }

    /// The letters that agree with it on every bit that is not free.
    pub fn to_set(&self, width: usize) -> LetterSet {
        let fixed = (0..width).filter(|&bit| !self.free.bit(bit));
        let cube = bdd::cube(fixed.map(|bit| (bit, self.ones.bit(bit))));
        LetterSet::from_bdd(width, &cube)
    }

    /// The names of the bits on which two readings differ.
    pub fn differing(&self, other: &Reading, names: &[String]) -> Vec<String> {
        let bits = (0..names.len()).filter(|&bit| self.digit(bit) != other.digit(bit));
        bits.map(|bit| names[bit].clone()).collect()
    }
}

/// The value of a digit, if it has one. VHDL's weak levels count as their strong ones.
pub fn level(digit: u8) -> Option<bool> {
    match digit {
        b'0' | b'L' | b'l' => Some(false),
        b'1' | b'H' | b'h' => Some(true),
        _ => None,
    }
}
