//! Value change dumps.

use std::io;

use vcd::{IdCode, ReferenceIndex, TimescaleUnit, Value, VarType, Writer};

use super::names::Names;
use crate::signal::buses;
use crate::{Ports, Step, Trace};

/// Nanoseconds in one cycle.
const PERIOD: u64 = 10;

impl Ports {
    /// A trace as a value change dump, with a clock of 10 ns.
    ///
    /// ```
    /// let dump = s4::Ports::parse("r[2]", "g")?.vcd(&[s4::Step { input: 0b01.into(), output: 1.into() }]);
    /// assert!(String::from_utf8_lossy(&dump).contains("r [1:0]"));
    /// # Ok::<(), s4::Error>(())
    /// ```
    pub fn vcd(&self, trace: &[Step]) -> Vec<u8> {
        self.vcd_with_loop(trace, None)
    }

    /// Like [`vcd`](Self::vcd), with a signal `loop` that is high in the cycles from `loop_start` on, which repeat for
    /// ever.
    pub fn vcd_with_loop(&self, trace: &[Step], loop_start: Option<usize>) -> Vec<u8> {
        to_bytes(self, &[("trace", &trace.to_vec())], loop_start)
    }
}

/// Traces of one length, each in a scope of its name.
pub fn vcd(ports: &Ports, traces: &[(&str, &Trace)]) -> Vec<u8> {
    to_bytes(ports, traces, None)
}

fn to_bytes(ports: &Ports, traces: &[(&str, &Trace)], loop_start: Option<usize>) -> Vec<u8> {
    let mut bytes = Vec::new();
    dump(&mut Writer::new(&mut bytes), ports, traces, loop_start)
        .expect("writing to memory does not fail");
    bytes
}

/// A bus of one trace.
struct Variable<'a> {
    code: IdCode,
    trace: &'a Trace,
    is_output: bool,
    /// From left to right.
    bits: Vec<usize>,
}

fn dump(
    writer: &mut Writer<&mut Vec<u8>>,
    ports: &Ports,
    traces: &[(&str, &Trace)],
    loop_start: Option<usize>,
) -> io::Result<()> {
    writer.timescale(1, TimescaleUnit::NS)?;
    writer.add_module("s4")?;
    let clock = writer.add_wire(1, "clock")?;
    let loop_wire = loop_start.map(|_| writer.add_wire(1, "loop")).transpose()?;
    let mut variables = Vec::new();
    for (scope, trace) in traces {
        writer.add_module(scope)?;
        variables.extend(declare(writer, ports, trace)?);
        writer.upscope()?;
    }
    writer.upscope()?;
    writer.enddefinitions()?;
    let cycles = traces.first().map_or(0, |(_, trace)| trace.len());
    for cycle in 0..cycles {
        writer.timestamp(cycle as u64 * PERIOD)?;
        writer.change_scalar(clock, true)?;
        if let Some((wire, start)) = loop_wire.zip(loop_start) {
            writer.change_scalar(wire, cycle >= start)?;
        }
        for Variable {
            code,
            trace,
            is_output,
            bits,
        } in &variables
        {
            let letter = if *is_output {
                &trace[cycle].output
            } else {
                &trace[cycle].input
            };
            match bits[..] {
                [bit] => writer.change_scalar(*code, letter.bit(bit))?,
                _ => writer
                    .change_vector(*code, bits.iter().map(|&bit| Value::from(letter.bit(bit))))?,
            }
        }
        writer.timestamp(cycle as u64 * PERIOD + PERIOD / 2)?;
        writer.change_scalar(clock, false)?;
    }
    writer.timestamp(cycles as u64 * PERIOD)
}

fn declare<'a>(
    writer: &mut Writer<&mut Vec<u8>>,
    ports: &Ports,
    trace: &'a Trace,
) -> io::Result<Vec<Variable<'a>>> {
    let (mut names, mut variables) = (Names::default(), Vec::new());
    for (side, is_output) in [(ports.inputs(), false), (ports.outputs(), true)] {
        for bus in buses(side) {
            let range = bus.low.map(|low| {
                let (low, high) = (low as i32, (low + bus.bits.len() - 1) as i32);
                match ports.ascends(&bus) {
                    true => ReferenceIndex::Range(low, high),
                    false => ReferenceIndex::Range(high, low),
                }
            });
            // A `$` could start a keyword of the format.
            let name = names.claim(&bus.name.replace('$', "_"));
            let code =
                writer.add_var(VarType::Wire, bus.bits.len() as u32, name.trim_end(), range)?;
            variables.push(Variable {
                code,
                trace,
                is_output,
                bits: ports.left_to_right(&bus),
            });
        }
    }
    Ok(variables)
}
