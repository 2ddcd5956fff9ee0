//! Columns that are the sum, the difference or the mean of others.

use super::examined::Examined;
use crate::numeric::basis::project_out_by;
use crate::numeric::vectors::{add_multiple, centre, dot, round, sum};

/// So many evenly spaced rows are used, and so many columns. Of the rows, so many more than columns must be complete.
const MOST_ROWS: usize = 1000;
const MOST_COLUMNS: usize = 150;
const SPARE_ROWS: usize = 20;
/// A column with more gaps than this share would cost the others too many rows.
const MOST_GAPS: f64 = 0.05;
/// A sum may leave this share of a column's variance, as rounding to three digits does.
const ROUNDING: f64 = 1e-4;
/// A term counts if its spread is this share of the largest term's, and factors so near are equal.
const TOLERANCE: f64 = 0.02;
const MOST_TERMS: usize = 8;

/// `column` = (the `added` − the `subtracted`)/`divisor` + `constant`.
pub struct Sum {
    pub column: u32,
    pub added: Vec<u32>,
    pub subtracted: Vec<u32>,
    pub divisor: usize,
    pub constant: f64,
}

/// A column in a linear combination that is constant.
struct Term<'a> {
    column: u32,
    factor: f64,
    values: &'a [f64],
}

impl Sum {
    pub fn has(&self, column: u32) -> bool {
        self.column == column || self.added.contains(&column) || self.subtracted.contains(&column)
    }

    /// Some `terms` solved for one of them, if the others then have factors of ±1, or are averaged.
    fn solved(terms: &[Term], subject: &Term) -> Option<Self> {
        let others = Vec::from_iter(terms.iter().filter(|of| of.column != subject.column));
        let factor = |term: &Term| -term.factor / subject.factor;
        let divides = |&divisor: &usize| {
            let is_one =
                |term: &&Term| (factor(term).abs() * divisor as f64 - 1.0).abs() < TOLERANCE;
            others.iter().all(is_one)
        };
        let divisor = [1, others.len()].into_iter().find(divides)?;
        let mut left = subject.values.to_vec();
        for term in &others {
            add_multiple(
                &mut left,
                -factor(term).signum() / divisor as f64,
                term.values,
            );
        }
        let constant = sum(&left) / left.len() as f64;
        let squares = centre(&mut subject.values.to_vec());
        let is_constant_slight = constant.powi(2) * left.len() as f64 <= ROUNDING * squares;
        let with_sign = |sign: f64| {
            let terms = others.iter().filter(|term| factor(term).signum() == sign);
            terms.map(|term| term.column).collect()
        };
        (centre(&mut left) <= ROUNDING * squares).then(|| Self {
            column: subject.column,
            added: with_sign(1.0),
            subtracted: with_sign(-1.0),
            divisor,
            constant: if is_constant_slight {
                0.0
            } else {
                round(constant, 4)
            },
        })
    }
}

/// Among complete `columns`, by Gram and Schmidt. Each vector carries its factors on the columns after its rows.
fn sums_among(columns: &[(u32, Vec<f64>)], rows: usize) -> Vec<Sum> {
    let mut basis: Vec<Vec<f64>> = Vec::new();
    let mut spreads = Vec::new();
    let mut sums = Vec::new();
    for (place, (_, values)) in columns.iter().enumerate() {
        let mut left = values.clone();
        let squares = centre(&mut left);
        spreads.push(squares.sqrt());
        left.extend((0..columns.len()).map(|k| f64::from(k == place)));
        project_out_by(&mut left, &basis, |a, b| dot(&a[..rows], &b[..rows]));
        let remainder = dot(&left[..rows], &left[..rows]);
        let sizes = Vec::from_iter(left[rows..].iter().zip(&spreads).map(|(a, b)| a.abs() * b));
        let largest = sizes.iter().copied().fold(0.0, f64::max);
        if remainder > ROUNDING * largest.powi(2) {
            basis.push(left.iter().map(|of| of / remainder.sqrt()).collect());
            continue;
        }
        let term = |k: usize| Term {
            column: columns[k].0,
            factor: left[rows + k],
            values: &columns[k].1,
        };
        let terms = Vec::from_iter(
            (0..=place)
                .filter(|&k| sizes[k] > TOLERANCE * largest)
                .map(term),
        );
        if (3..=MOST_TERMS + 1).contains(&terms.len()) {
            let ways = terms
                .iter()
                .filter_map(|subject| Sum::solved(&terms, subject));
            sums.extend(ways.min_by_key(|sum| sum.subtracted.len()));
        }
    }
    sums
}

impl Examined<'_> {
    /// The ranks cannot show these, so they need the `number` that a column has in a row, if any.
    pub(super) fn sums(&self, number: &dyn Fn(usize, usize) -> Option<f64>) -> Vec<Sum> {
        let rows = Vec::from_iter((0..self.rows()).step_by(self.rows().div_ceil(MOST_ROWS).max(1)));
        let numbers = |column: u32| {
            let value = |&row: &usize| number(column as usize, row).filter(|of| of.is_finite());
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
        let is_complete = |&row: &usize| columns.iter().all(|(_, values)| values[row].is_some());
        let complete = Vec::from_iter((0..rows.len()).filter(is_complete));
        if complete.len() < columns.len() + SPARE_ROWS {
            return Vec::new();
        }
        let kept = |(column, values): &(u32, Vec<Option<f64>>)| {
            (
                *column,
                complete.iter().filter_map(|&row| values[row]).collect(),
            )
        };
        sums_among(&Vec::from_iter(columns.iter().map(kept)), complete.len())
    }
}
