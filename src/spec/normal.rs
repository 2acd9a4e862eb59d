//! Formulas in negation normal form, with two temporal operators beside `X`.

use rustc_hash::{FxHashMap, FxHashSet};

use super::formula::{Binary, Formula, Formulas, Shape, Unary};
use crate::limits::deep;
use crate::signal::Interner;

/// A position in [`Terms`]. Operands come before what is made of them.
pub type Term = usize;

pub const FALSE: Term = 0;
pub const TRUE: Term = 1;

/// Implications only save states, so the search for them may end.
const MOST_IMPLICATIONS: usize = 1 << 19;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Junction {
    All,
    Any,
}

impl Junction {
    pub fn dual(self) -> Self {
        if self == Junction::All {
            Junction::Any
        } else {
            Junction::All
        }
    }

    /// The junction of no operands.
    pub fn neutral(self) -> Term {
        if self == Junction::All { TRUE } else { FALSE }
    }
}

/// Whether the right side of an until must come. `G a` is a weak until with `false`, `F a` a strong one from `true`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Strength {
    Weak,
    Strong,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Constant(bool),
    Signal(usize, bool),
    /// At least two operands, sorted, and none of the same junction.
    Join(Junction, Vec<Term>),
    Next(Term),
    Until(Strength, Term, Term),
}

/// What occurs anywhere in a term.
#[derive(Clone, Copy, Default)]
pub struct Contents {
    pub next: bool,
    pub weak: bool,
    pub strong: bool,
    pub output: bool,
}

impl Contents {
    pub fn is_bounded(self) -> bool {
        !self.weak && !self.strong
    }

    pub fn is_propositional(self) -> bool {
        self.is_bounded() && !self.next
    }
}

pub struct Terms {
    kinds: Interner<Kind>,
    contents: Vec<Contents>,
    inputs: usize,
    negations: FxHashMap<Term, Term>,
    implications: FxHashMap<(Term, Term), bool>,
}

impl Terms {
    /// The normal form of `root`. Signals from `inputs` on are outputs.
    pub fn new(formulas: &Formulas, root: Formula, inputs: usize) -> (Self, Term) {
        let (kinds, contents, negations, implications) = Default::default();
        let mut terms = Terms {
            kinds,
            contents,
            inputs,
            negations,
            implications,
        };
        terms.make(Kind::Constant(false));
        terms.make(Kind::Constant(true));
        let root = terms.convert(formulas, (root, true), &mut FxHashMap::default());
        (terms, root)
    }

    pub fn len(&self) -> usize {
        self.kinds.len()
    }

    pub fn kind(&self, term: Term) -> &Kind {
        &self.kinds[term]
    }

    pub fn contents(&self, term: Term) -> Contents {
        self.contents[term]
    }

    /// The operands, if the term is this junction, and else the term alone.
    pub fn operands(&self, junction: Junction, term: Term) -> Vec<Term> {
        match self.kind(term) {
            Kind::Join(own, operands) if *own == junction => operands.clone(),
            _ if term == junction.neutral() => Vec::new(),
            _ => vec![term],
        }
    }

    fn make(&mut self, kind: Kind) -> Term {
        let (term, is_new) = self.kinds.insert_full(kind);
        if is_new {
            let mut own = Contents::default();
            let operands = match self.kinds[term] {
                Kind::Constant(_) => vec![],
                Kind::Signal(signal, _) => {
                    own.output = signal >= self.inputs;
                    vec![]
                }
                Kind::Join(_, ref operands) => operands.clone(),
                Kind::Next(operand) => {
                    own.next = true;
                    vec![operand]
                }
                Kind::Until(strength, left, right) => {
                    (own.weak, own.strong) =
                        (strength == Strength::Weak, strength == Strength::Strong);
                    vec![left, right]
                }
            };
            for Contents {
                next,
                weak,
                strong,
                output,
            } in operands.into_iter().map(|operand| self.contents[operand])
            {
                own = Contents {
                    next: own.next | next,
                    weak: own.weak | weak,
                    strong: own.strong | strong,
                    output: own.output | output,
                };
            }
            self.contents.push(own);
        }
        term
    }

    pub fn join(&mut self, junction: Junction, operands: impl IntoIterator<Item = Term>) -> Term {
        let mut flat: Vec<_> = operands
            .into_iter()
            .flat_map(|operand| self.operands(junction, operand))
            .collect();
        flat.sort_unstable();
        flat.dedup();
        let absorbing = junction.dual().neutral();
        match flat[..] {
            [] => junction.neutral(),
            [only] => only,
            [first, ..] if first == absorbing => absorbing,
            _ => self.make(Kind::Join(junction, flat)),
        }
    }

    pub fn next(&mut self, operand: Term) -> Term {
        if operand <= TRUE {
            operand
        } else {
            self.make(Kind::Next(operand))
        }
    }

    pub fn until(&mut self, strength: Strength, left: Term, right: Term) -> Term {
        match (strength, left, right) {
            (_, FALSE, _) | (_, _, TRUE) | (Strength::Strong, _, FALSE) => right,
            (Strength::Weak, TRUE, _) => TRUE,
            _ => self.make(Kind::Until(strength, left, right)),
        }
    }

