//! The deadlines that make safety rules of eventualities.

use crate::circuit::Rule;
use crate::{Error, Options, Result, limits};

/// The deadlines that are tried when none is set.
pub const DEADLINES: [usize; 15] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 16, 20, 24, 32];

pub fn deadlines(options: &Options) -> Result<Vec<usize>> {
    match options.bound {
        Some(bound) if bound > limits::TIME_STEPS => Err(Error::input(format!(
            "the bound {bound} passes the limit of {} steps",
            limits::TIME_STEPS
        ))),
        Some(bound) => Ok(vec![bound]),
        None => Ok(DEADLINES.to_vec()),
    }
}

/// In words, how the rules are stronger than their specs.
pub fn describe(rules: &[Rule], deadline: usize) -> Option<String> {
    let mut changes = Vec::new();
    if rules.iter().any(|rule| rule.strengthening.assumptions) {
        changes.push("guarantees are kept until an assumption has failed".to_owned());
    }
    if rules.iter().any(|rule| rule.strengthening.deadlines) {
        let plural = if deadline == 1 { "" } else { "s" };
        changes.push(format!(
            "each eventuality is met within {deadline} cycle{plural}"
        ));
    }
    (!changes.is_empty()).then(|| changes.join(", and "))
}
