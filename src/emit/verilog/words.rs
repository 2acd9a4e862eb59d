//! The small style for a design on whole buses: word-wide registers, a few named wires, and one line for each result.

use std::collections::BTreeMap;

use super::frame::{Body, Frame, Sections, Word};
use super::functions::{self, Function};
use super::header;
use super::names::stem;
use super::state::clocked_block;
use super::vectors::range;
use crate::emit::logic::words::{Buses, Direction, Operator, Purpose, Term, WordDesign};
use crate::machine::{Effect, Module};
use crate::{Mealy, Ports};

/// A choice that does not fit on a line of this length gets one line for each branch.
const LINE: usize = 110;
/// Constants of more bits are written in hexadecimal.
const WIDEST_BINARY: usize = 8;

/// The buses of the module that is written for these ports.
pub fn buses(ports: &Ports, module: &Module) -> Buses {
    let frame = Frame::new(ports, module);
    buses_of(&Vec::from_iter(frame.words(false).chain(frame.words(true))))
}

pub fn buses_of(words: &[&Word]) -> Buses {
    let side = |is_output| {
        let own = words.iter().filter(|word| word.is_output == is_output);
        own.map(|word| word.bits.clone()).collect()
    };
    Buses {
        inputs: side(false),
        outputs: side(true),
    }
}

pub fn words(design: &WordDesign, machine: &Mealy, module: &Module) -> String {
    let mut frame = Frame::new(machine.ports(), module);
    let sections = word_sections(&mut frame, design);
    let summary = &header::of_machine(&frame, machine, sections.role.as_deref());
    frame.file(Body {
        summary,
        output_kind: "wire",
        sections,
    })
}

/// The logic for the frame's letters. Their outputs must be declared as wires.
pub fn word_sections(frame: &mut Frame, design: &WordDesign) -> Sections {
    let restarts = matches!(
        frame.module.effect(),
        Effect::Synchronous | Effect::Asynchronous
    );
    let inputs = frame
        .words(false)
        .map(|word| (word.name.clone(), word.bits.clone()));
    let mut writer = Writer {
        reads_input: vec![false; frame.inputs.len()],
        inputs: inputs.collect(),
        frame,
        design,
        registers: Vec::new(),
        wires: BTreeMap::new(),
        functions: BTreeMap::new(),
    };
    let registers = writer.declare_registers();
    let logic = writer.logic();
    let clocked = writer.clocked_block(restarts);
    let functions = writer.functions.iter().map(|(&(operator, clients), name)| {
        let names = writer.frame.names.clone();
        Function {
            name,
            clients,
            names,
        }
        .text(operator)
    });
    let has_state = !design.registers.is_empty();
    Sections {
        texts: functions.chain([registers, logic, clocked]).collect(),
        role: writer.role(),
        reads_input: writer.reads_input,
        reads_clock: has_state,
        reads_reset: has_state && restarts,
    }
}

/// The identifiers of a register.
struct Register {
    current: String,
    next: String,
    start: String,
}

struct Writer<'a, 'b> {
    frame: &'a mut Frame<'b>,
    design: &'a WordDesign,
    /// The name and the bits of each input bus.
    inputs: Vec<(String, Vec<usize>)>,
    reads_input: Vec<bool>,
    registers: Vec<Register>,
    /// The terms that have a name so far.
    wires: BTreeMap<Term, String>,
    /// The function for each operator and number of clients.
    functions: BTreeMap<(Operator, usize), String>,
}

/// How tightly an expression holds together.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Binding {
    Whole,
    Unary,
    /// `|a` beside `||` would be hard to read.
    Reduction,
    Binary(Operator),
    Choice,
}

impl Writer<'_, '_> {
    /// The stem of a register's name, and a sentence on it.
    fn describe(&self, purpose: Purpose) -> (String, String) {
        let output = |bus: usize| {
            self.frame
                .words(true)
                .nth(bus)
                .map_or(String::new(), |bus| stem(&bus.name))
        };
        let (name, comment) = match purpose {
            Purpose::Output(bus) => return (output(bus), String::new()),
            Purpose::Held(bus) => {
                let comment = format!(
                    "The client that {} stays at, in the states that fix it.",
                    output(bus)
                );
                return (format!("held_{}", output(bus)), comment);
            }
            Purpose::Response {
                output: bus,
                is_inverted,
            } => {
                let (suffix, verb) = if is_inverted {
                    ("blocked", "cannot")
                } else {
                    ("held", "can")
                };
                let comment = format!("Whether a steady input {verb} raise {}.", output(bus));
                return (format!("{}_{suffix}", output(bus)), comment);
            }
            Purpose::Pending(bus) => {
                let comment = format!(
                    "The bits of {} that a steady input would raise.",
                    output(bus)
                );
                return (format!("pending_{}", output(bus)), comment);
            }
            Purpose::Mask { .. } => ("mask", "The clients that come first in the round robin."),
            Purpose::Pointer { .. } => ("pointer", "The client at which the priority stands."),
            Purpose::Matrix { .. } => (
                "order",
                "For each pair of clients, whether the higher one goes first.",
            ),
            Purpose::Tree { .. } => (
                "tree",
                "For each node of a tree over the clients, whether its upper half goes first.",
            ),
            Purpose::Count => ("count", "For how many more cycles that client may stay."),
            Purpose::Spare => ("mode", "What the other registers leave open."),
        };
        (name.to_owned(), comment.to_owned())
    }

