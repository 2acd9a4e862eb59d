//! A block's multiplexers.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::{Local, Writer};
use crate::emit::naming::gate_of;
use crate::emit::verilog::frame::Word;
use crate::emit::verilog::vectors::{Bit, Wire, expression, part_select, range};
use crate::machine::registers::{Choice, ClientRegister, Origin, Route, Sink, Source};

/// A multiplexer that does not fit on a line of this length gets one line for each choice.
const LINE: usize = 90;

/// The wire for each choice among the clients' words that has been written, by the text of that choice.
type Chosen = BTreeMap<String, String>;

impl Writer<'_> {
    pub(super) fn routes(&mut self, local: &Local) {
        let (part, gated, mut chosen) = (local.named.part, self.gated_buses(local), Chosen::new());
        let clients = part.client_registers();
        let (of_clients, others): (Vec<_>, Vec<_>) = part
            .routes
            .iter()
            .partition(|route| clients.iter().any(|own| own.route == *route));
        let mut loads = Vec::new();
        for route in of_clients {
            loads.extend(self.route(local, route, &gated, &mut chosen));
        }
        loads.sort_by(|a, b| (&a.0.vector, a.0.position).cmp(&(&b.0.vector, b.0.position)));
        for word in loads.chunk_by(|a, b| a.0.vector == b.0.vector) {
            let Wire { vector, width, .. } = &word[0].0;
            if let Some(line) = self.bit_for_each_client(local, &clients, vector) {
                self.all.texts.push(line);
                continue;
            }
            let declaration = (word.len() > 1).then(|| format!("wire {}{vector};", range(*width)));
            let lines = declaration.iter().chain(word.iter().map(|(_, line)| line));
            self.all.texts.push(lines.into_iter().join("\n"));
        }
        for route in others {
            let lines = self.route(local, route, &gated, &mut chosen);
            self.all
                .texts
                .push(lines.into_iter().map(|(_, line)| line).join("\n"));
        }
    }

    /// The next value of a stored input bus in one line, if each of its bits has its own place in the bus of loads.
    fn bit_for_each_client(
        &self,
        local: &Local,
        clients: &[ClientRegister],
        next: &str,
    ) -> Option<String> {
        let word = local.words.iter().position(|word| word.next == next)?;
        let intake = |&bit: &usize| {
            clients.iter().find_map(|own| {
                let at = own.bits.iter().position(|&(_, stored)| stored == bit)?;
                Some((
                    own.load,
                    self.source(local, own.route.choice.cases()[1].1.get(at)?),
                ))
            })
        };
        let bits = local.named.naming.words[word].bits.iter();
        let (loads, inputs): (Vec<_>, Vec<_>) = bits.map(intake).collect::<Option<_>>()?;
        let load = &local.numbers.iter().find(|bus| bus.bits == loads)?.name;
        let (range, input, current) = (
            range(loads.len()),
            expression(&inputs),
            &local.words[word].current,
        );
        Some(format!(
            "wire {range}{next} = ({input} & {load}) | ({current} & ~{load});"
        ))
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

    /// The lowest wire and the assignment of each word that the route leads to, apart from the outputs that are `written` already.
    fn route(
        &mut self,
        local: &Local,
        route: &Route,
        written: &[usize],
        chosen: &mut Chosen,
    ) -> Vec<(Wire, String)> {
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
            let (wires, positions): (Vec<_>, Vec<_>) =
                word.iter().map(|(wire, at)| (wire, *at)).unzip();
            let name = part_select(&wires);
            let target = match route.sinks[0] {
                Sink::Register(_) if wires.len() == wires[0].width => {
                    format!("wire {}{name}", range(wires.len()))
                }
                _ => format!("assign {name}"),
            };
            let own = route
                .choice
                .map(&|sources| Vec::from_iter(positions.iter().map(|&at| sources[at])));
            let value = self.branches(local, &own, chosen);
            (
                wires[0].clone(),
                assignment(&target, &value, &local.controls),
            )
        };
        targets
            .chunk_by(|a, b| a.0.is_followed_by(&b.0))
            .map(assign)
            .collect()
    }

    /// The text of each source. A branch that chooses among the clients' words gets a wire, since several may need it.
    fn branches(
        &mut self,
        local: &Local,
        choice: &Choice<Vec<Source>>,
        chosen: &mut Chosen,
    ) -> Choice<String> {
        let Choice::Select { by, low, high } = choice else {
            return self.texts(local, choice);
        };
        let [low, high] = [low, high].map(|branch| match clients_word(local, branch) {
            Some(word) if clients_word(local, choice).is_none() => {
                Choice::Take(self.chosen_word(local, branch, word, chosen))
            }
            _ => self.branches(local, branch, chosen),
        });
        Choice::select(*by, low, high)
    }

    fn chosen_word(
        &mut self,
        local: &Local,
        choice: &Choice<Vec<Source>>,
        word: &str,
        chosen: &mut Chosen,
    ) -> String {
        let value = self.texts(local, choice);
        let declare = || {
            let name = self.frame.names.claim(&format!("{word}_chosen"));
            let target = format!("wire {}{name}", range(choice.cases()[0].1.len()));
            self.all
                .texts
                .push(assignment(&target, &value, &local.controls));
            name
        };
        chosen
            .entry(in_one_line(&value, &local.controls))
            .or_insert_with(declare)
            .clone()
    }

    fn texts(&self, local: &Local, choice: &Choice<Vec<Source>>) -> Choice<String> {
        choice.map(&|sources| {
            expression(&Vec::from_iter(
                sources.iter().map(|source| self.source(local, source)),
            ))
        })
    }
}

/// The name of a stored input bus, if this is a choice among the clients' parts of such buses.
fn clients_word<'a>(local: &Local<'a>, choice: &Choice<Vec<Source>>) -> Option<&'a str> {
    let naming = &local.named.naming;
    let word = |source: &Source| match source.origin {
        Origin::Register(bit) => {
            Some(&naming.words[naming.places[bit].0]).filter(|word| word.is_per_client)
        }
        Origin::Zero | Origin::Input(_) => None,
    };
    let words = choice
        .cases()
        .into_iter()
        .map(|(_, sources)| word(&sources[0]));
    let words = words.collect::<Option<Vec<_>>>()?;
    (words.len() > 1).then(|| words[0].name.as_str())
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
