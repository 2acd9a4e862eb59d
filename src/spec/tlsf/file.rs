//! The grammar of a file's sections.

use std::cell::Cell;

use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::take_while;
use nom::combinator::{cut, opt, peek, verify};
use nom::multi::{many_till, many0_count, many1, separated_list0, separated_list1};
use nom::sequence::{delimited, preceded, terminated};
use rustc_hash::FxHashMap;

use super::grammar::{DIALECT, is_reserved};
use crate::spec::syntax::{self, Class, Expression, Fault, Grammar, Parsed, Token, Tree};
use crate::{Error, Result};

const MAIN_SECTIONS: &[&str] = &[
    "INPUTS",
    "OUTPUTS",
    "INITIALLY",
    "PRESET",
    "REQUIRE",
    "REQUIREMENTS",
    "ASSERT",
    "INVARIANTS",
    "ASSUME",
    "ASSUMPTIONS",
    "GUARANTEE",
    "GUARANTEES",
];

#[derive(Clone, Copy)]
pub enum Section {
    Initially,
    Preset,
    Require,
    Assert,
    Assume,
    Guarantee,
}

impl Section {
    /// Each has a new name and, but for the first two, an old one.
    fn named(keyword: &str) -> Option<Self> {
        Some(match keyword {
            "INITIALLY" => Section::Initially,
            "PRESET" => Section::Preset,
            "REQUIRE" | "REQUIREMENTS" => Section::Require,
            "ASSERT" | "INVARIANTS" => Section::Assert,
            "ASSUME" | "ASSUMPTIONS" => Section::Assume,
            "GUARANTEE" | "GUARANTEES" => Section::Guarantee,
            _ => return None,
        })
    }
}

pub enum Definition<'a> {
    /// A constant has no arguments. A case with no guard always applies.
    Function {
        arguments: Vec<&'a str>,
        cases: Vec<(Option<Expression>, Expression)>,
    },
    /// The patterns of all values of an enumeration.
    Enumeration(Vec<&'a str>),
    /// The patterns of one value: `0`, `1` or `*` for each bit, from bit 0 on.
    Variant(Vec<&'a str>),
}

pub enum Width<'a> {
    Single,
    Bus(Expression),
    Typed(Token<'a>),
}

pub struct Declaration<'a> {
    pub name: Token<'a>,
    pub width: Width<'a>,
}

#[derive(Default)]
pub struct File<'a> {
    pub tree: Tree<'a>,
    pub is_moore: bool,
    pub is_strict: bool,
    pub targets_moore: bool,
    pub parameters: Vec<&'a str>,
    pub definitions: FxHashMap<&'a str, Definition<'a>>,
    pub inputs: Vec<Declaration<'a>>,
    pub outputs: Vec<Declaration<'a>>,
    pub properties: Vec<(Section, Expression)>,
}

impl<'a> File<'a> {
    pub fn parse(text: &'a str) -> Result<Self> {
        let (items, tree) = syntax::parse(text, &DIALECT, &|_| false, file)?;
        let mut file = File {
            tree,
            ..File::default()
        };
        for item in items {
            match item {
                Item::Semantics(words) => {
                    file.is_moore |= words.contains(&"Moore");
                    file.is_strict |= words.contains(&"Strict");
                }
                Item::Target(word) => file.targets_moore = word == "Moore",
                Item::Parameter(name) => file.parameters.push(name),
                Item::Definition(name, definition) => {
                    if file.definitions.insert(name.text, definition).is_some() {
                        return Err(Error::input(format!("`{}` is defined twice", name.text))
                            .at(text, name.at));
                    }
                }
                Item::Input(declaration) => file.inputs.push(declaration),
                Item::Output(declaration) => file.outputs.push(declaration),
                Item::Property(section, expression) => file.properties.push((section, expression)),
            }
        }
        Ok(file)
    }
}

