//! Parsers for single tokens, and the errors of all parsers.

use nom::branch::alt;
use nom::bytes::complete::{tag, take_till, take_until, take_while, take_while1};
use nom::character::complete::{anychar, char, digit1, none_of, satisfy};
use nom::combinator::{cut, eof, fail, opt, recognize, value, verify};
use nom::error::{ErrorKind, ParseError};
use nom::multi::many0_count;
use nom::sequence::{delimited, preceded};
use nom::{IResult, Parser};

use super::Grammar;
use crate::Error;

pub type Parsed<'a, T> = IResult<&'a str, T, Fault<'a>>;

/// What a language's tokens look like.
pub struct Lexicon {
    /// Longer symbols come before their prefixes.
    pub symbols: &'static [&'static str],
    /// What a word may start with, and what it may hold, besides letters, `_` and later digits.
    pub word_starts: &'static str,
    pub word_extras: &'static str,
    pub nests_comments: bool,
    /// Numbers such as `4'b10_01`.
    pub has_verilog_numbers: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    Word,
    Number,
    /// The text is what stands between the quotes.
    Quoted,
    Symbol,
    End,
}

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub class: Class,
    pub text: &'a str,
    /// The byte offset in the source.
    pub at: usize,
}

impl<'a> Token<'a> {
    /// The text of a word or a symbol.
    pub fn keyword(self) -> &'a str {
        if matches!(self.class, Class::Word | Class::Symbol) {
            self.text
        } else {
            ""
        }
    }
}

/// Why a parser has failed at the first token of `rest`.
#[derive(Debug)]
pub struct Fault<'a> {
    rest: &'a str,
    cause: Cause,
}

#[derive(Debug)]
enum Cause {
    Expected(&'static str),
    /// One of these keywords.
    Keywords(&'static [&'static str]),
    Keyword(&'static str),
    Other(Error),
}

impl<'a> Fault<'a> {
    pub fn expected(rest: &'a str, what: &'static str) -> Self {
        Fault {
            rest,
            cause: Cause::Expected(what),
        }
    }

    /// Ends the parse with an error that has no place yet.
    pub fn stop<T>(rest: &'a str, error: Error) -> Parsed<'a, T> {
        Err(nom::Err::Failure(Fault {
            rest,
            cause: Cause::Other(error),
        }))
    }
}

impl<'a> ParseError<&'a str> for Fault<'a> {
    fn from_error_kind(rest: &'a str, _: ErrorKind) -> Self {
        Fault::expected(rest, "something else")
    }

    fn append(_: &'a str, _: ErrorKind, inner: Self) -> Self {
        inner
    }
}

fn nested_comment(input: &str) -> Parsed<'_, ()> {
    let (mut rest, mut depth) = (input, 1);
    while depth > 0 {
        let (after, change) =
            alt((value(1, tag("/*")), value(-1, tag("*/")), value(0, anychar))).parse(rest)?;
        (rest, depth) = (after, depth + change);
    }
    Ok((rest, ()))
}

impl Lexicon {
    /// Skips white space and closed comments.
    fn skip_blanks<'a>(&self, input: &'a str) -> &'a str {
        let space = value(
            (),
            take_while1(|c: char| c.is_whitespace() || c == '\u{feff}'),
        );
        let line_comment = value((), preceded(tag("//"), take_till(|c| c == '\n')));
        let comment_body = |rest| match self.nests_comments {
            true => nested_comment(rest),
            false => value((), (take_until("*/"), tag("*/"))).parse(rest),
        };
        let blanks = many0_count(alt((
            space,
            line_comment,
            preceded(tag("/*"), comment_body),
        )))
        .parse(input);
        blanks.map_or(input, |(rest, _)| rest)
    }

    fn token<'a>(&self, input: &'a str) -> Parsed<'a, (Class, &'a str)> {
        let first =
            satisfy(|c| c.is_ascii_alphabetic() || c == '_' || self.word_starts.contains(c));
        let more = take_while(|c: char| {
            c.is_ascii_alphanumeric() || c == '_' || self.word_extras.contains(c)
        });
        let inside = recognize(many0_count(alt((
            preceded(char('\\'), anychar),
            none_of("\\\""),
        ))));
        let number = |rest| {
            if self.has_verilog_numbers {
                verilog_number(rest)
            } else {
                digit1(rest)
            }
        };
        let symbol = |rest: &'a str| match self
            .symbols
            .iter()
            .find(|symbol| rest.starts_with(**symbol))
        {
            Some(symbol) => tag(*symbol).parse(rest),
            None => fail().parse(rest),
        };
        alt((
            recognize((first, more)).map(|text| (Class::Word, text)),
            number.map(|text| (Class::Number, text)),
            delimited(char('"'), inside, char('"')).map(|text| (Class::Quoted, text)),
            symbol.map(|text| (Class::Symbol, text)),
            eof.map(|text| (Class::End, text)),
        ))
        .parse(input)
    }
}

