//! An approximate interval for the strength.

use statrs::distribution::{ContinuousCDF, Normal};

use super::{Rung, Strength};

/// A standard error takes this many rows' worth from the normal law, which steadies a small sample.
const PRIOR_ROWS: f64 = 10.0;
/// A few smooth functions of ranks fall a little short of a tight dependence, so an interval reaches
/// up to this share further up.
const SHORTFALL: f64 = 0.25;
/// The share of the chance variation of a fit that an interval adds. The standard error holds the rest.
const NOISE_SHARE: f64 = 0.5;
/// The fourth moment of the normal law. Only what exceeds it is put down to rare rows.
const NORMAL_KURTOSIS: f64 = 3.0;

impl Strength<'_> {
    /// The standard errors on each side that a normal interval of this `confidence` spans.
    pub fn deviate(confidence: f64) -> f64 {
        Normal::standard().inverse_cdf(0.5 + confidence / 2.0)
    }

    /// The interval if this `rung` were the only one.
    fn ends(&self, rung: Rung, confidence: f64) -> [f64; 2] {
        let z = Self::deviate(confidence);
        let squared = self.debiased(rung);
        // A Poisson count of 0 leaves room for so many rows of a kind that was not seen.
        let unseen = -(0.5 - confidence / 2.0).ln() / self.rows;
        let r = rung.fit.sqrt();
        let fitted = self.fitted(rung);
        let mean = |term: &dyn Fn(f64, f64) -> f64| fitted.as_ref().map_or(1.0, |of| of.mean(term));
        // Rare rows of which one variable shows only, and the other does not.
        let rarity = (mean(&|f, g| (f * g).powi(2)) - NORMAL_KURTOSIS).max(0.0);
        let diluted = r / (1.0 + unseen / 2.0 * rarity);
        if rung.fit > 1.0 - 1e-9 {
            return [diluted.min(1.0 - 2.0 * unseen).max(0.0), 1.0];
        }
        // Rare rows in which both show.
        let [of_x, of_y] = [mean(&|f, _| f.powi(4)), mean(&|_, g| g.powi(4))].map(|k| unseen * k);
        let enriched = (r + (of_x * of_y).sqrt()) / ((1.0 + of_x) * (1.0 + of_y)).sqrt();
        // On Fisher's scale, from the influence function.
        let influence = mean(&|f, g| (f * g - r / 2.0 * (f * f + g * g)).powi(2));
        let ratio = self.rows * influence / (1.0 - rung.fit).powi(2) + PRIOR_ROWS;
        let error = z * (ratio / (self.rows + PRIOR_ROWS) / (self.rows - 3.0).max(1.0)).sqrt();
        let reach = [-error, error * (1.0 + SHORTFALL * squared)];
        let [low, high] = reach.map(|reach| {
            let end = (squared.sqrt().atanh() + reach).tanh().max(0.0);
            let noise = NOISE_SHARE * z * self.noise(rung.counts) * (1.0 - squared);
            let end = squared + (end * end - squared).hypot(noise).copysign(reach);
            end.clamp(0.0, 1.0).sqrt()
        });
        let shift = squared.sqrt() - r;
        let low = low.min(diluted + shift);
        let high = high.max(enriched + shift);
        // Where y is either a copy of x or unrelated, errors shrink more slowly than for normal data.
        let error = |r: f64| ((1.0 - r * r) / self.rows).sqrt();
        [self.among_equals(rung, low.max(0.0), error), high.min(1.0)]
    }

    /// It reaches as far as that of any rung that fits nearly as well as the best.
    pub fn interval(&self, confidence: f64) -> [f64; 2] {
        let rungs = self.best(Self::deviate(confidence).powi(2));
        let value = self.value();
        let ends = Vec::from_iter(rungs.iter().map(|&rung| self.ends(rung, confidence)));
        let high = ends.iter().fold(value, |high, ends| high.max(ends[1]));
        [ends[0][0].min(value), high]
    }
}
