//! The difference in θ between the two sides of a contrast, its covariance, and its test.

use fearless_simd::{Level, dispatch, f32x16, prelude::*};
use statrs::function::erf::erfc;
use statrs::function::gamma::{gamma_ur, ln_gamma};

use super::aligned::Aligned;
use super::influence::Influences;
use super::samples::Contrast;
use super::scores::Basis;
use super::table::NO_CELL;
use crate::numeric::row::{LANES, Row};

/// This share of a sample's variance comes from its own rows, and the rest from all the rows. The test is
/// then about a likelihood ratio test, which skewness harms far less than a score test or Wald's.
const OWN: f64 = 1.0 / 3.0;
/// Added to the variance of each θ, on the scale where independence gives 1, for the error of the classes.
const RIDGE: f64 = 0.002;
/// About the square of the step in the normal score from one class to the next.
const ROUNDING: f64 = 0.01;
/// In n rows, the influences understate the variance of a θ of degree d by about this many times d/n.
/// `benches/changes.py constants` tries other values, of this, the next and the last.
const SHORTFALL: f64 = 8.0;
/// Ranks bias it by up to about this many times d²/n, which cancels only between samples of one size.
const BIAS: f64 = 0.5;
/// Products are summed in single precision over so many terms at a time.
const SHORT_SUM: usize = 512;
/// So many of those sums keep the adders busy.
const AT_ONCE: usize = 8;
/// The harmonic mean of several parts' p-values is too small by about this factor, near 5%.
const HARMONIC: f64 = 1.1;

/// Which functions of a column a part of the test takes. Categories have only a first kind.
#[derive(Clone, Copy)]
pub enum Functions {
    First,
    Second,
    FirstTwo,
    All,
}

/// The parts of the test, and their weights. Most changes are in the plain correlation; then come a bend or
/// a spread in either direction, and joint extremes.
pub const PARTS: [([Functions; 2], f64); 6] = {
    use Functions::{All, First, FirstTwo, Second};
    [
        ([First, First], 0.64),
        ([First, Second], 0.08),
        ([Second, First], 0.08),
        ([Second, Second], 0.08),
        ([FirstTwo, FirstTwo], 0.06),
        ([All, All], 0.06),
    ]
};

/// Terms whose sum is the error of a difference. They are independent of each other.
pub struct Terms<'a> {
    /// For each pair of blocks, a row for each term.
    pub rows: std::borrow::Cow<'a, [Vec<Row>]>,
    /// What the square of each is multiplied by.
    pub variances: Vec<f32>,
}

impl Terms<'_> {
    /// The covariance of the θ in some `places`, row by row.
    fn covariance(&self, places: &[usize]) -> Vec<f64> {
        let count = places.len();
        let mut covariance = vec![0.0; count * count];
        let mut in_blocks = vec![Vec::new(); self.rows.len()];
        for (k, place) in places.iter().enumerate() {
            in_blocks[place / LANES].push((k, place % LANES));
        }
        for (first, left) in self.rows.iter().enumerate() {
            for (second, right) in self.rows.iter().enumerate().take(first + 1) {
                let chunks = left.chunks(SHORT_SUM).zip(right.chunks(SHORT_SUM));
                for ((left, right), variances) in chunks.zip(self.variances.chunks(SHORT_SUM)) {
                    let sums = dispatch!(Level::new(), simd => sums_of_products(simd, left, right, variances));
                    for (number, &(j, row)) in in_blocks[first].iter().enumerate() {
                        let others = if first == second {
                            &in_blocks[first][..=number]
                        } else {
                            &in_blocks[second]
                        };
                        for &(k, lane) in others {
                            covariance[j * count + k] += f64::from(sums[row].0[lane]);
                            covariance[k * count + j] = covariance[j * count + k];
                        }
                    }
                }
            }
        }
        covariance
    }
}

#[inline(always)]
fn sums_of_products<S: Simd>(
    simd: S,
    left: &[Row],
    right: &[Row],
    weights: &[f32],
) -> [Row; LANES] {
    let mut sums = [Row::default(); LANES];
    for (part, sums) in sums.as_chunks_mut::<AT_ONCE>().0.iter_mut().enumerate() {
        let mut running = [f32x16::splat(simd, 0.0); AT_ONCE];
        for ((left, right), &weight) in left.iter().zip(right).zip(weights) {
            let right = right.load(simd) * weight;
            for (k, running) in running.iter_mut().enumerate() {
                *running += right * left.0[AT_ONCE * part + k];
            }
        }
        for k in 0..AT_ONCE {
            running[k].store_array(&mut sums[k].0);
        }
    }
    sums
}

