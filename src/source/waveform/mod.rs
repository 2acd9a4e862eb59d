//! Waveforms as recorded runs. `docs/waveforms.md` says how they are sampled.

mod fst;
mod runs;
mod sampler;
mod signals;
mod vcd;
mod wiring;

use std::path::{Path, PathBuf};

use fst::Fst;
use runs::{ResetRule, Runs};
use sampler::{Sampler, Samples};
use signals::{Signals, Variable};
use vcd::Vcd;
use wiring::Wiring;

use super::control_names::reset_level;
use super::{Sources, about};
use crate::circuit::Control;
use crate::observed::{RecordedFile, Recording, Run, Validity};
use crate::signal::{expand_list, indexed, list_names};
use crate::{Error, Letter, Ports, Result, files};

pub fn is_waveform(path: &Path) -> bool {
    matches!(files::extension(path).as_str(), "vcd" | "fst")
}

fn unreadable(error: std::io::Error) -> Error {
    Error::input(format!("cannot read it: {error}"))
}

enum Body {
    Vcd(Box<Vcd>),
    Fst(Box<Fst>),
}

/// A file whose declarations have been read.
pub struct Waveform {
    path: PathBuf,
    signals: Signals,
    body: Body,
}

/// A clock and a reset: those that a design beside the waveform has, or those that were found in it.
#[derive(Clone, Default)]
pub struct Controls {
    pub clock: Option<String>,
    pub reset: Option<Control>,
    /// Whether the reset needs no clock edge, if that is known.
    pub is_asynchronous: Option<bool>,
    /// The buses that are declared like `[0:3]`.
    pub ascending: Vec<String>,
}

impl Waveform {
    pub fn open(path: &Path, sources: &Sources) -> Result<Self> {
        let opened = match files::extension(path).as_str() {
            "fst" => Fst::open(path).map(|(fst, signals)| (Body::Fst(Box::new(fst)), signals)),
            _ => Vcd::open(path, &sources.budget)
                .map(|(vcd, signals)| (Body::Vcd(Box::new(vcd)), signals)),
        };
        let (body, signals) = opened.map_err(|error| error.in_file(path.display()))?;
        Ok(Waveform {
            path: path.to_owned(),
            signals,
            body,
        })
    }

    /// The lists of inputs and of outputs, with each bare name replaced by its whole bus.
    pub fn spell_out(&self, sources: &Sources, is_alone: bool) -> Result<[String; 2]> {
        let in_file = |error: Error| error.in_file(self.path.display());
        if is_alone && sources.outputs.is_none() {
            let error = self
                .signals
                .listing("the signals to learn are not named", None);
            return Err(in_file(
                error.help("name them with Sources::inputs and Sources::outputs"),
            ));
        }
        let lists = [&sources.inputs, &sources.outputs].map(|list| list.as_deref().unwrap_or(""));
        let names = expand_list(&lists.join(","))?;
        let scope =
            (self.signals.choose_scope(sources.scope.as_deref(), &names)).map_err(in_file)?;
        let spell = |item: &str| {
            let mut variables = self.signals.named(&scope, item);
            variables.dedup_by_key(|variable| variable.title());
            let title = |own: &&Variable| format!("{item}{}", &own.title()[own.name.len()..]);
            match variables.is_empty() {
                true => vec![item.to_owned()],
                false => variables.iter().map(title).collect(),
            }
        };
        // These lists go on to declare the ports, where a lone `r[0]` would be a width.
        let as_range = |item: String| match indexed(&item) {
            Some((bus, 0)) => format!("{bus}[0:0]"),
            _ => item,
        };
        Ok(lists.map(|list| {
            let items = list.split(',').map(str::trim).flat_map(spell);
            items.map(as_range).collect::<Vec<_>>().join(",")
        }))
    }

    /// Adds the file's runs to the recording, and gives the clock and the reset that it has.
    pub fn record(self, job: &mut Job) -> Result<Controls> {
        let name = self.path.display().to_string();
        let mut notes = Vec::new();
        let controls = (self.sample(job, &mut notes)).map_err(|error| error.in_file(&name))?;
        job.notes
            .extend(notes.iter().map(|note| about(&name, note)));
        Ok(controls)
    }

