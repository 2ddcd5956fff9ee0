//! The four counts around a point of a map. Their margins are fixed by the ranks, so one count settles them all.

use super::map::Side;

/// Anscombe's constant: the root of a Poisson count plus this has about the variance ¼.
const ANSCOMBE: f64 = 0.375;
/// The way that each count moves when the first rises.
const DIRECTIONS: [f64; 4] = [1.0, -1.0, -1.0, 1.0];

/// Low x with low y, low x with high y, high x with low y, and both high.
#[derive(Clone, Copy)]
pub struct Quadrants([f64; 4]);

impl Quadrants {
    /// Of `n` rows, of which so many are `below` the line of x and of y, and so many below `both`.
    pub fn new(both: f64, [x, y]: [f64; 2], n: f64) -> Self {
        Self([both, x - both, y - both, n - x - y + both].map(|count| count.max(0.0)))
    }

    /// The count on these `sides` of x and of y.
    pub fn on(self, [x, y]: [Side; 2]) -> f64 {
        self.0[2 * usize::from(x == Side::Above) + usize::from(y == Side::Above)]
    }

    /// The correlation of the two sides, which is q of equation 1.
    pub fn q(self) -> f64 {
        let [a, b, c, d] = self.0;
        (a * d - b * c) / ((a + b) * (c + d) * (a + c) * (b + d)).sqrt()
    }

    /// How far the first count can go down, and up.
    pub fn room(self) -> [f64; 2] {
        let [a, b, c, d] = self.0;
        [-a.min(d), b.min(c)]
    }

    pub fn stabilized(self) -> Stabilized {
        Stabilized {
            counts: self.0,
            roots: self.0.map(|count| (count + ANSCOMBE).sqrt()),
        }
    }
}

/// [`Quadrants`] on the scale of their roots, on which an empty corner and a full one vary about alike.
pub struct Stabilized {
    counts: [f64; 4],
    roots: [f64; 4],
}

impl Stabilized {
    /// The signed distance to the quadrants whose first count is larger by an `excess`, in about standard errors.
    pub fn residual(&self, excess: f64) -> f64 {
        let term = |k: usize| {
            let moved = (self.counts[k] + DIRECTIONS[k] * excess).max(0.0);
            (self.roots[k] + (moved + ANSCOMBE).sqrt()).powi(-2)
        };
        2.0 * excess * (0..4).map(term).sum::<f64>().sqrt()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn in_large_counts_a_residual_is_the_root_of_pearson_s_chi_square() {
        let expected = Quadrants::new(1e5, [4e5, 3e5], 1e6);
        let chi_square: f64 = [1e5, 3e5, 2e5, 4e5]
            .iter()
            .map(|count| 400.0 * 400.0 / count)
            .sum();
        assert!((expected.stabilized().residual(-400.0) + chi_square.sqrt()).abs() < 2e-3);
        assert!((expected.q() - (0.1 - 0.12) / (0.4 * 0.6 * 0.3 * 0.7f64).sqrt()).abs() < 1e-12);
    }
}
