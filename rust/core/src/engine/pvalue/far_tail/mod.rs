//! P-values beyond the reach of plain simulation.

mod splitting;
mod tied;

use std::sync::Arc;

use splitting::{FIRST_ROUND, Splitting};
use statrs::statistics::Statistics;

use super::{NullTable, PValue, PValueKind, listing, reaches};
use crate::base::error::Result;
use crate::base::runtime::Runtime;
use crate::engine::null::{NullKind, Simulation};
use crate::engine::statistic::Blend;
use crate::numeric::vectors::round;

/// The population and its moves; and those for a tied pair in a large screen, whose floor is
/// nearer.
const THOROUGH: [usize; 2] = [600, 24];
const BRISK: [usize; 2] = [400, 10];
/// Those for a rough estimate, which must be this many times below the floor to count.
const ROUGH: [usize; 2] = [48, 8];
const ROUGH_MARGIN: f64 = 100.0;
/// It is tried on a value that is this many deviations above the mean of so many draws.
const FAR_OUT: f64 = 7.0;
const ROUGH_DRAWS: usize = 159;
/// A p-value that rests on more draws than this is kept as it is.
const RESOLVED: f64 = 10.0;
/// Listing this many tables takes about as long as splitting.
const FEW_TABLES: usize = 50_000;
/// Even all the tables that are less likely than this are together far below any floor.
const NEGLIGIBLE: f64 = 1e-30;

pub struct FarTail {
    /// The smallest p-value that is reported.
    pub floor: f64,
    /// Whether many samples will use these curves, so that they are worth making whole and caching.
    pub shared: bool,
}

/// Pairs (value, chance of reaching it), in increasing order of value.
struct Curve(Vec<f64>);

impl Curve {
    fn chance_of_reaching(&self, value: f64) -> f64 {
        let points = self.0.as_chunks::<2>().0;
        let first = points.partition_point(|point| !reaches(point[0], value));
        points[first.min(points.len() - 1)][1]
    }
}

impl FarTail {
    pub const SINGLE_TEST_FLOOR: f64 = 1e-12;

    /// Replaces `pvalue`, which came from `table`, with an estimate if few draws lie behind it.
    pub fn refine(
        &self,
        (simulation, table): (&Simulation, &NullTable),
        observed: &[f64],
        pvalue: PValue,
        runtime: &Runtime,
    ) -> Result<PValue> {
        let resolved = RESOLVED / (table.len() + 1) as f64;
        if pvalue.value > resolved || table.is_exhaustive() || simulation.kind() == NullKind::Shift
        {
            return Ok(pvalue);
        }
        let estimated = |value: f64| PValue::new(value.min(resolved), PValueKind::Estimated);
        // Three digits are more than an estimate has, and keep the distinct p-values few.
        let rounded = |value: f64| round(value.max(self.floor), 3);
        let has_ties = simulation.kind() == NullKind::Permutation;
        let bound = simulation.bound(observed);
        if bound <= self.floor {
            return Ok(PValue::new(self.floor, PValueKind::Bound));
        }
        if has_ties && listing::is_quick(simulation, FEW_TABLES) {
            let (exact, _) = listing::chance(simulation, observed, NEGLIGIBLE, runtime)?;
            return Ok(PValue::new(rounded(exact), PValueKind::Estimated));
        }
        if table.len() < FIRST_ROUND {
            // The first round calibrates a blend, which the formula below does only far out.
            let first = NullTable::obtain(simulation, FIRST_ROUND, runtime)?;
            let finer = first.judge(observed).pvalue;
            let finer = self.refine((simulation, &first), observed, finer, runtime)?;
            return Ok(if finer.kind == PValueKind::Bound {
                finer
            } else {
                estimated(finer.value)
            });
        }
        // A blend needs each ingredient to go deeper than the floor of the whole.
        let floor = self.floor / (2 * simulation.width()) as f64;
        let is_brisk = has_ties && self.floor > Self::SINGLE_TEST_FLOOR;
        let [population, moves] = if is_brisk { BRISK } else { THOROUGH };
        let mut each = Vec::new();
        for (ingredient, &value) in observed.iter().enumerate() {
            let splitting = Splitting {
                simulation,
                ingredient,
                runtime,
                population,
                moves,
            };
            let plain = table.ingredient_pvalue(ingredient, value);
            each.push(if plain > resolved {
                plain
            } else if !has_ties {
                self.curve(&splitting, table, value, floor)?
                    .chance_of_reaching(value)
            } else if let Some(chance) = splitting.chance_with_ties(table, value, floor)? {
                chance
            } else {
                return Ok(PValue::new(pvalue.value.min(bound), PValueKind::Bound));
            });
        }
        // Far out, the ingredients seldom are extreme together, so their chances add up.
        let estimate = match &simulation.statistic.blend {
            None => each[0],
            Some(blend @ Blend::Minimum) => blend.of(each.iter().copied()) * each.len() as f64,
            Some(blend) => blend.of(each.iter().copied()),
        };
        Ok(estimated(rounded(estimate)))
    }

    /// The floor, if a rough estimate from the first draws of a tied sample lies far below it. Most
    /// dependent pairs of a real table are settled so, at a tenth of the cost.
    pub fn settle(
        &self,
        (simulation, table): (&Simulation, &NullTable),
        observed: &[f64],
        runtime: &Runtime,
    ) -> Result<Option<PValue>> {
        let (&[value], ROUGH_DRAWS, NullKind::Permutation) =
            (observed, table.len(), simulation.kind())
        else {
            return Ok(None);
        };
        if value < table.draws.iter().mean() + FAR_OUT * table.draws.iter().std_dev()
            || listing::is_quick(simulation, FEW_TABLES)
        {
            return Ok(None);
        }
        let [population, moves] = ROUGH;
        let depth = self.floor / ROUGH_MARGIN;
        let splitting = Splitting {
            simulation,
            ingredient: 0,
            runtime,
            population,
            moves,
        };
        let chance = splitting.chance_with_ties(table, value, depth)?;
        let floor = PValue::new(self.floor, PValueKind::Estimated);
        Ok(chance.filter(|&chance| chance < depth).map(|_| floor))
    }

    fn curve(
        &self,
        splitting: &Splitting,
        table: &NullTable,
        observed: f64,
        floor: f64,
    ) -> Result<Arc<Curve>> {
        let key = splitting
            .simulation
            .key(FIRST_ROUND)
            .filter(|_| self.shared);
        let key = key.map(|key| format!("{key} far_tail={} floor={floor:e}", splitting.ingredient));
        let until = if self.shared { f64::MAX } else { observed };
        splitting.runtime.cache().get_or_build(
            key,
            |points| !points.is_empty() && points.len() % 2 == 0,
            || splitting.descend(table, floor, until),
            Curve,
        )
    }
}
