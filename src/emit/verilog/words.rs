//! The small style for a design on whole buses: word-wide registers, a few named wires, and one line for each result.

use std::collections::BTreeMap;

use super::frame::{Body, Frame, Sections};
use super::names::word;
use super::state::{clocked_block, summary};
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
    let side = |is_output| {
        frame
            .words(is_output)
            .map(|word| word.bits.clone())
            .collect()
    };
    Buses {
        inputs: side(false),
        outputs: side(true),
    }
}

pub fn words(design: &WordDesign, machine: &Mealy, module: &Module) -> String {
    let frame = Frame::new(machine.ports(), module);
    let mut writer = Writer {
        reads_input: vec![false; frame.inputs.len()],
        inputs: frame
            .words(false)
            .map(|word| (word.name.clone(), word.bits.clone()))
            .collect(),
        frame,
        design,
        registers: Vec::new(),
        wires: BTreeMap::new(),
        functions: BTreeMap::new(),
    };
    let registers = writer.declare_registers();
    let logic = writer.logic();
    let restarts = matches!(module.effect(), Effect::Synchronous | Effect::Asynchronous);
    let clocked = writer.clocked_block(restarts);
    let functions = writer.functions.iter().map(|(&(direction, width), name)| {
        any_before(name, direction, width, &mut writer.frame.names.clone())
    });
    let texts = functions.chain([registers, logic, clocked]).collect();
    let has_state = !design.registers.is_empty();
    writer.frame.file(Body {
        summary: &summary(machine, module),
        output_kind: "wire",
        sections: Sections {
            texts,
            reads_input: writer.reads_input,
            reads_clock: has_state,
            reads_reset: has_state && restarts,
        },
    })
}

/// The identifiers of a register.
struct Register {
    current: String,
    next: String,
    start: String,
}

struct Writer<'a> {
    frame: Frame<'a>,
    design: &'a WordDesign,
    /// The name and the bits of each input bus.
    inputs: Vec<(String, Vec<usize>)>,
    reads_input: Vec<bool>,
    registers: Vec<Register>,
    /// The terms that have a name so far.
    wires: BTreeMap<Term, String>,
    /// The function for each direction and width of a priority.
    functions: BTreeMap<(Direction, usize), String>,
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

impl Writer<'_> {
    fn declare_registers(&mut self) -> String {
        let mut lines = Vec::new();
        for register in &self.design.registers {
            let (stem, comment) = match register.purpose {
                Purpose::Output(bus) => (
                    self.frame
                        .words(true)
                        .nth(bus)
                        .map_or(String::new(), |bus| stem(&bus.name)),
                    "",
                ),
                Purpose::Mask { .. } => (
                    "mask".to_owned(),
                    "  // The clients that come first in the round robin.",
                ),
                Purpose::Spare => (
                    "mode".to_owned(),
                    "  // What the other registers leave open.",
                ),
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
        let is_live = self.live_terms(results.iter().map(|result| result.0));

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

    /// How many results and needed terms read each term.
    fn live_terms(&self, results: impl Iterator<Item = Term>) -> Vec<usize> {
        let nodes = &self.design.terms.nodes;
        let mut readers = vec![0; nodes.len()];
        results.for_each(|term| readers[term.0] += 1);
        for (at, node) in nodes.iter().enumerate().rev() {
            if readers[at] > 0 {
                node.operands
                    .iter()
                    .for_each(|operand| readers[operand.0] += 1);
            }
        }
        readers
    }

    fn statement(&mut self, target: &str, term: Term) -> String {
        let (text, binding) = self.expression(term);
        if binding != Binding::Choice || target.len() + text.len() < LINE {
            return format!("{target} = {text};");
        }
        format!("{target} =\n    {};", text.replace(" : ", " :\n    "))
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
            Operator::Not => (
                format!(
                    "{}{}",
                    if width == 1 { "!" } else { "~" },
                    self.operand(operands[0], is_compound)
                ),
                Binding::Unary,
            ),
            Operator::Any => (
                format!("|{}", self.operand(operands[0], is_compound)),
                Binding::Reduction,
            ),
            Operator::Choice => {
                let [condition, high] = [0, 1]
                    .map(|at| self.operand(operands[at], |binding| binding == Binding::Choice));
                (
                    format!("{condition} ? {high} : {}", self.expression(operands[2]).0),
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
            (Operator::AnyBefore(direction), _) => {
                let (argument, names) =
                    (self.expression(node.operands[0]).0, &mut self.frame.names);
                let wish = if direction == Direction::Up {
                    "any_below"
                } else {
                    "any_above"
                };
                format!(
                    "{}({argument})",
                    self.functions
                        .entry((direction, terms.width(term)))
                        .or_insert_with(|| names.claim(wish))
                )
            }
            (Operator::Index, _) => {
                let (one_hot, positions) = (
                    self.beside(node.operands[0], Operator::And),
                    0..terms.width(node.operands[0]),
                );
                let digit = |digit: usize| {
                    format!(
                        "|({one_hot} & {})",
                        constant(
                            &positions
                                .clone()
                                .map(|at| at >> digit & 1 == 1)
                                .collect::<Vec<_>>()
                        )
                    )
                };
                format!(
                    "{{{}}}",
                    (0..terms.width(term))
                        .rev()
                        .map(digit)
                        .collect::<Vec<_>>()
                        .join(", ")
                )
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
        clocked_block(&self.frame, &updates, restarts.then_some(&starts))
    }
}

/// A port's name without the mark of its direction.
fn stem(port: &str) -> String {
    let name = word(port);
    name.strip_suffix("_o")
        .or(name.strip_suffix("_i"))
        .unwrap_or(&name)
        .to_owned()
}

/// The bits come least significant first.
fn constant(bits: &[bool]) -> String {
    let width = bits.len();
    if !bits.contains(&true) {
        return format!("{width}'b0");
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

/// The function that finds, for each bit, whether one before it is set. `names` are those in sight of it.
fn any_before(name: &str, direction: Direction, width: usize, names: &mut super::Names) -> String {
    let (bits, i, top) = (names.claim("bits"), names.claim("i"), width - 1);
    let (side, first, head, before) = match direction {
        Direction::Up => (
            "lower",
            0,
            format!("{i} = 1; {i} < {width}; {i} = {i} + 1"),
            format!("{i} - 1"),
        ),
        Direction::Down => (
            "higher",
            top,
            format!("{i} = {}; {i} >= 0; {i} = {i} - 1", top - 1),
            format!("{i} + 1"),
        ),
    };
    format!(
        "// For each bit, whether a {side} one is set.
function [{top}:0] {name}(input [{top}:0] {bits});
    integer {i};
    begin
        {name}[{first}] = 1'b0;
        for ({head}) {name}[{i}] = {name}[{before}] | {bits}[{before}];
    end
endfunction"
    )
}
