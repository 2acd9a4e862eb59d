//! Names, and the bits that selects pick from them.

use super::literal::{self, Literal};
use super::{Word, Words};
use crate::machine::Range;
use crate::spec::formula::{Formula, Shape};
use crate::spec::syntax::{Expression, Form, Slice};
use crate::{Error, Result};

impl Words<'_, '_> {
    /// A name with its constant indices, as a signal would be called.
    pub(super) fn spelling(&mut self, expression: Expression) -> Result<Option<String>> {
        let (mut indices, mut inner) = (Vec::new(), expression);
        while let Form::Index(bus, index) = *self.tree.form(inner) {
            indices.push(index);
            inner = bus;
        }
        let Form::Name(name) = *self.tree.form(inner) else {
            return Ok(None);
        };
        let mut spelling = name.to_owned();
        for index in indices.into_iter().rev() {
            let index = self.word(index)?;
            let Some(index) = self.value(&index) else {
                return Ok(None);
            };
            spelling += &format!("[{index}]");
        }
        Ok(Some(spelling))
    }

    /// A name, or an element of one.
    pub(super) fn named(&mut self, expression: Expression) -> Result<Word> {
        let spelling = self.spelling(expression)?;
        if let Some(name) = &spelling
            && let Some(word) = self
                .tree
                .locate(self.look_up(name, expression), expression)?
        {
            return Ok(word);
        }
        let element = match *self.tree.form(expression) {
            Form::Index(bus, index) => self
                .word(bus)
                .and_then(|word| self.element(expression, &word, index)),
            _ => Err(self.tree.place(
                self.names
                    .scope
                    .unknown(spelling.as_deref().unwrap_or_default()),
                expression,
            )),
        };
        match spelling
            .filter(|_| element.is_err())
            .and_then(|name| self.names.spelled_otherwise(&name))
        {
            Some(signal) => Ok(Word::bit(self.formulas.make(Shape::Signal(signal)))),
            None => element,
        }
    }

    fn look_up(&mut self, name: &str, expression: Expression) -> Result<Option<Word>> {
        if let Some((_, word)) = self.locals.iter().rev().find(|(local, _)| local == name) {
            return Ok(Some(word.clone()));
        }
        if let Some(pin) = self.names.bus(name) {
            let signals: Option<Vec<_>> = pin
                .bits()
                .iter()
                .map(|bit| self.names.signal(bit))
                .collect();
            let (is_signed, ranges) = (pin.is_signed, [&pin.unpacked[..], &pin.packed].concat());
            let array_ranges = pin.unpacked.len();
            let bits = signals.map(|signals| {
                signals
                    .into_iter()
                    .map(|signal| self.formulas.make(Shape::Signal(signal)))
                    .collect()
            });
            if let Some(bits) = bits {
                return Ok(Some(Word {
                    ranges,
                    array_ranges,
                    ..Word::new(bits, is_signed)
                }));
            }
        }
        if let Some(signal) = self.names.signal(name) {
            return Ok(Some(Word::bit(self.formulas.make(Shape::Signal(signal)))));
        }
        let Some(text) = self.names.parameter(name) else {
            return Ok(None);
        };
        let word = self.given(name, text, None)?;
        Ok(Some(Word {
            guess: (!word.is_sized).then_some(expression),
            ..word
        }))
    }

    /// The value of a parameter from its text, at its declared width if it has one.
    pub fn given(&mut self, name: &str, text: &str, width: Option<usize>) -> Result<Word> {
        let magnitude = text.trim().trim_start_matches('-');
        let magnitude = match magnitude.split_at_checked(2) {
            Some(("0x", digits)) => format!("'h{digits}"),
            Some(("0b", digits)) => format!("'b{digits}"),
            _ => magnitude.to_owned(),
        };
        let not_a_number = |_| {
            Error::input(format!(
                "the parameter `{name}` is {text}, which is no whole number"
            ))
        };
        let mut word = self.literal(literal::parse(&magnitude).map_err(not_a_number)?);
        if let Some(width) = width {
            word.bits.resize(width, self.formulas.constant(false));
        }
        if text.trim().starts_with('-') {
            word.bits = self.negative(&word.bits);
        }
        Ok(word)
    }

    pub(super) fn literal(&mut self, literal: Literal) -> Word {
        match literal {
            Literal::Fill(value) => Word::bit(self.formulas.constant(value)),
            Literal::Number {
                bits,
                is_signed,
                is_sized,
            } => {
                let bits = bits
                    .into_iter()
                    .map(|bit| self.formulas.constant(bit))
                    .collect();
                Word {
                    is_sized,
                    ..Word::new(bits, is_signed)
                }
            }
        }
    }

