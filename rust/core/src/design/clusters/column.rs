//! One column in clustered rows, as each level sees it.

use std::sync::Arc;

use super::clustering::Clustering;
use super::summary::Summary;
use crate::base::error::{Result, if_testable};
use crate::base::random::mix;
use crate::base::runtime::Runtime;
use crate::data::ranks::Variable;
use crate::design::covariates::Covariates;
use crate::design::{AdjustedColumn, Design, PerColumn, RowModel};

/// All that depends on one column alone, so that a table works it out once.
pub struct ClusteredColumn {
    /// Given all the covariates, for describing all the rows together.
    pub pooled: Result<Arc<AdjustedColumn>>,
    /// Within clusters: the column, or its residuals.
    pub within: Option<Arc<AdjustedColumn>>,
    /// In their place, if it has too few values for residuals: what a fit leaves of each of its targets.
    /// There is neither if nothing is left within clusters.
    pub leftovers: Vec<Vec<f32>>,
    /// Any reason to doubt that fit.
    pub caution: Option<String>,
    /// Between clusters, unless the covariates leave nothing there.
    pub summary: Option<Summary>,
    pub varies_within: bool,
    /// The share of its variance that the clusters explain.
    pub intraclass_correlation: f64,
    /// A hash of each cluster's values, whatever their order.
    pub fingerprints: Vec<u64>,
    /// The summary's fit, by whether the bands of size are among its covariates.
    between: PerColumn<bool, AdjustedColumn>,
}

impl RowModel for Clustering {
    type Column = ClusteredColumn;

    fn new(design: &Design, runtime: &Runtime) -> Result<Self> {
        let label = design.clusters.as_ref().expect("its design has clusters");
        Self::of(label, design.given.clone(), runtime)
    }

    fn fit(&self, variable: &Variable, runtime: &Runtime) -> Result<Arc<ClusteredColumn>> {
        let membership = &self.membership;
        let plain = AdjustedColumn::new(variable, None, runtime)?;
        let adjusted = |given: &Option<Arc<Covariates>>| match given {
            Some(given) => AdjustedColumn::new(variable, Some(given), runtime),
            None => Ok(plain.clone()),
        };
        let pooled = self.pooled.clone().and_then(|given| adjusted(&given));
        // The classes are at hand, and nearly always settle it.
        let varies_within = membership.varies_within(&plain.profile.classes.of_row)
            || membership.varies_within(&variable.value_numbers());

        let mut within = varies_within.then(|| plain.clone());
        let mut leftovers = Vec::new();
        let mut caution = None;
        if let Some(given) = &self.within
            && varies_within
            && given.is_modelled()
        {
            let fit = if_testable(given.fit(variable, runtime))?.unwrap_or_default();
            let of_residuals = |residuals| AdjustedColumn::new(&residuals, None, runtime);
            within = fit.residuals.map(of_residuals).transpose()?;
            leftovers = fit.leftovers;
            caution = fit.caution;
        }

        let summary = if !self.has_between {
            None
        } else if varies_within {
            let before_means = if self.varying.len() == self.covariates.len() {
                pooled.clone()
            } else {
                adjusted(&self.before_means)
            };
            let mean = |of: Arc<AdjustedColumn>| membership.mean(variable, &of.profile.classes);
            if_testable(before_means.and_then(mean))?
        } else {
            Some(membership.own_value(variable))
        };

        let mut fingerprints = vec![0u64; self.len()];
        for (&cluster, &class) in membership.of_row.iter().zip(&plain.profile.classes.of_row) {
            let sum = &mut fingerprints[cluster as usize];
            *sum = sum.wrapping_add(mix(0, class.into()));
        }
        let described = &pooled.as_ref().unwrap_or(&plain).profile.classes;
        Ok(Arc::new(ClusteredColumn {
            intraclass_correlation: membership.intraclass_correlation(described),
            pooled,
            within,
            leftovers,
            caution,
            summary,
            varies_within,
            fingerprints,
            between: PerColumn::default(),
        }))
    }
}

impl ClusteredColumn {
    /// Its `summary`, given the covariates between clusters, with or without the bands of size.
    pub fn between(
        &self,
        summary: &Summary,
        clustering: &Clustering,
        has_bands: bool,
        runtime: &Runtime,
    ) -> Result<Arc<AdjustedColumn>> {
        self.between.get_or_make(has_bands, || {
            let between = clustering.between(has_bands, runtime)?;
            between.conditioning.fit(&summary.variable, runtime)
        })
    }
}
