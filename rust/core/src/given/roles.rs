//! Which covariates make groups, which add a level for each label, and which get curves.

use crate::counts::Strata;
use crate::ranks::Variable;

/// Numbers with no more values than this, as rating scales have, are never given curves.
pub const FEW_VALUES: usize = 8;

/// Each list has covariates by their number.
pub struct Roles {
    pub groups: Strata,
    pub grouping: Vec<usize>,
    /// Labels that would leave the groups too small, as years would those of persons.
    pub additive: Vec<usize>,
    pub continuous: Vec<usize>,
}

impl Roles {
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
        // Groups are exact, so they are used wherever they leave half of the rows free.
        if 2 * free(&roles.groups) >= n {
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
        let (mut grouping, mut additive) = (vec![first], Vec::new());
        for &k in others {
            grouping.push(k);
            if 2 * free(&crossed(&grouping)) < most {
                additive.extend(grouping.pop());
            }
        }
        grouping.sort_unstable();
        let (groups, levels) = (crossed(&grouping), additive.iter().map(|&k| values(k) - 1));
        // Levels are only nearly right, so they must free at least twice the rows that groups do.
        if free(&groups).saturating_sub(levels.sum()) > 2 * free(&roles.groups) + FEW_VALUES {
            (roles.groups, roles.grouping, roles.additive) = (groups, grouping, additive);
        }
        roles
    }
}
