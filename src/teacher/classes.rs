//! Numbers the ways in which a lone reference reacts: by its output and its next state.

use rayon::prelude::*;

use crate::Letter;
use crate::circuit::{Lanes, Layout, Monitor, RowSet, Simulator};

/// The number of a reaction that has none yet.
const UNSEEN: u32 = u32::MAX;

pub struct Classes {
    layout: Layout,
    react: Simulator,
    seen: RowSet,
}

impl Classes {
    /// `None` unless the monitor follows one reference and has no other rule.
    pub fn new(monitor: &Monitor, layout: Layout, lanes: Lanes) -> Option<Self> {
        let ([outputs], [_]) = (&monitor.proposals[..], &monitor.rules[..]) else {
            return None;
        };
        let next = monitor.aig.next_state();
        let is_read = monitor.aig.cone(&next);
        if monitor
            .output_lits()
            .iter()
            .any(|output| is_read[output.node()])
        {
            return None;
        }
        let react = Simulator::new(&monitor.aig, layout, &[outputs.clone(), next], lanes);
        Some(Classes {
            layout,
            seen: RowSet::new(react.result_words()),
            react,
        })
    }

    /// Each batch has the latches of one state, and inputs to try there.
    pub fn number(&mut self, batches: &[(&[u64], &[Letter])]) -> Vec<Vec<u32>> {
        let words = self.react.result_words();
        let simulate = |&(state, inputs): &(&[u64], &[Letter])| {
            let mut rows = Vec::with_capacity(inputs.len() * self.layout.row_words());
            for input in inputs {
                self.layout
                    .push(&mut rows, state, input, &Letter::default());
            }
            let reactions = self.react.run(&rows);
            let number = |reaction| {
                self.seen
                    .find(reaction)
                    .map_or(UNSEEN, |number| number as u32)
            };
            let numbers: Vec<_> = reactions.chunks(words).map(number).collect();
            let unseen = numbers.contains(&UNSEEN).then_some(reactions);
            (numbers, unseen.unwrap_or_default())
        };
        let mut batches: Vec<_> = batches.par_iter().map(simulate).collect();
        // New numbers are given in order, so that they do not depend on the threads.
        for (numbers, reactions) in &mut batches {
            let pairs = numbers.iter_mut().zip(reactions.chunks(words));
            for (number, reaction) in pairs.filter(|(number, _)| **number == UNSEEN) {
                *number = self.seen.insert(reaction).0 as u32;
            }
        }
        batches.into_iter().map(|(numbers, _)| numbers).collect()
    }
}
