//! The text of the line protocol.

use crate::signal::{buses, match_names};
use crate::{Error, Letter, Ports, Result};

/// The letter's bit for each digit of a line. A line reads like the Verilog concatenation of the declared ports.
pub struct Wire {
    pub inputs: Digits,
    pub outputs: Digits,
}

pub struct Digits(Vec<usize>);

impl Digits {
    fn new(declared: &[String], own: &[String]) -> Self {
        let positions = match_names(declared, own);
        Digits(
            buses(declared)
                .iter()
                .flat_map(|bus| bus.bits.iter().rev().filter_map(|&bit| positions[bit]))
                .collect(),
        )
    }

    pub fn write(&self, letter: &Letter) -> String {
        letter.digits(self.0.iter().copied())
    }

    pub fn read(&self, digits: &str) -> Option<Letter> {
        let mut letter = Letter::default();
        Letter::parse(digits, self.0.len())?
            .ones()
            .for_each(|digit| letter.set(self.0[digit], true));
        Some(letter)
    }
}

impl Wire {
    pub fn new(declared: &Ports, own: &Ports) -> Self {
        Wire {
            inputs: Digits::new(declared.inputs(), own.inputs()),
            outputs: Digits::new(declared.outputs(), own.outputs()),
        }
    }

    pub fn request(&self, word: &[Letter]) -> String {
        word.iter().fold("reset\n".to_owned(), |lines, input| {
            lines + "step " + &self.inputs.write(input) + "\n"
        })
    }

    pub fn acknowledgement(&self, line: &str) -> Result<()> {
        if line == "ok" {
            Ok(())
        } else {
            Err(rubbish("`ok` after `reset`", line))
        }
    }

    pub fn output(&self, line: &str) -> Result<Letter> {
        self.outputs.read(line).ok_or_else(|| {
            rubbish(
                &format!("{} binary digits after `step`", self.outputs.0.len()),
                line,
            )
        })
    }
}

fn rubbish(expected: &str, line: &str) -> Error {
    let shown: String = line.chars().take(80).collect();
    Error::input(format!(
        "expected {expected}, but the simulator printed {shown:?}"
    ))
    .help("print only answers on stdout, with no x or z in them; messages belong on stderr")
}
