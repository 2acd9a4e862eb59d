//! Logic generation: several state encodings and decompositions are tried, and the cheapest is kept.

mod decompose;
mod encoding;
mod luts;
mod samples;

use rayon::prelude::*;

use decompose::{Decomposer, Greed};
pub use encoding::{Codes, Encoding};
use samples::Samples;

use crate::circuit::{Aig, Circuit, Lit};
use crate::{Budget, Mealy, Ports, Result};

/// Times that one recipe is mended with letters that it got wrong.
const MOST_REPAIRS: usize = 24;
/// Machines with more states try all recipes only while the logic stays small.
const THOROUGH_STATES: usize = 128;

/// Combinational logic over the machine's inputs followed by the state bits.
#[derive(Clone)]
pub struct Design {
    pub codes: Codes,
    pub aig: Aig,
    pub outputs: Vec<Lit>,
    /// The next state, where `advance` holds. Elsewhere the state is kept.
    pub next: Vec<Lit>,
    pub advance: Lit,
}

/// What counts as cheap.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Goal {
    /// Latches and AND gates, as AIGER counts them.
    Gates,
    /// Four-input look-up tables and their depth, on flip-flops that have an enable.
    Luts,
}

#[derive(Clone, Copy)]
struct Recipe<'a> {
    codes: &'a Codes,
    greed: Greed,
    /// Whether the flip-flops get an enable, which frees the next state wherever the machine stays put.
    has_enable: bool,
}

impl Design {
    /// One product for each transition. It is right by construction, and the baseline that others must beat.
    pub fn plain(machine: &Mealy, codes: Codes) -> Self {
        let (inputs, width) = (machine.ports().inputs().len(), machine.ports().outputs().len());
        let mut aig = Aig::new(inputs + codes.width);
        let leaves = aig.inputs.clone();
        let mut products = vec![Vec::new(); width + codes.width];
        for (transitions, code) in machine.states().iter().zip(&codes.words) {
            let here = aig.all(&(0..codes.width).map(|bit| leaves[inputs + bit].is(code.bit(bit))).collect::<Vec<_>>());
            for transition in transitions {
                let guard = aig.function(transition.guard.bdd(), &leaves);
                let taken = aig.and(here, guard);
                let raised = transition.output.ones().chain(codes.words[transition.next].ones().map(|bit| width + bit));
                raised.for_each(|signal| products[signal].push(taken));
            }
        }
        let mut outputs: Vec<_> = products.iter().map(|products| aig.any(products)).collect();
        let next = outputs.split_off(width);
        for (bit, output) in outputs.iter_mut().enumerate() {
            let held =
                machine.registered(bit).and_then(|values| (0..codes.width).find(|&at| codes.column(at) == values));
            *output = held.map_or(*output, |at| leaves[inputs + at]);
        }
        Design { codes, aig, outputs, next, advance: Lit::TRUE }
    }

    /// A circuit's own logic. Its one code is the start state.
    pub fn of_circuit(circuit: &Circuit) -> Self {
        let Circuit { aig: own, outputs, .. } = circuit;
        let mut aig = Aig::new(own.inputs.len() + own.latches.len());
        let leaves = aig.inputs.clone();
        let mut lits =
            aig.instantiate(own, &leaves, &leaves[own.inputs.len()..], &[outputs.clone(), own.next_state()].concat());
        let codes =
            Codes { width: own.latches.len(), words: vec![own.latches.iter().map(|latch| latch.start).collect()] };
        Design { codes, aig, next: lits.split_off(outputs.len()), outputs: lits, advance: Lit::TRUE }
    }

    /// The cheapest design that is found. Without an encoding, each output that can be a flip-flop is one.
    pub fn search(machine: &Mealy, encoding: Option<Encoding>, goal: Goal, budget: &Budget) -> Result<Self> {
        let all_codes = encoding.map_or_else(
            || Ok(Codes::candidates(machine)),
            |encoding| Codes::new(machine, encoding).map(|codes| vec![codes]),
        )?;
        let plain = || Design::plain(machine, all_codes[0].clone()).swept();
        let Some(samples) = Samples::new(machine) else { return Ok(plain()) };
        let mut recipes = Vec::new();
        for codes in &all_codes {
            for (greed, has_enable) in Greed::ALL.into_iter().flat_map(|greed| [(greed, false), (greed, true)]) {
                recipes.extend((!has_enable || codes.width > 0).then_some(Recipe { codes, greed, has_enable }));
            }
        }
        // A poor encoding can cost a thousand times more than a good one, so all start with little room.
        let small = 64 + 24 * machine.ports().signals().len();
        let mut search = Search { machine, samples, goal, budget };
        for most_gates in [small, 8 * small, usize::MAX] {
            if let Some(design) = search.best(&recipes, most_gates)? {
                return Ok(design);
            }
            if machine.states().len() > THOROUGH_STATES || most_gates > small {
                recipes.retain(|recipe| {
                    recipe.greed == Greed::ALL[0] && !recipe.has_enable && recipe.codes.is_dense(&all_codes)
                });
            }
        }
        Ok(plain())
    }

