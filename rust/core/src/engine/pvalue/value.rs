//! A p-value with its kind, and the rules for rounding p-values and for comparing statistics.

use crate::base::options::words;
use crate::engine::null::Simulation;

/// How far the far tail of a single test is followed.
pub const SINGLE_TEST_FLOOR: f64 = 1e-12;
/// Up to this power of ten, a double holds it exactly.
const LAST_EXACT_POWER: i32 = 22;
/// A result of a few operations on doubles is off by less than this share.
pub const ROUNDING: f64 = 1e-12;
/// So is a sum of many doubles by less than this.
pub const ROUNDING_OF_SUMS: f64 = 1e-9;

/// Above this p-value, a pair has no shape and is no discovery.
pub const LEVEL: f64 = 0.05;

words! {
    /// How a p-value was obtained.
    PValueKind as "pvalue_kind" {
        /// From all n! pairings.
        Enumerated = "enumerated",
        /// From `n_resamples` null draws. A test that rejects at p ≤ α has level at most α.
        #[default]
        Simulated = "simulated",
        /// From fewer draws, stopped once it was clearly not small. It keeps the level too.
        Sequential = "sequential",
        /// Never given: [`Self::Approximate`] has its place.
        Conservative = "conservative",
        /// An estimate of the far tail, beyond what the draws resolve.
        Estimated = "estimated",
        /// An upper bound, for dependence too strong for the draws to resolve.
        Bound = "bound",
        /// From a null that is only nearly right: the shift null, that of continuous covariates, or
        /// the untied one for a pair with light ties.
        Approximate = "approximate",
    }
}

/// A p-value, and how it was obtained.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct PValue {
    pub value: f64,
    pub kind: PValueKind,
}

impl PValue {
    /// The least that is ever given.
    const SMALLEST: f64 = 1e-300;

    pub fn new(value: f64, kind: PValueKind) -> Self {
        let value = value.clamp(Self::SMALLEST, 1.0);
        Self { value, kind }
    }

    /// The same, called approximate unless the `null` is exact.
    pub(super) fn under(self, null: &Simulation) -> Self {
        if null.sampler.is_exact {
            self
        } else {
            Self::new(self.value, PValueKind::Approximate)
        }
    }

    /// Whether it only says "this or less", given the number of `draws` behind it.
    pub fn is_limit(&self, draws: usize) -> bool {
        match self.kind {
            PValueKind::Enumerated => self.value <= Self::SMALLEST,
            PValueKind::Estimated => self.value <= SINGLE_TEST_FLOOR,
            PValueKind::Bound => true,
            // The product is about 1 if no draw reached the sample, and else 2 or more.
            _ => self.value * ((draws + 1) as f64) < 1.5,
        }
    }
}

/// What comes of comparing a sample with a null distribution.
#[derive(Clone, Copy)]
pub struct Comparison {
    /// The test's statistic, which is the blend if there are several.
    pub statistic: f64,
    pub pvalue: PValue,
    /// The number of plain draws, or of cases if all were listed.
    pub draws: usize,
}

/// `value` rounded up to so many `digits`, which keeps the distinct p-values of a table few.
pub fn rounded_up(value: f64, digits: i32) -> f64 {
    let value = value.max(PValue::SMALLEST);
    let exponent = value.log10().floor() as i32 + 1 - digits;
    let scale = 10f64.powi(-exponent);
    let whole = (value * scale * (1.0 - ROUNDING)).ceil();
    if -exponent <= LAST_EXACT_POWER {
        whole / scale
    } else {
        // Dividing by an inexact power would leave stray digits.
        format!("{whole}e{exponent}").parse().unwrap_or(value)
    }
}

/// Statistics this close to `value` are the same number, rounded differently. The margin is relative,
/// except near 0.
pub fn tolerance(value: f64) -> f64 {
    1e-10 * (value.abs() + 0.01)
}

/// Whether `value` counts as at least `bar`.
pub fn reaches(value: f64, bar: f64) -> bool {
    value >= bar - tolerance(bar)
}

/// A value of a statistic, with the number of the draw or table that has it.
#[derive(Clone, Copy)]
pub struct Ranked {
    pub value: f64,
    pub index: usize,
}

/// The largest first, and equal values in the order given.
pub fn largest_first(values: impl IntoIterator<Item = f64>) -> Vec<Ranked> {
    let numbered = values.into_iter().enumerate();
    let mut ranked = Vec::from_iter(numbered.map(|(index, value)| Ranked { value, index }));
    ranked.sort_unstable_by(|a, b| b.value.total_cmp(&a.value).then(a.index.cmp(&b.index)));
    ranked
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounding_up_keeps_round_numbers_and_leaves_no_stray_digits() {
        assert_eq!(rounded_up(0.012_301, 3), 0.0124);
        assert_eq!(rounded_up(0.1 + 0.2, 3), 0.3);
        assert_eq!(rounded_up(0.9991, 3), 1.0);
        assert_eq!(rounded_up(1.21e-200, 2), 1.3e-200);
    }
}
