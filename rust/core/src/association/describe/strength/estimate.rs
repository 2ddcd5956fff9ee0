//! The strength itself: the correlation of the best rung, less what fitting and choosing add to it.
//!
//! Three biases are removed in turn. Fitting many functions inflates any canonical correlation.
//! Categories cannot fall back on a smaller rung, so a fit that chance could give them is shrunk. And the
//! largest of several nearly equal correlations is too high.

use std::f64::consts::SQRT_2;

use super::cross::Cross;
use super::fitted::{FAR, Fitted};
use super::rungs::{Rung, Rungs};
use crate::association::describe::shares::Share;
use crate::data::counts::{Crosstab, Frame};
use crate::data::features::FIRST_WAVE;
use crate::data::ladder::most_functions;
use crate::data::profile::Profile;
use crate::numeric::row::Row;
use crate::numeric::vectors::dot;

/// The standard deviation of the Tracy–Widom law, which the largest chance correlation follows.
const TRACY_WIDOM: f64 = 1.27;
/// For categories, this many standard deviations of chance are shrunk away.
const SHRINKAGE: f64 = 1.5;
/// More functions than this are tried only if the best fit has all these, or if a share explained needs
/// more and the variable is [`WAVY`].
pub const USUAL_REACH: usize = 14;
/// A variable is wavy if the other's means in its classes differ by this much χ² beyond chance and a
/// trend. The next rung needs 55.
pub const WAVY: f64 = 38.0;
/// The fewest rows whose agreement is more than an anecdote.
const LEAST_ROWS: f64 = 3.0;
/// The count of equal correlations and their size depend on each other, and settle in so many rounds.
const ROUNDS: usize = 3;

/// What the correlations are multiplied by. If both variables are ordered, and each has nearly all its
/// variance in one or two rows, a single coincidence would fit perfectly. They are then scaled as if it
/// lay in [`LEAST_ROWS`].
fn trust(profiles: [&Profile; 2], n: f64) -> f64 {
    let [x, y] = profiles.map(|of| {
        let ranks = &of.ranks().values;
        let farthest = ranks.last().map_or(0.0, |last| last.max(-ranks[0]));
        (farthest > FAR).then(|| n / (LEAST_ROWS * farthest * farthest))
    });
    x.zip(y).map_or(1.0, |(x, y)| (x * y).sqrt().min(1.0))
}

/// Whether the variable on an `axis` is [`WAVY`], by the other's first wave. Only a plain pair of ordered
/// variables is put to this test, which lets an outlook tell it from their evidence.
fn is_wavy(crosstab: &Crosstab, axis: usize, profiles: [&Profile; 2]) -> bool {
    if crosstab.strata.is_some() || !crosstab.x.is_ordered() {
        return true;
    }
    let first_wave = |of: &Profile| {
        let value = |row: &Row| f64::from(row.0[FIRST_WAVE]);
        Vec::from_iter(of.features().rows.iter().map(value))
    };
    let own = profiles[axis];
    let sums = crosstab.sums(axis, &first_wave(profiles[1 - axis]));
    let by_class = sums.iter().zip(&own.ranks().inverse_sizes);
    let between: f64 = by_class.map(|(sum, inverse)| sum * sum * inverse).sum();
    let trend = dot(&sums, &first_wave(own)).powi(2) / crosstab.n() as f64;
    between - trend > sums.len() as f64 + WAVY
}

pub struct Strength<'a> {
    pub crosstab: &'a Crosstab<'a>,
    pub profiles: [&'a Profile; 2],
    pub(super) rungs: Rungs<'a>,
    /// The rung of the greatest merit.
    top: Rung,
    /// See [`trust`].
    trust: f64,
    /// What x explains of y, and y of x.
    pub shares: [f64; 2],
}

