//! Decides what one state does: for each input an output, and a state that covers the row which results.

use super::{Choice, Learner, Plan, State};
use crate::learn::guards::{Fit, dense_letters, fit, too_many_branches};
use crate::learn::oracle::{In, Out};
use crate::signal::Interner;
use crate::{Letter, LetterSet, Prefix, Result, limits};

/// Outputs that are tried for an input before any of them is known to be lost.
const FIRST_REPLIES: usize = 64;
/// Inputs that are gathered before a promotion, and candidates that compete for it.
const LEFTOVERS: usize = 16;
const CONTENDERS: usize = 64;

/// The choices of a state, in order of preference. An input's label is the first that is sound for it.
#[derive(Default)]
pub(super) struct Draft {
    choices: Interner<Choice>,
    reliances: Interner<(Prefix, State)>,
}

impl Draft {
    /// `guards` has the letters of each label.
    pub(super) fn into_plan(self, guards: Vec<(u32, LetterSet)>) -> Plan {
        let edge = |(label, guard): (u32, _)| (self.choices[label as usize], guard);
        Plan {
            edges: guards.into_iter().map(edge).collect(),
            reliances: Vec::from_iter(self.reliances),
        }
    }
}

/// What the outputs for one input lead to.
enum Prospect {
    Covered(Choice),
    Uncovered(Vec<(Out, Prefix)>),
    Lost,
}

impl Learner<'_, '_> {
    /// A plan for the state, or nothing if it is lost.
    pub(super) fn decide(&mut self, state: State) -> Result<Option<Plan>> {
        let (prefix, evidence) = (self.basis.prefix(state), self.evidence[state].clone());
        let (mut draft, width) = (Draft::default(), self.oracle.ports.inputs().len());
        if !self.oracle.is_deterministic
            && self
                .label(prefix, dense_letters(width, &evidence), &mut draft)?
                .is_none()
        {
            return Ok(None);
        }
        let mut listed = std::mem::take(&mut self.listed);
        let fitted = fit(width, &evidence, limits::BRANCHES, &mut listed, |letters| {
            self.label(prefix, letters, &mut draft)
        });
        self.listed = listed;
        match fitted? {
            Fit::Guards(guards) => Ok(Some(draft.into_plan(guards))),
            Fit::Abandoned => Ok(None),
            Fit::TooWide => Err(too_many_branches()),
        }
    }

    pub(super) fn label(
        &mut self,
        prefix: Prefix,
        letters: Vec<Letter>,
        draft: &mut Draft,
    ) -> Result<Option<Vec<u32>>> {
        let queries: Vec<_> = letters
            .into_iter()
            .map(|letter| (prefix, self.oracle.input_id(letter)))
            .collect();
        let labels = match self.forced_steps(&queries)? {
            Some(steps) => Some(self.label_forced(&steps, draft)?),
            None => self.label_free(prefix, &queries, draft)?,
        };
        if draft.choices.len() > limits::BRANCHES {
            Err(too_many_branches())
        } else {
            Ok(labels)
        }
    }

    /// Asks and plays the queries, and fills the rows that result, unless the target has ever offered a choice.
    pub(super) fn forced_steps(
        &mut self,
        queries: &[(Prefix, In)],
    ) -> Result<Option<Vec<(Out, Prefix)>>> {
        let sets = self.oracle.ask(queries)?;
        if !self.oracle.is_deterministic {
            return Ok(None);
        }
        let step = |(&(prefix, input), set): (&(Prefix, In), _)| {
            Some((prefix, input, self.oracle.only(set)?))
        };
        let steps: Vec<_> = queries.iter().zip(sets).filter_map(step).collect();
        let candidates = self.oracle.play(&steps)?;
        self.basis.fill(self.oracle, candidates.iter().copied())?;
        Ok(self
            .oracle
            .is_deterministic
            .then(|| steps.iter().map(|step| step.2).zip(candidates).collect()))
    }

    fn label_forced(&mut self, steps: &[(Out, Prefix)], draft: &mut Draft) -> Result<Vec<u32>> {
        let mut last = None;
        let label = |&(output, candidate): &(Out, Prefix)| {
            // Neighbouring letters mostly lead to the same place.
            if let Some((_, label)) = last.filter(|&(step, _)| step == (output, candidate)) {
                return Ok(label);
            }
            let state = self
                .basis
                .equal(self.oracle, candidate)
                .map_or_else(|| self.promote(candidate), Ok)?;
            draft.reliances.insert((candidate, state));
            Ok(last
                .insert((
                    (output, candidate),
                    draft.choices.insert_full((output, state)).0 as u32,
                ))
                .1)
        };
        steps.iter().map(label).collect()
    }

