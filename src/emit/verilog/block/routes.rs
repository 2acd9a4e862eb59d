//! A block's multiplexers.

use super::{Local, Writer};
use crate::emit::naming::gate_of;
use crate::emit::verilog::frame::Word;
use crate::emit::verilog::vectors::{Bit, Wire, expression, part_select, range};
use crate::machine::registers::{Choice, Origin, Route, Sink, Source};

/// A multiplexer that does not fit on a line of this length gets one line for each choice.
const LINE: usize = 90;

impl Writer<'_> {
    /// Writes each output bus whose bits pass under one bus of selects, and gives the bits of all those.
    pub(super) fn gated_buses(&mut self, local: &Local) -> Vec<usize> {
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
    pub(super) fn route(&mut self, local: &Local, route: &Route, written: &[usize]) -> String {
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

pub fn assignment(target: &str, value: &Choice<String>, selects: &[String]) -> String {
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
