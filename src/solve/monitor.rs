//! A target's references, specs and games, compiled to one monitor.

use super::{Placed, Target};
use crate::circuit::{Monitor, Rule};
use crate::{Budget, Error, Format, Options, Result, emit};

impl Target {
    /// Each spec as one expanded formula, in the syntax of Spot.
    pub fn formulas(&self) -> Result<Vec<String>> {
        self.specs
            .iter()
            .map(|spec| {
                spec.source
                    .text()
                    .map_err(|error| error.in_file(&spec.name))
            })
            .collect()
    }

    /// The target's monitor as Verilog or AIGER, for model checkers and test benches. It reads the controller's inputs
    /// and outputs, and its one output `error` is 1 from the first bad cycle on. Eventualities need `options.bound`.
    ///
    /// ```
    /// let target = s4::Sources::new().formula("G(r -> X g)").inputs("r").outputs("g").load()?;
    /// assert!(target.monitor(s4::Format::AsciiAiger, &Default::default())?.ends_with(b"o0 error\n"));
    /// # Ok::<(), s4::Error>(())
    /// ```
    pub fn monitor(&self, format: Format, options: &Options) -> Result<Vec<u8>> {
        if !self.processes.is_empty() {
            return Err(Error::input(
                "a simulator process cannot be written as a monitor",
            ));
        }
        let monitor = self.compile(true, options.bound.unwrap_or(0), &options.budget)?;
        if options.bound.is_none()
            && monitor
                .rules
                .iter()
                .any(|rule| rule.strengthening.deadlines)
        {
            return Err(Error::input("a monitor for eventualities needs a deadline")
                .help("set one with --bound"));
        }
        emit::monitor(monitor, &self.ports, &self.module, format, &options.budget)
    }

    /// The specs and games, and the references if asked for.
    pub(super) fn compile(
        &self,
        with_references: bool,
        deadline: usize,
        budget: &Budget,
    ) -> Result<Monitor> {
        let mut monitor = Monitor::new(self.ports.inputs().len(), self.ports.outputs().len());
        if with_references {
            self.add_references(&mut monitor);
        }
        let signals = monitor.aig.inputs.clone();
        let pick = |positions: &[usize]| {
            positions
                .iter()
                .map(|&position| signals[position])
                .collect::<Vec<_>>()
        };
        for Placed {
            name,
            source,
            signals,
        } in &self.specs
        {
            source
                .add_to(&mut monitor, &pick(signals), name, deadline, budget)
                .map_err(|error| error.in_file(name))?;
        }
        for Placed {
            name,
            source: (game, _),
            signals,
        } in &self.games
        {
            let broken = monitor.aig.import(&game.aig, &pick(signals), &game.outputs)[0];
            monitor.rules.push(Rule::exact(name.clone(), broken));
        }
        Ok(monitor)
    }

    pub(super) fn add_references(&self, monitor: &mut Monitor) {
        let (names, circuits): (Vec<_>, Vec<_>) = self
            .references
            .iter()
            .map(|(name, reference)| (name.as_str(), &reference.circuit))
            .unzip();
        if !circuits.is_empty() {
            monitor.follow_one_of(
                format!("the behaviour of {}", names.join(" or ")),
                &circuits,
            );
        }
    }

    /// What the specs' front ends warn of.
    pub(super) fn spec_warnings(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        for Placed { name, source, .. } in &self.specs {
            let own = source.warnings.iter();
            warnings.extend(own.map(|warning| format!("warning: {name}: {warning}")));
        }
        warnings
    }

    pub(super) fn is_moore(&self) -> bool {
        self.specs.iter().any(|spec| spec.source.is_moore)
    }
}