    fn sample(self, job: &mut Job, notes: &mut Vec<String>) -> Result<Controls> {
        let wiring = Wiring::new(&self.signals, job)?;
        let mut sampler = Sampler::new(&wiring.watched, job.validity, &mut job.recording);
        match self.body {
            Body::Fst(fst) => fst.read(&mut sampler, &job.sources.budget)?,
            Body::Vcd(vcd) => {
                if !vcd.read(&mut sampler)? {
                    notes.push("warning: the file is cut off in its last line".to_owned());
                }
            }
        }
        let samples = sampler.finish();
        let rule = wiring
            .reset
            .as_ref()
            .map(|name| job.reset_rule(name, &samples));
        let found = runs::split(&samples.circumstances, rule);
        if found.runs.is_empty() {
            let cause = match samples.circumstances.is_empty() {
                true => format!("the clock `{}` never rises", wiring.clock),
                false => "every cycle is in reset".to_owned(),
            };
            return Err(Error::input(cause)
                .help("name the right signals with Sources::clock and Sources::reset"));
        }
        let controls = Controls {
            clock: Some(wiring.clock.clone()),
            reset: (wiring.reset.clone().zip(rule)).map(|(name, rule)| Control {
                name,
                active_high: rule.active,
            }),
            ascending: wiring.ascending(&self.signals),
            is_asynchronous: (found.pulses > 0).then_some(true),
        };
        notes.push(wiring.describe(&controls, &found));
        notes.extend(job.warnings(&samples, &found));
        job.add(&found, &samples, rule);
        job.recording.files.push(RecordedFile {
            name: self.path.display().to_string(),
            tick: self.signals.tick,
            unused: wiring.unused(&self.signals),
        });
        Ok(controls)
    }
}

/// The reading of several files into one recording.
pub struct Job<'a> {
    pub sources: &'a Sources,
    pub ports: &'a Ports,
    pub validity: &'a Validity,
    pub design: Controls,
    pub recording: Recording,
    pub notes: &'a mut Vec<String>,
}

impl Job<'_> {
    fn reset_rule(&self, name: &str, samples: &Samples) -> ResetRule {
        let of_design = (self.design.reset.as_ref())
            .filter(|own| own.name.eq_ignore_ascii_case(name))
            .map(|own| own.active_high);
        let guess = || runs::guess_level(&samples.circumstances, reset_level(name));
        ResetRule {
            active: (self.sources.reset_level.or(of_design)).unwrap_or_else(guess),
            obeys_pulses: self.design.is_asynchronous.unwrap_or(true),
        }
    }

    /// Keeps those of the file's cycles, which are the last of the recording, that belong to a run.
    fn add(&mut self, found: &Runs, samples: &Samples, rule: Option<ResetRule>) {
        let Recording {
            cycles,
            runs,
            files,
            ..
        } = &mut self.recording;
        let first = cycles.len() - samples.circumstances.len();
        let is_held = |at: &usize| {
            rule.is_some_and(|rule| samples.circumstances[*at].reset == Some(rule.active))
        };
        let mut end = first;
        for run in &found.runs {
            let held = (0..run.start).rev().take_while(is_held).count();
            let lead_in = &cycles[first + run.start - held..first + run.start];
            let lead_in = lead_in.iter().map(|cycle| cycle.input).collect();
            cycles.copy_within(first + run.start..first + run.end, end);
            runs.push(Run {
                file: files.len(),
                cycles: end..end + run.len(),
                lead_in,
            });
            end += run.len();
        }
        cycles.truncate(end);
    }

    fn warnings(&self, samples: &Samples, found: &Runs) -> Vec<String> {
        let mut warnings = Vec::new();
        if !found.has_reset {
            warnings.push(
                "no reset is seen, so its first cycle is taken to be in the start state".to_owned(),
            );
        }
        if found.left_out > 0 {
            warnings.push(format!(
                "{} cycles are left out, since no reset leads up to them",
                found.left_out
            ));
        }
        if found.pulses > 0 && self.design.is_asynchronous.is_none() {
            warnings.push(format!(
                "{} pulses of the reset cover no clock edge, and are taken as asynchronous resets",
                found.pulses
            ));
        }
        let mut unknown = Letter::default();
        for (cycle, bits) in &samples.unknown_inputs {
            let next = found.runs.partition_point(|run| run.end <= *cycle);
            if found.runs.get(next).is_some_and(|run| run.contains(cycle)) {
                bits.ones().for_each(|bit| unknown.set(bit, true));
            }
        }
        let names: Vec<_> = unknown
            .ones()
            .map(|bit| self.ports.inputs()[bit].clone())
            .collect();
        if !names.is_empty() {
            let names = list_names(&names);
            warnings.push(format!(
                "where the input `{names}` is x or z, it is read as 0"
            ));
        }
        (warnings.iter().map(|warning| format!("warning: {warning}"))).collect()
    }
}