/// The logarithm of the chance that χ² with these degrees of `freedom` is above a `value`.
fn log_tail(value: f64, freedom: usize) -> f64 {
    let [half, shape] = [value / 2.0, freedom as f64 / 2.0];
    if freedom == 0 || half <= 0.0 {
        return 0.0;
    }
    let chance = match freedom {
        // It is the same, and much quicker.
        1 => erfc(half.sqrt()),
        _ => gamma_ur(shape, half),
    };
    match chance {
        chance if chance >= f64::MIN_POSITIVE => chance.ln(),
        _ => (shape - 1.0) * half.ln() - half - ln_gamma(shape),
    }
}

impl Influences<'_> {
    /// How fast a `function` on an `axis` turns: 1 for a trend or a category, 2 for a bend, and so on.
    pub fn degree(&self, axis: usize, function: usize) -> usize {
        if matches!(self.bases[axis], Basis::Smooth) {
            function + 1
        } else {
            1
        }
    }

    /// The θ of each side of a contrast that has these `coefficients`, at one `place`.
    pub fn sides(&self, coefficients: &[f64], place: usize) -> [f64; 2] {
        let mut sides = [0.0; 2];
        for (thetas, &coefficient) in self.thetas.iter().zip(coefficients) {
            sides[usize::from(coefficient > 0.0)] += coefficient.abs() * thetas[place];
        }
        sides
    }

    /// Its terms if the rows are independent, and then if they are in clusters.
    pub fn terms(&self, coefficients: &[f64]) -> Vec<Terms<'_>> {
        let weights = &self.weights;
        let pooled = |place: usize| {
            let of_sample = |(own, coefficient): (&Vec<f64>, &f64)| {
                coefficient.powi(2) * own[place] * weights.common[place]
            };
            let rows: f64 = weights.counts.iter().map(|counts| counts[place]).sum();
            weights
                .of_row
                .iter()
                .zip(coefficients)
                .map(of_sample)
                .sum::<f64>()
                / rows.max(1.0)
        };
        let pooled = Vec::from_iter((0..weights.common.len()).map(pooled));
        let cells = &self.table.cells;
        let mut variances = Vec::with_capacity(cells.len());
        for run in &self.runs {
            let own = coefficients[run.sample] * run.weight;
            let pooled = if own == 0.0 {
                0.0
            } else {
                pooled[run.segments]
            };
            let of_row = ((1.0 - OWN) * pooled + OWN * own * own) as f32;
            variances.extend(
                cells[run.cells.clone()]
                    .iter()
                    .map(|cell| of_row * cell.count as f32),
            );
        }
        let rows = (&self.of_cells).into();
        let mut all = vec![Terms { rows, variances }];
        if let Some(clusters) = &self.table.samples.clusters {
            let cell_weights = self.cell_weights();
            let own =
                |cell: usize| coefficients[usize::from(cells[cell].sample)] * cell_weights[cell];
            let count = clusters.iter().max().map_or(0, |&last| last as usize + 1);
            let members = clusters
                .iter()
                .zip(&self.table.cell_of_row)
                .filter(|(_, cell)| **cell != NO_CELL);
            let sums = |of_cells: &Vec<Row>| {
                let mut sums = vec![Row::default(); count];
                for (&cluster, &cell) in members.clone() {
                    let sum = &mut sums[cluster as usize];
                    *sum = sum.plus(own(cell as usize) as f32, &of_cells[cell as usize], 1);
                }
                sums
            };
            all.push(Terms {
                rows: self.of_cells.iter().map(sums).collect(),
                variances: vec![count as f32 / (count as f32 - 1.0).max(1.0); count],
            });
        }
        all
    }

    /// From 0 to 1: how much of the fewer functions the others explain, in the sample where that is most.
    /// Those of a map overlap, so there it is the most that one explains of another.
    fn dependence(&self) -> f64 {
        let are_orthonormal = matches!(self.bases[0], Basis::Smooth | Basis::Categories(_));
        let fewer = self.functions[0].len().min(self.functions[1].len());
        let explained = |thetas: &Vec<f64>| {
            let squares = thetas.iter().map(|theta| theta * theta);
            if are_orthonormal {
                squares.sum::<f64>() / fewer as f64
            } else {
                squares.fold(0.0, f64::max)
            }
        };
        self.thetas
            .iter()
            .map(explained)
            .fold(0.0, f64::max)
            .min(1.0)
    }

    /// What is added to the variances that the influences give a contrast with these `coefficients`.
    pub fn allowances(&self, coefficients: &[f64]) -> Allowances {
        let sizes = coefficients
            .iter()
            .zip(&self.sizes)
            .filter(|(_, size)| **size > 0.0);
        let sum = |term: fn(f64, f64) -> f64| {
            sizes
                .clone()
                .map(|(&share, &size)| term(share, size))
                .sum::<f64>()
        };
        let unit = sum(|share, size| share * share / size);
        let has_ranks = self.table.columns.iter().any(|column| column.has_ranks());
        // Narrow ties change their class together, however many the rows are. Wide ones change the
        // functions' variances, which the influences take to be fixed.
        let of_ties = |column: &&Aligned| ROUNDING * column.ties.narrow + unit * column.ties.wide;
        Allowances {
            ridge: RIDGE * unit,
            ties: self.table.columns.iter().map(of_ties).sum::<f64>() * self.dependence(),
            shortfall: SHORTFALL * sum(|share, size| (share / size).powi(2)) / unit,
            bias: if has_ranks {
                BIAS * sum(|share, size| share / size)
            } else {
                0.0
            },
        }
    }
}

