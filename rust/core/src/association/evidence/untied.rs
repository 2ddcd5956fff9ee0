//! The null law of the evidence for two variables without ties, which is stored with the crate.
//!
//! It depends only on the number of rows, and slowly. `benches/untied.py` simulates it for a ladder of
//! sizes and writes `untied.csv`, which has the evidence that is exceeded with each of some chances.
//! Between two sizes, that evidence is linear in ln n.
//!
//! Tied variables have no such law. Their far tail comes from coincidences of rare values, and at 10⁻⁷ it
//! can be a thousand times as heavy as that of others with the same numbers of functions.

use crate::data::counts::{Classes, lines};
use crate::engine::kernel::Tail;

/// Ties are light if they leave this share of the classes that the rows would have without them.
const LEAST_SHARE_OF_CLASSES: f64 = 0.75;
/// No class may then hold more than one row in so many. Without ties, the largest holds one in forty.
const ROWS_PER_LARGEST: usize = 16;

/// A number of rows, with the evidence at each of the [`CHANCES`].
type Size = (usize, &'static [f64]);

/// The chances, from the body of the law to its far tail.
const CHANCES: &[f64] = TABLE.0;
const SIZES: &[Size] = TABLE.1;
#[allow(clippy::approx_constant, reason = "a level may be 3.142 by chance")]
const TABLE: (&[f64], &[Size]) = include!(concat!(env!("OUT_DIR"), "/untied.rs"));

/// Whether these `classes` of a variable's own values have so few ties that the law holds for them.
pub fn is_nearly_untied(classes: &Classes) -> bool {
    let n = classes.n();
    let without_ties = n.min(lines(n));
    classes.is_ordered()
        && classes.len() as f64 >= LEAST_SHARE_OF_CLASSES * without_ties as f64
        && ROWS_PER_LARGEST * classes.sizes[classes.largest()] as usize <= n
}

/// Whether there is a law for so many `rows`.
#[inline]
pub fn has_law(rows: usize) -> bool {
    (SIZES[0].0..=SIZES[SIZES.len() - 1].0).contains(&rows)
}

/// The law for so many `rows`, from its body to its far tail, if it [has one](has_law).
pub fn law(rows: usize) -> Option<Vec<Tail>> {
    let mut neighbours = SIZES.windows(2);
    let two = neighbours.find(|two| (two[0].0..=two[1].0).contains(&rows))?;
    let log_beyond = |size: usize| (size as f64 / two[0].0 as f64).ln();
    let share = log_beyond(rows) / log_beyond(two[1].0);
    let tail = |(k, &chance): (usize, &f64)| Tail {
        level: two[0].1[k] + share * (two[1].1[k] - two[0].1[k]),
        chance,
    };
    Some(CHANCES.iter().enumerate().map(tail).collect())
}
