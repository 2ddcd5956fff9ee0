//! Exact p-values, from every table of counts that has the sample's totals.

use super::{largest_first, reaches};
use crate::base::error::Result;
use crate::base::runtime::Runtime;
use crate::data::counts::Draw;
use crate::engine::null::{Simulation, tables};

/// Whether the null is one of at most `limit` tables, or of 2×2 tables, most of which are too
/// unlikely to be looked at however many there are.
pub fn is_quick(null: &Simulation, limit: usize) -> bool {
    null.sampler.is_free() && {
        let [rows, columns] = null.sampler.totals();
        rows.len() * columns.len() <= 4 || tables::are_few(rows, columns, limit as f64)
    }
}

/// The chance of a statistic as extreme as the `observed` one, and the number of tables that it is
/// summed over: those whose own chance is above `negligible`.
pub fn chance(
    null: &Simulation,
    observed: &[f64],
    negligible: f64,
    runtime: &Runtime,
) -> Result<(f64, usize)> {
    let [rows, columns] = null.sampler.totals();
    let mut evaluators = null.statistic.evaluators_of_draws(runtime);
    let mut draw = Draw::default();
    // Each ingredient's value on each table, and the tables' chances. The sample comes first.
    let mut values = Vec::from_iter(observed.iter().map(|&value| vec![value]));
    let mut chances = vec![0.0];
    tables::for_each(rows, columns, &mut |table, chance| {
        if chance > negligible {
            null.sampler.realize(table, &mut draw);
            (0..observed.len()).for_each(|k| values[k].push(evaluators[k](&draw)));
            chances.push(chance);
        }
        runtime.advance(0).is_ok()
    });
    runtime.advance(0)?;
    let chance_of = |is_extreme: &dyn Fn(usize) -> bool| {
        let extreme = (1..chances.len()).filter(|&table| is_extreme(table));
        Ok((extreme.map(|table| chances[table]).sum(), chances.len() - 1))
    };
    let Some(blend) = &null.statistic.blend else {
        return chance_of(&|table| reaches(values[0][table], observed[0]));
    };
    let tails = |values: &Vec<f64>| {
        let mut ranked: Vec<(f64, usize)> = values.iter().copied().zip(0..).collect();
        largest_first(&mut ranked);
        let mut tails = vec![0.0; values.len()];
        let mut passed = 0;
        let mut tail = 0.0;
        for &(value, table) in &ranked {
            while let Some(&(_, other)) = ranked.get(passed).filter(|other| reaches(other.0, value))
            {
                tail = tail + chances[other];
                passed = passed + 1;
            }
            tails[table] = tail;
        }
        tails
    };
    let tails: Vec<Vec<f64>> = values.iter().map(tails).collect();
    let blended = |table: usize| blend.of(tails.iter().map(|tails| tails[table]));
    let bar = blended(0) * (1.0 + 1e-9);
    chance_of(&|table| blended(table) <= bar)
}
