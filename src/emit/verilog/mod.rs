//! Verilog-2001: two styles, a test bench, and the reader that checks them.

mod block;
mod cases;
mod equations;
mod frame;
mod functions;
mod header;
mod parameters;
mod read_back;
mod state;
mod state_names;
mod test_bench;
mod tour;
mod vectors;
mod wires;
mod words;

pub use block::{block, control_buses};
pub use cases::cases;
pub use equations::equations;
pub use read_back::read_back;
pub use test_bench::{Run, bench, test_bench};
pub use words::{buses, words};
