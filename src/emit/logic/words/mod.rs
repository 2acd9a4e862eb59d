//! Logic on whole buses, as a designer would write it.
//!
//! The state is laid out as word-wide registers ([`layout`]). A small vocabulary of words is built over those and the
//! inputs ([`vocabulary`]): winners of a priority, indices, sums. Each output and each next value must then be a short
//! choice among those words ([`fit`]). All of it is read off the behaviour, and a machine that has no such form is left
//! to the bit-level search.

mod features;
mod fit;
mod flags;
mod layout;
mod priorities;
mod register;
mod steps;
pub mod streams;
mod terms;
mod vocabulary;

use rayon::prelude::*;

pub use register::{Buses, Purpose};
pub use terms::{Direction, Operator, Policy, Term, Terms};

use super::samples::{Matters, Samples, Tables};
use super::{Codes, Design};
use crate::Phase;
use crate::circuit::{Circuit, Lit};
use crate::proof::Effort;
use crate::proof::compare::{Comparison, compare_circuits};
use crate::{Budget, Mealy, Result};
use fit::{Fitter, Wanted};
use flags::Flags;
use layout::{Candidates, Layout};
use register::Register;
use vocabulary::Vocabulary;

/// Times that the designs of one group are fitted again with the letters that they got wrong.
const MOST_REPAIRS: usize = 24;
/// With more input bits than this, the first layout that fits is taken.
const THOROUGH_INPUTS: usize = 40;
/// Layouts that are tried in one group.
const MOST_LAYOUTS: usize = 48;

pub struct WordDesign {
    pub terms: Terms,
    pub registers: Vec<Register>,
    /// The value of each output bus, and the next value of each register.
    pub outputs: Vec<Term>,
    pub next: Vec<Term>,
    /// The same logic as gates.
    pub gates: Design,
}

impl WordDesign {
    /// `results` has the outputs, and then the next values.
    fn new(
        terms: Terms,
        registers: Vec<Register>,
        mut results: Vec<Term>,
        codes: Codes,
        buses: &Buses,
    ) -> Self {
        let next = results.split_off(buses.outputs.len());
        let mut output_bits = vec![Lit::FALSE; buses.outputs.iter().map(Vec::len).sum()];
        for (bus, &term) in buses.outputs.iter().zip(&results) {
            for (&bit, &lit) in bus.iter().zip(terms.bits(term)) {
                output_bits[bit] = lit;
            }
        }
        let next_bits = next.iter().flat_map(|&term| terms.bits(term)).copied();
        let (aig, mut roots) = terms
            .aig
            .extract(&[output_bits.clone(), next_bits.collect()].concat());
        let next_roots = roots.split_off(output_bits.len());
        let gates = Design::without_enables(codes, aig, roots, next_roots);
        WordDesign {
            terms,
            registers,
            outputs: results,
            next,
            gates,
        }
    }

    /// How many results and needed terms read each term.
    pub fn readers(&self) -> Vec<usize> {
        let mut readers = vec![0; self.terms.nodes.len()];
        self.outputs
            .iter()
            .chain(&self.next)
            .for_each(|term| readers[term.0] += 1);
        for (at, node) in self.terms.nodes.iter().enumerate().rev() {
            if readers[at] > 0 {
                node.operands
                    .iter()
                    .for_each(|operand| readers[operand.0] += 1);
            }
        }
        readers
    }

    /// Whether the outputs depend on every register, at once or through other registers.
    fn needs_all_registers(&self) -> bool {
        let mut is_needed = vec![false; self.terms.nodes.len()];
        let (mut open, mut needed_registers) = (self.outputs.clone(), 0);
        while let Some(term) = open.pop() {
            if std::mem::replace(&mut is_needed[term.0], true) {
                continue;
            }
            let node = &self.terms.nodes[term.0];
            open.extend(&node.operands);
            if let Operator::Register(register) = node.operator {
                needed_registers += 1;
                open.push(self.next[register]);
            }
        }
        needed_registers == self.registers.len()
    }

    /// If the logic picks a winner: how, and the number of the input bus with the requests.
    pub fn policy(&self) -> Option<(Policy, usize)> {
        let nodes = self.terms.nodes.iter().zip(self.readers());
        let (policy, requests) = nodes
            .filter_map(|(node, readers)| node.policy.filter(|_| readers > 0))
            .min()?;
        match self.terms.nodes[requests.0].operator {
            Operator::Input(bus) => Some((policy, bus)),
            _ => None,
        }
    }
}

