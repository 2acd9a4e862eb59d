//! Verilog expressions on buses, as formulas on their bits. Assertions and formulas share them.

mod calls;
mod gates;
mod literal;
mod names;
mod operators;
mod select;

pub use names::Names;

use super::formula::{Binary, Formula, Formulas, Shape, Unary};
use super::syntax::{Expression, Form, Infix, Prefix, Tree, Window};
use crate::limits;
use crate::machine::Range;
use crate::stack::deep;
use crate::{Error, Result};

/// The bits of an `int`, and of a number without a size.
pub const INTEGER_BITS: usize = 32;
/// The bits of any value.
const MOST_BITS: usize = 2 * limits::PORT_BITS;

/// The value of an expression.
#[derive(Clone)]
pub struct Word {
    /// At least one, the least significant first.
    pub bits: Vec<Formula>,
    pub is_signed: bool,
    /// It is no plain number, whose width is only what it happens to need.
    is_sized: bool,
    /// A parameter of the design on whose width, which is a guess, this one depends.
    guess: Option<Expression>,
    /// The declared ranges, the outermost first. Without any, the bits count down to 0.
    pub ranges: Vec<Range>,
    /// How many of the ranges make it an array.
    array_ranges: usize,
}

impl Word {
    pub fn new(bits: Vec<Formula>, is_signed: bool) -> Self {
        Word {
            bits,
            is_signed,
            is_sized: true,
            guess: None,
            ranges: Vec::new(),
            array_ranges: 0,
        }
    }

    pub fn bit(bit: Formula) -> Self {
        Word::new(vec![bit], false)
    }
}

/// Reads the expressions of one text.
pub struct Words<'a, 'n> {
    tree: &'a Tree<'a>,
    pub names: &'a mut Names<'n>,
    pub formulas: &'a mut Formulas,
    warnings: &'a mut Vec<String>,
    /// Parameters and loop variables, the innermost last.
    pub locals: Vec<(String, Word)>,
    /// Some expression has read an earlier cycle.
    pub reads_past: bool,
    steps: usize,
}

impl<'a, 'n> Words<'a, 'n> {
    pub fn new(
        tree: &'a Tree<'a>,
        names: &'a mut Names<'n>,
        formulas: &'a mut Formulas,
        warnings: &'a mut Vec<String>,
    ) -> Self {
        Words {
            tree,
            names,
            formulas,
            warnings,
            locals: Vec::new(),
            reads_past: false,
            steps: 0,
        }
    }

    /// That an expression is not zero. Whatever is more than logic on single bits becomes a wire.
    pub fn truth(&mut self, expression: Expression) -> Result<Formula> {
        deep(|| match *self.tree.form(expression) {
            Form::Prefix(Prefix::Logic(Unary::Not), operand) => {
                let operand = self.truth(operand)?;
                Ok(self.formulas.not(operand))
            }
            Form::Infix(
                Infix::Logic(operator @ (Binary::And | Binary::Or | Binary::Implies | Binary::Iff)),
                left,
                right,
            ) => {
                let (left, right) = (self.truth(left)?, self.truth(right)?);
                Ok(match operator {
                    Binary::And => self.formulas.and(left, right),
                    Binary::Or => self.formulas.or(left, right),
                    Binary::Iff => self.formulas.xnor(left, right),
                    _ => {
                        let is_excused = self.formulas.not(left);
                        self.formulas.or(is_excused, right)
                    }
                })
            }
            _ => self.is_not_zero(expression),
        })
    }

    fn is_not_zero(&mut self, expression: Expression) -> Result<Formula> {
        if self.names.scope.is_open
            && let Some(name) = self.spelling(expression)?
            && self.word(expression).is_err()
            && let Some(signal) = self.names.declare(&name)
        {
            return Ok(self.formulas.make(Shape::Signal(signal)));
        }
        let word = self.word(expression)?;
        let condition = self.formulas.any(&word.bits);
        let text = self.tree.text(expression);
        let is_simple = !matches!(
            self.tree.form(expression),
            Form::Infix(..) | Form::Prefix(..) | Form::Choice(_)
        );
        Ok(self.formulas.wire(
            condition,
            if is_simple { text } else { format!("({text})") },
        ))
    }

    pub fn integer(&mut self, number: i64) -> Word {
        let width = if i32::try_from(number).is_ok() {
            INTEGER_BITS
        } else {
            i64::BITS as usize
        };
        Word {
            is_sized: false,
            ..Word::new(self.formulas.number(number.into(), width), true)
        }
    }

    /// The number that a word spells, if it is constant and fits.
    pub fn value(&self, word: &Word) -> Option<i128> {
        let mut bits = word
            .bits
            .iter()
            .rev()
            .map(|&bit| self.formulas.as_constant(bit))
            .peekable();
        let is_negative = word.is_signed && *bits.peek()? == Some(true);
        bits.try_fold(-i128::from(is_negative), |value, bit| {
            value.checked_mul(2)?.checked_add(bit?.into())
        })
    }

    pub fn constant(&mut self, expression: Expression) -> Result<i64> {
        let word = self.word(expression)?;
        let number = self
            .value(&word)
            .and_then(|value| i64::try_from(value).ok());
        number.ok_or_else(|| {
            self.tree.error(
                format!(
                    "`{}` must be a constant of at most 63 bits",
                    self.tree.text(expression)
                ),
                expression,
            )
        })
    }

    /// The first and the last number of a window, which must lie within the limit on time and in order.
    pub fn window(&mut self, window: Window) -> Result<(usize, Option<usize>)> {
        let mut bound = |expression| {
            let (number, limit) = (self.constant(expression)?, limits::TIME_STEPS);
            let message =
                || format!("the time bound {number} lies outside the limit of 0 to {limit} steps");
            usize::try_from(number)
                .ok()
                .filter(|&number| number <= limit)
                .ok_or_else(|| self.tree.error(message(), expression))
        };
        match (bound(window.from)?, window.to.map(&mut bound).transpose()?) {
            (from, Some(to)) if from > to => {
                let error = self
                    .tree
                    .error(format!("the range {from}:{to} is reversed"), window.from);
                Err(error.help(format!("write {to}:{from}")))
            }
            bounds => Ok(bounds),
        }
    }

    pub fn warn(&mut self, warning: String) {
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    /// Counts work towards the limit on expansion.
    pub fn spend(&mut self, steps: usize, expression: Expression) -> Result<()> {
        self.steps += steps;
        self.check_size(expression)
    }

    fn check_size(&self, expression: Expression) -> Result<()> {
        if self.steps.max(self.formulas.len()) <= limits::EXPANSION {
            return Ok(());
        }
        Err(self.tree.error(
            format!(
                "the spec expands past the limit of {} steps",
                limits::EXPANSION
            ),
            expression,
        ))
    }

    fn not_a_value(&self, expression: Expression) -> Error {
        let message = format!(
            "expected a value of one cycle, found `{}`",
            self.tree.text(expression)
        );
        self.tree.error(message, expression)
    }
}
