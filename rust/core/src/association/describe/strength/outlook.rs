//! Which rungs of the ladder can matter to sixteen pairs, from the θ that their evidence left.
//!
//! Most pairs of a wide table are noise or a plain trend, and many cannot make the list at all. This
//! finds that out in single precision, and errs only towards more work, so it changes no result.
//!
//! The ladder's functions are sums of the features, so their correlations are sums of θ. A rung beats the
//! lowest only if the largest eigenvalue of its Gram matrix is above a bar, and Cholesky's method tells
//! that without finding the eigenvalue. Each pair has a SIMD lane.

use fearless_simd::{dispatch, f32x16, prelude::*};

use super::estimate::{USUAL_REACH, WAVY};
use super::rungs::PENALTY;
use crate::association::evidence::{Panel, combine};
use crate::base::simd::Level;
use crate::data::features::FIRST_WAVE;
use crate::data::ladder::{Rebasing, STEPS, most_functions};
use crate::data::profile::Profile;
use crate::numeric::basis::project_out_by;
use crate::numeric::row::{LANES, Row};

/// Far more than rounding can move a fit.
const SLACK: f32 = 2e-3;
/// The same for the χ² that makes a variable wavy.
const WAVY_SLACK: f64 = 1.0;
/// If the waves leave the normal score less variance than this, it is one of them but for rounding.
const DEPENDENT: f64 = 1e-5;
/// The functions of the ladder may miss the span of the features by this much, in the square.
const MISFIT: f64 = 1e-7;

