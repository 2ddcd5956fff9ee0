//! The shape of the critical surfaces: bounds on z that are about equally hard to cross everywhere.
//!
//! The paper reads a map against the standard normal limit of equation 8. Near an edge z comes from
//! few pairs and is far from normal, so one threshold would be crossed mostly there.
//!
//! At each grid point z is a sum Σ a(x position)·b(y position) over the pairs, so its variance and
//! skewness under independence follow exactly from those of the scores a and b. The point is
//! treated as the 2×2 table with the same moments, and its bounds are where that table's likelihood
//! ratio reaches one fixed level. No draws go into this shape, so calibrating its scale on null
//! draws has no bias.

use super::surface::Smoother;
use crate::data::counts::{Grid, Layout};
use crate::data::ranks::Margin;

/// The signed root of the likelihood ratio at the bounds. It is near what a 5% chance of any
/// crossing needs, so that calibration changes the scale little.
const DEVIATE: f64 = 3.5;
/// Scores with a smaller standard deviation are constant but for rounding.
const LEAST_DEVIATION: f64 = 1e-9;
/// The most extreme table keeps this share of its smallest cell, so that its logarithm is finite.
const LEAST_SHARE_OF_CELL: f64 = 1e-9;

/// Newton's method needs a few steps, so this only makes sure that it ends.
const MAX_NEWTON_STEPS: usize = 20;
/// It stops after a step that is this small beside the excess. The error is then about its square.
const SMALL_STEP: f64 = 1e-2;
/// The divergence before that step must also be this near to the target, since a steep slope at the
/// end of the range makes every step small.
const NEAR_TARGET: f64 = 0.05;

/// The scores of one variable at one grid line, as the 0/1 variable that stands in for them.
#[derive(Clone, Copy)]
struct Scores {
    /// Their standard deviation.
    deviation: f64,
    /// The chance of a 1 in the 0/1 variable of the same skewness.
    share: f64,
    /// The largest gap between two neighbouring scores, in units of that variable's.
    gap: f64,
}

/// Positions that follow each other and have the same score.
struct Run {
    size: f64,
    /// Less the mean of all positions, and not yet divided by the width of the box.
    score: f64,
}

/// The scores at line `k`, from the lowest position up. A position's score is the weighted sum,
/// over the lines in the box, of the share of its group of ties that is below each.
fn runs(margin: &Margin, grid: &Grid, smoother: &Smoother, k: usize) -> Vec<Run> {
    let n = margin.n();
    let within = smoother.boxes[k].clone();
    let lines = &grid.lines()[within.clone()];
    let masses = &smoother.mass[within];

    // The score is constant between these cuts.
    let mut cuts = vec![0, n];
    for &line in lines {
        let group = margin.group_at(line.min(n - 1));
        cuts.extend([group.start, group.end]);
    }
    cuts.sort_unstable();
    cuts.dedup();

    let totals = lines
        .iter()
        .zip(masses)
        .map(|(&line, mass)| mass * line as f64);
    let mean = totals.sum::<f64>() / n as f64;
    let mut ahead = lines.iter().zip(masses).peekable();
    let mut mass_ahead: f64 = masses.iter().sum();
    let mut runs = Vec::with_capacity(cuts.len() - 1);
    for cut in cuts.windows(2) {
        let size = (cut[1] - cut[0]) as f64;
        // The run is wholly below the lines ahead, and partly below those that pass through it.
        let mut partial = 0.0;
        while let Some((&line, mass)) = ahead.next_if(|&(&line, _)| line < cut[1]) {
            mass_ahead -= mass;
            partial += mass * (line - cut[0]) as f64 / size;
        }
        let score = mass_ahead + partial - mean;
        runs.push(Run { size, score });
    }
    runs
}

impl Scores {
    /// Those at a line that splits off no pairs.
    const CONSTANT: Self = Self {
        deviation: 0.0,
        share: 0.5,
        gap: 0.0,
    };

