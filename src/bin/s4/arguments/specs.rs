//! The options that state specs.

use clap::Args;
use s4::{Options, Sources};

#[derive(Args)]
pub struct SpecArguments {
    /// A spec in the syntax of Spot and Strix
    #[arg(short, long, value_name = "FORMULA")]
    formula: Vec<String>,
    /// A SystemVerilog property that must hold from every cycle on
    #[arg(long, value_name = "PROPERTY", allow_hyphen_values = true)]
    assert: Vec<String>,
    /// A SystemVerilog property that every spec may take for granted
    #[arg(long, value_name = "PROPERTY", allow_hyphen_values = true)]
    assume: Vec<String>,
    /// The deadline of eventualities, in cycles [default: none; learning reports the one that it meets]
    #[arg(long, value_name = "CYCLES")]
    bound: Option<usize>,
}

impl SpecArguments {
    pub fn add_to(&self, sources: Sources) -> Sources {
        let sources = self.formula.iter().fold(sources, Sources::formula);
        let sources = self.assert.iter().fold(sources, Sources::assert);
        self.assume.iter().fold(sources, Sources::assume)
    }

    pub fn apply(&self, options: &mut Options) {
        options.bound = self.bound;
    }
}
