//! Two columns in clusters, tested at two levels: within them by flipping the signs of whole clusters,
//! and between them by permuting their means. `docs/clusters-figures.md` gives the reasons.

use std::sync::Arc;

use super::cluster_levels::{Between, Trial, Within, combine};
use super::evidence::{Centring, Flips, Scores, Stratum, TrendOdds};
use super::pair::Pair;
use super::test::{Guarding, Judged, Judging, Level, Levels, Outcome, RowCounts, Test};
use crate::base::error::{Error, Result, if_testable};
use crate::base::options::AssociationOptions;
use crate::base::random::mix;
use crate::base::runtime::Runtime;
use crate::data::counts::Signs;
use crate::data::ranks::{Origin, Sample, Variable};
use crate::design::clusters::{ClusteredColumn, Clustering, Summary, of_means, only_within};
use crate::design::{Conditioning, Fits, RowModel, Source};
use crate::engine::pvalue::{Judge, LEVEL, Verdict};

/// More clusters are dealt into this many blocks, which are as independent. That bounds the time of
/// a draw, and costs about 2% of a θ that is just significant.
const MOST_BLOCKS: usize = 128;
/// Fewer signs cannot reach 5%, so their level is left out of the p-value if there is another.
const LEAST_BLOCKS: usize = 6;

/// Which of two series is taken at an earlier date than the other.
#[derive(Clone, Copy)]
pub enum Earlier {
    X,
    Y,
}

pub struct ClusteredPair {
    sample: Sample,
    clustering: Arc<Clustering>,
    columns: [Arc<ClusteredColumn>; 2],
    options: AssociationOptions,
    /// Present if the question is whether one series leads the other, which means cannot answer.
    earlier: Option<Earlier>,
}

/// The functions of a `column` within clusters, if it varies there.
pub fn scores(column: &ClusteredColumn, is_ordered: bool) -> Option<Scores<'_>> {
    match (&column.within, &column.leftovers[..]) {
        (Some(adjusted), _) => Some(Scores::Classes(&adjusted.profile)),
        (None, []) => None,
        (None, of) => Some(Scores::Leftovers { of, is_ordered }),
    }
}

impl ClusteredPair {
    /// The columns that have these `numbers` in a table with these `fits`.
    pub fn in_table(
        numbers: [u32; 2],
        variables: [&Variable; 2],
        fits: &Fits<Clustering>,
        options: &AssociationOptions,
        runtime: &Runtime,
    ) -> Result<Self> {
        let needed = Vec::from_iter(fits.design.variables().cloned());
        let sample = Pair::sample(variables, &needed, options)?;
        let (clustering, columns) = fits.of_sample(numbers, variables, &sample, runtime)?;
        Ok(Self {
            sample,
            clustering,
            columns,
            options: *options,
            earlier: None,
        })
    }

    /// For the surprises of a panel, with each cluster's rows in order of time.
    pub fn at_a_lag(self, earlier: Option<Earlier>) -> Self {
        Self { earlier, ..self }
    }

    pub fn cluster_count(&self) -> usize {
        self.clustering.len()
    }

    fn names(&self) -> [&str; 2] {
        [self.sample.x.name(), self.sample.y.name()]
    }

