//! Clusters and covariates made ready for a test, and one variable split into its two levels.

use std::fmt::Display;
use std::sync::{Arc, OnceLock};

use super::covariates::Covariates;
use crate::association::evidence::Scores;
use crate::association::pair::AdjustedColumn;
use crate::base::error::{Error, Result, if_testable};
use crate::base::random::mix;
use crate::base::runtime::Runtime;
use crate::data::counts::{Classes, Strata};
use crate::data::ranks::Variable;
use crate::engine::pvalue::LEVEL;

/// Fewer clusters have too few orders, or signs, for any p-value to reach 5%.
const LEAST_CLUSTERS: usize = 5;
/// Means of few rows vary more, so clusters trade places only within bands of like size. Each has the
/// root of their number, or this many, below which ranking within it would cost much power.
const LEAST_BAND: usize = 12;

/// A variable with a value for each cluster.
#[derive(Clone)]
pub struct Summary {
    pub variable: Variable,
    /// The row whose value each cluster has, unless the values are means.
    pub rows: Option<Vec<u32>>,
}

/// Each with the number of the variable that it sums up, if there is one.
pub type Summaries = Vec<(Option<usize>, Summary)>;

/// The covariates of a test between clusters.
pub struct Between {
    pub summaries: Summaries,
    pub given: Option<Arc<Covariates>>,
}

pub struct Clustering {
    pub label: Variable,
    pub clusters: Strata,
    pub of_row: Vec<u32>,
    pub covariates: Vec<Variable>,
    /// The numbers of those that vary within clusters.
    pub varying: Vec<usize>,
    /// Those that are allowed for there.
    pub nested: Vec<usize>,
    /// All the covariates; those that vary; and those together with the clusters.
    pub pooled: Result<Option<Arc<Covariates>>>,
    across: Option<Arc<Covariates>>,
    pub within: Option<Arc<Covariates>>,
    /// False if a covariate tells the clusters apart.
    has_between: bool,
    /// Without bands of size, and with them.
    between: [OnceLock<Result<Between>>; 2],
}

/// One variable at each level.
pub struct ClusteredColumn {
    /// Given all the covariates.
    pub pooled: Result<Arc<AdjustedColumn>>,
    /// The variable or its residuals; or else what a fit leaves of it. Both are empty if nothing
    /// is left within clusters.
    within: Option<Arc<AdjustedColumn>>,
    leftovers: Vec<Vec<f32>>,
    pub caution: Option<String>,
    pub summary: Option<Summary>,
    pub varies: bool,
    /// The share of its variance that clusters explain.
    pub likeness: f64,
    /// A hash of each cluster's values, whatever their order.
    pub fingerprints: Vec<u64>,
    between: [OnceLock<Result<Arc<AdjustedColumn>>>; 2],
}

/// A `caution` from the test between clusters.
pub fn of_means(caution: impl Display) -> String {
    format!("between clusters, each of which is one row: {caution}")
}

/// The caution for an `error` that leaves that test out.
pub fn only_within(error: &Error) -> String {
    format!(
        "only the level within clusters is tested; {}",
        of_means(error)
    )
}

/// Whether the `codes` are the same within each of the `sets`.
fn are_constant(codes: &[u32], sets: &Strata) -> bool {
    let same = |rows: &[u32]| {
        rows.iter()
            .all(|&row| codes[row as usize] == codes[rows[0] as usize])
    };
    sets.iter().all(same)
}