    fn new(margin: &Margin, grid: &Grid, smoother: &Smoother, k: usize) -> Self {
        let n = margin.n() as f64;
        let runs = runs(margin, grid, smoother, k);
        let mut variance = 0.0;
        let mut third_moment = 0.0;
        for run in &runs {
            variance += run.score.powi(2) * run.size / n;
            third_moment += run.score.powi(3) * run.size / n;
        }
        let deviation = variance.sqrt() * smoother.scale[k];
        if deviation < LEAST_DEVIATION {
            return Self::CONSTANT;
        }
        // A 0/1 variable has the skewness (1 − 2p)/√(p(1 − p)), which is solved here for p.
        let skewness = third_moment / variance.powf(1.5);
        let share = 0.5 - 0.5 * skewness / (4.0 + skewness * skewness).sqrt();
        let gaps = runs.windows(2).map(|two| two[0].score - two[1].score);
        Self {
            deviation,
            share,
            gap: gaps.fold(0.0, f64::max) * (share * (1.0 - share) / variance).sqrt(),
        }
    }
}

/// How far above independence the first cell of a 2×2 table with margins `p` and `q` must be, as a
/// share of the sample, for the table's Kullback–Leibler divergence from independence to reach
/// `target`. If no table gets that far, the most extreme one is extrapolated.
fn excess_for_divergence(p: f64, q: f64, target: f64) -> f64 {
    // An excess is added to the cells on the diagonal, and taken from the two others.
    let both = p * q;
    let neither = (1.0 - p) * (1.0 - q);
    let only_x = p * (1.0 - q);
    let only_y = (1.0 - p) * q;
    let most = only_x.min(only_y) * (1.0 - LEAST_SHARE_OF_CELL);
    // The start is the normal approximation, in which the divergence is excess²/(2·both·neither).
    let mut excess = (2.0 * target * both * neither).sqrt().min(most);
    // Newton's method on the root of the divergence, which is nearly linear.
    for _ in 0..MAX_NEWTON_STEPS {
        let mut divergence = 0.0;
        let mut slope = 0.0;
        for (expected, sign) in [(both, 1.0), (neither, 1.0), (only_x, -1.0), (only_y, -1.0)] {
            let log_ratio = (sign * excess / expected).ln_1p();
            divergence += (expected + sign * excess) * log_ratio;
            slope += sign * log_ratio;
        }
        if excess == most && divergence < target {
            return most * (target / divergence).sqrt();
        }
        let step = 2.0 * ((target * divergence).sqrt() - divergence) / slope;
        // No step may go to zero or below, where the slope vanishes.
        excess = (excess + step).clamp(excess / 4.0, most);
        if step.abs() < SMALL_STEP * excess && (divergence / target - 1.0).abs() < NEAR_TARGET {
            break;
        }
    }
    excess
}

/// How far above and below its null mean z may go at one point, up to a factor common to all points.
pub struct Reach {
    pub up: f64,
    pub down: f64,
}

/// The [`Reach`] at every grid point.
pub struct BoundShape {
    n: f64,
    /// One for each line.
    x: Vec<Scores>,
    y: Vec<Scores>,
}

impl BoundShape {
    /// For a surface that is smoothed over `s` ranks.
    pub fn new(layout: &Layout, s: usize) -> Self {
        let grid = &layout.grid;
        let smoother = Smoother::new(grid, s);
        let scores = |margin| {
            (0..grid.len())
                .map(|k| Scores::new(margin, grid, &smoother, k))
                .collect()
        };
        Self {
            n: layout.n() as f64,
            x: scores(&layout.x),
            y: scores(&layout.y),
        }
    }

