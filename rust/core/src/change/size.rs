//! How large a change is, and of what kind.
//!
//! It is the most that a correlation between a function of x and one of y has changed. A function of degree
//! d counts for 1/√d while they are chosen. So for a normal pair they are the two normal scores, although
//! the correlation ρᵈ of two higher ones may change by more.

use serde::{Deserialize, Serialize};

use super::difference::{Difference, PARTS};
use crate::base::options::words;
use crate::numeric::eigen::Eigen;
use crate::numeric::vectors::dot;

/// The normal quantile of a 95% interval.
const Z: f64 = 1.96;
/// Functions other than the simplest must do so many standard errors better, since they have five tries.
const FOR_CHOOSING: f64 = 0.7;
/// A correlation is as good as none below this or within its error, unless it is over this share of the other.
const NEGLIGIBLE: f64 = 0.1;
const MINOR: f64 = 0.3;
/// The change is one of strength if its functions have this share of each side's best correlation.
const ALONG_THE_MAIN: f64 = 0.7;

words! {
    /// How a dependence changed.
    How as "how" {
        /// No evidence that it did.
        #[default]
        None = "none",
        /// It has the same form, and is stronger.
        Stronger = "stronger",
        /// It has the same form, and is weaker.
        Weaker = "weaker",
        /// It goes the other way.
        Reversed = "reversed",
        /// There was next to none before.
        Appeared = "appeared",
        /// Next to none is left.
        Vanished = "vanished",
        /// Its form changed more than its strength.
        Reshaped = "another shape",
    }
}

/// How large a change is.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Size {
    /// Less the bias of fitting.
    pub change: f64,
    /// Its 95% interval, which starts at 0 unless it is significant.
    pub interval: [f64; 2],
    /// The correlation of the two functions on each side.
    pub sides: [f64; 2],
    /// Whether those are the two normal scores, whose signs mean rising and falling.
    pub is_of_trend: bool,
    /// Its kind.
    pub how: How,
}

/// A function of x and one of y, as a factor for each θ of a part.
pub struct Direction {
    pub part: Vec<usize>,
    pub factors: Vec<f64>,
    /// The numbers of functions that they were fitted from.
    shape: [usize; 2],
    /// What the correlation counts for, given their degrees.
    merit: f64,
}

impl Direction {
    /// The functions in a `part` of a `difference` for which some `value` of the θ is largest.
    fn best(difference: &Difference, part: Vec<usize>, value: impl Fn(usize) -> f64) -> Self {
        let first = difference.functions[part[0]][0];
        let width = part
            .iter()
            .take_while(|&&k| difference.functions[k][0] == first)
            .count();
        let discount = |k: usize| {
            ((difference.degrees[k][0] * difference.degrees[k][1]) as f64)
                .sqrt()
                .recip()
        };
        let mut factors = Vec::from_iter(part.iter().map(|&k| discount(k)));
        if part.len() > 1 {
            let matrix = Vec::from_iter(part.iter().map(|&k| value(k) * discount(k)));
            let rows = Vec::from_iter(matrix.chunks(width));
            let mut eigen = Eigen::default();
            if eigen.largest(&rows) > 0.0 {
                let left = eigen.vector();
                let right = |column: usize| {
                    left.iter()
                        .zip(&rows)
                        .map(|(factor, row)| factor * row[column])
                        .sum::<f64>()
                };
                let right = Vec::from_iter((0..width).map(right));
                let scale = (dot(left, left) * dot(&right, &right))
                    .sqrt()
                    .max(f64::MIN_POSITIVE);
                (factors.iter_mut().enumerate())
                    .for_each(|(k, factor)| *factor *= left[k / width] * right[k % width] / scale);
            }
        }
        let merit = dot(&factors, &factors).sqrt().max(f64::MIN_POSITIVE);
        factors.iter_mut().for_each(|factor| *factor /= merit);
        Self {
            shape: [part.len() / width, width],
            part,
            factors,
            merit,
        }
    }

    pub fn of(&self, value: impl Fn(usize) -> f64) -> f64 {
        self.part
            .iter()
            .zip(&self.factors)
            .map(|(&k, factor)| factor * value(k))
            .sum()
    }

    /// About the most that fitting gives by chance, in standard errors.
    fn chance(&self) -> f64 {
        self.shape.iter().map(|&count| (count as f64).sqrt()).sum()
    }

