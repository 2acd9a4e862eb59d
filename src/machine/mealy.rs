//! Deterministic machines.

use rustc_hash::FxHashMap;

use super::minimize::minimize;
use super::{Edge, Transducer};
use crate::signal::Interner;
use crate::{Budget, Error, Letter, LetterSet, Ports, Result, Step, Trace};

/// On any input in `guard`, a machine gives `output` and goes to `next`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Transition {
    /// The inputs that take the transition.
    pub guard: LetterSet,
    /// The output in the same cycle.
    pub output: Letter,
    /// The state in the next cycle.
    pub next: usize,
}

/// A minimal Mealy machine that starts in state 0. It is numbered canonically, so two machines on the same ports are
/// equal exactly if they behave alike.
///
/// ```
/// let target = s4::Sources::new().formula("!g && G(r <-> X g)").inputs("r").outputs("g").load()?;
/// let model = target.learn(&s4::Options::default())?.into_model()?;
/// let trace = model.machine().run([1.into(), 0.into()]);
/// assert_eq!(model.machine().states().len(), 2);
/// assert!(trace[1].output.bit(0));
/// # Ok::<(), s4::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mealy {
    ports: Ports,
    states: Vec<Vec<Transition>>,
}

impl Mealy {
    /// The minimal form of a machine whose guards partition the inputs in each state.
    pub(crate) fn new(ports: Ports, states: &[Vec<Transition>], budget: &Budget) -> Result<Self> {
        Ok(Mealy {
            ports,
            states: minimize(states, budget)?,
        })
    }

    /// The names of the bits in its letters.
    pub fn ports(&self) -> &Ports {
        &self.ports
    }

    /// The transitions that leave each state. Their guards partition the inputs.
    pub fn states(&self) -> &[Vec<Transition>] {
        &self.states
    }

    /// The trace that these inputs give from reset on.
    pub fn run(&self, inputs: impl IntoIterator<Item = Letter>) -> Trace {
        let mut state = 0;
        let step = |input| {
            let transition = self.step(state, &input);
            state = transition.next;
            Step {
                input,
                output: transition.output.clone(),
            }
        };
        inputs.into_iter().map(step).collect()
    }

    pub(crate) fn step(&self, state: usize, input: &Letter) -> &Transition {
        let transitions = &self.states[state];
        let last = transitions.len() - 1;
        transitions[..last]
            .iter()
            .find(|transition| transition.guard.contains(input))
            .unwrap_or(&transitions[last])
    }

    /// For each state but the first, the state before it on a shortest path, and the input from there.
    pub(crate) fn shortest_paths(&self) -> Vec<Option<(usize, Letter)>> {
        let mut parents = vec![None; self.states.len()];
        for (state, transitions) in self.states.iter().enumerate() {
            for transition in transitions.iter().filter(|transition| transition.next != 0) {
                parents[transition.next]
                    .get_or_insert_with(|| (state, transition.guard.first().unwrap_or_default()));
            }
        }
        parents
    }

    /// The value of an output bit in each state, if it never depends on the current input.
    pub(crate) fn registered(&self, bit: usize) -> Option<Vec<bool>> {
        let value = |transitions: &Vec<Transition>| {
            let value = transitions[0].output.bit(bit);
            transitions
                .iter()
                .all(|transition| transition.output.bit(bit) == value)
                .then_some(value)
        };
        self.states.iter().map(value).collect()
    }

    pub(crate) fn to_transducer(&self) -> Transducer {
        let mut sets = FxHashMap::default();
        let mut edge = |Transition {
                            guard,
                            output,
                            next,
                        }: &Transition| {
            let single = || LetterSet::single(self.ports.outputs().len(), output);
            Edge {
                guard: guard.clone(),
                outputs: sets.entry(output.clone()).or_insert_with(single).clone(),
                next: *next,
            }
        };
        let states = self
            .states
            .iter()
            .map(|transitions| transitions.iter().map(&mut edge).collect());
        Transducer::concrete(self.ports.clone(), states.collect())
    }

    /// The Moore machine that feeds this one with the inputs of the cycle before, and with zeros at first.
    pub(crate) fn with_input_register(&self, budget: &Budget) -> Result<Self> {
        let first = self.step(0, &Letter::default());
        let mut pairs = Interner::from_iter([(first.next, &first.output)]);
        let mut states = Vec::new();
        while let Some(&(state, output)) = pairs.get_index(states.len()) {
            if pairs.len() > crate::limits::STATES {
                return Err(Error::too_many_states());
            }
            let transitions = self.states[state].iter().map(|transition| Transition {
                guard: transition.guard.clone(),
                output: output.clone(),
                next: pairs.insert_full((transition.next, &transition.output)).0,
            });
            states.push(transitions.collect());
        }
        Self::new(self.ports.clone(), &states, budget)
    }
}
