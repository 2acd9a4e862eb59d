//! A block: for each part, its registers, its control in either style, its multiplexers and its timer.

mod control;
mod routes;

use routes::assignment;

use super::frame::{Body, Frame, Sections, Word};
use super::header;
use super::state::clocked_block;
use super::vectors::{Bit, Wire, expression, range};
use super::words::buses_of;
use crate::emit::logic::words::Buses;
use crate::emit::naming::NamedPart;
use crate::emit::styles::Logic;
use crate::machine::Effect;
use crate::machine::registers::{Action, Block, Timer};
use crate::{Budget, Result};

pub fn block(
    block: &Block,
    parts: &[NamedPart],
    logic: &[Logic],
    budget: &Budget,
) -> Result<String> {
    let mut writer = Writer::new(block);
    for (part, logic) in parts.iter().zip(logic) {
        writer.part(part, logic, budget)?;
    }
    let Writer { frame, all, .. } = writer;
    let purpose = header::purpose(&frame, all.role.as_deref());
    Ok(frame.file(Body {
        summary: &format!("{purpose}\n// {}", summary(block)),
        output_kind: "wire",
        sections: all,
    }))
}

/// The buses of a part's control, if that is written on whole buses.
pub fn control_buses(block: &Block, named: &NamedPart) -> Buses {
    let mut writer = Writer::new(block);
    let local = writer.claim(named, true);
    buses_of(&Vec::from_iter(&writer.letters(&local).words))
}

fn summary(block: &Block) -> String {
    let reset = match block.module.effect() {
        Effect::Synchronous => "The reset is synchronous.",
        Effect::Asynchronous => "The reset is asynchronous.",
        Effect::Irregular => "The logic reads the reset as an input.",
        Effect::Ignored => "There is no reset.",
    };
    format!("Learned by s4: {block}. {reset}")
}

/// The wire of each input bit, or of each output bit.
fn wires(frame: &Frame, is_output: bool) -> Vec<Wire> {
    let texts = if is_output {
        &frame.outputs
    } else {
        &frame.inputs
    };
    let mut wires: Vec<_> = texts
        .iter()
        .map(|text| Wire::of_vector(text, 1, 0))
        .collect();
    for word in frame.words(is_output) {
        for (position, &bit) in word.bits.iter().enumerate() {
            (wires[bit].vector, wires[bit].width, wires[bit].position) =
                (word.name.clone(), word.bits.len(), position);
        }
    }
    wires
}

struct Writer<'a> {
    frame: Frame<'a>,
    inputs: Vec<Wire>,
    outputs: Vec<Wire>,
    all: Sections,
}

/// The identifiers of a word-wide register.
struct Register {
    current: String,
    next: String,
    width: usize,
    start: String,
}

/// The identifiers of one part.
struct Local<'a> {
    named: &'a NamedPart<'a>,
    words: Vec<Register>,
    timer: Option<Register>,
    conditions: Vec<String>,
    /// The outputs of the control.
    controls: Vec<String>,
    /// The selects that are written as one number.
    numbers: Vec<Word>,
}

impl Local<'_> {
    /// The wire of a stored bit, in the identifier of its word that `pick` gives.
    fn stored(&self, bit: usize, pick: fn(&Register) -> &String) -> Wire {
        let (word, position) = self.named.naming.places[bit];
        Wire::of_vector(pick(&self.words[word]), self.words[word].width, position)
    }
}

impl<'b> Writer<'b> {
    fn new(block: &'b Block) -> Self {
        let frame = Frame::new(&block.machine.ports, &block.module);
        Writer {
            inputs: wires(&frame, false),
            outputs: wires(&frame, true),
            all: Sections {
                reads_input: vec![false; frame.inputs.len()],
                ..Sections::default()
            },
            frame,
        }
    }

    fn part(&mut self, named: &NamedPart, logic: &Logic, budget: &Budget) -> Result<()> {
        let local = self.claim(named, matches!(logic, Logic::Words(_)));
        let registers: Vec<_> = local.words.iter().chain(&local.timer).collect();
        let declare =
            |own: &&Register| format!("reg {}{} = {};", range(own.width), own.current, own.start);
        self.all
            .texts
            .push(registers.iter().map(declare).collect::<Vec<_>>().join("\n"));
        self.control(&local, logic, budget)?;
        self.routes(&local);
        if let Some((timer, register)) = named.part.timer.as_ref().zip(local.timer.as_ref()) {
            let value = timer
                .action
                .map(&|action| self.count_after(timer, register, *action));
            for (_, action) in timer.action.cases() {
                if let Action::LoadField { field, .. } = action {
                    timer.fields[*field]
                        .iter()
                        .for_each(|&input| self.all.reads_input[input] = true);
                }
            }
            let target = format!("wire {}{}", range(timer.width), register.next);
            self.all
                .texts
                .push(assignment(&target, &value, &local.controls));
        }
        if !registers.is_empty() {
            let restarts = matches!(
                self.frame.module.effect(),
                Effect::Synchronous | Effect::Asynchronous
            );
            let updates: Vec<_> = registers
                .iter()
                .map(|own| (own.current.as_str(), own.next.as_str()))
                .collect();
            let starts: Vec<_> = registers.iter().map(|own| own.start.as_str()).collect();
            self.all.texts.push(clocked_block(
                &self.frame,
                &updates,
                restarts.then_some(&starts),
            ));
            self.all.reads_clock = true;
            self.all.reads_reset |= restarts;
        }
        Ok(())
    }

    fn claim<'a>(&mut self, named: &'a NamedPart, joins_selects: bool) -> Local<'a> {
        let (NamedPart { part, naming, .. }, names) = (named, &mut self.frame.names);
        let mut register = |name: &str, width, start| Register {
            current: names.claim(&format!("{name}_reg")),
            next: names.claim(&format!("{name}_next")),
            width,
            start,
        };
        let mut words = Vec::new();
        for word in &naming.words {
            let start: Vec<_> = word
                .bits
                .iter()
                .map(|&bit| Bit::Constant(part.stored[bit].start))
                .collect();
            words.push(register(&word.name, word.bits.len(), expression(&start)));
        }
        let timer = (part.timer.as_ref())
            .map(|timer| register(&naming.timer, timer.width, count(timer.width, timer.start)));
        let conditions = self.claim_conditions(named);
        let (controls, numbers) = self.claim_controls(named, joins_selects);
        Local {
            numbers,
            named,
            words,
            timer,
            conditions,
            controls,
        }
    }

    fn field(&self, timer: &Timer, field: usize) -> Vec<Bit> {
        let bit = |&input: &usize| Bit::Wire {
            wire: self.inputs[input].clone(),
            is_inverted: false,
        };
        timer.fields[field].iter().map(bit).collect()
    }

    fn count_after(&self, timer: &Timer, register: &Register, action: Action) -> String {
        match action {
            Action::Keep => register.current.clone(),
            Action::Decrement => format!("{} - {}", register.current, count(timer.width, 1)),
            Action::Load(value) => count(timer.width, value),
            Action::LoadField { field, plus } => {
                let mut bits = self.field(timer, field);
                bits.resize(timer.width, Bit::Constant(false));
                match plus {
                    0 => expression(&bits),
                    _ => format!("{} + {}", expression(&bits), count(timer.width, plus)),
                }
            }
        }
    }
}

fn count(width: usize, value: u64) -> String {
    format!("{width}'d{value}")
}
