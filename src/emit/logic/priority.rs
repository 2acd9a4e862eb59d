//! Guards that differ between states only in where they enter one common list of tests.
//!
//! "The first test that holds, from the state's entry on" is then a carry chain, which can be built once for all
//! states, small or fast. Its signals are only offered to the decomposer, and a design is verified like any other.

use rustc_hash::FxHashMap;

use super::decompose::Decomposer;
use super::samples::Table;
use crate::circuit::Lit;
use crate::signal::{Cube, OrderedMap, bdd, prime};
use crate::{LetterSet, Mealy};

const SHORTEST_RING: usize = 3;
const MOST_STATES: usize = 2048;

const LONGEST_TEST: usize = 3;
/// The widest guards that are searched for the next test.
const CONTENDERS: usize = 3;

/// A few input bits at given values, such as `request[2] && enable[2]`.
type Test = Cube;

/// How the chain is built.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Chain {
    /// A token ripples through blocks of this many tests, and skips between blocks.
    Token(usize),
    /// The tests from the entry on are masked in, and two prefix trees decide.
    Mask,
}

/// A cyclic order of tests. State 0 enters at position 0.
pub struct Ring {
    tests: Vec<Test>,
    entries: Vec<usize>,
    /// The tests that come before the ring, each with the states that make it.
    vetoes: OrderedMap<Test, Vec<bool>>,
}

impl Ring {
    pub fn find(machine: &Mealy) -> Option<Self> {
        let states = Some(machine.states().len()).filter(|&states| states <= MOST_STATES)?;
        let first =
            Some(decision_list(machine, 0)).filter(|list| list.len() + 1 >= SHORTEST_RING)?;
        let lists: Vec<_> = [first]
            .into_iter()
            .chain((1..states).map(|state| decision_list(machine, state)))
            .collect();
        let mut counts: OrderedMap<&[Test], usize> = OrderedMap::default();
        lists
            .iter()
            .flat_map(|list| list.windows(2))
            .for_each(|pair| *counts.entry(pair).or_default() += 1);
        counts.sort_by_cached_key(|_, count| *count);
        let successors: FxHashMap<&Test, &Test> =
            counts.keys().map(|pair| (&pair[0], &pair[1])).collect();
        let mut tests = vec![lists[0][0].clone()];
        while let Some(&next) = successors.get(&tests[tests.len() - 1]) {
            if let Some(start) = tests.iter().position(|test| test == next) {
                tests.drain(..start);
                break;
            }
            tests.push(next.clone());
        }
        let position = |tests: &[Test], test: &Test| tests.iter().position(|own| own == test);
        let start = lists[0].iter().find_map(|test| position(&tests, test))?;
        tests.rotate_left(start);

        let mut ring = Ring {
            entries: vec![0; states],
            vetoes: OrderedMap::default(),
            tests,
        };
        let mut in_step = 0;
        for (state, list) in lists.iter().enumerate() {
            let Some((before, entry)) = list
                .iter()
                .enumerate()
                .find_map(|(at, test)| Some((at, position(&ring.tests, test)?)))
            else {
                continue;
            };
            ring.entries[state] = entry;
            list[..before].iter().for_each(|test| {
                ring.vetoes
                    .entry(test.clone())
                    .or_insert_with(|| vec![false; states])[state] = true
            });
            in_step += list[before..]
                .iter()
                .zip(ring.tests.iter().cycle().skip(entry))
                .filter(|(own, common)| own == common)
                .count();
        }
        (ring.len() >= SHORTEST_RING && 2 * in_step > lists.iter().map(Vec::len).sum())
            .then_some(ring)
    }

    pub fn len(&self) -> usize {
        self.tests.len()
    }

    /// Whether each state enters at `position`.
    pub fn pointer(&self, position: usize) -> Vec<bool> {
        self.entries
            .iter()
            .map(|&entry| entry == position)
            .collect()
    }

    /// Whether each state has entered by `position`. Entering at 0 may as well count as never: all tests then get
    /// their turn in the second lap.
    pub fn mask(&self, position: usize, zero_is_never: bool) -> Vec<bool> {
        self.entries
            .iter()
            .map(|&entry| entry <= position && !(zero_is_never && entry == 0))
            .collect()
    }

