//! The choice of how many functions of each variable the strength is fitted on.
//!
//! A rung takes the first p functions of x and the first q of y. Its fit R² is the square of their largest
//! canonical correlation, and the rung that is chosen has the greatest merit,
//!
//! ```text
//! −n·ln(1 − R²) − 2.5·(√p + √q)²,
//! ```
//!
//! where (√p + √q)² is about what chance gives n·R². An eigenvalue is dear, so most rungs are ruled out
//! by their sum of squared correlations or by the fit of a higher rung, each of which is at least their own.

use std::f64::consts::SQRT_2;

use super::cross::{Cross, Side};
use super::fitted::Fitted;
use crate::data::counts::{Crosstab, Frame};
use crate::data::ladder::STEPS;
use crate::numeric::eigen::Eigen;

/// A rung must gain this many times what chance would give it. Akaike's rule has 2, for one choice.
pub const PENALTY: f64 = 2.5;
/// Chance is taken to fill a rung's other directions to within this many standard deviations of its mean.
const SURELY: f64 = 3.0;
/// A fit that is this near to 1 is perfect, and any better one is only rounding.
pub const PERFECT: f64 = 1e-9;
/// A fit below this is rounding, and has no functions to show.
const NO_FIT: f64 = 1e-12;

#[derive(Clone, Copy, Default)]
pub struct Rung {
    /// The numbers of functions of x and of y.
    pub counts: [usize; 2],
    /// The square of the largest correlation.
    pub fit: f64,
    merit: f64,
}

/// A number of functions that one side of a rung may have.
struct Step {
    count: usize,
    /// The root of their degrees of freedom.
    root: f64,
    /// The root of those that are left beside the best function.
    spare: f64,
}

impl Step {
    /// An ordered variable has the steps of its ladder. Categories have one, with all their indicators.
    fn all(side: &Side) -> Vec<Self> {
        let is_ordered = matches!(side, Side::Ordered { .. });
        let is_smaller = |&count: &usize| is_ordered && count < side.len();
        let counts = STEPS.into_iter().filter(is_smaller).chain([side.len()]);
        let mut steps = Vec::with_capacity(STEPS.len());
        for count in counts.filter(|&count| count > 0) {
            let freedom = side.freedom(count);
            steps.push(Self {
                count,
                root: freedom.sqrt(),
                spare: (freedom - 1.0).sqrt(),
            });
        }
        steps
    }
}

/// A rung whose fit is not yet known.
struct Candidate<'a> {
    x: &'a Step,
    y: &'a Step,
    /// The sum of its squared correlations. It is the fit if either side has a single function.
    squares: f64,
}

impl Candidate<'_> {
    fn counts(&self) -> [usize; 2] {
        [self.x.count, self.y.count]
    }

    fn is_simple(&self) -> bool {
        self.counts().contains(&1)
    }

    fn penalty(&self) -> f64 {
        PENALTY * (self.x.root + self.y.root).powi(2)
    }

    /// The most that its fit is likely to be. The d = (p − 1)(q − 1) directions beside the best hold a
    /// χ² of at least about d − 3√(2d), which is no part of the fit.
    fn likely_fit(&self, per_n: f64) -> f64 {
        let root = self.x.spare * self.y.spare;
        self.squares - (root * (root - SURELY * SQRT_2)).max(0.0) * per_n
    }
}

/// All the rungs of one pair.
pub struct Rungs<'a> {
    pub crosstab: &'a Crosstab<'a>,
    pub cross: Cross<'a>,
    /// The [free rows](Crosstab::free_rows), which are the n of the merit.
    pub rows: f64,
}

impl<'a> Rungs<'a> {
    /// The degrees of freedom of a rung's functions of x and of y.
    pub fn freedom(&self, rung: Rung) -> [f64; 2] {
        [0, 1].map(|axis| self.cross.sides[axis].freedom(rung.counts[axis]))
    }

