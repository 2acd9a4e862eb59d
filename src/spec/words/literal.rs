//! Verilog's numbers.

use super::{INTEGER_BITS, MOST_BITS};
use crate::{Error, Result};

pub enum Literal {
    /// `'0` and `'1` take the width of their context.
    Fill(bool),
    Number {
        /// The least significant first.
        bits: Vec<bool>,
        is_signed: bool,
        is_sized: bool,
    },
}

/// A number such as `12`, `4'b10_01`, `'sh7f` or `'1`. The errors have no place yet.
pub fn parse(text: &str) -> Result<Literal> {
    let lower = text.replace('_', "").to_lowercase();
    let malformed = || Error::input(format!("`{text:.40}` is not a Verilog number"));
    let (size, based) = lower.split_once('\'').unwrap_or(("", ""));
    let (is_signed, radix, digits) = match based.trim_start_matches('s').split_at_checked(1) {
        _ if lower == "'0" || lower == "'1" => return Ok(Literal::Fill(based == "1")),
        _ if based.contains(['x', 'z', '?']) => {
            return Err(Error::input(format!(
                "`{text:.40}` has x or z bits, which are not supported"
            )));
        }
        None => (true, 10, lower.as_str()),
        Some((base, digits)) => {
            let radix = [("b", 2), ("o", 8), ("d", 10), ("h", 16)]
                .into_iter()
                .find(|(letter, _)| *letter == base);
            (
                based.starts_with('s'),
                radix.ok_or_else(malformed)?.1,
                digits,
            )
        }
    };
    let too_wide = || Error::input(format!("a number may have 1 to {MOST_BITS} bits"));
    if digits.len() > MOST_BITS {
        return Err(too_wide());
    }
    let mut bits = magnitude(digits, radix).ok_or_else(malformed)?;
    let width = match size {
        // A plain decimal is never negative, so it needs room for its sign.
        "" => INTEGER_BITS.max(bits.len() + usize::from(based.is_empty())),
        size => size
            .parse()
            .ok()
            .filter(|width| (1..=MOST_BITS).contains(width))
            .ok_or_else(too_wide)?,
    };
    if bits.len() > width {
        return Err(Error::input(format!(
            "`{text:.40}` does not fit in {width} bits"
        )));
    }
    bits.resize(width, false);
    Ok(Literal::Number {
        bits,
        is_signed,
        is_sized: !size.is_empty(),
    })
}

/// The bits of a number, up to its highest 1.
fn magnitude(digits: &str, radix: u32) -> Option<Vec<bool>> {
    let mut limbs: Vec<u32> = Vec::new();
    for digit in digits.chars() {
        let mut carry = u64::from(digit.to_digit(radix)?);
        for limb in &mut limbs {
            let product = u64::from(*limb) * u64::from(radix) + carry;
            (*limb, carry) = (product as u32, product >> 32);
        }
        limbs.extend((carry > 0).then_some(carry as u32));
    }
    let mut bits: Vec<_> = limbs
        .iter()
        .flat_map(|limb| (0..32).map(move |bit| limb >> bit & 1 == 1))
        .collect();
    bits.truncate(
        bits.iter()
            .rposition(|&bit| bit)
            .map_or(0, |highest| highest + 1),
    );
    (!digits.is_empty()).then_some(bits)
}
