//! The small style for a design on whole buses: word-wide registers, a few named wires, and one line for each result.

mod expressions;
mod purposes;

use std::collections::BTreeMap;

use expressions::constant;

use super::frame::{Body, Frame, Sections, Word};
use super::functions::Function;
use super::header;
use super::state::clocked_block;
use super::vectors::range;
use crate::emit::logic::words::{Buses, Operator, Term, WordDesign};
use crate::emit::names::stem;
use crate::machine::{Effect, Module};
use crate::{Mealy, Ports};

/// The buses of the module that is written for these ports.
pub fn buses(ports: &Ports, module: &Module) -> Buses {
    let frame = Frame::new(ports, module);
    buses_of(&Vec::from_iter(frame.words(false).chain(frame.words(true))))
}

pub fn buses_of(words: &[&Word]) -> Buses {
    let side = |is_output| {
        let own = words.iter().filter(|word| word.is_output == is_output);
        own.map(|word| word.bits.clone()).collect()
    };
    Buses {
        inputs: side(false),
        outputs: side(true),
    }
}

pub fn words(design: &WordDesign, machine: &Mealy, module: &Module) -> String {
    let mut frame = Frame::new(machine.ports(), module);
    let sections = word_sections(&mut frame, design);
    let summary = &header::of_machine(&frame, machine, sections.role.as_deref());
    frame.file(Body {
        summary,
        output_kind: "wire",
        sections,
    })
}

/// The logic for the frame's letters. Their outputs must be declared as wires.
pub fn word_sections(frame: &mut Frame, design: &WordDesign) -> Sections {
    let restarts = matches!(
        frame.module.effect(),
        Effect::Synchronous | Effect::Asynchronous
    );
    let inputs = frame
        .words(false)
        .map(|word| (word.name.clone(), word.bits.clone()));
    let mut writer = Writer {
        reads_input: vec![false; frame.inputs.len()],
        inputs: inputs.collect(),
        frame,
        design,
        registers: Vec::new(),
        wires: BTreeMap::new(),
        functions: BTreeMap::new(),
    };
    let registers = writer.declare_registers();
    let logic = writer.logic();
    let clocked = writer.clocked_block(restarts);
    let functions = writer.functions.iter().map(|(&(operator, clients), name)| {
        let names = writer.frame.names.clone();
        Function {
            name,
            clients,
            names,
        }
        .text(operator)
    });
    let has_state = !design.registers.is_empty();
    Sections {
        texts: functions.chain([registers, logic, clocked]).collect(),
        role: writer.role(),
        reads_input: writer.reads_input,
        reads_clock: has_state,
        reads_reset: has_state && restarts,
    }
}

/// An output bus or a register's next value.
struct Target {
    name: String,
    term: Term,
    is_output: bool,
}

/// The identifiers of a register.
struct Register {
    current: String,
    next: String,
    start: String,
}

struct Writer<'a, 'b> {
    frame: &'a mut Frame<'b>,
    design: &'a WordDesign,
    /// The name and the bits of each input bus.
    inputs: Vec<(String, Vec<usize>)>,
    reads_input: Vec<bool>,
    registers: Vec<Register>,
    /// The terms that have a name so far.
    wires: BTreeMap<Term, String>,
    /// The function for each operator and number of clients.
    functions: BTreeMap<(Operator, usize), String>,
}

impl Writer<'_, '_> {
    /// The kind of arbiter, if the logic picks a winner.
    fn role(&self) -> Option<String> {
        let (policy, bus) = self.design.policy()?;
        let (name, bits) = &self.inputs[bus];
        Some(header::arbiter(policy, bits.len(), name))
    }

    fn declare_registers(&mut self) -> String {
        let mut lines = Vec::new();
        for register in &self.design.registers {
            let (stem, comment) = self.describe(register.purpose);
            let comment = if comment.is_empty() {
                comment
            } else {
                format!("  // {comment}")
            };
            let [current, next] =
                ["reg", "next"].map(|suffix| self.frame.names.claim(&format!("{stem}_{suffix}")));
            let start = constant(
                &register
                    .columns
                    .iter()
                    .map(|column| column[0])
                    .collect::<Vec<_>>(),
            );
            lines.push(format!(
                "reg {}{current} = {start};{comment}",
                range(register.columns.len())
            ));
            self.registers.push(Register {
                current,
                next,
                start,
            });
        }
        lines.join("\n")
    }