impl<'a> Strength<'a> {
    /// A reach is the most functions of x and of y that are tried. Any `known` one is a reach beyond
    /// which no rung beats the lowest.
    pub fn new(
        crosstab: &'a Crosstab<'a>,
        profiles: [&'a Profile; 2],
        known: Option<[usize; 2]>,
    ) -> Self {
        let rows = crosstab.free_rows();
        let shares = [0, 1].map(|axis| Share::of(crosstab, axis, profiles, rows));
        let trust = trust(profiles, crosstab.n() as f64);
        let reaching = |reach: [usize; 2]| {
            let rungs = Rungs {
                crosstab,
                cross: Cross::new(crosstab, profiles, reach),
                rows,
            };
            Self {
                crosstab,
                profiles,
                top: rungs.best(0.0)[0],
                rungs,
                trust,
                shares: shares.map(|share| share.value * trust * trust),
            }
        };
        if let Some(reach) = known {
            return reaching(reach);
        }
        let most = most_functions(crosstab.effective_share * crosstab.n() as f64);
        let usual = reaching([0, 1].map(|axis| {
            if shares[axis].terms > USUAL_REACH && is_wavy(crosstab, axis, profiles) {
                most
            } else {
                most.min(USUAL_REACH)
            }
        }));
        if most > USUAL_REACH && usual.top.counts.contains(&USUAL_REACH) {
            reaching([most; 2])
        } else {
            usual
        }
    }

    pub fn value(&self) -> f64 {
        let rung = self.top;
        let mut squared = self.debiased(rung);
        if !self.crosstab.x.is_ordered() && squared > 0.0 {
            let chance = SHRINKAGE * self.noise(rung) * (1.0 - squared);
            squared = (squared - chance * chance / squared).max(0.0);
        }
        let normal_error = |r: f64| (1.0 - r * r) / self.rungs.rows.sqrt();
        self.trust * self.among_equals(rung, squared.sqrt(), normal_error)
    }

    /// The functions behind the value, if rows that stand apart carry it.
    pub fn carried(&self) -> Option<Fitted<'a>> {
        self.rungs.fitted(self.top).filter(Fitted::is_carried)
    }

    /// The squared correlation that tends to give a `rung` its fit.
    pub(super) fn debiased(&self, rung: Rung) -> f64 {
        // Half a function less on each side makes it about the adjusted R² if there is one of each.
        let used_up = |freedom: f64| (freedom - 0.5) / self.rungs.rows;
        let [a, b] = self.rungs.freedom(rung).map(used_up);
        before_fitting(rung.fit, a, b)
    }

    /// How far chance moves the fit of a `rung` beyond what it does for a single correlation. For p and
    /// q functions, n·R² has the standard deviation 1.27·(√p + √q)·(1/√p + 1/√q)^⅓.
    pub(super) fn noise(&self, rung: Rung) -> f64 {
        let deviation = |a: f64, b: f64| TRACY_WIDOM * (a + b) * (1.0 / a + 1.0 / b).cbrt();
        let [root_p, root_q] = self.rungs.freedom(rung).map(f64::sqrt);
        let variance = deviation(root_p, root_q).powi(2) - deviation(1.0, 1.0).powi(2);
        variance.max(0.0).sqrt() / self.rungs.rows
    }

    /// A correlation `found`, less what it gains from being the largest of several that are nearly
    /// equal, where `error` gives the standard error at each size. Those are counted from the rung's sum of
    /// squares, and the largest of k lies about √2(√k − 1) errors up, by Wigner's law.
    pub(super) fn among_equals(&self, rung: Rung, found: f64, error: impl Fn(f64) -> f64) -> f64 {
        let [p, q] = self.rungs.freedom(rung);
        let correlations = p.min(q);
        if correlations < 2.0 {
            return found;
        }
        let lines = self.rungs.cross.rows(rung.counts);
        let squares: f64 = lines.map(|line| dot(line, line)).sum();
        let by_chance = (p - 1.0) * (q - 1.0) / self.rungs.rows;
        let others = (squares - rung.fit - by_chance).max(0.0);
        let mut each = found;
        for _ in 0..ROUNDS {
            let count = (1.0 + others / (each * each).max(1e-9)).min(correlations);
            each = (found - error(each) * SQRT_2 * (count.sqrt() - 1.0)).max(0.0);
        }
        each
    }
}

