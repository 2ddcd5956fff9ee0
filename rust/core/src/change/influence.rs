//! Each sample's correlations θ between functions of x and of y, and the influence of a row on them.
//!
//! A row's influence is its own product of two functions, plus what it does to the others' products by
//! shifting their ranks, less the part that its segments alone explain, since their shares are held fixed.

use std::borrow::Cow;
use std::ops::Range;

use fearless_simd::{Level, dispatch, f32x16, prelude::*};

use super::scores::{BLOCK, Basis, Lanes, Margin};
use super::table::{Cell, Table};
use super::weights::{Weights, margin};
use crate::numeric::row::{LANES, Row};

/// Backfitting stops once no term moves by more than this, or after so many rounds.
const SETTLED: f32 = 1e-4;
const MOST_ROUNDS: usize = 60;
/// Influences are summed in single precision over at most so many cells at a time.
const SHORT_SUM: usize = 256;

/// Cells that follow each other, and are in one sample and one pair of segments.
pub struct Run {
    pub cells: Range<usize>,
    pub sample: usize,
    /// Its number among the pairs of segments.
    pub segments: usize,
    /// That of each of its rows.
    pub weight: f64,
}

/// A pair in all its samples. A list of θ has sixteen for each block of x with each block of y.
pub struct Influences<'a> {
    pub table: Table<'a>,
    pub weights: Weights,
    pub runs: Vec<Run>,
    pub bases: [Basis; 2],
    /// The rows of each sample that count.
    pub sizes: Vec<f64>,
    /// Those of x and of y, in each sample.
    pub margins: [Cow<'a, [Margin]>; 2],
    /// For x and y, the functions that vary in every sample.
    pub functions: [Vec<usize>; 2],
    /// For each pair of blocks, the influence of a row in each cell.
    pub of_cells: Vec<Vec<Row>>,
    /// Those of each sample.
    pub thetas: Vec<Vec<f64>>,
}

fn runs(table: &Table, weights: &Weights) -> Vec<Run> {
    let mut runs = Vec::new();
    let is_whole = weights.common.len() == 1;
    let are_alike = |a: &Cell, b: &Cell| {
        a.sample == b.sample && (is_whole || table.segments(a) == table.segments(b))
    };
    let mut start = 0;
    for cells in table
        .cells
        .chunk_by(are_alike)
        .flat_map(|cells| cells.chunks(SHORT_SUM))
    {
        let [x, y] = table.segments(&cells[0]);
        let (sample, segments) = (usize::from(cells[0].sample), x * weights.shape[1] + y);
        runs.push(Run {
            cells: start..start + cells.len(),
            weight: weights.of_row[sample][segments],
            sample,
            segments,
        });
        start += cells.len();
    }
    runs
}

/// Turns the `sums` of the other column's functions in each class of one `margin`, which has these `lanes`
/// and `segments`, into what one more row in each class does to the products by moving the ranks.
#[inline(always)]
fn through_ranks<S: Simd>(
    simd: S,
    sums: &mut [Row],
    margin: &Margin,
    lanes: &Lanes,
    segments: &[Range<usize>],
) {
    let zero = f32x16::splat(simd, 0.0);
    for classes in segments {
        let [mut effect, mut total, mut above] = [zero; 3];
        // A row below a border raises it, and so the functions' means on both sides of it.
        for class in classes.clone().rev() {
            let own = sums[class].load(simd) * margin.inverse_masses[class];
            if class + 1 < classes.end {
                effect += lanes.to_tops[class].load(simd) * own
                    + lanes.from_tops[class].load(simd) * above;
            }
            above = own;
            total += effect * margin.shares_of_segment[class];
            effect.store_array(&mut sums[class].0);
        }
        for sum in &mut sums[classes.clone()] {
            (sum.load(simd) - total).store_array(&mut sum.0);
        }
    }
}