impl Clustering {
    /// For variables that have no missing values.
    pub fn new(label: &Variable, covariates: Vec<Variable>, runtime: &Runtime) -> Result<Self> {
        let n = label.rows();
        let count = label.margin.distinct();
        if count < LEAST_CLUSTERS {
            return Err(Error::Unusable {
                variable: label.name().to_owned(),
                reason: format!(
                    "{count} cluster(s) are too few for any p-value to reach 5%, which takes {LEAST_CLUSTERS}; if the rows within each are independent, pass it as given instead"
                ),
            });
        }
        let clusters = Strata::of(n, &[label]);
        let of_row = label.value_numbers();
        let varies = |&k: &usize| !are_constant(&covariates[k].value_numbers(), &clusters);
        let varying = Vec::from_iter((0..covariates.len()).filter(varies));
        let tells_apart = |of: &Variable| {
            of.ranks_as(label) || (!of.is_ordered() && are_constant(&of_row, &Strata::of(n, &[of])))
        };
        // Covariates of whole clusters may still change the effects of the others.
        let is_trait = |k: &usize| {
            !varying.is_empty() && !varying.contains(k) && !tells_apart(&covariates[*k])
        };
        let nested = [
            varying.clone(),
            (0..covariates.len()).filter(is_trait).collect(),
        ]
        .concat();
        let mut inner = vec![label.unordered()];
        inner.extend(nested.iter().map(|&k| covariates[k].clone()));
        let shared = |given: Result<Option<Covariates>>| given.map(|given| given.map(Arc::new));
        let pooled = shared(Covariates::new(&covariates, runtime));
        Ok(Self {
            across: match varying.len() == covariates.len() {
                true => pooled.clone()?,
                false => shared(Covariates::new(&inner[1..=varying.len()], runtime))?,
            },
            within: match varying.is_empty() {
                true => None,
                false => shared(Covariates::nested(&inner, runtime))?,
            },
            has_between: !covariates.iter().any(tells_apart),
            between: Default::default(),
            label: label.unordered(),
            clusters,
            of_row,
            covariates,
            varying,
            nested,
            pooled,
        })
    }

    pub fn len(&self) -> usize {
        self.clusters.sizes.len()
    }

    /// What a table of so many `pairs` should be told of these clusters.
    pub fn cautions(&self, pairs: u64, runtime: &Runtime) -> Result<Vec<String>> {
        let mut cautions =
            Vec::from_iter(self.within.iter().filter_map(|given| given.caution.clone()));
        match self.between(false, runtime) {
            _ if !self.has_between => {}
            Ok(between) => cautions.extend(
                between
                    .given
                    .iter()
                    .filter_map(|of| of.caution.as_ref())
                    .map(of_means),
            ),
            Err(error @ Error::Given { .. }) => cautions.push(only_within(error)),
            Err(error) => return Err(error.clone()),
        }
        // Two levels share a p-value, and flipping every sign changes next to nothing.
        if 4.0 * pairs as f64 * 0.5f64.powi(self.len().min(99) as i32) > LEVEL {
            cautions.push(format!(
                "{} clusters of {:?} are too few for a lone dependence within them to reach 5% among {pairs} pairs",
                self.len(),
                self.label.name()
            ));
        }
        Ok(cautions)
    }

    /// The sets of rows that are compared within clusters.
    pub fn strata(&self) -> &Strata {
        self.within
            .as_ref()
            .map_or(&self.clusters, |given| &given.groups)
    }

    fn of_rows(variable: &Variable, rows: Vec<u32>) -> Summary {
        let variable = variable.select(rows.iter().map(|&row| row as usize));
        Summary {
            variable,
            rows: Some(rows),
        }
    }

    /// Each cluster's own value of a variable that is constant in it.
    fn own(&self, variable: &Variable) -> Summary {
        Self::of_rows(variable, self.clusters.iter().map(|rows| rows[0]).collect())
    }

