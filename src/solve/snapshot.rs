//! Snapshots that compare behaviour, not text.

use std::fmt;
use std::path::Path;

use crate::circuit::{Circuit, Lanes, Monitor};
use crate::proof::{Effort, Proof, Prover};
use crate::signal::align;
use crate::source::aiger;
use crate::{Budget, Error, Model, Ports, Result, Sources, Trace, emit, files};

/// Learns the sources and describes their behaviour as text, for `insta` and its like.
///
/// The text depends only on the port names and on the behaviour. Rewriting the RTL, reordering its ports or
/// upgrading s4 leaves it as it is. For specs, it describes the controller that s4 picks.
///
/// ```
/// let text = s4::snapshot(s4::Sources::new().file("hdl/netlists/fixed_priority.aag"))?;
/// insta::assert_snapshot!(text, @r"
/// inputs: request[3:0]
/// outputs: grant[3:0]
///
/// S0:
///   if request[0]       grant=0001  -> S0
///   else if request[1]  grant=0010  -> S0
///   else if request[2]  grant=0100  -> S0
///   else if request[3]  grant=1000  -> S0
///   else                grant=0000  -> S0
/// ");
/// # Ok::<(), s4::Error>(())
/// ```
pub fn snapshot(sources: Sources) -> Result<String> {
    let budget = sources.budget.clone();
    Ok(emit::listing(
        sources.load()?.learn_by_name(budget)?.machine(),
    ))
}

/// How a model differs from a stored netlist. `Display` explains it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Difference {
    /// They have other ports. The text lists both sides.
    Ports(String),
    /// A shortest input word on which their outputs differ, which is in the last step.
    #[non_exhaustive]
    Behaviour {
        /// The bits of the letters.
        ports: Ports,
        /// What the netlist does.
        stored: Trace,
        /// What the model does.
        learned: Trace,
    },
}

impl Model {
    /// Compares the model with an AIGER netlist that has no clock or reset input, such as s4 writes.
    /// It gives nothing only after a proof that both behave alike.
    ///
    /// ```
    /// let learn = |name| s4::Sources::new().file(format!("hdl/netlists/{name}.aag")).load()?.learn(&Default::default())?.into_model();
    /// let (fair, fixed) = (learn("round_robin")?, learn("fixed_priority")?);
    /// let stored = tempfile::NamedTempFile::new()?;
    /// std::fs::write(&stored, s4::Emitter::new(&fair).render(s4::Format::AsciiAiger)?)?;
    ///
    /// assert!(fair.compare(&stored, &Default::default())?.is_none());
    /// assert!(fixed.compare(&stored, &Default::default())?.is_some());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn compare(
        &self,
        netlist: impl AsRef<Path>,
        budget: &Budget,
    ) -> Result<Option<Difference>> {
        let path = netlist.as_ref();
        let stored = read_circuit(path).map_err(|error| error.in_file(path.display()))?;
        let ports = self.machine.ports().clone();
        let stored = match stored.on(&ports, "the sources") {
            Ok(stored) => stored,
            Err(mismatch) => return Ok(Some(Difference::Ports(mismatch.to_string()))),
        };
        match Prover::new(&Monitor::of(&stored), Lanes::default()).prove(
            &self.machine.to_transducer(),
            Effort::Full,
            budget,
        )? {
            Proof::Holds => Ok(None),
            Proof::Unfinished => Err(Error::limit(
                "the comparison did not finish within its budget",
            )
            .in_file(path.display())),
            Proof::Fails(mut failures) => {
                let learned = failures.swap_remove(0).0;
                let stored = stored.aig.run(
                    &stored.outputs,
                    learned.iter().map(|step| step.input.clone()),
                );
                Ok(Some(Difference::Behaviour {
                    ports,
                    stored,
                    learned,
                }))
            }
        }
    }
}

fn read_circuit(path: &Path) -> Result<Circuit> {
    let (netlist, _) = aiger::read(&files::read(path)?)?;
    let named = |names: &[Option<String>]| {
        names
            .iter()
            .cloned()
            .collect::<Option<_>>()
            .ok_or_else(|| Error::input("a port has no name"))
    };
    let ports = Ports::new(named(&netlist.input_names)?, named(&netlist.output_names)?)?;
    Ok(Circuit {
        ports,
        aig: netlist.aig,
        outputs: netlist.outputs,
    })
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
        f.write_str(align(&rows).trim_end())
    }
}
