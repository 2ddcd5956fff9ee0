//! Quantiles within strata.
//!
//! In a stratum of m rows, the row of rank k covers the span of quantiles from (k − 1)/m to k/m, and tied
//! rows share the union of theirs. Spans are rounded on the scale of 2/π·asin √u, whose steps crowd
//! towards the edges, so that strata of many sizes make no more classes than a plain variable has.

use std::collections::BTreeMap;
use std::f64::consts::PI;

use crate::base::random::Stream;
use crate::data::counts::{Classes, Span, Strata, are_tied, lines};
use crate::data::ranks::Variable;

/// Narrow spans become one of a few coarse ones, and the ends of wide ones are rounded to a grid that is
/// this many times as fine.
const FINER: u32 = 8;
/// A middle this near to a coarse line lies on it.
const ON_A_LINE: f64 = 1e-9;

/// A span whose ends are steps of the fine grid. It is one number, with the sum of the ends in the upper
/// 16 bits and the start in the lower, so that spans sort by their middles.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct RoundedSpan(u32);

impl RoundedSpan {
    /// If there are so many `coarse` spans.
    fn new([start, end]: Span, coarse: u32) -> Self {
        let angle = |u: f64| u.sqrt().asin() * 2.0 / PI;
        // No share of rows equals the width of the widest coarse span, so rounding cannot matter here.
        let [start, end] = if end - start > PI / f64::from(2 * coarse) {
            [start, end].map(|u| (angle(u) * f64::from(FINER * coarse)).round() as u32)
        } else {
            // A middle that lies on a line takes both sides of it, which keeps reflections exact.
            let middle = angle((start + end) / 2.0) * f64::from(coarse);
            let lines = [(middle - ON_A_LINE).floor(), (middle + ON_A_LINE).ceil()];
            lines.map(|line| line as u32 * FINER)
        };
        Self((start + end) << 16 | start)
    }

    fn quantiles(self, coarse: u32) -> Span {
        let start = self.0 & 0xffff;
        let end = (self.0 >> 16) - start;
        let angle = |step: u32| f64::from(step) / f64::from(FINER * coarse) * PI / 2.0;
        [start, end].map(|step| angle(step).sin().powi(2))
    }
}

/// The row in an item that [`Strata::in_order`] shows.
fn row_of(keyed: u64) -> usize {
    keyed as u32 as usize
}

/// The lower quartile of some numbers, given the count of each; 0 if there are none.
fn lower_quartile(counts: &BTreeMap<usize, usize>) -> usize {
    let total: usize = counts.values().sum();
    let mut passed = 0;
    for (&number, count) in counts {
        passed += count;
        if 4 * passed >= total {
            return number;
        }
    }
    0
}

/// The classes of rows that cover the same quantiles of their stratum. A function's mean over a
/// row's quantiles is then centred in every stratum, whatever its size and ties.
pub fn classes_within(variable: &Variable, strata: &Strata) -> Classes {
    let coarse = lines(variable.rows()) as u32;
    let mut span_of_row = vec![RoundedSpan(0); variable.rows()];
    let mut sizes = BTreeMap::<RoundedSpan, u32>::new();
    // A stratum has a degree of freedom for each of its distinct values but one.
    let mut rows_by_freedom = BTreeMap::<usize, usize>::new();
    strata.in_order(&Vec::from_iter(variable.codes()), |keyed| {
        let freedom = keyed.chunk_by(are_tied).count() - 1;
        if freedom > 0 {
            *rows_by_freedom.entry(freedom).or_default() += keyed.len();
        }
        let mut passed = 0;
        for tied in keyed.chunk_by(are_tied) {
            let span = [passed, passed + tied.len()].map(|rank| rank as f64 / keyed.len() as f64);
            let span = RoundedSpan::new(span, coarse);
            for &keyed in tied {
                span_of_row[row_of(keyed)] = span;
            }
            *sizes.entry(span).or_default() += tied.len() as u32;
            passed += tied.len();
        }
    });
    let spans = Vec::from_iter(sizes.keys().copied());
    let class = |span: RoundedSpan| spans.partition_point(|&other| other < span) as u32;
    Classes {
        freedom: lower_quartile(&rows_by_freedom).min(spans.len() - 1),
        is_untied: false,
        of_row: span_of_row.into_iter().map(class).collect(),
        rows: Default::default(),
        sizes: sizes.into_values().collect(),
        spans: Some(spans.iter().map(|span| span.quantiles(coarse)).collect()),
    }
}

/// Random quantiles in the order of `variable` within each stratum, with ties broken at random.
/// They are sorted uniform numbers, so under the null those of two variables are plain independent
/// samples, however small the strata are.
pub fn quantiles_within(variable: &Variable, strata: &Strata, stream: &mut Stream) -> Vec<f64> {
    let mut quantiles = vec![0.0; variable.rows()];
    strata.in_order(&Vec::from_iter(variable.codes()), |keyed| {
        for tied in keyed.chunk_by_mut(are_tied) {
            stream.shuffle(tied);
        }
        // The running sums of m + 1 exponential numbers, over their total, are m sorted uniform ones.
        let mut sum = 0.0;
        for &keyed in &*keyed {
            sum -= stream.uniform().ln();
            quantiles[row_of(keyed)] = sum;
        }
        sum -= stream.uniform().ln();
        for &keyed in &*keyed {
            quantiles[row_of(keyed)] /= sum;
        }
    });
    quantiles
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::testing::{assert_close, normals, stream};

    fn threes(n: i32) -> Strata {
        Strata::of(
            n as usize,
            &[&Variable::new("", (0..n).map(|row| row / 3)).unwrap()],
        )
    }

    #[test]
    fn each_row_covers_the_quantiles_of_its_rank_in_its_stratum() {
        let variable = Variable::new("", [5, 1, 3, 20, 20, 30]).unwrap();
        let classes = classes_within(&variable, &threes(6));
        let spans = classes.spans.as_ref().unwrap();
        let thirds = [[2, 3], [0, 1], [1, 2], [0, 2], [0, 2], [2, 3]];
        for (&class, ends) in classes.of_row.iter().zip(thirds) {
            assert_close(
                &spans[class as usize],
                &ends.map(|end| f64::from(end) / 3.0),
                0.005,
            );
        }
        assert_eq!(classes.sizes, [1, 2, 1, 2]);
    }

    #[test]
    fn random_quantiles_keep_the_order_and_are_uniform() {
        let values = normals(3000, 0);
        let variable = Variable::new("", &values).unwrap();
        let mut found = quantiles_within(&variable, &threes(3000), &mut stream(1));
        for (values, found) in values.chunks(3).zip(found.chunks(3)) {
            assert!((0..2).all(|k| (values[k] < values[k + 1]) == (found[k] < found[k + 1])));
        }
        // The 1% point of Kolmogorov's statistic.
        found.sort_by(f64::total_cmp);
        let even = Vec::from_iter((0..3000).map(|k| f64::from(k) / 3000.0));
        assert_close(&found, &even, 1.63 / 3000f64.sqrt());
    }
}
