//! A model's parameters, by maximum pseudo-likelihood.
//!
//! That is the likelihood of the ranks over n + 1 (Genest, Ghoudi and Rivest, 1995). A pile of equal values has
//! no one rank, so with many ties it is the likelihood of the [`Table`], whose cells are rectangles of quantiles. The
//! same serves for many rows.

use super::model::{Copula, Model};
use super::table::Table;
use crate::base::error::Result;
use crate::base::runtime::Runtime;
use crate::data::ranks::Sample;
use crate::numeric::cholesky::Cholesky;
use crate::numeric::maximum::maximum;
use crate::numeric::vectors::{dot, sum};

/// With more rows than this, or a higher chance that two rows tie, the table is fitted. Mid-ranks of fifty equal
/// groups shift a fit by about a thousandth.
const MOST_ROWS: usize = 10_000;
const MOST_TIED: f64 = 0.02;
/// How closely the first working value is found, and the second.
const FIRST_TOLERANCE: f64 = 1e-6;
const SECOND_TOLERANCE: f64 = 1e-4;
/// And how closely for a rival, which is fitted on one in so many cells if there are more than so many.
const ROUGHLY: f64 = 0.01;
const THINNING: usize = 7;
const MOST_CELLS: usize = 1000;
/// The step in a working value that gives the slopes of the cells' chances.
const STEP: f64 = 1e-4;
/// A cell has at least this share of its chance under independence, which is about what the integrals resolve.
const LEAST_DENSITY: f64 = 1e-12;
/// Fisher's scoring ends once a step would gain less log-likelihood than this, or after so many.
const SETTLED: f64 = 1e-3;
const MOST_STEPS: usize = 25;
/// If a model is wrong, its information misjudges the steps. Each one corrects the next, by a factor within these.
const LEAST_CORRECTION: f64 = 0.2;
const MOST_CORRECTION: f64 = 4.0;

/// Weighted points, whose quantiles are listed once for each axis.
pub struct Points {
    quantiles: [Vec<f64>; 2],
    /// The places of each one's quantiles, and its number of rows.
    points: Vec<([u32; 2], f64)>,
    /// False for the middles of the table's cells, which give only a start.
    are_rows: bool,
}

impl Points {
    /// The middles of a `table`'s cells, with these `weights`.
    fn of_cells(table: &Table, weights: impl Iterator<Item = f64>) -> Self {
        let width = table.axes[1].len() as u32;
        let cells = (0..).zip(weights).filter(|(_, weight)| *weight > 0.0);
        Self {
            quantiles: table.axes.each_ref().map(|axis| axis.middles()),
            points: cells
                .map(|(cell, weight)| ([cell / width, cell % width], weight))
                .collect(),
            are_rows: false,
        }
    }

    /// Enough of a `table`'s cells to stand roughly for a model that gives them these `masses`.
    pub fn of_model(table: &Table, masses: &[f64]) -> Self {
        let width = table.axes[1].len();
        let thinning = if masses.len() > MOST_CELLS {
            THINNING
        } else {
            1
        };
        // A slanting lattice meets every line, every column and both diagonals alike.
        let is_kept = |cell: usize| (cell / width + 3 * (cell % width)).is_multiple_of(thinning);
        Self::of_cells(
            table,
            masses
                .iter()
                .enumerate()
                .map(|(cell, &mass)| if is_kept(cell) { mass } else { 0.0 }),
        )
    }

    /// The density at each two of its quantiles, for about the member of a `model` that is nearest to it.
    pub fn nearest_densities(&self, model: &Model) -> Vec<f64> {
        let copula = model.at(&self.best_strength(model, &[], ROUGHLY).0);
        let [of_x, of_y] = [0, 1].map(|axis| self.coordinates(&copula, axis));
        let pairs = of_x.iter().flat_map(|&a| of_y.iter().map(move |&b| (a, b)));
        pairs
            .map(|(a, b)| copula.law.log_density(a, b).exp())
            .collect()
    }

    fn coordinates(&self, copula: &Copula, axis: usize) -> Vec<f64> {
        self.quantiles[axis]
            .iter()
            .map(|&u| copula.coordinate(axis, u))
            .collect()
    }

