//! Runs a circuit on a held input until its outputs change, and leaps over the cycles in which only counters move.

use std::cell::RefCell;

use rustc_hash::FxHashMap;

use super::counter::{self, Counter};
use super::simulation::{Values, in_all_runs};
use crate::circuit::{Aig, Lit};
use crate::proof::sat::Sat;
use crate::{Budget, Result};

/// Cycles that are simulated one by one before a leap is tried: at first, and after one that failed. Working out a leap
/// costs about as much as the latter.
const SHORT_BURST: u64 = 6;
const BURST: u64 = 128;
/// Bursts after which outputs that have not changed are taken to stay.
const MOST_BURSTS: u32 = 512;
/// The solver's work for one leap.
const FUEL: u64 = 1 << 18;
/// What a unit of that costs, in evaluations of a gate.
const FUEL_WORK: u64 = 16;

/// The limit of a hold that ends only when the outputs change.
pub const FOREVER: u64 = u64::MAX;

/// One input, held in each of 64 runs.
pub struct Hold<'a> {
    pub aig: &'a Aig,
    pub outputs: &'a [Lit],
    pub inputs: &'a [u64],
    pub leaps: &'a Leaps,
    pub budget: &'a Budget,
}

/// The leaps that were worked out for one circuit and its outputs, by the latches and inputs that all runs shared.
#[derive(Default)]
pub struct Leaps(RefCell<FxHashMap<Vec<Option<bool>>, Plan>>);

/// The running counters, and for how many cycles nothing else happens.
struct Plan {
    counters: Vec<Counter>,
    plain: u64,
}

/// How a hold ended.
pub struct Rest {
    /// The cycles in which the outputs were those of the first, or the limit if there are more.
    pub cycles: u64,
    /// The latches after these cycles.
    pub state: Vec<u64>,
    /// The cycles that were really simulated, a leap counting as those that take as long.
    pub simulated: u64,
}

impl Hold<'_> {
    pub fn run(&self, state: &[u64], limit: u64) -> Result<Rest> {
        let mut rest = Rest {
            cycles: 0,
            state: state.to_vec(),
            simulated: 0,
        };
        let first = self.outputs_of(&Values::new(self.aig, self.inputs, state));
        let mut landmark = (rest.cycles, rest.state.clone());
        let mut length = SHORT_BURST;
        for burst in 1u32.. {
            self.budget.check()?;
            for _ in 0..length {
                let values = Values::new(self.aig, self.inputs, &rest.state);
                if rest.cycles == limit || self.outputs_of(&values) != first {
                    return Ok(rest);
                }
                let next = values.next_state(self.aig);
                rest.simulated += 1;
                rest.cycles = if next == rest.state {
                    limit
                } else {
                    rest.cycles + 1
                };
                rest.state = next;
                rest.skip_laps(&landmark, limit);
            }
            if burst == MOST_BURSTS && limit == FOREVER {
                rest.cycles = FOREVER;
            }
            if rest.cycles == limit {
                break;
            }
            let before = rest.cycles;
            match self.leap(&mut rest, &first, limit) {
                Leap::LanesDiffer if burst > 1 => return self.run_lanes_apart(state, limit),
                Leap::LanesDiffer | Leap::Done => rest.skip_laps(&landmark, limit),
            }
            length = if rest.cycles - before > SHORT_BURST {
                SHORT_BURST
            } else {
                BURST
            };
            // Brent's cycle detection: the landmark moves on ever more rarely.
            if burst.is_power_of_two() {
                landmark = (rest.cycles, rest.state.clone());
            }
        }
        Ok(rest)
    }

    fn outputs_of(&self, values: &Values) -> Vec<u64> {
        self.outputs.iter().map(|&lit| values.of(lit)).collect()
    }

    /// Moves the running counters on to the first cycle in which anything else would happen.
    fn leap(&self, rest: &mut Rest, first: &[u64], limit: u64) -> Leap {
        let values = Values::new(self.aig, self.inputs, &rest.state);
        let next = values.next_state(self.aig);
        let changes: Vec<_> = next.iter().zip(&rest.state).map(|(a, b)| a ^ b).collect();
        if !changes.iter().all(|&lanes| is_uniform(lanes)) {
            return Leap::LanesDiffer;
        }
        if self.outputs_of(&values) != first || limit - rest.cycles <= SHORT_BURST {
            return Leap::Done;
        }
        let shared = |&lanes: &u64| is_uniform(lanes).then_some(lanes != 0);
        let mut leaps = self.leaps.0.borrow_mut();
        let known = leaps.entry(rest.state.iter().chain(self.inputs).map(shared).collect());
        let Plan { counters, plain } = known.or_insert_with(|| {
            let mut fuel = FUEL;
            let counters = counter::running(self.aig, &lane(&rest.state, 0), &lane(self.inputs, 0));
            let plain = self.plain_cycles(&rest.state, &counters, &mut fuel);
            let solving = (FUEL - fuel) * FUEL_WORK / self.aig.nodes().len() as u64;
            rest.simulated += BURST.max(solving);
            Plan {
                counters,
                plain: plain.unwrap_or(0),
            }
        });
        let mut others_change = changes;
        for bit in counters.iter().flatten() {
            others_change[bit.latch] = 0;
            if !is_uniform(rest.state[bit.latch]) {
                return Leap::LanesDiffer;
            }
        }
        if others_change.iter().any(|&lanes| lanes != 0) {
            return Leap::Done;
        }
        let cycles = (*plain).min(limit - rest.cycles);
        for counter in counters {
            let count = count_of(counter, &rest.state).wrapping_add(cycles);
            for (position, bit) in counter.iter().enumerate() {
                rest.state[bit.latch] = in_all_runs((count >> position & 1 == 1) == bit.carries_at);
            }
        }
        rest.cycles += cycles;
        Leap::Done
    }

    /// For how many cycles the counters go up by one while all else does what it does now, whatever the values that
    /// differ between the runs. `None` if the solver cannot tell.
    fn plain_cycles(&self, state: &[u64], counters: &[Counter], fuel: &mut u64) -> Option<u64> {
        let width = counters.iter().map(Vec::len).max()?;
        let mut graph = Aig::new(width);
        let elapsed = graph.inputs.clone();
        let mut leaf = |&lanes: &u64| match is_uniform(lanes) {
            true => Lit::constant(lanes != 0),
            false => graph.input(),
        };
        let inputs: Vec<_> = self.inputs.iter().map(&mut leaf).collect();
        let now: Vec<_> = state.iter().map(&mut leaf).collect();
        let (mut later, mut expected) = (now.clone(), now.clone());
        for counter in counters {
            let count = count_of(counter, state);
            for (latches, count) in [(&mut later, count), (&mut expected, count + 1)] {
                for (bit, sum) in counter.iter().zip(plus(&mut graph, &elapsed, count)) {
                    latches[bit.latch] = sum.is(bit.carries_at);
                }
            }
        }
        let roots = [&self.aig.next_state(), self.outputs].concat();
        let mut usual = graph.instantiate(self.aig, &inputs, &now, &roots);
        for bit in counters.iter().flatten() {
            usual[bit.latch] = expected[bit.latch];
        }
        let actual = graph.instantiate(self.aig, &inputs, &later, &roots);
        let deviates = graph.differ(&usual, &actual);

        let (graph, deviates) = graph.extract(&[deviates]);
        let mut sat = super::miter_solver(&graph, &deviates, *fuel, self.budget);
        let cycles = least(&mut sat, &graph.inputs[..width]);
        *fuel = *sat.fuel();
        cycles
    }

    /// Runs whose counters are out of step cannot leap together.
    fn run_lanes_apart(&self, state: &[u64], limit: u64) -> Result<Rest> {
        let mut distinct = crate::signal::OrderedMap::<_, u64>::default();
        for at in 0..u64::BITS {
            *distinct
                .entry((lane(state, at), lane(self.inputs, at)))
                .or_default() |= 1 << at;
        }
        let alone = |(state, inputs): &(Vec<bool>, Vec<bool>), limit| {
            let spread = |bits: &[bool]| Vec::from_iter(bits.iter().map(|&bit| in_all_runs(bit)));
            let inputs = &spread(inputs);
            Hold { inputs, ..*self }.run(&spread(state), limit)
        };
        let mut rest = Rest {
            cycles: limit,
            state: vec![0; state.len()],
            simulated: 0,
        };
        for start in distinct.keys() {
            rest.cycles = alone(start, rest.cycles)?.cycles;
        }
        for (start, lanes) in &distinct {
            let own = alone(start, rest.cycles)?;
            rest.simulated += 2 * own.simulated;
            for (latch, value) in rest.state.iter_mut().zip(own.state) {
                *latch |= value & lanes;
            }
        }
        Ok(rest)
    }
}

