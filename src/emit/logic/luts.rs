//! An estimate of the four-input look-up tables that an FPGA flow will need, by area flow over cuts.

use smallvec::{SmallVec, smallvec};

use super::decompose::{Decomposer, Greed};
use super::design::gates;
use super::samples::Table;
use crate::Budget;
use crate::circuit::{Aig, Circuit, Lit, Node};

const LUT_INPUTS: usize = 4;
const CUTS_KEPT: usize = 5;
/// Area flow is a fraction of a table, kept in whole numbers so that every platform agrees.
const UNIT: u64 = 1 << 16;

/// Logic on up to this many inputs and flip-flops is taken to be rebuilt from its truth table.
const REBUILT_LEAVES: usize = 12;

#[derive(Clone)]
struct Cut {
    flow: u64,
    depth: usize,
    leaves: SmallVec<[u32; 2 * LUT_INPUTS]>,
}

/// The tables for logic that nothing has optimized yet, as a synthesis tool would. That keeps the function of every
/// flip-flop, also in the codes that no state has.
pub fn after_synthesis(circuit: &Circuit, budget: &Budget) -> usize {
    let (aig, inputs) = (&circuit.aig, circuit.aig.inputs.len());
    let roots = [circuit.outputs.clone(), aig.next_state()].concat();
    let (as_written, leaves) = (estimate(aig, &roots).0, inputs + aig.latches.len());
    if leaves > REBUILT_LEAVES {
        return as_written;
    }
    let words = 0..(1_usize << leaves).div_ceil(64);
    let lanes = |leaf: usize, word: usize| {
        (0..64).fold(0, |lanes, lane| {
            lanes | (((64 * word + lane) >> leaf & 1) as u64) << lane
        })
    };
    let rows: Vec<Vec<u64>> = words
        .map(|word| (0..leaves).map(|leaf| lanes(leaf, word)).collect())
        .collect();
    let values: Vec<_> = rows
        .iter()
        .map(|row| aig.evaluate(&row[..inputs], &row[inputs..]))
        .collect();
    let leaves: Vec<Table> = (0..leaves)
        .map(|leaf| rows.iter().map(|row| row[leaf]).collect())
        .collect();
    let table = |&root: &Lit| values.iter().map(|value| value(root)).collect::<Table>();
    let wanted: Vec<_> = roots.iter().map(table).collect();
    let rebuilt = |greed| {
        let mut gates = Decomposer::new(&leaves, rows.len(), greed, aig.gate_count(), budget);
        let roots = gates.functions(&wanted, &table(&Lit::TRUE))?;
        let (aig, roots) = gates.finish().0.extract(&roots);
        Some(estimate(&aig, &roots).0)
    };
    Greed::FROM_NOTHING
        .into_iter()
        .filter_map(rebuilt)
        .fold(as_written, usize::min)
}

/// The tables, and the most of them on one path.
pub fn estimate(aig: &Aig, roots: &[Lit]) -> (usize, usize) {
    let cuts = cuts(aig, roots);
    let mut is_used = vec![false; cuts.len()];
    roots.iter().for_each(|root| is_used[root.node()] = true);
    let mut tables = 0;
    for at in (0..cuts.len()).rev() {
        if let (true, [best, _, ..]) = (is_used[at], &cuts[at][..]) {
            tables += 1;
            best.leaves
                .iter()
                .for_each(|&leaf| is_used[leaf as usize] = true);
        }
    }
    let depths = roots.iter().map(|root| cuts[root.node()][0].depth);
    (tables, depths.max().unwrap_or(0))
}

/// For each node its best cuts, and last the cut of the node alone, which carries its share of the flow.
fn cuts(aig: &Aig, roots: &[Lit]) -> Vec<Vec<Cut>> {
    let mut readers = vec![0; aig.nodes().len()];
    let operands = gates(aig).flat_map(|(_, operands)| operands);
    operands
        .chain(roots.iter().copied())
        .for_each(|lit| readers[lit.node()] += 1);
    let mut cuts: Vec<Vec<Cut>> = Vec::new();
    for (at, node) in aig.nodes().iter().enumerate() {
        let mut own = match *node {
            Node::And(a, b) => joined(&cuts, a.node(), b.node()),
            _ => Vec::new(),
        };
        own.push(Cut {
            flow: own.first().map_or(0, |best| best.flow / readers[at].max(1)),
            depth: own.first().map_or(0, |best| best.depth),
            leaves: smallvec![at as u32],
        });
        cuts.push(own);
    }
    cuts
}

/// The best unions of a cut of one node with a cut of the other.
fn joined(cuts: &[Vec<Cut>], first: usize, second: usize) -> Vec<Cut> {
    let mut joined = Vec::new();
    for left in &cuts[first] {
        for right in &cuts[second] {
            let mut leaves = left.leaves.clone();
            leaves.extend(
                right
                    .leaves
                    .iter()
                    .copied()
                    .filter(|leaf| !left.leaves.contains(leaf)),
            );
            if leaves.len() <= LUT_INPUTS {
                leaves.sort_unstable();
                let alone = || leaves.iter().filter_map(|&leaf| cuts[leaf as usize].last());
                let flow = UNIT + alone().map(|cut| cut.flow).sum::<u64>();
                let depth = 1 + alone().map(|cut| cut.depth).max().unwrap_or(0);
                joined.push(Cut {
                    flow,
                    depth,
                    leaves,
                });
            }
        }
    }
    let rank = |cut: &Cut| (cut.flow, cut.depth, cut.leaves.len());
    joined.sort_by(|a, b| (rank(a), &a.leaves).cmp(&(rank(b), &b.leaves)));
    joined.dedup_by(|a, b| a.leaves == b.leaves);
    joined.truncate(CUTS_KEPT);
    joined
}