    /// `None` unless both columns vary within some cluster.
    fn within(&self) -> Option<Within> {
        let [x, y] = &self.columns;
        let [of_x, of_y] = match self.earlier {
            None => [Centring::Mean; 2],
            Some(Earlier::X) => [Centring::Past, Centring::Future],
            Some(Earlier::Y) => [Centring::Future, Centring::Past],
        };
        let sides = [
            (scores(x, self.sample.x.is_ordered())?, of_x),
            (scores(y, self.sample.y.is_ordered())?, of_y),
        ];
        // Clusters are dealt in an order that their names, and the order of the rows, do not change.
        let membership = &self.clustering.membership;
        let sizes = &membership.clusters.sizes;
        let hash = |cluster: usize| {
            let [x, y] = [x, y].map(|column| column.fingerprints[cluster]);
            mix(x.min(y), x.max(y))
        };
        let several_rows = (0..sizes.len()).filter(|&cluster| sizes[cluster] > 1);
        let mut order = Vec::from_iter(several_rows.map(|cluster| (hash(cluster), cluster)));
        order.sort_unstable_by_key(|&(hash, _)| hash);
        let mut blocks = vec![0; sizes.len()];
        for (place, &(_, cluster)) in order.iter().enumerate() {
            blocks[cluster] = place % MOST_BLOCKS;
        }
        let in_time = match self.earlier {
            None => self.clustering.strata_in_time(),
            Some(_) => self.clustering.strata(),
        };
        let mut strata = Vec::new();
        for rows in in_time.iter().filter(|of| of.len() > 1) {
            let cluster = membership.of_row[rows[0] as usize] as usize;
            // Under independence, each cluster's term then has about the same variance.
            let weight = 1.0 / (sizes[cluster] as f32 - 1.0).sqrt();
            let block = blocks[cluster];
            strata.push(Stratum {
                rows,
                block,
                weight,
            });
        }
        let flips = Flips::new(sides, &strata, order.len().min(MOST_BLOCKS));
        let signs = Arc::new(Signs {
            blocks: flips.len(),
            fingerprint: order.iter().fold(0, |state, &(hash, _)| mix(state, hash)),
        });
        (flips.len() > 0).then_some(Within { flips, signs })
    }

    /// `None` unless both columns differ between the clusters.
    fn between(&self, runtime: &Runtime) -> Result<Option<Between>> {
        let clustering = &*self.clustering;
        let summaries = self.columns.each_ref().map(|of| of.summary.as_ref());
        let ([Some(x), Some(y)], None) = (summaries, self.earlier) else {
            return Ok(None);
        };
        let sample = Pair::sample([&x.variable, &y.variable], &[], &self.options);
        let Some(sample) = if_testable(sample)? else {
            return Ok(None);
        };
        // A cluster's own value does not vary more for being that of fewer rows.
        let has_bands = self.columns.iter().all(|column| column.varies_within);
        let covariates = clustering.between(has_bands, runtime)?;
        let pair = || {
            let columns = [
                self.columns[0].between(x, clustering, has_bands, runtime)?,
                self.columns[1].between(y, clustering, has_bands, runtime)?,
            ];
            Pair::of(sample, &covariates.conditioning, columns, &self.options)
        };
        let Some(mut pair) = if_testable(pair())? else {
            return Ok(None);
        };
        let sizes = &clustering.membership.clusters.sizes;
        let are_exchangeable = !has_bands || sizes.iter().all(|&size| size == sizes[0]);
        let are_inputs = [&self.sample.x, &self.sample.y].map(|of| of.origin) == [Origin::Input; 2];
        pair.is_exact = clustering.varying.is_empty() && are_exchangeable && are_inputs;
        pair.trend = Some(TrendOdds::CLUSTERS);

        let mut summaries = vec![(Some(0), x), (Some(1), y)];
        summaries.extend((covariates.summaries.iter()).map(|(k, of)| (k.map(|k| 2 + k), of)));
        let sources = summaries
            .into_iter()
            .filter_map(|(input, of)| self.source(input, of));
        Ok(Some(Between {
            pair,
            sources: sources.collect(),
        }))
    }

    /// Where to find the values of a `summary` of the `input` that has this number.
    fn source(&self, input: Option<usize>, summary: &Summary) -> Option<Source> {
        let Summary { variable, rows } = summary;
        let input_row = |&row: &u32| self.sample.input_row_of(row as usize) as u32;
        Some(match rows {
            Some(rows) => Source::Rows(input?, rows.iter().map(input_row).collect()),
            None => Source::Values(variable.name().to_owned(), variable.values.clone()?),
        })
    }

