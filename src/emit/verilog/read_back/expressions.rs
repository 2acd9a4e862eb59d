//! Expressions. Operands must have equal widths, so neither signs nor the context can change a value.

use super::{Bits, Reader};
use crate::circuit::Lit;
use crate::machine::Range;
use crate::stack::deep;

/// The binary operators, from the loosest to the tightest.
const PRECEDENCE: [&[&str]; 8] = [
    &["||"],
    &["&&"],
    &["|"],
    &["^"],
    &["&"],
    &["==", "!="],
    &["<<", ">>"],
    &["+", "-"],
];

fn single(bits: Bits) -> Option<Lit> {
    if let [only] = bits[..] {
        Some(only)
    } else {
        None
    }
}

impl<'a> Reader<'a> {
    pub(super) fn expression(&mut self) -> Option<Bits> {
        let first = self.binary(0)?;
        if !self.tokens.eat("?") {
            return Some(first);
        }
        let (test, high) = (single(first)?, deep(|| self.expression())?);
        self.tokens.expect(&[":"])?;
        let low = deep(|| self.expression()).filter(|low| low.len() == high.len())?;
        Some(
            high.into_iter()
                .zip(low)
                .map(|(high, low)| self.aig.mux(test, high, low))
                .collect(),
        )
    }

    /// An expression of one bit.
    pub(super) fn condition(&mut self) -> Option<Lit> {
        single(self.expression()?)
    }

    fn binary(&mut self, level: usize) -> Option<Bits> {
        let Some(operators) = PRECEDENCE.get(level) else {
            return self.operand();
        };
        let mut value = self.binary(level + 1)?;
        while let Some(&operator) = operators.iter().find(|operator| self.tokens.eat(operator)) {
            value = match operator {
                "<<" | ">>" => self.shifted(value, operator == "<<")?,
                _ => {
                    let right = self
                        .binary(level + 1)
                        .filter(|right| right.len() == value.len())?;
                    self.apply(operator, value, right)?
                }
            };
        }
        Some(value)
    }

    /// The amount is a plain number, or an operand of any width.
    fn shifted(&mut self, mut value: Bits, goes_left: bool) -> Option<Bits> {
        let by = |value: &Bits, amount: usize| -> Bits {
            let source = |at: usize| {
                if goes_left {
                    at.checked_sub(amount)
                } else {
                    at.checked_add(amount)
                }
            };
            (0..value.len())
                .map(|at| {
                    *source(at)
                        .and_then(|from| value.get(from))
                        .unwrap_or(&Lit::FALSE)
                })
                .collect()
        };
        if let Ok(amount) = self.tokens.peek(0)?.parse() {
            self.tokens.next();
            return Some(by(&value, amount));
        }
        for (stage, digit) in (0..).zip(self.operand()?) {
            let moved = by(&value, 1_usize.checked_shl(stage)?);
            value = moved
                .into_iter()
                .zip(value)
                .map(|(moved, kept)| self.aig.mux(digit, moved, kept))
                .collect();
        }
        Some(value)
    }

    fn apply(&mut self, operator: &str, left: Bits, right: Bits) -> Option<Bits> {
        let aig = &mut self.aig;
        let pairs = left.iter().copied().zip(right.iter().copied());
        Some(match operator {
            "&&" | "||" if left.len() > 1 => return None,
            "&" | "&&" => pairs.map(|(a, b)| aig.and(a, b)).collect(),
            "|" | "||" => pairs.map(|(a, b)| aig.or(a, b)).collect(),
            "^" => pairs.map(|(a, b)| aig.xor(a, b)).collect(),
            "==" | "!=" => vec![aig.differ(&left, &right).negate_if(operator == "==")],
            _ => {
                let subtracts = operator == "-";
                let mut carry = Lit::constant(subtracts);
                let mut sum = Vec::new();
                for (a, b) in pairs {
                    let propagates = aig.xor(a, b.negate_if(subtracts));
                    sum.push(aig.xor(propagates, carry));
                    carry = aig.mux(propagates, carry, a);
                }
                sum
            }
        })
    }

