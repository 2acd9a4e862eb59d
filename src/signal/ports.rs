//! The names of the input and output bits.

use rustc_hash::FxHashSet;

use super::names::{Bus, declare_list, interleave, list_names, match_names};
use crate::{Error, Result, limits};

/// The names of the input bits and the output bits, in the order that letters use.
///
/// ```
/// let ports = s4::Ports::parse("req[2],enable", "grant[2]")?;
/// assert_eq!(ports.inputs(), ["req[0]", "req[1]", "enable"]);
/// # Ok::<(), s4::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Ports {
    inputs: Vec<String>,
    outputs: Vec<String>,
    /// The buses that are declared like `[0:3]`. Tables and waveforms show their lowest index first.
    ascending: Vec<String>,
}

impl Ports {
    /// Ports from one name for each bit. Names must differ, and `x[0]`, `x[1]` form the bus `x`.
    pub fn new(inputs: Vec<String>, outputs: Vec<String>) -> Result<Self> {
        for (names, side) in [(&inputs, "input"), (&outputs, "output")] {
            if names.len() > limits::PORT_BITS {
                return Err(Error::input(format!(
                    "{} {side} bits pass the limit of {}",
                    names.len(),
                    limits::PORT_BITS
                )));
            }
        }
        let mut seen = FxHashSet::default();
        for name in inputs.iter().chain(&outputs) {
            if name.is_empty() || name.trim() != name || name.contains(char::is_control) {
                return Err(Error::input(format!(
                    "{name:?} cannot be the name of a signal"
                )));
            }
            if !seen.insert(name) {
                return Err(Error::input(format!(
                    "the signal `{name}` is declared twice"
                )));
            }
        }
        Ok(Ports {
            inputs,
            outputs,
            ascending: Vec::new(),
        })
    }

    /// Ports from two lists such as `a,r[4]`, where `r[4]` and `r[3:0]` both declare `r[0]` to `r[3]`.
    /// Alone, `r[0]` is a bus of no bits, and `r[0:0]` has one.
    pub fn parse(inputs: &str, outputs: &str) -> Result<Self> {
        Self::new(declare_list(inputs)?, declare_list(outputs)?)
    }

    /// The name of each bit of an input letter.
    pub fn inputs(&self) -> &[String] {
        &self.inputs
    }

    /// The name of each bit of an output letter.
    pub fn outputs(&self) -> &[String] {
        &self.outputs
    }

    pub(crate) fn with_ascending(self, ascending: Vec<String>) -> Self {
        Ports { ascending, ..self }
    }

    pub(crate) fn ascends(&self, bus: &Bus) -> bool {
        self.ascending.contains(&bus.name)
    }

    /// The positions of a bus's bits, the most significant first.
    pub(crate) fn left_to_right(&self, bus: &Bus) -> Vec<usize> {
        let mut bits = bus.bits.clone();
        if !self.ascends(bus) {
            bits.reverse();
        }
        bits
    }

    /// The names must differ from the others.
    pub(crate) fn with_first_inputs(&self, names: Vec<String>) -> Self {
        Ports {
            inputs: [&names[..], &self.inputs].concat(),
            ..self.clone()
        }
    }

    pub(crate) fn without_first_inputs(&self, count: usize) -> Self {
        Ports {
            inputs: self.inputs[count..].to_vec(),
            ..self.clone()
        }
    }

    /// The signals that `other` lacks, inputs first.
    pub(crate) fn missing_from(&self, other: &Ports) -> Vec<String> {
        let sides = [
            (&self.inputs, &other.inputs),
            (&self.outputs, &other.outputs),
        ];
        let matches = sides
            .into_iter()
            .flat_map(|(own, others)| own.iter().zip(match_names(own, others)));
        matches
            .filter(|(_, found)| found.is_none())
            .map(|(name, _)| name.clone())
            .collect()
    }

    /// The same ports, with each side in the order of [`interleave`].
    pub(crate) fn interleaved(&self) -> Self {
        let reorder = |names: &[String]| {
            interleave(names)
                .into_iter()
                .map(|position| names[position].clone())
                .collect()
        };
        Ports {
            inputs: reorder(&self.inputs),
            outputs: reorder(&self.outputs),
            ascending: self.ascending.clone(),
        }
    }

    /// The position of each signal among the signals of `other`, which must be the same ports. `owner` names them.
    pub(crate) fn positions_in(&self, other: &Ports, owner: &str) -> Result<Vec<usize>> {
        let inputs = match_names(&self.inputs, &other.inputs).into_iter();
        let outputs = match_names(&self.outputs, &other.outputs)
            .into_iter()
            .map(|at| Some(at? + other.inputs.len()));
        let same_counts =
            (self.inputs.len(), self.outputs.len()) == (other.inputs.len(), other.outputs.len());
        inputs
            .chain(outputs)
            .collect::<Option<_>>()
            .filter(|_| same_counts)
            .ok_or_else(|| {
                let list = |ports: &Ports| {
                    format!(
                        "inputs {}; outputs {}",
                        list_names(&ports.inputs),
                        list_names(&ports.outputs)
                    )
                };
                Error::input(format!(
                    "its ports do not match those of {owner}\n  here:  {}\n  there: {}\n  only here: {}; only there: {}",
list(self), list(other), list_names(&self.missing_from(other)), list_names(&other.missing_from(self))
                ))
            })
    }

    /// The inputs, then the outputs.
    pub(crate) fn signals(&self) -> Vec<String> {
        [self.inputs(), self.outputs()].concat()
    }
}
