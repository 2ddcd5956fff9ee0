//! Two columns in independent rows, given any covariates.
//!
//! Their classes make a [`Crosstab`], from which come both the evidence and the description. The null
//! permutes the rows, within strata if there are covariates.

use std::sync::Arc;

use super::describe::measures::Measures;
use super::describe::shape::{Figure, Shape};
use super::describe::strength::{Disagreement, Strength};
use super::evidence::{Evidence, TrendOdds};
use crate::base::error::Result;
use crate::base::options::AssociationOptions;
use crate::base::random::{Purpose, Stream, mix};
use crate::base::runtime::Runtime;
use crate::data::counts::{Classes, Crosstab, Strata};
use crate::data::kinds::require_no_identifier;
use crate::data::profile::Profile;
use crate::data::ranks::{Origin, Sample, Variable};
use crate::design::cautions::{Remedy, Track, order_doubt};
use crate::design::covariates::{Attenuation, Covariates, Doubt, Fit, quantiles_within};
use crate::design::{AdjustedColumn, Conditioning, Design, Fits, StandIn};
use crate::engine::null::{Scheme, Simulation};
use crate::engine::pvalue::{Judge, LEVEL, Verdict};

/// A warning says if more than one row in this many does not count.
const UNUSED: usize = 4;

pub struct Pair {
    pub sample: Sample,
    /// The covariates in the sample's rows.
    pub covariates: Vec<Variable>,
    pub given: Option<Arc<Covariates>>,
    columns: [Arc<AdjustedColumn>; 2],
    /// Whether [`Self::crosstab`] has y first.
    pub is_reversed: bool,
    pub options: AssociationOptions,
    /// The rows that may trade places. Each stratum has its rows in order of their classes, so the
    /// order of the input changes no draw.
    strata: Option<Strata>,
    /// Any reason to doubt those.
    pub(super) doubt: Option<Doubt>,
    /// Whether an allowance was taken off the correlation of the columns.
    pub(super) is_lowered: bool,
    /// False if the variables are themselves the outcome of a fit.
    pub is_exact: bool,
    /// The prior odds of a plain trend, where those are higher than usual.
    pub trend: Option<TrendOdds>,
    /// [`Crosstab::effective_share`], if the rows are not independent.
    pub effective_share: Option<f64>,
    /// See [`Crosstab::is_likeness`].
    pub is_likeness: bool,
}

impl Pair {
    /// The rows in which two variables have all the `others` too.
    pub fn sample(
        variables: [&Variable; 2],
        others: &[Variable],
        options: &AssociationOptions,
    ) -> Result<Sample> {
        let sample = Sample::with_covariates(variables, others, options.nan_policy, None)?;
        variables.into_iter().try_for_each(require_no_identifier)?;
        Ok(sample)
    }

    /// A pair that shares no fits with any other.
    pub fn new(
        variables: [&Variable; 2],
        covariates: &[Variable],
        options: &AssociationOptions,
        runtime: &Runtime,
    ) -> Result<Self> {
        let fits = Fits::new(Design::given(covariates.to_vec()));
        Self::in_table([0, 1], variables, &fits, options, runtime)
    }

    /// The columns that have these `numbers` in a table with these `fits`.
    pub fn in_table(
        numbers: [u32; 2],
        variables: [&Variable; 2],
        fits: &Fits<Conditioning>,
        options: &AssociationOptions,
        runtime: &Runtime,
    ) -> Result<Self> {
        let sample = Self::sample(variables, &fits.design.given, options)?;
        let (conditioning, columns) = fits.of_sample(numbers, variables, &sample, runtime)?;
        let likeness = fits.design.stand_in.filter(StandIn::is_likeness);
        Ok(Self {
            effective_share: likeness.map(|of| of.effective / sample.n() as f64),
            is_likeness: likeness.is_some(),
            ..Self::of(sample, &conditioning, columns, options)?
        })
    }

