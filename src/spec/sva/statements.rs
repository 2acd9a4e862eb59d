//! The grammar of what stands around properties: assertions, defaults, parameters and loops.

use nom::Parser;
use nom::branch::alt;
use nom::combinator::{cut, opt, peek, value, verify};
use nom::multi::{many_till, many0, many0_count, separated_list1};
use nom::sequence::{delimited, preceded, terminated};

use super::grammar::VALUE_LEVEL;
use crate::Error;
use crate::spec::syntax::{Class, Expression, Fault, Form, Grammar, Infix, Parsed, Token};
use crate::stack::deep;

/// Blocks within blocks.
const MOST_NESTING: usize = 64;
const STARTS: &[&str] = &[
    "assert",
    "assume",
    "for",
    "if",
    "begin",
    "generate",
    "genvar",
    "parameter",
    "localparam",
    "default",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Assert,
    Assume,
}

pub struct Assertion<'a> {
    pub role: Role,
    pub label: Option<&'a str>,
    /// The byte offset of its start.
    pub at: usize,
    pub clock: Option<Token<'a>>,
    pub disable: Option<Expression>,
    pub property: Expression,
}

pub struct Parameter<'a> {
    pub name: Token<'a>,
    pub is_local: bool,
    /// The words of its type, such as `int unsigned`, and its range.
    pub keywords: Vec<&'a str>,
    pub range: Option<(Expression, Expression)>,
    pub value: Expression,
}

pub struct Loop<'a> {
    pub variable: &'a str,
    pub first: Expression,
    pub condition: Expression,
    /// The next value of the variable.
    pub next: Expression,
    pub body: Block<'a>,
}

#[derive(Default)]
pub struct Block<'a> {
    pub name: Option<&'a str>,
    pub statements: Vec<Statement<'a>>,
}

pub enum Statement<'a> {
    Assertion(Assertion<'a>),
    DefaultClock(Token<'a>),
    DefaultDisable(Expression),
    Parameter(Parameter<'a>),
    Loop(Loop<'a>),
    If(Expression, [Block<'a>; 2]),
    Block(Block<'a>),
}

type Statements<'a> = Parsed<'a, Vec<Statement<'a>>>;

/// A file of statements.
pub fn file<'a>(grammar: Grammar<'a, '_>, input: &'a str) -> Statements<'a> {
    statements(grammar, 0, grammar.class(Class::End, "the end"), input)
}

/// The text of an option: one property with an optional label, or else statements as in a file.
pub fn option<'a>(grammar: Grammar<'a, '_>, role: Role, input: &'a str) -> Statements<'a> {
    let (rest, label) = label(grammar, input)?;
    if grammar.one_of(STARTS)(rest).is_ok() && grammar.accept("if")(rest).is_err() {
        return file(grammar, input);
    }
    let end = (
        opt(grammar.accept(";")),
        grammar.class(Class::End, "an operator or the end"),
    );
    let assertion = terminated(|rest| property(grammar, role, label, 0, rest), end);
    assertion
        .map(|assertion| vec![Statement::Assertion(assertion)])
        .parse(rest)
}

fn statements<'a>(
    grammar: Grammar<'a, '_>,
    depth: usize,
    end: impl Fn(&'a str) -> Parsed<'a, Token<'a>>,
    input: &'a str,
) -> Statements<'a> {
    let (rest, (groups, _)) =
        many_till(cut(|rest| statement(grammar, depth, rest)), end).parse(input)?;
    Ok((rest, groups.into_iter().flatten().collect()))
}

fn name<'a>(grammar: Grammar<'a, '_>) -> impl Fn(&'a str) -> Parsed<'a, Token<'a>> {
    move |input| cut(grammar.class(Class::Word, "a name")).parse(input)
}

fn label<'a>(grammar: Grammar<'a, '_>, input: &'a str) -> Parsed<'a, Option<&'a str>> {
    let word = verify(grammar.class(Class::Word, "a label"), |word: &Token| {
        word.text != "begin"
    });
    opt(terminated(word, grammar.accept(":")).map(|word| word.text)).parse(input)
}

/// The `: name` after `begin`, `end` and their kin.
fn block_name<'a>(grammar: Grammar<'a, '_>, input: &'a str) -> Parsed<'a, Option<&'a str>> {
    opt(preceded(grammar.accept(":"), name(grammar)).map(|word| word.text)).parse(input)
}

