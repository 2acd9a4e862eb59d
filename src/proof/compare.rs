//! Compares two designs with their reset free: at any time, for any length, and with any inputs meanwhile.
//!
//! Both see the same wire, so a changed polarity shows like any other change. After the first reset every output must
//! agree. Before it, only those that both designs define, whatever their registers without an initial value hold.

use super::Effort;
use super::equivalence::{Reach, reach, satisfy};
use crate::circuit::{Aig, Circuit, Hardware, Lit, Node};
use crate::{Budget, Letter, Ports, Result, Step, Trace};

/// What the registers without an initial value hold at power-up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PowerUp {
    /// Any values.
    Any,
    /// Zeros, as on most FPGAs.
    Zero,
}

pub enum Comparison {
    Equal,
    Differs(Box<Mismatch>),
    Unfinished,
}

/// Two runs on the same inputs, whose outputs differ in the last cycle.
pub struct Mismatch {
    /// With the reset and the pulses, if the runs have such.
    pub ports: Ports,
    pub expected: Trace,
    pub actual: Trace,
    /// The values that were chosen for the registers of the actual design.
    pub power_up: Vec<(String, bool)>,
}

/// Both designs must have the same data ports in the same order. `power_up` applies to `actual`; the registers of
/// `expected` start at 0.
pub fn compare(
    expected: &Hardware,
    actual: &Hardware,
    power_up: PowerUp,
    effort: Effort,
    budget: &Budget,
) -> Result<Comparison> {
    let awaited = [expected, actual]
        .into_iter()
        .find(|design| design.reads_reset());
    let mut miter = Miter::new(expected, actual, power_up, awaited);
    let differ = miter.aig.differ(&miter.outputs[0], &miter.outputs[1]);
    let mut goals = vec![miter.aig.and(miter.was_reset, differ)];
    if miter.was_reset != Lit::TRUE && expected.is_from_hdl && actual.is_from_hdl {
        goals.push(miter.differ_before_reset());
    }
    miter.decide(&goals, effort, budget)
}

/// Compares a design that powers up at 0 with itself at any other power-up: from the first cycle on, or only once its
/// reset has been active.
pub fn compare_power_ups(
    design: &Hardware,
    waits_for_reset: bool,
    effort: Effort,
    budget: &Budget,
) -> Result<Comparison> {
    let mut miter = Miter::new(
        design,
        design,
        PowerUp::Any,
        waits_for_reset.then_some(design),
    );
    let differ = miter.aig.differ(&miter.outputs[0], &miter.outputs[1]);
    let goal = miter.aig.and(miter.was_reset, differ);
    miter.decide(&[goal], effort, budget)
}

/// Compares two circuits on the same ports, from their start states on.
pub fn compare_circuits(
    expected: &Circuit,
    actual: &Circuit,
    effort: Effort,
    budget: &Budget,
) -> Result<Comparison> {
    let [expected, actual] =
        [expected, actual].map(|circuit| Hardware::of_circuit(circuit.clone(), None, None));
    compare(&expected, &actual, PowerUp::Zero, effort, budget)
}

/// Whether two designs with the same registers give the same outputs and next state in every state, reachable or not.
pub fn agree_in_every_state(first: &Hardware, second: &Hardware, budget: &Budget) -> Result<bool> {
    let mut aig = Aig::new(0);
    let inputs = Inputs::new(&mut aig, [first, second]);
    let state: Vec<_> = first
        .circuit
        .aig
        .latches
        .iter()
        .map(|_| aig.input())
        .collect();
    let [first, second] =
        [(first, &inputs.sides[0]), (second, &inputs.sides[1])].map(|(side, inputs)| {
            let Circuit {
                aig: own, outputs, ..
            } = &side.circuit;
            aig.instantiate(
                own,
                inputs,
                &state,
                &[outputs.clone(), own.next_state()].concat(),
            )
        });
    let differ = aig.differ(&first, &second);
    Ok(matches!(satisfy(&aig, differ, budget)?, Reach::Never))
}

/// The inputs that two designs share, which are the first of the graph.
struct Inputs {
    ports: Ports,
    wire: Lit,
    sides: [Vec<Lit>; 2],
}

impl Inputs {
    fn new(aig: &mut Aig, designs: [&Hardware; 2]) -> Self {
        let reset = designs.iter().find_map(|design| design.reset.as_ref());
        let mut names = Vec::from_iter(reset.map(|reset| reset.name.clone()));
        let wire = reset.map_or(Lit::FALSE, |_| aig.input());
        // Pulses can be compared only if both sources can tell of them.
        let has_pulses = designs.iter().all(|design| design.is_from_hdl);
        let pulses = designs.map(|design| {
            let Some(pulsed) = design.pulsed.as_ref().filter(|_| has_pulses) else {
                return Lit::FALSE;
            };
            let name = reset
                .filter(|_| design.reset == design.pulsed)
                .unwrap_or(pulsed)
                .pulse_name();
            match names.iter().position(|known| *known == name) {
                Some(shared) => aig.inputs[shared],
                None => {
                    names.push(name);
                    aig.input()
                }
            }
        });
        let ports = designs[0].data_ports();
        let data: Vec<_> = ports.inputs().iter().map(|_| aig.input()).collect();
        let sides = [0, 1].map(|side| designs[side].inputs(wire, pulses[side], &data));
        Inputs {
            ports: ports.with_first_inputs(names),
            wire,
            sides,
        }
    }
}

struct Miter<'a> {
    aig: Aig,
    designs: [&'a Hardware; 2],
    inputs: Inputs,
    outputs: [Vec<Lit>; 2],
    /// Always true if the comparison does not wait for a reset.
    was_reset: Lit,
    /// The input that gives each register's power-up value.
    chosen: Vec<(usize, String)>,
}

