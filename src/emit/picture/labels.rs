//! The words on a diagram: conditions, outputs, and notes for what is too long to stand beside an arrow.

use std::collections::BTreeMap;

use super::Subject;
use crate::emit::rules;
use crate::signal::{Cube, Interner, buses, cover};
use crate::{Letter, Mealy, Transition};

/// A guard with more cubes gets a note.
const CUBES_PER_LABEL: usize = 4;
/// So does a longer condition or action.
const LONGEST_TEXT: usize = 36;

pub struct Labels {
    /// For each state, what its outputs are whatever the inputs. Empty unless that holds in all states.
    pub states: Vec<Vec<String>>,
    /// The lines on the arrow between each pair of states.
    pub arrows: BTreeMap<(usize, usize), Vec<String>>,
    /// The texts that `(1)`, `(2)` and so on stand for.
    pub notes: Interner<String>,
}

impl Labels {
    pub fn new(subject: &Subject) -> Self {
        let states = subject.machine.states();
        let is_steady =
            |own: &Vec<Transition>| own.iter().all(|other| other.output == own[0].output);
        let is_moore = states.iter().all(is_steady);
        let mut labels = Labels {
            states: Vec::new(),
            arrows: BTreeMap::new(),
            notes: Interner::default(),
        };
        for (state, transitions) in states.iter().enumerate() {
            let in_state = if is_moore {
                labels.outputs(subject, &transitions[0].output)
            } else {
                Vec::new()
            };
            labels.states.push(in_state);
            for transition in transitions {
                let mut lines = labels.conditions(subject.machine, transition);
                if !is_moore {
                    lines = with_outputs(lines, labels.outputs(subject, &transition.output));
                }
                labels
                    .arrows
                    .entry((state, transition.next))
                    .or_default()
                    .extend(lines);
            }
        }
        labels
    }

    /// The lines that go with the picture: how to read it, and the notes.
    pub fn captions(&self, &Subject { machine, actions }: &Subject) -> Vec<String> {
        let (inputs, outputs) = (machine.ports().inputs(), machine.ports().outputs());
        let titles = |names| Vec::from_iter(buses(names).into_iter().map(|bus| bus.name)).join(" ");
        let mut legend = vec![match has_bus(inputs) {
            true => format!("Conditions: {} (- is either value).", titles(inputs)),
            false => String::new(),
        }];
        let place = if self.states.iter().all(Vec::is_empty) {
            "After /"
        } else {
            "In states"
        };
        legend.push(match (actions, has_bus(outputs)) {
            (Some(_), _) => format!("{place}: actions."),
            (None, true) => format!("{place}: {}.", titles(outputs)),
            (None, false) => format!("{place}: the outputs that are high."),
        });
        let notes = self
            .notes
            .iter()
            .zip(1..)
            .map(|(note, number)| format!("({number}) {note}"));
        std::iter::once(legend.join(" ").trim_start().to_owned())
            .chain(notes)
            .collect()
    }

    fn fitted(&mut self, text: String) -> String {
        match text.chars().count() > LONGEST_TEXT {
            true => self.note(text),
            false => text,
        }
    }

    fn note(&mut self, text: String) -> String {
        format!("({})", self.notes.insert_full(text).0 + 1)
    }

    /// One line for each cube of the guard: a pattern such as `--10` if there are buses, and else such as `ack && !last`.
    fn conditions(&mut self, machine: &Mealy, transition: &Transition) -> Vec<String> {
        let (ports, guard) = (machine.ports(), transition.guard.bdd());
        let Some(cubes) = cover(guard, &guard.not(), CUBES_PER_LABEL) else {
            return vec![self.note(rules::exact_condition(guard, ports.inputs()))];
        };
        let pattern = |cube: &Cube| {
            let digit = |bit: usize| match cube.iter().find(|(own, _)| *own == bit) {
                Some((_, true)) => '1',
                Some((_, false)) => '0',
                None => '-',
            };
            let digits = |bus| String::from_iter(ports.left_to_right(&bus).into_iter().map(digit));
            Vec::from_iter(buses(ports.inputs()).into_iter().map(digits)).join(" ")
        };
        let text = |cube: &Cube| match has_bus(ports.inputs()) {
            true => pattern(cube),
            false if cube.is_empty() => "always".to_owned(),
            false => rules::sum_of_products(std::slice::from_ref(cube), ports.inputs()),
        };
        cubes.iter().map(|cube| self.fitted(text(cube))).collect()
    }

    fn outputs(&mut self, &Subject { machine, actions }: &Subject, output: &Letter) -> Vec<String> {
        let names = machine.ports().outputs();
        let texts = match actions {
            Some(actions) => actions(output),
            None if has_bus(names) => vec![machine.ports().output_cells(output).join(" ")],
            None => output.ones().map(|bit| names[bit].clone()).collect(),
        };
        texts.into_iter().map(|text| self.fitted(text)).collect()
    }
}

fn has_bus(names: &[String]) -> bool {
    buses(names).len() < names.len()
}

/// Short outputs follow the last condition on its line, and others get lines of their own.
fn with_outputs(mut lines: Vec<String>, outputs: Vec<String>) -> Vec<String> {
    let (joined, last) = (outputs.join(", "), lines.len() - 1);
    lines[..last].iter_mut().for_each(|line| *line += " or");
    if joined.chars().count() + lines[last].chars().count() > LONGEST_TEXT {
        lines[last] += " /";
        lines.extend(outputs.iter().map(|output| format!("  {output}")));
    } else if !joined.is_empty() {
        lines[last] += &format!(" / {joined}");
    }
    lines
}
