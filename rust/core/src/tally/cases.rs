//! Counts and sampling weights, and the rows that stand in for them.

use std::collections::BTreeSet;

use crate::base::error::{Error, Result, require};
use crate::design::{StandIn, StandsFor};

/// Counts are simply expanded if that gives no more rows than this, or than so many for each row.
const MOST_EXPANDED: f64 = (1 << 18) as f64;
const EXPANDED_PER_ROW: f64 = 4.0;
/// Any other stand-in has no more rows than this, which tell a correlation to about 0.003.
pub(super) const STAND_IN_ROWS: usize = 1 << 17;
/// For weights it has so many for each row, so that rounding them matters little.
const COPIES_PER_ROW: usize = 32;
/// A double holds whole numbers up to about 9·10¹⁵, and tables are summed in those.
const MOST_CASES: f64 = 1e15;
/// The most groups that a comparison has.
const MOST_SCALED_APART: usize = 64;
/// It warns if this share of the rows has over half of the weight.
const FEW_ROWS: f64 = 0.05;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    /// Each row is so many independent cases.
    Counts,
    /// Each row was drawn with a chance in proportion to one over its weight.
    Weights,
}

pub struct Cases {
    pub(super) kind: Kind,
    /// One for each row. Weights have the mean 1.
    pub(super) values: Vec<f64>,
}

impl Kind {
    /// Refuses `values` that cannot be these. The column has this `name`.
    pub(super) fn check(self, name: &str, values: &[f64]) -> Result<()> {
        let fault = |value: f64| match value {
            _ if value.is_nan() => Some("missing; drop that row, or give it 0"),
            _ if value.is_infinite() => Some("infinite"),
            ..0.0 => Some("negative"),
            _ if self == Self::Counts && value.fract() != 0.0 => {
                Some("no whole number; if these are sampling weights, pass them as weights")
            }
            _ => None,
        };
        let Some((value, fault)) = values
            .iter()
            .find_map(|&value| Some((value, fault(value)?)))
        else {
            return Ok(());
        };
        let one = if self == Self::Counts {
            "count"
        } else {
            "weight"
        };
        let shown = if value.is_finite() {
            format!("the {one} {value}")
        } else {
            format!("a {one}")
        };
        Err(Error::Unusable {
            variable: name.to_owned(),
            reason: format!("{shown} is {fault}"),
        })
    }
}

/// So many copies of the rows in all, in proportion to their `weights`. Each row gets the rounding of those before it.
pub(super) fn apportion(weights: &[f64], copies: usize) -> Vec<u32> {
    let scale = copies as f64 / weights.iter().sum::<f64>();
    let mut rows = Vec::with_capacity(copies);
    let mut due = 0.0;
    for (row, weight) in (0..).zip(weights) {
        due += scale * weight;
        rows.resize(due.round() as usize, row);
    }
    rows
}

/// Kish's effective sample size of some `weights`.
pub(super) fn effective_size(weights: impl Iterator<Item = f64> + Clone) -> f64 {
    weights.clone().sum::<f64>().powi(2) / weights.map(|weight| weight * weight).sum::<f64>()
}

impl Cases {
    /// From the `values` of a column that has this `name`.
    ///
    /// # Errors
    /// If one is missing, infinite or negative, a count is no whole number, or all are 0.
    pub fn new(name: &str, mut values: Vec<f64>, kind: Kind) -> Result<Self> {
        kind.check(name, &values)?;
        let refusal = |reason: &str| Error::Unusable {
            variable: name.to_owned(),
            reason: reason.to_owned(),
        };
        let largest = values.iter().copied().fold(0.0, f64::max);
        if largest == 0.0 {
            return Err(refusal("no row has a value above 0"));
        } else if kind == Kind::Weights {
            let mean =
                values.iter().map(|weight| weight / largest).sum::<f64>() / values.len() as f64;
            // Single precision leaves no trace of their scale in the rounding.
            values
                .iter_mut()
                .for_each(|weight| *weight = f64::from((*weight / largest / mean) as f32));
        } else if values.iter().sum::<f64>() > MOST_CASES {
            return Err(refusal("its counts add up to over 10¹⁵"));
        }
        Ok(Self { kind, values })
    }

    fn total(&self) -> f64 {
        self.values.iter().sum()
    }

    fn filled(&self) -> usize {
        self.values.iter().filter(|&&value| value > 0.0).count()
    }