    /// From covariates and `columns` that are in the sample's rows.
    pub fn of(
        sample: Sample,
        conditioning: &Conditioning,
        mut columns: [Arc<AdjustedColumn>; 2],
        options: &AssociationOptions,
    ) -> Result<Self> {
        let mut guarded = None;
        let mut doubt = None;
        let mut is_lowered = false;
        if let Some(given) = conditioning.given.as_deref() {
            let fits = [&columns[0].fit, &columns[1].fit];
            let guard = given.guard(fits);
            let allowed_for = guard.allowance.taken_off(fits, &guard.strata)?;
            let variables = [&sample.x, &sample.y];
            for ((column, variable), residuals) in
                columns.iter_mut().zip(variables).zip(allowed_for)
            {
                if residuals.is_some() {
                    let fit = Fit {
                        residuals,
                        caution: column.fit.caution.clone(),
                        ..Fit::default()
                    };
                    *column = AdjustedColumn::of(fit, variable, Some(given))?;
                    is_lowered = true;
                }
            }
            guarded = Some(guard.strata);
            doubt = guard.doubt;
        }
        let mut classes = columns.each_ref().map(|column| &column.profile.classes);
        let is_reversed = Crosstab::is_reversed(classes[0], classes[1]);
        if is_reversed {
            classes.reverse();
        }
        let are_inputs = sample.x.origin == Origin::Input && sample.y.origin == Origin::Input;
        Ok(Self {
            strata: guarded.map(|strata| in_order_of_classes(strata, classes)),
            is_exact: are_inputs,
            trend: (!are_inputs).then_some(TrendOdds::SURPRISES),
            effective_share: None,
            is_likeness: false,
            sample,
            covariates: conditioning.covariates.clone(),
            given: conditioning.given.clone(),
            columns,
            is_reversed,
            options: *options,
            doubt,
            is_lowered,
        })
    }

    /// Frees what describing it does not need, and what takes no pass over the rows to remake.
    pub fn shrink(&mut self) {
        if let Some(given) = self.given.as_mut().and_then(Arc::get_mut) {
            given.finish();
        }
        for column in self.columns.iter_mut().filter_map(Arc::get_mut) {
            column.shrink();
        }
    }

    /// The rows that have another to trade places with.
    pub fn counted(&self) -> usize {
        let sizes = self.strata.iter().flat_map(|strata| &strata.sizes);
        self.sample.n() - sizes.filter(|&&size| size == 1).count()
    }

    /// Reasons to doubt a `pvalue` given the covariates.
    pub fn cautions(&self, pvalue: f64) -> Vec<String> {
        let Some(given) = &self.given else {
            return Vec::new();
        };
        let mut cautions = Vec::from_iter(given.caution.clone());
        cautions.extend(self.columns.iter().filter_map(|of| of.fit.caution.clone()));
        cautions.extend(self.doubt.as_ref().and_then(|of| of.caution(pvalue, LEVEL)));
        let n = self.sample.n();
        let alone = n - self.counted();
        if UNUSED * alone > n {
            cautions.push(format!(
                "{alone} of the {n} rows are like no other in {}, so they tell the test nothing",
                given.names
            ));
        }
        cautions
    }

    /// A warning if the order of the rows, as they stand or within groups, could explain a dependence.
    pub fn order_caution(&self, remedy: Remedy) -> Option<String> {
        let variables = [&self.sample.x, &self.sample.y];
        let groups = self.given.as_ref().map(|given| &*given.groups);
        let doubt_in = |order: Option<&Strata>| {
            let tracks = [0, 1].map(|axis| {
                let adjusted = groups.map(|_| &self.columns[axis].profile.classes);
                Track::new(variables[axis], adjusted, order)
            });
            order_doubt(tracks.each_ref())
        };
        let reordering = groups.filter(|groups| !groups.rows.is_sorted());
        let doubt = doubt_in(None).or_else(|| doubt_in(Some(reordering?)))?;
        Some(doubt.warning(variables.map(Variable::name), remedy))
    }

    /// How much ranking within small groups has weakened the dependence.
    pub fn attenuation(&self) -> Attenuation {
        match &self.given {
            Some(given) if !given.grouping.is_empty() => {
                Attenuation::new(&given.groups, [&self.sample.x, &self.sample.y])
            }
            _ => Attenuation::NONE,
        }
    }

    /// In the order of [`Self::crosstab`].
    pub fn profiles(&self) -> [&Profile; 2] {
        let [x, y] = self.columns.each_ref().map(|column| &column.profile);
        if self.is_reversed { [y, x] } else { [x, y] }
    }

