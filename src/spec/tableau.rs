//! From a term to a generalized Büchi automaton, by unfolding it one cycle at a time.
//!
//! This is Couvreur's tableau ("On-the-fly verification of linear temporal logic", FM 1999). A step that leaves less to
//! do takes its letters from the steps that leave more, as in Gastin and Oddoux (CAV 2001), so the usual assumptions
//! come out deterministic.

use std::rc::Rc;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::buchi::{Buchi, Edge};
use super::normal::{FALSE, Junction, Kind, Strength, TRUE, Term, Terms};
use crate::Budget;
use crate::limits;
use crate::signal::bdd::{self, Bdd};
use crate::signal::{Interner, OrderedMap};
use crate::stack::deep;

/// Steps that may be made or compared in one translation: a few seconds.
const FUEL: usize = 20_000_000;
/// What making a step costs, in comparisons.
const STEP_FUEL: usize = 16;

/// What a step leaves to later cycles. Both lists are sorted.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Rest {
    /// What must hold from the next cycle on.
    next: Vec<Term>,
    /// The eventualities that the step puts off.
    postponed: Vec<Term>,
}

/// The ways to meet a term, each with its condition on this cycle.
type Steps = Rc<[(Rest, Bdd)]>;

/// The automaton that accepts the runs which meet `root`. `None` if it is too large, or if the budget ends.
pub fn translate(terms: &mut Terms, root: Term, budget: &Budget) -> Option<Buchi> {
    let root = merge_eventualities(terms, root, &mut FxHashMap::default());
    let mut tableau = Tableau {
        terms,
        budget,
        fuel: FUEL,
        known: FxHashMap::default(),
    };
    let mut states = Interner::from_iter([tableau.state(&[root])]);
    let mut eventualities = Interner::default();
    let mut unfolded = Vec::new();
    while let Some(state) = states.get_index(unfolded.len()) {
        let steps = tableau.leave(&state.clone())?;
        for (rest, _) in steps.iter() {
            states.insert(rest.next.clone());
            eventualities.extend(rest.postponed.iter().copied());
        }
        unfolded.push(steps);
        if states.len() > limits::MONITOR_LATCHES {
            return None;
        }
    }
    let edge = |(rest, when): &(Rest, Bdd)| {
        let mut marks = FixedBitSet::with_capacity(eventualities.len());
        for (mark, eventuality) in eventualities.iter().enumerate() {
            marks.set(mark, !rest.postponed.contains(eventuality));
        }
        Some(Edge {
            when: when.clone(),
            next: states.get_index_of(&rest.next)?,
            marks,
        })
    };
    let edges = unfolded
        .iter()
        .map(|steps| steps.iter().map(edge).collect());
    Some(Buchi::new(
        edges.collect::<Option<_>>()?,
        eventualities.len(),
    ))
}

struct Tableau<'a> {
    terms: &'a mut Terms,
    budget: &'a Budget,
    fuel: usize,
    known: FxHashMap<Term, Steps>,
}

