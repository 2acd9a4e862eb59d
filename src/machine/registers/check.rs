//! Refuses a stored register machine whose pieces do not fit together.

use super::{Action, Choice, Condition, End, Origin, Part, RegisterMachine, Sink, Timer};
use crate::{Error, Ports, Result};

/// A count and its sum with a field fit a machine word.
const MOST_TIMER_BITS: usize = 62;
/// `at_most` is written as a list of counts.
const HIGHEST_END: u64 = 64;

fn require(holds: bool, rule: &str) -> Result<()> {
    holds.then_some(()).ok_or_else(|| Error::input(rule))
}

/// Whether the numbers below `count` each occur once.
fn is_permutation(mut numbers: Vec<usize>, count: usize) -> bool {
    numbers.sort_unstable();
    numbers.into_iter().eq(0..count)
}

impl RegisterMachine {
    pub fn check_outputs(&self) -> Result<()> {
        let mut driven = Vec::new();
        for part in &self.parts {
            driven.extend(&part.outputs);
            driven.extend(part.sinks().filter_map(|sink| match sink {
                Sink::Output(port) => Some(port),
                Sink::Register(_) => None,
            }));
        }
        require(
            is_permutation(driven, self.ports.outputs().len()),
            "each output must be driven exactly once",
        )
    }
}

impl Part {
    pub fn check(&self, ports: &Ports) -> Result<()> {
        let inputs = ports.inputs().len();
        let exists = |condition: &Condition| match (*condition, &self.timer) {
            (Condition::Input(input), _) => input < inputs,
            (Condition::IsZero(field), Some(timer)) => field < timer.fields.len(),
            (_, timer) => timer.is_some(),
        };
        let is_new = |(at, condition)| !self.conditions[..at].contains(condition);
        require(
            self.conditions.iter().all(exists),
            "a condition names an input, a timer or a field that does not exist",
        )?;
        require(
            self.conditions.iter().enumerate().all(is_new),
            "a condition is listed twice",
        )?;
        let loaded = self.sinks().filter_map(|sink| match sink {
            Sink::Register(bit) => Some(bit),
            Sink::Output(_) => None,
        });
        require(
            is_permutation(loaded.collect(), self.stored.len()),
            "each stored bit must be the sink of exactly one route",
        )?;
        let is_named = self
            .stored
            .iter()
            .all(|bit| bit.output < ports.outputs().len());
        require(is_named, "a stored bit names an output that does not exist")?;
        for route in &self.routes {
            self.check_selects(&route.choice)?;
            let is_register = |sink: &Sink| matches!(sink, Sink::Register(_));
            let kinds = route
                .sinks
                .chunk_by(|a, b| is_register(a) == is_register(b))
                .count();
            require(
                kinds == 1,
                "a route must lead either to outputs or to stored bits",
            )?;
            for (_, sources) in route.choice.cases() {
                require(
                    sources.len() == route.sinks.len(),
                    "a route needs one source for each sink",
                )?;
                let exists = |origin| match origin {
                    Origin::Zero => true,
                    Origin::Input(input) => input < inputs,
                    Origin::Register(bit) => bit < self.stored.len(),
                };
                require(
                    sources.iter().all(|source| exists(source.origin)),
                    "a source does not exist",
                )?;
            }
        }
        self.timer.iter().try_for_each(|timer| {
            self.check_selects(&timer.action)?;
            timer.check(inputs)
        })
    }

    fn sinks(&self) -> impl Iterator<Item = Sink> {
        self.routes
            .iter()
            .flat_map(|route| route.sinks.iter().copied())
    }

    fn check_selects<T>(&self, choice: &Choice<T>) -> Result<()> {
        let selects = self.outputs.len()..self.control.ports().outputs().len();
        let mut used = choice.cases().into_iter().flat_map(|(path, _)| path);
        require(
            used.all(|(by, _)| selects.contains(&by)),
            "a choice is made by a select that does not exist",
        )
    }
}

impl Timer {
    fn check(&self, inputs: usize) -> Result<()> {
        require(
            (1..=MOST_TIMER_BITS).contains(&self.width),
            "a timer has from 1 to 62 bits",
        )?;
        let fits = |count: u64| count >> self.width == 0;
        let is_field =
            |field: &Vec<usize>| !field.is_empty() && field.iter().all(|&input| input < inputs);
        require(
            self.fields.iter().all(is_field),
            "a field of the timer must list inputs",
        )?;
        let can_do = |(_, action): (_, &Action)| match *action {
            Action::Keep | Action::Decrement => true,
            Action::Load(count) => fits(count),
            Action::LoadField { field, plus } => {
                fits(plus)
                    && self
                        .fields
                        .get(field)
                        .is_some_and(|bits| bits.len() <= self.width)
            }
        };
        let counts_fit = fits(self.start)
            && fits(self.end.count())
            && self.action.cases().into_iter().all(can_do);
        require(counts_fit, "a count or a field does not fit the timer")?;
        require(
            !matches!(self.end, End::AtMost(end) if end > HIGHEST_END),
            "at_most may not pass 64",
        )
    }
}
