//! Input words that take a machine's transitions, each on its sparsest and on its densest input.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;

use crate::circuit::RESET_CYCLES;
use crate::machine::Effect;
use crate::{Letter, LetterSet, Mealy, Model};

pub struct Tour {
    pub words: Vec<Vec<Letter>>,
    /// The state from which each word starts.
    pub start: usize,
    /// Whether a long reset comes before each word.
    pub restarts: bool,
}

/// Where a reset restarts the machine, the tour takes every transition. Otherwise it is one walk, and misses those
/// that lie behind it for good or need a pulse between clock edges.
pub fn plan(model: &Model) -> Tour {
    let (machine, module) = (model.written_machine(), &model.module);
    let width = machine.ports().inputs().len();
    let pulse = module
        .pulsed
        .as_ref()
        .map(|_| usize::from(module.reset.is_some()));
    let allowed = pulse.map_or(LetterSet::all(width), |bit| {
        LetterSet::bit(width, bit, false)
    });
    let corners = corners(machine, &allowed);
    // One more step shows where the last transition led.
    let last = allowed.nearest(&Letter::filled(width)).unwrap_or_default();
    let mut tour = match (module.effect(), module.reset_control()) {
        (Effect::Synchronous | Effect::Asynchronous, _) => Tour {
            words: from_reset(machine, corners),
            start: 0,
            restarts: true,
        },
        (Effect::Irregular, Some(reset)) => {
            let in_reset = Letter::from(u64::from(reset.active_high));
            let start = (0..RESET_CYCLES).fold(0, |state, _| machine.step(state, &in_reset).next);
            Tour {
                words: vec![walk(machine, start, corners)],
                start,
                restarts: true,
            }
        }
        _ => Tour {
            words: vec![walk(machine, 0, corners)],
            start: 0,
            restarts: false,
        },
    };
    tour.words
        .iter_mut()
        .for_each(|word| word.push(last.clone()));
    tour
}

impl Tour {
    pub fn transitions_taken(&self, machine: &Mealy) -> usize {
        let mut taken = FxHashSet::default();
        for word in &self.words {
            let mut state = self.start;
            for input in word {
                let transition = machine.step(state, input);
                taken.insert((state, &transition.output, transition.next));
                state = transition.next;
            }
        }
        taken.len()
    }
}

/// For each state, the inputs to try there. Those that stay in the state come last, and are taken first.
fn corners(machine: &Mealy, allowed: &LetterSet) -> Vec<Vec<Letter>> {
    let ones = Letter::filled(allowed.width());
    let mut corners = Vec::new();
    for (state, transitions) in machine.states().iter().enumerate() {
        let mut ordered: Vec<_> = transitions.iter().rev().collect();
        ordered.sort_by_key(|transition| transition.next == state);
        let guards = ordered
            .into_iter()
            .map(|transition| transition.guard.intersection(allowed));
        let mut letters: Vec<_> = guards
            .flat_map(|guard| [guard.nearest(&ones), guard.first()])
            .flatten()
            .collect();
        letters.dedup();
        corners.push(letters);
    }
    corners
}

fn from_reset(machine: &Mealy, mut untaken: Vec<Vec<Letter>>) -> Vec<Vec<Letter>> {
    let parents = machine.shortest_paths();
    let mut words = Vec::new();
    for first in 0..untaken.len() {
        while !untaken[first].is_empty() {
            let mut word = path_to(first, &parents);
            let mut state = first;
            while let Some(input) = untaken[state].pop() {
                state = machine.step(state, &input).next;
                word.push(input);
            }
            words.push(word);
        }
    }
    words
}

fn path_to(state: usize, parents: &[Option<(usize, Letter)>]) -> Vec<Letter> {
    let backwards = std::iter::successors(parents[state].as_ref(), |(before, _)| {
        parents[*before].as_ref()
    });
    let mut word: Vec<_> = backwards.map(|(_, input)| input.clone()).collect();
    word.reverse();
    word
}

/// Always goes on to the nearest state that has an input left to try.
fn walk(machine: &Mealy, mut state: usize, corners: Vec<Vec<Letter>>) -> Vec<Letter> {
    let mut untaken = corners.clone();
    let mut word = Vec::new();
    loop {
        while let Some(input) = untaken[state].pop() {
            state = machine.step(state, &input).next;
            word.push(input);
        }
        let mut parents = vec![None; corners.len()];
        let mut queue = VecDeque::from([state]);
        while let Some(&here) = queue.front().filter(|&&here| untaken[here].is_empty()) {
            queue.pop_front();
            for input in &corners[here] {
                let next = machine.step(here, input).next;
                if next != state && parents[next].is_none() {
                    parents[next] = Some((here, input.clone()));
                    queue.push_back(next);
                }
            }
        }
        let Some(&goal) = queue.front() else {
            return word;
        };
        word.extend(path_to(goal, &parents));
        state = goal;
    }
}
