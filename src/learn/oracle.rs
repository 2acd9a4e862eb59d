//! The teacher as both searches use it: letters and sets as small numbers, and no query asked twice.
//!
//! The paper's names for the queries are SMQ (symbolic membership), MQ (membership) and SCQ (symbolic conjecture).

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use super::Statistics;
use crate::signal::Interner;
use crate::teacher::complete;
use crate::{
    Assurance, Budget, Error, Judgement, Letter, LetterSet, Ports, Prefix, Result, Step, Teacher,
    Transducer,
};

/// An input letter.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct In(u32);

/// An output letter.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Out(u32);

/// A set of output letters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Set(pub u32);

impl Set {
    pub const EMPTY: Set = Set(0);
}

struct Members {
    /// The first few members, or all of them.
    listed: Vec<Out>,
    is_whole: bool,
    share: f64,
}

pub struct Oracle<'a> {
    pub teacher: &'a mut dyn Teacher,
    pub budget: &'a Budget,
    pub ports: Ports,
    pub statistics: Statistics,
    /// Look-ups so far: a measure of work that, unlike time, is the same in every run.
    pub work: u64,
    /// Whether every answer so far was exactly one output.
    pub is_deterministic: bool,
    /// For each prefix that is known to be lost, an input after which every output is refused or was lost earlier.
    lost: FxHashMap<Prefix, In>,
    inputs: Interner<Letter>,
    outputs: Interner<Letter>,
    sets: Interner<LetterSet>,
    members: Vec<Members>,
    subsets: FxHashMap<(Set, Set), bool>,
    answers: FxHashMap<(Prefix, In), Set>,
    successors: FxHashMap<(Prefix, In, Out), Prefix>,
}

/// Members that are listed when a set is first seen.
const FIRST_LISTED: usize = 4;
/// A list of up to this many members is searched in place of the set's BDD.
const MOST_SEARCHED: usize = 16;
/// What stands in for an answer while its batch is asked.
const PENDING_SET: Set = Set(u32::MAX);
const PENDING_PREFIX: Prefix = Prefix(u32::MAX);

impl<'a> Oracle<'a> {
    pub fn new(teacher: &'a mut dyn Teacher, budget: &'a Budget) -> Self {
        let ports = teacher.ports().clone();
        let mut oracle = Oracle {
            teacher,
            budget,
            ports,
            statistics: Statistics::default(),
            work: 0,
            is_deterministic: true,
            lost: FxHashMap::default(),
            inputs: Interner::default(),
            outputs: Interner::default(),
            sets: Interner::default(),
            members: Vec::new(),
            subsets: FxHashMap::default(),
            answers: FxHashMap::default(),
            successors: FxHashMap::default(),
        };
        oracle.set_id(LetterSet::empty(oracle.ports.outputs().len()));
        oracle
    }

    pub fn into_statistics(self) -> Statistics {
        Statistics {
            cycles: self.teacher.cycles(),
            resets: self.teacher.resets(),
            ..self.statistics
        }
    }

    pub fn input_id(&mut self, letter: Letter) -> In {
        In(self.inputs.insert_full(letter).0 as u32)
    }

    pub fn output_id(&mut self, letter: Letter) -> Out {
        Out(self.outputs.insert_full(letter).0 as u32)
    }

    pub fn set_id(&mut self, set: LetterSet) -> Set {
        let (index, is_new) = self.sets.insert_full(set);
        if is_new {
            self.members.push(Members {
                listed: Vec::new(),
                is_whole: false,
                share: self.sets[index].share(),
            });
            self.members(Set(index as u32), FIRST_LISTED);
        }
        Set(index as u32)
    }

    pub fn word(&mut self, trace: &[Step]) -> Vec<(In, Out)> {
        trace
            .iter()
            .map(|step| {
                (
                    self.input_id(step.input.clone()),
                    self.output_id(step.output.clone()),
                )
            })
            .collect()
    }

    /// Every input letter, in the order of their numbers.
    pub fn alphabet(&mut self) -> Vec<In> {
        (0..1 << self.ports.inputs().len())
            .map(|letter| self.input_id(Letter::from(letter)))
            .collect()
    }

    /// The inputs that are all ones and all zeros.
    pub fn extremes(&mut self) -> [In; 2] {
        [Letter::filled(self.ports.inputs().len()), Letter::default()]
            .map(|letter| self.input_id(letter))
    }

    pub fn input(&self, input: In) -> &Letter {
        &self.inputs[input.0 as usize]
    }

    pub fn output(&self, output: Out) -> &Letter {
        &self.outputs[output.0 as usize]
    }

    pub fn set(&self, set: Set) -> &LetterSet {
        &self.sets[set.0 as usize]
    }

    /// The fraction of all outputs that the set holds.
    pub fn share(&self, set: Set) -> f64 {
        self.members[set.0 as usize].share
    }

