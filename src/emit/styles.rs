//! Chooses the form of a machine's Verilog: whole buses, a `case`, or equations on bits.

use super::Style;
use super::logic::words::WordDesign;
use super::logic::{self, Codes, Design, Encoding, Goal, luts};
use super::rules::{Condition, chain};
use crate::{Budget, Mealy, Result};

/// With more input bits, logic on whole buses is taken without a search for equations on bits.
const WIDEST_RIVAL: usize = 6;
/// What a readable form may cost in any case, in look-up tables.
const READABLE_LUTS: usize = 4;
/// Or, for a `case`, one part in this many of the equations.
const CASE_PARTS: usize = 10;
/// Beside Yosys, the estimate for equations is about this many tables too low, and that for a `case` is about right.
const UNDERESTIMATE: usize = 2;
/// A `case` with more branches is no easier to read than equations.
const MOST_BRANCHES: usize = 128;

pub enum Logic {
    Words(Box<WordDesign>),
    Equations(Design),
    Cases(Codes),
}

pub struct Stylist<'a> {
    pub style: Style,
    pub encoding: Option<Encoding>,
    pub budget: &'a Budget,
}

impl Stylist<'_> {
    /// The logic for a listed machine. It is not checked yet.
    pub fn logic(
        &self,
        machine: &Mealy,
        on_words: impl FnOnce() -> Result<Option<WordDesign>>,
    ) -> Result<Logic> {
        let codes = || Codes::new(machine, self.encoding.unwrap_or(Encoding::Binary));
        // A block that reads no input would run at first only in a simulator that starts it before the `initial`.
        let reads_input = machine
            .states()
            .iter()
            .any(|transitions| transitions.len() > 1);
        let has_state = machine.states().len() > 1;
        if self.style == Style::Case && (reads_input || !has_state) {
            return codes().map(Logic::Cases);
        }
        let on_bits = || logic::search(machine, self.encoding, Goal::Luts, self.budget);
        let logic = self.words_or_bits(on_words, on_bits, machine.ports().inputs().len())?;
        if let Logic::Equations(design) = &logic
            && self.style == Style::Auto
            && reads_input
            && has_state
            && is_short(machine)
        {
            let (codes, luts) = (codes()?, design.luts() + UNDERESTIMATE);
            let as_case = Design::plain(machine, codes.clone()).circuit(machine.ports());
            if luts::after_synthesis(&as_case, self.budget)
                <= luts + READABLE_LUTS.max(luts / CASE_PARTS)
            {
                return Ok(Logic::Cases(codes));
            }
        }
        Ok(logic)
    }

    /// Whole buses, unless a narrow machine that is no arbiter has much smaller equations. The estimate favours those,
    /// since the search for them is steered by it, so buses may take half as many tables again.
    pub fn words_or_bits(
        &self,
        on_words: impl FnOnce() -> Result<Option<WordDesign>>,
        on_bits: impl FnOnce() -> Result<Design>,
        inputs: usize,
    ) -> Result<Logic> {
        let Some(words) = self.encoding.map_or_else(on_words, |_| Ok(None))? else {
            return on_bits().map(Logic::Equations);
        };
        if inputs <= WIDEST_RIVAL && words.policy().is_none() {
            let bits = on_bits()?;
            if words.gates.luts() > bits.luts() + bits.luts() / 2 + READABLE_LUTS {
                return Ok(Logic::Equations(bits));
            }
        }
        Ok(Logic::Words(Box::new(words)))
    }
}

/// Whether a `case` has few branches, and can spell out the condition of each.
fn is_short(machine: &Mealy) -> bool {
    let mut links = machine
        .states()
        .iter()
        .flat_map(|transitions| chain(transitions));
    machine.states().iter().map(Vec::len).sum::<usize>() <= MOST_BRANCHES
        && links.all(|(condition, _)| !matches!(condition, Condition::Diagram(_)))
}
