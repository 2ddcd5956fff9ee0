//! Null → p-value: the one place where observed values are compared with null draws.

mod adjust;
mod deepening;
mod descent;
mod far_tail;
mod judge;
mod lending;
mod listing;
mod sequential;
mod table;

pub use adjust::{Adjustment, Family};
pub use deepening::{Deepening, Tested, simes};
pub use descent::{Descent, Likeness};
use far_tail::FarTail;
pub use judge::{Judge, SMALL_FAMILY, USUAL_OWN_DRAWS, Verdict, floor_for};
pub use lending::Lender;
use sequential::Sequential;
pub use table::NullTable;

use super::null::Simulation;
use crate::base::options::words;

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

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct PValue {
    pub value: f64,
    pub kind: PValueKind,
}

impl PValue {
    /// The least that is ever reported.
    const SMALLEST: f64 = 1e-300;

    pub fn new(value: f64, kind: PValueKind) -> Self {
        let value = value.clamp(Self::SMALLEST, 1.0);
        Self { value, kind }
    }

    /// The same, called approximate unless the `null` is exact.
    fn under(self, null: &Simulation) -> Self {
        match null.sampler.is_exact {
            true => self,
            false => Self::new(self.value, PValueKind::Approximate),
        }
    }

    /// Whether it only says "this or less", given the number of `draws` behind it.
    pub fn is_limit(&self, draws: usize) -> bool {
        match self.kind {
            PValueKind::Enumerated => self.value <= Self::SMALLEST,
            PValueKind::Estimated => self.value <= FarTail::SINGLE_TEST_FLOOR,
            PValueKind::Bound => true,
            _ => self.value * ((draws + 1) as f64) < 1.5,
        }
    }
}

/// `value` rounded up to so many `digits`, which keeps the distinct p-values of a table few.
pub fn rounded_up(value: f64, digits: i32) -> f64 {
    let value = value.max(PValue::SMALLEST);
    let exponent = value.log10().floor() as i32 + 1 - digits;
    let scale = 10f64.powi(-exponent);
    let whole = (value * scale * (1.0 - 1e-12)).ceil();
    // Larger powers of ten are not exact, and would leave stray digits.
    match exponent >= -22 {
        true => whole / scale,
        false => format!("{whole}e{exponent}").parse().unwrap_or(value),
    }
}

/// Values this close are the same number, rounded differently.
pub fn tolerance(value: f64) -> f64 {
    1e-10 * (value.abs() + 0.01)
}

fn largest_first(ranked: &mut [(f64, usize)]) {
    ranked.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
}

/// Whether `value` counts as at least `bar`.
fn reaches(value: f64, bar: f64) -> bool {
    value >= bar - tolerance(bar)
}
