//! Finds the multiplexers between inputs, registers and outputs, by following tags along random walks.

use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::super::device::{Device, Slice, uniform};
use super::super::feed::untag;
use super::super::stimulus::Stimulus;
use super::Bank;
use crate::machine::registers::{Choice, Origin, Sink, Source};
use crate::signal::{Interner, OrderedMap};
use crate::{Error, Result};

const WALKS: usize = 64;
const WALK_CYCLES: usize = 32;

/// Sinks that one set of selects serves.
pub struct Word {
    pub sinks: Vec<Sink>,
    /// For each choice, the source of each sink.
    pub sources: Vec<Vec<Source>>,
    /// Likewise the registers whose next value a test of this one may show. It then holds nothing of its own.
    pub doubles: Vec<Vec<Source>>,
    pub choice: Choice<usize>,
}

pub struct Wiring {
    /// The outputs that carry no data. They are the first outputs of the control, and the selects follow.
    pub plain: Vec<usize>,
    pub words: Vec<Word>,
    /// The selects of each multiplexer among several inputs or entries.
    pub numberings: Vec<std::ops::Range<usize>>,
    /// The number of the control's outputs.
    pub controls: usize,
}

/// What was seen of one sink.
#[derive(Default)]
struct Record {
    /// The sets of sources that had the right value. The empty one stands for any value.
    sets: Interner<Vec<Source>>,
    /// For each step, the position of its set.
    steps: Vec<usize>,
    doubles: Interner<Source>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Kind {
    Itself,
    Constant(bool),
    Register,
    /// An input, or its entry.
    Incoming,
}

/// What the sinks of a word have in common.
#[derive(PartialEq, Eq, Hash)]
struct Behaviour {
    is_register: bool,
    kinds: Vec<Kind>,
    doubles: usize,
    /// For each step, a bit for each source that had the right value.
    options: Vec<u64>,
}

/// A multiplexer that several words may share.
struct Shared {
    sources: Vec<Source>,
    options: Vec<u64>,
    lowest_select: usize,
}

impl Wiring {
    pub fn find(bank: &mut Bank, stimulus: &Stimulus) -> Result<Self> {
        let records = follow_tags(bank, stimulus)?;
        let (mut plain, mut words) = (Vec::new(), OrderedMap::<_, Word>::default());
        for (at, mut record) in records.into_iter().enumerate() {
            let sink = match at.checked_sub(bank.outputs) {
                Some(register) => Sink::Register(register),
                None => Sink::Output(at),
            };
            let kind = |source: &Source| kind(bank, sink, source);
            let menu = record.menu(kind)?;
            let kinds: Vec<_> = menu.iter().map(kind).collect();
            let is_register = at >= bank.outputs;
            if !is_register && kinds.iter().all(|kind| matches!(kind, Kind::Constant(_))) {
                plain.push(at);
                continue;
            }
            record.doubles.sort();
            let behaviour = Behaviour {
                is_register,
                kinds,
                doubles: record.doubles.len(),
                options: record.options(&menu),
            };
            let word = words.entry(behaviour).or_insert_with(|| Word {
                sinks: Vec::new(),
                sources: vec![Vec::new(); menu.len()],
                doubles: vec![Vec::new(); record.doubles.len()],
                choice: Choice::Take(0),
            });
            word.sinks.push(sink);
            let columns = word.sources.iter_mut().chain(&mut word.doubles);
            for (column, &source) in columns.zip(menu.iter().chain(&record.doubles)) {
                column.push(source);
            }
        }
        Ok(Self::with_selects(plain, words))
    }

    /// Each source has a select of its own, but for several incoming ones, which are numbered.
    fn with_selects(plain: Vec<usize>, words: OrderedMap<Behaviour, Word>) -> Self {
        let mut wiring = Wiring {
            controls: plain.len(),
            plain,
            words: Vec::new(),
            numberings: Vec::new(),
        };
        let mut shared: Vec<Shared> = Vec::new();
        for (behaviour, mut word) in words {
            let choices: Vec<_> = (0..word.sources.len()).collect();
            let special = behaviour.kinds.partition_point(|&own| own < Kind::Incoming);
            let (first, rest) = choices.split_at(special.min(choices.len() - 1));
            let first_select = wiring.controls;
            wiring.controls += first.len();
            // A step that one of the first sources suits asks nothing of the rest.
            let needed = |&options: &u64| match options.trailing_zeros() as usize >= first.len() {
                true if options != 0 => options >> first.len(),
                _ => u64::MAX,
            };
            let own = Shared {
                sources: rest.iter().map(|&at| word.sources[at][0]).collect(),
                options: behaviour.options.iter().map(needed).collect(),
                lowest_select: wiring.controls,
            };
            let lowest_select = wiring.share(own, &mut shared);
            word.choice = Choice::among(first, first_select, rest, lowest_select);
            wiring.words.push(word);
        }
        wiring
    }

