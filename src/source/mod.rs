//! From files and processes to circuits and specs: the readers, the HDL front ends, clocks and resets.
//!
//! A circuit is first [`Raw`], as its file has it; then [`Prepared`] by the options; and at last a [`Reference`], on
//! the target's ports and with its reset understood.

pub(crate) mod aiger;
mod choice;
mod control_names;
mod controls;
mod files;
pub(crate) mod hdl;
pub(crate) mod kiss2;
mod prepared;
mod provenance;
mod raw;
mod reference;
mod resets;
pub(crate) mod selection;
mod sources;
pub(crate) mod specs;
pub(crate) mod symbols;
pub(crate) mod waveform;
mod zinit;

pub(crate) use choice::Choice;
pub(crate) use files::{Contents, Simulated, about};
pub(crate) use prepared::Prepared;
pub(crate) use raw::Raw;
pub(crate) use reference::Reference;
pub use sources::Sources;
