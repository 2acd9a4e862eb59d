//! The dialect of SystemVerilog: its expressions, sequences and properties (IEEE 1800-2017, tables 11-2 and 16-3).

use nom::Parser;
use nom::branch::alt;
use nom::combinator::{opt, value};
use nom::sequence::{preceded, terminated};

use crate::Error;
use crate::spec::formula::{Binary, Unary};
use crate::spec::syntax::{
    Binding, Class, Dialect, Expression, Fault, Form, Grammar, Infix, Lexicon, Parsed, Prefix,
    Reduction, Slice, Window, no_form,
};

pub static DIALECT: Dialect = Dialect {
    lexicon: Lexicon {
        symbols: &[
            "|->", "|=>", "#-#", "#=#", "<->", "<<<", ">>>", "===", "!==", "==?", "!=?", "[->",
            "[+]", "[*", "[=", "##", "->", "==", "!=", "<=", ">=", "&&", "||", "**", "<<", ">>",
            "~&", "~|", "~^", "^~", "+:", "-:", "++", "--", "+=", "-=", "::", "&", "|", "^", "~",
            "!", "+", "-", "*", "/", "%", "<", ">", "=", "?", ":", ";", ",", ".", "(", ")", "[",
            "]", "{", "}", "@", "#", "'",
        ],
        word_starts: "$`",
        word_extras: "$",
        nests_comments: false,
        has_verilog_numbers: true,
    },
    operand_name: "an expression",
    infix,
    prefix,
    operand,
    suffix,
    refusal,
    has_big_operators: false,
};

/// The lowest level in the operand of `not` and `nexttime`. That of `always` and `s_eventually` is 0.
const NOT_LEVEL: u8 = 6;
const DELAY_LEVEL: u8 = 8;
const REPEAT_LEVEL: u8 = 9;
/// From here up, the operators are those of plain expressions.
pub const VALUE_LEVEL: u8 = 10;
const CHOICE_LEVEL: u8 = 11;
const UNARY_LEVEL: u8 = 23;

fn infix(keyword: &str) -> Option<Binding> {
    let (left, right) = (Binding::left, Binding::right);
    match keyword {
        "|->" => right(Infix::ImpliesNow, 1),
        "|=>" => right(Infix::ImpliesNext, 1),
        "until" | "s_until" | "until_with" | "s_until_with" => right(
            Infix::Until {
                is_strong: keyword.starts_with("s_"),
                overlaps: keyword.ends_with("_with"),
            },
            2,
        ),
        "or" => left(Infix::Either, 4),
        "and" => left(Infix::Both, 5),
        "throughout" => right(Infix::Throughout, 7),
        "->" => right(Infix::Logic(Binary::Implies), VALUE_LEVEL),
        "<->" => right(Infix::Logic(Binary::Iff), VALUE_LEVEL),
        "||" => left(Infix::Logic(Binary::Or), 12),
        "&&" => left(Infix::Logic(Binary::And), 13),
        "|" => left(Infix::BitOr, 14),
        "^" => left(Infix::BitXor, 15),
        "~^" | "^~" => left(Infix::BitXnor, 15),
        "&" => left(Infix::BitAnd, 16),
        "==" | "===" => left(Infix::Equal, 17),
        "!=" | "!==" => left(Infix::Unequal, 17),
        "<" => left(Infix::Less, 18),
        "<=" => left(Infix::AtMost, 18),
        ">" => left(Infix::Greater, 18),
        ">=" => left(Infix::AtLeast, 18),
        "<<" | "<<<" => left(Infix::ShiftLeft, 19),
        ">>" => left(Infix::ShiftRight, 19),
        ">>>" => left(Infix::SignedShiftRight, 19),
        "+" => left(Infix::Add, 20),
        "-" => left(Infix::Subtract, 20),
        "*" => left(Infix::Multiply, 21),
        "/" => left(Infix::Divide, 21),
        "%" => left(Infix::Modulo, 21),
        "**" => left(Infix::Power, 22),
        _ => None,
    }
}

