//! P-values of the paper's tests that are beyond the reach of plain draws.
//!
//! The cheapest way that applies is taken: a bound that is below the floor, a list of all the tables,
//! or [multilevel splitting](super::splitting) that keeps half of its population in each round.
//! Without ties, splitting gives a `curve` that all samples of one size can share. With ties, it goes
//! to the one observed value (`tied`).

mod curve;
mod tied;

use curve::{Curve, CurveEstimator};
use statrs::statistics::Statistics;
use tied::{TiedEstimator, WANTED_SURVIVORS};

use super::listing;
use super::splitting::{Resampling, Splitting, Tuning};
use super::table::NullTable;
use super::value::{PValue, PValueKind, SINGLE_TEST_FLOOR};
use crate::base::error::Result;
use crate::base::limits::Cost;
use crate::base::runtime::Runtime;
use crate::engine::null::{NullKind, Proposals, Simulation};
use crate::engine::statistic::Blend;
use crate::numeric::vectors::round;

/// The first round of splitting is a plain table of this many draws.
const FIRST_ROUND: usize = 9999;
/// For samples without ties.
const UNTIED: Tuning = halving(600, 24);
/// For a sample with ties, down to the floor of a single test.
const THOROUGH: Tuning = with_ties(UNTIED);
/// For a tied pair in a large screen, whose floor is nearer.
const BRISK: Tuning = with_ties(halving(400, 10));
/// For a rough estimate, which only has to show that a tied pair is far below the floor.
const ROUGH: Tuning = with_ties(halving(48, 8));
/// A rough estimate counts if it is this many times below the floor.
const ROUGH_MARGIN: f64 = 100.0;
/// It is tried once, at the stage of a screen's sequential draws that has so many.
const ROUGH_DRAWS: usize = 159;
/// It is tried only on a value that is this many standard deviations above the mean of those draws.
const FAR_OUT: f64 = 7.0;
/// A p-value that rests on more draws than this is kept as it is.
const RESOLVED: f64 = 10.0;
/// Listing this many tables takes about as long as splitting.
const FEW_TABLES: usize = 50_000;
/// Even all the tables that are less likely than this are together far below any floor.
const NEGLIGIBLE: f64 = 1e-30;
/// This is more than an estimate has, and keeps the distinct p-values of a screen few.
const DIGITS: usize = 3;
/// Ties among the values slow a curve down. It gets this many times the rounds that halving needs.
const ROUNDS_FACTOR: usize = 4;
/// A population holds a `u32` for each row of each member, and its parents half as much again.
const BYTES_PER_ROW: usize = 6;

/// A `population` of which half survives each round, and whose members take so many `steps`.
const fn halving(population: usize, steps: usize) -> Tuning {
    Tuning {
        population,
        steps,
        survivors: population / 2,
        least_survivors: 0,
        first_batch: 0,
        resampling: Resampling::Residual,
        proposals: Proposals::OnRanks,
        is_tolerant: true,
    }
}

/// The same with rounds topped up to [`WANTED_SURVIVORS`], or to a quarter of a small population.
const fn with_ties(tuning: Tuning) -> Tuning {
    let quarter = tuning.population / 4;
    Tuning {
        least_survivors: if quarter < WANTED_SURVIVORS {
            quarter
        } else {
            WANTED_SURVIVORS
        },
        first_batch: 1,
        ..tuning
    }
}

/// How the far tail is followed.
pub struct FarTail {
    /// The smallest p-value that is given.
    pub floor: f64,
    /// Whether many samples will use these curves, so that they are worth making whole and caching.
    pub shared: bool,
}

