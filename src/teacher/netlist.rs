//! The teacher for references, specs and games: a simulated monitor.

use super::classes::Classes;
use super::outputs::OutputSets;
use super::state_limit::check_state_limit;
use super::{Assurance, Judgement, Prefix, Teacher, Tester};
use crate::circuit::{Lanes, Layout, Lit, Monitor, RowSet, Simulator};
use crate::proof::{Effort, Proof, Prover};
use crate::{Budget, Error, Letter, LetterSet, Ports, Result, Step, Transducer};

/// Walks before a proof. Their seed is fixed, so that a proved result does not depend on the user's.
const QUICK_WALKS: usize = 4;
const STATES_PER_QUICK_WALK: usize = 32;
const MEDIUM_WALKS: usize = 1_000;
const LONG_WALKS: usize = 20_000;
/// Each rule has its own copy of the ports, and its own turn in every proof.
const MOST_RULES: usize = 256;
/// Past either of these, the states of a lone reference are counted.
const PATIENT_CONJECTURES: usize = 64;
const PATIENT_STATES: usize = 10_000;
/// Queries whose rows fit in the cache together.
const BATCH: usize = 4096;

/// How a monitor is simulated, tested and proved.
pub struct NetlistSettings {
    pub lanes: Lanes,
    /// Leave out the proof.
    pub is_black_box: bool,
    /// The tests behind a result that is not proved.
    pub tester: Tester,
    pub budget: Budget,
}

/// A handle is the number of a latch vector, so a query costs one cycle and equal states share a handle.
pub struct NetlistTeacher {
    ports: Ports,
    layout: Layout,
    states: RowSet,
    outputs: OutputSets,
    classes: Option<Classes>,
    judge: Simulator,
    advance: Simulator,
    /// Both in one pass, since they share most of their gates.
    judge_and_advance: Simulator,
    /// `None` for a black box.
    prover: Option<Prover>,
    quick: Tester,
    medium: Tester,
    long: Tester,
    thorough: Tester,
    /// A lone reference whose states have not been counted yet.
    uncounted: Option<(Monitor, Lanes)>,
    conjectures: usize,
    is_one_device: bool,
    budget: Budget,
    cycles: u64,
}

impl NetlistTeacher {
    pub fn new(ports: Ports, mut monitor: Monitor, settings: &NetlistSettings) -> Self {
        monitor.group_rules(MOST_RULES);
        let broken = monitor.broken();
        let layout = Layout::new(&monitor.aig, monitor.inputs);
        let mut states = RowSet::new(layout.state_words);
        states.insert(&layout.start(&monitor.aig));
        let simulator =
            |vectors: &[Vec<Lit>]| Simulator::new(&monitor.aig, layout, vectors, settings.lanes);
        NetlistTeacher {
            ports,
            layout,
            states,
            outputs: OutputSets::new(&monitor, layout, settings.lanes),
            classes: Classes::new(&monitor, layout, settings.lanes),
            judge: simulator(&[vec![broken]]),
            advance: simulator(&[monitor.aig.next_state()]),
            judge_and_advance: simulator(&[vec![broken], monitor.aig.next_state()]),
            prover: (!settings.is_black_box).then(|| Prover::new(&monitor, settings.lanes)),
            quick: Tester::before_proof(0, QUICK_WALKS),
            medium: Tester::before_proof(1, MEDIUM_WALKS),
            long: Tester::before_proof(0, LONG_WALKS),
            thorough: settings
                .tester
                .clone()
                .for_netlist(monitor.aig.gate_count()),
            uncounted: (monitor.proposals.len() == 1 && monitor.rules.len() == 1)
                .then_some((monitor, settings.lanes)),
            conjectures: 0,
            is_one_device: false,
            budget: settings.budget.clone(),
            cycles: 0,
        }
    }

    /// For a monitor that follows one reference with free outputs, so that what it allows depends on the inputs alone.
    pub fn of_one_device(self) -> Self {
        NetlistTeacher {
            is_one_device: true,
            ..self
        }
    }

    fn count_states(&mut self) -> Result<()> {
        let looks_endless =
            self.conjectures > PATIENT_CONJECTURES || self.states.len() > PATIENT_STATES;
        self.uncounted
            .take_if(|_| looks_endless)
            .map_or(Ok(()), |(monitor, lanes)| {
                check_state_limit(&monitor, lanes, &self.budget)
            })
    }

    /// `None` if there is no prover, or if it cannot finish.
    fn prove(
        &self,
        conjecture: &Transducer,
        effort: Effort,
        budget: &Budget,
    ) -> Result<Option<Judgement>> {
        let Some(prover) = &self.prover else {
            return Ok(None);
        };
        Ok(match prover.prove(conjecture, effort, budget)? {
            Proof::Holds => Some(Judgement::Holds(Assurance::Proved)),
            Proof::Fails(failures) => Some(Judgement::Fails(
                failures.into_iter().map(|(trace, _)| trace).collect(),
            )),
            Proof::Unfinished => None,
        })
    }
}

fn state(states: &RowSet, prefix: Prefix) -> Result<&[u64]> {
    let number = Some(prefix.0 as usize).filter(|&number| number < states.len());
    number
        .map(|number| states.get(number))
        .ok_or_else(|| Error::input("this prefix comes from another teacher"))
}

