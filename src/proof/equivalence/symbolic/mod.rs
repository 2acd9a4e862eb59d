//! Reachability with the control latches listed, and with counters and data in BDDs.
//!
//! Where control stays in one state, the relation is squared over and over (Burch et al., 1990), so a timer of a
//! million cycles takes twenty steps.

mod space;
mod trace;

use std::collections::VecDeque;

use rayon::prelude::*;

use space::{Space, Stage};

use super::layout::Layout;
use super::{Reach, slices};
use crate::circuit::{Aig, Lit};
use crate::signal::OrderedMap;
use crate::signal::bdd::{self, Bdd};
use crate::{Budget, Letter, Result};

/// Steps around a loop that are taken singly before its relation is squared.
const SINGLE_STEPS: usize = 3;
/// Squarings that cover any count of a machine word.
const MOST_SQUARINGS: usize = 64;

/// Decides whether `bad` can hold. `fuel` bounds the BDD nodes that are made for each slice.
pub fn reach(aig: &Aig, bad: Lit, fuel: usize, budget: &Budget) -> Result<Reach> {
    let mut aig = aig.clone();
    let goals = slices::disjuncts(&mut aig, bad);
    let layout = Layout::new(&aig, &goals);
    let decide = |goals: &Vec<Lit>| {
        let search = Space::new(&aig, goals, &layout, fuel, budget).map(Search::new);
        search.and_then(Search::run).unwrap_or(Reach::Unfinished)
    };
    let open = slices::distinct(&aig, &goals)
        .par_iter()
        .map(decide)
        .find_first(|reach| !matches!(reach, Reach::Never));
    budget.check()?;
    Ok(open.unwrap_or(Reach::Never))
}

/// What is known of one valuation of the listed latches.
struct Place {
    reached: Bdd,
    /// The reached states whose successors have not been added yet.
    fresh: Bdd,
    stage: Option<Stage>,
    /// Entry `k` relates the states that are 2 to the power of `k` steps of counting apart on the place's own loop.
    powers: Vec<Bdd>,
    /// The reached states in the order of their discovery.
    layers: Vec<Layer>,
}

/// States that were found together.
struct Layer {
    states: Bdd,
    origin: Origin,
}

/// Where the predecessors of a layer lie: among the first `layers` layers of a place.
#[derive(Clone, Copy)]
enum Origin {
    Start,
    Step { place: usize, layers: usize },
    Loop { power: usize },
}

/// Here and below, `None` means that the fuel ran out.
struct Search<'a> {
    space: Space<'a>,
    places: OrderedMap<Letter, Place>,
    pending: VecDeque<usize>,
}

impl<'a> Search<'a> {
    fn new(space: Space<'a>) -> Self {
        Search {
            space,
            places: OrderedMap::default(),
            pending: VecDeque::new(),
        }
    }

    fn run(mut self) -> Option<Reach> {
        let (control, states) = self.space.start();
        self.add(&control, &states, Origin::Start)?;
        while let Some(at) = self.pending.pop_front() {
            let mut stage = match self.places[at].stage.take() {
                Some(stage) => stage,
                None => self.space.stage(self.places.get_index(at)?.0)?,
            };
            let is_safe = |search: &Self, stage: &Stage| {
                !bdd::takes(&stage.bad, true, &search.places[at].fresh)
            };
            if is_safe(&self, &stage) {
                self.saturate(at, &mut stage)?;
            }
            if !is_safe(&self, &stage) {
                self.places[at].stage = Some(stage);
                return self.trace(at).map(Reach::By);
            }
            self.leave(at, &mut stage)?;
            self.places[at].stage = Some(stage);
        }
        Some(Reach::Never)
    }

    /// Notes the states that are new to a place, and gives them.
    fn add(&mut self, control: &Letter, states: &Bdd, origin: Origin) -> Option<Bdd> {
        if states.is_false() {
            return Some(states.clone());
        }
        let entry = self.places.entry(control.clone());
        let at = entry.index();
        let place = entry.or_insert_with(|| Place {
            reached: bdd::constant(false),
            fresh: bdd::constant(false),
            stage: None,
            powers: Vec::new(),
            layers: Vec::new(),
        });
        let new = self.space.and_not(states, &place.reached)?;
        if !new.is_false() {
            if place.fresh.is_false() {
                self.pending.push_back(at);
            }
            place.reached = self.space.or(&place.reached, &new)?;
            place.fresh = self.space.or(&place.fresh, &new)?;
            let states = new.clone();
            place.layers.push(Layer { states, origin });
        }
        Some(new)
    }

    /// Adds all states that the place's own loop leads to.
    fn saturate(&mut self, at: usize, stage: &mut Stage) -> Option<()> {
        let control = self.places.get_index(at)?.0.clone();
        let Some(edge) = stage.edges.get_mut(&control) else {
            return Some(());
        };
        let relation = self.space.relation(&stage.steps, edge)?;
        let mut newest = self.places[at].fresh.clone();
        for round in 1.. {
            let origin = Origin::Step {
                place: at,
                layers: self.places[at].layers.len(),
            };
            newest = self.add(&control, &self.space.image(&newest, relation)?, origin)?;
            if newest.is_false() || bdd::takes(&stage.bad, true, &newest) {
                break;
            }
            if round % SINGLE_STEPS == 0 {
                if self.places[at].powers.is_empty() {
                    let counting = self.space.and(relation, &self.space.counting)?;
                    self.places[at]
                        .powers
                        .push(self.space.and_not(&counting, &stage.bad)?);
                }
                self.count_on(at, &control)?;
                newest = self.places[at].fresh.clone();
                if bdd::takes(&stage.bad, true, &newest) {
                    break;
                }
            }
        }
        Some(())
    }

    /// Adds the states that counting leads to, in leaps that double. Loading a counter is left to single steps, since
    /// it would make the powers far larger.
    fn count_on(&mut self, at: usize, control: &Letter) -> Option<()> {
        for power in 0..MOST_SQUARINGS {
            let place = &mut self.places[at];
            if power == place.powers.len() {
                let half = &place.powers[power - 1];
                place.powers.push(self.space.squared(half)?);
            }
            let image = self.space.image(&place.fresh, &place.powers[power])?;
            if self
                .add(control, &image, Origin::Loop { power })?
                .is_false()
            {
                break;
            }
        }
        Some(())
    }

    /// Adds the successors of the fresh states in other places.
    fn leave(&mut self, at: usize, stage: &mut Stage) -> Option<()> {
        let fresh = std::mem::replace(&mut self.places[at].fresh, bdd::constant(false));
        let origin = Origin::Step {
            place: at,
            layers: self.places[at].layers.len(),
        };
        for (control, edge) in &mut stage.edges {
            let is_loop = self.places.get_index_of(control) == Some(at);
            if !is_loop && bdd::takes(&edge.guard, true, &fresh) {
                let relation = self.space.relation(&stage.steps, edge)?;
                let image = self.space.image(&fresh, relation)?;
                self.add(control, &image, origin)?;
            }
        }
        Some(())
    }
}
