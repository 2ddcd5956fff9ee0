//! A table of null draws, arranged to give p-values in O(log B).
//!
//! With B random draws of which h reach the observed value, p = (h + 1)/(B + 1): the sample counts as
//! one more draw. If the draws are all the pairings, it is among them already, and p = h/B.

use std::sync::Arc;

use super::value::{Comparison, PValue, PValueKind, ROUNDING, reaches, tolerance};
use crate::base::error::Result;
use crate::base::runtime::Runtime;
use crate::engine::null::Simulation;
use crate::engine::statistic::Blend;

/// The values of a test's statistics on some null draws.
pub struct NullTable {
    /// The statistics of one draw after another.
    pub draws: Vec<f64>,
    /// The number of statistics in a draw.
    width: usize,
    /// Whether the draws are all the pairings, the observed one among them.
    exhaustive: bool,
    /// Each statistic's values, largest first; or none, if few will be looked up.
    sorted: Vec<Vec<f64>>,
    /// Present if there are several statistics.
    pool: Option<Pool>,
}

/// What calibrates a blend of p-values, which is not itself a p-value.
///
/// The observed sample joins the draws, each of the B + 1 gets its blend from its ranks among them
/// all, and the p-value is the share whose blend is at most the observed one. Joining adds at most
/// 1 to each rank, so only draws whose blend is near the observed one need a second look.
struct Pool {
    blend: Blend,
    /// For each draw and statistic, how many draws reach it.
    ranks: Vec<u32>,
    /// In increasing order of `least`.
    members: Vec<Member>,
}

/// One draw of a [`Pool`].
struct Member {
    draw: usize,
    /// The blend if the observed sample outranks this draw in nothing.
    least: f64,
    /// The most that the blend of this or any earlier member can become.
    most: f64,
}

impl NullTable {
    /// The table of `n_resamples` draws, or of all pairings if those are no more, from the cache
    /// if it is there.
    pub fn obtain(
        simulation: &Simulation,
        n_resamples: usize,
        runtime: &Runtime,
    ) -> Result<Arc<Self>> {
        let all = simulation.sampler.count(n_resamples);
        let count = simulation.draws_for(n_resamples);
        simulation.check_affordable(count)?;
        runtime.cache().get_or_build(
            simulation.key(n_resamples),
            |draws| draws.len() == count * simulation.width(),
            || {
                runtime.begin_draws(count);
                simulation.run(0..count, all.is_some(), runtime)
            },
            |draws| Self::new(simulation, draws, all.is_some(), true),
        )
    }

    /// A table that `is_reused` for many samples is sorted. For one sample, a scan is quicker.
    pub(super) fn new(
        null: &Simulation,
        draws: Vec<f64>,
        exhaustive: bool,
        is_reused: bool,
    ) -> Self {
        let width = null.width();
        let blend = null.statistic.blend.clone();
        let column = |k: usize| {
            let mut values: Vec<f64> = draws[k..].iter().step_by(width).copied().collect();
            values.sort_unstable_by(|a, b| b.total_cmp(a));
            values
        };
        let sorted = if is_reused || blend.is_some() {
            (0..width).map(column).collect()
        } else {
            Vec::new()
        };
        let mut table = Self {
            sorted,
            draws,
            width,
            exhaustive,
            pool: None,
        };
        table.pool = blend.map(|blend| Pool::new(&table, blend));
        table
    }

    /// The number of draws.
    pub fn len(&self) -> usize {
        self.draws.len() / self.width
    }

    pub fn is_exhaustive(&self) -> bool {
        self.exhaustive
    }

    /// 1 if the observed sample is to be counted beside the draws.
    fn own(&self) -> usize {
        usize::from(!self.exhaustive)
    }

    /// The share that `others` draws and the observed sample make of the whole.
    fn share(&self, others: usize) -> f64 {
        (others + self.own()) as f64 / (self.len() + self.own()) as f64
    }

