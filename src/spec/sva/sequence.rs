//! Sequences as automata on finite runs, after the formal semantics of IEEE 1800-2017, annex F.
//!
//! Only one cycle can be repeated without bound, so the only loops are those from a state to itself. Such an automaton
//! is a formula: one until for each state that has a loop.

use crate::signal::{Interner, OrderedMap};
use crate::spec::formula::{Binary, Formula, Formulas, Unary};
use crate::stack::deep;

/// States and edges of one sequence.
const MOST_PARTS: usize = 200_000;

#[derive(Clone, Copy)]
struct Edge {
    when: Formula,
    /// `None` if a match ends in this cycle.
    next: Option<usize>,
}

/// Where a method gives `None`, the sequence has grown too large.
#[derive(Clone)]
pub struct Sequence {
    /// The edges of the first cycle. No edge leads back here.
    first: Vec<Edge>,
    states: Vec<Vec<Edge>>,
    edge_count: usize,
    /// It also matches in no time at all.
    pub matches_empty: bool,
}

/// Whether a match must come. A weak sequence holds as long as one still can.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Strength {
    Weak,
    Strong,
}

impl Sequence {
    pub fn of_cycle(when: Formula) -> Self {
        Sequence {
            first: vec![Edge { when, next: None }],
            matches_empty: false,
            ..Sequence::empty()
        }
    }

    fn empty() -> Self {
        Sequence {
            first: Vec::new(),
            states: Vec::new(),
            edge_count: 0,
            matches_empty: true,
        }
    }

    pub fn size(&self) -> usize {
        self.first.len() + self.states.len() + self.edge_count
    }

    fn add_state(&mut self, edges: Vec<Edge>) -> Option<usize> {
        self.edge_count += edges.len();
        self.states.push(edges);
        (self.size() <= MOST_PARTS).then_some(self.states.len() - 1)
    }

    /// Adds the states of `other`, with `ending` making the edges that replace each end of a match. Gives its first edges.
    fn absorb(
        &mut self,
        other: &Sequence,
        mut ending: impl FnMut(Formula) -> Vec<Edge>,
    ) -> Option<Vec<Edge>> {
        let offset = self.states.len();
        let mut moved = |edges: &[Edge]| {
            let replace = |&Edge { when, next }: &Edge| match next {
                Some(state) => vec![Edge {
                    when,
                    next: Some(offset + state),
                }],
                None => ending(when),
            };
            let edges: Vec<_> = edges
                .iter()
                .flat_map(replace)
                .take(MOST_PARTS + 1)
                .collect();
            (edges.len() <= MOST_PARTS).then_some(edges)
        };
        for edges in &other.states {
            self.add_state(moved(edges)?)?;
        }
        moved(&other.first)
    }

    /// `self ##1 rest`.
    pub fn then(&self, mut rest: Sequence) -> Option<Sequence> {
        let (entry, may_end) = (rest.add_state(rest.first.clone())?, rest.matches_empty);
        let ending = |when| {
            [Some(entry)]
                .into_iter()
                .chain(may_end.then_some(None))
                .map(|next| Edge { when, next })
                .collect()
        };
        let mut first = rest.absorb(self, ending)?;
        if self.matches_empty {
            first.append(&mut rest.first);
        }
        Some(Sequence {
            first,
            matches_empty: self.matches_empty && may_end,
            ..rest
        })
    }

    /// `self ##0 rest`: the last cycle of one is the first of the other.
    pub fn overlapping(&self, mut rest: Sequence, formulas: &mut Formulas) -> Option<Sequence> {
        let entries = std::mem::take(&mut rest.first);
        let ending = |when| {
            entries
                .iter()
                .map(|entry| Edge {
                    when: formulas.and(when, entry.when),
                    next: entry.next,
                })
                .collect()
        };
        let first = rest.absorb(self, ending)?;
        Some(Sequence {
            first,
            matches_empty: false,
            ..rest
        })
    }

    pub fn or(mut self, other: &Sequence) -> Option<Sequence> {
        let first = self.absorb(other, |when| vec![Edge { when, next: None }])?;
        self.first.extend(first);
        self.matches_empty |= other.matches_empty;
        Some(self)
    }

    /// Both start together, and the match ends when the later one does.
    pub fn and(&self, other: &Sequence, formulas: &mut Formulas) -> Option<Sequence> {
        let anything = Sequence::of_cycle(formulas.constant(true)).repeated(0, None, formulas)?;
        let first_ends_last = self.intersect(&other.then(anything.clone())?, formulas)?;
        first_ends_last.or(&self.then(anything)?.intersect(other, formulas)?)
    }

