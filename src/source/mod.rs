//! From files and processes to circuits and specs: the readers, the HDL front ends, clocks and resets.

pub(crate) mod aiger;
mod controls;
mod files;
pub(crate) mod reference;
mod sources;
pub(crate) mod specs;
mod startup;
mod yosys;

pub(crate) use files::{Contents, Raw};
pub(crate) use sources::Control;
pub use sources::Sources;
