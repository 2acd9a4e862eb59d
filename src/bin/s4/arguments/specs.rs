//! The options that state specs.

use clap::Args;
use s4::{Options, Sources};

#[derive(Args)]
pub struct SpecArguments {
    /// A spec in the syntax of Spot and Strix
    #[arg(short, long, value_name = "FORMULA")]
    formula: Vec<String>,
    /// The deadline of eventualities, in cycles [default: raised until a controller exists]
    #[arg(long, value_name = "CYCLES")]
    bound: Option<usize>,
}

impl SpecArguments {
    pub fn add_to(&self, sources: Sources) -> Sources {
        self.formula.iter().fold(sources, Sources::formula)
    }

    pub fn apply(&self, options: &mut Options) {
        options.bound = self.bound;
    }
}
