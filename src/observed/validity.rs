//! Outputs that matter only while another output is 1.

use super::Reading;
use crate::circuit::Circuit;
use crate::signal::{expand_list, indexed};
use crate::{Error, Result};

#[derive(Clone, Debug, Default)]
pub struct Validity {
    /// Each qualifying bit, with the bits that it qualifies.
    rules: Vec<(usize, Vec<usize>)>,
}

impl Validity {
    /// From pairs of a signal and a list of outputs, in which a bare name is a whole bus.
    pub fn new(rules: &[(String, String)], outputs: &[String]) -> Result<Self> {
        let mut validity = Validity::default();
        for (signal, list) in rules {
            let [qualifier] = bits_named(signal, outputs)?[..] else {
                return Err(Error::input(format!(
                    "`{signal}` has several bits, and only one bit can say that outputs are valid"
                )));
            };
            let mut bits = Vec::new();
            for item in list.split(',').map(str::trim) {
                bits.extend(bits_named(item, outputs)?);
            }
            if bits.contains(&qualifier) {
                return Err(Error::input(format!(
                    "`{signal}` cannot say when it is valid itself"
                )));
            }
            validity.rules.push((qualifier, bits));
        }
        Ok(validity)
    }

    pub fn is_empty(&self) -> bool {
        self.rules.is_empty()
    }

    /// Each qualifying bit with a bit that it qualifies.
    pub fn pairs(&self) -> impl Iterator<Item = (usize, usize)> + Clone {
        let rules = self.rules.iter();
        rules.flat_map(|(qualifier, bits)| bits.iter().map(|&bit| (*qualifier, bit)))
    }

    /// The pairs, repeated often enough that a qualifier which is not valid itself passes that on.
    fn passes(&self) -> impl Iterator<Item = (usize, usize)> {
        std::iter::repeat_n(self.pairs(), self.rules.len()).flatten()
    }

    /// Frees the bits that are not valid.
    pub fn apply(&self, mut reading: Reading) -> Reading {
        for (qualifier, bit) in self.passes() {
            if !reading.ones.bit(qualifier) {
                reading.set_digit(bit, b'x');
            }
        }
        reading
    }

    /// Holds a circuit's outputs at 0 while they are not valid. A register that shows only then needs no reset.
    pub fn gate(&self, circuit: &mut Circuit) {
        for (qualifier, bit) in self.passes() {
            circuit.outputs[bit] = circuit
                .aig
                .and(circuit.outputs[bit], circuit.outputs[qualifier]);
        }
    }

    /// The same rules, with each output at its new position.
    pub fn moved(&self, positions: &[usize]) -> Self {
        let rule = |(qualifier, bits): &(usize, Vec<usize>)| {
            (
                positions[*qualifier],
                bits.iter().map(|&bit| positions[bit]).collect(),
            )
        };
        Validity {
            rules: self.rules.iter().map(rule).collect(),
        }
    }
}

/// The positions of a bit, a whole bus, or a range such as `id[1:0]`.
fn bits_named(item: &str, outputs: &[String]) -> Result<Vec<usize>> {
    let stem = |name| indexed(name).map_or(name, |(bus, _)| bus);
    let is_meant = |name| name == item || stem(name) == item;
    let whole: Vec<_> = (0..outputs.len())
        .filter(|&bit| is_meant(&outputs[bit]))
        .collect();
    if !whole.is_empty() {
        return Ok(whole);
    }
    let position = |name: &String| outputs.iter().position(|output| output == name);
    let listed: Option<Vec<_>> = expand_list(item)?.iter().map(position).collect();
    listed.filter(|bits| !bits.is_empty()).ok_or_else(|| {
        Error::input(format!("there is no output `{item}` to mark as valid"))
            .suggest(item, outputs.iter().map(|name| stem(name)))
    })
}
