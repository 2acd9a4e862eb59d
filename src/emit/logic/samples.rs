//! Pairs of a state and an input that logic is fitted to. Unused codes never occur here, so they are don't-cares.

use std::borrow::Borrow;

use rayon::prelude::*;

use super::{Codes, Design};
use crate::circuit::{Circuit, Cone, Lit, Node, Value, transpose};
use crate::proof::cubes::{self, Case};
use crate::signal::{Interner, bdd};
use crate::{Budget, Letter, Mealy, Result, Transition};

/// Up to this many, all pairs are listed.
const COMPLETE: usize = 1 << 12;
/// A machine with more transitions gets plain logic.
const MOST_TRANSITIONS: usize = 1 << 17;
/// Samples that one verification adds for a state, and the wrong bits of a transition that it looks at.
const MISTAKES_PER_STATE: usize = 64;
const MISTAKEN_BITS: usize = 4;

/// A state, the position of one of its transitions, and an input that takes it.
type Sample = (usize, usize, Letter);

/// One bit for each sample.
pub type Table = Vec<u64>;

/// Gives the bits of an output that matter. Logic may give the others any value.
pub type Matters<'a> = &'a (dyn Fn(&Letter) -> Letter + Sync);

pub struct Samples<'a> {
    machine: &'a Mealy,
    samples: Interner<Sample>,
    is_complete: bool,
    matters: Option<Matters<'a>>,
}

pub struct Tables {
    /// The inputs, then the state bits.
    pub leaves: Vec<Table>,
    pub outputs: Vec<Table>,
    /// Where each output matters.
    pub matters: Vec<Table>,
    pub next: Vec<Table>,
    pub all: Table,
}

impl<'a> Samples<'a> {
    pub fn new(machine: &'a Mealy) -> Option<Self> {
        if machine.states().iter().map(Vec::len).sum::<usize>() > MOST_TRANSITIONS {
            return None;
        }
        let inputs = machine.ports().inputs().len();
        let is_complete =
            inputs <= 3 || (inputs < 16 && machine.states().len() << inputs <= COMPLETE);
        let in_state = |(state, transitions): (usize, &Vec<Transition>)| {
            let mut random = fastrand::Rng::with_seed(state as u64);
            let mut samples = Vec::new();
            for (position, Transition { guard, .. }) in transitions.iter().enumerate() {
                let letters: Vec<_> = if is_complete {
                    guard.iter().collect()
                } else {
                    // The two extremes show each literal of a priority chain to be needed.
                    let wishes = [
                        Letter::default(),
                        Letter::filled(inputs),
                        Letter::from_words(inputs, |_| random.u64(..)),
                    ];
                    wishes
                        .iter()
                        .filter_map(|wish| guard.nearest(wish))
                        .collect()
                };
                samples.extend(letters.into_iter().map(|letter| (state, position, letter)));
            }
            samples
        };
        let samples: Vec<_> = machine
            .states()
            .par_iter()
            .enumerate()
            .map(in_state)
            .collect();
        let samples = samples.into_iter().flatten().collect();
        Some(Samples {
            machine,
            samples,
            is_complete,
            matters: None,
        })
    }

    pub fn mattering(self, matters: Option<Matters<'a>>) -> Self {
        Samples { matters, ..self }
    }

    pub fn len(&self) -> usize {
        self.samples.len()
    }

    pub fn tables(&self, codes: &Codes) -> Tables {
        let ports = self.machine.ports();
        let (inputs, outputs) = (ports.inputs().len(), ports.outputs().len());
        let samples = || self.samples.iter();
        let taken =
            || samples().map(|&(state, position, _)| &self.machine.states()[state][position]);
        let mut leaves = columns(inputs, samples().map(|(.., input)| input));
        leaves.extend(columns(
            codes.width,
            samples().map(|&(state, ..)| &codes.words[state]),
        ));
        let all = columns(1, samples().map(|_| Letter::from(1))).swap_remove(0);
        Tables {
            leaves,
            outputs: columns(outputs, taken().map(|own| &own.output)),
            matters: match self.matters {
                Some(matters) => columns(outputs, taken().map(|own| matters(&own.output))),
                None => vec![all.clone(); outputs],
            },
            next: columns(codes.width, taken().map(|own| &codes.words[own.next])),
            all,
        }
    }

    /// The samples of the states that are marked.
    pub fn in_states(&self, states: &[bool]) -> Table {
        let mut table = vec![0; self.samples.len().div_ceil(64)];
        self.samples
            .iter()
            .enumerate()
            .for_each(|(at, sample)| table[at / 64] |= u64::from(states[sample.0]) << (at % 64));
        table
    }

