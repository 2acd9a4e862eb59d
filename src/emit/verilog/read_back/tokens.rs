//! The tokens of the Verilog that is written here.

use rustc_hash::FxHashSet;

const PAIRS: [&str; 7] = ["&&", "||", "<=", "==", "!=", "<<", ">>"];
/// The tokens that an error shows on each side of its place.
const CONTEXT: usize = 4;

pub struct Tokens<'a> {
    tokens: Vec<&'a str>,
    position: usize,
    /// The names that a `<=` assigns to.
    clocked_targets: FxHashSet<&'a str>,
}

impl<'a> Tokens<'a> {
    pub fn new(mut text: &'a str) -> Self {
        let mut tokens = Vec::new();
        while let Some(first) = text.chars().next() {
            let (length, is_token) = measure(text, first);
            tokens.extend(is_token.then(|| &text[..length]));
            text = &text[length..];
        }
        let is_part_of_a_select =
            |token: &&str| ["[", "]", ":", "-"].contains(token) || token.parse::<u64>().is_ok();
        let target = |at: usize| {
            tokens[..at]
                .iter()
                .rev()
                .copied()
                .find(|token| !is_part_of_a_select(token))
        };
        let clocked_targets = (0..tokens.len())
            .filter(|&at| tokens[at] == "<=")
            .filter_map(target)
            .collect();
        Tokens {
            tokens,
            position: 0,
            clocked_targets,
        }
    }

    pub fn is_clocked_target(&self, name: &str) -> bool {
        self.clocked_targets.contains(name)
    }

    pub fn position(&self) -> usize {
        self.position
    }

    pub fn seek(&mut self, position: usize) {
        self.position = position;
    }

    pub fn peek(&self, ahead: usize) -> Option<&'a str> {
        self.tokens.get(self.position + ahead).copied()
    }

    pub fn next(&mut self) -> Option<&'a str> {
        let token = self.peek(0)?;
        self.position += 1;
        Some(token)
    }

    pub fn eat(&mut self, token: &str) -> bool {
        let is_there = self.peek(0) == Some(token);
        self.position += usize::from(is_there);
        is_there
    }

    /// An escaped identifier may be given with its closing blank.
    pub fn expect(&mut self, tokens: &[&str]) -> Option<()> {
        tokens
            .iter()
            .all(|token| self.eat(token.trim_end()))
            .then_some(())
    }

    pub fn integer(&mut self) -> Option<i64> {
        let sign = if self.eat("-") { -1 } else { 1 };
        Some(sign * self.next()?.parse::<i64>().ok()?)
    }

    /// Skips to just after `end`, unless a `forbidden` token comes first.
    pub fn skip_through(&mut self, end: &str, forbidden: &[&str]) -> Option<()> {
        while !self.eat(end) {
            self.next().filter(|token| !forbidden.contains(token))?;
        }
        Some(())
    }

    pub fn surroundings(&self) -> String {
        self.tokens
            [self.position.saturating_sub(CONTEXT)..self.tokens.len().min(self.position + CONTEXT)]
            .join(" ")
    }
}

/// The length of what `text` starts with, and whether that is a token.
fn measure(text: &str, first: char) -> (usize, bool) {
    let until = |is_end: fn(char) -> bool| text.find(is_end).unwrap_or(text.len());
    match first {
        _ if first.is_whitespace() => (first.len_utf8(), false),
        '/' if text.starts_with("/*") => (text.find("*/").map_or(text.len(), |end| end + 2), false),
        '/' if text.starts_with("//") => (until(|c| c == '\n'), false),
        '`' if text.starts_with("`timescale") || text.starts_with("`default_nettype") => {
            (until(|c| c == '\n'), false)
        }
        '\\' => (until(char::is_whitespace), true),
        '"' => {
            let mut is_escaped = false;
            let closes = |c: char| {
                let closes = c == '"' && !is_escaped;
                is_escaped = c == '\\' && !is_escaped;
                closes
            };
            (
                text[1..].find(closes).map_or(text.len(), |end| end + 2),
                true,
            )
        }
        _ if first.is_alphanumeric() || first == '_' => {
            (until(|c| !c.is_alphanumeric() && !"_'".contains(c)), true)
        }
        _ if PAIRS.iter().any(|pair| text.starts_with(pair)) => (2, true),
        _ => (first.len_utf8(), true),
    }
}