    /// How many draws of one `ingredient` reach this `value`. An unsorted table has only one.
    fn reaching(&self, ingredient: usize, value: f64) -> usize {
        match self.sorted.get(ingredient) {
            Some(sorted) => sorted.partition_point(|&draw| reaches(draw, value)),
            None => self
                .draws
                .iter()
                .filter(|&&draw| reaches(draw, value))
                .count(),
        }
    }

    /// The p-value of one statistic taken alone.
    pub fn ingredient_pvalue(&self, ingredient: usize, value: f64) -> f64 {
        self.share(self.reaching(ingredient, value))
    }

    /// How many powers of ten beyond the 99.9% point `value` would be if the tail stayed normal.
    /// In such a tail, log p is about linear in the square of the value, and the 99% point gives the
    /// slope. It is rough, and only orders statistics whose p-values are equal.
    pub fn outlyingness(&self, ingredient: usize, value: f64) -> f64 {
        let sorted = &self.sorted[ingredient];
        let high = sorted[self.len() / 100].powi(2);
        let highest = sorted[self.len() / 1000].powi(2);
        (value * value.abs() - highest) / ((highest - high).abs() + tolerance(highest))
    }

    /// The method's statistic and its p-value, given the `observed` value of each ingredient.
    pub fn compare(&self, observed: &[f64]) -> Comparison {
        let Some(pool) = &self.pool else {
            return self.comparison(observed[0], self.reaching(0, observed[0]));
        };
        let rank = |k: usize| (self.reaching(k, observed[k]) + self.own()) as f64;
        let blend = pool.blend.of((0..observed.len()).map(rank));
        let statistic = blend / (self.len() + self.own()) as f64;
        self.comparison(statistic, pool.at_most(blend, self, observed))
    }

    /// For a `statistic` that is no more extreme than those of so many `others`.
    fn comparison(&self, statistic: f64, others: usize) -> Comparison {
        let kind = if self.exhaustive {
            PValueKind::Enumerated
        } else {
            PValueKind::Simulated
        };
        // Rounding cannot take the observed sample out of an exhaustive table.
        let pvalue = PValue::new(self.share(others.max(1 - self.own())), kind);
        Comparison {
            statistic,
            pvalue,
            draws: self.len(),
        }
    }

    /// Whether small values of the method's statistic are the significant ones.
    pub fn rejects_below(&self) -> bool {
        self.pool.is_some()
    }

    /// The method's statistic for each draw, in the order drawn.
    pub fn statistics(&self) -> Vec<f64> {
        match &self.pool {
            None => self.draws.clone(),
            Some(pool) => {
                let blend =
                    |ranks: &[u32]| pool.blend.of(ranks.iter().map(|&rank| f64::from(rank)));
                pool.ranks
                    .chunks(self.width)
                    .map(|ranks| blend(ranks) / self.len() as f64)
                    .collect()
            }
        }
    }

    /// The value that a statistic must be strictly beyond for p ≤ `alpha`; infinite if none is.
    pub fn critical_value(
        values: &[f64],
        exhaustive: bool,
        rejects_below: bool,
        alpha: f64,
    ) -> f64 {
        let own = usize::from(!exhaustive);
        let sign = if rejects_below { -1.0 } else { 1.0 };
        // How many may reach the statistic, the sample included.
        let allowed = (alpha * (values.len() + own) as f64 * (1.0 + ROUNDING)) as usize;
        let Some(rank) = allowed.checked_sub(own) else {
            return sign * f64::INFINITY;
        };
        let mut values: Vec<f64> = values.iter().map(|value| sign * value).collect();
        let rank = rank.min(values.len() - 1);
        let (_, &mut bar, _) = values.select_nth_unstable_by(rank, |a, b| b.total_cmp(a));
        sign * (bar + tolerance(bar))
    }
}

