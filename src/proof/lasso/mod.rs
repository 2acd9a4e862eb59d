//! The search for an endless run of a circuit that meets fairness conditions. Such a run is a lasso: a stem, and a
//! loop that repeats for ever.
//!
//! Where the circuit's states can be listed, a [`Graph`] holds them, and is searched together with one automaton after
//! another. Where they cannot, [`by_induction`] reduces the question to safety.

mod graph;
mod search;
mod starts;
mod unlisted;
mod walk;

use fixedbitset::FixedBitSet;

pub use graph::Graph;
pub use unlisted::by_induction;

use crate::Letter;
use crate::circuit::{Aig, Lit};
use crate::signal::Interner;

/// Passes through a loop after which a state that has not repeated is given up.
const MOST_PASSES: usize = 256;

/// A circuit with free inputs, and what a run of it must meet.
#[derive(Clone)]
pub struct System {
    pub aig: Aig,
    /// Low at first, and high for ever once it has risen. It must rise, and the run is counted from then on.
    pub running: Lit,
    /// Must hold in every cycle of the run.
    pub allowed: Lit,
    /// Each must hold again and again.
    pub fair: Vec<Lit>,
}

/// A generalized Büchi automaton on signals of a [`System`]. It starts in state 0, and must see each mark again and
/// again.
pub struct Automaton {
    pub states: Vec<Vec<Edge>>,
    pub marks: usize,
}

pub struct Edge {
    pub when: Lit,
    pub next: usize,
    pub marks: FixedBitSet,
}

/// An endless sequence: after the last item comes the one at `loop_start`.
#[derive(Clone, Debug)]
pub struct Lasso<T = Letter> {
    pub items: Vec<T>,
    pub loop_start: usize,
}

pub enum Found {
    /// The inputs of the circuit from power-up on.
    Run(Lasso),
    /// It is proved that there is no run.
    Nothing,
    Unfinished,
}

impl<T: Clone + PartialEq> Lasso<T> {
    pub fn iter(&self) -> impl Iterator<Item = &T> {
        self.items
            .iter()
            .chain(self.items[self.loop_start..].iter().cycle())
    }

    /// The same sequence with the shortest loop and the shortest stem.
    pub fn tightened(mut self) -> Self {
        let cycle = &self.items[self.loop_start..];
        let repeats_after = |&period: &usize| {
            cycle.len().is_multiple_of(period) && cycle[period..] == cycle[..cycle.len() - period]
        };
        let period = (1..cycle.len()).find(repeats_after).unwrap_or(cycle.len());
        self.items.truncate(self.loop_start + period);
        while self.loop_start > 0 && self.items.last() == Some(&self.items[self.loop_start - 1]) {
            self.items.pop();
            self.loop_start -= 1;
        }
        self
    }
}

impl System {
    /// The values of `signals` in the run that these inputs give. The loop of the inputs is unrolled until the latches
    /// behind the signals repeat too. `None` if they do not do so soon.
    pub fn observe(&self, inputs: &Lasso, signals: &[Lit]) -> Option<Lasso> {
        let (aig, roots) = self.aig.extract(&[signals, &[self.running]].concat());
        let (&running, signals) = roots.split_last()?;
        let mut state: Letter = aig.latches.iter().map(|latch| latch.start).collect();
        let mut values = Vec::new();
        let mut play = |state: &mut Letter, word: &[Letter]| {
            for input in word {
                let value = step(&aig, state, input);
                if value(running) {
                    values.push(signals.iter().map(|&signal| value(signal)).collect());
                }
            }
        };
        let (stem, cycle) = inputs.items.split_at(inputs.loop_start);
        play(&mut state, stem);
        let mut seen = Interner::default();
        for pass in 0..MOST_PASSES {
            if let (earlier, false) = seen.insert_full(state.clone()) {
                let loop_start = values.len().checked_sub((pass - earlier) * cycle.len())?;
                return Some(Lasso {
                    items: values,
                    loop_start,
                });
            }
            play(&mut state, cycle);
        }
        None
    }

    /// Keeps the latches from `first` on in their start state until the run begins.
    pub fn hold_latches_from(&mut self, first: usize) {
        for index in first..self.aig.latches.len() {
            let latch = self.aig.latches[index];
            self.aig.latches[index].next =
                self.aig
                    .mux(self.running, latch.next, Lit::constant(latch.start));
        }
    }

    /// The latches that a search for a run must follow, if it also looks at `observed`.
    pub fn latches_behind(&self, observed: &[Lit]) -> Vec<usize> {
        let is_needed = self
            .aig
            .influence(&[observed, &self.fair, &[self.running, self.allowed]].concat());
        (0..self.aig.latches.len())
            .filter(|&index| is_needed[self.aig.latches[index].lit.node()])
            .collect()
    }
}

/// Moves the latches on by one cycle, and gives the value that each signal had in it.
fn step(aig: &Aig, state: &mut Letter, input: &Letter) -> impl Fn(Lit) -> bool + use<> {
    let spread = |letter: &Letter, width: usize| {
        Vec::from_iter((0..width).map(|bit| u64::from(letter.bit(bit))))
    };
    let lanes = aig.evaluate(
        &spread(input, aig.inputs.len()),
        &spread(state, aig.latches.len()),
    );
    let value = move |lit| lanes(lit) & 1 == 1;
    *state = aig.latches.iter().map(|latch| value(latch.next)).collect();
    value
}
