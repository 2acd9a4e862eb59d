//! The combinational cells, with the widths and signs of Yosys's simulation library.
//!
//! Bitwise cells, sums and shifts by a constant ask only for the bits that they need, so a vector may feed itself, as
//! in `mask = mask << 1 | request`.

use super::arithmetic::{self, Word};
use super::{Builder, Origin};
use crate::circuit::Lit;
use crate::source::hdl::cells::{Bit, Cell};
use crate::{Error, Result};

/// Bit `index` of an operand that is extended to any width.
fn extended(bits: &[Bit], index: usize, is_signed: bool) -> Bit {
    let fill = bits
        .last()
        .filter(|_| is_signed)
        .unwrap_or(&Bit::Constant(false));
    *bits.get(index).unwrap_or(fill)
}

/// An operation is signed only if all its operands are.
fn is_signed(cell: &Cell) -> bool {
    cell.flag("A_SIGNED") && (cell.flag("B_SIGNED") || !cell.connections.contains_key("B"))
}

impl Builder<'_> {
    pub(super) fn cell_output(&mut self, number: usize, index: usize) -> Result<Lit> {
        let cell = self.nets.cell(number);
        let operand = |port| extended(cell.port(port), index, is_signed(cell));
        match cell.kind.as_str() {
            "$_BUF_" | "$buf" | "$pos" => self.bit(operand("A")),
            "$not" => Ok(!self.bit(operand("A"))?),
            "$and" => self.conjunction([operand("A"), operand("B")], true),
            "$or" => Ok(!self.conjunction([operand("A"), operand("B")], false)?),
            kind @ ("$xor" | "$xnor") => {
                let (a, b) = (self.bit(operand("A"))?, self.bit(operand("B"))?);
                Ok(self.aig.xor(a, b).negate_if(kind == "$xnor"))
            }
            "$mux" => self.choice(cell.port("S")[0], operand("B"), operand("A")),
            "$bwmux" => self.choice(operand("S"), operand("B"), operand("A")),
            "$tribuf" => self.choice(cell.port("EN")[0], operand("A"), Bit::Z),
            "$pmux" => self.first_match(cell, index),
            "$bmux" => self.indexed_choice(cell.port("A"), cell.port("S"), index),
            "$demux" => {
                let (width, select) = (cell.port("A").len(), self.word(cell.port("S"))?);
                let (is_chosen, value) = (
                    self.aig.spells(&select, index / width),
                    self.bit(cell.port("A")[index % width])?,
                );
                Ok(self.aig.and(is_chosen, value))
            }
            "$add" | "$sub" | "$neg" => self.sum_bit(number, index),
            "$shl" | "$sshl" | "$shr" | "$sshr" | "$shift" | "$shiftx" => {
                self.shifted_bit(number, index)
            }
            "$dff" | "$dffe" | "$adff" | "$adffe" | "$aldff" | "$aldffe" | "$dffsr" | "$dffsre" => {
                self.flip_flop(number, index)
            }
            "$dlatch" => self.level_sensitive_latch(cell, index),
            "$memrd" | "$memrd_v2" => self.memory_read(number, index),
            _ => {
                if !self.words.contains_key(&number) {
                    let word = self.whole_cell(cell)?;
                    self.words.insert(number, word);
                }
                Ok(self.words[&number]
                    .get(index)
                    .copied()
                    .unwrap_or(Lit::FALSE))
            }
        }
    }

    /// Whether both operands are at `level`. One that is constant at the other level cuts the second off.
    fn conjunction(&mut self, mut operands: [Bit; 2], level: bool) -> Result<Lit> {
        if matches!(self.nets.source(operands[1]), Bit::Constant(_)) {
            operands.swap(0, 1);
        }
        let first = self.bit(operands[0])?.is(level);
        if first == Lit::FALSE {
            return Ok(first);
        }
        let second = self.bit(operands[1])?.is(level);
        Ok(self.aig.and(first, second))
    }

    fn choice(&mut self, select: Bit, high: Bit, low: Bit) -> Result<Lit> {
        match self.bit(select)? {
            Lit::TRUE => self.bit(high),
            Lit::FALSE => self.bit(low),
            select => {
                let (high, low) = (self.bit(high)?, self.bit(low)?);
                Ok(self.aig.mux(select, high, low))
            }
        }
    }

    /// Yosys makes this cell only for cases that exclude each other.
    fn first_match(&mut self, cell: &Cell, index: usize) -> Result<Lit> {
        let width = cell.port("A").len();
        let selects = self.word(cell.port("S"))?;
        let is_default = !self.aig.any(&selects);
        let cases = selects
            .into_iter()
            .zip(cell.port("B").chunks(width))
            .chain([(is_default, cell.port("A"))]);
        let mut terms = Vec::new();
        for (select, bits) in cases.filter(|(select, _)| *select != Lit::FALSE) {
            let value = self.bit(bits[index])?;
            terms.push(self.aig.and(select, value));
        }
        Ok(self.aig.any(&terms))
    }

    /// Bit `index` of the word of `words` that `select` numbers.
    fn indexed_choice(&mut self, words: &[Bit], select: &[Bit], index: usize) -> Result<Lit> {
        let Some((&highest, rest)) = select.split_last() else {
            return self.bit(words[index]);
        };
        let (low, high) = words.split_at(words.len() / 2);
        match self.bit(highest)? {
            Lit::TRUE => self.indexed_choice(high, rest, index),
            Lit::FALSE => self.indexed_choice(low, rest, index),
            select => {
                let (high, low) = (
                    self.indexed_choice(high, rest, index)?,
                    self.indexed_choice(low, rest, index)?,
                );
                Ok(self.aig.mux(select, high, low))
            }
        }
    }

    fn sum_bit(&mut self, number: usize, index: usize) -> Result<Lit> {
        let cell = self.nets.cell(number);
        let subtracts = cell.kind != "$add";
        let (left, right) = if cell.kind == "$neg" {
            (&[][..], cell.port("A"))
        } else {
            (cell.port("A"), cell.port("B"))
        };
        // The carries into the positions that have been built.
        self.words
            .entry(number)
            .or_insert_with(|| vec![Lit::constant(subtracts)]);
        loop {
            let position = index.min(self.words[&number].len() - 1);
            let a = self.bit(extended(left, position, is_signed(cell)))?;
            let b = self
                .bit(extended(right, position, is_signed(cell)))?
                .negate_if(subtracts);
            let carries = self.words.entry(number).or_default();
            let (sum, carry) = arithmetic::full_adder(&mut self.aig, a, b, carries[position]);
            if carries.len() == position + 1 {
                carries.push(carry);
            }
            if position == index {
                return Ok(sum);
            }
        }
    }

    fn shifted_bit(&mut self, number: usize, index: usize) -> Result<Lit> {
        if let Some(word) = self.words.get(&number) {
            return Ok(word[index]);
        }
        let cell = self.nets.cell(number);
        let (kind, width) = (cell.kind.as_str(), cell.port("Y").len());
        let length = if kind == "$shiftx" {
            cell.port("A").len()
        } else {
            cell.port("A").len().max(width)
        };
        let operand = |index| extended(cell.port("A"), index, cell.flag("A_SIGNED"));
        let fill = match kind {
            "$shiftx" => Bit::X,
            "$sshr" => operand(length),
            _ => Bit::Constant(false),
        };
        let amount = Word {
            bits: self.word(cell.port("B"))?,
            is_signed: kind.starts_with("$shift") && cell.flag("B_SIGNED"),
        };
        let goes_left = kind.ends_with("shl");
        if let Some(amount) = amount.constant() {
            let source = index as i128 + if goes_left { -amount } else { amount };
            return self.bit(if (0..length as i128).contains(&source) {
                operand(source as usize)
            } else {
                fill
            });
        }
        let bits = self.word(&(0..length).map(operand).collect::<Vec<_>>())?;
        let fill = self.bit(fill)?;
        let word = arithmetic::shift(&mut self.aig, bits, &amount, goes_left, fill, width);
        Ok(self.words.entry(number).or_insert(word)[index])
    }

    /// The cells whose every output bit may depend on every input bit. Bits beyond the result are 0.
    fn whole_cell(&mut self, cell: &Cell) -> Result<Vec<Lit>> {
        self.budget.check()?;
        let kind = cell.kind.as_str();
        if matches!(kind, "$eqx" | "$nex") && self.compares_with_unknown(cell) {
            return Ok(vec![Lit::constant(kind == "$nex")]);
        }
        let a = Word {
            bits: self.word(cell.port("A"))?,
            is_signed: is_signed(cell),
        };
        let b = Word {
            bits: self.word(cell.port("B"))?,
            is_signed: is_signed(cell),
        };
        let width = cell.port("Y").len();
        let aig = &mut self.aig;
        let (any_a, any_b) = (aig.any(&a.bits), aig.any(&b.bits));
        let bit = match kind {
            "$reduce_or" | "$reduce_bool" => any_a,
            "$logic_not" => !any_a,
            "$logic_and" => aig.and(any_a, any_b),
            "$logic_or" => aig.or(any_a, any_b),
            "$reduce_and" => aig.all(&a.bits),
            "$reduce_xor" | "$reduce_xnor" => a
                .bits
                .iter()
                .fold(Lit::constant(kind == "$reduce_xnor"), |parity, &bit| {
                    aig.xor(parity, bit)
                }),
            "$eq" | "$eqx" => !arithmetic::differ(aig, &a, &b),
            "$ne" | "$nex" => arithmetic::differ(aig, &a, &b),
            "$lt" => arithmetic::less(aig, &a, &b),
            "$gt" => arithmetic::less(aig, &b, &a),
            "$le" => !arithmetic::less(aig, &b, &a),
            "$ge" => !arithmetic::less(aig, &a, &b),
            "$mul" => {
                return Ok(arithmetic::multiply(
                    aig,
                    &a.resized(width),
                    &b.resized(width),
                ));
            }
            "$div" | "$mod" => {
                let (quotient, remainder) = arithmetic::divide(aig, &a, &b, width);
                return Ok(
                    self.unknown_unless(any_b, if kind == "$div" { quotient } else { remainder })
                );
            }
            "$pow" => {
                let base = Word {
                    is_signed: cell.flag("A_SIGNED"),
                    ..a
                };
                let exponent = Word {
                    is_signed: cell.flag("B_SIGNED"),
                    ..b
                };
                let result = arithmetic::power(aig, &base, &exponent, width);
                let is_defined = aig.or(any_a, !exponent.sign());
                return Ok(self.unknown_unless(is_defined, result));
            }
            _ => {
                return Err(Error::input(format!(
                    "`{}` comes from a `{kind}` cell, which is not supported",
                    self.signal()
                )));
            }
        };
        Ok(vec![bit])
    }

    /// A circuit has only zeros and ones, so `a === 1'bx` never holds.
    fn compares_with_unknown(&self, cell: &Cell) -> bool {
        cell.port("A")
            .iter()
            .chain(cell.port("B"))
            .any(|&bit| matches!(self.nets.source(bit), Bit::X | Bit::Z))
    }

    fn unknown_unless(&mut self, is_defined: Lit, word: Vec<Lit>) -> Vec<Lit> {
        if is_defined == Lit::TRUE {
            return word;
        }
        let unknown = self.unknown(Origin::X);
        word.into_iter()
            .map(|bit| self.aig.mux(is_defined, bit, unknown))
            .collect()
    }
}