    /// Both start together and end together.
    fn intersect(&self, other: &Sequence, formulas: &mut Formulas) -> Option<Sequence> {
        let mut both = Sequence {
            matches_empty: self.matches_empty && other.matches_empty,
            ..Sequence::empty()
        };
        let mut pairs = Interner::default();
        let mut together = |own: &[Edge], others: &[Edge], pairs: &mut Interner<(usize, usize)>| {
            if own.len() * others.len() > MOST_PARTS {
                return None;
            }
            let mut edges = Vec::new();
            for (a, b) in own.iter().flat_map(|a| others.iter().map(move |b| (a, b))) {
                if a.next.is_some() == b.next.is_some() {
                    let next = a.next.zip(b.next).map(|pair| pairs.insert_full(pair).0);
                    edges.push(Edge {
                        when: formulas.and(a.when, b.when),
                        next,
                    });
                }
            }
            Some(edges)
        };
        both.first = together(&self.first, &other.first, &mut pairs)?;
        while let Some(&(a, b)) = pairs.get_index(both.states.len()) {
            both.add_state(together(&self.states[a], &other.states[b], &mut pairs)?)?;
        }
        Some(both)
    }

    /// The matches in each cycle of which the condition holds.
    pub fn throughout(mut self, condition: Formula, formulas: &mut Formulas) -> Sequence {
        for edge in self
            .first
            .iter_mut()
            .chain(self.states.iter_mut().flatten())
        {
            edge.when = formulas.and(condition, edge.when);
        }
        self
    }

    /// Whether no match takes more than one cycle.
    pub fn is_one_cycle(&self) -> bool {
        self.first.iter().all(|edge| edge.next.is_none())
    }

    /// `self [*least:most]`. Without `most`, it must be of [one cycle](Self::is_one_cycle).
    pub fn repeated(
        mut self,
        least: usize,
        most: Option<usize>,
        formulas: &mut Formulas,
    ) -> Option<Sequence> {
        // Repetitions that take no time make up any number.
        let least = if std::mem::take(&mut self.matches_empty) {
            0
        } else {
            least
        };
        let mut rest = Sequence::empty();
        if let Some(most) = most {
            for _ in least..most {
                rest = Sequence {
                    matches_empty: true,
                    ..self.then(rest)?
                };
            }
        } else if !self.first.is_empty() {
            let when = formulas.any(&Vec::from_iter(self.first.iter().map(|edge| edge.when)));
            rest.first = vec![
                Edge { when, next: None },
                Edge {
                    when,
                    next: Some(0),
                },
            ];
            rest.add_state(rest.first.clone())?;
        }
        (0..least).try_fold(rest, |rest, _| self.then(rest))
    }

    /// Whether it can wait for ever without asking anything of the signals.
    pub fn can_idle(&self, formulas: &Formulas) -> bool {
        let idles = |state, edge: &Edge| {
            edge.next == Some(state) && formulas.as_constant(edge.when) == Some(true)
        };
        self.states
            .iter()
            .enumerate()
            .any(|(state, edges)| edges.iter().any(|edge| idles(state, edge)))
    }

    /// That a match starts now, and `at_end` holds in its last cycle. `None` if no match takes a cycle or more,
    /// whatever the conditions are.
    pub fn matches(
        &self,
        strength: Strength,
        at_end: Formula,
        formulas: &mut Formulas,
    ) -> Option<Formula> {
        let mut writer = Writer {
            sequence: self,
            strength,
            at_end,
            formulas,
            known: vec![None; self.states.len()],
        };
        writer.leave(&self.first, None)
    }
}

struct Writer<'a> {
    sequence: &'a Sequence,
    strength: Strength,
    at_end: Formula,
    formulas: &'a mut Formulas,
    /// The formula of each state that has been written, unless no match goes through it.
    known: Vec<Option<Option<Formula>>>,
}

impl Writer<'_> {
    fn state(&mut self, state: usize) -> Option<Formula> {
        if self.known[state].is_none() {
            self.known[state] = Some(deep(|| self.write_state(state)));
        }
        self.known[state].flatten()
    }

    fn write_state(&mut self, state: usize) -> Option<Formula> {
        let edges = &self.sequence.states[state];
        let leaves = self.leave(edges, Some(state))?;
        let loops: Vec<_> = edges
            .iter()
            .filter(|edge| edge.next == Some(state))
            .map(|edge| edge.when)
            .collect();
        if loops.is_empty() {
            return Some(leaves);
        }
        let stays = self.formulas.any(&loops);
        let until = if self.strength == Strength::Strong {
            Binary::Until
        } else {
            Binary::WeakUntil
        };
        Some(self.formulas.binary(until, stays, leaves))
    }

    /// That one of the edges is taken which do not lead back to `own`.
    fn leave(&mut self, edges: &[Edge], own: Option<usize>) -> Option<Formula> {
        let mut options = Vec::new();
        let mut later = OrderedMap::<Formula, Vec<Formula>>::default();
        for &Edge { when, next } in edges {
            match next {
                None => options.push(self.formulas.and(when, self.at_end)),
                Some(_) if next == own => {}
                Some(state) => {
                    if let Some(rest) = self.state(state) {
                        later.entry(when).or_default().push(rest);
                    }
                }
            }
        }
        for (when, rests) in later {
            let rest = self.formulas.any(&rests);
            let next = self.formulas.unary(Unary::Next, rest);
            options.push(self.formulas.and(when, next));
        }
        (!options.is_empty()).then(|| self.formulas.any(&options))
    }
}
