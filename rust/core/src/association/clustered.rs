//! A pair in clusters, tested at two levels: within them by flipping the signs of whole clusters, and
//! between them by permuting their means. `docs/clusters.md` gives the reasons.

use std::sync::Arc;

use super::evidence::{Evidence, Flips, TrendOdds};
use super::pair::{AdjustedColumn, Pair};
use crate::base::error::{Error, Result, if_testable};
use crate::base::options::AssociationOptions;
use crate::base::random::mix;
use crate::base::runtime::Runtime;
use crate::data::counts::Signs;
use crate::data::ranks::{Origin, Sample, Variable};
use crate::design::clusters::{
    ClusteredColumn, Clustering, Summaries, Summary, of_means, only_within,
};
use crate::design::covariates::Covariates;
use crate::design::{Design, Source};
use crate::engine::null::{Scheme, Simulation};
use crate::engine::pvalue::{Judge, LEVEL, PValue, PValueKind, Verdict};

/// More clusters are dealt into this many blocks, which are as independent. That bounds the time of
/// a draw, and costs about 2% of a θ that is just significant.
const MOST_BLOCKS: usize = 128;
/// Fewer signs cannot reach 5%, so their level is left out of the p-value if there is another.
const LEAST_BLOCKS: usize = 6;

/// What a table knows of the clusters and of two columns that have no missing values.
pub type KnownLevels = (Arc<Clustering>, [Result<Arc<ClusteredColumn>>; 2]);

pub struct ClusteredPair {
    sample: Sample,
    clustering: Arc<Clustering>,
    splits: [Arc<ClusteredColumn>; 2],
    options: AssociationOptions,
}

/// The test within clusters.
struct Inside {
    flips: Flips,
    signs: Arc<Signs>,
}

impl Inside {
    fn null(&self, seed: u64) -> Simulation<'_> {
        let sizes = &vec![2; self.signs.blocks];
        let is_exact = false;
        let statistic = self.flips.prepare(self.signs.clone());
        Simulation::new(
            statistic,
            Scheme::Within { sizes, is_exact },
            &|| self.signs.rows(),
            seed,
        )
    }
}

/// One level as a pair to describe, with its p-value and the sources of its variables.
pub type Part = (Pair, Verdict, Vec<Source>);

/// About the least p-value that rearranging a variable with a value for each cluster can give.
fn floor_of(variable: &Variable) -> f64 {
    let log_factorial = |count: usize| statrs::function::factorial::ln_factorial(count as u64);
    let ties: f64 = variable
        .margin
        .tied_groups()
        .map(|tied| log_factorial(tied.len()))
        .sum();
    2.0 * (ties - log_factorial(variable.rows())).exp()
}

impl ClusteredPair {
    /// For a `design` that has these `clusters`.
    pub fn new(
        variables: [&Variable; 2],
        (design, clusters): (&Design, &Variable),
        known: Option<KnownLevels>,
        options: &AssociationOptions,
        runtime: &Runtime,
    ) -> Result<Self> {
        let sample = Pair::sample(
            variables,
            &Vec::from_iter(design.variables().cloned()),
            options,
        )?;
        let (clustering, [x, y]) = match known {
            Some(known) => known,
            None => {
                let covariates = design.given.iter().map(|of| sample.kept(of)).collect();
                let clustering = Clustering::new(&sample.kept(clusters), covariates, runtime)?;
                let splits =
                    [&sample.x, &sample.y].map(|of| ClusteredColumn::new(of, &clustering, runtime));
                (Arc::new(clustering), splits)
            }
        };
        Ok(Self {
            sample,
            clustering,
            splits: [x?, y?],
            options: *options,
        })
    }

    /// The numbers of complete rows, of those left out, and of clusters.
    pub fn counts(&self) -> [usize; 3] {
        [self.sample.n(), self.sample.omitted, self.clustering.len()]
    }

