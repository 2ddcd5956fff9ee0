//! A series → its surprises: what its own past does not predict, over the size that was expected.
//!
//! Permuting rows is right if the surprises of either series are exchangeable, so the fit of each
//! covers for that of the other. `docs/time-series.md` describes the steps.

mod calendar;
mod cleaning;
mod forecast;
mod history;
mod seasons;
mod terms;
mod timeline;
mod volatility;

use std::f64::consts::PI;

pub use calendar::{days_of_numbers, in_time_order, unevenness};
use forecast::Path;
use history::History;
use seasons::Season;
use statrs::distribution::{ContinuousCDF, Normal};
pub use timeline::{Time, Timeline};

use super::covariates::{FEW_VALUES, STEEP, cells, quantiles_within};
use crate::base::error::{Error, Result};
use crate::base::limits::Cost;
use crate::base::random::{Purpose, Stream, mix};
use crate::base::runtime::Runtime;
use crate::data::counts::Strata;
use crate::data::ranks::{Origin, Variable};
use crate::numeric::vectors::{add_multiple, centre, runs};

/// Fewer moments cannot show how a series depends on its past.
const LEAST_MOMENTS: usize = 12;
/// If two values are tied with this chance, as counts with a mean under 4 are, or two in a row with
/// the second, then errors would mostly show the forecast.
const OFTEN_TIED: [f64; 2] = [0.15, 0.25];
/// Such values are ranked among those with a like forecast, in cells of at least this many. What
/// two series' forecasts still share in a cell moves a test by at most the second number of standard
/// errors.
const LEAST_ALIKE: usize = 8;
const LEAK: f64 = 0.3;
/// With so many series at a date, their surprises are ranked within it, which removes shared shocks.
const LEAST_AT_A_DATE: usize = 5;
/// The most memory that a leading series gets back. More would make it lean on the other's fit alone.
const MOST_MEMORY: f64 = 0.7;
/// The cosines of a covariate's quantile that a forecast may use, and the categories of one.
const WAVES: usize = 4;
const CATEGORIES: usize = 24;

const NOTHING_NEW: &str = "nothing in it is new: it follows from its own past";

/// What the columns of one table share.
pub struct Series<'a> {
    pub timeline: Timeline,
    covariates: &'a [Variable],
    /// For each covariate, its numbers in each row and then some functions of them.
    functions: Vec<Vec<Vec<f64>>>,
    is_panel: bool,
    seed: u64,
}

/// One column, in the rows of the input.
pub struct News {
    /// Missing where the row has no past.
    pub surprises: Variable,
    memory: f64,
}

/// The numbers of a covariate and curves in them, or the indicators of its first categories.
fn functions(covariate: &Variable) -> Vec<Vec<f64>> {
    let numbers = covariate.numbers();
    let n = covariate.margin.n() as f64;
    if !covariate.is_ordered() || covariate.margin.distinct() <= FEW_VALUES {
        let codes = Vec::from_iter(covariate.codes());
        let indicator = |group: std::ops::Range<usize>| {
            Vec::from_iter(
                codes
                    .iter()
                    .map(|&code| f64::from(code as usize == group.start)),
            )
        };
        let indicators = covariate.margin.groups().take(CATEGORIES).map(indicator);
        return [numbers].into_iter().chain(indicators).collect();
    }
    let codes = Vec::from_iter(covariate.codes());
    let wave = |k: usize| {
        Vec::from_iter(
            codes
                .iter()
                .map(|&code| (k as f64 * PI * f64::from(code) / n).cos()),
        )
    };
    let mean = numbers.iter().filter(|value| !value.is_nan()).sum::<f64>() / n;
    let squares = numbers.iter().map(|value| (value - mean).powi(2)).collect();
    [numbers, squares]
        .into_iter()
        .chain((1..=WAVES).map(wave))
        .collect()
}

fn unusable(variable: &Variable, reason: impl ToString) -> Error {
    Error::Unusable {
        variable: variable.name().to_owned(),
        reason: reason.to_string(),
    }
}

impl<'a> Series<'a> {
    pub fn new(
        rows: usize,
        time: &Time,
        clusters: Option<&Variable>,
        covariates: &'a [Variable],
        seed: u64,
    ) -> Self {
        Self {
            timeline: Timeline::new(rows, time, clusters),
            covariates,
            functions: covariates.iter().map(functions).collect(),
            is_panel: clusters.is_some(),
            seed,
        }
    }

    /// Without any rows that are `filled` in.
    fn history(&self, variable: &Variable, filled: &[bool]) -> History {
        let gappy = self
            .covariates
            .iter()
            .chain([variable])
            .filter(|of| of.missing() > 0);
        let gappy = Vec::from_iter(gappy);
        History::new(&self.timeline, |row| {
            gappy.iter().all(|of| of.has(row)) && filled.get(row) != Some(&true)
        })
    }