impl FarTail {
    /// Replaces `pvalue`, which came from `table`, with an estimate if few draws lie behind it.
    pub fn refine(
        &self,
        null: &Simulation,
        table: &NullTable,
        observed: &[f64],
        pvalue: PValue,
        runtime: &Runtime,
    ) -> Result<PValue> {
        let resolved = least_resolved(table);
        if pvalue.value > resolved || table.is_exhaustive() || null.kind() == NullKind::Shift {
            return Ok(pvalue);
        }
        let bound = null.bound(observed);
        if bound <= self.floor {
            return Ok(PValue::new(self.floor, PValueKind::Bound));
        }
        let rounded = |value: f64| round(value.max(self.floor), DIGITS);
        if null.kind() == NullKind::Permutation && listing::is_quick(null, FEW_TABLES) {
            let (exact, _) = listing::chance(null, observed, NEGLIGIBLE, runtime)?;
            return Ok(PValue::new(rounded(exact), PValueKind::Estimated));
        }
        // An estimate is never above a p-value that would have been kept, so their order holds.
        let estimated = |value: f64| PValue::new(value.min(resolved), PValueKind::Estimated);
        if table.len() < FIRST_ROUND {
            // The first round calibrates a blend, which `estimate` does only far out.
            let first = NullTable::obtain(null, FIRST_ROUND, runtime)?;
            let finer = first.compare(observed).pvalue;
            let finer = self.refine(null, &first, observed, finer, runtime)?;
            return Ok(match finer.kind {
                PValueKind::Bound => finer,
                _ => estimated(finer.value),
            });
        }
        Ok(match self.estimate(null, table, observed, runtime)? {
            Some(estimate) => estimated(rounded(estimate)),
            None => PValue::new(pvalue.value.min(bound), PValueKind::Bound),
        })
    }

    /// The p-value by splitting for each ingredient that the `table` does not resolve, or `None` if
    /// that gets stuck.
    fn estimate(
        &self,
        null: &Simulation,
        table: &NullTable,
        observed: &[f64],
        runtime: &Runtime,
    ) -> Result<Option<f64>> {
        // A blend needs each ingredient to go deeper than the floor of the whole.
        let floor = self.floor / (2 * null.width()) as f64;
        let has_ties = null.kind() == NullKind::Permutation;
        let tuning = if !has_ties {
            UNTIED
        } else if self.floor > SINGLE_TEST_FLOOR {
            BRISK
        } else {
            THOROUGH
        };
        let mut chances = Vec::new();
        for (ingredient, &value) in observed.iter().enumerate() {
            let splitting = Splitting {
                null,
                ingredient,
                tuning,
                runtime,
            };
            let plain = table.ingredient_pvalue(ingredient, value);
            let chance = if plain > least_resolved(table) {
                plain
            } else if !has_ties {
                self.chance_without_ties(&splitting, table, value, floor)?
            } else if let Some(chance) = chance_with_ties(&splitting, table, value, floor)? {
                chance
            } else {
                return Ok(None);
            };
            chances.push(chance);
        }
        // Far out, the ingredients seldom are extreme together, so their chances add up. That makes a
        // harmonic mean its own p-value, and a minimum of k too small by the factor k.
        let each = chances.iter().copied();
        Ok(Some(match &null.statistic.blend {
            None => chances[0],
            Some(blend @ Blend::Minimum) => blend.of(each) * chances.len() as f64,
            Some(blend @ Blend::Harmonic(_)) => blend.of(each),
        }))
    }

    /// The floor, if a rough estimate from the first draws of a tied sample lies far below it. Most
    /// dependent pairs of a real table are settled so, at a tenth of the cost.
    pub fn settle(
        &self,
        null: &Simulation,
        table: &NullTable,
        observed: &[f64],
        runtime: &Runtime,
    ) -> Result<Option<PValue>> {
        let &[value] = observed else {
            return Ok(None);
        };
        if table.len() != ROUGH_DRAWS || null.kind() != NullKind::Permutation {
            return Ok(None);
        }
        let far_out = table.draws.iter().mean() + FAR_OUT * table.draws.iter().std_dev();
        if value < far_out || listing::is_quick(null, FEW_TABLES) {
            return Ok(None);
        }
        let splitting = Splitting {
            null,
            ingredient: 0,
            tuning: ROUGH,
            runtime,
        };
        let depth = self.floor / ROUGH_MARGIN;
        let chance = chance_with_ties(&splitting, table, value, depth)?;
        let is_settled = chance.is_some_and(|chance| chance < depth);
        Ok(is_settled.then(|| PValue::new(self.floor, PValueKind::Estimated)))
    }

