//! Decides whether a design is more than a small listed machine, and learns its groups of outputs one by one.

use super::part::{Attempt, ENDLESS_BEHAVIOURS, FEW_BEHAVIOURS, Learned, PartLearner};
use super::plain::list_alone;
use super::trial::{Finding, Trial};
use crate::circuit::Circuit;
use crate::machine::registers::{Part, RegisterMachine};
use crate::signal::buses;
use crate::teacher::adapter::{
    Device, NetlistDevice, Roles, Stimulus, count_behaviours, independent_outputs, survey,
};
use crate::{Assurance, Options, Result, Statistics};

/// The work for one group of outputs, in evaluations of a gate: a few seconds.
const GROUP_WORK: u64 = 1 << 30;
/// A wide design gets this many passes over its gates, however much work that is.
const GROUP_PASSES: u64 = 150_000;
/// A simulator is slow, and whoever runs one expects to wait.
const REPLAYED_FACTOR: u64 = 8;
/// Fewer bits of data than this are listed with the rest, and so are fewer groups.
const FEWEST_DATA_BITS: usize = 4;
const FEWEST_GROUPS: usize = 6;
/// An arbiter that keeps a pointer has a few states for each client, however many those are.
const STATES_PER_INPUT: usize = 4;
/// A netlist with this many gates for each state is a table already, so a search for flags would be long and in vain.
pub const GATES_PER_STATE: usize = 4;

pub enum Found {
    /// Nothing suggests data, a timer or flags.
    Plain,
    Whole(RegisterMachine, Assurance),
    Stuck(Stuck),
}

/// A bus that was not learned, by the positions of its bits, with the reason.
type Culprit = (Vec<usize>, String);

pub struct Stuck {
    pub culprits: Vec<Culprit>,
    /// Whether the design has data or a timer, or more states than a sample can count.
    pub looks_endless: bool,
}

/// What is known of a design before the search.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Suspicion {
    None,
    /// It could not be listed, however plain it looks.
    TooLarge,
}

pub struct Search<'a> {
    pub device: &'a mut dyn Device,
    /// The device's netlist, if results are to be proved.
    pub reference: Option<&'a Circuit>,
    pub options: &'a Options,
    pub statistics: &'a mut Statistics,
}

