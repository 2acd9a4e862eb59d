//! One HTML file with the figures, the picture, and a waveform to play with.

use super::{diagram, escape, table};
use crate::signal::list_names;
use crate::{Model, Size};

pub fn html(model: &Model, Size { latches, ands }: Size) -> String {
    let Model {
        machine, module, ..
    } = model;
    let figures = [
        ("States", machine.states().len().to_string()),
        (
            "Transitions",
            machine
                .states()
                .iter()
                .map(Vec::len)
                .sum::<usize>()
                .to_string(),
        ),
        ("Latches", latches.to_string()),
        ("AND gates", ands.to_string()),
        ("Inputs", list_names(machine.ports().inputs())),
        ("Outputs", list_names(machine.ports().outputs())),
    ];
    let figures: String = figures
        .iter()
        .map(|(term, value)| format!("<div><dt>{term}</dt><dd>{}</dd></div>\n", escape(value)))
        .collect();
    let picture = diagram::draw(machine).unwrap_or_else(|| table::html(machine));
    // No name can close the script element once `<` is escaped.
    let data = model.to_json().replace('<', "\\u003c");
    let (name, style, script) = (
        escape(&module.name),
        include_str!("page.css"),
        include_str!("page.js"),
    );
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
<h2>Try it</h2>
<p>Toggle the inputs of the shaded cycle, then step. Outputs answer in the same cycle.</p>
<div id="inputs"></div>
<p><button id="step">Step</button> <button id="back">Back</button> <button id="reset">Reset</button>
<output id="status"></output></p>
<div id="scroller"><table id="wave"></table></div>
<h2>Machine</h2>
<div id="machine">
{picture}
</div>
<script id="model" type="application/json">
{data}</script>
<script>
{script}</script>
</body>
</html>
"#
    )
}
