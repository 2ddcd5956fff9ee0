//! Columns that are the sum, the difference or the mean of others, and by their logarithms products and ratios.

use super::examined::Examined;
use crate::numeric::basis::project_out_by;
use crate::numeric::vectors::{add_multiple, centre, dot, round};

/// So many evenly spaced rows are used, and so many columns. Of the rows, so many more than columns must be complete.
const MOST_ROWS: usize = 1000;
const MOST_COLUMNS: usize = 150;
const SPARE_ROWS: usize = 20;
/// A column with more gaps than this share would cost the others too many rows.
const MOST_GAPS: f64 = 0.05;
/// However coarse its columns, a sum may leave only this share of the variance.
const MOST_LEFT: f64 = 1e-4;
/// What is smaller than this share of a number is lost in single precision, which many tables have passed through.
const PRECISION: f64 = 1e-6;
const MOST_DECIMALS: i32 = 6;
/// Factors that are this near are equal.
const TOLERANCE: f64 = 0.02;
const MOST_TERMS: usize = 8;

/// `column` = (the `added` − the `subtracted`)/`divisor` + `constant`.
pub struct Sum {
    pub column: u32,
    pub added: Vec<u32>,
    pub subtracted: Vec<u32>,
    pub divisor: usize,
    pub constant: f64,
    /// Whether that holds of their logarithms.
    pub is_product: bool,
}

/// A column's numbers or their logarithms, and how far rounding may have moved each.
struct Numbers {
    column: u32,
    values: Vec<f64>,
    errors: Vec<f64>,
}

impl Numbers {
    fn new(column: u32, values: Vec<f64>, as_logarithms: bool) -> Self {
        let divides = |step: &f64| {
            let is_multiple = |value: &f64| {
                (value - step * (value / step).round()).abs() <= PRECISION * value.abs()
            };
            values.iter().all(is_multiple)
        };
        let step = (0..=MOST_DECIMALS)
            .map(|decimals| 0.1f64.powi(decimals))
            .find(divides);
        let error = |value: &f64| step.unwrap_or(0.0) / 2.0 + PRECISION * value.abs();
        let (values, errors) = match as_logarithms {
            true => values
                .iter()
                .map(|value| (value.ln(), error(value) / value))
                .unzip(),
            false => values.iter().map(|value| (*value, error(value))).unzip(),
        };
        Self {
            column,
            values,
            errors,
        }
    }
}

/// A column in a linear combination that is constant, and its factor.
type Term<'a> = (&'a Numbers, f64);

impl Sum {
    pub fn has(&self, column: u32) -> bool {
        self.column == column || self.added.contains(&column) || self.subtracted.contains(&column)
    }

    /// Some `terms` solved for one of them, if the others then have factors of ±1 or are averaged, and every
    /// row agrees to within its rounding.
    fn solved(terms: &[Term], &(subject, own_factor): &Term, is_product: bool) -> Option<Self> {
        let others = terms.iter().filter(|(of, _)| of.column != subject.column);
        let others = Vec::from_iter(others.map(|&(of, factor)| (of, -factor / own_factor)));
        let divides = |&divisor: &usize| {
            let is_one =
                |(_, factor): &Term| (factor.abs() * divisor as f64 - 1.0).abs() < TOLERANCE;
            others.iter().all(is_one) && (divisor == 1 || !is_product)
        };
        let divisor = [1, others.len()].into_iter().find(divides)?;
        let mut left = subject.values.clone();
        let mut errors = subject.errors.clone();
        for (term, factor) in &others {
            add_multiple(&mut left, -factor.signum() / divisor as f64, &term.values);
            add_multiple(&mut errors, 1.0 / divisor as f64, &term.errors);
        }
        let agrees = |constant: &f64| {
            left.iter()
                .zip(&errors)
                .all(|(left, error)| (left - constant).abs() <= *error)
        };
        let mut sorted = left.clone();
        sorted.sort_by(f64::total_cmp);
        let median = sorted[sorted.len() / 2];
        let to_digits = |digits: usize| match is_product {
            true => round(median.exp(), digits).ln(),
            false => round(median, digits),
        };
        let constant = [0.0]
            .into_iter()
            .chain((1..=4).map(to_digits))
            .find(agrees)?;
        let with_sign = |sign: f64| {
            let terms = others.iter().filter(|(_, factor)| factor.signum() == sign);
            terms.map(|(term, _)| term.column).collect()
        };
        (centre(&mut left) <= MOST_LEFT * centre(&mut subject.values.clone())).then(|| Self {
            column: subject.column,
            added: with_sign(1.0),
            subtracted: with_sign(-1.0),
            divisor,
            constant,
            is_product,
        })
    }
}

