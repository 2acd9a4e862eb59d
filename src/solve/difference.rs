//! How a design differs from its snapshot.

use std::fmt;

use crate::signal::{align, fold_repeats};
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
}

impl fmt::Display for Difference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (ports, stored, learned) = match self {
            Difference::Ports(text) => return f.write_str(text),
            Difference::Behaviour {
                ports,
                stored,
                learned,
            } => (ports, stored, learned),
        };
        let mut titles = ports.titles();
        let outputs = titles.split_off(crate::signal::buses(ports.inputs()).len());
        let both = outputs
            .iter()
            .flat_map(|title| [format!("{title} (snapshot)"), format!("{title} (now)")]);
        let mut rows = vec![
            ["cycle".to_owned()]
                .into_iter()
                .chain(titles.clone())
                .chain(both)
                .collect::<Vec<_>>(),
        ];
        for (cycle, (old, new)) in stored.iter().zip(learned).enumerate() {
            let cells: Vec<_> = ports
                .output_cells(&old.output)
                .into_iter()
                .zip(ports.output_cells(&new.output))
                .collect();
            let values = cells
                .iter()
                .flat_map(|(old, new)| [old.clone(), new.clone()]);
            rows.push(
                [cycle.to_string()]
                    .into_iter()
                    .chain(ports.input_cells(&new.input))
                    .chain(values)
                    .collect(),
            );
            if old != new {
                let marks = |(old, new): &(String, String)| {
                    old.chars()
                        .zip(new.chars())
                        .map(|(a, b)| if a == b { ' ' } else { '^' })
                        .collect()
                };
                rows.push(
                    std::iter::repeat_n(String::new(), 1 + titles.len())
                        .chain(cells.iter().flat_map(|pair| [marks(pair), marks(pair)]))
                        .collect(),
                );
            }
        }
        f.write_str(fold_repeats(&align(&rows)).trim_end())
    }
}
