//! The model file. `docs/formats.md` describes it, and every later release must open format 1.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::{Mealy, Model, Module, Transition};
use crate::signal::{Branch, Diagram, Interner, bdd};
use crate::{Budget, Error, Letter, LetterSet, Ports, Result, files, limits};

const FORMAT: u64 = 1;

#[derive(Deserialize)]
struct Version {
    format: u64,
}

#[derive(Deserialize)]
struct File {
    module: Module,
    inputs: Vec<String>,
    outputs: Vec<String>,
    /// `[input, low, high]`. Guards 0 and 1 are false and true, and entry `i` is guard `i + 2`.
    guards: Vec<[usize; 3]>,
    states: Vec<Vec<Entry>>,
}

#[derive(Serialize, Deserialize)]
struct Entry {
    guard: usize,
    output: String,
    next: usize,
}

impl Model {
    /// The text of a model file.
    pub fn to_json(&self) -> String {
        let ports = self.machine.ports();
        let mut guards = Interner::default();
        let mut entry = |transition: &Transition| Entry {
            guard: bdd::fold(transition.guard.bdd(), [0, 1], |bit, low, high| {
                guards.insert_full([bit, low, high]).0 + 2
            }),
            output: transition.output.digits(0..ports.outputs().len()),
            next: transition.next,
        };
        let states: Vec<Vec<_>> = self
            .machine
            .states()
            .iter()
            .map(|state| state.iter().map(&mut entry).collect())
            .collect();
        let fields = [
            ("format", compact(&FORMAT)),
            ("module", compact(&self.module)),
            ("inputs", compact(&ports.inputs())),
            ("outputs", compact(&ports.outputs())),
            ("guards", compact(&guards)),
            (
                "states",
                format!(
                    "[\n    {}\n  ]",
                    states
                        .iter()
                        .map(compact)
                        .collect::<Vec<_>>()
                        .join(",\n    ")
                ),
            ),
        ];
        format!(
            "{{\n{}\n}}\n",
            fields
                .map(|(key, value)| format!("  \"{key}\": {value}"))
                .join(",\n")
        )
    }

    /// Reads the text of a model file, and checks that it is a complete, deterministic machine.
    pub fn from_json(text: &str) -> Result<Self> {
        let located = |error: serde_json::Error| {
            let message = error.to_string();
            let cause = message
                .rsplit_once(" at line ")
                .map_or(message.as_str(), |parts| parts.0);
            Error::input(format!("not an s4 model: {cause}")).at_line(
                text,
                error.line(),
                error.column(),
            )
        };
        let Version { format } = serde_json::from_str(text).map_err(located)?;
        if format != FORMAT {
            let error = Error::input(format!(
                "the model has format {format}, and this s4 reads format {FORMAT}"
            ));
            return Err(if format > FORMAT {
                error.help("a newer s4 wrote it: upgrade to open it")
            } else {
                error
            });
        }
        serde_json::from_str::<File>(text)
            .map_err(located)?
            .into_model()
    }

    /// Reads a model file.
    ///
    /// ```
    /// assert_eq!(s4::Model::open("tests/fixtures/format1.json")?.machine().states().len(), 8);
    /// # Ok::<(), s4::Error>(())
    /// ```
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        Self::from_json(&files::decode(&files::read(path)?))
            .map_err(|error| error.in_file(path.display()))
    }
}

fn compact(value: &impl Serialize) -> String {
    serde_json::to_string(value).expect("strings, numbers and lists always serialize")
}

impl File {
    fn into_model(self) -> Result<Model> {
        let ports = Ports::new(self.inputs.clone(), self.outputs.clone())?;
        let (mut expected, mut pins) = (ports.titles(), self.module.pins.clone());
        expected.extend([self.module.clock.clone(), self.module.reset.name.clone()]);
        expected.sort();
        pins.sort();
        if pins != expected {
            return Err(Error::input(
                "module.pins must name the clock, the reset and each bus once",
            ));
        }
        if !(1..=limits::STATES).contains(&self.states.len()) {
            return Err(Error::input(format!(
                "a model has from 1 to {} states",
                limits::STATES
            )));
        }
        let (diagram, roots) = self.diagram()?;
        let entries = self.states.iter().flatten();
        let mut guards = diagram.sets(
            self.inputs.len(),
            entries.filter_map(|entry| roots.get(entry.guard).copied()),
        );
        let mut states = Vec::new();
        for (state, entries) in self.states.iter().enumerate() {
            let refuse = |cause: &str| Error::input(format!("states[{state}]: {cause}"));
            let mut open = LetterSet::all(self.inputs.len());
            let mut transitions = Vec::new();
            for entry in entries {
                let guard = roots
                    .get(entry.guard)
                    .and_then(|_| guards.next())
                    .filter(|guard| !guard.is_empty());
                let guard = guard.ok_or_else(|| refuse("a guard is empty or does not exist"))?;
                let output = Letter::parse(&entry.output, self.outputs.len());
                let output = output.ok_or_else(|| {
                    refuse("an output needs one digit, 0 or 1, for each output bit")
                })?;
                if entry.next >= self.states.len() {
                    return Err(refuse("a next state does not exist"));
                }
                if !guard.is_subset(&open) {
                    return Err(refuse("two guards overlap"));
                }
                let rest = bdd::and((open.bdd(), true), (guard.bdd(), false));
                open = LetterSet::from_bdd(
                    open.width(),
                    &rest.ok_or_else(|| refuse("the guards pass the BDD limit"))?,
                );
                transitions.push(Transition {
                    guard,
                    output,
                    next: entry.next,
                });
            }
            if !open.is_empty() {
                return Err(refuse("some inputs have no transition"));
            }
            states.push(transitions);
        }
        Ok(Model {
            machine: Mealy::new(ports, &states, &Budget::default())?,
            module: self.module,
        })
    }

    fn diagram(&self) -> Result<(Diagram, Vec<Branch>)> {
        let mut diagram = Diagram::default();
        let mut roots = vec![Branch::Leaf(0), Branch::Leaf(1)];
        for (index, &[bit, low, high]) in self.guards.iter().enumerate() {
            let is_below = |guard: usize| {
                guard < 2 || (guard < roots.len() && self.guards[guard - 2][0] > bit)
            };
            if bit >= self.inputs.len() || !is_below(low) || !is_below(high) {
                let rule = "must test an input, and lead to earlier guards that test later inputs";
                return Err(Error::input(format!("guards[{index}] {rule}")));
            }
            roots.push(diagram.node(bit, roots[low], roots[high]));
        }
        Ok((diagram, roots))
    }
}
