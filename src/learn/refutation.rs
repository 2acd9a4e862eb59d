//! Cheap attempts to show that a prefix is a dead end. A prefix is marked lost only after all its replies were played.

use rustc_hash::FxHashSet;

use super::oracle::{In, Oracle};
use crate::stack::deep;
use crate::{Prefix, Result};

/// Inputs with more replies than this are not tried.
pub const MOST_REPLIES: usize = 512;
const RECENT: usize = 3;
const REPLAY_FUEL: usize = 2_000;
const HOLD_FUEL: usize = 20_000;
const HOLD_STEPS: usize = 64;

#[derive(Default)]
pub struct Refuter {
    /// Lost prefixes whose strategies worked lately, the latest first.
    recent: Vec<Prefix>,
    /// Holding this input does not win from this prefix, as far as was tried.
    survivors: FxHashSet<(Prefix, In)>,
}

impl Refuter {
    pub fn remember(&mut self, lost: Prefix) {
        self.recent.retain(|&other| other != lost);
        self.recent.insert(0, lost);
        self.recent.truncate(RECENT);
    }

    /// Replays the recent strategies, then tries those that hold one input for good.
    pub fn refutes(&mut self, oracle: &mut Oracle, prefix: Prefix) -> Result<bool> {
        for known in self.recent.clone() {
            if replay(oracle, known, prefix)? {
                self.remember(known);
                return Ok(true);
            }
        }
        let [ones, zeros] = oracle.extremes();
        let killers = self.recent.iter().filter_map(|&known| oracle.killer(known));
        let inputs: Vec<_> = [zeros, ones].into_iter().chain(killers).collect();
        for (input, mut fuel) in inputs.into_iter().zip(
            [HOLD_FUEL]
                .into_iter()
                .chain(std::iter::repeat(REPLAY_FUEL)),
        ) {
            if self.hold(oracle, prefix, input, HOLD_STEPS, &mut fuel)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn hold(
        &mut self,
        oracle: &mut Oracle,
        prefix: Prefix,
        input: In,
        steps: usize,
        fuel: &mut usize,
    ) -> Result<bool> {
        // A prefix counts as a survivor while it is searched, so that a loop ends the search.
        if oracle.is_lost(prefix)
            || steps == 0
            || *fuel == 0
            || !self.survivors.insert((prefix, input))
        {
            return Ok(oracle.is_lost(prefix));
        }
        *fuel -= 1;
        let set = oracle.ask(&[(prefix, input)])?[0];
        let outputs = oracle.members(set, MOST_REPLIES + 1).to_vec();
        if outputs.len() > MOST_REPLIES {
            return Ok(false);
        }
        for (_, next) in oracle.replies(prefix, input, MOST_REPLIES)? {
            if !self.hold(oracle, next, input, steps - 1, fuel)? {
                return Ok(false);
            }
        }
        oracle.lose(prefix, input);
        Ok(true)
    }
}

/// Plays the strategy that wins after `known` on `prefix`, and says whether it wins there too.
pub fn replay(oracle: &mut Oracle, known: Prefix, prefix: Prefix) -> Result<bool> {
    replay_within(oracle, known, prefix, &mut { REPLAY_FUEL })
}

fn replay_within(
    oracle: &mut Oracle,
    known: Prefix,
    prefix: Prefix,
    fuel: &mut usize,
) -> Result<bool> {
    let Some(input) = oracle
        .killer(known)
        .filter(|_| *fuel > 0 && !oracle.is_lost(prefix))
    else {
        return Ok(oracle.is_lost(prefix));
    };
    *fuel -= 1;
    let sets = oracle.ask(&[(prefix, input), (known, input)])?;
    if !oracle.is_subset(sets[0], sets[1])
        || oracle.members(sets[0], MOST_REPLIES + 1).len() > MOST_REPLIES
    {
        return Ok(false);
    }
    for (output, next) in oracle.replies(prefix, input, MOST_REPLIES)? {
        let known_next = oracle.play(&[(known, input, output)])?[0];
        if !deep(|| replay_within(oracle, known_next, next, fuel))? {
            return Ok(false);
        }
    }
    oracle.lose(prefix, input);
    Ok(true)
}
