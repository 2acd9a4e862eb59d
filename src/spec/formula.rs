//! Temporal formulas as they are written, with equal subformulas shared.

use crate::signal::Interner;
use crate::{Error, Result, limits};

/// A position in [`Formulas`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Formula(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unary {
    Not,
    Next,
    Always,
    Eventually,
    /// False in the first cycle.
    Previous,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binary {
    And,
    Or,
    Implies,
    Iff,
    Until,
    WeakUntil,
    Release,
    Since,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Shape {
    Constant(bool),
    Signal(usize),
    Unary(Unary, Formula),
    Binary(Binary, Formula, Formula),
    /// A condition on this and earlier cycles, with the position of its text. It becomes gates and latches, and
    /// automata take it as one signal, so a comparison of wide buses costs them nothing.
    Wire(Formula, usize),
}

#[derive(Clone, Copy, Debug)]
struct Facts {
    /// The formula reads a later cycle.
    looks_ahead: bool,
    /// If it does not: its value in the first cycle, if every signal is 0.
    holds_on_zeros: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Formulas {
    shapes: Interner<Shape>,
    facts: Vec<Facts>,
    texts: Interner<String>,
}

pub fn too_deep() -> Error {
    Error::input(format!(
        "once expanded, the nesting passes the limit of {} levels",
        limits::EXPANDED_NESTING
    ))
}

impl Formulas {
    pub fn shape(&self, formula: Formula) -> Shape {
        self.shapes[formula.0 as usize]
    }

    pub fn len(&self) -> usize {
        self.shapes.len()
    }

    pub fn looks_ahead(&self, formula: Formula) -> bool {
        self.facts[formula.0 as usize].looks_ahead
    }

    pub fn holds_on_zeros(&self, formula: Formula) -> bool {
        self.facts[formula.0 as usize].holds_on_zeros
    }

    pub fn make(&mut self, shape: Shape) -> Formula {
        let (position, is_new) = self.shapes.insert_full(shape);
        if is_new {
            self.facts.push(self.facts_of(shape));
        }
        Formula(position as u32)
    }

    fn facts_of(&self, shape: Shape) -> Facts {
        let looks_ahead = match shape {
            Shape::Constant(_) | Shape::Signal(_) | Shape::Wire(..) => false,
            Shape::Unary(Unary::Not | Unary::Previous, operand) => self.looks_ahead(operand),
            Shape::Unary(..)
            | Shape::Binary(Binary::Until | Binary::WeakUntil | Binary::Release, ..) => true,
            Shape::Binary(_, left, right) => self.looks_ahead(left) || self.looks_ahead(right),
        };
        let holds = |operand| self.holds_on_zeros(operand);
        let holds_on_zeros = match shape {
            Shape::Constant(value) => value,
            Shape::Wire(operand, _) | Shape::Binary(Binary::Since, _, operand) => holds(operand),
            Shape::Unary(Unary::Not, operand) => !holds(operand),
            Shape::Binary(Binary::And, left, right) => holds(left) && holds(right),
            Shape::Binary(Binary::Or, left, right) => holds(left) || holds(right),
            Shape::Binary(Binary::Implies, left, right) => !holds(left) || holds(right),
            Shape::Binary(Binary::Iff, left, right) => holds(left) == holds(right),
            Shape::Signal(_) | Shape::Unary(..) | Shape::Binary(..) => false,
        };
        Facts {
            looks_ahead,
            holds_on_zeros,
        }
    }

    pub fn constant(&mut self, value: bool) -> Formula {
        self.make(Shape::Constant(value))
    }

    pub fn as_constant(&self, formula: Formula) -> Option<bool> {
        match self.shape(formula) {
            Shape::Constant(value) => Some(value),
            _ => None,
        }
    }

    /// The condition as one signal that messages call `text`. It must not look ahead.
    pub fn wire(&mut self, condition: Formula, text: String) -> Formula {
        match self.shape(condition) {
            Shape::Constant(_) | Shape::Signal(_) | Shape::Wire(..) => condition,
            _ => {
                let text = self.texts.insert_full(text).0;
                self.make(Shape::Wire(condition, text))
            }
        }
    }

    pub fn wire_text(&self, position: usize) -> &str {
        &self.texts[position]
    }

    /// The operands of a whole run of conjunctions, from left to right.
    pub fn conjuncts(&self, root: Formula) -> Vec<Formula> {
        let (mut conjuncts, mut pending) = (Vec::new(), vec![root]);
        let mut seen = rustc_hash::FxHashSet::default();
        while let Some(formula) = pending.pop() {
            match self.shape(formula) {
                _ if !seen.insert(formula) => {}
                Shape::Binary(Binary::And, left, right) => pending.extend([right, left]),
                _ => conjuncts.push(formula),
            }
        }
        conjuncts
    }

    pub fn unary(&mut self, operator: Unary, operand: Formula) -> Formula {
        self.make(Shape::Unary(operator, operand))
    }

    pub fn binary(&mut self, operator: Binary, left: Formula, right: Formula) -> Formula {
        self.make(Shape::Binary(operator, left, right))
    }

    /// The conjunction or the disjunction of any number of operands.
    pub fn join(
        &mut self,
        operator: Binary,
        operands: impl IntoIterator<Item = Formula>,
    ) -> Formula {
        let joined = operands
            .into_iter()
            .reduce(|left, right| self.binary(operator, left, right));
        joined.unwrap_or_else(|| self.make(Shape::Constant(operator == Binary::And)))
    }

    /// `G[from:to]` or `F[from:to]`; `X[n]` is either with both ends at `n`. The error has no place yet.
    pub fn bounded(
        &mut self,
        operator: Unary,
        (from, to): (i64, i64),
        operand: Formula,
    ) -> Result<Formula> {
        if from < 0 || from.max(to) > limits::TIME_STEPS as i64 {
            let (bound, limit) = (
                if from < 0 { from } else { from.max(to) },
                limits::TIME_STEPS,
            );
            return Err(Error::input(format!(
                "the time bound {bound} lies outside the limit of 0 to {limit} steps"
            )));
        }
        if self.shapes.len() > limits::EXPANSION {
            return Err(Error::input(format!(
                "the formula expands past the limit of {} parts",
                limits::EXPANSION
            )));
        }
        if from > to {
            // Tools disagree on whether an empty `F` is true or false, so no guess is made.
            return match operator {
                Unary::Eventually => Err(Error::input(format!(
                    "the range of `F[{from}:{to}]` is empty"
                ))),
                _ => Ok(self.make(Shape::Constant(true))),
            };
        }
        let join = if operator == Unary::Eventually {
            Binary::Or
        } else {
            Binary::And
        };
        let window = (from..to).fold(operand, |rest, _| {
            let later = self.unary(Unary::Next, rest);
            self.binary(join, operand, later)
        });
        Ok((0..from).fold(window, |rest, _| self.unary(Unary::Next, rest)))
    }

    /// Like [`bounded`](Self::bounded), for a window that may have no end.
    pub fn within(
        &mut self,
        operator: Unary,
        (from, to): (usize, Option<usize>),
        operand: Formula,
    ) -> Result<Formula> {
        let from = from as i64;
        match to {
            Some(to) => self.bounded(operator, (from, to as i64), operand),
            None => {
                let endless = self.unary(operator, operand);
                self.bounded(Unary::Next, (from, from), endless)
            }
        }
    }

    /// The formula with each signal that `is_late` selects read one step later.
    pub fn delay(&mut self, root: Formula, is_late: impl Fn(usize) -> bool) -> Formula {
        let mut images: Vec<Formula> = Vec::new();
        for index in 0..=root.0 {
            let image = |formula: Formula| images[formula.0 as usize];
            images.push(match self.shape(Formula(index)) {
                Shape::Signal(signal) if is_late(signal) => self.unary(Unary::Next, Formula(index)),
                Shape::Constant(_) | Shape::Signal(_) | Shape::Wire(..) => Formula(index),
                Shape::Unary(operator, operand) => self.unary(operator, image(operand)),
                Shape::Binary(operator, left, right) => {
                    self.binary(operator, image(left), image(right))
                }
            });
        }
        images[root.0 as usize]
    }

    /// The last cycle that the formula reads, if it reads a signal and there is a last one.
    pub fn last_cycle(&self, root: Formula) -> Option<usize> {
        const ENDLESS: usize = usize::MAX;
        // How many cycles each formula reads.
        let mut lengths: Vec<usize> = Vec::new();
        for index in 0..=root.0 {
            let length = |formula: Formula| lengths[formula.0 as usize];
            lengths.push(match self.shape(Formula(index)) {
                Shape::Constant(_) => 0,
                Shape::Signal(_) | Shape::Wire(..) => 1,
                Shape::Unary(Unary::Not | Unary::Previous, operand) => length(operand),
                Shape::Unary(Unary::Next, operand) => length(operand).saturating_add(1),
                Shape::Unary(Unary::Always | Unary::Eventually, _)
                | Shape::Binary(Binary::Until | Binary::WeakUntil | Binary::Release, ..) => ENDLESS,
                Shape::Binary(_, left, right) => length(left).max(length(right)),
            });
        }
        let length = lengths[root.0 as usize];
        length.checked_sub(1).filter(|_| length != ENDLESS)
    }

    /// Fails if a formula is so deep that walking it would take too much stack. Runs of one junction are walked flat.
    pub fn check_depth(&self) -> Result<()> {
        let mut depths: Vec<usize> = Vec::with_capacity(self.shapes.len());
        for &shape in &self.shapes {
            let below = |operand: Formula| match (shape, self.shape(operand)) {
                (
                    Shape::Binary(outer @ (Binary::And | Binary::Or), ..),
                    Shape::Binary(inner, ..),
                ) if inner == outer => depths[operand.0 as usize],
                _ => depths[operand.0 as usize] + 1,
            };
            depths.push(match shape {
                Shape::Constant(_) | Shape::Signal(_) => 0,
                Shape::Unary(_, operand) | Shape::Wire(operand, _) => below(operand),
                Shape::Binary(_, left, right) => below(left).max(below(right)),
            });
        }
        if depths.iter().any(|&depth| depth > limits::EXPANDED_NESTING) {
            Err(too_deep())
        } else {
            Ok(())
        }
    }

    pub fn print(&self, root: Formula, names: &[String]) -> Result<String> {
        enum Item {
            Text(&'static str),
            Part(Formula),
        }
        let (mut text, mut pending) = (String::new(), vec![Item::Part(root)]);
        while let Some(item) = pending.pop() {
            match item {
                Item::Text(piece) => text.push_str(piece),
                Item::Part(formula) => match self.shape(formula) {
                    Shape::Constant(value) => text.push_str(if value { "true" } else { "false" }),
                    Shape::Signal(signal) => text.push_str(&format!("\"{}\"", names[signal])),
                    Shape::Wire(condition, _) => pending.push(Item::Part(condition)),
                    Shape::Unary(operator, operand) => {
                        text.push_str(["!(", "X(", "G(", "F(", "Y("][operator as usize]);
                        pending.extend([Item::Text(")"), Item::Part(operand)]);
                    }
                    Shape::Binary(operator, left, right) => {
                        let symbol = [" && ", " || ", " -> ", " <-> ", " U ", " W ", " R ", " S "]
                            [operator as usize];
                        text.push('(');
                        pending.extend([
                            Item::Text(")"),
                            Item::Part(right),
                            Item::Text(symbol),
                            Item::Part(left),
                        ]);
                    }
                },
            }
            if text.len() > limits::SPEC_BYTES {
                return Err(Error::input(format!(
                    "the formula passes the limit of {} MiB as text",
                    limits::SPEC_BYTES >> 20
                )));
            }
        }
        Ok(text)
    }
}
