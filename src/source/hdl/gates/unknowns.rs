//! Values that the source leaves open: `x`, `z` and undriven nets. Each is an input of the graph until the end, where
//! it becomes 0. Most are made by the front end and can never be seen, so only those that can get a warning.

use super::Builder;
use crate::circuit::{Aig, Lit};
use crate::proof::equivalence::{Reach, satisfy};
use crate::{Letter, Result};

/// After this many warnings, one more says that there are others.
const MOST_WARNINGS: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    X,
    Z,
    Undriven,
}

#[derive(Clone, PartialEq, Eq)]
pub struct Unknown {
    origin: Origin,
    /// The nearest signal that it flows into.
    signal: String,
}

impl Unknown {
    fn warning(&self) -> String {
        let signal = &self.signal;
        match self.origin {
            Origin::X => format!("warning: `{signal}` can be `x`, which is taken as 0"),
            Origin::Z => format!("warning: `{signal}` can be `z` (tri-state), which is taken as 0"),
            Origin::Undriven => format!("warning: `{signal}` has no driver, and is taken as 0"),
        }
    }
}

impl Builder<'_> {
    pub(super) fn unknown(&mut self, origin: Origin) -> Lit {
        let signal = self
            .path
            .last()
            .map_or("a memory", |&net| self.nets.wire_name(net))
            .to_owned();
        self.has_own_unknowns |= !self.is_in_process || origin == Origin::Undriven;
        self.unknowns.push(Unknown { origin, signal });
        self.aig.input()
    }

    /// A warning for each signal whose unknown values can change an output or a register, from any state.
    pub(super) fn warn_of_unknowns(&self, outputs: &[Lit]) -> Result<Vec<String>> {
        let mut warnings = Vec::new();
        let mut open: Vec<_> = (0..self.unknowns.len()).collect();
        while !open.is_empty() {
            let (aig, shows) = self.difference_from_zeros(outputs, &open);
            let witness = match satisfy(&aig, shows, self.budget)? {
                Reach::Never => break,
                Reach::By(mut word) if warnings.len() < MOST_WARNINGS => word.swap_remove(0),
                _ => {
                    warnings.push("warning: other signals may be `x`, `z` or undriven too, which is taken as 0".to_owned());
                    break;
                }
            };
            let culprit = &self.unknowns[self.culprit(&aig, shows, witness, &open)];
            warnings.push(culprit.warning());
            open.retain(|&unknown| self.unknowns[unknown] != *culprit);
        }
        warnings.sort();
        Ok(warnings)
    }

    /// One cycle over the inputs and then the latches, and whether the `open` unknowns make it differ from zeros.
    fn difference_from_zeros(&self, outputs: &[Lit], open: &[usize]) -> (Aig, Lit) {
        let is_needed = self.aig.influence(outputs);
        let needed_latches = self
            .aig
            .latches
            .iter()
            .filter(|latch| is_needed[latch.lit.node()]);
        let roots: Vec<_> = outputs
            .iter()
            .copied()
            .chain(needed_latches.map(|latch| latch.next))
            .collect();
        let mut aig = Aig::new(self.aig.inputs.len() + self.aig.latches.len());
        let leaves = aig.inputs.clone();
        let (free, latches) = leaves.split_at(self.aig.inputs.len());
        let mut inputs = free[..self.inputs.len()].to_vec();
        inputs.resize(free.len(), Lit::FALSE);
        let on_zeros = aig.instantiate(&self.aig, &inputs, latches, &roots);
        for input in open.iter().map(|unknown| self.inputs.len() + unknown) {
            inputs[input] = free[input];
        }
        let on_any = aig.instantiate(&self.aig, &inputs, latches, &roots);
        let shows = aig.differ(&on_zeros, &on_any);
        (aig, shows)
    }

    /// An unknown that the witness needs. Clearing none shows the difference and clearing all does not, so bisection
    /// finds the one at which it vanishes.
    fn culprit(&self, aig: &Aig, shows: Lit, witness: Letter, open: &[usize]) -> usize {
        let (mut still_shows, mut vanishes) = (0, open.len());
        while vanishes - still_shows > 1 {
            let cleared = still_shows.midpoint(vanishes);
            let mut letter = witness.clone();
            open[..cleared]
                .iter()
                .for_each(|unknown| letter.set(self.inputs.len() + unknown, false));
            match aig.run(&[shows], [letter])[0].output.bit(0) {
                true => still_shows = cleared,
                false => vanishes = cleared,
            }
        }
        open[still_shows]
    }
}