    /// Adds the chain's signals. `of_states` gives the table of a set of states.
    pub fn offer(
        &self,
        chain: Chain,
        zero_is_never: bool,
        gates: &mut Decomposer,
        of_states: impl Fn(&[bool]) -> Table,
    ) -> Option<()> {
        let all = of_states(&vec![true; self.entries.len()]);
        let column = |position| {
            if chain == Chain::Mask {
                self.mask(position, zero_is_never)
            } else {
                self.pointer(position)
            }
        };
        let columns: Vec<_> = (0..self.len())
            .map(column)
            .chain(self.vetoes.values().cloned())
            .collect();
        let mut entered = gates.functions(
            &columns
                .iter()
                .map(|column| of_states(column))
                .collect::<Vec<_>>(),
            &all,
        )?;
        let holds = |gates: &mut Decomposer, test: &Test| {
            test.iter().fold(Lit::TRUE, |all, &(bit, value)| {
                gates.and(all, gates.leaf(bit).is(value))
            })
        };
        let vetoes = self
            .vetoes
            .keys()
            .zip(entered.split_off(self.len()))
            .map(|(test, states)| {
                let test = holds(gates, test);
                gates.and(test, states)
            });
        let vetoes: Vec<_> = vetoes.collect();
        prefix_or(gates, &vetoes);
        let stage = |(test, entered): (&Test, Lit)| Stage {
            bit: test[0].0,
            holds: holds(gates, test),
            entered,
        };
        let stages: Vec<_> = self.tests.iter().zip(entered).map(stage).collect();
        match chain {
            Chain::Token(block) => token_chain(gates, &stages, block),
            Chain::Mask => mask_chain(gates, &stages),
        }
        Some(())
    }
}

/// One test of the ring in gates.
struct Stage {
    bit: usize,
    holds: Lit,
    /// The state's pointer or mask at this position.
    entered: Lit,
}

/// Short tests that each decide the transition once those before have failed, as far as there are such tests.
fn decision_list(machine: &Mealy, state: usize) -> Vec<Test> {
    // What is left of each guard, and of all inputs, after the tests so far.
    let mut open: Vec<_> = machine.states()[state]
        .iter()
        .map(|transition| transition.guard.clone())
        .map(|guard| (guard.share(), guard))
        .collect();
    let mut region = bdd::constant(true);
    let mut list: Vec<Test> = Vec::new();
    while open.len() > 1 && list.len() < 2 * machine.ports().inputs().len() {
        open.sort_by(|a, b| b.0.total_cmp(&a.0));
        let shape = |test: &Test| test.iter().map(|literal| literal.1).collect::<Vec<_>>();
        let tests = open
            .iter()
            .take(CONTENDERS)
            .enumerate()
            .filter_map(|(at, (_, guard))| {
                Some((at, prime(guard.bdd(), &region.and_not(guard.bdd()))?))
            });
        // At the end of a list the failure of a test decides as well, so the test that is like the last one wins.
        let rank = |(_, test): &(usize, Test)| {
            (
                list.last().map(shape) != Some(shape(test)),
                test.len(),
                std::cmp::Reverse(shape(test)),
            )
        };
        let Some((at, test)) = tests
            .filter(|(_, test)| test.len() <= LONGEST_TEST)
            .min_by_key(rank)
        else {
            break;
        };
        let holds = bdd::cube(test.iter().copied());
        let rest = LetterSet::from_bdd(open[at].1.width(), &open[at].1.bdd().and_not(&holds));
        open[at] = (rest.share(), rest);
        open.retain(|(_, guard)| !guard.is_empty());
        region = region.and_not(&holds);
        list.push(test);
    }
    list
}

