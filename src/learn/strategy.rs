//! The environment's winning strategy: shortened and checked.

mod table;

use rustc_hash::{FxHashMap, FxHashSet};

use super::oracle::{In, Oracle};
use super::refutation::MOST_REPLIES;
use crate::limits::deep;
use crate::signal::Interner;
use crate::teacher::complete;
use crate::{Error, Letter, LetterSet, Mealy, Ports, Prefix, Result, Step, Trace};

/// Prefixes that the search for a shorter strategy may visit.
const SHORTENING_FUEL: usize = 50_000;
const SHORTENING_DEPTH: usize = 24;

/// One move of the environment.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Round {
    /// What the environment drives.
    pub input: Letter,
    /// Each output that is allowed then, with the round that follows. With none, the controller has lost.
    pub replies: Vec<(Letter, usize)>,
}

/// Why no controller exists. `Display` gives a table that a designer can follow.
///
/// ```
/// let target = s4::Sources::new().formula("G(g <-> X r)").inputs("r").outputs("g").load()?;
/// let s4::Verdict::Unrealizable(strategy) = target.learn(&Default::default())?.verdict else { panic!() };
/// assert_eq!(strategy.rounds()[0].replies.len(), 2);
/// assert_eq!(strategy.longest_play().len(), 2);
/// # Ok::<(), s4::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Strategy {
    ports: Ports,
    rounds: Vec<Round>,
    pub(crate) reads_inputs_late: bool,
    endless: Option<Box<Endless>>,
}

/// A strategy that wins only by playing for ever.
#[derive(Clone, Debug)]
struct Endless {
    machine: Mealy,
    play: EndlessPlay,
}

/// A play whose steps from `loop_start` on repeat for ever.
#[derive(Clone, Debug)]
pub struct EndlessPlay {
    pub trace: Trace,
    pub loop_start: usize,
    /// The part of the specs that it breaks, unless it only breaks another source.
    pub broken: Option<String>,
}

impl Strategy {
    /// `machine` reads the controller's outputs and drives its inputs. It must have been proved to win.
    pub(crate) fn endless(ports: Ports, machine: Mealy, play: EndlessPlay) -> Self {
        let round = |(step, next): (&Step, usize)| Round {
            input: step.input.clone(),
            replies: Vec::from_iter((next < play.trace.len()).then(|| (step.output.clone(), next))),
        };
        Strategy {
            ports,
            rounds: play.trace.iter().zip(1..).map(round).collect(),
            reads_inputs_late: false,
            endless: Some(Box::new(Endless { machine, play })),
        }
    }

    /// If the environment wins only by playing for ever: its machine, which reads the controller's outputs and drives
    /// the controller's inputs. Unless the spec is Moore, what it drives does not depend on the outputs of the same cycle.
    ///
    /// ```
    /// let target = s4::Sources::new().formula("GF g && G(g -> r)").inputs("r").outputs("g").load()?;
    /// let s4::Verdict::Unrealizable(strategy) = target.learn(&Default::default())?.verdict else { panic!() };
    /// assert_eq!(strategy.environment().unwrap().ports().outputs(), ["r"]);
    /// assert_eq!(strategy.loop_start(), Some(0));
    /// # Ok::<(), s4::Error>(())
    /// ```
    pub fn environment(&self) -> Option<&Mealy> {
        self.endless.as_ref().map(|endless| &endless.machine)
    }

    /// For a strategy that plays for ever, the step of [`longest_play`](Self::longest_play) from which it repeats.
    pub fn loop_start(&self) -> Option<usize> {
        self.endless.as_ref().map(|endless| endless.play.loop_start)
    }

    /// The names of the bits in its letters.
    pub fn ports(&self) -> &Ports {
        &self.ports
    }

    /// Play starts in round 0, and every reply leads to a later round. For a Moore spec, a round's input belongs to
    /// the cycle before its replies. Of a strategy that plays for ever these are the rounds of one play, and
    /// [`environment`](Self::environment) has all of it.
    pub fn rounds(&self) -> &[Round] {
        &self.rounds
    }

    /// The play in which the controller holds out longest. In the last step any output fails, unless the play
    /// has a [loop](Self::loop_start).
    pub fn longest_play(&self) -> Trace {
        if let Some(endless) = &self.endless {
            return endless.play.trace.clone();
        }
        let mut heights = vec![0; self.rounds.len()];
        let best = |heights: &[usize], round: usize| {
            self.rounds[round]
                .replies
                .iter()
                .rev()
                .max_by_key(|reply| heights[reply.1])
        };
        for round in (0..self.rounds.len()).rev() {
            heights[round] = best(&heights, round).map_or(0, |reply| heights[reply.1] + 1);
        }
        let path: Vec<_> =
            std::iter::successors(Some(0), |&round| best(&heights, round).map(|reply| reply.1))
                .collect();
        let inputs = path
            .iter()
            .skip(self.reads_inputs_late.into())
            .map(|&round| self.rounds[round].input.clone());
        let outputs = path.iter().map(|&round| {
            best(&heights, round)
                .map(|reply| reply.0.clone())
                .unwrap_or_default()
        });
        inputs
            .zip(outputs)
            .map(|(input, output)| Step { input, output })
            .collect()
    }

