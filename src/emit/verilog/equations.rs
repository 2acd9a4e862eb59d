//! The small style: equations over named wires, grouped by the signal that first needs them.

use super::frame::{Frame, summary};
use super::names::word;
use super::wires::{self, Meanings};
use crate::circuit::{Aig, Lit, Node};
use crate::emit::logic::Design;
use crate::machine::Module;
use crate::signal::OrderedMap;
use crate::{Mealy, Ports};

/// Without a machine, the design is a monitor, whose only named state is the first.
pub fn equations(design: &Design, ports: &Ports, module: &Module, machine: Option<&Mealy>) -> String {
    let mut frame = Frame::new(ports, module);
    let width = design.codes.width;
    let register = frame.register(design.codes.words.len());

    // Each root with a word for its wires' names, and the text of its statement before and after it.
    let output = |bit: usize| {
        (design.outputs[bit], word(&ports.outputs()[bit]), format!("assign {} = ", frame.outputs[bit]), String::new())
    };
    let mut roots: Vec<_> = module.order(ports.outputs()).into_iter().map(output).collect();
    let mut enables = OrderedMap::default();
    for (bit, (&next, &enable)) in design.next.iter().zip(&design.enables).enumerate() {
        let (mut before, mut after) = (format!("assign {}[{bit}] = ", register.next), String::new());
        if enable != Lit::TRUE {
            let name = enables.entry(enable).or_insert_with(|| {
                let name = frame.names.claim("advance");
                roots.push((enable, "moving".to_owned(), format!("wire {name} = "), String::new()));
                name
            });
            (before, after) = (format!("{before}{name} ? "), format!(" : {}[{bit}]", register.current));
        }
        roots.push((next, format!("next_{bit}"), before, after));
    }
    let lits: Vec<_> = roots.iter().map(|root| root.0).collect();

    let meanings = Meanings::new(design, ports.inputs());
    let mut printer = Printer {
        aig: &design.aig,
        wires: wires::choose(&design.aig, &lits),
        names: vec![String::new(); design.aig.nodes().len()],
    };
    let is_live = design.aig.cone(&lits);
    let mut decoded = Vec::new();
    for (leaf, &lit) in design.aig.inputs.iter().enumerate() {
        let plain = frame
            .inputs
            .get(leaf)
            .cloned()
            .unwrap_or_else(|| format!("{}[{}]", register.current, leaf - frame.inputs.len()));
        let meaning = meanings.of_states(lit, 1).filter(|_| is_live[lit.node()]).map(|name| frame.names.claim(&name));
        decoded.extend(meaning.iter().map(|name| format!("wire {name} = {plain};")));
        (printer.wires[lit.node()], printer.names[lit.node()]) = (Some(lit), meaning.unwrap_or(plain));
    }
    let mut groups = Vec::new();
    for (root, stem, before, after) in &roots {
        let (mut lines, mut terms) = (Vec::new(), 0);
        for wire in printer.unnamed_wires(*root) {
            let meaning = meanings.of_states(wire, 4).or_else(|| meanings.of_inputs(wire));
            let owner = roots.iter().find(|root| root.0 == wire).map(|root| root.1.clone());
            let name = frame.names.claim(&owner.or(meaning).unwrap_or_else(|| {
                terms += 1;
                format!("{stem}_term{terms}")
            }));
            lines.push(format!("wire {name} = {};", printer.gate(wire)));
            printer.names[wire.node()] = name;
        }
        lines.push(match printer.expression(*root) {
            (text, true) if !after.is_empty() => format!("{before}({text}){after};"),
            (text, _) => format!("{before}{text}{after};"),
        });
        groups.push(lines.join("\n"));
    }
    let state_groups = groups.split_off(design.outputs.len());

    let mut body = Vec::new();
    if width > 0 {
        body.extend([frame.declare(&register, &design.codes, machine), decoded.join("\n")]);
    }
    body.push(paragraphs(&groups));
    if width > 0 {
        body.extend([
            format!("// The next state.\nwire [{}:0] {};", width - 1, register.next),
            paragraphs(&state_groups),
        ]);
        body.push(frame.clocked_block(&register));
    }
    let is_read: Vec<_> = design.aig.inputs.iter().map(|leaf| is_live[leaf.node()]).collect();
    let summary = machine
        .map_or("Written by s4: a monitor, whose output is high from the first bad cycle on.".to_owned(), summary);
    frame.file(&summary, "wire", &body, width > 0, &is_read)
}

/// A blank line around each group that has wires of its own.
fn paragraphs(groups: &[String]) -> String {
    let runs = groups.chunk_by(|a, b| !a.contains('\n') && !b.contains('\n'));
    runs.map(|run| run.join("\n")).collect::<Vec<_>>().join("\n\n")
}

struct Printer<'a> {
    aig: &'a Aig,
    wires: Vec<Option<Lit>>,
    /// Empty until the wire is declared.
    names: Vec<String>,
}

impl Printer<'_> {
    /// The wires that `root` needs and that are not declared yet, operands first.
    fn unnamed_wires(&self, root: Lit) -> Vec<Lit> {
        let (mut pending, mut seen) = (vec![root], std::collections::BTreeSet::new());
        while let Some(node) = pending.pop().map(Lit::node) {
            if let (Node::And(a, b), true) = (self.aig.nodes()[node], self.names[node].is_empty() && seen.insert(node))
            {
                pending.extend([a, b]);
            }
        }
        seen.into_iter().filter_map(|node| self.wires[node]).collect()
    }

    /// The text, and whether it needs brackets as an operand.
    fn expression(&self, lit: Lit) -> (String, bool) {
        match self.wires[lit.node()] {
            Some(wire) => (format!("{}{}", if wire == lit { "" } else { "~" }, self.names[lit.node()]), false),
            None if lit.node() == 0 => (format!("1'b{}", u8::from(lit == Lit::TRUE)), false),
            None => (self.gate(lit), true),
        }
    }

    /// A gate's own expression: a product, or a sum if it is negated.
    fn gate(&self, lit: Lit) -> String {
        let (mut pending, mut operands) = (vec![Lit::of(lit.node())], Vec::new());
        while let Some(part) = pending.pop() {
            match self.aig.nodes()[part.node()] {
                Node::And(a, b)
                    if part.node() == lit.node() || (!part.is_negated() && self.wires[part.node()].is_none()) =>
                {
                    pending.extend([b, a])
                }
                _ => operands.push(match self.expression(part.negate_if(lit.is_negated())) {
                    (text, true) => format!("({text})"),
                    (text, false) => text,
                }),
            }
        }
        operands.join(if lit.is_negated() { " | " } else { " & " })
    }
}
