//! Shows the selects of a design's multiplexers as outputs, in every lane apart. That lets flags steer a data path that
//! stores nothing.

use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::device::{Bundle, Device, Held, Played, Slice, uniform};
use super::feed::untag;
use super::roles::Roles;
use super::stimulus::Stimulus;
use crate::machine::registers::{Choice, Origin, Route, Sink, Source};
use crate::proof::equivalence::in_all_runs;
use crate::signal::{Interner, OrderedMap};
use crate::{Error, Ports, Result};

/// The walks on which the sources of each output are collected.
const WALKS: usize = 48;
const WALK_CYCLES: usize = 24;

/// Outputs that always take the same one of their sources.
struct Word {
    outputs: Vec<usize>,
    /// For each choice, the source of each output. Constants come first.
    sources: Vec<Vec<Source>>,
    choice: Choice<usize>,
    selects: usize,
}

/// Its outputs are those of the device that carry no data, and then the selects.
pub struct Steering<'a> {
    device: &'a mut dyn Device,
    plain: Vec<usize>,
    words: Vec<Word>,
}

impl<'a> Steering<'a> {
    pub fn new(device: &'a mut dyn Device, stimulus: &Stimulus, roles: &Roles) -> Result<Self> {
        let outputs = device.outputs().len();
        let mut steering = Steering {
            device,
            plain: (0..outputs).collect(),
            words: Vec::new(),
        };
        if roles.shown == 0 {
            return Ok(steering);
        }
        let mut words = OrderedMap::<_, (Vec<_>, Vec<Interner<_>>)>::default();
        steering.plain.clear();
        for (output, taken) in taken_sources(steering.device, stimulus, roles)?
            .into_iter()
            .enumerate()
        {
            let mut menu = Interner::from_iter(taken.iter().copied());
            menu.sort();
            let constants = menu
                .iter()
                .take_while(|source| source.origin == Origin::Zero);
            let constants: Vec<_> = constants.copied().collect();
            if constants.len() == menu.len() {
                steering.plain.push(output);
                continue;
            }
            let entries: Vec<_> = taken
                .iter()
                .map(|source| menu.get_index_of(source))
                .collect();
            let word = words.entry((constants, entries)).or_default();
            word.0.push(output);
            word.1.push(menu);
        }
        let mut next_select = steering.plain.len();
        for ((constants, _), (outputs, menus)) in words {
            let entries: Vec<_> = (0..menus[0].len()).collect();
            let (first, rest) = entries.split_at(constants.len());
            let selects = first.len() + Choice::digits(rest.len());
            steering.words.push(Word {
                outputs,
                sources: entries
                    .iter()
                    .map(|&at| menus.iter().map(|menu| menu[at]).collect())
                    .collect(),
                choice: Choice::among(first, next_select, rest, next_select + first.len()),
                selects,
            });
            next_select += selects;
        }
        Ok(steering)
    }

    /// The ports that the first outputs drive, and the multiplexers. `ports` are the device's outputs in focus.
    pub fn wiring(&self, ports: &[usize]) -> (Vec<usize>, Vec<Route>) {
        let route = |word: &Word| Route {
            sinks: word
                .outputs
                .iter()
                .map(|&at| Sink::Output(ports[at]))
                .collect(),
            choice: word.choice.map(&|&at| word.sources[at].clone()),
        };
        (
            self.plain.iter().map(|&at| ports[at]).collect(),
            self.words.iter().map(route).collect(),
        )
    }

    pub fn underlying(&mut self) -> &mut dyn Device {
        self.device
    }

