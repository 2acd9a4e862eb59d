//! Expressions, by precedence climbing.

use nom::Parser;
use nom::combinator::{cut, opt, peek};
use nom::multi::many0;
use nom::sequence::{preceded, terminated};

use super::{Class, Expression, Fault, Form, Grammar, Infix, Lexicon, Node, Parsed, Prefix};
use crate::spec::formula::Binary;
use crate::stack::deep;
use crate::{Error, limits};

/// An infix operator with its precedence. Higher levels bind tighter.
#[derive(Clone, Copy)]
pub struct Binding {
    operator: Infix,
    level: u8,
    /// The lowest level in its right operand.
    right_level: u8,
}

impl Binding {
    /// `a op b op c` is `(a op b) op c`.
    pub fn left(operator: Infix, level: u8) -> Option<Self> {
        Some(Binding {
            operator,
            level,
            right_level: level + 1,
        })
    }

    pub fn right(operator: Infix, level: u8) -> Option<Self> {
        Some(Binding {
            operator,
            level,
            right_level: level,
        })
    }
}

/// A parser for the forms that only one dialect has. Where none of them starts, it gives [`no_form`].
type OwnOperand = for<'a, 's> fn(Grammar<'a, 's>, &'a str) -> Parsed<'a, Option<Form<'a>>>;
/// The same for what follows an operand. It also gets the operand, and the lowest level that may bind it.
type OwnSuffix =
    for<'a, 's> fn(Grammar<'a, 's>, Expression, u8, &'a str) -> Parsed<'a, Option<Form<'a>>>;

pub struct Dialect {
    pub lexicon: Lexicon,
    /// What an error calls a missing operand.
    pub operand_name: &'static str,
    pub infix: fn(&str) -> Option<Binding>,
    /// The operator, and the lowest level in its operand.
    pub prefix: fn(&str) -> Option<(Prefix, u8)>,
    pub operand: OwnOperand,
    pub suffix: OwnSuffix,
    /// The error for a word or symbol that belongs to the language, and is not supported.
    pub refusal: fn(&str) -> Option<Error>,
    /// `||[` is no infix operator but starts a new expression.
    pub has_big_operators: bool,
}

pub fn no_form(input: &str) -> Parsed<'_, Option<Form<'_>>> {
    Ok((input, None))
}

impl<'a> Grammar<'a, '_> {
    pub fn in_dialect(self, dialect: &'static Dialect) -> Self {
        Grammar { dialect, ..self }
    }

    pub fn expression(self, input: &'a str) -> Parsed<'a, Expression> {
        self.above(0, input)
    }

    /// An expression, and then this keyword.
    pub fn closed_by(self, closer: &'static str) -> impl Fn(&'a str) -> Parsed<'a, Expression> {
        move |input| terminated(|rest| self.expression(rest), self.expect(closer)).parse(input)
    }

    /// Expressions with commas between them. There is none if `closer` comes first, which is left to the caller.
    pub fn list_before(
        self,
        closer: &'static str,
    ) -> impl Fn(&'a str) -> Parsed<'a, Vec<Expression>> {
        move |input| {
            if let (_, Some(_)) = opt(peek(self.accept(closer))).parse(input)? {
                return Ok((input, Vec::new()));
            }
            let item = |rest| self.expression(rest);
            let (rest, (first, others)) =
                (item, many0(preceded(self.accept(","), item))).parse(input)?;
            Ok((rest, [first].into_iter().chain(others).collect()))
        }
    }

    /// Expressions with commas between them, and then this keyword.
    pub fn list(self, closer: &'static str) -> impl Fn(&'a str) -> Parsed<'a, Vec<Expression>> {
        move |input| terminated(self.list_before(closer), self.expect(closer)).parse(input)
    }

    /// Adds an expression that is written between two rests of the source.
    pub fn node(self, form: Form<'a>, start: &'a str, end: &'a str) -> Expression {
        let at = self.offset(self.skip_blanks(start));
        self.push(Node {
            form,
            at,
            span: at..self.offset(end).max(at),
        })
    }

    fn push(self, node: Node<'a>) -> Expression {
        let mut nodes = self.state.nodes.borrow_mut();
        nodes.push(node);
        Expression(nodes.len() - 1)
    }

    /// An expression in which no operator outside brackets binds looser than `lowest`.
    pub fn above(self, lowest: u8, input: &'a str) -> Parsed<'a, Expression> {
        let outer_depth = self.state.depth.get();
        let parsed = deep(|| cut(|rest| self.climb(lowest, rest)).parse(input));
        self.state.depth.set(outer_depth);
        parsed
    }

    fn climb(self, lowest: u8, input: &'a str) -> Parsed<'a, Expression> {
        let start = self.skip_blanks(input);
        self.descend(start)?;
        let (mut rest, mut left) = self.operand(start)?;
        loop {
            let operator = self.skip_blanks(rest);
            let (after, form) = match (self.dialect.suffix)(self, left, lowest, operator)? {
                (_, None) => self.infix(left, lowest, operator)?,
                found => found,
            };
            let Some(form) = form else {
                return Ok((rest, left));
            };
            // Each operator of a run puts its left side one level deeper. Generated specs have very long conjunctions.
            let junctions = [Binary::And, Binary::Or];
            if !matches!(&form, Form::Infix(Infix::Logic(by) | Infix::Terse(by), ..) if junctions.contains(by))
            {
                self.descend(after)?;
            }
            let is_select = matches!(form, Form::Index(..) | Form::Slice(..));
            let span = self.offset(start)..self.offset(after);
            let at = if is_select {
                span.start
            } else {
                self.offset(operator)
            };
            (rest, left) = (after, self.push(Node { form, at, span }));
        }
    }

    fn descend(self, rest: &'a str) -> Parsed<'a, ()> {
        let depth = self.state.depth.get() + 1;
        self.state.depth.set(depth);
        if depth > limits::NESTING {
            let message = format!("the nesting passes the limit of {} levels", limits::NESTING);
            return Fault::stop(rest, Error::input(message));
        }
        Ok((rest, ()))
    }

    fn infix(self, left: Expression, lowest: u8, input: &'a str) -> Parsed<'a, Option<Form<'a>>> {
        let (rest, token) = self.token(input)?;
        let starts_big = self.dialect.has_big_operators && rest.starts_with('[');
        match (self.dialect.infix)(token.keyword())
            .filter(|binding| binding.level >= lowest && !starts_big)
        {
            Some(Binding {
                operator,
                right_level,
                ..
            }) => {
                let (rest, right) = self.above(right_level, rest)?;
                Ok((rest, Some(Form::Infix(operator, left, right))))
            }
            None => no_form(input),
        }
    }

    /// A number, a name, or an expression in brackets.
    pub fn primary(self, input: &'a str) -> Parsed<'a, Expression> {
        let (_, token) = self.token(input)?;
        let is_plain_word = token.class == Class::Word
            && !token.text.starts_with('$')
            && (self.dialect.prefix)(token.text).is_none();
        if is_plain_word || token.class == Class::Number || token.keyword() == "(" {
            return self.operand(input);
        }
        Err(nom::Err::Failure(Fault::expected(input, "a number")))
    }

    /// An expression without infix operators and suffixes, unless it has them in brackets or after a prefix operator.
    fn operand(self, input: &'a str) -> Parsed<'a, Expression> {
        if let (rest, Some(form)) = (self.dialect.operand)(self, input)? {
            return Ok((rest, self.node(form, input, rest)));
        }
        let (rest, token) = self.token(input)?;
        let keyword = token.keyword();
        let is_free =
            (self.dialect.infix)(keyword).is_none() && (self.dialect.refusal)(keyword).is_none();
        let (rest, form) = match (token.class, (self.dialect.prefix)(keyword)) {
            (_, Some((operator, level))) => {
                let (rest, operand) = self.above(level, rest)?;
                (rest, Form::Prefix(operator, operand))
            }
            (Class::Symbol, _) if keyword == "(" => return self.closed_by(")")(rest),
            (Class::Number, _) if token.text.contains('\'') => (rest, Form::Literal(token.text)),
            (Class::Number, _) => match token.text.replace('_', "").parse() {
                Ok(number) => (rest, Form::Number(number)),
                Err(_) => {
                    return Fault::stop(
                        input,
                        Error::input("this number passes the limit of 63 bits"),
                    );
                }
            },
            (Class::Word, _) if is_free => (rest, Form::Name(token.text)),
            _ => {
                return Err(nom::Err::Failure(Fault::expected(
                    input,
                    self.dialect.operand_name,
                )));
            }
        };
        Ok((rest, self.node(form, input, rest)))
    }
}
