//! Circuits that are written as they are, with no machine behind them: monitors and snapshots.

use super::checks::{Written, checked_aiger, in_declared_order};
use super::logic::Design;
use super::verilog;
use crate::circuit::{Circuit, Hardware, Monitor};
use crate::machine::mark::{Mark, SnapshotMark};
use crate::machine::{Effect, Module, Pin};
use crate::{Budget, Error, Format, Ports, Result};

/// A monitor as a circuit whose output `error` stays 1 once a rule is broken.
pub fn monitor(
    mut monitor: Monitor,
    watched: &Ports,
    controller: &Module,
    format: Format,
    budget: &Budget,
) -> Result<Vec<u8>> {
    let broken = monitor.broken();
    let error = monitor.aig.ever(broken);
    let (aig, outputs) = monitor.aig.extract(&[error]);
    let name = controller.unused_name("error");
    let module = monitor_module(controller, &name);
    let circuit = Circuit {
        ports: Ports::new(watched.signals(), vec![name])?,
        aig,
        outputs,
    };
    let circuit = circuit.on(&in_declared_order(&circuit.ports, &module)?, "the monitor")?;
    match format {
        Format::AsciiAiger | Format::BinaryAiger => checked_aiger(&circuit, format, budget),
        Format::Verilog => {
            let text =
                verilog::equations(&Design::of_circuit(&circuit), &circuit.ports, &module, None);
            let written = Written::read(text, &circuit.ports, &module)?;
            written.check_circuit(&circuit, &module, budget)?;
            Ok(written.text.into_bytes())
        }
        _ => Err(Error::input("a monitor can be written as .v, .aag or .aig")),
    }
}

/// All the controller's pins are inputs of its monitor, which the reset restarts.
fn monitor_module(controller: &Module, error: &str) -> Module {
    let watched = controller.pins.iter().map(|pin| Pin {
        is_output: false,
        ..pin.clone()
    });
    let mut module = Module {
        clock: controller.clock.clone(),
        reset: controller.reset.clone(),
        timescale: controller.timescale.clone(),
        ..Module::bare(
            format!("{}_monitor", controller.name),
            watched.chain([Pin::single(error, true)]).collect(),
        )
    };
    if let Some(reset) = module
        .reset
        .as_mut()
        .filter(|reset| reset.effect != Effect::Asynchronous)
    {
        reset.effect = Effect::Synchronous;
    }
    module.with_clock_and_reset(None, None)
}

/// A design from power-up on as AIGER, with a comment that tells its reset from its other inputs.
pub fn snapshot(
    design: &Hardware,
    module: &Module,
    format: Format,
    budget: &Budget,
) -> Result<Vec<u8>> {
    let design = design.on(
        &in_declared_order(&design.data_ports(), module)?,
        "the snapshot",
    )?;
    let mark = SnapshotMark {
        uninitialised: (0..design.registers.len())
            .filter(|&latch| !design.registers[latch].is_initialised)
            .collect(),
        reset: design.reset.clone(),
        pulsed: design.pulsed.clone(),
        is_from_hdl: design.is_from_hdl,
    };
    let comment = Mark::new(&module.pins_within(&design.circuit.ports), Some(mark)).to_comment();
    Ok([checked_aiger(&design.circuit, format, budget)?, comment].concat())
}