impl Teacher for NetlistTeacher {
    fn ports(&self) -> &Ports {
        &self.ports
    }

    fn root(&self) -> Prefix {
        Prefix(0)
    }

    fn smq(&mut self, queries: &[(Prefix, &Letter)]) -> Result<Vec<LetterSet>> {
        let mut answers = Vec::with_capacity(queries.len());
        for queries in queries.chunks(BATCH) {
            let queries = queries
                .iter()
                .map(|&(prefix, input)| Ok((state(&self.states, prefix)?, input)));
            let (sets, cycles) = self
                .outputs
                .allowed(&queries.collect::<Result<Vec<_>>>()?, &self.judge)?;
            answers.extend(sets);
            self.cycles += cycles as u64;
        }
        Ok(answers)
    }

    fn extend(&mut self, steps: &[(Prefix, &Letter, &Letter)]) -> Result<Vec<Prefix>> {
        self.count_states()?;
        let mut rows = Vec::with_capacity(steps.len() * self.layout.row_words());
        for &(prefix, input, output) in steps {
            self.layout
                .push(&mut rows, state(&self.states, prefix)?, input, output);
        }
        self.cycles += steps.len() as u64;
        let next = self.advance.run(&rows);
        Ok(next
            .chunks(self.layout.state_words)
            .map(|row| Prefix(self.states.insert(row).0 as u32))
            .collect())
    }

    fn classify(&mut self, batches: &[(Prefix, Vec<Letter>)]) -> Result<Option<Vec<Vec<u32>>>> {
        let Some(classes) = &mut self.classes else {
            return Ok(None);
        };
        let mut in_states = Vec::new();
        for (prefix, inputs) in batches {
            in_states.push((state(&self.states, *prefix)?, inputs.as_slice()));
            self.cycles += inputs.len() as u64;
        }
        Ok(Some(classes.number(&in_states)))
    }

    /// Runs the traces side by side, and keeps no handle for the states on the way.
    fn mq_after(&mut self, runs: &[(Prefix, &[Step])]) -> Result<Vec<usize>> {
        let mut accepted: Vec<_> = runs.iter().map(|(_, steps)| steps.len()).collect();
        let mut running: Vec<_> = (0..runs.len()).collect();
        let mut states = Vec::with_capacity(runs.len() * self.layout.state_words);
        for &(prefix, _) in runs {
            states.extend_from_slice(state(&self.states, prefix)?);
        }
        for time in 0..accepted.iter().copied().max().unwrap_or(0) {
            let mut rows = Vec::with_capacity(running.len() * self.layout.row_words());
            let mut latches = states.chunks(self.layout.state_words);
            running.retain(|&trace| {
                let next = latches
                    .next()
                    .zip(runs[trace].1[..accepted[trace]].get(time));
                next.inspect(|(latches, step)| {
                    self.layout
                        .push(&mut rows, latches, &step.input, &step.output)
                })
                .is_some()
            });
            self.cycles += running.len() as u64;
            let results = self.judge_and_advance.run(&rows);
            states.clear();
            for (&trace, result) in running
                .iter()
                .zip(results.chunks(1 + self.layout.state_words))
            {
                if result[0] == 1 {
                    accepted[trace] = time;
                }
                states.extend_from_slice(&result[1..]);
            }
        }
        Ok(accepted)
    }

    fn scq(&mut self, conjecture: &Transducer, budget: &Budget) -> Result<Judgement> {
        self.conjectures += 1;
        self.count_states()?;
        if self.prover.is_some() {
            if let Some(judgement) = self.optional_scq(conjecture, budget)? {
                return Ok(judgement);
            }
            let long = Tester::judge_owner(self, |teacher| &mut teacher.long, conjecture, budget)?;
            if let Judgement::Fails(_) = long {
                return Ok(long);
            }
            if let Some(judgement) = self.prove(conjecture, Effort::Full, budget)? {
                return Ok(judgement);
            }
        }
        Tester::judge_owner(self, |teacher| &mut teacher.thorough, conjecture, budget)
    }

    /// Tests and proofs take turns, and each turn may take more work than the one before. Tests find failures that
    /// take many cycles, and proofs find those that take rare inputs.
    fn optional_scq(
        &mut self,
        conjecture: &Transducer,
        budget: &Budget,
    ) -> Result<Option<Judgement>> {
        if self.prover.is_none() {
            return self.scq(conjecture, budget).map(Some);
        }
        self.quick
            .set_walks(QUICK_WALKS + conjecture.states().len() / STATES_PER_QUICK_WALK);
        let testers: [fn(&mut Self) -> &mut Tester; 2] =
            [|teacher| &mut teacher.quick, |teacher| &mut teacher.medium];
        for (tester, effort) in testers.into_iter().zip([Effort::Glance, Effort::Brief]) {
            if let failed @ Judgement::Fails(_) =
                Tester::judge_owner(self, tester, conjecture, budget)?
            {
                return Ok(Some(failed));
            }
            if let Some(judgement) = self.prove(conjecture, effort, budget)? {
                return Ok(Some(judgement));
            }
        }
        Ok(None)
    }

    fn cycles(&self) -> u64 {
        self.cycles
    }

    /// This teacher replays nothing. It says so all the same where outputs are free, since the search for a device
    /// makes better use of those.
    fn replays(&self) -> bool {
        self.is_one_device
    }
}
