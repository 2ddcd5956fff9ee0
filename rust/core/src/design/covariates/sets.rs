//! Effects that no curve can follow: a level for each value of a number that is really a label, and
//! a slope for each of many groups.

use std::sync::Arc;

use super::dictionary::CURVED_GROUPS;
use crate::data::counts::Strata;
use crate::data::ranks::Variable;

/// With fewer rows a set, fitting each set makes p-values too small.
const LEAST_ROWS: usize = 10;
/// The deviations by which a robust χ², or a plain one, must exceed its mean. The plain one takes all
/// sets to be as noisy, so it must be clearer, but it sees more in small ones.
const CLEAR: [f64; 2] = [2.0, 3.0];
/// The level of a value with fewer rows would be little but those rows, so it is left to the curves.
const ROWS_A_VALUE: u32 = 3;

/// Sets of rows, and the covariate whose values they are, if they are not the groups.
struct Partition {
    sets: Arc<Strata>,
    name: Option<String>,
}

pub struct SetEffects {
    partitions: Vec<Partition>,
    /// Those of each covariate, if there are any partitions.
    scores: Vec<Vec<f64>>,
}

/// Takes each set's own multiple of `column`, less its mean there, from the `residuals`, or else each
/// set's own level; but only if chance would not give such multiples. If so, gives their χ² beyond chance.
fn remove(sets: &Strata, column: Option<&[f64]>, residuals: &mut [f64]) -> Option<f64> {
    let mut chi_square = 0.0;
    let mut freedom = 0.0f64;
    let mut fits = Vec::new();
    let mut explained = 0.0;
    let value = |row: u32, mean: f64| column.map_or(1.0, |column| column[row as usize] - mean);
    for rows in sets.iter() {
        let mean = rows.iter().map(|&row| value(row, 0.0)).sum::<f64>() / rows.len() as f64;
        let [mut product, mut square, mut variance] = [0.0; 3];
        for &row in rows {
            let value = value(row, mean);
            let residual = residuals[row as usize];
            product += value * residual;
            square += value * value;
            variance += (value * residual).powi(2);
        }
        if variance > 1e-12 {
            // Slopes are sought in residuals that have lost their set's mean, and a row with it.
            variance *= column.map_or(1.0, |_| rows.len() as f64 / (rows.len() - 1) as f64);
            chi_square = chi_square + product * product / variance;
            freedom = freedom + 1.0;
        }
        explained += product * product / square.max(1e-9);
        fits.push([mean, product / square.max(1e-9)]);
    }
    let free_rows = sets.rows.len() - column.map_or(0, |_| sets.sizes.len());
    let squares: f64 = sets
        .rows
        .iter()
        .map(|&row| residuals[row as usize].powi(2))
        .sum();
    let plain = explained * free_rows as f64 / squares;
    let deviation = (2.0 * freedom).sqrt();
    let is_clear = (chi_square - CLEAR[0] * deviation).max(plain - CLEAR[1] * deviation) > freedom;
    for (rows, [mean, multiple]) in sets.iter().zip(fits).filter(|_| is_clear) {
        // A level takes a row's worth of a small set's noise, which would pass for a smaller spread.
        let size = rows.len() as f64;
        let restored = column.map_or((size / (size - 1.0)).sqrt(), |_| 1.0);
        for &row in rows {
            let residual = &mut residuals[row as usize];
            *residual = restored * (*residual - multiple * value(row, mean));
        }
    }
    is_clear.then_some(plain - freedom)
}

impl SetEffects {
    pub fn new(covariates: &[&Variable], groups: &Arc<Strata>) -> Self {
        let n = groups.rows.len();
        let of_values = covariates
            .iter()
            .filter(|of| of.margin.has_ties())
            .filter_map(|&of| {
                let sets = Strata::of(n, &[of]).at_least(ROWS_A_VALUE);
                (sets.sizes.len() > 1).then(|| Partition {
                    sets: Arc::new(sets),
                    name: Some(of.name().to_owned()),
                })
            });
        let of_groups = (groups.sizes.len() > CURVED_GROUPS).then(|| Partition {
            sets: groups.clone(),
            name: None,
        });
        let partitions: Vec<_> = of_values.chain(of_groups).collect();
        let needed = covariates.iter().filter(|_| !partitions.is_empty());
        Self {
            scores: needed.map(|of| of.normal_scores()).collect(),
            partitions,
        }
    }

    /// Takes those that are clear from the `residuals`. Says whether any were, and why that is
    /// doubtful, if it is.
    pub fn remove(&self, residuals: &mut [f64]) -> (bool, Option<String>) {
        // Labels go together, so only the one that explains most is blamed.
        let mut most = None;
        let mut doubt = None;
        for Partition { sets, name } in &self.partitions {
            let mut gains =
                Vec::from_iter(name.as_ref().and_then(|_| remove(sets, None, residuals)));
            if !gains.is_empty() || name.is_none() {
                gains.extend(
                    self.scores
                        .iter()
                        .filter_map(|of| remove(sets, Some(of), residuals)),
                );
            }
            let gain = gains.iter().copied().reduce(|a, b| a + b);
            if gain > most {
                let are_small = LEAST_ROWS * gains.len() * sets.sizes.len() > residuals.len();
                most = gain;
                doubt = are_small.then(|| match name {
                    Some(name) => {
                        format!("{name:?} acts on it like a label, so make that a category")
                    }
                    None => "its slope differs between groups that are too small to fit one each"
                        .to_owned(),
                });
            }
        }
        (most.is_some(), doubt)
    }
}
