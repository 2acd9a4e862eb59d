//! Runs input words on the copies of a simulator, and keeps the answers in memory and in the cache.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use super::ProcessOptions;
use super::cache::{Cache, Entry};
use super::copies::Copies;
use super::memory::{Input, Memory, ROOT};
use super::probe::Probe;
use super::wire::Wire;
use crate::observed::{Reading, Validity};
use crate::signal::{align, buses, list_names};
use crate::{Budget, Error, Ports, Prefix, Result};

/// The cycles that an error shows of a long run.
const SHOWN_CYCLES: usize = 24;

pub struct Simulation {
    pub ports: Ports,
    pub memory: Memory,
    pub cycles: u64,
    pub resets: u64,
    options: ProcessOptions,
    validity: Validity,
    wire: Arc<Wire>,
    cache: Option<Cache>,
    copies: Copies,
    budget: Budget,
}

impl Simulation {
    pub fn new(
        ports: Ports,
        validity: Validity,
        options: ProcessOptions,
        budget: &Budget,
    ) -> Result<Self> {
        let wire = Arc::new(Wire::new(&options.declared, &ports));
        let mut memory = Memory::new(ports.outputs().len());
        let mut take = |entry| match entry {
            Entry::AsynchronousReset => {
                options.has_asynchronous_reset.store(true, Relaxed);
                Ok(())
            }
            Entry::Run(run) => {
                let word: Vec<_> = run.iter().map(|step| memory.number(&step.0)).collect();
                let readings = run.into_iter().map(|step| validity.apply(step.1));
                record(&mut memory, &ports, &word, readings)
            }
        };
        let cache = (options.cache.as_ref())
            .map(|path| Cache::open(path, &options, &wire, &mut take))
            .transpose()?;
        Ok(Simulation {
            ports,
            memory,
            cycles: 0,
            resets: 0,
            options,
            validity,
            wire,
            cache,
            copies: Copies::default(),
            budget: budget.clone(),
        })
    }

    pub fn has_started(&self) -> bool {
        !self.copies.is_empty()
    }

    /// Simulates each word from reset, unless it is a prefix of another.
    pub fn run(&mut self, mut words: Vec<Vec<Input>>) -> Result<()> {
        if words.is_empty() {
            return Ok(());
        }
        words.sort_unstable_by(|a, b| b.cmp(a));
        words.dedup_by(|shorter, longer| longer.starts_with(shorter));
        let probed = match self.has_started() {
            true => Ok(()),
            false => self.probe(words.len()),
        };
        probed
            .and_then(|()| self.exchange(&words))
            .map_err(|error| error.in_file(self.options.program.title()))
    }

    fn probe(&mut self, copies: usize) -> Result<()> {
        let mut sessions = (self.copies).ready(copies, &self.options, &self.wire, &self.budget)?;
        let mut probe = Probe {
            session: sessions.swap_remove(0),
            validity: &self.validity,
            budget: &self.budget,
            cycles: 0,
            resets: 0,
        };
        probe.check_width()?;
        let found = &self.options.has_asynchronous_reset;
        if !found.load(Relaxed) && probe.is_reset_asynchronous()? {
            found.store(true, Relaxed);
            (self.cache.iter_mut()).try_for_each(Cache::note_asynchronous_reset)?;
        }
        self.cycles += probe.cycles;
        self.resets += probe.resets;
        Ok(())
    }

    /// Deals the words out to the copies, and takes the answers in the words' order, whichever copy is faster.
    fn exchange(&mut self, words: &[Vec<Input>]) -> Result<()> {
        let (options, budget) = (&self.options, &self.budget);
        let mut sessions = self
            .copies
            .ready(words.len(), options, &self.wire, budget)?;
        let count = sessions.len();
        for (copy, session) in sessions.iter().enumerate() {
            let mut lines = String::new();
            for word in words.iter().skip(copy).step_by(count) {
                session.write_run(word, |&input| self.memory.letter(input).clone(), &mut lines);
            }
            session.send(lines);
        }
        for (at, word) in words.iter().enumerate() {
            let session = &mut sessions[at % count];
            session.acknowledgement(budget)?;
            let readings = word.iter().map(|_| session.outputs(budget));
            let readings = readings.collect::<Result<Vec<_>>>()?;
            self.cycles += word.len() as u64;
            self.resets += 1;
            let masked = (readings.iter()).map(|reading| self.validity.apply(reading.clone()));
            record(&mut self.memory, &self.ports, word, masked)?;
            if let Some(cache) = &mut self.cache {
                let inputs = word.iter().map(|&input| self.memory.letter(input));
                cache.append(&self.wire, inputs.zip(&readings))?;
            }
        }
        Ok(())
    }
}

/// Adds a run from reset, which must agree with all earlier ones.
fn record(
    memory: &mut Memory,
    ports: &Ports,
    word: &[Input],
    readings: impl Iterator<Item = Reading>,
) -> Result<()> {
    let mut node = ROOT;
    for (&input, reading) in word.iter().zip(readings) {
        node = match memory.child(node, input) {
            None => memory.add(node, input, reading),
            Some(child) if *memory.reading(child) == reading => child,
            Some(child) => return Err(two_answers(memory, ports, child, &reading)),
        };
    }
    Ok(())
}

fn two_answers(memory: &Memory, ports: &Ports, node: Prefix, later: &Reading) -> Error {
    let (path, word) = (memory.path(node), memory.word(node));
    let table = |last: &Reading| {
        let mut rows = vec![[vec!["cycle".to_owned()], ports.titles()].concat()];
        for cycle in path.len().saturating_sub(SHOWN_CYCLES)..path.len() {
            let reading = match path[cycle] == node {
                true => last,
                false => memory.reading(path[cycle]),
            };
            let mut row = vec![cycle.to_string()];
            row.extend(ports.input_cells(memory.letter(word[cycle])));
            row.extend(reading.cells(ports.outputs()));
            rows.push(row);
        }
        align(&rows)
    };
    let differing = memory.reading(node).differing(later, ports.outputs());
    let example = buses(&differing).into_iter().next().map(|bus| bus.name);
    Error::input(format!(
        "the simulator answered the same inputs in two ways, at `{}` in cycle {}\nfirst:\n{}then:\n{}",
        list_names(&differing),
        path.len() - 1,
        table(memory.reading(node)),
        table(later).trim_end()
    ))
    .help(format!(
        "`reset` must restore all state, and nothing may be random; if the output matters only at times, say when, \
         with Sources::valid, given a signal and the output {}",
        example.unwrap_or_default()
    ))
}
