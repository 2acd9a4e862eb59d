//! AIGER output in the 1.0 subset, and the second reader that checks it.

use aiger::{Aiger, Literal, Reader, Symbol as Side};
use flussab::DeferredWriter;
use flussab_aiger::aig::{
    Aig as Body, OrderedAig, OrderedAndGate, OrderedLatch, Symbol, SymbolTarget,
};
use flussab_aiger::{ascii, binary};

use super::{Aig, Circuit, Lit, Netlist, Node};
use crate::{Error, Ports, Result};

/// The numbered lines of an AIGER file.
pub type Lines = Body<u32>;

/// The circuit numbered as AIGER wants it. A latch that starts at 1 is stored inverted.
fn number(circuit: &Circuit) -> OrderedAig<u32> {
    let Circuit {
        ports,
        aig,
        outputs,
    } = circuit;
    let leaves = aig.inputs.len() + aig.latches.len();
    let mut codes: Vec<u32> = Vec::with_capacity(aig.nodes().len());
    let code = |codes: &[u32], lit: Lit| codes[lit.node()] ^ lit.is_negated() as u32;
    let mut and_gates = Vec::new();
    for &node in aig.nodes() {
        codes.push(match node {
            Node::False => 0,
            Node::Input(index) => 2 * (index + 1) as u32,
            Node::Latch(index) => {
                2 * (aig.inputs.len() + index + 1) as u32 + aig.latches[index].start as u32
            }
            Node::And(a, b) => {
                let (a, b) = (code(&codes, a), code(&codes, b));
                and_gates.push(OrderedAndGate {
                    inputs: [a.max(b), a.min(b)],
                });
                2 * (leaves + and_gates.len()) as u32
            }
        });
    }
    let latches = aig.latches.iter().map(|latch| OrderedLatch {
        next_state: code(&codes, latch.next.negate_if(latch.start)),
        initialization: Some(false),
    });
    let inputs = (0..).map(SymbolTarget::Input).zip(ports.inputs());
    let named = inputs.chain((0..).map(SymbolTarget::Output).zip(ports.outputs()));
    OrderedAig {
        max_var_index: leaves + and_gates.len(),
        input_count: aig.inputs.len(),
        latches: latches.collect(),
        outputs: outputs.iter().map(|&output| code(&codes, output)).collect(),
        and_gates,
        symbols: named
            .map(|(target, name)| Symbol {
                target,
                name: name.clone().into(),
            })
            .collect(),
        ..OrderedAig::default()
    }
}

pub fn ascii(circuit: &Circuit) -> Result<Vec<u8>> {
    ascii_lines(&number(circuit).into())
}

pub fn ascii_lines(lines: &Lines) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let mut sink = DeferredWriter::from_write(&mut bytes);
    ascii::Writer::new(&mut sink).write_aig(lines);
    finish(&mut sink)?;
    drop(sink);
    Ok(bytes)
}

pub fn binary(circuit: &Circuit) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let mut writer = binary::Writer::new(DeferredWriter::from_write(&mut bytes));
    writer.write_ordered_aig(&number(circuit));
    finish(&mut writer)?;
    drop(writer);
    Ok(bytes)
}

fn finish(sink: &mut DeferredWriter) -> Result<()> {
    std::io::Write::flush(sink)
        .map_err(|error| Error::internal(format!("cannot write AIGER to memory: {error}")))
}

