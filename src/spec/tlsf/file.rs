//! The grammar of a file's sections.

use rustc_hash::FxHashMap;

use super::expression::{Expression, Node, Parser, is_reserved};
use crate::spec::lexer::{Cursor, Dialect, Kind, Token};
use crate::{Error, Result};

const DIALECT: Dialect = Dialect {
    symbols: &[
        "<->", "(+)", "(*)", "(-)", "(\\)", "->", "<-", "<=", ">=", "==", "!=", "/=", "&&", "||",
        "..", "<", ">", "=", "!", "+", "-", "*", "/", "%", "~", "|", ":", ";", ",", "(", ")", "[",
        "]", "{", "}",
    ],
    word_extras: "@'",
};

#[derive(Clone, Copy)]
pub enum Section {
    Initially,
    Preset,
    Require,
    Assert,
    Assume,
    Guarantee,
}

const SECTIONS: [(&str, Section); 10] = [
    ("INITIALLY", Section::Initially),
    ("PRESET", Section::Preset),
    ("REQUIRE", Section::Require),
    ("REQUIREMENTS", Section::Require),
    ("ASSERT", Section::Assert),
    ("INVARIANTS", Section::Assert),
    ("ASSUME", Section::Assume),
    ("ASSUMPTIONS", Section::Assume),
    ("GUARANTEE", Section::Guarantee),
    ("GUARANTEES", Section::Guarantee),
];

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
    pub nodes: Vec<Node<'a>>,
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
        let parser = Parser {
            cursor: Cursor::new(text, &DIALECT)?,
            nodes: Vec::new(),
        };
        let mut reader = Reader {
            parser,
            file: File::default(),
        };
        reader.one_of(&["INFO"])?;
        reader.block(Reader::info)?;
        if reader.one_of(&["GLOBAL", "MAIN"])? == "GLOBAL" {
            reader.block(Reader::global)?;
            reader.one_of(&["MAIN"])?;
        }
        reader.block(Reader::main)?;
        reader
            .parser
            .cursor
            .take(Kind::End, "the end of the file")?;
        Ok(File {
            nodes: reader.parser.nodes,
            ..reader.file
        })
    }
}

struct Reader<'a> {
    parser: Parser<'a>,
    file: File<'a>,
}