impl Search<'_> {
    pub fn run(mut self, suspicion: Suspicion) -> Result<Found> {
        let stimulus = &Stimulus::measure(self.device)?;
        let roles = survey::roles(self.device, stimulus, &[])?;
        let (groups, behaviours) = self.groups_and_behaviours(stimulus, &roles)?;
        let has_registers = roles.shown >= FEWEST_DATA_BITS || !roles.ticks.is_empty();
        let has_many_states = behaviours > self.usual_states(&roles);
        let looks_endless = has_registers
            || (has_many_states && behaviours > ENDLESS_BEHAVIOURS)
            || suspicion == Suspicion::TooLarge;
        let looks_plain = !looks_endless && !has_many_states && groups.len() < FEWEST_GROUPS;
        if looks_plain && !self.may_hide_data(&roles) {
            return Ok(Found::Plain);
        }
        let work = match self.device.replays() {
            true => GROUP_WORK * REPLAYED_FACTOR,
            false => GROUP_WORK.max(GROUP_PASSES * self.work_per_cycle()),
        };
        let mut trial = Trial {
            reference: self.reference,
            stimulus,
            options: self.options,
            rounds: 0,
            screenings: 0,
            own_work: 0,
        };
        // A list alone is learned better without the adapter.
        let may_list = looks_endless || looks_plain || groups.len() > 1;
        let (mut learned, mut culprits) = (Vec::new(), Vec::new());
        for group in &groups {
            // After a failure, all that is left to do is to tell which outputs can be had.
            let share = if culprits.is_empty() {
                1
            } else {
                groups.len() as u64
            };
            let surveyed = (groups.len() == 1).then_some(&roles);
            match self.learn(group, surveyed, work / share, may_list, &mut trial)? {
                Ok(part) => learned.push(part),
                Err(_) if looks_plain || !may_list => return Ok(Found::Plain),
                Err(reason) => {
                    for (bus, attempt) in
                        self.learn_each_bus(group, reason, work / share, &mut trial)?
                    {
                        match attempt {
                            Ok(part) => learned.push(part),
                            Err(reason) => culprits.push((bus, reason)),
                        }
                    }
                }
            }
        }
        let culprits = self.list_what_is_left(culprits, &mut learned)?;
        if !culprits.is_empty() {
            return Ok(Found::Stuck(Stuck {
                culprits,
                looks_endless,
            }));
        }
        if looks_plain && !learned.iter().any(|own| is_more_than_control(&own.part)) {
            return Ok(Found::Plain);
        }
        self.assemble(learned, &mut trial)
    }

    /// A netlist can be simulated twice at once, so there the two samples are taken side by side.
    fn groups_and_behaviours(
        &mut self,
        stimulus: &Stimulus,
        roles: &Roles,
    ) -> Result<(Vec<Vec<usize>>, usize)> {
        let Some(circuit) = self.reference else {
            let groups = independent_outputs(self.device, stimulus, roles)?;
            return Ok((groups, count_behaviours(self.device, stimulus, roles)?));
        };
        let mut devices = [(); 2].map(|()| NetlistDevice::new(circuit, &self.options.budget));
        let [first, second] = &mut devices;
        let (groups, behaviours) = rayon::join(
            || independent_outputs(first, stimulus, roles),
            || count_behaviours(second, stimulus, roles),
        );
        self.statistics.cycles += (first.cycles() + second.cycles()) * u64::from(u64::BITS);
        Ok((groups?, behaviours?))
    }

    /// The most states that a design of this size may have without being taken for flags.
    fn usual_states(&self, roles: &Roles) -> usize {
        let gates = if self.device.replays() {
            0
        } else {
            self.work_per_cycle() as usize
        };
        FEW_BEHAVIOURS
            .max(STATES_PER_INPUT * roles.control.len())
            .max(gates / GATES_PER_STATE)
    }

    fn work_per_cycle(&self) -> u64 {
        self.device.work() / self.device.cycles().max(1)
    }

    /// Wide inputs that never mattered may be data behind a rare condition, which only a counterexample shows.
    fn may_hide_data(&self, roles: &Roles) -> bool {
        const WIDE: usize = 8;

        roles.data.len() >= WIDE && self.device.ports().outputs().len() >= WIDE
    }

    /// `surveyed` has the roles of the inputs, if they are known for just these outputs.
    fn learn(
        &mut self,
        outputs: &[usize],
        surveyed: Option<&Roles>,
        work: u64,
        may_list: bool,
        trial: &mut Trial,
    ) -> Result<Attempt> {
        self.device.focus(outputs);
        let roles = match surveyed {
            Some(roles) => roles.clone(),
            None => survey::roles(self.device, trial.stimulus, &[])?,
        };
        let learner = PartLearner {
            most_work: trial.work(self.device) + work,
            device: self.device,
            trial,
            statistics: self.statistics,
            outputs,
            may_list,
            witnesses: Vec::new(),
        };
        learner.learn(roles)
    }

    /// For a group that failed as a whole, for the given reason.
    fn learn_each_bus(
        &mut self,
        group: &[usize],
        reason: String,
        work: u64,
        trial: &mut Trial,
    ) -> Result<Vec<(Vec<usize>, Attempt)>> {
        let buses = self.buses_of(group);
        if let [only] = &buses[..] {
            return Ok(vec![(only.clone(), Err(reason))]);
        }
        let mut attempts = Vec::new();
        for bus in &buses {
            attempts.push((
                bus.clone(),
                self.learn(bus, None, work / buses.len() as u64, true, trial)?,
            ));
        }
        Ok(attempts)
    }

    /// Beside data or a timer, a list of a few outputs is far smaller than one of all. Gives the culprits that remain.
    fn list_what_is_left(
        &mut self,
        culprits: Vec<Culprit>,
        learned: &mut Vec<Learned>,
    ) -> Result<Vec<Culprit>> {
        let has_registers = learned
            .iter()
            .any(|own| is_more_than_control(&own.part) || !own.part.routes.is_empty());
        let Some(source) = self.reference.filter(|_| has_registers) else {
            return Ok(culprits);
        };
        let mut remaining = Vec::new();
        for culprit in culprits {
            match list_alone(source, &culprit.0, self.options, self.statistics)? {
                Some(part) => learned.push(part),
                None => remaining.push(culprit),
            }
        }
        Ok(remaining)
    }

    fn buses_of(&self, outputs: &[usize]) -> Vec<Vec<usize>> {
        let all = buses(self.device.ports().outputs()).into_iter();
        let own =
            all.map(|bus| Vec::from_iter(bus.bits.into_iter().filter(|bit| outputs.contains(bit))));
        own.filter(|bits| !bits.is_empty()).collect()
    }

    /// The parts share no state, so they are proved together if each is. Tests are made anew on the whole.
    fn assemble(self, learned: Vec<Learned>, trial: &mut Trial) -> Result<Found> {
        let (parts, mut assurances): (Vec<_>, Vec<_>) = learned
            .into_iter()
            .map(|own| (own.part, own.assurance))
            .unzip();
        let machine = RegisterMachine {
            ports: self.device.ports().clone(),
            parts,
        };
        assurances.dedup();
        if let [only] = &assurances[..] {
            return Ok(Found::Whole(machine, only.clone()));
        }
        let outputs: Vec<_> = (0..machine.ports.outputs().len()).collect();
        self.device.focus(&outputs);
        trial.reference = None;
        Ok(
            match trial.judge(self.device, &machine.to_circuit(), &outputs, &[])? {
                Finding::Holds(assurance) => Found::Whole(machine, assurance),
                Finding::Differs(_) => Found::Stuck(Stuck {
                    culprits: vec![(
                        outputs,
                        "its parts passed their tests, and then failed together".to_owned(),
                    )],
                    looks_endless: true,
                }),
            },
        )
    }
}

fn is_more_than_control(part: &Part) -> bool {
    let has_choice = part
        .routes
        .iter()
        .any(|route| route.choice.cases().len() > 1);
    has_choice || !part.stored.is_empty() || part.timer.is_some()
}
