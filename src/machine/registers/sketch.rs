//! From what the learner saw to hardware. Its machine says all that would be right in each step. Here states are
//! joined, wires are chosen, bits that move together become words, and the selects get their codes.

use rustc_hash::FxHashMap;

use super::merge::{Arrow, Options, merged};
use super::routing::{Edge, Menu, Routing, all};
use super::selects::Plan;
use super::words::{joined, words};
use super::{
    Action, Change, Choice, Condition, Control, End, Origin, Part, Source, StoredBit, Timer,
};
use crate::signal::{Interner, bdd};
use crate::{Budget, Error, LetterSet, Mealy, Result};

/// What happens in one step.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Label {
    /// For each register before the step, the constant or first register that it equals, unless it holds nothing.
    pub held: Vec<Option<Source>>,
    /// The same for each output, and then for each register after the step. These may equal an input too.
    pub sinks: Vec<Option<Source>>,
    pub change: Change,
}

pub struct Sketch {
    /// Its output is 0 for a step that could not be played, and else one more than the position of a label.
    pub machine: Mealy,
    pub labels: Vec<Label>,
    pub conditions: Vec<Condition>,
    pub fields: Vec<Vec<usize>>,
    pub stored: Vec<StoredBit>,
    /// The wait after reset, if there is one.
    pub first_wait: Option<u64>,
}

impl Sketch {
    /// `ports` are the outputs that were in focus. `expired` holds `margin` cycles before a wait ends.
    pub fn build(&self, ports: &[usize], margin: u64, budget: &Budget) -> Result<Part> {
        let used: Interner<_> = self.transitions().map(|(_, label)| label).collect();
        let labels: Vec<_> = used.iter().map(|&label| &self.labels[label]).collect();
        let mut columns = Interner::default();
        let menus = (0..ports.len() + self.stored.len()).map(|sink| {
            let (sources, options) = menu(&labels, sink, sink.checked_sub(ports.len()))?;
            let decision = columns.insert_full(options).0;
            Ok(Menu { sources, decision })
        });
        let menus = menus.collect::<Result<Vec<_>>>()?;
        let changes = changes(&labels);
        let timer_options = |label: &&Label| {
            changes
                .get_index_of(&label.change)
                .map_or(Options::MAX, |at| 1 << at)
        };
        let timer_decision = columns
            .insert_full(labels.iter().map(timer_options).collect())
            .0;

        let states = self.control(&used, &columns, budget)?;
        let arrows = states.iter().enumerate();
        let edges: Vec<_> = arrows
            .flat_map(|(from, arrows)| arrows.iter().map(move |arrow| Edge { from, arrow }))
            .collect();
        let routing = Routing::new(&edges, states.len(), &menus, ports.len());
        let mut plan = Plan::new(
            joined(words(&routing, &menus, ports.len(), edges.len())),
            edges.len(),
        );
        let timer = (!changes.is_empty()).then(|| {
            let options = edges
                .iter()
                .map(|edge| edge.arrow.options[timer_decision] & all(changes.len()));
            let choice = plan.add_timer(&changes, options.collect());
            self.timer(&changes, &choice, margin)
        });
        let machine = plan.machine(&edges, states.len(), self.conditions.len(), budget)?;

        // Registers that nothing reads have no wire.
        let kept = (0..self.stored.len()).filter(|bit| routing.wired[ports.len() + bit] != 0);
        let kept: Interner<_> = kept.collect();
        let stored = |&bit: &usize| StoredBit {
            output: ports[self.stored[bit].output],
            ..self.stored[bit]
        };
        Ok(Part {
            control: Control::Listed(machine),
            conditions: self.conditions.clone(),
            outputs: plan.driven.iter().map(|&sink| ports[sink]).collect(),
            stored: kept.iter().map(stored).collect(),
            routes: plan.routes(ports, &kept),
            timer,
        })
    }

    /// Each transition that has a label, by its state, with the position of the label.
    fn transitions(&self) -> impl Iterator<Item = ((usize, &crate::Transition), usize)> {
        let states = self.machine.states().iter().enumerate();
        let all =
            states.flat_map(|(state, own)| own.iter().map(move |transition| (state, transition)));
        all.filter_map(|step| Some((step, (step.1.output.word(0) as usize).checked_sub(1)?)))
    }

