//! What terms take as indivisible: the target's signals, and wires that are computed from them.

use super::normal::{Contents, FALSE, Junction, Kind, Strength, TRUE, Term, Terms};
use crate::circuit::{Aig, Lit};
use crate::signal::{OrderedMap, bdd, interleave};
use crate::{Error, Ports, Result};

/// Characters of a term that a message shows.
const SHOWN: usize = 120;

/// A signal of the graph, and the kinds of ports that it reads.
#[derive(Clone, Copy)]
pub struct Wired {
    pub lit: Lit,
    pub reads: Contents,
}

pub struct Atoms {
    /// Its inputs are the target's inputs and then its outputs. Its latches remember the past.
    pub aig: Aig,
    /// How many of the graph's inputs are inputs of the target.
    pub inputs: usize,
    /// The name of each atom, in the order of their BDD variables.
    names: OrderedMap<Lit, String>,
}

impl Atoms {
    pub fn new(ports: &Ports) -> Self {
        let signals = ports.signals();
        let aig = Aig::new(signals.len());
        let named = |signal: usize| (aig.inputs[signal], signals[signal].clone());
        let names = interleave(&signals).into_iter().map(named).collect();
        Atoms {
            aig,
            inputs: ports.inputs().len(),
            names,
        }
    }

    pub fn signal(&self, signal: usize) -> Wired {
        Wired {
            lit: self.aig.inputs[signal],
            reads: Contents {
                input: signal < self.inputs,
                output: signal >= self.inputs,
                ..Contents::default()
            },
        }
    }

    /// The atom for a signal of the graph, and the value that it has where the signal is high.
    pub fn number(&mut self, lit: Lit, name: &str) -> (usize, bool) {
        if let Some(atom) = self.names.get_index_of(&!lit) {
            return (atom, false);
        }
        let entry = self.names.entry(lit);
        let atom = entry.index();
        entry.or_insert_with(|| name.to_owned());
        (atom, true)
    }

    pub fn lits(&self) -> Vec<Lit> {
        self.names.keys().copied().collect()
    }

    /// Each atom takes a BDD variable.
    pub fn check_count(&self) -> Result<()> {
        if self.names.len() <= bdd::VARIABLES.into() {
            return Ok(());
        }
        Err(Error::input(format!(
            "the signals and the conditions on buses pass the limit of {}",
            bdd::VARIABLES
        )))
    }

    /// The term as a short text.
    pub fn describe(&self, terms: &Terms, term: Term) -> String {
        let mut text = String::new();
        self.write(terms, term, &mut text);
        if text.chars().count() > SHOWN {
            format!("{text:.SHOWN$}...")
        } else {
            text
        }
    }

    fn write(&self, terms: &Terms, term: Term, text: &mut String) {
        // A character has at most four bytes, so this much is sure to be cut off.
        if text.len() > 4 * SHOWN {
            return;
        }
        let (prefix, operand) = match *terms.kind(term) {
            Kind::Constant(value) => return text.push_str(&value.to_string()),
            Kind::Signal(atom, value) => {
                text.push_str(if value { "" } else { "!" });
                return text.push_str(&self.names[atom]);
            }
            Kind::Next(operand) => ("X ", operand),
            Kind::Until(Strength::Weak, left, FALSE) => ("G ", left),
            Kind::Until(Strength::Strong, TRUE, right) => ("F ", right),
            Kind::Until(Strength::Weak, ..) => return self.write_infix(terms, term, " W ", text),
            Kind::Until(Strength::Strong, ..) => return self.write_infix(terms, term, " U ", text),
            Kind::Join(Junction::All, _) => return self.write_infix(terms, term, " && ", text),
            Kind::Join(Junction::Any, _) => return self.write_infix(terms, term, " || ", text),
        };
        text.push_str(prefix);
        self.write(terms, operand, text);
    }

    fn write_infix(&self, terms: &Terms, term: Term, operator: &str, text: &mut String) {
        for (position, operand) in terms.children(term).into_iter().enumerate() {
            text.push_str(if position == 0 { "(" } else { operator });
            self.write(terms, operand, text);
        }
        text.push(')');
    }
}
