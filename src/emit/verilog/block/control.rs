//! A block's control, with the names of its conditions and selects.

use super::{Local, Writer, count};
use crate::emit::names;
use crate::emit::naming::NamedPart;
use crate::emit::styles::Logic;
use crate::emit::verilog::cases::{case_sections, is_constant};
use crate::emit::verilog::equations::equation_sections;
use crate::emit::verilog::frame::{Letters, Sections, Word};
use crate::emit::verilog::vectors::{expression, range};
use crate::emit::verilog::words::word_sections;
use crate::machine::registers::{Condition, End};
use crate::{Budget, Result};

impl Writer<'_> {
    pub(super) fn claim_conditions(
        &mut self,
        NamedPart { part, naming, .. }: &NamedPart,
    ) -> Vec<String> {
        let claim = |(condition, name): (&Condition, &String)| match *condition {
            Condition::Input(input) => self.frame.inputs[input].clone(),
            Condition::Expired | Condition::IsZero(_) => self.frame.names.claim(name),
        };
        part.conditions
            .iter()
            .zip(naming.control.inputs())
            .map(claim)
            .collect()
    }

    /// The expression for each output of the control, and the buses that some of them are joined to.
    pub(super) fn claim_controls(
        &mut self,
        NamedPart { part, naming, .. }: &NamedPart,
        joins_selects: bool,
    ) -> (Vec<String>, Vec<Word>) {
        let joined = if joins_selects {
            &naming.numbers[..]
        } else {
            &[]
        };
        let claim = |(at, name): (usize, &String)| match part.outputs.get(at) {
            Some(&port) => self.frame.outputs[port].clone(),
            None if joined.iter().any(|(_, bits)| bits.contains(&at)) => String::new(),
            None => self.frame.names.claim(name),
        };
        let mut controls: Vec<_> = naming
            .control
            .outputs()
            .iter()
            .enumerate()
            .map(claim)
            .collect();
        let mut buses = Vec::new();
        for (name, bits) in joined {
            let name = self.frame.names.claim(name);
            for (digit, &bit) in bits.iter().enumerate() {
                controls[bit] = format!("{name}[{digit}]");
            }
            buses.push(Word {
                name,
                is_output: true,
                bits: bits.clone(),
            });
        }
        (controls, buses)
    }

    pub(super) fn control(&mut self, local: &Local, logic: &Logic, budget: &Budget) -> Result<()> {
        if local.controls.is_empty() {
            return Ok(());
        }
        let mut letters = self.letters(local);
        let is_procedural = matches!((logic, &local.named.machine), (Logic::Cases(_), Some(machine)) if !is_constant(machine));
        let [declarations, copies] = self.declare_controls(local, &mut letters, is_procedural);
        self.frame.swap_letters(&mut letters);
        let own = self.control_sections(local, logic, budget)?;
        self.frame.swap_letters(&mut letters);

        let mut tests = Vec::new();
        for (at, &condition) in local
            .named
            .part
            .conditions
            .iter()
            .enumerate()
            .filter(|&(at, _)| own.reads_input[at])
        {
            tests.extend(
                self.test(local, condition)
                    .map(|test| format!("wire {} = {test};", local.conditions[at])),
            );
        }
        self.all.texts.extend(
            [
                vec![tests.join("\n"), declarations],
                own.texts,
                vec![copies],
            ]
            .concat(),
        );
        self.all.reads_clock |= own.reads_clock;
        self.all.reads_reset |= own.reads_reset;
        self.all.role = self.all.role.take().or(own.role);
        Ok(())
    }

    /// The declarations of the selects. The ports are wires, so procedural logic sets copies of them, and the second text
    /// connects those.
    fn declare_controls(
        &mut self,
        local: &Local,
        letters: &mut Letters,
        is_procedural: bool,
    ) -> [String; 2] {
        let kind = if is_procedural { "reg" } else { "wire" };
        let (mut declarations, mut copies) = (Vec::new(), Vec::new());
        for word in letters.words.iter_mut().filter(|word| word.is_output) {
            let is_port = word.bits[0] < local.named.part.outputs.len();
            if is_port && is_procedural {
                let copy = self
                    .frame
                    .names
                    .claim(&format!("{}_value", names::word(&word.name)));
                copies.push(format!("assign {} = {copy};", word.name));
                word.name = copy;
            }
            if !is_port || is_procedural {
                declarations.push(format!("{kind} {}{};", range(word.bits.len()), word.name));
            }
        }
        [declarations, copies].map(|lines| lines.join("\n"))
    }

    /// The frame must have the control's letters.
    fn control_sections(
        &mut self,
        local: &Local,
        logic: &Logic,
        budget: &Budget,
    ) -> Result<Sections> {
        let (
            NamedPart {
                part,
                naming,
                machine,
            },
            frame,
        ) = (local.named, &mut self.frame);
        let selects = local.controls.len() - part.outputs.len();
        Ok(match (logic, machine) {
            (Logic::Words(design), _) => word_sections(frame, design),
            (Logic::Equations(design), _) => {
                equation_sections(frame, design, &naming.control, machine.as_ref(), selects)
            }
            (Logic::Cases(codes), Some(machine)) => case_sections(frame, machine, codes, budget)?.1,
            (Logic::Cases(_), None) => {
                return Err(crate::Error::internal("flags have no states for a case"));
            }
        })
    }

    /// The control's letters. A port stays a word if the control has all its bits.
    pub(super) fn letters(&self, local: &Local) -> Letters {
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
}
