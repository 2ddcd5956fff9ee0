//! The ladder: the functions of an ordered variable on which strengths and shares are fitted.
//!
//! They are orthonormal, and come in order of how plain they are: a trend first, then a bend, then faster
//! waves. A fit takes the first few, and the numbers that it may take are the ladder's steps.

use super::functions::{Basic, Functions, Means};
use crate::numeric::row::{LANES, Row};

/// Each step has about half as many functions again as the last, so that none is far too large for a shape.
pub const STEPS: [usize; 9] = [1, 2, 3, 4, 6, 9, 14, 20, 32];
/// Any sample may have a trend and a bend.
const ALWAYS_ALLOWED: usize = 2;
/// The rows that each function needs in a larger step, for the formula of the strength's bias to hold.
const ROWS_EACH: usize = 6;
/// A row's leverage is at most this over √n, which lets a rare tail in as rows come to fill it.
const LEVERAGE_TIMES_ROOT: f64 = 7.0;
/// It is also at most this, which lets in a group of two rows but never one alone.
const MOST_LEVERAGE: f64 = 0.6;

/// The highest step that so many `rows` can bear.
pub fn most_functions(rows: f64) -> usize {
    let is_borne = |&count: &usize| count <= ALWAYS_ALLOWED || (ROWS_EACH * count) as f64 <= rows;
    STEPS.into_iter().rfind(is_borne).unwrap_or(1)
}

/// The functions of a variable of `n` rows whose classes have these `means`.
pub fn ladder(means: &Means, n: usize) -> Functions {
    // The first cosine is much like the normal score, so it waits until after the next two.
    let candidates: [Basic; Basic::WAVES + 1] = std::array::from_fn(|k| match k {
        0 => Basic::Normal,
        1 => Basic::Cosine(2),
        2 => Basic::Cosine(3),
        3 => Basic::Cosine(1),
        _ => Basic::Cosine(k),
    });
    let leverage = (LEVERAGE_TIMES_ROOT / (n as f64).sqrt()).min(MOST_LEVERAGE);
    means.orthonormal(&candidates, most_functions(n as f64), leverage)
}

/// The first functions of a variable's ladder, as sums of its features. With it, the correlations of the
/// features give those of the ladders without another pass over the rows.
pub struct Rebasing {
    /// For each feature, its weight in each function of the ladder.
    pub weights: [Row; LANES],
    /// The number of those functions.
    pub count: usize,
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::counts::Classes;

    #[test]
    fn a_step_beyond_two_needs_six_rows_for_each_function() {
        let found = [4.0, 17.0, 18.0, 83.0, 84.0, 1e6].map(most_functions);
        assert_eq!(found, [2, 2, 3, 9, 14, 32]);
    }

    #[test]
    fn the_ladder_starts_with_a_trend_and_a_bend() {
        let ladder = ladder(&Means::new(&Classes::without_rows(&[10; 40], true)), 400);
        let function = |j: usize| Vec::from_iter((0..40).map(|class| ladder.of(class)[j]));
        assert!(function(0).is_sorted());
        let bend = function(1);
        assert!(bend[20..].is_sorted());
        assert!((0..20).all(|k| (bend[k] - bend[39 - k]).abs() < 1e-9));
    }
}
