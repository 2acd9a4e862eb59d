//! Decides which latches a symbolic search lists, and orders the BDD variables of the others and of the inputs.
//! A poor layout costs time, never correctness.

use petgraph::algo::tarjan_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::{Dfs, Walker};
use rustc_hash::FxHashSet;

use super::counter::{self, Counter};
use super::hold::lane;
use super::simulation::{RandomRuns, Values};
use crate::circuit::{Aig, Latch, Lit, Node};
use crate::signal::OrderedMap;

/// A feedback loop is control if it has this many latches, and influences at least one in that many of all. Registers
/// that pass data round reach only their own bit of each word.
const CONTROL_LOOP: usize = 3;
const CONTROL_SHARE: usize = 5;
/// A signal that more functions read than this selects; one that fewer read is selected.
const DATA_READERS: usize = 6;
/// Random cycles in which counters are looked for.
const CYCLES: usize = 192;
/// How often one latch is tried as the lowest bit of a counter.
const TRIES: usize = 6;

pub struct Layout {
    /// For each latch, whether its values are listed.
    pub is_listed: Vec<bool>,
    /// The inputs and the other latches, from the top of the BDDs down.
    pub order: Vec<Node>,
    pub counters: Vec<Counter>,
}

impl Layout {
    /// `goals` are the signals that the search looks at, beside the latches.
    pub fn new(aig: &Aig, goals: &[Lit]) -> Self {
        let samples = samples(aig);
        let mut counters = find_counters(aig, &samples);
        let pointers = take_pointers(&mut counters);
        let readers = readers(aig, goals);
        let mut is_listed = control(aig, &readers, &counters, &pointers);
        let captures = captures(aig, &readers);
        captures.keys().for_each(|&latch| is_listed[latch] = false);

        // Counters lie side by side, bit for bit, with the inputs that are loaded into each bit.
        let mut significance = OrderedMap::default();
        for (position, bit) in counters.iter().flat_map(|bits| bits.iter().enumerate()) {
            significance.insert(aig.latches[bit.latch].lit, position);
        }
        for (input, lit) in aig.inputs.iter().enumerate() {
            let is_read = |bit: &counter::CounterBit| readers[lit.node()].contains(&bit.latch);
            if counters.iter().flatten().any(is_read) {
                let position = loaded_into(aig, input, &counters, &samples);
                significance.extend(position.map(|position| (*lit, position)));
            }
        }
        significance.sort_by_key(|lit, &position| (position, *lit));

        let latches = aig.latches.iter().zip(&is_listed);
        let unlisted = latches.filter_map(|(latch, listed)| (!listed).then_some(latch.lit));
        let (mut selecting, selected): (Vec<_>, Vec<_>) = (aig.inputs.iter().copied())
            .chain(unlisted)
            .filter(|lit| !significance.contains_key(lit))
            .partition(|lit| readers[lit.node()].len() > DATA_READERS);
        selecting.sort_by_key(|lit| matches!(aig.nodes()[lit.node()], Node::Input(_)));

        let mut order = crate::signal::Interner::default();
        for lit in selecting {
            let is_capture = |latch: &usize| aig.latches[*latch].lit == lit;
            order.extend((!captures.keys().any(is_capture)).then_some(lit));
            let own = captures.iter().filter(|(_, input)| **input == lit);
            order.extend(own.map(|(&latch, _)| aig.latches[latch].lit));
        }
        order.extend(significance.keys());
        // Each bit of data is followed by the registers that take it, and each of those by its twin.
        let twins = twins(aig, &selected, &samples);
        let with_twin = |lit: Lit| std::iter::once(lit).chain(twins.get(&lit).copied());
        for &lit in &selected {
            order.extend(with_twin(lit));
            let takers = readers[lit.node()].iter().filter_map(|&at| {
                let latch = aig.latches.get(at)?;
                (!is_listed[at]).then_some(latch.lit)
            });
            order.extend(takers.flat_map(with_twin));
        }
        order.extend(captures.keys().map(|&latch| aig.latches[latch].lit));
        Layout {
            is_listed,
            counters,
            order: order.iter().map(|lit| aig.nodes()[lit.node()]).collect(),
        }
    }
}

/// The inputs and the latches of 64 runs in one cycle.
struct Sample {
    inputs: Vec<u64>,
    latches: Vec<u64>,
}

fn samples(aig: &Aig) -> Vec<Sample> {
    let mut runs = RandomRuns::new(aig);
    let sample = |_| {
        let latches = runs.latches().to_vec();
        let inputs = runs.step().0;
        Sample { inputs, latches }
    };
    (0..CYCLES).map(sample).collect()
}