    pub fn new(sample: &Sample, table: &Table) -> Self {
        let variables = [&sample.x, &sample.y];
        if sample.n() > MOST_ROWS
            || variables
                .iter()
                .any(|of| of.margin.chance_of_tie() > MOST_TIED)
        {
            return Self::of_cells(table, table.counts.iter().copied());
        }
        let quantile = |group: std::ops::Range<usize>| {
            (group.start + group.end + 1) as f64 / (2 * sample.n() + 2) as f64
        };
        let [xs, ys] = variables.map(|of| of.value_numbers());
        let mut points = Vec::from_iter(xs.into_iter().zip(ys).map(|(x, y)| ([x, y], 1.0)));
        // So that not even rounding depends on the order of the rows.
        points.sort_unstable_by_key(|point| point.0);
        Self {
            quantiles: variables.map(|of| of.margin.groups().map(quantile).collect()),
            points,
            are_rows: true,
        }
    }

    /// The greatest log-likelihood of a `model` whose `later` working values are held, and all the values there.
    fn best_strength(&self, model: &Model, later: &[f64], tolerance: f64) -> (Vec<f64>, f64) {
        let working = |first: f64| [&[first], later].concat();
        let any = model.at(&working(model.ranges()[0][1]));
        let of_x = self.coordinates(&any, 0);
        let are_same =
            self.quantiles[0] == self.quantiles[1] && model.flips()[0] == model.flips()[1];
        let of_y = if are_same {
            of_x.clone()
        } else {
            self.coordinates(&any, 1)
        };
        let log_likelihood = |first: f64| {
            let law = model.at(&working(first)).law;
            let term = |&([i, j], rows): &([u32; 2], f64)| {
                rows * law.log_density(of_x[i as usize], of_y[j as usize])
            };
            self.points.iter().map(term).sum()
        };
        let [first, greatest] = maximum(log_likelihood, model.ranges()[0], tolerance);
        (working(first), greatest)
    }

    fn best(&self, model: &Model) -> (Vec<f64>, f64) {
        let profile = |second: f64| self.best_strength(model, &[second], FIRST_TOLERANCE).1;
        let second = model
            .ranges()
            .get(1)
            .map(|&range| maximum(profile, range, SECOND_TOLERANCE)[0]);
        self.best_strength(model, second.as_slice(), FIRST_TOLERANCE)
    }
}

/// What a model says of a table, at and near some working values.
pub struct Expectation {
    /// The chance of each cell.
    pub masses: Vec<f64>,
    /// For each working value, the slope of each of those.
    pub slopes: Vec<Vec<f64>>,
    /// For each working value, how far it can go down and up.
    pub room: Vec<[f64; 2]>,
}

impl Expectation {
    /// Of a model that has no parameters to fit.
    pub fn fixed(masses: Vec<f64>) -> Self {
        Self {
            masses,
            slopes: Vec::new(),
            room: Vec::new(),
        }
    }

    fn new(model: &Model, working: &[f64], table: &Table) -> Self {
        let edges = table.edges();
        let width = model.at(working).panel_width();
        let masses_at = |working: &[f64]| model.at(working).masses([&edges[0], &edges[1]], width);
        let masses = masses_at(working);
        let slopes = |k: usize| {
            let mut moved = working.to_vec();
            moved[k] += STEP;
            Vec::from_iter(
                masses_at(&moved)
                    .iter()
                    .zip(&masses)
                    .map(|(after, before)| (after - before) / STEP),
            )
        };
        let room = |(range, value): (&[f64; 2], &f64)| range.map(|end| end - value);
        Self {
            slopes: (0..working.len()).map(slopes).collect(),
            room: model.ranges().iter().zip(working).map(room).collect(),
            masses,
        }
    }

    /// For each working value, the slope of each cell's log-chance, once the cell has at `least` this density.
    pub fn scores(&self, table: &Table, least: f64) -> Vec<Vec<f64>> {
        let independence = table.independence();
        let floored = || {
            self.masses
                .iter()
                .zip(&independence)
                .map(|(mass, plain)| mass + least * plain)
        };
        let of_value = |slopes: &Vec<f64>| {
            slopes
                .iter()
                .zip(floored())
                .map(|(slope, mass)| slope / mass)
                .collect()
        };
        self.slopes.iter().map(of_value).collect()
    }

