//! Symbolic transducers, Mealy machines, and models: machines with their pins.

mod circuit;
mod concretize;
mod json;
mod mealy;
mod minimize;
mod model;
pub(crate) mod registers;
mod transducer;

pub use mealy::{Mealy, Transition};
pub use model::Model;
pub(crate) use model::{Module, Reset};
pub use transducer::{Edge, Transducer};

/// The states that `start` reaches, in breadth-first order, and each state's position among them.
pub(crate) fn reachable<I: IntoIterator<Item = usize>>(
    count: usize,
    start: usize,
    mut successors: impl FnMut(usize) -> I,
) -> (Vec<usize>, Vec<Option<usize>>) {
    let (mut order, mut position) = (vec![start], vec![None; count]);
    position[start] = Some(0);
    let mut cursor = 0;
    while let Some(&state) = order.get(cursor) {
        for next in successors(state) {
            position[next].get_or_insert_with(|| {
                order.push(next);
                order.len() - 1
            });
        }
        cursor += 1;
    }
    (order, position)
}
