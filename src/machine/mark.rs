//! What s4 records in the comment of an AIGER file, where the format has no place for it.

use serde::{Deserialize, Serialize};

use super::Pin;
use crate::circuit::Control;
use crate::{Error, Result};

/// A file without a mark has format 1.
const FORMAT: u64 = 2;
/// How the comment's line starts.
pub const PREFIX: &str = "{\"s4\":";

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Mark {
    #[serde(rename = "s4")]
    format: u64,
    /// The pins that the symbols do not describe in full.
    pub pins: Vec<Pin>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub snapshot: Option<SnapshotMark>,
}

/// The netlist is a design from power-up on. Its first inputs are the reset and the pulse, where there are such.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SnapshotMark {
    pub reset: Option<Control>,
    pub pulsed: Option<Control>,
    #[serde(rename = "hdl")]
    pub is_from_hdl: bool,
    /// The latches that have no initial value in the design.
    pub uninitialised: Vec<usize>,
}

impl Mark {
    pub fn new(pins: &[Pin], snapshot: Option<SnapshotMark>) -> Self {
        let needs_describing =
            |pin: &&Pin| !pin.is_plain_vector() || (pin.is_signed && snapshot.is_some());
        Mark {
            format: FORMAT,
            pins: pins.iter().filter(needs_describing).cloned().collect(),
            snapshot,
        }
    }

    pub fn parse(line: &str) -> Result<Self> {
        let damaged = |error: serde_json::Error| {
            Error::input(format!("s4's comment in it is damaged: {error}"))
        };
        let value: serde_json::Value = serde_json::from_str(line).map_err(damaged)?;
        if value["s4"].as_u64().is_some_and(|format| format > FORMAT) {
            let error = Error::input(format!(
                "the netlist has format {}, and this s4 reads up to format {FORMAT}",
                value["s4"]
            ));
            return Err(error.help("a newer s4 wrote it: upgrade to open it"));
        }
        serde_json::from_value(value).map_err(damaged)
    }

    /// The comment section; empty if there is nothing to record.
    pub fn to_comment(&self) -> Vec<u8> {
        match serde_json::to_string(self) {
            Ok(line) if !self.pins.is_empty() || self.snapshot.is_some() => {
                format!("c\n{line}\n").into_bytes()
            }
            _ => Vec::new(),
        }
    }
}