impl Pool {
    fn new(table: &NullTable, blend: Blend) -> Self {
        let width = table.width;
        let rank = |(index, &value): (usize, &f64)| table.reaching(index % width, value) as u32;
        let ranks: Vec<u32> = table.draws.iter().enumerate().map(rank).collect();
        let member = |(draw, ranks): (usize, &[u32])| {
            let blend_after =
                |added: usize| blend.of(ranks.iter().map(|&r| f64::from(r) + added as f64));
            Member {
                draw,
                least: blend_after(0),
                most: blend_after(table.own()),
            }
        };
        let mut members: Vec<Member> = ranks.chunks(width).enumerate().map(member).collect();
        members.sort_unstable_by(|a, b| a.least.total_cmp(&b.least));
        for index in 1..members.len() {
            members[index].most = members[index].most.max(members[index - 1].most);
        }
        Self {
            blend,
            ranks,
            members,
        }
    }

    /// How many draws have a blend of at most `bar` once `observed` has joined them.
    fn at_most(&self, bar: f64, table: &NullTable, observed: &[f64]) -> usize {
        let bar = bar * (1.0 + ROUNDING);
        let surely = self.members.partition_point(|member| member.most <= bar);
        let possibly = self.members.partition_point(|member| member.least <= bar);
        let stays = |member: &&Member| {
            let rank = |(k, &value): (usize, &f64)| {
                let index = member.draw * observed.len() + k;
                f64::from(self.ranks[index] + u32::from(reaches(value, table.draws[index])))
            };
            self.blend.of(observed.iter().enumerate().map(rank)) <= bar
        };
        surely + self.members[surely..possibly].iter().filter(stays).count()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::counts::Draw;
    use crate::engine::toy::{self, Toy};

    #[test]
    fn a_table_of_all_the_pairings_gives_the_exact_tail() {
        let null = Toy::untied(5).null(&[toy::concordant], 0);
        let table = NullTable::obtain(&null, 999, &toy::runtime()).unwrap();
        for count in 0..=10 {
            let pvalue = table.compare(&[count as f64]).pvalue;
            assert_eq!(pvalue.kind, PValueKind::Enumerated);
            assert!((pvalue.value - toy::tail_of_concordant(5, count)).abs() < 1e-12);
        }
    }

    #[test]
    fn a_blend_is_calibrated_as_if_the_sample_were_ranked_among_the_draws() {
        let last = |draw: &Draw| f64::from(draw.pairing[11]);
        let null = Toy::untied(12).null(&[toy::concordant, last], 0);
        let table = NullTable::obtain(&null, 99, &toy::runtime()).unwrap();
        for observed in [
            [30.0, 3.0],
            [45.0, 2.0],
            [20.0, 11.0],
            [40.0, 9.0],
            [66.0, 11.0],
        ] {
            let mut all = Vec::from_iter(table.draws.chunks(2));
            all.push(&observed);
            let blend = |of: &[f64]| {
                let rank = |k: usize| all.iter().filter(|other| other[k] >= of[k]).count();
                rank(0).min(rank(1))
            };
            let as_extreme = all.iter().filter(|of| blend(of) <= blend(&observed));
            let expected = as_extreme.count() as f64 / 100.0;
            assert_eq!(table.compare(&observed).pvalue.value, expected);
        }
    }

    #[test]
    fn a_value_is_beyond_the_critical_value_exactly_if_its_pvalue_is_at_most_alpha() {
        let null = Toy::untied(12).null(&[toy::concordant], 0);
        let table = NullTable::obtain(&null, 199, &toy::runtime()).unwrap();
        for alpha in [0.001, 0.005, 0.05, 0.3] {
            let critical = NullTable::critical_value(&table.draws, false, false, alpha);
            for value in (0..=66).map(f64::from) {
                let is_rejected = table.compare(&[value]).pvalue.value <= alpha;
                assert_eq!(value > critical, is_rejected, "{value} at {alpha}");
            }
        }
    }
}
