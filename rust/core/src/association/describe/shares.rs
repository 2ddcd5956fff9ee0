//! The share of the variance of one variable's ranks that the other explains. For categories that
//! variance is Gini's, and the share is Goodman and Kruskal's τ.

use std::borrow::Cow;

use super::strength::most_functions;
use crate::data::counts::{Classes, Crosstab, Frame, Strata};
use crate::data::functions::Basic;
use crate::data::profile::Profile;
use crate::numeric::vectors::{add_multiple, dot, transposed};

/// Categories that are explained share this many indicators, which bounds the time.
const CATEGORIES: usize = 64;
/// A term must gain this much χ² beyond the 1 that chance gives it. So noise seldom gets a second.
const CAUTION: f64 = 3.0;
/// Categories have no smaller fit to fall back on, so this many deviations of chance are shrunk away.
const SHRINKAGE: f64 = 1.25;
/// The means of an ordered variable's classes are a fit only if each has this many rows on average.
const ROWS_EACH: f64 = 4.0;

#[derive(Clone, Copy, Default)]
pub struct Share {
    pub value: f64,
    /// The number of functions that the fit took.
    pub terms: usize,
}

/// What is explained: one variable's ranks or indicators, about their means.
struct Response {
    /// Their sums over each class of the other variable.
    sums: Vec<f64>,
    width: usize,
    squares: f64,
    /// The number of independent ones whose fit would vary as much by chance.
    dimensions: f64,
    /// Beyond that of the normal law. Rare values make it large.
    kurtosis: f64,
}

impl Response {
    fn along(crosstab: &Crosstab, axis: usize, of: &Profile) -> Self {
        let n = crosstab.n() as f64;
        if of.classes.is_ordered() {
            return Self {
                sums: crosstab.sums(axis, &of.ranks().values),
                width: 1,
                squares: n,
                dimensions: 1.0,
                kurtosis: of.ranks().kurtosis - 3.0,
            };
        }
        let bins = of.classes.bins(CATEGORIES);
        let width = of.classes.len().min(CATEGORIES);
        let (counts, mut sums) = crosstab.against(axis, &bins, width);
        (sums.iter_mut().zip(counts)).for_each(|(sum, count)| *sum = f64::from(count) - *sum);
        let sizes = of.classes.sizes_of(&bins, width);
        let [second, third] = [2, 3].map(|k| sizes.iter().map(|s| (s / n).powi(k)).sum::<f64>());
        let dimensions = (1.0 - second).powi(2) / (second - 2.0 * third + second * second);
        let fourth = |size: &f64| size / n * (1.0 - 2.0 * size / n + second).powi(2);
        let fourth = sizes.iter().map(fourth).sum::<f64>() / (1.0 - second).powi(2);
        let squares = of.classes.variances(&bins, width, crosstab.strata);
        Self {
            sums,
            width,
            squares: squares.iter().sum(),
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

    /// The sum of squares that its means in some classes explain, given one over each one's size.
    fn between(&self, shares: &[f64]) -> f64 {
        let term =
            |(line, share): (&[f64], &f64)| line.iter().map(|of| of * of).sum::<f64>() * share;
        self.sums
            .chunks_exact(self.width)
            .zip(shares)
            .map(term)
            .sum()
    }

    /// The same within `strata`, where those means are one function of the `classes` among others.
    fn between_within(&self, classes: &Classes, strata: &Strata) -> f64 {
        let n = classes.n() as f64;
        let count = classes.len();
        let variances = classes.variances(&classes.bins(count), count, Some(strata));
        let share = |(variance, &size): (&f64, &u32)| match *variance > 1e-9 {
            true => (1.0 - f64::from(size) / n) / variance,
            false => 0.0,
        };
        let shares = Vec::from_iter(variances.iter().zip(&classes.sizes).map(share));
        let mut squares = 0.0;
        let mut sum = vec![0.0; self.width];
        for rows in strata.iter() {
            sum.fill(0.0);
            for class in rows
                .iter()
                .map(|&row| classes.of_row[row as usize] as usize)
            {
                let line = &self.sums[class * self.width..][..self.width];
                add_multiple(&mut sum, shares[class], line);
                squares += dot(line, line) * shares[class].powi(2);
            }
            squares -= dot(&sum, &sum) / rows.len() as f64;
        }
        self.between(&shares).powi(2) / squares.max(1e-9)
    }
}

impl Share {
    /// Of the other variable, that the one on `axis` explains in so many free `rows`.
    pub fn of(crosstab: &Crosstab, axis: usize, profiles: [&Profile; 2], rows: f64) -> Self {
        let own = profiles[axis];
        let n = crosstab.n() as f64;
        let response = Response::along(crosstab, axis, profiles[1 - axis]);
        let per_square = 1.0 / response.squares.max(1e-9);
        let left = |explained: f64| (1.0 - explained * per_square).max(0.0);
        let adjusted = |left: f64, terms: usize| match rows - 1.0 - terms as f64 {
            free if free > 0.0 => (1.0 - left * (rows - 1.0) / free).max(0.0),
            _ => 0.0,
        };
        let classes = &own.classes;
        let all = own.classes.len() - 1;
        let between = match crosstab.strata.filter(|_| !classes.is_ordered()) {
            Some(strata) => response.between_within(classes, strata),
            None => response.between(&own.ranks().shares),
        };
        if !classes.is_ordered() {
            let value = adjusted(left(between), all);
            let free = rows - all as f64;
            // A rare value in a small category adds to the variance that the normal law gives.
            let unevenness = own.ranks().shares.iter().sum::<f64>() - (all + 1).pow(2) as f64 / n;
            let rare = response.kurtosis.max(0.0) * unevenness / free.max(1.0).powi(2);
            let chance = 2.0 * all as f64 / (response.dimensions * rows * free.max(1.0)) + rare;
            let shrunk = value - (SHRINKAGE * (1.0 - value)).powi(2) * chance / value;
            return Self {
                value: shrunk.max(0.0),
                terms: all,
            };
        }
        let mut line = 0.0;
        let mut gains = [0.0; Basic::WAVES];
        for sums in response.columns().chunks_exact(classes.len()) {
            line += dot(sums, &own.ranks().values).powi(2);
            let products = own.ladder().products(sums);
            (gains.iter_mut().zip(products)).for_each(|(gain, of)| *gain += of * of);
        }
        let line = line / n;
        let per_n = 1.0 / n;
        // Each fit as its terms and what it leaves, and that times the price of its terms.
        let price = ((1.0 + CAUTION / response.dimensions.sqrt()) / rows).exp();
        let mut best = (1, left(line), left(line) * price);
        let mut offer = |terms: usize, left: f64, price: f64| {
            if left * price < best.2 {
                best = (terms, left, left * price);
            }
        };
        let mut explained = 0.0;
        let mut total = 1.0;
        for (terms, gain) in (1..=own
            .ladder()
            .len()
            .min(most_functions(crosstab.effective_share * n)))
            .zip(gains)
        {
            explained = explained + gain * per_n;
            total = total * price;
            offer(terms, left(explained), total);
        }
        if ROWS_EACH * all as f64 <= rows {
            offer(all, left(between), price.powi(all as i32));
        }
        Self {
            value: adjusted(best.1, best.0),
            terms: best.0,
        }
    }
}
