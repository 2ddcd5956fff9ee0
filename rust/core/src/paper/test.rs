//! The test of one pair of variables, and the null distribution of its statistic.
//!
//! The hypothesis is that of section 4, C(u, v) = uv. The [`Recipe`] says what to compute, and the
//! engine draws from the null and judges the sample. Without ties every pairing of the ranks is as
//! likely as any other, which is the null that appendix C.1 simulates.

use serde::{Serialize, Serializer};

use super::recipe::Recipe;
use crate::base::error::{Error, Result, require, require_level};
use crate::base::limits::MAX_ROWS;
use crate::base::options::{Alternative, GridSize, Method, Null, Options, Ties};
use crate::base::runtime::Runtime;
use crate::data::ranks::{MIN_PAIRS, Sample, Variable, unless_propagated};
use crate::design::cautions::{self, order_caution};
use crate::engine::null::{NullKind, Simulation};
use crate::engine::pvalue::{Judge, NullTable, PValueKind};

/// Above this much work, the progress bar points to [`crate::association`].
const SLOW_NANOS: f64 = 3e9;

/// One of the statistics that a blended method is made of.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Ingredient {
    /// What it is called.
    #[serde(skip)]
    pub name: &'static str,
    /// Its value.
    pub statistic: f64,
    /// Its p-value, had it been the only one.
    pub pvalue: f64,
}

/// The outcome of [`independence_test`].
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct TestResult {
    /// Large under dependence; for `minp` and `omnibus`, a blend of p-values and so small.
    pub statistic: f64,
    /// The chance, under independence, of a statistic at least as extreme.
    pub pvalue: f64,
    /// The method that ran, never `Auto`.
    pub method: Method,
    /// The number of complete pairs.
    pub n: usize,
    /// The direction that was tested.
    pub alternative: Alternative,
    /// How the p-value was obtained.
    pub pvalue_kind: PValueKind,
    /// The null distribution that it comes from.
    pub null: NullKind,
    /// The number of null draws, or of pairings if all were listed.
    pub n_resamples: usize,
    /// The grid, if the method uses one.
    pub grid: Option<GridSize>,
    /// The rule for ties.
    pub ties: Ties,
    /// The name of x.
    pub x_name: String,
    /// The name of y.
    pub y_name: String,
    /// The number of distinct values of x.
    pub x_distinct: usize,
    /// The number of distinct values of y.
    pub y_distinct: usize,
    /// The number of rows dropped for a missing value.
    pub n_omitted: usize,
    /// The parts of a blended method; empty for the others.
    #[serde(serialize_with = "by_name")]
    pub ingredients: Vec<Ingredient>,
    /// The ingredient with the most evidence of dependence.
    pub strongest_ingredient: Option<&'static str>,
    /// Signs that the rows are not what the null takes them to be.
    #[serde(skip)]
    pub cautions: Vec<String>,
}

/// Writes the ingredients as a map from each one's name.
fn by_name<S: Serializer>(ingredients: &[Ingredient], to: S) -> Result<S::Ok, S::Error> {
    to.collect_map(
        ingredients
            .iter()
            .map(|ingredient| (ingredient.name, ingredient)),
    )
}

impl TestResult {
    /// The result before anything is computed, which is also that of propagating a missing value.
    pub(super) fn blank(
        x: &Variable,
        y: &Variable,
        recipe: &Recipe,
        ties: Ties,
        options: &Options,
    ) -> Self {
        let grid = GridSize::of(recipe.n, recipe.lines);
        Self {
            statistic: f64::NAN,
            pvalue: f64::NAN,
            method: recipe.method,
            n: recipe.n,
            alternative: options.alternative,
            pvalue_kind: PValueKind::default(),
            null: NullKind::default(),
            n_resamples: 0,
            grid: recipe.uses_grid().then_some(grid),
            ties,
            x_name: x.name().to_owned(),
            y_name: y.name().to_owned(),
            x_distinct: x.margin.distinct(),
            y_distinct: y.margin.distinct(),
            n_omitted: x.rows() - recipe.n,
            ingredients: Vec::new(),
            strongest_ingredient: None,
            cautions: Vec::new(),
        }
    }
}

/// Tests whether `x` and `y` are independent.
///
/// # Errors
/// Unequal lengths, fewer than 4 pairs, a missing value under [`crate::NanPolicy::Raise`], a
/// constant variable, an option that is out of range or unused, or work past the limits.
pub fn independence_test(
    x: &Variable,
    y: &Variable,
    options: &Options,
    runtime: &Runtime,
) -> Result<TestResult> {
    let result = test_alone(x, y, options, runtime)?;
    let mut cautions = cautions::of_rows(&[x, y], options.null);
    cautions.extend(order_caution([x, y], options.null, result.pvalue));
    Ok(TestResult { cautions, ..result })
}

