//! Each sample's correlations θ between functions of x and of y, and the influence of a row on them.
//!
//! A row's influence is its own product of two functions, plus what it does to the others' products by
//! shifting their ranks, less the part that its segments alone explain, since their shares are held fixed.

use super::scores::{BLOCK, Basis, Block, Four, Scores};
use super::table::{Cell, Table};
use super::weights::{Weights, margin};
use crate::numeric::row::{LANES, Row};

/// Backfitting stops once no term moves by more than this, or after so many rounds.
const SETTLED: f32 = 1e-4;
const MOST_ROUNDS: usize = 60;

/// The products of a block of x's functions with a block of y's, which change fastest.
#[inline(always)]
fn products(x: &Four, y: &Four) -> Row {
    let [x, y] = [x, y].map(|values| values.map(|value| value as f32));
    Row(std::array::from_fn(|lane| {
        x[lane / BLOCK] * y[lane % BLOCK]
    }))
}

#[inline(always)]
fn add(sum: &mut Row, factor: f32, row: &Row) {
    *sum = sum.plus(factor, row, 1);
}

/// A pair in all its samples. A list of θ has sixteen for each block of x with each block of y.
pub struct Influences<'a> {
    pub table: Table<'a>,
    pub weights: Weights,
    pub bases: [Basis; 2],
    /// The rows of each sample that count.
    pub sizes: Vec<f64>,
    /// For each sample, and for x and y, the share of each class.
    pub shares: Vec<[Vec<f64>; 2]>,
    /// For x and y, the functions that vary in every sample.
    pub functions: [Vec<usize>; 2],
    /// For each pair of blocks, that of a row in each cell.
    pub of_cells: Vec<Vec<Row>>,
    /// For each cell, its number among the pairs of segments, and the weight of each of its rows.
    pub cell_segments: Vec<u16>,
    pub cell_weights: Vec<f64>,
    /// Those of each sample.
    pub thetas: Vec<Vec<f64>>,
}

/// For each class of one column: how one more row there moves the products, by moving the ranks. Its
/// functions are a `block`, and the `others` are the means of the other column's in each class.
fn through_ranks(
    block: &Block,
    others: &[Four],
    shares: &[f64],
    segments: &[std::ops::Range<usize>],
    axis: usize,
) -> Vec<Row> {
    let oriented = |own: &Four, other: &Four| {
        if axis == 0 {
            products(own, other)
        } else {
            products(other, own)
        }
    };
    let mut effects = vec![Row::default(); shares.len()];
    for classes in segments.iter().filter(|classes| classes.len() > 1) {
        let mut effect = Row::default();
        let mut mean = Row::default();
        // A row below a border raises it, and so the functions' means on both sides of it.
        for class in classes.clone().rev() {
            let [top, own] = [block.tops[class], block.means[class]];
            if class + 1 < classes.end {
                let above = block.means[class + 1];
                add(
                    &mut effect,
                    1.0,
                    &oriented(&std::array::from_fn(|k| top[k] - own[k]), &others[class]),
                );
                add(
                    &mut effect,
                    1.0,
                    &oriented(
                        &std::array::from_fn(|k| above[k] - top[k]),
                        &others[class + 1],
                    ),
                );
            }
            effects[class] = effect;
            add(&mut mean, shares[class] as f32, &effect);
        }
        let total = shares[classes.clone()]
            .iter()
            .sum::<f64>()
            .max(f64::from(f32::MIN_POSITIVE));
        effects[classes.clone()]
            .iter_mut()
            .for_each(|effect| add(effect, -1.0 / total as f32, &mean));
    }
    effects
}

