//! From formulas as they are written to terms in normal form, and to gates for their wires.

use rustc_hash::{FxHashMap, FxHashSet};

use super::atoms::{Atoms, Wired};
use super::formula::{Binary, Formula, Formulas, Shape, Unary};
use super::normal::{Contents, Junction, Strength, Term, Terms};
use crate::circuit::Lit;
use crate::stack::deep;

pub struct Converter<'a> {
    pub terms: &'a mut Terms,
    pub atoms: &'a mut Atoms,
    pub formulas: &'a Formulas,
    /// The position of each of the spec's signals among the target's.
    signals: &'a [usize],
    converted: FxHashMap<(Formula, bool), Term>,
    wired: FxHashMap<Formula, Wired>,
}

impl<'a> Converter<'a> {
    pub fn new(
        terms: &'a mut Terms,
        atoms: &'a mut Atoms,
        formulas: &'a Formulas,
        signals: &'a [usize],
    ) -> Self {
        Converter {
            terms,
            atoms,
            formulas,
            signals,
            converted: FxHashMap::default(),
            wired: FxHashMap::default(),
        }
    }

    /// The term that holds when `formula` has `value`.
    pub fn term(&mut self, formula: Formula, value: bool) -> Term {
        if let Some(&term) = self.converted.get(&(formula, value)) {
            return term;
        }
        let term = deep(|| self.convert(formula, value));
        self.converted.insert((formula, value), term);
        term
    }

    fn convert(&mut self, formula: Formula, value: bool) -> Term {
        if let Some((junction, operands)) = chain(self.formulas, (formula, value)) {
            let operands: Vec<_> = operands
                .into_iter()
                .map(|(operand, value)| self.term(operand, value))
                .collect();
            return self.terms.join(junction, operands);
        }
        match self.formulas.shape(formula) {
            Shape::Constant(constant) => Term::constant(constant == value),
            Shape::Wire(_, text) => self.atom(formula, value, self.formulas.wire_text(text)),
            Shape::Signal(_)
            | Shape::Unary(Unary::Previous, _)
            | Shape::Binary(Binary::Since, ..) => self.atom(formula, value, "the past"),
            Shape::Unary(Unary::Not, operand) => self.term(operand, !value),
            Shape::Unary(operator, operand) => match (operator, value, self.term(operand, value)) {
                (Unary::Next, _, operand) => self.terms.next(operand),
                (Unary::Always, true, operand) | (Unary::Eventually, false, operand) => {
                    self.terms.always(operand)
                }
                (.., operand) => self.terms.eventually(operand),
            },
            Shape::Binary(Binary::Iff, left, right) => {
                let clauses = [false, true].map(|case| {
                    let sides = [self.term(left, case), self.term(right, case != value)];
                    self.terms.join(Junction::Any, sides)
                });
                self.terms.join(Junction::All, clauses)
            }
            Shape::Binary(operator, left, right) => {
                let (left, right) = (self.term(left, value), self.term(right, value));
                let strength = if (operator == Binary::Until) == value {
                    Strength::Strong
                } else {
                    Strength::Weak
                };
                // `a R b` is `b W (a && b)`, and negation turns each until into a release.
                if (operator == Binary::Release) == value {
                    let both = self.terms.join(Junction::All, [left, right]);
                    self.terms.until(strength, right, both)
                } else {
                    self.terms.until(strength, left, right)
                }
            }
        }
    }

    /// `text` names the atom if it is new.
    fn atom(&mut self, formula: Formula, value: bool, text: &str) -> Term {
        let Wired { lit, reads } = self.wire(formula);
        if lit == Lit::TRUE || lit == Lit::FALSE {
            return Term::constant(lit == Lit::constant(value));
        }
        let (atom, sense) = self.atoms.number(lit, text);
        self.terms.atom(atom, value == sense, reads)
    }

    fn wire(&mut self, formula: Formula) -> Wired {
        if let Some(&known) = self.wired.get(&formula) {
            return known;
        }
        let wired = deep(|| self.build_gates(formula));
        self.wired.insert(formula, wired);
        wired
    }

    /// The front ends put no operator on the future under a wire or under an operator on the past.
    fn build_gates(&mut self, formula: Formula) -> Wired {
        let past = Contents {
            past: true,
            ..Contents::default()
        };
        match self.formulas.shape(formula) {
            Shape::Constant(value) => Wired {
                lit: Lit::constant(value),
                reads: Contents::default(),
            },
            Shape::Signal(signal) => self.atoms.signal(self.signals[signal]),
            Shape::Wire(condition, _) => self.wire(condition),
            Shape::Unary(operator, operand) => {
                let Wired { lit, reads } = self.wire(operand);
                match operator {
                    Unary::Previous => Wired {
                        lit: self.atoms.aig.delayed(lit),
                        reads: reads | past,
                    },
                    _ => Wired { lit: !lit, reads },
                }
            }
            Shape::Binary(operator, left, right) => {
                let (left, right) = (self.wire(left), self.wire(right));
                let mut reads = left.reads | right.reads;
                let aig = &mut self.atoms.aig;
                let lit = match operator {
                    Binary::And => aig.and(left.lit, right.lit),
                    Binary::Or => aig.or(left.lit, right.lit),
                    Binary::Implies => aig.or(!left.lit, right.lit),
                    Binary::Iff => !aig.xor(left.lit, right.lit),
                    _ => {
                        reads = reads | past;
                        let held_before = aig.latch(false);
                        let goes_on = aig.and(held_before, left.lit);
                        let since = aig.or(right.lit, goes_on);
                        aig.set_next(held_before, since);
                        since
                    }
                };
                Wired { lit, reads }
            }
        }
    }
}

/// The operands of a whole run of conjunctions or of disjunctions. Taking a run pair by pair would be quadratic.
fn chain(formulas: &Formulas, root: (Formula, bool)) -> Option<(Junction, Vec<(Formula, bool)>)> {
    let split = |(formula, value): (Formula, bool)| {
        let Shape::Binary(operator @ (Binary::And | Binary::Or | Binary::Implies), left, right) =
            formulas.shape(formula)
        else {
            return None;
        };
        let junction = if (operator == Binary::And) == value {
            Junction::All
        } else {
            Junction::Any
        };
        Some((
            junction,
            [
                (right, value),
                (left, value != (operator == Binary::Implies)),
            ],
        ))
    };
    let junction = split(root)?.0;
    let (mut operands, mut pending, mut seen) = (Vec::new(), vec![root], FxHashSet::default());
    while let Some(part) = pending.pop() {
        match split(part) {
            _ if !seen.insert(part) => {}
            Some((own, sides)) if own == junction => pending.extend(sides),
            _ => operands.push(part),
        }
    }
    Some((junction, operands))
}
