//! The teacher for a simulator that runs as a separate process. `docs/simulators.md` gives the protocol.

mod cache;
mod copies;
mod link;
mod memory;
mod options;
mod probe;
mod session;
mod simulation;
mod wire;

pub use options::{ProcessOptions, Program, Shell};

use memory::{Input, ROOT};
use simulation::Simulation;
use wire::Wire;

use super::{Assurance, Judgement, Prefix, Response, Teacher, Tester};
use crate::observed::Validity;
use crate::{Budget, Error, Letter, LetterSet, Ports, Result, Step, Transducer};

/// A single step that repeats its input this often is taken for the start of a long hold, and is read ahead.
const HOLD_START: usize = 4;

/// A handle is a node in the tree of all input words that were ever simulated. No word is simulated twice, except as
/// the prefix of a longer one, and then the answers must agree.
pub struct ProcessTeacher {
    simulation: Simulation,
    tester: Tester,
}

/// Inputs that are to be played after a handle.
struct Query {
    prefix: Prefix,
    inputs: Vec<Input>,
}

impl ProcessTeacher {
    pub fn new(
        ports: Ports,
        validity: Validity,
        options: ProcessOptions,
        tester: Tester,
        budget: &Budget,
    ) -> Result<Self> {
        Ok(ProcessTeacher {
            simulation: Simulation::new(ports, validity, options, budget)?,
            tester,
        })
    }

    fn query<'a>(
        &mut self,
        prefix: Prefix,
        letters: impl IntoIterator<Item = &'a Letter>,
    ) -> Result<Query> {
        let memory = &mut self.simulation.memory;
        if !memory.has(prefix) {
            return Err(Error::input("this prefix comes from another teacher"));
        }
        let inputs = letters.into_iter().map(|letter| memory.number(letter));
        Ok(Query {
            prefix,
            inputs: inputs.collect(),
        })
    }

    /// The query's inputs from reset on, unless they were simulated before.
    fn missing_word(&self, query: &Query) -> Option<Vec<Input>> {
        let memory = &self.simulation.memory;
        let mut inputs = query.inputs.iter();
        match inputs.try_fold(query.prefix, |node, &input| memory.child(node, input)) {
            Some(_) => None,
            None => Some([&memory.word(query.prefix)[..], &query.inputs].concat()),
        }
    }

    fn simulate(&mut self, queries: &[Query]) -> Result<()> {
        let words = queries.iter().filter_map(|query| self.missing_word(query));
        self.simulation.run(words.collect())
    }

    /// The node after a step that was simulated.
    fn step(&mut self, node: Prefix, input: Input) -> Result<Prefix> {
        (self.simulation.memory.ask(node, input))
            .ok_or_else(|| Error::input("this step was never asked of the simulator"))
    }

    fn allowed(&self, node: Prefix) -> &LetterSet {
        self.simulation.memory.allowed(node)
    }
}

/// Doubles the hold that a word ends in. A caller that steps through a long hold then pays for it a few times, and not
/// once for each step.
fn read_ahead(mut word: Vec<Input>) -> Vec<Input> {
    let hold = word
        .chunk_by(|a, b| a == b)
        .next_back()
        .map_or(0, <[_]>::len);
    if hold >= HOLD_START {
        word.extend_from_within(word.len() - hold..);
    }
    word
}

impl Teacher for ProcessTeacher {
    fn ports(&self) -> &Ports {
        &self.simulation.ports
    }

    fn root(&self) -> Prefix {
        ROOT
    }

    fn smq(&mut self, queries: &[(Prefix, &Letter)]) -> Result<Vec<LetterSet>> {
        let queries = (queries.iter()).map(|&(prefix, input)| self.query(prefix, [input]));
        let queries = queries.collect::<Result<Vec<_>>>()?;
        let words = queries.iter().filter_map(|query| self.missing_word(query));
        self.simulation.run(words.map(read_ahead).collect())?;
        let answer = |query: &Query| {
            let node = self.step(query.prefix, query.inputs[0])?;
            Ok(self.allowed(node).clone())
        };
        queries.iter().map(answer).collect()
    }

    fn extend(&mut self, steps: &[(Prefix, &Letter, &Letter)]) -> Result<Vec<Prefix>> {
        let extend = |&(prefix, input, _): &(Prefix, &Letter, &Letter)| {
            let query = self.query(prefix, [input])?;
            self.step(prefix, query.inputs[0])
        };
        steps.iter().map(extend).collect()
    }

    fn responses(&mut self, words: &[(Prefix, &[Letter])]) -> Result<Vec<Vec<Response>>> {
        let queries = words.iter().map(|&(prefix, word)| self.query(prefix, word));
        let queries = queries.collect::<Result<Vec<_>>>()?;
        self.simulate(&queries)?;
        let mut answers = Vec::new();
        for Query { prefix, inputs } in queries {
            let (mut responses, mut next) = (Vec::with_capacity(inputs.len()), prefix);
            for input in inputs {
                next = self.step(next, input)?;
                let outputs = self.allowed(next).clone();
                responses.push(Response { outputs, next });
            }
            answers.push(responses);
        }
        Ok(answers)
    }

    fn mq_after(&mut self, runs: &[(Prefix, &[Step])]) -> Result<Vec<usize>> {
        let queries = runs
            .iter()
            .map(|&(prefix, steps)| self.query(prefix, steps.iter().map(|step| &step.input)));
        let queries = queries.collect::<Result<Vec<_>>>()?;
        self.simulate(&queries)?;
        let mut answers = Vec::new();
        for (query, (_, steps)) in queries.iter().zip(runs) {
            let (mut accepted, mut node) = (steps.len(), query.prefix);
            for (time, (&input, step)) in query.inputs.iter().zip(*steps).enumerate() {
                node = self.step(node, input)?;
                if time < accepted && !self.allowed(node).contains(&step.output) {
                    accepted = time;
                }
            }
            answers.push(accepted);
        }
        Ok(answers)
    }

    fn scq(&mut self, conjecture: &Transducer, budget: &Budget) -> Result<Judgement> {
        if let Some(trace) = self.simulation.memory.refutation(conjecture) {
            return Ok(Judgement::Fails(vec![trace]));
        }
        let mut judgement =
            Tester::judge_owner(self, |teacher| &mut teacher.tester, conjecture, budget)?;
        if let Judgement::Holds(Assurance::Tested(coverage)) = &mut judgement {
            coverage.is_cached = !self.simulation.has_started();
        }
        Ok(judgement)
    }

    fn cycles(&self) -> u64 {
        self.simulation.cycles
    }

    fn resets(&self) -> u64 {
        self.simulation.resets
    }

    fn replays(&self) -> bool {
        true
    }
}
