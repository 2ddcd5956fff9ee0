//! The evidence that two ordered variables depend.
//!
//! θ(f, g) = n^−½ Σ f(x)·g(y) is about standard normal under independence, for standardized f and g.
//! Each term below is roughly the logarithm of a likelihood ratio for one family of shapes, less a
//! constant. The constants were fitted for power on the paper's models and `DESIGN` in
//! `benches/shapes.py`; they bear on power alone, never on the level.

use super::features::{FIRST_SQUARED, Features, Row, SHARE, SQUARE, TREND, WAVES, plus_multiple};
use crate::counts::Draw;

pub const TERMS: usize = 7;
/// The weight of products between neighbouring classes, beside those within one.
const NEXT: f32 = 1.5;

pub struct Ordered<'a> {
    features: [&'a Features; 2],
    sizes: &'a [u32],
    per_n: f32,
    /// exp(−k²/25), and 1/k, for wave k.
    smoothness: [f32; WAVES],
    slowness: [f32; WAVES],
    /// About where the sums over smooth and over all waves lie under independence.
    usual: [f32; 2],
    /// For each variable, one over the root of each class's size.
    roots: [Vec<f32>; 2],
    /// One over the deviation of each variable's sum over neighbours.
    per_deviation: [f32; 2],
}

pub struct Scratch {
    by_x: Vec<Row>,
    by_y: Vec<f32>,
}

impl<'a> Ordered<'a> {
    pub fn new(features: [&'a Features; 2], sizes: &'a [u32], n: f64) -> Self {
        let smoothness: [f32; WAVES] =
            std::array::from_fn(|k| (-(k as f32 + 1.0).powi(2) / 25.0).exp());
        let slowness: [f32; WAVES] = std::array::from_fn(|k| 1.0 / (k + 1) as f32);
        let total = |weights: &[f32]| {
            features
                .map(|of| weights[..of.waves].iter().sum::<f32>())
                .iter()
                .product::<f32>()
        };
        let deviation = |of: &Features| {
            let within: f32 = of.rows.iter().map(|row| 2.0 - 2.0 * row.rest[SHARE]).sum();
            (within + NEXT * NEXT * (of.rows.len() - 1) as f32).sqrt()
        };
        Self {
            features,
            sizes,
            per_n: (1.0 / n) as f32,
            usual: [total(&smoothness), (150.0 * total(&slowness)).cbrt()],
            smoothness,
            slowness,
            roots: features.map(|of| of.rows.iter().map(|row| row.rest[SHARE].sqrt()).collect()),
            per_deviation: features.map(|of| 1.0 / deviation(of)),
        }
    }

    pub fn scratch(&self) -> Scratch {
        Scratch {
            by_x: vec![Row::default(); self.features[0].rows.len()],
            by_y: vec![0.0; self.features[1].rows.len()],
        }
    }

    #[inline(always)]
    pub fn terms(&self, draw: &Draw, Scratch { by_x, by_y }: &mut Scratch) -> [f32; TERMS] {
        let [x, y] = self.features;
        let (of_x, by_y) = (&x.rows[..], &mut by_y[..]);
        by_y.fill(0.0);
        y.sum(
            draw,
            self.sizes,
            by_x,
            #[inline(always)]
            |x, y, count| by_y[y] += count * of_x[x].waves[0],
        );

        let mut sums = [[0.0; 4]; 4];
        for (row, sum) in of_x.iter().zip(&*by_x) {
            for (sums, &factor) in sums.iter_mut().zip(&row.rest) {
                *sums = plus_multiple(*sums, factor, &sum.rest);
            }
        }
        // A skewed θ has a long tail, which Bernstein's inequality allows for.
        let square = |j: usize, k: usize| {
            let lean = x.skewness[j] * y.skewness[k] * sums[j][k] * self.per_n;
            sums[j][k] * sums[j][k] * self.per_n / (1.0 + lean.max(0.0) / 3.0)
        };
        let (trend, extremes) = (square(TREND, TREND), square(SQUARE, SQUARE));
        let bends = [square(TREND, SQUARE), square(SQUARE, TREND)];
        let [smooth, waves] = self.waves(by_x);
        let forward = self.neighbours(
            0,
            by_x.iter().map(|sum| sum.waves[0]),
            sums[SHARE][FIRST_SQUARED],
        );
        let backward = self.neighbours(1, by_y.iter().copied(), sums[FIRST_SQUARED][SHARE]);
        let neighbours = forward.max(backward).max(0.0);
        [
            0.5 * trend - 2.2,
            0.5 * bends[0].max(bends[1]) - 3.5,
            if sums[SQUARE][SQUARE] > 0.0 {
                0.5 * extremes - 2.2
            } else {
                -2.2
            },
            0.45 * (trend + bends[0] + bends[1] + extremes) - 6.2,
            0.54 * (smooth - self.usual[0]) - 5.6,
            0.6 * (waves - self.usual[1]) - 2.4,
            0.73 * neighbours * neighbours / (1.0 + neighbours / 8.0) - 3.5,
        ]
    }

    /// θ² summed over the slow waves, and the measure of the statistic `waves` over all of them.
    #[inline(always)]
    fn waves(&self, by_x: &[Row]) -> [f32; 2] {
        const AT_ONCE: usize = 4;
        let x = self.features[0];
        // θ², in a frame of zeros.
        let mut energy = [[0.0; WAVES + 2]; WAVES + 2];
        for first in (0..x.waves).step_by(AT_ONCE) {
            let mut thetas = [[0.0; WAVES]; AT_ONCE];
            for (row, sum) in x.rows.iter().zip(by_x) {
                let factors = &row.waves.as_chunks::<AT_ONCE>().0[first / AT_ONCE];
                for j in 0..AT_ONCE {
                    thetas[j] = plus_multiple(thetas[j], factors[j], &sum.waves);
                }
            }
            for (energy, thetas) in energy[first + 1..].iter_mut().zip(&thetas) {
                for k in 0..WAVES {
                    energy[k + 1] = thetas[k] * thetas[k] * self.per_n;
                }
            }
        }
        let (mut smooth, mut cubes) = ([0.0; WAVES], [0.0; WAVES]);
        for (j, rows) in energy.windows(3).enumerate().take(x.waves) {
            for k in 0..WAVES {
                let along_x = rows[0][k + 1] + rows[1][k + 1] + rows[2][k + 1];
                let along_y = rows[1][k] + rows[1][k + 1] + rows[1][k + 2];
                smooth[k] += rows[1][k + 1] * self.smoothness[j];
                cubes[k] +=
                    (along_x * along_x * along_x + along_y * along_y * along_y) * self.slowness[j];
            }
        }
        let (mut smooth_total, mut cubes_total) = (0.0, 0.0);
        for k in 0..self.features[1].waves.min(WAVES) {
            smooth_total += smooth[k] * self.smoothness[k];
            cubes_total += cubes[k] * self.slowness[k];
        }
        [smooth_total, cubes_total.cbrt()]
    }

    /// How alike the other variable is within and between neighbouring classes of one `axis`, in
    /// deviations, from its `sums` by class and what each row's product with itself adds.
    #[inline(always)]
    fn neighbours(&self, axis: usize, sums: impl Iterator<Item = f32>, with_itself: f32) -> f32 {
        let (mut total, mut previous) = (0.0, 0.0);
        for (sum, root) in sums.zip(&self.roots[axis]) {
            let scaled = sum * root;
            total += scaled * (scaled + NEXT * previous);
            previous = scaled;
        }
        (total - with_itself) * self.per_deviation[axis]
    }
}
