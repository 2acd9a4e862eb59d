//! Learning from recorded runs alone. `docs/waveforms.md` gives the method.

mod guards;
mod merging;
mod pools;
mod replay;
mod view;

use merging::{TACTICS, Tactic};
use replay::Replay;
use view::{Part, View};

use super::{partitioned, spend_freedom};
use crate::machine::Consistency;
use crate::observed::Recording;
use crate::signal::list_names;
use crate::{Budget, Edge, Error, Letter, Mealy, Ports, Result, Transducer};

/// One part in this many is held out.
const PARTS: usize = 5;
/// The rest of a longer recording is all held out, and is learned from only if the machine fails on it.
const MOST_TRAINING: usize = 500_000;
/// The work for each cycle that a view gets at first, and then if none has succeeded. Short runs get that of this many.
const WORK_PER_CYCLE: [usize; 2] = [40, 400];
const FEWEST_PAID_CYCLES: usize = 25_000;
/// Inputs that join the event one at a time, before all of them do.
const MOST_MOVING: usize = 8;
/// The signals that an error offers as the missing input.
const OFFERED: usize = 12;

/// A machine that reproduces all runs.
pub struct Fitted {
    pub transducer: Transducer,
    pub machine: Mealy,
    pub consistency: Consistency,
}

/// A machine for a part of the recording, with its wrong cycles in the rest.
struct Candidate {
    view: View,
    states: Vec<Vec<Edge>>,
    mistakes: usize,
}

pub fn learn(recording: &Recording, ports: &Ports, budget: &Budget) -> Result<Fitted> {
    require_agreement(recording, ports)?;
    let whole = Part {
        recording,
        cycles: recording.cycles.len(),
    };
    let training = Part {
        cycles: (whole.cycles - whole.cycles / PARTS).min(MOST_TRAINING),
        ..whole
    };
    let learner = Learner { ports, budget };
    let trained = learner
        .search(training)?
        .ok_or_else(|| unexplained(recording))?;
    let held_out = whole.cycles - training.cycles;
    let accuracy = (held_out > 0).then(|| 1.0 - trained.mistakes as f64 / held_out as f64);
    let states = match trained.mistakes {
        0 => trained.states,
        _ => {
            let refitted = match learner.with_every_tactic(whole, &trained.view)? {
                None => learner.search(whole)?,
                refitted => refitted,
            };
            refitted.ok_or_else(|| unexplained(recording))?.states
        }
    };

    let allowed = partitioned(ports.clone(), &states);
    let transducer = match allowed.is_concrete() {
        true => allowed.clone(),
        false => spend_freedom(&allowed, budget)?,
    };
    let machine = transducer.concretize(budget)?;
    let delivered = machine.to_transducer();
    let mut replay = Replay::new(delivered.states(), recording);
    if replay.mistakes() > 0 {
        return Err(Error::internal("the machine does not reproduce its runs"));
    }
    let consistency = Consistency {
        held_out,
        accuracy,
        transitions_seen: Some(replay.share_seen(ports.inputs().len())),
        is_start_settled: Some(!Replay::new(delivered.states(), recording).has_other_start()),
        ..Consistency::of(recording).with_idle_ports(&allowed)
    };
    Ok(Fitted {
        transducer,
        machine,
        consistency,
    })
}

struct Learner<'a> {
    ports: &'a Ports,
    budget: &'a Budget,
}

impl Learner<'_> {
    /// Tries views until one predicts the rest of the recording, and else gives the one with the fewest states.
    fn search(&self, part: Part) -> Result<Option<Candidate>> {
        for (work, tactic) in WORK_PER_CYCLE.into_iter().zip(TACTICS) {
            let mut best: Option<Candidate> = None;
            for view in self.views(part) {
                best = smaller(best, self.candidate(part, &view, tactic, work)?);
                if best.as_ref().is_some_and(|best| best.mistakes == 0) {
                    return Ok(best);
                }
            }
            if let Some(best) = best {
                let polished = self.with_every_tactic(part, &best.view)?;
                return Ok(smaller(Some(best), polished));
            }
        }
        Ok(None)
    }

    fn with_every_tactic(&self, part: Part, view: &View) -> Result<Option<Candidate>> {
        let [_, work] = WORK_PER_CYCLE;
        let mut best = None;
        for tactic in TACTICS {
            best = smaller(best, self.candidate(part, view, tactic, work)?);
        }
        Ok(best)
    }

    /// The likeliest views first. With no registered output and every input, a view holds for any machine.
    fn views(&self, part: Part) -> impl Iterator<Item = View> {
        let (inputs, outputs) = (self.ports.inputs().len(), self.ports.outputs().len());
        let guess = view::guess_registered(part, outputs);
        let others = [Letter::default(), Letter::filled(outputs)];
        let others: Vec<_> = others.into_iter().filter(|other| *other != guess).collect();
        [guess]
            .into_iter()
            .chain(others)
            .flat_map(move |registered| {
                let everything = View {
                    registered: registered.clone(),
                    moving: Letter::filled(inputs),
                };
                let mut latest: Option<View> = None;
                let growing = std::iter::from_fn(move || {
                    latest = match &latest {
                        Some(view) => view.widened(part, inputs),
                        None => Some(View {
                            registered: registered.clone(),
                            moving: Letter::default(),
                        }),
                    };
                    latest.clone()
                });
                growing
                    .take(inputs.min(1 + MOST_MOVING))
                    .chain([everything])
            })
    }

    fn candidate(
        &self,
        part: Part,
        view: &View,
        tactic: Tactic,
        work_per_cycle: usize,
    ) -> Result<Option<Candidate>> {
        let events = view.events(part);
        let work = work_per_cycle * part.cycles.max(FEWEST_PAID_CYCLES);
        let Some(assigned) = merging::assign_states(part, &events, tactic, work, self.budget)?
        else {
            return Ok(None);
        };
        let states = guards::fit(part, &assigned, &events.events, self.ports, self.budget)?;
        self.budget.note_states(states.len());
        let mistakes = Replay::new(&states, part.recording).mistakes();
        Ok(Some(Candidate {
            view: view.clone(),
            states,
            mistakes,
        }))
    }
}

fn smaller(a: Option<Candidate>, b: Option<Candidate>) -> Option<Candidate> {
    let candidates = a.into_iter().chain(b);
    candidates.min_by_key(|own| (own.states.len(), own.mistakes))
}

/// Fails if the same inputs from reset gave different outputs.
pub fn require_agreement(recording: &Recording, ports: &Ports) -> Result<()> {
    let Some([first, second]) = recording.contradiction() else {
        return Ok(());
    };
    let differing =
        (recording.reading(first)).differing(recording.reading(second), ports.outputs());
    Err(Error::input(format!(
        "the runs contradict each other: the same inputs from reset give another `{}` in cycle {}\n  in {}\n  in {}",
        list_names(&differing),
        first - recording.run_of(first).cycles.start,
        recording.place(first),
        recording.place(second),
    ))
    .help(missing_input(recording)))
}

fn unexplained(recording: &Recording) -> Error {
    Error::limit("no small machine explains the runs").help(missing_input(recording))
}

fn missing_input(recording: &Recording) -> String {
    let unused = recording.files.iter().flat_map(|file| &file.unused);
    let unused = crate::signal::Interner::from_iter(unused.map(String::as_str));
    let offer = match Vec::from_iter(unused.into_iter().take(OFFERED)).join(", ") {
        names if names.is_empty() => names,
        names => format!(" (the scope also has {names})"),
    };
    format!(
        "an input may be missing from Sources::inputs{offer}, or an output may need Sources::valid"
    )
}
