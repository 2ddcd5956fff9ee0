//! What a pair has beyond a plain trend: its map against the normal copula.

use super::bootstrap::Effort;
use super::fit::{Fitted, Points};
use super::map::ModelMap;
use super::model::Model;
use super::table::Table;
use crate::base::error::Result;
use crate::base::runtime::Runtime;
use crate::data::ranks::Sample;
use crate::paper::map::Place;

/// With fewer rows or values, or a weaker Spearman's ρ, the map against independence says more.
const LEAST_ROWS: usize = 100;
const LEAST_VALUES: usize = 10;
const LEAST_SPEARMAN: f64 = 0.4;
/// A summary or a picture waits for no more draws than this, of so many rows.
const DRAWS: usize = 199;
const SAMPLE_ROWS: usize = 500;
/// A difference is worth a line if it is significant at this level, and this large in q.
const CLEAR_LEVEL: f64 = 0.01;
const LARGE_ENOUGH: f64 = 0.1;

pub struct Beyond {
    /// That of the fitted normal copula.
    pub rho: f64,
    pub map: ModelMap,
}

impl Beyond {
    /// For a `sample` that rises or falls; `None` unless it does so plainly.
    pub fn new(
        sample: &Sample,
        spearman: f64,
        seed: u64,
        runtime: &Runtime,
    ) -> Result<Option<Self>> {
        let has_values = sample.distinct.iter().all(|&values| values >= LEAST_VALUES);
        if !(has_values && sample.n() >= LEAST_ROWS && spearman.abs() >= LEAST_SPEARMAN) {
            return Ok(None);
        }
        let table = Table::new(sample);
        let fitted = Fitted::new(
            &Model::NORMAL,
            &Points::new(sample, &table),
            &table,
            runtime,
        )?;
        let effort = Effort {
            draws: DRAWS,
            rows: SAMPLE_ROWS,
            seed,
        };
        let deviations = fitted.deviations(&table, false, effort, &runtime.quiet())?;
        Ok(Some(Self {
            rho: fitted.copula.parameters[0],
            map: ModelMap::new(&table, &fitted.expectation.masses, &deviations.of_points),
        }))
    }

    /// Where the pair differs from the normal copula, if that is clear and large enough to matter.
    pub fn notable(&self) -> Option<Place> {
        let signs = self.map.signs(CLEAR_LEVEL);
        let q = self.map.q();
        let matters =
            |&point: &usize| signs[point] != 0 && (q[point][0] - q[point][1]).abs() >= LARGE_ENOUGH;
        self.map.most_telling((0..q.len()).filter(matters))
    }
}
