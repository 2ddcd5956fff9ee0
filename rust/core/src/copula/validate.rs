//! Fits and tests each model of a pair.

use serde::Serialize;

use super::bootstrap::{Deviations, Effort};
use super::families::FAMILIES;
use super::fit::{Expectation, Fitted, Points};
use super::map::ModelMap;
use super::model::Model;
use super::table::Table;
use super::terms::evidence;
use crate::base::error::{Error, Result, require};
use crate::base::limits::Cost;
use crate::base::options::{Options, Ties};
use crate::base::random::{Purpose, Stream};
use crate::base::runtime::Runtime;
use crate::base::sorting::SortFew;
use crate::data::ranks::{Sample, Variable};
use crate::design::cautions;
use crate::engine::pvalue::LEVEL;
use crate::paper::map::check_options;

/// Fewer rows cannot tell one copula from another.
const LEAST_ROWS: usize = 20;
/// The most rows in a sample of a model.
const SAMPLE_ROWS: usize = 2000;
/// Fewer draws give no covariance of the terms.
const LEAST_DRAWS: usize = 99;
/// A simulated model is drawn from at least so often, for the counts that it expects.
const LEAST_SIMULATED: usize = 200_000;
/// What one such pair takes, from its array to its ranks.
const BYTES_PER_SIMULATED: f64 = 100.0;
/// Evidence that is within this of the data's is the same but for rounding.
const SAME_EVIDENCE: f64 = 1e-6;

/// What is to be validated.
pub enum Candidate {
    /// As [`Model::named`] takes it.
    Named(String),
    /// A name, and [`Candidate::pairs_needed`] independent pairs from a model that cannot be refitted.
    Simulated(String, [Variable; 2]),
}

impl Candidate {
    /// For data of so many `rows`, and so many `draws`.
    ///
    /// # Errors
    /// If memory would not hold them.
    pub fn pairs_needed(rows: usize, draws: usize) -> Result<usize> {
        let pairs = rows
            .min(SAMPLE_ROWS)
            .saturating_mul(draws)
            .max(LEAST_SIMULATED);
        let what = || format!("{pairs} pairs from the model");
        Cost::bytes(BYTES_PER_SIMULATED * pairs as f64).check(what, "lower n_resamples")?;
        Ok(pairs)
    }
}

/// One model of a pair. What a simulated model does not tell is NaN.
#[derive(Serialize)]
pub struct Fit {
    pub family: String,
    pub rotation: u16,
    pub parameters: Vec<f64>,
    pub tau: f64,
    pub aic: f64,
    pub pvalue: f64,
    pub lower_tail: f64,
    pub upper_tail: f64,
    /// The same coefficients for low x with high y, and the reverse.
    #[serde(skip)]
    pub opposite_tails: [f64; 2],
    /// `None` if it was simulated.
    #[serde(skip)]
    pub model: Option<Model>,
    #[serde(skip)]
    pub map: ModelMap,
}

#[derive(Serialize)]
pub struct Validation {
    pub n: usize,
    pub n_omitted: usize,
    pub n_resamples: usize,
    /// By their AIC. Simulated models have none, and come last, unless they alone are not rejected.
    pub fits: Vec<Fit>,
    /// Signs that the rows are not independent.
    #[serde(skip)]
    pub cautions: Vec<String>,
}

impl Fit {
    /// The name that stands for it alone.
    pub fn name(&self) -> String {
        self.model.map_or(self.family.clone(), |model| model.name())
    }

    pub fn is_rejected(&self) -> bool {
        self.pvalue <= LEVEL
    }

    /// All but what a family knows of itself.
    fn tested(family: &str, table: &Table, masses: &[f64], deviations: &Deviations) -> Self {
        let evidence = evidence(&deviations.of_terms);
        let as_large = evidence
            .iter()
            .filter(|&&of| of >= evidence[0] - SAME_EVIDENCE);
        Self {
            family: family.to_owned(),
            rotation: 0,
            parameters: Vec::new(),
            tau: f64::NAN,
            aic: f64::NAN,
            pvalue: as_large.count() as f64 / evidence.len() as f64,
            lower_tail: f64::NAN,
            upper_tail: f64::NAN,
            opposite_tails: [f64::NAN; 2],
            model: None,
            map: ModelMap::new(table, masses, &deviations.of_points),
        }
    }

    fn of_model(
        model: Model,
        points: &Points,
        table: &Table,
        effort: Effort,
        runtime: &Runtime,
    ) -> Result<Self> {
        let fitted = Fitted::new(&model, points, table, runtime)?;
        let deviations = fitted.deviations(table, true, effort, runtime)?;
        let [lower_tail, upper_tail] = fitted.copula.tails();
        Ok(Self {
            rotation: model.rotation,
            tau: fitted.copula.tau(),
            opposite_tails: fitted.copula.opposite_tails(),
            parameters: fitted.copula.parameters,
            aic: 2.0 * (model.ranges().len() as f64 - fitted.log_likelihood),
            lower_tail,
            upper_tail,
            model: Some(model),
            ..Self::tested(
                model.family.name,
                table,
                &fitted.expectation.masses,
                &deviations,
            )
        })
    }

