//! Quantiles within strata.

use std::collections::BTreeMap;
use std::f64::consts::PI;

use crate::base::random::Stream;
use crate::data::counts::{Classes, Span, Strata, are_tied, lines};
use crate::data::ranks::Variable;

/// Narrow spans become one of so many coarse ones, and the ends of wide ones are rounded to this many
/// times as fine. Both crowd towards the edges, and keep the classes as few as a plain variable's.
const FINER: u32 = 8;

/// The steps at the ends of a span, if there are so many `coarse` ones.
fn rounded([start, end]: Span, coarse: u32) -> [u32; 2] {
    let angle = |u: f64| u.sqrt().asin() * 2.0 / PI;
    // As wide as the widest coarse span. No share of rows equals it, so rounding cannot matter.
    if end - start > PI / f64::from(2 * coarse) {
        return [start, end].map(|u| (angle(u) * f64::from(FINER * coarse)).round() as u32);
    }
    let middle = angle((start + end) / 2.0) * f64::from(coarse);
    // A middle that lies on a line takes both sides of it, which keeps reflections exact.
    [(middle - 1e-9).floor(), (middle + 1e-9).ceil()].map(|line| line as u32 * FINER)
}

/// The classes of rows that cover the same quantiles of their stratum. A function's mean over a
/// row's quantiles is then centred in every stratum, whatever its size and ties.
pub fn classes_within(variable: &Variable, strata: &Strata) -> Classes {
    let mut of_row = vec![0; variable.rows()];
    let mut sizes = BTreeMap::<u32, u32>::new();
    let coarse = lines(variable.rows()) as u32;
    // The rows in strata that have each number of distinct values beyond one.
    let mut by_freedom = BTreeMap::<usize, usize>::new();
    strata.in_order(&Vec::from_iter(variable.codes()), |keyed| {
        let mut passed = 0;
        *by_freedom
            .entry(keyed.chunk_by(are_tied).count() - 1)
            .or_default() += keyed.len();
        for tied in keyed.chunk_by(are_tied) {
            let [start, end] = rounded(
                [passed, passed + tied.len()].map(|rank| rank as f64 / keyed.len() as f64),
                coarse,
            );
            let key = (start + end) << 16 | start;
            tied.iter()
                .for_each(|&keyed| of_row[keyed as u32 as usize] = key);
            *sizes.entry(key).or_default() += tied.len() as u32;
            passed += tied.len();
        }
    });
    let keys: Vec<u32> = sizes.keys().copied().collect();
    of_row
        .iter_mut()
        .for_each(|key| *key = keys.partition_point(|other| other < key) as u32);
    let quantile = |step: u32| {
        (f64::from(step) / f64::from(FINER * coarse) * PI / 2.0)
            .sin()
            .powi(2)
    };
    let span = |key: &u32| [key & 0xffff, (key >> 16) - (key & 0xffff)].map(quantile);
    by_freedom.remove(&0);
    let varied = by_freedom.values().sum::<usize>();
    let mut passed = 0;
    let lower_quartile = by_freedom.iter().find(|(_, rows)| {
        passed += *rows;
        4 * passed >= varied
    });
    Classes {
        freedom: lower_quartile.map_or(0, |(&freedom, _)| freedom.min(keys.len() - 1)),
        is_untied: false,
        of_row,
        rows: Default::default(),
        sizes: sizes.into_values().collect(),
        spans: Some(keys.iter().map(span).collect()),
    }
}

/// Random quantiles in the order of `variable` within each stratum, with ties broken at random.
/// They are sorted uniform numbers, so under the null those of two variables are plain independent
/// samples, however small the strata are.
pub fn quantiles_within(variable: &Variable, strata: &Strata, stream: &mut Stream) -> Vec<f64> {
    let mut quantiles = vec![0.0; variable.rows()];
    strata.in_order(&Vec::from_iter(variable.codes()), |keyed| {
        keyed
            .chunk_by_mut(are_tied)
            .for_each(|tied| stream.shuffle(tied));
        let mut sum = 0.0;
        for &keyed in &*keyed {
            sum -= stream.uniform().ln();
            quantiles[keyed as u32 as usize] = sum;
        }
        sum -= stream.uniform().ln();
        keyed
            .iter()
            .for_each(|&keyed| quantiles[keyed as u32 as usize] /= sum);
    });
    quantiles
}
