//! Whether a bend is better told as a change of spread.
//!
//! A valley in b along a looks much like a's spread growing with b, and each implies the other. But a valley
//! leaves the middle of a about as empty at high b as the ends of a are at low b, where a wide law still has a
//! middle. A peak is the same with b turned over.

use crate::data::counts::{Classes, Crosstab, Frame, Span};
use crate::numeric::vectors::{dot, total};

/// The quantiles that count as the middle of a, and as its two ends.
const MIDDLE: [Span; 1] = [[0.3, 0.7]];
const ENDS: [Span; 2] = [[0.0, 0.15], [0.85, 1.0]];
/// Those of b that count as the rim of a valley, and as its floor.
const RIM: Span = [0.84, 1.0];
const FLOOR: Span = [0.0, 0.2];
/// The ratio of the two log emptinesses is about 1 for a valley and small for a spread.
const VALLEY_RATIO: f64 = 0.63;
/// A skewed law that narrows empties its short tail far more than its long one. The ratio may then reach the
/// first of these, if for the emptier end alone it is under the second. A lopsided valley has 1 and 0.4.
const SKEWED_RATIO: f64 = 0.85;
const SKEWED_END_RATIO: f64 = 0.3;
/// With no more values than this, b has no rim or floor apart from whole classes, and the ratio mostly tells
/// their sizes.
const FEW_LEVELS: usize = 5;
/// A rarer class at the rim is an event, whose rate is what people ask about.
const LEAST_RIM_SHARE: f64 = 0.15;
/// The far tails of a, and what lies between those and its middle.
const TAILS: [Span; 2] = [[0.0, 0.05], [0.95, 1.0]];
const SHOULDERS: [Span; 2] = [[0.05, 0.3], [0.7, 0.95]];
/// The log odds of the wider class rise on from the shoulders to the tails: by 3.5 times their rise from the
/// middle for two normal laws, and by 1.2 times for a parabola in the quantiles.
const TAIL_RISE: f64 = 2.5;
/// A weak dependence may fall short of that by these log odds, which are about their error.
const TAIL_ERROR: f64 = 0.3;

/// A valley or a peak in b along a.
pub(super) struct Bend<'a> {
    pub crosstab: &'a Crosstab<'a>,
    /// That of a.
    pub axis: usize,
    pub is_valley: bool,
}

impl Bend<'_> {
    pub fn is_spread(&self) -> bool {
        let middle = self.log_fullness(&MIDDLE, self.upright(RIM));
        let at_floor = |of_a: &[Span]| self.log_fullness(of_a, self.upright(FLOOR));
        let [low, high] = self.ends();
        let ends = at_floor(&[low, high]);
        let is_skewed = || {
            let emptier = at_floor(&[low]).min(at_floor(&[high]));
            middle > SKEWED_RATIO * ends && middle > SKEWED_END_RATIO * emptier
        };
        middle > VALLEY_RATIO * ends || is_skewed() || self.has_wide_class()
    }

    /// The [`ENDS`] of a, less any part of a value that fills its middle and has others on both sides.
    fn ends(&self) -> [Span; 2] {
        let of_a = [self.crosstab.x, self.crosstab.y][self.axis];
        let [[low, high]] = MIDDLE;
        let fills =
            |&&[start, end]: &&Span| 0.0 < start && start <= low && high <= end && end < 1.0;
        match of_a
            .spans
            .as_ref()
            .map(|of| &of[of_a.largest()])
            .filter(fills)
        {
            Some(&[start, end]) => [[0.0, start.min(ENDS[0][1])], [end.max(ENDS[1][0]), 1.0]],
            None => ENDS,
        }
    }

    /// Some quantiles of b, counted from the floor.
    fn upright(&self, [start, end]: Span) -> Span {
        if self.is_valley {
            [start, end]
        } else {
            [1.0 - end, 1.0 - start]
        }
    }

    /// Whether b has few values, and the one at the rim takes over the far tails of a as a wider law would.
    fn has_wide_class(&self) -> bool {
        let of_b = [self.crosstab.y, self.crosstab.x][self.axis];
        let Some(spans) = of_b.spans.as_ref().filter(|of| of.len() <= FEW_LEVELS) else {
            return false;
        };
        let [low, high] = [spans[0], spans[spans.len() - 1]];
        let [floor, rim] = if self.is_valley {
            [low, high]
        } else {
            [high, low]
        };
        let log_odds =
            |of_a: &[Span]| self.log_fullness(of_a, rim) - self.log_fullness(of_a, floor);
        let [middle, shoulders, tails] = [&MIDDLE[..], &SHOULDERS, &TAILS].map(log_odds);
        rim[1] - rim[0] >= LEAST_RIM_SHARE
            && tails - shoulders > TAIL_RISE * (shoulders - middle) - TAIL_ERROR
    }

    /// The log of the rows in some quantiles of a and some of b, over what independence would put there.
    /// Both counts get one more row, so that neither is 0.
    fn log_fullness(&self, of_a: &[Span], of_b: Span) -> f64 {
        let crosstab = self.crosstab;
        let parts = [of_a, &[of_b]];
        let x = shares_within(crosstab.x, parts[self.axis]);
        let y = shares_within(crosstab.y, parts[1 - self.axis]);
        let rows = total(&x, &crosstab.x.sizes) * total(&y, &crosstab.y.sizes);
        let expected = rows / crosstab.n() as f64;
        let one_row = crosstab.n() as f64 / crosstab.rows_of_shape();
        ((dot(&x, &crosstab.sums(0, &y)) + one_row) / (expected + one_row)).ln()
    }
}

/// For each of some `classes`, the share of its quantiles that lie in the `parts`.
fn shares_within(classes: &Classes, parts: &[Span]) -> Vec<f64> {
    let share = |&[start, end]: &Span| {
        let overlap = |part: &Span| (end.min(part[1]) - start.max(part[0])).max(0.0);
        parts.iter().map(overlap).sum::<f64>() / (end - start)
    };
    classes.spans.iter().flatten().map(share).collect()
}
