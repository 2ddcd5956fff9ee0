//! The rows that are drawn: the complete ones, and those that lack one column if they differ in the other.

use statrs::distribution::{ChiSquared, ContinuousCDF};

use super::bins::Bins;
use super::column::{Column, Plotted};
use crate::data::ranks::Sample;

/// Fewer gaps than this make no bin.
const LEAST_GAPS: usize = 5;
/// Gaps are drawn at this level. It is strict, since every picture with gaps asks.
const LEVEL: f64 = 0.01;

/// Whether the rows from `first_gap` on differ from those before in a `column`, by Pearson's χ².
fn differ(column: &Column, first_gap: usize) -> bool {
    let bins = Bins::coarse(column);
    let share = 1.0 - first_gap as f64 / column.values.len() as f64;
    let mut gaps = vec![0.0; bins.len()];
    for &bin in &bins.of_row[first_gap..] {
        gaps[usize::from(bin)] += 1.0;
    }
    let term = |(&observed, &size): (&f64, &usize)| {
        let expected = share * size as f64;
        // A variance of at least 1 keeps one row in a rare bin from deciding it.
        (observed - expected).powi(2) / (expected * (1.0 - share)).max(1.0)
    };
    let statistic = gaps.iter().zip(&bins.sizes).map(term).sum();
    ChiSquared::new(bins.len() as f64 - 1.0).is_ok_and(|law| law.sf(statistic) <= LEVEL)
}

/// The columns of a `sample`, with any gaps that differ if it `may_have_gaps`.
pub fn columns<'a>(
    plotted: &'a [Plotted<'a>; 2],
    sample: &Sample,
    may_have_gaps: bool,
) -> [Column<'a>; 2] {
    let variables = [&sample.x, &sample.y];
    let column = |side: usize, rows: &[u32]| Column::new(&plotted[side], variables[side], rows);
    let complete = Vec::from_iter((0..sample.n()).map(|row| sample.input_row_of(row) as u32));
    let mut rows = complete.clone();
    for side in (0..2).filter(|_| may_have_gaps && sample.omitted > 0) {
        let both = plotted[side].numbers.iter().zip(&plotted[1 - side].numbers);
        let lacking = (0..)
            .zip(both)
            .filter(|(_, (own, other))| own.is_nan() && !other.is_nan());
        let gaps = Vec::from_iter(lacking.map(|(row, _)| row));
        if gaps.len() >= LEAST_GAPS
            && differ(
                &column(1 - side, &[&complete[..], &gaps].concat()),
                complete.len(),
            )
        {
            rows.extend(gaps);
        }
    }
    [column(0, &rows), column(1, &rows)]
}
