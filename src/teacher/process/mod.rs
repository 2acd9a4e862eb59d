//! The teacher for a simulator that runs as a separate process. `docs/simulators.md` gives the protocol.

mod cache;
mod link;
mod wire;

use std::path::PathBuf;
use std::time::Duration;

use rustc_hash::FxHashMap;

use cache::Cache;
use link::Link;
use wire::Wire;

use super::{Judgement, Prefix, Teacher, Tester};
use crate::{Budget, Error, Letter, LetterSet, Ports, Result, Step, Trace, Transducer};

#[derive(Clone, Debug)]
pub struct ProcessOptions {
    pub command: String,
    /// The ports in the order of the protocol's lines.
    pub declared: Ports,
    pub copies: usize,
    /// The longest wait for one answer.
    pub patience: Duration,
    pub cache: Option<PathBuf>,
}

/// A handle is a node in the tree of all input words that were ever simulated. No word is simulated twice, except as
/// the prefix of a longer one, and then the answers must agree.
pub struct ProcessTeacher {
    ports: Ports,
    options: ProcessOptions,
    wire: Wire,
    /// For each node but the root, its parent and the step from there.
    nodes: Vec<(Prefix, Step)>,
    children: FxHashMap<(Prefix, Letter), Prefix>,
    singles: FxHashMap<Letter, LetterSet>,
    /// Started when first needed, so that a run from a full cache starts none.
    links: Vec<Link>,
    cache: Option<Cache>,
    tester: Tester,
    budget: Budget,
    cycles: u64,
}

impl ProcessTeacher {
    pub fn new(
        ports: Ports,
        options: ProcessOptions,
        tester: Tester,
        budget: &Budget,
    ) -> Result<Self> {
        let wire = Wire::new(&options.declared, &ports);
        let (nodes, children, singles, links) = Default::default();
        let budget = budget.clone();
        let mut teacher = ProcessTeacher {
            ports,
            options,
            wire,
            nodes,
            children,
            singles,
            links,
            cache: None,
            tester,
            budget,
            cycles: 0,
        };
        if let Some(path) = teacher.options.cache.clone() {
            let (cache, traces) = Cache::open(&path, &teacher.options, &teacher.wire)?;
            traces
                .iter()
                .try_for_each(|trace| teacher.record(trace))
                .map_err(|error| error.in_file(path.display()))?;
            teacher.cache = Some(cache);
        }
        Ok(teacher)
    }

    fn entry(&self, node: Prefix) -> Option<&(Prefix, Step)> {
        self.nodes.get((node.0 as usize).checked_sub(1)?)
    }

    fn trace(&self, node: Prefix) -> Trace {
        let entries = std::iter::successors(self.entry(node), |(parent, _)| self.entry(*parent));
        let mut trace: Trace = entries.map(|(_, step)| step.clone()).collect();
        trace.reverse();
        trace
    }

    /// The node after `input` and the output on the way, if that was simulated.
    fn child(&self, node: Prefix, input: &Letter) -> Option<(Prefix, &Letter)> {
        let child = *self.children.get(&(node, input.clone()))?;
        Some((child, &self.entry(child)?.1.output))
    }

    /// How many steps are accepted, if the words simulated so far decide that.
    fn accepted(&self, trace: &[Step]) -> Option<usize> {
        let mut node = self.root();
        for (time, step) in trace.iter().enumerate() {
            match self.child(node, &step.input)? {
                (child, output) if *output == step.output => node = child,
                _ => return Some(time),
            }
        }
        Some(trace.len())
    }

    fn record(&mut self, trace: &[Step]) -> Result<()> {
        let mut node = self.root();
        for (time, step) in trace.iter().enumerate() {
            node = match self.child(node, &step.input) {
                Some((child, output)) if *output == step.output => child,
                Some((child, _)) => {
                    let (earlier, later) = (
                        self.ports.table(&self.trace(child)),
                        self.ports.table(&trace[..=time]),
                    );
                    let cause = format!(
                        "the simulator answered the same inputs in two ways, in cycle {time}"
                    );
                    let error = Error::input(format!(
                        "{cause}\nfirst:\n{earlier}then:\n{}",
                        later.trim_end()
                    ));
                    return Err(
                        error.help("`reset` must restore all state, and nothing may be random")
                    );
                }
                None => {
                    self.nodes.push((node, step.clone()));
                    let child = Prefix(self.nodes.len() as u32);
                    self.children.insert((node, step.input.clone()), child);
                    child
                }
            };
        }
        Ok(())
    }

