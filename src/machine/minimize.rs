//! Partition refinement on guards, and the canonical numbering.

use itertools::Itertools;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::{Transition, reachable};
use crate::signal::Interner;
use crate::{Budget, Letter, LetterSet, Result};

/// A transition as numbers. The order of the fields puts parallel arrows side by side.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Arrow {
    output: usize,
    /// A state, or in a signature, a block.
    next: usize,
    guard: usize,
}

#[derive(Default)]
struct Guards {
    sets: Interner<LetterSet>,
    unions: FxHashMap<(usize, usize), usize>,
}

impl Guards {
    fn union(&mut self, a: usize, b: usize) -> usize {
        let make = || self.sets.insert_full(self.sets[a].union(&self.sets[b])).0;
        *self.unions.entry((a, b)).or_insert_with(make)
    }

    /// The arrows with their targets replaced by blocks, and then one arrow for each output and block.
    fn signature(&mut self, arrows: &[Arrow], block_of: &[usize]) -> Vec<Arrow> {
        let into_block = |arrow: &Arrow| Arrow {
            next: block_of[arrow.next],
            ..*arrow
        };
        let mut signature: Vec<_> = arrows.iter().map(into_block).collect();
        signature.sort_unstable();
        signature.dedup_by(|later, kept| {
            let is_parallel = (later.output, later.next) == (kept.output, kept.next);
            if is_parallel {
                kept.guard = self.union(kept.guard, later.guard);
            }
            is_parallel
        });
        signature
    }
}

/// States that nothing has told apart so far.
#[derive(Default)]
struct Block {
    size: usize,
    signature: Vec<Arrow>,
}

/// A state with its block and its signature. The order of the fields puts states that stay together side by side.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Signed {
    block: usize,
    signature: Vec<Arrow>,
    state: usize,
}

struct Partition<'a> {
    guards: Guards,
    outputs: Interner<&'a Letter>,
    /// For each state.
    arrows: Vec<Vec<Arrow>>,
    predecessors: Vec<Vec<usize>>,
    block_of: Vec<usize>,
    blocks: Vec<Block>,
}

/// The minimal machine for state 0. States are numbered breadth-first, and transitions are ordered by their guards'
/// first letters; both depend on the behaviour alone.
pub fn minimize(states: &[Vec<Transition>], budget: &Budget) -> Result<Vec<Vec<Transition>>> {
    let mut partition = Partition::new(states);
    // Only states with a successor that moved are looked at again, so long chains stay cheap.
    let mut touched: Vec<_> = (0..states.len()).collect();
    while !touched.is_empty() {
        budget.check()?;
        touched = partition.refine(&touched);
    }
    Ok(partition.into_machine())
}

impl<'a> Partition<'a> {
    /// One block for each set of outputs that a state can give. A coarser start would take many unions of guards.
    fn new(states: &'a [Vec<Transition>]) -> Self {
        let mut partition = Partition {
            guards: Guards::default(),
            outputs: Interner::default(),
            arrows: vec![Vec::new(); states.len()],
            predecessors: vec![Vec::new(); states.len()],
            block_of: Vec::new(),
            blocks: Vec::new(),
        };
        for (state, transitions) in states.iter().enumerate() {
            for transition in transitions {
                let (output, _) = partition.outputs.insert_full(&transition.output);
                let (guard, _) = partition.guards.sets.insert_full(transition.guard.clone());
                let next = transition.next;
                partition.arrows[state].push(Arrow {
                    output,
                    next,
                    guard,
                });
                partition.predecessors[next].push(state);
            }
        }
        let mut output_sets = Interner::default();
        for arrows in &partition.arrows {
            let outputs = arrows
                .iter()
                .map(|arrow| arrow.output)
                .sorted_unstable()
                .dedup();
            let (block, is_new) = output_sets.insert_full(outputs.collect_vec());
            partition.blocks.extend(is_new.then(Block::default));
            partition.blocks[block].size += 1;
            partition.block_of.push(block);
        }
        partition
    }

    /// Moves those of the states whose signature is no longer their block's, and gives the predecessors of these.
    fn refine(&mut self, states: &[usize]) -> Vec<usize> {
        let sign = |&state: &usize| Signed {
            block: self.block_of[state],
            signature: self.guards.signature(&self.arrows[state], &self.block_of),
            state,
        };
        let mut signed: Vec<_> = states.iter().map(sign).collect();
        signed.sort_unstable();
        let mut parts: Vec<_> = signed
            .chunk_by(|a, b| a.block == b.block && a.signature == b.signature)
            .collect();
        // The largest part comes last, and keeps the block if no other state is left in it.
        parts.sort_by_key(|part| part.len());
        let mut touched = Vec::new();
        for part in parts {
            let (old, signature) = (&mut self.blocks[part[0].block], &part[0].signature);
            if old.size == part.len() {
                old.signature.clone_from(signature);
            } else if old.signature != *signature {
                old.size -= part.len();
                for member in part {
                    self.block_of[member.state] = self.blocks.len();
                    touched.extend(&self.predecessors[member.state]);
                }
                self.blocks.push(Block {
                    size: part.len(),
                    signature: signature.clone(),
                });
            }
        }
        touched.sort_unstable();
        touched.dedup();
        touched
    }

    /// One state for each block that can be reached, in the canonical order.
    fn into_machine(mut self) -> Vec<Vec<Transition>> {
        /// Fewer guards than this do not pay for another thread.
        const GUARDS_PER_THREAD: usize = 1024;

        let guards = (0..self.guards.sets.len())
            .into_par_iter()
            .with_min_len(GUARDS_PER_THREAD);
        let firsts: Vec<_> = guards
            .map(|guard| self.guards.sets[guard].first())
            .collect();
        for block in &mut self.blocks {
            block.signature.sort_by_key(|arrow| &firsts[arrow.guard]);
        }
        let arrows = |block: usize| self.blocks[block].signature.iter();
        let (order, position) = reachable(self.blocks.len(), self.block_of[0], |block| {
            arrows(block).map(|arrow| arrow.next)
        });
        let transition = |arrow: &Arrow| {
            Some(Transition {
                guard: self.guards.sets[arrow.guard].clone(),
                output: self.outputs[arrow.output].clone(),
                next: position[arrow.next]?,
            })
        };
        let transitions = |block| arrows(block).filter_map(transition).collect();
        order.into_iter().map(transitions).collect()
    }
}