    /// The steps of a covariate that wanders, since those are what surprises may share with it.
    pub fn steps_of(&self, covariate: &Variable) -> Result<Option<Variable>> {
        if !covariate.is_ordered() || covariate.margin.distinct() <= FEW_VALUES {
            return Ok(None);
        }
        let history = self.history(covariate, &[]);
        let values = history.of(&covariate.numbers());
        let steps = cleaning::steps(&values);
        let path = Path::new(values);
        if !path.wanders() || path.steps.iter().all(|&step| step == 0.0) {
            return Ok(None);
        }
        in_rows(
            "change",
            covariate,
            history.rows.iter().map(|rows| rows[0]).zip(steps),
        )
        .map(Some)
    }

    /// The surprises of each of the `columns`, or why it has none. A trait of a panel's clusters stands
    /// for itself.
    pub fn surprises(
        &self,
        columns: &[&Variable],
        runtime: &Runtime,
    ) -> Result<Vec<Result<Variable>>> {
        let each = Cost::nanos(200.0 * self.timeline.rows.len() as f64);
        let runtime = runtime.quiet();
        runtime.map(columns.len(), each, |k| {
            match self.news(columns[k], &runtime) {
                Err(error) if !error.is_about_the_rows() => Err(error),
                news => {
                    Ok(news
                        .map(|news| news.map_or_else(|| columns[k].clone(), |news| news.surprises)))
                }
            }
        })
    }

    /// `None` for a trait of a panel's clusters, which never changes.
    pub fn news(&self, variable: &Variable, runtime: &Runtime) -> Result<Option<News>> {
        let numbers = variable.numbers();
        let mut history = self.history(variable, &[]);
        let mut values = history.of(&numbers);
        if let Some(filled) = cleaning::interpolated(&values, &history, variable.rows()) {
            history = self.history(variable, &filled);
            values = history.of(&numbers);
            if history.len() < LEAST_MOMENTS {
                return Err(unusable(variable, NOTHING_NEW));
            }
        }
        if history.len() < LEAST_MOMENTS {
            let count = history.len();
            let reason = format!(
                "only {count} of its values follow another in time, and {LEAST_MOMENTS} are needed"
            );
            return Err(unusable(variable, reason));
        }
        let repeats = values[0]
            .iter()
            .zip(&values[1])
            .filter(|(now, before)| now == before)
            .count();
        if repeats == history.len() {
            let variable = variable.name().to_owned();
            return if self.is_panel {
                Ok(None)
            } else {
                Err(Error::Constant { variable })
            };
        }
        let is_tied = !variable.is_ordered()
            || variable.margin.chance_of_tie() > OFTEN_TIED[0]
            || repeats as f64 > OFTEN_TIED[1] * history.len() as f64;
        let mut wild = Vec::new();
        if !is_tied {
            cleaning::rescale(&mut values, &history);
            wild = cleaning::take_wild_steps(&mut values, &mut history);
        }
        let alike = self.alike(variable, &history, &values)?;
        if let Some(dates) = alike.as_ref().filter(|_| !is_tied) {
            cleaning::remove_shared_levels(&mut values, &history, dates);
        }
        let path = Path::new(values);
        let paths = |functions: &Vec<Vec<f64>>| {
            Vec::from_iter(functions.iter().map(|values| Path::new(history.of(values))))
        };
        let covariates = Vec::from_iter(self.functions.iter().map(paths));
        let seasons = Season::all(&history, self.timeline.step);
        let forecast = path.forecast(&history, &seasons, &covariates, runtime)?;
        let mut errors = path.target().to_vec();
        add_multiple(&mut errors, -1.0, forecast.as_deref().unwrap_or_default());
        let noise = (centre(&mut errors) / errors.len() as f64).sqrt();
        if noise < 1e-5 {
            return Err(unusable(variable, NOTHING_NEW));
        }
        let sizes = volatility::sizes(&errors, &history, &seasons, runtime)?;
        let size = |at: usize| noise * sizes.as_ref().map_or(1.0, |sizes| sizes[at]);
        (errors.iter_mut().enumerate()).for_each(|(at, error)| *error /= size(at));
        let is_plain = forecast.is_none() && sizes.is_none() && alike.is_none() && !path.wanders();
        if is_tied && is_plain {
            let mut surprises = variable.only_in(history.rows.iter().map(|rows| rows[0]));
            surprises.origin = Origin::Unforeseen;
            return Ok(Some(News {
                surprises,
                memory: 0.0,
            }));
        }
        let stream = || {
            Stream::new(
                self.seed,
                Purpose::Surprises,
                fingerprint(variable, &history),
            )
        };
        if is_tied {
            let scale = (STEEP * (errors.len() as f64).sqrt() / LEAK).sqrt();
            let centres = forecast.iter().flatten().map(|centre| centre / noise);
            let logs = sizes.iter().flatten().map(|size| size.ln());
            let coordinates = [Vec::from_iter(centres), Vec::from_iter(logs)]
                .map(|of| Vec::from_iter(of.iter().map(|value| (scale * value) as f32)));
            let coordinates = Vec::from_iter(
                coordinates
                    .iter()
                    .filter(|of| !of.is_empty())
                    .map(Vec::as_slice),
            );
            let groups = alike.unwrap_or_else(|| Strata::of(errors.len(), &[]));
            let cells = cells(&groups, &coordinates, [2 * LEAST_ALIKE - 1, usize::MAX]);
            errors = scores_within(path.target(), &cells, stream())?;
        } else if let Some(dates) = alike {
            errors = scores_within(&errors, &dates, stream())?;
        }
        let surprises = history
            .rows
            .iter()
            .map(|rows| rows[0])
            .zip(errors)
            .chain(wild);
        let mut surprises = in_rows("surprise", variable, surprises)?;
        surprises.origin = if variable.is_ordered() {
            Origin::Surprises
        } else {
            Origin::SurprisingCategories
        };
        let memory = if path.wanders() {
            0.0
        } else {
            path.memory.clamp(0.0, MOST_MEMORY)
        };
        Ok(Some(News { surprises, memory }))
    }

