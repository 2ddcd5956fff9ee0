//! Rows that are copies of others.

use super::along::{LEAST_ROWS, SERIES_ROWS};
use crate::base::random::mix;
use crate::data::ranks::Variable;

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

/// Few values make rows equal by chance. So it counts only if every row comes the same number of
/// times, or if each half of the variables is hardly ever tied except where whole rows are.
pub fn repeats(variables: &[&Variable]) -> Option<String> {
    let n = variables.first()?.rows();
    let mut richest = variables.to_vec();
    richest.sort_by_cached_key(|of| n - of.margin.distinct());
    let [most, next] = [0, 1].map(|k| richest.get(k).map_or(0, |of| of.margin.distinct()));
    let times = richest[0].margin.groups().try_fold(0, |so_far, group| {
        Some(gcd(so_far, group.len())).filter(|&g| g > 1)
    });
    let halves = [0, 1].map(|first| richest.iter().skip(first).step_by(2));
    let possible = halves[1].clone().fold(1, |product: usize, of| {
        product.saturating_mul(of.margin.distinct())
    });
    if 20 * most > 17 * n || (times.is_none() && (next < LEAST_ROWS || possible < 4 * most / 5)) {
        return None;
    }
    let is_telling = |rows: &[u32], distinct: usize| {
        let mut halves = halves.iter().map(|half| copies(half.clone(), rows).len());
        next >= LEAST_ROWS
            && 20 * distinct <= 17 * rows.len()
            && halves.all(|of| 5 * of >= 4 * distinct)
    };
    let mut rows = Vec::from_iter(0..n as u32);
    if times.is_none() && n > SERIES_ROWS {
        // Copies have the same value of the richest variable, so the rows near its median show them.
        let middle = richest[0].margin.n() as u32 / 2;
        rows.retain(|&row| richest[0].positions[row as usize].abs_diff(middle) < 2048);
        if 2 * copies(richest.iter(), &rows).len() > 3 * copies(halves[0].clone(), &rows).len() {
            return None;
        }
        rows = Vec::from_iter(0..n as u32);
    }
    let copies = copies(richest.iter(), &rows);
    let distinct = copies.len();
    let is_even = copies.into_iter().fold(0, gcd) > 1;
    let is_function =
        || richest[..2].iter().all(|of| of.missing() == 0) && richest[0].ranks_as(richest[1]);
    (((is_even && 2 * distinct >= LEAST_ROWS) || is_telling(&rows, distinct)) && !is_function()).then(|| {
        format!("{} of the {n} rows repeat another; if they are copies, p-values are too small, so drop the duplicates", n - distinct)
    })
}
