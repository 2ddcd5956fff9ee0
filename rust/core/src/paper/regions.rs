//! Where a surface is significant: its critical surfaces, regions and decile diagram.

use serde::Serialize;

use super::crossing::{Crossing, Envelope};
use super::map::{Place, Sign, Surface, check_fits};
use super::recipe::Recipe;
use super::surface::{Estimate, Field};
use crate::base::error::{Result, require_resolved};
use crate::base::options::words;
use crate::base::runtime::Runtime;
use crate::engine::null::Simulation;
use crate::engine::pvalue::NullTable;

const DECILES: usize = 10;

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
        check_fits(lines, 8)?;
        let recipe = Recipe::of(Crossing { s }, self.n(), lines);
        let simulation = Simulation::for_sample(&recipe, &self.sample, &self.options)?;
        let table = NullTable::obtain(&simulation, self.options.n_resamples, runtime)?;
        let factor = NullTable::critical_value(&table.draws, table.is_exhaustive(), false, alpha);

        let envelope = Envelope::new(&self.layout, s);
        let centred = Field::new(&self.layout, Estimate::Centred, s, 0..lines).z(&self.draw);
        let mut upper = self.z().to_vec();
        let mut lower = self.z().to_vec();
        for (cell, centred) in centred.into_iter().enumerate() {
            let [up, down] = envelope.reach(cell / lines, cell % lines);
            upper[cell] += factor * up - centred;
            lower[cell] -= factor * down + centred;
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

    fn regions(&self, signs: &[i8]) -> Vec<Region> {
        let lines = self.lines();
        let mut unvisited = signs.to_vec();
        let mut regions = Vec::new();
        for (start, &sign) in signs.iter().enumerate() {
            if std::mem::take(&mut unvisited[start]) == 0 {
                continue;
            }
            let mut cells = vec![start];
            let mut next = 0;
            while let Some(&cell) = cells.get(next) {
                let around = |k: usize| k.saturating_sub(1)..(k + 2).min(lines);
                for i in around(cell / lines) {
                    for neighbour in around(cell % lines).map(|j| i * lines + j) {
                        if unvisited[neighbour] == sign {
                            unvisited[neighbour] = 0;
                            cells.push(neighbour);
                        }
                    }
                }
                next += 1;
            }
            regions.push(self.region(sign, &cells));
        }
        regions.sort_by(|a, b| b.area.total_cmp(&a.area));
        regions
    }

    fn region(&self, sign: i8, cells: &[usize]) -> Region {
        let grid = &self.layout.grid;
        let lines = self.lines();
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
        let [x_rows, y_rows] =
            [0, 1].map(|axis| spans[axis].map(|k| self.row_of_rank(axis, grid.lines()[k])));
        Region {
            sign: Sign::of(sign.into()),
            u_range: spans[0].map(|k| grid.quantile(k)),
            v_range: spans[1].map(|k| grid.quantile(k)),
            x_rows,
            y_rows,
            area: area / ((self.n() + 1) as f64).powi(2),
            peak: self.place(peak),
        }
    }

    fn diagram(&self, signs: &[i8]) -> [[Mark; DECILES]; DECILES] {
        // A line exactly between two deciles belongs to both, which keeps reflections exact.
        let deciles = |k: usize| {
            let tenths = DECILES * (2 * self.layout.grid.lines()[k] + 1);
            let whole = 2 * self.n() + 2;
            (tenths - 1) / whole..=tenths / whole
        };
        let mut diagram = [[Mark::Neither; DECILES]; DECILES];
        for (cell, &sign) in signs.iter().enumerate().filter(|&(_, &sign)| sign != 0) {
            let found = if sign > 0 {
                Mark::Positive
            } else {
                Mark::Negative
            };
            for row in &mut diagram[deciles(cell / self.lines())] {
                for mark in &mut row[deciles(cell % self.lines())] {
                    *mark = if [Mark::Neither, found].contains(mark) {
                        found
                    } else {
                        Mark::Both
                    };
                }
            }
        }
        diagram
    }
}
