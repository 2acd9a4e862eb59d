//! Inputs at the edges of the guards, where a wrong guard is most likely to show.

use fastrand::Rng;
use rustc_hash::FxHashSet;

use super::map::Map;
use crate::Letter;

/// States with an input to try there: for each edge its sparsest and densest letter, then those with one bit changed.
/// If they would take more than about `cycles`, they are a random sample. `cost` gives the cycles of a test in a state.
pub fn probes(
    map: &Map,
    cycles: usize,
    cost: impl Fn(usize) -> usize,
    mut random: Rng,
) -> Box<dyn Iterator<Item = (usize, Letter)>> {
    let width = map.width();
    let wishes = [Letter::default(), Letter::filled(width)];
    let whole: usize = (0..map.states())
        .map(|state| wishes.len() * map.edges(state).len() * cost(state))
        .sum();
    let share = cycles as f64 / whole as f64;
    let mut corners = Vec::new();
    for state in 0..map.states() {
        for edge in map.edges(state).iter().filter(|_| random.f64() < share) {
            let letters = wishes.iter().filter_map(|wish| edge.guard.nearest(wish));
            corners.extend(letters.map(|letter| (state, letter)));
        }
    }
    random.shuffle(&mut corners);
    let mut bits: Vec<_> = (0..width).collect();
    random.shuffle(&mut bits);

    // Each round changes another bit of each corner, so that the first failures are spread over states and bits.
    let rounds = 1 + width.min(share.max(1.0) as usize);
    let count = corners.len();
    let probe = move |index: usize| {
        let (round, corner) = (index / count, index % count);
        let (state, letter) = &corners[corner];
        match round {
            0 => (*state, letter.clone()),
            _ => (*state, letter.flipped(bits[(round + corner) % width])),
        }
    };
    let mut seen = FxHashSet::default();
    let probes = (0..rounds * count).map(probe);
    Box::new(probes.filter(move |probe| seen.insert(probe.clone())))
}
