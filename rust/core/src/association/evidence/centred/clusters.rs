//! The evidence of two centred columns within clusters.
//!
//! It is that of [`Flips`](crate::association::evidence::Flips), with each cluster as a block. Only the
//! sums of the clusters' terms and of their squares are kept, since no signs are flipped.

use fearless_simd::{dispatch, f32x16, prelude::*};

use super::places::{Members, Places, Values};
use crate::association::evidence::flips::{Studentised, is_trend};
use crate::association::evidence::products::{AT_ONCE, ROUNDING, Scores, Square};
use crate::base::simd::Level;
use crate::data::row_set::RowSet;
use crate::numeric::lanes::combine;
use crate::numeric::row::{LANES, Row};
use crate::numeric::vectors::runs;

/// The factors by which two traits may change and count as a distance of 1: the effective number of
/// clusters, and the share of the variance that lies within them.
const CLUSTERS_FACTOR: f64 = 1.3;
const SHARE_FACTOR: f64 = 2.0;
/// Rows are taken to depend on each other if the first θ varies this many times as much as shuffling
/// them would make it. Among 20 clusters of independent rows, chance gives that to one pair in fifty.
const DESIGN_EFFECT: f32 = 2.0;

/// What a column within clusters needs besides its [`Values`].
pub struct InClusters {
    is_ordered: bool,
    /// The number of places in each cluster.
    sizes: Vec<u32>,
    /// The clusters in which it varies.
    pub varying: RowSet,
    /// The sums of squares of its functions in each stratum of m rows, over √(m − 1).
    squares: Vec<Row>,
    /// Its functions less their course, if they have one.
    steady: Option<Vec<Row>>,
    pub traits: [f64; 2],
}

/// The sums over the clusters of their terms in each θ, and of the squares of those.
struct Moments {
    sums: Square,
    squares: Square,
}

impl Moments {
    /// For so many `lanes` of x, in clusters of these `sizes`.
    #[inline(always)]
    fn of<S: Simd>(simd: S, [x, y]: [&[Row]; 2], sizes: &[u32], lanes: usize) -> Self {
        let mut moments = Self {
            sums: Square::default(),
            squares: Square::default(),
        };
        for (x, y) in runs(x, sizes).zip(runs(y, sizes)) {
            for part in 0..lanes.div_ceil(AT_ONCE) {
                let mut terms = [f32x16::splat(simd, 0.0); AT_ONCE];
                for (x, y) in x.iter().zip(y) {
                    let x = &x.0.as_chunks::<AT_ONCE>().0[part];
                    let y = y.load(simd);
                    for j in 0..AT_ONCE {
                        terms[j] = y.mul_add_precise(x[j], terms[j]);
                    }
                }
                let sums = &mut moments.sums.as_chunks_mut::<AT_ONCE>().0[part];
                let squares = &mut moments.squares.as_chunks_mut::<AT_ONCE>().0[part];
                for j in 0..AT_ONCE {
                    (sums[j].load(simd) + terms[j]).store_array(&mut sums[j].0);
                    let square = terms[j].mul_add_precise(terms[j], squares[j].load(simd));
                    square.store_array(&mut squares[j].0);
                }
            }
        }
        moments
    }

    /// Takes the products of two functions that are no trends from the `steady` moments.
    fn ignore_fanning_out(&mut self, steady: &Self) {
        let lanes = || (0..LANES).filter(|&lane| !is_trend(lane));
        for j in lanes() {
            for k in lanes() {
                self.sums[j].0[k] = steady.sums[j].0[k];
                self.squares[j].0[k] = steady.squares[j].0[k];
            }
        }
    }
}

/// The sums of squares of some `rows`, lane by lane.
fn squares_of(rows: &[Row]) -> Row {
    (rows.iter()).fold(Row::default(), |sum, row| sum.plus(1.0, row, 2))
}

