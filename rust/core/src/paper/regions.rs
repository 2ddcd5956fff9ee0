//! Where a surface is significant: its critical surfaces, regions and decile diagram.
//!
//! Section 6 reads such regions off the map by eye. Here they get a guarantee: the bounds take their
//! shape from [`super::bounds`], and their scale from the null distribution of [`Crossing`].

use serde::Serialize;

use super::bounds::BoundShape;
use super::crossing::Crossing;
use super::map::{Place, Sign, Surface, check_fits};
use super::recipe::Recipe;
use super::surface::{Estimate, Field};
use crate::base::error::{Result, require_resolved};
use crate::base::options::words;
use crate::base::runtime::Runtime;
use crate::base::sorting::SortFew;
use crate::engine::null::Simulation;
use crate::engine::pvalue::NullTable;

/// The diagram has this many cells each way.
const DECILES: usize = 10;
/// The numbers that are held for each cell, at most, while the regions are found.
const NUMBERS_PER_CELL: usize = 8;

words! {
    /// Which bounds the surface crosses somewhere in a cell of the diagram.
    Mark as "mark" {
        /// None.
        #[default]
        Neither = "neither",
        /// The upper one.
        Positive = "positive",
        /// The lower one.
        Negative = "negative",
        /// Both.
        Both = "both",
    }
}

impl Mark {
    /// The mark of a cell that also crosses the bound with this `sign`.
    fn with(self, sign: Sign) -> Self {
        match (self, sign) {
            (Self::Neither | Self::Positive, Sign::Positive) => Self::Positive,
            (Self::Neither | Self::Negative, Sign::Negative) => Self::Negative,
            _ => Self::Both,
        }
    }
}

/// Grid points that cross the same bound and touch at a side or a corner.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Region {
    /// Which bound is crossed.
    pub sign: Sign,
    /// The least and greatest quantile of x.
    pub u_range: [f64; 2],
    /// The least and greatest quantile of y.
    pub v_range: [f64; 2],
    /// Input rows whose x are at the ends of `u_range`.
    pub x_rows: [usize; 2],
    /// Input rows whose y are at the ends of `v_range`.
    pub y_rows: [usize; 2],
    /// Its share of the unit square.
    pub area: f64,
    /// Where z is furthest from 0.
    pub peak: Place,
}

/// The outcome of [`Surface::significance`]. Its grids are laid out as [`Surface::z`] is.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Significance {
    /// The upper critical surface.
    pub upper: Vec<f64>,
    /// The lower critical surface.
    pub lower: Vec<f64>,
    /// 1 where z is above `upper`, −1 where it is below `lower`, and 0 elsewhere.
    pub signs: Vec<i8>,
    /// The connected regions, largest first.
    pub regions: Vec<Region>,
    /// The mark of x's decile i and y's decile j, at `[i][j]`.
    pub diagram: [[Mark; DECILES]; DECILES],
}