/// The least squares fit of some `means`, one for each pair of segments, by a term for each segment.
fn additive(means: Vec<Row>, weights: &Weights) -> Vec<Row> {
    let shape = weights.shape;
    if shape.contains(&1) {
        return means;
    }
    let totals = [0, 1].map(|axis| margin(&weights.common, shape, axis));
    let segments = |cell: usize| [cell / shape[1], cell % shape[1]];
    let filled = Vec::from_iter((0..means.len()).filter(|&cell| weights.common[cell] > 0.0));
    let mut terms = shape.map(|count| vec![Row::default(); count]);
    for _ in 0..MOST_ROUNDS {
        let before = terms[1].clone();
        for axis in 0..2 {
            let mut own = vec![Row::default(); shape[axis]];
            for &cell in &filled {
                let [segment, other] = [axis, 1 - axis].map(|axis| segments(cell)[axis]);
                let left = means[cell].plus(-1.0, &terms[1 - axis][other], 1);
                let share = weights.common[cell] / totals[axis][segment];
                own[segment] = own[segment].plus(share as f32, &left, 1);
            }
            terms[axis] = own;
        }
        let is_settled =
            |(a, b): (&Row, &Row)| a.0.iter().zip(b.0).all(|(a, b)| (a - b).abs() < SETTLED);
        if before.iter().zip(&terms[1]).all(is_settled) {
            break;
        }
    }
    (0..means.len())
        .map(segments)
        .map(|[x, y]| terms[0][x].plus(1.0, &terms[1][y], 1))
        .collect()
}

/// The margin on an `axis` of a `table` in each sample, whose segments have these `shares`.
fn margins(table: &Table, runs: &[Run], axis: usize, shares: &[f64], basis: &Basis) -> Vec<Margin> {
    let column = table.columns[axis];
    let mut masses = vec![vec![0.0; column.classes()]; table.samples.len()];
    for run in runs {
        for cell in &table.cells[run.cells.clone()] {
            masses[run.sample][usize::from(cell.classes[axis])] +=
                run.weight * f64::from(cell.count);
        }
    }
    masses
        .iter()
        .map(|masses| Margin::new(masses, &column.segments, shares, basis, axis))
        .collect()
}

impl<'a> Influences<'a> {
    /// `basis` gives the functions of the column on an axis, whose segments have these shares. `None` if
    /// the samples have no two functions in common.
    pub fn new(table: Table<'a>, basis: impl Fn(usize, &[f64]) -> Basis) -> Option<Self> {
        let known = table.columns[0]
            .plain
            .as_ref()
            .zip(table.columns[1].plain.as_ref());
        let weights = match known {
            Some(_) => Weights::even(&table.samples.sizes),
            None => Weights::new(&table)?,
        };
        let runs = runs(&table, &weights);
        let shares = [0, 1].map(|axis| margin(&weights.common, weights.shape, axis));
        let bases = [0, 1].map(|axis| basis(axis, &shares[axis]));
        let margins = match (known, &bases) {
            (Some((x, y)), [Basis::Smooth, Basis::Smooth]) => [Cow::from(&x[0]), Cow::from(&y[1])],
            _ => {
                [0, 1].map(|axis| margins(&table, &runs, axis, &shares[axis], &bases[axis]).into())
            }
        };
        let sizes = weights.sizes();
        let is_common = |axis: usize, function: usize| {
            let mut samples = margins[axis].iter().zip(&sizes);
            samples.all(|(margin, &size)| size == 0.0 || margin.is_used[function])
        };
        let blocks = bases.each_ref().map(Basis::blocks);
        let functions = [0, 1]
            .map(|axis| Vec::from_iter((0..BLOCK * blocks[axis]).filter(|&k| is_common(axis, k))));
        if functions.iter().any(Vec::is_empty) {
            return None;
        }
        let mut influences = Self {
            thetas: vec![Vec::new(); sizes.len()],
            of_cells: Vec::new(),
            table,
            weights,
            runs,
            bases,
            sizes,
            margins,
            functions,
        };
        for pair in 0..blocks[0] * blocks[1] {
            let numbers = [pair / blocks[1], pair % blocks[1]];
            dispatch!(Level::new(), simd => influences.add_blocks(simd, numbers));
        }
        Some(influences)
    }

    /// The place in a list of θ of one function of x with one of y.
    pub fn place(&self, [x, y]: [usize; 2]) -> usize {
        LANES * (x / BLOCK * self.bases[1].blocks() + y / BLOCK) + BLOCK * (x % BLOCK) + y % BLOCK
    }

    /// The weight of each row in each cell.
    pub fn cell_weights(&self) -> Vec<f64> {
        self.runs
            .iter()
            .flat_map(|run| run.cells.clone().map(|_| run.weight))
            .collect()
    }

    /// The functions of x and of y in a `sample`, in the blocks that have these `numbers`.
    #[inline(always)]
    fn lanes(&self, sample: usize, numbers: [usize; 2]) -> [&Lanes; 2] {
        [
            &self.margins[0][sample].blocks[numbers[0]],
            &self.margins[1][sample].blocks[numbers[1]],
        ]
    }