    pub fn crosstab(&self) -> Arc<Crosstab<'_>> {
        let [x, y] = self.profiles();
        let mut crosstab = Crosstab::new(&x.classes, &y.classes, self.strata.as_ref());
        crosstab.effective_share = self.effective_share.unwrap_or(1.0);
        crosstab.is_likeness = self.is_likeness;
        Arc::new(crosstab)
    }

    /// The evidence, under the scheme that the covariates or the options call for.
    pub fn null<'a>(&'a self, crosstab: &'a Arc<Crosstab<'a>>) -> Simulation<'a> {
        let scheme = match self.strata.as_ref().zip(self.given.as_ref()) {
            Some((Strata { sizes, .. }, given)) => Scheme::Within {
                sizes,
                is_exact: !given.is_modelled(),
            },
            None => Scheme::of(self.options.null),
        };
        let evidence = Evidence::prepare(crosstab, self.profiles(), self.trend);
        let rows = || crosstab.rows().clone();
        let mut null = Simulation::new(evidence, scheme, &rows, self.options.rng);
        null.sampler.is_exact &= self.is_exact;
        null
    }

    pub fn verdict<'a>(
        &'a self,
        crosstab: &'a Arc<Crosstab<'a>>,
        judge: &Judge,
        runtime: &Runtime,
    ) -> Result<Verdict> {
        let null = self.null(crosstab);
        let observed = null.statistic.measurer(runtime)(&self.sample)?[0];
        Ok(judge.judge(&null, &[Evidence::least(observed)], runtime)?.0)
    }

    pub fn strength<'a>(&'a self, crosstab: &'a Crosstab<'a>) -> Strength<'a> {
        Strength::new(crosstab, self.profiles(), None)
    }

    /// Only a dependence with a small `pvalue` is given a shape. Spearman's ρ is NaN for categories.
    pub fn measure(&self, crosstab: &Crosstab, pvalue: f64) -> Measures {
        let has_direction = self.sample.x.has_direction() && self.sample.y.has_direction();
        let spearman = match (has_direction, &self.given) {
            (false, _) => f64::NAN,
            (true, None) => {
                let [x, y] = &self.columns;
                x.midranks(&self.sample.x)
                    .correlation(y.midranks(&self.sample.y))
            }
            (true, Some(_)) => crosstab.correlation(|u| u),
        };
        let mut found = Measures::plain(&self.strength(crosstab), pvalue, spearman)
            .of_labels_unless(has_direction);
        // Rows that depend on each other give each group a trend of its own by chance.
        if self.effective_share.is_none() || self.is_likeness {
            found.disagreement = Disagreement::of(crosstab, found.strength);
        }
        if let Some(groups) = &found.disagreement {
            found.strength = groups.strength;
            found.shares = found.shares.map(|share| share.max(groups.strength.powi(2)));
        }
        if found.figure.shape != Shape::None && found.disagreement.is_some() {
            found.figure = Figure::plain(Shape::Other);
        }
        let attenuation = self.attenuation();
        found.strength = attenuation.undo(found.strength);
        found.shares = found.shares.map(|share| attenuation.undo_squared(share));
        found.turned(self.is_reversed)
    }

    /// The quantiles of x and of y given the covariates, in each of the sample's rows, for a map.
    pub fn quantiles(&self) -> Option<[Vec<f64>; 2]> {
        let given = self.given.as_deref()?;
        let seed = mix(self.options.rng, self.crosstab().fingerprint());
        let of = |column: &AdjustedColumn, variable, purpose| {
            let (ranked, strata) = column.fit.ranked(variable, Some(given));
            let strata = strata.unwrap_or(&given.groups);
            quantiles_within(ranked, strata, &mut Stream::new(seed, purpose, 0))
        };
        Some([
            of(&self.columns[0], &self.sample.x, Purpose::BreakTiesInX),
            of(&self.columns[1], &self.sample.y, Purpose::BreakTiesInY),
        ])
    }
}

/// The same `strata`, each with its rows in order of their class of x, and then of y.
fn in_order_of_classes(strata: Strata, [x, y]: [&Classes; 2]) -> Strata {
    let keys = x.of_row.iter().zip(&y.of_row).map(|(x, y)| x << 16 ^ y);
    let mut rows = Vec::with_capacity(strata.rows.len());
    strata.in_order(&Vec::from_iter(keys), |keyed| {
        rows.extend(keyed.iter().map(|&keyed| keyed as u32));
    });
    Strata { rows, ..strata }
}
