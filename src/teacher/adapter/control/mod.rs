//! The teacher that the learner sees. Its inputs are the control inputs and `expired`. Its output is the number of a
//! label, which says where each output and each register takes its value from, and what becomes of the count.

mod testing;

use std::rc::Rc;

use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::feed::{is_from_test, untag};
use super::registers::{Contents, Missing, Registers};
use super::stimulus::Stimulus;
use super::timer::{Identity, Place, Stepped, Timed};
use crate::machine::registers::Change;
use crate::machine::registers::sketch::{Label, Sketch};
use crate::machine::registers::{Origin, Source, StoredBit};
use crate::signal::Interner;
use crate::{
    Assurance, Budget, Coverage, Error, Judgement, Letter, LetterSet, Mealy, Ports, Prefix, Result,
    Teacher, Transducer,
};

const LABEL_BITS: usize = 20;
/// The node after a step that cannot be played, and the label of that step.
const NOWHERE: Prefix = Prefix(0);
const UNSPECIFIED: u32 = 0;
const ROOT: Prefix = Prefix(1);

/// Walks that look for registers before the learner starts, and their length.
const SCOUTING_WALKS: usize = 24;
const SCOUTING_CYCLES: usize = 16;
/// Where no learner follows to come upon the other registers, this many more.
const UNLISTED_WALKS: usize = 100;
/// Of the places on these walks, one in this many is used to tell which registers are needless.
const PRUNING_STRIDE: usize = 3;
/// More counts than this are one that went on unseen.
const MOST_CHANGES: usize = 24;
/// Control that needs more states than this is not worth listing.
const MOST_STATES: usize = 1_500;

struct Node {
    place: Rc<Place>,
    contents: Contents,
}

pub struct Adapter<'a> {
    timed: Timed<'a>,
    stimulus: &'a Stimulus,
    ports: Ports,
    registers: Registers,
    /// The steps that were played since the registers last changed. Node `n` has the handle `n + 1`.
    nodes: Vec<Rc<Node>>,
    numbers: FxHashMap<(Identity, Vec<Option<Source>>), Prefix>,
    edges: FxHashMap<(Prefix, Letter), (u32, Prefix)>,
    /// Label `n` has the number `n + 1`.
    labels: Interner<Label>,
    answers: FxHashMap<u32, LetterSet>,
    changes: Interner<Change>,
    first_wait: Option<u64>,
    /// What stopped the learner, which must start anew with more registers.
    missing: Option<Missing>,
    /// Words that each conjecture is tried on.
    seeds: Vec<Vec<Letter>>,
    random: Rng,
    /// The work of the device at which the adapter gives up, and the part of it that the learner's queries stand for.
    most_work: u64,
    query_work: u64,
    budget: Budget,
}

impl<'a> Adapter<'a> {
    /// What one query of the learner costs beside the device's work, in evaluations of a gate.
    const QUERY_WORK: u64 = 250;

    pub fn new(
        timed: Timed<'a>,
        stimulus: &'a Stimulus,
        work: u64,
        budget: &Budget,
    ) -> Result<Self> {
        let names = |stem: &str, count| (0..count).map(|at| format!("{stem}[{at}]")).collect();
        let inputs = timed.feed.conditions.len();
        budget.note_states(0);
        let mut adapter = Adapter {
            most_work: timed.device.work().saturating_add(work),
            query_work: 0,
            timed,
            stimulus,
            ports: Ports::new(names("condition", inputs), names("label", LABEL_BITS))?,
            registers: Registers::default(),
            nodes: Vec::new(),
            numbers: FxHashMap::default(),
            edges: FxHashMap::default(),
            labels: Interner::default(),
            answers: FxHashMap::default(),
            changes: Interner::default(),
            first_wait: None,
            missing: None,
            seeds: Vec::new(),
            random: Rng::with_seed(0),
            budget: budget.clone(),
        };
        adapter.start_anew()?;
        Ok(adapter)
    }

    /// Runs `learn` on this teacher until no register is missing, and gives what it has learned.
    pub fn sketch(
        &mut self,
        mut learn: impl FnMut(&mut dyn Teacher) -> Result<Mealy>,
    ) -> Result<Sketch> {
        loop {
            let learned = self.scout().and_then(|()| learn(self));
            match self.missing.take() {
                Some(missing) => {
                    self.registers.add(&mut self.timed, missing)?;
                    self.start_anew()?;
                }
                None => return Ok(self.describe(learned?)),
            }
        }
    }