impl<'a> Miter<'a> {
    /// The comparison waits for the first reset of `awaited`.
    fn new(
        expected: &'a Hardware,
        actual: &'a Hardware,
        power_up: PowerUp,
        awaited: Option<&Hardware>,
    ) -> Self {
        let mut aig = Aig::new(0);
        let inputs = Inputs::new(&mut aig, [expected, actual]);
        let wanted = aig.import(
            &expected.circuit.aig,
            &inputs.sides[0],
            &expected.circuit.outputs,
        );
        let (given, chosen) = actual.import(&mut aig, &inputs.sides[1], power_up == PowerUp::Any);
        let mut was_reset = Lit::TRUE;
        if let Some(awaited) = awaited {
            was_reset = aig.latch(false);
            let next = aig.or(was_reset, awaited.wire(inputs.wire));
            aig.set_next(was_reset, next);
        }

        Miter {
            aig,
            designs: [expected, actual],
            inputs,
            outputs: [wanted, given],
            was_reset,
            chosen,
        }
    }

    /// Whether none of the goals can be reached.
    fn decide(&self, goals: &[Lit], effort: Effort, budget: &Budget) -> Result<Comparison> {
        for &goal in goals {
            match reach(&self.aig, goal, effort, budget)? {
                Reach::Never => {}
                Reach::By(word) => return Ok(Comparison::Differs(Box::new(self.mismatch(&word)))),
                Reach::Unfinished => return Ok(Comparison::Unfinished),
            }
        }
        Ok(Comparison::Equal)
    }

    fn differ_before_reset(&mut self) -> Lit {
        let [first, second] = [0, 1].map(|side| {
            defined_outputs(&mut self.aig, self.designs[side], &self.inputs.sides[side])
        });
        let mut clashes = Vec::new();
        for (first, second) in first.into_iter().zip(second) {
            clashes.extend([
                self.aig.and(first.is_one, second.is_zero),
                self.aig.and(first.is_zero, second.is_one),
            ]);
        }
        let clash = self.aig.any(&clashes);
        self.aig.and(!self.was_reset, clash)
    }

    fn mismatch(&self, word: &[Letter]) -> Mismatch {
        let mut ports = self.inputs.ports.clone();
        let mut shown: Vec<_> = (0..ports.inputs().len()).collect();
        let controls = shown.len() - self.designs[0].data_ports().inputs().len();
        let is_idle_pulse = |input: usize| {
            input < controls
                && self.aig.inputs[input] != self.inputs.wire
                && !word.iter().any(|letter| letter.bit(input))
        };
        shown.retain(|&input| !is_idle_pulse(input));
        let shown_controls = shown
            .iter()
            .filter(|&&input| input < controls)
            .map(|&input| ports.inputs()[input].clone());
        ports = ports
            .without_first_inputs(controls)
            .with_first_inputs(shown_controls.collect());
        let [expected, actual] = self.outputs.each_ref().map(|outputs| {
            let run = self.aig.run(outputs, word.iter().cloned());
            run.into_iter()
                .map(|step| Step {
                    input: step.input.gather(&shown),
                    ..step
                })
                .collect()
        });
        let power_up = self
            .chosen
            .iter()
            .map(|(input, name)| (name.clone(), word[0].bit(*input)))
            .collect();
        Mismatch {
            ports,
            expected,
            actual,
            power_up,
        }
    }
}

/// A value of three-valued simulation. It is unknown while neither holds.
#[derive(Clone, Copy)]
struct Ternary {
    is_one: Lit,
    is_zero: Lit,
}

impl Ternary {
    fn known(value: Lit) -> Self {
        Ternary {
            is_one: value,
            is_zero: !value,
        }
    }

    fn of(values: &[Ternary], lit: Lit) -> Self {
        let Ternary { is_one, is_zero } = values[lit.node()];
        if lit.is_negated() {
            Ternary {
                is_one: is_zero,
                is_zero: is_one,
            }
        } else {
            Ternary { is_one, is_zero }
        }
    }
}

/// The outputs of a design whose registers without an initial value start as unknown.
fn defined_outputs(aig: &mut Aig, design: &Hardware, inputs: &[Lit]) -> Vec<Ternary> {
    let Circuit {
        aig: own, outputs, ..
    } = &design.circuit;
    if !design.has_uninitialised() {
        return aig
            .import(own, inputs, outputs)
            .into_iter()
            .map(Ternary::known)
            .collect();
    }
    let mut values: Vec<Ternary> = Vec::new();
    for &node in own.nodes() {
        values.push(match node {
            Node::False => Ternary::known(Lit::FALSE),
            Node::Input(input) => Ternary::known(inputs[input]),
            Node::Latch(latch) => {
                let (is_known, start) = (
                    design.registers[latch].is_initialised,
                    own.latches[latch].start,
                );
                Ternary {
                    is_one: aig.latch(is_known && start),
                    is_zero: aig.latch(is_known && !start),
                }
            }
            Node::And(a, b) => {
                let (a, b) = (Ternary::of(&values, a), Ternary::of(&values, b));
                Ternary {
                    is_one: aig.and(a.is_one, b.is_one),
                    is_zero: aig.or(a.is_zero, b.is_zero),
                }
            }
        });
    }
    for latch in &own.latches {
        let (now, next) = (
            Ternary::of(&values, latch.lit),
            Ternary::of(&values, latch.next),
        );
        aig.set_next(now.is_one, next.is_one);
        aig.set_next(now.is_zero, next.is_zero);
    }
    outputs
        .iter()
        .map(|&output| Ternary::of(&values, output))
        .collect()
}
