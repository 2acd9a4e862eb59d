//! One HTML file with the figures, the picture, and a waveform to play with.

use super::{Subject, diagram, escape, table};
use crate::signal::list_names;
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

pub(super) fn machine(subject: &Subject) -> String {
    diagram::draw(subject).map_or_else(|| table::html(subject), |picture| picture.text)
}

impl Page<'_> {
    pub fn html(&self) -> String {
        let figure = |(term, value): &(&str, String)| {
            format!("<div><dt>{term}</dt><dd>{}</dd></div>\n", escape(value))
        };
        let figures: String = self.figures.iter().map(figure).collect();
        let controls = if self.stepped.is_some() { CONTROLS } else { "" };
        let scripts = self.stepped.map_or(String::new(), |model| {
        // No name can close the script element once `<` is escaped.
        let (data, script) = (model.to_json().replace('<', "\\u003c"), include_str!("page.js"));
        format!("<script id=\"model\" type=\"application/json\">\n{data}</script>\n<script>\n{script}</script>\n")
    });
        let (name, style, picture) = (escape(self.name), include_str!("page.css"), &self.picture);
        format!(
            r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{name}</title>
<style>
{style}</style>
</head>
<body>
<h1>{name}</h1>
<dl>
{figures}</dl>
{controls}<h2>Machine</h2>
<div id="machine">
{picture}
</div>
{scripts}</body>
</html>
"#
        )
    }
}
