//! The steps from a column of a table to its surprises.
//!
//! The column's values are paired with those before them and cleaned. A forecast of each is fitted, and
//! then the volatility of its errors. A surprise is an error over its volatility, unless the series is
//! tied or shares shocks with others; then it is a normal score among its peers.

use super::history::{History, Values};
use super::memory::SeriesBytes;
use super::path::Path;
use super::regressors::Regressor;
use super::seasons::Season;
use super::timeline::{Time, Timeline};
use super::{cleaning, forecast, peers, volatility};
use crate::base::error::{Error, Result};
use crate::base::limits::Cost;
use crate::base::random::{Purpose, Stream, mix};
use crate::base::runtime::Runtime;
use crate::data::counts::Strata;
use crate::data::ranks::{Origin, Variable};
use crate::design::covariates::is_label;
use crate::numeric::vectors::{add_multiple, centre, runs};

/// Fewer moments cannot show how a series depends on its past.
const LEAST_MOMENTS: usize = 12;
/// If two values are tied with this chance, as counts with a mean under 4 are, then errors would mostly
/// show the forecast.
const OFTEN_TIED: f64 = 0.15;
/// The same holds if this share of the values repeat the one before.
const OFTEN_REPEATED: f64 = 0.25;
/// Errors of less than this many usual steps are only rounding.
const LEAST_NOISE: f64 = 1e-5;
/// The most autocorrelation that a leading series gets back. More would make it lean on the other's fit
/// alone.
const MOST_AUTOCORRELATION: f64 = 0.7;
/// About the time that one row of a column takes.
const NANOS_PER_ROW: f64 = 200.0;

const PREDICTABLE: &str = "nothing in it is new: it follows from its own past";
const SHARED_BY_ALL: &str = "it is the same in all clusters at each date, and a panel allows for whatever they share; leave out time to test it";

/// What the columns of one table share.
pub struct Series<'a> {
    pub timeline: Timeline,
    covariates: &'a [Variable],
    /// One for each covariate.
    regressors: Vec<Regressor>,
    is_panel: bool,
    seed: u64,
}

/// The surprises of one column, in the rows of the input.
pub struct ColumnSurprises {
    /// Missing where the row has no past.
    pub surprises: Variable,
    /// The share of its last value that the series keeps, or 0 if it wanders.
    autocorrelation: f64,
}

/// A series that is ready to be forecast.
struct Cleaned {
    history: History,
    path: Path,
    /// Whether it has too few values for errors.
    is_tied: bool,
    /// The strata of moments within which its surprises are ranked, if there are any.
    peers: Option<Strata>,
    /// The row and size of each outlier. It is kept out of the fit, and is a surprise as it is.
    outliers: Vec<(u32, f64)>,
}

/// What the past says of each moment of a series.
struct Fitted {
    /// `None` if nothing predicts the series.
    forecast: Option<Vec<f64>>,
    /// The standard deviation of all its errors.
    noise: f64,
    /// The expected size of each, as a factor on that; `None` if it is always the same.
    volatility: Option<Vec<f64>>,
    /// Each error over its expected size.
    errors: Vec<f64>,
}

fn unusable(variable: &Variable, reason: impl ToString) -> Error {
    Error::Unusable {
        variable: variable.name().to_owned(),
        reason: reason.to_string(),
    }
}

/// A variable named for `what` it shows `of` another, which has these `values` in some rows.
fn in_rows(
    what: &str,
    of: &Variable,
    values: impl Iterator<Item = (u32, f64)>,
) -> Result<Variable> {
    let mut all = vec![f64::NAN; of.rows()];
    values.for_each(|(row, value)| all[row as usize] = value);
    Variable::with_values(&format!("{what} in {}", of.name()), all)
}

