//! All the specs of a target in normal form, taken apart into assumptions and guarantees.

use std::rc::Rc;

use super::atoms::Atoms;
use super::buchi::Buchi;
use super::convert::Converter;
use super::formula::{Binary, Formula, Shape, Unary};
use super::normal::{Contents, Junction, TRUE, Term, Terms};
use super::{Claim, Spec};
use crate::circuit::{Aig, Lit};
use crate::signal::OrderedMap;
use crate::stack::deep;
use crate::{Budget, Ports, Result};

/// A term that must hold in every run that meets the assumptions.
#[derive(Clone)]
pub struct Obligation {
    pub guarantee: Term,
    pub assumptions: Rc<[Term]>,
    /// The source and the assertion or conjunct, for a message.
    pub name: String,
}

/// One spec as it was given.
pub(super) struct Source {
    pub name: String,
    pub assumptions: Vec<Term>,
    pub claims: Vec<Term>,
    pub claim_names: Vec<Option<String>>,
}

pub struct Goal {
    pub(super) terms: Terms,
    pub(super) atoms: Atoms,
    pub(super) sources: Vec<Source>,
    pub(super) budget: Budget,
    /// The translations so far. `None` for one that was too large.
    pub(super) automata: OrderedMap<Term, Option<Rc<Buchi>>>,
    /// Together, these say what the specs say.
    pub obligations: Vec<Obligation>,
    /// For each implication, that its antecedent never fires. It is good news when these fail.
    pub vacuities: Vec<Obligation>,
    /// Each assumption of an obligation, with its name.
    pub assumption_names: OrderedMap<Term, String>,
}

impl Goal {
    pub fn new(ports: &Ports, budget: &Budget) -> Self {
        Goal {
            terms: Terms::new(),
            atoms: Atoms::new(ports),
            sources: Vec::new(),
            budget: budget.clone(),
            automata: OrderedMap::default(),
            obligations: Vec::new(),
            vacuities: Vec::new(),
            assumption_names: OrderedMap::default(),
        }
    }

    /// `signals` gives the position of each of the spec's signals among the ports.
    pub fn add(&mut self, spec: &Spec, name: &str, signals: &[usize]) -> Result<()> {
        let mut converter =
            Converter::new(&mut self.terms, &mut self.atoms, &spec.formulas, signals);
        let mut convert = |claims: &[Claim]| {
            Vec::from_iter(
                claims
                    .iter()
                    .map(|claim| converter.term(claim.formula, true)),
            )
        };
        let source = Source {
            name: name.to_owned(),
            claims: convert(&spec.claims),
            assumptions: convert(&spec.assumptions),
            claim_names: spec.claims.iter().map(|claim| claim.name.clone()).collect(),
        };
        let mut collector = Collector {
            converter,
            source: name,
            obligations: &mut self.obligations,
            vacuities: &mut self.vacuities,
            assumption_names: &mut self.assumption_names,
        };
        let mut context = Context::default();
        for assumption in &spec.assumptions {
            context = collector.assume(assumption, &context)?;
        }
        for claim in &spec.claims {
            collector.collect(claim, &context)?;
        }
        self.sources.push(source);
        self.atoms.check_count()
    }

    pub fn contents(&self, term: Term) -> Contents {
        self.terms.contents(term)
    }

    pub fn negate(&mut self, term: Term) -> Term {
        self.terms.negate(term)
    }

    /// The numbers of the atoms that the terms read.
    pub fn atoms_of(&self, terms: &[Term]) -> Vec<usize> {
        self.terms.atoms(terms)
    }

    /// A graph on the target's inputs and outputs, and the signal of each atom in it.
    pub fn atom_circuit(&self) -> (&Aig, Vec<Lit>) {
        (&self.atoms.aig, self.atoms.lits())
    }

    /// The conjunction of all specs.
    pub fn whole(&mut self) -> Term {
        let mut specs = Vec::new();
        for source in &self.sources {
            let assumed = self
                .terms
                .join(Junction::All, source.assumptions.iter().copied());
            let excuse = self.terms.negate(assumed);
            let claimed = self
                .terms
                .join(Junction::All, source.claims.iter().copied());
            specs.push(self.terms.join(Junction::Any, [excuse, claimed]));
        }
        self.terms.join(Junction::All, specs)
    }

