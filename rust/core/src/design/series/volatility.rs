//! The size that a surprise is expected to have, in calm spells and in stormy ones.

use super::seasons::Season;
use super::terms::Terms;
use super::{History, seasons};
use crate::base::error::Result;
use crate::base::runtime::Runtime;
use crate::numeric::vectors::{centre, sum};

/// The moments over which the memory of past sizes may fade, and the shares that the overall mean
/// size may have beside it.
const WIDTHS: [f64; 3] = [3.0, 10.0, 30.0];
const STEADY: [f64; 2] = [0.05, 0.4];
/// The log likelihood that a changing size must gain: Akaike's price of one parameter.
const PRICE: f64 = 1.0;
/// In a season's mean, a size counts as at most this many times what was expected, so that one
/// accident does not make a season. No season has less than the second share of the usual size.
const LARGEST: f64 = 6.0;
const CALMEST: f64 = 0.05;
/// Waves overshoot where a calm is long and flat, so they are held above this share.
const CALMEST_WAVE: f64 = 0.3;

/// The faded mean of the `sizes` before each moment. A series begins with that of its first moments.
fn recent(sizes: &[f64], ages: &[u32], width: f64) -> Vec<f64> {
    let fading = (-1.0 / width).exp();
    let mut mean = 0.0;
    let before = |at: usize| {
        if ages[at] == 0 {
            let own = sizes[at..].iter().zip(&ages[at..]).zip(0..3 * width as u32);
            let own = own.take_while(|&((_, &age), k)| age == k);
            let add = |[sum, total, weight]: [f64; 3], ((size, _), _)| {
                [sum + weight * size, total + weight, weight * fading]
            };
            let [sum, total, _] = own.fold([0.0, 0.0, 1.0], add);
            mean = sum / total;
        }
        let next = fading * mean + (1.0 - fading) * sizes[at];
        std::mem::replace(&mut mean, next)
    };
    (0..sizes.len()).map(before).collect()
}

/// Minus the log likelihood of exponential `sizes` whose means are the `recent` ones, with a `steady`
/// share of 1.
fn loss(sizes: &[f64], recent: &[f64], steady: f64) -> f64 {
    let of_part = |(sizes, recent): (&[f64], &[f64])| {
        let mut product = 1.0;
        let mut total = 0.0;
        for (size, recent) in sizes.iter().zip(recent) {
            let mean = steady + (1.0 - steady) * recent;
            product = product * mean;
            total = total + size / mean;
        }
        f64::ln(product) + total
    };
    sizes.chunks(32).zip(recent.chunks(32)).map(of_part).sum()
}

/// The size that the `sizes` before each moment foretell, if that is likelier than one for all. Only
/// the past speaks for a moment, so that a storm cannot seem to lead its cause.
fn spells(sizes: &[f64], history: &History) -> Option<Vec<f64>> {
    let stretches = history.stretches();
    let ages = &history.ages[..];
    let total: f64 = stretches
        .iter()
        .map(|moments| sum(&sizes[moments.clone()]))
        .sum();
    let mut best = (total - PRICE, None);
    for width in WIDTHS {
        let mut losses = [0.0; STEADY.len()];
        for moments in &stretches {
            let sizes = &sizes[moments.clone()];
            let mut ages = ages[moments.clone()].to_vec();
            // Each stretch begins afresh.
            let first = ages[0];
            let own = (0..)
                .zip(&mut ages)
                .take_while(|(k, age)| **age == first + k);
            own.for_each(|(k, age)| *age = k);
            let recent = recent(sizes, &ages, width);
            for (sum, steady) in losses.iter_mut().zip(STEADY) {
                *sum += loss(sizes, &recent, steady);
            }
        }
        for (loss, steady) in losses.into_iter().zip(STEADY) {
            best = if loss < best.0 {
                (loss, Some((width, steady)))
            } else {
                best
            };
        }
    }
    best.1.map(|(width, steady)| {
        let recent = recent(sizes, ages, width).into_iter();
        Vec::from_iter(recent.map(|recent| steady + (1.0 - steady) * recent))
    })
}

/// Sizes, with a mean of 1, over what has been expected of them so far.
struct Ratios {
    ratios: Vec<f64>,
    expected: Option<Vec<f64>>,
}

impl Ratios {
    fn normalize(&mut self) {
        let unit = self.ratios.len() as f64 / sum(&self.ratios);
        self.ratios.iter_mut().for_each(|ratio| *ratio *= unit);
    }

    fn expect(&mut self, factor: impl Fn(usize) -> f64) {
        let expected = self
            .expected
            .get_or_insert_with(|| vec![1.0; self.ratios.len()]);
        for (at, (ratio, size)) in self.ratios.iter_mut().zip(expected).enumerate() {
            let factor = factor(at).max(CALMEST);
            *ratio = *ratio / factor;
            *size = *size * factor;
        }
        self.normalize();
    }

    fn by_label(&mut self, fitted: &[usize], count: usize, label: impl Fn(usize) -> usize) {
        let labelled = fitted
            .iter()
            .map(|&at| (label(at), self.ratios[at].min(LARGEST)));
        if let (levels, true) = seasons::levels(count, labelled) {
            self.expect(|at| 1.0 + levels[label(at)]);
        }
    }
}

/// The expected size of each of the `errors`, as a factor; `None` if it is always the same. The calendar
/// comes first, since spells would follow its slow cycles late.
pub fn sizes(
    errors: &[f64],
    history: &History,
    seasons: &[Season],
    runtime: &Runtime,
) -> Result<Option<Vec<f64>>> {
    let mut sizes = Ratios {
        ratios: errors.iter().map(|error| error.abs()).collect(),
        expected: None,
    };
    sizes.normalize();
    let fitted = Vec::from_iter(history.stretches().into_iter().flatten());
    sizes.by_label(&fitted, 65, |at| history.gaps[at].into());
    let mut waves = Terms::new(history);
    seasons
        .iter()
        .for_each(|season| season.offer_waves(&mut waves, history));
    if let Some(mut waves) = waves.fit(|at| sizes.ratios[at].min(LARGEST), runtime)? {
        centre(&mut waves);
        sizes.expect(|at| (1.0 + waves[at]).max(CALMEST_WAVE));
    }
    for season in seasons {
        sizes.by_label(&fitted, season.phases(), |at| {
            season.phase(history.ticks[at][0])
        });
    }
    if let Some(spells) = spells(&sizes.ratios, history) {
        sizes.expect(|at| spells[at]);
    }
    Ok(sizes.expected)
}
