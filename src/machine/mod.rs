//! Symbolic transducers, Mealy machines, and models: machines with their pins.

pub(crate) mod assurance;
mod circuit;
mod concretize;
mod format1;
mod json;
mod listing;
pub(crate) mod mark;
mod mealy;
mod minimize;
mod model;
mod module;
mod pin;
pub(crate) mod registers;
mod resets;
mod transducer;
mod version;

pub use assurance::{Assurance, Consistency, Coverage};
pub use mealy::{Mealy, Transition};
pub use model::{Model, ResetStyle};
pub(crate) use module::{Effect, Module, Parameter, Reset, Setting, is_literal, is_time};
pub(crate) use pin::{Pin, Range};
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
