//! A failing run, or two runs that differ, as a page with a waveform.

use serde::Serialize;

use super::page::{document, script};
use super::svg::escape;
use crate::signal::buses;
use crate::{Ports, Step, Trace};

/// A run of more cycles with the same values is shown by its first and its last.
const LONGEST_RUN: usize = 16;
/// Of more columns than this, the first are left out.
const MOST_COLUMNS: usize = 2_000;

/// What `drawWave` in `wave.js` takes.
#[derive(Serialize)]
struct Wave {
    /// The title of each column.
    cycles: Vec<String>,
    /// The first column that is shaded.
    shaded: usize,
    rows: Vec<Row>,
}

#[derive(Serialize)]
struct Row {
    name: String,
    kind: &'static str,
    /// The digits in each column, from left to right.
    values: Vec<String>,
    /// The columns in which the runs differ.
    wrong: Vec<usize>,
}

/// A page for runs of one length on the same inputs. If there are several, each has a name.
pub struct Runs<'a> {
    pub title: &'a str,
    pub remarks: Vec<String>,
    pub ports: &'a Ports,
    pub traces: &'a [(&'a str, &'a Trace)],
    /// The cycle from which they repeat for ever.
    pub loop_start: Option<usize>,
}

impl Runs<'_> {
    pub fn html(mut self) -> String {
        let mut shown = self.shown_cycles();
        let left_out = shown
            .drain(..shown.len().saturating_sub(MOST_COLUMNS))
            .len();
        if left_out > 0 {
            self.remarks.push(format!(
                "The cycles before {} are left out. A VCD has them all.",
                shown[0]
            ));
        }
        let title = |(at, &cycle): (usize, &usize)| match at > 0 && shown[at - 1] + 1 < cycle {
            true => format!("… {cycle}"),
            false => cycle.to_string(),
        };
        let wave = Wave {
            cycles: shown.iter().enumerate().map(title).collect(),
            shaded: match self.loop_start {
                Some(start) => shown.partition_point(|&cycle| cycle < start),
                None => shown.len().saturating_sub(1),
            },
            rows: self.rows(&shown),
        };
        let remarks: String = self
            .remarks
            .iter()
            .map(|remark| format!("<p>{}</p>\n", escape(remark)))
            .collect();
        let data = serde_json::to_string(&wave).unwrap_or_default();
        let script = script(&[("trace", &data)], "drawWave(data(\"trace\"));\n");
        document(
            self.title,
            &format!("{remarks}<div id=\"scroller\"><table id=\"wave\"></table></div>\n{script}"),
        )
    }

    fn shown_cycles(&self) -> Vec<usize> {
        let cycles: Vec<_> = (0..self.traces.first().map_or(0, |(_, trace)| trace.len())).collect();
        let goes_on = |&before: &usize, &cycle: &usize| {
            Some(cycle) != self.loop_start
                && self
                    .traces
                    .iter()
                    .all(|(_, trace)| trace[before] == trace[cycle])
        };
        let ends = |run: &[usize]| match *run {
            [first, .., last] if run.len() > LONGEST_RUN => vec![first, last],
            _ => run.to_vec(),
        };
        cycles.chunk_by(goes_on).flat_map(ends).collect()
    }

    fn rows(&self, shown: &[usize]) -> Vec<Row> {
        let ports = self.ports;
        let values = |trace: &Trace, digits: &dyn Fn(&Step) -> String| {
            Vec::from_iter(shown.iter().map(|&cycle| digits(&trace[cycle])))
        };
        let mut rows = Vec::new();
        for (_, trace) in self.traces.iter().take(1) {
            for bus in buses(ports.inputs()) {
                let values = values(trace, &|step| {
                    step.input.digits(ports.left_to_right(&bus).into_iter())
                });
                rows.push(Row {
                    name: bus.name,
                    kind: "input",
                    values,
                    wrong: Vec::new(),
                });
            }
        }
        for bus in buses(ports.outputs()) {
            let digits = |step: &Step| step.output.digits(ports.left_to_right(&bus).into_iter());
            let all: Vec<_> = self
                .traces
                .iter()
                .map(|(_, trace)| values(trace, &digits))
                .collect();
            let differs = |&at: &usize| all.iter().any(|own| own[at] != all[0][at]);
            for ((run, _), values) in self.traces.iter().zip(&all) {
                rows.push(Row {
                    name: if all.len() > 1 {
                        format!("{} ({run})", bus.name)
                    } else {
                        bus.name.clone()
                    },
                    kind: "output",
                    values: values.clone(),
                    wrong: (0..shown.len()).filter(differs).collect(),
                });
            }
        }
        rows
    }
}
