//! Effects that no curve can follow: a level for each value of a number that is really a label, and
//! a slope for each of many groups.

use std::sync::Arc;

use super::dictionary::CURVED_GROUPS;
use crate::counts::Strata;
use crate::ranks::Variable;
use crate::vectors::dot;

/// With fewer rows a set, fitting each set makes p-values too small.
const LEAST_ROWS: usize = 10;
/// The deviations by which a robust χ², or a plain one, must exceed its mean. The plain one takes all
/// sets to be as noisy, so it must be clearer, but it sees more in small ones.
const CLEAR: [f64; 2] = [2.0, 3.0];
/// With fewer rows a value than this, most values have no second row to show a level.
const ROWS_A_VALUE: f64 = 1.5;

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
/// set's own level; but only if chance would not give such multiples.
fn remove(sets: &Strata, column: Option<&[f64]>, residuals: &mut [f64]) -> bool {
    let (mut chi_square, mut freedom, mut fits) = (0.0, 0.0f64, Vec::new());
    let mut explained = 0.0;
    let value = |row: u32, mean: f64| column.map_or(1.0, |column| column[row as usize] - mean);
    for rows in sets.iter() {
        let mean = rows.iter().map(|&row| value(row, 0.0)).sum::<f64>() / rows.len() as f64;
        let [mut product, mut square, mut variance] = [0.0; 3];
        for &row in rows {
            let (value, residual) = (value(row, mean), residuals[row as usize]);
            product += value * residual;
            square += value * value;
            variance += (value * residual).powi(2);
        }
        if variance > 1e-12 {
            // Slopes are sought in residuals that have lost their set's mean, and a row with it.
            variance *= column.map_or(1.0, |_| rows.len() as f64 / (rows.len() - 1) as f64);
            (chi_square, freedom) = (chi_square + product * product / variance, freedom + 1.0);
        }
        explained += product * product / square.max(1e-9);
        fits.push([mean, product / square.max(1e-9)]);
    }
    let free_rows = residuals.len() - column.map_or(0, |_| sets.sizes.len());
    let plain = explained * free_rows as f64 / dot(residuals, residuals);
    let deviation = (2.0 * freedom).sqrt();
    let is_clear = (chi_square - CLEAR[0] * deviation).max(plain - CLEAR[1] * deviation) > freedom;
    for (rows, [mean, multiple]) in sets.iter().zip(fits).filter(|_| is_clear) {
        for &row in rows {
            residuals[row as usize] -= multiple * value(row, mean);
        }
    }
    is_clear
}

impl SetEffects {
    pub fn new(covariates: &[&Variable], groups: &Arc<Strata>) -> Self {
        let n = groups.rows.len();
        let tied = covariates
            .iter()
            .filter(|of| ROWS_A_VALUE * of.margin.distinct() as f64 <= n as f64);
        let of_values = tied.map(|&of| Partition {
            sets: Arc::new(Strata::of(n, &[of])),
            name: Some(of.name().to_owned()),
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
        let (mut any, mut doubt) = (false, None);
        for Partition { sets, name } in &self.partitions {
            let mut removed = usize::from(name.is_some() && remove(sets, None, residuals));
            if removed > 0 || name.is_none() {
                let slopes = self.scores.iter();
                removed += slopes
                    .filter(|of| remove(sets, Some(of), residuals))
                    .count();
            }
            any |= removed > 0;
            if LEAST_ROWS * removed * sets.sizes.len() > residuals.len() {
                doubt = Some(match name {
                    Some(name) => {
                        format!("{name:?} acts on it like a label, so make that a category")
                    }
                    None => "its slope differs between groups that are too small to fit one each"
                        .to_owned(),
                });
            }
        }
        (any, doubt)
    }
}
