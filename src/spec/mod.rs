//! Temporal specs: TLSF, formulas and assertions, and their monitors and automata.

mod atoms;
mod automaton;
mod buchi;
mod constraints;
mod convert;
mod counting;
mod evaluate;
mod formula;
mod goal;
mod ltl;
mod monitor;
mod normal;
mod scope;
mod split;
mod strengthen;
mod sva;
mod syntax;
mod tableau;
mod tlsf;
mod words;

pub(crate) use buchi::{Buchi, Constraint};
pub(crate) use counting::{Patience, Player};
pub(crate) use goal::{Goal, Obligation};
pub(crate) use normal::Term;
pub(crate) use scope::Scope;
pub(crate) use sva::{AssertionText, Controls, Role};

use formula::{Binary, Formula, Formulas};
use sva::Assertions;
use words::Names;

use crate::{Error, Ports, Result, limits};

/// Claims that must hold in every run that meets the assumptions. Signal `i` is bit `i` of the inputs followed by the outputs.
#[derive(Clone, Debug)]
pub(crate) struct Spec {
    pub ports: Ports,
    /// The outputs may not depend on the inputs of the same cycle.
    pub is_moore: bool,
    /// The parameters that the file declares.
    pub parameters: Vec<String>,
    /// What was assumed, and why the spec may mean less than its author thinks.
    pub notes: Vec<String>,
    /// The clock and the reset that assertions name, where no design has them.
    pub controls: Controls,
    formulas: Formulas,
    assumptions: Vec<Claim>,
    claims: Vec<Claim>,
}

/// One assertion or assumption, or a whole formula.
#[derive(Clone, Debug)]
struct Claim {
    formula: Formula,
    /// What messages call it. Without a name, they show the conjunct at fault.
    name: Option<String>,
    /// Holds in a cycle in which a match of the assertion's antecedent starts.
    antecedent: Option<Formula>,
}

impl Claim {
    fn unnamed(formula: Formula) -> Self {
        Claim {
            formula,
            name: None,
            antecedent: None,
        }
    }
}

impl Spec {
    fn new(ports: Ports, formulas: Formulas) -> Self {
        Spec {
            ports,
            is_moore: false,
            parameters: Vec::new(),
            notes: Vec::new(),
            controls: Controls::default(),
            formulas,
            assumptions: Vec::new(),
            claims: Vec::new(),
        }
    }

    /// A formula in the syntax of Spot and Strix. Its warnings call it `name`.
    pub fn from_formula(text: &str, name: &str, scope: &Scope) -> Result<Self> {
        let mut spec = Spec::new(scope.ports.clone(), Formulas::default());
        let mut warnings = Vec::new();
        let root = ltl::read(
            within_limit(text)?,
            &mut Names::new(scope),
            &mut spec.formulas,
            &mut warnings,
        )?;
        spec.formulas.check_depth()?;
        warnings.extend(spec.formulas.last_cycle(root).map(|last| match last {
            0 => "it constrains only cycle 0; `G(...)` means every cycle".to_owned(),
            _ => format!("it constrains no cycle after cycle {last}; `G(...)` means every cycle"),
        }));
        spec.warn(name, &warnings);
        spec.claims.push(Claim::unnamed(root));
        Ok(spec)
    }

    /// The signals that a formula names beyond those of an open scope.
    pub fn new_signals(text: &str, scope: &Scope) -> Result<Vec<String>> {
        let mut names = Names::new(scope);
        ltl::read(
            within_limit(text)?,
            &mut names,
            &mut Formulas::default(),
            &mut Vec::new(),
        )?;
        Ok(names.into_new_signals())
    }

    /// All the assertions of some texts, under all their assumptions. `parameters` override those that have their names.
    pub fn from_assertions(
        texts: &[AssertionText],
        parameters: &[(String, String)],
        scope: &Scope,
    ) -> Result<Self> {
        let mut spec = Spec::new(scope.ports.clone(), Formulas::default());
        let assertions = spec.read_assertions(texts, parameters, scope)?;
        if assertions.would_see_reset && scope.reset.is_some() {
            spec.notes.push("assertions are checked between resets, and signals count as 0 before the first cycle".to_owned());
        }
        Ok(Spec {
            assumptions: assertions.assumptions,
            claims: assertions.claims,
            controls: assertions.controls,
            ..spec
        })
    }

    /// Puts the spec under the assumptions of some texts.
    pub fn assume(
        &mut self,
        texts: &[AssertionText],
        parameters: &[(String, String)],
        scope: &Scope,
    ) -> Result<()> {
        let (ports, notes) = (self.ports.clone(), self.notes.clone());
        self.assumptions = self
            .read_assertions(
                texts,
                parameters,
                &Scope {
                    ports: &ports,
                    ..*scope
                },
            )?
            .assumptions;
        // The spec that the texts make on their own has their warnings.
        self.notes = notes;
        Ok(())
    }

    fn read_assertions(
        &mut self,
        texts: &[AssertionText],
        parameters: &[(String, String)],
        scope: &Scope,
    ) -> Result<Assertions> {
        let (mut names, mut assertions) = (Names::new(scope), Assertions::default());
        for text in texts {
            let mut warnings = Vec::new();
            let read = text.read(
                parameters,
                &mut names,
                &mut self.formulas,
                &mut assertions,
                &mut warnings,
            );
            read.and_then(|()| self.formulas.check_depth())
                .map_err(|error| error.in_file(&text.name))?;
            self.warn(&text.name, &warnings);
        }
        Ok(assertions)
    }

    fn warn(&mut self, name: &str, warnings: &[String]) {
        self.notes.extend(
            warnings
                .iter()
                .map(|warning| format!("warning: {name}: {warning}")),
        );
    }

    pub fn has_assumptions(&self) -> bool {
        !self.assumptions.is_empty()
    }

    pub fn has_claims(&self) -> bool {
        !self.claims.is_empty()
    }

    /// A TLSF file. `parameters` override those of the file that have their names.
    pub fn from_tlsf(text: &str, parameters: &[(String, String)]) -> Result<Self> {
        tlsf::read(within_limit(text)?, parameters)
    }

    /// The formula, fully bracketed, as Spot reads it.
    pub fn text(&self) -> Result<String> {
        let mut formulas = self.formulas.clone();
        let mut join =
            |claims: &[Claim]| formulas.join(Binary::And, claims.iter().map(|claim| claim.formula));
        let (assumed, mut root) = (join(&self.assumptions), join(&self.claims));
        if !self.assumptions.is_empty() {
            root = formulas.binary(Binary::Implies, assumed, root);
        }
        formulas.print(root, &self.ports.signals())
    }
}

fn within_limit(text: &str) -> Result<&str> {
    match text.len() <= limits::SPEC_BYTES {
        true => Ok(text),
        false => Err(Error::input(format!(
            "the spec is larger than the limit of {} MiB",
            limits::SPEC_BYTES >> 20
        ))),
    }
}
