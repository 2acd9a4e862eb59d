//! Named ports, letters, sets of letters and traces.

pub(crate) mod bdd;
mod cover;
mod diagram;
mod letter;
mod names;
mod ports;
mod set;
mod trace;

pub(crate) use cover::{Cube, cover, prime};
pub(crate) use diagram::{Branch, Diagram};
pub use letter::Letter;
pub(crate) use names::{
    Bus, buses, expand_list, indexed, interleave, list_few, list_names, match_names,
};
pub use ports::Ports;
pub use set::LetterSet;
pub use trace::{Step, Trace};
pub(crate) use trace::{align, fold_repeats};

/// An ordered set whose positions serve as small ids.
pub(crate) type Interner<T> = indexmap::IndexSet<T, rustc_hash::FxBuildHasher>;
/// A map that iterates in the order of insertion, so that no hash order reaches a result.
pub(crate) type OrderedMap<K, V> = indexmap::IndexMap<K, V, rustc_hash::FxBuildHasher>;
