//! Specs among the sources: files, and text that is given directly.

use std::path::Path;

use super::Sources;
use crate::spec::Spec;
use crate::{Ports, Result, files};

/// The extensions of spec files.
pub const EXTENSIONS: [&str; 1] = ["tlsf"];

/// The specs that are given as text.
#[derive(Clone, Debug, Default)]
pub struct SpecTexts {
    formulas: Vec<String>,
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

    /// All the specs, each under its name: those of the files, and then those that are given as text.
    pub fn finish(
        mut self,
        sources: &Sources,
        around: &Surroundings,
    ) -> Result<Vec<(String, Spec)>> {
        let formulas = &sources.specs.formulas;
        for (text, number) in formulas.iter().zip(1..) {
            let name = match formulas.len() {
                1 => "formula".to_owned(),
                _ => format!("formula {number}"),
            };
            let spec = Spec::from_formula(text, around.ports.clone())
                .map_err(|error| error.in_file(&name))?;
            self.specs.push((name, spec));
        }
        Ok(self.specs)
    }
}
