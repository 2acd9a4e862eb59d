//! Decides what one state does: for each input an output, and a state that covers the row which results.

use super::{Choice, Learner, Plan, State};
use crate::learn::guards::{Fit, dense_letters, fit, too_many_branches};
use crate::learn::oracle::{In, Out};
use crate::signal::Interner;
use crate::{Letter, LetterSet, Prefix, Result, limits};

/// Outputs that are tried for an input before any of them is known to be lost.
const FIRST_REPLIES: usize = 64;
/// If all of those are lost, this many times as many are tried.
const REPLY_GROWTH: usize = 4;
/// Candidates whose rows are filled in one batch. It is small, since the first that is covered ends the search.
const FILLED_TOGETHER: usize = 4;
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

/// The inputs of one batch, while [`Learner::label_free`] finds a choice for each.
struct Labelling {
    labels: Vec<u32>,
    /// The inputs that have no label yet, each after its position in `labels`.
    open: Vec<(usize, In)>,
    /// The first inputs of `open` have no covered candidate; these are their candidates.
    leftovers: Vec<Vec<(Out, Prefix)>>,
}

impl Learner<'_, '_> {
    /// A plan for the state, or `None` if it is lost.
    pub(super) fn decide(&mut self, state: State) -> Result<Option<Plan>> {
        let (prefix, evidence) = (
            self.basis.prefix(state),
            self.evidence[state.index()].clone(),
        );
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
        let mut labels: Vec<u32> = Vec::with_capacity(steps.len());
        for (at, &(output, candidate)) in steps.iter().enumerate() {
            // Neighbouring letters mostly lead to the same place.
            if at > 0 && steps[at - 1] == (output, candidate) {
                labels.push(labels[at - 1]);
                continue;
            }
            let state = match self.basis.equal(self.oracle, candidate) {
                Some(state) => state,
                None => self.promote(candidate)?,
            };
            draft.reliances.insert((candidate, state));
            let (label, _) = draft.choices.insert_full((output, state));
            labels.push(label as u32);
        }
        Ok(labels)
    }

    /// Labels the inputs of a target that leaves a choice: it applies the draft's choices in turn, and adds one whenever
    /// inputs are left over. `None` if the prefix turns out to be lost.
    fn label_free(
        &mut self,
        prefix: Prefix,
        queries: &[(Prefix, In)],
        draft: &mut Draft,
    ) -> Result<Option<Vec<u32>>> {
        let mut labelling = Labelling {
            labels: vec![0; queries.len()],
            open: queries
                .iter()
                .map(|&(_, input)| input)
                .enumerate()
                .collect(),
            leftovers: Vec::new(),
        };
        let mut label = 0;
        while !self.oracle.is_lost(prefix) {
            while label < draft.choices.len() && !labelling.open.is_empty() {
                self.apply_choice(prefix, label, draft, &mut labelling)?;
                label += 1;
            }
            if labelling.open.is_empty() {
                return Ok(Some(labelling.labels));
            }
            if let Some(choice) = self.find_choice(prefix, &mut labelling)? {
                // A choice that is known already was passed over while its state was retired.
                (label, _) = draft.choices.insert_full(choice);
            }
        }
        Ok(None)
    }

    /// Gives `label` to each open input for which that choice of the draft is sound.
    fn apply_choice(
        &mut self,
        prefix: Prefix,
        label: usize,
        draft: &mut Draft,
        labelling: &mut Labelling,
    ) -> Result<()> {
        let (output, state) = draft.choices[label];
        let open = std::mem::take(&mut labelling.open);
        let steps: Vec<_> = open
            .iter()
            .map(|&(_, input)| (prefix, input, output))
            .collect();
        let candidates = self.oracle.try_steps(&steps)?;
        let own = self.basis.prefix(state);
        let unsettled: Vec<_> = candidates
            .iter()
            .flatten()
            .copied()
            .filter(|&candidate| candidate != own && !self.oracle.is_lost(candidate))
            .collect();
        self.basis.fill(self.oracle, unsettled)?;
        for ((at, input), candidate) in open.into_iter().zip(candidates) {
            match candidate {
                Some(candidate) if self.basis.stands_in(self.oracle, state, candidate) => {
                    labelling.labels[at] = label as u32;
                    draft.reliances.insert((candidate, state));
                    labelling.leftovers.truncate(labelling.open.len());
                }
                _ => labelling.open.push((at, input)),
            }
        }
        Ok(())
    }

    /// Looks at one more open input, or promotes a candidate once enough are left over. `None` if that gave no choice.
    fn find_choice(&mut self, prefix: Prefix, labelling: &mut Labelling) -> Result<Option<Choice>> {
        let Labelling {
            open, leftovers, ..
        } = labelling;
        if leftovers.len() >= open.len().min(LEFTOVERS) {
            return self.promote_best(std::mem::take(leftovers));
        }
        let (_, input) = open[leftovers.len()];
        match self.prospect(prefix, input)? {
            Prospect::Covered(choice) => return Ok(Some(choice)),
            Prospect::Uncovered(candidates) => leftovers.push(candidates),
            Prospect::Lost => {}
        }
        Ok(None)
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
            for batch in candidates.chunks(FILLED_TOGETHER) {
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
            most *= REPLY_GROWTH;
        }
    }

    /// Promotes the candidate that covers the most leftover inputs; on a tie, the smallest row. This is what keeps
    /// machines small. `None` if the best candidates turn out to be lost.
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
