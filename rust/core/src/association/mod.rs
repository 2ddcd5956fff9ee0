//! The everyday test: whether two variables depend, how strongly and in what shape.

pub mod clustered;
pub mod describe;
pub mod evidence;
pub mod lags;
pub mod pair;
pub mod set_evidence;
pub mod sets;

use std::marker::PhantomData;
use std::sync::Arc;

pub use clustered::ClusteredPair;
use clustered::Part;
pub use describe::contrasts::{Category, Contrasts};
pub use describe::details::{AssociationReport, Layer, notable};
pub use describe::remarks::{Carriers, Pile};
pub use lags::{AssociationLags, Lag, association_lags};
pub use pair::{AdjustedColumn, Measures, Pair, is_identifier};
use serde::Serialize;
pub use sets::Sets;

use crate::base::error::{Result, require_chance};
use crate::base::options::{AssociationOptions, NanPolicy, Null, Options};
use crate::base::runtime::Runtime;
use crate::data::counts::Crosstab;
use crate::data::ranks::{Sample, Variable, complete_rows, unless_propagated};
use crate::design::cautions::cautions;
use crate::design::{Design, Source};
use crate::engine::pvalue::{Judge, LEVEL, PValue, PValueKind, Verdict};
use describe::shape::Shape;
use describe::strength::Strength;

/// What [`association`] finds.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct AssociationResult {
    /// The largest correlation between a function of x and one of y, from 0 to 1.
    pub strength: f64,
    /// The share of the variance of y's ranks that x explains, from 0 to 1. If y is categories, it is
    /// Goodman and Kruskal's τ.
    pub x_explains_y: f64,
    /// The same the other way round.
    pub y_explains_x: f64,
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
    /// The number of rows dropped for a missing value or, in a series, for having no past.
    pub n_omitted: usize,
    /// The number of complete rows that count: all but those that are alone in their group.
    pub n_counted: usize,
    /// The number of null draws that were made, or of cases if all were listed.
    pub n_resamples: usize,
    /// The name of x.
    pub x_name: String,
    /// The name of y.
    pub y_name: String,
    /// The names of the covariates.
    pub given: Vec<String>,
    /// Whether it describes the surprises of two series.
    pub time: bool,
    /// The name of the clusters, if there are any.
    pub clusters: Option<String>,
    /// Their number.
    pub n_clusters: Option<usize>,
    /// For [sets](Association::of_sets), the columns of x that carry the dependence. There are none
    /// if it is spread over many, or if none was found.
    pub x_columns: Option<Vec<String>>,
    /// The same for y.
    pub y_columns: Option<Vec<String>>,
    /// Reasons to doubt the p-value.
    #[serde(skip)]
    pub cautions: Vec<String>,
}

/// An [`AssociationResult`], whose fields it has, with the data behind it.
pub struct Association<'a> {
    result: AssociationResult,
    /// `None` if a missing value is propagated.
    found: Option<(Pair, Measures)>,
    /// Those of the pair's variables and covariates.
    sources: Vec<Source>,
    /// With clusters: their levels, and the sources that those start from.
    levels: Option<(ClusteredPair, Vec<Source>)>,
    /// For sets, whose pair is two indices that were fitted to each other: their correlation.
    fitted: Option<f64>,
    variables: PhantomData<&'a Variable>,
}

impl AssociationResult {
    /// Before anything is computed, which is also the result of propagating a missing value.
    fn blank([x, y]: [&Variable; 2], design: &Design) -> Self {
        let name = |variable: &Variable| variable.name().to_owned();
        Self {
            strength: f64::NAN,
            x_explains_y: f64::NAN,
            y_explains_x: f64::NAN,
            pvalue: f64::NAN,
            spearman: f64::NAN,
            n: x.rows(),
            x_name: name(x),
            y_name: name(y),
            given: design.given.iter().map(name).collect(),
            time: design.time.is_some(),
            clusters: design.clusters.as_ref().map(name),
            ..Default::default()
        }
    }

