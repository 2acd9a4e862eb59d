//! A register machine as a circuit, for proofs and for AIGER.

use super::{
    Action, Choice, Condition, Control, End, Origin, Part, RegisterMachine, Sink, Source, Timer,
};
use crate::circuit::{Aig, Circuit, Lit};
use crate::proof::equivalence::plus;

impl RegisterMachine {
    /// With the plain logic of each listed control, which is large but right by construction.
    pub fn to_circuit(&self) -> Circuit {
        let controls: Vec<_> = self
            .parts
            .iter()
            .map(|part| part.control.to_circuit())
            .collect();
        self.with_controls(&controls)
    }

    /// With a circuit for the control of each part. An output that no part drives is 0.
    pub fn with_controls(&self, controls: &[Circuit]) -> Circuit {
        let mut aig = Aig::new(self.ports.inputs().len());
        let mut outputs = vec![Lit::FALSE; self.ports.outputs().len()];
        for (part, control) in self.parts.iter().zip(controls) {
            part.add_to(&mut aig, control, &mut outputs);
        }
        let (aig, outputs) = aig.extract(&outputs);
        let ports = self.ports.clone();
        Circuit {
            ports,
            aig,
            outputs,
        }
    }
}

impl Control {
    pub fn to_circuit(&self) -> Circuit {
        match self {
            Control::Listed(machine) => machine.to_circuit(),
            Control::Flags(circuit) => circuit.clone(),
        }
    }
}

impl Part {
    fn add_to(&self, aig: &mut Aig, control: &Circuit, outputs: &mut [Lit]) {
        let inputs = aig.inputs.clone();
        let mut count = Vec::new();
        if let Some(timer) = &self.timer {
            count.extend((0..timer.width).map(|bit| aig.latch(timer.start >> bit & 1 == 1)));
        }
        let condition = |condition: &Condition| match (*condition, &self.timer) {
            (Condition::Input(input), _) => inputs[input],
            (Condition::Expired, Some(timer)) => timer.end.is_reached(aig, &count),
            (Condition::IsZero(field), Some(timer)) => !aig.any(&timer.field(field, &inputs)),
            (_, None) => Lit::FALSE,
        };
        let conditions: Vec<_> = self.conditions.iter().map(condition).collect();
        let controls = aig.import(&control.aig, &conditions, &control.outputs);
        for (&port, &lit) in self.outputs.iter().zip(&controls) {
            outputs[port] = lit;
        }

        let stored: Vec<_> = self.stored.iter().map(|bit| aig.latch(bit.start)).collect();
        let value = |source: &Source| {
            let lit = match source.origin {
                Origin::Zero => Lit::FALSE,
                Origin::Input(input) => inputs[input],
                Origin::Register(bit) => stored[bit],
            };
            lit.negate_if(source.is_inverted)
        };
        for route in &self.routes {
            let word = multiplex(aig, &route.choice, &controls, &mut |_, sources| {
                sources.iter().map(value).collect()
            });
            for (&sink, lit) in route.sinks.iter().zip(word) {
                match sink {
                    Sink::Output(port) => outputs[port] = lit,
                    Sink::Register(bit) => aig.set_next(stored[bit], lit),
                }
            }
        }
        if let Some(timer) = &self.timer {
            let next = multiplex(aig, &timer.action, &controls, &mut |aig, &action| {
                timer.after(action, aig, &count, &inputs)
            });
            for (&latch, next) in count.iter().zip(next) {
                aig.set_next(latch, next);
            }
        }
    }
}

impl Timer {
    fn field(&self, field: usize, inputs: &[Lit]) -> Vec<Lit> {
        self.fields[field].iter().map(|&bit| inputs[bit]).collect()
    }

    fn after(&self, action: Action, aig: &mut Aig, count: &[Lit], inputs: &[Lit]) -> Vec<Lit> {
        let (mut bits, addend) = match action {
            Action::Keep => (count.to_vec(), 0),
            Action::Decrement => (count.to_vec(), u64::MAX),
            Action::Load(value) => (Vec::new(), value),
            Action::LoadField { field, plus } => (self.field(field, inputs), plus),
        };
        bits.resize(self.width, Lit::FALSE);
        plus(aig, &bits, addend)
    }
}

impl End {
    fn is_reached(self, aig: &mut Aig, count: &[Lit]) -> Lit {
        match self {
            End::At(end) => aig.spells(count, end as usize),
            End::AtMost(end) => {
                let bits = count.iter().enumerate();
                bits.fold(Lit::TRUE, |lower, (position, &bit)| {
                    match end >> position & 1 {
                        1 => aig.or(!bit, lower),
                        _ => aig.and(!bit, lower),
                    }
                })
            }
        }
    }
}

fn multiplex<T>(
    aig: &mut Aig,
    choice: &Choice<T>,
    selects: &[Lit],
    word: &mut impl FnMut(&mut Aig, &T) -> Vec<Lit>,
) -> Vec<Lit> {
    match choice {
        Choice::Take(value) => word(aig, value),
        Choice::Select { by, low, high } => {
            let low = multiplex(aig, low, selects, word);
            let high = multiplex(aig, high, selects, word);
            let bits = high.into_iter().zip(low);
            bits.map(|(high, low)| aig.mux(selects[*by], high, low))
                .collect()
        }
    }
}
