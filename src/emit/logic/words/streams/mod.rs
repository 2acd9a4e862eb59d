//! Whole buses for a control that merges streams through a register at each input.
//!
//! Such an arbiter shows its grant only when a word moves, so its registers cannot be read off a state. They are known from
//! the past instead: each [`shape`] of arbiter follows random runs of the control, and is dropped at the first word that
//! it would not have taken. The handshakes and the selects are then fitted over the registers of a shape that is left.

mod arbiter;
mod flow;
mod shape;

use itertools::iproduct;

use super::fit::{Fitter, Wanted};
use super::layout::Layout;
use super::steps::{Steps, random_steps};
use super::vocabulary::Vocabulary;
use super::{Buses, Operator, Purpose, Term, WordDesign};
use crate::circuit::{Circuit, Lit};
use crate::emit::logic::samples::Table;
use crate::emit::logic::{Codes, Design};
use crate::machine::registers::Part;
use crate::proof::equivalence::in_all_runs;
use crate::{Budget, Phase, Result};
use arbiter::{Arbiter, Draft};
use flow::{Flow, Station};
use shape::{Order, Roles};

/// The cycles of the 64 random runs.
const CYCLES: usize = 512;
/// Every letter of the control's single inputs is tried, so there may be only so many.
const MOST_SINGLE_INPUTS: usize = 4;
/// Shapes that follow the runs, and are then fitted.
const MOST_SHAPES: usize = 8;

/// The first design for which `is_right` holds. Its selects are the control's only where they steer a word that is seen.
pub fn search(
    part: &Part,
    buses: &Buses,
    is_right: impl Fn(&Design) -> Result<bool>,
    budget: &Budget,
) -> Result<Option<WordDesign>> {
    let flow = Flow::of(part);
    let clients = flow.routes_to(Station::Client).len();
    let singles = buses.inputs.iter().filter(|bus| bus.len() == 1).count();
    if clients < 2 || singles > MOST_SINGLE_INPUTS || part.timer.is_some() {
        return Ok(None);
    }
    let _phase = budget.enter(Phase::Logic);
    let circuit = part.control.to_circuit();
    let runs = Runs::new(&circuit, part.outputs.len(), buses, &flow);
    let shapes = iproduct!(Roles::all(buses, runs.ports, clients), Order::all(clients));
    let followed =
        shapes.filter_map(|(roles, order)| Some((roles, order, runs.follow(roles, order)?)));
    for (roles, order, history) in followed.take(MOST_SHAPES) {
        let design = runs.fit(roles, order, history, budget);
        budget.check()?;
        if let Some(design) = design
            && is_right(&design.gates)?
        {
            return Ok(Some(design));
        }
    }
    Ok(None)
}

/// The values of a shape's register bits in each cycle, and the runs in which a word was taken.
struct History {
    registers: Vec<Vec<u64>>,
    takes: Table,
}

struct Runs<'a> {
    circuit: &'a Circuit,
    /// The number of outputs that are no selects.
    ports: usize,
    buses: &'a Buses,
    flow: &'a Flow,
    steps: Vec<Steps>,
    /// The outputs of the control in each cycle.
    outputs: Vec<Vec<u64>>,
}

/// From values for each cycle to a table for each signal.
fn by_signal(cycles: &[Vec<u64>]) -> Vec<Table> {
    let table = |signal: usize| cycles.iter().map(|values| values[signal]).collect();
    (0..cycles[0].len()).map(table).collect()
}

fn outputs_of(circuit: &Circuit, inputs: &[u64], flags: &[u64]) -> Vec<u64> {
    let value = circuit.aig.evaluate(inputs, flags);
    circuit.outputs.iter().copied().map(value).collect()
}

impl<'a> Runs<'a> {
    fn new(circuit: &'a Circuit, ports: usize, buses: &'a Buses, flow: &'a Flow) -> Self {
        let steps = random_steps(circuit, CYCLES);
        let outputs = steps
            .iter()
            .map(|own| outputs_of(circuit, &own.inputs, &own.flags))
            .collect();
        Runs {
            circuit,
            ports,
            buses,
            flow,
            steps,
            outputs,
        }
    }

