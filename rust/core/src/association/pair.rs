//! A pair of variables made ready for `association`, whether alone or in a table.

use std::sync::Arc;

use super::describe::shape::{Figure, Shape};
use super::describe::strength::{Disagreement, Strength};
use super::evidence::{Evidence, TrendOdds};
use crate::base::error::{Error, Result};
use crate::base::options::AssociationOptions;
use crate::base::random::{Purpose, Stream, mix};
use crate::base::runtime::Runtime;
use crate::data::counts::{Classes, Crosstab, Strata};
use crate::data::profile::Profile;
use crate::data::ranks::{Origin, Sample, Variable};
use crate::design::cautions::{Track, misleads, order_warning};
use crate::design::covariates::{
    Attenuation, Covariates, Doubt, Fit, classes_within, quantiles_within,
};
use crate::engine::null::{Scheme, Simulation};
use crate::engine::pvalue::{Judge, LEVEL, Verdict};

/// A warning says if more than one row in this many does not count.
const UNUSED: usize = 4;

/// Why `variable` is an identifier or free text rather than categories, if it is.
pub fn is_identifier(variable: &Variable) -> Option<String> {
    let distinct = variable.margin.distinct();
    let n = variable.margin.n();
    (!variable.is_ordered() && distinct > 3 && 2 * distinct > n).then(|| {
        format!("it has {distinct} different labels in {n} rows, like an identifier or free text")
    })
}

/// All that depends on one variable alone, so that a table works it out once.
pub struct AdjustedColumn {
    pub fit: Fit,
    pub profile: Profile,
}

impl AdjustedColumn {
    /// For a variable that has no missing values.
    pub fn new(
        variable: &Variable,
        given: Option<&Covariates>,
        runtime: &Runtime,
    ) -> Result<Arc<Self>> {
        let fit = given.map_or(Ok(Fit::default()), |given| given.fit(variable, runtime))?;
        Self::of(fit, variable, given)
    }

    fn of(fit: Fit, variable: &Variable, given: Option<&Covariates>) -> Result<Arc<Self>> {
        let classes = match fit.ranked(variable, given) {
            (ranked, Some(strata)) if strata.sizes.len() > 1 && ranked.is_ordered() => {
                classes_within(ranked, strata)
            }
            (ranked, _) => Classes::new(ranked),
        };
        if let (Some(given), 1) = (given, classes.len()) {
            return Err(given.determines(variable));
        }
        let profile = Profile::new(classes);
        Ok(Arc::new(Self { fit, profile }))
    }
}

/// What a table knows of the covariates and of two columns that have no missing values.
pub type Known = (Option<Arc<Covariates>>, [Result<Arc<AdjustedColumn>>; 2]);

pub struct Pair {
    pub sample: Sample,
    /// The covariates in the sample's rows.
    pub covariates: Vec<Variable>,
    pub given: Option<Arc<Covariates>>,
    halves: [Arc<AdjustedColumn>; 2],
    /// Whether [`Self::crosstab`] has y first.
    pub is_reversed: bool,
    pub options: AssociationOptions,
    /// Each has its rows in order of their classes, so the order of the input changes no draw.
    strata: Option<Strata>,
    /// Any reason to doubt those.
    doubt: Option<Doubt>,
    /// False if the variables are themselves the outcome of a fit.
    pub is_exact: bool,
    pub trend: Option<TrendOdds>,
    /// [`Crosstab::effective_share`], if the rows come in clusters.
    pub effective_share: Option<f64>,
}

pub struct Measures {
    pub strength: f64,
    /// What x explains of y, and y of x.
    pub shares: [f64; 2],
    pub figure: Figure,
    pub spearman: f64,
    /// Present if the strength is that of groups whose trends disagree.
    pub disagreement: Option<Disagreement>,
}

impl Measures {
    /// Of rows that have no groups. The shape goes with `pvalue`.
    pub fn plain(fit: &Strength, pvalue: f64, spearman: f64) -> Self {
        let strength = fit.value();
        Self {
            strength,
            shares: fit.shares,
            figure: if pvalue <= LEVEL {
                Figure::of(fit.crosstab, fit.profiles, strength)
            } else {
                Figure::default()
            },
            spearman,
            disagreement: None,
        }
    }

