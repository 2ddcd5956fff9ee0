//! Rows that are copies of others.

use super::along::{LEAST_ROWS, SERIES_ROWS};
use crate::base::random::mix;
use crate::data::ranks::Variable;

/// Repeats among under 15% of the rows change a p-value too little for a warning.
const MOST_PERCENT_DISTINCT: usize = 85;
/// Half of the variables are hardly ever tied if they tell this share of the distinct rows apart.
const PERCENT_TOLD_APART: usize = 80;
/// A large table is first judged on the rows within this many ranks of a median.
const NEAR_THE_MEDIAN: u32 = 2048;
/// There, all the variables may have this many distinct rows for each 100 that half of them have.
/// [`PERCENT_TOLD_APART`] would give 125; the rest is room for chance.
const PERCENT_MORE_NEAR_THE_MEDIAN: usize = 150;

fn has_many_repeats(distinct: usize, rows: usize) -> bool {
    100 * distinct <= MOST_PERCENT_DISTINCT * rows
}

fn have_a_common_factor(mut counts: impl Iterator<Item = usize>) -> bool {
    let factor = counts.try_fold(0, |so_far, count| {
        Some(gcd(so_far, count)).filter(|&factor| factor > 1)
    });
    factor.is_some()
}

fn gcd(a: usize, b: usize) -> usize {
    if b == 0 { a } else { gcd(b, a % b) }
}

/// How often each distinct row of the `variables` occurs among these `rows`.
fn copies<'a>(variables: impl Iterator<Item = &'a &'a Variable>, rows: &[u32]) -> Vec<usize> {
    let mut hashes = vec![0; rows.len()];
    for variable in variables {
        let starts = (rows.len() == variable.rows()).then(|| variable.margin.group_starts());
        for (hash, &row) in hashes.iter_mut().zip(rows) {
            let position = variable.positions[row as usize] as usize;
            let code = match &starts {
                Some(starts) => starts
                    .get(position)
                    .map_or(position, |&start| start as usize),
                None => variable.margin.group_at(position).start,
            };
            *hash = mix(*hash, code as u64);
        }
    }
    hashes.sort_unstable();
    hashes.chunk_by(|a, b| a == b).map(<[_]>::len).collect()
}

/// A warning, if rows look like copies of others.
///
/// Few values make rows equal by chance. So equal rows count only if every row comes the same number
/// of times, or if each half of the variables is hardly ever tied except where whole rows are.
pub fn repeats(variables: &[&Variable]) -> Option<String> {
    let n = variables.first()?.rows();
    let mut by_richness = variables.to_vec();
    by_richness.sort_by_cached_key(|variable| n - variable.margin.distinct());
    let [most_values, next_most_values] =
        [0, 1].map(|k| by_richness.get(k).map_or(0, |of| of.margin.distinct()));
    if !has_many_repeats(most_values, n) {
        return None;
    }

    // The margins alone rule out most tables, before any rows are compared.
    let richest = by_richness[0];
    let may_be_even = have_a_common_factor(richest.margin.groups().map(|group| group.len()));
    let halves = [0, 1].map(|first| by_richness.iter().skip(first).step_by(2));
    let most_in_poorer_half = halves[1].clone().fold(1, |product: usize, variable| {
        product.saturating_mul(variable.margin.distinct())
    });
    let may_tell_rows_apart = next_most_values >= LEAST_ROWS
        && most_in_poorer_half >= PERCENT_TOLD_APART * most_values / 100;
    if !may_be_even && !may_tell_rows_apart {
        return None;
    }

    let rows = Vec::from_iter(0..n as u32);
    if !may_be_even && n > SERIES_ROWS {
        // Copies have the same value of the richest variable, so the rows near its median show them.
        let middle = richest.margin.n() as u32 / 2;
        let mut near = rows.clone();
        near.retain(|&row| richest.positions[row as usize].abs_diff(middle) < NEAR_THE_MEDIAN);
        let distinct = copies(by_richness.iter(), &near).len();
        if 100 * distinct > PERCENT_MORE_NEAR_THE_MEDIAN * copies(halves[0].clone(), &near).len() {
            return None;
        }
    }

    let counts = copies(by_richness.iter(), &rows);
    let distinct = counts.len();
    let is_even = have_a_common_factor(counts.into_iter()) && 2 * distinct >= LEAST_ROWS;
    let each_half_tells_rows_apart = || {
        let mut in_halves = halves.iter().map(|half| copies(half.clone(), &rows).len());
        next_most_values >= LEAST_ROWS
            && has_many_repeats(distinct, n)
            && in_halves.all(|in_half| 100 * in_half >= PERCENT_TOLD_APART * distinct)
    };
    // A variable that is a function of another is tied wherever that one is.
    let is_function =
        || by_richness[..2].iter().all(|of| of.missing() == 0) && richest.ranks_as(by_richness[1]);
    let has_copies = (is_even || each_half_tells_rows_apart()) && !is_function();
    has_copies.then(|| {
        format!(
            "{} of the {n} rows repeat another; if they are copies, p-values are too small, so drop \
             the duplicates",
            n - distinct
        )
    })
}
