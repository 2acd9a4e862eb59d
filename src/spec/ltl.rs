//! Formulas in the syntax of Spot and Strix.

use super::formula::{Binary, Formula, Formulas, Shape, Unary};
use super::lexer::{Cursor, Dialect, Kind};
use crate::signal::match_names;
use crate::{Error, Ports, Result, limits};

const DIALECT: Dialect = Dialect {
    symbols: &[
        "<-->", "<->", "<=>", "-->", "->", "=>", "&&", "||", "/\\", "\\/", "[]", "<>", "..", "&",
        "|", "*", "+", "^", "!", "~", "(", ")", "[", "]", ":", ",",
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
        "xor" | "^" => (Infix::Xor, 1),
        "|" | "||" | "\\/" | "+" => (Infix::Plain(Binary::Or), 2),
        "&" | "&&" | "/\\" | "*" => (Infix::Plain(Binary::And), 3),
        "U" => (Infix::Plain(Binary::Until), 4),
        "W" => (Infix::Plain(Binary::WeakUntil), 4),
        "R" | "V" => (Infix::Plain(Binary::Release), 4),
        "M" => (Infix::StrongRelease, 4),
        _ => return None,
    })
}

const PREFIX_LEVEL: u8 = 5;

pub fn parse(text: &str, ports: &Ports) -> Result<(Formulas, Formula)> {
    let names = ports.signals();
    let mut parser = Parser {
        cursor: Cursor::new(text, &DIALECT)?,
        formulas: Formulas::default(),
        names,
    };
    let root = parser.formula(0)?;
    parser.cursor.take(Kind::End, "an operator or the end")?;
    Ok((parser.formulas, root))
}

struct Parser<'a> {
    cursor: Cursor<'a>,
    formulas: Formulas,
    names: Vec<String>,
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
            return Ok(self.formulas.make(Shape::Signal(signal)));
        }
        if let (Kind::Word, Ok(value)) = (token.kind, name.to_lowercase().parse()) {
            return Ok(self.formulas.make(Shape::Constant(value)));
        }
        let unknown = |parser: &Self| {
            let error = Error::input(format!("`{name}` is neither an input nor an output"));
            parser.cursor.locate(
                error.suggest(&name, parser.names.iter().map(String::as_str)),
                token.at,
            )
        };
        let operator = match (token.kind, token.text.as_bytes().first()) {
            (Kind::Word, Some(b'X')) => Unary::Next,
            (Kind::Word, Some(b'G')) => Unary::Always,
            (Kind::Word, Some(b'F')) => Unary::Eventually,
            _ => return Err(unknown(self)),
        };
        self.cursor.resume_at(token.at + 1)?;
        let range = if self.cursor.eat("[")? {
            Some(self.range(operator)?)
        } else {
            None
        };
        let operand = self.formula(PREFIX_LEVEL)?;
        match range {
            Some(range) => self
                .formulas
                .bounded(operator, range, operand)
                .map_err(|e| self.cursor.locate(e, token.at)),
            None => Ok(self.formulas.unary(operator, operand)),
        }
    }

    fn range(&mut self, operator: Unary) -> Result<(i64, i64)> {
        let from = self.cursor.number()?;
        let is_range = operator != Unary::Next && matches!(self.cursor.keyword(), ":" | ".." | ",");
        let to = if is_range {
            self.cursor.advance().and_then(|_| self.cursor.number())?
        } else {
            from
        };
        self.cursor.expect("]").map(|()| (from, to))
    }
}
