//! AIGER files as tools write them: ASCII or binary, 1.0 or 1.9.

mod graph;
mod header;

use std::io::Read;

use flussab_aiger::{InnerParseError, ParseError, ascii, binary};
use header::Header;

use crate::circuit::{Lines, Netlist};
use crate::machine::mark;
use crate::{Error, Result, files};

/// The circuit, and the lines that it was built from.
pub fn read(bytes: &[u8]) -> Result<(Netlist, Lines)> {
    let is_binary = bytes.starts_with(b"aig ");
    let tidied = if is_binary {
        String::new()
    } else {
        tidy(&files::decode(bytes))
    };
    let bytes = if is_binary { bytes } else { tidied.as_bytes() };
    let header = Header::read(bytes, is_binary)?;
    let (body, tail) = bytes.split_at(header.body_length(bytes)?);
    let lines = parse_body(&header, body)?;
    let mut netlist = graph::build(&lines, &header, body)?;
    let tail = files::decode(tail);
    let first_line = body.iter().filter(|&&byte| byte == b'\n').count() + 1;
    for (offset, line) in tail.lines().map(str::trim).enumerate() {
        let outcome = read_symbol(&mut netlist, &header, line);
        if !outcome.map_err(|message| place(bytes, message, first_line + offset, 1))? {
            break;
        }
    }
    netlist.mark = tail
        .lines()
        .map(str::trim)
        .find(|line| line.starts_with(mark::PREFIX))
        .map(str::to_owned);
    Ok((netlist, lines))
}

/// The numbers of a file, up to its symbols.
fn parse_body(header: &Header, body: &[u8]) -> Result<Lines> {
    let located = |error: ParseError| match *error {
        InnerParseError::SyntaxError(error) => {
            place(body, error.msg, error.location.line, error.location.column)
        }
        InnerParseError::IoError(error) => Error::input(error.to_string()),
    };
    // The parser miscounts bad-state properties, so it gets them as more outputs, whose lines look the same.
    let plain_header = header.with_bad_as_outputs();
    let numbers = plain_header.as_bytes().chain(
        body.splitn(2, |&byte| byte == b'\n')
            .nth(1)
            .unwrap_or_default(),
    );
    let mut lines: Lines = if header.is_binary {
        binary::Parser::from_read(numbers, binary::Config::default())
            .and_then(|p| p.parse())
            .map_err(located)?
            .into()
    } else {
        ascii::Parser::from_read(numbers, ascii::Config::default())
            .and_then(|p| p.parse())
            .map_err(located)?
    };
    // ABC writes outputs as bad-state properties. Beside real outputs they are no part of the behaviour.
    lines.outputs.truncate(if header.outputs > 0 {
        header.outputs
    } else {
        header.bad
    });
    Ok(lines)
}

/// Single blanks between the numbers of a line, and a newline at the end of each.
fn tidy(text: &str) -> String {
    let mut tidied = String::with_capacity(text.len() + 1);
    for (index, line) in text.trim_start().lines().map(str::trim).enumerate() {
        let is_numbers = index == 0 || line.starts_with(|c: char| c.is_ascii_digit());
        if is_numbers
            && (line.contains("  ") || !line.bytes().all(|byte| (b' '..=b'z').contains(&byte)))
        {
            tidied.push_str(&line.split_whitespace().collect::<Vec<_>>().join(" "));
        } else {
            tidied.push_str(line);
        }
        tidied.push('\n');
    }
    tidied
}

fn place(bytes: &[u8], message: impl Into<String>, line: usize, column: usize) -> Error {
    Error::input(message).at_line(&String::from_utf8_lossy(bytes), line, column)
}

/// Reads one line after the gates. Gives false where the comments start, which some files do not mark.
fn read_symbol(
    netlist: &mut Netlist,
    header: &Header,
    line: &str,
) -> std::result::Result<bool, String> {
    if line.starts_with(|c: char| c.is_ascii_digit())
        && line.split(' ').all(|word| word.parse::<u32>().is_ok())
    {
        return Err("more lines follow than the header declares".to_owned());
    }
    let (target, name) = line.split_once([' ', '\t']).unwrap_or((line, ""));
    let Some((kind, Ok(index))) = target
        .split_at_checked(1)
        .map(|(kind, index)| (kind, index.parse::<usize>()))
    else {
        return Ok(line.is_empty());
    };
    let (names, what) = match kind {
        "i" => (&mut netlist.input_names, "inputs"),
        "l" => (&mut netlist.latch_names, "latches"),
        "b" if header.outputs > 0 => return Ok(true),
        "o" | "b" => (&mut netlist.output_names, "outputs"),
        _ => return Ok(false),
    };
    let count = names.len();
    let slot = names
        .get_mut(index)
        .ok_or_else(|| format!("`{target}` names nothing: there are {count} {what}"))?;
    *slot = Some(name.trim().replace(char::is_control, " ")).filter(|name| !name.is_empty());
    Ok(true)
}
