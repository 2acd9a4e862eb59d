//! Loads the sources that only show behaviour: simulator processes and waveforms.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use crate::machine::{Effect, Module};
use crate::observed::{Recording, Validity};
use crate::signal::{expand_list, list_names};
use crate::source::waveform::{self, Controls, Job, Waveform};
use crate::source::{Simulated, Sources, about};
use crate::teacher::{ProcessOptions, Program, Shell};
use crate::{Error, Ports, Result};

const PATIENCE: Duration = Duration::from_secs(20);

pub struct Simulations {
    pub designs: Vec<Simulated>,
    pub waveforms: Vec<PathBuf>,
}

/// The sources with each bare name in their lists replaced by the bus that a waveform has under it.
pub fn with_whole_buses(mut sources: Sources) -> Result<Sources> {
    let files = &sources.files;
    let Some(first) = files.iter().find(|path| waveform::is_waveform(path)) else {
        return Ok(sources);
    };
    let is_alone =
        sources.controller.is_none() && files.iter().all(|path| waveform::is_waveform(path));
    if is_alone || sources.inputs.is_some() {
        let [inputs, outputs] = Waveform::open(first, &sources)?.spell_out(&sources, is_alone)?;
        sources.inputs = Some(inputs);
        sources.outputs = sources.outputs.and(Some(outputs));
    }
    Ok(sources)
}

impl Simulations {
    /// Whether there is a source to which `Sources::inputs` and `Sources::outputs` apply.
    pub fn any(&self, sources: &Sources) -> bool {
        self.process_count(sources) + self.waveforms.len() > 0
    }

    fn process_count(&self, sources: &Sources) -> usize {
        sources.simulators.len() + self.designs.len()
    }

    /// The options that lack the source which they are for.
    pub fn misuses(&self, sources: &Sources) -> [(bool, &'static str); 4] {
        let processes = self.process_count(sources);
        [
            (
                sources.simulate_with.is_some() && self.designs.is_empty(),
                "Sources::simulate_with needs a Verilog or VHDL reference; to check a design that only a simulator can run, learn it and check its model",
            ),
            (
                sources.cache.is_some() && processes != 1,
                "Sources::cache needs exactly one simulator (Sources::simulator or Sources::simulate_with)",
            ),
            (
                sources.launcher.is_some() && processes == 0,
                "Sources::launcher needs a simulator (Sources::simulator or Sources::simulate_with)",
            ),
            (
                sources.scope.is_some() && self.waveforms.is_empty(),
                "Sources::scope needs a waveform (.vcd or .fst)",
            ),
        ]
    }

    /// `declared` are the ports of `Sources::simulator`, and `ports` those of the target, which come from `owner`.
    pub fn processes(
        &self,
        sources: &Sources,
        declared: &Ports,
        ports: &Ports,
        owner: &str,
    ) -> Result<Vec<ProcessOptions>> {
        let process = |program: Arc<dyn Program>, own: &Ports| {
            own.positions_in(ports, owner)
                .map_err(|error| error.in_file(program.title()))?;
            Ok(ProcessOptions {
                program,
                launcher: sources.launcher.clone(),
                declared: own.clone(),
                copies: sources.copies.max(1),
                patience: sources.patience.unwrap_or(PATIENCE),
                cache: sources.cache.clone(),
                has_asynchronous_reset: Arc::default(),
            })
        };
        let mut processes = Vec::new();
        for command in &sources.simulators {
            processes.push(process(Arc::new(Shell(command.clone())), declared)?);
        }
        for design in &self.designs {
            require_inputs(&design.interface.ports, sources)
                .map_err(|error| error.in_file(&design.name))?;
            processes.push(process(design.harness.clone(), &design.interface.ports)?);
        }
        Ok(processes)
    }

    pub fn notes(&self) -> Vec<String> {
        let mut notes = Vec::new();
        for Simulated {
            name, interface, ..
        } in &self.designs
        {
            notes.push(format!("{name}: {}", interface.module.describe_controls()));
            notes.extend(interface.notes.iter().map(|note| about(name, note)));
        }
        notes
    }

    /// The runs of all waveforms, with the clock and the reset of the first. `design` is a circuit beside them.
    pub fn record(
        &self,
        sources: &Sources,
        ports: &Ports,
        validity: &Validity,
        design: Option<&Module>,
        notes: &mut Vec<String>,
    ) -> Result<Option<(Recording, Controls)>> {
        let mut job = Job {
            sources,
            ports,
            validity,
            design: design.map(controls_of).unwrap_or_default(),
            recording: Recording::default(),
            notes,
        };
        let mut first = None;
        for path in &self.waveforms {
            let controls = Waveform::open(path, sources)?.record(&mut job)?;
            first.get_or_insert(controls);
        }
        Ok(first.map(|controls| (job.recording, controls)))
    }
}

fn controls_of(module: &Module) -> Controls {
    let is_asynchronous = match module.effect() {
        Effect::Ignored => None,
        Effect::Asynchronous => Some(true),
        Effect::Synchronous => Some(false),
        Effect::Irregular => Some(module.pulsed.as_ref() == module.reset_control()),
    };
    Controls {
        clock: module.clock.clone(),
        reset: module.reset_control().cloned(),
        is_asynchronous,
        ascending: Vec::new(),
    }
}

/// The outside of a controller that is learned from a waveform.
pub fn recorded_module(name: String, ports: &Ports, controls: Controls) -> Module {
    let mut module =
        Module::of_ports(name, ports).with_clock_and_reset(controls.clock, controls.reset);
    if controls.is_asynchronous == Some(true) {
        module.make_reset_asynchronous();
    }
    let ascending = module
        .pins
        .iter_mut()
        .filter(|pin| controls.ascending.contains(&pin.name));
    for range in ascending.flat_map(|pin| &mut pin.packed) {
        std::mem::swap(&mut range.left, &mut range.right);
    }
    module
}

/// Fails if `Sources::inputs` declares other inputs than the design has.
fn require_inputs(ports: &Ports, sources: &Sources) -> Result<()> {
    let Some(list) = &sources.inputs else {
        return Ok(());
    };
    let declared = Ports::new(expand_list(list)?, ports.outputs().to_vec())?;
    declared.positions_in(ports, "").map(drop).map_err(|_| {
        Error::input(format!(
            "its inputs are {}, but {} are declared",
            list_names(ports.inputs()),
            list_names(declared.inputs())
        ))
        .help("leave Sources::inputs out, since the design gives its ports")
    })
}