    /// The term of the same kind, with `change` applied to each operand.
    pub fn map(&mut self, term: Term, mut change: impl FnMut(&mut Self, Term) -> Term) -> Kind {
        deep(|| match self.kind(term).clone() {
            Kind::Join(junction, operands) => Kind::Join(
                junction,
                operands.into_iter().map(|at| change(self, at)).collect(),
            ),
            Kind::Next(operand) => Kind::Next(change(self, operand)),
            Kind::Until(strength, left, right) => {
                Kind::Until(strength, change(self, left), change(self, right))
            }
            leaf => leaf,
        })
    }

    /// Simplifies and stores what [`map`](Self::map) gave.
    pub fn build(&mut self, kind: Kind) -> Term {
        match kind {
            Kind::Join(junction, operands) => self.join(junction, operands),
            Kind::Next(operand) => self.next(operand),
            Kind::Until(strength, left, right) => self.until(strength, left, right),
            leaf => self.make(leaf),
        }
    }

    pub fn negate(&mut self, term: Term) -> Term {
        if let Some(&known) = self.negations.get(&term) {
            return known;
        }
        let dual = match self.map(term, Self::negate) {
            Kind::Constant(value) => Kind::Constant(!value),
            Kind::Signal(signal, value) => Kind::Signal(signal, !value),
            Kind::Join(junction, operands) => Kind::Join(junction.dual(), operands),
            Kind::Until(strength, left, right) => {
                let other = if strength == Strength::Weak {
                    Strength::Strong
                } else {
                    Strength::Weak
                };
                Kind::Until(other, right, self.join(Junction::All, [left, right]))
            }
            next => next,
        };
        let negation = self.build(dual);
        self.negations.extend([(term, negation)]);
        negation
    }

    /// Whether the shapes alone show that `premise` implies `conclusion`.
    pub fn implies(&mut self, premise: Term, conclusion: Term) -> bool {
        if premise == conclusion || premise == FALSE || conclusion == TRUE {
            return true;
        }
        if let Some(&known) = self.implications.get(&(premise, conclusion)) {
            return known;
        }
        if self.implications.len() >= MOST_IMPLICATIONS {
            return false;
        }
        let holds = deep(
            || match (self.kind(premise).clone(), self.kind(conclusion).clone()) {
                (Kind::Join(Junction::Any, cases), _) => {
                    cases.into_iter().all(|case| self.implies(case, conclusion))
                }
                (_, Kind::Join(Junction::All, goals)) => {
                    goals.into_iter().all(|goal| self.implies(premise, goal))
                }
                (Kind::Next(premise), Kind::Next(conclusion)) => self.implies(premise, conclusion),
                (Kind::Join(_, facts), _)
                    if facts.iter().any(|&fact| self.implies(fact, conclusion)) =>
                {
                    true
                }
                (_, Kind::Join(_, options)) => options
                    .into_iter()
                    .any(|option| self.implies(premise, option)),
                _ => false,
            },
        );
        self.implications.insert((premise, conclusion), holds);
        holds
    }

    /// The term that holds when `formula` has `value`.
    fn convert(
        &mut self,
        formulas: &Formulas,
        key: (Formula, bool),
        known: &mut FxHashMap<(Formula, bool), Term>,
    ) -> Term {
        if let Some(&term) = known.get(&key) {
            return term;
        }
        let (formula, value) = key;
        let mut part = |terms: &mut Self, formula, value| {
            deep(|| terms.convert(formulas, (formula, value), known))
        };
        let term = match (formulas.shape(formula), chain(formulas, key)) {
            (_, Some((junction, operands))) => {
                let operands: Vec<_> = operands
                    .into_iter()
                    .map(|(formula, value)| part(self, formula, value))
                    .collect();
                self.join(junction, operands)
            }
            (Shape::Constant(constant), _) => Term::from(constant == value),
            (Shape::Signal(signal), _) => self.make(Kind::Signal(signal, value)),
            (Shape::Unary(Unary::Not, operand), _) => part(self, operand, !value),
            (Shape::Unary(operator, operand), _) => {
                match (operator, value, part(self, operand, value)) {
                    (Unary::Next, _, operand) => self.next(operand),
                    (Unary::Always, true, operand) | (Unary::Eventually, false, operand) => {
                        self.until(Strength::Weak, operand, FALSE)
                    }
                    (.., operand) => self.until(Strength::Strong, TRUE, operand),
                }
            }
            (Shape::Binary(Binary::Iff, left, right), _) => {
                let clauses = [false, true].map(|case| {
                    let sides = [part(self, left, case), part(self, right, case != value)];
                    self.join(Junction::Any, sides)
                });
                self.join(Junction::All, clauses)
            }
            (Shape::Binary(operator, left, right), _) => {
                let (left, right) = (part(self, left, value), part(self, right, value));
                let strength = if (operator == Binary::Until) == value {
                    Strength::Strong
                } else {
                    Strength::Weak
                };
                // `a R b` is `b W (a && b)`, and negation turns each until into a release.
                match (operator == Binary::Release) == value {
                    true => {
                        let both = self.join(Junction::All, [left, right]);
                        self.until(strength, right, both)
                    }
                    false => self.until(strength, left, right),
                }
            }
        };
        known.insert(key, term);
        term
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