    /// The strategy for a root that the oracle knows to be lost.
    pub(super) fn extract(oracle: &mut Oracle) -> Result<Self> {
        let mut strategy = Self::follow(oracle, &|oracle, prefix| oracle.killer(prefix))?;
        let mut inputs = Interner::from_iter(oracle.extremes().into_iter().rev());
        inputs.extend(
            strategy
                .rounds
                .iter()
                .map(|round| oracle.input_id(round.input.clone())),
        );
        let mut shortener = Shortener {
            inputs,
            wins: FxHashMap::default(),
            holds_out: FxHashMap::default(),
            fuel: SHORTENING_FUEL,
        };
        for steps in 1..strategy.longest_play().len().min(SHORTENING_DEPTH) {
            if shortener.wins_within(oracle, oracle.teacher.root(), steps)? {
                strategy = Self::follow(oracle, &|_, prefix| {
                    shortener.wins.get(&prefix).map(|win| win.1)
                })?;
                break;
            }
        }
        strategy.check(oracle).map(|()| strategy)
    }

    fn follow(oracle: &mut Oracle, choose: &dyn Fn(&Oracle, Prefix) -> Option<In>) -> Result<Self> {
        fn visit(
            oracle: &mut Oracle,
            prefix: Prefix,
            choose: &dyn Fn(&Oracle, Prefix) -> Option<In>,
            seen: &mut FxHashMap<Prefix, usize>,
            rounds: &mut Interner<Round>,
        ) -> Result<usize> {
            if let Some(&round) = seen.get(&prefix) {
                return Ok(round);
            }
            let input =
                choose(oracle, prefix).ok_or_else(|| Error::internal("the strategy has a gap"))?;
            let mut replies = Vec::new();
            for (output, next) in oracle.replies(prefix, input, usize::MAX)? {
                replies.push((
                    oracle.output(output).clone(),
                    deep(|| visit(oracle, next, choose, seen, rounds))?,
                ));
            }
            let round = rounds
                .insert_full(Round {
                    input: oracle.input(input).clone(),
                    replies,
                })
                .0;
            seen.insert(prefix, round);
            Ok(round)
        }
        let mut rounds = Interner::default();
        let last = visit(
            oracle,
            oracle.teacher.root(),
            choose,
            &mut FxHashMap::default(),
            &mut rounds,
        )?;
        let mut rounds: Vec<_> = rounds.into_iter().rev().collect();
        rounds
            .iter_mut()
            .flat_map(|round| &mut round.replies)
            .for_each(|reply| reply.1 = last - reply.1);
        Ok(Strategy {
            ports: oracle.ports.clone(),
            rounds,
            reads_inputs_late: false,
            endless: None,
        })
    }

    /// Plays all of the strategy against the teacher itself, with nothing taken from the search's memory.
    fn check(&self, oracle: &mut Oracle) -> Result<()> {
        let mut seen = FxHashSet::default();
        let mut frontier = vec![(0, oracle.teacher.root())];
        while !frontier.is_empty() {
            oracle.budget.check()?;
            let queries: Vec<_> = frontier
                .iter()
                .map(|&(round, prefix)| (prefix, &self.rounds[round].input))
                .collect();
            let answers: Vec<LetterSet> = complete(oracle.teacher.smq(&queries)?, queries.len())?;
            let (mut steps, mut rounds) = (Vec::new(), Vec::new());
            for (&(round, prefix), allowed) in frontier.iter().zip(answers) {
                let Round { input, replies } = &self.rounds[round];
                let answered: Vec<_> = replies
                    .iter()
                    .filter(|(output, next)| allowed.contains(output) && *next > round)
                    .collect();
                if allowed.iter().nth(answered.len()).is_some() {
                    return Err(Error::internal("the environment's strategy does not win"));
                }
                steps.extend(answered.iter().map(|(output, _)| (prefix, input, output)));
                rounds.extend(answered.iter().map(|(_, next)| *next));
            }
            let prefixes = complete(oracle.teacher.extend(&steps)?, steps.len())?;
            frontier = rounds
                .into_iter()
                .zip(prefixes)
                .filter(|&pair| seen.insert(pair))
                .collect();
        }
        Ok(())
    }
}

/// Iterative deepening over the inputs that the first strategy uses.
struct Shortener {
    inputs: Interner<In>,
    /// The steps in which the environment wins, and its first input.
    wins: FxHashMap<Prefix, (usize, In)>,
    holds_out: FxHashMap<Prefix, usize>,
    fuel: usize,
}

impl Shortener {
    fn wins_within(&mut self, oracle: &mut Oracle, prefix: Prefix, steps: usize) -> Result<bool> {
        if self.wins.get(&prefix).is_some_and(|win| win.0 <= steps) {
            return Ok(true);
        }
        if self.holds_out.get(&prefix).copied().unwrap_or(0) >= steps {
            return Ok(false);
        }
        'inputs: for input in self.inputs.clone() {
            let Some(fuel) = self.fuel.checked_sub(1) else {
                break;
            };
            self.fuel = fuel;
            let replies =
                oracle.replies(prefix, input, if steps == 1 { 1 } else { MOST_REPLIES + 1 })?;
            for &(_, next) in &replies {
                if replies.len() > MOST_REPLIES || !self.wins_within(oracle, next, steps - 1)? {
                    continue 'inputs;
                }
            }
            // A loop may have found a faster win from here in the meantime.
            let win = self.wins.entry(prefix).or_insert((steps, input));
            *win = (*win).min((steps, input));
            return Ok(true);
        }
        self.holds_out.insert(prefix, steps);
        Ok(false)
    }
}
