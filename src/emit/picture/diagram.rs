//! States on a circle, with curved arrows whose labels keep out of each other's way.

use std::f64::consts::{PI, TAU};

use super::{CHARACTER, Picture, Subject, arrows, escape, legend, svg_document};

/// Beyond these, a diagram is a hairball.
const MOST_STATES: usize = 12;
const MOST_ARROWS: usize = 36;
const MOST_LINES: usize = 56;
const LONGEST_LINE: usize = 40;

const STATE_RADIUS: f64 = 22.0;
const MARGIN: f64 = 16.0;
/// One colour for the arrows of each state, which ties a label to its arrow.
const COLOURS: [&str; 6] = [
    "#1b5e9e", "#a8430b", "#1d7044", "#7a3b9c", "#9c2452", "#54616b",
];

#[derive(Clone, Copy)]
struct Point(f64, f64);

impl Point {
    fn toward(self, angle: f64, distance: f64) -> Point {
        Point(
            self.0 + distance * angle.cos(),
            self.1 + distance * angle.sin(),
        )
    }

    fn angle_to(self, other: Point) -> f64 {
        (other.1 - self.1).atan2(other.0 - self.0)
    }

    fn mix(self, other: Point, share: f64) -> Point {
        Point(
            self.0 + (other.0 - self.0) * share,
            self.1 + (other.1 - self.1) * share,
        )
    }
}

impl std::fmt::Display for Point {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        // Adding zero turns -0 into 0.
        write!(f, "{},{}", self.0.round() + 0.0, self.1.round() + 0.0)
    }
}

/// A centre, and half the width and height.
#[derive(Clone, Copy)]
struct Area(Point, Point);

impl Area {
    fn overlap(&self, Area(centre, half): &Area) -> f64 {
        (self.1.0 + half.0 - (self.0.0 - centre.0).abs()).max(0.0)
            * (self.1.1 + half.1 - (self.0.1 - centre.1).abs()).max(0.0)
    }
}

