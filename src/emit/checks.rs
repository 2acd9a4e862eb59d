//! Every netlist is read back from its bytes and proved right before it is handed out.

use super::verilog;
use crate::circuit::{Circuit, Hardware, Lanes, Monitor, write};
use crate::machine::{Effect, Module};
use crate::proof::compare::{Comparison, agree_in_every_state, compare_circuits};
use crate::proof::{Effort, Proof, Prover};
use crate::{Budget, Error, Format, Mealy, Model, Ports, Result, Size};

/// A Verilog text, with the design that it reads back as.
#[derive(Clone, Debug)]
pub struct Written {
    pub text: String,
    pub design: Hardware,
}

impl Written {
    pub fn read(text: String, ports: &Ports, module: &Module) -> Result<Self> {
        let design = verilog::read_back(&text, ports, module)?;
        if design.has_uninitialised() {
            return Err(Error::internal(
                "a register of the Verilog output has no initial value",
            ));
        }
        Ok(Written { text, design })
    }

    /// While the reset is released.
    pub fn size(&self) -> Size {
        Size::of(&self.design.released())
    }

    /// Proves that the text is the model, under every reset.
    pub fn check_model(&self, model: &Model, budget: &Budget) -> Result<()> {
        match &model.exact {
            Some(exact) => check_machine(&self.design.circuit, exact, "Verilog", budget),
            None => {
                check_plain_reset(&self.design, &model.module, budget)?;
                check_machine(&self.design.released(), &model.machine, "Verilog", budget)
            }
        }
    }

    /// Proves that the text is the circuit. Unless the module reads its reset as an input, that must only restart it.
    pub fn check_circuit(&self, circuit: &Circuit, module: &Module, budget: &Budget) -> Result<()> {
        if module.reads_reset_as_input() {
            return check_equal(circuit, &self.design.circuit, "Verilog", budget);
        }
        check_plain_reset(&self.design, module, budget)?;
        check_equal(circuit, &self.design.released(), "Verilog", budget)
    }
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
    let monitor = Monitor::of(&circuit.on(machine.ports(), "the machine")?);
    check_monitor(&monitor, machine, language, budget)
}

/// Proves that the monitor, which holds what was written, allows all that the machine does.
pub fn check_monitor(
    monitor: &Monitor,
    machine: &Mealy,
    language: &str,
    budget: &Budget,
) -> Result<()> {
    let prover = Prover::new(monitor, Lanes::default());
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