/// One thing that a file says.
enum Item<'a> {
    Semantics(Vec<&'a str>),
    Target(&'a str),
    Parameter(&'a str),
    Definition(Token<'a>, Definition<'a>),
    Input(Declaration<'a>),
    Output(Declaration<'a>),
    Property(Section, Expression),
}

type Items<'a> = Parsed<'a, Vec<Item<'a>>>;

fn file<'a>(grammar: Grammar<'a, '_>, input: &'a str) -> Items<'a> {
    let (rest, mut items) = preceded(
        grammar.one_of(&["INFO"]),
        block(grammar, |rest| info(grammar, rest)),
    )
    .parse(input)?;
    let (mut rest, keyword) = grammar.one_of(&["GLOBAL", "MAIN"])(rest)?;
    if keyword == "GLOBAL" {
        let (after, globals) = terminated(
            block(grammar, |rest| global(grammar, rest)),
            grammar.one_of(&["MAIN"]),
        )
        .parse(rest)?;
        items.extend(globals);
        rest = after;
    }
    let end = grammar.class(Class::End, "the end of the file");
    let (rest, sections) =
        terminated(block(grammar, |rest| main(grammar, rest)), end).parse(rest)?;
    items.extend(sections);
    Ok((rest, items))
}

/// Items in braces.
fn block<'a>(
    grammar: Grammar<'a, '_>,
    item: impl Fn(&'a str) -> Items<'a>,
) -> impl Parser<&'a str, Output = Vec<Item<'a>>, Error = Fault<'a>> {
    preceded(
        grammar.expect("{"),
        many_till(cut(item), grammar.accept("}")),
    )
    .map(|(items, _)| items.into_iter().flatten().collect())
}

/// A block of items that end in `;`, which the last may omit.
fn statements<'a>(
    grammar: Grammar<'a, '_>,
    item: impl Fn(&'a str) -> Items<'a>,
    input: &'a str,
) -> Items<'a> {
    let statement = |rest| {
        let end = alt((peek(grammar.accept("}")), grammar.expect(";")));
        alt((
            grammar.accept(";").map(|_| Vec::new()),
            terminated(&item, end),
        ))
        .parse(rest)
    };
    block(grammar, statement).parse(input)
}

fn name<'a>(grammar: Grammar<'a, '_>, input: &'a str) -> Parsed<'a, Token<'a>> {
    let (rest, name) = grammar.class(Class::Word, "a name")(input)?;
    if is_reserved(name.text) {
        return Err(nom::Err::Failure(Fault::expected(
            input,
            "a name that is not reserved",
        )));
    }
    Ok((rest, name))
}

fn info<'a>(grammar: Grammar<'a, '_>, input: &'a str) -> Items<'a> {
    const FIELDS: &[&str] = &["TITLE", "DESCRIPTION", "SEMANTICS", "TARGET", "TAGS"];
    let (rest, field) = terminated(grammar.one_of(FIELDS), grammar.expect(":")).parse(input)?;
    match field {
        "SEMANTICS" => {
            let word = |rest| match opt(grammar.accept("Finite")).parse(rest)? {
                (_, Some(_)) => Fault::stop(
                    rest,
                    Error::input("semantics on finite traces are not supported"),
                ),
                _ => cut(grammar.one_of(&["Mealy", "Moore", "Strict"])).parse(rest),
            };
            separated_list1(grammar.accept(","), word)
                .map(|words| vec![Item::Semantics(words)])
                .parse(rest)
        }
        "TARGET" => grammar
            .one_of(&["Mealy", "Moore"])
            .map(|word| vec![Item::Target(word)])
            .parse(rest),
        "TAGS" => {
            let is_tag = |token: &Token| {
                token.class != Class::End
                    && token.keyword() != "}"
                    && !FIELDS.contains(&token.keyword())
            };
            many0_count(verify(|rest| grammar.token(rest), is_tag))
                .map(|_| Vec::new())
                .parse(rest)
        }
        _ => grammar
            .class(Class::Quoted, "a string")
            .map(|_| Vec::new())
            .parse(rest),
    }
}

fn global<'a>(grammar: Grammar<'a, '_>, input: &'a str) -> Items<'a> {
    let (rest, keyword) = grammar.one_of(&["PARAMETERS", "DEFINITIONS"])(input)?;
    let holds_parameters = keyword == "PARAMETERS";
    let definition = |rest| {
        if !holds_parameters && let (rest, Some(_)) = opt(grammar.accept("enum")).parse(rest)? {
            return enumeration(grammar, rest);
        }
        let (rest, (name, function)) =
            (|rest| name(grammar, rest), |rest| function(grammar, rest)).parse(rest)?;
        let mut items = vec![Item::Definition(name, function)];
        items.extend(holds_parameters.then_some(Item::Parameter(name.text)));
        Ok((rest, items))
    };
    statements(grammar, definition, rest)
}

