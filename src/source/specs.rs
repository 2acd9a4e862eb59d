//! Specs among the sources: files, and text that is given directly.

use std::path::Path;

use super::Sources;
use crate::spec::{AssertionText, Role, Scope, Spec};
use crate::{Error, Ports, Result, files};

/// The extensions of spec files.
pub const EXTENSIONS: [&str; 2] = ["tlsf", "sva"];

/// The specs that are given as text.
#[derive(Clone, Debug, Default)]
pub struct SpecTexts {
    formulas: Vec<String>,
    assertions: Vec<AssertionText>,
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

    /// Adds a SystemVerilog property that must hold from every cycle on. Its signals are those of a formula.
    ///
    /// ```
    /// let sources = s4::Sources::new().controller("hdl/netlists/hold.aag");
    /// let sources = sources.assert("request[0] |-> s_eventually (grant[0] || !request[0])");
    /// let check = |sources: s4::Sources| sources.load()?.check_controller(&Default::default());
    /// assert!(matches!(check(sources.clone())?, s4::Check::Fails(_)));
    /// assert!(matches!(check(sources.assume("s_eventually &acknowledge"))?, s4::Check::Holds(_)));
    /// # Ok::<(), s4::Error>(())
    /// ```
    pub fn assert(self, property: impl Into<String>) -> Self {
        self.with_assertion("Sources::assert", Role::Assert, property.into())
    }

    /// Adds a SystemVerilog property that every spec may take for granted, from every cycle on.
    pub fn assume(self, property: impl Into<String>) -> Self {
        self.with_assertion("Sources::assume", Role::Assume, property.into())
    }

    fn with_assertion(mut self, name: &str, role: Role, text: String) -> Self {
        self.specs.assertions.push(AssertionText {
            name: name.to_owned(),
            text,
            role: Some(role),
        });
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
    /// These can be read only once the signals are known.
    assertions: Vec<AssertionText>,
    assertion_parameters: Vec<String>,
}

impl SpecFiles {
    pub fn read(&mut self, path: &Path, sources: &Sources) -> Result<()> {
        let (name, bytes) = (path.display().to_string(), files::read(path)?);
        let text = files::decode(&bytes);
        if files::extension(path) == "tlsf" {
            self.specs
                .push((name, Spec::from_tlsf(&text, &sources.parameters)?));
        } else {
            let assertions = AssertionText {
                name,
                text: text.to_string(),
                role: None,
            };
            self.assertion_parameters.extend(assertions.parameters()?);
            self.assertions.push(assertions);
        }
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
        self.specs
            .iter()
            .flat_map(|(_, spec)| &spec.parameters)
            .chain(&self.assertion_parameters)
    }

    /// Whether some spec takes its signals from the declared lists or from the other sources.
    pub fn borrows_ports(&self, sources: &Sources) -> bool {
        !(sources.specs.formulas.is_empty()
            && sources.specs.assertions.is_empty()
            && self.assertions.is_empty())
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
            module: None,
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
            module: around.module,
            is_open: false,
        };
        for (name, text) in sources.specs.named_formulas() {
            let spec =
                Spec::from_formula(text, &name, &scope).map_err(|error| error.in_file(&name))?;
            self.specs.push((name, spec));
        }
        self.assertions
            .extend(sources.specs.assertions.iter().cloned());
        if !self.assertions.is_empty() {
            self.add_assertions(&sources.parameters, &scope)?;
        }
        Ok(self.specs)
    }

    /// All assertions form one spec, and their assumptions hold for the other specs too.
    fn add_assertions(&mut self, parameters: &[(String, String)], scope: &Scope) -> Result<()> {
        let own = Spec::from_assertions(&self.assertions, parameters, scope)?;
        if !own.has_claims() && self.specs.is_empty() {
            let error = Error::input("there are assumptions, but no spec that they could apply to");
            return Err(error.help(
                "they hold for assertions, formulas and TLSF, and not for references or games",
            ));
        }
        if own.has_assumptions() {
            for (_, spec) in &mut self.specs {
                spec.assume(&self.assertions, parameters, scope)?;
            }
        }
        let name = match &self.assertions[..] {
            [only] => only.name.clone(),
            _ => "the assertions".to_owned(),
        };
        self.specs.push((name, own));
        Ok(())
    }
}