impl<'a> Reader<'a> {
    fn cursor(&mut self) -> &mut Cursor<'a> {
        &mut self.parser.cursor
    }

    fn one_of(&mut self, keywords: &[&'static str]) -> Result<&'a str> {
        let found = self.cursor().keyword();
        if keywords.contains(&found) {
            return self.cursor().advance().map(|_| found);
        }
        let error = self.cursor().expected(&keywords.join(" or "));
        Err(if found.is_empty() {
            error
        } else {
            error.suggest(found, keywords.iter().copied())
        })
    }

    fn name(&mut self) -> Result<Token<'a>> {
        match is_reserved(self.cursor().keyword()) {
            true => Err(self.cursor().expected("a name that is not reserved")),
            false => self.cursor().take(Kind::Word, "a name"),
        }
    }

    fn block(&mut self, mut item: impl FnMut(&mut Self) -> Result<()>) -> Result<()> {
        self.cursor().expect("{")?;
        while !self.cursor().eat("}")? {
            item(self)?;
        }
        Ok(())
    }

    /// A block of items that end in `;`, which the last may omit.
    fn statements(&mut self, mut item: impl FnMut(&mut Self) -> Result<()>) -> Result<()> {
        self.block(|reader| {
            if reader.cursor().keyword() != ";" {
                item(reader)?;
            }
            if reader.cursor().keyword() == "}" {
                Ok(())
            } else {
                reader.cursor().expect(";")
            }
        })
    }

    fn info(&mut self) -> Result<()> {
        const FIELDS: [&str; 5] = ["TITLE", "DESCRIPTION", "SEMANTICS", "TARGET", "TAGS"];
        let field = self.one_of(&FIELDS)?;
        self.cursor().expect(":")?;
        match field {
            "SEMANTICS" => loop {
                if self.cursor().keyword() == "Finite" {
                    let at = self.cursor().token.at;
                    return Err(self
                        .cursor()
                        .error("semantics on finite traces are not supported", at));
                }
                let word = self.one_of(&["Mealy", "Moore", "Strict"])?;
                self.file.is_moore |= word == "Moore";
                self.file.is_strict |= word == "Strict";
                if !self.cursor().eat(",")? {
                    break;
                }
            },
            "TARGET" => self.file.targets_moore = self.one_of(&["Mealy", "Moore"])? == "Moore",
            "TAGS" => {
                let ends =
                    |cursor: &Cursor| FIELDS.contains(&cursor.keyword()) || cursor.keyword() == "}";
                while !ends(self.cursor()) && self.cursor().advance()?.kind != Kind::End {}
            }
            _ => drop(self.cursor().take(Kind::Quoted, "a string")?),
        }
        Ok(())
    }

    fn global(&mut self) -> Result<()> {
        let holds_parameters = self.one_of(&["PARAMETERS", "DEFINITIONS"])? == "PARAMETERS";
        self.statements(|reader| {
            if !holds_parameters && reader.cursor().eat("enum")? {
                return reader.enumeration();
            }
            let name = reader.name()?;
            reader
                .file
                .parameters
                .extend(holds_parameters.then_some(name.text));
            let function = reader.function()?;
            reader.define(name, function)
        })
    }

    fn define(&mut self, name: Token<'a>, definition: Definition<'a>) -> Result<()> {
        match self.file.definitions.insert(name.text, definition) {
            Some(_) => Err(self
                .cursor()
                .error(format!("`{}` is defined twice", name.text), name.at)),
            None => Ok(()),
        }
    }

    fn function(&mut self) -> Result<Definition<'a>> {
        let (mut arguments, mut cases) = (Vec::new(), Vec::new());
        if self.cursor().eat("(")? {
            while self.cursor().keyword() != ")"
                && (arguments.is_empty() || self.cursor().eat(",")?)
            {
                arguments.push(self.name()?.text);
            }
            self.cursor().expect(")")?;
        }
        self.cursor().expect("=")?;
        loop {
            let first = self.parser.expression()?;
            if !self.cursor().eat(":")? {
                cases.push((None, first));
                break;
            }
            cases.push((Some(first), self.parser.expression()?));
            if matches!(self.cursor().keyword(), ";" | "}") {
                break;
            }
        }
        Ok(Definition::Function { arguments, cases })
    }

    fn enumeration(&mut self) -> Result<()> {
        let name = self.name()?;
        self.cursor().expect("=")?;
        let mut all: Vec<&str> = Vec::new();
        while all.is_empty() || self.cursor().token.kind == Kind::Word {
            let variant = self.name()?;
            self.cursor().expect(":")?;
            let first = all.len();
            while all.len() == first || self.cursor().eat(",")? {
                let pattern = self.pattern(all.first().map(|pattern| pattern.len()))?;
                all.push(pattern);
            }
            self.define(variant, Definition::Variant(all[first..].to_vec()))?;
        }
        self.define(name, Definition::Enumeration(all))
    }

    fn pattern(&mut self, width: Option<usize>) -> Result<&'a str> {
        let cursor = self.cursor();
        let (at, rest) = (cursor.token.at, cursor.rest());
        let pattern = &rest[..rest
            .find(|c| !matches!(c, '0' | '1' | '*'))
            .unwrap_or(rest.len())];
        match width {
            _ if pattern.is_empty() => Err(cursor.expected("a pattern of `0`, `1` and `*`")),
            Some(width) if width != pattern.len() => Err(cursor.locate(
                Error::input(format!(
                    "this pattern must have {width} bits, like the first"
                )),
                at,
            )),
            _ => cursor.resume_at(at + pattern.len()).map(|()| pattern),
        }
    }

    fn main(&mut self) -> Result<()> {
        let keyword = self.one_of(
            &[
                &["INPUTS", "OUTPUTS"],
                &SECTIONS.map(|section| section.0)[..],
            ]
            .concat(),
        )?;
        let section = SECTIONS.iter().find(|section| section.0 == keyword);
        self.statements(|reader| {
            if let Some(&(_, section)) = section {
                reader
                    .file
                    .properties
                    .push((section, reader.parser.expression()?));
                return Ok(());
            }
            let declaration = reader.declaration()?;
            if keyword == "INPUTS" {
                &mut reader.file.inputs
            } else {
                &mut reader.file.outputs
            }
            .push(declaration);
            Ok(())
        })
    }

    fn declaration(&mut self) -> Result<Declaration<'a>> {
        let name = self.name()?;
        Ok(if self.cursor().eat("[")? {
            Declaration {
                name,
                width: Width::Bus(self.parser.closed_by("]")?),
            }
        } else if self.cursor().token.kind == Kind::Word {
            Declaration {
                name: self.name()?,
                width: Width::Typed(name),
            }
        } else {
            Declaration {
                name,
                width: Width::Single,
            }
        })
    }
}
