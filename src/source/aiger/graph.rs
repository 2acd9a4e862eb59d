//! From the numbers of an AIGER file to a graph. The file may leave gaps, and define its gates in any order.

use petgraph::algo::toposort;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;

use super::{Header, place};
use crate::circuit::{Aig, Lines, Lit, Netlist};
use crate::{Error, Result};

/// The header is line 1.
const FIRST_INPUT_LINE: usize = 2;

pub fn build(lines: &Lines, header: &Header, body: &[u8]) -> Result<Netlist> {
    let first_latch = FIRST_INPUT_LINE + header.input_lines();
    let first_output = first_latch + header.latches;
    let first_gate = first_output + header.outputs + header.bad;

    let mut aig = Aig::new(header.inputs);
    let mut variables = Variables::new(body);
    for ((&code, &lit), line) in lines.inputs.iter().zip(&aig.inputs).zip(FIRST_INPUT_LINE..) {
        variables.define(code, lit, line)?;
    }
    for (latch, line) in lines.latches.iter().zip(first_latch..) {
        let lit = aig.latch(latch.initialization == Some(true));
        variables.define(latch.state, lit, line)?;
    }
    variables.add_gates(&mut aig, lines, first_gate)?;
    for (index, latch) in lines.latches.iter().enumerate() {
        aig.latches[index].next = variables.signal(latch.next_state, first_latch + index)?;
    }
    let mut outputs = Vec::new();
    for (&code, line) in lines.outputs.iter().zip(first_output..) {
        outputs.push(variables.signal(code, line)?);
    }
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

/// The variables that the file has defined so far. A *code* is a literal as the file writes it.
struct Variables<'a> {
    /// The text that errors point into.
    body: &'a [u8],
    /// The position of each variable in `images`.
    positions: FxHashMap<u32, usize>,
    /// The signals in the graph: the constant, and then the definitions in the order of the file.
    images: Vec<Lit>,
}

impl<'a> Variables<'a> {
    fn new(body: &'a [u8]) -> Self {
        Variables {
            body,
            positions: FxHashMap::from_iter([(0, 0)]),
            images: vec![Lit::FALSE],
        }
    }

    fn error(&self, message: String, line: usize) -> Error {
        place(self.body, message, line, 1)
    }

    fn define(&mut self, code: u32, image: Lit, line: usize) -> Result<()> {
        if self.positions.insert(code / 2, self.images.len()).is_some() {
            return Err(self.error(format!("literal {code} is defined twice"), line));
        }
        self.images.push(image);
        Ok(())
    }

    /// The code as a literal whose node is a position in `images`.
    fn resolve(&self, code: u32, line: usize) -> Result<Lit> {
        match self.positions.get(&(code / 2)) {
            Some(&at) => Ok(Lit::of(at).negate_if(code & 1 == 1)),
            None => Err(self.error(format!("literal {code} is used but never defined"), line)),
        }
    }

    fn signal(&self, code: u32, line: usize) -> Result<Lit> {
        Ok(self.resolve(code, line)?.under(&self.images))
    }

    /// Defines all gates first, since one may read a later one, and then builds each after its operands.
    fn add_gates(&mut self, aig: &mut Aig, lines: &Lines, first_line: usize) -> Result<()> {
        let leaves = self.images.len();
        for (gate, line) in lines.and_gates.iter().zip(first_line..) {
            self.define(gate.output, Lit::FALSE, line)?;
        }
        let mut operands = Vec::new();
        for (gate, line) in lines.and_gates.iter().zip(first_line..) {
            let [a, b] = gate.inputs;
            operands.push([self.resolve(a, line)?, self.resolve(b, line)?]);
        }
        let order = gate_order(&operands, leaves).map_err(|gate| {
            let code = lines.and_gates[gate].output;
            let message = format!("AND gate {code} lies on a combinational cycle");
            self.error(message, first_line + gate)
        })?;
        for gate in order {
            let [a, b] = operands[gate].map(|operand| operand.under(&self.images));
            self.images[leaves + gate] = aig.and(a, b);
        }
        Ok(())
    }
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