    /// The first `most` members.
    pub fn members(&mut self, set: Set, most: usize) -> &[Out] {
        let members = &mut self.members[set.0 as usize];
        if !members.is_whole && members.listed.len() < most {
            let letters = self.sets[set.0 as usize].iter().take(most);
            members.listed = letters
                .map(|letter| Out(self.outputs.insert_full(letter).0 as u32))
                .collect();
            members.is_whole = members.listed.len() < most;
        }
        &members.listed[..most.min(members.listed.len())]
    }

    /// The member of a set that has exactly one.
    pub fn only(&self, set: Set) -> Option<Out> {
        if let [only] = self.members[set.0 as usize].listed[..] {
            Some(only)
        } else {
            None
        }
    }

    pub fn allows(&self, set: Set, output: Out) -> bool {
        match &self.members[set.0 as usize] {
            Members {
                listed,
                is_whole: true,
                ..
            } if listed.len() <= MOST_SEARCHED => listed.contains(&output),
            _ => self.set(set).contains(self.output(output)),
        }
    }

    pub fn is_subset(&mut self, part: Set, whole: Set) -> bool {
        if part == whole || part == Set::EMPTY {
            return true;
        }
        if let Some(only) = self.only(part) {
            return self.allows(whole, only);
        }
        let [a, b] = [part, whole].map(|set| &self.sets[set.0 as usize]);
        *self
            .subsets
            .entry((part, whole))
            .or_insert_with(|| a.is_subset(b))
    }

    /// The input with which the environment wins after `prefix`, if one is known.
    pub fn killer(&self, prefix: Prefix) -> Option<In> {
        self.lost.get(&prefix).copied()
    }

    pub fn is_lost(&self, prefix: Prefix) -> bool {
        self.lost.contains_key(&prefix)
    }

    /// Every output that is allowed after `input` must lead to a prefix that is lost already.
    pub fn lose(&mut self, prefix: Prefix, input: In) {
        self.lost.entry(prefix).or_insert(input);
    }

    /// The SMQ. An empty answer marks the prefix as lost.
    pub fn ask(&mut self, queries: &[(Prefix, In)]) -> Result<Vec<Set>> {
        self.work += queries.len() as u64;
        let (mut answers, new) = look_up(&mut self.answers, queries, PENDING_SET);
        if !new.is_empty() {
            self.budget.check()?;
            self.budget.note_queries(new.len());
            self.statistics.smq += new.len() as u64;
            let asked: Vec<_> = new
                .iter()
                .map(|&(prefix, input)| (prefix, &self.inputs[input.0 as usize]))
                .collect();
            for (query, set) in new
                .iter()
                .zip(complete(self.teacher.smq(&asked)?, new.len())?)
            {
                if set.width() != self.ports.outputs().len() {
                    return Err(Error::input(
                        "the teacher answered with a set whose width is not that of the outputs",
                    ));
                }
                let set = self.set_id(set);
                self.answers.insert(*query, set);
                self.is_deterministic &= self.only(set).is_some();
                if set == Set::EMPTY {
                    self.lose(query.0, query.1);
                }
            }
            fill_in(&self.answers, queries, &mut answers, PENDING_SET);
        }
        Ok(answers)
    }

    /// See [`Teacher::classify`]. Each input counts as a query.
    pub fn classify(&mut self, batches: &[(Prefix, Vec<Letter>)]) -> Result<Option<Vec<Vec<u32>>>> {
        self.budget.check()?;
        let Some(numbers) = self.teacher.classify(batches)? else {
            return Ok(None);
        };
        let mut checked = Vec::new();
        for (numbers, (_, inputs)) in complete(numbers, batches.len())?.into_iter().zip(batches) {
            self.budget.note_queries(inputs.len());
            self.statistics.smq += inputs.len() as u64;
            checked.push(complete(numbers, inputs.len())?);
        }
        Ok(Some(checked))
    }

    /// The prefixes after steps that the SMQ allowed.
    pub fn play(&mut self, steps: &[(Prefix, In, Out)]) -> Result<Vec<Prefix>> {
        self.work += steps.len() as u64;
        self.budget.note_steps(steps.len());
        let (mut successors, new) = look_up(&mut self.successors, steps, PENDING_PREFIX);
        if !new.is_empty() {
            let step = |&(prefix, input, output): &(Prefix, In, Out)| {
                (
                    prefix,
                    &self.inputs[input.0 as usize],
                    &self.outputs[output.0 as usize],
                )
            };
            let played = complete(
                self.teacher
                    .extend(&new.iter().map(step).collect::<Vec<_>>())?,
                new.len(),
            )?;
            self.successors.extend(new.into_iter().zip(played));
            fill_in(&self.successors, steps, &mut successors, PENDING_PREFIX);
        }
        Ok(successors)
    }

