//! Controllers that have multiplexers, registers and counters beside their control logic.

mod block;
mod check;
mod circuit;
mod clients;
mod json;
mod merge;
mod routing;
mod selects;
pub(crate) mod sketch;
mod states;
mod words;

pub use block::Block;
pub use clients::ClientRegister;
pub(crate) use json::FORMAT;
pub(crate) use states::{QUICK, reachable};

use serde::{Deserialize, Serialize};

use crate::circuit::Circuit;
use crate::{Letter, Mealy, Ports};

/// Parts that share nothing but their inputs. Each output is driven by exactly one of them.
#[derive(Clone, Debug)]
pub struct RegisterMachine {
    pub ports: Ports,
    pub parts: Vec<Part>,
}

#[derive(Clone, Debug)]
pub struct Part {
    pub control: Control,
    /// What each input of the control is.
    pub conditions: Vec<Condition>,
    /// The ports that the first outputs of the control drive. Its other outputs are selects.
    pub outputs: Vec<usize>,
    pub stored: Vec<StoredBit>,
    pub routes: Vec<Route>,
    pub timer: Option<Timer>,
}

#[derive(Clone, Debug)]
pub enum Control {
    Listed(Mealy),
    /// Flip-flops with fitted logic, for state that is too large to list. Each starts low.
    Flags(Circuit),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Condition {
    Input(usize),
    /// The count is at its end.
    Expired,
    /// One of the timer's fields is 0.
    IsZero(usize),
}

/// A flip-flop of the data path.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct StoredBit {
    /// The output at which it was seen, and after which it is named.
    pub output: usize,
    pub start: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Origin {
    Zero,
    Input(usize),
    Register(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Source {
    pub origin: Origin,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_inverted: bool,
}

/// An output, or the next value of a stored bit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Sink {
    Output(usize),
    Register(usize),
}

/// A multiplexer for a word. Each of its choices has one source for each sink.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Route {
    pub sinks: Vec<Sink>,
    pub choice: Choice<Vec<Source>>,
}

/// A decision by the outputs of the control.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Choice<T> {
    Take(T),
    Select {
        by: usize,
        low: Box<Choice<T>>,
        high: Box<Choice<T>>,
    },
}

/// A counter that goes down, modulo 2 to the power of its width.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Timer {
    pub width: usize,
    pub start: u64,
    pub end: End,
    /// The inputs of each count that comes from a port, the lowest bit first.
    pub fields: Vec<Vec<usize>>,
    pub action: Choice<Action>,
}

/// The counts at which a timer has expired.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum End {
    At(u64),
    AtMost(u64),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Action {
    Keep,
    Decrement,
    Load(u64),
    LoadField { field: usize, plus: u64 },
}

/// What a step does to the wait for the next change of the outputs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Change {
    /// No wait follows, so the count is free.
    Any,
    Keep,
    Decrement,
    Load {
        wait: u64,
    },
    /// The wait is the value of a field, and `extra` cycles more.
    LoadField {
        field: usize,
        extra: i64,
    },
}

impl Source {
    pub fn constant(value: bool) -> Self {
        Source::of(Origin::Zero).invert_if(value)
    }

    pub fn of(origin: Origin) -> Self {
        let is_inverted = false;
        Source {
            origin,
            is_inverted,
        }
    }

    pub fn invert_if(self, invert: bool) -> Self {
        let is_inverted = self.is_inverted ^ invert;
        Source {
            is_inverted,
            ..self
        }
    }
}

impl<T> Choice<T> {
    pub fn select(by: usize, low: Self, high: Self) -> Self {
        let (low, high) = (Box::new(low), Box::new(high));
        Choice::Select { by, low, high }
    }

    /// What is taken if the control gives `outputs`.
    pub fn taken(&self, outputs: &Letter) -> &T {
        match self {
            Choice::Take(value) => value,
            Choice::Select { by, high, .. } if outputs.bit(*by) => high.taken(outputs),
            Choice::Select { low, .. } => low.taken(outputs),
        }
    }

