//! The direct links of a table, as a graph.

use serde::Deserialize;

use super::axis::{Axis, Stretch};
use super::colours::{BLUE, ORANGE};
use super::scene::{Label, Mark, Panel, Point, Stroke};
use super::text::{self, font};
use crate::findings::Link;

/// No more columns than this are drawn: those of the strongest links.
const MOST_COLUMNS: usize = 60;
const LONGEST_NAME: usize = 26;
/// The length of a link, the least space between two names, and that around them all.
const LENGTH: f64 = 105.0;
const SPACE: [f64; 2] = [16.0, 16.0];
/// The least space between a name and a link that is not its own.
const CLEARANCE: f64 = 7.0;
const BORDER: f64 = 14.0;
/// The least frame, which a caption fits under.
const LEAST_SIZE: [f64; 2] = [480.0, 240.0];
const ROUNDS: usize = 300;
/// More would mostly undo the layout of a crowded graph.
const CLEARING_ROUNDS: usize = 40;
/// The layout is tried from so many fixed starts.
const STARTS: usize = 8;

#[derive(Deserialize)]
pub struct Graph {
    /// Of all the columns.
    pub names: Vec<String>,
    /// The direct ones, the strongest first.
    pub links: Vec<Link>,
}

/// The number of links between each two of so many `nodes`. Those that no path joins are a little further.
fn distances(nodes: usize, edges: &[[usize; 2]]) -> Vec<Vec<f64>> {
    let mut steps = vec![vec![f64::INFINITY; nodes]; nodes];
    (0..nodes).for_each(|node| steps[node][node] = 0.0);
    for &[a, b] in edges {
        steps[a][b] = 1.0;
        steps[b][a] = 1.0;
    }
    for through in 0..nodes {
        let onward = steps[through].clone();
        for own in &mut steps {
            let first = own[through];
            own.iter_mut()
                .zip(&onward)
                .for_each(|(own, rest)| *own = own.min(first + rest));
        }
    }
    let longest = steps
        .iter()
        .flatten()
        .copied()
        .filter(|of| of.is_finite())
        .fold(1.0, f64::max);
    let apart = 1.0 + longest / 2.0;
    steps
        .iter_mut()
        .flatten()
        .filter(|of| of.is_infinite())
        .for_each(|of| *of = apart);
    steps
}

/// Places that are about these `distances` apart, by stress majorization from a `start`, and their stress.
fn spread_out(distances: &[Vec<f64>], start: usize) -> (Vec<Point>, f64) {
    let golden = 0.5 * (5f64.sqrt() - 1.0);
    let first = |node: usize| {
        let angle = std::f64::consts::TAU * golden * (node * (start + 1)) as f64;
        [angle.cos(), angle.sin()].map(|of| of * (1.0 + node as f64).sqrt())
    };
    let mut places = Vec::from_iter((0..distances.len()).map(first));
    let mut stress = 0.0;
    for _ in 0..ROUNDS {
        stress = 0.0;
        for (node, wanted) in distances.iter().enumerate() {
            let (mut sum, mut weights) = ([0.0; 2], 0.0);
            for (other, &wanted) in places
                .iter()
                .zip(wanted)
                .filter(|(_, wanted)| **wanted > 0.0)
            {
                let offset = [0, 1].map(|axis| places[node][axis] - other[axis]);
                let length = (offset[0].powi(2) + offset[1].powi(2))
                    .sqrt()
                    .max(f64::EPSILON);
                let weight = wanted.powi(-2);
                sum = [0, 1].map(|axis| {
                    sum[axis] + weight * (other[axis] + wanted * offset[axis] / length)
                });
                weights += weight;
                stress += weight * (length - wanted).powi(2);
            }
            places[node] = sum.map(|sum| sum / weights);
        }
    }
    (places, stress)
}

