//! Endless runs of a circuit that meet some assumptions and one wanted term, such as the negation of a guarantee.
//!
//! Assumptions that remember something for each client would multiply the states that must be listed. So they join the
//! search only as needed: a run that breaks one is no answer, and the search is repeated with that one added.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::circuit::{Aig, Lit};
use crate::proof::Effort;
use crate::proof::lasso::{Automaton, Edge, Found, Graph, Lasso, System, by_induction};
use crate::spec::{Buchi, Constraint, Goal, Term};
use crate::{Budget, Error, ErrorKind, Result};

/// Assumptions that join the wanted term's automaton, before more are built into the system.
const MOST_JOINED: usize = 3;

/// Which assumptions are built into the system, whose listed states then serve every wanted term.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
enum Share {
    /// Those that need no latch, such as `GF ready`.
    #[default]
    Stateless,
    /// Also those with eventualities. Fairness is often needed from all clients at once.
    Fairness,
    All,
}

/// The circuit with some assumptions built in.
struct Constrained {
    system: System,
    /// For each set of latches, its graph if it could be listed, and the effort that went into that.
    graphs: FxHashMap<Vec<usize>, (Option<Graph>, Effort)>,
}

pub struct RunFinder<'a> {
    pub goal: &'a mut Goal,
    /// The circuit with the atoms of the specs.
    base: System,
    /// The target's inputs and outputs, and the atoms, in `base`.
    signals: Vec<Lit>,
    atoms: Vec<Lit>,
    constrained: FxHashMap<Vec<Term>, Constrained>,
    is_stateless: FxHashMap<Term, bool>,
    /// For each set of assumptions, the share with which the last search under it ended.
    shares: FxHashMap<Rc<[Term]>, Share>,
    budget: Budget,
}

impl<'a> RunFinder<'a> {
    /// `signals` are the target's inputs and outputs in `aig`. The specs begin when `running` rises.
    pub fn new(
        goal: &'a mut Goal,
        aig: &Aig,
        signals: &[Lit],
        running: Lit,
        budget: &Budget,
    ) -> Self {
        let mut base = System {
            aig: aig.clone(),
            running,
            allowed: Lit::TRUE,
            fair: Vec::new(),
        };
        let (circuit, atoms) = goal.atom_circuit();
        let atoms = base.aig.import(circuit, signals, &atoms);
        base.hold_latches_from(aig.latches.len());
        RunFinder {
            goal,
            base,
            signals: signals.to_vec(),
            atoms,
            constrained: FxHashMap::default(),
            is_stateless: FxHashMap::default(),
            shares: FxHashMap::default(),
            budget: budget.clone(),
        }
    }

    /// Searches the listed states, and turns to induction if they are too many.
    pub fn find(
        &mut self,
        assumptions: &Rc<[Term]>,
        wanted: &[Term],
        effort: Effort,
    ) -> Result<Found> {
        let found = match self.find_listed(assumptions, wanted, effort)? {
            Found::Unfinished => {
                let found = self.find_unlisted(&[assumptions, wanted].concat(), effort);
                self.unless_too_large(found)?
            }
            found => found,
        };
        if let Found::Run(run) = &found
            && self
                .broken(&[assumptions, wanted].concat(), run)
                .is_some_and(|broken| !broken.is_empty())
        {
            return Err(Error::internal(
                "a run that an automaton accepts does not meet its formula",
            ));
        }
        Ok(found)
    }

    pub fn find_listed(
        &mut self,
        assumptions: &Rc<[Term]>,
        wanted: &[Term],
        effort: Effort,
    ) -> Result<Found> {
        let first = self.shares.get(assumptions).copied().unwrap_or_default();
        for share in [Share::Stateless, Share::Fairness, Share::All]
            .into_iter()
            .filter(|&share| share >= first)
        {
            let found = self.find_with_share(assumptions, share, wanted, effort);
            if let Some(found) = found.transpose() {
                let found = self.unless_too_large(found)?;
                if !matches!(found, Found::Unfinished) {
                    self.shares.insert(assumptions.clone(), share);
                }
                return Ok(found);
            }
        }
        Ok(Found::Unfinished)
    }

    /// Any run that meets the terms, if the states can be listed with all of them built in.
    pub fn find_built_in(&mut self, terms: &[Term], effort: Effort) -> Result<Found> {
        let found = self.search(terms, &[], effort);
        self.unless_too_large(found)
    }

    /// An automaton that is too large leaves the question open.
    fn unless_too_large(&self, found: Result<Found>) -> Result<Found> {
        match found {
            Err(error) if error.kind() == ErrorKind::Limit => {
                self.budget.check().map(|()| Found::Unfinished)
            }
            found => found,
        }
    }