/// For each latch among `lits`, another that mostly changes in the same cycles, if there is one. Two memories that are
/// equal take a small BDD only if their words alternate.
fn twins(aig: &Aig, lits: &[Lit], samples: &[Sample]) -> OrderedMap<Lit, Lit> {
    /// Each is compared with each.
    const MOST_LATCHES: usize = 256;

    let changes = |lit: &Lit| match aig.nodes()[lit.node()] {
        Node::Latch(at) => {
            let change = |pair: &[Sample]| pair[0].latches[at] ^ pair[1].latches[at];
            Some((*lit, Vec::from_iter(samples[1..].windows(2).map(change))))
        }
        _ => None,
    };
    let latches: Vec<_> = lits.iter().filter_map(changes).take(MOST_LATCHES).collect();
    let shared =
        |a: &[u64], b: &[u64]| -> u32 { a.iter().zip(b).map(|(a, b)| (a & b).count_ones()).sum() };
    let mut twins = OrderedMap::default();
    for (lit, own) in &latches {
        let others = latches.iter().filter(|(other, _)| other != lit);
        let nearest = others.max_by_key(|(_, theirs)| shared(own, theirs));
        let is_near = |(_, theirs): &&(Lit, Vec<u64>)| {
            3 * shared(own, theirs) > shared(own, own) + shared(theirs, theirs)
        };
        twins.extend(nearest.filter(is_near).map(|(twin, _)| (*lit, *twin)));
    }
    twins
}

/// The longest counters that run in the samples, without a bit in common.
fn find_counters(aig: &Aig, samples: &[Sample]) -> Vec<Counter> {
    /// A lowest bit toggles in all of this many samples in a row. Data does so too, but rarely.
    const TOGGLES: usize = 6;

    let mut found: Vec<Counter> = Vec::new();
    let none_left = |latch: &Latch| if can_toggle(aig, latch) { 0 } else { TRIES };
    let mut tries: Vec<_> = aig.latches.iter().map(none_left).collect();
    let mut random = fastrand::Rng::with_seed(0);
    for window in samples.chunks_exact(TOGGLES + 1) {
        let sample = &window[TOGGLES / 2];
        for (latch, tries) in tries.iter_mut().enumerate() {
            let toggled = window
                .windows(2)
                .map(|pair| pair[0].latches[latch] ^ pair[1].latches[latch]);
            let lanes = toggled.fold(u64::MAX, |all, lanes| all & lanes);
            if lanes == 0 || *tries >= TRIES {
                continue;
            }
            let turn = random.u32(..u64::BITS);
            let at = (lanes.rotate_right(turn).trailing_zeros() + turn) % u64::BITS;
            let (state, inputs) = (lane(&sample.latches, at), lane(&sample.inputs, at));
            let counter = counter::starting_at(aig, &state, &inputs, latch);
            *tries += 1;
            // Where a counter is loaded in every other cycle, its upper bits toggle all the time too.
            let counts = |bits: &Counter| {
                let toggles = |pair: &&[Sample]| {
                    let second = |sample: &Sample| sample.latches[bits[1].latch] >> at & 1;
                    second(&pair[0]) != second(&pair[1])
                };
                bits.len() > 1 && window.windows(2).filter(toggles).count() == TOGGLES / 2
            };
            found.extend(counter.filter(counts));
        }
    }
    // A bit of control that toggles and enables a counter looks like one more bit below its lowest.
    let is_long = |counter: &&Counter| counter.len() > CONTROL_LOOP;
    let lowest: Vec<_> = found.iter().filter(is_long).map(|bits| bits[0]).collect();
    found.retain(|counter| !counter.get(1).is_some_and(|bit| lowest.contains(bit)));
    found.sort_by_key(|counter| std::cmp::Reverse(counter.len()));
    let mut kept: Vec<Counter> = Vec::new();
    for counter in found.into_iter().filter(|bits| bits.len() > CONTROL_LOOP) {
        let is_taken = |latch| kept.iter().flatten().any(|bit| bit.latch == latch);
        if !counter.iter().any(|bit| is_taken(bit.latch)) {
            kept.push(counter);
        }
    }
    kept
}

/// Whether a latch reads itself through an odd number of inverters. One that stores data does not.
fn can_toggle(aig: &Aig, latch: &Latch) -> bool {
    let (mut pending, mut seen) = (vec![latch.next], FxHashSet::default());
    while let Some(lit) = pending.pop() {
        if seen.insert(lit)
            && let Node::And(a, b) = aig.nodes()[lit.node()]
        {
            pending.extend([a, b].map(|operand| operand.negate_if(lit.is_negated())));
        }
    }
    seen.contains(&!latch.lit)
}

/// For each node that is an input or a latch, the latches that read it, and then the goals, numbered on from those.
fn readers(aig: &Aig, goals: &[Lit]) -> Vec<Vec<usize>> {
    let mut readers = vec![Vec::new(); aig.nodes().len()];
    let mut visited_for = vec![usize::MAX; aig.nodes().len()];
    for (reader, &root) in aig.next_state().iter().chain(goals).enumerate() {
        let mut pending = vec![root.node()];
        while let Some(node) = pending.pop() {
            if std::mem::replace(&mut visited_for[node], reader) != reader {
                match aig.nodes()[node] {
                    Node::And(a, b) => pending.extend([a.node(), b.node()]),
                    _ => readers[node].push(reader),
                }
            }
        }
    }
    readers
}