/// What follows the name of a function or a constant.
fn function<'a>(grammar: Grammar<'a, '_>, input: &'a str) -> Parsed<'a, Definition<'a>> {
    let names = separated_list0(
        grammar.accept(","),
        (|rest| name(grammar, rest)).map(|name| name.text),
    );
    let arguments = opt(delimited(grammar.accept("("), names, grammar.expect(")")));
    let (mut rest, arguments) = terminated(arguments, grammar.expect("=")).parse(input)?;
    let expression = |rest| grammar.expression(rest);
    let mut cases = Vec::new();
    loop {
        let (after, (first, second)) =
            (expression, opt(preceded(grammar.accept(":"), expression))).parse(rest)?;
        cases.push(second.map_or((None, first), |body| (Some(first), body)));
        rest = after;
        if second.is_none() || grammar.one_of(&[";", "}"])(rest).is_ok() {
            return Ok((
                rest,
                Definition::Function {
                    arguments: arguments.unwrap_or_default(),
                    cases,
                },
            ));
        }
    }
}

/// What follows `enum`.
fn enumeration<'a>(grammar: Grammar<'a, '_>, input: &'a str) -> Items<'a> {
    let width = Cell::new(None);
    let patterns = separated_list1(grammar.accept(","), |rest| pattern(grammar, &width, rest));
    let variant = (
        terminated(|rest| name(grammar, rest), grammar.expect(":")),
        patterns,
    );
    let (rest, (own_name, _, variants)) = (
        |rest| name(grammar, rest),
        grammar.expect("="),
        many1(variant),
    )
        .parse(input)?;
    let all = variants
        .iter()
        .flat_map(|(_, patterns)| patterns)
        .copied()
        .collect();
    let variants = variants
        .into_iter()
        .map(|(name, patterns)| Item::Definition(name, Definition::Variant(patterns)));
    Ok((
        rest,
        variants
            .chain([Item::Definition(own_name, Definition::Enumeration(all))])
            .collect(),
    ))
}

/// `width` is that of the enumeration's first pattern.
fn pattern<'a>(
    grammar: Grammar<'a, '_>,
    width: &Cell<Option<usize>>,
    input: &'a str,
) -> Parsed<'a, &'a str> {
    let (rest, pattern) =
        take_while(|c| matches!(c, '0' | '1' | '*')).parse(grammar.skip_blanks(input))?;
    match width.replace(Some(pattern.len())) {
        _ if pattern.is_empty() => Err(nom::Err::Failure(Fault::expected(
            input,
            "a pattern of `0`, `1` and `*`",
        ))),
        Some(width) if width != pattern.len() => Fault::stop(
            input,
            Error::input(format!(
                "this pattern must have {width} bits, like the first"
            )),
        ),
        _ => Ok((rest, pattern)),
    }
}

fn main<'a>(grammar: Grammar<'a, '_>, input: &'a str) -> Items<'a> {
    let (rest, keyword) = grammar.one_of(MAIN_SECTIONS)(input)?;
    let item = |rest| {
        let (rest, item) = match (keyword, Section::named(keyword)) {
            (_, Some(section)) => (|rest| grammar.expression(rest))
                .map(|property| Item::Property(section, property))
                .parse(rest)?,
            ("INPUTS", _) => (|rest| declaration(grammar, rest))
                .map(Item::Input)
                .parse(rest)?,
            _ => (|rest| declaration(grammar, rest))
                .map(Item::Output)
                .parse(rest)?,
        };
        Ok((rest, vec![item]))
    };
    statements(grammar, item, rest)
}

fn declaration<'a>(grammar: Grammar<'a, '_>, input: &'a str) -> Parsed<'a, Declaration<'a>> {
    let (rest, first) = name(grammar, input)?;
    alt((
        preceded(grammar.accept("["), grammar.closed_by("]")).map(|width| Declaration {
            name: first,
            width: Width::Bus(width),
        }),
        (|rest| name(grammar, rest)).map(|name| Declaration {
            name,
            width: Width::Typed(first),
        }),
        |rest| {
            Ok((
                rest,
                Declaration {
                    name: first,
                    width: Width::Single,
                },
            ))
        },
    ))
    .parse(rest)
}
