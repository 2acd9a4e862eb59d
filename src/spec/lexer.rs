//! Tokens for both front ends, and a cursor that reports places.

use nom::branch::alt;
use nom::bytes::complete::{tag, take_till, take_while};
use nom::character::complete::{anychar, char, digit1, none_of, satisfy};
use nom::combinator::{recognize, value};
use nom::error::{Error as NomError, ErrorKind};
use nom::multi::many0_count;
use nom::sequence::{delimited, preceded};
use nom::{IResult, Parser};

use crate::{Error, Result, limits};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Word,
    Number,
    /// The text is what stands between the quotes.
    Quoted,
    Symbol,
    End,
}

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    /// The byte offset in the source.
    pub at: usize,
}

/// What sets the two languages apart.
pub struct Dialect {
    /// Longer symbols come before their prefixes.
    pub symbols: &'static [&'static str],
    /// What a word may hold besides letters, digits and `_`.
    pub word_extras: &'static str,
}

fn block_comment(input: &str) -> IResult<&str, ()> {
    let (mut rest, _) = tag("/*").parse(input)?;
    let mut depth = 1;
    while depth > 0 {
        let piece: IResult<&str, isize> =
            alt((value(1, tag("/*")), value(-1, tag("*/")), value(0, anychar))).parse(rest);
        let (after, change) =
            piece.map_err(|_| nom::Err::Failure(NomError::new(input, ErrorKind::Eof)))?;
        (rest, depth) = (after, depth + change);
    }
    Ok((rest, ()))
}

fn blanks(input: &str) -> IResult<&str, usize> {
    let space = value((), satisfy(|c| c.is_whitespace() || c == '\u{feff}'));
    let line_comment = value((), preceded(tag("//"), take_till(|c| c == '\n')));
    many0_count(alt((space, line_comment, block_comment))).parse(input)
}

fn token<'a>(dialect: &Dialect, input: &'a str) -> IResult<&'a str, (Kind, &'a str)> {
    let first = satisfy(|c| c.is_ascii_alphabetic() || c == '_' || c == '@');
    let more = take_while(|c: char| {
        c.is_ascii_alphanumeric() || c == '_' || dialect.word_extras.contains(c)
    });
    let inside = recognize(many0_count(alt((
        preceded(char('\\'), anychar),
        none_of("\\\""),
    ))));
    let symbol = |input: &'a str| {
        let found = dialect
            .symbols
            .iter()
            .find(|symbol| input.starts_with(**symbol));
        tag(*found.ok_or(nom::Err::Error(NomError::new(input, ErrorKind::Tag)))?).parse(input)
    };
    alt((
        recognize((first, more)).map(|text| (Kind::Word, text)),
        digit1.map(|text| (Kind::Number, text)),
        delimited(char('"'), inside, char('"')).map(|text| (Kind::Quoted, text)),
        symbol.map(|text| (Kind::Symbol, text)),
    ))
    .parse(input)
}

/// Reads tokens on demand, with one of lookahead.
#[derive(Clone)]
pub struct Cursor<'a> {
    source: &'a str,
    dialect: &'static Dialect,
    pub token: Token<'a>,
    /// Where the lookahead ends.
    end: usize,
    depth: usize,
}

impl<'a> Cursor<'a> {
    pub fn new(source: &'a str, dialect: &'static Dialect) -> Result<Self> {
        let mut cursor = Cursor {
            source,
            dialect,
            token: Token {
                kind: Kind::End,
                text: "",
                at: 0,
            },
            end: 0,
            depth: 0,
        };
        cursor.resume_at(0)?;
        Ok(cursor)
    }

    /// Makes the token at or after a byte offset the lookahead.
    pub fn resume_at(&mut self, offset: usize) -> Result<()> {
        let position = |rest: &str| self.source.len() - rest.len();
        let (rest, _) = blanks(&self.source[offset..]).map_err(|error| {
            let at = if let nom::Err::Failure(error) = error {
                position(error.input)
            } else {
                offset
            };
            self.error("this comment is never closed", at)
        })?;
        let at = position(rest);
        let (after, (kind, text)) = match (rest.chars().next(), token(self.dialect, rest)) {
            (None, _) => (rest, (Kind::End, "")),
            (_, Ok(found)) => found,
            (Some('"'), _) => return Err(self.error("this string is never closed", at)),
            (Some(other), _) => {
                return Err(self.error(format!("unexpected character {other:?}"), at));
            }
        };
        (self.end, self.token) = (position(after), Token { kind, text, at });
        Ok(())
    }

    pub fn advance(&mut self) -> Result<Token<'a>> {
        let token = self.token;
        self.resume_at(self.end)?;
        Ok(token)
    }

    /// The source from the lookahead on.
    pub fn rest(&self) -> &'a str {
        &self.source[self.token.at..]
    }

    /// Whether only blanks precede the lookahead on its line.
    pub fn starts_line(&self) -> bool {
        self.source[..self.token.at]
            .trim_end_matches([' ', '\t'])
            .ends_with('\n')
    }

    /// The lookahead, if it is a word or a symbol.
    pub fn keyword(&self) -> &'a str {
        if matches!(self.token.kind, Kind::Word | Kind::Symbol) {
            self.token.text
        } else {
            ""
        }
    }

    pub fn eat(&mut self, keyword: &str) -> Result<bool> {
        if self.keyword() == keyword {
            self.advance().map(|_| true)
        } else {
            Ok(false)
        }
    }

    pub fn expect(&mut self, keyword: &str) -> Result<()> {
        if self.eat(keyword)? {
            Ok(())
        } else {
            Err(self.expected(&format!("`{keyword}`")))
        }
    }

    pub fn take(&mut self, kind: Kind, what: &str) -> Result<Token<'a>> {
        if self.token.kind == kind {
            self.advance()
        } else {
            Err(self.expected(what))
        }
    }

    pub fn number(&mut self) -> Result<i64> {
        let token = self.take(Kind::Number, "a number")?;
        token
            .text
            .parse()
            .map_err(|_| self.error("this number passes the limit of 63 bits", token.at))
    }

    pub fn expected(&self, what: &str) -> Error {
        let found = match self.token.kind {
            Kind::End => "the end".to_owned(),
            Kind::Quoted => "a string".to_owned(),
            _ => format!("`{:.40}`", self.token.text),
        };
        self.error(format!("expected {what}, found {found}"), self.token.at)
    }

    pub fn error(&self, message: impl Into<String>, at: usize) -> Error {
        self.locate(Error::input(message), at)
    }

    pub fn locate(&self, error: Error, at: usize) -> Error {
        error.at(self.source, at)
    }

    /// Goes one level deeper, until [`leave`](Self::leave).
    pub fn enter(&mut self) -> Result<()> {
        self.depth += 1;
        match self.depth <= limits::NESTING {
            true => Ok(()),
            false => Err(self.error(
                format!("the nesting passes the limit of {} levels", limits::NESTING),
                self.token.at,
            )),
        }
    }

    pub fn leave(&mut self, levels: usize) {
        self.depth -= levels;
    }
}