    fn inside(&self) -> Option<Inside> {
        let clustering = &*self.clustering;
        let [x, y] = &self.splits;
        let scores = [
            x.scores(self.sample.x.is_ordered())?,
            y.scores(self.sample.y.is_ordered())?,
        ];
        // Clusters are dealt in an order that their names, and the order of the rows, do not change.
        let hashes = x
            .fingerprints
            .iter()
            .zip(&y.fingerprints)
            .map(|(x, y)| mix(*x.min(y), *x.max(y)));
        let mut order = Vec::from_iter(
            hashes
                .zip(0..)
                .filter(|&(_, k)| clustering.clusters.sizes[k] > 1),
        );
        order.sort_unstable_by_key(|&(hash, _)| hash);
        let mut blocks = vec![0; clustering.len()];
        (order.iter().zip(0..)).for_each(|(&(_, cluster), k)| blocks[cluster] = k % MOST_BLOCKS);
        // Under independence, each cluster's term then has about the same variance.
        let strata = clustering
            .strata()
            .iter()
            .filter(|rows| rows.len() > 1)
            .map(|rows| {
                let cluster = clustering.of_row[rows[0] as usize] as usize;
                (
                    rows,
                    blocks[cluster],
                    1.0 / (clustering.clusters.sizes[cluster] as f32 - 1.0).sqrt(),
                )
            });
        let flips = Flips::new(
            scores,
            &Vec::from_iter(strata),
            order.len().min(MOST_BLOCKS),
        );
        let fingerprint = order.iter().fold(0, |state, &(hash, _)| mix(state, hash));
        let signs = Arc::new(Signs {
            blocks: flips.len(),
            fingerprint,
        });
        (flips.len() > 0).then_some(Inside { flips, signs })
    }

    /// The pair with a row for each cluster, and the summaries that are its variables.
    fn means(&self, runtime: &Runtime) -> Result<Option<(Pair, Summaries)>> {
        let [Some(x), Some(y)] = self.splits.each_ref().map(|split| split.summary.as_ref()) else {
            return Ok(None);
        };
        let Some(sample) =
            if_testable(Pair::sample([&x.variable, &y.variable], &[], &self.options))?
        else {
            return Ok(None);
        };
        // A cluster's own value does not vary more for being that of fewer rows.
        let has_bands = self.splits.iter().all(|split| split.varies);
        let between = self
            .clustering
            .between(has_bands, runtime)
            .as_ref()
            .map_err(Error::clone)?;
        let half =
            |k: usize, of: &Summary| self.splits[k].half(&of.variable, between, has_bands, runtime);
        let covariates = between
            .summaries
            .iter()
            .map(|(_, of)| of.variable.clone())
            .collect();
        let known = (between.given.clone(), [half(0, x), half(1, y)]);
        let Some(mut pair) = if_testable(Pair::of(sample, covariates, known, &self.options))?
        else {
            return Ok(None);
        };
        let sizes = &self.clustering.clusters.sizes;
        pair.trend = Some(TrendOdds::CLUSTERS);
        pair.is_exact = self.clustering.varying.is_empty()
            && (!has_bands || sizes.iter().all(|&size| size == sizes[0]))
            && [&self.sample.x, &self.sample.y]
                .iter()
                .all(|of| of.origin == Origin::Input);
        let covariates = between
            .summaries
            .iter()
            .map(|(k, of)| (k.map(|k| k + 2), of.clone()));
        let summaries = [(Some(0), x.clone()), (Some(1), y.clone())]
            .into_iter()
            .chain(covariates);
        Ok(Some((pair, summaries.collect())))
    }