    /// Each cluster's mean quantile, its share of the rarer of two categories, or else the category
    /// of which it has most beyond its share.
    fn mean(&self, variable: &Variable, classes: &Classes) -> Result<Summary> {
        let class = |&row: &u32| classes.of_row[row as usize] as usize;
        let (what, scores) = match classes.len() {
            _ if classes.is_ordered() => ("mean quantile of", classes.middles().collect()),
            ..=2 => ("share of the rarer", vec![0.0, 1.0]),
            _ => {
                let mut counts = vec![0.0; classes.len()];
                let typical = |rows: &[u32]| {
                    rows.iter().for_each(|row| counts[class(row)] += 1.0);
                    let excess = |row: &u32| {
                        let expected = f64::from(classes.sizes[class(row)]) * rows.len() as f64
                            / classes.of_row.len() as f64;
                        (counts[class(row)] - expected) / expected.sqrt()
                    };
                    let by_excess = |a: &&u32, b: &&u32| {
                        excess(a)
                            .total_cmp(&excess(b))
                            .then(class(a).cmp(&class(b)))
                    };
                    let row = *rows.iter().max_by(by_excess).unwrap_or(&rows[0]);
                    rows.iter().for_each(|row| counts[class(row)] = 0.0);
                    row
                };
                return Ok(Self::of_rows(
                    variable,
                    self.clusters.iter().map(typical).collect(),
                ));
            }
        };
        let mut sums = vec![0.0; self.len()];
        for (&cluster, &class) in self.of_row.iter().zip(&classes.of_row) {
            sums[cluster as usize] += scores[class as usize];
        }
        // Rounded, so that clusters with the same values in another order tie.
        let mean = |(sum, &size): (&f64, &u32)| (sum / f64::from(size) * 1e9).round() / 1e9;
        let means = sums.iter().zip(&self.clusters.sizes).map(mean).collect();
        let variable = Variable::with_values(&format!("{what} {}", variable.name()), means)?;
        Ok(Summary {
            variable,
            rows: None,
        })
    }

    /// For each cluster, the least size in its band.
    fn bands(&self) -> Result<Summary> {
        let mut sorted = self.clusters.sizes.clone();
        sorted.sort_unstable();
        let least = LEAST_BAND.max(self.len().isqrt());
        let mut starts = vec![sorted[0]];
        let mut start = 0;
        for k in 1..=sorted.len().saturating_sub(least) {
            if k - start >= least && sorted[k] > sorted[k - 1] {
                starts.push(sorted[k]);
                start = k;
            }
        }
        let band =
            |size: &u32| f64::from(starts[starts.partition_point(|start| start <= size) - 1]);
        let bands = self.clusters.sizes.iter().map(band).collect();
        Ok(Summary {
            variable: Variable::with_values("cluster size", bands)?.unordered(),
            rows: None,
        })
    }

    pub fn between(&self, has_bands: bool, runtime: &Runtime) -> &Result<Between> {
        // Not `get_or_init` around the work, which may run other pairs on this thread while it waits.
        let known = &self.between[usize::from(has_bands)];
        known.get().unwrap_or_else(|| {
            let found = self.find_between(has_bands, runtime);
            known.get_or_init(|| found)
        })
    }

    fn find_between(&self, has_bands: bool, runtime: &Runtime) -> Result<Between> {
        let mut summaries = Vec::new();
        let mut means = Vec::new();
        for (k, covariate) in self.covariates.iter().enumerate() {
            match self.varying.contains(&k) {
                true => means.push((Some(k), self.mean(covariate, &Classes::new(covariate))?)),
                false => summaries.push((Some(k), self.own(covariate))),
            }
        }
        summaries.extend(
            has_bands
                .then(|| self.bands())
                .transpose()?
                .map(|bands| (None, bands)),
        );
        let with = |mut summaries: Summaries| {
            summaries.retain(|(_, of)| of.variable.margin.distinct() > 1);
            let variables = Vec::from_iter(summaries.iter().map(|(_, of)| of.variable.clone()));
            let given = Covariates::new(&variables, runtime)?.map(Arc::new);
            Ok(Between { summaries, given })
        };
        // The means are a second line of defence, for which there may be too few clusters.
        means.retain(|(_, of)| of.rows.is_none());
        if_testable(with([summaries.clone(), means].concat()))?.map_or_else(|| with(summaries), Ok)
    }
}