    /// `None` if the runs keep breaking assumptions that are not built in.
    fn find_with_share(
        &mut self,
        assumptions: &[Term],
        share: Share,
        wanted: &[Term],
        effort: Effort,
    ) -> Result<Option<Found>> {
        let (mut built_in, mut left_out) = (Vec::new(), Vec::new());
        for &assumption in assumptions {
            let side = if self.share_of(assumption)? <= share {
                &mut built_in
            } else {
                &mut left_out
            };
            side.push(assumption);
        }
        let own_atoms = self.goal.atoms_of(wanted);
        let mut joined = wanted.to_vec();
        for _ in 0..=MOST_JOINED {
            let found = self.search(&built_in, &joined, effort)?;
            let Found::Run(run) = &found else {
                return Ok(Some(found));
            };
            let broken = self
                .broken(&left_out, run)
                .unwrap_or_else(|| left_out.clone());
            let is_foreign = |&term: &Term| {
                !self
                    .goal
                    .atoms_of(&[term])
                    .iter()
                    .any(|atom| own_atoms.contains(atom))
            };
            let Some(needed) = broken.into_iter().min_by_key(is_foreign) else {
                return Ok(Some(found));
            };
            left_out.retain(|&assumption| assumption != needed);
            joined.push(needed);
        }
        Ok(None)
    }

    fn share_of(&mut self, assumption: Term) -> Result<Share> {
        let contents = self.goal.contents(assumption);
        if !self.is_stateless.contains_key(&assumption) {
            let mut scratch = Aig::new(self.atoms.len());
            let atoms = scratch.inputs.clone();
            self.goal.constraint(&mut scratch, &atoms, assumption)?;
            self.is_stateless
                .insert(assumption, scratch.latches.is_empty() && !contents.past);
        }
        Ok(
            match (self.is_stateless[&assumption], contents.is_safety()) {
                (true, _) => Share::Stateless,
                (false, false) => Share::Fairness,
                (false, true) => Share::All,
            },
        )
    }

    fn search(&mut self, built_in: &[Term], joined: &[Term], effort: Effort) -> Result<Found> {
        let buchi = self.goal.automaton(joined)?;
        let mut constrained = match self.constrained.remove(built_in) {
            Some(known) => known,
            None => Constrained {
                system: self.constrain(built_in)?,
                graphs: FxHashMap::default(),
            },
        };
        let Constrained { system, graphs } = &mut constrained;
        let automaton = connect(&buchi, &mut system.aig, &self.atoms);
        let conditions: Vec<_> = automaton
            .states
            .iter()
            .flatten()
            .map(|edge| edge.when)
            .collect();
        let latches = system.latches_behind(&conditions);
        if graphs
            .get(&latches)
            .is_none_or(|(graph, tried)| graph.is_none() && *tried != effort)
        {
            let graph = Graph::explore(system, &latches, effort, &self.budget)?;
            graphs.insert(latches.clone(), (graph, effort));
        }
        let found = match &graphs[&latches].0 {
            Some(graph) => graph.search(&system.aig, &automaton, &self.budget)?,
            None => Found::Unfinished,
        };
        self.constrained.insert(built_in.to_vec(), constrained);
        Ok(found)
    }

    fn find_unlisted(&mut self, terms: &[Term], effort: Effort) -> Result<Found> {
        by_induction(&self.constrain(terms)?, effort, &self.budget)
    }

    /// The system whose runs are those that meet the terms.
    fn constrain(&mut self, terms: &[Term]) -> Result<System> {
        let mut system = self.base.clone();
        for &term in terms {
            let Constraint { allowed, fair } =
                self.goal.constraint(&mut system.aig, &self.atoms, term)?;
            system.allowed = system.aig.and(system.allowed, allowed);
            system.fair.extend(fair);
        }
        system.hold_latches_from(self.base.aig.latches.len());
        Ok(system)
    }

    /// The terms that do not hold on the run with these inputs. `None` if what they read does not start to repeat.
    pub fn broken(&self, terms: &[Term], inputs: &Lasso) -> Option<Vec<Term>> {
        let mut read = vec![Lit::FALSE; self.atoms.len()];
        for atom in self.goal.atoms_of(terms) {
            read[atom] = self.atoms[atom];
        }
        let values = self.base.observe(inputs, &read)?;
        let truths = self.goal.evaluate(terms, &values.items, values.loop_start);
        Some(
            terms
                .iter()
                .zip(truths)
                .filter(|(_, holds)| !holds)
                .map(|(&term, _)| term)
                .collect(),
        )
    }

    /// The target's inputs and outputs in the run with these inputs, if they start to repeat soon.
    pub fn signals(&self, inputs: &Lasso) -> Option<Lasso> {
        self.base
            .observe(inputs, &self.signals)
            .map(Lasso::tightened)
    }
}

/// The automaton with gates for its conditions.
fn connect(buchi: &Buchi, aig: &mut Aig, atoms: &[Lit]) -> Automaton {
    let mut states = Vec::new();
    for edges in &buchi.states {
        let connected = edges.iter().map(|edge| Edge {
            when: aig.function(&edge.when, atoms),
            next: edge.next,
            marks: edge.marks.clone(),
        });
        states.push(connected.collect());
    }
    Automaton {
        states,
        marks: buchi.marks,
    }
}
