//! One HTML file with the figures, the picture, and a waveform to play with.

use serde_json::{Value, json};

use super::svg::escape;
use super::{Subject, diagram, overview, table};
use crate::signal::{Bus, buses, list_names};
use crate::{Model, Ports, Size};

const CONTROLS: &str = r#"<h2>Try it</h2>
<p>Toggle the inputs of the shaded cycle, then step. Outputs answer in the same cycle.</p>
<div id="inputs"></div>
<p><button id="step">Step</button> <button id="back">Back</button> <button id="reset">Reset</button>
<output id="status"></output></p>
<div id="scroller"><table id="wave"></table></div>
"#;

pub struct Page<'a> {
    pub name: &'a str,
    pub figures: Vec<(&'static str, String)>,
    pub picture: String,
    /// The machine that the waveform plays, if there is one.
    pub stepped: Option<&'a Model>,
}

pub fn html(model: &Model, size: Size) -> String {
    let states = model.machine.states();
    let counts = [
        ("States", states.len()),
        ("Transitions", states.iter().map(Vec::len).sum()),
    ];
    let counts = counts
        .into_iter()
        .map(|(term, count)| (term, count.to_string()));
    let page = Page {
        name: model.name(),
        figures: counts
            .chain(figures_of_size(size, model.machine.ports()))
            .collect(),
        picture: machine(&Subject::of(model)),
        stepped: Some(model),
    };
    page.html()
}

pub fn figures_of_size(Size { latches, ands }: Size, ports: &Ports) -> [(&'static str, String); 4] {
    [
        ("Latches", latches.to_string()),
        ("AND gates", ands.to_string()),
        ("Inputs", list_names(ports.inputs())),
        ("Outputs", list_names(ports.outputs())),
    ]
}

/// The picture, and the table, which is open where the picture shows no conditions.
pub(super) fn machine(subject: &Subject) -> String {
    let (picture, open) = match diagram::draw(subject) {
        Some(diagram) => (diagram, ""),
        None => (overview::draw(subject.machine), " open"),
    };
    format!(
        "{}<details{open}><summary>Transitions</summary>\n{}</details>\n",
        picture.text,
        table::html(subject)
    )
}

impl Page<'_> {
    pub fn html(&self) -> String {
        let figure = |(term, value): &(&str, String)| {
            format!("<div><dt>{term}</dt><dd>{}</dd></div>\n", escape(value))
        };
        let figures: String = self.figures.iter().map(figure).collect();
        let (controls, script) = self
            .stepped
            .map_or(("", String::new()), |model| (CONTROLS, stepper(model)));
        let picture = &self.picture;
        document(
            self.name,
            &format!(
                "<dl>\n{figures}</dl>\n{controls}<h2>Machine</h2>\n<div id=\"machine\">\n{picture}</div>\n{script}"
            ),
        )
    }
}

/// The script that steps a machine.
fn stepper(model: &Model) -> String {
    let ports = model.machine.ports();
    let side = |names: &[String]| -> Value {
        let bus = |bus: Bus| json!({ "bits": ports.left_to_right(&bus), "name": bus.name });
        buses(names).into_iter().map(bus).collect()
    };
    let buses = json!({ "input": side(ports.inputs()), "output": side(ports.outputs()) });
    script(
        &[("model", &model.to_json()), ("buses", &buses.to_string())],
        include_str!("page.js"),
    )
}

/// JSON texts under their names, and code that may read them and draw a waveform.
pub(super) fn script(data: &[(&str, &str)], code: &str) -> String {
    // No name can close the script element once `<` is escaped.
    let element = |(id, json): &(&str, &str)| {
        format!(
            "<script id=\"{id}\" type=\"application/json\">\n{}\n</script>\n",
            json.trim_end().replace('<', "\\u003c")
        )
    };
    format!(
        "{}<script>\n{}\n{code}</script>\n",
        String::from_iter(data.iter().map(element)),
        include_str!("wave.js")
    )
}

pub(super) fn document(title: &str, body: &str) -> String {
    let (title, style) = (escape(title), include_str!("page.css"));
    format!(
        r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<style>
{style}</style>
</head>
<body>
<h1>{title}</h1>
{body}</body>
</html>
"#
    )
}
