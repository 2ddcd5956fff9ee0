//! What a look at the scatter plot would add: a few rows that carry the strength, and a pile of
//! equal values that goes against the trend.
//!
//! Each is found by setting those rows aside and measuring the rest again.

use std::ops::Range;

use super::shape::Shape;
use crate::association::pair::Pair;
use crate::association::test::Outcome;
use crate::base::error::{Result, if_testable};
use crate::base::runtime::Runtime;
use crate::data::ranks::{Variable, kept};

/// Rows are few up to this share of all.
const FEW: f64 = 0.125;
/// More than so many are not few, however many there are in all: they fix a rate to within a seventh.
const MOST_ROWS: usize = 50;
/// They matter if the strength is this much less without them.
const FALL: f64 = 0.15;
/// A pile holds at least this share of the rows.
const PILE_SHARE: f64 = 0.03;
/// It also holds this many times as many as the other values do on average.
const PILE_MULTIPLE: f64 = 4.0;
/// It is compared with one in so many of the other rows on each side.
const BESIDE: usize = 5;
/// Its mean quantile must be this far on the wrong side of theirs, which a plot shows.
const LEAST_GAP: f64 = 0.08;
/// That gap, and the trend of the rest, must each be so many standard errors.
const CLEAR: f64 = 3.5;

/// Rows that stand apart in both variables, and carry the strength.
pub struct Carriers {
    pub count: usize,
    /// The first of them, in the input.
    pub row: usize,
    /// The strength of the other rows; `None` if they do not both vary.
    pub without: Option<f64>,
}

impl Carriers {
    /// Whether a `strength` has far enough to fall for any rows to carry it.
    pub(crate) fn may_carry(strength: f64) -> bool {
        strength > FALL
    }

    /// Sets have none, and nor have groups that disagree, since their strengths are not those of one fit.
    pub(crate) fn of_outcome(outcome: &Outcome, runtime: &Runtime) -> Result<Option<Self>> {
        if outcome.measures.disagreement.is_some() || outcome.of_sets.is_some() {
            return Ok(None);
        }
        Self::of(&outcome.shown, outcome.measures.strength, runtime)
    }

    /// For a `pair` that has this `strength`.
    fn of(pair: &Pair, strength: f64, runtime: &Runtime) -> Result<Option<Self>> {
        let crosstab = pair.crosstab();
        let n = pair.sample.n();
        let carried = pair.strength(&crosstab).carried();
        let Some(fitted) = carried.filter(|_| Self::may_carry(strength)) else {
            return Ok(None);
        };
        let (apart, rest): (Vec<u32>, Vec<u32>) = (0..n as u32).partition(|&row| {
            fitted.is_apart([crosstab.x, crosstab.y].map(|of| of.of_row[row as usize] as usize))
        });
        if apart.len() > MOST_ROWS || apart.len() as f64 > FEW * n as f64 {
            return Ok(None);
        }
        let in_rest = |of: &Variable| kept(of, Some(&rest));
        let [x, y] = [&pair.sample.x, &pair.sample.y].map(in_rest);
        let covariates = Vec::from_iter(pair.covariates.iter().map(in_rest));
        let others = Pair::new([&x, &y], &covariates, &pair.options, runtime);
        let without = if_testable(others)?.map(|of| of.measure(&of.crosstab(), 1.0).strength);
        Ok((strength - without.unwrap_or(0.0) > FALL).then(|| Self {
            count: apart.len(),
            row: pair.sample.input_row_of(apart[0] as usize),
            without,
        }))
    }
}

/// The mean quantile of a variable in some rows.
struct MeanQuantile {
    mean: f64,
    /// The variance of that mean.
    variance: f64,
}

impl MeanQuantile {
    fn of(rows: &[u32], doubled_ranks: &[u32]) -> Self {
        let size = rows.len() as f64;
        let scale = (2 * doubled_ranks.len()) as f64;
        let quantile = |&row: &u32| f64::from(doubled_ranks[row as usize]) / scale;
        let quantiles = rows.iter().map(quantile);
        let mean = quantiles.clone().sum::<f64>() / size;
        let squares: f64 = quantiles.map(|u| (u - mean).powi(2)).sum();
        Self {
            mean,
            variance: squares / (size * size),
        }
    }
}

/// The positions of the commonest value of a `variable`, if it is common enough to be a pile.
pub(super) fn largest_pile(variable: &Variable) -> Option<Range<usize>> {
    let pile = variable.margin.tied_groups().max_by_key(|of| of.len())?;
    let n = variable.rows();
    let usual = (n - pile.len()) as f64 / (variable.margin.distinct() - 1) as f64;
    let least = (PILE_SHARE * n as f64).max(PILE_MULTIPLE * usual);
    (pile.len() as f64 >= least).then_some(pile)
}

/// The positions just below a `pile` of a `variable`, and those just above it. They are whole groups of
/// equal values, so that the order of the rows does not matter.
fn beside(variable: &Variable, pile: &Range<usize>) -> [Range<usize>; 2] {
    let n = variable.rows();
    let group_at = |position: usize| variable.margin.group_at(position.min(n - 1));
    let reach = (n - pile.len()).div_ceil(BESIDE);
    let below = group_at(pile.start.saturating_sub(reach)).start..pile.start;
    let above = pile.end..group_at(pile.end + reach - 1).end;
    [below, above]
}

