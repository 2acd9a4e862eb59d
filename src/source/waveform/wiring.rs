//! Finds a target's signals in a waveform.

use super::runs::Runs;
use super::sampler::Role;
use super::signals::{Signals, Tap, Variable};
use super::{Controls, Job};
use crate::signal::indexed;
use crate::source::Choice;
use crate::source::control_names::{may_be_clock, reset_level};
use crate::{Error, Result};

/// Where the ports, the clock and the reset are in a file.
pub struct Wiring {
    scope: String,
    pub clock: String,
    pub reset: Option<String>,
    pub watched: Vec<(Tap, Role)>,
}

impl Wiring {
    pub fn new(signals: &Signals, job: &Job) -> Result<Self> {
        let (sources, names) = (job.sources, job.ports.signals());
        let scope = signals.choose_scope(sources.scope.as_deref(), &names)?;
        let inputs = job.ports.inputs().len();
        let mut watched = Vec::new();
        for (at, name) in names.iter().enumerate() {
            let tap = signals.tap(&scope, name).ok_or_else(|| {
                signals.listing(
                    &format!("`{name}` has one bit, and here it is a bus"),
                    Some(&scope),
                )
            })?;
            watched.push((
                tap,
                at.checked_sub(inputs).map_or(Role::Input(at), Role::Output),
            ));
        }
        let search = Search {
            signals,
            scope: &scope,
            ports: &names,
        };
        let of_design = job.design.clock.as_deref();
        let Some((clock, tap)) = search.find(&sources.clock, of_design, may_be_clock)? else {
            let error = signals.listing(&format!("the scope `{scope}` has no clock"), Some(&scope));
            return Err(error.help("name it with Sources::clock"));
        };
        watched.push((tap, Role::Clock));
        let of_design = job.design.reset.as_ref().map(|reset| reset.name.as_str());
        let reset = search.find(&sources.reset, of_design, |name| {
            reset_level(name).is_some()
        })?;
        watched.extend(reset.as_ref().map(|(_, tap)| (*tap, Role::Reset)));
        Ok(Wiring {
            scope,
            clock,
            reset: reset.map(|(name, _)| name),
            watched,
        })
    }

    pub fn describe(&self, controls: &Controls, found: &Runs) -> String {
        let reset = controls
            .reset
            .as_ref()
            .map_or("no reset".to_owned(), |reset| {
                format!("reset `{}`, active {}", reset.name, reset.level())
            });
        let cycles: usize = found.runs.iter().map(|run| run.len()).sum();
        let runs = match found.runs.len() {
            1 => "1 run".to_owned(),
            count => format!("{count} runs"),
        };
        let Wiring { scope, clock, .. } = self;
        format!("scope `{scope}`; clock `{clock}`; {reset}; {cycles} cycles in {runs}")
    }

    pub fn ascending(&self, signals: &Signals) -> Vec<String> {
        let variables = signals.of_scope(&self.scope).iter();
        variables
            .filter(|own| own.ascends())
            .map(|own| own.name.clone())
            .collect()
    }

    pub fn unused(&self, signals: &Signals) -> Vec<String> {
        let is_unused =
            |own: &&Variable| self.watched.iter().all(|(tap, _)| tap.handle != own.handle);
        let variables = signals.of_scope(&self.scope).iter();
        variables
            .filter(is_unused)
            .map(|own| own.name.clone())
            .collect()
    }
}

/// The search for a clock or a reset: in the scope, and then in those around it.
struct Search<'a> {
    signals: &'a Signals,
    scope: &'a str,
    ports: &'a [String],
}

impl Search<'_> {
    fn find(
        &self,
        option: &Choice,
        of_design: Option<&str>,
        is_likely: fn(&str) -> bool,
    ) -> Result<Option<(String, Tap)>> {
        let outwards = || {
            std::iter::successors(Some(self.scope), |scope| Some(scope.rsplit_once('.')?.0))
                .chain([""])
        };
        let by_name = |name: &str| {
            let tap = outwards().find_map(|scope| self.signals.tap(scope, name))?;
            Some((name.to_owned(), tap))
        };
        match option {
            Choice::Absent => return Ok(None),
            Choice::Named(name) => {
                let cause = format!("the scope `{}` has no one-bit signal `{name}`", self.scope);
                let missing = || self.signals.listing(&cause, Some(self.scope));
                return by_name(name).map(Some).ok_or_else(missing);
            }
            Choice::Detect => {}
        }
        if let Some(found) = of_design.and_then(by_name) {
            return Ok(Some(found));
        }
        let is_port = |name: &str| {
            (self.ports.iter()).any(|port| indexed(port).map_or(&port[..], |(bus, _)| bus) == name)
        };
        for scope in outwards() {
            let mut likely: Vec<_> = (self.signals.of_scope(scope).iter())
                .filter(|own| own.width == 1 && is_likely(&own.name) && !is_port(&own.name))
                .collect();
            likely.dedup_by_key(|own| own.handle);
            match likely[..] {
                [] => {}
                [only] => return Ok(by_name(&only.name)),
                [first, second, ..] => {
                    let cause = format!("`{}` and `{}` look alike", first.name, second.name);
                    return Err(
                        Error::input(cause).help("choose with Sources::clock or Sources::reset")
                    );
                }
            }
        }
        Ok(None)
    }
}
