//! Follows includes and conditionals through a design, as a synthesis tool and as a simulator would. Macros are not
//! expanded.

use std::path::Path;

use rustc_hash::FxHashSet;

use super::HdlOptions;
use super::lexer::{self, Kind, Token};
use super::staging::Stage;

/// Includes nested deeper than this form a circle, which the tool will report.
const DEEPEST_INCLUDE: usize = 16;

/// Who reads a piece of text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Readers {
    pub synthesis: bool,
    pub simulation: bool,
}

impl Readers {
    pub const BOTH: Readers = Readers {
        synthesis: true,
        simulation: true,
    };

    fn and(self, other: Readers) -> Readers {
        Readers {
            synthesis: self.synthesis && other.synthesis,
            simulation: self.simulation && other.simulation,
        }
    }

    fn not(self) -> Readers {
        Readers {
            synthesis: !self.synthesis,
            simulation: !self.simulation,
        }
    }
}

/// A token that at least one of the two reads.
#[derive(Clone, Copy)]
pub struct Placed<'a> {
    pub token: Token<'a>,
    pub path: &'a Path,
    /// The name of its file's copy.
    pub copy: &'a str,
    pub readers: Readers,
}

/// All of a design's text, in the order of reading.
pub struct Text<'a> {
    pub tokens: Vec<Placed<'a>>,
}

/// An open `ifdef`.
struct Conditional {
    /// Who reads the current branch, and who has taken no branch yet.
    current: Readers,
    waiting: Readers,
}

struct Walk<'a> {
    stage: &'a Stage,
    synthesis_macros: FxHashSet<&'a str>,
    simulation_macros: FxHashSet<&'a str>,
    conditionals: Vec<Conditional>,
    is_translating: bool,
    text: Text<'a>,
}

pub fn follow<'a>(stage: &'a Stage, options: &'a HdlOptions) -> Text<'a> {
    let given = || options.defines.iter().map(|(name, _)| name.as_str());
    let mut walk = Walk {
        stage,
        synthesis_macros: given().chain(["SYNTHESIS", "YOSYS"]).collect(),
        simulation_macros: given().collect(),
        conditionals: Vec::new(),
        is_translating: true,
        text: Text { tokens: Vec::new() },
    };
    stage.sources.iter().for_each(|&copy| walk.file(copy, 0));
    walk.text
}

impl<'a> Walk<'a> {
    fn readers(&self) -> Readers {
        let outside = Readers {
            synthesis: self.is_translating,
            simulation: true,
        };
        self.conditionals
            .iter()
            .fold(outside, |readers, open| readers.and(open.current))
    }

    fn knows(&self, name: &str) -> Readers {
        Readers {
            synthesis: self.synthesis_macros.contains(name),
            simulation: self.simulation_macros.contains(name),
        }
    }

    fn file(&mut self, copy: usize, depth: usize) {
        let file = &self.stage.copies[copy];
        let mut tokens = lexer::tokens(&file.text).into_iter().peekable();
        while let Some(token) = tokens.next() {
            let readers = self.readers();
            let mut operand = || tokens.next().map_or("", |operand| operand.text);
            match token.text {
                "`ifdef" => self.open(self.knows(operand())),
                "`ifndef" => self.open(self.knows(operand()).not()),
                "`elsif" => self.branch(self.knows(operand())),
                "`else" => self.branch(Readers::BOTH),
                "`endif" => _ = self.conditionals.pop(),
                "`undef" => self.set_macro(operand(), false),
                "`define" => {
                    self.set_macro(operand(), true);
                    // A backslash carries the body on to the next line.
                    let mut last_line = token.line;
                    while let Some(part) = tokens.next_if(|part| part.line <= last_line) {
                        last_line += usize::from(part.text.ends_with('\\'));
                    }
                }
                _ if token.is_pragma("translate_off") => self.is_translating = false,
                _ if token.is_pragma("translate_on") => self.is_translating = true,
                _ if !readers.synthesis && !readers.simulation => {}
                _ => match file
                    .included
                    .iter()
                    .find(|(offset, _)| *offset == token.offset)
                {
                    Some(&(_, included)) if depth < DEEPEST_INCLUDE => {
                        self.file(included, depth + 1)
                    }
                    _ => self.text.tokens.push(Placed {
                        token,
                        path: &file.path,
                        copy: &file.name,
                        readers,
                    }),
                },
            }
        }
    }

    fn open(&mut self, condition: Readers) {
        self.conditionals.push(Conditional {
            current: condition,
            waiting: condition.not(),
        });
    }

    fn branch(&mut self, condition: Readers) {
        if let Some(open) = self.conditionals.last_mut() {
            open.current = open.waiting.and(condition);
            open.waiting = open.waiting.and(condition.not());
        }
    }

    fn set_macro(&mut self, name: &'a str, is_defined: bool) {
        let readers = self.readers();
        for (reads, macros) in [
            (readers.synthesis, &mut self.synthesis_macros),
            (readers.simulation, &mut self.simulation_macros),
        ] {
            match (reads, is_defined) {
                (true, true) => _ = macros.insert(name),
                (true, false) => _ = macros.remove(name),
                (false, _) => {}
            }
        }
    }
}

impl Text<'_> {
    /// The time unit and precision that a simulator gives a module, as in `1ns / 1ps`.
    pub fn timescale_of(&self, module: &str) -> Option<String> {
        let simulated = self
            .tokens
            .iter()
            .filter(|placed| placed.readers.simulation && placed.token.is_code());
        let code: Vec<_> = simulated.map(|placed| placed.token).collect();
        let (mut unit, mut precision) = (None, None);
        let mut inside = None;
        for (at, token) in code.iter().enumerate() {
            inside = lexer::defined_module(code[at..].iter().copied()).or(inside);
            let applies = inside.is_none_or(|name| name == module);
            match token.text {
                "`timescale" | "timeunit" if applies => {
                    let mut times = times(&code[at..]).into_iter();
                    unit = times.next();
                    precision = times
                        .next()
                        .or(precision.filter(|_| token.kind == Kind::Word));
                }
                "timeprecision" if applies => precision = times(&code[at..]).pop(),
                "`resetall" => (unit, precision) = (None, None),
                "endmodule" if inside == Some(module) => break,
                "endmodule" => inside = None,
                _ => {}
            }
        }
        let unit = unit?;
        Some(format!("{unit} / {}", precision.as_ref().unwrap_or(&unit)))
    }
}

/// The times such as `10ns` that follow the first token on its line.
fn times(code: &[Token]) -> Vec<String> {
    let operands = code[1..].iter().take_while(|token| {
        token.line == code[0].line && (token.kind == Kind::Word || token.text == "/")
    });
    let joined: String = operands.map(|token| token.text).collect();
    let time = |text: &str| {
        let time = &text[..=text.find('s')?];
        crate::machine::is_time(time).then(|| time.to_owned())
    };
    joined.split('/').map_while(time).collect()
}