    /// One p-value for both levels, by Simes's rule, and reasons to doubt it.
    pub fn judge(&self, judge: &Judge, runtime: &Runtime) -> Result<(Verdict, Vec<String>)> {
        let mut inside = self.inside();
        let mut cautions = Vec::new();
        let between = match self.means(runtime) {
            Err(error @ Error::Given { .. }) if inside.is_some() => {
                cautions.push(only_within(&error));
                None
            }
            means => means?.map(|(pair, _)| pair),
        };
        inside.take_if(|of| of.flips.len() < LEAST_BLOCKS && between.is_some());
        // Each level's null and the sample's value, and about the least p-value that it can give.
        let crosstab = between.as_ref().map(Pair::crosstab);
        let mut tests = Vec::new();
        let mut floor = 1.0f64;
        if let Some(inside) = &inside {
            tests.push((inside.null(self.options.rng), &self.sample));
            floor = 0.5f64.powi(inside.flips.len() as i32 - 1);
            cautions.extend(
                self.clustering
                    .within
                    .iter()
                    .filter_map(|given| given.caution.clone()),
            );
            cautions.extend(self.splits.iter().filter_map(|split| split.caution.clone()));
        }
        if let Some((pair, crosstab)) = between.as_ref().zip(crosstab.as_ref()) {
            tests.push((pair.null(crosstab), &pair.sample));
            floor = floor.min(floor_of(&pair.sample.x).max(floor_of(&pair.sample.y)));
        }
        let levels = tests.len() as f64;
        if levels * floor > LEVEL {
            cautions.push(format!(
                "of the {} clusters of {:?}, too few differ for a p-value to reach 5%",
                self.clustering.len(),
                self.clustering.label.name()
            ));
        }
        let mut observed = Vec::new();
        for (null, sample) in &tests {
            observed.push([Evidence::least(
                null.statistic.measurer(runtime)(sample)?[0],
            )]);
        }
        // Draws for one level cannot improve on the other's bound, or on its draws if none reached it.
        let mut order = Vec::from_iter(0..tests.len());
        let bounded = Vec::from_iter(
            order
                .iter()
                .map(|&k| judge.is_bounded(&tests[k].0, &observed[k])),
        );
        order.retain(|&k| bounded[k] || !bounded.contains(&true));
        let mut verdicts: Vec<Verdict> = Vec::new();
        for k in order {
            if bounded[k] || verdicts.iter().all(|earlier| !earlier.is_open) {
                verdicts.push(judge.judge(&tests[k].0, &observed[k], runtime)?.0);
            }
        }
        verdicts.sort_by(|a, b| a.pvalue.value.total_cmp(&b.pvalue.value));
        let mut verdict = *verdicts.first().ok_or_else(|| self.untestable())?;
        if tests.len() > 1 {
            let larger = verdicts.get(1).map_or(1.0, |of| of.pvalue.value);
            verdict.pvalue = PValue::new(
                larger.min(levels * verdict.pvalue.value),
                PValueKind::Approximate,
            );
        }
        if verdict.pvalue.value <= LEVEL && inside.as_ref().is_some_and(|of| of.flips.is_of_courses)
        {
            cautions.push(self.courses());
        }
        let of_between = between
            .iter()
            .flat_map(|pair| pair.cautions(verdict.pvalue.value));
        cautions.extend(of_between.map(of_means));
        Ok((verdict, cautions))
    }

    fn courses(&self) -> String {
        let [x, y] = [&self.sample.x, &self.sample.y].map(Variable::name);
        format!(
            "{x:?} and {y:?} both change from the first row of a cluster to the last, which alone could explain their dependence within clusters; if the rows follow each other in time, pass that as time or as given"
        )
    }

    /// That warning alone, for a pair that is dependent.
    pub fn course_caution(&self) -> Option<String> {
        self.inside()?.flips.is_of_courses.then(|| self.courses())
    }

    fn untestable(&self) -> Error {
        let [x, y] = [&self.sample.x, &self.sample.y].map(Variable::name);
        Error::Unusable {
            variable: self.clustering.label.name().to_owned(),
            reason: format!(
                "{x:?} and {y:?} do not both vary within its clusters, nor both between them, beyond what any covariates determine"
            ),
        }
    }

