//! Partition refinement on guards, and the canonical numbering.

use rustc_hash::FxHashMap;

use super::{Transition, reachable};
use crate::signal::Interner;
use crate::{Budget, LetterSet, Result};

/// A transition as numbers: its output, its target and its guard.
type Arrow = [usize; 3];

#[derive(Default)]
struct Guards {
    sets: Interner<LetterSet>,
    unions: FxHashMap<(usize, usize), usize>,
}

impl Guards {
    /// The arrows with their targets replaced by blocks, and then one arrow for each output and block.
    fn signature(&mut self, arrows: &[Arrow], block: &[usize]) -> Vec<Arrow> {
        let mut signature: Vec<_> = arrows
            .iter()
            .map(|&[output, next, guard]| [output, block[next], guard])
            .collect();
        signature.sort_unstable();
        signature.dedup_by(|later, kept| {
            let parallel = later[..2] == kept[..2];
            if parallel {
                let union = || {
                    self.sets
                        .insert_full(self.sets[kept[2]].union(&self.sets[later[2]]))
                        .0
                };
                kept[2] = *self.unions.entry((kept[2], later[2])).or_insert_with(union);
            }
            parallel
        });
        signature
    }
}

/// The minimal machine for state 0. States are numbered breadth-first, and transitions are ordered by their guards'
/// first letters; both depend on the behaviour alone.
pub fn minimize(states: &[Vec<Transition>], budget: &Budget) -> Result<Vec<Vec<Transition>>> {
    let (mut guards, mut outputs) = (Guards::default(), Interner::default());
    let mut predecessors = vec![Vec::new(); states.len()];
    let mut arrows = vec![Vec::new(); states.len()];
    for (state, transitions) in states.iter().enumerate() {
        for Transition {
            guard,
            output,
            next,
        } in transitions
        {
            arrows[state].push([
                outputs.insert_full(output).0,
                *next,
                guards.sets.insert_full(guard.clone()).0,
            ]);
            predecessors[*next].push(state);
        }
    }
    // Only states with a successor that moved are looked at again, so long chains stay cheap.
    let mut block = vec![0; states.len()];
    let mut blocks = vec![(states.len(), Vec::new())];
    let mut touched: Vec<_> = (0..states.len()).collect();
    while !touched.is_empty() {
        budget.check()?;
        let mut signed: Vec<_> = touched
            .drain(..)
            .map(|state| {
                (
                    block[state],
                    guards.signature(&arrows[state], &block),
                    state,
                )
            })
            .collect();
        signed.sort_unstable();
        let mut parts: Vec<_> = signed.chunk_by(|a, b| (a.0, &a.1) == (b.0, &b.1)).collect();
        // The largest part comes last, and keeps the block if no other state is left in it.
        parts.sort_by_key(|part| part.len());
        for part in parts {
            let (old, signature, _) = &part[0];
            if blocks[*old].0 == part.len() {
                blocks[*old].1.clone_from(signature);
            } else if blocks[*old].1 != *signature {
                blocks[*old].0 -= part.len();
                for &(.., state) in part {
                    block[state] = blocks.len();
                    touched.extend(&predecessors[state]);
                }
                blocks.push((part.len(), signature.clone()));
            }
        }
        touched.sort_unstable();
        touched.dedup();
    }
    let firsts: Vec<_> = guards.sets.iter().map(LetterSet::first).collect();
    blocks
        .iter_mut()
        .for_each(|(_, arrows)| arrows.sort_by_key(|arrow| &firsts[arrow[2]]));
    let (order, position) = reachable(blocks.len(), block[0], |at| {
        blocks[at].1.iter().map(|arrow| arrow[1])
    });
    let transition = |&[output, next, guard]: &Arrow| {
        Some(Transition {
            guard: guards.sets[guard].clone(),
            output: outputs[output].clone(),
            next: position[next]?,
        })
    };
    Ok(order
        .iter()
        .map(|&at| blocks[at].1.iter().filter_map(transition).collect())
        .collect())
}
