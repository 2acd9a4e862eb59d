//! Places the states, arrows and labels of a diagram in layers, through `layout-rs`.

use std::panic::{AssertUnwindSafe, catch_unwind};

use layout::core::base::Orientation;
use layout::core::format::{ClipHandle, RenderBackend};
pub use layout::core::geometry::Point;
use layout::core::geometry::Position;
use layout::core::style::StyleAttr;
use layout::std_shapes::shapes::{Arrow, Element, ShapeKind};
use layout::topo::layout::VisualGraph;

/// The room that is kept free around a state, and around a label. The crate moves bends up and down by whole pixels, and
/// fails if one lands on the next. With a fraction in each layer's height, none can.
const STATE_HALO: Point = Point { x: 36.0, y: 36.25 };
const LABEL_HALO: Point = Point { x: 14.0, y: 30.25 };

/// An arrow between two different states, with the size of its label.
pub struct Link {
    pub from: usize,
    pub to: usize,
    pub label: Point,
}

/// The start and its control point, and then each further control point with the point that the curve passes.
pub type Curve = Vec<(Point, Point)>;

pub struct Route {
    /// From the upper state down to the label, and from there down to the lower state.
    pub curves: [Curve; 2],
    /// Whether the arrow points up.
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
/// `None` if one of the crate's assertions on its own work fails.
pub fn place(states: &[Point], links: &[Link]) -> Option<Placement> {
    let mut graph = VisualGraph::new(Orientation::TopToBottom);
    let nodes: Vec<_> = states
        .iter()
        .map(|&size| graph.add_node(node(size, STATE_HALO)))
        .collect();
    // The crate's own labels can overlap, which it then takes for a fault. So each label is a node between two edges.
    let labels: Vec<_> = links
        .iter()
        .map(|link| graph.add_node(node(link.label, LABEL_HALO)))
        .collect();
    // Its search for cycles can take exponential time, but ends at once on edges that come in this order.
    let ends = |at: usize| {
        (
            links[at].from.min(links[at].to),
            links[at].from.max(links[at].to),
        )
    };
    let mut order: Vec<_> = (0..links.len()).collect();
    order.sort_by_key(|&at| ends(at));
    for at in order {
        let (upper, lower) = ends(at);
        let edge = |half: usize| Arrow::simple_with_properties("", (2 * at + half).to_string());
        graph.add_edge(edge(0), nodes[upper], labels[at]);
        graph.add_edge(edge(1), labels[at], nodes[lower]);
    }
    let mut recorder = Recorder(vec![Curve::new(); 2 * links.len()]);
    catch_unwind(AssertUnwindSafe(|| {
        graph.do_it(false, false, false, &mut recorder)
    }))
    .ok()?;
    let route = |at: usize| Route {
        curves: [0, 1].map(|half| recorder.0[2 * at + half].clone()),
        is_reversed: links[at].from > links[at].to,
        label: graph.pos(labels[at]).center(),
    };
    Some(Placement {
        states: nodes.iter().map(|&node| graph.pos(node).center()).collect(),
        routes: (0..links.len()).map(route).collect(),
    })
}

fn node(size: Point, halo: Point) -> Element {
    Element {
        pos: Position::new(Point::zero(), size, Point::zero(), halo),
        ..Element::create(
            ShapeKind::new_box(""),
            StyleAttr::simple(),
            Orientation::TopToBottom,
            size,
        )
    }
}

/// Notes the curve of each edge, under the number in its properties.
struct Recorder(Vec<Curve>);

impl RenderBackend for Recorder {
    fn draw_arrow(
        &mut self,
        path: &[(Point, Point)],
        _: bool,
        _: (bool, bool),
        _: &StyleAttr,
        number: Option<String>,
        _: &str,
    ) {
        if let Some(curve) = number.and_then(|number| self.0.get_mut(number.parse::<usize>().ok()?))
        {
            *curve = path.to_vec();
        }
    }

    fn draw_text(&mut self, _: Point, _: &str, _: &StyleAttr) {}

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
            let routes = placement.unwrap().routes;
            assert!(
                routes
                    .iter()
                    .flat_map(|route| &route.curves)
                    .all(|curve| curve.len() >= 2)
            );
        }
    }
}
