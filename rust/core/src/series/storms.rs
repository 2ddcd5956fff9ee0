//! The size that a surprise is expected to have, in calm spells and in stormy ones.

use super::History;
use super::seasons::{self, Season};
use crate::vectors::sum;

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

/// The faded mean of the `sizes` before each moment. A series begins with that of its first moments.
fn recent(sizes: &[f64], ages: &[u32], width: f64) -> Vec<f64> {
    let (fading, mut mean) = ((-1.0 / width).exp(), 0.0);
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
        let (mut product, mut total) = (1.0, 0.0);
        for (size, recent) in sizes.iter().zip(recent) {
            let mean = steady + (1.0 - steady) * recent;
            (product, total) = (product * mean, total + size / mean);
        }
        f64::ln(product) + total
    };
    sizes.chunks(32).zip(recent.chunks(32)).map(of_part).sum()
}

/// The expected size of each of the `errors` over their mean size; `None` if it is always the same.
/// Only the past speaks for a moment, so that a storm cannot seem to lead its cause.
pub fn sizes(errors: &[f64], history: &History, seasons: &[Season]) -> Option<Vec<f64>> {
    let mut sizes = Vec::from_iter(errors.iter().map(|error| error.abs()));
    let unit = sizes.len() as f64 / sum(&sizes);
    sizes.iter_mut().for_each(|size| *size *= unit);
    let (stretches, ages) = (history.stretches(), &history.ages[..]);
    let fitted = Vec::from_iter(stretches.iter().cloned().flatten());
    let mut best = (
        fitted.iter().map(|&at| sizes[at]).sum::<f64>() - PRICE,
        None,
    );
    for width in WIDTHS {
        let mut losses = [0.0; STEADY.len()];
        for moments in &stretches {
            let (sizes, mut ages) = (&sizes[moments.clone()], ages[moments.clone()].to_vec());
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
    let mut expected = best.1.map(|(width, steady)| {
        let recent = recent(&sizes, ages, width).into_iter();
        Vec::from_iter(recent.map(|recent| steady + (1.0 - steady) * recent))
    });
    let mut allow_for = |count: usize, label: &dyn Fn(usize) -> usize| {
        let ratio =
            |at: usize| (sizes[at] / expected.as_ref().map_or(1.0, |of| of[at])).min(LARGEST);
        if let Some(levels) =
            seasons::levels(count, fitted.iter().map(|&at| (label(at), ratio(at))))
        {
            let mean = fitted.iter().map(|&at| ratio(at)).sum::<f64>() / fitted.len() as f64;
            let expected = expected.get_or_insert_with(|| vec![1.0; sizes.len()]);
            for (at, size) in expected.iter_mut().enumerate() {
                *size *= (1.0 + levels[label(at)] / mean).max(CALMEST);
            }
        }
    };
    allow_for(65, &|at| history.gaps[at].into());
    for season in seasons {
        allow_for(season.phases(), &|at| season.phase(history.ticks[at][0]));
    }
    expected
}