/// The least number that `bits` can spell, found from the highest bit down, or [`FOREVER`] if there is no solution.
fn least(sat: &mut Sat, bits: &[Lit]) -> Option<u64> {
    if !sat.solve(&[])? {
        return Some(FOREVER);
    }
    let mut number = 0;
    for (position, &bit) in bits.iter().enumerate().rev() {
        let is_needed = !sat.solve(&[sat.literal(!bit)])?;
        sat.add([sat.literal(bit.is(is_needed))]);
        number |= u64::from(is_needed) << position;
    }
    Some(number)
}

enum Leap {
    /// The counters were moved on as far as possible, which may be not at all.
    Done,
    LanesDiffer,
}

impl Rest {
    /// Back at an earlier state, the run repeats itself.
    fn skip_laps(&mut self, (cycles, state): &(u64, Vec<u64>), limit: u64) {
        if self.cycles > *cycles && self.state == *state {
            let left = match limit {
                FOREVER => 0,
                _ => (limit - self.cycles) % (self.cycles - cycles),
            };
            self.cycles = limit - left;
        }
    }
}

fn is_uniform(lanes: u64) -> bool {
    lanes == 0 || lanes == u64::MAX
}

pub fn lane(signals: &[u64], at: u32) -> Vec<bool> {
    signals.iter().map(|lanes| lanes >> at & 1 == 1).collect()
}

/// The counter's value, read so that it goes up.
fn count_of(counter: &Counter, state: &[u64]) -> u64 {
    let bits = counter.iter().rev();
    bits.fold(0, |count, bit| {
        count << 1 | u64::from((state[bit.latch] != 0) == bit.carries_at)
    })
}

/// The sum of a vector and a constant, in the vector's width.
pub fn plus(aig: &mut Aig, bits: &[Lit], constant: u64) -> Vec<Lit> {
    let mut carry = Lit::FALSE;
    let mut sum = Vec::new();
    for (position, &bit) in bits.iter().enumerate() {
        let addend = constant >> position & 1 == 1;
        sum.push(aig.xor(bit, carry).negate_if(addend));
        carry = match addend {
            true => aig.or(bit, carry),
            false => aig.and(bit, carry),
        };
    }
    sum
}