impl Surface<'_> {
    /// Bounds on z such that, if x and y are independent, the chance that z crosses either one
    /// anywhere is at most `alpha`, and is spread about evenly over the grid.
    ///
    /// # Errors
    /// `alpha` outside (0, 1) or below what `n_resamples` draws resolve, or work past the limits.
    pub fn significance(&self, alpha: f64, runtime: &Runtime) -> Result<Significance> {
        require_resolved(alpha, self.options.n_resamples, 1)?;
        let lines = self.lines();
        let s = self.s();
        check_fits(lines, NUMBERS_PER_CELL)?;
        let factor = self.critical_factor(alpha, runtime)?;

        // The bounds lie around the null mean of z, which is z less its centred form.
        let shape = BoundShape::new(&self.layout, s);
        let centred = Field::new(&self.layout, Estimate::Centred, s, 0..lines).z(&self.draw);
        let mut upper = self.z().to_vec();
        let mut lower = self.z().to_vec();
        for (cell, centred) in centred.into_iter().enumerate() {
            let reach = shape.reach(cell / lines, cell % lines);
            upper[cell] += factor * reach.up - centred;
            lower[cell] -= factor * reach.down + centred;
            runtime.advance(0)?;
        }
        let sign = |cell: usize| {
            i8::from(self.z()[cell] > upper[cell]) - i8::from(self.z()[cell] < lower[cell])
        };
        let signs: Vec<i8> = (0..lines * lines).map(sign).collect();
        Ok(Significance {
            regions: self.regions(&signs),
            diagram: self.diagram(&signs),
            upper,
            lower,
            signs,
        })
    }

    /// The factor by which the bounds' shape is scaled for the level `alpha`.
    fn critical_factor(&self, alpha: f64, runtime: &Runtime) -> Result<f64> {
        let recipe = Recipe::of(Crossing { s: self.s() }, self.n(), self.lines());
        let simulation = Simulation::for_sample(&recipe, &self.sample, &self.options)?;
        let table = NullTable::obtain(&simulation, self.options.n_resamples, runtime)?;
        let factor = NullTable::critical_value(&table.draws, table.is_exhaustive(), false, alpha);
        Ok(factor)
    }

    /// The connected regions of equal `signs`, largest first.
    fn regions(&self, signs: &[i8]) -> Vec<Region> {
        let mut unvisited = signs.to_vec();
        let mut regions = Vec::new();
        for (start, &sign) in signs.iter().enumerate() {
            if unvisited[start] != 0 {
                let cells = take_connected(&mut unvisited, self.lines(), start);
                regions.push(self.region(sign, &cells));
            }
        }
        regions.sort_few_by(|a, b| b.area.total_cmp(&a.area));
        regions
    }

    /// Describes the `cells` of one region.
    fn region(&self, sign: i8, cells: &[usize]) -> Region {
        let grid = &self.layout.grid;
        let lines = self.lines();
        // The first and last line that it has of x, and of y.
        let mut spans = [[usize::MAX, 0]; 2];
        let mut area = 0.0;
        let mut peak = cells[0];
        for &cell in cells {
            let i = cell / lines;
            let j = cell % lines;
            for (span, k) in spans.iter_mut().zip([i, j]) {
                *span = [span[0].min(k), span[1].max(k)];
            }
            area += grid.width(i) * grid.width(j);
            if f64::from(sign) * (self.z()[cell] - self.z()[peak]) > 0.0 {
                peak = cell;
            }
        }
        let [x_span, y_span] = spans;
        Region {
            sign: Sign::of(sign.into()),
            u_range: x_span.map(|k| grid.quantile(k)),
            v_range: y_span.map(|k| grid.quantile(k)),
            x_rows: x_span.map(|k| self.x_row(grid.lines()[k])),
            y_rows: y_span.map(|k| self.y_row(grid.lines()[k])),
            area: area / ((self.n() + 1) as f64).powi(2),
            peak: self.place(peak),
        }
    }

    /// Marks each pair of deciles with the `signs` of the grid points in it.
    fn diagram(&self, signs: &[i8]) -> [[Mark; DECILES]; DECILES] {
        // A line exactly between two deciles belongs to both, which keeps reflections exact.
        let deciles = |k: usize| {
            // The quantile is (2·line + 1)/(2n + 2).
            let tenths = DECILES * (2 * self.layout.grid.lines()[k] + 1);
            let whole = 2 * self.n() + 2;
            (tenths - 1) / whole..=tenths / whole
        };
        let mut diagram = [[Mark::Neither; DECILES]; DECILES];
        for (cell, &sign) in signs.iter().enumerate().filter(|&(_, &sign)| sign != 0) {
            for row in &mut diagram[deciles(cell / self.lines())] {
                for mark in &mut row[deciles(cell % self.lines())] {
                    *mark = mark.with(Sign::of(sign.into()));
                }
            }
        }
        diagram
    }
}

/// The cells that are connected to `start` by sides or corners and have its sign, found breadth
/// first. Their `signs`, in rows of so many `lines`, are set to 0.
pub fn take_connected(signs: &mut [i8], lines: usize, start: usize) -> Vec<usize> {
    let sign = std::mem::take(&mut signs[start]);
    let around = |k: usize, end: usize| k.saturating_sub(1)..(k + 2).min(end);
    let mut cells = vec![start];
    let mut next = 0;
    while let Some(&cell) = cells.get(next) {
        for i in around(cell / lines, signs.len() / lines) {
            for j in around(cell % lines, lines) {
                let neighbour = i * lines + j;
                if signs[neighbour] == sign {
                    signs[neighbour] = 0;
                    cells.push(neighbour);
                }
            }
        }
        next += 1;
    }
    cells
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::cache::Cache;
    use crate::base::options::Options;
    use crate::data::ranks::Variable;
    use crate::paper::bounds::tests::pairings;
    use crate::paper::map::quantile_dependence;

    #[test]
    fn a_region_joins_at_corners_but_not_across_signs_or_edges() {
        let mut signs = [[1, 0, 0, 1], [1, -1, 0, 0], [0, 1, 0, 0], [0, 0, 0, 1]].concat();
        assert_eq!(take_connected(&mut signs, 4, 0), [0, 4, 9]);
        assert_eq!(signs.iter().filter(|&&sign| sign != 0).count(), 3);
    }

    #[test]
    fn over_all_pairings_a_region_appears_nearly_as_often_as_the_level_allows() {
        let runtime = Runtime::default().with_cache(Cache::disabled().at_least_in_memory());
        let options = Options {
            s: Some(1),
            ..Options::default()
        };
        let x = Variable::new("x", (0..6).map(f64::from)).unwrap();
        let mut with_region = 0;
        for pairing in pairings(6) {
            let y = Variable::new("y", pairing.into_iter().map(f64::from)).unwrap();
            let surface = quantile_dependence(&x, &y, true, &options).unwrap();
            if !surface
                .significance(0.2, &runtime)
                .unwrap()
                .regions
                .is_empty()
            {
                with_region += 1;
            }
        }
        // The level allows 144 of the 720. Pairings with equal statistics can leave some unused.
        assert!((100..=144).contains(&with_region), "{with_region}");
    }
}
