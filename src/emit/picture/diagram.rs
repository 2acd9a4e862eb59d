//! A state diagram: boxes in layers, with labelled arrows.

use super::Subject;
use super::labels::Labels;
use super::layout::{self, Curve, Link, Point, Route};
use super::svg::{Canvas, Picture, escape, size_of};

/// Beyond these, a diagram is a hairball.
const MOST_STATES: usize = 48;
const MOST_TRANSITIONS: usize = 256;
const MOST_NOTES: usize = 48;
/// There may be this many arrows in any case, and this many more for each state.
const SPARE_ARROWS: usize = 24;
const ARROWS_PER_STATE: usize = 3;

const STAYS: char = '↻';
/// The room around the text of a state.
const PADDING: Point = Point { x: 20.0, y: 14.0 };
const HEAD_LENGTH: f64 = 9.0;
/// In radians, to each side.
const HEAD_ANGLE: f64 = 0.4;
/// One colour for the arrows of each state, which ties a label to its arrow.
const COLOURS: [&str; 6] = [
    "#1b5e9e", "#a8430b", "#1d7044", "#7a3b9c", "#9c2452", "#54616b",
];

/// `None` if the machine is too large.
pub fn draw(subject: &Subject) -> Option<Picture> {
    let mut labels = labels_if_few(subject)?;
    let titles: Vec<_> = (0..labels.states.len())
        .map(|state| take_title(&mut labels, state))
        .collect();
    let sizes: Vec<_> = titles
        .iter()
        .map(|lines| size_of(lines).add(PADDING))
        .collect();
    let link = |(&(from, to), lines): (_, &Vec<String>)| Link {
        from,
        to,
        label: label_size(lines),
    };
    let placement = layout::place(&sizes, &Vec::from_iter(labels.arrows.iter().map(link)))?;

    let mut canvas = Canvas::default();
    let arrows = || labels.arrows.iter().zip(&placement.routes);
    for ((&(from, _), _), route) in arrows() {
        draw_arrow(&mut canvas, route, colour(from));
    }
    for ((&(from, _), lines), route) in arrows() {
        let frame = format!(
            "rx=\"3\" fill=\"#fff\" stroke=\"{}\" stroke-opacity=\"0.3\"",
            colour(from)
        );
        canvas.rectangle(route.label, label_size(lines), &frame);
        canvas.lines(route.label, lines, colour(from));
    }
    for (state, &middle) in placement.states.iter().enumerate() {
        draw_state(&mut canvas, state, &titles[state], middle, sizes[state]);
    }
    let mut captions = labels.captions(subject);
    captions[0] += &format!(" {STAYS}: the state stays.");
    Some(canvas.finish(&captions))
}

fn labels_if_few(subject: &Subject) -> Option<Labels> {
    let states = subject.machine.states();
    let is_small = states.len() <= MOST_STATES
        && states.iter().map(Vec::len).sum::<usize>() <= MOST_TRANSITIONS;
    is_small.then(|| Labels::new(subject)).filter(|labels| {
        labels.arrows.len() <= SPARE_ARROWS + ARROWS_PER_STATE * states.len()
            && labels.notes.len() <= MOST_NOTES
    })
}

/// The lines in a state's box. A transition that stays in the state is written there, and needs no arrow.
fn take_title(labels: &mut Labels, state: usize) -> Vec<String> {
    let mut lines = vec![format!(
        "S{state}{}",
        if state == 0 { " (reset)" } else { "" }
    )];
    lines.extend_from_slice(&labels.states[state]);
    for line in labels.arrows.remove(&(state, state)).unwrap_or_default() {
        lines.push(format!(
            "{} {line}",
            if line.starts_with(' ') { ' ' } else { STAYS }
        ));
    }
    lines
}

fn label_size(lines: &[String]) -> Point {
    size_of(lines).add(PADDING.scale(0.4))
}

fn colour(state: usize) -> &'static str {
    COLOURS[state % COLOURS.len()]
}

fn draw_state(canvas: &mut Canvas, state: usize, title: &[String], middle: Point, size: Point) {
    let (colour, thickness) = (colour(state), if state == 0 { 3.0 } else { 1.5 });
    canvas.push(&format!(
        "<g data-state=\"{state}\"><title>{}</title>",
        escape(&title[0])
    ));
    canvas.rectangle(
        middle,
        size,
        &format!("rx=\"12\" fill=\"#f2f5f8\" stroke=\"{colour}\" stroke-width=\"{thickness}\""),
    );
    canvas.lines(middle, title, "#000");
    canvas.push("</g>\n");
}

fn draw_arrow(canvas: &mut Canvas, route: &Route, colour: &str) {
    let [upper, lower] = &route.curves;
    let head = match route.is_reversed {
        true => upper.first().map(|&(tip, behind)| (behind, tip)),
        false => lower.last().copied(),
    };
    let Some((behind, tip)) = head else { return };
    let backwards = (behind.y - tip.y).atan2(behind.x - tip.x);
    let barb = |angle: f64| tip.add(Point::new(angle.cos(), angle.sin()).scale(HEAD_LENGTH));
    let head = [
        tip,
        barb(backwards - HEAD_ANGLE),
        barb(backwards + HEAD_ANGLE),
    ]
    .map(|point| canvas.point(point));
    let path = [upper, lower].map(|curve| path(canvas, curve));
    canvas.push(&format!(
        "<path d=\"{}\" fill=\"none\" stroke=\"{colour}\"/><polygon points=\"{}\" fill=\"{colour}\"/>\n",
        path.join(" "),
        head.join(" ")
    ));
}

/// A curve as the commands of an SVG path.
fn path(canvas: &mut Canvas, curve: &Curve) -> String {
    let mut text = String::new();
    for (at, &(first, second)) in curve.iter().enumerate() {
        let (first, second) = (canvas.point(first), canvas.point(second));
        text += &match at {
            0 => format!("M{first} C{second}"),
            1 => format!(" {first} {second}"),
            _ => format!(" S{first} {second}"),
        };
    }
    text
}
