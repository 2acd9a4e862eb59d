//! Learning a design whole: with data paths, timers and flags beside its control, where it has such.

mod part;
mod plain;
mod refusal;
mod search;
mod trial;

pub use refusal::Refusal;
use search::{Found, GATES_PER_STATE, Search, Stuck, Suspicion};

use super::Target;
use crate::budget::Work;
use crate::circuit::Monitor;
use crate::machine::registers::{Block, Part, QUICK, RegisterMachine, reachable};
use crate::teacher::HORIZON;
use crate::teacher::adapter::{Device, NetlistDevice, ReplayDevice};
use crate::{
    Assurance, BlockEmitter, Emitter, ErrorKind, Options, Outcome, Result, Size, Statistics,
    Verdict, limits,
};

/// A simulator's cycles are too dear for a survey of every design, so it is listed until it takes more than this.
const FIRST_LISTING: Work = Work {
    queries: 200_000,
    steps: u64::MAX,
    states: 160,
    proof_cycles: 1 << 22,
};
/// What a design gets that could not be learned whole, and looks far too large to list: a few seconds.
const LAST_LISTING: Work = Work {
    queries: 1_500_000,
    steps: 5_000_000,
    states: limits::STATES,
    proof_cycles: 1 << 22,
};
/// A circuit whose states times its input letters are fewer than this can be listed, and gets all the time that takes.
const LISTABLE_STEPS: usize = 1 << 24;
/// A survey of this many gates takes longer than a list on so few inputs, which leave no room for data.
const TABLE_GATES: usize = 2_000;
const TABLE_INPUTS: usize = 5;
/// A block with at most this many states and bits of data is compared with its listed machine.
const COMPARED_STATES: usize = 64;
const COMPARED_BITS: usize = 6;

/// What [`Target::learn_whole`] ends with.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Learned {
    /// What [`Target::learn`] gives. A list of states is the best form for this target, or a limit was reached.
    Listed(Outcome),
    /// A design with registers, timers or flags.
    Whole(Box<Whole>),
    /// Neither form can be had.
    Refused(Refusal),
}

/// A learned block, with what it cost.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Whole {
    /// The result, ready to be written.
    pub block: Block,
    /// Whether it was proved or tested.
    pub assurance: Assurance,
    /// The size of the minimal Mealy machine, if that was quick to find. [`Block::states`] tries harder.
    pub states: Option<usize>,
    /// The cost.
    pub statistics: Statistics,
    /// What the user should know about this result. A warning starts with `warning:`.
    pub notes: Vec<String>,
}

impl Target {
    /// Learns one circuit or one simulator with its data paths, timers and flags. Any other target, and a design that has
    /// none of these, is learned as by [`learn`](Self::learn).
    ///
    /// ```
    /// let target = s4::Sources::new().file("hdl/netlists/timeout.aag").load()?;
    /// let s4::Learned::Whole(whole) = target.learn_whole(&s4::Options::default())? else { panic!() };
    /// assert_eq!((whole.block.control_states(), whole.block.timer_bits()), (8, 20));
    /// assert_eq!(whole.assurance, s4::Assurance::Proved);
    /// # Ok::<(), s4::Error>(())
    /// ```
    pub fn learn_whole(&self, options: &Options) -> Result<Learned> {
        let mut statistics = Statistics::default();
        if self.is_one_simulator() {
            let outcome = self.learn_within(FIRST_LISTING, options)?;
            if !matches!(outcome.verdict, Verdict::Unknown(_)) || options.budget.check().is_err() {
                return Ok(Learned::Listed(outcome));
            }
            statistics = outcome.statistics;
        } else if !self.is_one_circuit() || self.recording.is_some() || self.is_table(options)? {
            return self.learn(options).map(Learned::Listed);
        }
        match self.learn_in_any_form(options, &mut statistics) {
            Err(error) if error.kind() == ErrorKind::Limit => Ok(Learned::Listed(Outcome {
                verdict: Verdict::Unknown(error.to_string()),
                statistics,
                strengthened: None,
                notes: Vec::new(),
            })),
            learned => learned,
        }
    }

    /// The flip-flops and gates of a target that is [one circuit](Self::is_one_circuit), after its reset.
    pub fn source_size(&self) -> Option<Size> {
        let aig = &self
            .lone_reference()
            .filter(|_| self.is_one_circuit())?
            .circuit
            .aig;
        Some(Size {
            latches: aig.latches.len(),
            ands: aig.gate_count(),
        })
    }

    fn is_one_simulator(&self) -> bool {
        let has_more =
            !self.references.is_empty() || !self.specs.is_empty() || !self.games.is_empty();
        self.processes.len() == 1
            && !has_more
            && self.recording.is_none()
            && !self.has_free_outputs()
    }

    fn learn_within(&self, work: Work, options: &Options) -> Result<Outcome> {
        let budget = options.budget.with_most_work(work);
        self.learn(&Options {
            budget,
            ..options.clone()
        })
    }

    fn learn_in_any_form(&self, options: &Options, statistics: &mut Statistics) -> Result<Learned> {
        let stuck = match self.search(Suspicion::None, options, statistics)? {
            Found::Whole(machine, assurance) => {
                return self.deliver(machine, assurance, *statistics, options);
            }
            Found::Plain => None,
            Found::Stuck(stuck) => Some(stuck),
        };
        let looks_endless = stuck.as_ref().is_some_and(|stuck| stuck.looks_endless);
        let mut outcome = match looks_endless && !self.is_listable(options)? {
            true => self.learn_within(LAST_LISTING, options)?,
            false => self.learn(options)?,
        };
        let is_too_large =
            matches!(outcome.verdict, Verdict::Unknown(_)) && options.budget.check().is_ok();
        // The survey of a netlist is no part of learning its list.
        if stuck.is_some() || is_too_large || self.is_one_simulator() {
            outcome.statistics = statistics.plus(outcome.statistics);
        }
        match stuck {
            Some(stuck) if is_too_large => Ok(self.refuse(&stuck, outcome.statistics)),
            None if is_too_large && !self.is_one_simulator() => self.search_again(outcome, options),
            _ => Ok(Learned::Listed(outcome)),
        }
    }