    /// The sets of moments within which surprises are ranked, if there are any: the dates of a panel,
    /// and the last category of a variable whose categories follow each other in a pattern.
    fn alike(
        &self,
        variable: &Variable,
        history: &History,
        [now, before]: &[Vec<f64>; 2],
    ) -> Result<Option<Strata>> {
        let mut labels = Vec::new();
        if self.is_panel {
            let dates = Variable::new("", history.ticks.iter().map(|ticks| ticks[0]))?;
            labels.extend(
                (LEAST_AT_A_DATE * dates.margin.distinct() <= history.len()).then_some(dates),
            );
            let is_shared = |dates: &Variable| {
                let same = |moments: &[u32]| {
                    moments
                        .iter()
                        .all(|&at| now[at as usize] == now[moments[0] as usize])
                };
                Strata::of(history.len(), &[dates]).iter().all(same)
            };
            if labels.first().is_some_and(is_shared) {
                let reason = "it is the same in all clusters at each date, and a panel allows for whatever they share; leave out time to test it";
                return Err(unusable(variable, reason));
            }
        }
        if !variable.is_ordered() && variable.margin.distinct() > 2 {
            // Staying in a category is the commonest pattern, and no order of the codes need show it.
            let chance = variable.margin.chance_of_tie();
            let n = now.len() as f64;
            let stays = now
                .iter()
                .zip(before)
                .filter(|(now, before)| now == before)
                .count() as f64;
            if (stays - n * chance).powi(2) > seasons::price(2) * n * chance * (1.0 - chance) {
                labels.push(Variable::new("", before)?);
            }
        }
        Ok((!labels.is_empty()).then(|| Strata::of(history.len(), &Vec::from_iter(&labels))))
    }

    /// The surprises with the series' short memory put back, so that one without trend, season or
    /// storms is much as it was. That is what may lead another series.
    pub fn leader(&self, news: &News) -> Result<Variable> {
        if news.memory == 0.0 {
            return Ok(news.surprises.clone());
        }
        let mut values = news.surprises.numbers();
        for rows in runs(&self.timeline.rows, &self.timeline.lengths) {
            let mut last = 0.0;
            for &row in rows {
                let value = &mut values[row as usize];
                *value += news.memory * last;
                last = if value.is_nan() {
                    news.memory * last
                } else {
                    *value
                };
            }
        }
        let mut leader = Variable::new(news.surprises.name(), &values)?;
        leader.origin = news.surprises.origin;
        Ok(leader)
    }
}

/// `what` there is in a variable, from its `values` in some rows.
fn in_rows(
    what: &str,
    of: &Variable,
    values: impl Iterator<Item = (u32, f64)>,
) -> Result<Variable> {
    let mut all = vec![f64::NAN; of.rows()];
    values.for_each(|(row, value)| all[row as usize] = value);
    Variable::with_values(&format!("{what} in {}", of.name()), all)
}

/// The normal score of each of the `values` within its stratum, with ties broken at random.
fn scores_within(values: &[f64], strata: &Strata, mut stream: Stream) -> Result<Vec<f64>> {
    let quantiles = quantiles_within(&Variable::new("", values)?, strata, &mut stream);
    Ok(quantiles
        .into_iter()
        .map(|u| Normal::standard().inverse_cdf(u))
        .collect())
}

/// It gives each series random numbers of its own, whatever the order of the rows.
fn fingerprint(variable: &Variable, history: &History) -> u64 {
    let codes = Vec::from_iter(variable.codes());
    (history.rows.iter()).fold(0, |state, rows| mix(state, codes[rows[0] as usize].into()))
}

pub struct SeriesBytes {
    pub shared: f64,
    pub per_column: f64,
}
impl Series<'_> {
    pub fn bytes(_: usize, _: &[Variable]) -> SeriesBytes {
        SeriesBytes {
            shared: 0.0,
            per_column: 0.0,
        }
    }
}
