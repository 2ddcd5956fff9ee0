//! The moments among which a surprise is ranked, where errors are not alike at all moments.
//!
//! A panel's series share shocks, so they are compared only at the same date. A value of a tied series is
//! compared with those that had a like forecast.

use statrs::distribution::{ContinuousCDF, Normal};

use super::history::{History, Values};
use super::seasons;
use crate::base::error::Result;
use crate::base::random::Stream;
use crate::data::counts::Strata;
use crate::data::ranks::Variable;
use crate::design::covariates::{CellSizes, STEEP, cells, quantiles_within};

/// With so many series at a date, their surprises are ranked within it, which removes shared shocks.
const LEAST_AT_A_DATE: usize = 5;
/// A cell of like forecasts is halved only if each half can have this many moments.
const LEAST_ALIKE: usize = 8;
/// What two series' forecasts still share in such cells moves a test by at most this many standard errors.
const LEAK: f64 = 0.3;

/// The date of each moment of a panel, if enough of its series have each.
pub fn shared_dates(history: &History) -> Result<Option<Variable>> {
    let dates = Variable::new("", history.ticks.iter().map(|ticks| ticks.now))?;
    Ok((LEAST_AT_A_DATE * dates.margin.distinct() <= history.len()).then_some(dates))
}

/// Whether moments with the same one of the `labels` always have the same one of the `values`.
pub fn is_constant_within(values: &[f64], labels: &Variable) -> bool {
    let is_constant = |moments: &[u32]| {
        let first = values[moments[0] as usize];
        moments.iter().all(|&at| values[at as usize] == first)
    };
    Strata::of(values.len(), &[labels]).iter().all(is_constant)
}

/// The category before each moment, if a `variable` stays in its category clearly more or less often than
/// chance would have it. That is the commonest pattern, and no order of the codes need show it.
pub fn last_category(variable: &Variable, values: &Values) -> Result<Option<Variable>> {
    if variable.is_ordered() || variable.margin.distinct() <= 2 {
        return Ok(None);
    }
    let chance = variable.margin.chance_of_tie();
    let n = values.now.len() as f64;
    let excess = values.repeats() as f64 - n * chance;
    let is_clear = excess.powi(2) > seasons::penalty(2) * n * chance * (1.0 - chance);
    is_clear
        .then(|| Variable::new("", &values.before))
        .transpose()
}

/// Divides the `groups` of moments into cells that are alike in their `forecast`, in units of the `noise`,
/// and in the logarithm of their `volatility`.
pub fn with_like_forecasts(
    groups: &Strata,
    forecast: Option<&[f64]>,
    noise: f64,
    volatility: Option<&[f64]>,
) -> Strata {
    // A variance v within cells moves a test by up to v·√n standard errors. This scale makes a cell steep,
    // and so halved, just where that passes the leak.
    let scale = (STEEP * (groups.rows.len() as f64).sqrt() / LEAK).sqrt();
    let mut coordinates: Vec<Vec<f32>> = Vec::new();
    if let Some(forecast) = forecast {
        coordinates.push(
            forecast
                .iter()
                .map(|of| (scale * (of / noise)) as f32)
                .collect(),
        );
    }
    if let Some(volatility) = volatility {
        coordinates.push(
            volatility
                .iter()
                .map(|of| (scale * of.ln()) as f32)
                .collect(),
        );
    }
    let sizes = CellSizes {
        whole: 2 * LEAST_ALIKE - 1,
        most: usize::MAX,
    };
    cells(
        groups,
        &Vec::from_iter(coordinates.iter().map(Vec::as_slice)),
        sizes,
    )
}

/// The normal score of each of the `values` within its stratum, with ties broken at random.
pub fn scores_within(values: &[f64], strata: &Strata, mut stream: Stream) -> Result<Vec<f64>> {
    let quantiles = quantiles_within(&Variable::new("", values)?, strata, &mut stream);
    let score = |quantile| Normal::standard().inverse_cdf(quantile);
    Ok(quantiles.into_iter().map(score).collect())
}
