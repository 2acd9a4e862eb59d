//! A block: for each part, its registers, its control in either style, its multiplexers and its timer.

use super::cases::case_sections;
use super::equations::equation_sections;
use super::frame::{Body, Frame, Letters, Sections, Word};
use super::header;
use super::state::clocked_block;
use super::vectors::{Bit, Wire, expression, part_select, range};
use super::words::{buses_of, word_sections};
use crate::emit::logic::words::Buses;
use crate::emit::registers::NamedPart;
use crate::emit::registers::naming::gate_of;
use crate::emit::styles::Logic;
use crate::machine::Effect;
use crate::machine::registers::{
    Action, Block, Choice, Condition, End, Origin, Route, Sink, Source, Timer,
};
use crate::{Budget, Result};

/// A multiplexer that does not fit on a line of this length gets one line for each choice.
const LINE: usize = 90;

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
        let gated = self.gated_buses(&local);
        for route in &named.part.routes {
            let text = self.route(&local, route, &gated);
            self.all.texts.push(text);
        }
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
        let condition = |(condition, name): (&Condition, &String)| match *condition {
            Condition::Input(input) => self.frame.inputs[input].clone(),
            Condition::Expired | Condition::IsZero(_) => names.claim(name),
        };
        let conditions = part
            .conditions
            .iter()
            .zip(naming.control.inputs())
            .map(condition)
            .collect();
        let is_joined =
            |at| joins_selects && naming.numbers.iter().any(|(_, bits)| bits.contains(&at));
        let control = |(at, name): (usize, &String)| match part.outputs.get(at) {
            Some(&port) => self.frame.outputs[port].clone(),
            None if is_joined(at) => String::new(),
            None => names.claim(name),
        };
        let mut controls: Vec<_> = naming
            .control
            .outputs()
            .iter()
            .enumerate()
            .map(control)
            .collect();
        let mut numbers = Vec::new();
        for (name, bits) in naming.numbers.iter().filter(|_| joins_selects) {
            let name = names.claim(name);
            for (digit, &bit) in bits.iter().enumerate() {
                controls[bit] = format!("{name}[{digit}]");
            }
            numbers.push(Word {
                name,
                is_output: true,
                bits: bits.clone(),
            });
        }
        Local {
            numbers,
            named,
            words,
            timer,
            conditions,
            controls,
        }
    }

    fn control(&mut self, local: &Local, logic: &Logic, budget: &Budget) -> Result<()> {
        let NamedPart {
            part,
            naming,
            machine,
        } = local.named;
        if local.controls.is_empty() {
            return Ok(());
        }
        let mut letters = self.letters(local);
        let (mut declarations, mut copies) = (Vec::new(), Vec::new());
        let kind = match (logic, machine) {
            (Logic::Cases(codes), Some(machine))
                if codes.width > 0 || machine.states()[0].len() > 1 =>
            {
                "reg"
            }
            _ => "wire",
        };
        for word in letters.words.iter_mut().filter(|word| word.is_output) {
            let is_port = word.bits[0] < part.outputs.len();
            // The ports are wires, so a `case` sets copies of them.
            if is_port && kind == "reg" {
                let copy = self
                    .frame
                    .names
                    .claim(&format!("{}_value", super::names::word(&word.name)));
                copies.push(format!(
                    "assign {} = {copy};",
                    std::mem::replace(&mut word.name, copy.clone())
                ));
            }
            if !is_port || kind == "reg" {
                declarations.push(format!("{kind} {}{};", range(word.bits.len()), word.name));
            }
        }

        self.frame.swap_letters(&mut letters);
        let own = match (logic, machine) {
            (Logic::Words(design), _) => word_sections(&mut self.frame, design),
            (Logic::Equations(design), _) => equation_sections(
                &mut self.frame,
                design,
                &naming.control,
                machine.as_ref(),
                local.controls.len() - part.outputs.len(),
            ),
            (Logic::Cases(codes), Some(machine)) => {
                case_sections(&mut self.frame, machine, codes, budget)?.1
            }
            (Logic::Cases(_), None) => Sections::default(),
        };
        self.frame.swap_letters(&mut letters);

        let read = part
            .conditions
            .iter()
            .zip(&local.conditions)
            .zip(&own.reads_input);
        let tests: Vec<_> = read
            .filter(|(_, is_read)| **is_read)
            .filter_map(|((&condition, name), _)| {
                Some(format!("wire {name} = {};", self.test(local, condition)?))
            })
            .collect();
        self.all
            .texts
            .extend([tests.join("\n"), declarations.join("\n")]);
        self.all
            .texts
            .extend(own.texts.into_iter().chain([copies.join("\n")]));
        self.all.reads_clock |= own.reads_clock;
        self.all.reads_reset |= own.reads_reset;
        self.all.role = self.all.role.take().or(own.role);
        Ok(())
    }

    /// The control's letters. A port stays a word if the control has all its bits.
    fn letters(&self, local: &Local) -> Letters {
        let part = local.named.part;
        let inputs = part.conditions.iter().map(|condition| match *condition {
            Condition::Input(input) => Some(input),
            Condition::Expired | Condition::IsZero(_) => None,
        });
        let outputs = (0..local.controls.len()).map(|at| part.outputs.get(at).copied());
        let sides = [
            (false, Vec::from_iter(inputs), &local.conditions),
            (true, Vec::from_iter(outputs), &local.controls),
        ];
        let mut words: Vec<Word> = Vec::new();
        for (is_output, ports, names) in sides {
            let mut is_in_word = vec![false; ports.len()];
            for word in self.frame.words(is_output) {
                let position = |&bit: &usize| ports.iter().position(|&port| port == Some(bit));
                if let Some(bits) = word.bits.iter().map(position).collect::<Option<Vec<_>>>() {
                    bits.iter().for_each(|&bit| is_in_word[bit] = true);
                    words.push(Word {
                        name: word.name.clone(),
                        is_output,
                        bits,
                    });
                }
            }
            for number in local.numbers.iter().filter(|_| is_output) {
                number.bits.iter().for_each(|&bit| is_in_word[bit] = true);
                words.push(number.clone());
            }
            let is_pulse = |bit: usize| {
                !is_output && ports[bit].is_some() && ports[bit] == self.frame.pulse_bit()
            };
            let single = (0..ports.len()).filter(|&bit| !is_in_word[bit] && !is_pulse(bit));
            words.extend(single.map(|bit| Word {
                name: names[bit].clone(),
                is_output,
                bits: vec![bit],
            }));
        }
        Letters {
            inputs: local.conditions.clone(),
            outputs: local.controls.clone(),
            words,
        }
    }

    /// Notes the inputs that a condition reads. Gives its expression, unless it is an input itself.
    fn test(&mut self, local: &Local, condition: Condition) -> Option<String> {
        if let Condition::Input(input) = condition {
            self.all.reads_input[input] = true;
        }
        let (timer, register) = local.named.part.timer.as_ref().zip(local.timer.as_ref())?;
        let (name, width) = (&register.current, timer.width);
        Some(match (condition, timer.end) {
            (Condition::Input(_), _) => return None,
            (Condition::IsZero(field), _) => {
                timer.fields[field]
                    .iter()
                    .for_each(|&input| self.all.reads_input[input] = true);
                format!(
                    "{} == {}",
                    expression(&self.field(timer, field)),
                    count(timer.fields[field].len(), 0)
                )
            }
            (Condition::Expired, End::At(end)) => format!("{name} == {}", count(width, end)),
            (Condition::Expired, End::AtMost(end)) => {
                let is = |value| format!("{name} == {}", count(width, value));
                Vec::from_iter((0..=end).map(is)).join(" || ")
            }
        })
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

    /// Writes each output bus whose bits pass under one bus of selects, and gives the bits of all those.
    fn gated_buses(&mut self, local: &Local) -> Vec<usize> {
        let (mut lines, mut written) = (Vec::new(), Vec::new());
        for word in self.frame.words(true) {
            let gates = word.bits.iter().map(|&bit| gate_of(local.named.part, bit));
            let (selects, sources): (Vec<_>, Vec<_>) = gates.flatten().unzip();
            let is_whole =
                |number: &&Word| number.bits == selects && selects.len() == word.bits.len();
            if let Some(number) = local.numbers.iter().find(is_whole) {
                let sources: Vec<_> = sources
                    .iter()
                    .map(|source| self.source(local, source))
                    .collect();
                lines.push(format!(
                    "assign {} = {} & {};",
                    word.name,
                    number.name,
                    expression(&sources)
                ));
                written.extend(&word.bits);
            }
        }
        self.all.texts.push(lines.join("\n"));
        written
    }

    fn source(
        &self,
        local: &Local,
        &Source {
            origin,
            is_inverted,
        }: &Source,
    ) -> Bit {
        let wire = match origin {
            Origin::Zero => return Bit::Constant(is_inverted),
            Origin::Input(input) => self.inputs[input].clone(),
            Origin::Register(bit) => local.stored(bit, |word| &word.current),
        };
        Bit::Wire { wire, is_inverted }
    }

    /// One assignment for each word that the route leads to, apart from the outputs that are `written` already.
    fn route(&mut self, local: &Local, route: &Route, written: &[usize]) -> String {
        for source in route
            .choice
            .cases()
            .into_iter()
            .flat_map(|(_, sources)| sources)
        {
            if let Origin::Input(input) = source.origin {
                self.all.reads_input[input] = true;
            }
        }
        let target = |(at, sink): (usize, &Sink)| match *sink {
            Sink::Output(port) => (self.outputs[port].clone(), at),
            Sink::Register(bit) => (local.stored(bit, |word| &word.next), at),
        };
        let is_open = |(_, sink): &(usize, &Sink)| !matches!(sink, Sink::Output(port) if written.contains(port));
        let mut targets: Vec<_> = route
            .sinks
            .iter()
            .enumerate()
            .filter(is_open)
            .map(target)
            .collect();
        targets.sort_by(|a, b| (&a.0.vector, a.0.position).cmp(&(&b.0.vector, b.0.position)));
        let assign = |word: &[(Wire, usize)]| {
            let name = part_select(&Vec::from_iter(word.iter().map(|(wire, _)| wire)));
            let target = match route.sinks[0] {
                Sink::Output(_) => format!("assign {name}"),
                Sink::Register(_) => format!("wire {}{name}", range(word.len())),
            };
            let value = |sources: &Vec<Source>| {
                expression(&Vec::from_iter(
                    word.iter().map(|&(_, at)| self.source(local, &sources[at])),
                ))
            };
            assignment(&target, &route.choice.map(&value), &local.controls)
        };
        Vec::from_iter(
            targets
                .chunk_by(|a, b| a.0.is_followed_by(&b.0))
                .map(assign),
        )
        .join("\n")
    }
}