    /// For a design that looked plain, and whose listing then reached a limit.
    fn search_again(&self, listed: Outcome, options: &Options) -> Result<Learned> {
        let mut statistics = listed.statistics;
        match self.search(Suspicion::TooLarge, options, &mut statistics)? {
            Found::Whole(machine, assurance) => {
                self.deliver(machine, assurance, statistics, options)
            }
            Found::Stuck(stuck) => Ok(self.refuse(&stuck, statistics)),
            Found::Plain => Ok(Learned::Listed(listed)),
        }
    }

    fn refuse(&self, stuck: &Stuck, statistics: Statistics) -> Learned {
        Learned::Refused(Refusal::new(self, stuck, statistics))
    }

    /// Whether the target is a large circuit on few inputs, with so few states that their list is no larger.
    fn is_table(&self, options: &Options) -> Result<bool> {
        let Some(reference) = self.lone_reference() else {
            return Ok(false);
        };
        let circuit = reference.exact_circuit();
        let (gates, inputs) = (circuit.aig.gate_count(), circuit.aig.inputs.len());
        if gates < TABLE_GATES || inputs > TABLE_INPUTS {
            return Ok(false);
        }
        let steps = (gates / GATES_PER_STATE) << inputs;
        Ok(reachable(circuit, steps, &options.budget)?.is_some())
    }

    /// Whether the target is a circuit that reaches few enough states, on few enough inputs, for a list.
    fn is_listable(&self, options: &Options) -> Result<bool> {
        let Some(reference) = self.lone_reference() else {
            return Ok(false);
        };
        let circuit = reference.exact_circuit();
        Ok(reachable(circuit, LISTABLE_STEPS, &options.budget)?.is_some())
    }

    fn search(
        &self,
        suspicion: Suspicion,
        options: &Options,
        statistics: &mut Statistics,
    ) -> Result<Found> {
        let _phase = options.budget.enter(crate::Phase::Learning);
        if let Some(reference) = self.lone_reference() {
            let circuit = reference.exact_circuit();
            let device = &mut NetlistDevice::new(circuit, &options.budget);
            let reference = (!options.black_box).then_some(circuit);
            let found = Search {
                device,
                reference,
                options,
                statistics,
            }
            .run(suspicion);
            statistics.cycles += device.cycles() * u64::from(u64::BITS);
            return found;
        }
        let monitor = Monitor::new(self.ports.inputs().len(), self.ports.outputs().len());
        let mut teacher = self.teacher(monitor, options)?;
        let device =
            &mut ReplayDevice::new(&mut *teacher, options.horizon.unwrap_or(HORIZON) as u64);
        let found = Search {
            device,
            reference: None,
            options,
            statistics,
        }
        .run(suspicion);
        statistics.cycles += teacher.cycles();
        statistics.resets += teacher.resets();
        found
    }

    fn deliver(
        &self,
        machine: RegisterMachine,
        assurance: Assurance,
        statistics: Statistics,
        options: &Options,
    ) -> Result<Learned> {
        let mut notes = Vec::new();
        let assurance = self.weakened(assurance, None, &mut notes);
        notes.extend(assurance.notes());
        let mut module = self.module.clone();
        self.follow_simulated_reset(&mut module);
        if machine.parts.iter().any(Part::has_state) {
            module = module.with_clock(None);
        }
        let block = Block {
            machine,
            module,
            assurance: Some(assurance.clone()),
        };
        if block.module.reads_reset_as_input() {
            notes.push("the Verilog follows the source through every reset; AIGER shows the behaviour after reset".to_owned());
        }
        let states = block.states_within(QUICK, &options.budget)?;
        if let Some(listed) = self.smaller_as_list(&block, states, options)? {
            return Ok(Learned::Listed(listed));
        }
        Ok(Learned::Whole(Box::new(Whole {
            block,
            assurance,
            states,
            statistics,
            notes,
        })))
    }

    /// The listed machine, if the block is small and saves no logic.
    fn smaller_as_list(
        &self,
        block: &Block,
        states: Option<usize>,
        options: &Options,
    ) -> Result<Option<Outcome>> {
        // A bit that is only copied needs no logic, but doubles the letters of a list all the same.
        let routes = block.machine.parts.iter().flat_map(|part| &part.routes);
        let bits: usize = routes.map(|route| route.sinks.len()).sum();
        let is_small =
            states.is_some_and(|states| states <= COMPARED_STATES) && bits <= COMPARED_BITS;
        if !is_small || block.machine.parts.len() > 1 || self.is_one_simulator() {
            return Ok(None);
        }
        let outcome = self.learn_within(FIRST_LISTING, options)?;
        let Verdict::Realizable(controller) = &outcome.verdict else {
            return options.budget.check().map(|()| None);
        };
        let cost = |size: Size| size.latches + size.ands;
        let listed = Emitter::new(&controller.model)
            .budget(options.budget.clone())
            .size()?;
        let whole = BlockEmitter::new(block)
            .budget(options.budget.clone())
            .size()?;
        Ok((cost(listed) <= cost(whole)).then_some(outcome))
    }
}