pub struct Allowances {
    pub ridge: f64,
    ties: f64,
    shortfall: f64,
    bias: f64,
}

impl Allowances {
    /// The factor on the standard error of a θ of this `degree`.
    pub fn factor(&self, degree: f64) -> f64 {
        (1.0 + self.shortfall * degree).sqrt()
    }

    /// What is then added to its variance.
    pub fn floor(&self, degree: f64) -> f64 {
        self.ridge + self.ties * degree * degree + (self.bias * degree * degree).powi(2)
    }
}

/// A contrast, in each function of x with each of y.
pub struct Difference {
    pub contrast: Contrast,
    /// For each θ: the two functions, their degrees, and its value on each side.
    pub functions: Vec<[usize; 2]>,
    pub degrees: Vec<[usize; 2]>,
    pub sides: Vec<[f64; 2]>,
    /// If the rows are independent, and then if they are in clusters.
    covariances: Vec<Vec<f64>>,
    ridge: f64,
    /// The standard error of each side, as a share of that of their difference.
    pub shares_of_error: [f64; 2],
    are_ordered: bool,
}

impl Difference {
    pub fn new(influences: &Influences, contrast: Contrast) -> Self {
        let coefficients = contrast.coefficients(&influences.sizes);
        let [of_x, of_y] = &influences.functions;
        let functions =
            Vec::from_iter(of_x.iter().flat_map(|&x| of_y.iter().map(move |&y| [x, y])));
        let places = Vec::from_iter(functions.iter().map(|&both| influences.place(both)));
        let degrees = Vec::from_iter(
            functions
                .iter()
                .map(|both| [0, 1].map(|axis| influences.degree(axis, both[axis]))),
        );
        let allowances = influences.allowances(&coefficients);
        let mean_degree = |k: usize| (degrees[k][0] + degrees[k][1]) as f64 / 2.0;
        let factors = Vec::from_iter((0..places.len()).map(|k| allowances.factor(mean_degree(k))));
        let covariance = |terms: Terms| {
            let mut covariance = terms.covariance(&places);
            for (j, row) in covariance.chunks_mut(places.len()).enumerate() {
                row.iter_mut()
                    .zip(&factors)
                    .for_each(|(value, factor)| *value *= factor * factors[j]);
                row[j] += allowances.floor(mean_degree(j));
            }
            covariance
        };
        let mut rows = [0.0; 2];
        for (sample, size) in influences.sizes.iter().enumerate() {
            rows[contrast.side(sample)] += size;
        }
        Self {
            contrast,
            shares_of_error: rows.map(|own| (1.0 - own / (rows[0] + rows[1])).sqrt()),
            are_ordered: influences
                .table
                .columns
                .iter()
                .all(|column| column.is_ordered),
            sides: places
                .iter()
                .map(|&place| influences.sides(&coefficients, place))
                .collect(),
            covariances: influences
                .terms(&coefficients)
                .into_iter()
                .map(covariance)
                .collect(),
            ridge: allowances.ridge,
            functions,
            degrees,
        }
    }

