//! Pictures of a machine, and pages for machines and traces. None needs an outside tool.

pub mod block;
mod diagram;
mod labels;
mod layout;
mod overview;
mod page;
mod svg;
mod table;
pub mod wave;

pub use page::html;

use crate::{Letter, Mealy, Model};
use labels::Labels;
use svg::Picture;

/// Puts the outputs of a block's control into words.
type Actions<'a> = &'a dyn Fn(&Letter) -> Vec<String>;

/// A machine to draw.
#[derive(Clone, Copy)]
struct Subject<'a> {
    machine: &'a Mealy,
    /// Without it, the outputs are shown as they are.
    actions: Option<Actions<'a>>,
}

impl<'a> Subject<'a> {
    fn of(model: &'a Model) -> Self {
        Subject {
            machine: &model.machine,
            actions: None,
        }
    }
}

pub fn svg(model: &Model) -> String {
    picture(&Subject::of(model)).text
}

fn picture(subject: &Subject) -> Picture {
    diagram::draw(subject).unwrap_or_else(|| overview::draw(subject.machine))
}

pub fn dot(model: &Model) -> String {
    format!(
        "digraph \"{}\" {{\n{}}}\n",
        quote(model.name()),
        graph(&Subject::of(model), "")
    )
}

/// The statements of a DOT graph. `prefix` keeps its nodes apart from those of others in the same file.
fn graph(subject: &Subject, prefix: &str) -> String {
    let labels = Labels::new(subject);
    let label = |lines: &[String]| Vec::from_iter(lines.iter().map(|line| quote(line))).join("\\n");
    let mut text = format!(
        "    label=\"{}\";\n    node [shape=circle];\n    edge [fontname=monospace];\n    {prefix}reset [shape=point];\n    {prefix}reset -> {prefix}S0;\n",
        label(&labels.captions(subject))
    );
    for (state, outputs) in labels
        .states
        .iter()
        .enumerate()
        .filter(|(_, outputs)| !outputs.is_empty())
    {
        text += &format!(
            "    {prefix}S{state} [shape=box, style=rounded, label=\"S{state}\\n{}\"];\n",
            label(outputs)
        );
    }
    for ((from, to), lines) in &labels.arrows {
        text += &format!(
            "    {prefix}S{from} -> {prefix}S{to} [label=\"{}\"];\n",
            label(lines)
        );
    }
    text
}

fn quote(text: &str) -> String {
    text.replace('\\', "\\\\")
        .replace('"', "\\\"")
        .replace('&', "&amp;")
}
