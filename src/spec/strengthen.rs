//! From any formula to safety formulas that imply it.

use rustc_hash::FxHashMap;

use super::normal::{FALSE, Junction, Kind, Strength, TRUE, Term, Terms};
use crate::Result;
use crate::circuit::Strengthening;
use crate::limits;
use crate::signal::OrderedMap;
use crate::stack::deep;

/// A safety conjunct that stands for a part of a claim.
pub struct SafeGuarantee {
    pub term: Term,
    pub strengthening: Strengthening,
    /// The position of the claim.
    pub claim: usize,
}

/// The guarantees, under the safety assumptions whose failure excuses them.
pub type Strengthened = OrderedMap<Vec<Term>, Vec<SafeGuarantee>>;

/// Safety terms which imply that the assumptions imply the claims.
pub fn strengthen(
    terms: &mut Terms,
    assumptions: &[Term],
    claims: &[Term],
    deadline: usize,
) -> Result<Strengthened> {
    let mut premise = Premise::default();
    for &assumption in assumptions {
        premise.assume(terms, assumption)?;
    }
    let mut strengthener = Strengthener {
        terms,
        deadline,
        claim: 0,
        obligations: Strengthened::default(),
    };
    for (position, &claim) in claims.iter().enumerate() {
        strengthener.claim = position;
        strengthener.oblige(claim, &premise)?;
    }
    Ok(strengthener.obligations)
}

/// What can be seen of some assumptions in finitely many cycles.
#[derive(Clone, Default)]
pub struct Premise {
    pub conjuncts: Vec<Term>,
    /// A run may have kept the conjuncts so far, and yet have no way to meet the assumptions.
    pub is_lossy: bool,
}

impl Premise {
    /// Adds the safety part of an assumption.
    pub fn assume(&mut self, terms: &mut Terms, assumption: Term) -> Result<()> {
        // An environment that has kept an invariant on its inputs so far can keep it for good, so nothing is lost.
        let is_free = match *terms.kind(assumption) {
            Kind::Until(Strength::Weak, invariant, FALSE) => {
                let contents = terms.contents(invariant);
                contents.is_propositional() && !contents.output && !contents.past
            }
            _ => assumption == TRUE,
        };
        self.is_lossy |= !is_free;
        let weaken = |terms: &mut Terms, left, right| terms.until(Strength::Weak, left, right);
        let safe = replace_strong(terms, assumption, &mut FxHashMap::default(), &weaken);
        self.conjuncts.extend(terms.conjuncts(safe)?.iter());
        Ok(())
    }
}

struct Strengthener<'a> {
    terms: &'a mut Terms,
    deadline: usize,
    claim: usize,
    obligations: Strengthened,
}

impl Strengthener<'_> {
    /// Takes a term with eventualities apart into assumptions and guarantees, as far as its shape allows.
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
                for excuse in excuses {
                    let assumption = self.terms.negate(excuse);
                    premise.assume(self.terms, assumption)?;
                }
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
        self.add_guarantees(term, premise)
    }

    /// Adds each conjunct of the term under the premise, with deadlines for its eventualities.
    fn add_guarantees(&mut self, term: Term, premise: &Premise) -> Result<()> {
        for &part in self.terms.conjuncts(term)?.iter() {
            let strengthening = Strengthening {
                assumptions: premise.is_lossy,
                deadlines: self.terms.contents(part).strong,
            };
            let parts = if strengthening.deadlines {
                let safe = self.with_deadlines(part);
                self.terms.conjuncts(safe)?.to_vec()
            } else {
                vec![part]
            };
            let claim = self.claim;
            let guarantees = self
                .obligations
                .entry(premise.conjuncts.clone())
                .or_default();
            guarantees.extend(parts.into_iter().map(|term| SafeGuarantee {
                term,
                strengthening,
                claim,
            }));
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
