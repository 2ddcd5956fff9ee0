//! Gaussian quadrature for a discrete measure: four points that stand for any number of weighted
//! ones in the sum of a polynomial of degree 7.
//!
//! The nodes are the roots of the measure's orthogonal polynomial of degree 4. The polynomials come
//! from Stieltjes' procedure, the roots from bisection, and the weights from Christoffel's formula.

const NODES: usize = 4;
/// Halving an interval this often leaves less of it than a double can tell apart.
const HALVINGS: usize = 56;
/// The rule for the even measure from −1 to 1.
const LEGENDRE: [[f64; 2]; NODES] = [
    [-0.861_136_311_594_052_6, 0.347_854_845_137_453_8],
    [-0.339_981_043_584_856_3, 0.652_145_154_862_546_2],
    [0.339_981_043_584_856_3, 0.652_145_154_862_546_2],
    [0.861_136_311_594_052_6, 0.347_854_845_137_453_8],
];

/// One step of the recurrence pₖ₊₁(t) = (t − centre)·pₖ(t) − ratio·pₖ₋₁(t).
struct Step {
    centre: f64,
    ratio: f64,
    /// Σ weight·pₖ² over the points.
    norm: f64,
}

/// The monic polynomials that are orthogonal over some weighted points.
struct Polynomials(Vec<Step>);

impl Polynomials {
    /// In the distance t of each of the `points` from an `origin`.
    fn new(points: &[[f64; 2]], origin: f64) -> Self {
        let mut polynomials = Self(Vec::new());
        for k in 0..NODES {
            let mut norm = 0.0;
            let mut moment = 0.0;
            for &[place, weight] in points {
                let square = weight * polynomials.at(place - origin)[k].powi(2);
                norm += square;
                moment += square * (place - origin);
            }
            let step = Step {
                centre: moment / norm,
                ratio: polynomials.0.last().map_or(0.0, |last| norm / last.norm),
                norm,
            };
            polynomials.0.push(step);
        }
        polynomials
    }

    /// p₀(t), p₁(t) and so on, as far as they are known.
    fn at(&self, t: f64) -> [f64; NODES + 1] {
        let mut values = [1.0; NODES + 1];
        for (k, step) in self.0.iter().enumerate() {
            values[k + 1] =
                (t - step.centre) * values[k] - step.ratio * values[k.saturating_sub(1)];
        }
        values
    }

    /// The number of roots above `t`, which by Sturm's theorem is that of the changes of sign.
    fn roots_above(&self, t: f64) -> usize {
        let changes_sign = |two: &&[f64]| (two[0] < 0.0) != (two[1] < 0.0);
        self.at(t).windows(2).filter(changes_sign).count()
    }

    /// The root between 0 and `end` that has so many others `above` it.
    fn root(&self, above: usize, end: f64) -> f64 {
        let mut low = 0.0;
        let mut high = end;
        for _ in 0..HALVINGS {
            let middle = (low + high) / 2.0;
            if self.roots_above(middle) > above {
                low = middle;
            } else {
                high = middle;
            }
        }
        low
    }

    /// The weight of a node at `t`: 1/Σ pₖ(t)²/normₖ.
    fn weight(&self, t: f64) -> f64 {
        let each = self.at(t).into_iter().zip(&self.0);
        1.0 / each
            .map(|(value, step)| value * value / step.norm)
            .sum::<f64>()
    }
}

/// Gauss's rule for `points`, each a place and a positive weight, in increasing order of place.
pub fn gauss(points: &[[f64; 2]]) -> Vec<[f64; 2]> {
    if points.len() <= NODES {
        return points.to_vec();
    }
    let first = points[0][0];
    let last = points[points.len() - 1][0];
    let polynomials = Polynomials::new(points, first);
    let node = |above: usize| {
        let t = polynomials.root(above, last - first);
        [first + t, polynomials.weight(t)]
    };
    (0..NODES).rev().map(node).collect()
}

/// The nodes and weights of Gauss and Legendre's rule from `low` to `high`, in panels of at most this `width`.
pub fn legendre([low, high]: [f64; 2], width: f64) -> impl Iterator<Item = [f64; 2]> {
    let panels = ((high - low) / width).ceil().max(1.0);
    let half = (high - low) / panels / 2.0;
    let of_panel = move |panel: usize| {
        let middle = low + (2 * panel + 1) as f64 * half;
        LEGENDRE.map(|[node, weight]| [middle + half * node, half * weight])
    };
    (0..panels as usize).flat_map(of_panel)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::testing::{assert_close, stream};

    #[test]
    fn powers_up_to_the_seventh_keep_their_sums() {
        let mut stream = stream(0);
        for count in [3, 5, 6, 100] {
            let point = |k| [1.0 + f64::from(k) / f64::from(count), stream.uniform()];
            let points = Vec::from_iter((0..count).map(point));
            let nodes = gauss(&points);
            assert_eq!(nodes.len(), points.len().min(4));
            for power in 0..=7 {
                let sum = |of: &[[f64; 2]]| of.iter().map(|[t, w]| w * t.powi(power)).sum::<f64>();
                assert_close(&[sum(&nodes) / sum(&points)], &[1.0], 1e-12);
            }
        }
    }

    #[test]
    fn an_even_measure_gives_the_rule_of_gauss_and_legendre() {
        let points = Vec::from_iter((-1000..1000).map(|k| [(f64::from(k) + 0.5) / 1e3, 1e-3]));
        assert_close(gauss(&points).as_flattened(), LEGENDRE.as_flattened(), 1e-5);
    }
}
