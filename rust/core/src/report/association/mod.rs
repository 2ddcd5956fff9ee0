//! The everyday test: whether two variables depend, how strongly and in what shape.

mod contrasts;
mod pair;

pub use contrasts::{Category, Contrasts};
pub use pair::{LEVEL, Pair, is_identifier, profile};
use serde::Serialize;

use super::{Place, Sign, map_options, quantile_dependence};
use crate::error::{Error, Result, require};
use crate::null::Relabelling;
use crate::options::{GridSize, Method, NanPolicy, Options, Ties};
use crate::pvalue::{PValueKind, QuickJudge};
use crate::random::{Purpose, Stream};
use crate::ranks::Variable;
use crate::runtime::Runtime;
use crate::statistic::{Figure, Shape, Strength};

/// Above this many rows, the map is on a coarse grid.
const FULL_MAP: usize = 400;
/// A picture shows no more rows than this.
const MOST_POINTS: usize = 5000;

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
    /// Spearman's rank correlation; NaN for categories.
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
}

/// An [`AssociationResult`], whose fields it has, with the data behind it.
pub struct Association<'a> {
    result: AssociationResult,
    variables: [&'a Variable; 2],
    options: Options,
    /// `None` if a missing value is propagated.
    found: Option<(Pair<'a>, Figure)>,
}

/// All that a summary or a picture shows, in rows of the input.
#[doc(hidden)]
pub struct AssociationReport {
    pub result: AssociationResult,
    pub interval: [f64; 2],
    pub place: Option<Place>,
    pub contrasts: Option<Contrasts>,
    /// A sample of the complete rows.
    pub rows: Vec<usize>,
    pub(crate) figure: Figure,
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

    pub(crate) fn check_for_association(&self) -> Result<()> {
        let user = || "association".to_owned();
        self.check_common()?;
        self.check_only(&[], user)?;
        let given = [
            ("method", self.method != Method::Auto),
            ("ties", self.ties == Some(Ties::Random)),
            ("far_tail", self.far_tail.is_some()),
        ];
        match given.into_iter().find(|&(_, is_set)| is_set) {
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
    Association::new([x, y], options, None, runtime)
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
        options: &Options,
        known: Option<(f64, PValueKind, usize)>,
        runtime: &Runtime,
    ) -> Result<Self> {
        options.check_for_association()?;
        let [x_name, y_name] = variables.map(|variable| variable.name().to_owned());
        let (strength, pvalue, spearman, n) = (f64::NAN, f64::NAN, f64::NAN, variables[0].rows());
        let mut result = AssociationResult {
            strength,
            pvalue,
            spearman,
            n,
            x_name,
            y_name,
            ..Default::default()
        };
        let found = match Pair::new(variables, options, &|_| None) {
            Err(Error::MissingValues { .. }) if options.nan_policy == NanPolicy::Propagate => None,
            prepared => {
                let (pair, figure);
                pair = prepared?;
                let joint = pair.joint();
                (result.pvalue, result.pvalue_kind, result.n_resamples) = match known {
                    Some(known) => known,
                    None => {
                        let null = Relabelling::new(&joint, pair.profiles(), options);
                        let verdict = QuickJudge::new(options, 1, false).judge(&null, runtime)?;
                        (verdict.pvalue.value, verdict.pvalue.kind, verdict.draws)
                    }
                };
                (result.strength, figure, result.spearman) = pair.measure(&joint, result.pvalue);
                (result.shape, result.n, result.n_omitted) =
                    (figure.shape, joint.n(), pair.sample.omitted);
                Some((pair, figure))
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
        let Some((pair, _)) = &self.found else {
            return Ok([f64::NAN; 2]);
        };
        let joint = pair.joint();
        let [low, high] = Strength::new(&joint, pair.profiles()).interval(confidence);
        Ok([
            if self.pvalue <= 1.0 - confidence {
                low
            } else {
                0.0
            },
            high,
        ])
    }

    /// The options of the map that goes with `n` pairs, whose regions take a fraction of a second.
    #[doc(hidden)]
    pub fn map_options(options: &Options, n: usize) -> Options {
        Options {
            grid: if n > FULL_MAP {
                GridSize::Lines(64)
            } else {
                GridSize::Auto
            },
            n_resamples: options
                .n_resamples
                .max(Options::for_association().n_resamples),
            ..map_options(options, n)
        }
    }

    #[doc(hidden)]
    pub fn report(&self) -> Result<AssociationReport> {
        let mut report = AssociationReport {
            result: self.result.clone(),
            interval: self.confidence_interval(0.95)?,
            place: None,
            contrasts: None,
            rows: Vec::new(),
            figure: Figure::default(),
        };
        let Some((pair, figure)) = &self.found else {
            return Ok(report);
        };
        // One row at random from each of equal stretches, so that a period in the data cannot show.
        let (shown, mut stream) = (self.n.min(MOST_POINTS), Stream::new(0, Purpose::Scatter, 0));
        let start = |k: usize| k * self.n / shown;
        let rows = (0..shown).map(|k| start(k) + stream.below(start(k + 1) - start(k)));
        (report.rows, report.figure) = (
            rows.map(|row| pair.sample.input_row_of(row)).collect(),
            *figure,
        );
        let [x, y] = self.variables;
        if x.is_ordered() && y.is_ordered() {
            let map = quantile_dependence(x, y, true, &Self::map_options(&self.options, self.n))?;
            let places = [Sign::Positive, Sign::Negative]
                .into_iter()
                .filter_map(|sign| map.extreme(sign));
            report.place = places.max_by(|a, b| a.z.abs().total_cmp(&b.z.abs()));
        } else {
            report.contrasts = Some(Contrasts::new(pair, &pair.joint()));
        }
        Ok(report)
    }
}