/// [`independence_test`] without its cautions.
pub(super) fn test_alone(
    x: &Variable,
    y: &Variable,
    options: &Options,
    runtime: &Runtime,
) -> Result<TestResult> {
    let ties = Recipe::check(options)?;
    let sample = Sample::new(x, y, ties, options);
    let Some(sample) = unless_propagated(sample, options.nan_policy)? else {
        let recipe = Recipe::new(options, x.rows())?;
        return Ok(TestResult::blank(x, y, &recipe, ties, options));
    };
    let recipe = &Recipe::new(options, sample.n())?;
    let simulation = Simulation::for_sample(recipe, &sample, options)?;
    simulation.check_affordable(simulation.draws_for(options.n_resamples))?;
    let observed = simulation.statistic.measurer(runtime)(&sample)?;
    let all_draws = simulation.cost_of_draw().repeated(options.n_resamples);
    let runtime = &runtime.with_advice(all_draws.nanos > SLOW_NANOS);
    let (verdict, table) = Judge::for_tests(options, 1).judge(&simulation, &observed, runtime)?;
    let mut ingredients = Vec::new();
    let mut strongest_ingredient = None;
    if let Some(table) = table.filter(|_| recipe.blend.is_some()) {
        ingredients = judge_ingredients(recipe, &observed, &table);
        strongest_ingredient = Some(strongest(&ingredients, &table));
    }
    Ok(TestResult {
        statistic: verdict.statistic,
        pvalue: verdict.pvalue.value,
        pvalue_kind: verdict.pvalue.kind,
        null: simulation.kind(),
        n_resamples: simulation.draws_for(options.n_resamples),
        x_distinct: sample.distinct[0],
        y_distinct: sample.distinct[1],
        strongest_ingredient,
        ingredients,
        ..TestResult::blank(x, y, recipe, ties, options)
    })
}

/// Each ingredient of a blend, with the p-value that its `observed` value has alone.
fn judge_ingredients(recipe: &Recipe, observed: &[f64], table: &NullTable) -> Vec<Ingredient> {
    let mut ingredients = Vec::new();
    for (k, &statistic) in observed.iter().enumerate() {
        ingredients.push(Ingredient {
            name: recipe.ingredients[k].name(),
            statistic,
            pvalue: table.ingredient_pvalue(k, statistic),
        });
    }
    ingredients
}

/// The name of the ingredient with the smallest p-value. Several often have the least that the
/// draws can give, and then it is the one that lies furthest out among its own.
fn strongest(ingredients: &[Ingredient], table: &NullTable) -> &'static str {
    let weakness = |k: usize| {
        let Ingredient {
            statistic, pvalue, ..
        } = ingredients[k];
        (pvalue, -table.outlyingness(k, statistic))
    };
    let mut best = 0;
    for k in 1..ingredients.len() {
        if weakness(k) < weakness(best) {
            best = k;
        }
    }
    ingredients[best].name
}

/// The outcome of [`null_distribution`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct NullDistribution {
    /// The statistic of each draw.
    pub values: Vec<f64>,
    /// The method that ran, never `Auto`.
    pub method: Method,
    /// Whether `values` lists all n! pairings.
    pub enumerated: bool,
    /// Whether small values speak for dependence, as for `minp` and `omnibus`.
    pub rejects_below: bool,
    /// What the cache files the table under.
    pub key: String,
}

impl NullDistribution {
    /// The value that a statistic must be strictly beyond for p ≤ `alpha`. No statistic can be if
    /// there are too few draws for so small a p-value. For `minp` and `omnibus` it is approximate,
    /// and needs thousands of draws.
    pub fn critical_value(&self, alpha: f64) -> Result<f64> {
        Self::critical_value_of(&self.values, self.enumerated, self.rejects_below, alpha)
    }

    /// [`Self::critical_value`] for a distribution that is held elsewhere.
    pub fn critical_value_of(
        values: &[f64],
        enumerated: bool,
        rejects_below: bool,
        alpha: f64,
    ) -> Result<f64> {
        require_level(alpha)?;
        require(!values.is_empty(), "values", "empty", "at least one draw")?;
        Ok(NullTable::critical_value(
            values,
            enumerated,
            rejects_below,
            alpha,
        ))
    }
}

/// The distribution of a method's statistic on `n` independent pairs without ties.
///
/// # Errors
/// `n` below 4, an option that is out of range or unused, or work past the limits.
pub fn null_distribution(
    n: usize,
    options: &Options,
    runtime: &Runtime,
) -> Result<NullDistribution> {
    Recipe::check(options)?;
    if options.null == Null::Shift {
        return Err(Error::invalid(
            "null",
            options.null,
            "permutation when there are no data",
        ));
    }
    let expected = format!("from {MIN_PAIRS} to the limit of {MAX_ROWS}");
    require((MIN_PAIRS..=MAX_ROWS).contains(&n), "n", n, &expected)?;
    let simulation = Simulation::untied(options, n)?;
    let table = NullTable::obtain(&simulation, options.n_resamples, runtime)?;
    Ok(NullDistribution {
        values: table.statistics(),
        method: Recipe::new(options, n)?.method,
        enumerated: table.is_exhaustive(),
        rejects_below: table.rejects_below(),
        key: simulation.key(options.n_resamples).unwrap_or_default(),
    })
}
