//! Temporal specs: TLSF and formulas, their strengthening to safety, and their monitors.

mod automaton;
mod formula;
mod lexer;
mod ltl;
mod monitor;
mod normal;
mod scope;
mod strengthen;
mod tlsf;

pub(crate) use scope::Scope;

use formula::{Formula, Formulas};

use crate::{Error, Ports, Result, limits};

/// One temporal formula over named signals. Signal `i` is bit `i` of the inputs followed by the outputs.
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
    root: Formula,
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
            root,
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
        self.formulas.print(self.root, &self.ports.signals())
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