    /// Whether three-valued simulation shows each transition of a state to be right.
    fn is_plainly_right(&self, circuit: &Circuit, codes: &Codes, state: usize) -> bool {
        let transitions = &self.machine.states()[state];
        let cases: Vec<_> = transitions
            .iter()
            .map(|transition| Case {
                guard: transition.guard.bdd(),
                fixed: None,
            })
            .collect();
        let values = |roots: &[Lit]| {
            cubes::constant_values(
                &circuit.aig,
                roots,
                circuit.aig.inputs.len(),
                &codes.words[state],
                &cases,
            )
        };
        let (outputs, next) = (values(&circuit.outputs), values(&circuit.aig.next_state()));
        transitions
            .iter()
            .zip(outputs)
            .zip(next)
            .all(|((own, output), next)| {
                output.as_ref() == Some(&own.output)
                    && next.as_ref() == Some(&codes.words[own.next])
            })
    }

    /// Verifies the design on all inputs, and adds samples that it gets wrong. Gives their number, or `None` if the design
    /// is too tangled to verify.
    pub fn add_mistakes(&mut self, design: &Design, budget: &Budget) -> Result<Option<usize>> {
        if self.is_complete {
            return Ok(Some(0));
        }
        let (circuit, codes) = (design.circuit(self.machine.ports()), &design.codes);
        let cone = Cone::new(
            &circuit.aig,
            &[circuit.outputs.clone(), circuit.aig.next_state()].concat(),
        );
        let variables = Value::variables(circuit.aig.inputs.len());
        let in_state = |state: usize| {
            budget.check().ok()?;
            if self.is_plainly_right(&circuit, codes, state) {
                return Some(Vec::new());
            }
            let (values, _) = cone.evaluate(|leaf| match leaf {
                Node::Input(index) => variables[index].clone(),
                Node::Latch(bit) => Value::Constant(codes.words[state].bit(bit)),
                Node::False | Node::And(..) => Value::Constant(false),
            })?;
            self.mistakes(state, &values, codes)
        };
        let mistakes: Option<Vec<_>> = (0..self.machine.states().len())
            .into_par_iter()
            .map(in_state)
            .collect();
        budget.check()?;
        let Some(mistakes) = mistakes.map(|mistakes| mistakes.concat()) else {
            return Ok(None);
        };
        self.samples.extend(mistakes.iter().cloned());
        Ok(Some(mistakes.len()))
    }

    /// Samples of one state on which the `values` of the outputs and the next code are wrong.
    fn mistakes(&self, state: usize, values: &[Value], codes: &Codes) -> Option<Vec<Sample>> {
        let ports = self.machine.ports();
        let (outputs, next) = values.split_at(ports.outputs().len());
        let wishes = [Letter::default(), Letter::filled(ports.inputs().len())];
        let mut mistakes = Vec::new();
        for (position, transition) in self.machine.states()[state].iter().enumerate() {
            let (guard, matters) = (
                transition.guard.bdd(),
                self.matters.map(|matters| matters(&transition.output)),
            );
            let read = (0..outputs.len())
                .filter(|&bit| matters.as_ref().is_none_or(|matters| matters.bit(bit)));
            let outputs = read.map(|bit| (&outputs[bit], transition.output.bit(bit)));
            let next =
                (0..next.len()).map(|bit| (&next[bit], codes.words[transition.next].bit(bit)));
            let wrong = outputs
                .chain(next)
                .filter(|(value, wanted)| value.takes(!wanted, guard));
            for (value, wanted) in wrong.take(MISTAKEN_BITS) {
                let letters = value.select(!wanted, guard)?;
                let inputs = wishes
                    .iter()
                    .filter_map(|wish| bdd::nearest(&letters, wish));
                mistakes.extend(inputs.map(|input| (state, position, input)));
            }
            if mistakes.len() >= MISTAKES_PER_STATE {
                break;
            }
        }
        Some(mistakes)
    }
}

/// The table of each of the first `width` bits of the letters.
fn columns(width: usize, letters: impl Iterator<Item = impl Borrow<Letter>>) -> Vec<Table> {
    const BITS: usize = u64::BITS as usize;

    let mut tables = vec![Table::new(); width];
    for letters in Vec::from_iter(letters).chunks(BITS) {
        for (word, tables) in tables.chunks_mut(BITS).enumerate() {
            let mut block = [[0]; BITS];
            for (row, letter) in block.iter_mut().zip(letters) {
                *row = [letter.borrow().word(word)];
            }
            transpose(&mut block);
            tables
                .iter_mut()
                .zip(block)
                .for_each(|(table, [bits])| table.push(bits));
        }
    }
    tables
}
