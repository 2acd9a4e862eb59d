//! A machine as a KISS2 state table.

use super::checks::{check_machine, in_declared_order};
use crate::signal::{Cube, buses, cover};
use crate::{Budget, Error, Mealy, Model, Ports, Result};

/// A guard with no short sum of products, such as a parity, would give a table without end.
const MOST_ROWS_PER_GUARD: usize = 1 << 14;

/// The positions in `own` of the declared bits, with each bus from its highest bit down.
fn columns(declared: &[String], own: &[String]) -> Vec<usize> {
    let bits = buses(declared)
        .into_iter()
        .flat_map(|bus| bus.bits.into_iter().rev());
    bits.filter_map(|bit| own.iter().position(|name| *name == declared[bit]))
        .collect()
}

/// The format has no way to quote a name.
fn label(name: &str) -> String {
    name.replace(|c: char| c.is_whitespace() || c == '#', "_")
}

/// The table, once it has been read back and proved equal to the machine.
pub fn checked_table(model: &Model, budget: &Budget) -> Result<String> {
    let (machine, ports) = (&model.machine, model.machine.ports());
    let declared = in_declared_order(ports, &model.module)?;
    let text = table(machine, &declared, budget)?;
    let unreadable =
        |error| Error::internal(format!("the KISS2 output cannot be read back: {error}"));
    let mut copy = crate::source::kiss2::read(&text, budget).map_err(unreadable)?;
    if copy.given.is_some() {
        return Err(Error::internal("the KISS2 output is incomplete"));
    }
    // A label may differ from its name, so the columns are matched by position.
    let names = |declared: &[String], own: &[String]| {
        let columns = columns(declared, own).into_iter().rev();
        columns.map(|bit| own[bit].clone()).collect()
    };
    let (inputs, outputs) = (
        names(declared.inputs(), ports.inputs()),
        names(declared.outputs(), ports.outputs()),
    );
    copy.circuit.ports = Ports::new(inputs, outputs)?;
    check_machine(&copy.circuit, machine, "KISS2", budget).map(|()| text)
}

/// `declared` has the machine's ports in the order of the columns.
fn table(machine: &Mealy, declared: &Ports, budget: &Budget) -> Result<String> {
    let ports = machine.ports();
    let inputs = columns(declared.inputs(), ports.inputs());
    let outputs = columns(declared.outputs(), ports.outputs());
    let digits = |cube: &Cube| -> String {
        let digit = |column: &usize| match cube.iter().find(|(bit, _)| bit == column) {
            Some((_, true)) => '1',
            Some((_, false)) => '0',
            None => '-',
        };
        inputs.iter().map(digit).collect()
    };
    let mut rows = Vec::new();
    for (state, transitions) in machine.states().iter().enumerate() {
        for transition in transitions {
            budget.check()?;
            let guard = transition.guard.bdd();
            let cubes = cover(guard, &guard.not(), MOST_ROWS_PER_GUARD).ok_or_else(|| {
                Error::limit(format!(
                    "a guard needs more than {MOST_ROWS_PER_GUARD} rows of a KISS2 table"
                ))
            })?;
            let (next, output) = (
                transition.next,
                transition.output.digits(outputs.iter().copied()),
            );
            let row = |cube| {
                format!("{} s{state} s{next} {output}", digits(cube))
                    .trim()
                    .to_owned()
            };
            rows.extend(cubes.iter().map(row));
        }
    }
    let labels = |columns: &[usize], names: &[String]| -> String {
        columns
            .iter()
            .map(|&bit| format!(" {}", label(&names[bit])))
            .collect()
    };
    Ok(format!(
        ".i {}\n.o {}\n.ilb{}\n.ob{}\n.p {}\n.s {}\n.r s0\n{}\n.e\n",
        inputs.len(),
        outputs.len(),
        labels(&inputs, ports.inputs()),
        labels(&outputs, ports.outputs()),
        rows.len(),
        machine.states().len(),
        rows.join("\n")
    ))
}
