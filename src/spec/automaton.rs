//! A safety conjunct as an automaton with one latch for each state, so that no subset construction is ever listed.
//!
//! In a *universal* automaton the active states form a conjunction: the rest of the run must meet the term of each. In an
//! *existential* one they form a disjunction, and the run fails once none is left. The first suits `G(r -> X[100] g)`;
//! the second a wide `G(||[i] r[i] && X g[i])`.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::buchi::Constraint;
use super::normal::{FALSE, Junction, Kind, Term, Terms};
use crate::Budget;
use crate::circuit::{Aig, Lit};
use crate::signal::bdd::{self, Bdd};
use crate::signal::{Interner, OrderedMap};
use crate::stack::deep;

/// Comparing all pairs is worth it only for this many terms.
const COMPARED_STATES: usize = 256;
const COMPARED_BRANCHES: usize = 48;
/// Branches that may be made for each state that is allowed.
const BRANCHES_PER_STATE: usize = 64;
/// Looking at this many pairs of branches counts as making one.
const PAIRS_PER_BRANCH: usize = 4;

/// What must hold from the next step on, and the condition on this step that calls for it.
type Branches = Rc<[(Term, Bdd)]>;

pub struct Automaton {
    /// How the active states combine: `All` is the universal form.
    junction: Junction,
    /// State 0 is active at first.
    states: Interner<Term>,
    branches: Vec<Branches>,
    /// For each state, those that make it redundant. The relation has no cycle.
    dominators: Vec<Vec<usize>>,
}

impl Automaton {
    /// `None` if it takes more than `most` states, or if the budget ends.
    pub fn new(
        terms: &mut Terms,
        root: Term,
        junction: Junction,
        most: usize,
        budget: &Budget,
    ) -> Option<Self> {
        let mut builder = Builder {
            terms,
            junction,
            most,
            fuel: BRANCHES_PER_STATE * most,
            known: FxHashMap::default(),
            budget,
        };
        let (mut states, mut branches) = (Interner::from_iter([root]), Vec::new());
        while let Some(&state) = states.get_index(branches.len()) {
            let own = builder.step(state)?;
            // In the universal form, a branch to `false` is the failure and no state.
            states.extend(
                own.iter()
                    .map(|branch| branch.0)
                    .filter(|&term| term != FALSE),
            );
            branches.push(own);
            if states.len() > most {
                return None;
            }
        }
        let dominators = builder.dominators(&states);
        Some(Automaton {
            junction,
            states,
            branches,
            dominators,
        })
    }

    pub fn len(&self) -> usize {
        self.states.len()
    }

    /// Adds the latches and gates, and gives the signal that the conjunct has failed.
    pub fn emit(&self, aig: &mut Aig, variables: &[Lit]) -> Lit {
        let stays_active = self.branches[0]
            .iter()
            .any(|(term, condition)| *term == self.states[0] && condition.is_true());
        let latch = |state| {
            if state == 0 && stays_active {
                Lit::TRUE
            } else {
                aig.latch(state == 0)
            }
        };
        let active: Vec<_> = (0..self.len()).map(latch).collect();
        let Stepped { next, fails } = self.step(aig, &active, variables);
        for (&latch, next) in active.iter().zip(next) {
            aig.set_next(latch, next);
        }
        fails
    }

    /// The circuit for "this term holds from every cycle on", for the universal automaton of a term in which no state may
    /// stay active for ever. It follows the active states in batches, and is fair if batch after batch ends: the
    /// breakpoint construction of Miyano and Hayashi (1984).
    pub fn emit_recurring(&self, aig: &mut Aig, variables: &[Lit]) -> Constraint {
        let latch = |state| {
            if state == 0 {
                Lit::TRUE
            } else {
                aig.latch(false)
            }
        };
        let open: Vec<_> = (0..self.len()).map(latch).collect();
        let batch: Vec<_> = (0..self.len()).map(|_| aig.latch(false)).collect();
        let all = self.step(aig, &open, variables);
        let left_of_batch = self.step(aig, &batch, variables).next;
        let batch_ends = !aig.any(&left_of_batch);
        for state in 0..self.len() {
            aig.set_next(open[state], all.next[state]);
            let in_batch = aig.mux(batch_ends, all.next[state], left_of_batch[state]);
            aig.set_next(batch[state], in_batch);
        }
        Constraint {
            allowed: !all.fails,
            fair: vec![batch_ends],
        }
    }

    fn step(&self, aig: &mut Aig, active: &[Lit], variables: &[Lit]) -> Stepped {
        let (mut entries, mut failures) = (vec![Vec::new(); self.len()], Vec::new());
        for (&active, branches) in active.iter().zip(&self.branches) {
            for (term, condition) in branches.iter() {
                let condition = aig.function(condition, variables);
                let is_taken = aig.and(active, condition);
                match self.states.get_index_of(term).filter(|_| *term != FALSE) {
                    Some(state) => entries[state].push(is_taken),
                    None => failures.push(is_taken),
                }
            }
        }
        let entered: Vec<_> = entries.iter().map(|entries| aig.any(entries)).collect();
        let mut next = Vec::new();
        for (state, dominators) in self.dominators.iter().enumerate() {
            // Clearing redundant states lets histories that mean the same share one latch vector.
            let is_redundant = aig.any(&Vec::from_iter(
                dominators.iter().map(|&other| entered[other]),
            ));
            next.push(aig.and(entered[state], !is_redundant));
        }
        let fails = if self.junction == Junction::All {
            aig.any(&failures)
        } else {
            !aig.any(&entered)
        };
        Stepped { next, fails }
    }
}

