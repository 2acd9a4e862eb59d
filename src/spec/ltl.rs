//! Formulas in the syntax of Spot and Strix.

use super::Scope;
use super::formula::{Binary, Formula, Formulas, Shape, Unary};
use super::lexer::{Cursor, Dialect, Kind};
use crate::signal::match_names;
use crate::{Error, Result, limits};

const DIALECT: Dialect = Dialect {
    symbols: &[
        "<-->", "<->", "<=>", "-->", "->", "=>", "&&", "||", "/\\", "\\/", "[]", "<>", "..", "&",
        "|", "*", "+", "^", "!", "~", "(", ")", "[", "]", ":", ",", "=", "$",
    ],
    word_extras: ".",
};

#[derive(Clone, Copy)]
enum Infix {
    Plain(Binary),
    Xor,
    StrongRelease,
}

/// The operator and its level. Levels 0 and 4 group to the right.
fn infix(keyword: &str) -> Option<(Infix, u8)> {
    Some(match keyword {
        "->" | "-->" | "=>" => (Infix::Plain(Binary::Implies), 0),
        "<->" | "<-->" | "<=>" => (Infix::Plain(Binary::Iff), 0),
        "xor" | "^" => (Infix::Xor, 2),
        "|" | "||" | "\\/" | "+" => (Infix::Plain(Binary::Or), 1),
        "&" | "&&" | "/\\" | "*" => (Infix::Plain(Binary::And), 3),
        "U" => (Infix::Plain(Binary::Until), 4),
        "W" => (Infix::Plain(Binary::WeakUntil), 4),
        "R" | "V" => (Infix::Plain(Binary::Release), 4),
        "M" => (Infix::StrongRelease, 4),
        _ => return None,
    })
}

const PREFIX_LEVEL: u8 = 5;

/// Also gives the names that the scope lacks, if it is open. They are the signals that follow its own.
pub fn parse(text: &str, scope: &Scope) -> Result<(Formulas, Formula, Vec<String>)> {
    let names = scope.ports.signals();
    let known = names.len();
    let mut parser = Parser {
        cursor: Cursor::new(text, &DIALECT)?,
        formulas: Formulas::default(),
        names,
        scope,
    };
    let root = parser.formula(0)?;
    parser.cursor.take(Kind::End, "an operator or the end")?;
    Ok((parser.formulas, root, parser.names.split_off(known)))
}

struct Parser<'a> {
    cursor: Cursor<'a>,
    formulas: Formulas,
    names: Vec<String>,
    scope: &'a Scope<'a>,
}

