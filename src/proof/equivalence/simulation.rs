//! Random runs from the start state, 64 at a time.

use fastrand::Rng;

use crate::circuit::{Aig, Lit, Node};
use crate::{Budget, Letter, Result};

/// Gate evaluations in one exploration, and the bounds on its length.
const WORK: usize = 1 << 22;
const FEWEST_CYCLES: usize = 64;
const MOST_CYCLES: usize = 2048;
/// An input is redrawn in one cycle of 2 to the power of one of these, so that some runs hold their inputs for long.
const HOLD_EXPONENTS: [u32; 4] = [0, 0, 3, 7];

/// The value of every node in 64 runs.
pub struct Values(Vec<u64>);

impl Values {
    pub fn new(aig: &Aig, inputs: &[u64], latches: &[u64]) -> Self {
        let mut values = Values(Vec::with_capacity(aig.nodes().len()));
        for node in aig.nodes() {
            values.0.push(match *node {
                Node::False => 0,
                Node::Input(index) => inputs[index],
                Node::Latch(index) => latches[index],
                Node::And(a, b) => values.of(a) & values.of(b),
            });
        }
        values
    }

    pub fn of(&self, lit: Lit) -> u64 {
        self.0[lit.node()] ^ in_all_runs(lit.is_negated())
    }

    pub fn next_state(&self, aig: &Aig) -> Vec<u64> {
        aig.latches
            .iter()
            .map(|latch| self.of(latch.next))
            .collect()
    }
}

pub fn in_all_runs(value: bool) -> u64 {
    u64::from(value).wrapping_neg()
}

pub fn start_state(aig: &Aig) -> Vec<u64> {
    aig.latches
        .iter()
        .map(|latch| in_all_runs(latch.start))
        .collect()
}

/// 64 runs from the start state, on inputs that are the same each time.
pub struct RandomRuns<'a> {
    aig: &'a Aig,
    random: Rng,
    stimuli: Vec<Stimulus>,
    latches: Vec<u64>,
}

impl<'a> RandomRuns<'a> {
    pub fn new(aig: &'a Aig) -> Self {
        let mut random = Rng::with_seed(0);
        let stimuli = aig.inputs.iter().map(|_| Stimulus::new(&mut random));
        RandomRuns {
            aig,
            stimuli: stimuli.collect(),
            random,
            latches: start_state(aig),
        }
    }

    pub fn latches(&self) -> &[u64] {
        &self.latches
    }

    /// Runs one cycle, and gives its inputs and values.
    pub fn step(&mut self) -> (Vec<u64>, Values) {
        let stimuli = self.stimuli.iter_mut();
        let inputs: Vec<_> = stimuli.map(|input| input.draw(&mut self.random)).collect();
        let values = Values::new(self.aig, &inputs, &self.latches);
        self.latches = values.next_state(self.aig);
        (inputs, values)
    }
}

/// Shows each cycle to `watch`. Stops with the inputs of a run in which `bad` holds, if it meets one.
pub fn explore(
    aig: &Aig,
    bad: Lit,
    mut watch: impl FnMut(&Values),
    budget: &Budget,
) -> Result<Option<Vec<Letter>>> {
    let mut runs = RandomRuns::new(aig);
    let mut history: Vec<Vec<u64>> = Vec::new();
    for _ in 0..(WORK / aig.nodes().len()).clamp(FEWEST_CYCLES, MOST_CYCLES) {
        budget.check()?;
        let (inputs, values) = runs.step();
        history.push(inputs);
        if values.of(bad) != 0 {
            let run = values.of(bad).trailing_zeros();
            let letter =
                |inputs: &Vec<u64>| inputs.iter().map(|input| input >> run & 1 == 1).collect();
            return Ok(Some(history.iter().map(letter).collect()));
        }
        watch(&values);
    }
    Ok(None)
}

/// One input in 64 runs. In some it is nearly always at one level, so that a reset or a clear lets the design work.
struct Stimulus {
    /// The runs in which the input leans to a level, and that level.
    leans: u64,
    level: u64,
    value: u64,
}

impl Stimulus {
    /// A leaning input leaves its level in one draw of 2 to the power of this.
    const LEAN_EXPONENT: u32 = 8;

    fn new(random: &mut Rng) -> Self {
        Stimulus {
            leans: random.u64(..),
            level: random.u64(..),
            value: random.u64(..),
        }
    }

    fn draw(&mut self, random: &mut Rng) -> u64 {
        let mut rare = |exponent| (0..exponent).fold(u64::MAX, |mask, _| mask & random.u64(..));
        let leaning = self.level ^ rare(Self::LEAN_EXPONENT);
        let fresh = self.leans & leaning | !self.leans & rare(1);
        let mut redrawn = 0;
        for (quarter, exponent) in HOLD_EXPONENTS.into_iter().enumerate() {
            redrawn |= rare(exponent) & 0xffff << (16 * quarter);
        }
        self.value = redrawn & fresh | !redrawn & self.value;
        self.value
    }
}
