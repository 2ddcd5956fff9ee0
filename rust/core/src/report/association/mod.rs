//! The everyday test: whether two variables depend, how strongly and in what shape.

mod contrasts;
mod details;
mod pair;

pub use contrasts::{Category, Contrasts};
pub use details::{AssociationReport, Layer};
use pair::Measures;
pub use pair::{Half, Known, LEVEL, Pair, is_identifier};
use serde::Serialize;

use crate::error::{Error, Result, require};
use crate::null::Relabelling;
use crate::options::{Method, NanPolicy, Null, Options, Ties};
use crate::pvalue::{PValueKind, QuickJudge};
use crate::ranks::Variable;
use crate::runtime::Runtime;
use crate::statistic::{Shape, Strength};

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
    variables: [&'a Variable; 2],
    options: Options,
    /// `None` if a missing value is propagated.
    found: Option<(Pair<'a>, Measures)>,
}

impl Options {
    /// The defaults of [`association`]: 999 draws, and rows with a missing value left out.
    pub fn for_association() -> Self {
        Self {
            n_resamples: 999,
            nan_policy: NanPolicy::Omit,
            ..Self::default()
        }
    }

    pub(crate) fn check_for_association(&self, given: &[Variable]) -> Result<()> {
        let user = || "association".to_owned();
        self.check_common()?;
        self.check_only(&[], user)?;
        require(
            given.is_empty() || self.null == Null::Permutation,
            "null",
            self.null,
            "permutation when other variables are given",
        )?;
        let unused = [
            (
                "method",
                !matches!(self.method, Method::Auto | Method::Association),
            ),
            ("ties", self.ties == Some(Ties::Random)),
            ("far_tail", self.far_tail.is_some()),
        ];
        match unused.into_iter().find(|&(_, is_set)| is_set) {
            Some((name, _)) => Err(Error::UnusedOption { name, user: user() }),
            None => Ok(()),
        }
    }
}

/// Says whether `x` and `y` are dependent, how strongly and in what shape. O(n) time once ranked.
///
/// Takes the options `n_resamples`, `nan_policy`, `null` and `rng`; see [`Options::for_association`].
/// Either variable may be [unordered categories](crate::Column::unordered).
///
/// # Errors
/// As [`crate::independence_test`], and for categories that are nearly all different.
pub fn association<'a>(
    x: &'a Variable,
    y: &'a Variable,
    options: &Options,
    runtime: &Runtime,
) -> Result<Association<'a>> {
    association_given(x, y, &[], options, runtime)
}

/// [`association`] after allowing for the variables in `given`. The p-value is exact if those form
/// groups, and approximate if any is continuous.
///
/// # Errors
/// As [`association`], and for covariates that are too many for the rows, or determine x or y.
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

impl<'a> Association<'a> {
    /// With a `known` p-value, its kind and its number of draws, nothing is drawn again.
    #[doc(hidden)]
    pub fn new(
        variables: [&'a Variable; 2],
        given: &'a [Variable],
        options: &Options,
        known: Option<(f64, PValueKind, usize)>,
        runtime: &Runtime,
    ) -> Result<Self> {
        options.check_for_association(given)?;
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
        let found = match Pair::new(variables, given, None, options, runtime) {
            Err(Error::MissingValues { .. }) if options.nan_policy == NanPolicy::Propagate => None,
            pair => {
                let pair = pair?;
                let joint = pair.joint();
                (result.pvalue, result.pvalue_kind, result.n_resamples) = match known {
                    Some(known) => known,
                    None => {
                        let null = Relabelling::new(&joint, pair.profiles(), options);
                        let verdict = QuickJudge::new(options, 1, pair.is_modelled())
                            .judge(&null, runtime)?;
                        (verdict.pvalue.value, verdict.pvalue.kind, verdict.draws)
                    }
                };
                let measures = pair.measure(&joint, result.pvalue);
                (result.strength, result.shape, result.spearman) =
                    (measures.strength, measures.figure.shape, measures.spearman);
                (result.n, result.n_omitted) = (joint.n(), pair.sample.omitted);
                result.cautions = pair.cautions();
                if given.is_empty() {
                    result.cautions.extend(super::cautions(
                        &[&pair.sample.x, &pair.sample.y],
                        options.null,
                    ));
                }
                Some((pair, measures))
            }
        };
        Ok(Self {
            result,
            variables,
            options: options.clone(),
            found,
        })
    }

    /// An approximate interval for the strength. It starts at 0 unless p ≤ 1 − `confidence`.
    ///
    /// # Errors
    /// `confidence` outside (0, 1).
    pub fn confidence_interval(&self, confidence: f64) -> Result<[f64; 2]> {
        require(
            confidence > 0.0 && confidence < 1.0,
            "confidence",
            confidence,
            "between 0 and 1",
        )?;
        let Some((pair, measures)) = &self.found else {
            return Ok([f64::NAN; 2]);
        };
        let [low, high] = match &measures.disagreement {
            Some(groups) => groups.interval(Strength::deviate(confidence)),
            None => Strength::new(&pair.joint(), pair.profiles()).interval(confidence),
        }
        .map(|end| pair.attenuation().undo(end));
        Ok([
            if self.pvalue <= 1.0 - confidence {
                low
            } else {
                0.0
            },
            high,
        ])
    }
}