fn prefix(keyword: &str) -> Option<(Prefix, u8)> {
    let reduce = |by| Prefix::Reduce {
        by,
        is_inverted: keyword.contains('~'),
    };
    let operator = match keyword {
        "not" => return Some((Prefix::Negate, NOT_LEVEL)),
        "!" => Prefix::Logic(Unary::Not),
        "~" => Prefix::Invert,
        "+" => Prefix::Plus,
        "-" => Prefix::Minus,
        "&" | "~&" => reduce(Reduction::And),
        "|" | "~|" => reduce(Reduction::Or),
        "^" | "~^" | "^~" => reduce(Reduction::Xor),
        _ => return None,
    };
    Some((operator, UNARY_LEVEL))
}

/// What SystemVerilog has and s4 does not read, with the way to say it where there is one.
fn refusal(keyword: &str) -> Option<Error> {
    let help = match keyword {
        "implies" => "`p implies q` is `not p or q`",
        "iff" => "`<->` compares values of one cycle",
        "[->" => "`b[->1]` is `!b[*0:$] ##1 b`",
        "if" | "case" => "within a property, use `|->` for each case",
        "inside" | "==?" | "!=?" => "use `==` and `||`",
        "module" | "checker" | "interface" | "bind" => {
            "a file holds bare assertions, on the ports and parameters of the design"
        }
        "property" | "sequence" | "let" => "write it out within `assert property (...)`",
        "wire" | "logic" | "reg" | "assign" | "always_ff" | "always_comb" | "initial" => {
            "a file holds no logic: put it in the design"
        }
        "." | "::" => "only the ports and parameters of the design can be named",
        "negedge" | "edge" => "s4 has one clock, and steps on its rising edge",
        "@" => "a clocking event can only start a property",
        "disable" => "`disable iff` can only start a property, after its clocking event",
        "'" => "there are no casts; `$signed` and `$unsigned` change a sign",
        "intersect" | "within" | "first_match" | "[=" | "#-#" | "#=#" | "accept_on"
        | "reject_on" | "sync_accept_on" | "sync_reject_on" | "dist" | "cover" | "restrict"
        | "expect" | "import" | "final" => "",
        directive if directive.starts_with('`') => "there is no preprocessor; use a `parameter`",
        _ => return None,
    };
    let error = Error::input(format!("`{keyword}` is not supported here"));
    Some(if help.is_empty() {
        error
    } else {
        error.help(help)
    })
}

fn operand<'a>(grammar: Grammar<'a, '_>, input: &'a str) -> Parsed<'a, Option<Form<'a>>> {
    let (rest, token) = grammar.token(input)?;
    let (operator, level) = match token.keyword() {
        "##" => return delay(grammar, None, rest),
        strength @ ("strong" | "weak") => {
            let operator = if strength == "strong" {
                Prefix::Strong
            } else {
                Prefix::Weak
            };
            let sequence = preceded(grammar.expect("("), grammar.closed_by(")"));
            return sequence
                .map(|sequence| Some(Form::Prefix(operator, sequence)))
                .parse(rest);
        }
        "nexttime" | "s_nexttime" => (Unary::Next, NOT_LEVEL),
        "always" | "s_always" => (Unary::Always, 0),
        "eventually" | "s_eventually" => (Unary::Eventually, 0),
        _ => return word_operand(grammar, input),
    };
    let (rest, window) =
        opt(preceded(grammar.accept("["), |rest| window(grammar, rest))).parse(rest)?;
    let (is_single, is_closed) = window.map_or((true, false), |window| {
        (window.to == Some(window.from), window.to.is_some())
    });
    let problem = match token.text {
        "eventually" if !is_closed => "needs a range with an end; `s_eventually` has none",
        "s_always" if !is_closed => "needs a range with an end; `always` has none",
        "nexttime" | "s_nexttime" if !is_single => "takes one number of cycles",
        _ => "",
    };
    if !problem.is_empty() {
        return Fault::stop(input, Error::input(format!("`{}` {problem}", token.text)));
    }
    let (rest, body) = grammar.above(level, rest)?;
    let form = window.map_or(Form::Prefix(Prefix::Logic(operator), body), |window| {
        Form::Bounded(operator, window, body)
    });
    Ok((rest, Some(form)))
}