fn statement<'a>(grammar: Grammar<'a, '_>, depth: usize, input: &'a str) -> Statements<'a> {
    if depth > MOST_NESTING {
        return Fault::stop(
            input,
            Error::input(format!(
                "blocks are nested past the limit of {MOST_NESTING} levels"
            )),
        );
    }
    if let (rest, Some(_)) = opt(grammar.accept(";")).parse(input)? {
        return Ok((rest, Vec::new()));
    }
    let (rest, label) = label(grammar, input)?;
    let (rest, keyword) = grammar.one_of(STARTS)(rest)?;
    let body = |rest| deep(|| block(grammar, depth + 1, rest));
    let (rest, statement) = match keyword {
        "assert" | "assume" => {
            let at = grammar.offset(grammar.skip_blanks(input));
            assertion(grammar, keyword, label, at, rest)?
        }
        "for" => (|rest| for_loop(grammar, body, rest))
            .map(Statement::Loop)
            .parse(rest)?,
        "if" => {
            let condition = preceded(grammar.expect("("), grammar.closed_by(")"));
            let (rest, (condition, first, second)) =
                (condition, body, opt(preceded(grammar.accept("else"), body))).parse(rest)?;
            (
                rest,
                Statement::If(condition, [first, second.unwrap_or_default()]),
            )
        }
        "begin" => {
            let (rest, name) = block_name(grammar, rest)?;
            let (rest, statements) = statements(grammar, depth + 1, grammar.accept("end"), rest)?;
            (
                block_name(grammar, rest)?.0,
                Statement::Block(Block {
                    name: name.or(label),
                    statements,
                }),
            )
        }
        "generate" => return statements(grammar, depth + 1, grammar.accept("endgenerate"), rest),
        "genvar" => {
            let names = separated_list1(grammar.accept(","), name(grammar));
            return terminated(names, grammar.expect(";"))
                .map(|_| Vec::new())
                .parse(rest);
        }
        "default" => default(grammar, rest)?,
        _ => return parameters(grammar, keyword == "localparam", rest),
    };
    Ok((rest, vec![statement]))
}

/// What follows the `keyword`, `assert` or `assume`, of a statement that starts at the offset `at`.
fn assertion<'a>(
    grammar: Grammar<'a, '_>,
    keyword: &str,
    label: Option<&'a str>,
    at: usize,
    rest: &'a str,
) -> Parsed<'a, Statement<'a>> {
    let role = if keyword == "assert" {
        Role::Assert
    } else {
        Role::Assume
    };
    if grammar.accept("property")(rest).is_err() {
        let error = Error::input(format!("an immediate `{keyword}` is not supported"));
        return Fault::stop(
            rest,
            error.help(format!("write `{keyword} property (...)`")),
        );
    }
    let head = (grammar.expect("property"), grammar.expect("("));
    let tail = (grammar.expect(")"), |rest| actions(grammar, rest));
    delimited(head, |rest| property(grammar, role, label, at, rest), tail)
        .map(Statement::Assertion)
        .parse(rest)
}

/// One statement as the body of another.
fn block<'a>(grammar: Grammar<'a, '_>, depth: usize, input: &'a str) -> Parsed<'a, Block<'a>> {
    let (rest, mut statements) = cut(|rest| statement(grammar, depth, rest)).parse(input)?;
    if let [Statement::Block(block)] = &mut statements[..] {
        return Ok((rest, std::mem::take(block)));
    }
    Ok((
        rest,
        Block {
            name: None,
            statements,
        },
    ))
}

fn property<'a>(
    grammar: Grammar<'a, '_>,
    role: Role,
    label: Option<&'a str>,
    at: usize,
    input: &'a str,
) -> Parsed<'a, Assertion<'a>> {
    let clock = opt(|rest| clocking_event(grammar, rest));
    let disable = opt(preceded(
        (
            grammar.accept("disable"),
            grammar.expect("iff"),
            grammar.expect("("),
        ),
        grammar.closed_by(")"),
    ));
    let (rest, (clock, disable, property)) =
        (clock, disable, |rest| grammar.expression(rest)).parse(input)?;
    Ok((
        rest,
        Assertion {
            role,
            label,
            at,
            clock,
            disable,
            property,
        },
    ))
}

fn clocking_event<'a>(grammar: Grammar<'a, '_>, input: &'a str) -> Parsed<'a, Token<'a>> {
    delimited(
        (
            grammar.accept("@"),
            grammar.expect("("),
            grammar.expect("posedge"),
        ),
        name(grammar),
        grammar.expect(")"),
    )
    .parse(input)
}

