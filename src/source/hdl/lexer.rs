//! The tokens of Verilog and SystemVerilog: enough to find modules, directives and pragmas, and no grammar.

use crate::stack::deep;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// A keyword, an identifier or a number.
    Word,
    /// An identifier that starts with a backslash.
    Escaped,
    /// A directive or a macro, with its backtick.
    Directive,
    /// With its quotes.
    String,
    Comment,
    /// `(* ... *)`
    Attribute,
    Symbol,
}

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    /// The byte at which it starts.
    pub offset: usize,
    pub line: usize,
}

impl<'a> Token<'a> {
    /// The identifier that the token spells, if it can be one.
    pub fn name(&self) -> Option<&'a str> {
        match self.kind {
            Kind::Word => Some(self.text),
            Kind::Escaped => Some(&self.text[1..]),
            _ => None,
        }
    }

    pub fn is_code(&self) -> bool {
        !matches!(self.kind, Kind::Comment | Kind::Attribute)
    }

    /// Whether this is a comment or an attribute that gives a synthesis tool this instruction.
    pub fn is_pragma(&self, instruction: &str) -> bool {
        let mut words = self
            .text
            .split(|c| !is_word_character(c))
            .filter(|word| !word.is_empty());
        let is_addressed = match self.kind {
            Kind::Attribute => true,
            Kind::Comment => matches!(words.next(), Some("synopsys" | "synthesis" | "pragma")),
            _ => false,
        };
        is_addressed && words.any(|word| word == instruction)
    }
}

const PAIRS: [&str; 7] = ["<=", ">=", "==", "!=", "|=", "&=", "^="];

fn is_word_character(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_' || c == '$'
}

pub fn is_plain_identifier(name: &str) -> bool {
    name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
        && name.chars().all(is_word_character)
}

pub fn tokens(text: &str) -> Vec<Token<'_>> {
    let mut tokens = Vec::new();
    let (mut offset, mut line) = (0, 1);
    while let Some(first) = text[offset..].chars().next() {
        let (kind, length) = measure(&text[offset..], first);
        let own = &text[offset..offset + length];
        if !first.is_whitespace() {
            tokens.push(Token {
                kind,
                text: own,
                offset,
                line,
            });
        }
        offset += length;
        line += own.matches('\n').count();
    }
    tokens
}

/// The kind and the length of the token at the start of `rest`.
fn measure(rest: &str, first: char) -> (Kind, usize) {
    let through = |end: &str| {
        rest[2..]
            .find(end)
            .map_or(rest.len(), |at| at + 2 + end.len())
    };
    let until = |is_end: fn(char) -> bool| rest[1..].find(is_end).map_or(rest.len(), |at| at + 1);
    match first {
        '/' if rest.starts_with("//") => (Kind::Comment, until(|c| c == '\n')),
        '/' if rest.starts_with("/*") => (Kind::Comment, through("*/")),
        // `@(*)` is no attribute.
        '(' if rest.starts_with("(*") && !rest[2..].trim_start().starts_with(')') => {
            (Kind::Attribute, through("*)"))
        }
        '"' => (Kind::String, string_length(rest)),
        '`' => (Kind::Directive, until(|c| !is_word_character(c))),
        '\\' if !rest[1..].starts_with(char::is_whitespace) => {
            (Kind::Escaped, until(char::is_whitespace))
        }
        _ if is_word_character(first) => {
            (Kind::Word, until(|c| !is_word_character(c) && c != '\''))
        }
        _ if PAIRS.iter().any(|pair| rest.starts_with(pair)) => (Kind::Symbol, 2),
        _ => (Kind::Symbol, first.len_utf8()),
    }
}

/// A string that is not closed ends with its line.
fn string_length(rest: &str) -> usize {
    let mut is_escaped = false;
    for (at, c) in rest.char_indices().skip(1) {
        match c {
            '"' if !is_escaped => return at + 1,
            '\n' if !is_escaped => return at,
            _ => is_escaped = c == '\\' && !is_escaped,
        }
    }
    rest.len()
}

/// The name of the module whose definition starts with the first of these tokens.
pub fn defined_module<'a>(mut code: impl Iterator<Item = Token<'a>>) -> Option<&'a str> {
    code.next()
        .filter(|keyword| matches!(keyword.text, "module" | "macromodule"))?;
    code.find(|token| token.is_code() && !matches!(token.text, "automatic" | "static"))?
        .name()
}

/// The statement that the tokens start with.
pub fn statement<'a>(tokens: &'a [Token<'a>]) -> &'a [Token<'a>] {
    let mut depth = 0_usize;
    for (at, token) in tokens.iter().enumerate() {
        match token.text {
            "begin" | "(" | "case" | "casez" | "casex" => depth += 1,
            "end" | ")" | "endcase" => depth = depth.saturating_sub(1),
            _ => {}
        }
        if depth == 0 && matches!(token.text, ";" | "end" | "endcase") {
            let rest = &tokens[at + 1..];
            let goes_on = rest
                .iter()
                .find(|next| next.is_code())
                .is_some_and(|next| next.text == "else");
            let more = if goes_on {
                deep(|| statement(rest).len())
            } else {
                0
            };
            return &tokens[..at + 1 + more];
        }
    }
    tokens
}
