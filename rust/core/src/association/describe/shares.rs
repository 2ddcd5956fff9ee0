//! The share of the variance of one variable's ranks that the other explains. For categories that
//! variance is Gini's, and the share is Goodman and Kruskal's τ.
//!
//! The response is fitted by least squares. An ordered predictor offers its rank, the first m functions
//! of its ladder, and the means of its classes, and the fit with the least penalized error is taken.
//! Categories offer only their means. The share is that fit's adjusted R².

use std::borrow::Cow;

use crate::data::counts::{Classes, Crosstab, Frame, Strata};
use crate::data::functions::Basic;
use crate::data::ladder::most_functions;
use crate::data::profile::Profile;
use crate::numeric::vectors::{add_multiple, dot, transposed};

/// Categories that are explained share this many indicators, which bounds the time.
const MOST_CATEGORIES: usize = 64;
/// A term must gain this much χ² beyond the 1 that chance gives it. So noise seldom gets a second.
const PENALTY: f64 = 3.0;
/// Categories have no smaller fit to fall back on, so this many standard errors are shrunk away.
const SHRINKAGE: f64 = 1.25;
/// The means of an ordered variable's classes are a fit only if each has this many rows on average.
const ROWS_EACH: f64 = 4.0;
/// A sum of squares below this is rounding.
const NEGLIGIBLE: f64 = 1e-9;
/// The fourth moment of the normal law.
const NORMAL_KURTOSIS: f64 = 3.0;

/// What is explained: one variable's ranks or indicators, about their means.
struct Response {
    /// Their sums over each class of the predictor, in a line of this `width` for each class.
    sums: Vec<f64>,
    width: usize,
    /// Their total sum of squares.
    squares: f64,
    /// The number of independent ones whose fit would vary as much by chance.
    dimensions: f64,
    /// Beyond that of the normal law. Rare values make it large.
    kurtosis: f64,
}

impl Response {
    /// The ranks of an ordered variable, along the predictor on an `axis`.
    fn of_ranks(crosstab: &Crosstab, axis: usize, profile: &Profile) -> Self {
        let ranks = profile.ranks();
        Self {
            sums: crosstab.sums(axis, &ranks.values),
            width: 1,
            squares: crosstab.n() as f64,
            dimensions: 1.0,
            kurtosis: ranks.kurtosis - NORMAL_KURTOSIS,
        }
    }

    /// The same for the indicators of categories.
    fn of_indicators(crosstab: &Crosstab, axis: usize, classes: &Classes) -> Self {
        let n = crosstab.n() as f64;
        let bins = classes.bins(MOST_CATEGORIES);
        let width = classes.len().min(MOST_CATEGORIES);
        let (counts, mut sums) = crosstab.against(axis, &bins, width);
        for (expected, count) in sums.iter_mut().zip(counts) {
            *expected = f64::from(count) - *expected;
        }
        // With shares p, the indicators have the covariance matrix V = diag(p) − ppᵀ. Its trace is
        // 1 − Σp², and Satterthwaite's degrees of freedom are (tr V)²/tr V².
        let sizes = classes.sizes_of(&bins, width);
        let sum_of_powers = |power| sizes.iter().map(|size| (size / n).powi(power)).sum::<f64>();
        let second = sum_of_powers(2);
        let squared_trace = (1.0 - second).powi(2);
        let dimensions = squared_trace / (second - 2.0 * sum_of_powers(3) + second * second);
        // A row's centred indicators have the squared length 1 − 2p + Σp². Under the normal law, the mean
        // of its square would be (1 + 2/dimensions)·(tr V)².
        let fourth = |size: &f64| size / n * (1.0 - 2.0 * size / n + second).powi(2);
        let fourth = sizes.iter().map(fourth).sum::<f64>() / squared_trace;
        let variances = classes.variances(&bins, width, crosstab.strata);
        Self {
            sums,
            width,
            squares: variances.iter().sum(),
            dimensions,
            kurtosis: fourth - 1.0 - 2.0 / dimensions,
        }
    }

