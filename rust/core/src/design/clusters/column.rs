//! One column in clustered rows, as each level sees it.

use std::sync::Arc;

use super::clustering::Clustering;
use super::summary::Summary;
use crate::base::error::{Result, if_testable};
use crate::base::random::mix;
use crate::base::runtime::Runtime;
use crate::data::ranks::Variable;
use crate::design::covariates::{Covariates, Fit};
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
    /// Those residuals.
    residuals: Option<Variable>,
    /// Any reason to doubt that fit.
    pub caution: Option<String>,
    /// Given the covariates that vary within clusters, if the summary is a mean of that.
    before_means: Option<Arc<AdjustedColumn>>,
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
        self.column(variable, None, runtime)
    }

    fn can_restrict(&self, table: &Self) -> bool {
        let models = |of: &Self| {
            let pooled = of.pooled.clone().ok().flatten();
            [pooled, of.before_means.clone(), of.within.clone()]
        };
        let is_alike = |(own, table): (&Option<Arc<Covariates>>, Option<Arc<Covariates>>)| match (
            own, table,
        ) {
            (Some(own), Some(table)) => own.has_roles_of(&table),
            (own, table) => own.is_none() && table.is_none(),
        };
        let own = models(self);
        own.iter().flatten().any(|of| of.is_modelled())
            && self.nested == table.nested
            && own.iter().zip(models(table)).all(is_alike)
    }

    fn restrict(
        &self,
        variable: &Variable,
        known: &ClusteredColumn,
        rows: &[u32],
        runtime: &Runtime,
    ) -> Result<Arc<ClusteredColumn>> {
        self.column(variable, Some((known, rows)), runtime)
    }
}

impl Clustering {
    /// Fits a `variable` on the covariates, unless it is some rows of a column that is `known`.
    fn column(
        &self,
        variable: &Variable,
        known: Option<(&ClusteredColumn, &[u32])>,
        runtime: &Runtime,
    ) -> Result<Arc<ClusteredColumn>> {
        let membership = &self.membership;
        let plain = AdjustedColumn::new(variable, None, runtime)?;
        let adjusted =
            |given: &Option<Arc<Covariates>>,
             part: fn(&ClusteredColumn) -> Option<&Arc<AdjustedColumn>>| {
                let Some(given) = given else {
                    return Ok(plain.clone());
                };
                let known = known.filter(|_| given.is_modelled());
                match known.and_then(|(column, rows)| Some(part(column)?.fit.in_rows(rows))) {
                    Some(fit) => AdjustedColumn::of(fit, variable, Some(given)),
                    None => AdjustedColumn::new(variable, Some(given), runtime),
                }
            };
        let pooled = self.pooled.clone();
        let pooled = pooled.and_then(|given| adjusted(&given, |of| of.pooled.as_ref().ok()));
        // The classes are at hand, and nearly always settle it.
        let varies_within = membership.varies_within(&plain.profile.classes.of_row)
            || membership.varies_within(&variable.value_numbers());

        let mut within = varies_within.then(|| plain.clone());
        let mut leftovers = Vec::new();
        let mut residuals = None;
        let mut caution = None;
        if let Some(given) = &self.within
            && varies_within
            && given.is_modelled()
        {
            let fit = match known {
                Some((column, rows)) => column.fit_within().in_rows(rows),
                None => if_testable(given.fit(variable, runtime))?.unwrap_or_default(),
            };
            let of_residuals = |residuals| AdjustedColumn::new(residuals, None, runtime);
            within = fit.residuals.as_ref().map(of_residuals).transpose()?;
            residuals = fit.residuals;
            leftovers = fit.leftovers;
            caution = fit.caution;
        }

        let mut before_means = None;
        let summary = if !self.has_between {
            None
        } else if varies_within {
            before_means = if_testable(if self.varying.len() == self.covariates.len() {
                pooled.clone()
            } else {
                adjusted(&self.before_means, |of| of.before_means.as_ref())
            })?;
            let mean = |of: &Arc<AdjustedColumn>| membership.mean(variable, &of.profile.classes);
            if_testable(before_means.as_ref().map(mean).transpose())?.flatten()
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
            residuals,
            caution,
            before_means,
            summary,
            varies_within,
            fingerprints,
            between: PerColumn::default(),
        }))
    }
}

impl ClusteredColumn {
    /// What it has kept of its fit within clusters.
    fn fit_within(&self) -> Fit {
        Fit {
            residuals: self.residuals.clone(),
            leftovers: self.leftovers.clone(),
            caution: self.caution.clone(),
            ..Fit::default()
        }
    }

    /// Its `summary`, given the covariates between clusters, with or without the bands of size.
    pub fn between(
        &self,
        summary: &Summary,
        clustering: &Clustering,
        has_bands: bool,
        runtime: &Runtime,
    ) -> Result<Arc<AdjustedColumn>> {
        let has_bands = has_bands && clustering.has_bands;
        self.between.get_or_make(has_bands, || {
            let between = clustering.between(has_bands, runtime)?;
            between.conditioning.fit(&summary.variable, runtime)
        })
    }
}