/// Moves boxes of these `sizes` until none overlaps another, each time along the shorter way out.
fn push_apart(places: &mut [Point], sizes: &[[f64; 2]]) {
    for _ in 0..ROUNDS {
        let mut has_moved = false;
        for b in 0..places.len() {
            for a in 0..b {
                let offset = [0, 1].map(|axis| places[b][axis] - places[a][axis]);
                let room = |axis: usize| (sizes[a][axis] + sizes[b][axis]) / 2.0 + SPACE[axis];
                let overlap = [0, 1].map(|axis| room(axis) - offset[axis].abs());
                if overlap.iter().all(|&overlap| overlap > 0.5) {
                    let axis = usize::from(overlap[1] < overlap[0]);
                    let step = overlap[axis].copysign(offset[axis]) / 2.0;
                    places[a][axis] -= step;
                    places[b][axis] += step;
                    has_moved = true;
                }
            }
        }
        if !has_moved {
            break;
        }
    }
}

/// The shortest move that takes a box of this `size`, centred `at` some place, off the line between two `ends`.
/// `None` if it is not on it.
fn way_off(at: Point, size: [f64; 2], [from, to]: [Point; 2]) -> Option<Point> {
    let reach = size.map(|side| side / 2.0 + CLEARANCE);
    let is_beside = |axis: usize| {
        at[axis] + reach[axis] < from[axis].min(to[axis])
            || at[axis] - reach[axis] > from[axis].max(to[axis])
    };
    let length = (to[0] - from[0]).hypot(to[1] - from[1]);
    let normal = [from[1] - to[1], to[0] - from[0]].map(|of| of / length);
    let offset = normal[0] * (at[0] - from[0]) + normal[1] * (at[1] - from[1]);
    let overlap = normal[0].abs() * reach[0] + normal[1].abs() * reach[1] - offset.abs();
    (!is_beside(0) && !is_beside(1) && overlap > 0.5)
        .then(|| normal.map(|of| of * overlap.copysign(offset)))
}

/// Each box that lies on an edge of two others, where it would seem to be linked to both, and its way off.
fn hidden_edges(places: &[Point], sizes: &[[f64; 2]], edges: &[[usize; 2]]) -> Vec<(usize, Point)> {
    let mut hidden = Vec::new();
    for edge in edges {
        let ends = edge.map(|node| places[node]);
        for node in (0..places.len()).filter(|node| !edge.contains(node)) {
            hidden.extend(way_off(places[node], sizes[node], ends).map(|way| (node, way)));
        }
    }
    hidden
}

/// Moves boxes off the `edges` of others. A crowded graph has no room for all, and keeps the best that was seen.
fn clear_edges(places: &mut Vec<Point>, sizes: &[[f64; 2]], edges: &[[usize; 2]]) {
    let mut moved = places.clone();
    let mut fewest = usize::MAX;
    for _ in 0..CLEARING_ROUNDS {
        let hidden = hidden_edges(&moved, sizes, edges);
        if hidden.len() < fewest {
            fewest = hidden.len();
            places.clone_from(&moved);
        }
        if hidden.is_empty() {
            break;
        }
        for (node, way) in hidden {
            moved[node] = [0, 1].map(|axis| moved[node][axis] + way[axis]);
        }
        push_apart(&mut moved, sizes);
    }
}

/// The places of boxes of these `sizes`, with these `edges` between them.
fn lay_out(sizes: &[[f64; 2]], edges: &[[usize; 2]]) -> Vec<Point> {
    let distances = distances(sizes.len(), edges);
    let tried = (0..STARTS).map(|start| spread_out(&distances, start));
    let (mut places, _) = tried.min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default();
    // The more links each column has, the more room they need.
    let length = LENGTH
        * (edges.len() as f64 / sizes.len().max(1) as f64)
            .max(1.0)
            .sqrt();
    // Names are wide, so links across the page are made longer.
    let mean_width = sizes.iter().map(|size| size[0]).sum::<f64>() / sizes.len().max(1) as f64;
    places
        .iter_mut()
        .for_each(|[x, y]| [*x, *y] = [*x * (length + mean_width / 3.0), *y * length]);
    push_apart(&mut places, sizes);
    clear_edges(&mut places, sizes, edges);
    places
}

