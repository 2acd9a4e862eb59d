//! A machine that is too large to draw, as a grid that fits a screen: which states lead to which.

use std::collections::BTreeMap;

use super::layout::Point;
use super::svg::{CHARACTER, Canvas, Picture, size_of};
use crate::Mealy;

/// With more states, a row or a column stands for several.
const MOST_ROWS: usize = 128;
/// The side of the grid and of one cell, in pixels, at most.
const SIDE: usize = 640;
const LARGEST_CELL: usize = 32;
/// The least distance between the names on an axis.
const NAME_SPACING: usize = 48;
/// A transition that few inputs take must still show.
const FAINTEST: f64 = 0.2;

pub fn draw(machine: &Mealy) -> Picture {
    let states = machine.states().len();
    let per_row = states.div_ceil(MOST_ROWS);
    let rows = states.div_ceil(per_row);
    let cell = LARGEST_CELL.min(SIDE / rows);
    let middle = |row: usize| (cell * row) as f64 + cell as f64 / 2.0;

    let (mut canvas, side) = (Canvas::default(), Point::splat((cell * rows) as f64));
    canvas.rectangle(side.scale(0.5), side, "fill=\"#fff\" stroke=\"#c9d2da\"");
    for ((from, to), share) in shares(machine, per_row) {
        let opacity = FAINTEST + (1.0 - FAINTEST) * share.min(1.0).sqrt();
        let attributes = format!("fill=\"#1b5e9e\" fill-opacity=\"{opacity:.2}\"");
        canvas.rectangle(
            Point::new(middle(to), middle(from)),
            Point::splat(cell as f64),
            &attributes,
        );
    }
    for row in (0..rows).step_by(NAME_SPACING.div_ceil(cell)) {
        let name = [format!("S{}", row * per_row)];
        canvas.lines(
            Point::new(-size_of(&name).x / 2.0 - CHARACTER.x, middle(row)),
            &name,
            "#54616b",
        );
        canvas.lines(Point::new(middle(row), -CHARACTER.y), &name, "#54616b");
    }
    let transitions: usize = machine.states().iter().map(Vec::len).sum();
    let grouping = if per_row > 1 {
        format!(" Each stands for {per_row} states.")
    } else {
        String::new()
    };
    canvas.finish(&[
        format!("{states} states and {transitions} transitions, from a row to a column.{grouping}"),
        "The darker a cell, the more inputs take it. The HTML page lists the conditions."
            .to_owned(),
    ])
}

/// For each row and column, the share of the inputs that lead from the one to the other.
fn shares(machine: &Mealy, per_row: usize) -> BTreeMap<(usize, usize), f64> {
    let mut shares = BTreeMap::new();
    for (state, transitions) in machine.states().iter().enumerate() {
        for transition in transitions {
            let cell = (state / per_row, transition.next / per_row);
            *shares.entry(cell).or_default() += transition.guard.share() / per_row as f64;
        }
    }
    shares
}
