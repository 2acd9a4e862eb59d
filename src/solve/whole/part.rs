//! Learns one group of outputs. It tries the ways to read the design in turn, and the first that passes its trial wins.

use super::trial::{Finding, Trial};
use crate::circuit::Circuit;
use crate::learn::flags::{FlagLearner, StoredFlagLearner};
use crate::machine::registers::{Condition, Control, End, Part, RegisterMachine};
use crate::teacher::adapter::{
    Adapter, DataPath, Device, Feed, Roles, Steering, Stretch, Timed, Timing, count_behaviours,
    survey,
};
use crate::{Assurance, Error, ErrorKind, Letter, Mealy, Options, Result, Statistics, Teacher};

/// Surveys that counterexamples may prompt.
const MOST_SURVEYS: usize = 5;
/// Counterexamples to one reading of the design.
const MOST_REFINEMENTS: usize = 24;
/// The cycles by which `expired` may precede the change of an output. One suits a registered output, and the second
/// pair is seldom needed.
const MARGINS: [[u64; 2]; 2] = [[1, 0], [2, 3]];
/// Where a sample of states shows more behaviours than this, flags are tried before a list.
pub const FEW_BEHAVIOURS: usize = 100;
/// An estimate above this is mostly far too low, and no list is tried.
pub const ENDLESS_BEHAVIOURS: usize = 3_000;
/// Of a long wait in a counterexample, the learner is shown this many steps: with a timer, and without one.
const SHOWN_REPEATS: u64 = 6;
const LISTED_REPEATS: u64 = 64;
/// A reading that is under way may pass the limit of work by this much, which pays for a dozen proofs.
const OVERDRAFT: u64 = 400 << 20;
/// A list is tried with this share of the work, however much the readings before it have taken.
const LISTING_SHARE: u64 = 4;
/// Of the work that is left, the share for each try at finding the registers of a data path.
const PATH_SHARE: u64 = 6;
/// Flags beside stored data may take this many times the work that is left, once they are found. Few fail after that.
const FITTING_FACTOR: u64 = 4;
/// Proofs of such flags that may fail.
const MOST_FAILED_PROOFS: usize = 8;

pub struct Learned {
    pub part: Part,
    pub assurance: Assurance,
}

pub struct PartLearner<'a, 'b> {
    pub device: &'a mut dyn Device,
    pub trial: &'a mut Trial<'b>,
    pub statistics: &'a mut Statistics,
    /// The outputs in the device's focus.
    pub outputs: &'a [usize],
    /// The work of the device at which learning stops.
    pub most_work: u64,
    /// Whether a listed control without a timer is among the readings.
    pub may_list: bool,
    /// Words on which results were wrong.
    pub witnesses: Vec<Vec<Stretch>>,
}

/// One way to read a design.
#[derive(Clone, Copy, Debug)]
enum Reading {
    Flags,
    /// Flags that steer stored data.
    StoredFlags,
    Listed,
    Timed {
        timing: Timing,
        tests_for_zero: bool,
    },
}

/// Why a reading failed, in words that follow the name of the outputs.
pub type Attempt = std::result::Result<Learned, String>;

