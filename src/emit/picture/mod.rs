//! Pictures of a machine. None needs an outside tool.

pub mod block;
mod diagram;
mod page;
mod table;

use std::collections::BTreeMap;

pub use page::html;

use crate::signal::{Cube, buses, cover};
use crate::{Letter, Mealy, Model, Transition};

/// A guard with more cubes is not spelled out on an arrow.
const CUBES_PER_LABEL: usize = 4;

/// A machine to draw.
#[derive(Clone, Copy)]
struct Subject<'a> {
    machine: &'a Mealy,
    /// Puts the outputs of a block's control into words. Without it, they are shown as digits.
    actions: Option<&'a dyn Fn(&Letter) -> String>,
}

impl<'a> Subject<'a> {
    fn of(model: &'a Model) -> Self {
        Subject {
            machine: &model.machine,
            actions: None,
        }
    }
}

/// An SVG document with its size in pixels.
struct Picture {
    text: String,
    width: f64,
    height: f64,
}

/// The label lines of the arrow between each pair of states.
type Arrows = BTreeMap<(usize, usize), Vec<String>>;

/// The guard's cubes as patterns such as `--10`, one to a line. Nothing if there are too many.
fn patterns(machine: &Mealy, transition: &Transition) -> Option<Vec<String>> {
    let guard = transition.guard.bdd();
    let inputs = buses(machine.ports().inputs());
    let pattern = |cube: &Cube| {
        let digit = |bit: &usize| {
            cube.iter()
                .find(|literal| literal.0 == *bit)
                .map_or('-', |literal| if literal.1 { '1' } else { '0' })
        };
        inputs
            .iter()
            .map(|bus| bus.bits.iter().rev().map(digit).collect::<String>())
            .collect::<Vec<_>>()
            .join(" ")
    };
    Some(
        cover(guard, &guard.not(), CUBES_PER_LABEL)?
            .iter()
            .map(pattern)
            .collect(),
    )
}

/// `fallback` gives the guard of a transition that has no short patterns, or gives up.
fn arrows(subject: &Subject, fallback: impl Fn(&Transition) -> Option<String>) -> Option<Arrows> {
    let Subject { machine, actions } = *subject;
    let mut arrows = Arrows::new();
    for (state, transitions) in machine.states().iter().enumerate() {
        for transition in transitions {
            let outputs = match actions {
                Some(actions) => actions(&transition.output),
                None => machine.ports().output_cells(&transition.output).join(" "),
            };
            let guards =
                patterns(machine, transition).or_else(|| Some(vec![fallback(transition)?]))?;
            arrows
                .entry((state, transition.next))
                .or_default()
                .extend(guards.iter().map(|guard| format!("{guard} / {outputs}")));
        }
    }
    Some(arrows)
}

/// What the columns of a label are.
fn legend(&Subject { machine, actions }: &Subject) -> String {
    let side = |names: &[String]| {
        buses(names)
            .into_iter()
            .map(|bus| bus.name)
            .collect::<Vec<_>>()
            .join(" ")
    };
    format!(
        "{} / {}",
        side(machine.ports().inputs()),
        actions.map_or_else(|| side(machine.ports().outputs()), |_| "actions".to_owned())
    )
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
    let mut text = format!(
        "    label=\"{}\";\n    node [shape=circle];\n    edge [fontname=monospace];\n    {prefix}reset [shape=point];\n    {prefix}reset -> {prefix}S0;\n",
        quote(&legend(subject))
    );
    let share = |transition: &Transition| {
        Some(format!(
            "{:.3}% of inputs",
            100.0 * transition.guard.share()
        ))
    };
    for ((from, to), lines) in arrows(subject, share).unwrap_or_default() {
        let lines: Vec<_> = lines.iter().map(|line| quote(line)).collect();
        text += &format!(
            "    {prefix}S{from} -> {prefix}S{to} [label=\"{}\"];\n",
            lines.join("\\n")
        );
    }
    text
}

fn quote(text: &str) -> String {
    text.replace('\\', "\\\\")
        .replace('"', "\\\"")
        .replace('&', "&amp;")
}

pub fn svg(model: &Model) -> String {
    picture(&Subject::of(model)).text
}

fn picture(subject: &Subject) -> Picture {
    diagram::draw(subject).unwrap_or_else(|| table::svg(subject))
}

/// Text that is safe in XML and HTML, in content and in attributes.
fn escape(text: &str) -> String {
    let text = text.replace(
        |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'),
        " ",
    );
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
}

/// The size of one character of the monospaced font, in pixels.
const CHARACTER: (f64, f64) = (7.3, 15.0);

/// `area` is the left edge, the top edge, the width and the height.
fn svg_document(area: [f64; 4], content: &str) -> Picture {
    let [x, y, width, height] = area.map(f64::round);
    let text = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"{x} {y} {width} {height}\" \
         font-family=\"monospace\" font-size=\"12\">\n<rect x=\"{x}\" y=\"{y}\" width=\"{width}\" height=\"{height}\" fill=\"#fff\"/>\n{content}</svg>\n"
    );
    Picture {
        text,
        width,
        height,
    }
}