impl<'a> Series<'a> {
    /// For a table of so many `rows`. With `clusters` it is a panel, which has a series in each.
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
            regressors: covariates.iter().map(Regressor::new).collect(),
            is_panel: clusters.is_some(),
            seed,
        }
    }

    /// The working memory that the surprises in so many `rows` need.
    pub fn bytes(rows: usize, covariates: &[Variable]) -> SeriesBytes {
        SeriesBytes::new(rows, covariates)
    }

    /// The surprises of each of the `columns`, or why it has none. A trait of a panel's clusters stands
    /// for itself.
    pub fn surprises(
        &self,
        columns: &[&Variable],
        runtime: &Runtime,
    ) -> Result<Vec<Result<Variable>>> {
        let rows = columns.first().map_or(0, |first| first.rows());
        let each = Cost {
            nanos: NANOS_PER_ROW * self.timeline.rows.len() as f64,
            bytes: Self::bytes(rows, self.covariates).per_thread(rows, columns.len()),
        };
        let runtime = runtime.quiet();
        runtime.map(columns.len(), each, |k| {
            match self.of_column(columns[k], &runtime) {
                Ok(Some(found)) => Ok(Ok(found.surprises)),
                Ok(None) => Ok(Ok(columns[k].clone())),
                Err(error) if error.is_about_the_rows() => Ok(Err(error)),
                Err(error) => Err(error),
            }
        })
    }

    /// The surprises of one `variable`; `None` for a trait of a panel's clusters, which never changes.
    pub fn of_column(
        &self,
        variable: &Variable,
        runtime: &Runtime,
    ) -> Result<Option<ColumnSurprises>> {
        let (history, values) = self.observed(variable)?;
        if values.repeats() == history.len() {
            if self.is_panel {
                return Ok(None);
            }
            let variable = variable.name().to_owned();
            return Err(Error::Constant { variable });
        }
        let series = self.cleaned(variable, history, values)?;
        let fitted = self.fit(variable, &series, runtime)?;

        // A tied series that nothing predicts is its own surprise, and keeps its ties.
        let is_unforeseen = fitted.forecast.is_none()
            && fitted.volatility.is_none()
            && series.peers.is_none()
            && !series.path.wanders();
        if series.is_tied && is_unforeseen {
            let mut surprises = variable.only_in(series.history.present_rows());
            surprises.origin = Origin::Unforeseen;
            return Ok(Some(ColumnSurprises {
                surprises,
                autocorrelation: 0.0,
            }));
        }

        let scores = self.scores(variable, &series, fitted)?;
        let scores = series.history.present_rows().zip(scores);
        let mut surprises = in_rows("surprise", variable, scores.chain(series.outliers))?;
        surprises.origin = if variable.is_ordered() {
            Origin::Surprises
        } else {
            Origin::SurprisingCategories
        };
        let autocorrelation = if series.path.wanders() {
            0.0
        } else {
            series.path.autocorrelation.clamp(0.0, MOST_AUTOCORRELATION)
        };
        Ok(Some(ColumnSurprises {
            surprises,
            autocorrelation,
        }))
    }

    /// The moments at which a `variable` and all the covariates have values, less any rows that were
    /// `filled` in.
    fn history(&self, variable: &Variable, filled: &[bool]) -> History {
        let all = self.covariates.iter().chain([variable]);
        let gappy = Vec::from_iter(all.filter(|of| of.missing() > 0));
        History::new(&self.timeline, |row| {
            gappy.iter().all(|of| of.has(row)) && filled.get(row) != Some(&true)
        })
    }

    /// The moments at which a `variable` was observed and not interpolated, and its values there.
    fn observed(&self, variable: &Variable) -> Result<(History, Values)> {
        let numbers = variable.numbers();
        let mut history = self.history(variable, &[]);
        let mut values = history.values(|row| numbers[row]);
        if let Some(filled) = cleaning::interpolated(&values, &history, variable.rows()) {
            history = self.history(variable, &filled);
            values = history.values(|row| numbers[row]);
            if history.len() < LEAST_MOMENTS {
                return Err(unusable(variable, PREDICTABLE));
            }
        }
        let count = history.len();
        if count < LEAST_MOMENTS {
            let reason = format!(
                "only {count} of its values follow another in time, and {LEAST_MOMENTS} are needed"
            );
            return Err(unusable(variable, reason));
        }
        Ok((history, values))
    }

    /// Finds a series' peers. Unless it is tied, it gets the scale that suits it, and loses its outliers and
    /// the level that it shares with its peers.
    fn cleaned(
        &self,
        variable: &Variable,
        mut history: History,
        mut values: Values,
    ) -> Result<Cleaned> {
        let is_tied = !variable.is_ordered()
            || variable.margin.chance_of_tie() > OFTEN_TIED
            || values.repeats() as f64 > OFTEN_REPEATED * history.len() as f64;
        let mut outliers = Vec::new();
        if !is_tied {
            cleaning::take_logs_if_better(&mut values, &history);
            outliers = cleaning::take_outliers(&mut values, &mut history);
        }
        let peers = self.peers(variable, &history, &values)?;
        if !is_tied && let Some(dates) = &peers {
            cleaning::remove_shared_levels(&mut values, &history, dates);
        }
        Ok(Cleaned {
            path: Path::new(values),
            history,
            is_tied,
            peers,
            outliers,
        })
    }

    /// The strata of moments within which surprises are ranked, if there are any: the dates of a panel,
    /// and the last category of a variable whose categories follow each other in a pattern.
    fn peers(
        &self,
        variable: &Variable,
        history: &History,
        values: &Values,
    ) -> Result<Option<Strata>> {
        let mut labels = Vec::new();
        if self.is_panel
            && let Some(dates) = peers::shared_dates(history)?
        {
            if peers::is_constant_within(&values.now, &dates) {
                return Err(unusable(variable, SHARED_BY_ALL));
            }
            labels.push(dates);
        }
        labels.extend(peers::last_category(variable, values)?);
        Ok((!labels.is_empty()).then(|| Strata::of(history.len(), &Vec::from_iter(&labels))))
    }

    /// Forecasts a `series`, and then the size of its errors.
    fn fit(&self, variable: &Variable, series: &Cleaned, runtime: &Runtime) -> Result<Fitted> {
        let Cleaned { history, path, .. } = series;
        let seasons = Season::all(history, self.timeline.step);
        let forecast = forecast::fit(path, history, &seasons, &self.regressors, runtime)?;
        let mut errors = path.target().to_vec();
        if let Some(forecast) = &forecast {
            add_multiple(&mut errors, -1.0, forecast);
        }
        let sum_of_squares = centre(&mut errors);
        let noise = (sum_of_squares / errors.len() as f64).sqrt();
        if noise < LEAST_NOISE {
            return Err(unusable(variable, PREDICTABLE));
        }
        let volatility = volatility::fit(&errors, series.is_tied, history, &seasons, runtime)?;
        for (at, error) in errors.iter_mut().enumerate() {
            *error /= noise * volatility.as_ref().map_or(1.0, |factors| factors[at]);
        }
        Ok(Fitted {
            forecast,
            noise,
            volatility,
            errors,
        })
    }

    /// The surprise at each moment of a `series`.
    fn scores(&self, variable: &Variable, series: &Cleaned, fitted: Fitted) -> Result<Vec<f64>> {
        if series.is_tied {
            let cells = peers::with_like_forecasts(
                series
                    .peers
                    .as_ref()
                    .unwrap_or(&Strata::of(series.history.len(), &[])),
                fitted.forecast.as_deref(),
                fitted.noise,
                fitted.volatility.as_deref(),
            );
            let stream = self.stream(variable, &series.history);
            peers::scores_within(series.path.target(), &cells, stream)
        } else if let Some(strata) = &series.peers {
            let stream = self.stream(variable, &series.history);
            peers::scores_within(&fitted.errors, strata, stream)
        } else {
            Ok(fitted.errors)
        }
    }

    /// Random numbers of a series' own, whatever the order of the rows.
    fn stream(&self, variable: &Variable, history: &History) -> Stream {
        let codes = Vec::from_iter(variable.codes());
        let in_order = history
            .present_rows()
            .map(|row| u64::from(codes[row as usize]));
        Stream::new(self.seed, Purpose::Surprises, in_order.fold(0, mix))
    }

    /// The steps of a covariate that wanders, since those are what surprises may share with it.
    pub fn steps_of(&self, covariate: &Variable) -> Result<Option<Variable>> {
        if is_label(covariate) {
            return Ok(None);
        }
        let history = self.history(covariate, &[]);
        let numbers = covariate.numbers();
        let values = history.values(|row| numbers[row]);
        let steps = values.steps();
        let path = Path::new(values);
        if !path.wanders() || path.steps.iter().all(|&step| step == 0.0) {
            return Ok(None);
        }
        in_rows("change", covariate, history.present_rows().zip(steps)).map(Some)
    }

    /// The surprises with the series' autocorrelation put back, so that one without trend, season or
    /// changing volatility is much as it was. That is what may lead another series.
    pub fn leader(&self, found: &ColumnSurprises) -> Result<Variable> {
        if found.autocorrelation == 0.0 {
            return Ok(found.surprises.clone());
        }
        let mut values = found.surprises.numbers();
        for rows in runs(&self.timeline.rows, &self.timeline.lengths) {
            let mut last = 0.0;
            for &row in rows {
                // What is carried over keeps fading through a gap.
                last *= found.autocorrelation;
                let value = &mut values[row as usize];
                if !value.is_nan() {
                    *value += last;
                    last = *value;
                }
            }
        }
        let mut leader = Variable::new(found.surprises.name(), &values)?;
        leader.origin = found.surprises.origin;
        Ok(leader)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::testing::{correlation, normals, one_thread};

    const ROWS: usize = 1200;

    /// The series that keeps a `share` of its last value, and gains the `shocks`.
    fn autoregressive(share: f64, shocks: impl Iterator<Item = f64>) -> Vec<f64> {
        let mut last = 0.0;
        let next = |shock| {
            last = share * last + shock;
            last
        };
        shocks.map(next).collect()
    }

    fn variable(values: &[f64]) -> Variable {
        Variable::with_values("", values.to_vec()).unwrap()
    }

    fn agreement(found: &Variable, expected: &[f64]) -> f64 {
        correlation(&found.numbers()[1..], &expected[1..])
    }

    #[test]
    fn the_shocks_are_recovered_beneath_a_walk_a_season_and_a_late_covariate() {
        let [shocks, idle, driver] = [0, 1, 2].map(|seed| normals(ROWS, seed));
        let step = |t: usize| shocks[t] + (t % 12) as f64 - 5.5 + 2.0 * driver[t.saturating_sub(3)];
        let walk = variable(&autoregressive(1.0, (0..ROWS).map(step)));
        let covariates = [variable(&idle), variable(&driver)];
        let series = Series::new(ROWS, &Time::Rows, None, &covariates, 0);
        let found = series.of_column(&walk, &one_thread()).unwrap().unwrap();
        assert!(agreement(&found.surprises, &shocks) > 0.95);
    }

    #[test]
    fn the_leader_of_a_plain_autoregression_is_the_series_itself() {
        let shocks = normals(ROWS, 0);
        let values = autoregressive(0.6, shocks.iter().copied());
        let series = Series::new(ROWS, &Time::Rows, None, &[], 0);
        let found = series
            .of_column(&variable(&values), &one_thread())
            .unwrap()
            .unwrap();
        assert!(agreement(&found.surprises, &shocks) > 0.98);
        assert!(agreement(&series.leader(&found).unwrap(), &values) > 0.98);
    }
}
