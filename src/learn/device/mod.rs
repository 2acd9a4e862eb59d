//! The search for a device that is replayed from reset for every query, such as a simulator.
//!
//! A table asks every column of every row. A discrimination tree (Kearns and Vazirani) asks of each transition only
//! the few experiments that find its target, which saves most cycles. It learns what the device allows, with any free
//! outputs; the table then makes the choices, and asks the device nothing.

mod refine;
mod sift;
mod tree;
mod twins;

use rustc_hash::FxHashMap;

use sift::Transition;
use tree::{Place, Tree};
use twins::Twins;

use super::guards::{Fit, Listed, first_evidence, fit, too_many_branches};
use super::oracle::{Oracle, contradiction};
use super::{Found, spend_freedom};
use crate::signal::Interner;
use crate::teacher::{Response, complete};
use crate::{Edge, Error, Judgement, Letter, Prefix, Result, Transducer, limits};

struct State {
    /// The teacher's handle of a word that leads here.
    prefix: Prefix,
    leaf: Place,
    /// The letters that its guards are fitted to.
    evidence: Vec<Letter>,
    transitions: FxHashMap<Letter, Transition>,
    /// Empty while the guards are yet to be fitted.
    edges: Vec<Edge>,
}

impl State {
    fn new(prefix: Prefix, leaf: Place, width: usize) -> Self {
        State {
            prefix,
            leaf,
            evidence: first_evidence(width),
            transitions: FxHashMap::default(),
            edges: Vec::new(),
        }
    }
}

struct Learner<'a, 'b> {
    oracle: &'a mut Oracle<'b>,
    tree: Tree,
    states: Vec<State>,
    twins: Twins,
    listed: Listed,
}

pub(super) fn search(oracle: &mut Oracle) -> Result<Found> {
    let start = State::new(
        oracle.teacher.root(),
        Tree::ROOT,
        oracle.ports.inputs().len(),
    );
    let mut learner = Learner {
        twins: Twins::new(oracle.ports.inputs().len()),
        oracle,
        tree: Tree::new(),
        states: vec![start],
        listed: Listed::default(),
    };
    learner.close()?;
    loop {
        let mut conjecture = learner.conjecture();
        let mut judgement = learner.oracle.scq_as_is(&conjecture)?;
        if matches!(judgement, Judgement::Holds(_)) && !conjecture.is_concrete() {
            conjecture = spend_freedom(&conjecture, learner.oracle.budget)?;
            judgement = learner.oracle.scq_of_machine(&conjecture)?;
        }
        let traces = match judgement {
            Judgement::Holds(assurance) => return Ok(Found::Transducer(conjecture, assurance)),
            Judgement::Fails(traces) => traces,
        };
        let mut has_mended = false;
        for trace in traces {
            let word: Vec<_> = trace.into_iter().map(|step| step.input).collect();
            has_mended |= learner.refine(&word)?;
        }
        if !has_mended {
            return Err(contradiction());
        }
    }
}

impl Learner<'_, '_> {
    fn play(&mut self, words: &[(Prefix, &[Letter])]) -> Result<Vec<Vec<Response>>> {
        self.oracle.budget.check()?;
        self.oracle.budget.note_queries(words.len());
        let answers = complete(self.oracle.teacher.responses(words)?, words.len())?;
        if (answers.iter().zip(words)).any(|(answer, word)| answer.len() != word.1.len()) {
            return Err(Error::input(
                "the teacher says that it replays a device, yet it allows no output",
            ));
        }
        Ok(answers)
    }

    /// Gives every state its edges. That may find more states, and may take the edges of earlier ones away.
    fn close(&mut self) -> Result<()> {
        while self.states.iter().any(|state| state.edges.is_empty()) {
            let mut state = 0;
            while state < self.states.len() {
                if self.states[state].edges.is_empty() {
                    self.states[state].edges = self.fit_edges(state)?;
                }
                state += 1;
            }
        }
        Ok(())
    }

    fn fit_edges(&mut self, state: usize) -> Result<Vec<Edge>> {
        let width = self.oracle.ports.inputs().len();
        let evidence = self.states[state].evidence.clone();
        let mut listed = std::mem::take(&mut self.listed);
        let mut labels = Interner::default();
        let fitted = fit(width, &evidence, limits::BRANCHES, &mut listed, |inputs| {
            let found = match self.twins.are_kept() {
                true => self.sift_firsts(state, &inputs)?,
                false => self.sift(state, &inputs)?,
            };
            let found = found.into_iter();
            let numbers = found.map(|label| labels.insert_full(label).0 as u32);
            let numbers = numbers.collect();
            Ok((labels.len() <= limits::BRANCHES).then_some(numbers))
        });
        self.listed = listed;
        let Fit::Guards(guards) = fitted? else {
            return Err(too_many_branches());
        };
        let edge = |(label, guard): (u32, _)| {
            let (outputs, next) = labels[label as usize].clone();
            Edge {
                guard,
                outputs,
                next,
            }
        };
        Ok(guards.into_iter().map(edge).collect())
    }

    fn conjecture(&self) -> Transducer {
        let states: Vec<_> = self.states.iter().map(|own| own.edges.clone()).collect();
        super::partitioned(self.oracle.ports.clone(), &states)
    }
}