impl ClusteredColumn {
    /// For a variable that has no missing values.
    pub fn new(
        variable: &Variable,
        clustering: &Clustering,
        runtime: &Runtime,
    ) -> Result<Arc<Self>> {
        let plain = AdjustedColumn::new(variable, None, runtime)?;
        let half = |given: &Option<Arc<Covariates>>| match given {
            Some(given) => AdjustedColumn::new(variable, Some(given), runtime),
            None => Ok(plain.clone()),
        };
        let pooled = clustering.pooled.clone().and_then(|given| half(&given));
        let varies = !are_constant(&plain.profile.classes.of_row, &clustering.clusters)
            || !are_constant(&variable.value_numbers(), &clustering.clusters);
        let mut split = Self {
            within: varies.then(|| plain.clone()),
            leftovers: Vec::new(),
            caution: None,
            summary: None,
            likeness: likeness(
                &pooled.as_ref().unwrap_or(&plain).profile.classes,
                clustering,
            ),
            fingerprints: vec![0; clustering.len()],
            between: Default::default(),
            pooled,
            varies,
        };
        for (&cluster, &class) in clustering.of_row.iter().zip(&plain.profile.classes.of_row) {
            let sum = &mut split.fingerprints[cluster as usize];
            *sum = sum.wrapping_add(mix(0, class.into()));
        }
        if let Some(given) = clustering
            .within
            .as_ref()
            .filter(|given| varies && given.is_modelled())
        {
            let fit = if_testable(given.fit(variable, runtime))?.unwrap_or_default();
            split.within = fit
                .residuals
                .map(|of| AdjustedColumn::new(&of, None, runtime))
                .transpose()?;
            split.leftovers = fit.leftovers;
            split.caution = fit.caution;
        }
        if clustering.has_between && varies {
            let adjusted = match clustering.varying.len() == clustering.covariates.len() {
                true => split.pooled.clone(),
                false => half(&clustering.across),
            };
            let mean = |half: Arc<AdjustedColumn>| clustering.mean(variable, &half.profile.classes);
            split.summary = if_testable(adjusted.and_then(mean))?;
        } else if clustering.has_between {
            split.summary = Some(clustering.own(variable));
        }
        Ok(Arc::new(split))
    }

    /// Its functions within clusters, if it varies there.
    pub fn scores(&self, is_ordered: bool) -> Option<Scores<'_>> {
        let of = &self.leftovers[..];
        let classes = self
            .within
            .as_ref()
            .map(|half| Scores::Classes(&half.profile));
        classes.or((!of.is_empty()).then_some(Scores::Leftovers { of, is_ordered }))
    }

    /// Its `summary`, given the covariates `between` clusters that do or do not have bands.
    pub fn half(
        &self,
        summary: &Variable,
        between: &Between,
        has_bands: bool,
        runtime: &Runtime,
    ) -> Result<Arc<AdjustedColumn>> {
        let known = &self.between[usize::from(has_bands)];
        known.get().cloned().unwrap_or_else(|| {
            let found = AdjustedColumn::new(summary, between.given.as_deref(), runtime);
            known.get_or_init(|| found).clone()
        })
    }
}

/// The intraclass correlation of quantiles, or of the indicators of categories.
fn likeness(classes: &Classes, clustering: &Clustering) -> f64 {
    let n = clustering.of_row.len() as f64;
    let within: f64 = classes.squares_within(&clustering.clusters).iter().sum();
    let shares = classes.sizes.iter().map(|&size| f64::from(size) / n);
    let variance = match classes.is_ordered() {
        true => {
            let moment = |power| {
                shares
                    .clone()
                    .zip(classes.middles())
                    .map(|(share, u)| share * u.powi(power))
                    .sum::<f64>()
            };
            moment(2) - moment(1).powi(2)
        }
        false => 1.0 - shares.map(|share| share * share).sum::<f64>(),
    };
    (1.0 - within / (n - clustering.len() as f64).max(1.0) / variance).max(0.0)
}
