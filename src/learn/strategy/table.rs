//! The environment's strategy as a table that a designer can follow.

use std::fmt;

use super::{Endless, Round, Strategy};
use crate::signal::{Cube, align, cover};
use crate::{Letter, Mealy};

/// A larger strategy is shown by one play.
const SHOWN_ROWS: usize = 32;

impl Strategy {
    fn whole_table(&self) -> String {
        let (order, step_of) = crate::machine::reachable(self.rounds.len(), 0, |round| {
            self.rounds[round].replies.iter().map(|reply| reply.1)
        });
        let mut rows = vec![
            [
                vec!["cycle".to_owned(), "case".to_owned()],
                self.ports.titles(),
                vec!["then".to_owned()],
            ]
            .concat(),
        ];
        let mut cycles = vec![usize::MAX; self.rounds.len()];
        cycles[0] = 0;
        let case = |round: usize| format!("#{}", step_of[round].unwrap_or(0) + 1);
        for round in order {
            let Round { input, replies } = &self.rounds[round];
            let mut head = [
                vec![cycles[round].to_string(), case(round)],
                self.ports.input_cells(input),
            ]
            .concat();
            if replies.is_empty() {
                let dashes = self
                    .ports
                    .output_cells(input)
                    .iter()
                    .map(|cell| "-".repeat(cell.len()))
                    .collect();
                rows.push(
                    [
                        head.clone(),
                        dashes,
                        vec!["no output is allowed".to_owned()],
                    ]
                    .concat(),
                );
            }
            for (output, next) in replies {
                cycles[*next] = cycles[*next].min(cycles[round] + 1);
                rows.push(
                    [
                        head.clone(),
                        self.ports.output_cells(output),
                        vec![format!("go to {}", case(*next))],
                    ]
                    .concat(),
                );
                head.fill(String::new());
            }
        }
        align(&rows)
    }

    fn write_endless(
        &self,
        Endless { machine, play }: &Endless,
        f: &mut fmt::Formatter<'_>,
    ) -> fmt::Result {
        match self.machine_table(machine) {
            Some(table) => {
                writeln!(
                    f,
                    "The environment drives these inputs for ever, from case #1 on. A `-` stands for any output."
                )?;
                writeln!(f, "{table}Every play breaks the spec. This is one:")?;
            }
            None => {
                let cases = machine.states().len();
                writeln!(
                    f,
                    "The environment's strategy has {cases} cases, and every play breaks the spec. This is one:"
                )?;
            }
        }
        let broken = play.broken.as_deref().unwrap_or("the other sources");
        let table = self
            .ports
            .table_with_loop(&play.trace, Some(play.loop_start));
        write!(
            f,
            "{}\nThe loop repeats for ever, which breaks {broken}",
            shortened(&table)
        )
    }

    /// One row for each cube of the controller's outputs. `None` if that takes too many.
    fn machine_table(&self, machine: &Mealy) -> Option<String> {
        let mut rows = vec![
            [
                vec!["case".to_owned()],
                self.ports.titles(),
                vec!["then".to_owned()],
            ]
            .concat(),
        ];
        for (state, transitions) in machine.states().iter().enumerate() {
            let mut case = format!("#{}", state + 1);
            for transition in transitions {
                let guard = transition.guard.bdd();
                for cube in cover(guard, &guard.not(), SHOWN_ROWS)? {
                    let mut row = vec![std::mem::take(&mut case)];
                    row.extend(self.ports.input_cells(&transition.output));
                    row.extend(self.cube_cells(&cube));
                    row.push(format!("go to #{}", transition.next + 1));
                    rows.push(row);
                }
            }
            if rows.len() > SHOWN_ROWS + 1 {
                return None;
            }
        }
        Some(align(&rows))
    }

    /// The output buses, with a `-` for each bit that the cube leaves free.
    fn cube_cells(&self, cube: &Cube) -> Vec<String> {
        let (mut lowest, mut highest) = (
            Letter::default(),
            Letter::filled(self.ports.outputs().len()),
        );
        for &(bit, value) in cube {
            lowest.set(bit, value);
            highest.set(bit, value);
        }
        let merge = |(low, high): (String, String)| {
            let digits = low.chars().zip(high.chars());
            digits
                .map(|(low, high)| if low == high { low } else { '-' })
                .collect()
        };
        self.ports
            .output_cells(&lowest)
            .into_iter()
            .zip(self.ports.output_cells(&highest))
            .map(merge)
            .collect()
    }
}

/// A table without its middle, if it is long.
fn shortened(table: &str) -> String {
    let mut lines: Vec<_> = table.lines().collect();
    if lines.len() > 2 * SHOWN_ROWS {
        lines.splice(SHOWN_ROWS..lines.len() - SHOWN_ROWS, ["..."]);
    }
    lines.join("\n")
}

impl fmt::Display for Strategy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(endless) = &self.endless {
            return self.write_endless(endless, f);
        }
        if self
            .rounds
            .iter()
            .map(|round| round.replies.len().max(1))
            .sum::<usize>()
            <= SHOWN_ROWS
        {
            writeln!(
                f,
                "The environment drives these inputs. Every output that is allowed has a row."
            )?;
            if self.reads_inputs_late {
                writeln!(
                    f,
                    "The spec is Moore: a row's inputs are those of the cycle before."
                )?;
            }
            return f.write_str(self.whole_table().trim_end());
        }
        let play = self.longest_play();
        let (cases, last) = (self.rounds.len(), play.len().saturating_sub(1));
        writeln!(
            f,
            "The environment's strategy has {cases} cases. In this one the controller holds out longest."
        )?;
        write!(
            f,
            "{}\nBy cycle {last} it has lost, whatever it outputs.",
            shortened(&self.ports.table(&play))
        )
    }
}