    /// All the rows together, as a pair to describe; `None` if covariates that only differ between
    /// clusters leave nothing of that.
    pub fn pooled(&self) -> Result<Option<Pair>> {
        let pair = self.clustering.pooled.clone().and_then(|given| {
            let halves = self.splits.each_ref().map(|split| split.pooled.clone());
            Pair::of(
                self.sample.clone(),
                self.clustering.covariates.clone(),
                (given, halves),
                &self.options,
            )
        });
        let sizes = self
            .clustering
            .clusters
            .sizes
            .iter()
            .map(|&size| f64::from(size).powi(2));
        let companions = sizes.sum::<f64>() / self.sample.n() as f64 - 1.0;
        let effective_share =
            1.0 / (1.0 + companions * self.splits[0].likeness * self.splits[1].likeness);
        Ok(if_testable(pair)?.map(|mut pair| {
            pair.effective_share = Some(effective_share);
            pair
        }))
    }

    /// The level within clusters, given the `sources` of x, y, the covariates and the clusters.
    pub fn within(&self, sources: &[Source], runtime: &Runtime) -> Result<Option<Part>> {
        let (Some(inside), clustering) = (self.inside(), &self.clustering) else {
            return Ok(None);
        };
        let null = inside.null(self.options.rng);
        let observed = Evidence::least(null.statistic.measurer(runtime)(&self.sample)?[0]);
        let (verdict, _) =
            Judge::for_associations(&self.options, 1).judge(&null, &[observed], runtime)?;
        let mut covariates = vec![clustering.label.clone()];
        covariates.extend(
            clustering
                .nested
                .iter()
                .map(|&k| clustering.covariates[k].clone()),
        );
        let given = match &clustering.within {
            None => Covariates::nested(&covariates, runtime)?.map(Arc::new),
            given => given.clone(),
        };
        let halves = [&self.sample.x, &self.sample.y]
            .map(|of| AdjustedColumn::new(of, given.as_deref(), runtime));
        let pair = if_testable(Pair::of(
            self.sample.clone(),
            covariates,
            (given, halves),
            &self.options,
        ))?;
        let numbers = [0, 1, 2 + clustering.covariates.len()]
            .into_iter()
            .chain(clustering.nested.iter().map(|k| k + 2));
        Ok(pair.map(|mut pair| {
            pair.effective_share = Some(inside.flips.effective_share);
            (
                pair,
                verdict,
                numbers.filter_map(|k| sources.get(k).cloned()).collect(),
            )
        }))
    }

    /// The same for the level between them.
    pub fn between(&self, sources: &[Source], runtime: &Runtime) -> Result<Option<Part>> {
        let Some((pair, summaries)) = if_testable(self.means(runtime))?.flatten() else {
            return Ok(None);
        };
        let verdict = pair.judge(
            &pair.crosstab(),
            &Judge::for_associations(&self.options, 1),
            runtime,
        )?;
        let source = |(number, Summary { variable, rows }): (Option<usize>, Summary)| match rows {
            Some(rows) => {
                let rows = rows
                    .iter()
                    .map(|&row| self.sample.input_row_of(row as usize) as u32);
                Some(sources.get(number?)?.in_rows(rows.collect()))
            }
            None => Some(Source::Values(variable.name().to_owned(), variable.values?)),
        };
        Ok(Some((
            pair,
            verdict,
            summaries.into_iter().filter_map(source).collect(),
        )))
    }

    /// What stands for both levels: the pooled rows, or failing that one level. The `sources` are
    /// changed to its own.
    pub fn described(&self, sources: &mut Vec<Source>, runtime: &Runtime) -> Result<Pair> {
        if let Some(pair) = self.pooled()? {
            sources.truncate(2 + self.clustering.covariates.len());
            return Ok(pair);
        }
        let level = match self.between(sources, runtime)? {
            None => self.within(sources, runtime)?,
            between => between,
        };
        let (pair, _, own) = level.ok_or_else(|| self.untestable())?;
        *sources = own;
        Ok(pair)
    }
}
