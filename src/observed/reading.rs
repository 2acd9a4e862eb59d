//! Outputs of which some bits do not matter.

use crate::signal::{bdd, buses, expand_list, indexed};
use crate::{Error, Letter, LetterSet, Result};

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

/// Outputs that matter only while another output is 1.
#[derive(Clone, Debug, Default)]
pub struct Validity {
    /// Each qualifying bit, with the bits that it qualifies.
    rules: Vec<(usize, Vec<usize>)>,
}

impl Validity {
    /// From pairs of a signal and a list of outputs, in which a bare name is a whole bus.
    pub fn new(rules: &[(String, String)], outputs: &[String]) -> Result<Self> {
        let mut validity = Validity::default();
        for (signal, list) in rules {
            let [qualifier] = bits_named(signal, outputs)?[..] else {
                return Err(Error::input(format!(
                    "`{signal}` has several bits, and only one bit can say that outputs are valid"
                )));
            };
            let mut bits = Vec::new();
            for item in list.split(',').map(str::trim) {
                bits.extend(bits_named(item, outputs)?);
            }
            if bits.contains(&qualifier) {
                return Err(Error::input(format!(
                    "`{signal}` cannot say when it is valid itself"
                )));
            }
            validity.rules.push((qualifier, bits));
        }
        Ok(validity)
    }

    /// The rules, repeated often enough that a qualifier which is not valid itself passes that on.
    pub fn passes(&self) -> impl Iterator<Item = &(usize, Vec<usize>)> {
        std::iter::repeat_n(&self.rules, self.rules.len()).flatten()
    }

    /// Frees the bits that are not valid.
    pub fn apply(&self, mut reading: Reading) -> Reading {
        for (qualifier, bits) in self.passes() {
            if !reading.ones.bit(*qualifier) {
                bits.iter().for_each(|&bit| reading.set_digit(bit, b'x'));
            }
        }
        reading
    }
}

/// The positions of a bit, a whole bus, or a range such as `id[1:0]`.
fn bits_named(item: &str, outputs: &[String]) -> Result<Vec<usize>> {
    let stem = |name| indexed(name).map_or(name, |(bus, _)| bus);
    let is_meant = |name| name == item || stem(name) == item;
    let whole: Vec<_> = (0..outputs.len())
        .filter(|&bit| is_meant(&outputs[bit]))
        .collect();
    if !whole.is_empty() {
        return Ok(whole);
    }
    let position = |name: &String| outputs.iter().position(|output| output == name);
    let listed: Option<Vec<_>> = expand_list(item)?.iter().map(position).collect();
    listed.filter(|bits| !bits.is_empty()).ok_or_else(|| {
        Error::input(format!("there is no output `{item}` to mark as valid"))
            .suggest(item, outputs.iter().map(|name| stem(name)))
    })
}