/// Nothing if the machine is too large.
pub fn draw(subject: &Subject) -> Option<Picture> {
    let count = Some(subject.machine.states().len()).filter(|&count| count <= MOST_STATES)?;
    let arrows = arrows(subject, |_| None).filter(|arrows| arrows.len() <= MOST_ARROWS)?;
    let lines = || arrows.values().flatten();
    let longest = lines()
        .map(String::len)
        .max()
        .filter(|&longest| longest <= LONGEST_LINE && lines().count() <= MOST_LINES)?;
    let radius = if count == 1 {
        0.0
    } else {
        (60.0 + 14.0 * count as f64)
            .max((lines().count() as f64 * (longest + 4) as f64).sqrt() * 13.0)
    };
    let outward = |state: usize| PI + TAU * state as f64 / count as f64;
    let centre = |state: usize| Point(0.0, 0.0).toward(outward(state), radius);
    let mut taken: Vec<_> = (0..count)
        .map(|state| Area(centre(state), Point(STATE_RADIUS, STATE_RADIUS)))
        .collect();

    let (mut paths, mut labels) = (String::new(), String::new());
    for (&(from, to), lines) in &arrows {
        let colour = COLOURS[from % COLOURS.len()];
        let width = lines.iter().map(String::len).max().unwrap_or(0) as f64 * CHARACTER.0;
        let half = Point(
            width / 2.0 + 3.0,
            lines.len() as f64 * CHARACTER.1 / 2.0 + 1.0,
        );
        let (path, (tail, tip), spots) = if from == to {
            self_loop(centre(from), outward(from), half)
        } else {
            curve(centre(from), centre(to))
        };
        paths += &format!(
            "<path d=\"{path}\" fill=\"none\" stroke=\"{colour}\"/>{}\n",
            arrow_head(tail, tip, colour)
        );
        let crowding = |spot: &Point| {
            taken
                .iter()
                .map(|area| area.overlap(&Area(*spot, half)))
                .sum::<f64>()
                .round() as u64
        };
        let spot = spots.into_iter().min_by_key(crowding)?;
        taken.push(Area(spot, half));
        let (left, top) = (spot.0 - half.0, spot.1 - half.1);
        labels += &format!(
            "<rect x=\"{left:.0}\" y=\"{top:.0}\" width=\"{:.0}\" height=\"{:.0}\" rx=\"3\" fill=\"#fff\"/>",
            2.0 * half.0,
            2.0 * half.1
        );
        for (row, line) in lines.iter().enumerate() {
            let baseline = top + (row + 1) as f64 * CHARACTER.1 - 3.0;
            labels += &format!(
                "<text x=\"{:.0}\" y=\"{baseline:.0}\" fill=\"{colour}\">{line}</text>\n",
                left + 3.0
            );
        }
    }
    for state in 0..count {
        let (Point(x, y), colour) = (centre(state), COLOURS[state % COLOURS.len()]);
        labels += &format!(
            "<g data-state=\"{state}\"><circle cx=\"{x:.0}\" cy=\"{y:.0}\" r=\"{STATE_RADIUS}\" fill=\"#f2f5f8\" stroke=\"{colour}\" stroke-width=\"2\"/>"
        );
        labels += &format!(
            "<text x=\"{x:.0}\" y=\"{:.0}\" text-anchor=\"middle\" font-size=\"14\">S{state}</text></g>\n",
            y + 5.0
        );
    }
    let [tail, tip] =
        [STATE_RADIUS + 30.0, STATE_RADIUS].map(|distance| centre(0).toward(-1.85, distance));
    labels += &format!(
        "<path d=\"M{tail} L{tip}\" stroke=\"#000\"/>{}",
        arrow_head(tail, tip, "#000")
    );
    labels += &format!(
        "<text x=\"{:.0}\" y=\"{:.0}\" text-anchor=\"middle\">reset</text>\n",
        tail.0,
        tail.1 - 4.0
    );
    taken.push(Area(tail, Point(20.0, 16.0)));

    let edge = |side: fn(&Area) -> f64| taken.iter().map(side).fold(f64::MIN, f64::max) + MARGIN;
    let (left, right) = (
        -edge(|area| area.1.0 - area.0.0),
        edge(|area| area.0.0 + area.1.0),
    );
    let (top, bottom) = (
        -edge(|area| area.1.1 - area.0.1),
        edge(|area| area.0.1 + area.1.1) + CHARACTER.1,
    );
    let caption = format!("{} (highest bit first; - is either value)", legend(subject));
    labels += &format!(
        "<text x=\"{:.0}\" y=\"{bottom:.0}\">{}</text>\n",
        left + MARGIN,
        escape(&caption)
    );
    let width = (right - left).max(caption.chars().count() as f64 * CHARACTER.0 + 2.0 * MARGIN);
    Some(svg_document(
        [left, top, width, bottom - top + MARGIN],
        &(paths + &labels),
    ))
}

/// A path, its last direction, and places for its label, the best first.
type Route = (String, (Point, Point), Vec<Point>);

fn curve(from: Point, to: Point) -> Route {
    let bend = from.mix(to, 0.5).toward(
        from.angle_to(to) - PI / 2.0,
        0.16 * (to.0 - from.0).hypot(to.1 - from.1) + 8.0,
    );
    let [start, end] = [from, to].map(|centre| centre.toward(centre.angle_to(bend), STATE_RADIUS));
    let spots = [0.4, 0.5, 0.32, 0.6, 0.25, 0.68, 0.18, 0.76]
        .map(|share| start.mix(bend, share).mix(bend.mix(end, share), share));
    (
        format!("M{start} Q{bend} {end}"),
        (bend, end),
        spots.to_vec(),
    )
}

fn self_loop(centre: Point, outward: f64, half: Point) -> Route {
    let [start, first, second, end] = [
        (-0.45, STATE_RADIUS),
        (-0.5, 75.0),
        (0.5, 75.0),
        (0.45, STATE_RADIUS),
    ]
    .map(|(turn, distance)| centre.toward(outward + turn, distance));
    let clearance = 60.0 + half.0 * outward.cos().abs() + half.1 * outward.sin().abs();
    (
        format!("M{start} C{first} {second} {end}"),
        (second, end),
        vec![centre.toward(outward, clearance)],
    )
}

fn arrow_head(tail: Point, tip: Point, colour: &str) -> String {
    let [left, right] = [-0.35, 0.35].map(|turn| tip.toward(tip.angle_to(tail) + turn, 10.0));
    format!("<polygon points=\"{tip} {left} {right}\" fill=\"{colour}\"/>")
}