impl Parser<'_> {
    fn formula(&mut self, lowest: u8) -> Result<Formula> {
        self.cursor.enter()?;
        let mut left = limits::deep(|| self.operand())?;
        while let Some((operator, level)) =
            infix(self.cursor.keyword()).filter(|&(_, level)| level >= lowest)
        {
            self.cursor.advance()?;
            let right =
                limits::deep(|| self.formula(if level % 4 == 0 { level } else { level + 1 }))?;
            left = match operator {
                Infix::Plain(operator) => self.formulas.binary(operator, left, right),
                Infix::Xor => {
                    let same = self.formulas.binary(Binary::Iff, left, right);
                    self.formulas.unary(Unary::Not, same)
                }
                Infix::StrongRelease => {
                    let both = self.formulas.binary(Binary::And, left, right);
                    self.formulas.binary(Binary::Until, right, both)
                }
            };
        }
        self.cursor.leave(1);
        Ok(left)
    }

    fn operand(&mut self) -> Result<Formula> {
        let token = self.cursor.token;
        let operator = match (token.kind, token.text) {
            (Kind::Symbol, "!" | "~") => Unary::Not,
            (Kind::Symbol, "[]") => Unary::Always,
            (Kind::Symbol, "<>") => Unary::Eventually,
            (Kind::Symbol, "(") => {
                self.cursor.advance()?;
                let inner = self.formula(0)?;
                return self.cursor.expect(")").map(|()| inner);
            }
            (Kind::Word | Kind::Quoted, _) => return self.word(),
            (Kind::Number, "0" | "1") => {
                self.cursor.advance()?;
                return Ok(self.formulas.make(Shape::Constant(token.text == "1")));
            }
            _ => return Err(self.cursor.expected("a formula")),
        };
        self.cursor.advance()?;
        let operand = self.formula(PREFIX_LEVEL)?;
        Ok(self.formulas.unary(operator, operand))
    }

    /// A signal, a constant, or a temporal operator, which may be glued to what follows, as in `GFa`.
    fn word(&mut self) -> Result<Formula> {
        let token = self.cursor.advance()?;
        let is_operator = token.kind == Kind::Word && matches!(token.text, "X" | "G" | "F");
        let mut name = token.text.to_owned();
        let mut ahead = self.cursor.clone();
        while !is_operator && ahead.eat("[")? {
            let Ok(index) = ahead
                .number()
                .and_then(|index| ahead.expect("]").map(|()| index))
            else {
                break;
            };
            name += &format!("[{index}]");
            self.cursor = ahead.clone();
        }
        let exact = self.names.iter().position(|known| *known == name);
        if let Some(signal) = exact
            .or_else(|| match_names(&[name.clone()], &self.names)[0])
            .filter(|_| !is_operator)
        {
            return self.signal(signal);
        }
        if let (Kind::Word, Ok(value)) = (token.kind, name.to_lowercase().parse()) {
            return Ok(self.formulas.make(Shape::Constant(value)));
        }
        let operator = match (token.kind, token.text.as_bytes().first()) {
            (Kind::Word, Some(b'X')) => Unary::Next,
            (Kind::Word, Some(b'G')) => Unary::Always,
            (Kind::Word, Some(b'F')) => Unary::Eventually,
            _ if self.scope.is_open => {
                self.names.push(name);
                return self.signal(self.names.len() - 1);
            }
            _ => return Err(self.cursor.locate(self.scope.unknown(&name), token.at)),
        };
        self.cursor.resume_at(token.at + 1)?;
        let range = match self.cursor.eat("[")? {
            true => self.range(operator)?,
            false => (usize::from(operator == Unary::Next) as i64, None),
        };
        let operand = self.formula(PREFIX_LEVEL)?;
        let formula = match range {
            (from, Some(to)) if from > to => Err(Error::input(format!(
                "the range {from}:{to} is reversed, and tools disagree on what that means"
            ))
            .help(format!("write {to}:{from}"))),
            (from, Some(to)) => self.formulas.bounded(operator, (from, to), operand),
            (from, None) if operator == Unary::Next => {
                self.formulas.bounded(operator, (from, from), operand)
            }
            (from, None) => {
                let endless = self.formulas.unary(operator, operand);
                self.formulas.bounded(Unary::Next, (from, from), endless)
            }
        };
        formula.map_err(|error| self.cursor.locate(error, token.at))
    }

    /// A signal, with Spot's `=0` or `=1` if that follows.
    fn signal(&mut self, signal: usize) -> Result<Formula> {
        let signal = self.formulas.make(Shape::Signal(signal));
        if !self.cursor.eat("=")? {
            return Ok(signal);
        }
        let formula = match self.cursor.token.text {
            "0" => self.formulas.unary(Unary::Not, signal),
            "1" => signal,
            _ => return Err(self.cursor.expected("`0` or `1`")),
        };
        self.cursor.advance().map(|_| formula)
    }

    /// The first cycle, and the last if there is one. A `!` asks for the strong form, which is the same on endless runs.
    fn range(&mut self, operator: Unary) -> Result<(i64, Option<i64>)> {
        if operator == Unary::Next && self.cursor.eat("!")? {
            return self.cursor.expect("]").map(|()| (1, None));
        }
        let from = self.cursor.number()?;
        let mut to = Some(from);
        if operator != Unary::Next && matches!(self.cursor.keyword(), ":" | ".." | "," | "to") {
            self.cursor.advance()?;
            let is_endless = self.cursor.eat("$")? || self.cursor.token.kind != Kind::Number;
            to = (!is_endless).then(|| self.cursor.number()).transpose()?;
        }
        self.cursor.eat("!")?;
        self.cursor.expect("]").map(|()| (from, to))
    }
}
