//! The far tail of a sample with ties, whose statistic may take few values, with plateaus between.

use super::splitting::{Splitting, largest_first};
use crate::counts::Draw;
use crate::error::Result;
use crate::null::{Simulation, tables};
use crate::pvalue::{NullTable, reaches};
use crate::random::Purpose;
use crate::runtime::Runtime;

/// Listing this many tables takes about as long as splitting.
const FEW_TABLES: f64 = 50e3;
/// The chance of passing a level must rest on this many draws, or else on at least the second
/// number once [`MOST_TRIES`] populations have been bred for it.
const SURVIVORS: [usize; 2] = [60, 12];
const MOST_TRIES: usize = 400;

pub fn can_be_listed(simulation: &Simulation) -> bool {
    let [rows, columns] = simulation.sampler().totals();
    rows.len() * columns.len() <= 4 || tables::are_few(&rows, &columns, FEW_TABLES)
}

/// The exact p-value, if the tables with the sample's totals are few enough to list.
pub fn by_listing(
    simulation: &Simulation,
    observed: &[f64],
    runtime: &Runtime,
) -> Result<Option<f64>> {
    let (sampler, width) = (simulation.sampler(), simulation.width());
    let [rows, columns] = sampler.totals();
    if !can_be_listed(simulation) {
        return Ok(None);
    }
    let (mut evaluators, mut draw) = (simulation.evaluators_of_draws(runtime), Draw::default());
    // Each ingredient's value on each table, and the tables' chances. The sample comes first.
    let (mut values, mut chances) = (
        observed
            .iter()
            .map(|&value| vec![value])
            .collect::<Vec<_>>(),
        vec![0.0],
    );
    tables::for_each(&rows, &columns, &mut |table, chance| {
        // Even all such tables together are far below any floor.
        if chance > 1e-30 {
            sampler.realize(table, &columns, &mut draw);
            (0..width).for_each(|k| values[k].push(evaluators[k](&draw)));
            chances.push(chance);
        }
        runtime.advance(0).is_ok()
    });
    runtime.advance(0)?;
    let tails = |values: &Vec<f64>| {
        let mut ranked: Vec<(f64, usize)> = values.iter().copied().zip(0..).collect();
        largest_first(&mut ranked);
        let (mut tails, mut passed, mut tail) = (vec![0.0; values.len()], 0, 0.0);
        for &(value, table) in &ranked {
            while let Some(&(_, other)) = ranked.get(passed).filter(|other| reaches(other.0, value))
            {
                (tail, passed) = (tail + chances[other], passed + 1);
            }
            tails[table] = tail;
        }
        tails
    };
    let tails: Vec<Vec<f64>> = values.iter().map(tails).collect();
    let Some(blend) = &simulation.recipe.blend else {
        return Ok(Some(tails[0][0]));
    };
    let blended = |table: usize| blend.of(tails.iter().map(|tails| tails[table]));
    let bar = blended(0) * (1.0 + 1e-9);
    Ok(Some(
        (1..chances.len())
            .filter(|&table| blended(table) <= bar)
            .map(|table| chances[table])
            .sum(),
    ))
}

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
        let (mut population, mut parents) = (Vec::<(f64, Draw)>::new(), Vec::new());
        let (mut chance, mut cut, mut round) = (1.0, f64::MIN, 0);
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
            let (mut count, mut tried) = (passed.len(), ranked.len());
            let mut survivors = match parents.is_empty() {
                true => self.redraw(&passed[..count.min(self.population)])?,
                false => passed
                    .iter()
                    .map(|&(_, k)| std::mem::take(&mut population[k]))
                    .collect(),
            };
            for _ in 0..MOST_TRIES {
                if count >= SURVIVORS[0].min(self.population / 4) {
                    break;
                }
                round += 1;
                let more = if parents.is_empty() {
                    self.fresh(round)?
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
            (parents, cut, round) = (survivors, next, round + 1);
            population = self.breed(&parents, cut, round)?;
            ranked = population
                .iter()
                .map(|&(value, _)| value)
                .zip(0..)
                .collect();
        }
        Ok(Some(chance))
    }

    /// A population of plain draws.
    fn fresh(&self, round: usize) -> Result<Vec<(f64, Draw)>> {
        let Self {
            simulation,
            ingredient,
            runtime,
            population,
            ..
        } = *self;
        let (sampler, scratch) = (simulation.sampler(), || {
            simulation.evaluator_of_draws(ingredient, runtime)
        });
        runtime.quiet().map_with(
            population,
            simulation.cost_of_draw(),
            scratch,
            |evaluate, index| {
                let mut draw = Draw::default();
                sampler.draw(
                    &mut simulation.stream(Purpose::FarTail, round * population + index),
                    &mut draw,
                );
                Ok((evaluate(&draw), draw))
            },
        )
    }
}
