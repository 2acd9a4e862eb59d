//! TLSF's dialect of expressions.

use nom::Parser;
use nom::combinator::opt;
use nom::sequence::preceded;

use crate::spec::formula::{Binary, Unary};
use crate::spec::syntax::{
    Binding, Class, Dialect, Expression, Form, Grammar, Infix, Lexicon, Parsed, Prefix, Window,
    no_form,
};

pub static DIALECT: Dialect = Dialect {
    lexicon: Lexicon {
        symbols: &[
            "<->", "(+)", "(*)", "(-)", "(\\)", "->", "<-", "<=", ">=", "==", "!=", "/=", "&&",
            "||", "..", "<", ">", "=", "!", "+", "-", "*", "/", "%", "~", "|", ":", ";", ",", "(",
            ")", "[", "]", "{", "}",
        ],
        word_starts: "@",
        word_extras: "@'",
        nests_comments: true,
        has_verilog_numbers: false,
    },
    operand_name: "an expression",
    infix,
    prefix,
    operand,
    suffix: |_, _, _, input| no_form(input),
    refusal: |_| None,
    has_big_operators: true,
};

const LOGIC_PREFIX_LEVEL: u8 = 8;
const SET_PREFIX_LEVEL: u8 = 13;
const NUMBER_PREFIX_LEVEL: u8 = 17;

fn infix(keyword: &str) -> Option<Binding> {
    let (left, right) = (Binding::left, Binding::right);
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

/// The operator of `&&[ranges] body` and its kin, and the lowest level in the body.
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

fn prefix(keyword: &str) -> Option<(Prefix, u8)> {
    let operator = match keyword {
        "!" | "NOT" => Prefix::Logic(Unary::Not),
        "X" => Prefix::Logic(Unary::Next),
        "G" => Prefix::Logic(Unary::Always),
        "F" => Prefix::Logic(Unary::Eventually),
        "SIZEOF" => Prefix::Width,
        "SIZE" => Prefix::Size,
        "MIN" => Prefix::Min,
        "MAX" => Prefix::Max,
        _ => return None,
    };
    let is_logic = matches!(operator, Prefix::Logic(_));
    Some((
        operator,
        if is_logic {
            LOGIC_PREFIX_LEVEL
        } else {
            NUMBER_PREFIX_LEVEL
        },
    ))
}

/// The words that cannot be names.
pub fn is_reserved(word: &str) -> bool {
    infix(word).is_some()
        || prefix(word).is_some()
        || matches!(word, "true" | "false" | "otherwise" | "_")
}

fn operand<'a>(grammar: Grammar<'a, '_>, input: &'a str) -> Parsed<'a, Option<Form<'a>>> {
    let (rest, token) = grammar.token(input)?;
    let (after_bracket, bracket) = grammar.token(rest)?;
    let keyword = token.keyword();
    let is_name = token.class == Class::Word && !is_reserved(keyword);
    let (rest, form) = match (keyword, bracket.keyword(), big(keyword), prefix(keyword)) {
        (_, "[", Some((operator, level)), _) => {
            let (rest, (ranges, body)) =
                (grammar.list("]"), |rest| grammar.above(level, rest)).parse(after_bracket)?;
            (rest, Form::Big(operator, ranges, body))
        }
        ("X" | "G" | "F", "[", _, Some((Prefix::Logic(operator), _))) => {
            bounded(grammar, operator, after_bracket)?
        }
        ("|", ..) => grammar
            .closed_by("|")
            .map(|set| Form::Prefix(Prefix::Size, set))
            .parse(rest)?,
        ("{", ..) => set(grammar, rest)?,
        ("true" | "false", ..) => (rest, Form::Constant(keyword == "true")),
        ("otherwise", ..) => (rest, Form::Otherwise),
        ("_", ..) => (rest, Form::Wildcard),
        (_, "[", ..) if is_name => {
            let bus = grammar.node(Form::Name(keyword), input, rest);
            grammar
                .closed_by("]")
                .map(|index| Form::Index(bus, index))
                .parse(after_bracket)?
        }
        // Cases of a definition have no separator, so a bracket at the start of a line opens a guard, not arguments.
        (_, "(", ..)
            if is_name && !(grammar.starts_line(bracket) && has_colon_in_line(after_bracket)) =>
        {
            grammar
                .list(")")
                .map(|arguments| Form::Call(keyword, arguments))
                .parse(after_bracket)?
        }
        _ => return no_form(input),
    };
    Ok((rest, Some(form)))
}

fn has_colon_in_line(rest: &str) -> bool {
    rest.lines().next().is_some_and(|line| line.contains(':'))
}

/// What follows `X[`, `G[` or `F[`.
fn bounded<'a>(grammar: Grammar<'a, '_>, operator: Unary, input: &'a str) -> Parsed<'a, Form<'a>> {
    let (rest, (from, to)): (_, (Expression, Expression)) = match operator {
        Unary::Next => grammar
            .closed_by("]")
            .map(|steps| (steps, steps))
            .parse(input)?,
        _ => (grammar.closed_by(":"), grammar.closed_by("]")).parse(input)?,
    };
    let (rest, body) = grammar.above(LOGIC_PREFIX_LEVEL, rest)?;
    Ok((
        rest,
        Form::Bounded(operator, Window { from, to: Some(to) }, body),
    ))
}

/// What follows `{`.
fn set<'a>(grammar: Grammar<'a, '_>, input: &'a str) -> Parsed<'a, Form<'a>> {
    let (rest, members) = grammar.list_before("}")(input)?;
    let last = preceded(grammar.accept(".."), grammar.closed_by("}"));
    if let [first, second] = members[..]
        && let (rest, Some(last)) = opt(last).parse(rest)?
    {
        return Ok((rest, Form::Progression([first, second, last])));
    }
    let (rest, _) = grammar.expect("}")(rest)?;
    Ok((rest, Form::Braces(members)))
}