/// The states that are active in the next cycle, and whether the term fails in this one.
struct Stepped {
    next: Vec<Lit>,
    fails: Lit,
}

struct Builder<'a> {
    terms: &'a mut Terms,
    junction: Junction,
    most: usize,
    fuel: usize,
    known: FxHashMap<Term, Branches>,
    budget: &'a Budget,
}

impl Builder<'_> {
    fn step(&mut self, term: Term) -> Option<Branches> {
        if let Some(known) = self.known.get(&term) {
            return Some(known.clone());
        }
        self.budget.check().ok()?;
        let branches = deep(|| self.unfold(term))?;
        self.known.insert(term, branches.clone());
        Some(branches)
    }

    fn unfold(&mut self, term: Term) -> Option<Branches> {
        let settled = self.junction.dual().neutral();
        if self.terms.contents(term).is_propositional() {
            // A universal state fails where the term is false, and an existential one succeeds where it is true.
            let holds = self.terms.condition(term, self.budget)?;
            return self.merge(vec![(
                settled,
                if self.junction == Junction::All {
                    holds.into_not()
                } else {
                    holds
                },
            )]);
        }
        match self.terms.kind(term).clone() {
            Kind::Next(operand) => self.merge(
                self.terms
                    .operands(self.junction, operand)
                    .into_iter()
                    .map(|part| (part, bdd::constant(true)))
                    .collect(),
            ),
            Kind::Until(_, left, right) => {
                let again = self.terms.next(term);
                let waits = self.terms.join(Junction::All, [left, again]);
                let unfolded = self.terms.join(Junction::Any, [right, waits]);
                self.step(unfolded)
            }
            Kind::Join(junction, operands) => {
                let parts = operands
                    .into_iter()
                    .map(|operand| self.step(operand))
                    .collect::<Option<Vec<_>>>()?;
                if junction == self.junction {
                    return self.merge(parts.concat());
                }
                let mut product = parts[0].clone();
                for factor in &parts[1..] {
                    product = self.multiply(&product, factor)?;
                }
                Some(product)
            }
            Kind::Constant(_) | Kind::Signal(..) => None,
        }
    }

    fn multiply(&mut self, left: &Branches, right: &Branches) -> Option<Branches> {
        self.fuel = self
            .fuel
            .checked_sub(left.len() * right.len() / PAIRS_PER_BRANCH)?;
        let mut branches = Vec::new();
        for ((a, when_a), (b, when_b)) in
            left.iter().flat_map(|a| right.iter().map(move |b| (a, b)))
        {
            if bdd::takes(when_a, true, when_b) {
                let mut atoms = [a, b]
                    .map(|&term| self.terms.operands(self.junction.dual(), term))
                    .concat();
                self.prune(&mut atoms, |builder, atom, others| {
                    others.iter().any(|&other| builder.dominates(*atom, other))
                });
                branches.push((
                    self.terms.join(self.junction.dual(), atoms),
                    bdd::and((when_a, true), (when_b, true))?,
                ));
            }
        }
        self.merge(branches)
    }

    /// One branch for each term, and none that others make redundant.
    fn merge(&mut self, branches: Vec<(Term, Bdd)>) -> Option<Branches> {
        let mut merged = OrderedMap::<Term, Bdd>::default();
        for (term, when) in branches
            .into_iter()
            .filter(|(term, when)| *term != self.junction.neutral() && !when.is_false())
        {
            let earlier = merged.entry(term).or_insert_with(|| bdd::constant(false));
            *earlier = bdd::and((earlier, false), (&when, false))?.into_not();
        }
        let mut merged = Vec::from_iter(merged);
        self.prune(&mut merged, |builder, (term, when), others| {
            others.iter().any(|(other, also)| {
                !bdd::takes(also, false, when) && builder.dominates(*other, *term)
            })
        });
        self.fuel = self.fuel.checked_sub(merged.len())?;
        (merged.len() <= self.most + 1).then(|| merged.into())
    }

    /// Removes items one at a time, so that of two which make each other redundant one stays.
    fn prune<T>(&mut self, items: &mut Vec<T>, is_redundant: impl Fn(&mut Self, &T, &[T]) -> bool) {
        if items.len() > COMPARED_BRANCHES {
            return;
        }
        for position in (0..items.len()).rev() {
            let item = items.remove(position);
            if !is_redundant(self, &item, items) {
                items.insert(position, item);
            }
        }
    }

    /// Whether an active `first` makes an active `second` redundant.
    fn dominates(&mut self, first: Term, second: Term) -> bool {
        if self.junction == Junction::All {
            self.terms.implies(first, second)
        } else {
            self.terms.implies(second, first)
        }
    }

    fn dominators(&mut self, states: &Interner<Term>) -> Vec<Vec<usize>> {
        let compared = if states.len() <= COMPARED_STATES {
            states.len()
        } else {
            0
        };
        let mut dominators: Vec<Vec<usize>> = vec![Vec::new(); states.len()];
        for (state, own) in dominators.iter_mut().enumerate().take(compared) {
            *own = (0..compared)
                .filter(|&other| self.dominates(states[other], states[state]))
                .collect();
        }
        let rank: Vec<_> = dominators.iter().map(Vec::len).zip(0..).collect();
        dominators
            .iter_mut()
            .enumerate()
            .for_each(|(state, own)| own.retain(|&other| rank[other] < rank[state]));
        dominators
    }
}