impl Graph {
    pub fn panel(&self) -> Panel {
        let mut columns: Vec<u32> = Vec::new();
        let mut drawn = Vec::new();
        for link in &self.links {
            let new = Vec::from_iter(
                [link.x, link.y]
                    .into_iter()
                    .filter(|of| !columns.contains(of)),
            );
            if columns.len() + new.len() <= MOST_COLUMNS {
                columns.extend(new);
                drawn.push(link);
            }
        }
        let node = |column: u32| {
            columns
                .iter()
                .position(|&of| of == column)
                .unwrap_or_default()
        };
        let edges = Vec::from_iter(drawn.iter().map(|link| [link.x, link.y].map(node)));
        let names = Vec::from_iter(
            columns
                .iter()
                .map(|&k| text::cut(&self.names[k as usize], LONGEST_NAME)),
        );
        let sizes = Vec::from_iter(names.iter().map(|name| text::extent(name, font::NAME)));
        let places = lay_out(&sizes, &edges);
        let ranges = [0, 1].map(|axis| {
            let ends = |sign: f64| {
                places
                    .iter()
                    .zip(&sizes)
                    .map(move |(at, size)| at[axis] + sign * size[axis] / 2.0)
            };
            let [low, high] = [
                ends(-1.0).fold(0.0, f64::min),
                ends(1.0).fold(0.0, f64::max),
            ];
            let space = BORDER.max((LEAST_SIZE[axis] - (high - low)) / 2.0);
            [low - space, high + space]
        });
        let axes = ranges.map(|range| Axis::new("", range, Stretch::Linear, Vec::new()));
        let mut panel = Panel::new(ranges.map(|[low, high]| high - low), axes);
        for (link, ends) in drawn.iter().zip(&edges).rev() {
            let stroke = match link.remaining.is_nan() {
                true => Stroke::new(ORANGE, 2.5).dashed(),
                false => Stroke::new(BLUE, 0.2 + 6.0 * link.remaining.powf(1.5)),
            };
            panel.marks.push(Mark::Segments {
                ends: vec![ends.map(|node| places[node])],
                stroke,
            });
        }
        panel
            .marks
            .extend(places.iter().zip(names).map(|(&at, name)| {
                Mark::Label(Label {
                    size: font::NAME,
                    is_boxed: true,
                    ..Label::new(at, name)
                })
            }));
        panel.title = match self.links.len() {
            0 => "No direct links".to_owned(),
            all if drawn.len() < all => format!("{} of the {all} direct links", drawn.len()),
            _ => "Direct links".to_owned(),
        };
        panel.explain(
            "The thicker a line, the more of it is left once other columns are allowed for",
        );
        if drawn.iter().any(|link| link.remaining.is_nan()) {
            panel.explain("Orange dashes join copies");
        }
        panel.explain("A link need not be a cause");
        panel
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_link_of_a_small_graph_passes_behind_a_name() {
        // A wheel, whose hub lies between opposite nodes, two of which are linked.
        let mut edges = Vec::from_iter((1..=6).flat_map(|k| [[0, k], [k, k % 6 + 1]]));
        edges.push([1, 4]);
        let size = [60.0, 14.0];
        let places = lay_out(&[size; 7], &edges);
        for [a, b] in edges {
            for node in (0..7).filter(|node| ![a, b].contains(node)) {
                let is_inside = |step: i32| {
                    [0, 1].iter().all(|&axis| {
                        let along = f64::from(step) / 200.0 * (places[b][axis] - places[a][axis]);
                        (places[a][axis] + along - places[node][axis]).abs() < size[axis] / 2.0
                    })
                };
                assert!(!(0..=200).any(is_inside), "{node} hides {a} to {b}");
            }
        }
    }
}