    /// The different sets of assumptions under which something is guaranteed.
    pub fn assumption_sets(&self) -> Vec<Rc<[Term]>> {
        let mut sets: Vec<Rc<[Term]>> = Vec::new();
        for Obligation { assumptions, .. } in &self.obligations {
            if !assumptions.is_empty() && !sets.contains(assumptions) {
                sets.push(assumptions.clone());
            }
        }
        sets
    }
}

/// What stands to the left of the implications around a formula.
#[derive(Clone, Default)]
struct Context {
    assumptions: Rc<[Term]>,
    /// The negations of conditions on the first few cycles. They become part of each guarantee, which keeps it exact.
    excuses: Vec<Term>,
}

struct Collector<'a> {
    converter: Converter<'a>,
    source: &'a str,
    obligations: &'a mut Vec<Obligation>,
    vacuities: &'a mut Vec<Obligation>,
    assumption_names: &'a mut OrderedMap<Term, String>,
}

impl Collector<'_> {
    fn assume(&mut self, assumption: &Claim, outer: &Context) -> Result<Context> {
        let (mut assumptions, mut excuses) = (outer.assumptions.to_vec(), outer.excuses.clone());
        let term = self.converter.term(assumption.formula, true);
        for &part in self.converter.terms.conjuncts(term)?.iter() {
            if assumption.name.is_none() && self.converter.terms.contents(part).is_bounded() {
                excuses.push(self.converter.terms.negate(part));
            } else {
                let name = self.name(assumption, part);
                self.assumption_names.entry(part).or_insert(name);
                assumptions.push(part);
            }
        }
        Ok(Context {
            assumptions: assumptions.into(),
            excuses,
        })
    }

    fn collect(&mut self, claim: &Claim, context: &Context) -> Result<()> {
        if claim.name.is_some() {
            if let Some(antecedent) = claim.antecedent {
                self.watch(claim, antecedent, context);
            }
            return self.guarantee(claim, context);
        }
        let formulas = self.converter.formulas;
        for conjunct in formulas.conjuncts(claim.formula) {
            if let Shape::Binary(Binary::Implies, premise, conclusion) = formulas.shape(conjunct) {
                let inner = self.assume(&Claim::unnamed(premise), context)?;
                deep(|| self.collect(&Claim::unnamed(conclusion), &inner))?;
                continue;
            }
            self.guarantee(&Claim::unnamed(conjunct), context)?;
            let Shape::Unary(Unary::Always, invariants) = formulas.shape(conjunct) else {
                continue;
            };
            for invariant in formulas.conjuncts(invariants) {
                if let Shape::Binary(Binary::Implies, antecedent, _) = formulas.shape(invariant) {
                    self.watch(&Claim::unnamed(invariant), antecedent, context);
                }
            }
        }
        Ok(())
    }

    fn guarantee(&mut self, claim: &Claim, context: &Context) -> Result<()> {
        let term = self.converter.term(claim.formula, true);
        for &part in self.converter.terms.conjuncts(term)?.iter() {
            let options = context.excuses.iter().copied().chain([part]);
            let guarantee = self.converter.terms.join(Junction::Any, options);
            if guarantee != TRUE {
                self.obligations.push(Obligation {
                    guarantee,
                    assumptions: context.assumptions.clone(),
                    name: self.name(claim, guarantee),
                });
            }
        }
        Ok(())
    }

    /// Notes an antecedent, if a run can show in finitely many cycles that it has fired.
    fn watch(&mut self, implication: &Claim, antecedent: Formula, context: &Context) {
        let is_quiet = self.converter.term(antecedent, false);
        // Parameters switch parts of a TLSF file off through constants.
        let is_meant =
            implication.name.is_none() && self.converter.formulas.as_constant(antecedent).is_some();
        if is_meant || !self.converter.terms.contents(is_quiet).is_safety() {
            return;
        }
        let never = self.converter.terms.always(is_quiet);
        let options = context.excuses.iter().copied().chain([never]);
        let guarantee = self.converter.terms.join(Junction::Any, options);
        let fires = self.converter.term(antecedent, true);
        self.vacuities.push(Obligation {
            guarantee,
            assumptions: context.assumptions.clone(),
            name: match &implication.name {
                Some(name) => format!("the antecedent of {name}"),
                None => format!("{}: the antecedent `{}`", self.source, self.describe(fires)),
            },
        });
    }

    fn name(&self, claim: &Claim, part: Term) -> String {
        let described = || format!("{}: {}", self.source, self.describe(part));
        claim.name.clone().unwrap_or_else(described)
    }

    fn describe(&self, term: Term) -> String {
        self.converter.atoms.describe(self.converter.terms, term)
    }
}
