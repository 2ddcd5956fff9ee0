//! What a look at the scatter plot would add: a few rows that carry the strength, and a pile of
//! equal values that goes against the trend.

use super::shape::Shape;
use crate::association::pair::Pair;
use crate::base::error::{Result, if_testable};
use crate::base::runtime::Runtime;
use crate::data::ranks::{Variable, kept};

/// Rows are few up to this share of all, and matter if the strength is this much less without them.
const FEW: f64 = 0.125;
const FALL: f64 = 0.15;
/// A pile holds this share of the rows, and this many times as many as the other values do on average.
const PILE: [f64; 2] = [0.03, 4.0];
/// It is compared with this share of the other rows on each side.
const BESIDE: usize = 5;
/// It must be this far on the wrong side of them, in quantiles and in standard errors. The trend of
/// the rest needs as many errors.
const AGAINST: [f64; 2] = [0.08, 3.5];

/// Rows that stand apart in both variables, and carry the strength.
pub struct Carriers {
    pub count: usize,
    /// The first of them, in the input.
    pub row: usize,
    /// The strength of the other rows; `None` if they do not both vary.
    pub without: Option<f64>,
}

impl Carriers {
    pub(super) fn of(pair: &Pair, strength: f64, runtime: &Runtime) -> Result<Option<Self>> {
        let crosstab = pair.crosstab();
        let n = pair.sample.n();
        let Some(fitted) = pair
            .strength(&crosstab)
            .carried()
            .filter(|_| strength > FALL)
        else {
            return Ok(None);
        };
        let (apart, rest): (Vec<u32>, Vec<u32>) = (0..n as u32).partition(|&row| {
            fitted.is_apart([crosstab.x, crosstab.y].map(|of| of.of_row[row as usize] as usize))
        });
        if apart.len() as f64 > FEW * n as f64 {
            return Ok(None);
        }
        let in_rest = |of: &Variable| kept(of, Some(&rest));
        let [x, y] = [&pair.sample.x, &pair.sample.y].map(in_rest);
        let covariates = Vec::from_iter(pair.covariates.iter().map(in_rest));
        let others = if_testable(Pair::new([&x, &y], &covariates, &pair.options, runtime))?;
        let without = others.map(|others| others.measure(&others.crosstab(), 1.0).strength);
        Ok((strength - without.unwrap_or(0.0) > FALL).then(|| Self {
            count: apart.len(),
            row: pair.sample.input_row_of(apart[0] as usize),
            without,
        }))
    }
}

/// One value of a variable that many rows have, where the other is not as the trend would have it.
pub struct Pile {
    pub axis: usize,
    pub count: usize,
    /// One of its rows, in the input.
    pub row: usize,
    /// Whether the other variable is too high there, and whether the trend of the rest rises.
    pub is_high: bool,
    pub rises: bool,
    /// By how many quantiles.
    gap: f64,
}

impl Pile {
    /// Covariates leave no piles, since each row's quantile depends on them.
    pub(super) fn of(pair: &Pair) -> Option<Self> {
        let is_plain =
            pair.given.is_none() && pair.sample.x.is_ordered() && pair.sample.y.is_ordered();
        let piles = (0..2)
            .filter(|_| is_plain)
            .filter_map(|axis| Self::along(pair, axis));
        piles.max_by(|a, b| a.gap.total_cmp(&b.gap))
    }

    fn along(pair: &Pair, axis: usize) -> Option<Self> {
        let [own, other] = [axis, 1 - axis].map(|axis| [&pair.sample.x, &pair.sample.y][axis]);
        let pile = own.margin.tied_groups().max_by_key(|of| of.len())?;
        let n = own.rows();
        let count = pile.len();
        let others = n - pile.len();
        let usual = others as f64 / (own.margin.distinct() - 1) as f64;
        if (count as f64) < (PILE[0] * n as f64).max(PILE[1] * usual) {
            return None;
        }
        let order = own.rows_in_order();
        let rest = [&order[..pile.start], &order[pile.end..]].concat();
        let [a, b] = [own, other].map(|of| kept(of, Some(&rest)));
        let rest = Pair::new([&a, &b], &[], &pair.options, &Runtime::default()).ok()?;
        let measures = rest.measure(&rest.crosstab(), 0.0);
        let rises = measures.spearman > 0.0;
        if !matches!(measures.figure.shape, Shape::Increasing | Shape::Decreasing)
            || measures.spearman.abs() * (others as f64).sqrt() < AGAINST[1]
        {
            return None;
        }
        // The mean quantile of the other variable at these positions, and that mean's variance.
        let ranks = other.doubled_midranks();
        let mean = |positions: std::ops::Range<usize>| {
            let size = positions.len() as f64;
            let each = order[positions].iter();
            let each = each.map(|&row| f64::from(ranks[row as usize]) / (2 * n) as f64);
            let mean = each.clone().sum::<f64>() / size;
            (
                mean,
                each.map(|u| (u - mean).powi(2)).sum::<f64>() / (size * size),
            )
        };
        // Whole groups of equal values, so that the order of the rows does not matter.
        let whole = |position: usize| own.margin.group_at(position.min(n - 1));
        let reach = others.div_ceil(BESIDE);
        let below = whole(pile.start.saturating_sub(reach)).start..pile.start;
        let above = pile.end..whole(pile.end + reach - 1).end;
        let (level, variance) = mean(pile.clone());
        let sides = [(below, !rises), (above, rises)].into_iter();
        sides
            .filter(|(side, _)| side.len() > 1)
            .find_map(|(side, is_high)| {
                let (beside, more) = mean(side);
                let gap = if is_high {
                    level - beside
                } else {
                    beside - level
                };
                (gap > AGAINST[0].max(AGAINST[1] * (variance + more).sqrt())).then(|| Self {
                    axis,
                    count,
                    row: pair.sample.input_row_of(order[pile.start] as usize),
                    is_high,
                    rises,
                    gap,
                })
            })
    }
}