/// The `;` after an assertion, or the messages that a simulator would print, which mean nothing here.
fn actions<'a>(grammar: Grammar<'a, '_>, input: &'a str) -> Parsed<'a, ()> {
    let message = |rest| {
        let task = verify(
            grammar.class(Class::Word, "a system task"),
            |word: &Token| word.text.starts_with('$'),
        );
        let argument = verify(
            |rest| grammar.token(rest),
            |token: &Token| token.class != Class::End && token.keyword() != ";",
        );
        value((), (task, many0_count(argument), grammar.expect(";"))).parse(rest)
    };
    let action = |rest| {
        let several = value(
            (),
            (
                grammar.accept("begin"),
                many0_count(message),
                grammar.expect("end"),
            ),
        );
        alt((message, several, value((), grammar.expect(";")))).parse(rest)
    };
    let on_failure = || preceded(grammar.accept("else"), action);
    let has_message = peek(alt((
        grammar.accept("begin"),
        grammar.class(Class::Word, "`;`"),
    )));
    // After a plain `;`, an `else` belongs to an enclosing `if`.
    alt((
        on_failure(),
        value((), (has_message, action, opt(on_failure()))),
        value((), grammar.expect(";")),
    ))
    .parse(input)
}

/// What follows `default`.
fn default<'a>(grammar: Grammar<'a, '_>, input: &'a str) -> Parsed<'a, Statement<'a>> {
    let (rest, keyword) = grammar.one_of(&["clocking", "disable"])(input)?;
    if keyword == "disable" {
        return preceded(grammar.expect("iff"), grammar.closed_by(";"))
            .map(Statement::DefaultDisable)
            .parse(rest);
    }
    let end = (grammar.expect(";"), grammar.expect("endclocking"), |rest| {
        block_name(grammar, rest)
    });
    let clock = delimited(
        opt(grammar.class(Class::Word, "a name")),
        cut(|rest| clocking_event(grammar, rest)),
        end,
    );
    clock.map(Statement::DefaultClock).parse(rest)
}

/// What follows `parameter` or `localparam`.
fn parameters<'a>(grammar: Grammar<'a, '_>, is_local: bool, input: &'a str) -> Statements<'a> {
    let keywords = many0(grammar.one_of(&["int", "integer", "logic", "bit", "signed", "unsigned"]));
    let range = opt(preceded(
        grammar.accept("["),
        (grammar.closed_by(":"), grammar.closed_by("]")),
    ));
    let assignment = (terminated(name(grammar), grammar.expect("=")), |rest| {
        grammar.above(VALUE_LEVEL, rest)
    });
    let assignments = terminated(
        separated_list1(grammar.accept(","), assignment),
        grammar.expect(";"),
    );
    let (rest, (keywords, range, assignments)) = (keywords, range, assignments).parse(input)?;
    let parameter = |(name, value)| {
        Statement::Parameter(Parameter {
            name,
            is_local,
            keywords: keywords.clone(),
            range,
            value,
        })
    };
    Ok((rest, assignments.into_iter().map(parameter).collect()))
}

/// What follows `for`.
fn for_loop<'a>(
    grammar: Grammar<'a, '_>,
    body: impl Fn(&'a str) -> Parsed<'a, Block<'a>>,
    input: &'a str,
) -> Parsed<'a, Loop<'a>> {
    let head = (
        grammar.expect("("),
        opt(grammar.one_of(&["genvar", "int", "integer"])),
    );
    let (rest, variable) = delimited(head, name(grammar), grammar.expect("=")).parse(input)?;
    let (rest, (first, condition)) =
        (grammar.closed_by(";"), grammar.closed_by(";")).parse(rest)?;
    let (rest, next) = terminated(
        |rest| loop_step(grammar, variable.text, rest),
        grammar.expect(")"),
    )
    .parse(rest)?;
    let (rest, body) = body(rest)?;
    Ok((
        rest,
        Loop {
            variable: variable.text,
            first,
            condition,
            next,
            body,
        },
    ))
}

/// `i++`, `--i`, `i += n`, `i = n` and their kin, as the expression for the next value.
fn loop_step<'a>(
    grammar: Grammar<'a, '_>,
    variable: &'a str,
    input: &'a str,
) -> Parsed<'a, Expression> {
    let (rest, before) = opt(grammar.one_of(&["++", "--"])).parse(input)?;
    let (rest, stepped) = name(grammar)(rest)?;
    if stepped.text != variable {
        return Fault::stop(
            input,
            Error::input(format!("the loop must step its own variable `{variable}`")),
        );
    }
    let (rest, operator) = match before {
        Some(operator) => (rest, operator),
        None => grammar.one_of(&["++", "--", "+=", "-=", "="])(rest)?,
    };
    let (rest, amount) = match operator {
        "=" => return grammar.expression(rest),
        "++" | "--" => (rest, grammar.node(Form::Number(1), input, rest)),
        _ => grammar.expression(rest)?,
    };
    let operator = if operator.starts_with('+') {
        Infix::Add
    } else {
        Infix::Subtract
    };
    let now = grammar.node(Form::Name(variable), input, rest);
    Ok((
        rest,
        grammar.node(Form::Infix(operator, now, amount), input, rest),
    ))
}
