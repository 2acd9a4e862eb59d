//! Safety terms as rules of a monitor.

use super::automaton::Automaton;
use super::goal::{Goal, Obligation};
use super::normal::{Junction, Term};
use super::strengthen::{Premise, strengthen};
use crate::circuit::{Aig, Lit, Monitor, Rule, Strengthening};
use crate::{Error, Result, limits};

/// A universal automaton of this size is not compared with the existential one.
const SMALL_AUTOMATON: usize = 8;
/// The states that an automaton may have, in the first attempts and in the last.
const ROOM: [usize; 3] = [64, 1024, limits::MONITOR_LATCHES];

impl Goal {
    /// A monitor that has the atoms and no rule. The methods that add to a monitor need one that started as this.
    pub fn blank_monitor(&self) -> Monitor {
        Monitor {
            aig: self.atoms.aig.clone(),
            inputs: self.atoms.inputs,
            rules: Vec::new(),
            proposals: Vec::new(),
        }
    }

    /// Adds the rules of a safety spec that implies the specs, and in which each eventuality has the deadline.
    pub fn add_strengthened(&mut self, monitor: &mut Monitor, deadline: usize) -> Result<()> {
        for source in 0..self.sources.len() {
            let added = self.add_source(monitor, source, deadline);
            added.map_err(|error| error.in_file(&self.sources[source].name))?;
        }
        Ok(())
    }

    fn add_source(
        &mut self,
        monitor: &mut Monitor,
        position: usize,
        deadline: usize,
    ) -> Result<()> {
        let source = &self.sources[position];
        for (assumptions, guarantees) in strengthen(
            &mut self.terms,
            &source.assumptions,
            &source.claims,
            deadline,
        )? {
            let terms: Vec<_> = guarantees.iter().map(|guarantee| guarantee.term).collect();
            let broken = self.broken_under(&mut monitor.aig, &assumptions, &terms)?;
            let source = &self.sources[position];
            for (guarantee, broken) in guarantees.iter().zip(broken) {
                let described = || {
                    format!(
                        "{}: {}",
                        source.name,
                        self.atoms.describe(&self.terms, guarantee.term)
                    )
                };
                let name = source.claim_names[guarantee.claim]
                    .clone()
                    .unwrap_or_else(described);
                monitor
                    .rules
                    .push(Rule::strengthened(name, broken, guarantee.strengthening));
            }
        }
        Ok(())
    }

    /// Adds one rule for each obligation, in order: its guarantee, which must be a safety term, holds until an
    /// assumption has failed.
    pub fn add_obligations(
        &mut self,
        monitor: &mut Monitor,
        obligations: &[Obligation],
    ) -> Result<()> {
        for group in obligations.chunk_by(|first, second| first.assumptions == second.assumptions) {
            let mut premise = Premise::default();
            for &assumption in group[0].assumptions.iter() {
                premise.assume(&mut self.terms, assumption)?;
            }
            let guarantees: Vec<_> = group
                .iter()
                .map(|obligation| obligation.guarantee)
                .collect();
            let broken = self.broken_under(&mut monitor.aig, &premise.conjuncts, &guarantees)?;
            for (obligation, broken) in group.iter().zip(broken) {
                let strengthening = Strengthening {
                    assumptions: premise.is_lossy,
                    deadlines: false,
                };
                monitor.rules.push(Rule::strengthened(
                    obligation.name.clone(),
                    broken,
                    strengthening,
                ));
            }
        }
        Ok(())
    }

    /// For each guarantee, the signal that it fails while no assumption has.
    fn broken_under(
        &mut self,
        aig: &mut Aig,
        assumptions: &[Term],
        guarantees: &[Term],
    ) -> Result<Vec<Lit>> {
        let first_latch = aig.latches.len();
        let failed_assumptions = self.each_fails(aig, assumptions)?;
        let failed_guarantees = self.each_fails(aig, guarantees)?;
        let own_latches = first_latch..aig.latches.len();
        let mut is_excused = aig.any(&failed_assumptions);
        if is_excused != Lit::FALSE {
            is_excused = aig.ever(is_excused);
            aig.clear_while(own_latches, is_excused);
        }
        Ok(failed_guarantees
            .into_iter()
            .map(|failed| aig.and(failed, !is_excused))
            .collect())
    }

    pub(super) fn each_fails(&mut self, aig: &mut Aig, terms: &[Term]) -> Result<Vec<Lit>> {
        let atoms = self.atoms.lits();
        terms
            .iter()
            .map(|&term| self.fails(aig, &atoms, term))
            .collect()
    }

    /// Adds the automaton of a safety term, and gives the signal that the term fails in this cycle.
    ///
    /// It takes the smaller of the two forms. Either may explode where the other is tiny, so both start with little room.
    pub(super) fn fails(&mut self, aig: &mut Aig, atoms: &[Lit], term: Term) -> Result<Lit> {
        for most in ROOM {
            let mut build = |junction, most| {
                Automaton::new(&mut self.terms, term, junction, most, &self.budget)
            };
            let smallest = match build(Junction::All, most) {
                Some(universal) if universal.len() <= SMALL_AUTOMATON => Some(universal),
                Some(universal) => {
                    build(Junction::Any, (universal.len() - 1).min(ROOM[0])).or(Some(universal))
                }
                None => build(Junction::Any, most),
            };
            self.budget.check()?;
            if let Some(automaton) = smallest.filter(|_| aig.nodes().len() < limits::EXPANSION) {
                return Ok(automaton.emit(aig, atoms));
            }
        }
        Err(Error::input(format!(
            "the monitor for `{}` passes the limit of {} latches for a conjunct, or of {} gates in all",
            self.atoms.describe(&self.terms, term),
            limits::MONITOR_LATCHES,
            limits::EXPANSION
        )))
    }
}