impl Tableau<'_> {
    /// The conjuncts of some terms, without those that the others ask for anyway.
    fn state(&mut self, terms: &[Term]) -> Vec<Term> {
        let whole = self.terms.join(Junction::All, terms.iter().copied());
        let mut conjuncts = self.terms.operands(Junction::All, whole);
        let mut invariants = Vec::new();
        for &conjunct in &conjuncts {
            if let Kind::Until(Strength::Weak, invariant, FALSE) = *self.terms.kind(conjunct) {
                invariants.extend(self.terms.operands(Junction::All, invariant));
            }
        }
        conjuncts.retain(|conjunct| !invariants.contains(conjunct));
        for position in (0..conjuncts.len()).rev() {
            let conjunct = conjuncts.remove(position);
            if !self.follows(conjunct, &conjuncts) {
                conjuncts.insert(position, conjunct);
            }
        }
        conjuncts
    }

    /// Whether one of the facts is the term, or implies it. Eventualities are only compared for equality, since each
    /// has its own mark.
    fn follows(&mut self, term: Term, facts: &[Term]) -> bool {
        facts.contains(&term)
            || (self.terms.contents(term).is_bounded()
                && facts.iter().any(|&fact| self.terms.implies(fact, term)))
    }

    /// The steps from a state, which lead to states.
    fn leave(&mut self, state: &[Term]) -> Option<Steps> {
        let whole = self.terms.join(Junction::All, state.iter().copied());
        let mut steps = self.steps(whole)?.to_vec();
        for (rest, _) in &mut steps {
            rest.next = self.state(&rest.next);
        }
        self.merge(steps)
    }

    fn steps(&mut self, term: Term) -> Option<Steps> {
        if let Some(known) = self.known.get(&term) {
            return Some(known.clone());
        }
        self.budget.check().ok()?;
        let steps = deep(|| self.unfold(term))?;
        self.known.insert(term, steps.clone());
        Some(steps)
    }

    fn unfold(&mut self, term: Term) -> Option<Steps> {
        if self.terms.contents(term).is_propositional() {
            let when = self.terms.condition(term, self.budget)?;
            return self.merge(vec![(Rest::default(), when)]);
        }
        match self.terms.kind(term).clone() {
            Kind::Next(operand) => {
                let next = self.terms.operands(Junction::All, operand);
                Some(Rc::new([(
                    Rest {
                        next,
                        postponed: Vec::new(),
                    },
                    bdd::constant(true),
                )]))
            }
            Kind::Until(strength, left, right) => {
                let again = Rest {
                    next: vec![term],
                    postponed: Vec::from_iter((strength == Strength::Strong).then_some(term)),
                };
                let (left, right) = (self.steps(left)?, self.steps(right)?);
                let waits = self.multiply(&left, &[(again, bdd::constant(true))])?;
                self.merge([right, waits].concat())
            }
            Kind::Join(Junction::Any, operands) => {
                let options: Option<Vec<_>> = operands
                    .into_iter()
                    .map(|operand| self.steps(operand))
                    .collect();
                self.merge(options?.concat())
            }
            Kind::Join(Junction::All, operands) => {
                let mut product = self.steps(TRUE)?;
                for operand in operands {
                    let factor = self.steps(operand)?;
                    product = self.multiply(&product, &factor)?;
                }
                Some(product)
            }
            Kind::Constant(_) | Kind::Signal(..) => None,
        }
    }

    fn multiply(&mut self, left: &[(Rest, Bdd)], right: &[(Rest, Bdd)]) -> Option<Steps> {
        self.fuel = self
            .fuel
            .checked_sub(STEP_FUEL * left.len() * right.len())?;
        let mut steps = Vec::new();
        for (first, when_first) in left {
            for (second, when_second) in right {
                if bdd::takes(when_first, true, when_second) {
                    let rest = Rest {
                        next: union(&first.next, &second.next),
                        postponed: union(&first.postponed, &second.postponed),
                    };
                    steps.push((rest, bdd::and((when_first, true), (when_second, true))?));
                }
            }
        }
        self.merge(steps)
    }

    /// One step for each rest, and on each letter only the steps that no other improves on.
    fn merge(&mut self, steps: Vec<(Rest, Bdd)>) -> Option<Steps> {
        let mut merged = OrderedMap::<Rest, Bdd>::default();
        for (rest, when) in steps {
            let earlier = merged.entry(rest).or_insert_with(|| bdd::constant(false));
            *earlier = bdd::and((earlier, false), (&when, false))?.into_not();
        }
        let mut merged = Vec::from_iter(merged);
        self.fuel = self.fuel.checked_sub(merged.len() * merged.len())?;
        for worse in 0..merged.len() {
            self.budget.check().ok()?;
            for better in (0..merged.len()).filter(|&better| better != worse) {
                if self.improves(&merged[better].0, &merged[worse].0)
                    && bdd::takes(&merged[better].1, true, &merged[worse].1)
                {
                    merged[worse].1 =
                        bdd::and((&merged[worse].1, true), (&merged[better].1, false))?;
                }
            }
        }
        Some(
            merged
                .into_iter()
                .filter(|(_, when)| !when.is_false())
                .collect(),
        )
    }

    fn improves(&mut self, better: &Rest, worse: &Rest) -> bool {
        better
            .postponed
            .iter()
            .all(|eventuality| worse.postponed.contains(eventuality))
            && better
                .next
                .iter()
                .all(|&term| self.follows(term, &worse.next))
    }
}

fn union(first: &[Term], second: &[Term]) -> Vec<Term> {
    let mut union = [first, second].concat();
    union.sort_unstable();
    union.dedup();
    union
}

/// Rewrites `F a || F b` to `F(a || b)`, `GF a || GF b` to `GF(a || b)` and `FG a && FG b` to `FG(a && b)`. Each saves
/// the automaton a guess.
fn merge_eventualities(terms: &mut Terms, term: Term, known: &mut FxHashMap<Term, Term>) -> Term {
    if terms.contents(term).is_safety() {
        return term;
    }
    if let Some(&merged) = known.get(&term) {
        return merged;
    }
    let merged = match terms.map(term, |terms, operand| {
        merge_eventualities(terms, operand, known)
    }) {
        Kind::Join(Junction::Any, operands) => {
            let operands = factor_out(terms, operands, Junction::Any, &[Modality::Eventually]);
            let operands = factor_out(
                terms,
                operands,
                Junction::Any,
                &[Modality::Always, Modality::Eventually],
            );
            terms.join(Junction::Any, operands)
        }
        Kind::Join(Junction::All, operands) => {
            let operands = factor_out(
                terms,
                operands,
                Junction::All,
                &[Modality::Eventually, Modality::Always],
            );
            terms.join(Junction::All, operands)
        }
        other => terms.build(other),
    };
    known.insert(term, merged);
    merged
}

#[derive(Clone, Copy)]
enum Modality {
    Always,
    Eventually,
}

/// Joins the operands that start with `prefix` under one copy of it.
fn factor_out(
    terms: &mut Terms,
    operands: Vec<Term>,
    junction: Junction,
    prefix: &[Modality],
) -> Vec<Term> {
    let strip = |term: Term, modality: &Modality| match (modality, terms.kind(term)) {
        (Modality::Always, &Kind::Until(Strength::Weak, inner, FALSE))
        | (Modality::Eventually, &Kind::Until(Strength::Strong, TRUE, inner)) => Some(inner),
        _ => None,
    };
    let (mut inners, mut others) = (Vec::new(), Vec::new());
    for operand in operands {
        match prefix.iter().try_fold(operand, strip) {
            Some(inner) => inners.push(inner),
            None => others.push(operand),
        }
    }
    if !inners.is_empty() {
        let joined = terms.join(junction, inners);
        others.push(
            prefix
                .iter()
                .rev()
                .fold(joined, |inner, modality| match modality {
                    Modality::Always => terms.always(inner),
                    Modality::Eventually => terms.eventually(inner),
                }),
        );
    }
    others
}
