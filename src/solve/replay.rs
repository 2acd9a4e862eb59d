//! Plays recorded runs on a design, with the resets between them, and finds the first difference.

use super::Violation;
use crate::circuit::{Hardware, Latch};
use crate::observed::{Reading, Recording, Run};
use crate::signal::buses;
use crate::{Budget, Letter, Result, Step, Trace};

/// What the reset does in a cycle.
#[derive(Clone, Copy, PartialEq)]
enum Reset {
    Released,
    Held,
    /// It was active for a moment since the last edge.
    Pulsed,
}

struct Player<'a> {
    design: &'a Hardware,
    latches: Vec<u64>,
}

impl Player<'_> {
    fn step(&mut self, reset: Reset, input: &Letter) -> Letter {
        let Hardware { circuit, .. } = self.design;
        let wire = (self.design.reset.iter()).map(|own| own.active_high == (reset == Reset::Held));
        let pulse = self.design.pulsed.iter().map(|_| reset == Reset::Pulsed);
        let bits = wire.chain(pulse).chain((0..).map(|bit| input.bit(bit)));
        let inputs: Vec<_> = bits.take(circuit.aig.inputs.len()).map(u64::from).collect();
        let value = circuit.aig.evaluate(&inputs, &self.latches);
        let next = |latch: &Latch| value(latch.next) & 1;
        self.latches = circuit.aig.latches.iter().map(next).collect();
        circuit
            .outputs
            .iter()
            .map(|&output| value(output) & 1 == 1)
            .collect()
    }
}

/// The run up to the first cycle in which the design does not give the recorded outputs, if there is one.
pub fn replay(
    design: &Hardware,
    recording: &Recording,
    budget: &Budget,
) -> Result<Option<Violation>> {
    let bits = |state: Vec<bool>| state.into_iter().map(u64::from).collect::<Vec<_>>();
    let power_up = bits(
        design
            .circuit
            .aig
            .latches
            .iter()
            .map(|latch| latch.start)
            .collect(),
    );
    let after_reset = bits(design.state_after_reset());
    let obeys_pulses = design.reset.is_some() && design.pulsed == design.reset;
    for file in recording.runs.chunk_by(|a, b| a.file == b.file) {
        let mut player = Player {
            design,
            latches: power_up.clone(),
        };
        for (number, run) in file.iter().enumerate() {
            // A register may survive the reset, so the state goes on through it where the file shows how.
            let mut reset = Reset::Released;
            if design.reads_reset() && !run.lead_in.is_empty() {
                for &input in &run.lead_in {
                    player.step(Reset::Held, &recording.inputs[input as usize]);
                }
            } else if obeys_pulses && number > 0 {
                reset = Reset::Pulsed;
            } else {
                player.latches.clone_from(&after_reset);
            }
            if let Some(violation) = play(&mut player, reset, run, recording, budget)? {
                return Ok(Some(violation));
            }
        }
    }
    Ok(None)
}

fn play(
    player: &mut Player,
    mut reset: Reset,
    run: &Run,
    recording: &Recording,
    budget: &Budget,
) -> Result<Option<Violation>> {
    let mut outputs = Vec::new();
    for cycle in run.cycles.clone() {
        budget.check()?;
        let output = player.step(reset, recording.input(cycle));
        reset = Reset::Released;
        let is_right = recording.reading(cycle).allows(&output);
        outputs.push(output);
        if !is_right {
            let broken = describe(player.design, recording, cycle, &outputs[outputs.len() - 1]);
            let step = |(cycle, output)| Step {
                input: recording.input(cycle).clone(),
                output,
            };
            let trace: Trace = run.cycles.clone().zip(outputs).map(step).collect();
            return Ok(Some(Violation {
                trace,
                broken,
                word: Vec::new(),
                loop_start: None,
            }));
        }
    }
    Ok(None)
}

/// As in "run.vcd at 125 ns, where `grant` is 0100".
fn describe(design: &Hardware, recording: &Recording, cycle: usize, output: &Letter) -> String {
    let (recorded, ports): (&Reading, _) = (recording.reading(cycle), &design.circuit.ports);
    let is_wrong =
        |&bit: &usize| !recorded.free.bit(bit) && recorded.ones.bit(bit) != output.bit(bit);
    let wrong = buses(ports.outputs())
        .into_iter()
        .filter(|bus| bus.bits.iter().any(is_wrong));
    let values: Vec<_> = wrong
        .map(|bus| {
            let digits: String = ports
                .left_to_right(&bus)
                .iter()
                .map(|&bit| recorded.digit(bit))
                .collect();
            format!("`{}` is {digits}", bus.name)
        })
        .collect();
    format!("{}, where {}", recording.place(cycle), values.join(" and "))
}
