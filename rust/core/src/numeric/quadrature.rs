//! Four points that stand for any number of weighted ones in a sum of a polynomial of degree 7.

const NODES: usize = 4;

/// Gauss's rule for `points`, each a place and a positive weight, in increasing order of place.
pub fn gauss(points: &[[f64; 2]]) -> Vec<[f64; 2]> {
    if points.len() <= NODES {
        return points.to_vec();
    }
    let first = points[0][0];
    let last = points[points.len() - 1][0];
    // The monic orthogonal polynomials follow p(k + 1) = (t − centre)·p(k) − ratio·p(k − 1).
    let mut steps = Vec::<[f64; 2]>::new();
    let mut norms = Vec::new();
    let values = |steps: &[[f64; 2]], t: f64| {
        let mut values = [1.0; NODES + 1];
        for (k, [centre, ratio]) in steps.iter().enumerate() {
            values[k + 1] = (t - centre) * values[k] - ratio * values[k.saturating_sub(1)];
        }
        values
    };
    for k in 0..NODES {
        let mut norm = 0.0;
        let mut moment = 0.0;
        for &[place, weight] in points {
            let square = weight * values(&steps, place - first)[k].powi(2);
            norm = norm + square;
            moment = moment + square * (place - first);
        }
        steps.push([
            moment / norm,
            norms.last().map_or(0.0, |previous| norm / previous),
        ]);
        norms.push(norm);
    }
    let node = |k: usize| {
        // By Sturm's theorem, the changes of sign count the roots above t.
        let above = |t: f64| {
            values(&steps, t)
                .windows(2)
                .filter(|two| (two[0] < 0.0) != (two[1] < 0.0))
                .count()
        };
        let halve = |[low, high]: [f64; 2], _| match (low + high) / 2.0 {
            middle if above(middle) > k => [middle, high],
            middle => [low, middle],
        };
        let [t, _] = (0..56).fold([0.0, last - first], halve);
        let squares = values(&steps, t)
            .into_iter()
            .zip(&norms)
            .map(|(value, norm)| value * value / norm);
        [first + t, 1.0 / squares.sum::<f64>()]
    };
    (0..NODES).rev().map(node).collect()
}