/// Among complete `columns`, by Gram and Schmidt. Each vector carries its factors on the columns after its rows.
fn sums_among(columns: &[Numbers], rows: usize, are_logarithms: bool) -> Vec<Sum> {
    let mut basis: Vec<Vec<f64>> = Vec::new();
    let mut lengths = Vec::new();
    let mut sums = Vec::new();
    for (place, column) in columns.iter().enumerate() {
        let mut left = column.values.clone();
        lengths.push(centre(&mut left).sqrt());
        left.extend((0..columns.len()).map(|k| f64::from(k == place)));
        project_out_by(&mut left, &basis, |a, b| dot(&a[..rows], &b[..rows]));
        let remainder = dot(&left[..rows], &left[..rows]).sqrt();
        let noise = remainder.max(PRECISION * lengths[place]);
        let counts = |&k: &usize| left[rows + k].abs() * lengths[k] > noise;
        let terms = Vec::from_iter(
            (0..=place)
                .filter(counts)
                .map(|k| (&columns[k], left[rows + k])),
        );
        // Of equal forms, that for the later column is taken, since derived columns tend to come last.
        let subjects = terms
            .iter()
            .rev()
            .filter(|_| (3..=MOST_TERMS + 1).contains(&terms.len()));
        let ways = subjects.filter_map(|subject| Sum::solved(&terms, subject, are_logarithms));
        // A total is the plainest form of a sum, and a percentage that of a ratio.
        let plainest =
            ways.min_by_key(|sum| (sum.is_product && sum.constant < 0.0, sum.subtracted.len()));
        if plainest.is_none() && remainder > PRECISION * lengths[place] {
            basis.push(left.iter().map(|of| of / remainder).collect());
        }
        sums.extend(plainest);
    }
    sums
}

impl Examined<'_> {
    /// The ranks cannot show these, so they need the `number` that a column has in a row, if any.
    pub(super) fn sums(&self, number: &dyn Fn(usize, usize) -> Option<f64>) -> Vec<Sum> {
        let rows = Vec::from_iter((0..self.rows()).step_by(self.rows().div_ceil(MOST_ROWS).max(1)));
        let of_one_kind = |as_logarithms: bool| {
            let is_usable = |value: &f64| value.is_finite() && (!as_logarithms || *value > 0.0);
            let numbers = |column: u32| {
                let value = |&row: &usize| number(column as usize, row).filter(is_usable);
                let values = Vec::from_iter(rows.iter().map(value));
                let gaps = values.iter().filter(|value| value.is_none()).count();
                (gaps as f64 <= MOST_GAPS * rows.len() as f64).then_some((column, values))
            };
            let columns = Vec::from_iter(
                self.used()
                    .into_iter()
                    .filter_map(numbers)
                    .take(MOST_COLUMNS),
            );
            let is_complete =
                |&row: &usize| columns.iter().all(|(_, values)| values[row].is_some());
            let complete = Vec::from_iter((0..rows.len()).filter(is_complete));
            if complete.len() < columns.len() + SPARE_ROWS {
                return Vec::new();
            }
            let kept = |(column, values): &(u32, Vec<Option<f64>>)| {
                let values = complete.iter().filter_map(|&row| values[row]).collect();
                Numbers::new(*column, values, as_logarithms)
            };
            sums_among(
                &Vec::from_iter(columns.iter().map(kept)),
                complete.len(),
                as_logarithms,
            )
        };
        [false, true].into_iter().flat_map(of_one_kind).collect()
    }
}