/// Whether some `rows` of the `variables` of a `pair` rise; `None` unless they have a clear trend.
fn clear_trend(pair: &Pair, variables: [&Variable; 2], rows: &[u32]) -> Option<bool> {
    let [a, b] = variables.map(|of| kept(of, Some(rows)));
    let rest = Pair::new([&a, &b], &[], &pair.options, &Runtime::default()).ok()?;
    let measures = rest.measure(&rest.crosstab(), 0.0);
    let is_trend = matches!(measures.figure.shape, Shape::Increasing | Shape::Decreasing);
    let is_clear = measures.spearman.abs() * (rows.len() as f64).sqrt() >= CLEAR;
    (is_trend && is_clear).then_some(measures.spearman > 0.0)
}

/// One value of a variable that many rows have, where the other is not as the trend would have it.
pub struct Pile {
    /// The axis of the variable that has it.
    pub axis: usize,
    pub count: usize,
    /// One of its rows, in the input.
    pub row: usize,
    /// Whether the other variable is too high there.
    pub is_high: bool,
    /// Whether the trend of the rest rises.
    pub rises: bool,
    /// By how many quantiles the other variable is too high or too low.
    gap: f64,
}

impl Pile {
    /// The one with the larger gap. Covariates leave no piles, since each row's quantile depends on them.
    pub(super) fn of(pair: &Pair) -> Option<Self> {
        if pair.given.is_some() || !pair.sample.x.is_ordered() || !pair.sample.y.is_ordered() {
            return None;
        }
        let piles = (0..2).filter_map(|axis| Self::along(pair, axis));
        piles.max_by(|a, b| a.gap.total_cmp(&b.gap))
    }

    fn along(pair: &Pair, axis: usize) -> Option<Self> {
        let variables = [&pair.sample.x, &pair.sample.y];
        let own = variables[axis];
        let other = variables[1 - axis];
        let pile = largest_pile(own)?;
        let order = own.rows_in_order();
        let rest = [&order[..pile.start], &order[pile.end..]].concat();
        let rises = clear_trend(pair, [own, other], &rest)?;
        let ranks = other.doubled_midranks();
        let in_pile = MeanQuantile::of(&order[pile.clone()], &ranks);
        // A rising trend is broken by a pile that is lower than the rows before it, or higher than those
        // after it. A falling one is the reverse.
        let [below, above] = beside(own, &pile);
        for (positions, is_high) in [(below, !rises), (above, rises)] {
            if positions.len() < 2 {
                continue;
            }
            let nearby = MeanQuantile::of(&order[positions], &ranks);
            let excess = in_pile.mean - nearby.mean;
            let gap = if is_high { excess } else { -excess };
            let error = (in_pile.variance + nearby.variance).sqrt();
            if gap > LEAST_GAP.max(CLEAR * error) {
                return Some(Self {
                    axis,
                    count: pile.len(),
                    row: pair.sample.input_row_of(order[pile.start] as usize),
                    is_high,
                    rises,
                    gap,
                });
            }
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::random::{Purpose, Stream};

    /// A pair of 200 rows, each made from its number and two uniform numbers.
    fn pair(row: impl Fn(usize, f64, f64) -> [f64; 2]) -> Pair {
        let mut stream = Stream::new(0, Purpose::NullDraw, 0);
        let rows = Vec::from_iter((0..200).map(|k| row(k, stream.uniform(), stream.uniform())));
        let [x, y] = [0, 1].map(|axis| Variable::new("", rows.iter().map(|of| of[axis])).unwrap());
        Pair::new([&x, &y], &[], &Default::default(), &Runtime::default()).unwrap()
    }

    #[test]
    fn zeros_that_break_a_rising_trend_are_a_pile_and_zeros_that_follow_it_are_not() {
        let with_zeros = |level: f64| {
            pair(move |k, u, e| {
                if k < 20 {
                    [0.0, level + 0.2 * e]
                } else {
                    [u, u + 0.2 * e]
                }
            })
        };
        let pile = Pile::of(&with_zeros(0.6)).unwrap();
        assert!(pile.axis == 0 && pile.count == 20 && pile.row < 20 && pile.is_high && pile.rises);
        assert!(Pile::of(&with_zeros(0.0)).is_none());
    }

    #[test]
    fn a_small_far_cluster_carries_a_strength_and_a_plain_trend_has_no_carriers() {
        let carriers = |pair: Pair| {
            let strength = pair.measure(&pair.crosstab(), 1.0).strength;
            Carriers::of(&pair, strength, &Runtime::default()).unwrap()
        };
        let found = carriers(pair(
            |k, u, e| if k < 190 { [u, e] } else { [u + 5.0, e + 5.0] },
        ))
        .unwrap();
        assert!((8..=12).contains(&found.count) && found.without.unwrap() < 0.2);
        assert!(carriers(pair(|_, u, e| [u, u + e])).is_none());
    }
}
