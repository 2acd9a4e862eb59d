//! Places where a simulator and a synthesis tool read the text differently.

use std::collections::BTreeSet;

use super::directives::{Placed, Readers, Text};
use super::lexer::{Token, statement};
use super::staging::is_case_qualifier;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    ParallelCase,
    FullCase,
    /// `unique` or `priority`, which like `full_case` promise that some branch is taken.
    Qualifier,
    SimulationOnly,
    SynthesisOnly,
    SensitivityList,
}

pub struct Hazard {
    pub cause: Cause,
    /// The user's file and the line.
    pub place: String,
    /// The name of that file's copy.
    pub copy: String,
    /// The signals that are assigned there, or missing from the sensitivity list.
    pub signals: BTreeSet<String>,
}

impl Hazard {
    /// Whether the designer has said that the cases with no branch do not matter.
    pub fn promises_a_branch(&self) -> bool {
        matches!(self.cause, Cause::FullCase | Cause::Qualifier)
    }

    /// The warning, given the signals that the wanted outputs need.
    pub fn warning(&self, signals: &str) -> Option<String> {
        let message = match self.cause {
            Cause::ParallelCase => format!(
                "the pragma `parallel_case` is ignored for {signals}: the first matching item wins, as in simulation"
            ),
            Cause::FullCase => format!(
                "the pragma `full_case` parts synthesis from simulation for {signals}: where no item matches, a register holds and logic gives 0"
            ),
            Cause::SimulationOnly => {
                format!("code that only a simulator reads assigns {signals}, and is left out")
            }
            Cause::SynthesisOnly => {
                format!("code that only a synthesis tool reads assigns {signals}, and is taken")
            }
            Cause::SensitivityList => format!(
                "the sensitivity list lacks {signals}; the block is taken as plain logic, unlike in simulation"
            ),
            Cause::Qualifier => return None,
        };
        Some(format!("warning: {}: {message}", self.place))
    }
}

pub fn find(text: &Text) -> Vec<Hazard> {
    let mut hazards = in_one_sided_code(text);
    hazards.extend(in_statements(text));
    hazards.retain(|hazard| !hazard.signals.is_empty());
    hazards
}

fn hazard(cause: Cause, at: &Placed, signals: BTreeSet<String>) -> Hazard {
    Hazard {
        cause,
        place: format!("{}:{}", at.path.display(), at.token.line),
        copy: at.copy.to_owned(),
        signals,
    }
}

/// Code that only synthesis reads, or only simulation.
fn in_one_sided_code(text: &Text) -> Vec<Hazard> {
    let mut hazards = Vec::new();
    for run in text.tokens.chunk_by(|a, b| a.readers == b.readers) {
        let cause = match run[0].readers {
            readers if readers == Readers::BOTH => continue,
            readers if readers.synthesis => Cause::SynthesisOnly,
            _ => Cause::SimulationOnly,
        };
        let tokens: Vec<_> = run.iter().map(|placed| placed.token).collect();
        hazards.push(hazard(cause, &run[0], assigned(&tokens)));
    }
    hazards
}

/// Statements that both read, but may take in different ways.
fn in_statements(text: &Text) -> Vec<Hazard> {
    let placed: Vec<_> = text
        .tokens
        .iter()
        .filter(|placed| placed.readers.synthesis)
        .collect();
    let tokens: Vec<_> = placed.iter().map(|placed| placed.token).collect();
    let mut hazards = Vec::new();
    for (at, token) in tokens.iter().enumerate() {
        let mut add = |cause, signals| hazards.push(hazard(cause, placed[at], signals));
        if token.is_pragma("parallel_case") {
            add(Cause::ParallelCase, assigned(case_around(&tokens, at)));
        }
        if token.is_pragma("full_case") {
            add(Cause::FullCase, assigned(case_around(&tokens, at)));
        }
        if is_case_qualifier(&tokens[at..]) {
            add(Cause::Qualifier, assigned(statement(&tokens[at + 1..])));
        }
        if token.text == "always" {
            add(Cause::SensitivityList, unlisted(&tokens[at + 1..]));
        }
    }
    hazards
}

fn is_case(token: &Token) -> bool {
    matches!(token.text, "case" | "casez" | "casex")
}

/// The `case` that a pragma belongs to. An attribute stands before it, and a comment after its subject.
fn case_around<'a>(tokens: &'a [Token<'a>], pragma: usize) -> &'a [Token<'a>] {
    let start = match tokens[pragma].text.starts_with("(*") {
        true => Some(pragma),
        false => tokens[..pragma].iter().rposition(is_case),
    };
    start.map_or(&[], |start| statement(&tokens[start..]))
}

/// The names on the left of the assignments.
fn assigned(tokens: &[Token]) -> BTreeSet<String> {
    let mut names = BTreeSet::new();
    // The names that would be assigned if an assignment came next.
    let mut candidates = Vec::new();
    let (mut brackets, mut braces) = (0_usize, 0_usize);
    let mut is_on_the_right = false;
    let mut follows_a_dot = false;
    for token in tokens.iter().filter(|token| token.is_code()) {
        match (token.text, token.name()) {
            ("(" | "[", _) => brackets += 1,
            (")" | "]", _) => brackets = brackets.saturating_sub(1),
            _ if brackets > 0 => {}
            (";", _) => is_on_the_right = false,
            _ if is_on_the_right => {}
            ("{", _) => {
                braces += 1;
                candidates.clear();
            }
            ("}", _) => braces = braces.saturating_sub(1),
            ("=" | "<=" | "|=" | "&=" | "^=", _) => {
                names.extend(candidates.drain(..).map(str::to_owned));
                is_on_the_right = true;
            }
            (_, Some(name)) if braces > 0 => candidates.push(name),
            (_, Some(name)) if !follows_a_dot => candidates = vec![name],
            _ => {}
        }
        follows_a_dot = token.text == ".";
    }
    names
}

/// For `@(a or b) statement`, the names that the statement uses, and neither lists nor assigns.
fn unlisted(tokens: &[Token]) -> BTreeSet<String> {
    let starts_a_list = matches!(tokens, [at, open, ..] if at.text == "@" && open.text == "(");
    let Some(close) = tokens
        .iter()
        .position(|token| token.text == ")")
        .filter(|_| starts_a_list)
    else {
        return BTreeSet::new();
    };
    let (list, body) = (&tokens[2..close], statement(&tokens[close + 1..]));
    let may_be_clocked = |token: &Token| {
        matches!(token.text, "posedge" | "negedge" | "edge" | "*") || token.text.starts_with('`')
    };
    if list.iter().any(may_be_clocked) {
        return BTreeSet::new();
    }
    let written = assigned(body);
    let is_loop_index = |name: &str| {
        body.windows(2)
            .any(|pair| pair[0].text == name && pair[1].text == "=")
    };
    let is_missing = |name: &&str| {
        !written.contains(*name)
            && !list.iter().any(|listed| listed.name() == Some(name))
            && !is_loop_index(name)
    };
    body.iter()
        .filter_map(Token::name)
        .filter(is_missing)
        .map(str::to_owned)
        .collect()
}
