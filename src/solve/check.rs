//! Checks a given controller against a target.

use super::Target;
use super::learn::{deadlines, describe};
use crate::circuit::{Aig, Circuit, Lit, Monitor, Rule};
use crate::proof::{self, Effort, Proof};
use crate::{Assurance, Error, ErrorKind, Letter, Model, Options, Result, Trace};

/// A run of a controller that leaves the target in its last step.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Violation {
    /// The run, on the target's ports. After a proof it is a shortest one.
    pub trace: Trace,
    /// The source, and for a spec the conjunct, that it breaks.
    pub broken: String,
}

/// Whether a controller stays within a target.
#[derive(Clone, Debug)]
pub enum Check {
    /// It does.
    Holds(Assurance),
    /// It does not.
    Fails(Violation),
    /// A limit was reached, or it breaks only a strengthened spec, with this run. The text says which.
    Unknown(String, Option<Violation>),
}

impl Target {
    /// Checks a model against the target.
    ///
    /// ```
    /// let load = |name| s4::Sources::new().file(format!("hdl/netlists/{name}.aag")).load();
    /// let model = load("round_robin")?.learn(&Default::default())?.into_model()?;
    /// let s4::Check::Fails(violation) = load("fixed_priority")?.check(&model, &Default::default())? else { panic!() };
    /// assert_eq!(violation.trace.len(), 2);
    /// # Ok::<(), s4::Error>(())
    /// ```
    pub fn check(&self, controller: &Model, options: &Options) -> Result<Check> {
        self.check_circuit(
            &controller
                .machine()
                .to_circuit()
                .on(&self.ports, &self.owner)?,
            options,
        )
    }

    /// Checks the file that [`Sources::controller`](crate::Sources::controller) named.
    ///
    /// ```
    /// let sources = s4::Sources::new().controller("hdl/netlists/hold.aag").formula("G !(grant[0] && grant[1])");
    /// assert!(matches!(sources.load()?.check_controller(&Default::default())?, s4::Check::Holds(_)));
    /// # Ok::<(), s4::Error>(())
    /// ```
    pub fn check_controller(&self, options: &Options) -> Result<Check> {
        self.check_circuit(
            self.controller
                .as_ref()
                .ok_or_else(|| Error::input("the sources name no controller"))?,
            options,
        )
    }

    fn check_circuit(&self, circuit: &Circuit, options: &Options) -> Result<Check> {
        match self.raise_deadline_of_check(circuit, options) {
            Err(error) if error.kind() == ErrorKind::Limit => {
                Ok(Check::Unknown(error.to_string(), None))
            }
            check => check,
        }
    }

    fn raise_deadline_of_check(&self, circuit: &Circuit, options: &Options) -> Result<Check> {
        let mut doubt = Check::Unknown(String::new(), None);
        for (attempt, deadline) in deadlines(options)?.into_iter().enumerate() {
            let monitor = self.compile(self.processes.is_empty(), deadline, &options.budget)?;
            let strengthened = describe(&monitor.rules, deadline);
            if let (0, Some(_)) = (attempt, &strengthened) {
                let rules = monitor
                    .rules
                    .iter()
                    .filter(|rule| rule.is_exact())
                    .cloned()
                    .collect();
                if let failed @ Check::Fails(_) = self.judge(
                    circuit,
                    Monitor {
                        rules,
                        ..monitor.clone()
                    },
                    options,
                )? {
                    return Ok(failed);
                }
            }
            let has_deadlines = monitor
                .rules
                .iter()
                .any(|rule| rule.strengthening.deadlines);
            doubt = match (self.judge(circuit, monitor, options)?, strengthened) {
                (Check::Fails(violation), Some(how)) => Check::Unknown(
                    format!("it breaks only a strengthened spec, in which {how}"),
                    Some(violation),
                ),
                (check, _) => return Ok(check),
            };
            if !has_deadlines {
                break;
            }
        }
        Ok(doubt)
    }

    pub(super) fn judge(
        &self,
        circuit: &Circuit,
        monitor: Monitor,
        options: &Options,
    ) -> Result<Check> {
        if options.black_box || !self.processes.is_empty() {
            return self.test(circuit, monitor, options);
        }
        let inputs = monitor.inputs;
        let mut aig = Aig::new(inputs);
        let mut signals = aig.inputs.clone();
        signals.extend(aig.import(&circuit.aig, &signals, &circuit.outputs));
        let mut bad = aig.import(&monitor.aig, &signals, &monitor.rule_lits());
        let mut names: Vec<_> = monitor
            .rules
            .into_iter()
            .map(|Rule { name, .. }| name)
            .collect();
        if self.is_moore() {
            bad.push(depends_on_inputs(&mut aig, &signals[inputs..]));
            names.push(
                "Moore semantics: the outputs of the last cycle depend on its inputs".to_owned(),
            );
        }
        Ok(
            match proof::never(&aig, &bad, Effort::Full, &options.budget)? {
                Proof::Holds => Check::Holds(Assurance::Proved),
                Proof::Unfinished => Check::Unknown(
                    "the proof did not finish within its budget".to_owned(),
                    None,
                ),
                Proof::Fails(failures) => {
                    let (trace, rule) = &failures[0];
                    let word = trace
                        .iter()
                        .map(|step| Letter::from_words(inputs, |word| step.input.word(word)));
                    Check::Fails(Violation {
                        trace: circuit.aig.run(&circuit.outputs, word),
                        broken: names.swap_remove(*rule),
                    })
                }
            },
        )
    }
}

/// Whether other inputs in this cycle, which are added to the graph, would give other outputs.
fn depends_on_inputs(aig: &mut Aig, outputs: &[Lit]) -> Lit {
    let original = aig.clone();
    let others: Vec<_> = original.inputs.iter().map(|_| aig.input()).collect();
    let latches: Vec<_> = original.latches.iter().map(|latch| latch.lit).collect();
    let alternative = aig.instantiate(&original, &others, &latches, outputs);
    aig.differ(outputs, &alternative)
}
