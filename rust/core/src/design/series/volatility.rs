//! The volatility of a series: the size that each error of its forecast is expected to have.
//!
//! It is a product of factors, each fitted to the absolute errors over the factors before it: one for the
//! gap since the last value, waves and levels for the seasons, and an exponentially weighted mean of the
//! latest sizes, much as in Zakoïan's threshold GARCH model. The calendar comes first, since that mean would follow its
//! slow cycles late.

use super::history::{GAP_CLASSES, History};
use super::seasons::{Levels, Season};
use super::terms::Terms;
use crate::base::error::Result;
use crate::base::runtime::Runtime;
use crate::numeric::vectors::{centre, sum};

/// The moments over which the weights of past sizes may fade.
const WIDTHS: [f64; 3] = [3.0, 10.0, 30.0];
/// The shares that the overall mean size may have beside the recent one.
const STEADY_SHARES: [f64; 2] = [0.05, 0.4];
/// A series begins with the mean of its first sizes, over this many widths.
const STARTING_WIDTHS: u32 = 3;
/// The log likelihood that a changing size must gain: Akaike's penalty for one parameter.
const PENALTY: f64 = 1.0;
/// Falls may count more than rises by one of these shares, as they do for shares of stock, or less. That must gain so much
/// more, which chance seldom gives any of them.
const LEVERAGES: [f64; 4] = [0.5, 1.0, -0.5, -1.0];
const LEVERAGE_PENALTY: f64 = 4.0;
/// In a season's mean, a size counts as at most this many times what was expected, so that one
/// accident does not make a season.
const LARGEST_RATIO: f64 = 6.0;
/// No factor is below this.
const LEAST_FACTOR: f64 = 0.05;
/// Waves overshoot where a calm is long and flat, so they are held above this.
const LEAST_WAVE: f64 = 0.3;
/// So many means are multiplied before a logarithm is taken. That is quicker, and cannot overflow.
const MEANS_PER_LOG: usize = 32;

/// The mean of the first `sizes` of the series that begins these lists, with weights that are `fading`.
fn starting_mean(sizes: &[f64], ages: &[u32], count: u32, fading: f64) -> f64 {
    let mut sum = 0.0;
    let mut total = 0.0;
    let mut weight = 1.0;
    for ((size, &age), place) in sizes.iter().zip(ages).zip(0..count) {
        if age != place {
            break;
        }
        sum += weight * size;
        total += weight;
        weight *= fading;
    }
    sum / total
}

/// The exponentially weighted mean of the `sizes` before each moment.
fn recent(sizes: &[f64], ages: &[u32], width: f64) -> Vec<f64> {
    let fading = (-1.0 / width).exp();
    let count = STARTING_WIDTHS * width as u32;
    let mut mean = 0.0;
    let before = |at: usize| {
        if ages[at] == 0 {
            mean = starting_mean(&sizes[at..], &ages[at..], count, fading);
        }
        let next = fading * mean + (1.0 - fading) * sizes[at];
        std::mem::replace(&mut mean, next)
    };
    (0..sizes.len()).map(before).collect()
}

/// The expected size, if the overall mean of 1 has a `steady` share beside the `recent` one.
fn blend(steady: f64, recent: f64) -> f64 {
    steady + (1.0 - steady) * recent
}

/// Minus the log likelihood of exponential `sizes` whose means are blends: Σ ln mean + size/mean.
fn loss(sizes: &[f64], recent: &[f64], steady: f64) -> f64 {
    let of_part = |(sizes, recent): (&[f64], &[f64])| {
        let mut product = 1.0f64;
        let mut total = 0.0;
        for (size, &recent) in sizes.iter().zip(recent) {
            let mean = blend(steady, recent);
            product *= mean;
            total += size / mean;
        }
        product.ln() + total
    };
    let parts = sizes
        .chunks(MEANS_PER_LOG)
        .zip(recent.chunks(MEANS_PER_LOG));
    parts.map(of_part).sum()
}

