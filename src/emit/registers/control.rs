//! The logic of a block's control, and its proof. A select that no multiplexer looks at in a cycle may have any value then.

use crate::circuit::{Aig, Circuit, Lit, Monitor, Rule};
use crate::emit::checks::{check_equal, check_monitor};
use crate::emit::logic::Design;
use crate::emit::logic::words::{self, Buses, WordDesign};
use crate::machine::registers::{Control, Part, RegisterMachine};
use crate::proof::Effort;
use crate::proof::compare::{Comparison, compare_circuits};
use crate::{Budget, Letter, Mealy, Ports, Result, Transition};

/// The values of some selects that lead to one choice of a multiplexer.
type Path = Vec<(usize, bool)>;

/// The design, if the control has such a form. It is not checked yet.
pub fn on_words(part: &Part, buses: &Buses, budget: &Budget) -> Result<Option<WordDesign>> {
    let paths = paths(part);
    let matters = |output: &Letter| {
        let mut bits = Letter::filled(part.outputs.len());
        let is_taken = |path: &&Path| {
            path.iter()
                .all(|&(select, level)| output.bit(select) == level)
        };
        paths
            .iter()
            .filter(is_taken)
            .flatten()
            .for_each(|&(select, _)| bits.set(select, true));
        bits
    };
    match &part.control {
        Control::Listed(machine) => {
            // Transitions that differ only in selects which nothing reads must look alike.
            let plain = |own: &Transition| Transition {
                output: own.output.masked(&matters(&own.output)),
                ..own.clone()
            };
            let states: Vec<_> = machine
                .states()
                .iter()
                .map(|own| own.iter().map(plain).collect())
                .collect();
            let machine = Mealy::new(machine.ports().clone(), &states, budget)?;
            words::search(&machine, buses, Some(&matters), budget)
        }
        Control::Flags(circuit) => words::search_flags(circuit, buses, budget),
    }
}

/// The design, if the control merges streams through a register at each input. Its selects may differ from the
/// control's for words that nobody sees, so it has been proved together with the data path.
pub fn as_merger(
    part: &Part,
    ports: &Ports,
    buses: &Buses,
    budget: &Budget,
) -> Result<Option<WordDesign>> {
    let is_right = |design: &Design| {
        let alone = RegisterMachine {
            ports: ports.clone(),
            parts: vec![part.clone()],
        };
        let written = alone.with_controls(&[design.circuit(part.control.ports())]);
        let comparison = compare_circuits(&alone.to_circuit(), &written, Effort::Brief, budget)?;
        Ok(matches!(comparison, Comparison::Equal))
    };
    words::streams::search(part, buses, is_right, budget)
}

/// The design's circuit, once that is proved to do all that the control does.
pub fn checked(design: &Design, part: &Part, language: &str, budget: &Budget) -> Result<Circuit> {
    let circuit = design.circuit(part.control.ports());
    match &part.control {
        Control::Listed(machine) => {
            let monitor = same_choices(&circuit, part.outputs.len(), &paths(part));
            check_monitor(&monitor, machine, language, budget)?;
        }
        Control::Flags(meant) => check_equal(meant, &circuit, language, budget)?,
    }
    Ok(circuit)
}

fn paths(part: &Part) -> Vec<Path> {
    let routes = part
        .routes
        .iter()
        .flat_map(|route| route.choice.cases())
        .map(|(path, _)| path);
    let timer = part
        .timer
        .iter()
        .flat_map(|timer| timer.action.cases())
        .map(|(path, _)| path);
    routes.chain(timer).collect()
}

/// Allows the outputs that drive the first `ports` as the circuit does, and make every multiplexer choose alike.
fn same_choices(circuit: &Circuit, ports: usize, paths: &[Path]) -> Monitor {
    let mut monitor = Monitor::new(circuit.aig.inputs.len(), circuit.outputs.len());
    let (inputs, meant) = (monitor.input_lits(), monitor.output_lits());
    let aig = &mut monitor.aig;
    let written = aig.import(&circuit.aig, &inputs, &circuit.outputs);
    let mut faults = vec![aig.differ(&meant[..ports], &written[..ports])];
    for path in paths {
        let (is_meant, is_written) = (is_taken(aig, path, &meant), is_taken(aig, path, &written));
        faults.push(aig.and(is_meant, !is_written));
    }
    let broken = aig.any(&faults);
    monitor.rules.push(Rule::exact(String::new(), broken));
    monitor
}

fn is_taken(aig: &mut Aig, path: &Path, outputs: &[Lit]) -> Lit {
    aig.all(&Vec::from_iter(
        path.iter()
            .map(|&(select, level)| outputs[select].is(level)),
    ))
}