impl PartLearner<'_, '_> {
    pub fn learn(mut self, mut roles: Roles) -> Result<Attempt> {
        let stimulus = self.trial.stimulus;
        let mut reason = None;
        let mut reserve = self.work_left() / LISTING_SHARE;
        'surveys: for _ in 0..MOST_SURVEYS {
            for (reading, trusts_probe) in self.readings(&roles)? {
                if matches!(reading, Reading::Listed) {
                    let reserved = self.trial.work(self.device) + std::mem::take(&mut reserve);
                    self.most_work = self.most_work.max(reserved);
                }
                if self.work_left() == 0 {
                    continue;
                }
                let (known, work_before) = (self.witnesses.len(), self.trial.work(self.device));
                match self.attempt(&roles, reading, trusts_probe)? {
                    Ok(learned) => {
                        // An improvement may cost as much again.
                        let work = self.trial.work(self.device);
                        self.most_work = work + 2 * (work - work_before);
                        return self.with_smaller_margin(learned, &roles, reading).map(Ok);
                    }
                    Err(own) => _ = reason.get_or_insert(own),
                }
                if self.witnesses.len() > known {
                    let revised = survey::roles(self.device, stimulus, &self.witnesses)?;
                    if revised.differs_from(&roles) {
                        (roles, reason) = (revised, None);
                        continue 'surveys;
                    }
                }
            }
            break;
        }
        Ok(Err(
            reason.unwrap_or_else(|| "it takes too much work".to_owned())
        ))
    }

    /// Each with whether states that answer a probe alike may be taken as equal.
    fn readings(&mut self, roles: &Roles) -> Result<Vec<(Reading, bool)>> {
        let mut readings = Vec::new();
        for margins in MARGINS.iter().filter(|_| !roles.ticks.is_empty()) {
            for tests_for_zero in [false, true].into_iter().take(1 + roles.fields.len()) {
                for is_eager in [false, true] {
                    let timings = margins.map(|margin| Timing {
                        margin,
                        is_eager,
                        trusts_probe: false,
                    });
                    readings.extend(timings.map(|timing| Reading::Timed {
                        timing,
                        tests_for_zero,
                    }));
                }
            }
        }
        if roles.fields.is_empty() {
            let behaviours = count_behaviours(self.device, self.trial.stimulus, roles)?;
            let may_list = self.may_list && behaviours <= ENDLESS_BEHAVIOURS;
            readings.extend((behaviours > FEW_BEHAVIOURS).then_some(Reading::Flags));
            // Words that wait at several inputs are in no order that a list could follow with few registers.
            let is_factored = roles.shown > 0
                && !self.device.replays()
                && (behaviours > FEW_BEHAVIOURS
                    || DataPath::has_waiting_words(self.device, self.trial.stimulus, roles)?);
            readings.extend(is_factored.then_some(Reading::StoredFlags));
            readings.extend(may_list.then_some(Reading::Listed));
        }
        let trust: &[bool] = if self.device.replays() {
            &[true, false]
        } else {
            &[false]
        };
        let with_trust = |&trusts: &bool| readings.iter().map(move |&reading| (reading, trusts));
        Ok(trust.iter().flat_map(with_trust).collect())
    }

    /// Where an output follows the count without a register, a margin of 1 is right too, but takes more states.
    fn with_smaller_margin(
        &mut self,
        learned: Learned,
        roles: &Roles,
        reading: Reading,
    ) -> Result<Learned> {
        let Reading::Timed {
            timing,
            tests_for_zero,
        } = reading
        else {
            return Ok(learned);
        };
        let timing = Timing {
            margin: 0,
            ..timing
        };
        let replays = self.device.replays();
        if !matches!(
            reading,
            Reading::Timed {
                timing: Timing { margin: 1, .. },
                ..
            }
        ) || replays
        {
            return Ok(learned);
        }
        let fewer = learned.part.control.states().map(|states| states - 1);
        let reading = Reading::Timed {
            timing,
            tests_for_zero,
        };
        Ok(self
            .attempt_within(roles, reading, false, fewer)?
            .unwrap_or(learned))
    }

    fn attempt(&mut self, roles: &Roles, reading: Reading, trusts_probe: bool) -> Result<Attempt> {
        self.attempt_within(roles, reading, trusts_probe, None)
    }

    fn attempt_within(
        &mut self,
        roles: &Roles,
        reading: Reading,
        trusts_probe: bool,
        most_states: Option<usize>,
    ) -> Result<Attempt> {
        let mut conditions: Vec<_> = roles
            .control
            .iter()
            .copied()
            .map(Condition::Input)
            .collect();
        let mut timing = Timing {
            margin: 0,
            is_eager: false,
            trusts_probe,
        };
        if let Reading::Timed {
            timing: own,
            tests_for_zero,
        } = reading
        {
            timing = Timing {
                trusts_probe,
                ..own
            };
            conditions.insert(0, Condition::Expired);
            conditions.extend(
                (0..roles.fields.len())
                    .filter(|_| tests_for_zero)
                    .map(Condition::IsZero),
            );
        }
        let learned = match reading {
            Reading::Flags => self.learn_flags(roles, conditions),
            Reading::StoredFlags => self.learn_stored_flags(roles),
            _ => self.learn_control(roles, conditions, timing, most_states),
        };
        self.trial.options.budget.check()?;
        match learned {
            Err(error) if error.kind() == ErrorKind::Limit => Ok(Err(error.to_string())),
            learned => learned.map(Ok),
        }
    }

    fn work_left(&self) -> u64 {
        self.most_work.saturating_sub(self.trial.work(self.device))
    }

    fn learn_control(
        &mut self,
        roles: &Roles,
        conditions: Vec<Condition>,
        timing: Timing,
        most_states: Option<usize>,
    ) -> Result<Learned> {
        let (options, stimulus) = (self.trial.options, self.trial.stimulus);
        // One reading may not spend all that is left.
        let work = self.work_left() / 3 * 2;
        let feed = Feed::new(
            roles,
            conditions,
            self.device.ports().inputs().len(),
            self.device.replays(),
        );
        let timed = Timed::new(self.device, feed, roles, stimulus, timing);
        let mut adapter = Adapter::new(timed, stimulus, work, &options.budget)?;
        for _ in 0..MOST_REFINEMENTS {
            let work_before = adapter.query_work();
            let sketch = adapter.sketch(|teacher| list(teacher, options, self.statistics));
            self.trial.own_work += adapter.query_work() - work_before;
            let sketch = sketch?;
            let part = sketch.build(self.outputs, timing.margin, &options.budget)?;
            if most_states.is_some_and(|most| part.control.states() > Some(most)) {
                return Err(Error::limit("it has more states than need be"));
            }
            let mut is_refuted = false;
            for part in with_each_end(part) {
                let word = match judge(
                    self.trial,
                    adapter.device(),
                    &part,
                    self.outputs,
                    &self.witnesses,
                )? {
                    Finding::Holds(assurance) => return Ok(Learned { part, assurance }),
                    Finding::Differs(word) => word,
                };
                is_refuted |= adapter.refutes(&sketch, as_conditions(&part, &word))?;
                note(&mut self.witnesses, word);
            }
            if !is_refuted {
                break;
            }
            if self.trial.work(adapter.device()) > self.most_work + OVERDRAFT {
                return Err(Error::limit("it takes too much work"));
            }
        }
        Err(Error::limit(match roles.ticks.is_empty() {
            true if roles.shown == 0 => {
                "it has many states, and no timer or flags were found in them"
            }
            true => "it does more with its data than to copy and store it",
            false => "its counting is more than one timer that is loaded and runs out",
        }))
    }

    fn learn_flags(&mut self, roles: &Roles, conditions: Vec<Condition>) -> Result<Learned> {
        let (budget, stimulus) = (&self.trial.options.budget, self.trial.stimulus);
        let work = self.work_left() / 3;
        let mut steering = Steering::new(self.device, stimulus, roles)?;
        let (outputs, routes) = steering.wiring(self.outputs);
        let mut learner = FlagLearner::new(&mut steering, stimulus, &roles.control, work, budget)?;
        for _ in 0..MOST_REFINEMENTS {
            let part = Part {
                control: Control::Flags(learner.conjecture()?),
                conditions: conditions.clone(),
                outputs: outputs.clone(),
                stored: Vec::new(),
                routes: routes.clone(),
                timer: None,
            };
            self.statistics.scq += 1;
            match judge(
                self.trial,
                learner.device().underlying(),
                &part,
                self.outputs,
                &self.witnesses,
            )? {
                Finding::Holds(assurance) => return Ok(Learned { part, assurance }),
                Finding::Differs(word) => {
                    learner.refine(&word)?;
                    note(&mut self.witnesses, word);
                }
            }
        }
        Err(Error::limit("the logic of its flags does not settle"))
    }

    fn learn_stored_flags(&mut self, roles: &Roles) -> Result<Learned> {
        let (budget, stimulus) = (&self.trial.options.budget, self.trial.stimulus);
        let work = self.work_left();
        let path = DataPath::find(self.device, stimulus, roles, work / PATH_SHARE, budget)?;
        let mut learner = StoredFlagLearner::new(path, stimulus, work, budget)?;
        learner.fit(FITTING_FACTOR * work)?;
        let mut failed_proofs = 0;
        while failed_proofs < MOST_FAILED_PROOFS {
            let part = learner.path.part(learner.conjecture()?, self.outputs)?;
            self.statistics.scq += 1;
            let device = learner.path.device();
            let model = as_circuit(&part, device);
            let screened = (self.trial).screen(device, &model, self.outputs, &roles.control)?;
            if let Some(word) = screened {
                learner.refine(&word)?;
                continue;
            }
            match (self.trial).judge(device, &model, self.outputs, &self.witnesses)? {
                Finding::Holds(assurance) => return Ok(Learned { part, assurance }),
                Finding::Differs(word) => {
                    note(&mut self.witnesses, word.clone());
                    learner.refine(&word)?;
                    failed_proofs += 1;
                }
            }
        }
        Err(Error::limit("the logic of its flags does not settle"))
    }
}

