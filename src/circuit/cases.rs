//! The values that a vector of wires takes.

use super::Value;
use crate::Letter;
use crate::signal::bdd::{self, Bdd};

impl Value {
    /// Each value of the vector, with the set on which it has that value. `None` if there are more than `most`.
    pub fn cases(vector: &[Value], most: usize) -> Option<Vec<(Letter, Bdd)>> {
        let mut cases = vec![(Letter::default(), bdd::constant(true))];
        for (bit, wire) in vector.iter().enumerate() {
            for at in 0..cases.len() {
                let (value, set) = &mut cases[at];
                if !wire.takes(false, set) {
                    value.set(bit, true);
                } else if wire.takes(true, set) {
                    let raised = (value.flipped(bit), wire.select(true, set)?);
                    *set = wire.select(false, set)?;
                    cases.push(raised);
                }
            }
            (cases.len() <= most).then_some(())?;
        }
        (cases.len() <= most).then_some(cases)
    }
}