    /// Its sums, one indicator after another.
    fn columns(&self) -> Cow<'_, [f64]> {
        match self.width {
            1 => Cow::Borrowed(&self.sums),
            width => Cow::Owned(transposed(&self.sums, width)),
        }
    }

    /// 1 − R², for a fit that has `explained` this sum of squares.
    fn left_by(&self, explained: f64) -> f64 {
        let per_square = 1.0 / self.squares.max(NEGLIGIBLE);
        (1.0 - explained * per_square).max(0.0)
    }

    /// The sum of squares that its means in the predictor's classes explain, given their `inverse_sizes`.
    fn between(&self, inverse_sizes: &[f64]) -> f64 {
        let squares = |line: &[f64]| line.iter().map(|sum| sum * sum).sum::<f64>();
        let classes = self.sums.chunks_exact(self.width).zip(inverse_sizes);
        classes.map(|(line, inverse)| squares(line) * inverse).sum()
    }

    /// The same within `strata`. There the means are not the least-squares fit, but only one
    /// function f of the `classes`, which explains (Σ f·response)² over its own squares within strata.
    fn between_within(&self, classes: &Classes, strata: &Strata) -> f64 {
        let n = classes.n() as f64;
        let count = classes.len();
        let variances = classes.variances(&classes.bins(count), count, Some(strata));
        // A class counts as the size that would give its indicator that variance without strata.
        let inverse_size = |(&variance, &size): (&f64, &u32)| {
            if variance > NEGLIGIBLE {
                (1.0 - f64::from(size) / n) / variance
            } else {
                0.0
            }
        };
        let inverse_sizes = Vec::from_iter(variances.iter().zip(&classes.sizes).map(inverse_size));
        let mut squares = 0.0;
        let mut sum = vec![0.0; self.width];
        for rows in strata.iter() {
            sum.fill(0.0);
            for &row in rows {
                let class = classes.of_row[row as usize] as usize;
                let line = &self.sums[class * self.width..][..self.width];
                add_multiple(&mut sum, inverse_sizes[class], line);
                squares += dot(line, line) * inverse_sizes[class].powi(2);
            }
            squares -= dot(&sum, &sum) / rows.len() as f64;
        }
        self.between(&inverse_sizes).powi(2) / squares.max(NEGLIGIBLE)
    }
}

/// A least-squares fit of the response.
#[derive(Clone, Copy)]
struct Fit {
    terms: usize,
    /// 1 − R².
    left: f64,
}

impl Fit {
    /// The adjusted R², 1 − (1 − R²)(n − 1)/(n − 1 − terms), in so many `rows`.
    fn adjusted(self, rows: f64) -> f64 {
        let free = rows - 1.0 - self.terms as f64;
        if free > 0.0 {
            (1.0 - self.left * (rows - 1.0) / free).max(0.0)
        } else {
            0.0
        }
    }
}

#[derive(Clone, Copy, Default)]
pub struct Share {
    pub value: f64,
    /// The number of functions that the fit took.
    pub terms: usize,
}

impl Share {
    /// Of the other variable, that the one on `axis` explains in so many free `rows`.
    pub fn of(crosstab: &Crosstab, axis: usize, profiles: [&Profile; 2], rows: f64) -> Self {
        let predictor = profiles[axis];
        let explained = profiles[1 - axis];
        let response = if explained.classes.is_ordered() {
            Response::of_ranks(crosstab, axis, explained)
        } else {
            Response::of_indicators(crosstab, axis, &explained.classes)
        };
        if predictor.classes.is_ordered() {
            Self::by_ordered(crosstab, predictor, &response, rows)
        } else {
            Self::by_categories(crosstab, predictor, &response, rows)
        }
    }

    /// The adjusted R² t of the categories' means, shrunk to t − (1.25·σ)²/t for a standard error σ.
    fn by_categories(
        crosstab: &Crosstab,
        predictor: &Profile,
        response: &Response,
        rows: f64,
    ) -> Self {
        let inverse_sizes = &predictor.ranks().inverse_sizes;
        let between = match crosstab.strata {
            Some(strata) => response.between_within(&predictor.classes, strata),
            None => response.between(inverse_sizes),
        };
        let count = predictor.classes.len();
        let terms = count - 1;
        let left = response.left_by(between);
        let value = Fit { terms, left }.adjusted(rows);
        let free = (rows - terms as f64).max(1.0);
        let normal_variance = 2.0 * terms as f64 / (response.dimensions * rows * free);
        // A rare value in a small category adds to that. Categories of equal size have no unevenness.
        let unevenness =
            inverse_sizes.iter().sum::<f64>() - count.pow(2) as f64 / crosstab.n() as f64;
        let variance = normal_variance + response.kurtosis.max(0.0) * unevenness / free.powi(2);
        let shrunk = value - (SHRINKAGE * (1.0 - value)).powi(2) * variance / value;
        Self {
            value: shrunk.max(0.0),
            terms,
        }
    }

