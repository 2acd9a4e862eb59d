//! Verilog's operators, with its rules for widths and signs (IEEE 1800-2017, 11.6 and 11.8).
//!
//! The width of `a + b` depends on what surrounds it. So an expression is first read into a [`Sized`], which knows its
//! own width and sign, and gets its bits once its context is known.

use super::literal::{self, Literal};
use super::{MOST_BITS, Word, Words};
use crate::Result;
use crate::spec::formula::{Binary, Formula, Formulas, Unary};
use crate::spec::syntax::{Expression, Form, Infix, Prefix, Reduction};
use crate::stack::deep;

/// This many bits of an operand count as one step towards the limit on expansion.
const BITS_PER_STEP: usize = 8;

pub struct Sized {
    pub width: usize,
    pub is_signed: bool,
    /// A parameter among the operands whose width is a guess.
    guess: Option<Expression>,
    /// It has a `~`, whose high bits show how wide the whole is.
    inverts: bool,
    operation: Operation,
}

/// The operands in boxes take the width and the sign of the whole.
enum Operation {
    Word(Word),
    Fill(bool),
    Prefix(Prefix, Box<Sized>),
    Infix(Expression, Infix, Box<[Sized; 2]>),
    /// A shift or a power.
    Scale(Expression, Infix, Box<Sized>, Word),
    Choice(Formula, Box<[Sized; 2]>),
}

impl From<Word> for Sized {
    fn from(word: Word) -> Self {
        Sized {
            width: word.bits.len(),
            is_signed: word.is_signed,
            guess: word.guess,
            inverts: false,
            operation: Operation::Word(word),
        }
    }
}

impl Sized {
    fn of_pair(pair: [Sized; 2], operation: impl FnOnce(Box<[Sized; 2]>) -> Operation) -> Self {
        let (width, is_signed) = (
            pair[0].width.max(pair[1].width),
            pair[0].is_signed && pair[1].is_signed,
        );
        Sized {
            width,
            is_signed,
            guess: pair[0].guess.or(pair[1].guess),
            inverts: pair[0].inverts || pair[1].inverts,
            operation: operation(Box::new(pair)),
        }
    }

    fn around(inner: Sized, operation: impl FnOnce(Box<Sized>) -> Operation) -> Self {
        Sized {
            width: inner.width,
            is_signed: inner.is_signed,
            guess: inner.guess,
            inverts: inner.inverts,
            operation: operation(Box::new(inner)),
        }
    }
}

impl Words<'_, '_> {
    /// The bits of an expression at its own width.
    pub fn word(&mut self, expression: Expression) -> Result<Word> {
        match self.sized(expression)? {
            Sized {
                operation: Operation::Word(word),
                ..
            } => Ok(word),
            sized => {
                self.refuse_guess(sized.guess.filter(|_| sized.inverts))?;
                let bits = self.bits(&sized, sized.width, sized.is_signed)?;
                Ok(Word {
                    guess: sized.guess,
                    ..Word::new(bits, sized.is_signed)
                })
            }
        }
    }

    /// The bits of an expression that is assigned to `width` bits.
    pub fn assigned(&mut self, expression: Expression, width: usize) -> Result<Vec<Formula>> {
        let sized = self.sized(expression)?;
        let mut bits = self.bits(&sized, width.max(sized.width), sized.is_signed)?;
        bits.truncate(width);
        Ok(bits)
    }

    fn sized(&mut self, expression: Expression) -> Result<Sized> {
        self.spend(1, expression)?;
        let sized = deep(|| self.read(expression))?;
        self.spend(sized.width / BITS_PER_STEP, expression)?;
        Ok(sized)
    }

    fn read(&mut self, whole: Expression) -> Result<Sized> {
        let word = match *self.tree.form(whole) {
            Form::Number(number) => self.integer(number),
            Form::Literal(text) => match self.tree.locate(literal::parse(text), whole)? {
                Literal::Fill(value) => {
                    let bit = Sized::from(Word::bit(self.formulas.constant(value)));
                    return Ok(Sized {
                        inverts: value,
                        operation: Operation::Fill(value),
                        ..bit
                    });
                }
                number => self.literal(number),
            },
            Form::Constant(value) => Word::bit(self.formulas.constant(value)),
            Form::Name(_) | Form::Index(..) => self.named(whole)?,
            Form::Slice(bus, kind, bounds) => self.slice(whole, bus, kind, bounds)?,
            Form::Call(name, ref arguments) => self.call(whole, name, arguments)?,
            Form::Braces(ref parts) => self.concatenation(whole, parts)?,
            Form::Replication(count, parts) => self.replication(whole, count, parts)?,
            Form::Choice([condition, first, second]) => {
                let condition = self.truth(condition)?;
                let pair = [self.sized(first)?, self.sized(second)?];
                return Ok(Sized::of_pair(pair, |pair| {
                    Operation::Choice(condition, pair)
                }));
            }
            Form::Prefix(operator, operand) => return self.read_prefix(whole, operator, operand),
            Form::Infix(operator, left, right) => {
                return self.read_infix(whole, operator, left, right);
            }
            _ => return Err(self.not_a_value(whole)),
        };
        Ok(word.into())
    }

