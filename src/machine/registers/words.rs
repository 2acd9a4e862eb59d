//! Groups the bits of a data path into words: sinks that one set of selects can serve.

use super::merge::Options;
use super::routing::{Menu, Routing, members};
use super::{Origin, Source};
use crate::signal::OrderedMap;

/// The sinks that share their selects, with the entries of their menus that are wired, in one order.
pub struct Word {
    pub sinks: Vec<usize>,
    pub sources: Vec<Vec<Source>>,
}

/// What makes sinks one word: the kinds of their sources, and their options on each edge.
#[derive(PartialEq, Eq, Hash)]
pub struct Behaviour {
    pub is_register: bool,
    pub kinds: Vec<Kind>,
    pub options: Vec<Options>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Kind {
    Itself,
    Constant(bool),
    Register,
    Input,
}

/// The sinks with equal behaviour. `outputs` of the menus are those of outputs, and the rest those of registers.
pub fn words(
    routing: &Routing,
    menus: &[Menu],
    outputs: usize,
    edges: usize,
) -> OrderedMap<Behaviour, Word> {
    let mut words = OrderedMap::default();
    for (sink, menu) in menus
        .iter()
        .enumerate()
        .filter(|&(sink, _)| routing.wired[sink] != 0)
    {
        let itself = sink
            .checked_sub(outputs)
            .map(|own| Source::of(Origin::Register(own)));
        let kind = |entry: usize| match menu.sources[entry] {
            source if Some(source) == itself => Kind::Itself,
            Source {
                origin: Origin::Zero,
                is_inverted,
            } => Kind::Constant(is_inverted),
            Source {
                origin: Origin::Register(_),
                ..
            } => Kind::Register,
            Source {
                origin: Origin::Input(_),
                ..
            } => Kind::Input,
        };
        let mut entries: Vec<_> = members(routing.wired[sink]).collect();
        entries.sort_by_key(|&entry| (kind(entry), menu.sources[entry]));
        let options = |edge| {
            let options = routing.options(edge, sink);
            let kept = entries
                .iter()
                .enumerate()
                .filter(|&(_, entry)| options >> entry & 1 == 1);
            kept.fold(0, |options, (at, _)| options | 1 << at)
        };
        let behaviour = Behaviour {
            is_register: itself.is_some(),
            kinds: entries.iter().map(|&entry| kind(entry)).collect(),
            options: (0..edges).map(options).collect(),
        };
        let word = words.entry(behaviour).or_insert_with(|| Word {
            sinks: Vec::new(),
            sources: vec![Vec::new(); entries.len()],
        });
        word.sinks.push(sink);
        for (sources, &entry) in word.sources.iter_mut().zip(&entries) {
            sources.push(menu.sources[entry]);
        }
    }
    words
}

/// Joins the words that one set of selects can serve, such as the stages of a shift register, each of which is free at
/// other times.
pub fn joined(words: OrderedMap<Behaviour, Word>) -> Vec<(Behaviour, Word)> {
    let mut joined: Vec<(Behaviour, Word)> = Vec::new();
    for (behaviour, word) in words {
        let suits = |(other, _): &&mut (Behaviour, Word)| {
            (other.is_register, &other.kinds) == (behaviour.is_register, &behaviour.kinds)
                && other
                    .options
                    .iter()
                    .zip(&behaviour.options)
                    .all(|(a, b)| a & b != 0)
        };
        let Some((shared, host)) = joined.iter_mut().find(suits) else {
            joined.push((behaviour, word));
            continue;
        };
        shared
            .options
            .iter_mut()
            .zip(behaviour.options)
            .for_each(|(shared, own)| *shared &= own);
        host.sinks.extend(word.sinks);
        host.sources
            .iter_mut()
            .zip(word.sources)
            .for_each(|(shared, own)| shared.extend(own));
    }
    joined
}
