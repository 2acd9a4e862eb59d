//! What a simulation shows of a design: outputs that may be unknown, and recorded runs.

mod reading;

pub(crate) use reading::{Reading, Validity};
