//! What the test files share. Each uses a part of it.
#![allow(dead_code)]

pub mod table;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use s4::{Encoding, Model, Options, Sources};

pub const ARBITERS: [&str; 5] = [
    "fixed_priority",
    "round_robin",
    "hold",
    "least_recently_granted",
    "weighted",
];

pub const ENCODINGS: [Encoding; 6] = [
    Encoding::Binary,
    Encoding::OneHot,
    Encoding::Output,
    Encoding::OutputOneHot,
    Encoding::Priority,
    Encoding::Response,
];

/// A file of the project.
pub fn project(path: &str) -> String {
    format!("{}/{path}", env!("CARGO_MANIFEST_DIR"))
}

pub fn netlist(arbiter: &str) -> String {
    project(&format!("hdl/netlists/{arbiter}.aag"))
}

pub fn learn(sources: Sources) -> Model {
    sources
        .load()
        .unwrap()
        .learn(&Options::default())
        .unwrap()
        .into_model()
        .unwrap()
}

pub fn formula(text: &str, inputs: &str, outputs: &str) -> Sources {
    Sources::new().formula(text).inputs(inputs).outputs(outputs)
}

/// A written file without its line on assurance.
pub fn unmarked(text: &str) -> String {
    let lines = text.split_inclusive('\n');
    lines.filter(|line| !line.contains("Assurance: ")).collect()
}

/// A folder to run commands in.
pub struct Scratch(tempfile::TempDir);

impl Scratch {
    pub fn new() -> Self {
        Scratch(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> PathBuf {
        fs::write(self.path(name), contents).unwrap();
        self.path(name)
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn json(&self, name: &str) -> serde_json::Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    pub fn command(&self, program: impl AsRef<Path>, arguments: &[&str]) -> Command {
        let mut command = Command::new(program.as_ref());
        command
            .args(arguments)
            .current_dir(self.0.path())
            .env_remove("CI");
        command
    }

    pub fn s4_command(&self, arguments: &[&str]) -> Command {
        self.command(env!("CARGO_BIN_EXE_s4"), arguments)
    }

    pub fn s4(&self, arguments: &[&str]) -> Run {
        Run::of(&mut self.s4_command(arguments))
    }

    /// Runs an outside tool, which must exist and succeed.
    #[track_caller]
    pub fn tool(&self, program: &str, arguments: &[&str]) -> Run {
        Run::of(&mut self.command(program, arguments)).exits(0)
    }
}

pub struct Run {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    pub fn of(command: &mut Command) -> Self {
        let output = command
            .output()
            .unwrap_or_else(|error| panic!("cannot run {:?}: {error}", command.get_program()));
        let [stdout, stderr] = [output.stdout, output.stderr]
            .map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        Run {
            code: output.status.code(),
            stdout,
            stderr,
        }
    }

    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "{}{}", self.stdout, self.stderr);
        self
    }

    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        assert!(
            self.stderr.contains(text),
            "{text:?} is not in:\n{}",
            self.stderr
        );
        self
    }
}

/// An ASCII AIGER 1.0 circuit with its gates in order, simulated by code that the library does not share.
pub struct Naive {
    lines: Vec<Vec<usize>>,
    pub names: Vec<String>,
}

impl Naive {
    pub fn new(text: &[u8]) -> Self {
        let text = str::from_utf8(text).unwrap();
        let numbers = |line: &str| line.split(' ').map(|word| word.parse().ok()).collect();
        let names = text
            .lines()
            .filter(|line| line.starts_with(['i', 'o']))
            .map(|line| line.split_once(' ').unwrap().1.to_owned());
        Naive {
            lines: text[4..].lines().map_while(numbers).collect(),
            names: names.collect(),
        }
    }

    pub fn start(&self) -> Vec<bool> {
        vec![false; self.lines[0][2]]
    }

    /// Moves the latches on, and gives the outputs. Bit `i` of a letter is port `i`.
    pub fn step(&self, state: &mut [bool], letter: usize) -> usize {
        let (inputs, rest) = self.lines[1..].split_at(self.lines[0][1]);
        let (latches, rest) = rest.split_at(self.lines[0][2]);
        let (outputs, gates) = rest.split_at(self.lines[0][3]);
        let mut values = vec![false; self.lines[0][0] + 1];
        let read = |values: &[bool], literal: usize| values[literal / 2] ^ (literal % 2 == 1);
        inputs
            .iter()
            .enumerate()
            .for_each(|(bit, line)| values[line[0] / 2] = letter >> bit & 1 == 1);
        latches
            .iter()
            .zip(&*state)
            .for_each(|(line, &value)| values[line[0] / 2] = value);
        gates.iter().for_each(|line| {
            values[line[0] / 2] = read(&values, line[1]) && read(&values, line[2])
        });
        latches
            .iter()
            .zip(state)
            .for_each(|(line, value)| *value = read(&values, line[1]));
        outputs
            .iter()
            .enumerate()
            .map(|(bit, line)| usize::from(read(&values, line[0])) << bit)
            .sum()
    }
}
