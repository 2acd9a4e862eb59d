//! Temporal specs: TLSF, formulas and assertions, and their monitors and automata.

mod atoms;
mod automaton;
mod buchi;
mod convert;
mod counting;
mod evaluate;
#[allow(dead_code)]
mod formula;
mod goal;
mod lexer;
mod ltl;
mod monitor;
mod normal;
mod scope;
mod split;
mod strengthen;
mod tableau;
mod tlsf;

pub(crate) use buchi::{Buchi, Constraint};
pub(crate) use counting::{Patience, Player};
pub(crate) use goal::{Goal, Obligation};
pub(crate) use normal::Term;
pub(crate) use scope::Scope;

use formula::{Binary, Formula, Formulas};

use crate::{Error, Ports, Result, limits};

/// Claims that must hold in every run that meets the assumptions. Signal `i` is bit `i` of the inputs followed by the outputs.
#[derive(Clone, Debug)]
pub(crate) struct Spec {
    pub ports: Ports,
    /// The outputs may not depend on the inputs of the same cycle.
    pub is_moore: bool,
    /// The parameters that the file declares.
    pub parameters: Vec<String>,
    /// Why the spec may mean less than its author thinks.
    pub warnings: Vec<String>,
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
    /// A formula in the syntax of Spot and Strix.
    pub fn from_formula(text: &str, scope: &Scope) -> Result<Self> {
        let (formulas, root, _) = ltl::parse(within_limit(text)?, scope)?;
        formulas.check_depth()?;
        let warnings = match formulas.last_cycle(root) {
            None => Vec::new(),
            Some(0) => vec!["it constrains only cycle 0; `G(...)` means every cycle".to_owned()],
            Some(last) => vec![format!(
                "it constrains no cycle after cycle {last}; `G(...)` means every cycle"
            )],
        };
        Ok(Spec {
            ports: scope.ports.clone(),
            is_moore: false,
            parameters: Vec::new(),
            warnings,
            formulas,
            assumptions: Vec::new(),
            claims: vec![Claim::unnamed(root)],
        })
    }

    /// The signals that a formula names beyond those of an open scope.
    pub fn new_signals(text: &str, scope: &Scope) -> Result<Vec<String>> {
        Ok(ltl::parse(within_limit(text)?, scope)?.2)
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
