//! Pairs that go one way in the whole table and the other way within groups: Simpson's paradox.

use super::examined::Examined;
use crate::base::sorting::SortFew;
use crate::data::ranks::Variable;
use crate::numeric::vectors::{dot, unit};
use crate::search::MatrixRow;

/// So many of the leading pairs are tried, each within the groups of so many columns, on so many rows.
const MOST_PAIRS: usize = 100;
const MOST_GROUPINGS: usize = 20;
const MOST_ROWS: usize = 3000;
const MOST_GROUPS: usize = 12;
/// A smaller group has no say.
const LEAST_GROUP: usize = 20;
/// Both correlations must be this large.
const LEAST_CORRELATION: f64 = 0.15;
/// The one within groups must be so many standard errors, which chance gives in 3 of 100,000 tries.
const CLEAR: f64 = 4.0;

#[derive(Clone, Copy)]
pub struct Reversal {
    pub row: MatrixRow,
    /// The column of groups.
    pub within: u32,
    /// The mean of Spearman's ρ in the groups, by their sizes.
    pub correlation: f64,
}

/// Spearman's ρ of a `pair` in some `rows` that have both.
fn spearman(pair: [&Variable; 2], rows: &[usize]) -> f64 {
    let ranks = |of: &Variable| {
        let doubled = of.select(rows.iter().copied()).doubled_midranks();
        unit(doubled.into_iter().map(f64::from).collect())
    };
    dot(&ranks(pair[0]), &ranks(pair[1]))
}

/// Its mean within some `groups` of rows, if that is clear and each of them has this `sign`.
fn spearman_within(pair: [&Variable; 2], groups: &[Vec<usize>], sign: f64) -> Option<f64> {
    let mut total = 0.0;
    let mut size = 0.0;
    for group in groups {
        let has_both = |row: &usize| pair.iter().all(|of| of.has(*row));
        let rows = Vec::from_iter(group.iter().copied().filter(has_both));
        if rows.len() >= LEAST_GROUP {
            total +=
                rows.len() as f64 * Some(spearman(pair, &rows)).filter(|rho| rho * sign > 0.0)?;
            size += rows.len() as f64;
        }
    }
    let are_most = 2.0 * size > groups.iter().map(Vec::len).sum::<usize>() as f64;
    let mean = total / size;
    (are_most && mean.abs() >= LEAST_CORRELATION.max(CLEAR / size.sqrt())).then_some(mean)
}

impl Examined<'_> {
    /// A `column` in some evenly spaced rows.
    fn thinned(&self, column: u32) -> Variable {
        let step = self.rows().div_ceil(MOST_ROWS).max(1);
        self.columns[column as usize].select((0..self.rows()).step_by(step))
    }

    /// About Spearman's ρ of two `columns` as they came, which need not be a pair of the matrix. It is 0 for labels.
    pub fn spearman(&self, columns: [u32; 2]) -> f64 {
        let [x, y] = columns.map(|column| self.thinned(column).with_flag_ranked());
        let rows = Vec::from_iter((0..x.rows()).filter(|&row| x.has(row) && y.has(row)));
        match x.is_ordered() && y.is_ordered() && rows.len() >= LEAST_GROUP {
            true => spearman([&x, &y], &rows),
            false => 0.0,
        }
    }

    /// Those among some `rows`, within the groups of any column that is not `barred`. The plainest come first.
    pub(super) fn reversals(
        &self,
        rows: &[MatrixRow],
        barred: &dyn Fn(u32) -> bool,
    ) -> Vec<Reversal> {
        if !self.design.is_plain() {
            return Vec::new();
        }
        let has_groups = |&column: &u32| {
            self.columns[column as usize].margin.distinct() <= MOST_GROUPS && !barred(column)
        };
        let groups_of = |column: u32| {
            let labels = self.thinned(column);
            let rows = labels.present_rows_in_order();
            let group = |places: std::ops::Range<usize>| {
                rows[places].iter().map(|&row| row as usize).collect()
            };
            (column, labels.margin.groups().map(group).collect())
        };
        let columns = self.used().into_iter().filter(has_groups);
        let groupings: Vec<(u32, Vec<Vec<usize>>)> =
            columns.take(MOST_GROUPINGS).map(groups_of).collect();
        let trends = rows
            .iter()
            .filter(|row| row.is_discovery() && row.spearman.abs() >= LEAST_CORRELATION);
        let mut found = Vec::new();
        for &row in trends.take(MOST_PAIRS) {
            let pair = [row.x, row.y].map(|column| self.thinned(column));
            for &(within, ref groups) in &groupings {
                let correlation = spearman_within(pair.each_ref(), groups, -row.spearman);
                found.extend(correlation.map(|correlation| Reversal {
                    row,
                    within,
                    correlation,
                }));
            }
        }
        let plainness = |of: &Reversal| of.correlation.abs().min(of.row.spearman.abs());
        found.sort_few_by(|a, b| plainness(b).total_cmp(&plainness(a)));
        found
    }
}