    /// The joined states, with an arrow for every input.
    fn control(
        &self,
        used: &Interner<usize>,
        columns: &Interner<Vec<Options>>,
        budget: &Budget,
    ) -> Result<Vec<Vec<Arrow>>> {
        let mut states = vec![Vec::new(); self.machine.states().len()];
        for ((state, transition), label) in self.transitions() {
            let at = used.get_index_of(&label).unwrap_or_default();
            states[state].push(Arrow {
                guard: transition.guard.clone(),
                options: columns.iter().map(|column| column[at]).collect(),
                next: transition.next,
            });
        }
        let expired = self
            .conditions
            .iter()
            .position(|&own| own == Condition::Expired);
        if self.stored.is_empty() && expired.is_none() {
            return Ok(states);
        }
        let mut states = merged(states, budget)?;
        // Where `expired` has only one possible value, the other does the same.
        for arrows in &mut states {
            let everything = LetterSet::all(self.conditions.len());
            let open = arrows
                .iter()
                .fold(everything, |open, arrow| open.difference(&arrow.guard));
            for arrow in arrows.iter_mut().filter(|_| !open.is_empty()) {
                let either = bdd::exists(arrow.guard.bdd(), |bit| Some(bit) == expired);
                let either = LetterSet::from_bdd(open.width(), &either);
                arrow.guard = arrow.guard.union(&either.intersection(&open));
            }
        }
        Ok(states)
    }

    /// The count is chosen so that a port's value is loaded as it is.
    fn timer(&self, changes: &Interner<Change>, choice: &Choice<usize>, margin: u64) -> Timer {
        let shortfalls = changes.iter().filter_map(|change| match change {
            Change::LoadField { extra, .. } => margin.checked_add_signed(-extra),
            _ => None,
        });
        let end = shortfalls.max().unwrap_or(0);
        let count = |wait: u64| wait + end - margin;
        let action = choice.map(&|&at| match changes[at] {
            Change::Any | Change::Keep => Action::Keep,
            Change::Decrement => Action::Decrement,
            Change::Load { wait } => Action::Load(count(wait)),
            Change::LoadField { field, extra } => {
                let plus = (end as i64 - margin as i64 + extra) as u64;
                Action::LoadField { field, plus }
            }
        });
        let loads = || {
            action
                .cases()
                .into_iter()
                .filter_map(|(_, action)| match *action {
                    Action::Load(count) => Some(count),
                    Action::LoadField { field, plus } => {
                        Some((1 << self.fields[field].len()) - 1 + plus)
                    }
                    Action::Keep | Action::Decrement => None,
                })
        };
        // A free start that equals a load shares its logic.
        let start = self.first_wait.map(count).or(loads().next()).unwrap_or(0);
        Timer {
            width: loads().fold(start | end | 1, u64::max).ilog2() as usize + 1,
            start,
            end: End::At(end),
            fields: self.fields.clone(),
            action,
        }
    }
}

/// All that a sink was seen to take, and for each label the entries that have the right value.
fn menu(
    labels: &[&Label],
    sink: usize,
    register: Option<usize>,
) -> Result<(Vec<Source>, Vec<Options>)> {
    let mut sources = Interner::from_iter(register.map(|own| Source::of(Origin::Register(own))));
    let mut looked_up = FxHashMap::default();
    for label in labels {
        let Some(source) = label.sinks[sink] else {
            continue;
        };
        sources.insert(source);
        // The registers that repeat one are rarely many, and mostly the same from label to label.
        if let Origin::Register(first) = source.origin
            && looked_up.insert(first, &label.held) != Some(&label.held)
        {
            for (other, held) in label.held.iter().enumerate().skip(first) {
                let repeats = held.filter(|held| held.origin == source.origin);
                let is_inverted = repeats.map(|held| held.is_inverted != source.is_inverted);
                sources.extend(
                    is_inverted.map(|invert| Source::of(Origin::Register(other)).invert_if(invert)),
                );
            }
        }
    }
    if sources.len() > Options::BITS as usize {
        return Err(Error::limit("a bit of its data has too many sources"));
    }
    let options = |label: &&Label| {
        let Some(wanted) = label.sinks[sink] else {
            return Options::MAX;
        };
        let value = |source: &Source| match source.origin {
            Origin::Register(at) => Some(label.held[at]?.invert_if(source.is_inverted)),
            _ => Some(*source),
        };
        let right = sources
            .iter()
            .enumerate()
            .filter(|(_, source)| value(source) == Some(wanted));
        right.fold(0, |options, (at, _)| options | 1 << at)
    };
    let options = labels.iter().map(options).collect();
    Ok((sources.into_iter().collect(), options))
}

/// What the timer ever has to do: keep, count and load, in this order.
fn changes(labels: &[&Label]) -> Interner<Change> {
    let all = labels.iter().map(|label| label.change);
    let mut changes: Interner<_> = all.filter(|&change| change != Change::Any).collect();
    changes.sort_by_key(|change| match *change {
        Change::Any | Change::Keep => (0, 0),
        Change::Decrement => (1, 0),
        Change::LoadField { field, .. } => (2, field as u64),
        Change::Load { wait } => (3, wait),
    });
    changes
}
