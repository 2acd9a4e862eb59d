//! Formulas in the syntax of Spot and Strix.

mod grammar;

use nom::Parser;
use nom::sequence::terminated;

use super::formula::{Binary, Formula, Formulas, Unary};
use super::syntax::{self, Class, Expression, Form, Infix, Prefix, Tree};
use super::words::{Names, Words};
use crate::stack::deep;
use crate::{Error, Result};

/// What only assertions have. The words count only where they are no names.
const ASSERTION_SYMBOLS: [&str; 5] = ["|->", "|=>", "##", "[*", "@("];
const ASSERTION_WORDS: [&str; 15] = [
    "assert",
    "assume",
    "property",
    "disable",
    "always",
    "nexttime",
    "s_nexttime",
    "eventually",
    "s_eventually",
    "until",
    "s_until",
    "throughout",
    "not",
    "and",
    "or",
];

/// Adds the formula to `formulas`, and what it warns of to `warnings`.
pub fn read(
    text: &str,
    names: &mut Names,
    formulas: &mut Formulas,
    warnings: &mut Vec<String>,
) -> Result<Formula> {
    let is_name = |word: &str| names.is_known(word);
    let parsed = syntax::parse(text, &grammar::DIALECT, &is_name, |grammar, input| {
        terminated(
            |rest| grammar.expression(rest),
            grammar.class(Class::End, "an operator or the end"),
        )
        .parse(input)
    });
    let formula = parsed.and_then(|(root, tree)| {
        let words = Words::new(&tree, names, formulas, warnings);
        Reader { tree: &tree, words }.formula(root)
    });
    formula.map_err(|error| match looks_like_assertion(text, names) {
        true => error
            .help("this is the syntax of SystemVerilog assertions: give it with Sources::assert"),
        false => error,
    })
}

fn looks_like_assertion(text: &str, names: &Names) -> bool {
    let mut words = text.split(|c: char| !c.is_alphanumeric() && c != '_');
    ASSERTION_SYMBOLS.iter().any(|symbol| text.contains(symbol))
        || words.any(|word| ASSERTION_WORDS.contains(&word) && !names.is_known(word))
}

struct Reader<'a, 'n> {
    tree: &'a Tree<'a>,
    words: Words<'a, 'n>,
}

impl Reader<'_, '_> {
    fn formula(&mut self, expression: Expression) -> Result<Formula> {
        deep(|| match *self.tree.form(expression) {
            Form::Prefix(Prefix::Minus, _) => self.words.truth(expression),
            Form::Prefix(operator, operand) => self.prefix(expression, operator, operand),
            Form::Infix(Infix::Is, signal, value) => self.is(expression, signal, value),
            Form::Infix(
                operator @ (Infix::Logic(_)
                | Infix::Terse(_)
                | Infix::Xor
                | Infix::StrongRelease
                | Infix::Trigger),
                left,
                right,
            ) => self.infix(expression, operator, [left, right]),
            Form::Bounded(operator, window, body) => {
                let (window, body) = (self.words.window(window)?, self.formula(body)?);
                self.tree.locate(
                    self.words.formulas.within(operator, window, body),
                    expression,
                )
            }
            _ => self.words.truth(expression),
        })
    }

    fn prefix(
        &mut self,
        whole: Expression,
        operator: Prefix,
        operand: Expression,
    ) -> Result<Formula> {
        let operand = match operator {
            Prefix::TerseNot => self.single_bit(whole, operand)?,
            _ => self.formula(operand)?,
        };
        let formulas = &mut *self.words.formulas;
        let once = |formulas: &mut Formulas, operand| {
            let always = formulas.constant(true);
            formulas.binary(Binary::Since, always, operand)
        };
        let past = match operator {
            Prefix::Logic(Unary::Previous) => formulas.unary(Unary::Previous, operand),
            Prefix::Logic(operator) => return Ok(formulas.unary(operator, operand)),
            Prefix::Once => once(formulas, operand),
            Prefix::WeakPrevious | Prefix::Historically => {
                let negated = formulas.not(operand);
                let dual = match operator {
                    Prefix::Historically => once(formulas, negated),
                    _ => formulas.unary(Unary::Previous, negated),
                };
                formulas.not(dual)
            }
            _ => return Ok(formulas.unary(Unary::Not, operand)),
        };
        self.of_the_past(whole, past)
    }

    fn infix(
        &mut self,
        whole: Expression,
        operator: Infix,
        operands: [Expression; 2],
    ) -> Result<Formula> {
        let mut read = |operand| match operator {
            Infix::Terse(_) | Infix::Xor => self.single_bit(whole, operand),
            _ => self.formula(operand),
        };
        let (left, right) = (read(operands[0])?, read(operands[1])?);
        let formulas = &mut *self.words.formulas;
        match operator {
            Infix::Logic(Binary::Since) => {
                let since = formulas.binary(Binary::Since, left, right);
                self.of_the_past(whole, since)
            }
            Infix::Trigger => {
                let (left, right) = (formulas.not(left), formulas.not(right));
                let since = formulas.binary(Binary::Since, left, right);
                let trigger = formulas.not(since);
                self.of_the_past(whole, trigger)
            }
            Infix::Logic(operator) | Infix::Terse(operator) => {
                Ok(formulas.binary(operator, left, right))
            }
            Infix::Xor => {
                let same = formulas.binary(Binary::Iff, left, right);
                Ok(formulas.unary(Unary::Not, same))
            }
            _ => {
                let both = formulas.binary(Binary::And, left, right);
                Ok(formulas.binary(Binary::Until, right, both))
            }
        }
    }

    /// Spot's `a=0` and `a=1`.
    fn is(&mut self, whole: Expression, signal: Expression, value: Expression) -> Result<Formula> {
        let signal = self.single_bit(whole, signal)?;
        match self.tree.form(value) {
            Form::Number(0) => Ok(self.words.formulas.unary(Unary::Not, signal)),
            Form::Number(1) => Ok(signal),
            _ => Err(self
                .tree
                .error("`=` takes only 0 or 1", whole)
                .help("`==` compares any values")),
        }
    }

    /// The operand of an operator that Verilog would apply to each bit of a bus.
    fn single_bit(&mut self, whole: Expression, operand: Expression) -> Result<Formula> {
        let formula = self.formula(operand)?;
        let is_select = matches!(
            self.tree.form(operand),
            Form::Name(_) | Form::Index(..) | Form::Slice(..) | Form::Braces(_)
        );
        if is_select && self.words.word(operand)?.bits.len() > 1 {
            let (operator, bus) = (self.tree.operator(whole), self.tree.text(operand));
            let error = self.tree.error(
                format!("`{operator}` takes single bits in a formula, and `{bus}` is a bus"),
                whole,
            );
            return Err(error.help(
                "compare the bus with `==` or `!=`; Sources::assert has all of Verilog's operators",
            ));
        }
        Ok(formula)
    }

    fn of_the_past(&mut self, whole: Expression, formula: Formula) -> Result<Formula> {
        if self.words.formulas.looks_ahead(formula) {
            let message = format!(
                "`{}` looks back, so its operands cannot look ahead",
                self.tree.operator(whole)
            );
            return Err(self.tree.place(Error::input(message), whole));
        }
        Ok(self
            .words
            .formulas
            .wire(formula, format!("({})", self.tree.text(whole))))
    }
}
