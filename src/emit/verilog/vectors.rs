//! Lists of bits as Verilog expressions: whole words where possible, then part selects, then concatenations.

/// One bit of an expression.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Bit {
    Constant(bool),
    Wire { wire: Wire, is_inverted: bool },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Wire {
    /// Its own expression, such as `data[2][7]`.
    pub text: String,
    /// The vector that it belongs to, with that one's width, and its position there.
    pub vector: String,
    pub width: usize,
    pub position: usize,
}

impl Wire {
    pub fn of_vector(vector: &str, width: usize, position: usize) -> Self {
        let text = if width == 1 {
            vector.to_owned()
        } else {
            format!("{vector}[{position}]")
        };
        Wire {
            text,
            vector: vector.to_owned(),
            width,
            position,
        }
    }

    /// What stands before its last index, and that index.
    fn split(&self) -> Option<(&str, &str)> {
        self.text.strip_suffix(']')?.rsplit_once('[')
    }

    /// Whether one part select can hold both, with `next` as the higher bit.
    pub fn is_followed_by(&self, next: &Wire) -> bool {
        let stems = self.split().zip(next.split());
        self.vector == next.vector
            && self.position + 1 == next.position
            && stems.is_some_and(|(a, b)| a.0 == b.0)
    }
}

/// The range of a declaration, with the blank that follows it.
pub fn range(width: usize) -> String {
    if width == 1 {
        String::new()
    } else {
        format!("[{}:0] ", width - 1)
    }
}

/// Bits that follow each other, the lowest first.
pub fn part_select(wires: &[&Wire]) -> String {
    let (lowest, highest) = (wires[0], wires[wires.len() - 1]);
    match lowest.split().zip(highest.split()) {
        _ if wires.len() == lowest.width => lowest.vector.clone(),
        Some(((stem, low), (_, high))) if wires.len() > 1 => format!("{stem}[{high}:{low}]"),
        _ => lowest.text.clone(),
    }
}

/// The lowest bit first.
pub fn expression(bits: &[Bit]) -> String {
    let goes_on = |a: &Bit, b: &Bit| match (a, b) {
        (Bit::Constant(_), Bit::Constant(_)) => true,
        (
            Bit::Wire { wire, is_inverted },
            Bit::Wire {
                wire: next,
                is_inverted: alike,
            },
        ) => is_inverted == alike && wire.is_followed_by(next),
        _ => false,
    };
    let pieces: Vec<_> = bits.chunk_by(goes_on).rev().map(piece).collect();
    let repeated = |same: &[String]| match same {
        [only] => only.clone(),
        _ => format!("{{{}{{{}}}}}", same.len(), same[0]),
    };
    let pieces: Vec<_> = pieces.chunk_by(PartialEq::eq).map(repeated).collect();
    match &pieces[..] {
        [only] => only.clone(),
        _ => format!("{{{}}}", pieces.join(", ")),
    }
}

fn piece(bits: &[Bit]) -> String {
    let wires = bits.iter().filter_map(|bit| match bit {
        Bit::Wire { wire, .. } => Some(wire),
        Bit::Constant(_) => None,
    });
    match &bits[0] {
        Bit::Wire { is_inverted, .. } => format!(
            "{}{}",
            if *is_inverted { "~" } else { "" },
            part_select(&Vec::from_iter(wires))
        ),
        Bit::Constant(value) if bits.len() == 1 => format!("1'b{}", u8::from(*value)),
        Bit::Constant(_) => {
            let digit = |nibble: &[Bit]| {
                nibble.iter().rev().fold(0, |digit, bit| {
                    2 * digit + u8::from(*bit == Bit::Constant(true))
                })
            };
            let digits: String = bits
                .chunks(4)
                .rev()
                .map(|nibble| format!("{:x}", digit(nibble)))
                .collect();
            format!("{}'h{:0>1}", bits.len(), digits.trim_start_matches('0'))
        }
    }
}