    /// `word[index]`, where the index may depend on signals.
    fn element(&mut self, whole: Expression, word: &Word, index: Expression) -> Result<Word> {
        let index = self.word(index)?;
        let bits = self.part(whole, word, &index, |start| Range {
            left: start,
            right: start,
        })?;
        let ranges = word.ranges.get(1..).unwrap_or_default().to_vec();
        // Only the elements of an array keep its sign.
        let is_signed = word.is_signed && word.array_ranges > 0;
        Ok(Word {
            ranges,
            array_ranges: word.array_ranges.saturating_sub(1),
            ..Word::new(bits, is_signed)
        })
    }

    pub(super) fn slice(
        &mut self,
        whole: Expression,
        bus: Expression,
        kind: Slice,
        [first, second]: [Expression; 2],
    ) -> Result<Word> {
        let word = self.word(bus)?;
        let (declared, second) = (word.outer_range(), self.constant(second)?);
        let bits = if kind == Slice::Between {
            let wanted = Range {
                left: self.constant(first)?,
                right: second,
            };
            if wanted.len() > 1 && wanted.ascends() != declared.ascends() {
                let message = format!(
                    "`{}` is declared {declared}, so {wanted} is reversed",
                    self.tree.text(bus)
                );
                return Err(self.tree.error(message, whole));
            }
            word.between(wanted)
                .ok_or_else(|| self.outside(whole, declared))?
                .to_vec()
        } else {
            if second < 1 {
                return Err(self
                    .tree
                    .error("the width of a part select must be at least 1", whole));
            }
            let start = self.word(first)?;
            self.part(whole, &word, &start, |start| {
                let other = if kind == Slice::Upward {
                    start.saturating_add(second - 1)
                } else {
                    start.saturating_sub(second - 1)
                };
                let (low, high) = (start.min(other), start.max(other));
                if declared.ascends() {
                    Range {
                        left: low,
                        right: high,
                    }
                } else {
                    Range {
                        left: high,
                        right: low,
                    }
                }
            })?
        };
        Ok(Word::new(bits, false))
    }

    /// The part of a word that starts at an index. If that depends on signals, a part outside the word reads as 0.
    fn part(
        &mut self,
        whole: Expression,
        word: &Word,
        start: &Word,
        range_at: impl Fn(i64) -> Range,
    ) -> Result<Vec<Formula>> {
        let declared = word.outer_range();
        if let Some(start) = self.value(start) {
            let part = i64::try_from(start)
                .ok()
                .and_then(|start| word.between(range_at(start)));
            return Ok(part.ok_or_else(|| self.outside(whole, declared))?.to_vec());
        }
        let (mut chosen, mut reached): (Option<Vec<Formula>>, usize) = (None, 0);
        for index in declared.left.min(declared.right)..=declared.left.max(declared.right) {
            let spelled = Word::new(
                self.formulas.number(index.into(), start.bits.len()),
                start.is_signed,
            );
            let Some(part) = word
                .between(range_at(index))
                .filter(|_| self.value(&spelled) == Some(index.into()))
            else {
                continue;
            };
            let is_here = self.formulas.equal(&start.bits, &spelled.bits);
            let others = chosen.unwrap_or_else(|| self.formulas.number(0, part.len()));
            (chosen, reached) = (
                Some(self.formulas.choose(is_here, part, &others)),
                reached + 1,
            );
            self.check_size(whole)?;
        }
        let free_bits = start
            .bits
            .iter()
            .filter(|&&bit| self.formulas.as_constant(bit).is_none())
            .count();
        if free_bits >= usize::BITS as usize || reached < 1 << free_bits {
            self.warn(format!(
                "`{}` reads as 0 where its index is out of range; a simulator gives x",
                self.tree.text(whole)
            ));
        }
        chosen.ok_or_else(|| self.outside(whole, declared))
    }

    fn outside(&self, whole: Expression, declared: Range) -> Error {
        self.tree.error(
            format!(
                "`{}` lies outside the declared range {declared}",
                self.tree.text(whole)
            ),
            whole,
        )
    }
}

impl Word {
    fn outer_range(&self) -> Range {
        self.ranges
            .first()
            .copied()
            .unwrap_or(Range::down_to_zero(self.bits.len()))
    }

    /// The bits of some elements, which must be given in the declared direction.
    fn between(&self, wanted: Range) -> Option<&[Formula]> {
        let declared = self.outer_range();
        let indices = declared.left.min(declared.right)..=declared.left.max(declared.right);
        let offset = |index: i64| {
            indices
                .contains(&index)
                .then(|| index.abs_diff(declared.right) as usize)
        };
        let element = self.bits.len() / declared.len();
        self.bits
            .get(offset(wanted.right)? * element..(offset(wanted.left)? + 1) * element)
    }
}