/// A call or a concatenation.
pub fn word_operand<'a>(grammar: Grammar<'a, '_>, input: &'a str) -> Parsed<'a, Option<Form<'a>>> {
    let (rest, token) = grammar.token(input)?;
    if token.class == Class::Word && token.text.starts_with('$') {
        let arguments = opt(preceded(grammar.accept("("), grammar.list(")")));
        return arguments
            .map(|arguments| Some(Form::Call(token.text, arguments.unwrap_or_default())))
            .parse(rest);
    }
    if token.keyword() != "{" {
        return no_form(input);
    }
    let (rest, parts) = grammar.list_before("}")(rest)?;
    if let [count] = parts[..]
        && grammar.accept("{")(rest).is_ok()
    {
        let (rest, repeated) = grammar.closed_by("}")(rest)?;
        return Ok((rest, Some(Form::Replication(count, repeated))));
    }
    let (rest, _) = grammar.expect("}")(rest)?;
    Ok((rest, Some(Form::Braces(parts))))
}

fn suffix<'a>(
    grammar: Grammar<'a, '_>,
    left: Expression,
    lowest: u8,
    input: &'a str,
) -> Parsed<'a, Option<Form<'a>>> {
    let (rest, token) = grammar.token(input)?;
    match token.keyword() {
        "[" => select(grammar, left, rest),
        "?" if lowest <= CHOICE_LEVEL => {
            let (rest, (first, second)) = (grammar.closed_by(":"), |rest| {
                grammar.above(CHOICE_LEVEL, rest)
            })
                .parse(rest)?;
            Ok((rest, Some(Form::Choice([left, first, second]))))
        }
        "[*" | "[+]" if lowest <= REPEAT_LEVEL => {
            let bounded = preceded(grammar.accept("[*"), |rest| window(grammar, rest));
            let count = alt((|rest| open_window(grammar, rest), bounded));
            count
                .map(|count| Some(Form::Repeat(left, count)))
                .parse(input)
        }
        "##" if lowest <= DELAY_LEVEL => delay(grammar, Some(left), rest),
        _ => no_form(input),
    }
}

/// What follows the `[` after a bus.
pub fn select<'a>(
    grammar: Grammar<'a, '_>,
    bus: Expression,
    input: &'a str,
) -> Parsed<'a, Option<Form<'a>>> {
    let index = |rest| grammar.expression(rest);
    let kind = alt((
        value(Slice::Between, grammar.accept(":")),
        value(Slice::Upward, grammar.accept("+:")),
        value(Slice::Downward, grammar.accept("-:")),
    ));
    let (rest, (first, second)) =
        terminated((index, opt((kind, index))), grammar.expect("]")).parse(input)?;
    let form = second.map_or(Form::Index(bus, first), |(kind, second)| {
        Form::Slice(bus, kind, [first, second])
    });
    Ok((rest, Some(form)))
}

/// What follows `##`.
fn delay<'a>(
    grammar: Grammar<'a, '_>,
    first: Option<Expression>,
    input: &'a str,
) -> Parsed<'a, Option<Form<'a>>> {
    let cycles = alt((
        |rest| open_window(grammar, rest),
        preceded(grammar.accept("["), |rest| window(grammar, rest)),
        (|rest| grammar.primary(rest)).map(|from| Window {
            from,
            to: Some(from),
        }),
    ));
    let (rest, (cycles, second)) =
        (cycles, |rest| grammar.above(DELAY_LEVEL + 1, rest)).parse(input)?;
    Ok((rest, Some(Form::Delay(first, cycles, second))))
}

/// `n]`, `a:b]` or `a:$]`.
fn window<'a>(grammar: Grammar<'a, '_>, input: &'a str) -> Parsed<'a, Window> {
    let bound = |rest| grammar.expression(rest);
    let upper = opt(preceded(
        grammar.accept(":"),
        alt((value(None, grammar.accept("$")), bound.map(Some))),
    ));
    let (rest, (from, to)) = terminated((bound, upper), grammar.expect("]")).parse(input)?;
    Ok((
        rest,
        Window {
            from,
            to: to.unwrap_or(Some(from)),
        },
    ))
}

/// `[*]` or `[+]`.
fn open_window<'a>(grammar: Grammar<'a, '_>, input: &'a str) -> Parsed<'a, Window> {
    let (rest, least) = alt((
        value(0, (grammar.accept("[*"), grammar.accept("]"))),
        value(1, grammar.accept("[+]")),
    ))
    .parse(input)?;
    Ok((
        rest,
        Window {
            from: grammar.node(Form::Number(least), input, rest),
            to: None,
        },
    ))
}