    /// The second side's θ less the first's.
    pub fn value(&self, k: usize) -> f64 {
        self.sides[k][1] - self.sides[k][0]
    }

    /// Whether a `part` is only the two normal scores, whose correlation has a sign that means something.
    pub fn is_trend(&self, part: &[usize]) -> bool {
        self.are_ordered && part == [0]
    }

    /// The θ of some `functions` of x and of y.
    pub fn part(&self, functions: [Functions; 2]) -> Vec<usize> {
        let takes = |axis: usize, degree: usize| match functions[axis] {
            Functions::First => degree == 1,
            Functions::Second => degree == 2,
            Functions::FirstTwo => degree <= 2,
            Functions::All => true,
        };
        let is_taken = |&k: &usize| (0..2).all(|axis| takes(axis, self.degrees[k][axis]));
        (0..self.degrees.len()).filter(is_taken).collect()
    }

    /// The standard error of a sum of the θ of a `part`, with these `factors`.
    pub fn error(&self, part: &[usize], factors: &[f64]) -> f64 {
        let variance = |covariance: &Vec<f64>| {
            let row = |j: usize| {
                part.iter()
                    .zip(factors)
                    .map(|(k, factor)| factor * covariance[j * self.sides.len() + k])
                    .sum::<f64>()
            };
            part.iter()
                .zip(factors)
                .map(|(&j, factor)| factor * row(j))
                .sum::<f64>()
        };
        self.covariances
            .iter()
            .map(variance)
            .fold(0.0, f64::max)
            .sqrt()
    }

    /// The log p-value of Wald's χ² for a `part`, by Cholesky's elimination. A θ that those before it
    /// leave no more variance than the ridge has no degree of freedom.
    fn test(&self, part: &[usize], covariance: &[f64]) -> f64 {
        let count = part.len();
        let mut left = Vec::with_capacity(count * count);
        for j in part {
            left.extend(part.iter().map(|k| covariance[j * self.sides.len() + k]));
        }
        let mut values = Vec::from_iter(part.iter().map(|&k| self.value(k)));
        let mut statistic = 0.0;
        let mut freedom = 0;
        for j in 0..count {
            let (row, later) = left[j * count..].split_at_mut(count);
            if row[j] <= 2.0 * self.ridge {
                continue;
            }
            statistic += values[j].powi(2) / row[j];
            freedom += 1;
            for (k, other) in (j + 1..).zip(later.chunks_exact_mut(count)) {
                let factor = row[k] / row[j];
                values[k] -= factor * values[j];
                other[k..]
                    .iter_mut()
                    .zip(&row[k..])
                    .for_each(|(value, own)| *value -= factor * own);
            }
        }
        log_tail(statistic, freedom)
    }

    /// The logarithm of the weighted harmonic mean of the parts' p-values (Wilson, 2019). In clusters, each
    /// part has the larger of its two.
    pub fn log_pvalue(&self) -> f64 {
        let of_part = |(functions, weight): ([Functions; 2], f64)| {
            let part = self.part(functions);
            let each = self
                .covariances
                .iter()
                .map(|covariance| self.test(&part, covariance));
            (!part.is_empty()).then(|| (each.fold(f64::MIN, f64::max), weight))
        };
        let parts = Vec::from_iter(PARTS.into_iter().filter_map(of_part));
        let least = parts
            .iter()
            .fold(0.0, |least: f64, (log, _)| least.min(*log));
        let inverses: f64 = parts
            .iter()
            .map(|(log, weight)| weight * (least - log).exp())
            .sum();
        let weights: f64 = parts.iter().map(|(_, weight)| weight).sum();
        let factor = if self.sides.len() > 1 { HARMONIC } else { 1.0 };
        least + (factor * weights / inverses).ln()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tail_of_two_degrees_of_freedom_is_exponential_even_where_it_underflows() {
        for value in [0.5, 30.0, 5000.0] {
            assert!((log_tail(value, 2) + value / 2.0).abs() < 1e-9);
        }
    }
}