fn list(
    teacher: &mut dyn Teacher,
    options: &Options,
    statistics: &mut Statistics,
) -> Result<Mealy> {
    let options = Options {
        budget: options.budget.clone(),
        ..Options::default()
    };
    options.budget.note_states(0);
    let outcome = crate::learn(teacher, &options)?;
    *statistics = statistics.plus(outcome.statistics);
    Ok(outcome.into_model()?.machine)
}

fn judge(
    trial: &mut Trial,
    device: &mut dyn Device,
    part: &Part,
    outputs: &[usize],
    witnesses: &[Vec<Stretch>],
) -> Result<Finding> {
    let model = as_circuit(part, device);
    trial.judge(device, &model, outputs, witnesses)
}

fn as_circuit(part: &Part, device: &dyn Device) -> Circuit {
    let machine = RegisterMachine {
        ports: device.ports().clone(),
        parts: vec![part.clone()],
    };
    machine.to_circuit()
}

fn note(witnesses: &mut Vec<Vec<Stretch>>, word: Vec<Stretch>) {
    if !witnesses.contains(&word) {
        witnesses.push(word);
    }
}

/// A port may load a count that is past the end. Then the timer either wraps around, or has expired at once.
fn with_each_end(part: Part) -> Vec<Part> {
    let mut other = part.clone();
    match other
        .timer
        .as_mut()
        .filter(|timer| !timer.fields.is_empty())
    {
        Some(timer) if timer.end != End::At(0) => {
            timer.end = End::AtMost(timer.end.count());
            vec![part, other]
        }
        _ => vec![part],
    }
}

/// The word as the part's control sees it, with long waits cut short.
fn as_conditions(part: &Part, word: &[Stretch]) -> Vec<Letter> {
    let Control::Listed(machine) = &part.control else {
        return Vec::new();
    };
    let (mut state, mut count) = (0, part.timer.as_ref().map_or(0, |timer| timer.start));
    let (mut letters, mut repeats) = (Vec::new(), 0);
    let shown = match part.conditions.contains(&Condition::Expired) {
        true => SHOWN_REPEATS,
        false => LISTED_REPEATS,
    };
    for Stretch { input, cycles } in word {
        for _ in 0..*cycles {
            let letter = part.conditions_of(input, count);
            let transition = machine.step(state, &letter);
            let is_repeat = transition.next == state && letters.last() == Some(&letter);
            repeats = if is_repeat { repeats + 1 } else { 0 };
            letters.extend((repeats < shown).then_some(letter));
            state = transition.next;
            count = part
                .timer
                .as_ref()
                .map_or(0, |timer| timer.next(count, input, &transition.output));
        }
    }
    letters
}