    /// Refuses a table of other `rows`.
    ///
    /// # Errors
    /// If it has not one value for each.
    pub fn check_rows(&self, rows: usize) -> Result<()> {
        let what = if self.kind == Kind::Counts {
            "the number of counts"
        } else {
            "the number of weights"
        };
        require(
            rows == self.values.len(),
            what,
            self.values.len(),
            &format!("that of the rows, {rows}"),
        )
    }

    /// What the rows of [`Self::rows`] are.
    pub fn stand_in(&self) -> StandIn {
        let total = self.total();
        match self.kind {
            Kind::Weights => StandIn::new(
                StandsFor::Weights,
                self.filled() as f64,
                effective_size(self.values.iter().copied()),
            ),
            Kind::Counts
                if total <= MOST_EXPANDED.max(EXPANDED_PER_ROW * self.values.len() as f64) =>
            {
                StandIn::new(StandsFor::AllCases, total, total)
            }
            Kind::Counts => StandIn::new(StandsFor::Counts, total, total),
        }
    }

    /// The rows of the input that make up the stand-in, most of them several times.
    pub fn rows(&self) -> Vec<u32> {
        let has_room = COPIES_PER_ROW * self.filled() <= STAND_IN_ROWS;
        if self.stand_in().stands_for != StandsFor::Counts || !has_room {
            return self.rows_in_proportion();
        }
        // Even the rarest row is seen.
        let least = self.total() / (STAND_IN_ROWS - self.filled()) as f64;
        let raised = self
            .values
            .iter()
            .map(|&count| if count > 0.0 { count.max(least) } else { 0.0 });
        apportion(&Vec::from_iter(raised), STAND_IN_ROWS)
    }

    /// Each row of the input as often as its share is due. Counts that are few are simply expanded.
    fn rows_in_proportion(&self) -> Vec<u32> {
        let rows = match self.stand_in().stands_for {
            StandsFor::AllCases => self.total() as usize,
            StandsFor::Weights => {
                (COPIES_PER_ROW * self.filled()).min(STAND_IN_ROWS.max(self.filled()))
            }
            _ => STAND_IN_ROWS,
        };
        apportion(&self.values, rows)
    }

    /// For a function that needs a row for each case: the rows, and a warning if they are not all. If the rows have the
    /// `keys` of a few groups, each group is scaled down by itself, so that a small one is not lost.
    pub fn expanded(&self, keys: Option<&[u64]>) -> (Vec<u32>, Option<String>) {
        if !self.stand_in().is_likeness() {
            return (self.rows_in_proportion(), None);
        }
        let groups = keys
            .map(BTreeSet::from_iter)
            .filter(|groups| groups.len() <= MOST_SCALED_APART);
        let rows = match keys.zip(groups) {
            None => self.rows_in_proportion(),
            Some((keys, groups)) => {
                let of_group = |group: &u64| {
                    let values = Vec::from_iter(
                        self.values
                            .iter()
                            .zip(keys)
                            .map(|(&count, key)| if key == group { count } else { 0.0 }),
                    );
                    apportion(
                        &values,
                        STAND_IN_ROWS.min(values.iter().sum::<f64>() as usize),
                    )
                };
                groups.into_iter().flat_map(of_group).collect()
            }
        };
        let warning = format!(
            "this needs a row for each case, so the {} cases are scaled down to {}; its counts and p-values are for so many, \
             and a small effect or a rare value may be missed",
            self.total(),
            rows.len()
        );
        (rows, Some(warning))
    }

    /// A warning if a few rows carry most of the weight.
    pub fn caution(&self) -> Option<String> {
        let mut largest = Some(self.values.clone()).filter(|_| self.kind == Kind::Weights)?;
        largest.sort_by(|a, b| b.total_cmp(a));
        let few = (FEW_ROWS * self.filled() as f64).ceil() as usize;
        let share = largest[..few].iter().sum::<f64>() / self.total();
        (share > 0.5).then(|| {
            format!(
                "{few} of the {} rows carry {:.0}% of the weight, so they are worth only {:.0} and the p-value is rough; consider trimming the weights",
                self.filled(),
                100.0 * share,
                self.stand_in().effective,
            )
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn whole_counts_are_expanded_exactly_and_other_shares_to_within_a_row() {
        assert_eq!(apportion(&[2.0, 0.0, 1.0, 3.0], 6), [0, 0, 2, 3, 3, 3]);
        let weights = Vec::from_iter((1..50).map(f64::from));
        let rows = apportion(&weights, 1000);
        for (row, weight) in (0..).zip(weights) {
            let copies = rows.iter().filter(|&&of| of == row).count() as f64;
            assert!((copies - 1000.0 * weight / 1225.0).abs() < 1.0);
        }
    }
}