impl Rebasing {
    /// By least squares on the waves and the normal score; `None` if those lack some of the functions.
    fn new(profile: &Profile) -> Option<Self> {
        let features = profile.features();
        let ladder = profile.ladder();
        let classes = &profile.classes;
        let n = classes.n() as f64;
        let mut weights = [Row::default(); LANES];
        let count = ladder.len().min(most_functions(n)).min(USUAL_REACH);
        // The mean over the rows of the product of two functions.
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
            let weight = if length > DEPENDENT {
                mean(&values, &score) / length
            } else {
                0.0
            };
            if mean(&values, &values) - weight * weight * length > MISFIT {
                return None;
            }
            // What is left of the score is the score less its waves, so those get their part back.
            for (k, row) in weights.iter_mut().enumerate() {
                row.0[j] = (own[k] - weight * of_score[k]) as f32;
            }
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
    /// All that a single pair needs.
    Unknown,
}

/// The lower triangle of a matrix in the ladder's functions of x, for sixteen pairs.
type Triangle<T> = [[T; USUAL_REACH]; USUAL_REACH];

/// What the rungs of sixteen pairs may do.
struct Prospects {
    /// The fit of the lowest rung.
    lowest: [f32; LANES],
    /// The most functions of x, and of y, in any rung that may beat the lowest and meet the bar.
    reach: [[f32; LANES]; 2],
}

/// The ladders of a [`Panel`]'s columns.
pub struct Ladders {
    /// By function of the ladder, and then by feature.
    weights: [[Row; LANES]; USUAL_REACH],
    /// The number of functions of each; 0 if it is not known.
    counts: [usize; LANES],
    /// The number of classes of each.
    classes: [usize; LANES],
    /// Scratch space: θ with x rebased, and a Cholesky factor.
    halfway: Box<[[Row; LANES]; LANES]>,
    factor: Box<Triangle<Row>>,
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
            let Some(rebasing) = column.rebasing(Rebasing::new) else {
                continue;
            };
            ladders.counts[lane] = rebasing.count;
            ladders.classes[lane] = column.classes.len();
            for (j, weights) in ladders.weights.iter_mut().enumerate() {
                for (weight, of_feature) in weights.iter_mut().zip(&rebasing.weights) {
                    weight.0[lane] = of_feature.0[j];
                }
            }
        }
        ladders
    }

    /// For the `x` that the `panel` has last been paired with, and the strength that each pair needs.
    pub fn outlooks(&mut self, x: &Profile, panel: &Panel, bars: [f32; LANES]) -> [Outlook; LANES] {
        let Some(of_x) = x.rebasing(Rebasing::new) else {
            return [Outlook::Unknown; LANES];
        };
        let n = x.classes.of_row.len();
        let needs = Row(bars.map(|bar| bar * bar));
        let level = Level::detect().portable();
        let prospects =
            dispatch!(level, simd => self.prospects(simd, of_x, panel, &needs, n as f32));
        let has_more = most_functions(n as f64) > USUAL_REACH;
        std::array::from_fn(|lane| {
            let reach = [0, 1].map(|axis| prospects.reach[axis][lane] as usize);
            let goes_further = || reach.contains(&USUAL_REACH) || self.is_wavy(x, panel, lane);
            if self.counts[lane] == 0 || (has_more && goes_further()) {
                Outlook::Unknown
            } else if reach == [0, 0] && prospects.lowest[lane] + SLACK < needs.0[lane] {
                Outlook::Below
            } else if bars[lane] > 0.0 {
                // A rung that is below the bar may still be the one that is taken.
                Outlook::Unknown
            } else {
                Outlook::Within(reach.map(|count| count.max(1)))
            }
        })
    }

    /// Whether `x` or the column in a `lane` may be [`WAVY`].
    fn is_wavy(&self, x: &Profile, panel: &Panel, lane: usize) -> bool {
        let trend = panel.thetas[FIRST_WAVE][FIRST_WAVE].0[lane].powi(2);
        let classes = [x.classes.len(), self.classes[lane]];
        (0..2).any(|axis| {
            let beyond_trend = f64::from(panel.along[axis].squares.0[lane] - trend);
            beyond_trend > classes[axis] as f64 + WAVY - WAVY_SLACK
        })
    }

    /// For pairs of `n` rows, each of which `needs` some fit to make the list.
    #[inline(always)]
    fn prospects<S: Simd>(
        &mut self,
        simd: S,
        x: &Rebasing,
        panel: &Panel,
        needs: &Row,
        n: f32,
    ) -> Prospects {
        let zero = f32x16::splat(simd, 0.0);
        let widest = self.counts.into_iter().max().unwrap_or(0);
        let counts = f32x16::from_slice(simd, &self.counts.map(|count| count as f32));
        for (halfway, thetas) in self.halfway.iter_mut().zip(panel.thetas.iter()) {
            combine(simd.level(), thetas, &x.weights, halfway);
        }
        let mut gram = [[zero; USUAL_REACH]; USUAL_REACH];
        let mut lowest = zero;
        let mut reach = [zero; 2];
        for width in 1..=widest {
            let line = self.correlations(simd, width - 1, n);
            for i in 0..x.count {
                for j in 0..=i {
                    gram[i][j] += line[i] * line[j];
                }
            }
            if width == 1 {
                lowest = gram[0][0];
            }
            if !is_step(width, widest) {
                continue;
            }
            let used = counts.min(width as f32);
            // The sum of the squares of the Gram matrix bounds that of its largest eigenvalue.
            let mut squares = zero;
            for (height, row) in (1..=x.count).zip(&gram) {
                let mut off_diagonal = zero;
                for &entry in &row[..height - 1] {
                    off_diagonal += entry * entry;
                }
                squares += off_diagonal + off_diagonal + row[height - 1] * row[height - 1];
                if height * width == 1 || !is_step(height, x.count) {
                    continue;
                }
                let needed = fit_to_beat(lowest, height, used, n).max(needs.load(simd)) - SLACK;
                if squares.sqrt().simd_ge(needed).any_true() {
                    let passes = least_pivot(&gram, height, needed, &mut self.factor).simd_le(zero);
                    reach[0] = passes.select(reach[0].max(height as f32), reach[0]);
                    reach[1] = passes.select(used, reach[1]);
                }
            }
        }
        Prospects {
            lowest: lowest.to_array(),
            reach: [reach[0].to_array(), reach[1].to_array()],
        }
    }

    /// The correlations of one `function` of each y with all those of x, in `n` rows.
    #[inline(always)]
    fn correlations<S: Simd>(&self, simd: S, function: usize, n: f32) -> [f32x16<S>; USUAL_REACH] {
        let mut line = [f32x16::splat(simd, 0.0); USUAL_REACH];
        for (halfway, weight) in self.halfway.iter().zip(&self.weights[function]) {
            let weight = weight.load(simd) * (1.0 / n.sqrt());
            for j in 0..USUAL_REACH {
                line[j] += halfway[j].load(simd) * weight;
            }
        }
        line
    }
}

/// Whether a rung may take this `count` of a variable's functions, of which it has so many in `all`.
#[inline(always)]
fn is_step(count: usize, all: usize) -> bool {
    STEPS.contains(&count) || count >= all
}

