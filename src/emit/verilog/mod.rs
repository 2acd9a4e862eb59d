//! Verilog-2001: two styles, a test bench, and the reader that checks them.

mod cases;
mod equations;
mod frame;
mod names;
mod parameters;
mod read_back;
mod state;
mod test_bench;
mod tour;
mod wires;

pub use cases::cases;
pub use equations::equations;
pub use names::Names;
pub use read_back::read_back;
pub use test_bench::test_bench;