/// The cheapest design on whole buses, if the machine has one. It gives the machine's outputs where they matter.
pub fn search(
    machine: &Mealy,
    buses: &Buses,
    matters: Option<Matters>,
    budget: &Budget,
) -> Result<Option<WordDesign>> {
    let _phase = budget.enter(Phase::Logic);
    let Some(mut candidates) = Candidates::new(machine, buses, matters) else {
        return Ok(None);
    };
    let Some(samples) = Samples::new(machine) else {
        return Ok(None);
    };
    let mut search = Search {
        samples: samples.mattering(matters),
        buses,
        has_selects: matters.is_some(),
        states: machine.states().len(),
        is_wide: machine.ports().inputs().len() > THOROUGH_INPUTS,
        budget,
    };
    let mut design = search.best(&candidates.plain())?;
    // An output that can come straight from flip-flops should, so decoding it is the last resort.
    for keeps_buses in [true, false] {
        if design.is_none() {
            design = search.best(&candidates.rich(keeps_buses))?;
        }
    }
    Ok(design)
}

/// A control of flags on whole buses, if it has such a form.
pub fn search_flags(
    circuit: &Circuit,
    buses: &Buses,
    budget: &Budget,
) -> Result<Option<WordDesign>> {
    let _phase = budget.enter(Phase::Logic);
    let Some(flags) = Flags::new(circuit, buses) else {
        return Ok(None);
    };
    let codes = Codes::of_columns(&flags.layout.columns(), 1);
    let Some(design) = fit(&flags.layout, codes, buses, flags.tables(), budget)? else {
        return Ok(None);
    };
    let gates = design.gates.circuit(&circuit.ports);
    let comparison = compare_circuits(circuit, &gates, Effort::Brief, budget)?;
    Ok(matches!(comparison, Comparison::Equal).then_some(design))
}

struct Search<'a> {
    samples: Samples<'a>,
    buses: &'a Buses,
    states: usize,
    is_wide: bool,
    has_selects: bool,
    budget: &'a Budget,
}

impl Search<'_> {
    fn best(&mut self, layouts: &[Layout]) -> Result<Option<WordDesign>> {
        let layouts = &layouts[..layouts.len().min(MOST_LAYOUTS)];
        for group in layouts.chunks(if self.is_wide { 1 } else { MOST_LAYOUTS }) {
            if let Some(design) = self.cheapest(group)? {
                return Ok(Some(design));
            }
        }
        Ok(None)
    }

    /// Only the cheapest design is verified. If it is wrong, it is fitted again, and competes again.
    fn cheapest(&mut self, layouts: &[Layout]) -> Result<Option<WordDesign>> {
        let fitted = layouts.par_iter().map(|layout| self.fit(layout));
        let mut designs = fitted.collect::<Result<Vec<_>>>()?;
        for _ in 0..MOST_REPAIRS {
            let cost = |at: usize| Some((self.cost(designs[at].as_ref()?), at));
            let Some((_, at)) = (0..designs.len()).filter_map(cost).min() else {
                break;
            };
            let Some(design) = designs[at].take() else {
                break;
            };
            match self.samples.add_mistakes(&design.gates, self.budget)? {
                Some(0) => return Ok(Some(design)),
                Some(_) => designs[at] = self.fit(&layouts[at])?,
                None => {}
            }
        }
        Ok(None)
    }

    /// A select drives a whole word, and synthesis copies the logic of one that comes late. So first of all, few outputs
    /// of a block's control should come from gates.
    fn cost(&self, design: &WordDesign) -> (usize, u64) {
        let Design { aig, outputs, .. } = &design.gates;
        let late = outputs
            .iter()
            .filter(|output| output.node() > aig.inputs.len());
        (
            if self.has_selects { late.count() } else { 0 },
            design.gates.cost(),
        )
    }

    fn fit(&self, layout: &Layout) -> Result<Option<WordDesign>> {
        let codes = Codes::of_columns(&layout.columns(), self.states);
        let tables = self.samples.tables(&codes);
        let design = fit(layout, codes, self.buses, tables, self.budget)?;
        Ok(design.filter(WordDesign::needs_all_registers))
    }
}

fn fit(
    layout: &Layout,
    codes: Codes,
    buses: &Buses,
    tables: Tables,
    budget: &Budget,
) -> Result<Option<WordDesign>> {
    let vocabulary = Vocabulary::new(layout, buses);
    let output = |bus: &Vec<usize>| Wanted::of_bus(bus, &tables.outputs, &tables.matters);
    let mut wanted: Vec<_> = buses.outputs.iter().map(output).collect();
    let (mut next_bits, mut given) = (tables.next.into_iter(), Vec::new());
    for (register, &term) in layout.registers.iter().zip(&vocabulary.registers) {
        let bits = next_bits.by_ref().take(register.columns.len()).collect();
        wanted.push(Wanted {
            is_count: register.purpose == Purpose::Count,
            ..Wanted::exactly(bits, &tables.all)
        });
        if let Purpose::Output(bus) = register.purpose {
            given.push((bus, term));
        }
    }
    let fitted = Fitter::new(vocabulary, tables.leaves, tables.all, budget).fit(&wanted, &given);
    budget.check()?;
    Ok(fitted.map(|(terms, results)| {
        WordDesign::new(terms, layout.registers.clone(), results, codes, buses)
    }))
}