    fn simulate(&mut self, words: Vec<Vec<Letter>>) -> Result<()> {
        self.exchange(words)
            .map_err(|error| error.in_file(format_args!("--sim `{}`", self.options.command)))
    }

    /// Deals the words out to the copies, and takes the answers in the words' order, whichever copy is faster.
    fn exchange(&mut self, mut words: Vec<Vec<Letter>>) -> Result<()> {
        words.sort_unstable_by(|a, b| b.cmp(a));
        words.dedup_by(|shorter, longer| longer.starts_with(shorter));
        while self.links.len() < self.options.copies.min(words.len()) {
            self.links
                .push(Link::start(&self.options.command, self.options.patience)?);
        }
        for (word, link) in words.iter().zip(self.links.iter().cycle()) {
            link.send(self.wire.request(word));
        }
        for (word, copy) in words.into_iter().zip((0..self.links.len()).cycle()) {
            let link = &mut self.links[copy];
            self.wire.acknowledgement(&link.receive(&self.budget)?)?;
            let step = |input| {
                Ok(Step {
                    input,
                    output: self.wire.output(&link.receive(&self.budget)?)?,
                })
            };
            let trace = word.into_iter().map(step).collect::<Result<Trace>>()?;
            self.cycles += trace.len() as u64;
            self.record(&trace)?;
            self.cache
                .as_mut()
                .map_or(Ok(()), |cache| cache.append(&self.wire, &trace))?;
        }
        Ok(())
    }
}

impl Drop for ProcessTeacher {
    fn drop(&mut self) {
        // All copies get their time to end at once.
        self.links.iter_mut().for_each(|link| drop(link.close()));
    }
}

fn never_asked() -> Error {
    Error::input("this step was never asked of the simulator")
}

impl Teacher for ProcessTeacher {
    fn ports(&self) -> &Ports {
        &self.ports
    }

    fn root(&self) -> Prefix {
        Prefix(0)
    }

    fn smq(&mut self, queries: &[(Prefix, &Letter)]) -> Result<Vec<LetterSet>> {
        let word = |&(node, input): &(Prefix, &Letter)| {
            self.trace(node)
                .into_iter()
                .map(|step| step.input)
                .chain([input.clone()])
                .collect()
        };
        self.simulate(
            queries
                .iter()
                .filter(|(node, input)| self.child(*node, input).is_none())
                .map(word)
                .collect(),
        )?;
        let answer = |&(node, input): &(Prefix, &Letter)| {
            let output = self.child(node, input).ok_or_else(never_asked)?.1.clone();
            Ok(self
                .singles
                .entry(output)
                .or_insert_with_key(|output| LetterSet::single(self.ports.outputs().len(), output))
                .clone())
        };
        queries.iter().map(answer).collect()
    }

    fn extend(&mut self, steps: &[(Prefix, &Letter, &Letter)]) -> Result<Vec<Prefix>> {
        steps
            .iter()
            .map(|&(node, input, _)| Ok(self.child(node, input).ok_or_else(never_asked)?.0))
            .collect()
    }

    fn mq(&mut self, traces: &[Trace]) -> Result<Vec<usize>> {
        let open = traces.iter().filter(|trace| self.accepted(trace).is_none());
        self.simulate(
            open.map(|trace| trace.iter().map(|step| step.input.clone()).collect())
                .collect(),
        )?;
        traces
            .iter()
            .map(|trace| self.accepted(trace).ok_or_else(never_asked))
            .collect()
    }

    fn scq(&mut self, conjecture: &Transducer, budget: &Budget) -> Result<Judgement> {
        Tester::judge_owner(self, |teacher| &mut teacher.tester, conjecture, budget)
    }

    fn cycles(&self) -> u64 {
        self.cycles
    }
}
