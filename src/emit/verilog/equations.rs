//! The small style: equations over named wires, grouped by the signal that first needs them.

use rustc_hash::FxHashMap;

use super::frame::{Body, Frame, Sections};
use super::header;
use super::names::{Names, word};
use super::state::Register;
use super::wires::{self, Meanings};
use crate::circuit::{Aig, Lit, Node};
use crate::emit::logic::Design;
use crate::machine::Module;
use crate::{Mealy, Ports};

/// Without a machine, the design is a monitor, whose only named state is the first.
pub fn equations(
    design: &Design,
    ports: &Ports,
    module: &Module,
    machine: Option<&Mealy>,
) -> String {
    let mut frame = Frame::new(ports, module);
    let sections = equation_sections(&mut frame, design, ports, machine, 0);
    let summary = machine.map_or(
        "Written by s4: a monitor, whose output is high from the first bad cycle on.".to_owned(),
        |machine| header::of_machine(&frame, machine, None),
    );
    frame.file(Body {
        summary: &summary,
        output_kind: "wire",
        sections,
    })
}

/// `ports` name the frame's letters. The last `selects` outputs are wires inside the module, which other logic may read.
pub fn equation_sections(
    frame: &mut Frame,
    design: &Design,
    ports: &Ports,
    machine: Option<&Mealy>,
    selects: usize,
) -> Sections {
    let width = design.codes.width;
    let register = Register::new(frame, machine);
    let outputs = frame.module.order(ports.outputs());
    let output_stems = outputs
        .iter()
        .map(|&bit| (design.outputs[bit], word(&ports.outputs()[bit])));
    let enable_stems = design
        .enables
        .iter()
        .map(|&enable| (enable, "advance".to_owned()));
    let next_stems = design
        .next
        .iter()
        .enumerate()
        .map(|(bit, &next)| (next, format!("next_{bit}")));
    let mut printer = Printer {
        aig: &design.aig,
        wires: wires::choose(design),
        names: vec![String::new(); design.aig.nodes().len()],
        declared: Vec::from_iter(
            design
                .outputs
                .iter()
                .copied()
                .zip(frame.outputs.clone())
                .rev()
                .take(selects),
        )
        .into_iter()
        .collect(),
        meanings: Meanings::new(design, ports.inputs(), &register.states),
        stems: output_stems
            .chain(enable_stems)
            .chain(next_stems)
            .rev()
            .collect(),
    };
    let is_live = design.aig.cone(&design.roots());
    let is_read: Vec<_> = design
        .aig
        .inputs
        .iter()
        .map(|leaf| is_live[leaf.node()])
        .collect();
    let mut decoded = Vec::new();
    for (leaf, &lit) in design.aig.inputs.iter().enumerate() {
        let plain = frame
            .inputs
            .get(leaf)
            .cloned()
            .unwrap_or_else(|| format!("{}[{}]", register.current, leaf - frame.inputs.len()));
        let meaning = printer
            .meanings
            .of_states(lit, 1)
            .filter(|_| is_read[leaf])
            .map(|name| frame.names.claim(&name));
        decoded.extend(meaning.iter().map(|name| format!("wire {name} = {plain};")));
        (printer.wires[lit.node()], printer.names[lit.node()]) =
            (Some(lit), meaning.unwrap_or(plain));
    }

    let output_group = |&bit: &usize| {
        let wires = printer.declare(design.outputs[bit], &mut frame.names);
        if printer.expression(design.outputs[bit]).0 == frame.outputs[bit] {
            return wires.trim_end().to_owned();
        }
        format!(
            "{wires}assign {} = {};",
            frame.outputs[bit],
            printer.expression(design.outputs[bit]).0
        )
    };
    let mut body = vec![paragraphs(
        &outputs.iter().map(output_group).collect::<Vec<_>>(),
    )];
    let state_group = |(bit, (&next, &enable)): (usize, (&Lit, &Lit))| {
        let wires =
            printer.declare(enable, &mut frame.names) + &printer.declare(next, &mut frame.names);
        let value = match enable {
            Lit::TRUE => printer.expression(next).0,
            _ => format!(
                "{} ? {} : {}[{bit}]",
                printer.operand(enable),
                printer.operand(next),
                register.current
            ),
        };
        format!("{wires}assign {}[{bit}] = {value};", register.next)
    };
    let state_groups: Vec<_> = design
        .next
        .iter()
        .zip(&design.enables)
        .enumerate()
        .map(state_group)
        .collect();
    if width > 0 {
        body.splice(
            0..0,
            [
                register.declare(frame, &design.codes, machine),
                decoded.join("\n"),
            ],
        );
        body.push(format!(
            "// The next state.\nwire [{}:0] {};",
            width - 1,
            register.next
        ));
        body.extend([paragraphs(&state_groups), register.clocked_block(frame)]);
    }
    Sections {
        texts: body,
        reads_input: is_read,
        reads_clock: width > 0,
        reads_reset: width > 0 && register.is_reset(),
        role: None,
    }
}

