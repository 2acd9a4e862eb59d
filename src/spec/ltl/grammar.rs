//! The dialect of Spot and Strix, with operators on the past and comparisons of buses.

use nom::Parser;
use nom::branch::alt;
use nom::combinator::{cut, opt, peek, value};
use nom::sequence::{preceded, terminated};

use crate::spec::formula::{Binary, Unary};
use crate::spec::sva;
use crate::spec::syntax::{
    Binding, Class, Dialect, Expression, Fault, Form, Grammar, Infix, Lexicon, Parsed, Prefix,
    Window, no_form,
};

pub static DIALECT: Dialect = Dialect {
    lexicon: Lexicon {
        symbols: &[
            "<-->", "<->", "<=>", "-->", "->", "=>", "==", "!=", "<=", ">=", "&&", "||", "/\\",
            "\\/", "[]", "<>", "..", "&", "|", "*", "+", "-", "^", "!", "~", "(", ")", "[", "]",
            "{", ":", ",", "=", "<", ">",
        ],
        word_starts: "@$",
        word_extras: ".",
        nests_comments: true,
        has_verilog_numbers: true,
    },
    operand_name: "a formula",
    infix,
    prefix,
    operand,
    suffix,
    refusal: |_| None,
    has_big_operators: false,
};

/// Comparisons bind tighter than these, so `X a == b` compares in the next cycle.
const PREFIX_LEVEL: u8 = 5;
const NUMBER_PREFIX_LEVEL: u8 = 8;

fn infix(keyword: &str) -> Option<Binding> {
    let (left, right) = (Binding::left, Binding::right);
    match keyword {
        "->" | "-->" | "=>" => right(Infix::Logic(Binary::Implies), 0),
        "<->" | "<-->" | "<=>" => right(Infix::Logic(Binary::Iff), 0),
        "||" | "\\/" => left(Infix::Logic(Binary::Or), 1),
        "|" | "+" => left(Infix::Terse(Binary::Or), 1),
        "xor" | "^" => left(Infix::Xor, 2),
        "&&" | "/\\" => left(Infix::Logic(Binary::And), 3),
        "&" | "*" => left(Infix::Terse(Binary::And), 3),
        "U" => right(Infix::Logic(Binary::Until), 4),
        "W" => right(Infix::Logic(Binary::WeakUntil), 4),
        "R" | "V" => right(Infix::Logic(Binary::Release), 4),
        "M" => right(Infix::StrongRelease, 4),
        "S" => right(Infix::Logic(Binary::Since), 4),
        "T" => right(Infix::Trigger, 4),
        "=" => left(Infix::Is, 6),
        "==" => left(Infix::Equal, 6),
        "!=" => left(Infix::Unequal, 6),
        "<" => left(Infix::Less, 6),
        "<=" => left(Infix::AtMost, 6),
        ">" => left(Infix::Greater, 6),
        ">=" => left(Infix::AtLeast, 6),
        "-" => left(Infix::Subtract, 7),
        _ => None,
    }
}

fn prefix(keyword: &str) -> Option<(Prefix, u8)> {
    let operator = match keyword {
        "-" => return Some((Prefix::Minus, NUMBER_PREFIX_LEVEL)),
        "!" => Prefix::Logic(Unary::Not),
        "~" => Prefix::TerseNot,
        "[]" => Prefix::Logic(Unary::Always),
        "<>" => Prefix::Logic(Unary::Eventually),
        "Y" => Prefix::Logic(Unary::Previous),
        "Z" => Prefix::WeakPrevious,
        "O" => Prefix::Once,
        "H" => Prefix::Historically,
        _ => return None,
    };
    Some((operator, PREFIX_LEVEL))
}

fn operand<'a>(grammar: Grammar<'a, '_>, input: &'a str) -> Parsed<'a, Option<Form<'a>>> {
    let (rest, token) = grammar.token(input)?;
    let is_name = !matches!(token.text, "X" | "G" | "F") && (grammar.is_name)(token.text);
    let truth = token.text.to_lowercase().parse().ok();
    let operator = match (token.class, token.text.chars().next()) {
        (Class::Quoted, _) => return Ok((rest, Some(Form::Name(token.text)))),
        (Class::Word, _) if is_name => return Ok((rest, Some(Form::Name(token.text)))),
        (Class::Word, Some('$')) | (Class::Symbol, Some('{')) => {
            return sva::word_operand(grammar.in_dialect(&sva::DIALECT), input);
        }
        (Class::Word, _) if truth.is_some() => return Ok((rest, truth.map(Form::Constant))),
        (Class::Word, Some('X')) => Unary::Next,
        (Class::Word, Some('G')) => Unary::Always,
        (Class::Word, Some('F')) => Unary::Eventually,
        _ => return no_form(input),
    };
    // The operator may be glued to what follows, as in `GFa`.
    let rest = &grammar.skip_blanks(input)[1..];
    let (rest, window) = opt(preceded(
        grammar.accept("["),
        cut(|rest| window(grammar, operator, rest)),
    ))
    .parse(rest)?;
    let (rest, body) = grammar.above(PREFIX_LEVEL, rest)?;
    let form = match window.flatten() {
        Some(window) => Form::Bounded(operator, window, body),
        None => Form::Prefix(Prefix::Logic(operator), body),
    };
    Ok((rest, Some(form)))
}

/// What follows `X[`, `G[` or `F[`. A `!` asks for the strong form, which is the same on endless runs.
fn window<'a>(
    grammar: Grammar<'a, '_>,
    operator: Unary,
    input: &'a str,
) -> Parsed<'a, Option<Window>> {
    let close = || (opt(grammar.accept("!")), grammar.expect("]"));
    let bound = |rest| match grammar.token(rest)? {
        (_, token) if token.class == Class::Number || (grammar.is_name)(token.text) => {
            grammar.above(NUMBER_PREFIX_LEVEL - 1, rest)
        }
        _ => Err(nom::Err::Error(Fault::expected(rest, "a number"))),
    };
    if operator == Unary::Next {
        let steps = alt((value(None, peek(grammar.accept("!"))), bound.map(Some)));
        let (rest, steps) = terminated(steps, close()).parse(input)?;
        return Ok((
            rest,
            steps.map(|from| Window {
                from,
                to: Some(from),
            }),
        ));
    }
    let upper = alt((value(None, grammar.accept("$")), opt(bound)));
    let upper = opt(preceded(grammar.one_of(&[":", "..", ",", "to"]), upper));
    let (rest, (from, to)) = terminated((bound, upper), close()).parse(input)?;
    Ok((
        rest,
        Some(Window {
            from,
            to: to.unwrap_or(Some(from)),
        }),
    ))
}

/// Selects are Verilog's, so that they can compute their indices.
fn suffix<'a>(
    grammar: Grammar<'a, '_>,
    left: Expression,
    _: u8,
    input: &'a str,
) -> Parsed<'a, Option<Form<'a>>> {
    match opt(grammar.accept("[")).parse(input)? {
        (rest, Some(_)) => sva::select(grammar.in_dialect(&sva::DIALECT), left, rest),
        _ => no_form(input),
    }
}
