//! The monitor's rule for the references, which allows any value on their free outputs, and the limit that they put on
//! the assurance of a result.

use super::Target;
use crate::Assurance;
use crate::circuit::{Circuit, Lit, Monitor, Rule};
use crate::source::Reference;

impl Target {
    /// Whether some output of a reference is free at times, so that other behaviours than its own will do.
    pub(super) fn has_free_outputs(&self) -> bool {
        !self.validity.is_empty() || self.references.iter().any(|(_, own)| own.given.is_some())
    }

    /// A proof about a stored model says no more of the design behind it than the model does. A controller that is
    /// proved against a reference needs no assurance of its own.
    pub(super) fn weakened(
        &self,
        assurance: Assurance,
        controller: Option<&Reference>,
        notes: &mut Vec<String>,
    ) -> Assurance {
        let references = self.references.iter().map(|(_, reference)| reference);
        let stored = references.chain(controller.filter(|_| self.references.is_empty()));
        let mut stored = stored.filter_map(|reference| reference.assurance.as_ref());
        match stored.find(|own| **own != Assurance::Proved) {
            Some(weaker) if assurance == Assurance::Proved => {
                notes.push(format!(
                    "warning: this holds of a model that is only {}, and so may not hold of the design that it was learned from",
                    weaker.word()
                ));
                weaker.clone()
            }
            _ => assurance,
        }
    }

    pub(super) fn add_references(&self, monitor: &mut Monitor) {
        if self.references.is_empty() {
            return;
        }
        let names: Vec<_> = self
            .references
            .iter()
            .map(|(name, _)| name.as_str())
            .collect();
        let name = format!("the behaviour of {}", names.join(" or "));
        let references = self.references.iter().map(|(_, reference)| reference);
        if !self.has_free_outputs() {
            let circuits: Vec<_> = references.map(|reference| &reference.circuit).collect();
            return monitor.follow_one_of(name, &circuits);
        }
        let mut left_behind = Vec::new();
        for reference in references {
            let first_latch = monitor.aig.latches.len();
            let mut is_left = self.departs(monitor, &reference.circuit, reference.given.as_ref());
            if self.references.len() > 1 {
                let own_latches = first_latch..monitor.aig.latches.len();
                is_left = monitor.aig.ever(is_left);
                monitor.aig.clear_while(own_latches, is_left);
            }
            left_behind.push(is_left);
        }
        let broken = monitor.aig.all(&left_behind);
        monitor.rules.push(Rule::exact(name, broken));
    }

    /// Whether an output differs from the circuit's in a cycle in which it matters.
    fn departs(&self, monitor: &mut Monitor, circuit: &Circuit, given: Option<&Circuit>) -> Lit {
        let (inputs, outputs) = (monitor.input_lits(), monitor.output_lits());
        let aig = &mut monitor.aig;
        let expected = aig.import(&circuit.aig, &inputs, &circuit.outputs);
        let mut matters = match given {
            Some(given) => aig.import(&given.aig, &inputs, &given.outputs),
            None => vec![Lit::TRUE; outputs.len()],
        };
        // A reference's outputs are 0 while they are not valid. So a valid signal that has one of its own needs no extra gate.
        for (qualifier, bit) in self.validity.pairs() {
            matters[bit] = aig.and(matters[bit], expected[qualifier]);
        }
        let mut wrong = Vec::new();
        for ((output, expected), matters) in outputs.into_iter().zip(expected).zip(matters) {
            let differs = aig.xor(output, expected);
            wrong.push(aig.and(matters, differs));
        }
        aig.any(&wrong)
    }
}
