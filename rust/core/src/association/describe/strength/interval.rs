//! An approximate interval for the strength.
//!
//! It starts from the standard error of the fitted correlation, on Fisher's scale, and adds the chance
//! variation that fitting many functions brings. With rare values a few rows more or less would change
//! the correlation, so it also allows for rows of a kind that the sample happens to lack.

use statrs::distribution::{ContinuousCDF, Normal};

use super::estimate::Strength;
use super::fitted::Fitted;
use super::rungs::{PERFECT, Rung};

/// A standard error is drawn towards the normal law's as if by this many rows, which steadies a small sample.
const PRIOR_ROWS: f64 = 10.0;
/// A few smooth functions of ranks fall a little short of a tight dependence, so an interval reaches
/// up to this share further up.
const SHORTFALL: f64 = 0.25;
/// The share of the chance variation of a fit that an interval adds. The standard error holds the rest.
const NOISE_SHARE: f64 = 0.5;
/// The fourth moment of the normal law. Only what exceeds it is put down to rare rows.
const NORMAL_KURTOSIS: f64 = 3.0;

/// Means over the rows for the two fitted functions f and g, whose correlation is r.
struct Moments {
    /// Of f²g².
    squared_product: f64,
    /// Of f⁴ and of g⁴.
    fourths: [f64; 2],
    /// Of the square of the correlation's influence function, fg − r(f² + g²)/2.
    influence: f64,
}

impl Moments {
    /// Each is 1 if nothing was `fitted`.
    fn new(fitted: Option<Fitted>, r: f64) -> Self {
        let mean = |term: &dyn Fn(f64, f64) -> f64| fitted.as_ref().map_or(1.0, |of| of.mean(term));
        Self {
            squared_product: mean(&|f, g| (f * g).powi(2)),
            fourths: [mean(&|f, _| f.powi(4)), mean(&|_, g| g.powi(4))],
            influence: mean(&|f, g| (f * g - r / 2.0 * (f * f + g * g)).powi(2)),
        }
    }

    /// What `r` would fall to with an `unseen` share of rows in which only one variable has its rare value.
    fn diluted(&self, r: f64, unseen: f64) -> f64 {
        let rarity = (self.squared_product - NORMAL_KURTOSIS).max(0.0);
        r / (1.0 + unseen / 2.0 * rarity)
    }

    /// What it would rise to if both had their rare values in those rows.
    fn enriched(&self, r: f64, unseen: f64) -> f64 {
        let [of_x, of_y] = self.fourths.map(|fourth| unseen * fourth);
        (r + (of_x * of_y).sqrt()) / ((1.0 + of_x) * (1.0 + of_y)).sqrt()
    }

    /// The standard error of atanh r in so many `rows`. For a normal pair the influence is (1 − r²)², and
    /// the error is 1/√(n − 3).
    fn fisher_error(&self, fit: f64, rows: f64) -> f64 {
        let weighted = rows * self.influence / (1.0 - fit).powi(2) + PRIOR_ROWS;
        (weighted / (rows + PRIOR_ROWS) / (rows - 3.0).max(1.0)).sqrt()
    }
}

impl Strength<'_> {
    /// The standard errors on each side that a normal interval of this `confidence` spans.
    pub fn deviate(confidence: f64) -> f64 {
        Normal::standard().inverse_cdf(0.5 + confidence / 2.0)
    }

    /// It reaches as far up as that of any rung that fits nearly as well as the best.
    pub fn interval(&self, confidence: f64) -> [f64; 2] {
        let rungs = self.rungs.best(Self::deviate(confidence).powi(2));
        let value = self.value();
        let ends = Vec::from_iter(rungs.iter().map(|&rung| self.ends(rung, confidence)));
        let high = ends.iter().fold(value, |high, ends| high.max(ends[1]));
        [ends[0][0].min(value), high]
    }

    /// The interval if this `rung` were the only one.
    fn ends(&self, rung: Rung, confidence: f64) -> [f64; 2] {
        let rows = self.rungs.rows;
        let r = rung.fit.sqrt();
        let moments = Moments::new(self.rungs.fitted(rung), r);
        // A Poisson count of 0 leaves room for this share of rows of a kind that was not seen.
        let unseen = -(0.5 - confidence / 2.0).ln() / rows;
        let diluted = moments.diluted(r, unseen);
        if rung.fit > 1.0 - PERFECT {
            // Two fair flags that disagree in the unseen rows alone have this correlation.
            let if_unseen_disagree = 1.0 - 2.0 * unseen;
            return [diluted.min(if_unseen_disagree).max(0.0), 1.0];
        }
        let z = Self::deviate(confidence);
        let debiased_fit = self.debiased(rung);
        let fisher_reach = z * moments.fisher_error(rung.fit, rows);
        let noise = NOISE_SHARE * z * self.noise(rung) * (1.0 - debiased_fit);
        // The reach and the noise add in quadrature, on the scale of the squared correlation.
        let end = |reach: f64| {
            let reached = (debiased_fit.sqrt().atanh() + reach).tanh().max(0.0);
            let change_in_fit = reached * reached - debiased_fit;
            let widened = debiased_fit + change_in_fit.hypot(noise).copysign(reach);
            widened.clamp(0.0, 1.0).sqrt()
        };
        let bias = r - debiased_fit.sqrt();
        let low = end(-fisher_reach).min(diluted - bias);
        let upward_reach = fisher_reach * (1.0 + SHORTFALL * debiased_fit);
        let high = end(upward_reach).max(moments.enriched(r, unseen) - bias);
        // Where y is either a copy of x or unrelated, errors shrink more slowly than for normal data.
        let error_of_copies = |r: f64| ((1.0 - r * r) / rows).sqrt();
        // The fit picks the largest of several correlations, so the low end gives up what that gains.
        let low = self.among_equals(rung, low.max(0.0), error_of_copies);
        [low, high.min(1.0)]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::counts::Crosstab;
    use crate::data::counts::testing::classes_of_table;
    use crate::data::profile::Profile;

    fn interval(table: [u32; 4]) -> [f64; 2] {
        let profiles = classes_of_table(&table, 2, [true; 2]).map(Profile::new);
        let crosstab = Crosstab::new(&profiles[0].classes, &profiles[1].classes, None);
        Strength::new(&crosstab, profiles.each_ref(), None).interval(0.95)
    }

    #[test]
    fn two_fair_flags_get_the_binomial_interval_of_their_agreement() {
        // φ = 2p − 1, where p = 0.6 is the chance that they agree.
        let reach = 1.96 * 2.0 * (0.6 * 0.4 / 1e4f64).sqrt();
        let [low, high] = interval([3000, 2000, 2000, 3000]);
        assert!((low - (0.2 - reach)).abs() < 1e-3, "{low}");
        assert!((high - (0.2 + reach)).abs() < 1e-3, "{high}");
    }

    #[test]
    fn a_perfect_fit_leaves_room_for_rows_that_were_not_seen() {
        let [low, high] = interval([50, 0, 0, 50]);
        assert!((low - (1.0 - 2.0 * 0.0369)).abs() < 1e-3 && high == 1.0);
    }
}