    fn of_simulated(
        name: &str,
        pairs: &[Variable; 2],
        table: &Table,
        effort: Effort,
        runtime: &Runtime,
    ) -> Result<Self> {
        let count = pairs[0].rows();
        let needed = Candidate::pairs_needed(table.n, effort.draws)?;
        require(
            count >= needed,
            "the model's sample",
            count,
            &format!("of {needed} pairs"),
        )?;
        // Any ties are the simulation's own, and say nothing of its copula.
        let options = Options {
            rng: effort.seed,
            ..Options::default()
        };
        let sample = Sample::new(&pairs[0], &pairs[1], Ties::Random, &options)?;
        let mut pairs = Vec::from_iter(sample.positions().map(<[usize; 2]>::from));
        Stream::new(effort.seed, Purpose::Bootstrap, 0).shuffle(&mut pairs);
        let edges = table.edges();
        let mut masses = vec![0.0; table.counts.len()];
        for pair in &pairs {
            let [i, j] = [0, 1].map(|axis| {
                let quantile = (pair[axis] as f64 + 0.5) / count as f64;
                edges[axis].partition_point(|&edge| edge < quantile) - 1
            });
            masses[i * table.axes[1].len() + j] += 1.0 / count as f64;
        }
        let expectation = Expectation::fixed(masses);
        let pair = |number: usize, _: &mut Stream| pairs[number].map(|position| position as f64);
        // The expected counts have chance errors of their own.
        let size = 1.0 / (1.0 / table.n as f64 + 1.0 / count as f64);
        let deviations =
            Deviations::new(table, &expectation, (&pair, size), true, effort, runtime)?;
        Ok(Self::tested(name, table, &expectation.masses, &deviations))
    }
}

impl Fitted {
    pub(super) fn deviations(
        &self,
        table: &Table,
        needs_terms: bool,
        effort: Effort,
        runtime: &Runtime,
    ) -> Result<Deviations> {
        let pair = |_, stream: &mut Stream| self.copula.draw(stream);
        Deviations::new(
            table,
            &self.expectation,
            (&pair, table.n as f64),
            needs_terms,
            effort,
            runtime,
        )
    }
}

/// Tests whether `x` and `y` have each of some copulas, or each family if there are no `candidates`. It takes the
/// options `n_resamples`, `rng` and `nan_policy`.
///
/// # Errors
/// For unordered categories, too few rows or values, a name that is no model, or work past the limits.
pub fn validate(
    [x, y]: [&Variable; 2],
    candidates: &[Candidate],
    options: &Options,
    runtime: &Runtime,
) -> Result<Validation> {
    check_options(options, &[])?;
    let draws = options.n_resamples;
    require(
        draws >= LEAST_DRAWS,
        "n_resamples",
        draws,
        &format!("at least {LEAST_DRAWS} for a copula"),
    )?;
    let sample = Sample::new(x, y, Ties::Average, options)?;
    let refusal = |reason: String| Error::Unusable {
        variable: format!("{} with {}", x.name(), y.name()),
        reason,
    };
    if sample.n() < LEAST_ROWS {
        return Err(refusal(format!(
            "a copula needs {LEAST_ROWS} complete rows, and there are {}",
            sample.n()
        )));
    } else if sample.distinct == [2, 2] {
        return Err(refusal(
            "each has only two values, which every family fits exactly".to_owned(),
        ));
    }
    let all = FAMILIES.map(|family| Candidate::Named(family.name.to_owned()));
    let candidates = if candidates.is_empty() {
        &all
    } else {
        candidates
    };
    let rises = sample.spearman() >= 0.0;
    let mut models: Vec<Model> = Vec::new();
    let mut simulated = Vec::new();
    for candidate in candidates {
        match candidate {
            Candidate::Named(name) => {
                let mut named = Model::named(name, rises)?;
                named.retain(|new| models.iter().all(|old| old.name() != new.name()));
                models.extend(named);
            }
            Candidate::Simulated(name, pairs) => simulated.push((name, pairs)),
        }
    }

    let table = Table::new(&sample);
    let effort = Effort {
        draws,
        rows: SAMPLE_ROWS,
        seed: options.rng,
    };
    effort.check(&table, models.len() + simulated.len())?;
    runtime.begin(
        "samples of the copulas",
        draws * (models.len() + simulated.len()),
    );
    let points = Points::new(&sample, &table);
    let fits = models
        .into_iter()
        .map(|model| Fit::of_model(model, &points, &table, effort, runtime));
    let mut fits = fits.collect::<Result<Vec<_>>>()?;
    fits.sort_few_by(|a, b| a.aic.total_cmp(&b.aic));
    let others = simulated
        .into_iter()
        .map(|(name, pairs)| Fit::of_simulated(name, pairs, &table, effort, runtime));
    let mut others = others.collect::<Result<Vec<_>>>()?;
    others.sort_few_by(|a, b| b.pvalue.total_cmp(&a.pvalue));
    let standing = others.partition_point(|fit| !fit.is_rejected());
    let first = if fits.iter().all(Fit::is_rejected) {
        standing
    } else {
        0
    };
    fits.splice(..0, others.drain(..first));
    fits.extend(others);
    Ok(Validation {
        n: sample.n(),
        n_omitted: sample.omitted,
        n_resamples: draws,
        fits,
        cautions: cautions::of_estimates(&sample, options.null),
    })
}