    /// The kind of arbiter, if the logic picks a winner.
    fn role(&self) -> Option<String> {
        let (policy, bus) = self.design.policy()?;
        let (name, bits) = &self.inputs[bus];
        Some(header::arbiter(policy, bits.len(), name))
    }

    fn declare_registers(&mut self) -> String {
        let mut lines = Vec::new();
        for register in &self.design.registers {
            let (stem, comment) = self.describe(register.purpose);
            let comment = if comment.is_empty() {
                comment
            } else {
                format!("  // {comment}")
            };
            let [current, next] =
                ["reg", "next"].map(|suffix| self.frame.names.claim(&format!("{stem}_{suffix}")));
            let start = constant(
                &register
                    .columns
                    .iter()
                    .map(|column| column[0])
                    .collect::<Vec<_>>(),
            );
            lines.push(format!(
                "reg {}{current} = {start};{comment}",
                range(register.columns.len())
            ));
            self.registers.push(Register {
                current,
                next,
                start,
            });
        }
        lines.join("\n")
    }

    /// Every wire and every result, each after those that it reads.
    fn logic(&mut self) -> String {
        let design = self.design;
        let outputs: Vec<_> = self.frame.words(true).map(|bus| bus.name.clone()).collect();
        let mut results: Vec<_> = outputs
            .into_iter()
            .zip(&design.outputs)
            .map(|(name, &term)| (term, name, true))
            .collect();
        results.extend(
            self.registers
                .iter()
                .zip(&design.next)
                .map(|(register, &term)| (term, register.next.clone(), false)),
        );
        let is_live = design.readers();

        let (mut lines, mut last_lines) = (Vec::new(), Vec::new());
        for (term, node) in design
            .terms
            .nodes
            .iter()
            .enumerate()
            .map(|(at, node)| (Term(at), node))
            .filter(|(term, _)| is_live[term.0] > 0)
        {
            let own: Vec<_> = results.iter().filter(|result| result.0 == term).collect();
            let declare = |name: &str| format!("wire {}{name}", range(design.terms.width(term)));
            let feeds_others = is_live[term.0] > own.len();
            let meaning = node
                .meaning
                .filter(|_| feeds_others)
                .map(|(name, comment)| (name.to_owned(), comment));
            let shared_test = self
                .name_of_test(term)
                .or_else(|| self.name_of_index(term).filter(|_| own.is_empty()))
                .filter(|_| is_live[term.0] > 1)
                .map(|name| (name, ""));
            if let Some((name, comment)) = meaning.or(shared_test) {
                let name = self.frame.names.claim(&name);
                lines.extend((!comment.is_empty()).then(|| format!("\n// {comment}")));
                lines.push(self.statement(&declare(&name), term));
                self.wires.insert(term, name);
            }
            for (_, name, is_output) in own {
                let target = if *is_output {
                    format!("assign {name}")
                } else {
                    declare(name)
                };
                let statement = self.statement(&target, term);
                if feeds_others && !node.operands.is_empty() && !self.wires.contains_key(&term) {
                    lines.push(format!("\n{statement}"));
                    self.wires.insert(term, name.clone());
                } else {
                    last_lines.push((!is_output, statement));
                }
            }
        }
        last_lines.sort_by_key(|(is_next_value, _)| *is_next_value);
        let groups = last_lines.chunk_by(|a, b| a.0 == b.0).map(|group| {
            group
                .iter()
                .map(|line| line.1.as_str())
                .collect::<Vec<_>>()
                .join("\n")
        });
        let wires = lines.join("\n").trim().to_owned();
        [wires]
            .into_iter()
            .chain(groups)
            .filter(|group| !group.is_empty())
            .collect::<Vec<_>>()
            .join("\n\n")
    }