    fn label_free(
        &mut self,
        prefix: Prefix,
        queries: &[(Prefix, In)],
        draft: &mut Draft,
    ) -> Result<Option<Vec<u32>>> {
        let mut labels = vec![0; queries.len()];
        let mut open: Vec<_> = queries.iter().map(|query| query.1).enumerate().collect();
        let mut applied = 0;
        // The first inputs of `open` have no covered candidate; these are their candidates.
        let mut leftovers: Vec<Vec<(Out, Prefix)>> = Vec::new();
        loop {
            if self.oracle.is_lost(prefix) {
                return Ok(None);
            }
            while let Some(&(output, state)) = draft
                .choices
                .get_index(applied)
                .filter(|_| !open.is_empty())
            {
                let candidates = self.oracle.try_steps(
                    &open
                        .iter()
                        .map(|&(_, input)| (prefix, input, output))
                        .collect::<Vec<_>>(),
                )?;
                let own = self.basis.prefix(state);
                let unsettled = candidates
                    .iter()
                    .flatten()
                    .filter(|&&candidate| candidate != own && !self.oracle.is_lost(candidate));
                let unsettled: Vec<_> = unsettled.copied().collect();
                self.basis.fill(self.oracle, unsettled)?;
                let (mut candidates, mut position) = (candidates.into_iter(), 0);
                open.retain(|&(at, _)| {
                    let served = candidates
                        .next()
                        .flatten()
                        .filter(|&candidate| self.basis.stands_in(self.oracle, state, candidate));
                    match served {
                        Some(candidate) => {
                            labels[at] = applied as u32;
                            draft.reliances.insert((candidate, state));
                            leftovers.truncate(position);
                        }
                        None => position += 1,
                    }
                    served.is_none()
                });
                applied += 1;
            }
            if open.is_empty() {
                return Ok(Some(labels));
            }
            let choice = match open
                .get(leftovers.len())
                .filter(|_| leftovers.len() < LEFTOVERS)
            {
                Some(&(_, input)) => match self.prospect(prefix, input)? {
                    Prospect::Covered(choice) => Some(choice),
                    Prospect::Uncovered(candidates) => {
                        leftovers.push(candidates);
                        None
                    }
                    Prospect::Lost => None,
                },
                None => self.promote_best(std::mem::take(&mut leftovers))?,
            };
            // A choice that is known already was passed over while its state was retired.
            applied = choice.map_or(applied, |choice| draft.choices.insert_full(choice).0);
        }
    }

    fn prospect(&mut self, prefix: Prefix, input: In) -> Result<Prospect> {
        let mut most = FIRST_REPLIES;
        loop {
            let mut candidates = self.oracle.replies(prefix, input, most)?;
            let is_whole = candidates.len() < most;
            if self.prefers_last {
                candidates.reverse();
            }
            // One query each weeds out the many outputs whose failure shows a cycle late.
            self.oracle.ask(
                &candidates
                    .iter()
                    .map(|candidate| (candidate.1, input))
                    .collect::<Vec<_>>(),
            )?;
            let mut seen = rustc_hash::FxHashSet::default();
            candidates.retain(|&(_, candidate)| {
                !self.oracle.is_lost(candidate) && seen.insert(candidate)
            });
            if let Some(choice) = candidates
                .iter()
                .find_map(|&(output, candidate)| Some((output, self.basis.state_at(candidate)?)))
            {
                return Ok(Prospect::Covered(choice));
            }
            for batch in candidates.chunks(4) {
                self.basis
                    .fill(self.oracle, batch.iter().map(|candidate| candidate.1))?;
                for &(output, candidate) in batch {
                    let covers = self.basis.covers(self.oracle, candidate);
                    let size =
                        |state: &State| self.basis.table.size(self.basis.prefix(*state)).to_bits();
                    if let Some(state) = covers.into_iter().min_by_key(size) {
                        return Ok(Prospect::Covered((output, state)));
                    }
                }
            }
            candidates.retain(|&(_, candidate)| !self.oracle.is_lost(candidate));
            if !candidates.is_empty() {
                return Ok(Prospect::Uncovered(candidates));
            }
            if is_whole {
                self.oracle.lose(prefix, input);
                return Ok(Prospect::Lost);
            }
            most *= 4;
        }
    }

    /// Promotes the candidate that covers the most leftover inputs; on a tie, the smallest row. This is what keeps
    /// machines small. Nothing if the best candidates turn out to be lost.
    fn promote_best(&mut self, leftovers: Vec<Vec<(Out, Prefix)>>) -> Result<Option<Choice>> {
        let mut contenders =
            Vec::from_iter(Interner::from_iter(leftovers.iter().flatten().copied()));
        let size = |learner: &Self, prefix| learner.basis.table.size(prefix).to_bits();
        contenders.sort_by_key(|contender| size(self, contender.1));
        contenders.truncate(CONTENDERS);
        contenders.sort_by_cached_key(|&(_, contender)| {
            let mut is_served = |own: &&Vec<(Out, Prefix)>| {
                own.iter()
                    .any(|other| self.basis.table.covers(self.oracle, contender, other.1))
            };
            std::cmp::Reverse(leftovers.iter().filter(&mut is_served).count())
        });
        for (output, contender) in contenders {
            if !self.refuter.refutes(self.oracle, contender)? {
                return Ok(Some((output, self.promote(contender)?)));
            }
            if leftovers
                .iter()
                .any(|own| own.iter().all(|candidate| self.oracle.is_lost(candidate.1)))
            {
                break;
            }
        }
        Ok(None)
    }
}
