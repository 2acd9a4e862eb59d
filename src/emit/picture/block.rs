//! Pictures of a block: the control of each part, with what each transition does to the registers.

use super::page::{Page, figures_of_size};
use super::svg::{Canvas, escape};
use super::{Subject, graph, quote};
use crate::emit::naming::NamedPart;
use crate::machine::Module;
use crate::machine::registers::{Action, Block, Origin, Route, Sink, Source};
use crate::signal::list_names;
use crate::{Letter, Model, Ports, Size};

/// A part as the pictures speak of it.
struct Figure<'a> {
    named: &'a NamedPart<'a>,
    ports: &'a Ports,
}

impl Figure<'_> {
    /// The words that the routes read or write, with buses folded.
    fn names(&self, bits: impl Iterator<Item = Origin>) -> String {
        let naming = &self.named.naming;
        let name = |origin| match origin {
            Origin::Zero => None,
            Origin::Input(input) => Some(self.ports.inputs()[input].clone()),
            Origin::Register(bit) => {
                let (word, position) = naming.places[bit];
                Some(format!("{}_reg[{position}]", naming.words[word].name))
            }
        };
        list_names(&Vec::from_iter(crate::signal::Interner::from_iter(
            bits.filter_map(name),
        )))
    }

    /// Such as `skid_reg[7:0] <= data[7:0]`. `None` if registers keep their values.
    fn transfer(&self, route: &Route, sources: &[Source]) -> Option<String> {
        let (mut outputs, mut registers) = (Vec::new(), Vec::new());
        for sink in &route.sinks {
            match *sink {
                Sink::Output(port) => outputs.push(self.ports.outputs()[port].clone()),
                Sink::Register(bit) => registers.push(Origin::Register(bit)),
            }
        }
        if sources
            .iter()
            .copied()
            .eq(registers.iter().copied().map(Source::of))
        {
            return None;
        }
        let value = match sources[0] {
            Source {
                origin: Origin::Zero,
                is_inverted,
            } => if is_inverted { "all ones" } else { "0" }.to_owned(),
            Source { is_inverted, .. } => {
                format!(
                    "{}{}",
                    if is_inverted { "~" } else { "" },
                    self.names(sources.iter().map(|source| source.origin))
                )
            }
        };
        Some(match registers.is_empty() {
            true => format!("{} = {value}", list_names(&outputs)),
            false => format!("{} <= {value}", self.names(registers.into_iter())),
        })
    }

    /// What a transition does: the ports that the control drives, the multiplexers that it steers, and the timer.
    fn actions(&self, outputs: &Letter) -> Vec<String> {
        let NamedPart { part, naming, .. } = self.named;
        let driven = &naming.control.outputs()[..part.outputs.len()];
        let mut actions = Vec::from_iter(
            (!driven.is_empty()).then(|| crate::emit::rules::assignments(driven, outputs)),
        );
        let steered = part
            .routes
            .iter()
            .filter(|route| route.choice.cases().len() > 1);
        actions
            .extend(steered.filter_map(|route| self.transfer(route, route.choice.taken(outputs))));
        if let Some(timer) = &part.timer {
            let name = &naming.timer;
            actions.extend(match *timer.action.taken(outputs) {
                Action::Keep => None,
                Action::Decrement => Some(format!("{name}--")),
                Action::Load(count) => Some(format!("{name} <= {count}")),
                Action::LoadField { field, plus } => {
                    let field = self.names(
                        timer.fields[field]
                            .iter()
                            .map(|&input| Origin::Input(input)),
                    );
                    Some(format!(
                        "{name} <= {field}{}",
                        if plus == 0 {
                            String::new()
                        } else {
                            format!(" + {plus}")
                        }
                    ))
                }
            });
        }
        actions
    }

    /// What holds in every cycle, and what a part without a list of states consists of.
    fn remarks(&self) -> Vec<String> {
        let NamedPart {
            part,
            naming,
            machine,
        } = self.named;
        let mut remarks = Vec::new();
        if machine.is_none() {
            let [inputs, outputs] =
                [naming.control.inputs(), naming.control.outputs()].map(list_names);
            remarks.push(format!("Flags with fitted logic lead from {inputs} to {outputs}. Their states are not listed."));
        }
        for route in &part.routes {
            let cases = route.choice.cases();
            let transfers = cases
                .iter()
                .filter(|_| cases.len() == 1 || machine.is_none());
            let lead = if cases.len() == 1 {
                "Always"
            } else {
                "When selected"
            };
            remarks.extend(transfers.filter_map(|(_, sources)| {
                Some(format!("{lead}: {}", self.transfer(route, sources)?))
            }));
        }
        if let Some(timer) = &part.timer {
            let relation = if matches!(timer.end, crate::machine::registers::End::At(_)) {
                "is"
            } else {
                "is at most"
            };
            remarks.push(format!(
                "The {} has expired when it {relation} {}.",
                naming.timer,
                timer.end.count()
            ));
        }
        remarks
    }

    fn with_subject<T>(&self, draw: impl FnOnce(&Subject) -> T) -> Option<T> {
        let machine = self.named.machine.as_ref()?;
        Some(draw(&Subject {
            machine,
            actions: Some(&|outputs| self.actions(outputs)),
        }))
    }
}

