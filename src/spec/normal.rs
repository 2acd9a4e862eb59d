//! Formulas in negation normal form, with two temporal operators beside `X`.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::Budget;
use crate::signal::Interner;
use crate::signal::bdd::{self, Bdd};
use crate::stack::deep;

/// A position in [`Terms`]. Operands come before what is made of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Term(usize);

pub const FALSE: Term = Term(0);
pub const TRUE: Term = Term(1);

impl Term {
    pub fn constant(value: bool) -> Self {
        if value { TRUE } else { FALSE }
    }

    pub fn index(self) -> usize {
        self.0
    }
}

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
    /// An atom at a value. Its number is its BDD variable.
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
    pub input: bool,
    pub output: bool,
    /// An atom that reads an earlier cycle.
    pub past: bool,
}

impl std::ops::BitOr for Contents {
    type Output = Contents;

    fn bitor(self, other: Contents) -> Contents {
        Contents {
            next: self.next | other.next,
            weak: self.weak | other.weak,
            strong: self.strong | other.strong,
            input: self.input | other.input,
            output: self.output | other.output,
            past: self.past | other.past,
        }
    }
}

impl Contents {
    /// A run that breaks the term shows that in finitely many cycles.
    pub fn is_safety(self) -> bool {
        !self.strong
    }

    /// A run that meets the term shows that in finitely many cycles.
    pub fn is_cosafety(self) -> bool {
        !self.weak
    }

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
    negations: FxHashMap<Term, Term>,
    implications: FxHashMap<(Term, Term), bool>,
    conditions: FxHashMap<Term, Bdd>,
    /// What [`conjuncts`](Self::conjuncts) has found.
    pub(super) parts: FxHashMap<Term, Rc<[Term]>>,
}

impl Terms {
    pub fn new() -> Self {
        let mut terms = Terms {
            kinds: Interner::default(),
            contents: Vec::new(),
            negations: FxHashMap::default(),
            implications: FxHashMap::default(),
            conditions: FxHashMap::default(),
            parts: FxHashMap::default(),
        };
        terms.make(Kind::Constant(false));
        terms.make(Kind::Constant(true));
        terms
    }

    pub fn len(&self) -> usize {
        self.kinds.len()
    }

    pub fn kind(&self, term: Term) -> &Kind {
        &self.kinds[term.index()]
    }

    pub fn contents(&self, term: Term) -> Contents {
        self.contents[term.index()]
    }

    /// The operands, if the term is this junction, and else the term alone.
    pub fn operands(&self, junction: Junction, term: Term) -> Vec<Term> {
        match self.kind(term) {
            Kind::Join(own, operands) if *own == junction => operands.clone(),
            _ if term == junction.neutral() => Vec::new(),
            _ => vec![term],
        }
    }

    /// The terms directly below this one.
    pub fn children(&self, term: Term) -> Vec<Term> {
        match *self.kind(term) {
            Kind::Constant(_) | Kind::Signal(..) => Vec::new(),
            Kind::Join(_, ref operands) => operands.clone(),
            Kind::Next(operand) => vec![operand],
            Kind::Until(_, left, right) => vec![left, right],
        }
    }

    /// The roots and all that is below them, operands first.
    pub fn below(&self, roots: &[Term]) -> Vec<Term> {
        let mut found = Interner::from_iter(roots.iter().copied());
        let mut cursor = 0;
        while let Some(&term) = found.get_index(cursor) {
            found.extend(self.children(term));
            cursor += 1;
        }
        found.sort_unstable();
        Vec::from_iter(found)
    }

    /// The atoms that the roots read.
    pub fn atoms(&self, roots: &[Term]) -> Vec<usize> {
        let atom = |term| match *self.kind(term) {
            Kind::Signal(atom, _) => Some(atom),
            _ => None,
        };
        let atoms: Interner<_> = self.below(roots).into_iter().filter_map(atom).collect();
        Vec::from_iter(atoms)
    }

    /// `reads` says which kinds of signals the atom reads.
    pub fn atom(&mut self, atom: usize, value: bool, reads: Contents) -> Term {
        let (index, is_new) = self.kinds.insert_full(Kind::Signal(atom, value));
        self.contents.extend(is_new.then_some(reads));
        Term(index)
    }

    fn make(&mut self, kind: Kind) -> Term {
        let own = Contents {
            next: matches!(kind, Kind::Next(_)),
            weak: matches!(kind, Kind::Until(Strength::Weak, ..)),
            strong: matches!(kind, Kind::Until(Strength::Strong, ..)),
            ..Contents::default()
        };
        let (index, is_new) = self.kinds.insert_full(kind);
        let term = Term(index);
        if is_new {
            let children = self.children(term).into_iter();
            let contents = children.fold(own, |total, child| total | self.contents[child.index()]);
            self.contents.push(contents);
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
        if matches!(operand, FALSE | TRUE) {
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

    pub fn always(&mut self, operand: Term) -> Term {
        self.until(Strength::Weak, operand, FALSE)
    }

    pub fn eventually(&mut self, operand: Term) -> Term {
        self.until(Strength::Strong, TRUE, operand)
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
            Kind::Signal(atom, value) => return self.atom(atom, !value, self.contents(term)),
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

    /// A propositional term as a function of the atoms. `None` if it is too large, or if the budget ends.
    pub fn condition(&mut self, term: Term, budget: &Budget) -> Option<Bdd> {
        if let Some(known) = self.conditions.get(&term) {
            return Some(known.clone());
        }
        budget.check().ok()?;
        let function = match self.kind(term).clone() {
            Kind::Constant(value) => bdd::constant(value),
            Kind::Signal(atom, value) => bdd::literal(atom, value),
            Kind::Join(junction, operands) => {
                let sense = junction == Junction::All;
                let mut product = bdd::constant(true);
                for operand in operands.into_iter().rev() {
                    let factor = deep(|| self.condition(operand, budget))?;
                    product = bdd::and((&product, true), (&factor, sense))?;
                }
                if sense { product } else { product.into_not() }
            }
            Kind::Next(_) | Kind::Until(..) => return None,
        };
        self.conditions.insert(term, function.clone());
        Some(function)
    }
}
