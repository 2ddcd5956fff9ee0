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
/// The counts of a few distinct rows often have a common factor by chance, so it takes this many. With
/// a copy of each, they make [`LEAST_ROWS`].
const LEAST_DISTINCT: usize = LEAST_ROWS.div_ceil(2);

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

/// Every other one of the `variables`, from the `first` on.
fn half<'a>(variables: &'a [&'a Variable], first: usize) -> impl Iterator<Item = &'a &'a Variable> {
    variables.iter().skip(first).step_by(2)
}

/// Whether the margins alone show that the poorer half has too few values to tell the rows apart.
/// `by_richness` starts with the variable that has the most values.
fn margins_rule_out(by_richness: &[&Variable]) -> bool {
    let [richest, next, ..] = by_richness else {
        return true;
    };
    let most_in_poorer_half = half(by_richness, 1).fold(1, |product: usize, variable| {
        product.saturating_mul(variable.margin.distinct())
    });
    next.margin.distinct() < LEAST_ROWS
        || most_in_poorer_half < PERCENT_TOLD_APART * richest.margin.distinct() / 100
}

/// Whether the richer half fails to tell apart the rows near the median of the richest variable. Copies
/// have the same value of that variable, so those rows keep their copies.
fn median_rules_out(by_richness: &[&Variable]) -> bool {
    let richest = by_richness[0];
    let middle = richest.margin.n() as u32 / 2;
    let is_near = |&row: &u32| richest.positions[row as usize].abs_diff(middle) < NEAR_THE_MEDIAN;
    let near = Vec::from_iter((0..richest.rows() as u32).filter(is_near));
    let distinct = copies(by_richness.iter(), &near).len();
    100 * distinct > PERCENT_MORE_NEAR_THE_MEDIAN * copies(half(by_richness, 0), &near).len()
}

/// Whether the two richest variables rank alike. Each is then tied wherever the other is, without any
/// row being a copy.
fn richest_rank_alike(by_richness: &[&Variable]) -> bool {
    let [richest, next, ..] = by_richness else {
        return false;
    };
    richest.missing() == 0 && next.missing() == 0 && richest.ranks_as(next)
}

/// A warning, if rows look like copies of others.
///
/// Few values make rows equal by chance. So equal rows count only if the numbers of times that they come
/// have a common factor, as when a whole table is doubled, or if each half of the variables is hardly
/// ever tied except where whole rows are.
pub fn repeats(variables: &[&Variable]) -> Option<String> {
    let n = variables.first()?.rows();
    let mut by_richness = variables.to_vec();
    by_richness.sort_by_cached_key(|variable| n - variable.margin.distinct());
    let [most_values, next_most_values] =
        [0, 1].map(|k| by_richness.get(k).map_or(0, |of| of.margin.distinct()));
    if !has_many_repeats(most_values, n) {
        return None;
    }

    // Most tables are ruled out before all their rows are compared. A factor that the rows' counts share
    // would divide the count of each value too.
    let ties = by_richness[0].margin.groups().map(|group| group.len());
    let may_be_multiplied = have_a_common_factor(ties);
    if !may_be_multiplied
        && (margins_rule_out(&by_richness) || (n > SERIES_ROWS && median_rules_out(&by_richness)))
    {
        return None;
    }

    let rows = Vec::from_iter(0..n as u32);
    let counts = copies(by_richness.iter(), &rows);
    let distinct = counts.len();
    let is_multiplied = have_a_common_factor(counts.into_iter()) && distinct >= LEAST_DISTINCT;
    let each_half_tells_rows_apart = || {
        let mut in_halves = (0..2).map(|first| copies(half(&by_richness, first), &rows).len());
        next_most_values >= LEAST_ROWS
            && has_many_repeats(distinct, n)
            && in_halves.all(|in_half| 100 * in_half >= PERCENT_TOLD_APART * distinct)
    };
    let has_copies =
        (is_multiplied || each_half_tells_rows_apart()) && !richest_rank_alike(&by_richness);
    has_copies.then(|| {
        format!(
            "{} of the {n} rows repeat another; if they are copies, p-values are too small, so drop \
             the duplicates",
            n - distinct
        )
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_single_variable_with_each_value_twice_draws_the_warning() {
        let doubled = Variable::new("", (0..40).map(|row: i32| row / 2)).unwrap();
        let warning = repeats(&[&doubled]).unwrap();
        assert!(warning.starts_with("20 of the 40 rows"), "{warning}");
    }
}