/// The t for which fitting tends to give `fit` = (t(1 − a) + a)(t(1 − b) + b)/t, with `a` and `b` the
/// shares of the rows that the functions use up (Bao, Hu, Pan and Zhou, 2019); or 0 if there is none. It
/// is the larger root of a quadratic.
fn before_fitting(fit: f64, a: f64, b: f64) -> f64 {
    let leading = (1.0 - a) * (1.0 - b);
    let middle = fit - a * (1.0 - b) - b * (1.0 - a);
    let discriminant = middle * middle - 4.0 * leading * a * b;
    if middle > 0.0 && discriminant >= 0.0 && a + b < 1.0 {
        ((middle + discriminant.sqrt()) / (2.0 * leading)).min(1.0)
    } else {
        0.0
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use statrs::distribution::{ContinuousCDF, Normal};

    use super::*;
    use crate::data::counts::testing::{classes_of_table, table_of};

    /// The strength of a `table`, which lies within its 95% interval.
    fn strength(table: &[u32], width: usize, are_ordered: [bool; 2]) -> f64 {
        let profiles = classes_of_table(table, width, are_ordered).map(Profile::new);
        let crosstab = Crosstab::new(&profiles[0].classes, &profiles[1].classes, None);
        let strength = Strength::new(&crosstab, profiles.each_ref(), None);
        let [low, high] = strength.interval(0.95);
        assert!((low..=high).contains(&strength.value()));
        strength.value()
    }

    #[test]
    fn two_flags_have_the_strength_phi() {
        let phi = (30.0 * 40.0 - 10.0 * 20.0) / (40.0 * 60.0 * 50.0 * 50f64).sqrt();
        for are_ordered in [[true, true], [false, true], [false, false]] {
            let found = strength(&[3000, 1000, 2000, 4000], 2, are_ordered);
            assert!((found - phi).abs() < 1e-3, "{found}");
        }
    }

    #[test]
    fn a_density_with_one_wave_has_that_wave_s_correlation() {
        // 1 + r·f(u)·g(v), for f and g of variance 1, has the maximal correlation r.
        for [j, k] in [[1.0, 1.0], [2.0, 1.0], [3.0, 6.0], [18.0, 1.0]] {
            let waves = |u: f64, v: f64| 2.0 * (j * PI * u).cos() * (k * PI * v).cos();
            let table = table_of(40, |u, v| 40.0 * (1.0 + 0.4 * waves(u, v)));
            let found = strength(&table, 40, [true; 2]);
            assert!((found - 0.4).abs() < 0.005, "{j} {k}: {found}");
        }
    }

    #[test]
    fn a_normal_pair_has_about_its_correlation() {
        let rho = -0.5f64;
        let density = |u: f64, v: f64| {
            let [a, b] = [u, v].map(|u| Normal::standard().inverse_cdf(u));
            let exponent = rho * (2.0 * a * b - rho * (a * a + b * b)) / (2.0 - 2.0 * rho * rho);
            exponent.exp() / (1.0 - rho * rho).sqrt()
        };
        let found = strength(&table_of(60, |u, v| 20.0 * density(u, v)), 60, [true; 2]);
        // The classes at the edges lose a little of the tails.
        assert!((0.48..=0.5).contains(&found), "{found}");
    }

    #[test]
    fn independence_gives_zero_and_a_function_gives_one() {
        assert_eq!(strength(&[25; 36], 6, [true; 2]), 0.0);
        assert_eq!(strength(&[25; 36], 6, [false; 2]), 0.0);
        assert!(strength(&[50, 0, 0, 70, 50, 0], 2, [true; 2]) > 1.0 - 1e-9);
    }

    #[test]
    fn one_coincidence_of_two_rare_values_is_no_perfect_fit() {
        assert!(strength(&[99, 0, 0, 1], 2, [true; 2]) < 0.4);
    }

    #[test]
    fn removing_the_bias_inverts_the_formula_of_the_fit() {
        let [a, b] = [0.1, 0.03];
        for t in [0.1, 0.5, 0.99] {
            let fit = (t * (1.0 - a) + a) * (t * (1.0 - b) + b) / t;
            assert!((before_fitting(fit, a, b) - t).abs() < 1e-12);
        }
        // Chance alone gives (√(a(1 − b)) + √(b(1 − a)))² = 0.226.
        assert_eq!(before_fitting(0.22, a, b), 0.0);
    }
}