    /// Lets a shape watch the control's inputs and outputs. `None` if it ever expects something else.
    fn follow(&self, roles: Roles, order: Order) -> Option<History> {
        let mut draft = Draft::new(self.buses);
        let arbiter = Arbiter::new(&mut draft, roles, order, self.buses, self.flow);
        let watch = |(at, bus): (usize, &Vec<usize>)| {
            draft
                .terms
                .new_leaf(Operator::Input(self.buses.inputs.len() + at), bus.len())
        };
        let watched: Vec<_> = self.buses.outputs.iter().enumerate().map(watch).collect();
        let served = draft.terms.and(watched[roles.ready], arbiter.valid);
        let takes = draft.terms.any(served);
        let next = arbiter.next(&mut draft, &watched, takes)?;
        let fault = fault(&mut draft, &arbiter, roles, &watched)?;

        let terms = &draft.terms;
        let columns = draft.registers.iter().flat_map(|own| &own.columns);
        let mut state: Vec<_> = columns.map(|column| in_all_runs(column[0])).collect();
        let mut history = History {
            registers: Vec::new(),
            takes: Vec::new(),
        };
        for (step, outputs) in self.steps.iter().zip(&self.outputs) {
            let seen = self
                .buses
                .outputs
                .iter()
                .flatten()
                .map(|&bit| outputs[bit])
                .collect();
            let value = terms
                .aig
                .evaluate(&[step.inputs.clone(), state.clone(), seen].concat(), &[]);
            if value(fault) != 0 {
                return None;
            }
            history.takes.push(value(terms.bits(takes)[0]));
            let after = next
                .iter()
                .flat_map(|&term| terms.bits(term))
                .map(|&bit| value(bit));
            history
                .registers
                .push(std::mem::replace(&mut state, after.collect()));
        }
        Some(history)
    }

    /// The flip-flops beside the stages: outputs that no input changes, and for each buffer whether any input has it read.
    fn stage_flags(&self, roles: Roles) -> Vec<(Purpose, Table)> {
        if self.flow.routes_to(Station::Stage).is_empty() {
            return Vec::new();
        }
        let singles: Vec<_> = self
            .buses
            .inputs
            .iter()
            .filter(|bus| bus.len() == 1)
            .collect();
        let answer = |step: &Steps, letter: usize| {
            let mut inputs = vec![0; step.inputs.len()];
            for (digit, bus) in singles.iter().enumerate() {
                inputs[bus[0]] = in_all_runs(letter >> digit & 1 == 1);
            }
            outputs_of(self.circuit, &inputs, &step.flags)
        };
        let answers =
            |step| Vec::from_iter((0..1 << singles.len()).map(|letter| answer(step, letter)));
        let answers: Vec<_> = self.steps.iter().map(answers).collect();

        let mut flags = Vec::new();
        for (bus, bits) in self.buses.outputs.iter().enumerate() {
            let table: Table = self.outputs.iter().map(|own| own[bits[0]]).collect();
            let is_steady = answers
                .iter()
                .zip(&table)
                .all(|(answers, &runs)| answers.iter().all(|own| own[bits[0]] == runs));
            let is_single_port =
                bits.len() == 1 && bits[0] < self.ports && roles.last_output != Some(bus);
            if is_single_port && is_steady && table.iter().any(|&runs| runs != table[0]) {
                flags.push((Purpose::Output(bus), table));
            }
        }
        for buffer in self.flow.buffers() {
            let reads = |answers: &Vec<Vec<u64>>| {
                answers
                    .iter()
                    .fold(0, |runs, own| runs | self.flow.reads(buffer, own))
            };
            flags.push((Purpose::BufferFull, answers.iter().map(reads).collect()));
        }
        flags
    }

    /// The output buses, each with the samples on which it matters.
    fn wanted_outputs(&self, all: &Table) -> Vec<Wanted> {
        let (outputs, mut matters) = (by_signal(&self.outputs), self.flow.steering(&self.outputs));
        matters[..self.ports].fill(all.clone());
        self.buses
            .outputs
            .iter()
            .map(|bus| Wanted::of_bus(bus, &outputs, &matters))
            .collect()
    }

