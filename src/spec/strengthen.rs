//! From any formula to safety formulas that imply it.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::normal::{FALSE, Junction, Kind, Strength, TRUE, Term, Terms};
use crate::circuit::Strengthening;
use crate::limits::{self, deep};
use crate::signal::OrderedMap;
use crate::{Error, Result};

/// Splitting under `X` or `W` copies the operator's latches for each part, so it stops at this many parts.
const MOST_COPIES: usize = 32;

/// Safety conjuncts: the guarantees, under the assumptions whose failure excuses them.
pub type Obligations = OrderedMap<Vec<Term>, Vec<(Term, Strengthening)>>;

pub fn strengthen(terms: &mut Terms, root: Term, deadline: usize) -> Result<Obligations> {
    let mut strengthener = Strengthener {
        terms,
        deadline,
        obligations: Obligations::default(),
        parts: FxHashMap::default(),
    };
    strengthener.oblige(root, &Premise::default())?;
    Ok(strengthener.obligations)
}

#[derive(Clone, Default)]
struct Premise {
    conjuncts: Vec<Term>,
    is_lossy: bool,
}

struct Strengthener<'a> {
    terms: &'a mut Terms,
    deadline: usize,
    obligations: Obligations,
    parts: FxHashMap<Term, Rc<[Term]>>,
}

