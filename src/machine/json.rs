//! The model file. `docs/formats.md` describes it, and every later release must open each released format.

use std::path::Path;

use serde::Deserialize;

use super::format1::Module1;
use super::listing::{Listing, compact};
use super::version::{Version, located};
use super::{Assurance, Model, Module, registers};
use crate::circuit::with_control_names;
use crate::{Block, Budget, Error, Ports, Result, files};

const FORMAT: u64 = 2;

#[derive(Deserialize)]
struct File<M> {
    module: M,
    inputs: Vec<String>,
    outputs: Vec<String>,
    guards: Vec<[usize; 3]>,
    states: Vec<Vec<super::listing::Entry>>,
    exact: Option<Listing>,
    assurance: Option<Assurance>,
}

impl Model {
    /// The text of a model file.
    pub fn to_json(&self) -> String {
        let ports = self.machine.ports();
        let listing = Listing::of(&self.machine);
        let states: Vec<_> = listing.states.iter().map(compact).collect();
        let mut fields = vec![
            ("format", compact(&FORMAT)),
            ("module", compact(&self.module)),
            ("inputs", compact(&ports.inputs())),
            ("outputs", compact(&ports.outputs())),
            ("guards", compact(&listing.guards)),
            ("states", format!("[\n    {}\n  ]", states.join(",\n    "))),
        ];
        fields.extend(
            self.exact
                .iter()
                .map(|exact| ("exact", compact(&Listing::of(exact)))),
        );
        if let Some(assurance) = &self.assurance {
            fields.insert(1, ("assurance", compact(assurance)));
        }
        let lines: Vec<_> = fields
            .iter()
            .map(|(key, value)| format!("  \"{key}\": {value}"))
            .collect();
        format!("{{\n{}\n}}\n", lines.join(",\n"))
    }

    /// Reads the text of a model file, and checks that it is a complete, deterministic machine. A [`Block`] is listed,
    /// if it can be.
    pub fn from_json(text: &str) -> Result<Self> {
        let located = |error| located(&error, text);
        match serde_json::from_str(text).map_err(located)? {
            Version { format: 1 } => {
                let model = serde_json::from_str::<File<Module1>>(text)
                    .map_err(located)?
                    .into_model(Module1::migrate)?;
                Ok(Model {
                    knows_reset: false,
                    ..model
                })
            }
            Version { format: FORMAT } => serde_json::from_str::<File<Module>>(text)
                .map_err(located)?
                .into_model(|module, _| Ok(module)),
            Version {
                format: registers::FORMAT,
            } => {
                let model = Block::from_json(text)?.to_model(&Budget::default())?;
                let cause = "the model has too many states to list, so it opens only as a `Block`";
                model.ok_or_else(|| Error::input(cause))
            }
            Version { format } => {
                let error = Error::input(format!(
                    "the model has format {format}, and this s4 reads up to format {}",
                    registers::FORMAT
                ));
                Err(if format > FORMAT {
                    error.help("a newer s4 wrote it: upgrade to open it")
                } else {
                    error
                })
            }
        }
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

impl<M> File<M> {
    fn into_model(self, migrate: impl FnOnce(M, &Ports) -> Result<Module>) -> Result<Model> {
        let ports = Ports::new(self.inputs, self.outputs)?;
        let module = migrate(self.module, &ports)?;
        module.check(&ports)?;
        let ports = module.directed(ports);
        if self.exact.is_some() != module.reads_reset_as_input() {
            return Err(Error::input(
                "a model has the key `exact` if, and only if, its reset is irregular or an input pulses",
            ));
        }
        let exact_ports =
            with_control_names(&ports, module.reset_control(), module.pulsed.as_ref());
        Ports::new(
            exact_ports.inputs().to_vec(),
            exact_ports.outputs().to_vec(),
        )?;
        let exact = self
            .exact
            .map(|listing| listing.to_machine(exact_ports))
            .transpose()?;
        let machine = Listing {
            guards: self.guards,
            states: self.states,
        }
        .to_machine(ports)?;
        let model = Model {
            exact,
            assurance: self.assurance,
            ..Model::new(machine, module)
        };
        if model.module.clock.is_none() && model.written_machine().states().len() > 1 {
            return Err(Error::input(
                "a model with several states needs module.clock",
            ));
        }
        Ok(model)
    }
}
