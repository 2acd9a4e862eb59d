//! Value change dumps (IEEE 1364), read as a stream so that memory does not grow with the file.

use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::path::Path;

use encoding_rs::{UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;
use rustc_hash::FxHashMap;

use super::sampler::Sampler;
use super::signals::{Hierarchy, Signals};
use super::unreadable;
use crate::signal::Interner;
use crate::{Budget, Error, Result, files};

const CHUNK: usize = 1 << 16;
/// No value of a signal is longer, and a file with no white space must not fill the memory.
const LONGEST_WORD: usize = 1 << 24;

/// The words of the file, which white space divides.
struct Words {
    source: Box<dyn Read>,
    buffer: Vec<u8>,
    /// The part of the buffer that holds the current word.
    start: usize,
    end: usize,
    line: usize,
    /// The byte before the next one, so that a CR and an LF count as one line end.
    previous: u8,
    has_ended: bool,
    /// The bytes so far, and those of the file.
    read: u64,
    length: u64,
    budget: Budget,
}

impl Words {
    fn open(path: &Path, budget: &Budget) -> Result<Self> {
        let mut file = BufReader::new(File::open(path).map_err(unreadable)?);
        // The format starts with an ASCII character, which gives away unmarked UTF-16.
        let unmarked = match file.fill_buf().map_err(unreadable)? {
            [1..=127, 0, ..] => Some(UTF_16LE),
            [0, 1..=127, ..] => Some(UTF_16BE),
            _ => None,
        };
        let source = DecodeReaderBytesBuilder::new()
            .encoding(unmarked)
            .utf8_passthru(true)
            .strip_bom(true)
            .build(file);
        Ok(Words {
            source: Box::new(source),
            buffer: Vec::new(),
            start: 0,
            end: 0,
            line: 1,
            previous: 0,
            has_ended: false,
            read: 0,
            length: path.metadata().map_or(0, |file| file.len()),
            budget: budget.clone(),
        })
    }

    fn word(&self) -> &[u8] {
        &self.buffer[self.start..self.end]
    }

    /// Moves to the next word, and says whether there is one.
    fn advance(&mut self) -> Result<bool> {
        if self.start < self.end {
            self.previous = 0;
        }
        self.start = self.end;
        loop {
            while let Some(&byte @ ..=b' ') = self.buffer.get(self.start) {
                let ends_line = matches!(byte, b'\r' | b'\n') && self.previous != b'\r';
                self.line += usize::from(ends_line);
                self.previous = byte;
                self.start += 1;
            }
            let rest = &self.buffer[self.start..];
            let length = rest.iter().position(|&byte| byte <= b' ');
            if length.is_some() || self.has_ended {
                self.end = self.start + length.unwrap_or(rest.len());
                return Ok(self.start < self.end);
            }
            self.refill()?;
        }
    }

    fn refill(&mut self) -> Result<()> {
        self.budget.check()?;
        self.buffer.drain(..self.start);
        (self.start, self.end) = (0, 0);
        if self.buffer.len() > LONGEST_WORD {
            return Err(self.error("a word is too long"));
        }
        let wanted = CHUNK.max(self.buffer.len()) as u64;
        let mut chunk = self.source.by_ref().take(wanted);
        let read = chunk.read_to_end(&mut self.buffer).map_err(unreadable)? as u64;
        (self.has_ended, self.read) = (read == 0, self.read + read);
        self.budget.note_share(self.read as f64, self.length as f64);
        Ok(())
    }

    /// Whether the current word may have been cut off by the end of the file.
    fn is_cut(&self) -> bool {
        self.has_ended && self.end == self.buffer.len()
    }

    /// Hands each word up to the next `$end` to `take`.
    fn until_end(&mut self, mut take: impl FnMut(&[u8])) -> Result<()> {
        while self.advance()? {
            if self.word() == b"$end" {
                return Ok(());
            }
            take(self.word());
        }
        Err(self.error("the file ends before `$end`"))
    }

    fn arguments(&mut self) -> Result<Vec<Vec<u8>>> {
        let mut words = Vec::new();
        self.until_end(|word| words.push(word.to_vec()))?;
        Ok(words)
    }

    fn error(&self, cause: &str) -> Error {
        Error::input(format!("line {}: {cause}", self.line))
    }

    fn unexpected(&self, wanted: &str) -> Error {
        const SHOWN: usize = 40;
        let found = String::from_utf8_lossy(&self.word()[..self.word().len().min(SHOWN)]);
        self.error(&format!("expected {wanted}, but found {found:?}"))
    }
}

/// A file whose declarations have been read.
pub struct Vcd {
    words: Words,
    /// The identifier codes. A variable's handle is a position here.
    codes: Interner<Vec<u8>>,
}

impl Vcd {
    pub fn open(path: &Path, budget: &Budget) -> Result<(Self, Signals)> {
        let mut vcd = Vcd {
            words: Words::open(path, budget)?,
            codes: Interner::default(),
        };
        let mut hierarchy = Hierarchy::default();
        let mut tick = None;
        loop {
            let words = &mut vcd.words;
            if !words.advance()? {
                return Err(words.error("the file ends before `$enddefinitions`"));
            }
            match words.word() {
                b"$scope" => {
                    let name = words.arguments()?.pop().unwrap_or_default();
                    hierarchy.enter(&files::decode(&name));
                }
                b"$upscope" => words.until_end(|_| {}).map(|()| hierarchy.leave())?,
                b"$var" => vcd.declare(&mut hierarchy)?,
                b"$timescale" => tick = parse_tick(&words.arguments()?.concat()),
                b"$enddefinitions" => break words.until_end(|_| {})?,
                [b'$', ..] => words.until_end(|_| {})?,
                _ => return Err(words.unexpected("a declaration of a VCD file, such as `$scope`")),
            }
        }
        Ok((vcd, hierarchy.finish(tick)))
    }

    fn declare(&mut self, hierarchy: &mut Hierarchy) -> Result<()> {
        let arguments = self.words.arguments()?;
        let malformed = || (self.words).error("`$var` needs a type, a width, a code and a name");
        let [kind, width, code, name @ ..] = &arguments[..] else {
            return Err(malformed());
        };
        let width = parse_number(width).filter(|_| !name.is_empty());
        let width = width.ok_or_else(malformed)? as usize;
        if !matches!(&kind[..], b"real" | b"realtime" | b"string" | b"event") {
            let handle = self.codes.insert_full(code.clone()).0;
            hierarchy.declare(&files::decode(&name.join(&b' ')), width, handle);
        }
        Ok(())
    }

    /// Feeds the sampler with the changes of the signals that it watches. Says whether the file was whole.
    pub fn read(self, sampler: &mut Sampler) -> Result<bool> {
        let Vcd { mut words, codes } = self;
        let watched: FxHashMap<&[u8], usize> = (sampler.handles().into_iter())
            .map(|handle| (&codes[handle][..], handle))
            .collect();
        let mut value = Vec::new();
        while words.advance()? {
            match words.word() {
                [b'#', digits @ ..] => match parse_number(digits) {
                    Some(time) if time >= sampler.time() => sampler.move_to(time),
                    _ if words.is_cut() => return Ok(false),
                    _ => return Err(words.unexpected("a time that does not go back")),
                },
                b"$comment" => words.until_end(|_| {})?,
                [b'$', ..] => {}
                [b'b' | b'B' | b'r' | b'R' | b's' | b'S', digits @ ..] => {
                    value.clear();
                    value.extend_from_slice(digits);
                    if !words.advance()? {
                        return Ok(false);
                    }
                    if let Some(&handle) = watched.get(words.word()) {
                        if value.is_empty() || !value.iter().all(is_digit) {
                            return Err(words.error("the value of a signal is not binary"));
                        }
                        sampler.change(handle, &value);
                    }
                }
                [digit, code @ ..] if is_digit(digit) && !code.is_empty() => {
                    if let Some(&handle) = watched.get(code) {
                        sampler.change(handle, &[*digit]);
                    }
                }
                _ if words.is_cut() => return Ok(false),
                _ => return Err(words.unexpected("a time or a change of value")),
            }
        }
        Ok(true)
    }
}

/// The four values of Verilog, and the nine of VHDL.
fn is_digit(digit: &u8) -> bool {
    b"01xXzZuUwWlLhH-".contains(digit)
}

fn parse_number(digits: &[u8]) -> Option<u64> {
    str::from_utf8(digits).ok()?.parse().ok()
}

/// The power of ten of a time such as `10ns`.
fn parse_tick(text: &[u8]) -> Option<i32> {
    let rest = text.strip_prefix(b"1")?;
    let zeros = rest
        .iter()
        .take(2)
        .take_while(|&&byte| byte == b'0')
        .count();
    let units: [&[u8]; 6] = [b"s", b"ms", b"us", b"ns", b"ps", b"fs"];
    let unit = units.iter().position(|&unit| unit == &rest[zeros..])?;
    Some(zeros as i32 - 3 * unit as i32)
}