impl Strengthener<'_> {
    fn oblige(&mut self, term: Term, premise: &Premise) -> Result<()> {
        if self.terms.contents(term).strong {
            if let Kind::Join(Junction::All, operands) = self.terms.kind(term).clone() {
                return operands
                    .into_iter()
                    .try_for_each(|operand| deep(|| self.oblige(operand, premise)));
            }
            let (excuses, rest) = self.find_excuses(term);
            if !excuses.is_empty() {
                let mut premise = premise.clone();
                excuses
                    .into_iter()
                    .try_for_each(|excuse| self.assume(excuse, &mut premise))?;
                let rest = self.terms.join(Junction::Any, rest);
                return deep(|| self.oblige(rest, &premise));
            }
            // `INITIALLY -> (a && b)` hides the implications in `a` and `b`.
            let (conditions, open): (Vec<_>, Vec<_>) = rest
                .into_iter()
                .partition(|&at| self.terms.contents(at).is_bounded());
            if let [only] = open[..]
                && let Kind::Join(Junction::All, operands) = self.terms.kind(only).clone()
            {
                for operand in operands {
                    let case = self
                        .terms
                        .join(Junction::Any, conditions.iter().copied().chain([operand]));
                    deep(|| self.oblige(case, premise))?;
                }
                return Ok(());
            }
        }
        for &part in self.conjuncts(term)?.iter() {
            let applied = Strengthening {
                assumptions: premise.is_lossy,
                deadlines: self.terms.contents(part).strong,
            };
            let safe = self.with_deadlines(part);
            let parts = if applied.deadlines {
                self.conjuncts(safe)?
            } else {
                Rc::from([part])
            };
            self.obligations
                .entry(premise.conjuncts.clone())
                .or_default()
                .extend(parts.iter().map(|&part| (part, applied)));
        }
        Ok(())
    }

    fn with_deadlines(&mut self, term: Term) -> Term {
        let deadline = self.deadline;
        replace_strong(
            self.terms,
            term,
            &mut FxHashMap::default(),
            &|terms, left, right| {
                // Past the limit the result is of no use: splitting it reports the error.
                let has_room = terms.len() < limits::EXPANSION;
                (0..if has_room { deadline } else { 0 }).fold(right, |rest, _| {
                    let later = terms.next(rest);
                    let waits = terms.join(Junction::All, [left, later]);
                    terms.join(Junction::Any, [right, waits])
                })
            },
        )
    }

    /// Splits a disjunction into the negated assumptions and the rest.
    fn find_excuses(&self, term: Term) -> (Vec<Term>, Vec<Term>) {
        let operands = self.terms.operands(Junction::Any, term);
        let (mut excuses, mut rest): (Vec<_>, Vec<_>) = operands
            .into_iter()
            .partition(|&at| self.is_eventuality(at));
        if rest.iter().all(|&at| self.terms.contents(at).is_bounded()) {
            // In `r -> F g` the eventuality is the guarantee.
            let guarantee = excuses
                .iter()
                .rposition(|&at| self.terms.contents(at).output);
            rest.extend(guarantee.map(|position| excuses.remove(position)));
        }
        if rest.is_empty() {
            (rest, excuses)
        } else {
            (excuses, rest)
        }
    }

    /// Whether every unbounded operator at the top of the term is a strong until.
    fn is_eventuality(&self, term: Term) -> bool {
        let (mut pending, mut seen) = (vec![term], rustc_hash::FxHashSet::default());
        while let Some(part) = pending.pop() {
            match self.terms.kind(part) {
                _ if !seen.insert(part) || !self.terms.contents(part).weak => {}
                Kind::Join(_, operands) => pending.extend(operands),
                Kind::Next(operand) => pending.push(*operand),
                Kind::Until(Strength::Weak, ..) => return false,
                _ => {}
            }
        }
        self.terms.contents(term).strong
    }

    /// Adds the safety part of the assumption that `excuse` negates.
    fn assume(&mut self, excuse: Term, premise: &mut Premise) -> Result<()> {
        let assumption = self.terms.negate(excuse);
        // An environment that has kept an invariant on its inputs so far can keep it for good, so nothing is lost.
        let is_free = matches!(*self.terms.kind(assumption), Kind::Until(Strength::Weak, invariant, FALSE)
            if self.terms.contents(invariant).is_propositional() && !self.terms.contents(invariant).output);
        premise.is_lossy |= !is_free;
        let weaken = |terms: &mut Terms, left, right| terms.until(Strength::Weak, left, right);
        let safe = replace_strong(self.terms, assumption, &mut FxHashMap::default(), &weaken);
        premise.conjuncts.extend(self.conjuncts(safe)?.iter());
        Ok(())
    }

    /// Terms whose conjunction is `term`. Small parts have small monitors, and are proved one by one.
    fn conjuncts(&mut self, term: Term) -> Result<Rc<[Term]>> {
        if self.terms.len() >= limits::EXPANSION {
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
        let parts = match self.terms.kind(term).clone() {
            _ if term == TRUE => Some(Vec::new()),
            Kind::Join(Junction::All, operands) => Some(
                operands
                    .into_iter()
                    .map(|operand| self.conjuncts(operand))
                    .collect::<Result<Vec<_>>>()?
                    .concat(),
            ),
            Kind::Next(operand) => few(self.conjuncts(operand)?)
                .map(|parts| parts.iter().map(|&part| self.terms.next(part)).collect()),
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
                        .map(|&part| self.terms.until(strength, part, right))
                        .collect()
                })
            }
            Kind::Join(Junction::Any, operands) => {
                let (conditions, temporal): (Vec<_>, Vec<_>) = operands
                    .into_iter()
                    .partition(|&at| self.terms.contents(at).is_propositional());
                let guard = |terms: &mut Terms, part| {
                    terms.join(Junction::Any, conditions.iter().copied().chain([part]))
                };
                match temporal[..] {
                    [only] => Some(self.conjuncts(only)?)
                        .filter(|parts| {
                            parts.len() <= MOST_COPIES || !self.terms.contents(only).is_bounded()
                        })
                        .map(|parts| parts.iter().map(|&part| guard(self.terms, part)).collect()),
                    _ => None,
                }
            }
            Kind::Constant(_) | Kind::Signal(..) => None,
        };
        Ok(parts.unwrap_or_else(|| vec![term]))
    }
}

/// The term with each strong until rebuilt from its two sides by `replace`.
fn replace_strong(
    terms: &mut Terms,
    term: Term,
    known: &mut FxHashMap<Term, Term>,
    replace: &dyn Fn(&mut Terms, Term, Term) -> Term,
) -> Term {
    if let Some(&replaced) = known
        .get(&term)
        .or((!terms.contents(term).strong).then_some(&term))
    {
        return replaced;
    }
    let replaced = match terms.map(term, |terms, operand| {
        replace_strong(terms, operand, known, replace)
    }) {
        Kind::Until(Strength::Strong, left, right) => replace(terms, left, right),
        other => terms.build(other),
    };
    known.insert(term, replaced);
    replaced
}
