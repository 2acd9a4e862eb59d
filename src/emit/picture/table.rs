//! The transitions as a table, for machines that are too large to draw.

use super::{CHARACTER, Picture, Subject, escape, svg_document};
use crate::emit::rules;

/// States are listed until there are this many rows.
const MOST_ROWS: usize = 2_000;
const LONGEST_CELL: usize = 100;
const TITLES: [&str; 4] = ["state", "condition", "outputs", "next"];

/// The rows of the first states, and a remark if some are left out.
fn rows(&Subject { machine, actions }: &Subject) -> (Vec<Vec<[String; 4]>>, String) {
    let clip = |text: String| {
        if text.chars().count() > LONGEST_CELL {
            format!("{text:.LONGEST_CELL$}...")
        } else {
            text
        }
    };
    let (mut groups, mut count) = (Vec::new(), 0);
    for (state, transitions) in machine.states().iter().enumerate() {
        if count >= MOST_ROWS {
            return (
                groups,
                format!(
                    "{} more states are in the JSON model.",
                    machine.states().len() - state
                ),
            );
        }
        let order = actions.map(|_| rules::chain(transitions));
        let row = |(position, [condition, outputs, next]): (usize, [String; 3])| {
            let actions = actions
                .zip(order.as_ref())
                .map(|(actions, order)| actions(&order[position].1.output));
            [
                if position == 0 {
                    format!("S{state}")
                } else {
                    String::new()
                },
                clip(condition),
                actions.unwrap_or_else(|| clip(outputs)),
                next,
            ]
        };
        groups.push(
            rules::rows(machine.ports(), transitions)
                .into_iter()
                .enumerate()
                .map(row)
                .collect(),
        );
        count += transitions.len();
    }
    (groups, String::new())
}

pub fn svg(subject: &Subject) -> Picture {
    let (mut groups, remark) = rows(subject);
    groups.insert(0, vec![TITLES.map(str::to_owned)]);
    let mut lefts = vec![CHARACTER.0];
    for column in 0..TITLES.len() {
        let widest = groups
            .iter()
            .flatten()
            .map(|row| row[column].chars().count())
            .max()
            .unwrap_or(0);
        lefts.push(lefts[column] + (widest + 3) as f64 * CHARACTER.0);
    }
    let width = lefts[TITLES.len()].max((remark.len() + 2) as f64 * CHARACTER.0);
    let (mut content, mut y) = (String::new(), 0.0);
    for (index, group) in groups.iter().enumerate() {
        let (height, fill) = (
            group.len() as f64 * CHARACTER.1 + 8.0,
            if index % 2 == 0 { "#e9eef3" } else { "#fff" },
        );
        content += &format!(
            "<rect y=\"{y}\" width=\"{width:.0}\" height=\"{height}\" fill=\"{fill}\"/>\n"
        );
        for (row, cells) in group.iter().enumerate() {
            let spans: String = cells
                .iter()
                .zip(&lefts)
                .map(|(cell, x)| format!("<tspan x=\"{x:.0}\">{}</tspan>", escape(cell)))
                .collect();
            content += &format!(
                "<text y=\"{}\">{spans}</text>\n",
                y + (row + 1) as f64 * CHARACTER.1
            );
        }
        y += height;
    }
    content += &format!(
        "<text x=\"{:.0}\" y=\"{}\">{remark}</text>\n",
        lefts[0],
        y + CHARACTER.1
    );
    svg_document([0.0, 0.0, width, y + 2.0 * CHARACTER.1], &content)
}

pub fn html(subject: &Subject) -> String {
    let (groups, remark) = rows(subject);
    let mut text = format!(
        "<table>\n<thead><tr><th>{}</th></tr></thead>\n",
        TITLES.join("</th><th>")
    );
    for (state, group) in groups.iter().enumerate() {
        let row = |cells: &[String; 4]| {
            format!(
                "<tr><td>{}</td></tr>\n",
                cells.each_ref().map(|cell| escape(cell)).join("</td><td>")
            )
        };
        text += &format!(
            "<tbody data-state=\"{state}\">\n{}</tbody>\n",
            group.iter().map(row).collect::<String>()
        );
    }
    format!("{text}</table>\n<p>{remark}</p>")
}