    /// The design with latches for its state bits.
    pub fn circuit(&self, ports: &Ports) -> Circuit {
        let mut aig = Aig::new(ports.inputs().len());
        let latches: Vec<_> = (0..self.codes.width).map(|bit| aig.latch(self.codes.words[0].bit(bit))).collect();
        let roots = aig.instantiate(&self.aig, &[&aig.inputs[..], &latches].concat(), &[], &self.roots());
        let (outputs, next) = roots[1..].split_at(self.outputs.len());
        for (&latch, &next) in latches.iter().zip(next) {
            let next = aig.mux(roots[0], next, latch);
            aig.set_next(latch, next);
        }
        Circuit { ports: ports.clone(), aig, outputs: outputs.to_vec() }
    }

    /// `advance`, the outputs, and the next state.
    pub fn roots(&self) -> Vec<Lit> {
        [&[self.advance], &self.outputs[..], &self.next].concat()
    }

    /// Without the gates and state bits that no output ever needs.
    fn swept(&self) -> Self {
        let inputs = self.aig.inputs.len() - self.codes.width;
        let mut kept: Vec<usize> = Vec::new();
        let roots = |kept: &[usize]| {
            let advance = if kept.is_empty() { Lit::TRUE } else { self.advance };
            [advance]
                .into_iter()
                .chain(self.outputs.iter().copied())
                .chain(kept.iter().map(|&bit| self.next[bit]))
                .collect::<Vec<_>>()
        };
        loop {
            let read = self.aig.cone(&roots(&kept));
            let needed: Vec<_> =
                (0..self.codes.width).filter(|bit| read[self.aig.inputs[inputs + bit].node()]).collect();
            if std::mem::replace(&mut kept, needed) == kept {
                break;
            }
        }
        let mut aig = Aig::new(inputs + kept.len());
        let mut leaves = [&aig.inputs[..inputs], &vec![Lit::FALSE; self.codes.width]].concat();
        kept.iter().zip(&aig.inputs[inputs..]).for_each(|(&bit, &leaf)| leaves[inputs + bit] = leaf);
        let mut outputs = aig.instantiate(&self.aig, &leaves, &[], &roots(&kept));
        let (next, advance) = (outputs.split_off(1 + self.outputs.len()), outputs.remove(0));
        Design { codes: self.codes.select(&kept), aig, outputs, next, advance }
    }

    fn cost(&self, goal: Goal, ports: &Ports) -> u64 {
        match goal {
            Goal::Gates => (self.circuit(ports).aig.gate_count() + self.codes.width) as u64,
            Goal::Luts => {
                let (luts, depth) = luts::estimate(&self.aig, &self.roots());
                (8 * luts + self.codes.width) as u64 * (depth as u64 + 16)
            }
        }
    }
}

struct Search<'a> {
    machine: &'a Mealy,
    samples: Samples<'a>,
    goal: Goal,
    budget: &'a Budget,
}

impl Search<'_> {
    /// Designs are fitted to samples. Only the cheapest is verified; if it is wrong, it is mended and competes again.
    fn best(&mut self, recipes: &[Recipe], most_gates: usize) -> Result<Option<Design>> {
        let fitted = recipes.par_iter().map(|recipe| self.fit(recipe, most_gates)).collect::<Result<Vec<_>>>()?;
        let mut field: Vec<_> =
            fitted.into_iter().enumerate().filter_map(|(recipe, fitted)| Some((fitted?, recipe, 0))).collect();
        while let Some(best) = (0..field.len()).min_by_key(|&at| (field[at].0.0, field[at].1)) {
            let ((_, design), recipe, repairs) = field.swap_remove(best);
            match self.samples.add_mistakes(&design, self.budget)? {
                Some(0) => return Ok(Some(design)),
                Some(_) if repairs < MOST_REPAIRS => {
                    field.extend(self.fit(&recipes[recipe], most_gates)?.map(|fitted| (fitted, recipe, repairs + 1)));
                }
                _ => {}
            }
        }
        Ok(None)
    }

    fn fit(&self, recipe: &Recipe, most_gates: usize) -> Result<Option<(u64, Design)>> {
        let tables = self.samples.tables(recipe.codes);
        let mut decomposer = Decomposer::new(&tables.leaves, tables.all.len(), recipe.greed, most_gates, self.budget);
        let design = (|| {
            let outputs = decomposer.functions(&tables.outputs, &tables.all)?;
            let next =
                decomposer.functions(&tables.next, if recipe.has_enable { &tables.moves } else { &tables.all })?;
            // The enable must be low only where the machine stays and the next-state logic says otherwise.
            let mut care = tables.moves.clone();
            for (&lit, wanted) in next.iter().zip(&tables.next) {
                care.iter_mut()
                    .zip(decomposer.table(lit).zip(wanted))
                    .for_each(|(care, (have, want))| *care |= have ^ want);
            }
            care.iter_mut().zip(&tables.all).for_each(|(care, all)| *care &= all);
            let advance = if recipe.has_enable {
                decomposer.functions(std::slice::from_ref(&tables.moves), &care)?[0]
            } else {
                Lit::TRUE
            };
            Some(Design { codes: recipe.codes.clone(), aig: decomposer.into_graph(), outputs, next, advance }.swept())
        })();
        self.budget.check()?;
        Ok(design.map(|design| (design.cost(self.goal, self.machine.ports()), design)))
    }
}
