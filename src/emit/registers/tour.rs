//! Inputs for a block's test bench. They take the transitions of each listed control with random data, and wait for
//! the timers to run out.

use fastrand::Rng;
use rustc_hash::FxHashMap;

use crate::circuit::{Circuit, RESET_CYCLES};
use crate::emit::verilog::Run;
use crate::machine::Effect;
use crate::machine::registers::{Action, Block, Condition, Control, Part};
use crate::proof::equivalence::{Hold, Leaps, Values, in_all_runs, start_state};
use crate::{Budget, Letter, Result, Step, Transition};

/// Steps for each transition of a control, and bounds on the steps for one part.
const STEPS_PER_TRANSITION: usize = 8;
const FEWEST_STEPS: usize = 400;
const MOST_STEPS: usize = 8_000;
/// The cycles that all waits may take together, so that the bench ends within a minute or so.
const WAITING_CYCLES: u64 = 4_200_000;
/// Where a reset restarts the block, this share of the steps follows a second one.
const SECOND_RUN_SHARE: usize = 8;

pub struct Tour {
    pub runs: Vec<Run>,
    /// Whether a long reset comes before each run.
    pub restarts: bool,
    /// The transitions of the listed controls: those that the runs take, and all.
    pub taken: usize,
    pub transitions: usize,
}

/// `circuit` is one for the block's machine.
pub fn plan(block: &Block, circuit: &Circuit, budget: &Budget) -> Result<Tour> {
    let module = &block.module;
    let mut walker = Walker {
        block,
        circuit,
        latches: Vec::new(),
        controls: Vec::new(),
        visits: FxHashMap::default(),
        waiting: WAITING_CYCLES,
        random: Rng::with_seed(0),
        leaps: Leaps::default(),
        budget,
    };
    let is_plain = matches!(module.effect(), Effect::Synchronous | Effect::Asynchronous);
    let mut runs = Vec::new();
    for share in [1, SECOND_RUN_SHARE]
        .into_iter()
        .take(1 + usize::from(is_plain))
    {
        walker.restart()?;
        let mut run = Run::default();
        for (at, part) in block.machine.parts.iter().enumerate() {
            let steps = (transitions(part) * STEPS_PER_TRANSITION)
                .clamp(FEWEST_STEPS / block.machine.parts.len(), MOST_STEPS);
            (0..steps / share).try_for_each(|_| walker.explore(at, &mut run))?;
        }
        runs.push(run);
    }
    Ok(Tour {
        runs,
        restarts: module.effect() != Effect::Ignored,
        taken: walker.visits.len(),
        transitions: block.machine.parts.iter().map(transitions).sum(),
    })
}

fn transitions(part: &Part) -> usize {
    match &part.control {
        Control::Listed(machine) => machine.states().iter().map(Vec::len).sum(),
        Control::Flags(_) => 0,
    }
}

/// Where one part is.
#[derive(Clone, Copy)]
struct Position {
    state: usize,
    count: u64,
}

struct Walker<'a> {
    block: &'a Block,
    circuit: &'a Circuit,
    latches: Vec<u64>,
    controls: Vec<Position>,
    /// How often a transition was taken, by its part, its state and its position.
    visits: FxHashMap<[usize; 3], usize>,
    waiting: u64,
    random: Rng,
    leaps: Leaps,
    budget: &'a Budget,
}