    /// The p-value of one level alone, and the effective share of its rows.
    pub fn judge_level(
        &self,
        level: Level,
        judge: &Judge,
        runtime: &Runtime,
    ) -> Result<(Verdict, Option<f64>)> {
        match level {
            Level::Within => {
                let within = self.within().ok_or_else(|| self.untestable())?;
                let trial = Trial::new(within.null(self.options.rng), &self.sample, runtime)?;
                Ok((
                    trial.verdict(judge, runtime)?,
                    Some(within.flips.effective_share),
                ))
            }
            Level::Between => {
                let between = self.between(runtime)?.ok_or_else(|| self.untestable())?;
                Ok((between.pair.judge(judge, runtime)?.0, None))
            }
        }
    }

    /// For a pair that is dependent: a warning if both columns run a course in every cluster.
    pub fn course_caution(&self) -> Option<String> {
        self.within()?.flips.is_of_courses.then(|| self.courses())
    }

    fn courses(&self) -> String {
        let [x, y] = self.names();
        format!(
            "{x:?} and {y:?} both change from the first row of a cluster to the last, which alone could explain their dependence within clusters; if the rows follow each other in time, pass that as time or as given"
        )
    }

    fn untestable(&self) -> Error {
        let [x, y] = self.names();
        let reason = match self.earlier {
            None => format!(
                "{x:?} and {y:?} do not both vary within its clusters, nor both between them, beyond what any covariates determine"
            ),
            Some(_) => format!(
                "none of its clusters is long enough for this lag, with both {x:?} and {y:?} varying in it"
            ),
        };
        Error::Unusable {
            variable: self.clustering.label.name().to_owned(),
            reason,
        }
    }

    /// All the rows together, as a pair to describe. Covariates that only differ between clusters may
    /// leave nothing of that.
    fn pooled(&self) -> Result<Pair> {
        let clustering = &self.clustering;
        let conditioning = Conditioning {
            covariates: clustering.covariates.clone(),
            given: clustering.pooled.clone()?,
        };
        let [x, y] = &self.columns;
        let columns = [x.pooled.clone()?, y.pooled.clone()?];
        let mut pair = Pair::of(self.sample.clone(), &conditioning, columns, &self.options)?;
        let correlations = [x.intraclass_correlation, y.intraclass_correlation];
        pair.effective_share = Some(clustering.membership.effective_share(correlations));
        Ok(pair)
    }

    /// What stands for both levels: the pooled rows, or failing that one level.
    fn described(&self, verdict: Verdict, runtime: &Runtime) -> Result<Outcome> {
        if let Some(pair) = if_testable(self.pooled())? {
            return Ok(Outcome::of(pair, verdict));
        }
        for level in [Level::Between, Level::Within] {
            if let Some(outcome) = self.level(level, runtime)? {
                return Ok(Outcome {
                    sources: outcome.sources,
                    ..Outcome::of(outcome.shown, verdict)
                });
            }
        }
        Err(self.untestable())
    }

    fn outcome_within(&self, judge: &Judge, runtime: &Runtime) -> Result<Outcome> {
        let (verdict, effective_share) = self.judge_level(Level::Within, judge, runtime)?;
        let conditioning = self.clustering.conditioning_within(runtime)?;
        let columns = [
            conditioning.fit(&self.sample.x, runtime)?,
            conditioning.fit(&self.sample.y, runtime)?,
        ];
        let mut pair = Pair::of(self.sample.clone(), &conditioning, columns, &self.options)?;
        pair.effective_share = effective_share;
        let mut inputs = vec![0, 1, 2 + self.clustering.covariates.len()];
        inputs.extend(self.clustering.nested.iter().map(|k| 2 + k));
        Ok(Outcome {
            sources: inputs.into_iter().map(Source::Input).collect(),
            ..Outcome::of(pair, verdict)
        })
    }

