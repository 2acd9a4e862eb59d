//! A simulator's answers on disk: a header line in JSON, then one line for each run from reset.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::{ProcessOptions, Wire};
use crate::signal::list_names;
use crate::{Error, Result, Step, Trace};

const FORMAT: u64 = 1;

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct Header {
    s4_cache: u64,
    command: String,
    inputs: Vec<String>,
    outputs: Vec<String>,
}

pub struct Cache {
    file: File,
    path: PathBuf,
}

impl Cache {
    /// Opens or makes the file, and gives the runs in it. A file that is refused stays as it is.
    pub fn open(path: &Path, options: &ProcessOptions, wire: &Wire) -> Result<(Self, Vec<Trace>)> {
        let file = File::options()
            .read(true)
            .append(true)
            .create(true)
            .open(path);
        let mut cache = Cache {
            file: file.map_err(|error| failed(path, &error))?,
            path: path.to_owned(),
        };
        let traces = cache
            .read(options, wire)
            .map_err(|error| error.in_file(path.display()))?;
        Ok((cache, traces))
    }

    fn read(&mut self, options: &ProcessOptions, wire: &Wire) -> Result<Vec<Trace>> {
        if let Err(std::fs::TryLockError::WouldBlock) = self.file.try_lock() {
            return Err(Error::input("another run is using this cache"));
        }
        let (inputs, outputs) = (
            options.declared.inputs().to_vec(),
            options.declared.outputs().to_vec(),
        );
        let own = Header {
            s4_cache: FORMAT,
            command: options.command.clone(),
            inputs,
            outputs,
        };
        let mut bytes = Vec::new();
        let length = self.file.metadata().map_or(0, |metadata| metadata.len());
        (&self.file)
            .take(length)
            .read_to_end(&mut bytes)
            .map_err(|error| failed(&self.path, &error))?;
        if bytes.is_empty() {
            let header =
                serde_json::to_string(&own).map_err(|error| Error::internal(error.to_string()))?;
            return self.write_line(header).map(|()| Vec::new());
        }
        // A run that was killed may have left half a line.
        let whole = bytes
            .iter()
            .rposition(|&byte| byte == b'\n')
            .map_or(0, |end| end + 1);
        let text = String::from_utf8_lossy(&bytes[..whole]);
        let mut lines = text.lines();
        serde_json::from_str::<Header>(lines.next().unwrap_or(""))
            .unwrap_or_default()
            .require(&own)?;
        let step = |pair: &str| {
            let (input, output) = pair.split_once('/')?;
            Some(Step {
                input: wire.inputs.read(input)?,
                output: wire.outputs.read(output)?,
            })
        };
        let run = |(line, number): (&str, usize)| {
            let trace: Option<Trace> = line.split_whitespace().map(step).collect();
            trace.ok_or_else(|| {
                Error::input("this line of the cache is damaged").at_line(&text, number, 1)
            })
        };
        let traces = lines.zip(2..).map(run).collect::<Result<_>>()?;
        self.file
            .set_len(whole as u64)
            .map_err(|error| failed(&self.path, &error))?;
        Ok(traces)
    }

    pub fn append(&mut self, wire: &Wire, trace: &[Step]) -> Result<()> {
        let pairs = trace.iter().map(|step| {
            format!(
                "{}/{}",
                wire.inputs.write(&step.input),
                wire.outputs.write(&step.output)
            )
        });
        self.write_line(pairs.collect::<Vec<_>>().join(" "))
    }

    fn write_line(&mut self, line: String) -> Result<()> {
        self.file
            .write_all((line + "\n").as_bytes())
            .map_err(|error| failed(&self.path, &error))
    }
}

impl Header {
    fn require(&self, own: &Header) -> Result<()> {
        let cause = match self.s4_cache {
            0 => "this file is not an s4 cache".to_owned(),
            format if format > FORMAT => {
                format!("the cache has format {format}, and this s4 reads format {FORMAT}")
            }
            _ if self.command != own.command => {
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
        Err(Error::input(cause).help("give --cache another file"))
    }
}

fn failed(path: &Path, error: &io::Error) -> Error {
    Error::input(format!("cannot use the cache: {error}")).in_file(path.display())
}