    fn fit(
        &self,
        roles: Roles,
        order: Order,
        history: History,
        budget: &Budget,
    ) -> Option<WordDesign> {
        // The last cycle has no next one.
        let all: Table = (1..=CYCLES)
            .map(|cycle| in_all_runs(cycle < CYCLES))
            .collect();
        let mut draft = Draft::new(self.buses);
        let arbiter = Arbiter::new(&mut draft, roles, order, self.buses, self.flow);
        let inputs: Vec<_> = self.steps.iter().map(|own| own.inputs.clone()).collect();
        let mut leaves = [by_signal(&inputs), by_signal(&history.registers)].concat();

        let mut wanted = self.wanted_outputs(&all);
        wanted.push(Wanted::exactly(vec![history.takes], &all));
        // The travelling mark follows from the selects, so any term may stand in for it until those are fitted.
        let mut given = Vec::from_iter(roles.last_output.map(|bus| (bus, arbiter.valid)));
        let mut flags = Vec::new();
        for (purpose, table) in self.stage_flags(roles) {
            let flag = draft.register(purpose, 1, |_| table[0] != 0);
            if let Purpose::Output(bus) = purpose {
                given.push((bus, flag));
            }
            wanted.push(Wanted::exactly(vec![[&table[1..], &[0]].concat()], &all));
            leaves.push(table);
            flags.push(flag);
        }
        let vocabulary = vocabulary(
            draft.terms,
            &arbiter,
            &[flags, draft.inputs.clone()].concat(),
        );
        let mut outputs;
        (draft.terms, outputs) =
            Fitter::new(vocabulary, leaves, all, budget).fit(&wanted, &given)?;

        let next_flags = outputs.split_off(self.buses.outputs.len() + 1);
        let takes = draft.terms.name(
            outputs.pop()?,
            "takes",
            "Whether a word leaves its client's register.",
        );
        if let Some((bus, mark)) = arbiter.shown_mark(&mut draft.terms, &outputs) {
            outputs[bus] = mark;
        }
        let next = arbiter.next(&mut draft, &outputs, takes)?;
        let layout = Layout {
            registers: draft.registers,
        };
        let codes = Codes::of_columns(&layout.columns(), 1);
        let results = [outputs, next, next_flags].concat();
        Some(WordDesign::new(
            draft.terms,
            layout.registers,
            results,
            codes,
            self.buses,
        ))
    }
}

/// Holds if an empty register is not ready, the wrong client is served, or the mark of the last word is not the expected one.
fn fault(draft: &mut Draft, arbiter: &Arbiter, roles: Roles, outputs: &[Term]) -> Option<Lit> {
    let (terms, ready) = (&mut draft.terms, outputs[roles.ready]);
    let is_empty = terms.not(arbiter.valid);
    let stalled = terms.and_not(is_empty, ready);
    let served = terms.and(ready, arbiter.valid);
    let out_of_turn = terms.and_not(served, arbiter.owner);
    let mut faults = [terms.bits(stalled), terms.bits(out_of_turn)].concat();
    if roles.last_output.is_some() {
        let (bus, mark) = arbiter.shown_mark(terms, outputs)?;
        let is_expected = terms.equal(outputs[bus], mark);
        faults.push(!terms.bits(is_expected)[0]);
    }
    Some(terms.aig.any(&faults))
}

/// What handshakes and selects are made of. Of the `leaves`, only single bits are offered.
fn vocabulary(mut terms: super::Terms, arbiter: &Arbiter, leaves: &[Term]) -> Vocabulary {
    let mut offers: Vec<_> = leaves
        .iter()
        .copied()
        .filter(|&leaf| terms.width(leaf) == 1)
        .collect();
    let empty = terms.not(arbiter.valid);
    offers.extend([
        arbiter.has_word(&mut terms),
        terms.any(arbiter.owner),
        arbiter.index,
        empty,
        terms.or(empty, arbiter.owner),
    ]);
    offers.extend(arbiter.is_last(&mut terms));
    let mut vocabulary = Vocabulary::empty(terms);
    offers.into_iter().for_each(|term| vocabulary.offer(term));
    vocabulary
}
