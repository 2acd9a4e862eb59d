//! Parameter values as Verilog text.

use crate::machine::is_literal;
use crate::{Error, Result};

/// The bits of an `integer`, and of a number without a size.
const INTEGER_BITS: usize = 32;

/// A value from the command line as an instance would give it: a plain decimal is signed, and the rest is unsigned.
pub fn given(name: &str, text: &str) -> Result<String> {
    let (sign, digits) = text
        .strip_prefix('-')
        .map_or(("", text), |digits| ("-", digits));
    let digits = digits.replace('_', "").to_lowercase();
    let sized = |base: char, digits: &str, bits_per_digit: usize| {
        format!(
            "{sign}{}'{base}{digits}",
            INTEGER_BITS.max(digits.len() * bits_per_digit)
        )
    };
    let literal = match (digits.get(..2), digits.parse::<u128>()) {
        (Some("0x"), _) => sized('h', &digits[2..], 4),
        (Some("0b"), _) => sized('b', &digits[2..], 1),
        // Tools may cut a number without a size down to an integer.
        (_, Ok(number)) if number > i32::MAX as u128 => {
            format!("{sign}{}'sd{number}", number.ilog2() + 2)
        }
        _ => text.to_owned(),
    };
    if is_literal(&literal) {
        return Ok(literal);
    }
    let error = Error::input(format!(
        "the parameter `{name}` must be a Verilog number or a quoted string, not `{text}`"
    ));
    Err(error.help(format!(
        "a string needs its own quotes, as in '{name}=\"text\"'"
    )))
}

/// A constant whose digits are 0, 1, `x` and `z`, the highest first, in its most readable form.
pub fn of_digits(digits: &str) -> String {
    let width = digits.len();
    let bytes: Option<Vec<u8>> = digits
        .as_bytes()
        .chunks(8)
        .map(|byte| u8::from_str_radix(str::from_utf8(byte).ok()?, 2).ok())
        .collect();
    let is_word = |bytes: &Vec<u8>| {
        width > 8
            && width.is_multiple_of(8)
            && bytes
                .iter()
                .all(|byte| byte.is_ascii_graphic() || *byte == b' ')
    };
    if let Some(bytes) = bytes.filter(is_word) {
        return quoted(&String::from_utf8_lossy(&bytes));
    }
    match u128::from_str_radix(digits, 2) {
        Ok(number) if width == INTEGER_BITS => (number as u32 as i32).to_string(),
        Ok(number) if number <= i32::MAX as u128 => number.to_string(),
        Ok(number) => format!("{width}'h{number:x}"),
        Err(_) if digits.is_empty() => quoted(""),
        Err(_) => format!("{width}'b{digits}"),
    }
}

pub fn quoted(text: &str) -> String {
    let escape = |byte: u8| match byte {
        b'"' | b'\\' => format!("\\{}", byte as char),
        b' '..=b'~' => (byte as char).to_string(),
        _ => format!("\\{byte:03o}"),
    };
    format!("\"{}\"", text.bytes().map(escape).collect::<String>())
}

/// Stands in for a value that cannot be written, so that the parameters after it keep their positions.
pub fn placeholder(name: &str, notes: &mut Vec<String>) -> String {
    notes.push(format!("warning: the value of the parameter `{name}` cannot be written, so a parent of the result must not set it"));
    "0".to_owned()
}