fn count(width: usize, value: u64) -> String {
    format!("{width}'d{value}")
}

fn assignment(target: &str, value: &Choice<String>, selects: &[String]) -> String {
    let line = format!("{target} = {};", in_one_line(value, selects));
    if line.len() <= LINE || matches!(value, Choice::Take(_)) {
        return line;
    }
    format!("{target} =\n    {};", in_lines(value, selects, "    "))
}

fn in_one_line(choice: &Choice<String>, selects: &[String]) -> String {
    let operand = |choice: &Choice<String>| match choice {
        Choice::Take(text) => text.clone(),
        Choice::Select { .. } => format!("({})", in_one_line(choice, selects)),
    };
    match choice {
        Choice::Take(text) => text.clone(),
        Choice::Select { by, low, high } => {
            format!("{} ? {} : {}", selects[*by], operand(high), operand(low))
        }
    }
}

fn in_lines(choice: &Choice<String>, selects: &[String], indent: &str) -> String {
    let line = in_one_line(choice, selects);
    match choice {
        Choice::Select { by, low, high } if indent.len() + line.len() > LINE => {
            let deeper = format!("{indent}    ");
            let [high, low] = [high, low].map(|branch| match **branch {
                Choice::Take(_) => in_one_line(branch, selects),
                Choice::Select { .. } => format!("({})", in_lines(branch, selects, &deeper)),
            });
            format!("{}\n{deeper}? {high}\n{deeper}: {low}", selects[*by])
        }
        _ => line,
    }
}
