//! A target that must also reproduce recorded runs.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Judgement, Prefix, Teacher};
use crate::observed::Recording;
use crate::signal::Interner;
use crate::{Budget, Letter, LetterSet, Ports, Result, Step, Trace, Transducer};

/// Counterexamples from the runs that one conjecture query gives at most.
const MOST_FAILURES: usize = 8;

/// A node of the tree of the runs' inputs: a cycle that leads to it, or `None` for the root.
type Node = Option<usize>;

/// Allows what another teacher does, and for as long as the inputs follow a run, only that run's outputs.
pub struct Constrained {
    inner: Box<dyn Teacher>,
    recording: Arc<Recording>,
    /// The cycle after a node on an input, by the input's number.
    children: FxHashMap<(Node, u32), usize>,
    /// The outputs that each reading of the recording allows.
    sets: Vec<LetterSet>,
    /// The other teacher's handle, and the node while the inputs follow a run.
    prefixes: Interner<(Prefix, Option<Node>)>,
}

impl Constrained {
    /// The runs must not contradict each other.
    pub fn new(inner: Box<dyn Teacher>, recording: Arc<Recording>) -> Self {
        let mut children = FxHashMap::default();
        for run in &recording.runs {
            let mut node = None;
            for cycle in run.cycles.clone() {
                let key = (node, recording.cycles[cycle].input);
                node = Some(*children.entry(key).or_insert(cycle));
            }
        }
        let width = inner.ports().outputs().len();
        let readings = recording.readings.iter();
        Constrained {
            sets: readings.map(|reading| reading.to_set(width)).collect(),
            prefixes: Interner::from_iter([(inner.root(), Some(None))]),
            inner,
            recording,
            children,
        }
    }

    fn own(&self, prefix: Prefix) -> Prefix {
        self.prefixes[prefix.0 as usize].0
    }

    /// The recorded cycle that has this input after this prefix.
    fn cycle(&self, prefix: Prefix, input: &Letter) -> Option<usize> {
        let node = self.prefixes[prefix.0 as usize].1?;
        let input = self.recording.inputs.get_index_of(input)? as u32;
        self.children.get(&(node, input)).copied()
    }

    fn recorded(&self, cycle: usize) -> &LetterSet {
        &self.sets[self.recording.cycles[cycle].reading as usize]
    }

    /// A trace of the conjecture that follows the inputs of these cycles, and ends in an output that they rule out.
    fn departure(&self, conjecture: &Transducer, cycles: std::ops::Range<usize>) -> Option<Trace> {
        // Each entry is the outputs of an edge that was taken, with the entry before it.
        let mut taken: Vec<(&LetterSet, Option<usize>)> = Vec::new();
        let mut frontier = vec![(0, None)];
        for cycle in cycles.clone() {
            let mut seen = FxHashSet::default();
            for (state, before) in std::mem::take(&mut frontier) {
                for (_, edge) in conjecture.enabled(state, self.recording.input(cycle)) {
                    if !edge.outputs.is_subset(self.recorded(cycle)) {
                        let wrong = edge.outputs.difference(self.recorded(cycle));
                        let earlier = std::iter::successors(before, |&at: &usize| taken[at].1);
                        let backwards = [&wrong].into_iter().chain(earlier.map(|at| taken[at].0));
                        let step = |(cycle, outputs): (usize, &LetterSet)| Step {
                            input: self.recording.input(cycle).clone(),
                            output: outputs.first().unwrap_or_default(),
                        };
                        let times = (cycles.start..=cycle).rev();
                        let mut trace: Trace = times.zip(backwards).map(step).collect();
                        trace.reverse();
                        return Some(trace);
                    }
                    if seen.insert(edge.next) {
                        frontier.push((edge.next, Some(taken.len())));
                        taken.push((&edge.outputs, before));
                    }
                }
            }
        }
        None
    }

    fn refutation(&self, conjecture: &Transducer) -> Option<Judgement> {
        let runs = self.recording.runs.iter();
        let mut failures: Vec<_> = runs
            .filter_map(|run| self.departure(conjecture, run.cycles.clone()))
            .collect();
        failures.sort_by_key(Vec::len);
        failures.truncate(MOST_FAILURES);
        (!failures.is_empty()).then_some(Judgement::Fails(failures))
    }
}

impl Teacher for Constrained {
    fn ports(&self) -> &Ports {
        self.inner.ports()
    }

    fn root(&self) -> Prefix {
        Prefix(0)
    }

    fn smq(&mut self, queries: &[(Prefix, &Letter)]) -> Result<Vec<LetterSet>> {
        let own = queries
            .iter()
            .map(|&(prefix, input)| (self.own(prefix), input));
        let mut allowed = self.inner.smq(&own.collect::<Vec<_>>())?;
        for (set, &(prefix, input)) in allowed.iter_mut().zip(queries) {
            if let Some(cycle) = self.cycle(prefix, input) {
                *set = set.intersection(self.recorded(cycle));
            }
        }
        Ok(allowed)
    }

    fn extend(&mut self, steps: &[(Prefix, &Letter, &Letter)]) -> Result<Vec<Prefix>> {
        let own = steps
            .iter()
            .map(|&(prefix, input, output)| (self.own(prefix), input, output));
        let extended = self.inner.extend(&own.collect::<Vec<_>>())?;
        let handle = |(own, &(prefix, input, _)): (Prefix, &(Prefix, &Letter, &Letter))| {
            let node = self.cycle(prefix, input).map(Some);
            Prefix(self.prefixes.insert_full((own, node)).0 as u32)
        };
        Ok(extended.into_iter().zip(steps).map(handle).collect())
    }

    fn scq(&mut self, conjecture: &Transducer, budget: &Budget) -> Result<Judgement> {
        match self.refutation(conjecture) {
            Some(failed) => Ok(failed),
            None => self.inner.scq(conjecture, budget),
        }
    }

    fn optional_scq(
        &mut self,
        conjecture: &Transducer,
        budget: &Budget,
    ) -> Result<Option<Judgement>> {
        match self.refutation(conjecture) {
            Some(failed) => Ok(Some(failed)),
            None => self.inner.optional_scq(conjecture, budget),
        }
    }

    fn cycles(&self) -> u64 {
        self.inner.cycles()
    }

    fn resets(&self) -> u64 {
        self.inner.resets()
    }
}