impl InClusters {
    /// `classes` are those of the column's own rows.
    pub fn new(
        places: &Places,
        members: &Members,
        scores: Scores,
        classes: &[u32],
    ) -> (Self, Values) {
        let clusters = places.clusters.as_ref().expect("they are in clusters");
        let totals =
            |sizes: &[u32]| Vec::from_iter(runs(sizes, clusters).map(|of| of.iter().sum()));
        let own_sizes: Vec<u32> = totals(&members.sizes);
        let strata = members.strata();
        let mut functions = scores.centred(&strata);
        let mut steady = scores.without_course(&strata, &functions);
        let of_clusters = Vec::from_iter(runs(&functions, &own_sizes).map(squares_of));
        // A cluster of m rows has the weight 1/√(m − 1), and each column bears the root of that.
        for functions in std::iter::once(&mut functions).chain(&mut steady) {
            let mut rows = functions.iter_mut();
            for &size in &own_sizes {
                let weight = 1.0 / (size.max(2) as f32 - 1.0).sqrt().sqrt();
                for row in rows.by_ref().take(size as usize) {
                    *row = Row::default().plus(weight, row, 1);
                }
            }
        }
        let of_stratum = |rows: &[Row]| {
            let factor = 1.0 / (rows.len().max(2) as f32 - 1.0).sqrt();
            Row::default().plus(factor, &squares_of(rows), 1)
        };
        let varies = |squares: &Row| squares.0.iter().any(|&square| square > ROUNDING);
        let form = Self {
            is_ordered: scores.is_ordered(),
            sizes: totals(&places.strata.sizes),
            varying: RowSet::of(of_clusters.iter().map(varies)),
            squares: runs(&functions, &members.sizes).map(of_stratum).collect(),
            steady: steady.map(|steady| members.placed(steady, Row::default())),
            traits: traits(&of_clusters, &own_sizes),
        };
        let classes = members.rows.iter().map(|&row| classes[row as usize]);
        let values = Values {
            functions: members.placed(functions, Row::default()),
            classes: members.placed(classes, u32::MAX),
            variances: Vec::new(),
        };
        (form, values)
    }

    fn moments(&self, functions: [&[Row]; 2], lanes: usize) -> Moments {
        let level = Level::detect().portable();
        dispatch!(level, simd => Moments::of(simd, functions, &self.sizes, lanes))
    }

    /// The variances that the sums would have if the rows of each stratum were shuffled.
    fn shuffled(&self, y: &Self) -> Square {
        let mut shuffled = Square::default();
        let level = Level::detect().portable();
        combine(level, &y.squares, &self.squares, &mut shuffled);
        shuffled
    }

    /// Of this x, which has its `own` values, and a `y` that has these `values`.
    pub fn evidence(&self, own: &Values, y: &Self, values: &Values) -> f64 {
        let blocks = self.varying.shared_with(&y.varying);
        let lanes = Studentised::lanes(blocks, self.is_ordered);
        let mut moments = self.moments([&own.functions, &values.functions], lanes);
        if let (Some(of_x), Some(of_y), true) = (&self.steady, &y.steady, self.is_ordered) {
            moments.ignore_fanning_out(&self.moments([of_x, of_y], lanes));
        }
        let Moments { sums, squares } = &moments;
        let is_ordered = [self.is_ordered, y.is_ordered];
        let thetas = Studentised::new([sums, squares, &self.shuffled(y)], blocks, is_ordered);
        thetas.evidence_of(&thetas.guarded)
    }

    /// The same for a null draw, which has no course and needs no guard.
    pub fn of_draw(&self, own: &Values, y: &Self, values: &Values) -> f64 {
        let blocks = self.varying.shared_with(&y.varying);
        let lanes = Studentised::lanes(blocks, self.is_ordered);
        let Moments { sums, squares } = &self.moments([&own.functions, &values.functions], lanes);
        let is_ordered = [self.is_ordered, y.is_ordered];
        let thetas = Studentised::new([sums, squares, squares], blocks, is_ordered);
        thetas.evidence_of(&thetas.thetas)
    }

    /// Whether the rows of a cluster clearly depend on each other in both columns. The θ then go together
    /// more than they do when rows are permuted.
    pub fn has_dependent_rows(&self, own: &Values, y: &Self, values: &Values) -> bool {
        let blocks = self.varying.shared_with(&y.varying) as f32;
        let Moments { sums, squares } = self.moments([&own.functions, &values.functions], 1);
        let variance = squares[0].0[0] - sums[0].0[0].powi(2) / blocks;
        variance > DESIGN_EFFECT * self.shuffled(y)[0].0[0]
    }
}

/// Those of a column whose functions have these sums of `squares` in clusters of these `sizes`.
fn traits(squares: &[Row], sizes: &[u32]) -> [f64; 2] {
    let first = || squares.iter().map(|of| f64::from(of.0[0]));
    let variance = |(squares, &size): (f64, &u32)| squares / f64::from(size.max(2) - 1);
    let variances = Vec::from_iter(first().zip(sizes).map(variance));
    let least = f64::from(ROUNDING);
    let sum_of_powers = |power| variances.iter().map(|of| of.powi(power)).sum::<f64>();
    let clusters = sum_of_powers(1).powi(2) / sum_of_powers(2).max(least);
    let share = first().sum::<f64>() / f64::from(sizes.iter().sum::<u32>().max(1));
    [
        clusters.max(1.0).log(CLUSTERS_FACTOR),
        share.max(least).log(SHARE_FACTOR),
    ]
}
