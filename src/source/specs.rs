//! Specs among the sources: files, and text that is given directly.

use std::path::Path;

use super::Sources;
use crate::spec::{Scope, Spec};
use crate::{Ports, Result, files};

/// The extensions of spec files.
pub const EXTENSIONS: [&str; 1] = ["tlsf"];

/// The specs that are given as text.
#[derive(Clone, Debug, Default)]
pub struct SpecTexts {
    formulas: Vec<String>,
}

impl SpecTexts {
    /// Each formula under the name that messages use for it.
    fn named_formulas(&self) -> impl Iterator<Item = (String, &str)> {
        let name = |number| match self.formulas.len() {
            1 => "formula".to_owned(),
            _ => format!("formula {number}"),
        };
        (1..)
            .map(name)
            .zip(self.formulas.iter().map(String::as_str))
    }
}

impl Sources {
    /// Adds a spec in the syntax of Spot and Strix. Its signals are the declared ones, or else those of the files.
    pub fn formula(mut self, text: impl Into<String>) -> Self {
        self.specs.formulas.push(text.into());
        self
    }
}

/// What a spec that declares no signals of its own may name.
pub struct Surroundings<'a> {
    pub ports: &'a Ports,
    /// The clock and the reset of the circuits, which are not among the ports.
    pub clock: Option<&'a str>,
    pub reset: Option<(&'a str, bool)>,
    /// The pins and the parameters of the design, if there is one.
    pub module: Option<&'a crate::machine::Module>,
}

/// The spec files that have been read, each under the name that messages use for it.
#[derive(Default)]
pub struct SpecFiles {
    specs: Vec<(String, Spec)>,
}

impl SpecFiles {
    pub fn read(&mut self, path: &Path, sources: &Sources) -> Result<()> {
        let spec = Spec::from_tlsf(&files::decode(&files::read(path)?), &sources.parameters)?;
        self.specs.push((path.display().to_string(), spec));
        Ok(())
    }

    /// The name and the ports of each file that declares its own signals.
    pub fn declared_ports(&self) -> impl Iterator<Item = (&str, &Ports)> {
        self.specs
            .iter()
            .map(|(name, spec)| (name.as_str(), &spec.ports))
    }

    /// The parameters that the files declare.
    pub fn parameters(&self) -> impl Iterator<Item = &String> {
        self.specs.iter().flat_map(|(_, spec)| &spec.parameters)
    }

    /// Whether some spec takes its signals from the declared lists or from the other sources.
    pub fn borrows_ports(&self, sources: &Sources) -> bool {
        !sources.specs.formulas.is_empty()
    }

    /// The declared ports. If just one side is declared, all other signals of the formulas form the other side.
    pub fn complete_ports(&self, sources: &Sources, declared: Ports) -> Result<Ports> {
        if sources.inputs.is_some() == sources.outputs.is_some() || !sources.simulators.is_empty() {
            return Ok(declared);
        }
        let scope = Scope {
            ports: &declared,
            clock: None,
            reset: None,
            is_open: true,
        };
        let mut found = crate::signal::Interner::default();
        for (name, text) in sources.specs.named_formulas() {
            found.extend(Spec::new_signals(text, &scope).map_err(|error| error.in_file(name))?);
        }
        let found = Vec::from_iter(found);
        match sources.inputs {
            Some(_) => Ports::new(declared.inputs().to_vec(), found),
            None => Ports::new(found, declared.outputs().to_vec()),
        }
    }

    /// All the specs, each under its name: those of the files, and then those that are given as text.
    pub fn finish(
        mut self,
        sources: &Sources,
        around: &Surroundings,
    ) -> Result<Vec<(String, Spec)>> {
        let scope = Scope {
            ports: around.ports,
            clock: around.clock,
            reset: around.reset,
            is_open: false,
        };
        for (name, text) in sources.specs.named_formulas() {
            let spec = Spec::from_formula(text, &scope).map_err(|error| error.in_file(&name))?;
            self.specs.push((name, spec));
        }
        Ok(self.specs)
    }
}
