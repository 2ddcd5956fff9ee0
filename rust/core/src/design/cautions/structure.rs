//! Which of a table's own columns seem to name its clusters and its time.

use std::collections::BTreeSet;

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

/// The options that these `columns` seem to call for, such as `clusters="firm", time="year"`.
pub fn likely_call(columns: &[&Variable]) -> Option<String> {
    let mut times = Vec::from_iter(
        columns
            .iter()
            .copied()
            .filter(|of| of.is_ordered() && named(of, &TIMES).is_some()),
    );
    times.sort_by_key(|of| named(of, &TIMES));
    let time_of = |clusters: Option<&Variable>| {
        let repeats =
            |time: &Variable| clusters.is_none() || 2 * time.margin.distinct() <= time.rows();
        times
            .iter()
            .find(|time| repeats(time) && dates_the_rows(time, clusters))
    };
    let is_a_name = |of: &Variable| {
        let is_code = of.numbering == Numbering::Whole && named(of, &SUBJECTS).is_some();
        !of.is_ordered()
            || is_code
            || reason_to_doubt(of).is_some()
            || of.name().to_lowercase().ends_with("id")
    };
    let has_the_size =
        |of: &&Variable| (LEAST_CLUSTERS..=2 * of.rows() / 3).contains(&of.margin.distinct());
    let are_clusters = |of: &&Variable| {
        let is_an_id = of.name().to_lowercase().ends_with("id");
        let are_many = of.margin.distinct() >= MANY_CLUSTERS;
        let signs = [
            is_a_name(of),
            is_an_id,
            lies_together(of),
            time_of(Some(of)).is_some(),
            are_many && lies_together(of),
        ];
        named(of, &TIMES).is_none()
            && of.numbering != Numbering::Fractional
            && signs.iter().filter(|&&sign| sign).count() >= 2
    };
    let clusters = columns
        .iter()
        .copied()
        .filter(has_the_size)
        .filter(are_clusters)
        .rev();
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
