//! Two sets of columns in clusters.
//!
//! Rows in clusters cannot be permuted, so each pair of columns is tested, and Simes's rule combines
//! them. The sets are still described as wholes, with the rows counted at their effective number.

use super::clustered::ClusteredPair;
use super::members::{ColumnSet, Form, Members};
use super::sets::Sets;
use super::test::{Judged, Judging, Level, Levels, Outcome, Test};
use crate::base::error::{Error, Result, if_testable};
use crate::base::limits::Cost;
use crate::base::options::AssociationOptions;
use crate::base::runtime::Runtime;
use crate::data::counts::Classes;
use crate::data::ranks::{Variable, complete_rows, kept};
use crate::design::clusters::{Clustering, Membership};
use crate::design::{Design, Fits, RowModel};
use crate::engine::pvalue::{Adjustment, Deepening, Family, Judge, Tested, simes};

/// Each pair takes a millisecond or two.
const MOST_PAIRS: usize = 2500;
const PAIR_NANOS: f64 = 2e6;

pub struct ClusteredSets {
    sets: [ColumnSet; 2],
    fits: Fits<Clustering>,
    options: AssociationOptions,
}

impl ClusteredSets {
    /// Sets of the columns of a table that has these `fits`.
    pub fn new(
        sets: [&ColumnSet; 2],
        fits: &Fits<Clustering>,
        options: &AssociationOptions,
    ) -> Result<Self> {
        let made = Self {
            sets: sets.map(ColumnSet::clone),
            fits: fits.clone(),
            options: *options,
        };
        if made.parts() > MOST_PAIRS {
            return Err(Error::too_large(
                format!("the sets have {} pairs of columns", made.parts()),
                format!("{MOST_PAIRS} with clusters"),
                "use fewer columns",
            ));
        }
        Ok(made)
    }

    /// Simes's p-value of a `test` of each pair of columns, and the rest of the clearest one's outcome.
    fn any_pair<T: Send>(
        &self,
        judge: &Judge,
        test: impl Fn(&ClusteredPair, &Judge, &Runtime) -> Tested<T> + Sync,
        runtime: &Runtime,
    ) -> Tested<T> {
        let [xs, ys] = self.sets.each_ref().map(|set| &set.columns);
        let quiet = runtime.quiet();
        let of_pair = |k: usize, judge: &Judge| {
            let (x_number, x) = &xs[k % xs.len()];
            let (y_number, y) = &ys[k / xs.len()];
            let numbers = [*x_number, *y_number];
            let pair = ClusteredPair::in_table(numbers, [x, y], &self.fits, &self.options, &quiet)?;
            test(&pair, judge, &quiet)
        };
        let pairs = self.parts();
        let family = Deepening::combined(&self.options, pairs, Adjustment::BenjaminiHochberg);
        runtime.begin("pairs", pairs);
        let each = Cost::nanos(PAIR_NANOS);
        simes(family.run(pairs, each, judge, &Family::default(), &of_pair, runtime)?)
    }

    fn label(&self) -> &Variable {
        self.fits
            .design
            .clusters
            .as_ref()
            .expect("its design has clusters")
    }

    /// The clusters of the rows that some `sets` use, and the effective sample size of their indices
    /// as a share of those rows.
    fn pooled_clusters(&self, sets: &Sets, runtime: &Runtime) -> Result<(usize, f64)> {
        let indices = sets.explain(1.0, runtime)?.indices;
        let x = Variable::new("", sets.in_input_rows(&indices[0]))?;
        let y = Variable::new("", sets.in_input_rows(&indices[1]))?;
        let rows = complete_rows(&[&x], self.options.nan_policy)?;
        let rows = rows.as_deref();
        let membership = Membership::new(&kept(self.label(), rows));
        let correlation =
            |index: &Variable| membership.intraclass_correlation(&Classes::new(&kept(index, rows)));
        let share = membership.effective_share([correlation(&x), correlation(&y)]);
        Ok((membership.len(), share))
    }

    /// The sets as one `level` sees them: with the clusters as groups, or with a row for each cluster.
    fn at_level(&self, level: Level, runtime: &Runtime) -> Result<Sets> {
        let design = &self.fits.design;
        let members = Members::new(
            self.sets.each_ref(),
            Form::Any,
            design,
            self.options.rng,
            runtime,
        )?;
        let clustering = Clustering::new(members.design.as_ref().unwrap_or(design), runtime)?;
        let mut sets = members.sets;
        let covariates = match level {
            Level::Within => clustering.conditioning_within(runtime)?.covariates,
            Level::Between => {
                let mut has_bands = true;
                for set in &mut sets {
                    has_bands &= summarise(set, &clustering, runtime)?;
                }
                let between = clustering.between(has_bands, runtime)?;
                between.conditioning.covariates.clone()
            }
        };
        let fits = Fits::new(Design::given(covariates));
        Sets::new(sets.each_ref(), Form::Any, &fits, &self.options, runtime)
    }

    fn outcome_at(&self, level: Level, runtime: &Runtime) -> Result<Outcome> {
        let judge = Judge::for_associations(&self.options, self.parts());
        let test = |pair: &ClusteredPair, judge: &Judge, runtime: &Runtime| {
            pair.judge_level(level, judge, runtime)
        };
        let (verdict, effective_share) = self.any_pair(&judge, test, runtime)?;
        let sets = self.at_level(level, runtime)?;
        let explanation = sets.explain(effective_share.unwrap_or(1.0), runtime)?;
        sets.outcome(verdict, &explanation, false, runtime)
    }
}

/// Gives each column of a `set` a value for each cluster, and says whether any of those is a mean.
fn summarise(set: &mut ColumnSet, clustering: &Clustering, runtime: &Runtime) -> Result<bool> {
    let mut has_means = false;
    for (number, column) in std::mem::take(&mut set.columns) {
        let fitted = clustering.fit(&column, runtime)?;
        if let Some(summary) = &fitted.summary {
            has_means |= fitted.varies_within;
            set.columns
                .push((number, summary.variable.clone().named_as(&column)));
        }
    }
    if set.columns.is_empty() {
        let variable = set.name.clone();
        return Err(Error::Constant { variable });
    }
    Ok(has_means)
}

impl Levels for ClusteredSets {
    fn level(&self, level: Level, runtime: &Runtime) -> Result<Option<Outcome>> {
        if_testable(self.outcome_at(level, &runtime.quiet()))
    }
}

impl Test for ClusteredSets {
    fn parts(&self) -> usize {
        self.sets[0].columns.len() * self.sets[1].columns.len()
    }

    /// The cautions are those of the clearest pair.
    fn judge(&self, judge: &Judge, runtime: &Runtime) -> Result<Judged> {
        self.any_pair(judge, ClusteredPair::judge, runtime)
    }

    fn conclude(self: Box<Self>, judging: Judging, runtime: &Runtime) -> Result<Outcome> {
        let (verdict, mut cautions) = judging.of(&*self, runtime)?;
        let fits = Fits::new(self.fits.design.clone());
        let pooled = Sets::new(
            self.sets.each_ref(),
            Form::Any,
            &fits,
            &self.options,
            runtime,
        )?;
        let (clusters, effective_share) = self.pooled_clusters(&pooled, runtime)?;
        let explanation = pooled.explain(effective_share, runtime)?;
        let mut outcome = pooled.outcome(verdict, &explanation, true, runtime)?;
        cautions.extend(pooled.cautions);
        outcome.cautions = cautions;
        outcome.rows.clusters = Some(clusters);
        outcome.levels = Some(self);
        Ok(outcome)
    }
}