fn figures<'a>(block: &'a Block, parts: &'a [NamedPart]) -> impl Iterator<Item = Figure<'a>> {
    parts.iter().map(|named| Figure {
        named,
        ports: &block.machine.ports,
    })
}

pub fn dot(block: &Block, parts: &[NamedPart]) -> String {
    let mut text = format!("digraph \"{}\" {{\n", quote(block.name()));
    for (at, figure) in figures(block, parts).enumerate() {
        let prefix = if parts.len() > 1 {
            format!("P{at}_")
        } else {
            String::new()
        };
        let graph = figure
            .with_subject(|subject| graph(subject, &prefix))
            .unwrap_or_default();
        let remarks: String = figure
            .remarks()
            .iter()
            .map(|remark| quote(remark) + "\\l")
            .collect();
        text += &format!("  subgraph cluster_{at} {{\n{graph}");
        if !remarks.is_empty() {
            text += &format!("    {prefix}remarks [shape=note, label=\"{remarks}\"];\n");
        }
        text += "  }\n";
    }
    text + "}\n"
}

/// The pictures of the parts, one below the other.
pub fn svg(block: &Block, parts: &[NamedPart]) -> String {
    let mut canvas = Canvas::default();
    for figure in figures(block, parts) {
        if let Some(picture) = figure.with_subject(super::picture) {
            canvas.append_picture(&picture);
        }
        canvas.append_captions(&figure.remarks());
    }
    canvas.finish(&[]).text
}

/// The first listed control can be stepped, with `expired` as an input and its selects as outputs.
pub fn html(block: &Block, parts: &[NamedPart], size: Size) -> String {
    let stepped = parts.iter().position(|part| part.machine.is_some());
    let mut picture = String::new();
    for (at, figure) in figures(block, parts).enumerate() {
        let own = figure
            .with_subject(super::page::machine)
            .unwrap_or_default();
        // Only the stepped control shows its current state.
        picture += &if Some(at) == stepped {
            own
        } else {
            own.replace("data-state=", "data-other-state=")
        };
        picture.extend(
            figure
                .remarks()
                .iter()
                .map(|remark| format!("<p>{}</p>\n", escape(remark))),
        );
    }
    let counts = [
        ("Control states", block.control_states()),
        ("Data bits", block.data_bits()),
        ("Timer bits", block.timer_bits()),
        ("Flags", block.flags()),
    ];
    let counts = counts
        .into_iter()
        .filter(|&(_, count)| count > 0)
        .map(|(term, count)| (term, count.to_string()));
    let control = stepped
        .and_then(|at| parts[at].machine.clone())
        .map(|machine| {
            let module = Module::of_ports(block.name().to_owned(), machine.ports());
            Model::new(machine, module)
        });
    let page = Page {
        name: block.name(),
        figures: counts
            .chain(figures_of_size(size, &block.data_ports()))
            .collect(),
        picture,
        stepped: control.as_ref(),
    };
    page.html()
}
