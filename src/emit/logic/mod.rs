//! Logic generation: several state encodings and decompositions are tried, and the cheapest is kept.

mod decompose;
mod design;
mod encoding;
pub mod luts;
mod priority;
mod samples;
pub mod words;

use rayon::prelude::*;

use decompose::{Decomposer, Greed};
pub use design::Design;
pub use encoding::{Codes, Encoding};
use priority::{Chain, Ring};
use samples::Samples;

use crate::circuit::Lit;
use crate::{Budget, Mealy, Result};

/// Times in one round that a design is mended with letters that it got wrong.
const MOST_REPAIRS: usize = 32;
/// Gates times samples that the repairs of one round may come to. Past that, the samples are too few to tell.
const REPAIR_WORK: usize = 1 << 27;
/// Machines with more states try only the plainest recipe for each encoding.
const THOROUGH_STATES: usize = 100;
/// Where a chain fits a machine with more inputs, nothing else comes close.
const THOROUGH_INPUTS: usize = 6;

/// Tools that keep an AIGER state in one integer, such as Spot, fail on many more latches than this.
const PREFERRED_LATCHES: usize = 30;
/// Weighs depth against area: one more level is worth one part in this many, plus the depth, of the tables.
const FIXED_DELAY: u64 = 13;
/// Each table comes with a flip-flop, so those are cheap.
const FLIP_FLOPS_PER_LUT: usize = 8;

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
    chain: Option<Chain>,
    greed: Greed,
    /// Whether the flip-flops get enables, which frees the next state wherever it stays as it is.
    has_enables: bool,
}

/// The cheapest design that is found. Without an encoding, each output that can be a flip-flop is one.
pub fn search(
    machine: &Mealy,
    encoding: Option<Encoding>,
    goal: Goal,
    budget: &Budget,
) -> Result<Design> {
    let _phase = budget.enter(crate::budget::Phase::Logic);
    let ring = Ring::find(machine);
    let mut all_codes = Codes::candidates(machine, encoding, ring.as_ref())?;
    if goal == Goal::Gates
        && all_codes
            .iter()
            .any(|codes| codes.width <= PREFERRED_LATCHES)
    {
        all_codes.retain(|codes| codes.width <= PREFERRED_LATCHES);
    }
    let plain = || Design::plain(machine, all_codes[0].clone()).tidied();
    let Some(samples) = Samples::new(machine) else {
        return Ok(plain());
    };
    let mut search = Search {
        machine,
        ring,
        samples,
        goal,
        budget,
    };
    let (chained, mut free) = search.recipes(&all_codes);

    // A poor encoding can cost a thousand times more than a good one, so all start with little room.
    let small = 64 + 24 * machine.ports().signals().len();
    let best_chained = search.best(&chained, 2 * small)?;
    if let Some((_, design)) = best_chained
        .as_ref()
        .filter(|_| machine.ports().inputs().len() > THOROUGH_INPUTS)
    {
        return Ok(design.clone());
    }
    let is_large = machine.states().len() > THOROUGH_STATES;
    let narrowest = all_codes.iter().map(|codes| codes.width).min().unwrap_or(0);
    let is_plain = |recipe: &Recipe| recipe.greed == Greed::Largest && !recipe.has_enables;
    for most_gates in [small, 8 * small, usize::MAX]
        .into_iter()
        .filter(|&most| !is_large || most != 8 * small)
    {
        if is_large || most_gates == usize::MAX {
            let widest = if most_gates == small {
                small / 4
            } else {
                narrowest + narrowest / 2
            };
            free.retain(|recipe| is_plain(recipe) && recipe.codes.width <= widest.max(narrowest));
        }
        let found = best_chained
            .clone()
            .into_iter()
            .chain(search.best(&free, most_gates)?);
        if let Some((_, design)) = found.min_by_key(|(cost, _)| *cost) {
            return Ok(design);
        }
    }
    Ok(plain())
}

struct Search<'a> {
    machine: &'a Mealy,
    ring: Option<Ring>,
    samples: Samples<'a>,
    goal: Goal,
    budget: &'a Budget,
}

