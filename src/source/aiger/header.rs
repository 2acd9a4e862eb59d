//! The first line of an AIGER file, and the sections that it announces.

use super::place;
use crate::{Error, Result, limits};

/// What the numbers of a header count.
const FIELDS: [&str; 9] = [
    "variables",
    "inputs",
    "latches",
    "outputs",
    "AND gates",
    "bad-state properties",
    "invariant constraints",
    "justice properties",
    "fairness constraints",
];
/// A header has at least the fields of AIGER 1.0.
const REQUIRED_FIELDS: usize = 5;
/// The fields after the bad-state properties must be 0.
const SUPPORTED_FIELDS: usize = 6;

/// The limit on a field.
fn most_of(field: usize) -> usize {
    match field {
        // The largest variable may lie far above the others, since the numbering may have gaps.
        0 => i32::MAX as usize - 1,
        // The inputs of a game hold the controller's outputs too.
        1 => 2 * limits::PORT_BITS,
        _ => limits::AIGER_COUNT,
    }
}

pub struct Header {
    pub is_binary: bool,
    variables: usize,
    pub inputs: usize,
    pub latches: usize,
    pub outputs: usize,
    gates: usize,
    pub bad: usize,
}

impl Header {
    /// Checks the counts before the parser reserves memory for them.
    pub fn read(bytes: &[u8], is_binary: bool) -> Result<Self> {
        let line = bytes
            .split(|&byte| byte == b'\n')
            .next()
            .unwrap_or_default();
        let refuse = |message: String| place(line, message, 1, 1);
        let text = String::from_utf8_lossy(line);
        let words: Vec<_> = text.split_whitespace().take(FIELDS.len() + 2).collect();
        let magic = if is_binary { "aig" } else { "aag" };
        if words.first() != Some(&magic)
            || !(REQUIRED_FIELDS..=FIELDS.len()).contains(&(words.len() - 1))
        {
            return Err(refuse(
                "expected an AIGER header such as `aag M I L O A`".to_owned(),
            ));
        }
        let mut counts = [0; FIELDS.len()];
        for (index, word) in words[1..].iter().enumerate().rev() {
            let field = FIELDS[index];
            if !word.bytes().all(|byte| byte.is_ascii_digit()) {
                return Err(refuse(format!(
                    "expected the number of {field} in the header, found `{word}`"
                )));
            }
            let most = most_of(index);
            let count = word.parse().ok().filter(|&count| count <= most);
            counts[index] = count.ok_or_else(|| {
                refuse(format!(
                    "the header claims {word} {field}; the limit is {most}"
                ))
            })?;
            if index >= SUPPORTED_FIELDS && counts[index] > 0 {
                let error = refuse(format!(
                    "{field} are not supported, and the header declares {word}"
                ));
                return Err(error.help("state them as a spec, and give the circuit without them"));
            }
        }
        let [variables, inputs, latches, outputs, gates, bad, ..] = counts;
        Ok(Header {
            is_binary,
            variables,
            inputs,
            latches,
            outputs,
            gates,
            bad,
        })
    }

    pub fn with_bad_as_outputs(&self) -> String {
        let Header {
            variables,
            inputs,
            latches,
            gates,
            ..
        } = self;
        format!(
            "{} {variables} {inputs} {latches} {} {gates}\n",
            if self.is_binary { "aig" } else { "aag" },
            self.outputs + self.bad
        )
    }

    pub fn input_lines(&self) -> usize {
        if self.is_binary { 0 } else { self.inputs }
    }

    /// Where the symbols start. They are read here, since the parser refuses several forms that occur in practice.
    pub fn body_length(&self, bytes: &[u8]) -> Result<usize> {
        // A binary gate is two numbers, each ending in a byte below 128.
        let line_end: fn(&u8) -> bool = |&byte| byte == b'\n';
        let gate = if self.is_binary {
            (2, (|&byte| byte < 128) as fn(&u8) -> bool)
        } else {
            (1, line_end)
        };
        let sections = [
            ("header", 1, (1, line_end)),
            ("input", self.input_lines(), (1, line_end)),
            ("latch", self.latches, (1, line_end)),
            ("output", self.outputs, (1, line_end)),
            ("bad-state property", self.bad, (1, line_end)),
            ("AND gate", self.gates, gate),
        ];
        let mut length = 0;
        for (item, count, (parts, is_end)) in sections {
            for part in 0..count * parts {
                length += 1 + bytes[length..].iter().position(is_end).ok_or_else(|| {
                    let message = format!(
                        "the file is truncated: it ends before {item} {} of {count}",
                        part / parts + 1
                    );
                    match self.is_binary {
                        true => Error::input(format!("at byte {}: {message}", bytes.len())),
                        false => {
                            Error::input(message).at(&String::from_utf8_lossy(bytes), bytes.len())
                        }
                    }
                })?;
            }
        }
        Ok(length)
    }
}