/// The least squares fit of some `means`, one for each pair of segments, by a term for each segment.
fn additive(means: &[Row], weights: &Weights) -> Vec<Row> {
    let shape = weights.shape;
    if shape.contains(&1) {
        return means.to_vec();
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
                add(
                    &mut own[segment],
                    (weights.common[cell] / totals[axis][segment]) as f32,
                    &left,
                );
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

impl<'a> Influences<'a> {
    /// `basis` gives the functions of the column on an axis, whose segments have these shares. `None` if
    /// the samples have no two functions in common.
    pub fn new(table: Table<'a>, basis: impl Fn(usize, &[f64]) -> Basis) -> Option<Self> {
        let weights = Weights::new(&table)?;
        let margins = [0, 1].map(|axis| margin(&weights.common, weights.shape, axis));
        let place = |cell: &Cell| {
            let [x, y] = table.segments(cell);
            (x * weights.shape[1] + y) as u16
        };
        let cell_segments = Vec::from_iter(table.cells.iter().map(place));
        let weight = |(cell, &place): (&Cell, &u16)| {
            weights.of_row[usize::from(cell.sample)][usize::from(place)]
        };
        let mut influences = Self {
            bases: [0, 1].map(|axis| basis(axis, &margins[axis])),
            sizes: weights.sizes(),
            shares: Vec::new(),
            functions: Default::default(),
            of_cells: Vec::new(),
            cell_weights: table.cells.iter().zip(&cell_segments).map(weight).collect(),
            cell_segments,
            thetas: vec![Vec::new(); table.samples.len()],
            table,
            weights,
        };
        let masses = influences.masses();
        influences.shares = masses
            .iter()
            .map(|masses| influences.shares(masses, &margins))
            .collect();
        let scores = |shares: &[Vec<f64>; 2]| {
            [0, 1].map(|axis| influences.bases[axis].scores(&shares[axis]))
        };
        let scores = Vec::from_iter(influences.shares.iter().map(scores));
        let is_common = |axis: usize, function: usize| {
            let mut samples = scores.iter().zip(&influences.sizes);
            samples.all(|(scores, &size)| size == 0.0 || scores[axis].is_used[function])
        };
        let blocks = influences.blocks();
        influences.functions = [0, 1].map(|axis| {
            (0..BLOCK * blocks[axis])
                .filter(|&k| is_common(axis, k))
                .collect()
        });
        if influences.functions.iter().any(Vec::is_empty) {
            return None;
        }
        for pair in 0..blocks[0] * blocks[1] {
            influences.add_blocks([pair / blocks[1], pair % blocks[1]], &scores, &masses);
        }
        Some(influences)
    }

    fn blocks(&self) -> [usize; 2] {
        self.bases.each_ref().map(Basis::blocks)
    }

    /// The place in a list of θ of one function of x with one of y.
    pub fn place(&self, [x, y]: [usize; 2]) -> usize {
        LANES * (x / BLOCK * self.blocks()[1] + y / BLOCK) + BLOCK * (x % BLOCK) + y % BLOCK
    }

    /// Each cell, with the weight of all its rows.
    fn weighted(&self) -> impl Iterator<Item = (&Cell, f64)> {
        let cells = self.table.cells.iter().zip(&self.cell_weights);
        cells.map(|(cell, weight)| (cell, f64::from(cell.count) * weight))
    }

    /// For each sample, and for x and y, the weight in each class.
    fn masses(&self) -> Vec<[Vec<f64>; 2]> {
        let mut masses =
            vec![self.table.columns.map(|column| vec![0.0; column.classes()]); self.sizes.len()];
        for (cell, mass) in self.weighted() {
            for (masses, &class) in masses[usize::from(cell.sample)]
                .iter_mut()
                .zip(&cell.classes)
            {
                masses[usize::from(class)] += mass;
            }
        }
        masses
    }

    /// Each segment has its share of the common `margins`, and its classes split that by their `masses`.
    fn shares(&self, masses: &[Vec<f64>; 2], margins: &[Vec<f64>; 2]) -> [Vec<f64>; 2] {
        [0, 1].map(|axis| {
            let mut shares = masses[axis].clone();
            for (classes, &whole) in self.table.columns[axis].segments.iter().zip(&margins[axis]) {
                let shares = &mut shares[classes.clone()];
                match shares.iter().sum::<f64>() {
                    0.0 => shares.fill(whole / classes.len() as f64),
                    total => shares.iter_mut().for_each(|share| *share *= whole / total),
                }
            }
            shares
        })
    }

    /// For each sample, and for x and y: what a row of each class does through the ranks.
    fn rank_effects(&self, blocks: &[[&Block; 2]], masses: &[[Vec<f64>; 2]]) -> Vec<[Vec<Row>; 2]> {
        let columns = self.table.columns;
        let mut others =
            vec![columns.map(|column| vec![[0.0; BLOCK]; column.classes()]); blocks.len()];
        for (cell, mass) in self.weighted() {
            let sample = usize::from(cell.sample);
            let classes = cell.classes.map(usize::from);
            for axis in 0..2 {
                let sum = &mut others[sample][axis][classes[axis]];
                let other = &blocks[sample][1 - axis].means[classes[1 - axis]];
                *sum = std::array::from_fn(|k| sum[k] + mass * other[k]);
            }
        }
        let effects = |(sample, mut others): (usize, [Vec<Four>; 2])| {
            [0, 1].map(|axis| {
                for (sum, &mass) in others[axis]
                    .iter_mut()
                    .zip(&masses[sample][axis])
                    .filter(|(_, mass)| **mass > 0.0)
                {
                    *sum = sum.map(|sum| sum / mass);
                }
                through_ranks(
                    blocks[sample][axis],
                    &others[axis],
                    &self.shares[sample][axis],
                    &columns[axis].segments,
                    axis,
                )
            })
        };
        others.into_iter().enumerate().map(effects).collect()
    }

    /// Adds the influences and the θ of one block of x with one of y, which have these `numbers`.
    fn add_blocks(
        &mut self,
        numbers: [usize; 2],
        scores: &[[Scores; 2]],
        masses: &[[Vec<f64>; 2]],
    ) {
        let blocks = Vec::from_iter(
            scores
                .iter()
                .map(|both| [0, 1].map(|axis| &both[axis].blocks[numbers[axis]])),
        );
        let effects = self.rank_effects(&blocks, masses);
        let influence = |cell: &Cell| {
            let sample = usize::from(cell.sample);
            let [x, y] = cell.classes.map(usize::from);
            let own = products(&blocks[sample][0].means[x], &blocks[sample][1].means[y]);
            own.plus(1.0, &effects[sample][0][x], 1)
                .plus(1.0, &effects[sample][1][y], 1)
        };
        let mut of_cells = Vec::from_iter(self.table.cells.iter().map(influence));

        // The sums in each sample and each pair of segments.
        let pairs = self.weights.common.len();
        let mut sums = vec![[0.0; LANES]; self.sizes.len() * pairs];
        for ((cell, &place), row) in self
            .table
            .cells
            .iter()
            .zip(&self.cell_segments)
            .zip(&of_cells)
        {
            let sum = &mut sums[usize::from(cell.sample) * pairs + usize::from(place)];
            *sum = std::array::from_fn(|lane| {
                sum[lane] + f64::from(cell.count) * f64::from(row.0[lane])
            });
        }
        let Weights {
            counts,
            of_row,
            common,
            ..
        } = &self.weights;
        let mean = |place: usize| {
            let counted = (0..counts.len()).filter(|&sample| counts[sample][place] > 0.0);
            let rows: f64 = counted.clone().map(|sample| counts[sample][place]).sum();
            let mut mean = [0.0; LANES];
            for sample in counted {
                mean = std::array::from_fn(|lane| {
                    mean[lane] + sums[sample * pairs + place][lane] / rows
                });
            }
            Row(mean.map(|mean| mean as f32))
        };
        let means = Vec::from_iter((0..pairs).map(mean));
        let fitted = additive(&means, &self.weights);
        for (row, &place) in of_cells.iter_mut().zip(&self.cell_segments) {
            add(row, -1.0, &fitted[usize::from(place)]);
        }
        for (sample, thetas) in self.thetas.iter_mut().enumerate() {
            let mut theta = [0.0; LANES];
            for place in (0..pairs).filter(|&place| common[place] > 0.0) {
                let weight = of_row[sample][place];
                let missing = common[place] - weight * counts[sample][place];
                let sum = &sums[sample * pairs + place];
                theta = std::array::from_fn(|lane| {
                    theta[lane] + weight * sum[lane] + missing * f64::from(fitted[place].0[lane])
                });
            }
            thetas.extend(theta);
        }
        self.of_cells.push(of_cells);
    }
}
