//! A failing run from power-up on.

use std::fmt;

use crate::emit::Runs;
use crate::signal::fold_repeats;
use crate::{Ports, Trace, Violation};

/// A run that needs its resets or its values at power-up to be understood. `Display` gives its table.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct History {
    /// The bits of the letters, with the reset. An input `NAME:pulse` is 1 where that asynchronous input was active for
    /// a moment since the last clock edge.
    pub ports: Ports,
    /// The cycles from power-up on.
    pub trace: Trace,
    /// If the run is endless, the cycles from this one to the last repeat for ever.
    pub loop_start: Option<usize>,
    /// The value that was chosen for each bit of a register that has no initial value.
    pub power_up: Vec<(String, bool)>,
}

impl History {
    /// A run that needs no value at power-up.
    pub fn new(ports: Ports, trace: Trace) -> Self {
        History {
            ports,
            trace,
            loop_start: None,
            power_up: Vec::new(),
        }
    }

    /// The run with the loop of a violation whose trace is its last cycles.
    pub fn with_loop_of(self, violation: &Violation) -> Self {
        let before = self.trace.len().saturating_sub(violation.trace.len());
        let loop_start = violation.loop_start.map(|start| before + start);
        History { loop_start, ..self }
    }

    /// The run as a value change dump.
    pub fn to_vcd(&self) -> Vec<u8> {
        self.ports.vcd_with_loop(&self.trace, self.loop_start)
    }

    /// The run as a self-contained page with a waveform. `caption` says what it shows.
    pub fn to_html(&self, caption: &str) -> Vec<u8> {
        let mut remarks = vec![caption.to_owned()];
        if !self.power_up.is_empty() {
            remarks.push(format!("At power-up: {}", self.power_up_values()));
        }
        let runs = Runs {
            title: "A failing run",
            remarks,
            ports: &self.ports,
            traces: &[("", &self.trace)],
            loop_start: self.loop_start,
        };
        runs.html().into_bytes()
    }

    /// As in `last=1 count=0010`.
    fn power_up_values(&self) -> String {
        let names: Vec<_> = self.power_up.iter().map(|(name, _)| name.clone()).collect();
        let value = |bus: &crate::signal::Bus| {
            let digits: String = bus
                .bits
                .iter()
                .rev()
                .map(|&bit| if self.power_up[bit].1 { '1' } else { '0' })
                .collect();
            match bus.low {
                Some(low) if bus.bits.len() > 1 => {
                    format!("{}[{}:{low}]={digits}", bus.name, low + bus.bits.len() - 1)
                }
                _ => format!("{}={digits}", names[bus.bits[0]]),
            }
        };
        crate::signal::buses(&names)
            .iter()
            .map(value)
            .collect::<Vec<_>>()
            .join(" ")
    }
}

impl fmt::Display for History {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !self.power_up.is_empty() {
            writeln!(f, "at power-up: {}", self.power_up_values())?;
        }
        f.write_str(&fold_repeats(
            &self.ports.table_with_loop(&self.trace, self.loop_start),
        ))
    }
}
