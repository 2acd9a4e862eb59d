//! The model file of a block: format 3. `docs/registers.md` describes it.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::{
    Block, Condition, Control, Part, RegisterMachine, Route, StoredBit, Timer, control_ports,
};
use crate::circuit::{Aig, Circuit, Lit, Node, with_control_names};
use crate::machine::Module;
use crate::machine::listing::{Listing, compact};
use crate::machine::version::{Version, located};
use crate::{Assurance, Error, Ports, Result, files};

pub const FORMAT: u64 = 3;

#[derive(Deserialize)]
struct File {
    assurance: Option<Assurance>,
    module: Module,
    inputs: Vec<String>,
    outputs: Vec<String>,
    parts: Vec<StoredPart>,
}

#[derive(Serialize, Deserialize)]
struct StoredPart {
    conditions: Vec<Condition>,
    outputs: Vec<usize>,
    selects: usize,
    #[serde(flatten)]
    control: StoredControl,
    stored: Vec<StoredBit>,
    routes: Vec<Route>,
    timer: Option<Timer>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum StoredControl {
    Listed(Listing),
    Flags(Gates),
}

/// Literals as in AIGER: twice a signal's number, plus one if it is negated. Signal 0 is false, and then come the
/// conditions, the flags and the gates. Each flag starts low.
#[derive(Serialize, Deserialize)]
struct Gates {
    gates: Vec<[usize; 2]>,
    next: Vec<usize>,
    outputs: Vec<usize>,
}

impl Block {
    /// The text of a model file.
    pub fn to_json(&self) -> String {
        let ports = self.data_ports();
        let parts: Vec<_> = (self
            .machine
            .parts
            .iter()
            .map(|part| compact(&StoredPart::of(part))))
        .collect();
        let mut fields = vec![("format", compact(&FORMAT))];
        fields.extend(
            self.assurance
                .iter()
                .map(|assurance| ("assurance", compact(assurance))),
        );
        fields.extend([
            ("module", compact(&self.module)),
            ("inputs", compact(&ports.inputs())),
            ("outputs", compact(&ports.outputs())),
            ("parts", format!("[\n    {}\n  ]", parts.join(",\n    "))),
        ]);
        let lines: Vec<_> = fields
            .iter()
            .map(|(key, value)| format!("  \"{key}\": {value}"))
            .collect();
        format!("{{\n{}\n}}\n", lines.join(",\n"))
    }

    /// Reads the text of a model file of format 3, and checks that it is a complete design.
    pub fn from_json(text: &str) -> Result<Self> {
        let Version { format } =
            serde_json::from_str(text).map_err(|error| located(&error, text))?;
        if format != FORMAT {
            return Err(Error::input(format!(
                "the model has format {format}, and a block has format {FORMAT}"
            )));
        }
        let File {
            assurance,
            module,
            inputs,
            outputs,
            parts,
        } = serde_json::from_str(text).map_err(|error| located(&error, text))?;
        let mut ports = module.directed(Ports::new(inputs, outputs)?);
        module.check(&ports)?;
        if module.reads_reset_as_input() {
            ports = with_control_names(&ports, module.reset_control(), module.pulsed.as_ref());
            Ports::new(ports.inputs().to_vec(), ports.outputs().to_vec())?;
        }
        let part = |(at, part): (usize, StoredPart)| {
            let in_part = |error: Error| Error::input(format!("parts[{at}]: {error}"));
            part.into_part(&ports).map_err(in_part)
        };
        let parts = parts
            .into_iter()
            .enumerate()
            .map(part)
            .collect::<Result<_>>()?;
        let machine = RegisterMachine { ports, parts };
        machine.check_outputs()?;
        if module.clock.is_none() && machine.parts.iter().any(Part::has_state) {
            return Err(Error::input("a model with registers needs module.clock"));
        }
        Ok(Block {
            machine,
            module,
            assurance,
        })
    }