    /// The outputs, and then the next values.
    fn targets(&self) -> Vec<Target> {
        let outputs = self.frame.words(true).zip(&self.design.outputs);
        let outputs = outputs.map(|(bus, &term)| Target {
            name: bus.name.clone(),
            term,
            is_output: true,
        });
        let next = self.registers.iter().zip(&self.design.next);
        outputs
            .chain(next.map(|(own, &term)| Target {
                name: own.next.clone(),
                term,
                is_output: false,
            }))
            .collect()
    }

    /// Every wire and every result, each after those that it reads. Results that nothing reads come last.
    fn logic(&mut self) -> String {
        let (targets, readers) = (self.targets(), self.design.readers());
        let (mut wires, mut outputs, mut next_values) = (Vec::new(), Vec::new(), Vec::new());
        for term in (0..readers.len()).filter(|&at| readers[at] > 0).map(Term) {
            let own: Vec<_> = targets
                .iter()
                .filter(|target| target.term == term)
                .collect();
            if let Some((name, comment)) = self.wire_for(term, readers[term.0], own.len()) {
                let name = self.frame.names.claim(&name);
                wires.extend((!comment.is_empty()).then(|| format!("\n// {comment}")));
                wires.push(self.statement(&self.declaration(&name, term), term));
                self.wires.insert(term, name);
            }
            let is_read =
                readers[term.0] > own.len() && !self.design.terms.nodes[term.0].operands.is_empty();
            for Target {
                name, is_output, ..
            } in own
            {
                let left = if *is_output {
                    format!("assign {name}")
                } else {
                    self.declaration(name, term)
                };
                let statement = self.statement(&left, term);
                if is_read && !self.wires.contains_key(&term) {
                    wires.push(format!("\n{statement}"));
                    self.wires.insert(term, name.clone());
                } else if *is_output {
                    outputs.push(statement);
                } else {
                    next_values.push(statement);
                }
            }
        }
        let mut groups = [wires, outputs, next_values]
            .map(|lines| lines.join("\n").trim().to_owned())
            .to_vec();
        groups.retain(|group| !group.is_empty());
        groups.join("\n\n")
    }

    fn declaration(&self, name: &str, term: Term) -> String {
        format!("wire {}{name}", range(self.design.terms.width(term)))
    }

    /// The name and the comment of a term that deserves a wire. `results` of its `readers` are outputs or next values.
    fn wire_for(
        &self,
        term: Term,
        readers: usize,
        results: usize,
    ) -> Option<(String, &'static str)> {
        if let Some((name, comment)) = self.design.terms.nodes[term.0]
            .meaning
            .filter(|_| readers > results)
        {
            return Some((name.to_owned(), comment));
        }
        let name = self
            .name_of_test(term)
            .or_else(|| self.name_of_index(term).filter(|_| results == 0))?;
        (readers > 1).then_some((name, ""))
    }

    /// Such as `any_grant_without_acknowledge`, for a test on a register and an input.
    fn name_of_test(&self, term: Term) -> Option<String> {
        let nodes = &self.design.terms.nodes;
        let operands = |term: Term, operator| {
            Some(&nodes[term.0].operands).filter(|_| nodes[term.0].operator == operator)
        };
        let name = |leaf: Term| match nodes[leaf.0].operator {
            Operator::Input(bus) => Some(stem(&self.inputs[bus].0)),
            Operator::Register(register) => Some(
                self.registers[register]
                    .current
                    .trim_end_matches("_reg")
                    .to_owned(),
            ),
            _ => None,
        };
        let pair = operands(operands(term, Operator::Any)?[0], Operator::And)?;
        let (link, second) = operands(pair[1], Operator::Not)
            .map_or(("with", pair[1]), |negated| ("without", negated[0]));
        Some(format!("any_{}_{link}_{}", name(pair[0])?, name(second)?))
    }

    /// Such as `winner_index`, for the number of a named word's one bit.
    fn name_of_index(&self, term: Term) -> Option<String> {
        let node = Some(&self.design.terms.nodes[term.0])
            .filter(|node| node.operator == Operator::Lookup)?;
        Some(format!(
            "{}_index",
            stem(self.wires.get(&node.operands[0])?)
        ))
    }

    fn clocked_block(&self, restarts: bool) -> String {
        if self.registers.is_empty() {
            return String::new();
        }
        let registers = || self.registers.iter();
        let updates: Vec<_> = registers()
            .map(|own| (own.current.as_str(), own.next.as_str()))
            .collect();
        let starts: Vec<_> = registers().map(|own| own.start.as_str()).collect();
        clocked_block(self.frame, &updates, restarts.then_some(&starts))
    }
}
