//! Learns hardware controllers from circuits, simulators and safety specs, and writes them as Verilog and AIGER.
//!
//! [`Sources`] load into a [`Target`]. [`Target::learn`] gives an [`Outcome`] with a [`Model`], and an [`Emitter`]
//! writes that.
//!
//! ```
//! let target = s4::Sources::new().file("hdl/netlists/round_robin.aag").load()?;
//! let model = target.learn(&s4::Options::default())?.into_model()?;
//! assert_eq!(model.machine().states().len(), 4);
//!
//! let verilog = s4::Emitter::new(&model).render(s4::Format::Verilog)?;
//! assert!(String::from_utf8_lossy(&verilog).contains("module round_robin"));
//! # Ok::<(), s4::Error>(())
//! ```
//!
//! To learn from anything else, implement [`Teacher`] and call [`learn`]. For tests, see [`snapshot`].
//!
//! Parallel work runs on the current `rayon` thread pool. No result depends on the number of threads.

#![cfg_attr(
    not(test),
    deny(
        clippy::print_stdout,
        clippy::print_stderr,
        clippy::exit,
        clippy::panic,
        clippy::unwrap_used
    )
)]

mod budget;
mod child;
mod circuit;
mod emit;
mod error;
mod files;
mod learn;
mod limits;
mod machine;
mod observed;
mod progress;
mod proof;
mod signal;
mod solve;
mod source;
mod spec;
mod stack;
mod teacher;

pub use budget::Budget;
pub use circuit::Lanes;
pub use emit::registers::BlockEmitter;
pub use emit::{Emitter, Encoding, Format, Size, Style};
pub use error::{Error, ErrorKind, Result};
pub use files::write_files;
pub use learn::{
    Controller, Options, Outcome, Round, Search, Statistics, Strategy, Verdict, learn,
};
pub use machine::registers::Block;
pub use machine::{
    Assurance, Consistency, Coverage, Edge, Mealy, Model, ResetStyle, Transducer, Transition,
};
pub use progress::{Phase, Progress};
pub use proof::compare::PowerUp;
pub use signal::{Letter, LetterSet, Ports, Step, Trace};
pub use solve::whole::{Learned, Refusal, Whole};
pub use solve::{Check, Checked, Compared, Difference, History, Target, Violation, snapshot};
pub use source::Sources;
pub use source::hdl::simulator::Simulator;
pub use teacher::{Judgement, Prefix, Response, Teacher, Tester};
