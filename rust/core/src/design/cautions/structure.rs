//! Which of a table's own columns seem to name its clusters and its time, or merely to sort it.

use std::collections::BTreeSet;

use crate::base::sorting::SortFew;
use crate::data::kinds::reason_to_doubt;
use crate::data::ranks::{Numbering, Variable};

/// Numbers do not say that they are dates or subjects, but a word of their column's name may. The likelier come first.
const TIMES: [&str; 15] = [
    "date",
    "timestamp",
    "time",
    "year",
    "yr",
    "period",
    "quarter",
    "month",
    "week",
    "day",
    "days",
    "wave",
    "decade",
    "visit",
    "t",
];
const SUBJECTS: [&str; 14] = [
    "id", "subject", "person", "patient", "firm", "school", "class", "family", "state", "county",
    "country", "district", "group", "nr",
];
/// Fewer clusters than this are better taken as groups. So many that lie together need no telling name.
const LEAST_CLUSTERS: usize = 8;
const MANY_CLUSTERS: usize = 50;
/// A column's clusters lie together if it has no more runs than this for each value.
const RUNS_PER_VALUE: f64 = 1.2;
/// A time may repeat within a cluster in this share of the rows.
const REPEATS: f64 = 0.02;
/// A few nested sort keys give labels no more runs than this, each of so many rows on average. Chance does not.
const MOST_RUNS: usize = 32;
const LEAST_RUN: usize = 20;
/// A measurement that the rows are sorted by may start again so often, as it does within a flag.
const RESTARTS: usize = 1;

/// The place among some `words` of the first that is in the name of a `column`.
fn named(column: &Variable, words: &[&str]) -> Option<usize> {
    let name = column.name().to_lowercase();
    let own = Vec::from_iter(name.split(|letter: char| !letter.is_alphabetic()));
    words
        .iter()
        .position(|word| own.contains(word) || (word.len() > 3 && name.ends_with(word)))
}

fn lies_together(column: &Variable) -> bool {
    let codes = Vec::from_iter(column.codes());
    codes.chunk_by(|a, b| a == b).count() as f64 <= RUNS_PER_VALUE * column.margin.distinct() as f64
}

/// Whether a `time` tells apart the rows of each of any `clusters`.
fn dates_the_rows(time: &Variable, clusters: Option<&Variable>) -> bool {
    let keys = match clusters {
        Some(clusters) => BTreeSet::from_iter(clusters.codes().zip(time.codes())).len(),
        None => time.margin.distinct(),
    };
    keys as f64 >= (1.0 - REPEATS) * time.rows() as f64
}

fn is_a_name(column: &Variable) -> bool {
    let is_code = column.numbering == Numbering::Whole && named(column, &SUBJECTS).is_some();
    !column.is_ordered() || is_code || reason_to_doubt(column).is_some() || is_an_id(column)
}

fn is_an_id(column: &Variable) -> bool {
    column.name().to_lowercase().ends_with("id")
}

/// Whether the rows were sorted by a `column` that is no clock and names no clusters: one of a few labels in a
/// few runs, or a measurement.
fn is_sort_key(column: &Variable) -> bool {
    let codes = Vec::from_iter(column.codes());
    let count = |is_step: fn(&u32, &u32) -> bool| {
        codes
            .windows(2)
            .filter(|two| is_step(&two[0], &two[1]))
            .count()
    };
    let [rises, falls] = [count(u32::lt), count(u32::gt)];
    let is_sorted = match column.margin.distinct() {
        ..LEAST_CLUSTERS => rises + falls < MOST_RUNS.min(codes.len() / LEAST_RUN),
        _ => rises.min(falls) <= RESTARTS && !is_a_name(column) && !column.is_even,
    };
    is_sorted && named(column, &TIMES).is_none()
}

/// A number for each row, which rises whenever one of the `columns` that the table is sorted by changes.
pub fn sort_keys(columns: &[&Variable]) -> Option<Vec<f64>> {
    let keys = columns.iter().filter(|of| is_sort_key(of));
    let keys = Vec::from_iter(keys.map(|of| Vec::from_iter(of.codes())));
    let mut run = 0.0;
    let number = |row: usize| {
        run += f64::from(row > 0 && keys.iter().any(|codes| codes[row] != codes[row - 1]));
        run
    };
    Some((0..keys.first()?.len()).map(number).collect())
}

/// The options that these `columns` seem to call for, such as `clusters="firm", time="year"`.
pub fn likely_call(columns: &[&Variable]) -> Option<String> {
    let mut times = Vec::from_iter(
        columns
            .iter()
            .copied()
            .filter(|of| of.is_ordered() && named(of, &TIMES).is_some()),
    );
    times.sort_few_by_key(|of| named(of, &TIMES));
    let time_of = |clusters: Option<&Variable>| {
        let repeats =
            |time: &Variable| clusters.is_none() || 2 * time.margin.distinct() <= time.rows();
        times
            .iter()
            .find(|time| repeats(time) && dates_the_rows(time, clusters))
    };
    let are_clusters = |of: &&Variable| {
        let count = of.margin.distinct();
        let [is_together, is_dated] = [lies_together(of), time_of(Some(of)).is_some()];
        let has_the_layout = match count {
            ..LEAST_CLUSTERS => is_together && is_dated,
            _ if is_a_name(of) => {
                is_together || is_dated || (is_an_id(of) && count >= MANY_CLUSTERS)
            }
            _ => is_together && (is_dated || count >= MANY_CLUSTERS),
        };
        has_the_layout
            && count <= 2 * of.rows() / 3
            && named(of, &TIMES).is_none()
            && of.numbering != Numbering::Fractional
    };
    let clusters = columns.iter().copied().filter(are_clusters).rev();
    let clusters =
        clusters.max_by_key(|of| (is_a_name(of), lies_together(of), of.margin.distinct()));
    let is_monotone = |time: &&&Variable| {
        let codes = Vec::from_iter(time.codes());
        codes.is_sorted() || codes.iter().rev().is_sorted()
    };
    if let Some(time) = time_of(None).filter(is_monotone) {
        return Some(format!("time={:?}", time.name()));
    }
    let clusters = clusters?;
    let time = time_of(Some(clusters)).map(|time| format!(", time={:?}", time.name()));
    Some(format!(
        "clusters={:?}{}",
        clusters.name(),
        time.unwrap_or_default()
    ))
}