    /// Finds the source that a word takes in each lane, by sending the binary digits of its number down each source.
    fn selects(
        &mut self,
        word: usize,
        from: &Bundle,
        input: &Slice,
        into: &mut Slice,
    ) -> Result<()> {
        let Word {
            outputs,
            sources,
            choice,
            selects,
        } = &self.words[word];
        let mut shown = |level: &dyn Fn(usize) -> bool| -> Result<u64> {
            let mut input = input.clone();
            for (entry, sources) in sources.iter().enumerate() {
                if let Origin::Input(at) = sources[0].origin {
                    input[at] = in_all_runs(level(entry) != sources[0].is_inverted);
                }
            }
            Ok(self.device.step(from, &input)?.0[outputs[0]])
        };
        let (low, high) = (shown(&|_| false)?, shown(&|_| true)?);
        let digits = 0..sources.len().next_power_of_two().ilog2();
        let digits = digits
            .map(|digit| shown(&|entry| entry >> digit & 1 == 1))
            .collect::<Result<Vec<_>>>()?;
        into.resize(into.len() + selects, 0);
        for (path, &entry) in choice.cases() {
            let lanes = match sources[entry][0] {
                Source {
                    origin: Origin::Zero,
                    is_inverted,
                } => {
                    if is_inverted {
                        low
                    } else {
                        !high
                    }
                }
                _ => (digits.iter().enumerate()).fold(!low & high, |lanes, (at, digit)| {
                    lanes & (digit ^ in_all_runs(entry >> at & 1 == 0))
                }),
            };
            path.iter()
                .filter(|select| select.1)
                .for_each(|&(select, _)| into[select] |= lanes);
        }
        Ok(())
    }
}

/// For each output, the constant or the input that it showed in each cycle of some walks.
fn taken_sources(
    device: &mut dyn Device,
    stimulus: &Stimulus,
    roles: &Roles,
) -> Result<Vec<Vec<Source>>> {
    let mut random = Rng::with_seed(0);
    let mut taken = vec![Vec::new(); device.outputs().len()];
    for _ in 0..WALKS {
        let (mood, mut at) = (stimulus.mood(&mut random), device.start());
        for _ in 0..WALK_CYCLES {
            let mut input = uniform(&mood.letter(&mut random), device.ports().inputs().len());
            let mut origins = FxHashMap::from_iter([(0, Origin::Zero)]);
            for &bit in &roles.data {
                input[bit] = random.u64(..) & !1;
                origins.insert(input[bit], Origin::Input(bit));
            }
            let outputs;
            (outputs, at) = device.step(&at, &input)?;
            for (taken, (tag, is_inverted)) in taken.iter_mut().zip(outputs.into_iter().map(untag))
            {
                let stores =
                    || Error::limit("it stores data, and its control has too many states to list");
                taken.push(Source {
                    origin: *origins.get(&tag).ok_or_else(stores)?,
                    is_inverted,
                });
            }
        }
    }
    Ok(taken)
}

impl Device for Steering<'_> {
    fn ports(&self) -> &Ports {
        self.device.ports()
    }

    fn outputs(&self) -> Vec<String> {
        let names = self.device.outputs();
        let selects = self.words.iter().map(|word| word.selects).sum();
        let plain = self.plain.iter().map(|&at| names[at].clone());
        plain
            .chain((0..selects).map(|at| format!("select {at}")))
            .collect()
    }

    fn focus(&mut self, outputs: &[usize]) {
        self.device.focus(outputs);
    }

    fn start(&self) -> Bundle {
        self.device.start()
    }

    /// Only the last cycle has selects, since each takes several steps.
    fn play(&mut self, from: &Bundle, word: &[Slice]) -> Result<Played> {
        let mut played = self.device.play(from, word)?;
        for outputs in played.outputs.iter_mut().filter(|_| !self.words.is_empty()) {
            *outputs = self.plain.iter().map(|&at| outputs[at]).collect();
        }
        if let (Some((last, before)), Some(outputs)) =
            (word.split_last(), played.outputs.last_mut())
            && !self.words.is_empty()
        {
            let at = self.device.play(from, before)?.end;
            (0..self.words.len()).try_for_each(|word| self.selects(word, &at, last, outputs))?;
        }
        Ok(played)
    }

    fn hold(&mut self, from: &Bundle, input: &Slice, limit: u64) -> Result<Held> {
        self.device.hold(from, input, limit)
    }

    fn first_lane(&self, bundle: &Bundle) -> Bundle {
        self.device.first_lane(bundle)
    }

    fn replays(&self) -> bool {
        self.device.replays()
    }

    fn cycles(&self) -> u64 {
        self.device.cycles()
    }

    fn work(&self) -> u64 {
        self.device.work()
    }
}
