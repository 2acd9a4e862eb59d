//! A conjecture as tests see it: the way to each state, and words that tell states apart.

use std::sync::OnceLock;

use fastrand::Rng;
use rustc_hash::FxHashSet;

use crate::machine::reachable;
use crate::signal::Interner;
use crate::teacher::complete;
use crate::{Edge, Letter, LetterSet, Prefix, Result, Step, Teacher, Trace, Transducer};

/// Up to this many input bits, the search for a separating word tries every letter.
const LISTED_BITS: usize = 4;
/// The pairs of states that one such search may visit.
const MOST_PAIRS: usize = 4_096;
/// The range of the longest random walk, which is twice as long as the way to the deepest state.
const SHORTEST_WALK_LIMIT: usize = 32;
const LONGEST_WALK_LIMIT: usize = 512;

pub struct Map<'a> {
    pub conjecture: &'a Transducer,
    /// The states in breadth-first order.
    order: Vec<usize>,
    /// For each state but the first, the state before it on a shortest trace, and the step from there.
    parents: Vec<Option<(usize, Step)>>,
    depths: Vec<usize>,
    guards: OnceLock<Vec<&'a LetterSet>>,
}

/// Two states after the same word, with the pair before them and the input from there.
struct Pair {
    states: [usize; 2],
    parent: Option<(usize, Letter)>,
}

impl<'a> Map<'a> {
    pub fn new(conjecture: &'a Transducer) -> Self {
        let states = conjecture.states();
        let (order, _) = reachable(states.len(), 0, |state| {
            states[state].iter().map(|edge| edge.next)
        });
        let (mut parents, mut depths) = (vec![None; states.len()], vec![0; states.len()]);
        for &state in &order {
            for edge in &states[state] {
                if edge.next != 0 && parents[edge.next].is_none() {
                    let step = Step {
                        input: edge.guard.first().unwrap_or_default(),
                        output: edge.outputs.first().unwrap_or_default(),
                    };
                    parents[edge.next] = Some((state, step));
                    depths[edge.next] = depths[state] + 1;
                }
            }
        }
        Map {
            conjecture,
            order,
            parents,
            depths,
            guards: OnceLock::new(),
        }
    }

    pub fn states(&self) -> usize {
        self.depths.len()
    }

    /// The input bits.
    pub fn width(&self) -> usize {
        self.conjecture.ports().inputs().len()
    }

    pub fn edges(&self, state: usize) -> &'a [Edge] {
        &self.conjecture.states()[state]
    }

    /// The first edge that the input enables.
    pub fn edge(&self, state: usize, input: &Letter) -> Option<&'a Edge> {
        let mut edges = self.edges(state).iter();
        edges.find(|edge| edge.guard.contains(input))
    }

    /// The distinct guards of all states.
    pub fn guards(&self) -> &[&'a LetterSet] {
        self.guards.get_or_init(|| {
            let edges = self.conjecture.states().iter().flatten();
            Vec::from_iter(Interner::from_iter(edges.map(|edge| &edge.guard)))
        })
    }

    pub fn depth(&self, state: usize) -> usize {
        self.depths[state]
    }

    pub fn deepest(&self) -> usize {
        self.order.last().map_or(0, |&state| self.depths[state])
    }

    pub fn longest_walk(&self) -> usize {
        (2 * self.deepest()).clamp(SHORTEST_WALK_LIMIT, LONGEST_WALK_LIMIT)
    }

    /// Whether no input leads out of the state.
    pub fn is_sink(&self, state: usize) -> bool {
        self.edges(state).iter().all(|edge| edge.next == state)
    }

    /// A shortest trace to the state.
    pub fn access(&self, mut state: usize) -> Trace {
        let mut trace = Trace::new();
        while let Some((before, step)) = &self.parents[state] {
            trace.push(step.clone());
            state = *before;
        }
        trace.reverse();
        trace
    }

    /// The teacher's handle after the way to each state, unless it refuses one of these traces.
    pub fn handles(&self, teacher: &mut (impl Teacher + ?Sized)) -> Result<Option<Vec<Prefix>>> {
        let mut handles = vec![teacher.root(); self.states()];
        for level in self.order[1..].chunk_by(|&a, &b| self.depths[a] == self.depths[b]) {
            let parents = level.iter().flat_map(|&state| &self.parents[state]);
            let steps: Vec<_> = parents
                .map(|(before, step)| (handles[*before], &step.input, &step.output))
                .collect();
            let queries: Vec<_> = steps.iter().map(|step| (step.0, step.1)).collect();
            let allowed = complete(teacher.smq(&queries)?, queries.len())?;
            if (allowed.iter().zip(&steps)).any(|(set, step)| !set.contains(step.2)) {
                return Ok(None);
            }
            for (&state, handle) in level.iter().zip(teacher.extend(&steps)?) {
                handles[state] = handle;
            }
        }
        Ok(Some(handles))
    }

    /// A short word on which two states give different outputs, or the empty word if none is found.
    pub fn separating_word(&self, states: [usize; 2], random: &mut Rng) -> Vec<Letter> {
        let mut pairs = vec![Pair {
            states,
            parent: None,
        }];
        let mut seen = FxHashSet::default();
        let mut at = 0;
        while at < pairs.len().min(MOST_PAIRS) && states[0] != states[1] {
            let here = pairs[at].states;
            for input in self.letters_to_try(here, random) {
                let [Some(left), Some(right)] = here.map(|state| self.edge(state, &input)) else {
                    continue;
                };
                if left.outputs != right.outputs {
                    return word_to(&pairs, at, input);
                }
                if left.next != right.next && seen.insert([left.next, right.next]) {
                    pairs.push(Pair {
                        states: [left.next, right.next],
                        parent: Some((at, input)),
                    });
                }
            }
            at += 1;
        }
        Vec::new()
    }

    /// Every letter if they are few, and else a random letter of each guard. The order starts at a random place.
    fn letters_to_try(&self, states: [usize; 2], random: &mut Rng) -> impl Iterator<Item = Letter> {
        let [left, right] = states.map(|state| self.edges(state));
        let is_listed = self.width() <= LISTED_BITS;
        let count = match is_listed {
            true => 1 << self.width(),
            false => left.len() + right.len(),
        };
        let first = random.usize(..count);
        (first..count).chain(0..first).map(move |at| {
            if is_listed {
                return Letter::from(at as u64);
            }
            let edge = left.get(at).unwrap_or_else(|| &right[at - left.len()]);
            random_member(&edge.guard, random)
        })
    }
}

pub fn random_letter(width: usize, random: &mut Rng) -> Letter {
    Letter::from_words(width, |_| random.u64(..))
}

pub fn random_member(set: &LetterSet, random: &mut Rng) -> Letter {
    set.nearest(&random_letter(set.width(), random))
        .unwrap_or_default()
}

fn word_to(pairs: &[Pair], mut at: usize, last: Letter) -> Vec<Letter> {
    let mut word = vec![last];
    while let Some((before, input)) = &pairs[at].parent {
        word.push(input.clone());
        at = *before;
    }
    word.reverse();
    word
}
