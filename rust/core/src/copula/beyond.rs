//! What a pair has beyond a plain trend: its map against the normal copula.

use statrs::statistics::Statistics;

use super::bootstrap::Effort;
use super::fit::{Fitted, Points};
use super::map::ModelMap;
use super::model::Model;
use super::table::Table;
use crate::base::error::Result;
use crate::base::runtime::Runtime;
use crate::data::ranks::Sample;
use crate::numeric::vectors::add_multiple;
use crate::paper::map::{Place, Side};

/// With fewer rows or values, or a weaker Spearman's ρ, the map against independence says more.
const LEAST_ROWS: usize = 100;
const LEAST_VALUES: usize = 10;
const LEAST_SPEARMAN: f64 = 0.4;
/// A summary or a picture waits for no more draws than this, of so many rows.
const DRAWS: usize = 199;
const SAMPLE_ROWS: usize = 500;
/// A difference is worth a line if it is this large in q, and either its place is significant at this level or its whole
/// corner is off by so many standard errors. Chance gives one of those in about 1.5% of normal pairs.
const LARGE_ENOUGH: f64 = 0.1;
const CLEAR_LEVEL: f64 = 0.01;
const CLEAR_ERRORS: f64 = 3.0;
/// A corner reaches this far along its diagonal.
const CORNER: f64 = 0.25;

pub struct Beyond {
    /// That of the fitted normal copula.
    pub rho: f64,
    pub map: ModelMap,
    /// Where the pair differs from that, if it does so clearly and by enough to matter.
    pub notable: Option<Place>,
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
        let map = ModelMap::new(&table, &fitted.expectation.masses, &deviations.of_points);
        Ok(Some(Self {
            rho: fitted.copula.parameters[0],
            notable: notable(&map, &deviations.of_points, spearman > 0.0),
            map,
        }))
    }
}

/// The points of a `map` on the diagonal of the corner that has these `sides`, if their `deviations` together are clear.
fn clear_corner(map: &ModelMap, deviations: &[Vec<f64>], sides: [Side; 2]) -> Vec<usize> {
    let tail = |place: &Place| place.u.min(1.0 - place.u);
    let mut points = Vec::new();
    let mut sums = vec![0.0; deviations[0].len()];
    for (point, deviations) in deviations.iter().enumerate() {
        let place = map.place(point);
        if map.is_on_a_diagonal(point)
            && [place.x_side, place.y_side] == sides
            && tail(&place) <= CORNER
        {
            add_multiple(&mut sums, tail(&place).sqrt().recip(), deviations);
            points.push(point);
        }
    }
    let z = (sums[0] - sums.iter().skip(1).mean()) / sums.iter().skip(1).std_dev();
    points.retain(|&point| z * map.z[point].signum() > CLEAR_ERRORS);
    points
}

fn notable(map: &ModelMap, deviations: &[Vec<f64>], rises: bool) -> Option<Place> {
    use Side::{Above, Below};
    let corners = if rises {
        [[Below, Below], [Above, Above]]
    } else {
        [[Below, Above], [Above, Below]]
    };
    let in_corners = corners
        .into_iter()
        .flat_map(|sides| clear_corner(map, deviations, sides));
    let significant = (0..)
        .zip(map.signs(CLEAR_LEVEL))
        .filter(|(_, sign)| *sign != 0);
    let q = map.q();
    let matters = |&point: &usize| (q[point][0] - q[point][1]).abs() >= LARGE_ENOUGH;
    let clear = in_corners.chain(significant.map(|(point, _)| point));
    Some(map.place(map.most_telling(clear.filter(matters))?))
}
