//! The far tail of a sample with ties, whose statistic may take few values, with plateaus between.

use super::splitting::{Splitting, numbered};
use crate::base::error::Result;
use crate::base::random::Purpose;
use crate::engine::pvalue::{NullTable, largest_first, reaches};

/// The chance of passing a level must rest on this many draws, or else on at least the second
/// number once [`MOST_TRIES`] populations have been bred for it.
const SURVIVORS: [usize; 2] = [60, 12];
const MOST_TRIES: usize = 400;

impl Splitting<'_> {
    /// The chance of reaching `observed`, or one below `floor`; `None` if the population finds no
    /// way off a plateau.
    pub(super) fn chance_with_ties(
        &self,
        table: &NullTable,
        observed: f64,
        floor: f64,
    ) -> Result<Option<f64>> {
        let mut ranked = self.first_round(table, floor)?;
        let mut population = Vec::new();
        let mut parents = Vec::new();
        let mut chance = 1.0;
        let mut cut = f64::MIN;
        let mut round = 0;
        while chance >= floor {
            largest_first(&mut ranked);
            let next = ranked[self.population / 2].0;
            let is_last = reaches(next, observed)
                || ranked
                    .iter()
                    .all(|&(value, _)| reaches(next, value) || reaches(value, observed));
            let passes = |value: f64| {
                if is_last {
                    reaches(value, observed)
                } else {
                    !reaches(next, value)
                }
            };
            let passed = &ranked[..ranked.partition_point(|&(value, _)| passes(value))];
            let mut count = passed.len();
            let mut tried = ranked.len();
            let mut survivors = self.take(passed, &mut population)?;
            for _ in 0..MOST_TRIES {
                if count >= SURVIVORS[0].min(self.population / 4) {
                    break;
                }
                round += 1;
                let more = if parents.is_empty() {
                    self.plain(Purpose::FarTail, self.population, &|k| {
                        round * self.population + k
                    })?
                } else {
                    self.breed(&parents, cut, round)?
                };
                tried += more.len();
                let before = survivors.len();
                survivors.extend(more.into_iter().filter(|&(value, _)| passes(value)));
                count += survivors.len() - before;
            }
            if count < SURVIVORS[1] {
                let is_below = chance * ((SURVIVORS[1] as f64) / tried as f64) < floor;
                return Ok(is_below.then_some(0.0));
            }
            chance *= count as f64 / tried as f64;
            if is_last {
                break;
            }
            parents = survivors;
            cut = next;
            round = round + 1;
            population = self.breed(&parents, cut, round)?;
            ranked = numbered(&population);
        }
        Ok(Some(chance))
    }
}