    fn enter(&mut self, verdict: Verdict, measures: &Measures) {
        self.pvalue = verdict.pvalue.value;
        self.pvalue_kind = verdict.pvalue.kind;
        self.n_resamples = verdict.draws;
        self.strength = measures.strength;
        self.shape = measures.figure.shape;
        self.spearman = measures.spearman;
        [self.x_explains_y, self.y_explains_x] = measures.shares;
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

    /// [`Association::of`] for rows that may be a time series, or come in clusters.
    ///
    /// # Errors
    /// Also for a series that is too short or has nothing new in it, and for under 5 clusters.
    pub fn with(
        variables: [&Variable; 2],
        design: &Design,
        options: AssociationOptions,
        runtime: &Runtime,
    ) -> Result<Self> {
        Self::find(variables, design, options, None, runtime)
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
        let known = known.map(|(value, kind, draws)| Verdict::known(PValue { value, kind }, draws));
        Self::find(
            variables,
            &Design::given(given.to_vec()),
            options.try_into()?,
            known,
            runtime,
        )
    }

    pub(crate) fn find(
        [x, y]: [&Variable; 2],
        design: &Design,
        mut options: AssociationOptions,
        known: Option<Verdict>,
        runtime: &Runtime,
    ) -> Result<Self> {
        design.check(&options, Some(x))?;
        Sample::check_lengths(x, y)?;
        let inputs = Vec::from_iter([x, y].into_iter().chain(design.variables()));
        let mut found = Self::unmeasured(
            AssociationResult::blank([x, y], design),
            Vec::from_iter((0..inputs.len()).map(Source::Input)),
        );
        if options.nan_policy != NanPolicy::Omit {
            let dates = design.dates()?;
            let complete = complete_rows(
                &Vec::from_iter(inputs.iter().copied().chain(&dates)),
                options.nan_policy,
            );
            if unless_propagated(complete, options.nan_policy)?.is_none() {
                found.sources.truncate(2 + design.given.len());
                return Ok(found);
            }
            options.nan_policy = NanPolicy::Omit;
        }
        let mut variables = [x.clone(), y.clone()];
        let series = design.series(x.rows(), options.rng)?;
        if let Some((series, rest)) = &series {
            variables = series
                .surprises(&[x, y], runtime)?
                .into_iter()
                .collect::<Result<Vec<_>>>()?
                .try_into()
                .expect("two series");
            let shown = variables
                .iter()
                .chain(rest.variables())
                .zip(&inputs)
                .enumerate();
            found.sources = shown
                .map(|(k, (of, input))| Source::of(of, input, k))
                .collect();
            found.result.cautions.clone_from(&series.timeline.notes);
        }
        let variables = variables.each_ref();
        let rest = series.as_ref().map_or(design, |(_, rest)| rest);
        let judge = Judge::for_associations(&options, 1);
        if let Some(clusters) = &rest.clusters {
            let levels = ClusteredPair::new(variables, (rest, clusters), None, &options, runtime)?;
            let ((verdict, cautions), sources) = match known {
                Some(verdict) => ((verdict, Vec::new()), found.sources.clone()),
                None => (levels.judge(&judge, runtime)?, found.sources.clone()),
            };
            let pair = levels.described(&mut found.sources, runtime)?;
            found.measure(pair, |_, _| Ok(verdict))?;
            let [n, omitted, count] = levels.counts();
            let result = &mut found.result;
            result.n = n;
            result.n_omitted = omitted;
            result.n_clusters = Some(count);
            result.n_counted = n;
            result.cautions.extend(cautions);
            found.levels = Some((levels, sources));
            return Ok(found);
        }
        let pair = Pair::new(variables, &rest.given, None, &options, runtime)?;
        found.measure(pair, |pair, crosstab| {
            known.map_or_else(|| pair.judge(crosstab, &judge, runtime), Ok)
        })?;
        let of_fits = found
            .found
            .iter()
            .flat_map(|(pair, _)| pair.cautions(found.result.pvalue));
        found.result.cautions.extend(Vec::from_iter(of_fits));
        if let (None, Some((pair, _))) = (&series, &found.found) {
            let both = [&pair.sample.x, &pair.sample.y];
            let result = &mut found.result;
            let is_found = options.null == Null::Permutation && result.pvalue <= LEVEL;
            result
                .cautions
                .extend(is_found.then(|| pair.order_caution()).flatten());
            result.cautions.extend(cautions(&both, options.null));
        }
        Ok(found)
    }

    fn unmeasured(result: AssociationResult, sources: Vec<Source>) -> Self {
        Self {
            result,
            found: None,
            sources,
            levels: None,
            fitted: None,
            variables: PhantomData,
        }
    }

    /// Takes in the `pair` that it describes, with the verdict that `judge` gives on it.
    fn measure(
        &mut self,
        mut pair: Pair,
        judge: impl for<'a> FnOnce(&'a Pair, &'a Arc<Crosstab<'a>>) -> Result<Verdict>,
    ) -> Result<()> {
        let crosstab = pair.crosstab();
        let verdict = judge(&pair, &crosstab)?;
        let measures = pair.measure(&crosstab, verdict.pvalue.value);
        self.result.enter(verdict, &measures);
        self.result.n = pair.sample.n();
        self.result.n_omitted = pair.sample.omitted;
        self.result.n_counted = pair.counted();
        drop(crosstab);
        pair.shrink();
        self.found = Some((pair, measures));
        Ok(())
    }