    /// With x and y exchanged, if the crosstab `is_reversed`.
    pub fn turned(mut self, is_reversed: bool) -> Self {
        self.figure.along ^= usize::from(is_reversed);
        self.shares.rotate_left(usize::from(is_reversed));
        self
    }
}

impl Pair {
    /// The rows in which two variables have all the `others` too.
    pub fn sample(
        variables: [&Variable; 2],
        others: &[Variable],
        options: &AssociationOptions,
    ) -> Result<Sample> {
        let sample = Sample::with_covariates(variables, others, options.nan_policy, None)?;
        for variable in variables {
            if let Some(reason) = is_identifier(variable) {
                let variable = variable.name().to_owned();
                return Err(Error::Unusable { variable, reason });
            }
        }
        Ok(sample)
    }

    pub fn new(
        variables: [&Variable; 2],
        covariates: &[Variable],
        known: Option<Known>,
        options: &AssociationOptions,
        runtime: &Runtime,
    ) -> Result<Self> {
        let sample = Self::sample(variables, covariates, options)?;
        let covariates = Vec::from_iter(covariates.iter().map(|of| sample.kept(of)));
        let known = match known {
            Some(known) => known,
            None => {
                let given = Covariates::new(&covariates, runtime)?;
                let halves = [&sample.x, &sample.y]
                    .map(|variable| AdjustedColumn::new(variable, given.as_ref(), runtime));
                (given.map(Arc::new), halves)
            }
        };
        Self::of(sample, covariates, known, options)
    }

    /// With `covariates` that are in the sample's rows.
    pub fn of(
        sample: Sample,
        covariates: Vec<Variable>,
        (given, [x, y]): Known,
        options: &AssociationOptions,
    ) -> Result<Self> {
        let mut halves = [x?, y?];
        let mut strata = None;
        let mut doubt = None;
        if let Some(given) = given.as_deref() {
            let fits = [&halves[0].fit, &halves[1].fit];
            let guard = given.guard(fits);
            let residuals = guard.allowance.taken_off(fits, &guard.strata)?;
            for ((half, of), residuals) in
                halves.iter_mut().zip([&sample.x, &sample.y]).zip(residuals)
            {
                if residuals.is_some() {
                    let caution = half.fit.caution.clone();
                    *half = AdjustedColumn::of(
                        Fit {
                            residuals,
                            caution,
                            ..Fit::default()
                        },
                        of,
                        Some(given),
                    )?;
                }
            }
            strata = Some(guard.strata);
            doubt = guard.doubt;
        }
        let [x, y] = halves.each_ref().map(|half| &half.profile.classes);
        let is_reversed = Crosstab::is_reversed(x, y);
        let [x, y] = if is_reversed { [y, x] } else { [x, y] };
        let strata = strata.map(|strata| {
            let keys = x.of_row.iter().zip(&y.of_row).map(|(x, y)| x << 16 ^ y);
            let mut rows = Vec::with_capacity(sample.n());
            strata.in_order(&Vec::from_iter(keys), |keyed| {
                rows.extend(keyed.iter().map(|&k| k as u32))
            });
            Strata { rows, ..strata }
        });
        let are_inputs = [&sample.x, &sample.y]
            .iter()
            .all(|of| of.origin == Origin::Input);
        Ok(Self {
            is_exact: are_inputs,
            trend: (!are_inputs).then_some(TrendOdds::SURPRISES),
            effective_share: None,
            sample,
            covariates,
            given,
            halves,
            is_reversed,
            options: *options,
            strata,
            doubt,
        })
    }

    /// Frees what describing it does not need, and what takes no pass over the rows to remake.
    pub fn shrink(&mut self) {
        self.given
            .as_mut()
            .and_then(Arc::get_mut)
            .map(Covariates::finish);
        for half in self.halves.iter_mut().filter_map(Arc::get_mut) {
            half.fit.indices = Vec::new();
            half.fit.faint = None;
            half.profile.forget();
        }
    }

    /// The rows that have another to trade places with.
    pub fn counted(&self) -> usize {
        let alone = self
            .strata
            .iter()
            .flat_map(|of| &of.sizes)
            .filter(|&&size| size == 1);
        self.sample.n() - alone.count()
    }

