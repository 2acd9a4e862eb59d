//! Logic generation: several state encodings and decompositions are tried, and the cheapest is kept.

mod decompose;
mod design;
mod encoding;
pub mod luts;
mod priority;
mod samples;
pub mod words;

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use rayon::prelude::*;

use decompose::{Decomposer, Greed};
pub use design::{Design, gates};
pub use encoding::{Codes, Encoding};
use priority::{Chain, Ring};
use samples::{Samples, Table};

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

/// The gates that a design may have at first: a floor, and some for each port. That holds an arbiter's logic.
const FIRST_GATES: usize = 64;
const FIRST_GATES_PER_PORT: usize = 24;
/// The second round has this many times more.
const SECOND_ROUND: usize = 8;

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

impl Recipe<'_> {
    fn is_plain(&self) -> bool {
        self.greed == Greed::Largest && !self.has_enables
    }
}

/// The cheapest design that is found. Without an encoding, each output that can be a flip-flop is one.
pub fn search(
    machine: &Mealy,
    encoding: Option<Encoding>,
    goal: Goal,
    budget: &Budget,
) -> Result<Design> {
    let _phase = budget.enter(crate::Phase::Logic);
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
    Ok(search.cheapest(&all_codes)?.unwrap_or_else(plain))
}

/// A design, with the recipe that it was made by.
struct Fitted {
    cost: u64,
    recipe: usize,
    design: Design,
}

struct Search<'a> {
    machine: &'a Mealy,
    ring: Option<Ring>,
    samples: Samples<'a>,
    goal: Goal,
    budget: &'a Budget,
}

impl Search<'_> {
    /// A poor encoding can cost a thousand times more than a good one, so all start with little room.
    fn cheapest(&mut self, all_codes: &[Codes]) -> Result<Option<Design>> {
        let (ports, is_large) = (
            self.machine.ports(),
            self.machine.states().len() > THOROUGH_STATES,
        );
        let (chained, mut free) = self.recipes(all_codes);
        let little = FIRST_GATES + FIRST_GATES_PER_PORT * ports.signals().len();
        let mut best = self.best(&chained, 2 * little)?;
        if best.is_some() && ports.inputs().len() > THOROUGH_INPUTS {
            return Ok(best.map(|best| best.design));
        }
        let narrowest = all_codes.iter().map(|codes| codes.width).min().unwrap_or(0);
        let rooms = [
            Some(little),
            (!is_large).then_some(SECOND_ROUND * little),
            Some(usize::MAX),
        ];
        for most_gates in rooms.into_iter().flatten() {
            if is_large || most_gates == usize::MAX {
                let widest = if most_gates == little {
                    little / 4
                } else {
                    narrowest + narrowest / 2
                };
                free.retain(|recipe| {
                    recipe.is_plain() && recipe.codes.width <= widest.max(narrowest)
                });
            }
            best = best
                .into_iter()
                .chain(self.best(&free, most_gates)?)
                .min_by_key(|own| own.cost);
            if best.is_some() {
                break;
            }
        }
        Ok(best.map(|best| best.design))
    }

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
    fn best(&mut self, recipes: &[Recipe], most_gates: usize) -> Result<Option<Fitted>> {
        let done = AtomicUsize::new(0);
        let fit = |recipe| {
            let fitted = self.fit(recipes, recipe, most_gates);
            self.budget.note_share(
                (done.fetch_add(1, Relaxed) + 1) as f64,
                recipes.len() as f64,
            );
            fitted
        };
        let fitted = (0..recipes.len())
            .into_par_iter()
            .map(fit)
            .collect::<Result<Vec<_>>>()?;
        let mut field: Vec<_> = fitted.into_iter().flatten().collect();
        let (mut repairs, mut work) = (0, 0);
        while let Some(best) = (0..field.len()).min_by_key(|&at| (field[at].cost, field[at].recipe))
        {
            let fitted = field.swap_remove(best);
            match self.samples.add_mistakes(&fitted.design, self.budget)? {
                Some(0) => return Ok(Some(fitted)),
                Some(_) if repairs < MOST_REPAIRS && work < REPAIR_WORK => {
                    repairs += 1;
                    work += fitted.design.aig.gate_count() * self.samples.len();
                    field.extend(self.fit(recipes, fitted.recipe, most_gates)?);
                }
                _ => {}
            }
        }
        Ok(None)
    }

    fn fit(&self, recipes: &[Recipe], recipe: usize, most_gates: usize) -> Result<Option<Fitted>> {
        let design = self.decompose(&recipes[recipe], most_gates);
        self.budget.check()?;
        Ok(design.map(|design| Fitted {
            cost: self.cost(&design),
            recipe,
            design,
        }))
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
            let (now, wanted) = (&current[group.clone()], &tables.next[group.clone()]);
            let (own, enable) =
                next_values(&mut gates, now, wanted, &tables.all, recipe.has_enables)?;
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

/// The next values of some flip-flops, and their enable.
fn next_values(
    gates: &mut Decomposer,
    now: &[Table],
    wanted: &[Table],
    all: &Table,
    has_enable: bool,
) -> Option<(Vec<Lit>, Lit)> {
    let differs = |have: &[Table]| -> Table {
        let in_word = |word: usize| {
            have.iter()
                .zip(wanted)
                .fold(0, |any, (have, want)| any | have[word] ^ want[word])
        };
        (0..all.len()).map(in_word).collect()
    };
    let moves = if has_enable {
        differs(now)
    } else {
        all.clone()
    };
    let values = gates.functions(wanted, &moves)?;
    // The enable must be low only where the bits stay and the logic above says otherwise.
    let strays = differs(&Vec::from_iter(
        values.iter().map(|&lit| gates.table(lit).collect()),
    ));
    let care = (0..all.len())
        .map(|word| moves[word] | strays[word] & all[word])
        .collect();
    Some((values, gates.functions(&[moves], &care)?[0]))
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
