//! Which categories get a bin of their own, and a telling order for them.

use super::bins::{Bins, below};
use super::column::{Column, Kind};
use crate::base::sorting::SortFew;
use crate::words::count;

/// The most categories that an axis names.
pub const MOST_NAMED: usize = 30;
/// A category is rare if it has fewer rows than this, and less than this share of them.
const LEAST_ROWS: usize = 5;
const LEAST_SHARE: f64 = 0.01;
/// Rounds of reciprocal averaging. The order settles long before the scores do.
const ROUNDS: usize = 40;

/// How a category's rows fall into some other bins.
struct Profile {
    /// The mean place of its rows among bins that have an order, or else the bin that has most of them.
    place: f64,
    /// Pearson's χ² against all the rows.
    departure: f64,
}

/// That of each category of a `column`, which have these `values`, in the `other` bins.
fn profiles(column: &Column, values: &[f64], other: &Bins) -> Vec<Profile> {
    let mut counts = vec![0u32; values.len() * other.len()];
    let rows = column.values.iter().zip(&other.of_row);
    for (&value, &bin) in rows.filter(|(value, _)| !value.is_nan()) {
        counts[below(values, value) * other.len() + usize::from(bin)] += 1;
    }
    let profile = |counts: &[u32]| {
        let size = f64::from(counts.iter().sum::<u32>());
        let term = |(&observed, &total): (&u32, &usize)| {
            let expected = size * total as f64 / column.values.len() as f64;
            (f64::from(observed) - expected).powi(2) / expected.max(1.0)
        };
        let places = (0..).map(f64::from).zip(counts);
        let place = match other.is_ordered {
            true => {
                places
                    .map(|(place, &count)| place * f64::from(count))
                    .sum::<f64>()
                    / size
            }
            false => places
                .take(counts.len())
                .max_by_key(|(_, count)| **count)
                .map_or(0.0, |(place, _)| place),
        };
        Profile {
            place,
            departure: counts.iter().zip(&other.sizes).map(term).sum(),
        }
    };
    counts.chunks(other.len()).map(profile).collect()
}

/// So many of some `categories`, from all along the other column: the two at its ends, and of each stretch
/// between them the one that differs most.
fn examples(
    categories: &mut [usize],
    count: usize,
    profiles: &[Profile],
    is_ordered: bool,
) -> Vec<usize> {
    categories.sort_few_by(|&a, &b| profiles[a].place.total_cmp(&profiles[b].place));
    let example = |k: usize| {
        let stretch = &categories[k * categories.len() / count..(k + 1) * categories.len() / count];
        let by_departure =
            |a: &usize, b: &usize| profiles[*a].departure.total_cmp(&profiles[*b].departure);
        match k {
            0 if is_ordered => stretch.first().copied(),
            _ if is_ordered && k + 1 == count => stretch.last().copied(),
            _ => stretch.iter().copied().max_by(by_departure),
        }
    };
    (0..count).filter_map(example).collect()
}

impl Bins {
    /// At `most` so many categories of a `column`, and the rest pooled. If there are too many, up to half
    /// are the commonest, and the others are examples from all along the `other` column.
    pub fn of_categories(column: &Column, other: Option<&Column>, most: usize) -> Self {
        let (values, sizes): (Vec<f64>, Vec<usize>) = column
            .piles()
            .map(|pile| (column.sorted[pile.start], pile.len()))
            .unzip();
        let least = LEAST_ROWS.min((LEAST_SHARE * column.sorted.len() as f64).ceil() as usize);
        let mut kept = Vec::from_iter(0..values.len());
        kept.sort_few_by_key(|&category| std::cmp::Reverse(sizes[category]));
        let common = kept.partition_point(|&category| sizes[category] >= least);
        // If nearly all are rare, some must be shown all the same.
        kept.truncate(common.max(most / 2));
        if let Some(other) = other.filter(|_| kept.len() > most) {
            let is_large = |&category: &usize| {
                sizes[category] as f64 >= LEAST_SHARE * column.sorted.len() as f64
            };
            let mut rest = kept.split_off(kept[..most / 2].partition_point(is_large));
            let bins = match other.kind {
                Kind::Number => Self::even(other, most),
                _ => Self::coarse(other),
            };
            kept.extend(examples(
                &mut rest,
                most - kept.len(),
                &profiles(column, &values, &bins),
                bins.is_ordered,
            ));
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
        let place = |value: f64| places[below(&values, value)];
        Self {
            ordinary: kept.len(),
            ..Self::new(column, labels, place)
        }
    }

    /// Those of a `column` that is drawn against an `other`, with at `most` so many categories.
    pub fn beside(column: &Column, other: &Column, most: usize) -> Self {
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
