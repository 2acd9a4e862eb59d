//! Gives the multiplexers and the timer their selects, and makes the control that drives them.

use rustc_hash::FxHashMap;

use super::merge::Options;
use super::routing::Edge;
use super::words::{Behaviour, Kind, Word};
use super::{Change, Choice, Origin, Route, Sink, Source, control_ports};
use crate::signal::{Interner, bdd};
use crate::{Budget, LetterSet, Mealy, Result, Transducer};

/// Selects that number some entries in binary.
struct Numbering {
    entries: usize,
    lowest_select: usize,
}

/// The outputs of the control: first the ports that it drives itself, then the selects.
pub struct Plan {
    pub driven: Vec<usize>,
    width: usize,
    /// Those of the driven ports, those of `words`, and the timer's.
    choices: Vec<Choice<usize>>,
    numberings: Vec<Numbering>,
    /// For each edge, the outputs that will do.
    outputs: Vec<bdd::Bdd>,
    words: Vec<Word>,
}

impl Plan {
    pub fn new(words: Vec<(Behaviour, Word)>, edges: usize) -> Self {
        let (driven, routed): (Vec<_>, Vec<_>) = words.into_iter().partition(|(behaviour, _)| {
            !behaviour.is_register && behaviour.kinds == [false, true].map(Kind::Constant)
        });
        let mut driven: Vec<_> = (driven.iter())
            .flat_map(|(behaviour, word)| word.sinks.iter().map(|&sink| (sink, &behaviour.options)))
            .collect();
        driven.sort_unstable();
        let mut plan = Plan {
            driven: driven.iter().map(|&(sink, _)| sink).collect(),
            width: 0,
            choices: Vec::new(),
            numberings: Vec::new(),
            outputs: vec![bdd::constant(true); edges],
            words: Vec::new(),
        };
        for (_, options) in driven {
            plan.decide(0, 2, options.clone());
        }
        for (behaviour, word) in routed {
            let count = |is_counted: fn(&Kind) -> bool| {
                behaviour
                    .kinds
                    .iter()
                    .filter(|kind| is_counted(kind))
                    .count()
            };
            // Several inputs get a multiplexer of their own, which other words may have too.
            let special = match (
                count(|&kind| kind == Kind::Input),
                count(|&kind| kind == Kind::Register),
            ) {
                (2.., ..=2) => count(|&kind| kind != Kind::Input),
                _ => count(|&kind| kind < Kind::Register),
            };
            plan.decide(special, behaviour.kinds.len(), behaviour.options);
            plan.words.push(word);
        }
        plan
    }

    /// Adds the selects for `count` entries, of which the first `special` get one each. The others are numbered by the
    /// selects of an earlier decision, if those can serve both.
    fn decide(&mut self, special: usize, count: usize, options: Vec<Options>) -> &Choice<usize> {
        let entries: Vec<_> = (0..count).collect();
        let (first, rest) = entries.split_at(special);
        let own = self.width + special.min(count - 1);
        let choice = |lowest| Choice::among(first, self.width, rest, lowest);
        let earlier = self
            .numberings
            .iter()
            .filter(|numbering| numbering.entries == rest.len());
        let shared = earlier
            .map(|numbering| choice(numbering.lowest_select))
            .find(|shared| {
                let mut edges = self.outputs.iter().zip(codes(shared, &options));
                edges.all(|(outputs, codes)| bdd::takes(&codes, true, outputs))
            });
        let is_new = shared.is_none();
        let choice = shared.unwrap_or_else(|| choice(own));
        self.width = own
            + if is_new {
                Choice::digits(rest.len())
            } else {
                0
            };
        if is_new && rest.len() > 2 {
            self.numberings.push(Numbering {
                entries: rest.len(),
                lowest_select: own,
            });
        }
        for (outputs, codes) in self.outputs.iter_mut().zip(codes(&choice, &options)) {
            *outputs = outputs.and(&codes);
        }
        self.choices.push(choice);
        &self.choices[self.choices.len() - 1]
    }

    pub fn add_timer(
        &mut self,
        changes: &Interner<Change>,
        options: Vec<Options>,
    ) -> Choice<usize> {
        let is_special = |change: &&Change| matches!(change, Change::Keep | Change::Decrement);
        self.decide(
            changes.iter().filter(is_special).count(),
            changes.len(),
            options,
        )
        .clone()
    }

    /// The control, with the freedom that is left spent on simple selects.
    pub fn machine(
        &self,
        edges: &[Edge],
        states: usize,
        conditions: usize,
        budget: &Budget,
    ) -> Result<Mealy> {
        let mut transducer = vec![Vec::new(); states];
        for (edge, outputs) in edges.iter().zip(&self.outputs) {
            transducer[edge.from].push(crate::Edge {
                guard: edge.arrow.guard.clone(),
                outputs: LetterSet::from_bdd(self.width, outputs),
                next: edge.arrow.next,
            });
        }
        let ports = control_ports(conditions, self.width)?;
        let is_single =
            |outputs: &bdd::Bdd| outputs.size() == self.width + 2 && outputs.is_clause();
        let transducer = Transducer::trimmed(ports.clone(), &transducer);
        match self.outputs.iter().all(is_single) {
            false => transducer.concretize(budget),
            true => Transducer::concrete(ports, transducer.states().to_vec()).concretize(budget),
        }
    }

    /// `kept` lists the registers that remain.
    pub fn routes(&self, ports: &[usize], kept: &Interner<usize>) -> Vec<Route> {
        let register = |bit: usize| kept.get_index_of(&bit).unwrap_or_default();
        let sink = |&sink: &usize| match ports.get(sink) {
            Some(&port) => Sink::Output(port),
            None => Sink::Register(register(sink - ports.len())),
        };
        let source = |&source: &Source| match source.origin {
            Origin::Register(bit) => Source {
                origin: Origin::Register(register(bit)),
                ..source
            },
            _ => source,
        };
        let route = |(word, choice): (&Word, &Choice<usize>)| Route {
            sinks: word.sinks.iter().map(sink).collect(),
            choice: choice.map(&|&at| word.sources[at].iter().map(source).collect()),
        };
        self.words
            .iter()
            .zip(&self.choices[self.driven.len()..])
            .map(route)
            .collect()
    }
}

/// For each set of options, the values of the selects that take one of them.
fn codes(choice: &Choice<usize>, options: &[Options]) -> Vec<bdd::Bdd> {
    let cube = |(mut selects, &entry): (Vec<_>, &usize)| {
        selects.sort_unstable();
        (entry, bdd::cube(selects.into_iter()))
    };
    let cubes: Vec<_> = choice.cases().into_iter().map(cube).collect();
    let union = |&options: &Options| {
        let allowed = cubes.iter().filter(|(entry, _)| options >> entry & 1 == 1);
        allowed.fold(bdd::constant(false), |codes, (_, cube)| codes.or(cube))
    };
    let mut known = FxHashMap::default();
    options
        .iter()
        .map(|&options| known.entry(options).or_insert_with_key(union).clone())
        .collect()
}
