//! The everyday test: whether two variables depend, how strongly and in what shape.

mod contrasts;
mod details;
mod pair;

use std::marker::PhantomData;

pub use contrasts::{Category, Contrasts};
pub use details::{AssociationReport, Layer, notable};
use pair::Measures;
pub use pair::{Half, LEVEL, Pair, is_identifier};
use serde::Serialize;

use crate::error::{Result, require, require_chance};
use crate::options::{AssociationOptions, Null, Options};
use crate::pvalue::{Judge, PValueKind};
use crate::ranks::{Variable, unless_propagated};
use crate::runtime::Runtime;
use crate::statistic::{Evidence, Shape, Strength};

/// What [`association`] finds.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct AssociationResult {
    /// The largest correlation between a function of x and one of y, from 0 to 1.
    pub strength: f64,
    /// Under independence, it is at most α with chance at most α.
    pub pvalue: f64,
    /// How the p-value was obtained.
    pub pvalue_kind: PValueKind,
    /// What the dependence looks like.
    pub shape: Shape,
    /// Spearman's rank correlation, after any covariates are allowed for; NaN for categories.
    pub spearman: f64,
    /// The number of complete rows.
    pub n: usize,
    /// The number of rows dropped for a missing value.
    pub n_omitted: usize,
    /// The number of null draws that were made, or of cases if all were listed.
    pub n_resamples: usize,
    /// The name of x.
    pub x_name: String,
    /// The name of y.
    pub y_name: String,
    /// The names of the covariates.
    pub given: Vec<String>,
    /// Reasons to doubt the p-value.
    #[serde(skip)]
    pub cautions: Vec<String>,
}

/// An [`AssociationResult`], whose fields it has, with the data behind it.
pub struct Association<'a> {
    result: AssociationResult,
    /// `None` if a missing value is propagated.
    found: Option<(Pair, Measures)>,
    variables: PhantomData<&'a Variable>,
}

impl AssociationOptions {
    pub(crate) fn check(&self, given: &[Variable]) -> Result<()> {
        Options::from(*self).check_common()?;
        let is_allowed = given.is_empty() || self.null == Null::Permutation;
        require(
            is_allowed,
            "null",
            self.null,
            "permutation when other variables are given",
        )
    }
}

/// [`Association::of`] without covariates, for options that start from [`Options::for_association`].
pub fn association<'a>(
    x: &'a Variable,
    y: &'a Variable,
    options: &Options,
    runtime: &Runtime,
) -> Result<Association<'a>> {
    association_given(x, y, &[], options, runtime)
}

/// [`association`] after allowing for the variables in `given`.
pub fn association_given<'a>(
    x: &'a Variable,
    y: &'a Variable,
    given: &'a [Variable],
    options: &Options,
    runtime: &Runtime,
) -> Result<Association<'a>> {
    Association::new([x, y], given, options, None, runtime)
}

impl std::ops::Deref for Association<'_> {
    type Target = AssociationResult;

    fn deref(&self) -> &AssociationResult {
        &self.result
    }
}

impl Association<'static> {
    /// Says whether `x` and `y` are dependent, how strongly and in what shape, after allowing for the
    /// variables in `given`. O(n) time once ranked.
    ///
    /// Either variable may be [unordered categories](crate::Column::unordered). The p-value is exact
    /// if the covariates form groups, and approximate if any is continuous.
    ///
    /// # Errors
    /// As [`crate::independence_test`]; and for categories that are nearly all different, or
    /// covariates that are too many for the rows or determine x or y.
    pub fn of(
        variables: [&Variable; 2],
        given: &[Variable],
        options: AssociationOptions,
        runtime: &Runtime,
    ) -> Result<Self> {
        Self::new(variables, given, &options.into(), None, runtime)
    }
}

impl Association<'_> {
    /// [`Association::of`], except that a `known` p-value, with its kind and its number of draws, is
    /// taken as it is. That restores a stored result.
    pub fn new(
        variables: [&Variable; 2],
        given: &[Variable],
        options: &Options,
        known: Option<(f64, PValueKind, usize)>,
        runtime: &Runtime,
    ) -> Result<Self> {
        let options = &AssociationOptions::try_from(options)?;
        options.check(given)?;
        let name = |variable: &Variable| variable.name().to_owned();
        let mut result = AssociationResult {
            strength: f64::NAN,
            pvalue: f64::NAN,
            spearman: f64::NAN,
            n: variables[0].rows(),
            x_name: name(variables[0]),
            y_name: name(variables[1]),
            given: given.iter().map(name).collect(),
            ..Default::default()
        };
        let pair = Pair::new(variables, given, None, options, runtime);
        let mut found = None;
        if let Some(mut pair) = unless_propagated(pair, options.nan_policy)? {
            let joint = pair.joint();
            (result.pvalue, result.pvalue_kind, result.n_resamples) = match known {
                Some(known) => known,
                None => {
                    let verdict =
                        pair.judge(&joint, &Judge::for_associations(options, 1), runtime)?;
                    (verdict.pvalue.value, verdict.pvalue.kind, verdict.draws)
                }
            };
            let measures = pair.measure(&joint, result.pvalue);
            (result.strength, result.shape, result.spearman) =
                (measures.strength, measures.figure.shape, measures.spearman);
            (result.n, result.n_omitted) = (pair.sample.n(), pair.sample.omitted);
            result.cautions = pair.cautions();
            if given.is_empty() {
                let both = [&pair.sample.x, &pair.sample.y];
                result.cautions.extend(super::cautions(&both, options.null));
            }
            drop(joint);
            pair.shrink();
            found = Some((pair, measures));
        }
        Ok(Self {
            result,
            found,
            variables: PhantomData,
        })
    }

    /// The statistic behind the p-value: about the logarithm of a likelihood ratio against independence.
    pub fn evidence(&self, runtime: &Runtime) -> Result<f64> {
        let Some((pair, _)) = &self.found else {
            return Ok(f64::NAN);
        };
        let joint = pair.joint();
        Ok(Evidence::prepare(&joint, pair.profiles()).measurer(runtime)(&pair.sample)?[0])
    }

    /// An approximate interval for the strength. It starts at 0 unless p ≤ 1 − `confidence`.
    ///
    /// # Errors
    /// `confidence` outside (0, 1).
    pub fn confidence_interval(&self, confidence: f64) -> Result<[f64; 2]> {
        require_chance("confidence", confidence)?;
        let Some((pair, measures)) = &self.found else {
            return Ok([f64::NAN; 2]);
        };
        let [low, high] = match &measures.disagreement {
            Some(groups) => groups.interval(Strength::deviate(confidence)),
            None => Strength::new(&pair.joint(), pair.profiles()).interval(confidence),
        }
        .map(|end| pair.attenuation().undo(end));
        let is_found = self.pvalue <= 1.0 - confidence;
        Ok([if is_found { low } else { 0.0 }, high])
    }
}