/// The fit at which a rung of this `height` and these `widths` has the merit of the `lowest`, or a little
/// less. That is 1 − (1 − lowest)/exp(x), where x is its penalty beyond the lowest rung's, over n.
#[inline(always)]
fn fit_to_beat<S: Simd>(lowest: f32x16<S>, height: usize, widths: f32x16<S>, n: f32) -> f32x16<S> {
    let roots = widths.sqrt() + (height as f32).sqrt();
    // The lowest rung has (√1 + √1)² = 4.
    let x = (roots * roots - 4.0) * (PENALTY as f32 / n);
    // Four terms of the exponential series fall short of it, which errs towards more work.
    let growth = (x * (x * (1.0 / 6.0) + 0.5) + 1.0) * x + 1.0;
    (lowest - 1.0) / growth + 1.0
}

/// It is above 0 just if all the eigenvalues of the first `size` rows of a `gram` matrix are below a `bar`.
#[inline(always)]
fn least_pivot<S: Simd>(
    gram: &Triangle<f32x16<S>>,
    size: usize,
    bar: f32x16<S>,
    factor: &mut Triangle<Row>,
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
        let scale = f32x16::splat(simd, 1.0) / pivot.sqrt();
        scales[i] = least.simd_gt(0.0).select(scale, f32x16::splat(simd, 0.0));
    }
    least
}

#[cfg(test)]
mod tests {
    use super::super::estimate::Strength;
    use super::*;
    use crate::association::evidence::Waves;
    use crate::base::random::{Purpose, Stream};
    use crate::data::counts::{Classes, Crosstab};
    use crate::data::ranks::Variable;

    #[test]
    fn the_least_pivot_turns_positive_at_the_largest_eigenvalue() {
        // The eigenvalues of this matrix are 2 and 2 ± √2.
        let matrix = [[2.0, 0.0, 0.0], [1.0, 2.0, 0.0], [0.0, 1.0, 2.0]];
        let bars = Row(std::array::from_fn(|lane| 0.3 * lane as f32));
        let pivots = dispatch!(Level::detect().portable(), simd => {
            let mut gram = [[f32x16::splat(simd, 0.0); USUAL_REACH]; USUAL_REACH];
            for cell in 0..9 {
                gram[cell / 3][cell % 3] = f32x16::splat(simd, matrix[cell / 3][cell % 3]);
            }
            least_pivot(&gram, 3, bars.load(simd), &mut Default::default()).to_array()
        });
        assert_eq!(
            pivots.map(|pivot| pivot > 0.0),
            bars.0.map(|bar| bar > 2.0 + 2f32.sqrt())
        );
    }

    #[test]
    fn an_outlook_changes_no_strength_and_drops_none_that_meets_its_bar() {
        let mut stream = Stream::new(2, Purpose::NullDraw, 0);
        let u = Vec::from_iter((0..400).map(|_| stream.uniform()));
        let profile =
            |values: &[f64]| Profile::new(Classes::new(&Variable::new("", values).unwrap()));
        let x = profile(&u);
        // Waves of several speeds, from none at all to strong ones.
        let ys = Vec::from_iter((0..LANES).map(|lane| {
            let wave =
                |u: f64| 0.1 * (lane / 4) as f64 * (3.1 * (1 + 2 * (lane % 4)) as f64 * u).cos();
            profile(&Vec::from_iter(
                u.iter().map(|&u| wave(u) + stream.uniform()),
            ))
        }));
        let ys = Vec::from_iter(&ys);
        let mut panel = Panel::new(&ys, &Waves::new(&[&x]));
        panel.evidence(&x, 0, &[]);
        let mut ladders = Ladders::new(&ys);
        let mut dropped = 0;
        let mut reaching_up = 0;
        for bar in [0.0, 0.3] {
            for (&y, outlook) in ys.iter().zip(ladders.outlooks(&x, &panel, [bar; LANES])) {
                let crosstab = Crosstab::new(&x.classes, &y.classes, None);
                let strength = |reach| Strength::new(&crosstab, [&x, y], reach).value();
                match outlook {
                    Outlook::Below => {
                        assert!(strength(None) < f64::from(bar));
                        dropped += 1;
                    }
                    Outlook::Within(reach) => {
                        assert_eq!(strength(Some(reach)), strength(None));
                        reaching_up += usize::from(reach != [1, 1]);
                    }
                    Outlook::Unknown => {}
                }
            }
        }
        assert!(dropped >= 3 && reaching_up >= 3, "{dropped} {reaching_up}");
    }
}
