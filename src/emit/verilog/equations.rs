//! The small style: equations over named wires, grouped by the signal that first needs them.

use rustc_hash::FxHashMap;

use super::frame::{Body, Frame, Sections};
use super::header;
use super::state::Register;
use super::wires::{self, Meanings};
use crate::circuit::{Aig, Lit, Node};
use crate::emit::logic::Design;
use crate::emit::names::{Names, word};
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
    let register = Register::new(frame, machine);
    let is_live = design.aig.cone(&design.roots());
    let is_read: Vec<_> = design
        .aig
        .inputs
        .iter()
        .map(|leaf| is_live[leaf.node()])
        .collect();
    let order = frame.module.order(ports.outputs());
    let inner = design.outputs.iter().copied().zip(frame.outputs.clone());
    let mut printer = Printer {
        aig: &design.aig,
        wires: wires::choose(design),
        names: vec![String::new(); design.aig.nodes().len()],
        declared: inner.rev().take(selects).collect(),
        meanings: Meanings::new(design, ports.inputs(), &register.states),
        stems: stems(design, ports, &order),
    };
    let decoded = printer.name_leaves(frame, &register, &is_read);
    let outputs = order
        .iter()
        .map(|&bit| printer.output(design.outputs[bit], &frame.outputs[bit], &mut frame.names));
    let mut texts = vec![paragraphs(&Vec::from_iter(outputs))];
    let width = design.codes.width;
    if width > 0 {
        let next: Vec<_> = (0..width)
            .map(|bit| printer.next_value(design, bit, &register, &mut frame.names))
            .collect();
        texts.splice(
            0..0,
            [register.declare(frame, &design.codes, machine), decoded],
        );
        texts.push(format!(
            "// The next state.\nwire [{}:0] {};",
            width - 1,
            register.next
        ));
        texts.extend([paragraphs(&next), register.clocked_block(frame)]);
    }
    Sections {
        texts,
        reads_input: is_read,
        reads_clock: width > 0,
        reads_reset: width > 0 && register.is_reset(),
        role: None,
    }
}

/// The name of each root. One that serves several ends is named after the first output in `order`.
fn stems(design: &Design, ports: &Ports, order: &[usize]) -> FxHashMap<Lit, String> {
    let outputs = order
        .iter()
        .map(|&bit| (design.outputs[bit], word(&ports.outputs()[bit])));
    let enables = design
        .enables
        .iter()
        .map(|&enable| (enable, "advance".to_owned()));
    let next = design
        .next
        .iter()
        .enumerate()
        .map(|(bit, &next)| (next, format!("next_{bit}")));
    outputs.chain(enables).chain(next).rev().collect()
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
    /// Names the inputs and the state's bits. Gives the declarations for those bits that single out one state.
    fn name_leaves(&mut self, frame: &mut Frame, register: &Register, is_read: &[bool]) -> String {
        let mut lines = Vec::new();
        for (leaf, &lit) in self.aig.inputs.iter().enumerate() {
            let plain = match leaf.checked_sub(frame.inputs.len()) {
                Some(bit) => format!("{}[{bit}]", register.current),
                None => frame.inputs[leaf].clone(),
            };
            let meaning = self.meanings.of_states(lit, 1).filter(|_| is_read[leaf]);
            let name = meaning.map(|meaning| frame.names.claim(&meaning));
            lines.extend(name.iter().map(|name| format!("wire {name} = {plain};")));
            self.wires[lit.node()] = Some(lit);
            self.names[lit.node()] = name.unwrap_or(plain);
        }
        lines.join("\n")
    }

    /// The wires that an output needs, and its assignment, unless one of those wires is the output itself.
    fn output(&mut self, value: Lit, target: &str, names: &mut Names) -> String {
        let wires = self.declare(value, names);
        match self.expression(value) {
            (text, _) if text == target => wires.trim_end().to_owned(),
            (text, _) => format!("{wires}assign {target} = {text};"),
        }
    }

    fn next_value(
        &mut self,
        design: &Design,
        bit: usize,
        register: &Register,
        names: &mut Names,
    ) -> String {
        let (next, enable) = (design.next[bit], design.enables[bit]);
        let wires = self.declare(enable, names) + &self.declare(next, names);
        let value = match enable {
            Lit::TRUE => self.expression(next).0,
            _ => format!(
                "{} ? {} : {}[{bit}]",
                self.operand(enable),
                self.operand(next),
                register.current
            ),
        };
        format!("{wires}assign {}[{bit}] = {value};", register.next)
    }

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
