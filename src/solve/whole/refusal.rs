//! Why a design cannot be learned, and what of it can.

use std::fmt;

use super::search::Stuck;
use crate::signal::{Interner, OrderedMap, buses, indexed, list_few, list_names};
use crate::{Statistics, Target};

/// The outputs that stand in the way of learning a design. Its text names them, each with the reason.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Refusal {
    /// The outputs that were learned, as [`Sources::outputs`](crate::Sources::outputs) takes them. It may be empty.
    pub learnable: Vec<String>,
    /// The cost.
    pub statistics: Statistics,
    /// The other outputs, by the reason.
    culprits: Vec<(String, String)>,
    /// The source's registers that only those outputs rest on.
    registers: String,
}

impl Refusal {
    pub(super) fn new(target: &Target, stuck: &Stuck, statistics: Statistics) -> Self {
        let names = target.ports.outputs();
        let mut by_reason = OrderedMap::<_, Vec<_>>::default();
        let mut is_culprit = vec![false; names.len()];
        for (outputs, reason) in &stuck.culprits {
            by_reason
                .entry(reason)
                .or_default()
                .extend(outputs.iter().map(|&bit| names[bit].clone()));
            outputs.iter().for_each(|&bit| is_culprit[bit] = true);
        }
        let mut learnable = Vec::new();
        for bus in buses(names) {
            let good: Vec<_> = bus.bits.iter().filter(|&&bit| !is_culprit[bit]).collect();
            match good.len() == bus.bits.len() {
                true => learnable.push(bus.name),
                false => learnable.extend(good.into_iter().map(|&bit| names[bit].clone())),
            }
        }
        Refusal {
            learnable,
            statistics,
            culprits: by_reason
                .into_iter()
                .map(|(reason, names)| (list_names(&names), reason.clone()))
                .collect(),
            registers: registers_behind(target, &is_culprit),
        }
    }
}

/// The named registers of a netlist that influence the culprits and no other output.
fn registers_behind(target: &Target, is_culprit: &[bool]) -> String {
    let Some(reference) = target.lone_reference() else {
        return String::new();
    };
    let (circuit, registers) = (&reference.hardware.circuit, &reference.hardware.registers);
    let outputs = circuit.outputs.iter().zip(is_culprit);
    let others: Vec<_> = outputs
        .filter(|(_, is_culprit)| !**is_culprit)
        .map(|(&lit, _)| lit)
        .collect();
    let is_needed = circuit.aig.influence(&others);
    let own = registers
        .iter()
        .zip(&circuit.aig.latches)
        .filter(|(_, latch)| !is_needed[latch.lit.node()]);
    let words = own.map(|(register, _)| {
        indexed(&register.name).map_or(register.name.as_str(), |(word, _)| word)
    });
    list_few(Interner::from_iter(words))
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "the design has too many states to list, and cannot be learned whole"
        )?;
        for (outputs, reason) in &self.culprits {
            write!(f, "\n  {outputs}: {reason}")?;
        }
        if !self.registers.is_empty() {
            write!(f, "\n  the registers behind this: {}", self.registers)?;
        }
        Ok(())
    }
}