    /// That of the change: the simplest, unless a wider choice is clearly beyond chance and larger.
    pub fn of_change(difference: &Difference) -> Self {
        let mut best: Option<(f64, Self)> = None;
        for part in parts(difference) {
            let direction = Self::best(difference, part, |k| difference.value(k));
            let error = difference.error(&direction.part, &direction.factors);
            let chance = direction.chance() + if best.is_some() { FOR_CHOOSING } else { 0.0 };
            let sure =
                direction.merit * (direction.of(|k| difference.value(k)).abs() - chance * error);
            if best.as_ref().is_none_or(|(most, _)| sure > most.max(0.0)) {
                best = Some((sure, direction));
            }
        }
        let mut direction = best.expect("the first functions are a part").1;
        // The sign of two fitted functions means nothing, so the larger side gets a positive one.
        let [first, second] = [0, 1].map(|side| direction.of(|k| difference.sides[k][side]));
        if !difference.is_trend(&direction.part) && first + second < 0.0 {
            direction
                .factors
                .iter_mut()
                .for_each(|factor| *factor = -*factor);
        }
        direction
    }
}

/// One side of a change.
struct Side {
    /// The correlation that changed, and its margin of error.
    correlation: f64,
    error: f64,
    /// What the best correlation of any functions surely is.
    strongest: f64,
    /// Whether any is beyond chance, and large enough to matter.
    is_dependent: bool,
    /// The correlation of the normal scores, if both columns have them.
    trend: Option<f64>,
}

impl Side {
    fn new(difference: &Difference, direction: &Direction, side: usize) -> Self {
        let value = |k: usize| difference.sides[k][side];
        let error = |of: &Direction| {
            difference.shares_of_error[side] * difference.error(&of.part, &of.factors)
        };
        let mut found = Self {
            correlation: direction.of(value).clamp(-1.0, 1.0),
            error: Z * error(direction),
            strongest: 0.0,
            is_dependent: false,
            trend: difference.is_trend(&[0]).then(|| value(0)),
        };
        for (number, part) in parts(difference).enumerate() {
            let best = Direction::best(difference, part, value);
            let size = best.of(value).abs();
            let chance = best.chance() + if number > 0 { FOR_CHOOSING } else { 0.0 };
            let sure = size - chance * error(&best);
            found.strongest = found.strongest.max(sure);
            found.is_dependent |= sure > 0.0 && size > NEGLIGIBLE;
        }
        found
    }
}

fn parts(difference: &Difference) -> impl Iterator<Item = Vec<usize>> {
    let parts = PARTS
        .into_iter()
        .map(|(functions, _)| difference.part(functions));
    parts.filter(|part| !part.is_empty())
}

fn how([before, after]: &[Side; 2]) -> How {
    let larger = before.correlation.abs().max(after.correlation.abs());
    let negligible = |side: &Side| NEGLIGIBLE.max(side.error).min(MINOR * larger);
    let is_slight = |side: &Side| side.correlation.abs() < negligible(side);
    let is_main =
        |side: &Side| side.correlation.abs() + negligible(side) >= ALONG_THE_MAIN * side.strongest;
    let are_opposite = before.correlation * after.correlation < 0.0;
    let trends = before.trend.zip(after.trend);
    let keeps_its_trend =
        trends.is_some_and(|(a, b)| a * b > 0.0 && a.abs().max(b.abs()) > 2.0 * NEGLIGIBLE);
    let is_turned = are_opposite && !is_slight(before) && !is_slight(after);
    match () {
        () if !is_main(before) || !is_main(after) => How::Reshaped,
        () if is_turned && keeps_its_trend => How::Reshaped,
        () if is_slight(before) && !before.is_dependent => How::Appeared,
        () if is_slight(after) && !after.is_dependent => How::Vanished,
        () if is_turned => How::Reversed,
        () if after.correlation.abs() > before.correlation.abs() => How::Stronger,
        () => How::Weaker,
    }
}

impl Size {
    /// Of a `difference` in some `direction`. Only one that `is_significant` has a kind.
    pub fn new(difference: &Difference, direction: &Direction, is_significant: bool) -> Self {
        let sides = [0, 1].map(|side| direction.of(|k| difference.sides[k][side]).clamp(-1.0, 1.0));
        let fitted = (sides[1] - sides[0]).abs();
        let error = difference.error(&direction.part, &direction.factors);
        // Fitting p and r functions adds about p + r − 1 variances to the square.
        let inflation = (direction.shape[0] + direction.shape[1] - 1) as f64;
        let change = (fitted * fitted - inflation * error * error)
            .max(0.0)
            .sqrt();
        let low = if is_significant {
            (change - Z * error).max(0.0)
        } else {
            0.0
        };
        Self {
            change,
            interval: [low, (change + Z * error).max(fitted).min(2.0)],
            sides,
            is_of_trend: difference.is_trend(&direction.part),
            how: match is_significant {
                true => how(&[0, 1].map(|side| Side::new(difference, direction, side))),
                false => How::None,
            },
        }
    }
}
