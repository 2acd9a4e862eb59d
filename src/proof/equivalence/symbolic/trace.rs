//! The inputs that lead to a state which the symbolic search has reached.

use super::super::hold::Hold;
use super::super::simulation::in_all_runs;
use super::{Origin, Search};
use crate::Letter;
use crate::circuit::Lit;
use crate::signal::bdd::{self, Bdd};
use crate::stack::deep;

/// The longest trace that is written out. Each cycle takes a few dozen bytes.
const MOST_CYCLES: usize = 1 << 24;
/// Loops of up to 2 to the power of this many cycles are traced step by step.
const STEPWISE_POWER: usize = 2;

/// A valuation of the latches that are not listed, by their BDD variables.
type State = Letter;

impl Search<'_> {
    /// A word that raises a goal in its last cycle, which it spends in this place.
    pub(super) fn trace(&mut self, mut at: usize) -> Option<Vec<Letter>> {
        let place = &self.places[at];
        let stage = place.stage.as_ref()?;
        let mut layers = place.layers.iter();
        let layer = layers.find(|layer| bdd::takes(&stage.bad, true, &layer.states))?;
        let mut goals = stage.goals.iter();
        let goal = goals.find(|goal| goal.takes(true, &layer.states))?;
        let mut state = first(&self.space.select(goal, true, &layer.states)?)?;
        let mut backwards = vec![self.input_of(&state)];
        loop {
            let layers = &self.places[at].layers;
            let found = (layers.iter()).position(|layer| bdd::holds(&layer.states, &state))?;
            state = match layers[found].origin {
                Origin::Start => break,
                Origin::Step { place, layers } => {
                    let before = self.states_among(place, layers)?;
                    let step = self.step_into(place, &before, at, &state)?;
                    backwards.push(self.input_of(&step));
                    at = place;
                    step
                }
                Origin::Loop { power } => {
                    let earlier = self.states_among(at, found)?;
                    let relation = &self.places[at].powers[power];
                    let before = self.space.preimage(&self.only(&state), relation)?;
                    let before = first(&self.space.and(&before, &earlier)?)?;
                    self.trace_loop(at, [&before, &state], power, &mut backwards)?;
                    before
                }
            };
        }
        backwards.reverse();
        Some(backwards)
    }

    fn states_among(&self, place: usize, layers: usize) -> Option<Bdd> {
        let mut layers = self.places[place].layers[..layers].iter();
        layers.try_fold(bdd::constant(false), |all, layer| {
            self.space.or(&all, &layer.states)
        })
    }

    /// A state among `before` in the place `from`, with an input that takes it to `state` in the place `to`.
    fn step_into(&self, from: usize, before: &Bdd, to: usize, state: &State) -> Option<State> {
        let stage = self.places[from].stage.as_ref()?;
        let guard = &stage.edges.get(self.places.get_index(to)?.0)?.guard;
        let mut steps = self.space.and(guard, before)?;
        for (value, &(_, variable)) in stage.next.iter().zip(&self.space.latches) {
            steps = self.space.select(value, state.bit(variable), &steps)?;
        }
        first(&steps)
    }

    /// Adds the inputs between two states that are 2 to the power of `power` steps apart on a place's loop.
    fn trace_loop(
        &self,
        at: usize,
        [from, to]: [&State; 2],
        power: usize,
        backwards: &mut Vec<Letter>,
    ) -> Option<()> {
        // A counter may pause, and the trace has no need to.
        if self.only(from) == self.only(to) {
            return Some(());
        }
        if power == 0 {
            let step = self.step_into(at, &self.only(from), at, to)?;
            backwards.push(self.input_of(&step));
            return Some(());
        }
        let cycles = 1usize.checked_shl(power as u32)?;
        if backwards.len().saturating_add(cycles) > MOST_CYCLES {
            return None;
        }
        // Most loops are one input, held.
        if let Some(input) = backwards.last().filter(|_| power > STEPWISE_POWER).cloned()
            && self.holding_leads(at, [from, to], &input, cycles)?
        {
            backwards.resize(backwards.len() + cycles, input);
            return Some(());
        }
        let half = &self.places[at].powers[power - 1];
        let onward = self.space.image(&self.only(from), half)?;
        let backward = self.space.preimage(&self.only(to), half)?;
        let middle = first(&self.space.and(&onward, &backward)?)?;
        deep(|| {
            self.trace_loop(at, [&middle, to], power - 1, backwards)?;
            self.trace_loop(at, [from, &middle], power - 1, backwards)
        })
    }

    /// Whether `input`, held for `cycles`, stays in the place and leads from one state to the other.
    fn holding_leads(
        &self,
        at: usize,
        ends: [&State; 2],
        input: &Letter,
        cycles: usize,
    ) -> Option<bool> {
        let space = &self.space;
        let control = self.places.get_index(at)?.0;
        // The slice alone: the latches of other slices have no values here.
        let in_slice = || {
            let unlisted = space.latches.iter().map(|(latch, _)| latch);
            space.listed.iter().chain(unlisted)
        };
        let mut aig = crate::circuit::Aig::new(space.aig.inputs.len());
        let mut images = vec![Lit::FALSE; space.aig.latches.len()];
        in_slice().for_each(|&latch| images[latch] = aig.latch(false));
        let next = Vec::from_iter(in_slice().map(|&latch| space.aig.latches[latch].next));
        let next = aig.instantiate(space.aig, &aig.inputs.clone(), &images, &next);
        for (&latch, next) in in_slice().zip(next) {
            aig.set_next(images[latch], next);
        }
        let [from, to] = ends.map(|state| {
            let listed = (0..space.listed.len()).map(|bit| control.bit(bit));
            let others = space.latches.iter().map(|&(_, at)| state.bit(at));
            Vec::from_iter(listed.chain(others).map(in_all_runs))
        });
        let hold = Hold {
            aig: &aig,
            outputs: &Vec::from_iter(space.listed.iter().map(|&latch| images[latch])),
            inputs: &Vec::from_iter((0..aig.inputs.len()).map(|bit| in_all_runs(input.bit(bit)))),
            leaps: &Default::default(),
            budget: space.budget,
        };
        let rest = hold.run(&from, cycles as u64).ok()?;
        space.spend(rest.simulated as usize)?;
        Some(rest.cycles == cycles as u64 && rest.state == to)
    }

    fn only(&self, state: &State) -> Bdd {
        bdd::cube((self.space.latches.iter()).map(|&(_, at)| (at, state.bit(at))))
    }

    fn input_of(&self, step: &State) -> Letter {
        let mut letter = Letter::default();
        for &(input, variable) in &self.space.inputs {
            letter.set(input, step.bit(variable));
        }
        letter
    }
}

fn first(set: &Bdd) -> Option<State> {
    bdd::nearest(set, &Letter::default())
}