fn verilog_number(input: &str) -> Parsed<'_, &str> {
    let decimal = (digit1, take_while(|c: char| c.is_ascii_digit() || c == '_'));
    let based = || {
        (
            char('\''),
            take_while1(|c: char| c.is_ascii_alphanumeric() || c == '_' || c == '?'),
        )
    };
    alt((recognize((decimal, opt(based()))), recognize(based()))).parse(input)
}

impl<'a> Grammar<'a, '_> {
    /// The text from its first token on.
    pub fn skip_blanks(self, input: &'a str) -> &'a str {
        self.dialect.lexicon.skip_blanks(input)
    }

    /// The byte offset at which a rest of the source begins.
    pub fn offset(self, rest: &str) -> usize {
        self.state.source.len() - rest.len()
    }

    /// Whether only spaces precede this token on its line.
    pub fn starts_line(self, token: Token) -> bool {
        self.state.source[..token.at]
            .trim_end_matches([' ', '\t'])
            .ends_with('\n')
    }

    /// Any token, or the end.
    pub fn token(self, input: &'a str) -> Parsed<'a, Token<'a>> {
        let start = self.skip_blanks(input);
        let problem = match (self.dialect.lexicon.token(start), start.chars().next()) {
            _ if start.starts_with("/*") => "this comment is never closed".to_owned(),
            (Ok((rest, (class, text))), _) => {
                return Ok((
                    rest,
                    Token {
                        class,
                        text,
                        at: self.offset(start),
                    },
                ));
            }
            (_, Some('"')) => "this string is never closed".to_owned(),
            (_, other) => format!("unexpected character {:?}", other.unwrap_or_default()),
        };
        Fault::stop(start, Error::input(problem))
    }

    /// A token of this class. `what` describes it for the error.
    pub fn class(
        self,
        class: Class,
        what: &'static str,
    ) -> impl Fn(&'a str) -> Parsed<'a, Token<'a>> {
        move |input| {
            let token = verify(
                |rest| self.token(rest),
                |token: &Token| token.class == class,
            )
            .parse(input);
            token.map_err(|error| instead(error, input, Cause::Expected(what)))
        }
    }

    /// This word or symbol. Other parsers may be tried if it is missing.
    pub fn accept(self, keyword: &'static str) -> impl Fn(&'a str) -> Parsed<'a, Token<'a>> {
        move |input| {
            let token = verify(
                |rest| self.token(rest),
                |token: &Token| token.keyword() == keyword,
            )
            .parse(input);
            token.map_err(|error| instead(error, input, Cause::Keyword(keyword)))
        }
    }

    /// This word or symbol, which must be there.
    pub fn expect(self, keyword: &'static str) -> impl Fn(&'a str) -> Parsed<'a, Token<'a>> {
        move |input| cut(self.accept(keyword)).parse(input)
    }

    /// One of these words or symbols.
    pub fn one_of(
        self,
        keywords: &'static [&'static str],
    ) -> impl Fn(&'a str) -> Parsed<'a, &'a str> {
        move |input| {
            let keyword = (|rest| self.token(rest)).map(Token::keyword);
            let found = verify(keyword, |found: &str| keywords.contains(&found)).parse(input);
            found.map_err(|error| instead(error, input, Cause::Keywords(keywords)))
        }
    }

    pub(super) fn report(self, Fault { rest, cause }: Fault<'a>) -> Error {
        let token = self.token(rest).map(|(_, token)| token).ok();
        let found = match token {
            Some(Token {
                class: Class::End, ..
            })
            | None => "the end".to_owned(),
            Some(Token {
                class: Class::Quoted,
                ..
            }) => "a string".to_owned(),
            Some(Token { text, .. }) => format!("`{text:.40}`"),
        };
        let keyword = token.map_or("", Token::keyword);
        let expected = |what: &str| Error::input(format!("expected {what}, found {found}"));
        let error = match (cause, (self.dialect.refusal)(keyword)) {
            (Cause::Other(error), _) | (_, Some(error)) => error,
            (Cause::Expected(what), _) => expected(what),
            (Cause::Keyword(keyword), _) => expected(&format!("`{keyword}`")),
            (Cause::Keywords(keywords), _) if keyword.is_empty() => {
                expected(&keywords.join(" or "))
            }
            (Cause::Keywords(keywords), _) => {
                expected(&keywords.join(" or ")).suggest(keyword, keywords.iter().copied())
            }
        };
        error.at(self.state.source, self.offset(self.skip_blanks(rest)))
    }
}

/// Says what was expected, unless the text does not even form a token.
fn instead<'a>(error: nom::Err<Fault<'a>>, rest: &'a str, cause: Cause) -> nom::Err<Fault<'a>> {
    match error {
        nom::Err::Error(_) => nom::Err::Error(Fault { rest, cause }),
        failure => failure,
    }
}
