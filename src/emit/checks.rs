//! Every netlist is read back from its bytes and proved right before it is handed out.

use super::verilog;
use crate::circuit::{Circuit, Hardware, Lanes, Monitor, write};
use crate::machine::{Effect, Module};
use crate::proof::compare::{Comparison, agree_in_every_state, compare_circuits};
use crate::proof::{Effort, Proof, Prover};
use crate::{Budget, Error, Format, Mealy, Model, Ports, Result};

/// Proves that the text is the model, under every reset.
pub fn check_verilog(text: &str, model: &Model, budget: &Budget) -> Result<()> {
    let design = verilog::read_back(text, model.machine.ports(), &model.module)?;
    if design.has_uninitialised() {
        return Err(Error::internal(
            "a register of the Verilog output has no initial value",
        ));
    }
    match &model.exact {
        Some(exact) => check_machine(&design.circuit, exact, "Verilog", budget),
        None => {
            check_plain_reset(&design, &model.module, budget)?;
            check_machine(&design.released(), &model.machine, "Verilog", budget)
        }
    }
}

/// Proves that the text is the circuit, and that its reset only restarts that.
pub fn check_verilog_circuit(
    text: &str,
    circuit: &Circuit,
    module: &Module,
    budget: &Budget,
) -> Result<()> {
    let design = verilog::read_back(text, &circuit.ports, module)?;
    check_plain_reset(&design, module, budget)?;
    check_equal(circuit, &design.released(), "Verilog", budget)
}

fn check_plain_reset(design: &Hardware, module: &Module, budget: &Budget) -> Result<()> {
    let is_right = match module.effect() {
        Effect::Synchronous => {
            agree_in_every_state(design, &design.with_plain_reset(false), budget)?
        }
        Effect::Asynchronous => {
            agree_in_every_state(design, &design.with_plain_reset(true), budget)?
        }
        Effect::Ignored | Effect::Irregular => !design.reads_reset() && design.pulsed.is_none(),
    };
    if is_right {
        Ok(())
    } else {
        Err(Error::internal(
            "the reset of the Verilog output does not act as the source's does",
        ))
    }
}

pub fn check_machine(
    circuit: &Circuit,
    machine: &Mealy,
    language: &str,
    budget: &Budget,
) -> Result<()> {
    let prover = Prover::new(
        &Monitor::of(&circuit.on(machine.ports(), "the machine")?),
        Lanes::default(),
    );
    match prover.prove(&machine.to_transducer(), Effort::Full, budget)? {
        Proof::Holds => Ok(()),
        Proof::Fails(_) => Err(Error::internal(format!(
            "the {language} output differs from the machine"
        ))),
        Proof::Unfinished => Err(unchecked(language)),
    }
}

pub fn check_equal(
    meant: &Circuit,
    written: &Circuit,
    language: &str,
    budget: &Budget,
) -> Result<()> {
    match compare_circuits(
        meant,
        &written.on(&meant.ports, "the circuit")?,
        Effort::Full,
        budget,
    )? {
        Comparison::Equal => Ok(()),
        Comparison::Differs(_) => Err(Error::internal(format!(
            "the {language} output differs from the circuit that was meant"
        ))),
        Comparison::Unfinished => Err(unchecked(language)),
    }
}

fn unchecked(language: &str) -> Error {
    Error::limit(format!(
        "the {language} output could not be checked within the proof's budget"
    ))
}

/// The circuit in an AIGER format. The second reader checks the ASCII form, and the binary one is held to that.
pub fn checked_aiger(circuit: &Circuit, format: Format, budget: &Budget) -> Result<Vec<u8>> {
    let text = write::ascii(circuit)?;
    check_equal(circuit, &write::read_back(&text)?, "AIGER", budget)?;
    match format {
        Format::AsciiAiger => Ok(text),
        Format::BinaryAiger => {
            let bytes = write::binary(circuit)?;
            let is_alike = write::binary_to_ascii(&bytes)? == text;
            is_alike.then_some(bytes).ok_or_else(|| {
                Error::internal("the binary AIGER output differs from the ASCII one")
            })
        }
        _ => Err(Error::input("this can be written only as .aag or .aig")),
    }
}

/// The ports in the order of the module's pins.
pub fn in_declared_order(ports: &Ports, module: &Module) -> Result<Ports> {
    let order = |names: &[String]| {
        module
            .order(names)
            .into_iter()
            .map(|position| names[position].clone())
            .collect()
    };
    Ports::new(order(ports.inputs()), order(ports.outputs()))
}
