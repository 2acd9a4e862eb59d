//! The transitions as an HTML table, with each condition in full.

use super::Subject;
use super::svg::escape;
use crate::emit::rules;

/// States are listed until there are this many rows.
const MOST_ROWS: usize = 20_000;

pub fn html(subject: &Subject) -> String {
    let states = subject.machine.states();
    let mut text = "<table>\n<thead><tr><th>state</th><th>condition</th><th>outputs</th><th>next</th></tr></thead>\n".to_owned();
    let mut rows = 0;
    for (state, transitions) in states.iter().enumerate() {
        if rows >= MOST_ROWS {
            let left = states.len() - state;
            return format!(
                "{text}</table>\n<p>{left} more states are in the model file, and in Verilog of the case style.</p>\n"
            );
        }
        text += &format!(
            "<tbody data-state=\"{state}\">\n{}</tbody>\n",
            rows_of(subject, state)
        );
        rows += transitions.len();
    }
    text + "</table>\n"
}

fn rows_of(&Subject { machine, actions }: &Subject, state: usize) -> String {
    let transitions = &machine.states()[state];
    let mut rows = rules::rows(machine.ports(), transitions);
    if let Some(actions) = actions {
        for ([_, outputs, _], (_, transition)) in rows.iter_mut().zip(rules::chain(transitions)) {
            *outputs = actions(&transition.output).join("; ");
        }
    }
    let row = |(position, cells): (usize, [String; 3])| {
        let name = if position == 0 {
            format!("S{state}")
        } else {
            String::new()
        };
        format!(
            "<tr><td>{name}</td><td>{}</td></tr>\n",
            cells.map(|cell| escape(&cell)).join("</td><td>")
        )
    };
    rows.into_iter().enumerate().map(row).collect()
}
