//! Which of some groups of rows stand out in another variable, the most extreme first.

use crate::base::sorting::SortFew;
use std::cmp::Reverse;

/// A group of fewer rows is named after the larger ones, since its mean is mostly chance.
const LEAST_ROWS: f64 = 5.0;
/// Groups differ in spread, and not in level, if that has so many times the χ². A skewed variable's mean
/// rank moves a little with its spread.
const DOMINANT: f64 = 2.0;
/// Means that differ by less than this are equal but for rounding, and then the larger group comes first.
const ROUNDING: f64 = 1e-6;

/// The standard errors by which one of `count` things must stand out to be worth naming: two, or
/// about the most that chance gives so many.
pub fn notable(count: usize) -> f64 {
    (2.0 * (count as f64).ln()).sqrt().max(2.0)
}

/// How far the mean of a score in one group is from its mean in all the rows.
#[derive(Clone, Copy)]
pub struct Shift {
    size: f64,
    /// In standard deviations of the score.
    mean: f64,
    /// In standard errors.
    pub z: f64,
}

impl Shift {
    /// From the `sum` of a standardized score over a group of this `size`, among `n` rows.
    pub fn new(sum: f64, size: f64, n: f64) -> Self {
        Self {
            size,
            mean: sum / size,
            z: sum / (size * (1.0 - size / n)).sqrt(),
        }
    }

    /// The same if each row has only this `worth`.
    pub fn at(self, worth: f64) -> Self {
        Self {
            size: self.size * worth,
            z: self.z * worth.sqrt(),
            ..self
        }
    }
}

/// The groups that clearly differ from the rest, by their numbers.
#[derive(Default)]
pub struct Standouts {
    /// Whether they differ in spread, and not in level.
    pub is_of_spread: bool,
    /// From the highest or widest down.
    pub high: Vec<usize>,
    /// From the lowest or narrowest up.
    pub low: Vec<usize>,
}

impl Standouts {
    /// By the shifts of the ranks, or else by those of their distances from the median.
    pub fn new(heights: &[Shift], widths: &[Shift]) -> Self {
        let chi_squared = |of: &[Shift]| of.iter().map(|shift| shift.z.powi(2)).sum::<f64>();
        let by_height = Self::by(heights);
        let by_width = Self {
            is_of_spread: true,
            ..Self::by(widths)
        };
        let is_dominant = chi_squared(widths) > DOMINANT * chi_squared(heights);
        if !by_width.is_empty() && (is_dominant || by_height.is_empty()) {
            by_width
        } else {
            by_height
        }
    }

    /// By one score alone.
    pub fn by(shifts: &[Shift]) -> Self {
        let bar = notable(shifts.len());
        let [high, low] = [1.0, -1.0].map(|sign| {
            let mut clear = Vec::from_iter((0..shifts.len()).filter(|&k| sign * shifts[k].z > bar));
            clear.sort_few_by_key(|&k| {
                let Shift { size, mean, .. } = shifts[k];
                let reach = (sign * mean / ROUNDING).round() as i64;
                Reverse((size >= LEAST_ROWS, reach, size as usize))
            });
            clear
        });
        Self {
            is_of_spread: false,
            high,
            low,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.high.is_empty() && self.low.is_empty()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_small_far_group_comes_before_a_large_near_one_and_a_lone_row_after_both() {
        let groups = [
            (0.3, 3000.0),
            (3.0, 1.0),
            (1.5, 12.0),
            (0.01, 900.0),
            (-0.2, 5000.0),
        ];
        let shifts = groups.map(|(mean, size)| Shift::new(mean * size, size, 8913.0));
        let found = Standouts::by(&shifts);
        assert_eq!((found.high, found.low), (vec![2, 0, 1], vec![4]));
    }
}
