//! A machine's guards and transitions as a model file lists them.

use serde::{Deserialize, Serialize};

use super::{Mealy, Transition};
use crate::signal::{Branch, Diagram, Interner, bdd};
use crate::{Budget, Error, Letter, LetterSet, Ports, Result, limits};

#[derive(Serialize, Deserialize)]
pub struct Listing {
    /// `[input, low, high]`. Guards 0 and 1 are false and true, and entry `i` is guard `i + 2`.
    pub guards: Vec<[usize; 3]>,
    pub states: Vec<Vec<Entry>>,
}

#[derive(Serialize, Deserialize)]
pub struct Entry {
    guard: usize,
    output: String,
    next: usize,
}

pub fn compact(value: &impl Serialize) -> String {
    serde_json::to_string(value).expect("strings, numbers and lists always serialize")
}

impl Listing {
    pub fn of(machine: &Mealy) -> Self {
        let mut guards = Interner::default();
        let mut entry = |transition: &Transition| Entry {
            guard: bdd::fold(transition.guard.bdd(), [0, 1], |bit, low, high| {
                guards.insert_full([bit, low, high]).0 + 2
            }),
            output: transition.output.digits(0..machine.ports().outputs().len()),
            next: transition.next,
        };
        let states = machine
            .states()
            .iter()
            .map(|state| state.iter().map(&mut entry).collect())
            .collect();
        Listing {
            guards: guards.into_iter().collect(),
            states,
        }
    }

    /// Checks that the listing is a complete, deterministic machine.
    pub fn to_machine(&self, ports: Ports) -> Result<Mealy> {
        if !(1..=limits::STATES).contains(&self.states.len()) {
            return Err(Error::input(format!(
                "a model has from 1 to {} states",
                limits::STATES
            )));
        }
        let (diagram, roots) = self.diagram(&ports)?;
        let entries = self.states.iter().flatten();
        let mut guards = diagram.sets(
            ports.inputs().len(),
            entries.filter_map(|entry| roots.get(entry.guard).copied()),
        );
        let mut states = Vec::new();
        for (state, entries) in self.states.iter().enumerate() {
            let refuse = |cause: &str| Error::input(format!("states[{state}]: {cause}"));
            let mut open = LetterSet::all(ports.inputs().len());
            let mut transitions = Vec::new();
            for entry in entries {
                let guard = roots
                    .get(entry.guard)
                    .and_then(|_| guards.next())
                    .filter(|guard| !guard.is_empty());
                let guard = guard.ok_or_else(|| refuse("a guard is empty or does not exist"))?;
                let output = Letter::parse(&entry.output, ports.outputs().len());
                let output = output.ok_or_else(|| {
                    refuse("an output needs one digit, 0 or 1, for each output bit")
                })?;
                if entry.next >= self.states.len() {
                    return Err(refuse("a next state does not exist"));
                }
                if !guard.is_subset(&open) {
                    return Err(refuse("two guards overlap"));
                }
                let rest = bdd::and((open.bdd(), true), (guard.bdd(), false));
                open = LetterSet::from_bdd(
                    open.width(),
                    &rest.ok_or_else(|| refuse("the guards pass the BDD limit"))?,
                );
                transitions.push(Transition {
                    guard,
                    output,
                    next: entry.next,
                });
            }
            if !open.is_empty() {
                return Err(refuse("some inputs have no transition"));
            }
            states.push(transitions);
        }
        Mealy::new(ports, &states, &Budget::default())
    }

    fn diagram(&self, ports: &Ports) -> Result<(Diagram, Vec<Branch>)> {
        let mut diagram = Diagram::default();
        let mut roots = vec![Branch::Leaf(0), Branch::Leaf(1)];
        for (index, &[bit, low, high]) in self.guards.iter().enumerate() {
            let is_below = |guard: usize| {
                guard < 2 || (guard < roots.len() && self.guards[guard - 2][0] > bit)
            };
            if bit >= ports.inputs().len() || !is_below(low) || !is_below(high) {
                let rule = "must test an input, and lead to earlier guards that test later inputs";
                return Err(Error::input(format!("guards[{index}] {rule}")));
            }
            roots.push(diagram.node(bit, roots[low], roots[high]));
        }
        Ok((diagram, roots))
    }
}
