//! What a simulation shows of a design: outputs that may be unknown, and recorded runs.

mod reading;
mod recording;
mod validity;

pub(crate) use reading::{Reading, level};
pub(crate) use recording::{Cycle, RecordedFile, Recording, Run};
pub(crate) use validity::Validity;
