//! Lists some outputs of a netlist on their own, as a part beside data or timers.
//!
//! The readings of a part give up on a long count that is no timer. The plain learner has no trouble with it.

use super::LAST_LISTING;
use super::part::Learned;
use crate::circuit::{Aig, Circuit, Monitor};
use crate::machine::registers::{Condition, Control, Part, control_ports, reachable};
use crate::solve::monitor::teacher;
use crate::{Options, Result, Statistics, Verdict};

/// Outputs whose states times their input letters are more than this are not tried.
const MOST_STEPS: usize = 1 << 13;
/// Nor are those that read more inputs than this, which are mostly data.
const MOST_INPUTS: usize = 8;

/// `None` if these outputs are too large to list.
pub fn list_alone(
    source: &Circuit,
    outputs: &[usize],
    options: &Options,
    statistics: &mut Statistics,
) -> Result<Option<Learned>> {
    let inputs = source.aig.inputs.len();
    let roots: Vec<_> = outputs.iter().map(|&at| source.outputs[at]).collect();
    let mut aig = Aig::new(inputs);
    let circuit = Circuit {
        ports: control_ports(inputs, outputs.len())?,
        outputs: aig.import(&source.aig, &aig.inputs.clone(), &roots),
        aig,
    };
    let is_read = circuit.aig.influence(&circuit.outputs);
    let read = circuit
        .aig
        .inputs
        .iter()
        .filter(|input| is_read[input.node()]);
    if read.count() > MOST_INPUTS || reachable(&circuit, MOST_STEPS, &options.budget)?.is_none() {
        return Ok(None);
    }
    let bounded = Options {
        budget: options.budget.with_most_work(LAST_LISTING),
        ..options.clone()
    };
    let mut teacher = teacher(circuit.ports.clone(), Monitor::of(&circuit), &bounded);
    let outcome = crate::learn(&mut teacher, &bounded)?;
    *statistics = statistics.plus(outcome.statistics);
    let Verdict::Realizable(controller) = outcome.verdict else {
        return options.budget.check().map(|()| None);
    };
    let part = Part {
        control: Control::Listed(controller.model.machine),
        conditions: (0..inputs).map(Condition::Input).collect(),
        outputs: outputs.to_vec(),
        stored: Vec::new(),
        routes: Vec::new(),
        timer: None,
    };
    Ok(Some(Learned {
        part,
        assurance: controller.assurance,
    }))
}
