//! The text of the line protocol.

use crate::observed::Reading;
use crate::signal::{buses, match_names};
use crate::{Letter, Ports};

/// What a harness may put before its answers, to set them apart from the design's own messages.
const MARK: &[u8] = b"@s4 ";

/// The letter's bit for each digit of a line. A line reads like the Verilog concatenation of the declared ports.
pub struct Wire {
    pub inputs: Digits,
    pub outputs: Digits,
}

pub struct Digits(Vec<usize>);

impl Wire {
    pub fn new(declared: &Ports, own: &Ports) -> Self {
        Wire {
            inputs: Digits::new(declared.inputs(), own.inputs()),
            outputs: Digits::new(declared.outputs(), own.outputs()),
        }
    }
}

impl Digits {
    fn new(declared: &[String], own: &[String]) -> Self {
        let positions = match_names(declared, own);
        let bits = buses(declared)
            .into_iter()
            .flat_map(|bus| bus.bits.into_iter().rev());
        Digits(bits.filter_map(|bit| positions[bit]).collect())
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn write(&self, letter: &Letter, text: &mut String) {
        let digit = |&bit: &usize| if letter.bit(bit) { '1' } else { '0' };
        text.extend(self.0.iter().map(digit));
    }

    pub fn write_reading(&self, reading: &Reading, text: &mut String) {
        text.extend(self.0.iter().map(|&bit| reading.digit(bit)));
    }

    /// `None` unless `digits` is one digit for each bit.
    pub fn read(&self, digits: &[u8]) -> Option<Reading> {
        if digits.len() != self.0.len() || !is_value(digits) {
            return None;
        }
        let mut reading = Reading::default();
        for (&bit, &digit) in self.0.iter().zip(digits) {
            if digit != b'0' {
                reading.set_digit(bit, digit);
            }
        }
        Some(reading)
    }
}

fn is_value(digits: &[u8]) -> bool {
    digits.iter().all(|digit| b"01xXzZ".contains(digit))
}

/// What a harness can do beyond `reset` and `step`. It lists these words after its marked `ok`.
#[derive(Clone, Copy, Default)]
pub struct Features {
    /// `batch`: it knows `hold` and `flush`.
    pub has_batches: bool,
    /// `pulse`: it can raise and drop the reset with no clock edge.
    pub has_pulse: bool,
    /// `spare`: it takes more digits than the design has inputs.
    pub takes_spare_digits: bool,
}

/// A line of the simulator's output.
pub enum Line<'a> {
    Ok(Features),
    /// The outputs, and for how many cycles they stood.
    Value(&'a [u8], usize),
    /// The number of input bits that the design has.
    Inputs(usize),
    Other,
}

/// The part of a line after the mark. A message with no line end may stand before it.
pub fn marked_part(line: &[u8]) -> Option<&[u8]> {
    let mut windows = line.windows(MARK.len());
    let at = windows.position(|window| window == MARK)?;
    Some(&line[at + MARK.len()..])
}

impl<'a> Line<'a> {
    pub fn plain(line: &'a [u8]) -> Self {
        match line.trim_ascii() {
            b"ok" => Line::Ok(Features::default()),
            digits if is_value(digits) => Line::Value(digits, 1),
            _ => Line::Other,
        }
    }

    /// `part` is what follows the mark.
    pub fn marked(part: &'a [u8]) -> Self {
        let mut words = part.trim_ascii_end().split(|&byte| byte == b' ');
        let number = |word: &[u8]| str::from_utf8(word).ok()?.parse::<usize>().ok();
        match words.next().unwrap_or_default() {
            b"ok" => {
                let has = |feature: &[u8]| words.clone().any(|word| word == feature);
                Line::Ok(Features {
                    has_batches: has(b"batch"),
                    has_pulse: has(b"pulse"),
                    takes_spare_digits: has(b"spare"),
                })
            }
            b"inputs" => (words.next().and_then(number)).map_or(Line::Other, Line::Inputs),
            digits if is_value(digits) => match words.next().map_or(Some(1), number) {
                Some(cycles @ 1..) => Line::Value(digits, cycles),
                _ => Line::Other,
            },
            _ => Line::Other,
        }
    }
}
