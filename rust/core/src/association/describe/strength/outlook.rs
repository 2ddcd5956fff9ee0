//! Which rungs of the ladder can matter to sixteen pairs, from the θ that their evidence left.
//!
//! Most pairs of a wide table are noise or a plain trend, and many cannot make the list at all. This
//! finds that out in single precision, and errs only towards more work, so it changes no result.

use fearless_simd::{dispatch, f32x16, prelude::*};

use super::{CAUTION, LADDER, USUAL_REACH, WAVY, most_functions};
use crate::association::evidence::{Panel, combine};
use crate::base::simd::Level;
use crate::data::features::FIRST_WAVE;
use crate::data::profile::Profile;
use crate::numeric::basis::project_out_by;
use crate::numeric::row::{LANES, Row};

/// Far more than rounding can move a fit.
const SLACK: f32 = 2e-3;
/// The functions of the ladder may miss the span of the evidence's by this much, in the square.
const MISFIT: f64 = 1e-7;

/// The first functions of a variable's ladder, as sums of those of its evidence.
pub struct Rebasing {
    /// For each function of the evidence, its weight in each of the ladder's.
    weights: [Row; LANES],
    count: usize,
}

impl Rebasing {
    /// `None` if the evidence lacks some of them.
    pub fn new(profile: &Profile) -> Option<Self> {
        let features = profile.features();
        let ladder = profile.ladder();
        let classes = &profile.classes;
        let n = classes.n() as f64;
        let mut weights = [Row::default(); LANES];
        let count = ladder.len().min(most_functions(n)).min(USUAL_REACH);
        let mean = |a: &[f64], b: &[f64]| {
            (a.iter().zip(b).zip(&classes.sizes))
                .map(|((a, b), &size)| a * b * f64::from(size))
                .sum::<f64>()
                / n
        };
        let lanes = Vec::from_iter(
            (0..LANES).map(|k| Vec::from_iter(features.rows.iter().map(|row| f64::from(row.0[k])))),
        );
        // The waves are orthonormal. This takes them out of some values, and gives their weights.
        let project = |values: &mut [f64]| -> [f64; LANES] {
            let mut weights = [0.0; LANES];
            let mut lane = FIRST_WAVE;
            project_out_by(values, &lanes[FIRST_WAVE..], |left, wave| {
                let weight = mean(left, wave);
                weights[lane] = weight;
                lane += 1;
                weight
            });
            weights
        };
        let mut score = lanes[0].clone();
        let of_score = project(&mut score);
        let length = mean(&score, &score);
        for j in 0..count {
            let mut values = Vec::from_iter((0..classes.len()).map(|class| ladder.of(class)[j]));
            let own = project(&mut values);
            let weight = if length > 1e-5 {
                mean(&values, &score) / length
            } else {
                0.0
            };
            if mean(&values, &values) - weight * weight * length > MISFIT {
                return None;
            }
            (0..LANES).for_each(|k| weights[k].0[j] = (own[k] - weight * of_score[k]) as f32);
            weights[0].0[j] = weight as f32;
        }
        Some(Self { weights, count })
    }
}

/// What has to be worked out for a pair's strength.
#[derive(Clone, Copy)]
pub enum Outlook {
    /// Nothing, since it is below the bar.
    Below,
    /// Rungs of no more functions than this.
    Within([usize; 2]),
    Unknown,
}

type Triangle = [[Row; USUAL_REACH]; USUAL_REACH];

/// The ladders of a [`Panel`]'s columns.
pub struct Ladders {
    /// By function of the ladder, and then of the evidence.
    weights: [[Row; LANES]; USUAL_REACH],
    /// The number of functions of each; 0 if it is not known.
    counts: [usize; LANES],
    classes: [usize; LANES],
    /// Scratch space: θ with x rebased, and a Cholesky factor.
    halfway: Box<[[Row; LANES]; LANES]>,
    factor: Box<Triangle>,
}

impl Ladders {
    pub fn new(columns: &[&Profile]) -> Self {
        let mut ladders = Self {
            weights: Default::default(),
            counts: [0; LANES],
            classes: [0; LANES],
            halfway: Default::default(),
            factor: Default::default(),
        };
        for (lane, column) in columns.iter().enumerate() {
            let Some(of) = column.rebasing() else {
                continue;
            };
            ladders.counts[lane] = of.count;
            ladders.classes[lane] = column.classes.len();
            for (j, weights) in ladders.weights.iter_mut().enumerate() {
                (weights.iter_mut().zip(&of.weights)).for_each(|(to, from)| to.0[lane] = from.0[j]);
            }
        }
        ladders
    }