    /// The chance of reaching `observed`, from a curve that goes down to `floor` if it is shared, and
    /// else no further than is needed.
    fn chance_without_ties(
        &self,
        splitting: &Splitting,
        table: &NullTable,
        observed: f64,
        floor: f64,
    ) -> Result<f64> {
        let key = splitting.null.key(FIRST_ROUND).filter(|_| self.shared);
        let key = key.map(|key| format!("{key} far_tail={} floor={floor:e}", splitting.ingredient));
        let build = || {
            let until = if self.shared { f64::MAX } else { observed };
            let most_rounds = ROUNDS_FACTOR * rounds_to(floor, &splitting.tuning);
            let mut estimator = CurveEstimator::new(floor, until, most_rounds);
            splitting.run(begin(splitting, table, floor)?, &mut estimator)?;
            Ok(estimator.points)
        };
        let cache = splitting.runtime.cache();
        let curve = cache.get_or_build(key, Curve::fits, build, Curve)?;
        Ok(curve.chance_of_reaching(observed))
    }
}

/// See [`TiedEstimator::chance`].
fn chance_with_ties(
    splitting: &Splitting,
    table: &NullTable,
    observed: f64,
    floor: f64,
) -> Result<Option<f64>> {
    let mut estimator = TiedEstimator::new(observed, floor);
    splitting.run(begin(splitting, table, floor)?, &mut estimator)?;
    Ok(estimator.chance)
}

/// A p-value from this `table` is kept if it is above this.
fn least_resolved(table: &NullTable) -> f64 {
    RESOLVED / (table.len() + 1) as f64
}

/// How often the chance that the first round leaves must be halved to reach the `floor`.
fn rounds_to(floor: f64, tuning: &Tuning) -> usize {
    let after_first = tuning.survivors as f64 / FIRST_ROUND as f64;
    (after_first / floor).log2().ceil() as usize
}

/// Announces splitting down to `floor`, unless that would take too long, and gives the values of its
/// first round, which are the first draws of `table`.
fn begin(splitting: &Splitting, table: &NullTable, floor: f64) -> Result<Vec<f64>> {
    let Splitting { null, tuning, .. } = splitting;
    let members = rounds_to(floor, tuning) * tuning.population;
    let frame = &null.sampler.frame;
    let rows = match frame.price_of_table() {
        Some(_) => 0,
        None => frame.n(),
    };
    let time = null.cost_of_draw().repeated(members * tuning.steps);
    let memory = Cost::bytes((BYTES_PER_ROW * tuning.population * rows) as f64);
    let what = || format!("the far tail of {}", null.describe());
    let remedy = "turn far_tail off, or use method integral with grid auto";
    (time + memory).check(what, remedy)?;

    splitting.runtime.begin("far-tail draws", members);
    let values = table.draws[splitting.ingredient..].iter();
    let values = values.step_by(null.width()).take(FIRST_ROUND);
    Ok(values.copied().collect())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::toy::{self, Toy};

    fn refined(null: &Simulation, observed: f64, floor: f64) -> PValue {
        let runtime = toy::runtime();
        let table = NullTable::obtain(null, 999, &runtime).unwrap();
        let plain = table.compare(&[observed]).pvalue;
        let far_tail = FarTail {
            floor,
            shared: false,
        };
        let refined = far_tail.refine(null, &table, &[observed], plain, &runtime);
        refined.unwrap()
    }

    fn assert_near(pvalue: PValue, exact: f64) {
        assert_eq!(pvalue.kind, PValueKind::Estimated);
        let error = (pvalue.value / exact).ln();
        assert!(exact < 1e-6 && error.abs() < 0.6, "{error} at {exact}");
    }

    #[test]
    fn without_ties_it_finds_the_exact_tail_of_kendalls_statistic() {
        let null = Toy::untied(20).null(&[toy::concordant], 0);
        let pvalue = refined(&null, 168.0, SINGLE_TEST_FLOOR);
        assert_near(pvalue, toy::tail_of_concordant(20, 168));
    }

    /// The first cell is hypergeometric, and the other classes make the tables too many to list.
    #[test]
    fn with_ties_it_finds_a_hypergeometric_tail_or_stops_at_the_floor() {
        let sizes = [40, 20, 20, 20];
        let null = Toy::of_tables(&sizes, &sizes).null(&[toy::first_cell], 0);
        let merged = Toy::of_tables(&[40, 60], &[40, 60]).chances();
        let tail = merged.iter().filter(|(table, _)| table[0] >= 29);
        let exact = tail.map(|(_, chance)| chance).sum();
        assert_near(refined(&null, 29.0, SINGLE_TEST_FLOOR), exact);
        assert_eq!(refined(&null, 36.0, 1e-6).value, 1e-6);
    }
}