    /// The two functions that give a rung its fit, if it has any.
    pub fn fitted(&self, rung: Rung) -> Option<Fitted<'a>> {
        let new = || Fitted::new(self.crosstab, &self.cross, rung.counts, rung.fit.sqrt());
        (rung.fit > NO_FIT).then(new)
    }

    /// The rungs whose merit may be within `margin` of the best, which comes first. Only the lowest
    /// rung may rest on one or two rows.
    pub fn best(&self, margin: f64) -> Vec<Rung> {
        let [xs, ys] = self.cross.sides.each_ref().map(Step::all);
        if xs.is_empty() || ys.is_empty() {
            return vec![self.rung([1, 1], 0.0, 0.0)];
        }
        let lowest = [xs[0].count, ys[0].count];
        let is_anecdote = |rung: Rung| {
            rung.counts != lowest
                && Fitted::may_rest_on_lone_rows(
                    self.crosstab,
                    &self.cross,
                    rung.counts,
                    rung.fit.sqrt(),
                )
                && self.fitted(rung).is_some_and(|of| of.rests_on_lone_rows())
        };
        // That check is dear and seldom fails, so at first only the rungs that are found are put to it.
        let rungs = self.search([&xs, &ys], margin, &|_| false);
        if rungs.iter().copied().any(is_anecdote) {
            self.search([&xs, &ys], margin, &is_anecdote)
        } else {
            rungs
        }
    }

    /// [`Self::best`] among the rungs of these steps, without any that `is_barred`.
    fn search(
        &self,
        [xs, ys]: [&[Step]; 2],
        margin: f64,
        is_barred: &dyn Fn(Rung) -> bool,
    ) -> Vec<Rung> {
        let squares = self.sums_of_squares(xs, ys);
        let candidate = |j: usize, k: usize| Candidate {
            x: &xs[j],
            y: &ys[k],
            squares: squares[j][k],
        };
        let mut eigen = Eigen::default();
        let lowest = candidate(0, 0);
        let fit = self.fit(&lowest, &mut eigen);
        let mut rungs = vec![self.rung(lowest.counts(), fit, lowest.penalty())];
        let mut best = rungs[0].merit;
        let per_n = 1.0 / self.crosstab.n() as f64;
        // Those with a single function come first: they are cheap, and set a bar for the rest.
        for are_simple in [true, false] {
            // For each step of y, the least fit that is known of a rung that is no lower on either side.
            let mut ceilings = [f64::INFINITY; STEPS.len() + 1];
            for j in (0..xs.len()).rev() {
                for k in (0..ys.len()).rev() {
                    ceilings[k] = ceilings[k].min(ceilings[k + 1]);
                    let candidate = candidate(j, k);
                    if j + k == 0 || candidate.is_simple() != are_simple {
                        continue;
                    }
                    // Since −ln(1 − R²) ≤ R²/(1 − R²), most rungs fail without a logarithm.
                    let gain = best - margin + candidate.penalty();
                    let likely = candidate.likely_fit(per_n).min(ceilings[k]);
                    if self.rows * likely < gain * (1.0 - likely) {
                        continue;
                    }
                    let needed = self.fit_for(gain);
                    if ceilings[k].min(candidate.squares) < needed {
                        continue;
                    }
                    let fit = self.fit(&candidate, &mut eigen);
                    ceilings[k] = fit;
                    if fit >= needed {
                        let rung = self.rung(candidate.counts(), fit, candidate.penalty());
                        if !is_barred(rung) {
                            rungs.push(rung);
                            best = best.max(rung.merit);
                        }
                    }
                }
            }
        }
        rungs.retain(|rung| rung.merit >= best - margin);
        rungs.sort_by(|a, b| b.merit.total_cmp(&a.merit).then(a.counts.cmp(&b.counts)));
        rungs
    }

    /// The sum of the squared correlations of each of the steps `xs` with each of the `ys`.
    fn sums_of_squares(&self, xs: &[Step], ys: &[Step]) -> [[f64; STEPS.len()]; STEPS.len()] {
        let counts = [xs, ys].map(|steps| steps[steps.len() - 1].count);
        let mut sums = [[0.0; STEPS.len()]; STEPS.len()];
        let mut so_far = [0.0; STEPS.len()];
        let mut step = 0;
        for (row, line) in self.cross.rows(counts).enumerate() {
            let mut of_line = 0.0;
            let mut passed = 0;
            for (sum, y) in so_far.iter_mut().zip(ys) {
                of_line += line[passed..y.count].iter().map(|r| r * r).sum::<f64>();
                *sum += of_line;
                passed = y.count;
            }
            if row + 1 == xs[step].count {
                sums[step] = so_far;
                step += 1;
            }
        }
        sums
    }

    /// The fit at which −n·ln(1 − R²) is this `gain`.
    fn fit_for(&self, gain: f64) -> f64 {
        1.0 - (-gain / self.rows).exp()
    }

    fn fit(&self, candidate: &Candidate, eigen: &mut Eigen) -> f64 {
        if candidate.is_simple() {
            return candidate.squares;
        }
        let counts = candidate.counts();
        eigen.largest(&self.cross.lines(Cross::smaller_axis(counts), counts))
    }

    fn rung(&self, counts: [usize; 2], fit: f64, penalty: f64) -> Rung {
        let fit = fit.min(1.0);
        let merit = -self.rows * (1.0 - fit).max(PERFECT).ln() - penalty;
        Rung { counts, fit, merit }
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;
    use crate::data::counts::testing::{classes_of_table, table_of};
    use crate::data::profile::Profile;

    #[test]
    fn the_short_cuts_find_the_rung_that_trying_them_all_does() {
        let mut chosen = Vec::new();
        for [j, k] in [[0.0, 0.0], [1.0, 2.0], [5.0, 1.0], [7.0, 4.0]] {
            let weight = |u: f64, v: f64| 4.0 + 2.0 * (j * PI * u).cos() * (k * PI * v).cos();
            let profiles = classes_of_table(&table_of(20, weight), 20, [true; 2]).map(Profile::new);
            let crosstab = Crosstab::new(&profiles[0].classes, &profiles[1].classes, None);
            let rungs = Rungs {
                crosstab: &crosstab,
                cross: Cross::new(&crosstab, profiles.each_ref(), [14; 2]),
                rows: crosstab.free_rows(),
            };
            let merit = |counts: &[usize; 2]| {
                let fit = Eigen::default().largest(&rungs.cross.lines(0, *counts));
                let roots: f64 = counts.iter().map(|&count| (count as f64).sqrt()).sum();
                -rungs.rows * (1.0 - fit).ln() - 2.5 * roots * roots
            };
            let steps = &STEPS[..7];
            let all = steps
                .iter()
                .flat_map(|&p| steps.iter().map(move |&q| [p, q]));
            let expected = all.max_by(|a, b| merit(a).total_cmp(&merit(b))).unwrap();
            let found = rungs.best(0.0)[0];
            assert_eq!(found.counts, expected);
            assert!((found.merit - merit(&expected)).abs() < 1e-6);
            assert!(!chosen.contains(&expected));
            chosen.push(expected);
        }
    }
}