/// The `ages` of a stretch, if the series that is under way at its start began there.
fn restarted(ages: &[u32]) -> Vec<u32> {
    let mut restarted = ages.to_vec();
    for (place, age) in (0..).zip(&mut restarted) {
        if *age != ages[0] + place {
            break;
        }
        *age = place;
    }
    restarted
}

/// How the expected size follows the sizes before it.
#[derive(Clone, Copy)]
struct Clustering {
    width: f64,
    steady: f64,
    loss: f64,
}

impl Clustering {
    /// The likeliest for some `sizes`, if it is the recent mean of their `impacts` that counts.
    fn best(sizes: &[f64], impacts: &[f64], history: &History) -> Self {
        let stretches = history.stretches();
        let of_width = |&width: &f64| {
            let mut tried = STEADY_SHARES.map(|steady| Self {
                width,
                steady,
                loss: 0.0,
            });
            for moments in &stretches {
                let ages = restarted(&history.ages[moments.clone()]);
                let recent = recent(&impacts[moments.clone()], &ages, width);
                tried
                    .iter_mut()
                    .for_each(|of| of.loss += loss(&sizes[moments.clone()], &recent, of.steady));
            }
            tried
        };
        let tried = WIDTHS.iter().flat_map(of_width);
        tried
            .min_by(|a, b| a.loss.total_cmp(&b.loss))
            .expect("there are widths to try")
    }
}

/// The `sizes` of some `errors`, with falls counted more by a share of `leverage` and rises less. Their mean stays.
fn impacts(sizes: &[f64], errors: &[f64], leverage: f64) -> Vec<f64> {
    let impact = |(size, error): (&f64, &f64)| size * (1.0 - leverage * error.signum());
    let impacts = Vec::from_iter(sizes.iter().zip(errors).map(impact));
    let scale = sum(sizes) / sum(&impacts).max(f64::MIN_POSITIVE);
    impacts.into_iter().map(|impact| scale * impact).collect()
}

/// The size that the `sizes` of the `errors` before each moment foretell, if that is likelier than one for all. Only
/// the past speaks for a moment, so that a rise in volatility cannot seem to lead its cause.
fn clustering(
    sizes: &[f64],
    errors: &[f64],
    leverages: &[f64],
    history: &History,
) -> Option<Vec<f64>> {
    // With a mean of 1 everywhere, the loss is the sum of the sizes.
    let constant: f64 = history
        .stretches()
        .into_iter()
        .map(|of| sum(&sizes[of]))
        .sum();
    let mut best = Clustering::best(sizes, sizes, history);
    let mut counted = sizes.to_vec();
    if best.loss >= constant - PENALTY {
        return None;
    }
    best.loss -= LEVERAGE_PENALTY;
    for &leverage in leverages {
        let impacts = impacts(sizes, errors, leverage);
        let tried = Clustering::best(sizes, &impacts, history);
        if tried.loss < best.loss {
            (best, counted) = (tried, impacts);
        }
    }
    let recent = recent(&counted, &history.ages, best.width).into_iter();
    Some(recent.map(|recent| blend(best.steady, recent)).collect())
}

/// A volatility that is being built up.
struct Volatility {
    /// The product of the factors so far, if there are any.
    expected: Option<Vec<f64>>,
    /// The absolute errors over that, scaled to a mean of 1.
    ratios: Vec<f64>,
}

impl Volatility {
    fn new(errors: &[f64]) -> Self {
        let mut volatility = Self {
            expected: None,
            ratios: errors.iter().map(|error| error.abs()).collect(),
        };
        volatility.normalize();
        volatility
    }

    fn normalize(&mut self) {
        let unit = self.ratios.len() as f64 / sum(&self.ratios);
        self.ratios.iter_mut().for_each(|ratio| *ratio *= unit);
    }

