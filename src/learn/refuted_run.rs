//! The environment's strategy for a target that one word of inputs refutes, found with no search.

use super::Strategy;
use super::oracle::Oracle;
use crate::{Budget, Letter, Result, Teacher};

/// The outputs of one cycle that are followed at most.
const MOST_REPLIES: usize = 256;

/// The cycle of the word that allows no output, and the strategy that plays the word. `None` if the word can be
/// answered, or if other outputs on the way might answer it.
pub fn refute_along(
    teacher: &mut dyn Teacher,
    inputs: &[Letter],
    budget: &Budget,
) -> Result<Option<(usize, Strategy)>> {
    let root = teacher.root();
    let responses = teacher.responses(&[(root, inputs)])?.concat();
    if responses.len() == inputs.len() {
        return Ok(None);
    }
    let mut oracle = Oracle::new(teacher, budget);
    let prefixes = [root]
        .into_iter()
        .chain(responses.iter().map(|response| response.next));
    let steps: Vec<_> = prefixes.zip(inputs).collect();
    for (prefix, input) in steps.into_iter().rev() {
        let input = oracle.input_id(input.clone());
        let replies = oracle.replies(prefix, input, MOST_REPLIES)?;
        if replies.len() == MOST_REPLIES || !replies.iter().all(|reply| oracle.is_lost(reply.1)) {
            return Ok(None);
        }
        oracle.lose(prefix, input);
    }
    Ok(Some((responses.len(), Strategy::extract(&mut oracle)?)))
}