    /// Reasons to doubt a `pvalue` given the covariates.
    pub fn cautions(&self, pvalue: f64) -> Vec<String> {
        let Some(given) = &self.given else {
            return Vec::new();
        };
        let [x, y] = self.halves.each_ref().map(|half| &half.fit);
        let doubt = self
            .doubt
            .as_ref()
            .and_then(|doubt| doubt.caution(pvalue, LEVEL));
        let n = self.sample.n();
        let counted = self.counted();
        let unused = (UNUSED * (n - counted) > n).then(|| {
            format!(
                "{} of the {n} rows are like no other in {}, so they tell the test nothing",
                n - counted,
                given.names
            )
        });
        [&given.caution, &x.caution, &y.caution, &doubt, &unused]
            .into_iter()
            .flatten()
            .cloned()
            .collect()
    }

    /// A warning if the order of the rows, as they stand or within groups, could explain a dependence.
    pub fn order_caution(&self) -> Option<String> {
        let groups = self.given.as_ref().map(|given| &*given.groups);
        let misleads_in = |order: Option<&Strata>| {
            let tracks = [(0, &self.sample.x), (1, &self.sample.y)].map(|(axis, variable)| {
                Track::new(
                    variable,
                    groups.map(|_| &self.halves[axis].profile.classes),
                    order,
                )
            });
            misleads(tracks.each_ref())
        };
        let is_misled = misleads_in(None)
            || (groups.is_some_and(|of| !of.rows.is_sorted()) && misleads_in(groups));
        is_misled.then(|| order_warning([self.sample.x.name(), self.sample.y.name()]))
    }

    pub fn attenuation(&self) -> Attenuation {
        match &self.given {
            Some(given) if !given.grouping.is_empty() => {
                Attenuation::new(&given.groups, [&self.sample.x, &self.sample.y])
            }
            _ => Attenuation::NONE,
        }
    }

    pub fn profiles(&self) -> [&Profile; 2] {
        [self.is_reversed, !self.is_reversed].map(|axis| &self.halves[usize::from(axis)].profile)
    }

    pub fn crosstab(&self) -> Arc<Crosstab<'_>> {
        let [x, y] = self.profiles();
        let mut crosstab = Crosstab::new(&x.classes, &y.classes, self.strata.as_ref());
        crosstab.effective_share = self.effective_share.unwrap_or(1.0);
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
        let mut null = Simulation::new(
            evidence,
            scheme,
            &|| crosstab.rows().clone(),
            self.options.rng,
        );
        null.sampler.is_exact &= self.is_exact;
        null
    }

    pub fn judge<'a>(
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

    /// The shape goes with `pvalue`. Spearman's ρ is NaN for categories.
    pub fn measure(&self, crosstab: &Crosstab, pvalue: f64) -> Measures {
        let variables = [&self.sample.x, &self.sample.y];
        let has_order = variables
            .iter()
            .all(|of| of.is_ordered() && of.origin != Origin::SurprisingCategories);
        let spearman = match (has_order, &self.given) {
            (false, _) => f64::NAN,
            (true, None) => self.sample.spearman(),
            (true, Some(_)) => crosstab.correlation(|u| u),
        };
        let mut found = Measures::plain(&self.strength(crosstab), pvalue, spearman);
        found.disagreement = Disagreement::of(crosstab, found.strength);
        if let Some(groups) = &found.disagreement {
            found.strength = groups.strength;
            found.shares = found.shares.map(|share| share.max(groups.strength.powi(2)));
        }
        match (found.figure.shape, &found.disagreement) {
            (Shape::None, _) => {}
            _ if !has_order => found.figure.shape = Shape::Groups,
            (_, Some(_)) => found.figure.shape = Shape::Other,
            _ => {}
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
        let sides = [
            (0, &self.sample.x, Purpose::BreakTiesInX),
            (1, &self.sample.y, Purpose::BreakTiesInY),
        ];
        Some(sides.map(|(axis, variable, purpose)| {
            let (ranked, strata) = self.halves[axis].fit.ranked(variable, Some(given));
            let strata = strata.unwrap_or(&given.groups);
            quantiles_within(ranked, strata, &mut Stream::new(seed, purpose, 0))
        }))
    }
}