/// The OR of each prefix, from the empty one to the whole, in groups of four.
fn prefix_or(gates: &mut Decomposer, signals: &[Lit]) -> Vec<Lit> {
    let group = |gates: &mut Decomposer, signals: &[Lit]| {
        let mut prefixes = vec![Lit::FALSE];
        signals
            .iter()
            .for_each(|&signal| prefixes.push(gates.or(prefixes[prefixes.len() - 1], signal)));
        prefixes
    };
    if signals.len() <= 4 {
        return group(gates, signals);
    }
    let groups: Vec<_> = signals
        .chunks(4)
        .map(|signals| group(gates, signals))
        .collect();
    let before = prefix_or(
        gates,
        &groups
            .iter()
            .map(|own| own[own.len() - 1])
            .collect::<Vec<_>>(),
    );
    let pairs = groups
        .iter()
        .zip(before)
        .flat_map(|(own, before)| own[1..].iter().map(move |&own| (before, own)));
    [Lit::FALSE]
        .into_iter()
        .chain(pairs.map(|(before, own)| gates.or(before, own)))
        .collect()
}

/// Whether any test holds before each stage, and whether any holds at all.
fn any_before(gates: &mut Decomposer, stages: &[Stage]) -> Vec<Lit> {
    prefix_or(
        gates,
        &stages.iter().map(|stage| stage.holds).collect::<Vec<_>>(),
    )
}

fn mask_chain(gates: &mut Decomposer, stages: &[Stage]) {
    let masked: Vec<_> = stages
        .iter()
        .map(|stage| gates.and(stage.holds, stage.entered))
        .collect();
    let (first_lap, second_lap) = (prefix_or(gates, &masked), any_before(gates, stages));
    let wraps = gates.describe(!first_lap[stages.len()], ("wraps_to", stages[0].bit));
    for (
        position,
        &Stage {
            bit,
            holds,
            entered,
        },
    ) in stages.iter().enumerate()
    {
        gates.describe(masked[position], ("masked", bit));
        gates.describe(first_lap[position], ("masked_before", bit));
        let earlier = gates.and(wraps, second_lap[position]);
        let is_beaten = gates.or(first_lap[position], earlier);
        gates.describe(is_beaten, ("winner_before", bit));
        let is_due = gates.or(entered, wraps);
        let contends = gates.and(holds, is_due);
        let wins = gates.and(contends, !is_beaten);
        gates.describe(wins, ("winner_is", bit));
    }
}

/// The token after the stages. `roles` name it at a stage and past it.
fn ripple(gates: &mut Decomposer, token: Lit, stages: &[Stage], roles: [&'static str; 2]) -> Lit {
    stages.iter().fold(token, |token, stage| {
        let here = gates.or(token, stage.entered);
        let wins = gates.and(here, stage.holds);
        let past = gates.and(here, !stage.holds);
        gates.describe(here, (roles[0], stage.bit));
        gates.describe(wins, ("winner_is", stage.bit));
        gates.describe(past, (roles[1], stage.bit))
    })
}

fn token_chain(gates: &mut Decomposer, stages: &[Stage], block: usize) {
    // A block passes the token on if it makes one, or if it gets one and lets it through.
    let pass = |gates: &mut Decomposer,
                token: Lit,
                &(makes, lets_through, last_bit): &(Lit, Lit, usize)| {
        let through = gates.and(token, lets_through);
        let passed = gates.or(makes, through);
        gates.describe(passed, ("carry_past", last_bit))
    };
    let summary = |own: &[Stage]| {
        let makes = ripple(gates, Lit::FALSE, own, ["starts_by", "starts_past"]);
        (
            makes,
            !any_before(gates, own)[own.len()],
            own[own.len() - 1].bit,
        )
    };
    let summaries: Vec<_> = stages.chunks(block).map(summary).collect();
    prefix_or(
        gates,
        &summaries
            .iter()
            .map(|summary| !summary.1)
            .collect::<Vec<_>>(),
    );
    // A token that comes round again meets only tests that have failed, so two laps are safe.
    let mut token = Lit::FALSE;
    for (index, own) in stages.chunks(block).enumerate() {
        if index == 0 || summaries.len() <= 4 {
            token = summaries[index..]
                .iter()
                .chain(&summaries[..index])
                .fold(Lit::FALSE, |token, summary| pass(gates, token, summary));
        }
        ripple(gates, token, own, ["turn_of", "turn_past"]);
        token = pass(gates, token, &summaries[index]);
    }
}
