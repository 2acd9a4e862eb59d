//! Places the states, arrows and labels of a diagram in layers, through `layout-rs`.

use layout::core::base::Orientation;
use layout::core::format::{ClipHandle, RenderBackend};
pub use layout::core::geometry::Point;
use layout::core::style::StyleAttr;
use layout::std_shapes::shapes::{Arrow, Element, ShapeKind};
use layout::topo::layout::VisualGraph;

/// The crate takes the size of a label from its text, with square characters of the font's size. So each label is given
/// as a block of characters of this size, which starts with the number of its arrow.
const BLOCK: usize = 4;

/// An arrow between two different states, with the size of its label.
pub struct Link {
    pub from: usize,
    pub to: usize,
    pub label: Point,
}

#[derive(Clone)]
pub struct Route {
    /// The start and its control point, and then each further control point with the point that the curve passes.
    pub path: Vec<(Point, Point)>,
    /// Whether the path runs from the arrow's head to its tail.
    pub is_reversed: bool,
    /// The middle of the label.
    pub label: Point,
}

pub struct Placement {
    /// The middle of each state.
    pub states: Vec<Point>,
    pub routes: Vec<Route>,
}

/// `states` has the size of each. They should be numbered breadth-first, since lower numbers go to higher layers.
pub fn place(states: &[Point], links: &[Link]) -> Placement {
    let look = StyleAttr {
        font_size: BLOCK,
        ..StyleAttr::simple()
    };
    let mut graph = VisualGraph::new(Orientation::TopToBottom);
    let node = |&size| {
        Element::create(
            ShapeKind::new_box(""),
            look.clone(),
            Orientation::TopToBottom,
            size,
        )
    };
    let nodes: Vec<_> = states
        .iter()
        .map(|size| graph.add_node(node(size)))
        .collect();
    // The crate's search for cycles can take exponential time, but ends at once on arrows that come in this order.
    let ends = |at: usize| {
        (
            links[at].from.min(links[at].to),
            links[at].from.max(links[at].to),
        )
    };
    let mut order: Vec<_> = (0..links.len()).collect();
    order.sort_by_key(|&at| ends(at));
    for at in order {
        let arrow = Arrow {
            look: look.clone(),
            ..Arrow::simple_with_properties(&block(at, links[at].label), at.to_string())
        };
        graph.add_edge(arrow, nodes[ends(at).0], nodes[ends(at).1]);
    }
    let route = |link: &Link| Route {
        path: Vec::new(),
        is_reversed: link.from > link.to,
        label: Point::zero(),
    };
    let mut recorder = Recorder(links.iter().map(route).collect());
    graph.do_it(false, false, false, &mut recorder);
    Placement {
        states: nodes.iter().map(|&node| graph.pos(node).center()).collect(),
        routes: recorder.0,
    }
}

fn block(number: usize, size: Point) -> String {
    let [columns, lines] = [size.x, size.y].map(|length| length as usize / BLOCK);
    format!(
        "{number:<columns$}{}",
        "\n.".repeat(lines.saturating_sub(1))
    )
}

/// Notes where the crate would draw.
struct Recorder(Vec<Route>);

impl Recorder {
    fn route(&mut self, text: &str) -> Option<&mut Route> {
        self.0
            .get_mut(text.split_whitespace().next()?.parse::<usize>().ok()?)
    }
}

impl RenderBackend for Recorder {
    fn draw_text(&mut self, middle: Point, text: &str, _: &StyleAttr) {
        if let Some(route) = self.route(text) {
            route.label = middle;
        }
    }

    fn draw_arrow(
        &mut self,
        path: &[(Point, Point)],
        _: bool,
        _: (bool, bool),
        _: &StyleAttr,
        number: Option<String>,
        _: &str,
    ) {
        if let Some(route) = self.route(&number.unwrap_or_default()) {
            route.path = path.to_vec();
        }
    }

    fn draw_rect(
        &mut self,
        _: Point,
        _: Point,
        _: &StyleAttr,
        _: Option<String>,
        _: Option<ClipHandle>,
    ) {
    }

    fn draw_line(&mut self, _: Point, _: Point, _: &StyleAttr, _: Option<String>) {}

    fn draw_circle(&mut self, _: Point, _: Point, _: &StyleAttr, _: Option<String>) {}

    fn create_clip(&mut self, _: Point, _: Point, _: usize) -> ClipHandle {
        0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The crate asserts much about its own work, and the library must not panic.
    #[test]
    fn every_arrow_of_a_random_graph_gets_a_path() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..60 * std::env::var("S4_ROUNDS").map_or(1, |rounds| rounds.parse().unwrap()) {
            let count = random.usize(1..=40);
            let mut pairs = std::collections::BTreeSet::from_iter(
                (1..count).map(|to| (random.usize(..to), to)),
            );
            pairs.extend(
                (0..random.usize(1..=2 * count))
                    .map(|_| (random.usize(..count), random.usize(..count))),
            );
            pairs.retain(|(from, to)| from != to);
            let mut size = || Point::new(random.u8(10..).into(), random.u8(15..90).into());
            let links: Vec<_> = pairs
                .iter()
                .map(|&(from, to)| Link {
                    from,
                    to,
                    label: size(),
                })
                .collect();
            let placement = place(&Vec::from_iter((0..count).map(|_| size())), &links);
            assert!(
                placement
                    .routes
                    .iter()
                    .all(|route| route.path.len() >= 3 && route.label != Point::zero())
            );
        }
    }
}
