//! AIGER files as tools write them: ASCII or binary, 1.0 or 1.9.

use std::io::Read;

use flussab_aiger::{InnerParseError, ParseError, ascii, binary};
use petgraph::algo::toposort;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;

use crate::circuit::{Aig, Lines, Lit, Netlist};
use crate::machine::mark;
use crate::{Error, Result, files, limits};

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
    let mut lines: Lines = if is_binary {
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
    let mut netlist = build(&lines, &header, body)?;
    let first_line = body.iter().filter(|&&byte| byte == b'\n').count() + 1;
    for (offset, line) in files::decode(tail).lines().map(str::trim).enumerate() {
        let outcome = read_symbol(&mut netlist, &header, line);
        if !outcome.map_err(|message| place(bytes, message, first_line + offset, 1))? {
            break;
        }
    }
    netlist.mark = files::decode(tail)
        .lines()
        .map(str::trim)
        .find(|line| line.starts_with(mark::PREFIX))
        .map(str::to_owned);
    Ok((netlist, lines))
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

struct Header {
    is_binary: bool,
    variables: usize,
    inputs: usize,
    latches: usize,
    outputs: usize,
    gates: usize,
    bad: usize,
}

impl Header {
    /// Checks the counts before the parser reserves memory for them.
    fn read(bytes: &[u8], is_binary: bool) -> Result<Self> {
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
        let line = bytes
            .split(|&byte| byte == b'\n')
            .next()
            .unwrap_or_default();
        let refuse = |message: String| place(line, message, 1, 1);
        let text = String::from_utf8_lossy(line);
        let words: Vec<_> = text.split_whitespace().take(FIELDS.len() + 2).collect();
        let magic = if is_binary { "aig" } else { "aag" };
        if words.first() != Some(&magic) || !(5..=FIELDS.len()).contains(&(words.len() - 1)) {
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
            // The largest variable may lie far above the others, since the numbering may have gaps.
            let most = [i32::MAX as usize - 1, 2 * limits::PORT_BITS]
                .get(index)
                .copied()
                .unwrap_or(limits::AIGER_COUNT);
            let count = word.parse().ok().filter(|&count| count <= most);
            counts[index] = count.ok_or_else(|| {
                refuse(format!(
                    "the header claims {word} {field}; the limit is {most}"
                ))
            })?;
            if index > 5 && counts[index] > 0 {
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

    fn with_bad_as_outputs(&self) -> String {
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

    fn input_lines(&self) -> usize {
        if self.is_binary { 0 } else { self.inputs }
    }

    /// Where the symbols start. They are read here, since the parser refuses several forms that occur in practice.
    fn body_length(&self, bytes: &[u8]) -> Result<usize> {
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

fn build(lines: &Lines, header: &Header, body: &[u8]) -> Result<Netlist> {
    let first_latch = 2 + header.input_lines();
    let first_output = first_latch + header.latches;
    let first_gate = first_output + header.outputs + header.bad;
    let refuse = |message: String, line: usize| place(body, message, line, 1);

    let mut aig = Aig::new(header.inputs);
    let inputs = lines
        .inputs
        .iter()
        .zip(aig.inputs.clone())
        .zip(2..)
        .map(|((&code, lit), line)| (code, lit, line));
    let latches = lines.latches.iter().zip(first_latch..);
    let latches = latches.map(|(latch, line)| {
        (
            latch.state,
            aig.latch(latch.initialization == Some(true)),
            line,
        )
    });
    let gates = lines
        .and_gates
        .iter()
        .zip(first_gate..)
        .map(|(gate, line)| (gate.output, Lit::FALSE, line));
    // Definitions in the order of the file, after the constant.
    let mut images = vec![Lit::FALSE];
    let mut definition = FxHashMap::from_iter([(0, 0)]);
    for (code, lit, line) in inputs.chain(latches).chain(gates) {
        if definition.insert(code / 2, images.len()).is_some() {
            return Err(refuse(format!("literal {code} is defined twice"), line));
        }
        images.push(lit);
    }
    let resolve = |code: u32, line| match definition.get(&(code / 2)) {
        Some(&at) => Ok(Lit::of(at).negate_if(code & 1 == 1)),
        None => Err(refuse(
            format!("literal {code} is used but never defined"),
            line,
        )),
    };

    let leaves = 1 + header.inputs + header.latches;
    let operands = lines.and_gates.iter().zip(first_gate..);
    let operands = operands.map(|(gate, line)| {
        Ok([
            resolve(gate.inputs[0], line)?,
            resolve(gate.inputs[1], line)?,
        ])
    });
    let operands = operands.collect::<Result<Vec<_>>>()?;
    let order = gate_order(&operands, leaves).map_err(|gate| {
        refuse(
            format!(
                "AND gate {} lies on a combinational cycle",
                lines.and_gates[gate].output
            ),
            first_gate + gate,
        )
    })?;
    for gate in order {
        let [a, b] = operands[gate].map(|operand| operand.under(&images));
        images[leaves + gate] = aig.and(a, b);
    }
    for (index, latch) in lines.latches.iter().enumerate() {
        aig.latches[index].next = resolve(latch.next_state, first_latch + index)?.under(&images);
    }
    let outputs = lines
        .outputs
        .iter()
        .zip(first_output..)
        .map(|(&code, line)| Ok(resolve(code, line)?.under(&images)));
    let outputs = outputs.collect::<Result<Vec<_>>>()?;
    Ok(Netlist {
        aig,
        input_names: vec![None; header.inputs],
        output_names: vec![None; outputs.len()],
        latch_names: vec![None; header.latches],
        visible: None,
        mark: None,
        uninitialised: (0..header.latches)
            .filter(|&index| lines.latches[index].initialization.is_none())
            .collect(),
        assertions: if header.outputs > 0 { header.bad } else { 0 },
        outputs,
    })
}

/// The gates with operands first, or a gate on a cycle. Nodes below `leaves` are not gates.
fn gate_order(operands: &[[Lit; 2]], leaves: usize) -> std::result::Result<Vec<usize>, usize> {
    let edges = || {
        let reads = operands
            .iter()
            .enumerate()
            .flat_map(|(gate, pair)| pair.map(|operand| (operand.node(), gate)));
        reads.filter_map(|(node, gate)| Some((node.checked_sub(leaves)?, gate)))
    };
    if edges().all(|(operand, gate)| operand < gate) {
        return Ok((0..operands.len()).collect());
    }
    let mut graph = DiGraph::<(), ()>::new();
    operands.iter().for_each(|_| _ = graph.add_node(()));
    graph.extend_with_edges(edges().map(|(operand, gate)| (operand as u32, gate as u32)));
    match toposort(&graph, None) {
        Ok(order) => Ok(order.into_iter().map(NodeIndex::index).collect()),
        Err(cycle) => Err(cycle.node_id().index()),
    }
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
