//! A controller, wired up to be checked.

use super::History;
use crate::circuit::{Aig, Circuit, Lit, with_control_names};
use crate::source::Reference;
use crate::{Letter, PowerUp, Step, Trace};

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

    /// A design from power-up on, whose specs begin after any one of its resets. They begin at once if it reads none.
    /// Also gives the input that holds the power-up value of each register that has none.
    pub fn after_any_reset(design: &Reference, power_up: PowerUp) -> (Self, Vec<(usize, String)>) {
        let hardware = &design.hardware;
        let mut aig = Aig::new(design.circuit.aig.inputs.len());
        let data = aig.inputs.clone();
        let (mut running, mut is_active) = (Lit::TRUE, Lit::FALSE);
        if hardware.reads_reset() {
            let (wishes_reset, is_last_reset) = (aig.input(), aig.input());
            running = aig.latch(false);
            is_active = aig.and(wishes_reset, !running);
            let begins = aig.and(is_active, is_last_reset);
            let next = aig.or(running, begins);
            aig.set_next(running, next);
        }
        let inputs = hardware.inputs(hardware.wire(is_active), Lit::FALSE, &data);
        let (outputs, chosen) = hardware.import(&mut aig, &inputs, power_up == PowerUp::Any);
        let subject = Subject {
            aig,
            inputs: data.len(),
            signals: [data, outputs].concat(),
            running,
            circuit: design.circuit.clone(),
        };
        (subject, chosen)
    }

    /// The whole run of a subject from [`after_any_reset`](Self::after_any_reset), with the reset as its first input.
    pub fn history(
        &self,
        design: &Reference,
        word: &[Letter],
        chosen: &[(usize, String)],
    ) -> History {
        let reset = design
            .hardware
            .reset
            .as_ref()
            .filter(|_| self.running != Lit::TRUE);
        let outputs = &self.signals[self.inputs..];
        let run = self
            .aig
            .run(&[outputs, &[self.running]].concat(), word.iter().cloned());
        let step = |step: &Step| {
            let is_active = step.input.bit(self.inputs) && !step.output.bit(outputs.len());
            let wire = reset.map(|reset| is_active == reset.active_high);
            Step {
                input: wire
                    .into_iter()
                    .chain((0..self.inputs).map(|bit| step.input.bit(bit)))
                    .collect(),
                output: Letter::from_words(outputs.len(), |word| step.output.word(word)),
            }
        };
        let at_power_up = |input: usize| word.first().is_some_and(|letter| letter.bit(input));
        History {
            ports: with_control_names(&design.circuit.ports, reset, None),
            trace: run.iter().map(step).collect(),
            loop_start: None,
            power_up: chosen
                .iter()
                .map(|(input, name)| (name.clone(), at_power_up(*input)))
                .collect(),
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
