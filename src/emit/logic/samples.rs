//! Pairs of a state and an input that logic is fitted to. Unused codes never occur here, so they are don't-cares.

use rayon::prelude::*;

use super::{Codes, Design};
use crate::circuit::{Circuit, Cone, Lit, Node, Value};
use crate::proof::cubes::{self, Case};
use crate::signal::{Interner, bdd};
use crate::{Budget, Letter, Mealy, Result};

/// Up to this many, all pairs are listed.
const COMPLETE: usize = 1 << 12;
/// A machine with more transitions gets plain logic.
const MOST_TRANSITIONS: usize = 1 << 17;
const MISTAKES_PER_STATE: usize = 64;

/// One bit for each sample.
pub type Table = Vec<u64>;

pub struct Samples<'a> {
    machine: &'a Mealy,
    /// The state, the position of the transition, and the input.
    samples: Interner<(usize, usize, Letter)>,
    is_complete: bool,
}

pub struct Tables {
    /// The inputs, then the state bits.
    pub leaves: Vec<Table>,
    pub outputs: Vec<Table>,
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
        let mut random = fastrand::Rng::with_seed(0);
        let mut samples = Interner::default();
        for (state, transitions) in machine.states().iter().enumerate() {
            for (position, transition) in transitions.iter().enumerate() {
                let letters: Vec<_> = if is_complete {
                    transition.guard.iter().collect()
                } else {
                    // The two extremes show each literal of a priority chain to be needed.
                    let wishes = [
                        Letter::default(),
                        Letter::filled(inputs),
                        Letter::from_words(inputs, |_| random.u64(..)),
                    ];
                    wishes
                        .iter()
                        .filter_map(|wish| transition.guard.nearest(wish))
                        .collect()
                };
                samples.extend(letters.into_iter().map(|letter| (state, position, letter)));
            }
        }
        Some(Samples {
            machine,
            samples,
            is_complete,
        })
    }

    pub fn len(&self) -> usize {
        self.samples.len()
    }

    pub fn tables(&self, codes: &Codes) -> Tables {
        let (inputs, outputs) = (
            self.machine.ports().inputs().len(),
            self.machine.ports().outputs().len(),
        );
        let empty = vec![0; self.samples.len().div_ceil(64)];
        let (leaves, outputs, next) = (
            vec![empty.clone(); inputs + codes.width],
            vec![empty.clone(); outputs],
            vec![empty.clone(); codes.width],
        );
        let mut tables = Tables {
            leaves,
            outputs,
            next,
            all: empty,
        };
        for (sample, &(state, position, ref input)) in self.samples.iter().enumerate() {
            let transition = &self.machine.states()[state][position];
            let set = |table: &mut Table| table[sample / 64] |= 1 << (sample % 64);
            input.ones().for_each(|bit| set(&mut tables.leaves[bit]));
            codes.words[state]
                .ones()
                .for_each(|bit| set(&mut tables.leaves[inputs + bit]));
            transition
                .output
                .ones()
                .for_each(|bit| set(&mut tables.outputs[bit]));
            codes.words[transition.next]
                .ones()
                .for_each(|bit| set(&mut tables.next[bit]));
            set(&mut tables.all);
        }
        tables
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
        values(&circuit.outputs).is_some_and(|outputs| {
            outputs
                .iter()
                .eq(transitions.iter().map(|transition| &transition.output))
        }) && values(&circuit.aig.next_state()).is_some_and(|next| {
            next.iter().eq(transitions
                .iter()
                .map(|transition| &codes.words[transition.next]))
        })
    }

    /// Verifies the design on all inputs, and adds samples that it gets wrong. Gives their number, or nothing if the
    /// design is too tangled to verify.
    pub fn add_mistakes(&mut self, design: &Design, budget: &Budget) -> Result<Option<usize>> {
        if self.is_complete {
            return Ok(Some(0));
        }
        let circuit = design.circuit(self.machine.ports());
        let cone = Cone::new(
            &circuit.aig,
            &[circuit.outputs.clone(), circuit.aig.next_state()].concat(),
        );
        let variables = Value::variables(circuit.aig.inputs.len());
        let in_state = |state: usize| {
            budget.check().ok()?;
            if self.is_plainly_right(&circuit, &design.codes, state) {
                return Some(Vec::new());
            }
            let (values, _) = cone.evaluate(|leaf| match leaf {
                Node::Input(index) => variables[index].clone(),
                Node::Latch(bit) => Value::Constant(design.codes.words[state].bit(bit)),
                Node::False | Node::And(..) => Value::Constant(false),
            })?;
            let mut mistakes = Vec::new();
            for (position, transition) in self.machine.states()[state].iter().enumerate() {
                let outputs = (0..circuit.outputs.len()).map(|bit| transition.output.bit(bit));
                let wanted = outputs.chain(
                    (0..design.codes.width).map(|bit| design.codes.words[transition.next].bit(bit)),
                );
                let guard = transition.guard.bdd();
                for (value, wanted) in values
                    .iter()
                    .zip(wanted)
                    .filter(|(value, wanted)| value.takes(!wanted, guard))
                    .take(4)
                {
                    let wrong = value.select(!wanted, guard)?;
                    let wishes = [Letter::default(), Letter::filled(variables.len())];
                    mistakes.extend(
                        wishes.iter().filter_map(|wish| {
                            Some((state, position, bdd::nearest(&wrong, wish)?))
                        }),
                    );
                }
                if mistakes.len() >= MISTAKES_PER_STATE {
                    break;
                }
            }
            Some(mistakes)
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
}
