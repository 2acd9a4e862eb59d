//! A controller, wired up to be checked.

use crate::circuit::{Aig, Circuit, Lit};
use crate::{Letter, Step, Trace};

/// A controller with whatever comes before its specs begin, such as power-up and resets.
pub struct Subject {
    /// Every input of the graph is free. It may have more inputs than the target.
    pub aig: Aig,
    /// The target's inputs, and then the controller's outputs.
    pub signals: Vec<Lit>,
    /// How many of `signals` are inputs. They are the first inputs of the graph.
    pub inputs: usize,
    /// Low until the specs begin, and high for ever from then on. A run in which it stays low breaks nothing.
    pub running: Lit,
    /// The controller from its start state on, for checks that only simulate.
    pub circuit: Circuit,
}

impl Subject {
    /// A controller that starts in its state after reset, with the specs.
    pub fn after_reset(circuit: &Circuit) -> Self {
        Subject {
            aig: circuit.aig.clone(),
            signals: [&circuit.aig.inputs[..], &circuit.outputs].concat(),
            inputs: circuit.aig.inputs.len(),
            running: Lit::TRUE,
            circuit: circuit.clone(),
        }
    }

    /// The cycles from the start of the specs on, for a word over the inputs of the graph.
    pub fn trace(&self, word: &[Letter]) -> Trace {
        let outputs = &self.signals[self.inputs..];
        let run = self
            .aig
            .run(&[outputs, &[self.running]].concat(), word.iter().cloned());
        run.iter()
            .filter(|step| step.output.bit(outputs.len()))
            .map(|step| Step {
                input: Letter::from_words(self.inputs, |word| step.input.word(word)),
                output: Letter::from_words(outputs.len(), |word| step.output.word(word)),
            })
            .collect()
    }
}