    /// Finds the registers on random walks alone, and gives each with its test.
    pub fn into_registers(mut self) -> Result<Vec<(Vec<Letter>, StoredBit)>> {
        let mut random = self.random.fork();
        let walk = |_| self.random_word(SCOUTING_CYCLES, &mut random);
        self.seeds = (0..UNLISTED_WALKS).map(walk).collect();
        while let Err(error) = self.scout() {
            let missing = self.missing.take().ok_or(error)?;
            self.registers.add(&mut self.timed, missing)?;
            self.start_anew()?;
        }
        let test = |register| self.registers.test(register).to_vec();
        Ok((0..)
            .map(test)
            .take(self.registers.bits.len())
            .zip(self.stored())
            .collect())
    }

    /// Keeps a word for later conjectures. Tells whether it shows `sketch` to be wrong.
    pub fn refutes(&mut self, sketch: &Sketch, word: Vec<Letter>) -> Result<bool> {
        let trace = sketch.machine.run(word.iter().cloned());
        let accepted = self
            .follow(&word)
            .and_then(|_| self.mq(std::slice::from_ref(&trace)));
        self.seeds.push(word);
        match accepted {
            Err(_) if self.missing.is_some() => {
                self.missing = None;
                Ok(true)
            }
            accepted => Ok(accepted?[0] < trace.len()),
        }
    }

    /// What the learner's queries have cost beside the device's work, in evaluations of a gate.
    pub fn query_work(&self) -> u64 {
        self.query_work
    }

    pub fn device(&mut self) -> &mut dyn super::Device {
        self.timed.device
    }

    fn start_anew(&mut self) -> Result<()> {
        self.nodes.clear();
        self.numbers.clear();
        self.edges.clear();
        self.labels.clear();
        let place;
        (place, self.first_wait) = self.timed.start()?;
        let contents = Contents::new(&self.registers.read(&mut self.timed, &place)?);
        self.number(Rc::new(Node { place, contents })).map(drop)
    }

    /// Finds most registers on a few walks, and drops those that are needless.
    fn scout(&mut self) -> Result<()> {
        loop {
            let mut random = Rng::with_seed(0);
            let walk = |_| self.random_word(SCOUTING_CYCLES, &mut random);
            let walks = if self.timed.feed.has_data() {
                SCOUTING_WALKS
            } else {
                0
            };
            let mut words: Vec<_> = (0..walks).map(walk).collect();
            words.extend_from_slice(&self.seeds);
            let mut places = Vec::new();
            for word in &words {
                places.extend(self.follow(word)?.into_iter().step_by(PRUNING_STRIDE));
            }
            if !self.registers.prune(&mut self.timed, places)? {
                return Ok(());
            }
            self.start_anew()?;
        }
    }

    /// Plays a word for real, and gives the places on its way. The learner's steps are shared between all places that
    /// look alike, which would hide the data that no register holds yet.
    fn follow(&mut self, word: &[Letter]) -> Result<Vec<Rc<Place>>> {
        let mut at = self.nodes[0].clone();
        let mut places = Vec::new();
        for letter in word {
            self.check_allowance()?;
            let letter = self.normal(&at, letter);
            at = self.play(&at, &letter)?.map_or(at, |(_, next)| next);
            places.push(at.place.clone());
        }
        Ok(places)
    }

    /// Where no timer runs, `expired` means nothing.
    fn normal(&self, node: &Node, letter: &Letter) -> Letter {
        let mut letter = letter.clone();
        if let Some(bit) = self
            .timed
            .feed
            .expired()
            .filter(|_| !node.place.is_running())
        {
            letter.set(bit, false);
        }
        letter
    }

    fn number(&mut self, node: Rc<Node>) -> Result<Prefix> {
        let key = (
            self.timed.identity(&node.place)?,
            node.contents.sources.clone(),
        );
        Ok(*self.numbers.entry(key).or_insert_with(|| {
            self.nodes.push(node);
            Prefix(self.nodes.len() as u32)
        }))
    }

    /// The number of a step's label, and the node after it.
    fn edge(&mut self, from: Prefix, letter: &Letter) -> Result<(u32, Prefix)> {
        self.query_work += Self::QUERY_WORK;
        let Some(node) = (from.0 as usize).checked_sub(1) else {
            return Ok((UNSPECIFIED, NOWHERE));
        };
        let key = (from, self.normal(&self.nodes[node], letter));
        if let Some(&known) = self.edges.get(&key) {
            return Ok(known);
        }
        self.check_allowance()?;
        let edge = match self.play(&self.nodes[node].clone(), &key.1)? {
            Some((label, next)) => (
                self.labels.insert_full(label).0 as u32 + 1,
                self.number(next)?,
            ),
            None => (UNSPECIFIED, NOWHERE),
        };
        self.edges.insert(key, edge);
        Ok(edge)
    }