    /// The first `most` outputs that are allowed for an input, each with the prefix that it leads to.
    pub fn replies(
        &mut self,
        prefix: Prefix,
        input: In,
        most: usize,
    ) -> Result<Vec<(Out, Prefix)>> {
        let set = self.ask(&[(prefix, input)])?[0];
        let steps: Vec<_> = self
            .members(set, most)
            .iter()
            .map(|&output| (prefix, input, output))
            .collect();
        Ok(steps
            .iter()
            .map(|step| step.2)
            .zip(self.play(&steps)?)
            .collect())
    }

    /// The prefix after each step that is allowed.
    pub fn try_steps(&mut self, steps: &[(Prefix, In, Out)]) -> Result<Vec<Option<Prefix>>> {
        let queries: Vec<_> = steps
            .iter()
            .map(|&(prefix, input, _)| (prefix, input))
            .collect();
        let (mut allowed, mut is_allowed) = (Vec::new(), Vec::new());
        for (&(prefix, input, output), set) in steps.iter().zip(self.ask(&queries)?) {
            let allows = self.allows(set, output);
            is_allowed.push(allows);
            if allows {
                allowed.push((prefix, input, output));
            }
        }
        let mut played = self.play(&allowed)?.into_iter();
        Ok(is_allowed
            .into_iter()
            .map(|is_allowed| if is_allowed { played.next() } else { None })
            .collect())
    }

    /// The MQ: how many steps of the word are accepted after `prefix`.
    pub fn accepted(&mut self, mut prefix: Prefix, word: &[(In, Out)]) -> Result<usize> {
        self.statistics.mq += 1;
        for (time, &(input, output)) in word.iter().enumerate() {
            let Some(next) = self.try_steps(&[(prefix, input, output)])?[0] else {
                return Ok(time);
            };
            prefix = next;
        }
        Ok(word.len())
    }

    pub fn scq(&mut self, conjecture: &Transducer) -> Result<Judgement> {
        let judgement = self.scq_as_is(conjecture)?;
        self.confirm(conjecture, judgement)
    }

    /// Like [`scq`](Self::scq), for a conjecture whose machine will not be delivered.
    pub fn scq_as_is(&mut self, conjecture: &Transducer) -> Result<Judgement> {
        self.note_conjecture(conjecture)?;
        self.teacher.scq(conjecture, self.budget)
    }

    /// Judges the machine that would be delivered for a conjecture.
    pub fn scq_of_machine(&mut self, conjecture: &Transducer) -> Result<Judgement> {
        self.scq_as_is(&conjecture.concretize(self.budget)?.to_transducer())
    }

    pub fn optional_scq(&mut self, conjecture: &Transducer) -> Result<Option<Judgement>> {
        self.note_conjecture(conjecture)?;
        let judgement = self.teacher.optional_scq(conjecture, self.budget)?;
        judgement
            .map(|judgement| self.confirm(conjecture, judgement))
            .transpose()
    }

    /// Tests make a conjecture's choices at random, but its machine makes the same ones for ever, and so is tested too.
    fn confirm(&mut self, conjecture: &Transducer, judgement: Judgement) -> Result<Judgement> {
        match judgement {
            Judgement::Holds(Assurance::Tested(_)) if !conjecture.is_concrete() => {
                self.scq_of_machine(conjecture)
            }
            _ => Ok(judgement),
        }
    }

    fn note_conjecture(&mut self, conjecture: &Transducer) -> Result<()> {
        self.statistics.cycles_to_result = self.teacher.cycles();
        self.statistics.resets_to_result = self.teacher.resets();
        self.statistics.scq += 1;
        self.work += conjecture.states().iter().map(Vec::len).sum::<usize>() as u64;
        self.budget.note_states(conjecture.states().len());
        self.budget.check()
    }
}

/// The error for a counterexample that teaches nothing.
pub fn contradiction() -> Error {
    Error::input(
        "the teacher gave a counterexample that the conjecture cannot make, or that its other answers accept",
    )
}

/// The known values, with `pending` for the others, and each unknown key once.
fn look_up<K: Copy + Eq + std::hash::Hash, V: Copy>(
    known: &mut FxHashMap<K, V>,
    keys: &[K],
    pending: V,
) -> (Vec<V>, Vec<K>) {
    let mut new = Vec::new();
    let value = |&key: &K| match known.entry(key) {
        Entry::Occupied(entry) => *entry.get(),
        Entry::Vacant(entry) => {
            new.push(key);
            *entry.insert(pending)
        }
    };
    (keys.iter().map(value).collect(), new)
}

fn fill_in<K: Eq + std::hash::Hash, V: Copy + PartialEq>(
    known: &FxHashMap<K, V>,
    keys: &[K],
    values: &mut [V],
    pending: V,
) {
    for (key, value) in keys
        .iter()
        .zip(values)
        .filter(|(_, value)| **value == pending)
    {
        *value = known[key];
    }
}
