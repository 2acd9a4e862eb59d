//! An SVG document that grows around what is drawn on it.

use super::layout::Point;

/// The size of one character of the monospaced font, in pixels.
pub const CHARACTER: Point = Point { x: 7.3, y: 15.0 };
const MARGIN: f64 = 12.0;
/// The distance of a line's base from its lower edge.
const DESCENT: f64 = 4.0;
/// Captions wrap at the picture's width, but not before this many characters.
const NARROWEST_CAPTION: usize = 72;

/// An SVG document with its size in pixels.
pub struct Picture {
    pub text: String,
    pub size: Point,
}

#[derive(Default)]
pub struct Canvas {
    content: String,
    /// The top left and the bottom right corner of all that was drawn.
    corners: Option<[Point; 2]>,
}

impl Canvas {
    /// Adds markup whose points have all been given to [`point`](Self::point).
    pub fn push(&mut self, markup: &str) {
        self.content += markup;
    }

    /// Makes room for a point, and gives its text.
    pub fn point(&mut self, point: Point) -> String {
        let [first, last] = self.corners.get_or_insert([point; 2]);
        *first = Point::new(first.x.min(point.x), first.y.min(point.y));
        *last = Point::new(last.x.max(point.x), last.y.max(point.y));
        format!("{},{}", pixels(point.x), pixels(point.y))
    }

    /// Makes room for a box, and gives its top left corner.
    fn corner(&mut self, middle: Point, size: Point) -> Point {
        let corner = middle.sub(size.scale(0.5));
        self.point(corner);
        self.point(corner.add(size));
        corner
    }

    pub fn rectangle(&mut self, middle: Point, size: Point, attributes: &str) {
        let corner = self.corner(middle, size);
        let [x, y, width, height] = [corner.x, corner.y, size.x, size.y].map(pixels);
        self.push(&format!(
            "<rect x=\"{x}\" y=\"{y}\" width=\"{width}\" height=\"{height}\" {attributes}/>"
        ));
    }

    /// A block of text, flush left.
    pub fn lines(&mut self, middle: Point, lines: &[String], colour: &str) {
        let corner = self.corner(middle, size_of(lines));
        for (line, row) in lines.iter().zip(1..) {
            let [x, y] = [corner.x, corner.y + f64::from(row) * CHARACTER.y - DESCENT].map(pixels);
            self.push(&format!(
                "<text x=\"{x}\" y=\"{y}\" fill=\"{colour}\">{}</text>\n",
                escape(line)
            ));
        }
    }

    /// The bottom left corner of all that was drawn.
    fn foot(&self) -> Point {
        self.corners
            .map_or(Point::zero(), |[first, last]| Point::new(first.x, last.y))
    }

    pub fn append_picture(&mut self, picture: &Picture) {
        let foot = self.foot();
        let corner = self.point(foot);
        self.point(foot.add(picture.size));
        self.push(&format!(
            "<g transform=\"translate({corner})\">\n{}</g>\n",
            picture.text
        ));
    }

    pub fn append_captions(&mut self, captions: &[String]) {
        let width = self.corners.map_or(0.0, |[first, last]| last.x - first.x);
        let columns = NARROWEST_CAPTION.max((width / CHARACTER.x) as usize);
        let lines: Vec<_> = captions
            .iter()
            .flat_map(|caption| wrapped(caption, columns))
            .collect();
        let corner = self.foot().add(Point::new(0.0, CHARACTER.y));
        self.lines(corner.add(size_of(&lines).scale(0.5)), &lines, "#000");
    }

    pub fn finish(mut self, captions: &[String]) -> Picture {
        self.append_captions(captions);
        let [first, last] = self.corners.unwrap_or([Point::zero(); 2]);
        let (corner, size) = (
            first.sub(Point::splat(MARGIN)),
            last.sub(first).add(Point::splat(2.0 * MARGIN)),
        );
        let [x, y, width, height] = [corner.x, corner.y, size.x, size.y].map(pixels);
        let text = format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"{x} {y} {width} {height}\" \
             font-family=\"monospace\" font-size=\"12\" xml:space=\"preserve\">\n\
             <rect x=\"{x}\" y=\"{y}\" width=\"{width}\" height=\"{height}\" fill=\"#fff\"/>\n{}</svg>\n",
            self.content
        );
        Picture { text, size }
    }
}

fn pixels(length: f64) -> i64 {
    length.round() as i64
}

/// The room that a block of text takes.
pub fn size_of(lines: &[String]) -> Point {
    let columns = lines
        .iter()
        .map(|line| line.chars().count())
        .max()
        .unwrap_or(0);
    Point::new(
        columns as f64 * CHARACTER.x,
        lines.len() as f64 * CHARACTER.y,
    )
}

/// Breaks at blanks, and indents what follows a break.
fn wrapped(text: &str, columns: usize) -> Vec<String> {
    let mut lines = vec![String::new()];
    for word in text.split_inclusive(' ') {
        if lines
            .last()
            .is_some_and(|line| !line.trim().is_empty() && line.len() + word.len() > columns)
        {
            lines.push("    ".to_owned());
        }
        lines.last_mut().into_iter().for_each(|line| *line += word);
    }
    lines
}

/// Text that is safe in XML and HTML, in content and in attributes.
pub fn escape(text: &str) -> String {
    let text = text.replace(
        |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'),
        " ",
    );
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
}