impl Walker<'_> {
    fn restart(&mut self) -> Result<()> {
        let start = |part: &Part| Position {
            state: 0,
            count: part.timer.as_ref().map_or(0, |timer| timer.start),
        };
        self.controls = self.block.machine.parts.iter().map(start).collect();
        self.latches = start_state(&self.circuit.aig);
        let module = &self.block.module;
        match module
            .reset_control()
            .filter(|_| module.effect() == Effect::Irregular)
        {
            Some(reset) => self.play(
                &Letter::from(u64::from(reset.active_high)),
                RESET_CYCLES as u64,
                &mut Run::default(),
            ),
            None => Ok(()),
        }
    }

    /// Takes the transition of a part that was taken least, after a wait if it needs one.
    fn explore(&mut self, at: usize, run: &mut Run) -> Result<()> {
        let part = &self.block.machine.parts[at];
        let Control::Listed(machine) = &part.control else {
            let input = self.random_input();
            return self.play(&input, 1, run);
        };
        let Position { state, count } = self.controls[at];
        let mut order: Vec<_> = (0..machine.states()[state].len()).collect();
        self.random.shuffle(&mut order);
        // Now and then any transition will do, or the walk would never get to the untaken ones of other states.
        if self.random.bool() {
            order.sort_by_key(|&position| self.visits.get(&[at, state, position]));
        }
        let is_expired = part
            .timer
            .as_ref()
            .is_some_and(|timer| timer.is_expired(count));
        for transition in order
            .into_iter()
            .map(|position| &machine.states()[state][position])
        {
            if let Some(input) = self.input_for(part, transition, is_expired) {
                return self.play(&input, 1, run);
            }
            if let Some(input) = self.input_for(part, transition, true)
                && self.wait(at, &machine.states()[state], run)?
            {
                return self.play(&input, 1, run);
            }
        }
        Ok(())
    }

    /// Holds an input on which a part's timer counts, until that has expired. Tells whether it could.
    fn wait(&mut self, at: usize, transitions: &[Transition], run: &mut Run) -> Result<bool> {
        let (part, Position { state, count }) = (&self.block.machine.parts[at], self.controls[at]);
        let Some(timer) = &part.timer else {
            return Ok(false);
        };
        let counts = |own: &&Transition| {
            own.next == state && *timer.action.taken(&own.output) == Action::Decrement
        };
        let tick = transitions
            .iter()
            .filter(counts)
            .find_map(|own| self.input_for(part, own, false));
        let cycles = count
            .checked_sub(timer.end.count())
            .filter(|&cycles| cycles <= self.waiting);
        let (Some(tick), Some(cycles)) = (tick, cycles) else {
            return Ok(false);
        };
        self.waiting -= cycles;
        self.play(&tick, cycles, run).map(|()| true)
    }

    /// Sparse, even or dense. A reset that is an input is seldom active, and its pulse never is.
    fn random_input(&mut self) -> Letter {
        const RESET_ONE_IN: u32 = 64;

        let (module, width) = (&self.block.module, self.circuit.aig.inputs.len());
        let ones = [1, 4, 4, 6][self.random.usize(..4)];
        let mut input: Letter = (0..width).map(|_| self.random.u32(..8) < ones).collect();
        if let Some(reset) = module
            .reset_control()
            .filter(|_| module.reads_reset_as_input())
        {
            input.set(
                0,
                reset.active_high == (self.random.u32(..RESET_ONE_IN) == 0),
            );
        }
        self.pulse().inspect(|&pulse| input.set(pulse, false));
        input
    }

    fn pulse(&self) -> Option<usize> {
        let module = &self.block.module;
        module
            .pulsed
            .as_ref()
            .map(|_| usize::from(module.reset.is_some()))
    }

    /// A random input that takes a transition, if there is one with the timer as given.
    fn input_for(
        &mut self,
        part: &Part,
        transition: &Transition,
        is_expired: bool,
    ) -> Option<Letter> {
        let mut input = self.random_input();
        let mut guard = transition.guard.clone();
        for (bit, &condition) in part.conditions.iter().enumerate() {
            let is_pulse = Some(condition) == self.pulse().map(Condition::Input);
            if condition == Condition::Expired || is_pulse {
                guard = guard.intersection(&crate::LetterSet::bit(
                    guard.width(),
                    bit,
                    is_expired && !is_pulse,
                ));
            }
        }
        let letter = guard.nearest(&part.conditions_of(&input, 0))?;
        for (bit, &condition) in part.conditions.iter().enumerate() {
            match (condition, &part.timer) {
                (Condition::Input(port), _) => input.set(port, letter.bit(bit)),
                (Condition::IsZero(field), Some(timer)) if letter.bit(bit) => {
                    timer.fields[field]
                        .iter()
                        .for_each(|&port| input.set(port, false));
                }
                (Condition::IsZero(field), Some(timer)) => input.set(timer.fields[field][0], true),
                _ => {}
            }
        }
        Some(input)
    }

    /// Holds an input for some cycles, with one step of the run for as long as the outputs stay.
    fn play(&mut self, input: &Letter, mut cycles: u64, run: &mut Run) -> Result<()> {
        let Circuit { aig, outputs, .. } = self.circuit;
        let inputs: Vec<_> = (0..aig.inputs.len())
            .map(|bit| in_all_runs(input.bit(bit)))
            .collect();
        while cycles > 0 {
            let values = Values::new(aig, &inputs, &self.latches);
            let output = outputs.iter().map(|&lit| values.of(lit) != 0).collect();
            let hold = Hold {
                aig,
                outputs,
                inputs: &inputs,
                leaps: &self.leaps,
                budget: self.budget,
            };
            let rest = hold.run(&self.latches, cycles)?;
            let listed = self.block.machine.parts.iter().zip(&self.controls);
            let states = listed.filter(|(part, _)| part.control.states() > Some(1));
            run.comments
                .push(Vec::from_iter(states.map(|(_, own)| format!("S{}", own.state))).join(", "));
            run.trace.push(Step {
                input: input.clone(),
                output,
            });
            run.repeats.push(rest.cycles);
            (0..rest.cycles).for_each(|_| self.follow(input));
            (self.latches, cycles) = (rest.state, cycles - rest.cycles);
        }
        Ok(())
    }

    /// Moves each listed control and its timer on by one cycle.
    fn follow(&mut self, input: &Letter) {
        for (at, (part, position)) in self
            .block
            .machine
            .parts
            .iter()
            .zip(&mut self.controls)
            .enumerate()
        {
            let Control::Listed(machine) = &part.control else {
                continue;
            };
            let letter = part.conditions_of(input, position.count);
            let transitions = &machine.states()[position.state];
            let taken = transitions
                .iter()
                .position(|own| own.guard.contains(&letter))
                .unwrap_or(0);
            *self.visits.entry([at, position.state, taken]).or_default() += 1;
            position.state = transitions[taken].next;
            if let Some(timer) = &part.timer {
                position.count = timer.next(position.count, input, &transitions[taken].output);
            }
        }
    }
}
