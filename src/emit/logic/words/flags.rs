//! A control of flags as word-wide registers. Each flag must be a bit of a registered output, of a matrix, of a tree, or of
//! the requests that wait.

use super::layout::Layout;
use super::priorities::{matrix_pairs, tree_halves};
use super::register::{Buses, Purpose, Register};
use super::steps::{Steps, random_steps};
use crate::Letter;
use crate::circuit::{Circuit, Lit};
use crate::emit::logic::samples::{Table, Tables};

/// The cycles of the 64 random runs whose steps are the samples.
const CYCLES: usize = 96;
/// The states in which single requests are tried come from one cycle in this many.
const PROBED_ONE_IN: usize = 8;

/// A flag in its place in a register.
#[derive(Clone, Copy)]
struct Place {
    flag: usize,
    is_inverted: bool,
}

pub struct Flags<'a> {
    circuit: &'a Circuit,
    steps: Vec<Steps>,
    pub layout: Layout,
    /// For each bit of the layout, its flag. A bit without one, such as a node of a tree that has no upper half, stays 1.
    places: Vec<Option<Place>>,
}

impl<'a> Flags<'a> {
    /// `None` unless every flag finds a place.
    pub fn new(circuit: &'a Circuit, buses: &Buses) -> Option<Self> {
        let mut flags = Flags {
            circuit,
            steps: random_steps(circuit, CYCLES),
            layout: Layout {
                registers: Vec::new(),
            },
            places: Vec::new(),
        };
        for (output, bus) in buses.outputs.iter().enumerate() {
            let places: Vec<_> = bus
                .iter()
                .map(|&bit| flags.place_of(circuit.outputs[bit]))
                .collect();
            if places.iter().all(Option::is_some) {
                flags.add(Purpose::Output(output), places);
            }
        }
        for requests in buses.wide_inputs() {
            flags.add_order(requests, &buses.inputs[requests]);
        }
        flags.unplaced().is_empty().then_some(flags)
    }

    fn place_of(&self, signal: Lit) -> Option<Place> {
        let latches = &self.circuit.aig.latches;
        Some(Place {
            flag: latches
                .iter()
                .position(|latch| latch.lit.node() == signal.node())?,
            is_inverted: signal.is_negated(),
        })
    }

    fn unplaced(&self) -> Vec<usize> {
        let is_placed = |flag| self.places.iter().flatten().any(|place| place.flag == flag);
        (0..self.circuit.aig.latches.len())
            .filter(|&flag| !is_placed(flag))
            .collect()
    }

    fn add(&mut self, purpose: Purpose, places: Vec<Option<Place>>) {
        let latches = &self.circuit.aig.latches;
        let start = |place: &Option<Place>| {
            vec![place.is_none_or(|place| latches[place.flag].start != place.is_inverted)]
        };
        let columns = places.iter().map(start).collect();
        self.layout.registers.push(Register { purpose, columns });
        self.places.extend(places);
    }

    /// Adds the other flags as one register, if each is moved by just the clients of one pair or one node, or by one client.
    fn add_order(&mut self, requests: usize, bus: &[usize]) {
        let (unplaced, movers) = (self.unplaced(), self.movers(bus));
        let place = |lower: Vec<usize>, upper: Vec<usize>| {
            let [lower, upper] = [lower, upper].map(|clients| {
                (0..bus.len())
                    .map(|client| clients.contains(&client))
                    .collect::<Letter>()
            });
            unplaced.iter().find_map(|&flag| {
                let [lowering, raising] = &movers[flag];
                let is_inverted = (raising, lowering) == (&upper, &lower);
                (is_inverted || (raising, lowering) == (&lower, &upper))
                    .then_some(Place { flag, is_inverted })
            })
        };
        let pairs = matrix_pairs(bus.len()).map(|[lower, upper]| place(vec![lower], vec![upper]));
        let nodes =
            tree_halves(bus.len()).map(|[lower, upper]| place(lower.collect(), upper.collect()));
        let singles = (0..bus.len()).map(|client| place(vec![client], Vec::new()));
        let orders: [(_, Vec<_>); 3] = [
            (Purpose::Waiting { requests }, singles.collect()),
            (Purpose::Matrix { requests }, pairs.collect()),
            (Purpose::Tree { requests }, nodes.collect()),
        ];
        let holds_all =
            |places: &[Option<Place>]| places.iter().flatten().count() == unplaced.len();
        let mut orders = orders.into_iter().filter(|_| !unplaced.is_empty());
        if let Some((purpose, places)) = orders.find(|(_, places)| holds_all(places)) {
            self.add(purpose, places);
        }
    }

    /// For each flag, the clients whose request, unlike no request, can lower it, and those that can raise it.
    fn movers(&self, bus: &[usize]) -> Vec<[Letter; 2]> {
        let aig = &self.circuit.aig;
        let mut movers = vec![[Letter::default(), Letter::default()]; aig.latches.len()];
        for Steps { inputs, flags } in self.steps.iter().step_by(PROBED_ONE_IN) {
            let mut inputs = inputs.clone();
            bus.iter().for_each(|&bit| inputs[bit] = 0);
            let idle = aig.evaluate(&inputs, flags);
            for (client, &bit) in bus.iter().enumerate() {
                inputs[bit] = u64::MAX;
                let asked = aig.evaluate(&inputs, flags);
                inputs[bit] = 0;
                for (latch, movers) in aig.latches.iter().zip(&mut movers) {
                    let (without, with) = (idle(latch.next), asked(latch.next));
                    for (movers, moved) in movers.iter_mut().zip([without & !with, with & !without])
                    {
                        movers.set(client, movers.bit(client) || moved != 0);
                    }
                }
            }
        }
        movers
    }

    pub fn tables(&self) -> Tables {
        let Circuit { aig, outputs, .. } = self.circuit;
        let values: Vec<_> = self
            .steps
            .iter()
            .map(|own| aig.evaluate(&own.inputs, &own.flags))
            .collect();
        let table = |signal: Lit| values.iter().map(|value| value(signal)).collect::<Table>();
        let placed = |flags: Vec<Lit>| {
            let signal = move |place: Place| flags[place.flag].negate_if(place.is_inverted);
            self.places
                .iter()
                .map(move |place| table(place.map_or(Lit::TRUE, &signal)))
        };
        let flags = aig.latches.iter().map(|latch| latch.lit).collect();
        Tables {
            leaves: aig
                .inputs
                .iter()
                .copied()
                .map(table)
                .chain(placed(flags))
                .collect(),
            outputs: outputs.iter().copied().map(table).collect(),
            matters: vec![table(Lit::TRUE); outputs.len()],
            next: placed(aig.next_state()).collect(),
            all: table(Lit::TRUE),
        }
    }
}
