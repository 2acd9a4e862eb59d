//! How a design differs from its snapshot.

use std::fmt;

use crate::signal::{align, buses, fold_repeats};
use crate::{Ports, Trace, emit};

/// How a model differs from a stored netlist. `Display` explains it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Difference {
    /// They have other ports. The text says which were removed and added.
    Ports(String),
    /// A shortest input word on which their outputs differ, which is in the last step.
    #[non_exhaustive]
    Behaviour {
        /// The bits of the letters. Where the reset is needed to show it, that is the first input, and the traces start
        /// at power-up.
        ports: Ports,
        /// What the netlist does.
        stored: Trace,
        /// What the model does.
        learned: Trace,
    },
}

impl Difference {
    /// Both traces as a value change dump, if the behaviour differs.
    pub fn to_vcd(&self) -> Option<Vec<u8>> {
        let Difference::Behaviour {
            ports,
            stored,
            learned,
        } = self
        else {
            return None;
        };
        Some(emit::vcd(
            ports,
            &[("snapshot", stored), ("learned", learned)],
        ))
    }

    /// Both traces as a self-contained page with a waveform, if the behaviour differs.
    pub fn to_html(&self) -> Option<Vec<u8>> {
        let Difference::Behaviour {
            ports,
            stored,
            learned,
        } = self
        else {
            return None;
        };
        let runs = emit::Runs {
            title: "The snapshot differs",
            remarks: vec![
                "Both designs get the same inputs. The outputs that differ are red.".to_owned(),
            ],
            ports,
            traces: &[("snapshot", stored), ("now", learned)],
            loop_start: None,
        };
        Some(runs.html().into_bytes())
    }
}

impl fmt::Display for Difference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Difference::Ports(text) => f.write_str(text),
            Difference::Behaviour {
                ports,
                stored,
                learned,
            } => f.write_str(fold_repeats(&side_by_side(ports, stored, learned)).trim_end()),
        }
    }
}

/// A table with two columns for each output, and marks under the bits that differ.
fn side_by_side(ports: &Ports, stored: &Trace, learned: &Trace) -> String {
    let mut titles = vec!["cycle".to_owned()];
    titles.extend(buses(ports.inputs()).into_iter().map(|bus| bus.name));
    let before_outputs = titles.len();
    for bus in buses(ports.outputs()) {
        titles.extend(["snapshot", "now"].map(|side| format!("{} ({side})", bus.name)));
    }
    let mut rows = vec![titles];
    for (cycle, (old, new)) in stored.iter().zip(learned).enumerate() {
        let mut values = [vec![cycle.to_string()], ports.input_cells(&new.input)].concat();
        let mut marks = vec![String::new(); before_outputs];
        for (old, new) in ports
            .output_cells(&old.output)
            .into_iter()
            .zip(ports.output_cells(&new.output))
        {
            let mark = |(old, new)| if old == new { ' ' } else { '^' };
            let mark: String = old.chars().zip(new.chars()).map(mark).collect();
            marks.extend([mark.clone(), mark]);
            values.extend([old, new]);
        }
        rows.push(values);
        rows.extend((old != new).then_some(marks));
    }
    align(&rows)
}
