//! The clear style: one `case` branch for each state, with an if-else chain in it.

use super::frame::{Body, Frame, Sections};
use super::header;
use super::state::Register;
use crate::emit::logic::Codes;
use crate::emit::rules::{Condition, chain, sum_of_products};
use crate::machine::Module;
use crate::signal::bdd;
use crate::{Budget, Mealy, Result, Transition};

pub fn cases(machine: &Mealy, module: &Module, codes: &Codes, budget: &Budget) -> Result<String> {
    let mut frame = Frame::new(machine.ports(), module);
    let (output_kind, sections) = case_sections(&mut frame, machine, codes, budget)?;
    let summary = &header::of_machine(&frame, machine, None);
    Ok(frame.file(Body {
        summary,
        output_kind,
        sections,
    }))
}

/// Also gives what the outputs must be declared as: `wire` or `reg`.
pub fn case_sections(
    frame: &mut Frame,
    machine: &Mealy,
    codes: &Codes,
    budget: &Budget,
) -> Result<(&'static str, Sections)> {
    let register = Register::new(frame, Some(machine));
    let mut writer = Writer {
        is_read: vec![false; frame.inputs.len()],
        frame,
        register,
        helpers: Vec::new(),
    };
    let mut branches = Vec::new();
    for (state, transitions) in machine.states().iter().enumerate() {
        budget.check()?;
        branches.push(writer.branch(state, transitions));
    }
    let Writer {
        frame,
        register,
        helpers,
        is_read,
    } = writer;
    let has_state = codes.width > 0;
    let finish = |texts| Sections {
        texts,
        reads_input: is_read,
        reads_clock: has_state,
        reads_reset: has_state && register.is_reset(),
        role: None,
    };
    if !has_state && machine.states()[0].len() == 1 {
        // A block that reads nothing would never run.
        let constants = frame.words(true).map(|word| {
            format!(
                "assign {} = {};",
                word.name,
                word.constant(&machine.states()[0][0].output)
            )
        });
        let body = vec![constants.collect::<Vec<_>>().join("\n")];
        return Ok(("wire", finish(body)));
    }
    let mut block: Vec<_> = has_state
        .then(|| format!("{} = {};", register.next, register.current))
        .into_iter()
        .collect();
    block.extend(
        frame
            .words(true)
            .map(|word| format!("{} = {}'b0;", word.name, word.bits.len())),
    );
    block.push(String::new());
    let mut body = Vec::new();
    if has_state {
        block.push(format!("case ({})", register.current));
        for (name, lines) in register.states.iter().zip(branches) {
            block.extend(indent(
                [
                    vec![format!("{name}: begin")],
                    indent(lines),
                    vec!["end".to_owned()],
                ]
                .concat(),
            ));
        }
        block.extend([
            format!("    default: {} = {};", register.next, register.states[0]),
            "endcase".to_owned(),
        ]);
        body.push(format!(
            "{}\nreg [{}:0] {};",
            register.declare(frame, codes, Some(machine)),
            codes.width - 1,
            register.next
        ));
    } else {
        block.extend(branches.concat());
    }
    body.extend([
        helpers.join("\n"),
        format!("always @* begin\n{}\nend", indent(block).join("\n")),
    ]);
    body.extend(has_state.then(|| register.clocked_block(frame)));
    Ok(("reg", finish(body)))
}

fn indent(lines: Vec<String>) -> Vec<String> {
    lines
        .into_iter()
        .map(|line| {
            if line.is_empty() {
                line
            } else {
                format!("    {line}")
            }
        })
        .collect()
}

struct Writer<'a, 'b> {
    frame: &'a mut Frame<'b>,
    register: Register,
    /// Wires for the guards that are too large to spell out.
    helpers: Vec<String>,
    is_read: Vec<bool>,
}

impl Writer<'_, '_> {
    fn branch(&mut self, state: usize, transitions: &[Transition]) -> Vec<String> {
        // What all branches do stands once, ahead of them.
        let all: Vec<_> = transitions
            .iter()
            .map(|own| self.actions(state, own))
            .collect();
        let mut lines = all[0].clone();
        lines.retain(|action| all.iter().all(|own| own.contains(action)));
        let shared = lines.clone();
        for (position, (condition, transition)) in chain(transitions).into_iter().enumerate() {
            let mut actions = self.actions(state, transition);
            actions.retain(|action| !shared.contains(action));
            match (self.condition(state, condition), position) {
                (None, 0) => return shared,
                (None, _) if actions.is_empty() => {}
                (None, _) => lines.push("end else begin".to_owned()),
                (Some(test), 0) => lines.push(format!("if ({test}) begin")),
                (Some(test), _) => lines.push(format!("end else if ({test}) begin")),
            }
            let is_silent = actions.is_empty() && position + 1 < transitions.len();
            lines.extend(indent(if is_silent {
                vec!["// Nothing else happens.".to_owned()]
            } else {
                actions
            }));
        }
        lines.push("end".to_owned());
        lines
    }

    fn actions(&self, state: usize, Transition { output, next, .. }: &Transition) -> Vec<String> {
        let raised = self
            .frame
            .words(true)
            .filter(|word| word.bits.iter().any(|&bit| output.bit(bit)));
        let moves = (*next != state)
            .then(|| format!("{} = {};", self.register.next, self.register.states[*next]));
        raised
            .map(|word| format!("{} = {};", word.name, word.constant(output)))
            .chain(moves)
            .collect()
    }

    fn condition(&mut self, state: usize, condition: Condition) -> Option<String> {
        match condition {
            Condition::Otherwise => None,
            Condition::Cubes(cubes) => {
                cubes
                    .iter()
                    .flatten()
                    .for_each(|&(bit, _)| self.is_read[bit] = true);
                Some(sum_of_products(&cubes, &self.frame.inputs))
            }
            Condition::Diagram(function) => Some(bdd::fold(
                &function,
                ["1'b0".to_owned(), "1'b1".to_owned()],
                |bit, low, high| {
                    let name = self
                        .frame
                        .names
                        .claim(&format!("s{state}_guard{}", self.helpers.len()));
                    self.helpers.push(format!(
                        "wire {name} = {} ? {high} : {low};",
                        self.frame.inputs[bit]
                    ));
                    self.is_read[bit] = true;
                    name
                },
            )),
        }
    }
}