    fn read_prefix(
        &mut self,
        whole: Expression,
        operator: Prefix,
        operand: Expression,
    ) -> Result<Sized> {
        match operator {
            Prefix::Logic(Unary::Not) => Ok(Word::bit(self.truth(whole)?).into()),
            Prefix::Plus | Prefix::Minus | Prefix::Invert => {
                let mut inner = self.sized(operand)?;
                inner.inverts |= operator == Prefix::Invert;
                Ok(Sized::around(inner, |inner| {
                    Operation::Prefix(operator, inner)
                }))
            }
            Prefix::Reduce { by, is_inverted } => {
                let word = self.word(operand)?;
                let bit = match by {
                    Reduction::And => {
                        self.refuse_guess(word.guess)?;
                        self.formulas.all(&word.bits)
                    }
                    Reduction::Or => self.formulas.any(&word.bits),
                    Reduction::Xor => self.formulas.parity(&word.bits),
                };
                Ok(Word::bit(if is_inverted {
                    self.formulas.not(bit)
                } else {
                    bit
                })
                .into())
            }
            _ => Err(self.not_a_value(whole)),
        }
    }

    /// The front ends give the values of a design's parameters, but not always their widths.
    pub(super) fn refuse_guess(&self, guess: Option<Expression>) -> Result<()> {
        let Some(parameter) = guess else {
            return Ok(());
        };
        let name = self.tree.text(parameter);
        let message =
            format!("the width of the design's parameter `{name}` matters here, and is not known");
        Err(self
            .tree
            .error(message, parameter)
            .help(format!("select its bits, as in `{name}[3:0]`")))
    }

    fn read_infix(
        &mut self,
        whole: Expression,
        operator: Infix,
        left: Expression,
        right: Expression,
    ) -> Result<Sized> {
        use Infix::*;
        match operator {
            Logic(Binary::And | Binary::Or | Binary::Implies | Binary::Iff) => {
                Ok(Word::bit(self.truth(whole)?).into())
            }
            ShiftLeft | ShiftRight | SignedShiftRight | Power => {
                let (inner, amount) = (self.sized(left)?, self.word(right)?);
                Ok(Sized::around(inner, |inner| {
                    Operation::Scale(whole, operator, inner, amount)
                }))
            }
            Multiply | Divide | Modulo | Add | Subtract | BitAnd | BitOr | BitXor | BitXnor => {
                let mut pair = [self.sized(left)?, self.sized(right)?];
                pair[0].inverts |= operator == BitXnor;
                Ok(Sized::of_pair(pair, |pair| {
                    Operation::Infix(whole, operator, pair)
                }))
            }
            Equal | Unequal | Less | AtMost | Greater | AtLeast => {
                Ok(self.comparison(operator, left, right)?.into())
            }
            _ => Err(self.not_a_value(whole)),
        }
    }

    /// Compares two operands at the width of the wider.
    fn comparison(&mut self, operator: Infix, left: Expression, right: Expression) -> Result<Word> {
        let (left, right) = (self.sized(left)?, self.sized(right)?);
        self.refuse_guess(
            left.guess
                .or(right.guess)
                .filter(|_| left.inverts || right.inverts),
        )?;
        let (width, is_signed) = (
            left.width.max(right.width),
            left.is_signed && right.is_signed,
        );
        let (a, b) = (
            self.bits(&left, width, is_signed)?,
            self.bits(&right, width, is_signed)?,
        );
        let bit = match operator {
            Infix::Equal | Infix::Unequal => self.formulas.equal(&a, &b),
            Infix::Less | Infix::AtLeast => self.formulas.less(&a, &b, is_signed),
            _ => self.formulas.less(&b, &a, is_signed),
        };
        let is_inverted = matches!(operator, Infix::Unequal | Infix::AtLeast | Infix::AtMost);
        Ok(Word::bit(if is_inverted {
            self.formulas.not(bit)
        } else {
            bit
        }))
    }

    fn concatenation(&mut self, whole: Expression, parts: &[Expression]) -> Result<Word> {
        let mut bits = Vec::new();
        for &part in parts.iter().rev() {
            let word = self.word(part)?;
            self.refuse_guess(word.guess)?;
            if !word.is_sized {
                return Err(self.tree.error(
                    format!("`{}` needs a size to be concatenated", self.tree.text(part)),
                    part,
                ));
            }
            bits.extend(word.bits);
            self.check_width(bits.len(), whole)?;
        }
        self.check_width(bits.len(), whole)
            .map(|()| Word::new(bits, false))
    }

