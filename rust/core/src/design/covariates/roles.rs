//! Which covariates make groups, which add a level for each label, and which get curves.
//!
//! Groups are exact, but each uses up a row, and a row alone in its group tells the test nothing. The
//! rows that are left are called free. So the roles are tried in this order:
//!
//! 1. All the covariates make groups, if that leaves enough rows free.
//! 2. Otherwise the labels make groups, and the other covariates get curves.
//! 3. If even those groups are too small, some labels only add a level for each of their values.

use std::cmp::Reverse;
use std::sync::Arc;

use crate::base::sorting::SortFew;
use crate::data::counts::Strata;
use crate::data::ranks::Variable;

/// The products of covariates that a fit tries grow as the square of their number.
pub const MOST_CONTINUOUS: usize = 30;
/// Up to this many groups may each have curves of their own, before the terms grow too many.
pub const CURVED_GROUPS: usize = 16;
/// Numbers with no more values than this, as rating scales have, are never given curves.
pub const FEW_VALUES: usize = 8;
/// Each combination of labels needs so many free rows for a level of its own.
const ROWS_PER_COMBINATION: usize = 10;
/// One row in this many may be left alone for the sake of an exact test.
const NEGLIGIBLE: usize = 100;
/// With levels at hand, groups need not cost more than one in this many of the free rows.
const AFFORDABLE: usize = 10;
/// Levels are only nearly right, so they must free this many times as many rows as groups do, and
/// those are counted as a few more than they are.
const LEAST_GAIN: f64 = 1.5;
const FEW_ROWS: usize = 8;

/// Whether a covariate is categories, or numbers with so few values that they are taken as such.
pub fn is_label(covariate: &Variable) -> bool {
    !covariate.is_ordered() || covariate.margin.distinct() <= FEW_VALUES
}

/// The groups of rows that are equal in the `covariates` with these `numbers`.
fn crossed(covariates: &[Variable], numbers: &[usize]) -> Strata {
    let chosen = Vec::from_iter(numbers.iter().map(|&k| &covariates[k]));
    Strata::of(covariates[0].rows(), &chosen)
}

fn free_rows(groups: &Strata) -> usize {
    groups.rows.len() - groups.sizes.len()
}

/// Whether `groups` leave half of the rows free; unless most of them are single rows beside a few piles,
/// since curves let those rows count too.
fn are_enough(groups: &Strata) -> bool {
    let n = groups.rows.len();
    let alone = groups.sizes.iter().filter(|&&size| size == 1).count();
    2 * free_rows(groups) >= n && (2 * alone <= groups.sizes.len() || alone <= n / NEGLIGIBLE)
}

/// Each list has covariates by their number.
pub struct Roles {
    /// The rows that are equal in all the `grouping` covariates.
    pub groups: Arc<Strata>,
    pub grouping: Vec<usize>,
    /// Labels that would leave the groups too small, as years would those of persons.
    pub additive: Vec<usize>,
    pub continuous: Vec<usize>,
}

impl Roles {
    /// Of the `covariates` with these `numbers`. If they are nested, the first makes groups whatever the
    /// others do.
    pub fn new(covariates: &[Variable], numbers: &[usize], is_nested: bool) -> Self {
        let (labels, continuous): (Vec<usize>, Vec<usize>) =
            numbers.iter().partition(|&&k| is_label(&covariates[k]));
        // A covariate without ties leaves every row alone, which needs no sorting to see.
        if !continuous.is_empty() && continuous.iter().all(|&k| covariates[k].margin.has_ties()) {
            let roles = Self::grouped_by(covariates, numbers.to_vec(), Vec::new());
            if are_enough(&roles.groups) {
                return roles;
            }
        }
        let roles = Self::grouped_by(covariates, labels, continuous);
        if roles.continuous.is_empty() && are_enough(&roles.groups) {
            return roles;
        }
        roles
            .with_additive_labels(covariates, is_nested)
            .unwrap_or(roles)
    }

    fn grouped_by(covariates: &[Variable], grouping: Vec<usize>, continuous: Vec<usize>) -> Self {
        Self {
            groups: Arc::new(crossed(covariates, &grouping)),
            grouping,
            additive: Vec::new(),
            continuous,
        }
    }

