//! Any term as a safety monitor, by counting (Filiot, Jin, Raskin: "An antichain algorithm for LTL realizability").
//!
//! A run breaks the term if a Büchi automaton of the negation completes endlessly many rounds on it, where a round
//! sees every mark once. The monitor follows all the automaton's runs at once, and fails when one has completed more
//! rounds than are allowed. So it implies the term, and any finite machine that meets the term passes it if enough
//! rounds are allowed.
//!
//! No product is listed: each conjunct that has a deterministic automaton is a circuit of its own, which only adds
//! marks to the round.

mod runs;

use std::ops::Range;

use runs::Runs;

use super::goal::Goal;
use super::normal::Term;
use crate::Result;
use crate::circuit::{Aig, Lit, Monitor, Rule, Strengthening};
use crate::signal::OrderedMap;

/// Who must keep the monitor from failing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Player {
    Controller,
    Environment,
}

/// How long the monitor waits before it fails.
#[derive(Clone, Copy, Debug)]
pub struct Patience {
    /// The rounds that a run may complete.
    pub rounds: usize,
    /// A broken safety guarantee gets these rounds too, since the other player may yet break an assumption. Few specs
    /// need that, and a learner finds its way much faster without.
    pub has_grace: bool,
}

/// Which parts of the patience make a difference to some rules.
#[derive(Clone, Copy, Default)]
pub struct Matters {
    pub rounds: bool,
    pub grace: bool,
}

/// What one conjunct of a failure case contributes.
struct Part {
    /// The conjunct fails in this cycle.
    fails: Lit,
    /// For a conjunct that is met in finitely many cycles: it has been met.
    is_met: Option<Lit>,
    /// These must hold again and again.
    fair: Vec<Lit>,
    latches: Range<usize>,
    /// No case that has this conjunct can still come about.
    is_idle: Lit,
}

/// One way to break the term.
#[derive(Default)]
struct Case {
    fails: Vec<Lit>,
    are_met: Vec<Lit>,
    fair: Vec<Lit>,
    /// The conjuncts whose automata have to guess.
    guessing: Vec<Term>,
    /// Some conjunct that needs no guess can only be judged on an endless run.
    is_open_ended: bool,
    /// Some conjunct says that the player has broken a safety guarantee.
    has_breach: bool,
}

struct Counter<'a> {
    goal: &'a mut Goal,
    aig: &'a mut Aig,
    atoms: Vec<Lit>,
    player: Player,
    patience: Patience,
    /// `None` for a conjunct whose automaton has to guess.
    parts: OrderedMap<Term, Option<Part>>,
    /// For each set of failure signals, that one has ever been high.
    excuses: OrderedMap<Vec<Lit>, Lit>,
    matters: Matters,
}

impl Goal {
    /// Adds rules which imply that `term` holds, or that `escape` is high in some cycle.
    pub fn add_counting(
        &mut self,
        monitor: &mut Monitor,
        term: Term,
        escape: Lit,
        player: Player,
        patience: Patience,
    ) -> Result<Matters> {
        let cases = self.terms.failure_cases(term)?;
        let mut counter = Counter {
            atoms: self.atoms.lits(),
            goal: self,
            aig: &mut monitor.aig,
            player,
            patience,
            parts: OrderedMap::default(),
            excuses: OrderedMap::default(),
            matters: Matters::default(),
        };
        for conjuncts in cases {
            for broken in counter.watch(&conjuncts, escape)? {
                let strengthening = Strengthening {
                    assumptions: true,
                    deadlines: true,
                };
                monitor.rules.push(Rule::strengthened(
                    "the spec".to_owned(),
                    broken,
                    strengthening,
                ));
            }
        }
        for part in counter.parts.values().flatten() {
            counter.aig.clear_while(part.latches.clone(), part.is_idle);
        }
        Ok(counter.matters)
    }
}

