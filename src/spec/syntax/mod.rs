//! The one expression grammar behind TLSF, formulas and assertions, written with nom.
//!
//! A [`Dialect`] gives a language's tokens, its operators with their precedence, and the few forms that only it has.
//! All three parse to one kind of [`Tree`], which each then evaluates in its own way.

mod expression;
mod tokens;
mod tree;

use std::cell::{Cell, RefCell};

pub use expression::{Binding, Dialect, no_form};
pub use tokens::{Class, Fault, Lexicon, Parsed, Token};
pub use tree::{Expression, Form, Infix, Node, Prefix, Reduction, Slice, Tree, Window};

use crate::Result;

/// What all parsers of one text share.
struct State<'a> {
    source: &'a str,
    nodes: RefCell<Vec<Node<'a>>>,
    depth: Cell<usize>,
}

/// The parsers of one dialect, for one text.
#[derive(Clone, Copy)]
pub struct Grammar<'a, 's> {
    state: &'s State<'a>,
    dialect: &'static Dialect,
    /// Whether a word is a declared name. In formulas that decides whether `Go` is `G o`.
    pub is_name: &'s dyn Fn(&str) -> bool,
}

/// Runs a parser on the whole of a text. Gives its result, and the expressions that it refers to.
pub fn parse<'a, T>(
    source: &'a str,
    dialect: &'static Dialect,
    is_name: &dyn Fn(&str) -> bool,
    parser: impl FnOnce(Grammar<'a, '_>, &'a str) -> Parsed<'a, T>,
) -> Result<(T, Tree<'a>)> {
    let state = State {
        source,
        nodes: RefCell::default(),
        depth: Cell::new(0),
    };
    let grammar = Grammar {
        state: &state,
        dialect,
        is_name,
    };
    match parser(grammar, source) {
        Ok((_, parsed)) => Ok((
            parsed,
            Tree {
                source,
                nodes: state.nodes.into_inner(),
            },
        )),
        Err(nom::Err::Error(fault) | nom::Err::Failure(fault)) => Err(grammar.report(fault)),
        Err(nom::Err::Incomplete(_)) => Err(grammar.report(Fault::expected("", "more text"))),
    }
}
