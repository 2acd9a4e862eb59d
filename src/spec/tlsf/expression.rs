//! The grammar of expressions.

use crate::spec::formula::{Binary, Unary};
use crate::spec::lexer::{Cursor, Kind};
use crate::{Result, limits};

/// A position in the list of all expressions of a file. A flat list can be dropped at any depth.
pub type Expression = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Infix {
    Multiply,
    Divide,
    Modulo,
    Add,
    Subtract,
    Without,
    Intersect,
    Unite,
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
    In,
    Logic(Binary),
    Matches,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Prefix {
    Width,
    Size,
    Min,
    Max,
    Logic(Unary),
}

#[derive(Debug)]
pub enum Form<'a> {
    Number(i64),
    Constant(bool),
    Wildcard,
    Otherwise,
    Name(&'a str),
    Bit(&'a str, Expression),
    Call(&'a str, Vec<Expression>),
    Set(Vec<Expression>),
    /// `{first, second .. last}`.
    Progression([Expression; 3]),
    Prefix(Prefix, Expression),
    Infix(Infix, Expression, Expression),
    /// `G[from:to] body`, `F[from:to] body`, and `X[n] body` with `n` at both ends.
    Bounded(Unary, [Expression; 2], Expression),
    /// `&&[ranges] body` and its kin.
    Big(Infix, Vec<Expression>, Expression),
}

#[derive(Debug)]
pub struct Node<'a> {
    pub form: Form<'a>,
    pub at: usize,
}

const LOGIC_PREFIX_LEVEL: u8 = 8;
const SET_PREFIX_LEVEL: u8 = 13;
const NUMBER_PREFIX_LEVEL: u8 = 17;

/// The operator, its level, and the lowest level of its right operand.
fn infix(keyword: &str) -> Option<(Infix, u8, u8)> {
    let left = |operator, level| Some((operator, level, level + 1));
    let right = |operator, level| Some((operator, level, level));
    match keyword {
        "~" => left(Infix::Matches, 0),
        "R" => left(Infix::Logic(Binary::Release), 1),
        "U" => right(Infix::Logic(Binary::Until), 2),
        "W" => right(Infix::Logic(Binary::WeakUntil), 3),
        "->" | "IMPLIES" => right(Infix::Logic(Binary::Implies), 4),
        "<->" | "EQUIV" => right(Infix::Logic(Binary::Iff), 4),
        "||" | "OR" => left(Infix::Logic(Binary::Or), 5),
        "&&" | "AND" => left(Infix::Logic(Binary::And), 6),
        "<-" | "IN" | "ELEM" => left(Infix::In, 8),
        "==" | "EQ" => left(Infix::Equal, 9),
        "!=" | "/=" | "NEQ" => left(Infix::Unequal, 9),
        "<" | "LE" => left(Infix::Less, 9),
        "<=" | "LEQ" => left(Infix::AtMost, 9),
        ">" | "GE" => left(Infix::Greater, 9),
        ">=" | "GEQ" => left(Infix::AtLeast, 9),
        "(+)" | "CUP" => left(Infix::Unite, 10),
        "(*)" | "CAP" => left(Infix::Intersect, 11),
        "(-)" | "(\\)" | "SETMINUS" => right(Infix::Without, 12),
        "+" | "PLUS" => left(Infix::Add, 14),
        "-" | "MINUS" => left(Infix::Subtract, 14),
        "/" | "DIV" => right(Infix::Divide, 15),
        "%" | "MOD" => right(Infix::Modulo, 15),
        "*" | "MUL" => left(Infix::Multiply, 16),
        _ => None,
    }
}

fn big(keyword: &str) -> Option<(Infix, u8)> {
    Some(match keyword {
        "&&" | "AND" | "FORALL" => (Infix::Logic(Binary::And), LOGIC_PREFIX_LEVEL),
        "||" | "OR" | "EXISTS" => (Infix::Logic(Binary::Or), LOGIC_PREFIX_LEVEL),
        "(+)" | "CUP" => (Infix::Unite, SET_PREFIX_LEVEL),
        "(*)" | "CAP" => (Infix::Intersect, SET_PREFIX_LEVEL),
        "+" | "SUM" => (Infix::Add, NUMBER_PREFIX_LEVEL),
        "*" | "PROD" => (Infix::Multiply, NUMBER_PREFIX_LEVEL),
        _ => return None,
    })
}

fn prefix(keyword: &str) -> Option<Prefix> {
    Some(match keyword {
        "!" | "NOT" => Prefix::Logic(Unary::Not),
        "X" => Prefix::Logic(Unary::Next),
        "G" => Prefix::Logic(Unary::Always),
        "F" => Prefix::Logic(Unary::Eventually),
        "SIZEOF" => Prefix::Width,
        "SIZE" => Prefix::Size,
        "MIN" => Prefix::Min,
        "MAX" => Prefix::Max,
        _ => return None,
    })
}

pub fn is_reserved(word: &str) -> bool {
    infix(word).is_some()
        || prefix(word).is_some()
        || matches!(word, "true" | "false" | "otherwise" | "_")
}

pub struct Parser<'a> {
    pub cursor: Cursor<'a>,
    pub nodes: Vec<Node<'a>>,
}

impl<'a> Parser<'a> {
    pub fn expression(&mut self) -> Result<Expression> {
        self.above(0)
    }

    fn node(&mut self, form: Form<'a>, at: usize) -> Expression {
        self.nodes.push(Node { form, at });
        self.nodes.len() - 1
    }

    fn above(&mut self, lowest: u8) -> Result<Expression> {
        self.cursor.enter()?;
        let (mut left, mut levels) = (limits::deep(|| self.operand())?, 1);
        while let Some((operator, _, next)) =
            infix(self.cursor.keyword()).filter(|found| found.1 >= lowest)
        {
            // In a definition, `||[` may start the next case.
            if self.cursor.rest()[self.cursor.token.text.len()..].starts_with('[') {
                break;
            }
            let at = self.cursor.advance()?.at;
            let right = limits::deep(|| self.above(next))?;
            // Each operator of a run puts its left side one level deeper.
            self.cursor.enter()?;
            levels += 1;
            left = self.node(Form::Infix(operator, left, right), at);
        }
        self.cursor.leave(levels);
        Ok(left)
    }

    fn operand(&mut self) -> Result<Expression> {
        let (at, keyword) = (self.cursor.token.at, self.cursor.keyword());
        if self.cursor.token.kind == Kind::Number {
            let number = self.cursor.number()?;
            return Ok(self.node(Form::Number(number), at));
        }
        let before = self.cursor.clone();
        let is_word = self.cursor.advance()?.kind == Kind::Word;
        let is_indexed = self.cursor.keyword() == "[";
        let form = match (
            keyword,
            big(keyword).filter(|_| is_indexed),
            prefix(keyword),
        ) {
            (_, Some((operator, level)), _) => {
                self.cursor.advance()?;
                Form::Big(operator, self.list("]")?, self.above(level)?)
            }
            ("X" | "G" | "F", _, Some(Prefix::Logic(operator))) if is_indexed => {
                self.bounded(operator)?
            }
            (_, _, Some(operator @ Prefix::Logic(_))) => {
                Form::Prefix(operator, self.above(LOGIC_PREFIX_LEVEL)?)
            }
            (_, _, Some(operator)) => Form::Prefix(operator, self.above(NUMBER_PREFIX_LEVEL)?),
            ("(", ..) => return self.closed_by(")"),
            ("|", ..) => Form::Prefix(Prefix::Size, self.closed_by("|")?),
            ("{", ..) => self.set()?,
            ("true", ..) => Form::Constant(true),
            ("otherwise", ..) => Form::Otherwise,
            ("false", ..) => Form::Constant(false),
            ("_", ..) => Form::Wildcard,
            _ if !is_word || is_reserved(keyword) => return Err(before.expected("an expression")),
            _ if self.cursor.eat("[")? => Form::Bit(keyword, self.closed_by("]")?),
            _ if self.cursor.keyword() == "(" && !self.starts_case() => {
                self.cursor.advance()?;
                Form::Call(keyword, self.list(")")?)
            }
            _ => Form::Name(keyword),
        };
        Ok(self.node(form, at))
    }

    /// Cases of a definition have no separator, so a bracket at the start of a line opens a guard, not arguments.
    fn starts_case(&self) -> bool {
        self.cursor.starts_line()
            && self
                .cursor
                .rest()
                .lines()
                .next()
                .is_some_and(|line| line.contains(':'))
    }

    pub fn closed_by(&mut self, closer: &str) -> Result<Expression> {
        let inner = self.expression()?;
        self.cursor.expect(closer).map(|()| inner)
    }

    fn list(&mut self, closer: &str) -> Result<Vec<Expression>> {
        let mut items = Vec::new();
        while self.cursor.keyword() != closer && (items.is_empty() || self.cursor.eat(",")?) {
            items.push(self.expression()?);
            if closer == "}" && items.len() == 2 && self.cursor.keyword() == ".." {
                return Ok(items);
            }
        }
        self.cursor.expect(closer).map(|()| items)
    }

    fn set(&mut self) -> Result<Form<'a>> {
        let items = self.list("}")?;
        Ok(match items[..] {
            [first, second] if self.cursor.eat("..")? => {
                Form::Progression([first, second, self.closed_by("}")?])
            }
            _ => Form::Set(items),
        })
    }

    fn bounded(&mut self, operator: Unary) -> Result<Form<'a>> {
        self.cursor.expect("[")?;
        let from = self.closed_by(if operator == Unary::Next { "]" } else { ":" })?;
        let to = if operator == Unary::Next {
            from
        } else {
            self.closed_by("]")?
        };
        Ok(Form::Bounded(
            operator,
            [from, to],
            self.above(LOGIC_PREFIX_LEVEL)?,
        ))
    }
}
