//! Logic on whole buses, as a designer would write it.
//!
//! The state is laid out as word-wide registers ([`layout`]). A small vocabulary of words is built over those and the
//! inputs ([`vocabulary`]): winners of a priority, indices, sums. Each output and each next value must then be a short
//! choice among those words ([`fit`]). All of it is read off the behaviour, and a machine that has no such form is left
//! to the bit-level search.

mod fit;
mod layout;
mod terms;
mod vocabulary;

pub use layout::{Buses, Purpose};
pub use terms::{Direction, Operator, Term, Terms};

use super::samples::Samples;
use super::{Codes, Design};
use crate::budget::Phase;
use crate::circuit::Lit;
use crate::{Budget, Mealy, Result};
use fit::Fitter;
use layout::{Layout, Register};

/// Times that a design is fitted again with the letters that it got wrong.
const MOST_REPAIRS: usize = 12;
/// With more input bits than this, the first layout that fits is taken.
const THOROUGH_INPUTS: usize = 40;

pub struct WordDesign {
    pub terms: Terms,
    pub registers: Vec<Register>,
    /// The value of each output bus, and the next value of each register.
    pub outputs: Vec<Term>,
    pub next: Vec<Term>,
    /// The same logic as gates.
    gates: Design,
}

impl WordDesign {
    pub fn luts(&self) -> usize {
        self.gates.luts()
    }
}

/// The cheapest design on whole buses, if the machine has one.
pub fn search(machine: &Mealy, buses: &Buses, budget: &Budget) -> Result<Option<WordDesign>> {
    let _phase = budget.enter(Phase::Logic);
    let layouts = layout::candidates(machine, buses);
    let Some(mut samples) = layouts.first().and_then(|_| Samples::new(machine)) else {
        return Ok(None);
    };
    let mut best: Option<WordDesign> = None;
    for layout in &layouts {
        let Some(design) = fit_and_verify(machine, buses, layout, &mut samples, budget)? else {
            continue;
        };
        if best.as_ref().is_none_or(|best| design.luts() < best.luts()) {
            best = Some(design);
        }
        if machine.ports().inputs().len() > THOROUGH_INPUTS {
            break;
        }
    }
    Ok(best)
}

fn fit_and_verify(
    machine: &Mealy,
    buses: &Buses,
    layout: &Layout,
    samples: &mut Samples,
    budget: &Budget,
) -> Result<Option<WordDesign>> {
    let codes = Codes::of_columns(&layout.columns(), machine.states().len());
    for _ in 0..MOST_REPAIRS {
        let fitted = Fitter::new(layout, buses, samples.tables(&codes), budget).fit();
        budget.check()?;
        let Some((terms, outputs, next)) = fitted else {
            break;
        };
        let mut output_bits = vec![Lit::FALSE; machine.ports().outputs().len()];
        for (bus, &term) in buses.outputs.iter().zip(&outputs) {
            bus.iter()
                .zip(terms.bits(term))
                .for_each(|(&bit, &lit)| output_bits[bit] = lit);
        }
        let gates = Design {
            codes: codes.clone(),
            aig: terms.aig.clone(),
            outputs: output_bits,
            next: next
                .iter()
                .flat_map(|&term| terms.bits(term))
                .copied()
                .collect(),
            enables: vec![Lit::TRUE; codes.width],
            roles: Vec::new(),
        };
        match samples.add_mistakes(&gates, budget)? {
            Some(0) => {
                return Ok(Some(WordDesign {
                    terms,
                    registers: layout.registers.clone(),
                    outputs,
                    next,
                    gates,
                }));
            }
            Some(_) => {}
            None => break,
        }
    }
    Ok(None)
}
