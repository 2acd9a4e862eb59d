//! Short sums of products, for guards that people read.

use super::bdd::{self, Bdd};

/// A conjunction of bits at given values, in rising order of the bits.
pub type Cube = Vec<(usize, bool)>;

/// Prime cubes that hold all of `on` and nothing of `off`. `None` if it would take more than `most`.
pub fn cover(on: &Bdd, off: &Bdd, most: usize) -> Option<Vec<Cube>> {
    let mut cubes = Vec::new();
    let mut rest = on.clone();
    while let Some(cube) = prime(&rest, off) {
        if cubes.len() == most {
            return None;
        }
        rest = rest.and_not(&bdd::cube(cube.iter().copied()));
        cubes.push(cube);
    }
    cubes.sort();
    Some(cubes)
}

/// A short cube that holds some of `on` and nothing of `off`, unless `on` is empty.
pub fn prime(on: &Bdd, off: &Bdd) -> Option<Cube> {
    shortest_path(on).map(|path| expand(path, off))
}

fn shortest_path(function: &Bdd) -> Option<Cube> {
    let mut lengths = vec![usize::MAX, 0];
    for (_, low, high) in bdd::nodes(function) {
        lengths.push(lengths[low.to_index()].min(lengths[high.to_index()]) + 1);
    }
    let (mut path, mut at) = (Cube::new(), function.root_pointer());
    while !at.is_terminal() {
        let (bit, low, high) = bdd::node(function, at);
        let value = lengths[high.to_index()] <= lengths[low.to_index()];
        path.push((bit, value));
        at = if value { high } else { low };
    }
    at.is_one().then_some(path)
}

/// Drops each literal that the cube does not need in order to miss `off`.
fn expand(mut cube: Cube, off: &Bdd) -> Cube {
    for position in (0..cube.len()).rev() {
        let literal = cube.remove(position);
        if bdd::takes(off, true, &bdd::cube(cube.iter().copied())) {
            cube.insert(position, literal);
        }
    }
    cube
}
