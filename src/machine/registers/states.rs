//! Lists a block as a machine, or only counts the states of that.

use super::{Action, Block, Control, Timer, control_ports};
use crate::circuit::{Circuit, Cone, Lanes, Layout, Node, RowSet, Simulator, Value};
use crate::signal::{Interner, bdd};
use crate::{Budget, Letter, LetterSet, Mealy, Model, Result, Transition, limits};

/// The transitions that a count may list: enough for a small machine in a moment, and for any in a few seconds.
pub const QUICK: usize = 4_000;
pub const THOROUGH: usize = 400_000;
/// Simulating a letter is this many times cheaper than listing a transition.
const LETTERS_PER_TRANSITION: usize = 64;
/// And so is making a BDD node.
const NODES_PER_TRANSITION: usize = 256;

/// What the output of a listed circuit is.
#[derive(Clone, Copy)]
enum Outputs {
    Values,
    /// A number for the functions that the outputs are in a state, so that wide outputs need no cases.
    Functions,
}

impl Block {
    /// The same design as a listed machine. `None` if that is too large.
    pub fn to_model(&self, budget: &Budget) -> Result<Option<Model>> {
        if self.is_plainly_larger(THOROUGH) {
            return Ok(None);
        }
        let list = |circuit: &Circuit| listed(circuit, Outputs::Values, THOROUGH, budget);
        let written = self.machine.to_circuit();
        let Some(machine) = list(&self.after_reset(written.clone()))? else {
            return Ok(None);
        };
        let mut model = Model::new(machine, self.module.clone());
        model.assurance.clone_from(&self.assurance);
        if !self.module.reads_reset_as_input() {
            return Ok(Some(model));
        }
        model.exact = list(&written)?;
        Ok(model.exact.is_some().then_some(model))
    }

    /// Whether its counts and its data alone take more values than there may be states or transitions.
    fn is_plainly_larger(&self, transitions: usize) -> bool {
        let timers = self.machine.parts.iter().flat_map(|part| &part.timer);
        let longest_count = |timer: &Timer| {
            let loads = timer
                .action
                .cases()
                .into_iter()
                .map(|(_, action)| match *action {
                    Action::Load(count) => count,
                    _ => 1,
                });
            loads.max().unwrap_or(1) as f64
        };
        let counts: f64 = timers.map(longest_count).product();
        let values = counts * (self.data_bits() as f64).exp2();
        counts > transitions.min(limits::STATES) as f64 || values > transitions as f64
    }

    pub(crate) fn states_within(
        &self,
        transitions: usize,
        budget: &Budget,
    ) -> Result<Option<usize>> {
        if self.is_plainly_larger(transitions) {
            return Ok(None);
        }
        let circuit = self.after_reset(self.machine.to_circuit());
        match &self.machine.parts[..] {
            // Each flag is the answer to an experiment, so states that differ in one behave differently.
            [only]
                if matches!(only.control, Control::Flags(_))
                    && only.stored.is_empty()
                    && !self.module.reads_reset_as_input() =>
            {
                reachable(&circuit, transitions * LETTERS_PER_TRANSITION, budget)
            }
            _ => Ok(listed(&circuit, Outputs::Functions, transitions, budget)?
                .map(|machine| machine.states().len())),
        }
    }
}

/// The number of reachable latch vectors, by simulating every letter of the inputs that the latches read.
pub fn reachable(circuit: &Circuit, most_steps: usize, budget: &Budget) -> Result<Option<usize>> {
    let aig = &circuit.aig;
    let is_read = aig.cone(&aig.next_state());
    let read: Vec<_> = (0..aig.inputs.len())
        .filter(|&input| is_read[aig.inputs[input].node()])
        .collect();
    if read.len() > most_steps.ilog2() as usize / 2 {
        return Ok(None);
    }
    let letter = |number: usize| {
        let mut letter = Letter::default();
        (read.iter().enumerate()).for_each(|(at, &input)| letter.set(input, number >> at & 1 == 1));
        letter
    };
    let letters: Vec<_> = (0..1 << read.len()).map(letter).collect();
    let layout = Layout::new(aig, aig.inputs.len());
    let advance = Simulator::new(aig, layout, &[aig.next_state()], Lanes::default());
    let mut seen = RowSet::new(layout.state_words);
    seen.insert(&layout.start(aig));
    let mut cursor = 0;
    while cursor < seen.len() {
        budget.check()?;
        if seen.len() > limits::STATES.min(most_steps / letters.len()) {
            return Ok(None);
        }
        let mut rows = Vec::new();
        for letter in &letters {
            layout.push(&mut rows, seen.get(cursor), letter, &Letter::default());
        }
        for next in advance.run(&rows).chunks(layout.state_words) {
            seen.insert(next);
        }
        cursor += 1;
    }
    Ok(Some(seen.len()))
}

/// The minimal machine of a circuit, unless that takes more than `transitions`.
fn listed(
    circuit: &Circuit,
    form: Outputs,
    mut transitions: usize,
    budget: &Budget,
) -> Result<Option<Mealy>> {
    let Circuit { aig, outputs, .. } = circuit;
    let cone = Cone::new(aig, &[&aig.next_state()[..], outputs].concat());
    let inputs = Value::variables(aig.inputs.len());
    let set = |set: &bdd::Bdd| LetterSet::from_bdd(inputs.len(), set);
    let mut states = Interner::from_iter([Letter::from_iter(
        aig.latches.iter().map(|latch| latch.start),
    )]);
    let (mut answers, mut machine) = (Interner::default(), Vec::new());
    while let Some(state) = states.get_index(machine.len()) {
        budget.check()?;
        let values = cone.evaluate(|leaf| match leaf {
            Node::Input(input) => inputs[input].clone(),
            Node::Latch(latch) => Value::Constant(state.bit(latch)),
            Node::False | Node::And(..) => Value::Constant(false),
        });
        let Some((values, made)) = values else {
            return Ok(None);
        };
        transitions = transitions.saturating_sub(made / NODES_PER_TRANSITION);
        let latches = aig.latches.len();
        let (split, unsplit) = match form {
            Outputs::Values => (&values[..], &[][..]),
            Outputs::Functions => values.split_at(latches),
        };
        let function = |value: &Value| Some(set(&value.select(true, &bdd::constant(true))?));
        let functions = unsplit.iter().map(function).collect::<Option<Vec<_>>>();
        let cases = Value::cases(split, transitions.min(limits::BRANCHES));
        let (Some(functions), Some(cases)) = (functions, cases) else {
            return Ok(None);
        };
        transitions -= cases.len();
        let number = Letter::from(answers.insert_full(functions).0 as u64);
        let transition = |(bits, guard): (Letter, bdd::Bdd)| Transition {
            guard: set(&guard),
            output: match form {
                Outputs::Values => (latches..split.len()).map(|at| bits.bit(at)).collect(),
                Outputs::Functions => number.clone(),
            },
            next: states
                .insert_full(Letter::from_words(latches, |word| bits.word(word)))
                .0,
        };
        machine.push(Vec::from_iter(cases.into_iter().map(transition)));
    }
    let ports = match form {
        Outputs::Values => circuit.ports.clone(),
        Outputs::Functions => control_ports(inputs.len(), u32::BITS as usize)?,
    };
    let machine = Mealy::new(ports, &machine, budget)?;
    Ok(Some(machine).filter(|machine| machine.states().len() <= limits::STATES))
}