    /// How fast the mean of each of some `scores` moves with each working value.
    pub fn information(&self, scores: &[Vec<f64>]) -> Information {
        let line =
            |score: &Vec<f64>| Vec::from_iter(self.slopes.iter().map(|slopes| dot(score, slopes)));
        let lines = Vec::from_iter(scores.iter().map(line));
        let mut factor = Cholesky::default();
        lines.iter().for_each(|line| factor.push(line));
        Information {
            factor,
            lines,
            room: self.room.clone(),
        }
    }

    /// Against independence.
    fn log_likelihood(&self, table: &Table) -> f64 {
        let cells = table
            .counts
            .iter()
            .zip(&self.masses)
            .zip(table.independence());
        sum(&Vec::from_iter(cells.map(|((count, mass), plain)| {
            count * (mass / plain + LEAST_DENSITY).ln()
        })))
    }
}

/// Fisher's information in one row.
pub struct Information {
    lines: Vec<Vec<f64>>,
    factor: Cholesky,
    room: Vec<[f64; 2]>,
}

impl Information {
    /// The move of the working values that explains these `means` of the scores, as far as there is room.
    pub fn step(&self, means: &[f64]) -> Vec<f64> {
        let within_room = |k: usize, step: f64| step.max(self.room[k][0]).min(self.room[k][1]);
        let mut steps = means.to_vec();
        self.factor.solve(steps.as_chunks_mut::<1>().0);
        // The first value makes up for what a second cannot do.
        if let [first, second] = &mut steps[..] {
            *second = within_room(1, *second);
            *first =
                (means[0] - self.lines[0][1] * *second) / self.lines[0][0].max(f64::MIN_POSITIVE);
        }
        steps
            .iter()
            .enumerate()
            .map(|(k, &step)| within_room(k, step))
            .collect()
    }
}

pub struct Fitted {
    pub copula: Copula,
    pub expectation: Expectation,
    pub log_likelihood: f64,
}

/// A point on the way to the greatest likelihood of a table.
struct Trial {
    working: Vec<f64>,
    expectation: Expectation,
    log_likelihood: f64,
    /// The slopes of that, for each row.
    gradient: Vec<f64>,
    information: Information,
}

impl Trial {
    fn new(model: &Model, working: Vec<f64>, table: &Table) -> Self {
        let expectation = Expectation::new(model, &working, table);
        let scores = expectation.scores(table, LEAST_DENSITY);
        Self {
            working,
            log_likelihood: expectation.log_likelihood(table),
            gradient: scores
                .iter()
                .map(|of| dot(of, &table.counts) / table.n as f64)
                .collect(),
            information: expectation.information(&scores),
            expectation,
        }
    }

    /// By Fisher's scoring.
    fn climb(mut self, model: &Model, table: &Table, runtime: &Runtime) -> Result<Self> {
        let mut stretch = 1.0;
        for _ in 0..MOST_STEPS {
            runtime.check()?;
            let step = self
                .information
                .step(&Vec::from_iter(self.gradient.iter().map(|of| stretch * of)));
            let rise = dot(&step, &self.gradient);
            if rise * table.n as f64 <= SETTLED {
                break;
            }
            let moved = self
                .working
                .iter()
                .zip(&step)
                .map(|(value, step)| value + step);
            let next = Self::new(model, moved.collect(), table);
            if next.log_likelihood > self.log_likelihood {
                let spent = 1.0 - dot(&step, &next.gradient) / rise;
                stretch /= spent.clamp(1.0 / MOST_CORRECTION, 1.0 / LEAST_CORRECTION);
                self = next;
            } else {
                stretch *= LEAST_CORRECTION;
            }
        }
        Ok(self)
    }
}

impl Fitted {
    pub fn new(model: &Model, points: &Points, table: &Table, runtime: &Runtime) -> Result<Self> {
        let (working, of_rows) = points.best(model);
        let mut found = Trial::new(model, working, table);
        if !points.are_rows {
            found = found.climb(model, table, runtime)?;
        }
        Ok(Self {
            copula: model.at(&found.working),
            log_likelihood: if points.are_rows {
                of_rows
            } else {
                found.log_likelihood
            },
            expectation: found.expectation,
        })
    }
}