    /// For x and for y: what a row of each class in each sample does through the ranks.
    #[inline(always)]
    fn rank_effects<S: Simd>(&self, simd: S, numbers: [usize; 2]) -> [Vec<Row>; 2] {
        let columns = self.table.columns;
        let widths = columns.map(|column| column.classes());
        let [mut of_x, mut of_y] =
            widths.map(|width| vec![Row::default(); self.sizes.len() * width]);
        for run in &self.runs {
            let [x, y] = self.lanes(run.sample, numbers);
            let of_x = &mut of_x[run.sample * widths[0]..][..widths[0]];
            let of_y = &mut of_y[run.sample * widths[1]..][..widths[1]];
            for cell in &self.table.cells[run.cells.clone()] {
                let (i, j) = (usize::from(cell.classes[0]), usize::from(cell.classes[1]));
                let mass = run.weight as f32 * cell.count as f32;
                (of_x[i].load(simd) + y.means[j].load(simd) * mass).store_array(&mut of_x[i].0);
                (of_y[j].load(simd) + x.means[i].load(simd) * mass).store_array(&mut of_y[j].0);
            }
        }
        let mut effects = [of_x, of_y];
        for (axis, effects) in effects.iter_mut().enumerate() {
            for (sums, margin) in effects
                .chunks_mut(widths[axis])
                .zip(self.margins[axis].iter())
            {
                through_ranks(
                    simd,
                    sums,
                    margin,
                    &margin.blocks[numbers[axis]],
                    &columns[axis].segments,
                );
            }
        }
        effects
    }

    /// Adds the influences and the θ of one block of x with one of y, which have these `numbers`.
    #[inline(always)]
    fn add_blocks<S: Simd>(&mut self, simd: S, numbers: [usize; 2]) {
        let effects = self.rank_effects(simd, numbers);
        let pairs = self.weights.common.len();
        let mut of_cells = Vec::with_capacity(self.table.cells.len());
        // Those in each sample and each pair of segments.
        let mut sums = vec![[0.0; LANES]; self.sizes.len() * pairs];
        for run in &self.runs {
            let [x, y] = self.lanes(run.sample, numbers);
            let of_x = &effects[0][run.sample * x.means.len()..][..x.means.len()];
            let of_y = &effects[1][run.sample * y.means.len()..][..y.means.len()];
            let mut sum = f32x16::splat(simd, 0.0);
            for cell in &self.table.cells[run.cells.clone()] {
                let (i, j) = (usize::from(cell.classes[0]), usize::from(cell.classes[1]));
                let influence = x.means[i].load(simd) * y.means[j].load(simd)
                    + of_x[i].load(simd)
                    + of_y[j].load(simd);
                sum += influence * cell.count as f32;
                of_cells.push(Row(influence.to_array()));
            }
            for (total, part) in sums[run.sample * pairs + run.segments]
                .iter_mut()
                .zip(sum.to_array())
            {
                *total += f64::from(part);
            }
        }
        let fitted = self.add_thetas(&sums);
        for run in &self.runs {
            let fitted = fitted[run.segments].load(simd);
            for row in &mut of_cells[run.cells.clone()] {
                (row.load(simd) - fitted).store_array(&mut row.0);
            }
        }
        self.of_cells.push(of_cells);
    }

    /// Adds the θ of a pair of blocks, whose influences have these `sums` in each sample and each pair of
    /// segments. Gives the part of those that each pair of segments explains.
    fn add_thetas(&mut self, sums: &[[f64; LANES]]) -> Vec<Row> {
        let Weights {
            counts,
            of_row,
            common,
            ..
        } = &self.weights;
        let pairs = common.len();
        let mean = |place: usize| {
            let counted = (0..counts.len()).filter(|&sample| counts[sample][place] > 0.0);
            let share = 1.0
                / counted
                    .clone()
                    .map(|sample| counts[sample][place])
                    .sum::<f64>();
            let mut mean = Row::default();
            for sample in counted {
                let lanes = mean.0.iter_mut().zip(&sums[sample * pairs + place]);
                lanes.for_each(|(mean, sum)| *mean += (share * sum) as f32);
            }
            mean
        };
        let fitted = additive((0..pairs).map(mean).collect(), &self.weights);
        for (sample, thetas) in self.thetas.iter_mut().enumerate() {
            let mut theta = [0.0; LANES];
            for place in (0..pairs).filter(|&place| common[place] > 0.0) {
                let weight = of_row[sample][place];
                let missing = common[place] - weight * counts[sample][place];
                let parts = sums[sample * pairs + place].iter().zip(fitted[place].0);
                for (theta, (sum, fitted)) in theta.iter_mut().zip(parts) {
                    *theta += weight * sum + missing * f64::from(fitted);
                }
            }
            thetas.extend(theta);
        }
        fitted
    }
}
