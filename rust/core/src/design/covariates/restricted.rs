//! A variable's fit in some of the rows that it was made on, so that another's gaps cost it no new fit.

use super::faint::Faint;
use super::fit::Fit;
use super::given::Covariates;
use crate::data::ranks::kept;
use crate::data::row_set::ABSENT;
use crate::numeric::vectors::picked;

impl Fit {
    /// In some `rows`, which are in increasing order.
    pub fn in_rows(&self, rows: &[u32]) -> Self {
        let each = |lists: &[Vec<f32>]| lists.iter().map(|of| picked(of, rows)).collect();
        let alike = self.alike.as_ref().map(|alike| {
            let mut numbers = vec![ABSENT; alike.rows.len()];
            for (number, &row) in (0..).zip(rows) {
                numbers[row as usize] = number;
            }
            alike.renumbered(&numbers)
        });
        Self {
            residuals: self.residuals.as_ref().map(|of| kept(of, Some(rows))),
            alike,
            indices: each(&self.indices),
            leftovers: each(&self.leftovers),
            rough: self.rough.as_ref().map(|of| of.in_rows(rows)),
            faint: self.faint.as_ref().map(|of| Faint {
                caught: picked(&of.caught, rows),
                left: picked(&of.left, rows),
                own: of.own * rows.len() as f64 / of.left.len() as f64,
                blame: of.blame.clone(),
            }),
            caution: self.caution.clone(),
        }
    }
}

impl Covariates {
    /// Whether each covariate has the same role here as among some `other` rows.
    pub fn has_roles_of(&self, other: &Self) -> bool {
        self.is_modelled() == other.is_modelled()
            && self.grouping == other.grouping
            && self.continuous == other.continuous
            && self.names == other.names
    }
}