/// The game's own lines with the controller inlined, as SYNTCOMP wants a solution. `signals` gives the position of
/// each game input among the controller's inputs and then its outputs.
pub fn inline(game: &Lines, netlist: &Netlist, signals: &[usize], controller: &Circuit) -> Lines {
    let controller = Body::from(number(controller));
    let inputs = controller.inputs.len();
    let mut input_codes = vec![0; inputs];
    for (&code, &signal) in game
        .inputs
        .iter()
        .zip(signals)
        .filter(|&(_, &signal)| signal < inputs)
    {
        input_codes[signal] = code;
    }
    let moved = |code: u32| match code as usize / 2 {
        0 => code,
        variable if variable <= inputs => input_codes[variable - 1] ^ code & 1,
        _ => code + 2 * game.max_var_index as u32 - 2 * inputs as u32,
    };
    let mut solution = Lines {
        inputs: Vec::new(),
        ..game.clone()
    };
    solution.max_var_index += controller.max_var_index - inputs;
    for mut latch in controller.latches {
        (latch.state, latch.next_state) = (moved(latch.state), moved(latch.next_state));
        solution.latches.push(latch);
    }
    let gate = |output, inputs| flussab_aiger::aig::AndGate { output, inputs };
    solution.and_gates.extend(
        controller
            .and_gates
            .iter()
            .map(|and| gate(moved(and.output), and.inputs.map(moved))),
    );
    // A game input that the controller drives becomes a gate, and the others stay inputs.
    for (&code, &signal) in game.inputs.iter().zip(signals) {
        match signal.checked_sub(inputs) {
            Some(output) => solution
                .and_gates
                .push(gate(code, [moved(controller.outputs[output]), 1])),
            None => solution.inputs.push(code),
        }
    }
    solution
        .symbols
        .extend(kept_symbols(netlist, signals, inputs));
    solution
}

/// The names in a game, without those of the signals from `inputs` on, which the controller drives.
fn kept_symbols(game: &Netlist, signals: &[usize], inputs: usize) -> Vec<Symbol<'static>> {
    let kept = signals
        .iter()
        .zip(&game.input_names)
        .filter(|&(&signal, _)| signal < inputs);
    let inputs = (0..)
        .map(SymbolTarget::Input)
        .zip(kept.map(|(_, name)| name));
    let latches = (0..).map(SymbolTarget::Latch).zip(&game.latch_names);
    let outputs = (0..).map(SymbolTarget::Output).zip(&game.output_names);
    let symbol = |(target, name): (SymbolTarget, &Option<String>)| {
        let name = name.clone()?.into();
        Some(Symbol { target, name })
    };
    inputs
        .chain(latches)
        .chain(outputs)
        .filter_map(symbol)
        .collect()
}

/// Reads our own ASCII output with the `aiger` crate, which shares no code with the writer.
pub fn read_back(bytes: &[u8]) -> Result<Circuit> {
    let failed =
        |error| Error::internal(format!("the AIGER output cannot be read back: {error:?}"));
    let reader = Reader::from_reader(bytes).map_err(failed)?;
    let mut aig = Aig::new(0);
    let mut images = vec![Lit::FALSE; reader.header().m + 1];
    let image = |images: &[Lit], literal: Literal| {
        images[literal.variable()].negate_if(literal.is_inverted())
    };
    let (mut nexts, mut outputs, mut input_names, mut output_names) =
        (vec![], vec![], vec![], vec![]);
    for record in reader.records() {
        match record.map_err(failed)? {
            Aiger::Input(literal) => images[literal.variable()] = aig.input(),
            Aiger::Latch { output, input } => {
                images[output.variable()] = aig.latch(false);
                nexts.push(input);
            }
            Aiger::Output(literal) => outputs.push(literal),
            Aiger::AndGate {
                output,
                inputs: [a, b],
            } => {
                images[output.variable()] = aig.and(image(&images, a), image(&images, b));
            }
            Aiger::Symbol {
                type_spec: Side::Input,
                symbol,
                ..
            } => input_names.push(symbol),
            Aiger::Symbol { symbol, .. } => output_names.push(symbol),
        }
    }
    aig.latches
        .iter_mut()
        .zip(nexts)
        .for_each(|(latch, next)| latch.next = image(&images, next));
    let outputs = outputs
        .into_iter()
        .map(|output| image(&images, output))
        .collect();
    Ok(Circuit {
        ports: Ports::new(input_names, output_names)?,
        aig,
        outputs,
    })
}

/// Reads our own binary output, and writes it as text again.
pub fn binary_to_ascii(bytes: &[u8]) -> Result<Vec<u8>> {
    let parsed = binary::Parser::<u32>::from_read(bytes, binary::Config::default())
        .and_then(|parser| parser.parse())
        .map_err(|error| {
            Error::internal(format!("the AIGER output cannot be read back: {error}"))
        })?;
    ascii_lines(&parsed.into())
}
