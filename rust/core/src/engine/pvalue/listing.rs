//! Exact p-values, from every table of counts that has the sample's totals.
//!
//! The p-value is the sum of the chances of the tables that are at least as extreme as the sample. With
//! several statistics, each table first gets the exact p-value of each, and their blend says how
//! extreme it is.

use super::value::{ROUNDING_OF_SUMS, largest_first, reaches};
use crate::base::error::Result;
use crate::base::runtime::Runtime;
use crate::engine::null::{Simulation, TableEvaluators, tables};

/// Whether the null is one of at most `limit` tables, or of 2×2 tables, most of which are too
/// unlikely to be looked at however many there are.
pub fn is_quick(null: &Simulation, limit: usize) -> bool {
    if !null.sampler.is_free() {
        return false;
    }
    let [rows, columns] = null.sampler.totals();
    rows.len() * columns.len() <= 2 * 2 || tables::are_few(rows, columns, limit as f64)
}

/// The chance of a statistic as extreme as the `observed` one, and the number of tables that it is
/// summed over: those whose own chance is above `negligible`.
pub fn chance(
    null: &Simulation,
    observed: &[f64],
    negligible: f64,
    runtime: &Runtime,
) -> Result<(f64, usize)> {
    let list = List::new(null, observed, negligible, runtime)?;
    let chance = match &null.statistic.blend {
        None => list.chance_that(|table| reaches(list.values[0][table], observed[0])),
        Some(blend) => {
            let tails = Vec::from_iter(list.values.iter().map(|values| list.tails(values)));
            let blended = |table: usize| blend.of(tails.iter().map(|tails| tails[table]));
            let bar = blended(0) * (1.0 + ROUNDING_OF_SUMS);
            list.chance_that(|table| blended(table) <= bar)
        }
    };
    Ok((chance, list.chances.len() - 1))
}

/// The tables of a null. Number 0 is the sample, with a chance of 0, since it is among the others too.
struct List {
    /// For each statistic, its value on each table.
    values: Vec<Vec<f64>>,
    chances: Vec<f64>,
}

impl List {
    fn new(
        null: &Simulation,
        observed: &[f64],
        negligible: f64,
        runtime: &Runtime,
    ) -> Result<Self> {
        let mut evaluators = TableEvaluators::new(null, runtime);
        let mut chances = vec![0.0];
        let [rows, columns] = null.sampler.totals();
        tables::for_each(rows, columns, &mut |table, chance| {
            if chance > negligible {
                evaluators.add(table);
                chances.push(chance);
            }
            runtime.advance(0).is_ok()
        });
        let of_tables = evaluators.values();
        let of_statistic = |(k, &observed): (usize, &f64)| {
            let of_tables = of_tables.iter().skip(k).step_by(null.width()).copied();
            Vec::from_iter(std::iter::once(observed).chain(of_tables))
        };
        let values = observed.iter().enumerate().map(of_statistic).collect();
        runtime.advance(0)?;
        Ok(Self { values, chances })
    }

    fn chance_that(&self, is_extreme: impl Fn(usize) -> bool) -> f64 {
        let extreme = (1..self.chances.len()).filter(|&table| is_extreme(table));
        extreme.map(|table| self.chances[table]).sum()
    }

    /// For each table, the chance of reaching its value among these `values`.
    fn tails(&self, values: &[f64]) -> Vec<f64> {
        let ranked = largest_first(values.iter().copied());
        let mut tails = vec![0.0; values.len()];
        let mut others = ranked.iter().peekable();
        let mut tail = 0.0;
        for table in &ranked {
            while let Some(other) = others.next_if(|other| reaches(other.value, table.value)) {
                tail += self.chances[other.index];
            }
            tails[table.index] = tail;
        }
        tails
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::counts::Draw;
    use crate::engine::pvalue::table::NullTable;
    use crate::engine::toy::{self, Toy};

    #[test]
    fn the_lady_tasting_tea_gets_fishers_pvalues() {
        let null = Toy::of_tables(&[4, 4], &[4, 4]).null(&[toy::first_cell], 0);
        assert!(is_quick(&null, 1));
        for (right, ways) in [(4.0, 1.0), (3.0, 17.0), (0.0, 70.0)] {
            let (chance, tables) = chance(&null, &[right], 0.0, &toy::runtime()).unwrap();
            assert!((chance - ways / 70.0).abs() < 1e-12);
            assert_eq!(tables, 5);
        }
    }

    #[test]
    fn a_blend_gets_the_pvalue_that_counting_all_the_pairings_gives() {
        let last = |draw: &Draw| f64::from(draw.pairing[4]);
        let null = Toy::untied(5).null(&[toy::concordant, last], 0);
        let runtime = toy::runtime();
        let all = NullTable::obtain(&null, 120, &runtime).unwrap();
        for observed in all.draws.chunks(2) {
            let (chance, _) = chance(&null, observed, 0.0, &runtime).unwrap();
            assert!((chance - all.compare(observed).pvalue.value).abs() < 1e-12);
        }
    }
}
