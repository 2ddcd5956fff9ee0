//! Where a function on a grid passes zero, by marching squares.

use super::scene::Point;

/// A value further below zero than this, such as that beside an infinite bound, is taken as this.
const DEEPEST: f64 = -1e3;

/// The segments on which `height(i, j)` is zero, for a grid whose lines are at these `quantiles` on both
/// axes. The outer values are repeated at 0 and at 1, which takes the contour to the frame.
pub fn zero_level(quantiles: &[f64], height: impl Fn(usize, usize) -> f64) -> Vec<[Point; 2]> {
    let lines = [&[0.0], quantiles, &[1.0]].concat();
    let inner = |k: usize| k.clamp(1, quantiles.len()) - 1;
    let mut segments = Vec::new();
    let mut crossings = Vec::new();
    for i in 1..lines.len() {
        for j in 1..lines.len() {
            let corners = [[i - 1, j - 1], [i, j - 1], [i, j], [i - 1, j]];
            let heights = corners.map(|[i, j]| height(inner(i), inner(j)).max(DEEPEST));
            crossings.clear();
            for (from, to) in [(0, 1), (1, 2), (2, 3), (3, 0)] {
                if (heights[from] > 0.0) != (heights[to] > 0.0) {
                    let share = heights[from] / (heights[from] - heights[to]);
                    let [start, end] = [from, to].map(|k| corners[k].map(|line| lines[line]));
                    crossings
                        .push([0, 1].map(|axis| start[axis] + share * (end[axis] - start[axis])));
                }
            }
            segments.extend(crossings.as_chunks::<2>().0);
        }
    }
    segments
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_contour_of_a_cone_is_its_circle() {
        let quantiles = Vec::from_iter((1..50).map(|k| f64::from(k) / 50.0));
        let radius = |[u, v]: Point| (u - 0.5).hypot(v - 0.5);
        let segments = zero_level(&quantiles, |i, j| {
            0.31 - radius([quantiles[i], quantiles[j]])
        });
        let length: f64 = segments
            .iter()
            .map(|[a, b]| (a[0] - b[0]).hypot(a[1] - b[1]))
            .sum();
        assert!((length - 0.62 * std::f64::consts::PI).abs() < 0.01);
        assert!(
            segments
                .as_flattened()
                .iter()
                .all(|&end| (radius(end) - 0.31).abs() < 1e-3)
        );
    }
}
