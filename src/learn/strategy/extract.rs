//! Reads the environment's strategy off a lost search, shortens it, and checks it against the teacher.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Round, Strategy};
use crate::learn::oracle::{In, Oracle};
use crate::learn::refutation::MOST_REPLIES;
use crate::signal::Interner;
use crate::stack::deep;
use crate::teacher::complete;
use crate::{Error, LetterSet, Prefix, Result};

/// Prefixes that the search for a shorter strategy may visit.
const SHORTENING_FUEL: usize = 50_000;
/// It looks only for strategies of fewer steps than this.
const SHORTENING_DEPTH: usize = 24;

impl Strategy {
    /// The strategy for a root that the oracle knows to be lost.
    pub(in crate::learn) fn extract(oracle: &mut Oracle) -> Result<Self> {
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