    fn outcome_between(&self, judge: &Judge, runtime: &Runtime) -> Result<Outcome> {
        let Between { pair, sources } = self.between(runtime)?.ok_or_else(|| self.untestable())?;
        Ok(Outcome {
            sources,
            ..Box::new(pair).conclude(Judging::By(judge), runtime)?
        })
    }
}

impl Levels for ClusteredPair {
    fn level(&self, level: Level, runtime: &Runtime) -> Result<Option<Outcome>> {
        let judge = Judge::for_associations(&self.options, 1);
        if_testable(match level {
            Level::Within => self.outcome_within(&judge, runtime),
            Level::Between => self.outcome_between(&judge, runtime),
        })
    }
}

impl Test for ClusteredPair {
    fn judge(&self, judge: &Judge, runtime: &Runtime) -> Result<Judged> {
        let label = self.clustering.label.name();
        let mut cautions = Vec::new();
        let mut within = self.within();
        let between = match self.between(runtime) {
            Err(error @ Error::Given { .. }) if within.is_some() => {
                cautions.push(only_within(&error));
                None
            }
            between => between?,
        };
        if let Some(few) = within.take_if(|of| of.flips.len() < LEAST_BLOCKS && between.is_some()) {
            cautions.push(format!(
                "both vary within only {} cluster(s) of {label:?}, too few for that level to reach 5%, so the p-value is that between clusters alone; if the rows within each are independent, pass it as given",
                few.flips.len()
            ));
        }

        let crosstab = between.as_ref().map(|between| between.pair.crosstab());
        let mut trials = Vec::new();
        let mut least_pvalue = 1.0f64;
        if let Some(within) = &within {
            trials.push(Trial::new(
                within.null(self.options.rng),
                &self.sample,
                runtime,
            )?);
            least_pvalue = within.least_pvalue();
            cautions.extend((self.clustering.within.iter()).filter_map(|of| of.caution.clone()));
            cautions.extend(self.columns.iter().filter_map(|of| of.caution.clone()));
        }
        if let Some((between, crosstab)) = between.as_ref().zip(crosstab.as_ref()) {
            let pair = &between.pair;
            trials.push(Trial::new(pair.null(crosstab), &pair.sample, runtime)?);
            least_pvalue = least_pvalue.min(between.least_pvalue());
        }
        if trials.len() as f64 * least_pvalue > LEVEL {
            cautions.push(format!(
                "of the {} clusters of {label:?}, too few differ for a p-value to reach 5%",
                self.cluster_count()
            ));
        }

        let verdict = combine(&trials, judge, runtime)?.ok_or_else(|| self.untestable())?;
        let pvalue = verdict.pvalue.value;
        if pvalue <= LEVEL && within.as_ref().is_some_and(|of| of.flips.is_of_courses) {
            cautions.push(self.courses());
        }
        if let Some(between) = &between {
            cautions.extend(between.pair.cautions(pvalue).into_iter().map(of_means));
        }
        Ok((verdict, cautions))
    }

    /// Only the level between clusters has a guard.
    fn guarding(&self, runtime: &Runtime) -> Result<Guarding> {
        let between = if_testable(self.between(runtime))?.flatten();
        if between.is_some_and(|of| of.pair.doubt.is_some() || of.pair.is_lowered) {
            return Ok(Guarding::InDoubt);
        }
        Ok(Guarding::Idle)
    }

    fn conclude(self: Box<Self>, judging: Judging, runtime: &Runtime) -> Result<Outcome> {
        let (verdict, cautions) = judging.of(&*self, runtime)?;
        let described = self.described(verdict, runtime)?;
        Ok(Outcome {
            cautions,
            rows: RowCounts {
                complete: self.sample.n(),
                omitted: self.sample.omitted,
                counted: self.sample.n(),
                clusters: Some(self.cluster_count()),
            },
            levels: Some(self),
            ..described
        })
    }
}