    /// All that can be taken, each with the selects that lead to it.
    pub fn cases(&self) -> Vec<(Vec<(usize, bool)>, &T)> {
        match self {
            Choice::Take(value) => vec![(Vec::new(), value)],
            Choice::Select { by, low, high } => {
                let mut cases = Vec::new();
                for (level, branch) in [(false, low), (true, high)] {
                    for (mut selects, value) in branch.cases() {
                        selects.insert(0, (*by, level));
                        cases.push((selects, value));
                    }
                }
                cases
            }
        }
    }

    pub fn map<U>(&self, change: &impl Fn(&T) -> U) -> Choice<U> {
        match self {
            Choice::Take(value) => Choice::Take(change(value)),
            Choice::Select { by, low, high } => {
                Choice::select(*by, low.map(change), high.map(change))
            }
        }
    }
}

impl Choice<usize> {
    /// A choice among `first` and `rest`, which must not both be empty. Each of `first` has a select of its own, from
    /// `first_select` on, which is low to take it. The rest are numbered in binary, from `lowest_select` on.
    pub fn among(
        first: &[usize],
        first_select: usize,
        rest: &[usize],
        lowest_select: usize,
    ) -> Self {
        match (first, rest) {
            (&[only], []) => Choice::Take(only),
            (&[head, ref tail @ ..], _) => Choice::select(
                first_select,
                Choice::Take(head),
                Self::among(tail, first_select + 1, rest, lowest_select),
            ),
            ([], _) => Self::numbered(rest, lowest_select),
        }
    }

    /// The selects that it takes to number some entries.
    pub fn digits(entries: usize) -> usize {
        entries.next_power_of_two().ilog2() as usize
    }

    fn numbered(items: &[usize], lowest_select: usize) -> Self {
        if let [only] = *items {
            return Choice::Take(only);
        }
        let half = items.len().next_power_of_two() / 2;
        let [low, high] =
            [&items[..half], &items[half..]].map(|half| Self::numbered(half, lowest_select));
        Choice::select(lowest_select + half.ilog2() as usize, low, high)
    }
}

impl Part {
    pub fn has_state(&self) -> bool {
        let has_control = match &self.control {
            Control::Listed(machine) => machine.states().len() > 1,
            Control::Flags(circuit) => !circuit.aig.latches.is_empty(),
        };
        has_control || !self.stored.is_empty() || self.timer.is_some()
    }

    /// The input of the control, given the input of the machine and the count.
    pub fn conditions_of(&self, input: &Letter, count: u64) -> Letter {
        let holds = |condition: &Condition| match (*condition, &self.timer) {
            (Condition::Input(bit), _) => input.bit(bit),
            (Condition::Expired, Some(timer)) => timer.is_expired(count),
            (Condition::IsZero(field), Some(timer)) => {
                !timer.fields[field].iter().any(|&bit| input.bit(bit))
            }
            (_, None) => false,
        };
        self.conditions.iter().map(holds).collect()
    }
}

impl End {
    pub fn count(self) -> u64 {
        let (End::At(count) | End::AtMost(count)) = self;
        count
    }
}

impl Timer {
    pub fn is_expired(&self, count: u64) -> bool {
        match self.end {
            End::At(end) => count == end,
            End::AtMost(end) => count <= end,
        }
    }

    /// The count after a cycle with this input and these outputs of the control.
    pub fn next(&self, count: u64, input: &Letter, outputs: &Letter) -> u64 {
        let next = match *self.action.taken(outputs) {
            Action::Keep => count,
            Action::Decrement => count.wrapping_sub(1),
            Action::Load(count) => count,
            Action::LoadField { field, plus } => input.gather(&self.fields[field]).word(0) + plus,
        };
        next & u64::MAX >> (u64::BITS as usize - self.width)
    }
}

impl Control {
    /// The number of states, if they are listed.
    pub fn states(&self) -> Option<usize> {
        match self {
            Control::Listed(machine) => Some(machine.states().len()),
            Control::Flags(_) => None,
        }
    }

    pub fn ports(&self) -> &Ports {
        match self {
            Control::Listed(machine) => machine.ports(),
            Control::Flags(circuit) => &circuit.ports,
        }
    }
}

/// Ports for a control, whose signals are known by their positions alone.
pub fn control_ports(conditions: usize, outputs: usize) -> crate::Result<Ports> {
    let names = |stem: &str, count| (0..count).map(|at| format!("{stem}[{at}]")).collect();
    Ports::new(names("condition", conditions), names("control", outputs))
}
