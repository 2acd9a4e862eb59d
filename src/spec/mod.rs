//! Temporal specs: TLSF and formulas, their strengthening to safety, and their monitors.

mod automaton;
mod formula;
mod lexer;
mod ltl;
mod monitor;
mod normal;
mod strengthen;
mod tlsf;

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
    formulas: Formulas,
    root: Formula,
}

impl Spec {
    /// A formula in the syntax of Spot and Strix.
    pub fn from_formula(text: &str, ports: Ports) -> Result<Self> {
        let (formulas, root) = ltl::parse(within_limit(text)?, &ports)?;
        formulas.check_depth()?;
        Ok(Spec {
            ports,
            is_moore: false,
            parameters: Vec::new(),
            formulas,
            root,
        })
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