/// The latches of the short counters, if those are few. They often address a memory, and are cheaper to list.
fn take_pointers(counters: &mut Vec<Counter>) -> Vec<usize> {
    const POINTER_BITS: usize = 5;
    const MOST_BITS: usize = 12;

    let short = counters.iter().filter(|bits| bits.len() <= POINTER_BITS);
    let latches: Vec<_> = short.flatten().map(|bit| bit.latch).collect();
    if latches.len() > MOST_BITS {
        return Vec::new();
    }
    counters.retain(|bits| bits.len() > POINTER_BITS);
    latches
}

/// Marks the pointers, the latches in feedback loops, and those that steer such latches or a counter.
fn control(
    aig: &Aig,
    readers: &[Vec<usize>],
    counters: &[Counter],
    pointers: &[usize],
) -> Vec<bool> {
    let count = aig.latches.len();
    let edges = aig.latches.iter().enumerate().flat_map(|(from, latch)| {
        let latches = readers[latch.lit.node()].iter().filter(|&&to| to < count);
        latches.map(move |&to| (from as u32, to as u32))
    });
    let graph = DiGraph::<(), ()>::from_edges(edges);
    let loops = tarjan_scc(&graph);
    let is_control = |members: &&Vec<NodeIndex>| {
        let steered = || Dfs::new(&graph, members[0]).iter(&graph).count();
        members.len() >= CONTROL_LOOP && steered() * CONTROL_SHARE >= count
    };
    let in_loops = loops.iter().filter(is_control);
    let counted = || counters.iter().flatten().map(|bit| bit.latch);
    let steered: Vec<_> = (in_loops.flatten().copied().map(NodeIndex::index))
        .chain(counted())
        .chain(pointers.iter().copied())
        .map(|latch| aig.latches[latch].lit)
        .collect();
    let steers = aig.influence(&steered);
    let mut is_control: Vec<_> = (aig.latches.iter())
        .map(|latch| steers[latch.lit.node()])
        .collect();
    counted().for_each(|latch| is_control[latch] = false);
    is_control
}

/// The latches that do little but sample an input of their own, with that input. A bus of them takes every value.
fn captures(aig: &Aig, readers: &[Vec<usize>]) -> OrderedMap<usize, Lit> {
    const MOST_OPERANDS: usize = 6;
    /// One for each version of the design.
    const MOST_SAMPLERS: usize = 2;
    /// A few are cheaper to list.
    const FEWEST_CAPTURES: usize = 4;

    let mut operands = vec![0; aig.latches.len()];
    for &reader in readers
        .iter()
        .flatten()
        .filter(|&&at| at < aig.latches.len())
    {
        operands[reader] += 1;
    }
    let mut captures = OrderedMap::default();
    for &input in &aig.inputs {
        let is_simple = |latch: &&usize| {
            operands
                .get(**latch)
                .is_some_and(|&count| count <= MOST_OPERANDS)
        };
        let samplers: Vec<_> = readers[input.node()].iter().filter(is_simple).collect();
        if samplers.len() <= MOST_SAMPLERS && readers[input.node()].len() > DATA_READERS {
            captures.extend(samplers.into_iter().map(|&latch| (latch, input)));
        }
    }
    captures.truncate(if captures.len() < FEWEST_CAPTURES {
        0
    } else {
        usize::MAX
    });
    captures
}

/// The position in a counter that a change of `input` mostly shows in, unless that is the lowest.
fn loaded_into(aig: &Aig, input: usize, counters: &[Counter], samples: &[Sample]) -> Option<usize> {
    const SAMPLES: usize = 24;

    let mut changes: Vec<_> = counters.iter().map(|bits| vec![0; bits.len()]).collect();
    for sample in samples.iter().take(SAMPLES) {
        let mut flipped = sample.inputs.clone();
        flipped[input] = !flipped[input];
        let [one, other] =
            [&sample.inputs, &flipped].map(|inputs| Values::new(aig, inputs, &sample.latches));
        for (bit, changes) in counters.iter().flatten().zip(changes.iter_mut().flatten()) {
            let next = aig.latches[bit.latch].next;
            *changes += (one.of(next) ^ other.of(next)).count_ones();
        }
    }
    changes.iter().find_map(|changes| {
        let total: u32 = changes.iter().sum();
        // Where one is subtracted on the way in, half of the changes are in higher bits.
        let position = changes.iter().position(|&own| 5 * own > 2 * total)?;
        (position > 0).then_some(position)
    })
}
