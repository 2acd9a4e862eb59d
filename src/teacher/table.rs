//! The teacher for a machine that is known already, and that leaves some outputs free.

use rustc_hash::FxHashSet;

use super::{Assurance, Judgement, Prefix, Teacher};
use crate::{Budget, Edge, Error, Letter, LetterSet, Ports, Result, Step, Trace, Transducer};

/// Counterexamples that one conjecture query gives at most.
const MOST_FAILURES: usize = 64;

/// Allows the traces of a transducer whose guards partition the inputs. A handle is a state.
pub struct TableTeacher<'a>(pub &'a Transducer);

/// A state of the conjecture beside one of the table, with the pair before it and the step from there.
struct Pair {
    guessed: usize,
    known: usize,
    parent: Option<(usize, Step)>,
}

impl TableTeacher<'_> {
    fn edge(&self, state: Prefix, input: &Letter) -> Result<&Edge> {
        let edge = self.0.enabled(state.0 as usize, input).next();
        edge.map(|(_, edge)| edge)
            .ok_or_else(|| Error::internal("a state has no edge for an input"))
    }
}

impl Teacher for TableTeacher<'_> {
    fn ports(&self) -> &Ports {
        self.0.ports()
    }

    fn root(&self) -> Prefix {
        Prefix(0)
    }

    fn smq(&mut self, queries: &[(Prefix, &Letter)]) -> Result<Vec<LetterSet>> {
        queries
            .iter()
            .map(|&(state, input)| Ok(self.edge(state, input)?.outputs.clone()))
            .collect()
    }

    fn extend(&mut self, steps: &[(Prefix, &Letter, &Letter)]) -> Result<Vec<Prefix>> {
        steps
            .iter()
            .map(|&(state, input, _)| Ok(Prefix(self.edge(state, input)?.next as u32)))
            .collect()
    }

    /// A breadth-first search through the pairs of states.
    fn scq(&mut self, conjecture: &Transducer, budget: &Budget) -> Result<Judgement> {
        let mut pairs = vec![Pair {
            guessed: 0,
            known: 0,
            parent: None,
        }];
        let mut seen = FxHashSet::from_iter([(0, 0)]);
        let mut failures = Vec::new();
        let mut at = 0;
        while at < pairs.len() && failures.len() < MOST_FAILURES {
            budget.check()?;
            for guessed in &conjecture.states()[pairs[at].guessed] {
                let edges = self.0.states()[pairs[at].known].iter();
                for known in edges.filter(|known| known.guard.meets(&guessed.guard)) {
                    let step = |outputs: &LetterSet| Step {
                        input: (known.guard.intersection(&guessed.guard).first())
                            .unwrap_or_default(),
                        output: outputs.first().unwrap_or_default(),
                    };
                    if !guessed.outputs.is_subset(&known.outputs) {
                        let refused = guessed.outputs.difference(&known.outputs);
                        failures.push(trace_to(&pairs, at, step(&refused)));
                    } else if seen.insert((guessed.next, known.next)) {
                        pairs.push(Pair {
                            guessed: guessed.next,
                            known: known.next,
                            parent: Some((at, step(&guessed.outputs))),
                        });
                    }
                }
            }
            at += 1;
        }
        Ok(match failures.is_empty() {
            true => Judgement::Holds(Assurance::Proved),
            false => Judgement::Fails(failures),
        })
    }
}

fn trace_to(pairs: &[Pair], mut at: usize, last: Step) -> Trace {
    let mut trace = vec![last];
    while let Some((before, step)) = &pairs[at].parent {
        trace.push(step.clone());
        at = *before;
    }
    trace.reverse();
    trace
}