    /// The adjusted R² of the fit that minimizes n·ln(1 − R²) + terms·(1 + 3/√dimensions).
    fn by_ordered(
        crosstab: &Crosstab,
        predictor: &Profile,
        response: &Response,
        rows: f64,
    ) -> Self {
        let n = crosstab.n() as f64;
        let ranks = predictor.ranks();
        let ladder = predictor.ladder();
        // The functions are orthonormal, so each explains (Σ f·response)²/n whatever the others do.
        let mut of_line = 0.0;
        let mut of_functions = [0.0; Basic::WAVES];
        for sums in response.columns().chunks_exact(predictor.classes.len()) {
            of_line += dot(sums, &ranks.values).powi(2);
            for (square, product) in of_functions.iter_mut().zip(ladder.products(sums)) {
                *square += product * product;
            }
        }
        // To spare logarithms, each term multiplies 1 − R² by this factor.
        let factor = ((1.0 + PENALTY / response.dimensions.sqrt()) / rows).exp();
        let mut best = Fit {
            terms: 1,
            left: response.left_by(of_line / n),
        };
        let mut least = best.left * factor;
        let mut offer = |terms: usize, explained: f64, penalty: f64| {
            let left = response.left_by(explained);
            if left * penalty < least {
                least = left * penalty;
                best = Fit { terms, left };
            }
        };
        let most = most_functions(crosstab.effective_share * n);
        let per_n = 1.0 / n;
        let mut explained = 0.0;
        let mut penalty = 1.0;
        for (terms, square) in (1..=ladder.len().min(most)).zip(of_functions) {
            explained += square * per_n;
            penalty *= factor;
            offer(terms, explained, penalty);
        }
        let of_means = predictor.classes.len() - 1;
        if ROWS_EACH * of_means as f64 <= rows {
            let between = response.between(&ranks.inverse_sizes);
            offer(of_means, between, factor.powi(of_means as i32));
        }
        Self {
            value: best.adjusted(rows),
            terms: best.terms,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::counts::testing::classes_of_table;

    /// What x explains of y, and y of x.
    fn shares(
        table: &[u32],
        width: usize,
        are_ordered: [bool; 2],
        strata: Option<&Strata>,
    ) -> [Share; 2] {
        let profiles = classes_of_table(table, width, are_ordered).map(Profile::new);
        let crosstab = Crosstab::new(&profiles[0].classes, &profiles[1].classes, strata);
        [0, 1].map(|axis| Share::of(&crosstab, axis, profiles.each_ref(), crosstab.free_rows()))
    }

    #[test]
    fn two_flags_explain_their_adjusted_squared_correlation() {
        let expected = 1.0 - (1.0 - 1.0 / 6.0) * 99.0 / 98.0;
        for share in shares(&[30, 10, 20, 40], 2, [true; 2], None) {
            assert!((share.value - expected).abs() < 1e-12);
        }
    }

    #[test]
    fn a_valley_is_explained_one_way_only() {
        let [of_y, of_x] = shares(&[0, 50, 100, 0, 0, 50], 2, [true; 2], None);
        assert!(of_y.value > 1.0 - 1e-9 && of_y.terms == 2);
        assert_eq!(of_x.value, 0.0);
    }

    #[test]
    fn categories_explain_goodman_and_kruskal_s_tau_with_one_stratum_or_none() {
        let table = [5000, 1000, 2000, 1000, 4000, 1000, 500, 500, 3000];
        let n = 18_000.0;
        let gini = |counts: &[u32]| {
            let total = f64::from(counts.iter().sum::<u32>());
            total
                - counts
                    .iter()
                    .map(|&count| f64::from(count).powi(2))
                    .sum::<f64>()
                    / total
        };
        let tau = 1.0 - table.chunks(3).map(gini).sum::<f64>() / gini(&[6500, 5500, 6000]);
        for strata in [None, Some(&Strata::of(n as usize, &[]))] {
            let found = shares(&table, 3, [false; 2], strata)[0].value;
            assert!((found - (1.0 - (1.0 - tau) * (n - 1.0) / (n - 3.0))).abs() < 1e-6);
        }
    }

    #[test]
    fn what_chance_could_give_categories_is_shrunk_to_zero() {
        // χ² is 2 on 1 degree of freedom, so the adjusted R² is above 0.
        let table = [55, 45, 45, 55];
        assert!(shares(&table, 2, [true; 2], None)[0].value > 0.004);
        assert_eq!(shares(&table, 2, [false; 2], None)[0].value, 0.0);
    }
}
