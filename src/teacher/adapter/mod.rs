//! Shows the learner only the control of a design that also has data paths and a timer. `docs/registers.md` explains
//! the method.
//!
//! From the bottom up: a [`Device`] plays 64 runs side by side. The [`survey`] sorts its inputs into control, data and
//! counts. `timer` turns long waits into one more input, `registers` finds the stored bits, and [`Adapter`] is the
//! teacher whose outputs say where each bit comes from.

mod behaviours;
mod control;
mod device;
mod feed;
mod groups;
mod netlist;
mod path;
mod registers;
mod replay;
mod roles;
mod steering;
mod stimulus;
pub(crate) mod survey;
mod timer;

pub use behaviours::count_behaviours;
pub use control::{Adapter, coverage};
pub use device::{Bundle, Device, Slice, Stretch, lane, stretches, uniform};
pub use feed::Feed;
pub use groups::independent_outputs;
pub use netlist::NetlistDevice;
pub use path::{Controls, DataPath, Point};
pub use replay::ReplayDevice;
pub use roles::Roles;
pub use steering::Steering;
pub use stimulus::Stimulus;
pub use timer::{Timed, Timing};
