//! A spec's rules in a monitor, conjunct by conjunct.

use super::Spec;
use super::automaton::Automaton;
use super::normal::{FALSE, Junction, Kind, Strength, TRUE, Term, Terms};
use super::strengthen::strengthen;
use crate::circuit::{Aig, Lit, Monitor, Rule};
use crate::signal::interleave;
use crate::{Budget, Error, Result, limits};

/// Characters of a conjunct that a message shows.
const SHOWN: usize = 120;

impl Spec {
    /// Adds the rules of a safety spec that implies this one. `signals` are this spec's signals in the monitor.
    pub(crate) fn add_to(
        &self,
        monitor: &mut Monitor,
        signals: &[Lit],
        name: &str,
        deadline: usize,
        budget: &Budget,
    ) -> Result<()> {
        let (mut terms, root) = Terms::new(&self.formulas, self.root, self.ports.inputs().len());
        let obligations = strengthen(&mut terms, root, deadline)?;
        let names = self.ports.signals();
        let order = interleave(&names);
        let mut variables = vec![0; order.len()];
        order
            .iter()
            .enumerate()
            .for_each(|(variable, &signal)| variables[signal] = variable);
        let lits = order.iter().map(|&signal| signals[signal]).collect();
        let mut compiler = Compiler {
            terms,
            names,
            variables,
            lits,
            budget,
        };

        for (assumptions, guarantees) in obligations {
            let aig = &mut monitor.aig;
            let first_latch = aig.latches.len();
            let failed_assumptions = assumptions
                .iter()
                .map(|&term| compiler.compile(aig, term))
                .collect::<Result<Vec<_>>>()?;
            let failed_guarantees = guarantees
                .iter()
                .map(|&(term, _)| compiler.compile(aig, term))
                .collect::<Result<Vec<_>>>()?;
            let own_latches = first_latch..aig.latches.len();
            let mut is_excused = aig.any(&failed_assumptions);
            if is_excused != Lit::FALSE {
                is_excused = aig.ever(is_excused);
                aig.clear_while(own_latches, is_excused);
            }
            for (&(term, strengthening), failed) in guarantees.iter().zip(failed_guarantees) {
                let name = format!("{name}: {}", compiler.describe(term));
                monitor.rules.push(Rule {
                    name,
                    broken: aig.and(failed, !is_excused),
                    strengthening,
                });
            }
        }
        Ok(())
    }
}

struct Compiler<'a> {
    terms: Terms,
    names: Vec<String>,
    /// The BDD variable of each signal, and the literal of each variable.
    variables: Vec<usize>,
    lits: Vec<Lit>,
    budget: &'a Budget,
}

impl Compiler<'_> {
    /// The smaller of the two forms. Either may explode where the other is tiny, so both start with little room.
    fn compile(&mut self, aig: &mut Aig, term: Term) -> Result<Lit> {
        const SMALL: usize = 8;
        for most in [64, 1024, limits::MONITOR_LATCHES] {
            let mut build = |junction, most| {
                Automaton::new(
                    &mut self.terms,
                    term,
                    junction,
                    &self.variables,
                    most,
                    self.budget,
                )
            };
            let smallest = match build(Junction::All, most) {
                Some(universal) if universal.len() <= SMALL => Some(universal),
                Some(universal) => {
                    build(Junction::Any, (universal.len() - 1).min(64)).or(Some(universal))
                }
                None => build(Junction::Any, most),
            };
            self.budget.check()?;
            if let Some(automaton) = smallest.filter(|_| aig.nodes().len() < limits::EXPANSION) {
                return Ok(automaton.emit(aig, &self.lits));
            }
        }
        let (latches, gates) = (limits::MONITOR_LATCHES, limits::EXPANSION);
        let limit =
            format!("the limit of {latches} latches for a conjunct, or of {gates} gates in all");
        Err(Error::input(format!(
            "the monitor for `{}` passes {limit}",
            self.describe(term)
        )))
    }

    fn describe(&self, term: Term) -> String {
        let mut text = String::new();
        self.write(term, &mut text);
        if text.chars().count() > SHOWN {
            format!("{text:.SHOWN$}...")
        } else {
            text
        }
    }

    fn write(&self, term: Term, text: &mut String) {
        let (prefix, separator, operands) = match *self.terms.kind(term) {
            _ if text.len() > 4 * SHOWN => return,
            Kind::Constant(value) => (value.to_string(), "", vec![]),
            Kind::Signal(signal, value) => (
                format!("{}{}", if value { "" } else { "!" }, self.names[signal]),
                "",
                vec![],
            ),
            Kind::Join(Junction::All, ref operands) => (String::new(), " && ", operands.clone()),
            Kind::Join(Junction::Any, ref operands) => (String::new(), " || ", operands.clone()),
            Kind::Next(operand) => ("X ".to_owned(), "", vec![operand]),
            Kind::Until(Strength::Weak, left, FALSE) => ("G ".to_owned(), "", vec![left]),
            Kind::Until(Strength::Strong, TRUE, right) => ("F ".to_owned(), "", vec![right]),
            Kind::Until(strength, left, right) => (
                String::new(),
                [" W ", " U "][strength as usize],
                vec![left, right],
            ),
        };
        text.push_str(if separator.is_empty() { &prefix } else { "(" });
        for (position, operand) in operands.into_iter().enumerate() {
            text.push_str(if position > 0 { separator } else { "" });
            self.write(operand, text);
        }
        text.push_str(if separator.is_empty() { "" } else { ")" });
    }
}