    /// For the `x` that the `panel` has last been paired with, and the strength that each pair needs.
    pub fn outlooks(&mut self, x: &Profile, panel: &Panel, bars: [f32; LANES]) -> [Outlook; LANES] {
        let (Some(of_x), n) = (x.rebasing(), x.classes.of_row.len()) else {
            return [Outlook::Unknown; LANES];
        };
        let needs = Row(bars.map(|bar| bar * bar));
        let (lowest, [heights, widths]) = dispatch!(Level::detect().portable(), simd => self.rungs(simd, of_x, panel, &needs, n as f32));
        let has_more = most_functions(n as f64) > USUAL_REACH;
        std::array::from_fn(|lane| {
            let reach = [heights[lane], widths[lane]].map(|count| count as usize);
            let trend = panel.thetas[FIRST_WAVE][FIRST_WAVE].0[lane].powi(2);
            let is_wavy = |(axis, classes): (usize, usize)| {
                f64::from(panel.along[axis].squares.0[lane] - trend) > classes as f64 + WAVY - 1.0
            };
            let goes_further = || {
                reach.contains(&USUAL_REACH)
                    || [(0, x.classes.len()), (1, self.classes[lane])]
                        .into_iter()
                        .any(is_wavy)
            };
            match reach {
                _ if self.counts[lane] == 0 || (has_more && goes_further()) => Outlook::Unknown,
                [0, 0] if lowest[lane] + SLACK < needs.0[lane] => Outlook::Below,
                // A rung that is below the bar may still be the one that is taken.
                _ if bars[lane] > 0.0 => Outlook::Unknown,
                _ => Outlook::Within(reach.map(|count| count.max(1))),
            }
        })
    }

    /// The fit of the lowest rung, and the most functions in any that may beat it and meet the `needs`.
    #[inline(always)]
    fn rungs<S: Simd>(
        &mut self,
        simd: S,
        x: &Rebasing,
        panel: &Panel,
        needs: &Row,
        n: f32,
    ) -> ([f32; LANES], [[f32; LANES]; 2]) {
        let zero = f32x16::splat(simd, 0.0);
        let widest = self.counts.into_iter().max().unwrap_or(0);
        let counts = f32x16::from_slice(simd, &self.counts.map(|count| count as f32));
        for (halfway, thetas) in self.halfway.iter_mut().zip(panel.thetas.iter()) {
            combine(simd.level(), thetas, &x.weights, halfway);
        }
        let mut gram = [[zero; USUAL_REACH]; USUAL_REACH];
        let mut lowest = zero;
        let mut reach = [zero; 2];
        for (width, weights) in (1..=widest).zip(&self.weights) {
            // The correlations of one more function of y with those of x.
            let mut line = [zero; USUAL_REACH];
            for (halfway, weight) in self.halfway.iter().zip(weights) {
                let weight = weight.load(simd) * (1.0 / n.sqrt());
                for j in 0..USUAL_REACH {
                    line[j] += halfway[j].load(simd) * weight;
                }
            }
            for i in 0..x.count {
                for j in 0..=i {
                    gram[i][j] += line[i] * line[j];
                }
            }
            lowest = if width == 1 { gram[0][0] } else { lowest };
            if !LADDER.contains(&width) && width < widest {
                continue;
            }
            // The sum of the squares of the Gram matrix bounds that of its largest eigenvalue.
            let used = counts.min(width as f32);
            let mut squares = zero;
            for (height, row) in (1..=x.count).zip(&gram) {
                let own = row[..height - 1].iter().fold(
                    zero,
                    #[inline(always)]
                    |sum, &of| sum + of * of,
                );
                squares += own + own + row[height - 1] * row[height - 1];
                if height * width == 1 || (!LADDER.contains(&height) && height < x.count) {
                    continue;
                }
                // The fit at which its merit is that of the lowest, or a little less.
                let roots = used.sqrt() + (height as f32).sqrt();
                let price = (roots * roots - 4.0) * (CAUTION as f32 / n);
                let growth = (price * (price * (1.0 / 6.0) + 0.5) + 1.0) * price + 1.0;
                let needed = ((lowest - 1.0) / growth + 1.0).max(needs.load(simd)) - SLACK;
                if squares.sqrt().simd_ge(needed).any_true() {
                    let passes = least_pivot(&gram, height, needed, &mut self.factor).simd_le(zero);
                    reach[0] = passes.select(reach[0].max(height as f32), reach[0]);
                    reach[1] = passes.select(used, reach[1]);
                }
            }
        }
        (
            lowest.to_array(),
            [reach[0].to_array(), reach[1].to_array()],
        )
    }
}

/// It is above 0 just if all the eigenvalues of the first `size` rows of a `gram` matrix are below a `bar`.
#[inline(always)]
fn least_pivot<S: Simd>(
    gram: &[[f32x16<S>; USUAL_REACH]; USUAL_REACH],
    size: usize,
    bar: f32x16<S>,
    factor: &mut Triangle,
) -> f32x16<S> {
    // Cholesky's method on the bar less the matrix.
    let simd = bar.simd;
    let mut scales = [bar; USUAL_REACH];
    let mut least = bar;
    for i in 0..size.min(USUAL_REACH) {
        let mut pivot = bar - gram[i][i];
        for j in 0..i {
            let mut sum = gram[i][j];
            for (a, b) in factor[i][..j].iter().zip(&factor[j]) {
                sum += a.load(simd) * b.load(simd);
            }
            let entry = -sum * scales[j];
            entry.store_array(&mut factor[i][j].0);
            pivot -= entry * entry;
        }
        // After a pivot fails, only numbers that stay finite matter.
        least = least.min(pivot);
        scales[i] = least.simd_gt(0.0).select(
            f32x16::splat(bar.simd, 1.0) / pivot.sqrt(),
            f32x16::splat(bar.simd, 0.0),
        );
    }
    least
}
