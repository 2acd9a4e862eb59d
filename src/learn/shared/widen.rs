//! Turns a machine that holds into a symbolic transducer, by adding every other choice that the table covers.

use rustc_hash::FxHashMap;

use super::{Conjecture, Learner, SCQ_WORK, SPARE_WORK, State};
use crate::learn::guards::{Fit, first_letters, fit};
use crate::learn::oracle::Out;
use crate::signal::{Interner, OrderedMap};
use crate::{Assurance, Edge, Judgement, Letter, LetterSet, Result, Transducer};

/// The outputs that are offered in one state, and the targets that are kept for each.
const OUTPUTS: usize = 64;
const TARGETS: usize = 32;
/// A state whose freedom has no compact form keeps its single choices.
const WIDEST: usize = 128;
/// Rounds in which counterexamples mend the table. After them, or if it cannot, one closes the states that it passes.
const PATIENT_ROUNDS: usize = 24;

impl Learner<'_, '_> {
    pub(super) fn widen(
        &mut self,
        narrow: Conjecture,
        assurance: Assurance,
    ) -> Result<(Conjecture, Assurance)> {
        let limit = self.oracle.work + self.oracle.work / 4 + SPARE_WORK;
        self.restrict_to(&narrow.states)?;
        let position: FxHashMap<State, usize> = narrow.states.iter().copied().zip(0..).collect();
        let used = narrow
            .transducer
            .states()
            .iter()
            .flatten()
            .filter_map(|edge| edge.outputs.first());
        let used: Interner<Out> = used.map(|letter| self.oracle.output_id(letter)).collect();
        let mut is_closed = vec![false; narrow.states.len()];
        for round in 0.. {
            // The edges that hold come first, and stay.
            let mut edges = narrow.transducer.states().to_vec();
            for (at, &state) in narrow
                .states
                .iter()
                .enumerate()
                .filter(|&(at, _)| !is_closed[at])
            {
                if self.oracle.work > limit {
                    return Ok((narrow, assurance));
                }
                edges[at].extend(self.other_edges(state, &used, &position)?);
            }
            if edges == narrow.transducer.states() {
                break;
            }
            let wide = Conjecture {
                transducer: Transducer::new(self.oracle.ports.clone(), edges),
                states: narrow.states.clone(),
            };
            self.oracle.work += SCQ_WORK;
            let traces = match self.oracle.optional_scq(&wide.transducer)? {
                Some(Judgement::Holds(own))
                    if own == Assurance::Proved || assurance != Assurance::Proved =>
                {
                    return Ok((wide, own));
                }
                Some(Judgement::Fails(traces))
                    if is_closed.contains(&false) && self.oracle.work < limit =>
                {
                    traces
                }
                _ => break,
            };
            let (width, mut has_new_evidence) = (self.basis.table.width(), false);
            for trace in &traces {
                let run = self.retrace(&wide, trace)?;
                let is_added =
                    |&(at, edge): &(usize, usize)| edge >= narrow.transducer.states()[at].len();
                let mut unsound = self.unsound_steps(&run)?;
                unsound.retain(|&time| is_added(&run.edges[time]));
                if unsound.is_empty() {
                    self.add_separating_column(&run)?;
                } else if self.basis.table.width() == width {
                    let (evidence, letter) = (
                        &mut self.evidence[run.states[unsound[0]]],
                        &trace[unsound[0]].input,
                    );
                    if !evidence.contains(letter) {
                        evidence.push(letter.clone());
                        has_new_evidence = true;
                    }
                }
                if round >= PATIENT_ROUNDS
                    || (self.basis.table.width() == width && !has_new_evidence)
                {
                    run.edges
                        .iter()
                        .filter(|edge| is_added(edge))
                        .for_each(|&(at, _)| is_closed[at] = true);
                }
            }
        }
        Ok((narrow, assurance))
    }

    /// An edge for each target and set of outputs that is sound for some inputs.
    fn other_edges(
        &mut self,
        state: State,
        used: &Interner<Out>,
        position: &FxHashMap<State, usize>,
    ) -> Result<Vec<Edge>> {
        let (prefix, evidence) = (self.basis.prefix(state), self.evidence[state].clone());
        let (inputs, outputs) = (
            self.oracle.ports.inputs().len(),
            self.oracle.ports.outputs().len(),
        );
        let mut offered: Interner<Out> = used.iter().copied().take(OUTPUTS).collect();
        let queries: Vec<_> = first_letters(inputs, &evidence)
            .into_iter()
            .map(|letter| (prefix, self.oracle.input_id(letter)))
            .collect();
        let mut sets = Vec::from_iter(Interner::from_iter(self.oracle.ask(&queries)?));
        sets.sort_by_key(|&set| self.oracle.share(set).to_bits());
        sets.into_iter()
            .for_each(|set| offered.extend(self.oracle.members(set, OUTPUTS)));
        offered.truncate(OUTPUTS);

        // A letter's label stands for all its sound choices.
        let mut menus: Interner<Vec<(usize, Out)>> = Interner::default();
        let mut covers = FxHashMap::default();
        let label = |letters: Vec<Letter>| {
            let letters: Vec<_> = letters
                .into_iter()
                .map(|letter| self.oracle.input_id(letter))
                .collect();
            let steps: Vec<_> = letters
                .iter()
                .flat_map(|&input| offered.iter().map(move |&output| (prefix, input, output)))
                .collect();
            let candidates = self.oracle.try_steps(&steps)?;
            self.basis
                .fill(self.oracle, candidates.iter().flatten().copied())?;
            let menu = |candidates: &[Option<_>]| {
                let mut menu = Vec::new();
                for (candidate, &output) in candidates
                    .iter()
                    .zip(&offered)
                    .filter_map(|(candidate, output)| Some(((*candidate)?, output)))
                {
                    let targets = covers
                        .entry(candidate)
                        .or_insert_with(|| self.basis.covers(self.oracle, candidate));
                    menu.extend(
                        targets
                            .iter()
                            .take(TARGETS)
                            .map(|target| (position[target], output)),
                    );
                }
                self.oracle.work += menu.len() as u64 / 4;
                menu.sort_unstable();
                menus.insert_full(menu).0 as u32
            };
            Ok(Some(candidates.chunks(offered.len()).map(menu).collect()))
        };
        let Fit::Guards(guards) = fit(inputs, &evidence, WIDEST, &mut self.listed, label)? else {
            return Ok(Vec::new());
        };

        if menus.iter().all(|menu| menu.len() <= 1) {
            return Ok(Vec::new());
        }
        let mut merged: OrderedMap<&[(usize, Out)], LetterSet> = OrderedMap::default();
        for (label, guard) in guards {
            for choices in menus[label as usize].chunk_by(|a, b| a.0 == b.0) {
                self.oracle.work += 16;
                merged
                    .entry(choices)
                    .and_modify(|known| *known = known.union(&guard))
                    .or_insert_with(|| guard.clone());
            }
        }
        let mut sets = FxHashMap::default();
        let edge = |(choices, guard): (&[(usize, Out)], LetterSet)| {
            let members: Vec<_> = choices.iter().map(|choice| choice.1).collect();
            let make = |members: &Vec<Out>| {
                LetterSet::of(
                    outputs,
                    members
                        .iter()
                        .map(|&output| self.oracle.output(output).clone()),
                )
            };
            Edge {
                guard,
                outputs: sets.entry(members).or_insert_with_key(make).clone(),
                next: choices[0].0,
            }
        };
        Ok(merged.into_iter().map(edge).collect())
    }
}