    /// It is infinite where z cannot vary.
    pub fn reach(&self, row: usize, column: usize) -> Reach {
        let x = self.x[row];
        let y = self.y[column];
        let n = self.n;
        if x.deviation * y.deviation == 0.0 {
            return Reach {
                up: f64::INFINITY,
                down: f64::INFINITY,
            };
        }
        let p = x.share;
        let q = y.share;
        let z_per_pair = x.deviation * y.deviation / (n * p * (1.0 - p) * q * (1.0 - q)).sqrt();
        // Counts move in whole steps, which the continuity correction allows for.
        let half_step = 0.5 * x.gap * y.gap;
        // The likelihood ratio statistic is 2n times the divergence.
        let target = DEVIATE * DEVIATE / (2.0 * n);
        let distance = |q| (n * excess_for_divergence(p, q, target) + half_step) * z_per_pair;
        // A deficit in the first cell is an excess in the one beside it.
        Reach {
            up: distance(q),
            down: distance(1.0 - q),
        }
    }
}

#[cfg(test)]
pub(super) mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::data::counts::Draw;
    use crate::paper::surface::{Estimate, Field};

    /// All n! orders of 0..n.
    pub fn pairings(n: u32) -> Vec<Vec<u32>> {
        let mut all = vec![Vec::new()];
        for next in 0..n {
            let mut longer = Vec::new();
            for order in &all {
                for place in 0..=order.len() {
                    longer.push([&order[..place], &[next], &order[place..]].concat());
                }
            }
            all = longer;
        }
        all
    }

    #[test]
    fn the_scores_give_the_moments_of_z_over_all_pairings() {
        let x = Arc::new(Margin::from_sizes([1, 3, 1, 1]));
        let layout = Arc::new(Layout::new(&x, &Arc::new(Margin::untied(6)), 7));
        let field = Field::new(&layout, Estimate::Centred, 1, 0..7);
        let surface = |pairing| {
            field.z(&Draw {
                pairing,
                ..Draw::default()
            })
        };
        let surfaces = Vec::from_iter(pairings(6).into_iter().map(surface));
        let shape = BoundShape::new(&layout, 1);
        let third = |of: Scores| {
            of.deviation.powi(3) * (1.0 - 2.0 * of.share) / (of.share * (1.0 - of.share)).sqrt()
        };
        let n = shape.n;
        for cell in 0..49 {
            let moment = |k| surfaces.iter().map(|z| z[cell].powi(k)).sum::<f64>() / 720.0;
            let x = shape.x[cell / 7];
            let y = shape.y[cell % 7];
            // These are the moments of a linear permutation statistic.
            let variance = (x.deviation * y.deviation).powi(2) * n / (n - 1.0);
            let third_moment = third(x) * third(y) * n.powf(1.5) / ((n - 1.0) * (n - 2.0));
            assert!(moment(1).abs() < 1e-12, "{cell}");
            assert!((moment(2) - variance).abs() < 1e-10, "{cell}");
            assert!((moment(3) - third_moment).abs() < 1e-10, "{cell}");
        }
    }

    #[test]
    fn the_table_at_the_excess_has_the_divergence_that_was_asked_for() {
        for (p, q, target) in [
            (0.5, 0.5, 0.06),
            (0.02, 0.03, 0.006),
            (0.1, 0.8, 0.02),
            (0.3, 0.4, 1e-6),
        ] {
            let both = p * q + excess_for_divergence(p, q, target);
            let term = |share: f64, expected: f64| share * (share / expected).ln();
            let divergence = term(both, p * q)
                + term(p - both, p * (1.0 - q))
                + term(q - both, (1.0 - p) * q)
                + term(1.0 - p - q + both, (1.0 - p) * (1.0 - q));
            assert!(
                (divergence / target - 1.0).abs() < 1e-3,
                "{p} {q} {divergence}"
            );
        }
    }

    #[test]
    fn the_bounds_are_normal_ones_in_the_middle_and_skewed_in_a_corner() {
        let margin = Arc::new(Margin::untied(10_000));
        let shape = BoundShape::new(&Layout::new(&margin, &margin, 10_001), 0);
        let middle = shape.reach(5000, 5000);
        assert!((middle.up - DEVIATE).abs() < 0.03 && (middle.down - DEVIATE).abs() < 0.03);
        let corner = shape.reach(300, 300);
        assert!(corner.up > DEVIATE + 0.5 && corner.down < DEVIATE);
        assert_eq!(shape.reach(0, 5000).up, f64::INFINITY);
    }
}
