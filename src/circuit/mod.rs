//! And-inverter graphs: building, simulating and writing them.

mod aig;
mod cases;
mod hardware;
mod monitor;
mod netlist;
mod program;
mod rows;
mod simulator;
mod symbolic;
pub(crate) mod write;

pub(crate) use aig::{Aig, Latch, Lit, Node};
pub(crate) use hardware::{Control, Hardware, RESET_CYCLES, Role, with_control_names};
pub(crate) use monitor::{Monitor, Rule, Strengthening};
pub(crate) use netlist::{Circuit, Netlist};
pub use program::Lanes;
pub(crate) use program::transpose;
pub(crate) use rows::RowSet;
pub(crate) use simulator::{Layout, Simulator};
pub(crate) use symbolic::{Cone, Value};
pub(crate) use write::Lines;