    /// The same with larger groups, made by only some of the labels; `None` if that gains too little.
    fn with_additive_labels(&self, covariates: &[Variable], is_nested: bool) -> Option<Self> {
        let values = |k: usize| covariates[k].margin.distinct();
        // The clusters come first, or else the label with the most values. It always makes groups.
        let mut labels = self.grouping.clone();
        let unsettled = if is_nested { 1 } else { 0 };
        labels[unsettled..].sort_few_by_key(|&k| Reverse(values(k)));
        let (&first, others) = labels.split_first()?;
        let most_free = self.groups.rows.len() - values(first);
        if 2 * free_rows(&self.groups) >= most_free {
            return None;
        }

        let mut grouping = vec![first];
        let mut additive = Vec::new();
        for &label in others {
            grouping.push(label);
            let lost = most_free - free_rows(&crossed(covariates, &grouping));
            if AFFORDABLE * lost > most_free {
                grouping.pop();
                additive.push(label);
            }
        }
        grouping.sort_unstable();

        let roles = Self::grouped_by(covariates, grouping, self.continuous.clone());
        let levels = additive.iter().map(|&k| values(k) - 1).sum();
        let free = free_rows(&roles.groups).saturating_sub(levels);
        let is_better = free as f64 > LEAST_GAIN * (free_rows(&self.groups) + FEW_ROWS) as f64;
        is_better.then_some(Self { additive, ..roles })
    }

    /// The rows that share a level: for each combination of the minor labels if those are few enough,
    /// or else for each additive label.
    pub fn levels(&self, covariates: &[Variable]) -> Vec<Strata> {
        if self.additive.is_empty() {
            return Vec::new();
        }
        let combinations = crossed(covariates, &self.minor_labels(covariates));
        if ROWS_PER_COMBINATION * combinations.sizes.len() <= free_rows(&self.groups) {
            return vec![combinations];
        }
        let of_label = |&k: &usize| crossed(covariates, &[k]);
        self.additive.iter().map(of_label).collect()
    }

    /// All the labels but the grouping one with the most values.
    fn minor_labels(&self, covariates: &[Variable]) -> Vec<usize> {
        let major = (self.grouping.iter()).max_by_key(|&&k| covariates[k].margin.distinct());
        let labels = self.grouping.iter().chain(&self.additive);
        labels.filter(|&k| Some(k) != major).copied().collect()
    }

    /// The covariates whose curves, and products of curves, a fit may use. Where the groups are too many
    /// for curves of their own, those include the minor labels that have an order, or only two values.
    pub fn curved<'a>(&self, covariates: &'a [Variable]) -> Vec<&'a Variable> {
        let mut curved = Vec::from_iter(self.continuous.iter().map(|&k| &covariates[k]));
        if !self.additive.is_empty() || self.groups.sizes.len() > CURVED_GROUPS {
            let labels = self.minor_labels(covariates);
            let labels = labels.iter().map(|&k| &covariates[k]);
            curved.extend(labels.filter(|of| can_be_curved(of)));
        }
        curved
    }
}

/// Whether a function of a covariate's ranks means anything.
pub fn can_be_curved(covariate: &Variable) -> bool {
    covariate.is_ordered() || covariate.margin.distinct() == 2
}

#[cfg(test)]
mod tests {
    use super::*;

    fn column(value: fn(i32) -> i32) -> Variable {
        Variable::new("", (0..200).map(value)).unwrap()
    }

    /// The grouping, additive and continuous covariates.
    fn roles(covariates: &[Variable]) -> [Vec<usize>; 3] {
        let roles = Roles::new(covariates, &Vec::from_iter(0..covariates.len()), false);
        [roles.grouping, roles.additive, roles.continuous]
    }

    #[test]
    fn numbers_make_groups_only_if_they_leave_rows_free() {
        let sex = column(|row| row % 2);
        assert_eq!(
            roles(&[column(|row| row / 10), sex.clone()]),
            [vec![0, 1], vec![], vec![]]
        );
        assert_eq!(
            roles(&[column(|row| row / 2), sex.clone()]),
            [vec![1], vec![], vec![0]]
        );
        assert_eq!(roles(&[column(|row| row), sex]), [vec![1], vec![], vec![0]]);
    }

    #[test]
    fn in_a_panel_persons_make_groups_and_years_add_levels() {
        let covariates = [column(|row| row % 5), column(|row| row / 5).unordered()];
        assert_eq!(roles(&covariates), [vec![1], vec![0], vec![]]);
    }
}