    pub(super) fn operand(&mut self) -> Option<Bits> {
        let token = self.tokens.peek(0)?;
        if token.starts_with(|c: char| c.is_ascii_digit()) {
            return number(self.tokens.next()?);
        }
        if self.functions.contains_key(token) {
            return self.call();
        }
        if !["~", "!", "&", "|", "^", "(", "{"].contains(&token) {
            let (name, bits) = self.selection()?;
            return self.read(name, bits);
        }
        self.tokens.next();
        match token {
            "(" => deep(|| self.expression()).filter(|_| self.tokens.eat(")")),
            "{" => self.concatenation(),
            _ => {
                let bits = self.operand()?;
                Some(match token {
                    "~" => bits.into_iter().map(|bit| !bit).collect(),
                    "!" => vec![!single(bits)?],
                    "&" => vec![self.aig.all(&bits)],
                    "|" => vec![self.aig.any(&bits)],
                    _ => vec![
                        bits.into_iter()
                            .fold(Lit::FALSE, |parity, bit| self.aig.xor(parity, bit)),
                    ],
                })
            }
        }
    }

    /// What follows `{`: a list, or a count and a list to repeat.
    fn concatenation(&mut self) -> Option<Bits> {
        if let (Some(Ok(count)), Some("{")) =
            (self.tokens.peek(0).map(str::parse), self.tokens.peek(1))
        {
            self.tokens.next();
            return Some(self.operand()?.repeat(count)).filter(|_| self.tokens.eat("}"));
        }
        let mut parts = vec![self.expression()?];
        while self.tokens.eat(",") {
            parts.push(self.expression()?);
        }
        parts.reverse();
        self.tokens.expect(&["}"]).map(|()| parts.concat())
    }

    /// A signal with constant selects, as its name and the positions of the bits.
    pub(super) fn selection(&mut self) -> Option<(&'a str, std::ops::Range<usize>)> {
        let name = self.tokens.next()?;
        let signal = self.signals.get(name)?;
        let mut bits = 0..signal.bits.len();
        for range in &signal.ranges.clone() {
            if !self.tokens.eat("[") {
                break;
            }
            let element = bits.len() / range.len();
            let left = offset(range, self.index()?)?;
            let is_part = self.tokens.eat(":");
            let right = if is_part {
                offset(range, self.index()?).filter(|&right| right <= left)?
            } else {
                left
            };
            self.tokens.expect(&["]"])?;
            bits = bits.start + right * element..bits.start + (left + 1) * element;
            if is_part {
                break;
            }
        }
        Some((name, bits))
    }
}

/// How far an index lies from the right end of its range.
fn offset(range: &Range, index: i64) -> Option<usize> {
    let offset = if range.ascends() {
        range.right - index
    } else {
        index - range.right
    };
    usize::try_from(offset)
        .ok()
        .filter(|&offset| offset < range.len())
}

/// A sized number whose digits fit its size.
fn number(text: &str) -> Option<Bits> {
    let (width, rest) = text.split_once('\'')?;
    let (base, digits) = rest.split_at_checked(1)?;
    let digits = digits.replace('_', "");
    let mut bits = Vec::new();
    if base == "d" {
        let value: u128 = digits.parse().ok()?;
        bits.extend((0..u128::BITS).map(|bit| Lit::constant(value >> bit & 1 == 1)));
    } else {
        let bits_per_digit = [("b", 1), ("h", 4)]
            .into_iter()
            .find(|(name, _)| *name == base)?
            .1;
        for digit in digits.chars().rev() {
            let value = digit.to_digit(1 << bits_per_digit)?;
            bits.extend((0..bits_per_digit).map(|bit| Lit::constant(value >> bit & 1 == 1)));
        }
    }
    let width = width.parse().ok()?;
    let fits = bits.iter().skip(width).all(|&bit| bit == Lit::FALSE);
    bits.resize(width, Lit::FALSE);
    fits.then_some(bits)
}