/// A blank line around each group that has wires of its own.
fn paragraphs(groups: &[String]) -> String {
    let groups: Vec<_> = groups
        .iter()
        .filter(|group| !group.is_empty())
        .map(String::as_str)
        .collect();
    let runs = groups.chunk_by(|a, b| !a.contains('\n') && !b.contains('\n'));
    runs.map(|run| run.join("\n"))
        .collect::<Vec<_>>()
        .join("\n\n")
}

struct Printer<'a> {
    aig: &'a Aig,
    wires: Vec<Option<Lit>>,
    /// Empty until the wire is declared.
    names: Vec<String>,
    meanings: Meanings<'a>,
    /// Wires that exist already, and only have to be assigned.
    declared: FxHashMap<Lit, String>,
    /// The name of each root.
    stems: FxHashMap<Lit, String>,
}

impl Printer<'_> {
    /// A line for each wire that `root` needs and that has none yet.
    fn declare(&mut self, root: Lit, names: &mut Names) -> String {
        let (mut lines, mut terms) = (String::new(), 0);
        for wire in self.unnamed_wires(root) {
            if let Some(name) = self.declared.get(&wire) {
                lines += &format!("assign {name} = {};\n", self.gate(wire));
                self.names[wire.node()].clone_from(name);
                continue;
            }
            let meaning = || {
                self.meanings
                    .of_states(wire, 4)
                    .or_else(|| self.meanings.of_inputs(wire))
                    .or_else(|| self.meanings.of_role(wire))
            };
            let name = names.claim(
                &self
                    .stems
                    .get(&wire)
                    .cloned()
                    .or_else(meaning)
                    .unwrap_or_else(|| {
                        terms += 1;
                        format!("{}_term{terms}", self.stems[&root])
                    }),
            );
            lines += &format!("wire {name} = {};\n", self.gate(wire));
            self.names[wire.node()] = name;
        }
        lines
    }

    fn operand(&self, lit: Lit) -> String {
        match self.expression(lit) {
            (text, true) => format!("({text})"),
            (text, false) => text,
        }
    }

    /// The wires that `root` needs and that are not declared yet, operands first.
    fn unnamed_wires(&self, root: Lit) -> Vec<Lit> {
        let (mut pending, mut seen) = (vec![root], std::collections::BTreeSet::new());
        while let Some(node) = pending.pop().map(Lit::node) {
            if let (Node::And(a, b), true) = (
                self.aig.nodes()[node],
                self.names[node].is_empty() && seen.insert(node),
            ) {
                pending.extend([a, b]);
            }
        }
        seen.into_iter()
            .filter_map(|node| self.wires[node])
            .collect()
    }

    /// The text, and whether it needs brackets as an operand.
    fn expression(&self, lit: Lit) -> (String, bool) {
        match self.wires[lit.node()] {
            Some(wire) => (
                format!(
                    "{}{}",
                    if wire == lit { "" } else { "~" },
                    self.names[lit.node()]
                ),
                false,
            ),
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
                    if part.node() == lit.node()
                        || (!part.is_negated() && self.wires[part.node()].is_none()) =>
                {
                    pending.extend([b, a])
                }
                _ => operands.push(self.operand(part.negate_if(lit.is_negated()))),
            }
        }
        operands.join(if lit.is_negated() { " | " } else { " & " })
    }
}