    /// Such as `any_grant_without_acknowledge`, for a test on a register and an input.
    fn name_of_test(&self, term: Term) -> Option<String> {
        let nodes = &self.design.terms.nodes;
        let operands = |term: Term, operator| {
            Some(&nodes[term.0].operands).filter(|_| nodes[term.0].operator == operator)
        };
        let name = |leaf: Term| match nodes[leaf.0].operator {
            Operator::Input(bus) => Some(stem(&self.inputs[bus].0)),
            Operator::Register(register) => Some(
                self.registers[register]
                    .current
                    .trim_end_matches("_reg")
                    .to_owned(),
            ),
            _ => None,
        };
        let pair = operands(operands(term, Operator::Any)?[0], Operator::And)?;
        let (link, second) = operands(pair[1], Operator::Not)
            .map_or(("with", pair[1]), |negated| ("without", negated[0]));
        Some(format!("any_{}_{link}_{}", name(pair[0])?, name(second)?))
    }

    /// Such as `winner_index`, for the number of a named word's one bit.
    fn name_of_index(&self, term: Term) -> Option<String> {
        let node = Some(&self.design.terms.nodes[term.0])
            .filter(|node| node.operator == Operator::Lookup)?;
        Some(format!(
            "{}_index",
            stem(self.wires.get(&node.operands[0])?)
        ))
    }

    fn statement(&mut self, target: &str, mut term: Term) -> String {
        let (text, binding) = self.expression(term);
        if binding != Binding::Choice || target.len() + text.len() < LINE {
            return format!("{target} = {text};");
        }
        let mut lines = format!("{target} =");
        while self.expression(term).1 == Binding::Choice {
            lines += &format!("\n    {} :", self.first_branch(term));
            term = self.design.terms.nodes[term.0].operands[2];
        }
        format!("{lines}\n    {};", self.expression(term).0)
    }

    /// What stands before the colon of a choice.
    fn first_branch(&mut self, choice: Term) -> String {
        let operands = &self.design.terms.nodes[choice.0].operands;
        let [condition, high] =
            [0, 1].map(|at| self.operand(operands[at], |binding| binding == Binding::Choice));
        format!("{condition} ? {high}")
    }

    /// `a != b` and `a == 0` read better than the negations of `a == b` and `|a`.
    fn negation(&mut self, term: Term) -> (String, Binding) {
        let terms = &self.design.terms;
        let (operands, comparison) = (&terms.nodes[term.0].operands, Operator::Equal);
        let text = match self.expression(term).1 {
            Binding::Reduction => format!(
                "{} == {}'b0",
                self.beside(operands[0], comparison),
                terms.width(operands[0])
            ),
            Binding::Binary(Operator::Equal) if terms.nodes[term.0].operator == comparison => {
                format!(
                    "{} != {}",
                    self.beside(operands[0], comparison),
                    self.beside(operands[1], comparison)
                )
            }
            _ => {
                let sign = if terms.width(term) == 1 { "!" } else { "~" };
                let operand = self.operand(term, |binding| binding != Binding::Whole);
                return (format!("{sign}{operand}"), Binding::Unary);
            }
        };
        (text, Binding::Binary(comparison))
    }

    fn operand(&mut self, term: Term, needs_brackets: impl Fn(Binding) -> bool) -> String {
        match self.expression(term) {
            (text, binding) if needs_brackets(binding) => format!("({text})"),
            (text, _) => text,
        }
    }

    /// An operand that stands beside a binary operator.
    fn beside(&mut self, term: Term, operator: Operator) -> String {
        let is_associative = matches!(operator, Operator::And | Operator::Or);
        self.operand(term, |binding| match binding {
            Binding::Whole | Binding::Unary => false,
            Binding::Reduction => true,
            Binding::Binary(own) => own != operator || !is_associative,
            Binding::Choice => true,
        })
    }