    /// Takes in a `factor` for each moment.
    fn multiply(&mut self, factor: impl Fn(usize) -> f64) {
        let expected = (self.expected).get_or_insert_with(|| vec![1.0; self.ratios.len()]);
        for (at, (ratio, size)) in self.ratios.iter_mut().zip(expected).enumerate() {
            let factor = factor(at).max(LEAST_FACTOR);
            *ratio /= factor;
            *size *= factor;
        }
        self.normalize();
    }

    /// Takes in a factor for each of `count` labels, if they clearly differ at the `fitted` moments.
    fn fit_levels(&mut self, fitted: &[usize], count: usize, label: impl Fn(usize) -> usize) {
        let labelled = |&at: &usize| (label(at), self.ratios[at].min(LARGEST_RATIO));
        let levels = Levels::new(count, fitted.iter().map(labelled));
        if levels.are_clear {
            self.multiply(|at| 1.0 + levels.means[label(at)]);
        }
    }
}

/// The expected size of each of the `errors`, as a factor; `None` if it is always the same. The signs of the errors do not
/// count in a series that `is_tied`, which may be of categories.
pub fn fit(
    errors: &[f64],
    is_tied: bool,
    history: &History,
    seasons: &[Season],
    runtime: &Runtime,
) -> Result<Option<Vec<f64>>> {
    let mut volatility = Volatility::new(errors);
    let fitted = Vec::from_iter(history.fitted());
    volatility.fit_levels(&fitted, GAP_CLASSES, |at| history.gaps[at].into());

    let mut terms = Terms::new(history);
    for season in seasons {
        season.offer_waves(&mut terms);
    }
    if let Some(mut waves) = terms.fit(|at| volatility.ratios[at].min(LARGEST_RATIO), runtime)? {
        centre(&mut waves);
        volatility.multiply(|at| (1.0 + waves[at]).max(LEAST_WAVE));
    }
    for season in seasons {
        let phase = |at: usize| season.phase(history.ticks[at].now);
        volatility.fit_levels(&fitted, season.phases(), phase);
    }

    let leverages = if is_tied { &[][..] } else { &LEVERAGES };
    if let Some(factors) = clustering(&volatility.ratios, errors, leverages, history) {
        volatility.multiply(|at| factors[at]);
    }
    Ok(volatility.expected)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::testing::{assert_close, correlation, normals, one_thread};

    #[test]
    fn the_loss_is_the_exponential_likelihood() {
        let [sizes, means] =
            [0, 1].map(|seed| Vec::from_iter(normals(70, seed).iter().map(|v| v.abs())));
        let density = |(size, recent): (&f64, &f64)| {
            let rate = 1.0 / (0.4 + 0.6 * recent);
            rate * (-rate * size).exp()
        };
        let likelihood: f64 = sizes.iter().zip(&means).map(density).product();
        assert_close(&[loss(&sizes, &means, 0.4)], &[-likelihood.ln()], 1e-10);
    }

    #[test]
    fn a_large_error_counts_only_afterwards_and_only_in_its_own_series() {
        let mut sizes = [1.0; 20];
        sizes[12] = 11.0;
        let ages = Vec::from_iter((0..15).chain(0..5));
        let fading = (-1.0f64 / 3.0).exp();
        let mut expected = [1.0; 20];
        expected[13] += 10.0 * (1.0 - fading);
        expected[14] += 10.0 * (1.0 - fading) * fading;
        assert_close(&recent(&sizes, &ages, 3.0), &expected, 1e-12);
    }

    #[test]
    fn a_weekly_factor_times_long_spells_is_recovered() {
        let history = History::unbroken(3001);
        let size = |at: usize| [1.0, 4.0][at / 500 % 2] * if at % 7 == 3 { 3.0 } else { 1.0 };
        let sizes = Vec::from_iter((0..3000).map(size));
        let errors = Vec::from_iter(
            normals(3000, 0)
                .iter()
                .zip(&sizes)
                .map(|(e, size)| e * size),
        );
        let found = fit(
            &errors,
            false,
            &history,
            &Season::all(&history, None),
            &one_thread(),
        );
        assert!(correlation(&found.unwrap().unwrap(), &sizes) > 0.85);
    }
}
