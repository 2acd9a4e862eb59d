//! Refuses settings that apply to none of the sources.

use super::Loaded;
use crate::source::{Choice, Sources, selection};
use crate::{Error, Result};

impl Loaded {
    /// Refuses settings that apply to no source, since they would be ignored without a word.
    pub(super) fn check_options(&self, sources: &Sources) -> Result<()> {
        if let Some((name, _)) = sources
            .parameters
            .iter()
            .find(|(name, _)| !self.parameters.contains(name))
        {
            let error = Error::input(format!("no source has a parameter `{name}`"));
            return Err(error.suggest(name, self.parameters.iter().map(String::as_str)));
        }
        let has_circuit = self.modules().next().is_some();
        let controls = [&sources.clock, &sources.reset]
            .into_iter()
            .filter(|_| has_circuit)
            .filter_map(Choice::name);
        for name in controls.chain(sources.ties.iter().map(|tie| &tie.0)) {
            self.check_input_exists(name)?;
        }
        let declares = self.specs.borrows_ports(sources) || self.simulations.any(sources);
        let has_source = declares
            || !self.circuits.references.is_empty()
            || self.specs.declared_ports().next().is_some()
            || !self.games.is_empty();
        let misuses = [
            (
                !has_source,
                "no source is given: name a file, a formula (Sources::formula), an assertion (Sources::assert) or a simulator (Sources::simulator)",
            ),
            (
                !declares && sources.inputs.is_some(),
                "Sources::inputs needs a formula (Sources::formula), assertions, a simulator or a waveform",
            ),
            (
                !declares && sources.outputs.is_some() && !has_circuit,
                "Sources::outputs needs a reference circuit, a formula (Sources::formula), assertions, a simulator or a waveform",
            ),
            (
                !sources.valid.is_empty()
                    && self.circuits.references.is_empty()
                    && !self.simulations.any(sources),
                "Sources::valid needs a reference, a simulator or a waveform",
            ),
        ];
        let mut misuses = self.simulations.misuses(sources).into_iter().chain(misuses);
        match misuses.find(|(applies, _)| *applies) {
            Some((_, message)) => Err(Error::input(message)),
            None => Ok(()),
        }
    }

    fn check_input_exists(&self, name: &str) -> Result<()> {
        let modules = || self.modules();
        if modules().any(|module| !selection::select(module, &module.bits(false), name).is_empty())
        {
            return Ok(());
        }
        let known: Vec<_> = modules().flat_map(|module| module.bits(false)).collect();
        let error = Error::input(format!("no reference circuit has an input `{name}`"))
            .suggest(name, known.iter().map(String::as_str));
        Err(self
            .circuits
            .all()
            .fold(error, |error, circuit| error.in_file(&circuit.name)))
    }
}