    fn expression(&mut self, term: Term) -> (String, Binding) {
        if let Some(name) = self.wires.get(&term) {
            return (name.clone(), Binding::Whole);
        }
        let terms = &self.design.terms;
        let (operator, operands, width) = (
            terms.nodes[term.0].operator,
            &terms.nodes[term.0].operands,
            terms.width(term),
        );
        let is_compound = |binding| binding != Binding::Whole;
        let mut binary = |symbol: &str, right: Option<String>| {
            let left = self.beside(operands[0], operator);
            let right = right.unwrap_or_else(|| self.beside(operands[1], operator));
            (
                format!("{left} {symbol} {right}"),
                Binding::Binary(operator),
            )
        };
        let is_up = |direction| direction == Direction::Up;
        match operator {
            Operator::And => binary(if width == 1 { "&&" } else { "&" }, None),
            Operator::Or => binary(if width == 1 { "||" } else { "|" }, None),
            Operator::Equal => binary("==", None),
            Operator::ShiftBy => binary("<<", None),
            Operator::Step(direction) => binary(
                if is_up(direction) { "+" } else { "-" },
                Some(format!("{width}'d1")),
            ),
            Operator::Shift(direction, amount) => binary(
                if is_up(direction) { "<<" } else { ">>" },
                Some(amount.to_string()),
            ),
            Operator::Not => self.negation(operands[0]),
            Operator::Any => (
                format!("|{}", self.operand(operands[0], is_compound)),
                Binding::Reduction,
            ),
            Operator::Choice => {
                let first = self.first_branch(term);
                (
                    format!("{first} : {}", self.expression(operands[2]).0),
                    Binding::Choice,
                )
            }
            _ => (self.primary(term), Binding::Whole),
        }
    }

    /// A name, a constant, a select, a call or a concatenation.
    fn primary(&mut self, term: Term) -> String {
        let terms = &self.design.terms;
        let node = &terms.nodes[term.0];
        if let Some(wish) = functions::name_of(node.operator) {
            let arguments: Vec<_> = node
                .operands
                .iter()
                .map(|&operand| self.expression(operand).0)
                .collect();
            let function = self
                .functions
                .entry((node.operator, terms.width(node.operands[0])));
            let name = function.or_insert_with(|| self.frame.names.claim(wish));
            return format!("{name}({})", arguments.join(", "));
        }
        let whole = node
            .operands
            .first()
            .map(|operand| terms.nodes[operand.0].operator);
        match (node.operator, whole) {
            (Operator::Input(bus), _) => {
                self.inputs[bus]
                    .1
                    .iter()
                    .for_each(|&bit| self.reads_input[bit] = true);
                self.inputs[bus].0.clone()
            }
            (Operator::Register(register), _) => self.registers[register].current.clone(),
            (Operator::Bit(at), Some(Operator::Input(bus))) => {
                self.reads_input[self.inputs[bus].1[at]] = true;
                self.frame.inputs[self.inputs[bus].1[at]].clone()
            }
            (Operator::Bit(at), _) => format!("{}[{at}]", self.primary(node.operands[0])),
            (Operator::Lookup, _) => {
                let one_hot = self.beside(node.operands[0], Operator::And);
                let digit = |&mask: &Term| format!("|({one_hot} & {})", self.primary(mask));
                concatenation(node.operands[1..].iter().map(digit).collect())
            }
            (Operator::Levels, _) => {
                let (number, digits) = (
                    self.primary(node.operands[0]),
                    terms.width(node.operands[0]),
                );
                let level = |level: usize| match level {
                    0 => format!("{number}[{}]", digits - 1),
                    _ => format!("{{{}{{{number}[{}]}}}}", 1 << level, digits - 1 - level),
                };
                concatenation((0..digits).map(level).collect())
            }
            _ => constant(
                &terms
                    .bits(term)
                    .iter()
                    .map(|bit| bit.is_negated())
                    .collect::<Vec<_>>(),
            ),
        }
    }

    fn clocked_block(&self, restarts: bool) -> String {
        if self.registers.is_empty() {
            return String::new();
        }
        let registers = || self.registers.iter();
        let updates: Vec<_> = registers()
            .map(|own| (own.current.as_str(), own.next.as_str()))
            .collect();
        let starts: Vec<_> = registers().map(|own| own.start.as_str()).collect();
        clocked_block(self.frame, &updates, restarts.then_some(&starts))
    }
}

/// The bits come least significant first.
fn constant(bits: &[bool]) -> String {
    let width = bits.len();
    if !bits.contains(&true) {
        return format!("{width}'b0");
    }
    if !bits[1..].contains(&true) {
        return format!("{width}'b1");
    }
    let (base, bits_per_digit) = if width > WIDEST_BINARY {
        ('h', 4)
    } else {
        ('b', 1)
    };
    let digit = |chunk: &[bool]| {
        format!(
            "{:x}",
            chunk
                .iter()
                .rev()
                .fold(0, |value, &bit| 2 * value + u8::from(bit))
        )
    };
    format!(
        "{width}'{base}{}",
        bits.chunks(bits_per_digit)
            .rev()
            .map(digit)
            .collect::<String>()
    )
}

/// The parts come least significant first.
fn concatenation(mut parts: Vec<String>) -> String {
    parts.reverse();
    match &parts[..] {
        [only] => format!("({only})"),
        _ => format!("{{{}}}", parts.join(", ")),
    }
}
