//! Which categories get a bin of their own, and a telling order for them.

use super::bins::Bins;
use super::column::{Column, Kind};
use crate::words::count;

/// The most categories that an axis names.
pub const MOST_NAMED: usize = 30;
/// A category is rare if it has fewer rows than this, and less than this share of them.
const LEAST_ROWS: usize = 5;
const LEAST_SHARE: f64 = 0.01;
/// Rounds of reciprocal averaging. The order settles long before the scores do.
const ROUNDS: usize = 40;

/// Pearson's χ² of each category of a `column` against the `other` bins. The categories have these `values`.
fn departures(column: &Column, values: &[f64], other: &Bins) -> Vec<f64> {
    let mut counts = vec![0u32; values.len() * other.len()];
    for (&value, &bin) in column
        .values
        .iter()
        .zip(&other.of_row)
        .filter(|(value, _)| !value.is_nan())
    {
        counts[values.partition_point(|&lower| lower < value) * other.len() + usize::from(bin)] +=
            1;
    }
    let departure = |counts: &[u32]| {
        let share = f64::from(counts.iter().sum::<u32>()) / column.values.len() as f64;
        let term = |(&observed, &size): (&u32, &usize)| {
            let expected = share * size as f64;
            (f64::from(observed) - expected).powi(2) / expected.max(1.0)
        };
        counts.iter().zip(&other.sizes).map(term).sum()
    };
    counts.chunks(other.len()).map(departure).collect()
}

impl Bins {
    /// At `most` so many categories of a `column`, and the rest pooled. If there are too many, half are
    /// the commonest, and half are those that differ most in the `other` bins.
    pub fn of_categories(column: &Column, other: Option<&Self>, most: usize) -> Self {
        let (values, sizes): (Vec<f64>, Vec<usize>) =
            column.piles().map(|pile| (pile[0], pile.len())).unzip();
        let least = LEAST_ROWS.min((LEAST_SHARE * column.sorted.len() as f64).ceil() as usize);
        let mut kept = Vec::from_iter(0..values.len());
        kept.sort_by_key(|&category| std::cmp::Reverse(sizes[category]));
        let common = kept.partition_point(|&category| sizes[category] >= least);
        // If nearly all are rare, some must be shown all the same.
        kept.truncate(common.max(most / 2));
        if let Some(other) = other.filter(|_| kept.len() > most) {
            let departures = departures(column, &values, other);
            kept[most / 2..].sort_by(|&a, &b| departures[b].total_cmp(&departures[a]));
        }
        kept.truncate(most);
        if kept.len() + 1 == values.len() {
            kept = Vec::from_iter(0..values.len());
        }
        let mut places = vec![kept.len(); values.len()];
        kept.iter()
            .enumerate()
            .for_each(|(place, &category)| places[category] = place);
        let mut labels =
            Vec::from_iter(kept.iter().map(|&category| column.label(values[category])));
        if let pooled @ 1.. = values.len() - kept.len() {
            labels.push(format!("{} others", count(pooled)));
        }
        let place = |value: f64| places[values.partition_point(|&lower| lower < value)];
        Self {
            ordinary: kept.len(),
            ..Self::new(column, labels, place)
        }
    }

    /// Those of a `column` that is drawn against the `other` bins, with at `most` so many categories.
    pub fn beside(column: &Column, other: &Self, most: usize) -> Self {
        match column.kind {
            Kind::Categories => Self::of_categories(column, Some(other), most),
            _ => Self::of_values(column),
        }
    }
}

/// For each row of a table of `counts`, the mean of the `scores` of its columns.
fn means(counts: &[Vec<usize>], scores: &[f64]) -> Vec<f64> {
    let mean = |counts: &Vec<usize>| {
        let sum: f64 = counts
            .iter()
            .zip(scores)
            .map(|(&count, score)| count as f64 * score)
            .sum();
        sum / counts[..scores.len()].iter().sum::<usize>().max(1) as f64
    };
    counts.iter().map(mean).collect()
}

/// The same scores, from 0 to 1.
fn stretched(scores: &[f64]) -> Vec<f64> {
    let low = scores.iter().copied().fold(f64::INFINITY, f64::min);
    let range = scores.iter().copied().fold(low, f64::max) - low;
    scores
        .iter()
        .map(|score| (score - low) / range.max(f64::EPSILON))
        .collect()
}

/// Orders categories by the mean place of their rows among the other bins. If both are categories, that
/// is Hill's reciprocal averaging, which gathers a table's rows along its diagonal.
pub fn put_in_telling_order([first, second]: [&mut Bins; 2]) {
    let [leader, follower] = if second.is_ordered {
        [second, first]
    } else {
        [first, second]
    };
    leader.sort_by(&vec![0.0; leader.len()]);
    let counts = follower.against(leader);
    let mut scores = Vec::from_iter((0..leader.ordinary).map(|place| place as f64));
    if !leader.is_ordered && leader.ordinary > 2 {
        let transposed = leader.against(follower);
        for _ in 0..ROUNDS {
            let following = means(&counts[..follower.ordinary], &scores);
            scores = stretched(&means(&transposed[..leader.ordinary], &following));
        }
        leader.sort_by(&scores);
    }
    follower.sort_by(&means(&counts, &scores));
}