    fn replication(
        &mut self,
        whole: Expression,
        count: Expression,
        parts: Expression,
    ) -> Result<Word> {
        let (count, word) = (
            usize::try_from(self.constant(count)?).unwrap_or(0),
            self.word(parts)?,
        );
        self.check_width(count.saturating_mul(word.bits.len()), whole)?;
        Ok(Word::new(word.bits.repeat(count), false))
    }

    pub fn check_width(&self, width: usize, whole: Expression) -> Result<()> {
        match width {
            1..=MOST_BITS => Ok(()),
            _ => Err(self.tree.error(
                format!("a value may have 1 to {MOST_BITS} bits, and this has {width}"),
                whole,
            )),
        }
    }

    /// The bits of an expression in a context of this width and sign.
    fn bits(&mut self, sized: &Sized, width: usize, is_signed: bool) -> Result<Vec<Formula>> {
        let mut inner = |sized: &Sized| deep(|| self.bits(sized, width, is_signed));
        Ok(match &sized.operation {
            Operation::Word(word) => {
                let mut bits = word.bits.clone();
                let zero = self.formulas.constant(false);
                bits.resize(
                    width,
                    if is_signed {
                        word.bits[word.bits.len() - 1]
                    } else {
                        zero
                    },
                );
                bits
            }
            Operation::Fill(value) => vec![self.formulas.constant(*value); width],
            Operation::Prefix(operator, operand) => match (operator, inner(operand)?) {
                (Prefix::Invert, bits) => self.formulas.invert(&bits),
                (Prefix::Minus, bits) => self.negative(&bits),
                (_, bits) => bits,
            },
            Operation::Choice(condition, pair) => {
                let (first, second) = (inner(&pair[0])?, inner(&pair[1])?);
                self.formulas.choose(*condition, &first, &second)
            }
            Operation::Infix(whole, operator, pair) => {
                let (a, b) = (inner(&pair[0])?, inner(&pair[1])?);
                self.arithmetic(
                    *whole,
                    *operator,
                    Word::new(a, is_signed),
                    Word::new(b, is_signed),
                )?
            }
            Operation::Scale(whole, operator, operand, amount) => {
                let bits = inner(operand)?;
                self.arithmetic(
                    *whole,
                    *operator,
                    Word::new(bits, is_signed),
                    amount.clone(),
                )?
            }
        })
    }

    pub(super) fn negative(&mut self, bits: &[Formula]) -> Vec<Formula> {
        let zeros = self.formulas.number(0, bits.len());
        self.formulas.subtract(&zeros, bits)
    }

    fn arithmetic(
        &mut self,
        whole: Expression,
        operator: Infix,
        a: Word,
        b: Word,
    ) -> Result<Vec<Formula>> {
        self.spend(a.bits.len() / BITS_PER_STEP, whole)?;
        let formulas = &mut *self.formulas;
        let zero = formulas.constant(false);
        Ok(match operator {
            Infix::BitAnd => formulas.bitwise(Formulas::and, &a.bits, &b.bits),
            Infix::BitOr => formulas.bitwise(Formulas::or, &a.bits, &b.bits),
            Infix::BitXor => formulas.bitwise(Formulas::xor, &a.bits, &b.bits),
            Infix::BitXnor => formulas.bitwise(Formulas::xnor, &a.bits, &b.bits),
            Infix::Add => formulas.add(&a.bits, &b.bits, zero),
            Infix::Subtract => formulas.subtract(&a.bits, &b.bits),
            Infix::ShiftLeft => {
                let reversed =
                    formulas.shift_down(a.bits.into_iter().rev().collect(), &b.bits, zero);
                reversed.into_iter().rev().collect()
            }
            Infix::SignedShiftRight if a.is_signed => {
                let sign = a.bits[a.bits.len() - 1];
                formulas.shift_down(a.bits, &b.bits, sign)
            }
            Infix::ShiftRight | Infix::SignedShiftRight => {
                formulas.shift_down(a.bits, &b.bits, zero)
            }
            _ => {
                let value = self.on_constants(whole, operator, &a, &b)?;
                self.formulas.number(value, a.bits.len())
            }
        })
    }

    /// `*`, `/`, `%` and `**`.
    fn on_constants(&self, whole: Expression, operator: Infix, a: &Word, b: &Word) -> Result<i128> {
        let symbol = self.tree.operator(whole);
        let Some((a, b)) = self.value(a).zip(self.value(b)) else {
            return Err(self
                .tree
                .error(format!("`{symbol}` is supported only on constants"), whole));
        };
        let value = match operator {
            Infix::Multiply => a.checked_mul(b),
            Infix::Divide => a.checked_div(b),
            Infix::Modulo => a.checked_rem(b),
            _ => u32::try_from(b)
                .ok()
                .and_then(|exponent| a.checked_pow(exponent)),
        };
        value.ok_or_else(|| {
            self.tree
                .error(format!("{a} {symbol} {b} is undefined or too large"), whole)
        })
    }
}
