//! Bi-words, and their tables.

use super::{Letter, Ports, buses};

/// One clock cycle: the inputs, and the outputs in that same cycle.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Step {
    /// What the environment drives.
    pub input: Letter,
    /// What the controller answers.
    pub output: Letter,
}

/// The cycles from reset on: the paper's bi-word.
pub type Trace = Vec<Step>;

impl Ports {
    /// The title of each bus, inputs first.
    pub(crate) fn titles(&self) -> Vec<String> {
        buses(self.inputs())
            .into_iter()
            .chain(buses(self.outputs()))
            .map(|bus| bus.name)
            .collect()
    }

    /// The value of each input bus, its bits as they are declared.
    pub(crate) fn input_cells(&self, letter: &Letter) -> Vec<String> {
        self.cells(self.inputs(), letter)
    }

    /// The value of each output bus, its bits as they are declared.
    pub(crate) fn output_cells(&self, letter: &Letter) -> Vec<String> {
        self.cells(self.outputs(), letter)
    }

    fn cells(&self, names: &[String], letter: &Letter) -> Vec<String> {
        buses(names)
            .iter()
            .map(|bus| letter.digits(self.left_to_right(bus).into_iter()))
            .collect()
    }

    /// A trace as a table with one row for each cycle and one column for each bus, its bits as they are declared.
    ///
    /// ```
    /// let step = s4::Step { input: 0b01.into(), output: 1.into() };
    /// assert_eq!(s4::Ports::parse("r[2]", "g")?.table(&[step]), "cycle  r   g\n0      01  1\n");
    /// # Ok::<(), s4::Error>(())
    /// ```
    pub fn table(&self, trace: &[Step]) -> String {
        self.table_with_loop(trace, None)
    }

    /// Like [`table`](Self::table), with a mark on the cycles from `loop_start` on, which repeat for ever.
    pub fn table_with_loop(&self, trace: &[Step], loop_start: Option<usize>) -> String {
        let mark = |cycle: usize| match loop_start {
            Some(start) if cycle == start => vec!["<- the loop starts".to_owned()],
            Some(start) if cycle > start => vec!["|".to_owned()],
            _ => Vec::new(),
        };
        let mut rows = vec![[vec!["cycle".to_owned()], self.titles()].concat()];
        for (cycle, step) in trace.iter().enumerate() {
            rows.push(
                [
                    vec![cycle.to_string()],
                    self.input_cells(&step.input),
                    self.output_cells(&step.output),
                    mark(cycle),
                ]
                .concat(),
            );
        }
        align(&rows)
    }
}

/// Lines with the cells in columns. A row's last cell may overhang.
pub fn align(rows: &[Vec<String>]) -> String {
    let mut widths = Vec::new();
    for row in rows {
        widths.resize(widths.len().max(row.len()), 0);
        for (width, cell) in widths.iter_mut().zip(&row[..row.len().saturating_sub(1)]) {
            *width = cell.chars().count().max(*width);
        }
    }
    let line = |row: &Vec<String>| {
        let padded: String = row
            .iter()
            .zip(&widths)
            .map(|(cell, &width)| format!("{cell:width$}  "))
            .collect();
        format!("{}\n", padded.trim_end())
    };
    rows.iter().map(line).collect()
}

/// A table with each long run of like cycles cut down to its first and its last row.
pub fn fold_repeats(table: &str) -> String {
    const LONGEST_RUN: usize = 16;
    fn values(row: &str) -> &str {
        row.split_once(' ')
            .map_or("", |(_, values)| values.trim_start())
    }
    let mut folded = Vec::new();
    for run in table
        .lines()
        .collect::<Vec<_>>()
        .chunk_by(|a, b| values(a) == values(b))
    {
        match run {
            [first, .., last] if run.len() > LONGEST_RUN => folded.extend([first, "...", last]),
            _ => folded.extend(run),
        }
    }
    folded.join("\n") + "\n"
}