impl Counter<'_> {
    /// Signals of which one rises in every run that meets all the conjuncts.
    fn watch(&mut self, conjuncts: &[Term], escape: Lit) -> Result<Vec<Lit>> {
        if let ([only], Lit::FALSE) = (conjuncts, escape)
            && self.goal.contents(*only).is_cosafety()
        {
            return self.ways_to_meet(*only);
        }
        let mut case = self.gather(conjuncts)?;
        if escape != Lit::FALSE {
            case.fails.push(escape);
            case.is_open_ended = true;
        }
        let is_excused = self.excuse(&case.fails);
        for conjunct in conjuncts {
            if let Some(part) = &mut self.parts[conjunct] {
                part.is_idle = self.aig.and(part.is_idle, is_excused);
            }
        }
        let first_latch = self.aig.latches.len();
        let broken = self.count(&case)?;
        self.aig
            .clear_while(first_latch..self.aig.latches.len(), is_excused);
        Ok(vec![self.aig.and(broken, !is_excused)])
    }

    fn gather(&mut self, conjuncts: &[Term]) -> Result<Case> {
        let mut case = Case::default();
        for &conjunct in conjuncts {
            if !self.parts.contains_key(&conjunct) {
                let part = self.part(conjunct)?;
                self.parts.insert(conjunct, part);
            }
            let Some(part) = &self.parts[&conjunct] else {
                case.guessing.push(conjunct);
                continue;
            };
            case.fails
                .extend((part.fails != Lit::FALSE).then_some(part.fails));
            case.are_met.extend(part.is_met);
            case.fair.extend(&part.fair);
            let contents = self.goal.contents(conjunct);
            let is_players_doing = match self.player {
                Player::Controller => contents.output,
                Player::Environment => contents.input,
            };
            case.is_open_ended |= part.is_met.is_none();
            case.has_breach |=
                part.is_met.is_some() && (is_players_doing || !contents.is_bounded());
        }
        Ok(case)
    }

    fn part(&mut self, conjunct: Term) -> Result<Option<Part>> {
        let first_latch = self.aig.latches.len();
        let contents = self.goal.contents(conjunct);
        let (mut fails, mut is_met, mut fair) = (Lit::FALSE, None, Vec::new());
        if contents.is_cosafety() {
            let ways = self.ways_to_meet(conjunct)?;
            let own_latches = first_latch..self.aig.latches.len();
            let is_met_now = self.aig.any(&ways);
            let has_been_met = self.aig.ever(is_met_now);
            self.aig.clear_while(own_latches, has_been_met);
            is_met = Some(has_been_met);
        }
        if contents.is_safety() || is_met.is_none() {
            let Some(constraint) =
                self.goal
                    .deterministic_constraint(self.aig, &self.atoms, conjunct)?
            else {
                return Ok(None);
            };
            (fails, fair) = (!constraint.allowed, constraint.fair);
        }
        let latches = first_latch..self.aig.latches.len();
        Ok(Some(Part {
            fails,
            is_met,
            fair,
            latches,
            is_idle: Lit::TRUE,
        }))
    }

    /// The signals that show a term to be met, for one whose negation is a safety term.
    fn ways_to_meet(&mut self, term: Term) -> Result<Vec<Lit>> {
        let negation = self.goal.negate(term);
        let conjuncts = self.goal.terms.conjuncts(negation)?;
        self.goal.each_fails(self.aig, &conjuncts)
    }

    fn excuse(&mut self, fails: &[Lit]) -> Lit {
        if fails.is_empty() {
            return Lit::FALSE;
        }
        *self.excuses.entry(fails.to_vec()).or_insert_with(|| {
            let fails_now = self.aig.any(fails);
            self.aig.ever(fails_now)
        })
    }

    /// The signal that a run of the case has gone on for too long.
    fn count(&mut self, case: &Case) -> Result<Lit> {
        let all_met = self.aig.all(&case.are_met);
        let does_not_wait = !case.is_open_ended || !self.patience.has_grace;
        if case.guessing.is_empty() && (case.has_breach || !case.is_open_ended) {
            self.matters.grace |= case.is_open_ended;
            if does_not_wait {
                return Ok(all_met);
            }
        }
        self.matters.rounds = true;
        let automaton = self.goal.automaton(&case.guessing)?;
        let mut runs = Runs::new(
            self.aig,
            &automaton,
            all_met,
            &case.fair,
            self.patience.rounds,
        );
        let mut too_long = runs.advance(self.aig, &self.atoms);
        // A guarantee with eventualities can also be broken in finitely many cycles. Its automaton is then in a sink.
        for sink in (0..automaton.states.len())
            .filter(|&state| !case.guessing.is_empty() && automaton.is_sink(state))
        {
            self.matters.grace |= case.is_open_ended;
            if does_not_wait {
                let has_sunk = self.aig.and(runs.next[sink][0], all_met);
                too_long = self.aig.or(too_long, has_sunk);
            }
        }
        Ok(too_long)
    }
}