    /// The lowest select of an earlier multiplexer that can serve as `own`, or else of a new one.
    fn share(&mut self, own: Shared, shared: &mut Vec<Shared>) -> usize {
        for other in shared.iter_mut() {
            let both = other.options.iter().zip(&own.options);
            let both: Vec<_> = both.map(|(a, b)| a & b).collect();
            if other.sources == own.sources && !both.contains(&0) {
                other.options = both;
                return other.lowest_select;
            }
        }
        let lowest_select = own.lowest_select;
        self.controls += Choice::digits(own.sources.len());
        if own.sources.len() > 1 {
            self.numberings.push(lowest_select..self.controls);
        }
        shared.push(own);
        lowest_select
    }
}

fn kind(bank: &Bank, sink: Sink, source: &Source) -> Kind {
    match source.origin {
        Origin::Register(own) if sink == Sink::Register(own) && !source.is_inverted => Kind::Itself,
        Origin::Zero => Kind::Constant(source.is_inverted),
        Origin::Register(register) if !bank.is_entry(register) => Kind::Register,
        Origin::Register(_) | Origin::Input(_) => Kind::Incoming,
    }
}

impl Record {
    fn note(&mut self, sources: Vec<Source>) {
        self.steps.push(self.sets.insert_full(sources).0);
    }

    /// Few sources of which one was right in each step, ordered by their kinds.
    fn menu(&self, kind: impl Fn(&Source) -> Kind) -> Result<Vec<Source>> {
        let mut sets: Vec<_> = self.sets.iter().collect();
        sets.sort_by_key(|set| set.len());
        let mut menu = Vec::new();
        for set in sets {
            if !set.iter().any(|source| menu.contains(source)) {
                menu.extend(set.iter().min_by_key(|source| kind(source)));
            }
        }
        menu.sort_by_key(|source| (kind(source), *source));
        match menu.len() {
            1..=64 => Ok(menu),
            _ => Err(Error::limit("a bit of its data has too many sources")),
        }
    }

    fn options(&self, menu: &[Source]) -> Vec<u64> {
        let options = |set: &Vec<Source>| {
            let right = menu.iter().enumerate().filter(|(_, own)| set.contains(own));
            right.fold(0, |options, (at, _)| options | 1 << at)
        };
        let options: Vec<_> = self.sets.iter().map(options).collect();
        self.steps.iter().map(|&set| options[set]).collect()
    }
}

/// The sources that have each tag.
#[derive(Default)]
struct Holders(FxHashMap<u64, Vec<Source>>);

impl Holders {
    fn add(&mut self, origin: Origin, value: u64) {
        let (tag, is_inverted) = untag(value);
        let source = Source::of(origin).invert_if(is_inverted);
        self.0.entry(tag).or_default().push(source);
    }

    fn of(&self, value: u64) -> Vec<Source> {
        let (tag, is_inverted) = untag(value);
        let sources = self.0.get(&tag).into_iter().flatten();
        sources.map(|own| own.invert_if(is_inverted)).collect()
    }
}

/// A record for each output, and then for each register.
fn follow_tags(bank: &mut Bank, stimulus: &Stimulus) -> Result<Vec<Record>> {
    let sinks = 0..bank.outputs + bank.registers.len();
    let mut records: Vec<_> = sinks.map(|_| Record::default()).collect();
    let (mut random, width) = (Rng::with_seed(0), bank.device.ports().inputs().len());
    for _ in 0..WALKS {
        let (mood, mut at) = (stimulus.mood(&mut random), bank.device.start());
        let mut held: Vec<_> = bank.starts().into_iter().map(Some).collect();
        for _ in 0..WALK_CYCLES {
            let input = bank.with_fresh_data(uniform(&mood.letter(&mut random), width));
            let mut holders = Holders::default();
            holders.add(Origin::Zero, 0);
            (bank.data.iter()).for_each(|&bit| holders.add(Origin::Input(bit), input[bit]));
            for (register, value) in held.iter().enumerate() {
                value.inspect(|&value| holders.add(Origin::Register(register), value));
            }
            let outputs: Slice;
            (outputs, at) = bank.device.step(&at, &input)?;
            let (of_outputs, of_registers) = records.split_at_mut(bank.outputs);
            for (record, &value) in of_outputs.iter_mut().zip(&outputs) {
                let sources = holders.of(value);
                if sources.is_empty() {
                    return Err(Error::limit("its data does not settle in a few registers"));
                }
                record.note(sources);
            }
            held = load(&bank.read(&at)?, bank, &holders, of_registers);
        }
    }
    Ok(records)
}

/// Notes where each register can take from what its test shows, and gives what the registers then hold.
fn load(shown: &[u64], bank: &Bank, holders: &Holders, records: &mut [Record]) -> Vec<Option<u64>> {
    let (mut held, mut earlier) = (Vec::new(), Holders::default());
    for (register, (&value, record)) in shown.iter().zip(records).enumerate() {
        let mut sources = holders.of(value);
        let keeps = sources.contains(&Source::of(Origin::Register(register)));
        let is_tag = untag(value).0 != 0;
        if let Some(&double) = earlier.of(value).first()
            && is_tag
            && !keeps
            && !bank.is_shown_at_once(register)
        {
            record.doubles.insert(double);
            sources.clear();
        }
        held.push((!sources.is_empty()).then_some(value));
        if !sources.is_empty() {
            earlier.add(Origin::Register(register), value);
        }
        record.note(sources);
    }
    held
}
