//! Splitting a term into conjuncts, and into the ways in which it can fail.

use std::rc::Rc;

use super::normal::{FALSE, Junction, Kind, TRUE, Term, Terms};
use crate::limits;
use crate::stack::deep;
use crate::{Error, Result};

/// Splitting under `X` or `W` copies the operator's latches for each part, so it stops at this many parts.
const MOST_COPIES: usize = 32;
/// Beyond this many clauses, only the largest operand of a disjunction is multiplied out.
const MOST_CLAUSES: usize = 64;

/// Terms of which one must hold.
type Clause = Vec<Term>;

impl Terms {
    /// A run breaks `term` exactly if it meets all the terms of one of these cases.
    pub fn failure_cases(&mut self, term: Term) -> Result<Vec<Vec<Term>>> {
        let mut cases = Vec::new();
        for clause in self.clauses(term)? {
            let mut case = Vec::new();
            for disjunct in clause {
                let negation = self.negate(disjunct);
                case.extend(self.conjuncts(negation)?.iter());
            }
            case.sort_unstable();
            case.dedup();
            cases.push(case);
        }
        Ok(cases)
    }

    /// The conjunctive normal form of the Boolean structure at the top. Safety conjuncts stay together, since it does
    /// not matter which of them fails.
    fn clauses(&mut self, term: Term) -> Result<Vec<Clause>> {
        let (safe, live): (Vec<_>, Vec<_>) = self
            .conjuncts(term)?
            .iter()
            .partition(|&&part| self.contents(part).is_safety());
        let mut clauses = Vec::new();
        if !safe.is_empty() {
            clauses.push(vec![self.join(Junction::All, safe)]);
        }
        for part in live {
            match self.kind(part).clone() {
                Kind::Join(Junction::Any, operands) => {
                    clauses.extend(deep(|| self.multiply_out(&operands))?)
                }
                _ => clauses.push(vec![part]),
            }
        }
        Ok(clauses)
    }

    fn multiply_out(&mut self, operands: &[Term]) -> Result<Vec<Clause>> {
        let mut factors = Vec::new();
        for &operand in operands {
            factors.push((operand, self.clauses(operand)?));
        }
        factors.sort_by_key(|(_, clauses)| std::cmp::Reverse(clauses.len()));
        let mut product = vec![Clause::new()];
        for (operand, mut clauses) in factors {
            if product.len() > 1 && product.len() * clauses.len() > MOST_CLAUSES {
                clauses = vec![vec![operand]];
            }
            let extended = |start: &Clause| {
                Vec::from_iter(clauses.iter().map(|end| [&start[..], end].concat()))
            };
            product = product.iter().flat_map(extended).collect();
        }
        Ok(product)
    }

    /// Terms whose conjunction is `term`. Small parts have small monitors, and are proved one by one.
    pub fn conjuncts(&mut self, term: Term) -> Result<Rc<[Term]>> {
        if self.len() >= limits::EXPANSION {
            return Err(Error::input(format!(
                "the spec expands past the limit of {} parts",
                limits::EXPANSION
            )));
        }
        if let Some(known) = self.parts.get(&term) {
            return Ok(known.clone());
        }
        let mut parts = deep(|| self.split(term))?;
        parts.sort_unstable();
        parts.dedup();
        Ok(self.parts.entry(term).or_insert(parts.into()).clone())
    }

    fn split(&mut self, term: Term) -> Result<Vec<Term>> {
        let few = |parts: Rc<[Term]>| Some(parts).filter(|parts| parts.len() <= MOST_COPIES);
        let parts = match self.kind(term).clone() {
            _ if term == TRUE => Some(Vec::new()),
            Kind::Join(Junction::All, operands) => Some(
                operands
                    .into_iter()
                    .map(|operand| self.conjuncts(operand))
                    .collect::<Result<Vec<_>>>()?
                    .concat(),
            ),
            Kind::Next(operand) => few(self.conjuncts(operand)?)
                .map(|parts| parts.iter().map(|&part| self.next(part)).collect()),
            Kind::Until(_, TRUE, _) => None,
            Kind::Until(strength, left, right) => {
                let parts = self.conjuncts(left)?;
                let parts = if right == FALSE {
                    Some(parts)
                } else {
                    few(parts)
                };
                parts.map(|parts| {
                    parts
                        .iter()
                        .map(|&part| self.until(strength, part, right))
                        .collect()
                })
            }
            Kind::Join(Junction::Any, operands) => {
                let (conditions, temporal): (Vec<_>, Vec<_>) = operands
                    .into_iter()
                    .partition(|&at| self.contents(at).is_propositional());
                let guard = |terms: &mut Terms, part| {
                    terms.join(Junction::Any, conditions.iter().copied().chain([part]))
                };
                match temporal[..] {
                    [only] => Some(self.conjuncts(only)?)
                        .filter(|parts| {
                            parts.len() <= MOST_COPIES || !self.contents(only).is_bounded()
                        })
                        .map(|parts| parts.iter().map(|&part| guard(self, part)).collect()),
                    _ => None,
                }
            }
            Kind::Constant(_) | Kind::Signal(..) => None,
        };
        Ok(parts.unwrap_or_else(|| vec![term]))
    }
}
