//! Which covariates make groups, which add a level for each label, and which get curves.

use super::dictionary::CURVED_GROUPS;
use crate::data::counts::Strata;
use crate::data::ranks::Variable;

/// Numbers with no more values than this, as rating scales have, are never given curves.
pub const FEW_VALUES: usize = 8;

/// Each combination of labels needs so many free rows for a level of its own.
const LEAST_EACH: usize = 10;
/// One row in this many may be left alone for the sake of an exact test.
const NEGLIGIBLE: usize = 100;

/// Each list has covariates by their number.
pub struct Roles {
    pub groups: Strata,
    pub grouping: Vec<usize>,
    /// Labels that would leave the groups too small, as years would those of persons.
    pub additive: Vec<usize>,
    pub continuous: Vec<usize>,
}

impl Roles {
    /// The rows that share a level: for each additive label, or for each combination of all the labels
    /// but the one with the most, if those are few enough.
    pub fn levels(&self, covariates: &[Variable]) -> Vec<Strata> {
        let n = self.groups.rows.len();
        let crossed = Strata::of(n, &Vec::from_iter(self.minor(covariates)));
        match !self.additive.is_empty()
            && LEAST_EACH * crossed.sizes.len() <= n - self.groups.sizes.len()
        {
            true => vec![crossed],
            false => self
                .additive
                .iter()
                .map(|&k| Strata::of(n, &[&covariates[k]]))
                .collect(),
        }
    }

    /// All the labels but the one with the most values.
    fn minor<'a>(&self, covariates: &'a [Variable]) -> impl Iterator<Item = &'a Variable> {
        let most = self
            .grouping
            .iter()
            .copied()
            .max_by_key(|&k| covariates[k].margin.distinct());
        let labels = self.grouping.iter().chain(&self.additive);
        labels
            .filter(move |&&k| Some(k) != most)
            .map(|&k| &covariates[k])
    }

    /// The covariates whose curves, and products of curves, a fit may use. Where the groups are too many
    /// for curves of their own, those include the labels that have an order, or only two values.
    pub fn curved<'a>(&self, covariates: &'a [Variable]) -> Vec<&'a Variable> {
        let are_needed = !self.additive.is_empty() || self.groups.sizes.len() > CURVED_GROUPS;
        let labels = self
            .minor(covariates)
            .filter(|of| are_needed && (of.is_ordered() || of.margin.distinct() == 2));
        self.continuous
            .iter()
            .map(|&k| &covariates[k])
            .chain(labels)
            .collect()
    }

    /// Of the `varying` ones among the `covariates`. If they are `nested`, the first makes groups
    /// whatever the others do.
    pub fn new(covariates: &[Variable], varying: &[usize], is_nested: bool) -> Self {
        let n = covariates[0].rows();
        let crossed = |numbers: &[usize]| {
            Strata::of(n, &Vec::from_iter(numbers.iter().map(|&k| &covariates[k])))
        };
        let values = |k: usize| covariates[k].margin.distinct();
        let free = |groups: &Strata| n - groups.sizes.len();
        let mut roles = Self {
            groups: crossed(varying),
            grouping: varying.to_vec(),
            additive: Vec::new(),
            continuous: Vec::new(),
        };
        // Groups are exact, so they are used wherever they leave half of the rows free; unless most of
        // them are single rows beside a few piles, since curves let those rows count too.
        let alone = roles.groups.sizes.iter().filter(|&&size| size == 1).count();
        if 2 * free(&roles.groups) >= n
            && (2 * alone <= roles.groups.sizes.len() || alone <= n / NEGLIGIBLE)
        {
            return roles;
        }
        let is_label = |k: usize| !covariates[k].is_ordered() || values(k) <= FEW_VALUES;
        (roles.grouping, roles.continuous) = varying.iter().partition(|&&k| is_label(k));
        if !roles.continuous.is_empty() {
            roles.groups = crossed(&roles.grouping);
        }
        let mut labels = roles.grouping.clone();
        labels[usize::from(is_nested)..].sort_by_key(|&k| n - values(k));
        let Some((&first, others)) = labels.split_first() else {
            return roles;
        };
        let most = n - values(first);
        if 2 * free(&roles.groups) >= most {
            return roles;
        }
        let mut grouping = vec![first];
        let mut additive = Vec::new();
        for &k in others {
            grouping.push(k);
            // With levels at hand, groups need not cost more than a tenth of the rows.
            if 10 * free(&crossed(&grouping)) < 9 * most {
                additive.extend(grouping.pop());
            }
        }
        grouping.sort_unstable();
        let groups = crossed(&grouping);
        let levels = additive.iter().map(|&k| values(k) - 1);
        // Levels are only nearly right, so they must free half as many rows again as groups do.
        if 2 * free(&groups).saturating_sub(levels.sum()) > 3 * (free(&roles.groups) + FEW_VALUES) {
            roles.groups = groups;
            roles.grouping = grouping;
            roles.additive = additive;
        }
        roles
    }
}