    /// Reads a model file. `None` if it is not of format 3, so that [`Model::open`](crate::Model::open) is the one for it.
    pub fn open(path: impl AsRef<Path>) -> Result<Option<Self>> {
        let path = path.as_ref();
        let text = files::decode(&files::read(path)?);
        match serde_json::from_str(&text) {
            Ok(Version { format: FORMAT }) => Self::from_json(&text)
                .map(Some)
                .map_err(|error| error.in_file(path.display())),
            _ => Ok(None),
        }
    }
}

impl StoredPart {
    fn of(part: &Part) -> Self {
        StoredPart {
            conditions: part.conditions.clone(),
            outputs: part.outputs.clone(),
            selects: part.control.ports().outputs().len() - part.outputs.len(),
            control: match &part.control {
                Control::Listed(machine) => StoredControl::Listed(Listing::of(machine)),
                Control::Flags(circuit) => StoredControl::Flags(Gates::of(circuit)),
            },
            stored: part.stored.clone(),
            routes: part.routes.clone(),
            timer: part.timer.clone(),
        }
    }

    fn into_part(self, ports: &Ports) -> Result<Part> {
        let width = self.outputs.len().saturating_add(self.selects);
        let own_ports = control_ports(
            self.conditions.len(),
            width.min(crate::limits::PORT_BITS + 1),
        )?;
        let part = Part {
            control: match self.control {
                StoredControl::Listed(listing) => Control::Listed(listing.to_machine(own_ports)?),
                StoredControl::Flags(gates) => Control::Flags(gates.to_circuit(own_ports)?),
            },
            conditions: self.conditions,
            outputs: self.outputs,
            stored: self.stored,
            routes: self.routes,
            timer: self.timer,
        };
        part.check(ports).map(|()| part)
    }
}

impl Gates {
    fn of(circuit: &Circuit) -> Self {
        let aig = &circuit.aig;
        let leaves = aig.inputs.len() + aig.latches.len();
        let (mut gates, mut numbers) = (Vec::new(), Vec::<usize>::new());
        let literal =
            |numbers: &[usize], lit: Lit| 2 * numbers[lit.node()] + usize::from(lit.is_negated());
        for &node in aig.nodes() {
            numbers.push(match node {
                Node::False => 0,
                Node::Input(input) => 1 + input,
                Node::Latch(latch) => 1 + aig.inputs.len() + latch,
                Node::And(a, b) => {
                    gates.push([a, b].map(|lit| literal(&numbers, lit)));
                    leaves + gates.len()
                }
            });
        }
        let literals = |lits: &[Lit]| lits.iter().map(|&lit| literal(&numbers, lit)).collect();
        Gates {
            next: literals(&aig.next_state()),
            outputs: literals(&circuit.outputs),
            gates,
        }
    }

    fn to_circuit(&self, ports: Ports) -> Result<Circuit> {
        let mut aig = Aig::new(ports.inputs().len());
        let flags: Vec<_> = self.next.iter().map(|_| aig.latch(false)).collect();
        let mut signals = [&[Lit::FALSE], &aig.inputs[..], &flags].concat();
        let lit = |signals: &[Lit], literal: usize| {
            let signal = signals
                .get(literal / 2)
                .map(|signal| signal.negate_if(literal % 2 == 1));
            signal.ok_or_else(|| {
                Error::input(format!(
                    "the literal {literal} is used before it is defined"
                ))
            })
        };
        for &[a, b] in &self.gates {
            signals.push(aig.and(lit(&signals, a)?, lit(&signals, b)?));
        }
        for (&flag, &next) in flags.iter().zip(&self.next) {
            aig.set_next(flag, lit(&signals, next)?);
        }
        if self.outputs.len() != ports.outputs().len() {
            return Err(Error::input(
                "flags.outputs needs one literal for each output and select",
            ));
        }
        let outputs = self
            .outputs
            .iter()
            .map(|&output| lit(&signals, output))
            .collect::<Result<_>>()?;
        Ok(Circuit {
            ports,
            aig,
            outputs,
        })
    }
}
