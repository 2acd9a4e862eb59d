//! Expressions as they are written.

use std::ops::Range;

use crate::spec::formula::{Binary, Unary};
use crate::{Error, Result};

/// A position in a [`Tree`]. An expression comes right after its parts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Expression(pub(super) usize);

impl Expression {
    pub fn index(self) -> usize {
        self.0
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Infix {
    Logic(Binary),
    /// Spot's `&`, `*`, `|` and `+`, which would mean something else on buses.
    Terse(Binary),
    Xor,
    StrongRelease,
    /// The dual of `S`.
    Trigger,
    /// Spot's `a=0`.
    Is,

    Power,
    Multiply,
    Divide,
    Modulo,
    Add,
    Subtract,
    ShiftLeft,
    ShiftRight,
    SignedShiftRight,
    BitAnd,
    BitOr,
    BitXor,
    BitXnor,

    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,

    Without,
    Intersect,
    Unite,
    In,
    Matches,

    /// `and` and `or`, of sequences or of properties.
    Both,
    Either,
    Throughout,
    /// `|->` and `|=>`.
    ImpliesNow,
    ImpliesNext,
    /// `until` and `s_until`, and their forms that end in `_with`.
    Until {
        is_strong: bool,
        overlaps: bool,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Prefix {
    Logic(Unary),
    /// Spot's `~`.
    TerseNot,
    /// `Z`, `O` and `H`.
    WeakPrevious,
    Once,
    Historically,

    Width,
    Size,
    Min,
    Max,

    Plus,
    Minus,
    Invert,
    /// The bits of a bus, joined by `&`, `|` or `^`.
    Reduce {
        by: Reduction,
        is_inverted: bool,
    },

    /// `not`, `strong` and `weak`.
    Negate,
    Strong,
    Weak,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reduction {
    And,
    Or,
    Xor,
}

/// A number of cycles or of repetitions. Without `to` it has no upper end.
#[derive(Clone, Copy, Debug)]
pub struct Window {
    pub from: Expression,
    pub to: Option<Expression>,
}

/// `[a:b]`, `[a+:b]` and `[a-:b]`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Slice {
    Between,
    Upward,
    Downward,
}

#[derive(Debug)]
pub enum Form<'a> {
    Number(i64),
    /// A Verilog number with a base, or `'0` or `'1`.
    Literal(&'a str),
    Constant(bool),
    Wildcard,
    Otherwise,
    Name(&'a str),
    Index(Expression, Expression),
    Slice(Expression, Slice, [Expression; 2]),
    Call(&'a str, Vec<Expression>),
    /// A set, or a concatenation.
    Braces(Vec<Expression>),
    /// `{first, second .. last}`.
    Progression([Expression; 3]),
    /// `{count{parts}}`.
    Replication(Expression, Expression),
    Prefix(Prefix, Expression),
    Infix(Infix, Expression, Expression),
    /// `condition ? first : second`.
    Choice([Expression; 3]),
    /// `X`, `G` or `F`, or their names in assertions, within a window.
    Bounded(Unary, Window, Expression),
    /// `&&[ranges] body` and its kin.
    Big(Infix, Vec<Expression>, Expression),
    /// `first ##window second`, which may lack the first.
    Delay(Option<Expression>, Window, Expression),
    /// `sequence [*window]`.
    Repeat(Expression, Window),
}

#[derive(Debug)]
pub struct Node<'a> {
    pub form: Form<'a>,
    /// The byte offset at which errors point: that of the operator.
    pub at: usize,
    pub span: Range<usize>,
}

/// All the expressions of a text, in a flat list that can be dropped at any depth.
#[derive(Default)]
pub struct Tree<'a> {
    pub source: &'a str,
    pub nodes: Vec<Node<'a>>,
}

impl<'a> Tree<'a> {
    pub fn node(&self, expression: Expression) -> &Node<'a> {
        &self.nodes[expression.index()]
    }

    pub fn form(&self, expression: Expression) -> &Form<'a> {
        &self.node(expression).form
    }

    /// The expression as it is written, on one line, and cut short if it is long.
    pub fn text(&self, expression: Expression) -> String {
        const SHOWN: usize = 200;
        let mut text = String::new();
        for word in self.source[self.node(expression).span.clone()].split_whitespace() {
            if text.len() > SHOWN {
                return text + " ...";
            }
            text.push_str(if text.is_empty() { "" } else { " " });
            text.extend(word.chars().take(SHOWN));
        }
        text
    }

    /// The operator of an expression as it is written.
    pub fn operator(&self, expression: Expression) -> &'a str {
        let rest = &self.source[self.node(expression).at..];
        let is_in_word = |c: char| c.is_alphanumeric() || c == '_';
        let ends =
            |c: char| is_in_word(c) != rest.starts_with(is_in_word) || " \t\r\n({$".contains(c);
        &rest[..rest.find(ends).unwrap_or(rest.len())]
    }

    pub fn error(&self, message: impl Into<String>, expression: Expression) -> Error {
        self.place(Error::input(message), expression)
    }

    pub fn place(&self, error: Error, expression: Expression) -> Error {
        error.at(self.source, self.node(expression).at)
    }

    /// Gives an error that has no place yet that of the expression.
    pub fn locate<T>(&self, result: Result<T>, expression: Expression) -> Result<T> {
        result.map_err(|error| self.place(error, expression))
    }
}
