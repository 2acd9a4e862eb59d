//! The clear style: one `case` branch for each state, with an if-else chain in it.

use super::frame::{Body, Frame, Sections};
use super::header;
use super::state::Register;
use crate::emit::logic::Codes;
use crate::emit::rules::{Condition, chain, chain_in_order, sum_of_products};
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
    let (has_state, is_constant) = (codes.width > 0, is_constant(machine));
    let texts = if is_constant {
        vec![writer.constants(&machine.states()[0][0])]
    } else if has_state {
        let Writer {
            frame, register, ..
        } = &writer;
        vec![
            register.declare_for_block(frame, codes, machine),
            writer.helpers.join("\n"),
            writer.block(true, writer.case(branches)),
            register.clocked_block(frame),
        ]
    } else {
        vec![
            writer.helpers.join("\n"),
            writer.block(false, branches.concat()),
        ]
    };
    let sections = Sections {
        texts,
        reads_clock: has_state,
        reads_reset: has_state && writer.register.is_reset(),
        reads_input: writer.is_read,
        role: None,
    };
    Ok((if is_constant { "wire" } else { "reg" }, sections))
}

/// A block that reads nothing would never run, so the outputs of such a machine are wires.
pub fn is_constant(machine: &Mealy) -> bool {
    matches!(machine.states(), [only] if only.len() == 1)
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
    fn constants(&self, only: &Transition) -> String {
        let words = self.frame.words(true);
        Vec::from_iter(
            words.map(|word| format!("assign {} = {};", word.name, word.constant(&only.output))),
        )
        .join("\n")
    }

    /// The combinational block: the defaults, and then the statements.
    fn block(&self, has_state: bool, statements: Vec<String>) -> String {
        let Register { next, current, .. } = &self.register;
        let mut lines = Vec::from_iter(has_state.then(|| format!("{next} = {current};")));
        lines.extend(
            self.frame
                .words(true)
                .map(|word| format!("{} = {}'b0;", word.name, word.bits.len())),
        );
        lines.push(String::new());
        lines.extend(statements);
        format!("always @* begin\n{}\nend", indent(lines).join("\n"))
    }

    fn case(&self, branches: Vec<Vec<String>>) -> Vec<String> {
        let Register {
            next,
            current,
            states,
            ..
        } = &self.register;
        let mut items = Vec::new();
        for (name, lines) in states.iter().zip(branches) {
            items.push(format!("{name}: begin"));
            items.extend(indent(lines));
            items.push("end".to_owned());
        }
        items.push(format!("default: {next} = {};", states[0]));
        [
            vec![format!("case ({current})")],
            indent(items),
            vec!["endcase".to_owned()],
        ]
        .concat()
    }

    fn branch(&mut self, state: usize, transitions: &[Transition]) -> Vec<String> {
        // What all branches do stands once, ahead of them.
        let all: Vec<_> = transitions
            .iter()
            .map(|own| self.actions(state, own))
            .collect();
        let mut lines = all[0].clone();
        lines.retain(|action| all.iter().all(|own| own.contains(action)));
        let shared = lines.clone();
        let mut links = chain(transitions);
        // An `if` with nothing in it turns round, and then needs no `else`.
        if let [(_, idle), (_, busy)] = links[..]
            && self.actions(state, idle) == shared
        {
            links = chain_in_order(vec![busy, idle]);
        }
        for (position, (condition, transition)) in links.into_iter().enumerate() {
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
