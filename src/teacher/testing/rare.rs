//! Every value of a bus that seems to make no difference. That finds a code or an address that random bits miss.

use std::ops::Range;
use std::sync::Arc;

use fastrand::Rng;

use super::map::{Map, random_letter};
use super::walk::Walk;
use crate::Letter;
use crate::signal::buses;

/// The other tests try all values of a narrower bus often enough.
const NARROWEST: usize = 6;
/// A wider bus is swept in slices.
const WIDEST: usize = 16;
/// The values of one sweep. A narrow bus gets its values many times, in random order, and so short sequences too.
const SWEEP: usize = 1 << WIDEST;
/// The values in one test.
pub const RUN: usize = 128;
/// The steps after the values, since a code may take effect some cycles later, and only on other inputs.
const AFTERMATH: usize = 4;
/// Random changes of a bus that must all go unnoticed before it is swept.
const TRIALS: usize = 256;

/// What the other inputs do during a sweep.
#[derive(Clone, Copy)]
enum Background {
    Ones,
    Random,
    Zeros,
}

const BACKGROUNDS: [Background; 4] = [
    Background::Ones,
    Background::Random,
    Background::Zeros,
    Background::Random,
];

/// A part of a sweep.
pub struct Sweep {
    bits: Arc<[usize]>,
    values: Arc<[u16]>,
    part: Range<usize>,
    background: Background,
}

/// The groups of input bits that random values do not show to matter.
pub fn quiet_buses(map: &Map, random: &mut Rng) -> Vec<Arc<[usize]>> {
    let mut quiet: Vec<Arc<[usize]>> = Vec::new();
    // Narrow signals may form a code together.
    let mut narrow = Vec::new();
    for bus in buses(map.conjecture.ports().inputs()) {
        if !is_quiet(map, &bus.bits, random) {
            continue;
        }
        match bus.bits.len() {
            ..NARROWEST => narrow.extend(bus.bits),
            _ => quiet.extend(bus.bits.chunks(WIDEST).map(Arc::from)),
        }
    }
    quiet.extend(narrow.chunks(WIDEST).map(Arc::from));
    quiet.retain(|bits| bits.len() >= NARROWEST);
    quiet
}

fn is_quiet(map: &Map, bits: &[usize], random: &mut Rng) -> bool {
    (0..TRIALS).all(|_| {
        let state = random.usize(..map.states());
        let input = random_letter(map.width(), random);
        let mut changed = input.clone();
        bits.iter().for_each(|&bit| changed.set(bit, random.bool()));
        map.edge(state, &input) == map.edge(state, &changed)
    })
}

/// The cycles of one sweep with each background.
pub const CYCLES: usize = SWEEP * BACKGROUNDS.len();

/// The parts of sweeps over the buses in turn, without end, each with the state that it starts in.
pub fn sweeps(
    buses: Vec<Arc<[usize]>>,
    states: usize,
    mut random: Rng,
) -> impl Iterator<Item = (usize, Sweep)> {
    let count = buses.len();
    let turns = buses.into_iter().cycle().enumerate();
    turns.flat_map(move |(turn, bits)| {
        let mut values: Vec<_> = (0..=u16::MAX).collect();
        random.shuffle(&mut values);
        let values: Arc<[u16]> = values.into();
        let pass = turn / count;
        let background = BACKGROUNDS[pass % BACKGROUNDS.len()];
        // Each state meets each background, whatever their numbers.
        let state = (pass / BACKGROUNDS.len() + pass % BACKGROUNDS.len()) % states;
        (0..SWEEP).step_by(RUN).map(move |first| {
            let sweep = Sweep {
                bits: bits.clone(),
                values: values.clone(),
                part: first..first + RUN,
                background,
            };
            (state, sweep)
        })
    })
}

impl Sweep {
    pub fn play(&self, walk: &mut Walk) {
        let width = walk.map.width();
        for value in &self.values[self.part.clone()] {
            let mut input = match self.background {
                Background::Ones => Letter::filled(width),
                Background::Random => random_letter(width, &mut walk.random),
                Background::Zeros => Letter::default(),
            };
            for (place, &bit) in self.bits.iter().enumerate() {
                input.set(bit, value >> place & 1 == 1);
            }
            walk.step(input);
        }
        walk.identify();
        walk.wander(Some(Letter::filled(width)), AFTERMATH);
    }
}