    /// With clusters, how x and y depend within them; `None` unless both vary there.
    ///
    /// # Errors
    /// Only if the work is interrupted.
    pub fn within(&self, runtime: &Runtime) -> Result<Option<Association<'static>>> {
        self.level(|levels, sources| levels.within(sources, runtime))
    }

    /// With clusters, how the clusters' means of x and y depend, with a row for each cluster; `None`
    /// unless both differ between them.
    ///
    /// # Errors
    /// Only if the work is interrupted.
    pub fn between(&self, runtime: &Runtime) -> Result<Option<Association<'static>>> {
        self.level(|levels, sources| levels.between(sources, runtime))
    }

    fn level(
        &self,
        part: impl Fn(&ClusteredPair, &[Source]) -> Result<Option<Part>>,
    ) -> Result<Option<Association<'static>>> {
        let part = self
            .levels
            .as_ref()
            .map(|(levels, sources)| part(levels, sources));
        let Some((pair, verdict, sources)) = part.transpose()?.flatten() else {
            return Ok(None);
        };
        let variables = [&pair.sample.x, &pair.sample.y];
        let design = Design::given(pair.covariates.clone());
        let mut level =
            Association::unmeasured(AssociationResult::blank(variables, &design), sources);
        level.result.time = self.time;
        level.measure(pair, |_, _| Ok(verdict))?;
        Ok(Some(level))
    }

    /// Where the values that its summary and its picture show are to be found: those of x, of y and
    /// of the covariates. Only the front ends should rely on this.
    pub fn sources(&self) -> &[Source] {
        &self.sources
    }

    /// The statistic behind the p-value: about the logarithm of a likelihood ratio against independence.
    pub fn evidence(&self, runtime: &Runtime) -> Result<f64> {
        let Some((pair, _)) = &self.found else {
            return Ok(f64::NAN);
        };
        let crosstab = pair.crosstab();
        Ok(pair.null(&crosstab).statistic.measurer(runtime)(&pair.sample)?[0])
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
        let [low, high] = match (self.fitted, &measures.disagreement) {
            (Some(fitted), _) => {
                let error = Strength::deviate(confidence) / (self.n as f64 - 3.0).max(1.0).sqrt();
                [(self.strength, -error), (fitted, error)]
                    .map(|(r, error)| (r.atanh() + error).tanh().max(0.0))
            }
            (_, Some(groups)) => groups.interval(Strength::deviate(confidence)),
            _ => pair.strength(&pair.crosstab()).interval(confidence),
        }
        .map(|end| pair.attenuation().undo(end));
        let is_found = self.pvalue <= 1.0 - confidence;
        Ok([if is_found { low } else { 0.0 }, high])
    }
}
