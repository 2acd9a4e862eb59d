//! A target's references, specs and games, compiled to one monitor.

use super::{Placed, Target};
use crate::circuit::{Monitor, Rule};
use crate::spec::Goal;
use crate::teacher::{NetlistSettings, NetlistTeacher};
use crate::{Budget, Error, Format, Options, Ports, Result, Tester, emit};

/// A teacher that proves its conjectures, for a monitor that is not on the target's ports.
pub(super) fn teacher(ports: Ports, monitor: Monitor, options: &Options) -> NetlistTeacher {
    let settings = NetlistSettings {
        lanes: options.lanes,
        is_black_box: false,
        tester: Tester::default(),
        budget: options.budget.clone(),
    };
    NetlistTeacher::new(ports, monitor, &settings)
}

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
        if self.recording.is_some() {
            return Err(Error::input("a waveform cannot be written as a monitor"));
        }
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
                .help("set one with Options::bound"));
        }
        emit::monitor(monitor, &self.ports, &self.module, format, &options.budget)
    }

    /// The specs in normal form.
    pub(super) fn goal(&self, budget: &Budget) -> Result<Goal> {
        let mut goal = Goal::new(&self.ports, budget);
        for Placed {
            name,
            source,
            signals,
        } in &self.specs
        {
            goal.add(source, name, signals)
                .map_err(|error| error.in_file(name))?;
        }
        Ok(goal)
    }

    /// The games, the references if asked for, and the specs with a deadline for their eventualities.
    pub(super) fn compile(
        &self,
        with_references: bool,
        deadline: usize,
        budget: &Budget,
    ) -> Result<Monitor> {
        self.compile_goal(&mut self.goal(budget)?, with_references, deadline)
    }

    pub(super) fn compile_goal(
        &self,
        goal: &mut Goal,
        with_references: bool,
        deadline: usize,
    ) -> Result<Monitor> {
        let mut monitor = self.monitor_of_circuits(goal, with_references);
        goal.add_strengthened(&mut monitor, deadline)?;
        Ok(if self.specs.is_empty() {
            monitor
        } else {
            monitor.trimmed()
        })
    }

    /// The games, and the references if asked for, in a monitor to which the goal can add its rules.
    pub(super) fn monitor_of_circuits(&self, goal: &Goal, with_references: bool) -> Monitor {
        let mut monitor = goal.blank_monitor();
        if with_references {
            self.add_references(&mut monitor);
        }
        for Placed {
            name,
            source: (game, _),
            signals,
        } in &self.games
        {
            let signals: Vec<_> = signals
                .iter()
                .map(|&signal| monitor.aig.inputs[signal])
                .collect();
            let broken = monitor.aig.import(&game.aig, &signals, &game.outputs)[0];
            monitor.rules.push(Rule::exact(name.clone(), broken));
        }
        monitor
    }

    /// What the specs' front ends warn of.
    pub(super) fn spec_warnings(&self) -> Vec<String> {
        let notes = self.specs.iter().flat_map(|spec| &spec.source.notes);
        notes.cloned().collect()
    }

    pub(super) fn is_moore(&self) -> bool {
        self.specs.iter().any(|spec| spec.source.is_moore)
    }
}
