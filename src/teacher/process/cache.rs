//! A simulator's answers on disk: a header line in JSON, then one line for each run from reset.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Write};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::{ProcessOptions, Wire};
use crate::observed::Reading;
use crate::signal::list_names;
use crate::{Error, Letter, Result};

const FORMAT: u64 = 1;
/// The line which records that the reset was found to need no clock edge.
const ASYNCHRONOUS: &str = "asynchronous reset";

#[derive(Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
struct Header {
    s4_cache: u64,
    command: String,
    /// A digest of all that the simulator was built from, if s4 built it.
    #[serde(skip_serializing_if = "Option::is_none")]
    sources: Option<String>,
    inputs: Vec<String>,
    outputs: Vec<String>,
}

/// A line of the cache.
pub enum Entry {
    Run(Vec<(Letter, Reading)>),
    AsynchronousReset,
}

pub struct Cache {
    file: File,
    path: PathBuf,
}

impl Cache {
    /// Opens or makes the file, and hands each of its entries to `take`. A file that is refused stays as it is.
    pub fn open(
        path: &Path,
        options: &ProcessOptions,
        wire: &Wire,
        take: impl FnMut(Entry) -> Result<()>,
    ) -> Result<Self> {
        let file = File::options()
            .read(true)
            .append(true)
            .create(true)
            .open(path);
        let mut cache = Cache {
            file: file.map_err(|error| failed(path, &error))?,
            path: path.to_owned(),
        };
        let own = Header {
            s4_cache: FORMAT,
            command: options.program.name(),
            sources: options.program.digest(),
            inputs: options.declared.inputs().to_vec(),
            outputs: options.declared.outputs().to_vec(),
        };
        (cache.read(&own, wire, take)).map_err(|error| error.in_file(path.display()))?;
        Ok(cache)
    }

    fn read(
        &mut self,
        own: &Header,
        wire: &Wire,
        mut take: impl FnMut(Entry) -> Result<()>,
    ) -> Result<()> {
        if let Err(std::fs::TryLockError::WouldBlock) = self.file.try_lock() {
            return Err(Error::input("another run is using this cache"));
        }
        let unreadable = |error| failed(&self.path, &error);
        // A device has no length, and may have no end.
        let length = self.file.metadata().map_or(0, |metadata| metadata.len());
        let mut reader = BufReader::new(io::Read::take(&self.file, length));
        let mut line = Vec::new();
        let mut kept = reader.read_until(b'\n', &mut line).map_err(unreadable)?;
        let header = (line.strip_suffix(b"\n"))
            .and_then(|line| serde_json::from_slice::<Header>(line).ok())
            .unwrap_or_default();
        if kept == 0 || header.is_outdated_by(own) {
            self.file.set_len(0).map_err(unreadable)?;
            let header = serde_json::to_string(own);
            return self.write_line(header.map_err(|error| Error::internal(error.to_string()))?);
        }
        header.require(own)?;
        for number in 2.. {
            line.clear();
            reader.read_until(b'\n', &mut line).map_err(unreadable)?;
            // A run that was killed may have left half a line.
            if !line.ends_with(b"\n") {
                break;
            }
            let damaged = || Error::input(format!("line {number} of the cache is damaged"));
            take(parse_entry(&String::from_utf8_lossy(&line), wire).ok_or_else(damaged)?)?;
            kept += line.len();
        }
        self.file.set_len(kept as u64).map_err(unreadable)
    }

    pub fn append<'a>(
        &mut self,
        wire: &Wire,
        run: impl Iterator<Item = (&'a Letter, &'a Reading)>,
    ) -> Result<()> {
        let mut line = String::new();
        for (input, reading) in run {
            wire.inputs.write(input, &mut line);
            line.push('/');
            wire.outputs.write_reading(reading, &mut line);
            line.push(' ');
        }
        line.pop();
        self.write_line(line)
    }

    pub fn note_asynchronous_reset(&mut self) -> Result<()> {
        self.write_line(ASYNCHRONOUS.to_owned())
    }

    fn write_line(&mut self, line: String) -> Result<()> {
        self.file
            .write_all((line + "\n").as_bytes())
            .map_err(|error| failed(&self.path, &error))
    }
}

fn parse_entry(line: &str, wire: &Wire) -> Option<Entry> {
    if line.trim() == ASYNCHRONOUS {
        return Some(Entry::AsynchronousReset);
    }
    let step = |pair: &str| {
        let (input, output) = pair.split_once('/')?;
        let input = wire.inputs.read(input.as_bytes())?;
        let reading = wire.outputs.read(output.as_bytes())?;
        (input.free == Letter::default()).then_some((input.ones, reading))
    };
    let run: Option<_> = line.split_whitespace().map(step).collect();
    run.map(Entry::Run)
}

impl Header {
    /// Whether this cache is for sources that have changed since, and so of no more use.
    fn is_outdated_by(&self, own: &Header) -> bool {
        self.s4_cache == FORMAT
            && self.command == own.command
            && self.sources.is_some()
            && own.sources.is_some()
            && self != own
    }

    fn require(&self, own: &Header) -> Result<()> {
        let cause = match self.s4_cache {
            0 => "this file is not an s4 cache".to_owned(),
            format if format > FORMAT => {
                format!("the cache has format {format}, and this s4 reads format {FORMAT}")
            }
            _ if (&self.command, &self.sources) != (&own.command, &own.sources) => {
                format!("the cache was made for another command: `{}`", self.command)
            }
            _ if (&self.inputs, &self.outputs) != (&own.inputs, &own.outputs) => {
                format!(
                    "the cache was made for other ports: inputs {}; outputs {}",
                    list_names(&self.inputs),
                    list_names(&self.outputs)
                )
            }
            _ => return Ok(()),
        };
        Err(Error::input(cause).help("give Sources::cache another file"))
    }
}

fn failed(path: &Path, error: &io::Error) -> Error {
    Error::input(format!("cannot use the cache: {error}")).in_file(path.display())
}