impl Search<'_> {
    /// The recipes that start from a chain, and those that start from nothing.
    fn recipes<'a>(&self, all_codes: &'a [Codes]) -> (Vec<Recipe<'a>>, Vec<Recipe<'a>>) {
        let (mut chained, mut free) = (Vec::new(), Vec::new());
        let chains: &[Chain] = match (&self.ring, self.goal) {
            (None, _) => &[],
            (_, Goal::Gates) => &[Chain::Token(usize::MAX)],
            (Some(ring), Goal::Luts) => &[
                Chain::Token(usize::MAX),
                Chain::Token(if ring.len() > 4 { 4 } else { 2 }),
                Chain::Mask,
            ],
        };
        for codes in all_codes {
            for has_enables in [false, true].into_iter().take(1 + codes.width) {
                let recipe = |chain, greed| Recipe {
                    codes,
                    chain,
                    greed,
                    has_enables,
                };
                let suited = chains
                    .iter()
                    .filter(|&&chain| all_codes.len() == 1 || codes.suits(chain));
                chained.extend(suited.map(|&chain| recipe(Some(chain), Greed::Offered)));
                free.extend(Greed::FROM_NOTHING.map(|greed| recipe(None, greed)));
            }
        }
        (chained, free)
    }

    /// Designs are fitted to samples. Only the cheapest is verified; if it is wrong, it is mended and competes again.
    fn best(&mut self, recipes: &[Recipe], most_gates: usize) -> Result<Option<(u64, Design)>> {
        let fitted = recipes
            .par_iter()
            .map(|recipe| self.fit(recipe, most_gates))
            .collect::<Result<Vec<_>>>()?;
        let mut field: Vec<_> = fitted
            .into_iter()
            .zip(0..)
            .filter_map(|(fitted, recipe)| Some((fitted?, recipe)))
            .collect();
        let (mut repairs, mut work) = (0, 0);
        while let Some(best) = (0..field.len()).min_by_key(|&at| (field[at].0.0, field[at].1)) {
            let (fitted, recipe) = field.swap_remove(best);
            match self.samples.add_mistakes(&fitted.1, self.budget)? {
                Some(0) => return Ok(Some(fitted)),
                Some(_) if repairs < MOST_REPAIRS && work < REPAIR_WORK => {
                    (repairs, work) = (
                        repairs + 1,
                        work + fitted.1.aig.gate_count() * self.samples.len(),
                    );
                    field.extend(
                        self.fit(&recipes[recipe], most_gates)?
                            .map(|fitted| (fitted, recipe)),
                    );
                }
                _ => {}
            }
        }
        Ok(None)
    }

    fn fit(&self, recipe: &Recipe, most_gates: usize) -> Result<Option<(u64, Design)>> {
        let design = self.decompose(recipe, most_gates);
        self.budget.check()?;
        Ok(design.map(|design| (self.cost(&design), design)))
    }

    fn decompose(&self, recipe: &Recipe, most_gates: usize) -> Option<Design> {
        let codes = recipe.codes;
        let tables = self.samples.tables(codes);
        let mut gates = Decomposer::new(
            &tables.leaves,
            tables.all.len(),
            recipe.greed,
            most_gates,
            self.budget,
        );
        if let Some((chain, ring)) = recipe.chain.zip(self.ring.as_ref()) {
            ring.offer(chain, codes.zero_is_never(), &mut gates, |states| {
                self.samples.in_states(states)
            })?;
        }
        let outputs = gates.functions(&tables.outputs, &tables.all)?;
        let (mut next, mut enables) = (Vec::new(), Vec::new());
        let current = &tables.leaves[tables.leaves.len() - codes.width..];
        // The outputs' flip-flops share one enable, and the others a second.
        for group in [0..codes.registered, codes.registered..codes.width]
            .into_iter()
            .filter(|group| !group.is_empty())
        {
            let wanted = &tables.next[group.clone()];
            let differs = |tables: &mut dyn Iterator<Item = Vec<u64>>| {
                tables
                    .zip(wanted)
                    .fold(vec![0; wanted[0].len()], |any, (have, want)| {
                        any.iter()
                            .zip(have)
                            .zip(want)
                            .map(|((any, have), want)| any | have ^ want)
                            .collect()
                    })
            };
            let moves = if recipe.has_enables {
                differs(&mut current[group.clone()].iter().cloned())
            } else {
                tables.all.clone()
            };
            let own = gates.functions(wanted, &moves)?;
            // The enable must be low only where the bits stay and the logic above says otherwise.
            let strays = differs(&mut own.iter().map(|&lit| gates.table(lit).collect()));
            let care: Vec<_> = moves
                .iter()
                .zip(strays)
                .zip(&tables.all)
                .map(|((moves, strays), all)| moves | strays & all)
                .collect();
            let enable: Lit = gates.functions(&[moves], &care)?[0];
            enables.extend(group.map(|_| enable));
            next.extend(own);
        }
        let (aig, roles) = gates.finish();
        Some(
            Design {
                codes: codes.clone(),
                aig,
                outputs,
                next,
                enables,
                roles,
            }
            .tidied(),
        )
    }

    fn cost(&self, design: &Design) -> u64 {
        match self.goal {
            Goal::Gates => {
                (design.circuit(self.machine.ports()).aig.gate_count() + design.codes.width) as u64
            }
            Goal::Luts => design.cost(),
        }
    }
}

impl Design {
    /// An estimate of its four-input look-up tables.
    pub fn luts(&self) -> usize {
        luts::estimate(&self.aig, &self.roots()).0
    }

    /// Weighs its tables, its flip-flops and its depth on an FPGA.
    fn cost(&self) -> u64 {
        let (luts, depth) = luts::estimate(&self.aig, &self.roots());
        let area = (FLIP_FLOPS_PER_LUT * luts + self.codes.width) as u64;
        // On a tie, fewer gates make shorter text.
        ((area * (depth as u64 + FIXED_DELAY)) << u16::BITS)
            + self.aig.gate_count().min(u16::MAX.into()) as u64
    }
}
