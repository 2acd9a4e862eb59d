//! The conversation with one copy of a simulator: requests out, and answers picked from whatever else it prints.

use std::fmt::Write;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::ProcessOptions;
use super::link::Link;
use super::wire::{Features, Line, Wire, marked_part};
use crate::observed::Reading;
use crate::{Budget, Error, Letter, Result};

/// Messages in a row after which a program is taken not to speak the protocol.
const MOST_MESSAGES: usize = 100_000;
/// The characters of a line that an error shows.
const SHOWN: usize = 80;
/// An input that stands for this many cycles is sent as a `hold`, of at most the second number, so that an answer
/// comes well within the patience.
const SHORTEST_HOLD: usize = 4;
const LONGEST_HOLD: usize = 4_096;

pub struct Session {
    link: Link,
    wire: Arc<Wire>,
    patience: Duration,
    /// Known once the copy has answered its first `reset`.
    features: Option<Features>,
    /// Whether it marks its answers. Every other line is then a message.
    is_marked: bool,
    has_answered_step: bool,
    /// The input bits that the harness declared, if it did.
    pub input_bits: Option<usize>,
    /// An answer that stands for this many more cycles.
    repeated: (Reading, usize),
    /// The messages since the last answer, and the latest of them.
    messages: usize,
    message: String,
}

enum Answer {
    Ok,
    Outputs(Reading, usize),
}

impl Session {
    /// Starts a copy, and asks it for a first sign of life.
    pub fn start(command: &str, wire: Arc<Wire>, options: &ProcessOptions) -> Result<Self> {
        let link = Link::start(command)?;
        link.send("reset\n".to_owned());
        Ok(Session {
            link,
            wire,
            patience: options.patience,
            features: None,
            is_marked: options.program.marks_answers(),
            has_answered_step: false,
            input_bits: None,
            repeated: (Reading::default(), 0),
            messages: 0,
            message: String::new(),
        })
    }

    pub fn features(&self) -> Features {
        self.features.unwrap_or_default()
    }

    pub fn wire(&self) -> &Wire {
        &self.wire
    }

    /// Whether the copy has answered by now. It may still wait in a queue.
    pub fn is_ready(&mut self, wait: Duration, budget: &Budget) -> Result<bool> {
        if self.features.is_none() {
            self.next_answer(wait, budget)?;
        }
        Ok(self.features.is_some())
    }

    /// Waits for the first answer, as for any other.
    pub fn await_start(&mut self, budget: &Budget) -> Result<()> {
        match self.is_ready(self.patience, budget)? {
            true => Ok(()),
            false => Err(self.silence()),
        }
    }

    /// Appends the lines for a run from reset.
    pub fn write_run<T: PartialEq>(
        &self,
        word: &[T],
        letter: impl Fn(&T) -> Letter,
        text: &mut String,
    ) {
        text.push_str("reset\n");
        let stretches = word.chunk_by(|a, b| a == b);
        for stretch in stretches.flat_map(|stretch| stretch.chunks(LONGEST_HOLD)) {
            let is_hold = self.features().has_batches && stretch.len() >= SHORTEST_HOLD;
            let input = letter(&stretch[0]);
            for _ in 0..if is_hold { 1 } else { stretch.len() } {
                match is_hold {
                    true => _ = write!(text, "hold {} ", stretch.len()),
                    false => text.push_str("step "),
                }
                self.wire.inputs.write(&input, text);
                text.push('\n');
            }
        }
    }

    pub fn send(&self, mut lines: String) {
        if self.features().has_batches {
            lines.push_str("flush\n");
        }
        self.link.send(lines);
    }

    /// Takes the answer to `reset` or `pulse`.
    pub fn acknowledgement(&mut self, budget: &Budget) -> Result<()> {
        if self.repeated.1 == 0 && matches!(self.answer(budget)?, Answer::Ok) {
            return Ok(());
        }
        Err(
            Error::input("expected `ok` after `reset`, but the simulator printed outputs").help(
                "a message of binary digits alone looks like an answer: mark answers with `@s4 `",
            ),
        )
    }

    /// Takes the outputs of one cycle.
    pub fn outputs(&mut self, budget: &Budget) -> Result<Reading> {
        if self.repeated.1 == 0 {
            let Answer::Outputs(reading, cycles) = self.answer(budget)? else {
                return Err(self.unexpected("\"ok\"".to_owned()));
            };
            self.repeated = (reading, cycles);
        }
        self.repeated.1 -= 1;
        Ok(self.repeated.0.clone())
    }

    fn answer(&mut self, budget: &Budget) -> Result<Answer> {
        self.next_answer(self.patience, budget)?
            .ok_or_else(|| self.silence())
    }

    /// Skips messages. `None` if no answer comes in time.
    fn next_answer(&mut self, wait: Duration, budget: &Budget) -> Result<Option<Answer>> {
        let mut start = None;
        loop {
            if !self.link.has_line() {
                let left = wait.saturating_sub(start.get_or_insert_with(Instant::now).elapsed());
                match self.link.fill(left, budget)? {
                    Some(true) => continue,
                    Some(false) => return Ok(None),
                    None => return Err(self.ending()),
                }
            }
            if let Some(answer) = self.read_line()? {
                self.messages = 0;
                return Ok(Some(answer));
            }
            if self.messages > MOST_MESSAGES {
                let what = format!("printed {} and no answer, line after line", self.message);
                return Err(self.link.failure(&what));
            }
        }
    }

    fn read_line(&mut self) -> Result<Option<Answer>> {
        let text = self.link.take_line();
        let part = marked_part(text);
        let line = match part {
            Some(part) => Line::marked(part),
            None if self.is_marked => Line::Other,
            None => Line::plain(text),
        };
        let shown = || {
            let text = String::from_utf8_lossy(part.unwrap_or(text).trim_ascii());
            format!("{:?}", text.chars().take(SHOWN).collect::<String>())
        };
        match line {
            Line::Ok(features) => {
                self.features = Some(features);
                self.is_marked = part.is_some();
                return Ok(Some(Answer::Ok));
            }
            Line::Inputs(bits) => self.input_bits = Some(bits),
            Line::Value(digits, cycles) if self.features.is_some() => {
                if let Some(reading) = self.wire.outputs.read(digits) {
                    self.has_answered_step = true;
                    return Ok(Some(Answer::Outputs(reading, cycles)));
                }
                // Once the width is confirmed, other digits are a message.
                if part.is_some() || !(self.has_answered_step || digits.is_empty()) {
                    let shown = shown();
                    return Err(self.unexpected(shown));
                }
            }
            Line::Value(..) | Line::Other => self.message = shown(),
        }
        self.messages += 1;
        Ok(None)
    }

    fn unexpected(&self, shown: String) -> Error {
        Error::input(format!(
            "expected {} binary digits after `step`, but the simulator printed {shown}",
            self.wire.outputs.len()
        ))
        .help("Sources::outputs must declare one bit for each digit")
    }

    fn last_words(&self) -> String {
        match self.messages > 0 && !self.message.is_empty() {
            true => format!("; it last printed {}", self.message),
            false => String::new(),
        }
    }

    fn silence(&self) -> Error {
        let (seconds, words) = (self.patience.as_secs_f64(), self.last_words());
        (self
            .link
            .failure(&format!("gave no answer for {seconds} s{words}")))
        .help("flush stdout after each answer, or raise Sources::patience")
    }

    fn ending(&mut self) -> Error {
        let how = self.link.ending();
        let words = self.last_words();
        self.link
            .failure(&format!("{how} before it answered{words}"))
    }

    pub fn link(&mut self) -> &mut Link {
        &mut self.link
    }
}
