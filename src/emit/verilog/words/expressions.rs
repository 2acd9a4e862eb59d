//! Terms as Verilog expressions, with no more brackets than a reader needs.

use super::Writer;
use crate::emit::logic::words::{Direction, Operator, Term};
use crate::emit::verilog::functions;

/// A choice that does not fit on a line of this length gets one line for each branch.
const LINE: usize = 110;
/// Constants of more bits are written in hexadecimal.
const WIDEST_BINARY: usize = 8;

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
    pub(super) fn statement(&mut self, target: &str, mut term: Term) -> String {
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
}

/// The bits come least significant first.
pub fn constant(bits: &[bool]) -> String {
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
