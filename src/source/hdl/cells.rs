//! A flat module of word-level cells, as Yosys's `write_json` gives it.

use indexmap::IndexMap;
use serde::{Deserialize, Deserializer};
use serde_json::Value;

use super::staging::Stage;
use crate::{Error, Result};

/// Lowers a design to cells, and writes them to [`FILE`]. Nothing is optimized. `insbuf` turns each connection into a
/// cell, so that nets keep their own names and every driver stays visible. `proc` would read through the connections
/// before it, and `flatten` makes new ones, so it runs twice.
pub const SCRIPT: &str = "setattr -mod -unset keep_hierarchy; setattr -unset keep_hierarchy; insbuf; proc -noopt -norom; \
    flatten -wb; insbuf; write_json s4_cells.json";
const FILE: &str = "s4_cells.json";

#[derive(Deserialize)]
struct File {
    modules: IndexMap<String, Cells>,
}

#[derive(Deserialize)]
pub struct Cells {
    #[serde(default)]
    attributes: IndexMap<String, Value>,
    #[serde(default)]
    pub parameter_default_values: IndexMap<String, Value>,
    pub ports: IndexMap<String, Wire>,
    #[serde(default)]
    pub cells: IndexMap<String, Cell>,
    #[serde(default)]
    pub memories: IndexMap<String, Memory>,
    #[serde(default)]
    pub netnames: IndexMap<String, Wire>,
}

#[derive(Deserialize)]
pub struct Wire {
    #[serde(default)]
    pub direction: String,
    /// The least significant first.
    pub bits: Vec<Bit>,
    /// The lowest index.
    #[serde(default)]
    pub offset: i64,
    /// Not 0 if the range ascends, as in `[0:3]`.
    #[serde(default)]
    pub upto: u8,
    #[serde(default)]
    pub signed: u8,
    #[serde(default)]
    pub attributes: WireAttributes,
}

#[derive(Default, Deserialize)]
pub struct WireAttributes {
    /// The digits of the initial value, the highest first.
    pub init: Option<String>,
    /// Where it is declared.
    #[serde(default)]
    pub src: String,
}

#[derive(Deserialize)]
pub struct Cell {
    #[serde(rename = "type")]
    pub kind: String,
    #[serde(default)]
    parameters: IndexMap<String, Value>,
    /// Empty for an instance of a module that the sources lack.
    #[serde(default)]
    pub port_directions: IndexMap<String, String>,
    #[serde(default)]
    pub connections: IndexMap<String, Vec<Bit>>,
}

#[derive(Deserialize)]
pub struct Memory {
    pub width: usize,
    pub start_offset: i64,
    pub size: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bit {
    Net(usize),
    Constant(bool),
    X,
    Z,
}

impl<'de> Deserialize<'de> for Bit {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        let value = Value::deserialize(deserializer)?;
        Ok(match (value.as_u64(), value.as_str()) {
            (Some(net), _) => Bit::Net(net as usize),
            (_, Some("0")) => Bit::Constant(false),
            (_, Some("1")) => Bit::Constant(true),
            (_, Some("z")) => Bit::Z,
            _ => Bit::X,
        })
    }
}

impl Cells {
    /// The top module that [`SCRIPT`] wrote.
    pub fn read(stage: &Stage) -> Result<Self> {
        let file: File = serde_json::from_str(&stage.read(FILE)?)
            .map_err(|error| Error::input(format!("cannot read what Yosys wrote: {error}")))?;
        let top = file
            .modules
            .into_values()
            .find(|module| module.attributes.contains_key("top"));
        let top = top.ok_or_else(|| Error::input("Yosys found no top module"))?;
        // Designs refuse their parameters by instantiating a module that does not exist.
        match top
            .cells
            .values()
            .find(|cell| cell.is_foreign() && cell.connections.is_empty())
        {
            Some(cell) => Err(Error::input(format!(
                "the module `{}` is instantiated, and no source defines it",
                cell.kind
            ))),
            None => Ok(top),
        }
    }
}

impl Cell {
    pub fn is_foreign(&self) -> bool {
        !self.kind.starts_with('$')
    }

    /// The bits on a port; none if there is no such port.
    pub fn port(&self, name: &str) -> &[Bit] {
        self.connections.get(name).map_or(&[], Vec::as_slice)
    }

    /// A parameter as text: a name, or digits with the highest first.
    pub fn text(&self, parameter: &str) -> &str {
        self.parameters
            .get(parameter)
            .and_then(Value::as_str)
            .unwrap_or("")
    }

    pub fn flag(&self, parameter: &str) -> bool {
        self.text(parameter).contains('1')
    }

    pub fn number(&self, parameter: &str) -> usize {
        usize::from_str_radix(self.text(parameter), 2).unwrap_or(0)
    }
}

/// Bit `index` of a constant whose digits start with the highest.
pub fn digit(digits: &str, index: usize) -> Bit {
    match digits.as_bytes().iter().rev().nth(index) {
        Some(b'0') => Bit::Constant(false),
        Some(b'1') => Bit::Constant(true),
        _ => Bit::X,
    }
}