    fn check_allowance(&self) -> Result<()> {
        if self.timed.device.work() + self.query_work > self.most_work
            || self.budget.progress().states > MOST_STATES
            || self.labels.len() + 1 == 1 << LABEL_BITS
        {
            return Err(Error::limit(
                "its control has too many states or cases to list",
            ));
        }
        Ok(())
    }

    /// `None` if the step cannot be played.
    fn play(&mut self, node: &Node, letter: &Letter) -> Result<Option<(Label, Rc<Node>)>> {
        let (place, contents) = (node.place.clone(), &node.contents);
        let stamp = place.stamp.next();
        let Some(Stepped {
            outputs,
            change,
            next,
        }) = self.timed.step(&place, letter, stamp)?
        else {
            return Ok(None);
        };
        self.changes.insert(change);
        if self.changes.len() > MOST_CHANGES {
            return Err(Error::limit("its waits have too many different lengths"));
        }
        let stored = self.registers.read(&mut self.timed, &next)?;
        let mut sinks = Vec::with_capacity(outputs.len() + stored.len());
        for (sink, &value) in outputs.iter().chain(&stored).enumerate() {
            let (tag, is_inverted) = untag(value);
            let input = self.timed.feed.input_with(tag, stamp).map(Origin::Input);
            let source = input.map(|origin| Source {
                origin,
                is_inverted,
            });
            let source = source.or_else(|| contents.source_of(value));
            if source.is_none() && !is_from_test(tag) {
                let register = sink.checked_sub(outputs.len());
                let rest = register.map_or(&[][..], |register| self.registers.test(register));
                let test = [std::slice::from_ref(letter), rest].concat();
                self.missing = Some(Missing { place, test, tag });
                return Err(Error::limit("a register is missing"));
            }
            sinks.push(source);
        }
        let label = Label {
            held: contents.sources.clone(),
            sinks,
            change,
        };
        let contents = Contents::new(&stored);
        Ok(Some((
            label,
            Rc::new(Node {
                place: next,
                contents,
            }),
        )))
    }

    fn stored(&self) -> Vec<StoredBit> {
        let at_start = &self.nodes[0].contents.sources;
        let stored = |(bit, source): (&super::registers::Register, &Option<Source>)| StoredBit {
            output: bit.output,
            start: *source == Some(Source::constant(true)),
        };
        let registers = self.registers.bits.iter();
        registers.zip(at_start).map(stored).collect()
    }

    fn describe(&self, machine: Mealy) -> Sketch {
        Sketch {
            machine,
            labels: self.labels.iter().cloned().collect(),
            conditions: self.timed.feed.conditions.clone(),
            fields: self.timed.feed.fields.clone(),
            stored: self.stored(),
            first_wait: self.first_wait,
        }
    }
}

impl Teacher for Adapter<'_> {
    fn ports(&self) -> &Ports {
        &self.ports
    }

    fn root(&self) -> Prefix {
        ROOT
    }

    fn smq(&mut self, queries: &[(Prefix, &Letter)]) -> Result<Vec<LetterSet>> {
        self.check_allowance()?;
        let answer = |&(from, letter): &(Prefix, &Letter)| {
            let label = self.edge(from, letter)?.0;
            let single = || LetterSet::single(LABEL_BITS, &Letter::from(u64::from(label)));
            Ok(self.answers.entry(label).or_insert_with(single).clone())
        };
        queries.iter().map(answer).collect()
    }

    fn extend(&mut self, steps: &[(Prefix, &Letter, &Letter)]) -> Result<Vec<Prefix>> {
        let next = |&(from, letter, _): &(Prefix, &Letter, &Letter)| Ok(self.edge(from, letter)?.1);
        steps.iter().map(next).collect()
    }

    /// These tests only steer the learner. The whole result is judged afterwards, against the device itself.
    fn scq(&mut self, conjecture: &Transducer, _: &Budget) -> Result<Judgement> {
        let failures = self.failures(conjecture)?;
        Ok(match failures.is_empty() {
            true => Judgement::Holds(Assurance::Tested(coverage())),
            false => Judgement::Fails(failures),
        })
    }
}

/// The coverage of no tests.
pub fn coverage() -> Coverage {
    Coverage {
        directed: 0,
        walks: 0,
        longest_walk: 0,
        cycles: 0,
        error: 1.0,
        confidence: 0.0,
        held: 0,
        horizon: 0,
        longest_run: 0,
        is_cached: false,
        idle: Box::default(),
    }
}
