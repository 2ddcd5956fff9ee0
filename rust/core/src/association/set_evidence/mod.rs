//! The evidence that two sets of columns depend, as `docs/sets.md` defines it.
//!
//! It mixes three beliefs: one function of each set correlates; many correlate a little; and rows that
//! are neighbours in one set are alike in the other.

pub mod explain;
pub mod parts;
pub mod side;

use std::ops::Range;
use std::sync::Arc;

pub use explain::Explanation;
use fearless_simd::{dispatch, f32x16, prelude::*};
pub use parts::{Part, RANK, TREND, WAVE};
use side::NEVER;
pub use side::Side;

use super::evidence::{combine_first, energies, log_sum};
use crate::base::error::Result;
use crate::base::limits::Cost;
use crate::base::random::{Purpose, Stream};
use crate::base::runtime::Runtime;
use crate::base::simd::Level;
use crate::data::counts::{Draw, WholeRows};
use crate::engine::kernel::{Context, Evaluator, Kernel};
use crate::engine::statistic::TestStatistic;
use crate::numeric::neighbours::{Near, blocks};
use crate::numeric::row::{LANES, Row};
use crate::numeric::vectors::running;

/// The weight of θ² and the log prior, for one pair of: trends; a trend and a bend; bends; a trend and
/// waves; and a trend and a product. Like the next, they were chosen on hyppo's simulations, and bear on
/// power alone.
const SPARSE: [[f32; 2]; 5] = [
    [0.48, -2.0],
    [0.45, -2.0],
    [0.42, -4.5],
    [0.4, -4.9],
    [0.45, -0.7],
];
/// The log priors of the sums: over all trends; trends with bends, each way; bends that agree, and that
/// oppose; products with trends, each way; and each set's neighbours, in the other's trends and bends.
const DENSE: [f32; 11] = [
    -0.3, -3.5, -3.5, -3.0, -0.3, -2.4, -2.4, -1.0, -1.0, -2.8, -2.8,
];
/// The weights of a row's neighbours, the nearest first.
const NEARNESS: [f32; 8] = [1.0, 1.0, 0.9, 0.7, 0.6, 0.5, 0.45, 0.4];
/// So many draws give those sums their means and deviations.
const PILOTS: usize = 64;
/// Up to the first number of rows, they are one block. More are cut into blocks of at most the second,
/// each of which is shuffled in so many ways, and a draw picks one way for each run of blocks.
const BLOCK_ROWS: [usize; 2] = [4096, 512];
const WAYS: usize = 16;
const MOST_RUNS: usize = 20;

/// What the evidence reads of an arrangement. It is a sum over the blocks.
#[derive(Clone, Default)]
struct Sums {
    /// For each link, a row for each function of its second tile.
    thetas: Vec<[Row; LANES]>,
    /// For trends and for bends, along the neighbours of each set.
    likeness: [[f32; 2]; 2],
}

impl Sums {
    fn add(&mut self, other: &Self) {
        self.thetas.resize(other.thetas.len(), Default::default());
        for (sum, of) in
            (self.thetas.as_flattened_mut().iter_mut()).zip(other.thetas.as_flattened())
        {
            *sum = sum.plus(1.0, of, 1);
        }
        (self.likeness.as_flattened_mut().iter_mut())
            .zip(other.likeness.as_flattened())
            .for_each(|(sum, of)| *sum += of);
    }
}

/// A tile of one set's functions whose rows are rearranged, and a tile of the other's.
struct Link {
    moved: usize,
    tiles: [usize; 2],
}

pub struct SetEvidence<'a> {
    sides: [&'a Side; 2],
    near: [Near; 2],
    /// Those of one moved tile are together.
    links: Vec<Link>,
    /// The sizes of the strata; none lies in two blocks.
    strata: Vec<u32>,
    /// If there are several blocks, each run's sums for each of its ways, its own first.
    stored: Vec<Sums>,
    /// The mean and the deviation of each dense sum.
    usual: [[f32; 2]; DENSE.len()],
    fingerprint: u64,
}

/// About the log likelihood ratio for a sum of squares that is `z` deviations high, and has a long tail.
pub fn ratio(z: f32) -> f32 {
    0.5 * z.max(0.0).powi(2) / (1.0 + z.max(0.0) / 6.0)
}

fn links([x, y]: [&Side; 2]) -> Vec<Link> {
    let mut links = Vec::new();
    let mut add = |moved: usize, own: Range<usize>, others: Range<usize>| {
        links.extend(own.flat_map(|a| {
            others.clone().map(move |b| Link {
                moved,
                tiles: [a, b],
            })
        }));
    };
    add(1, 0..y.width, 0..x.tiles.len());
    add(1, y.width..2 * y.width, 0..2 * x.width);
    add(0, 0..x.width, 2 * y.width..y.tiles.len());
    links
}

impl<'a> SetEvidence<'a> {
    /// The sizes of the blocks of so many `rows`.
    pub fn blocks(rows: usize) -> Vec<u32> {
        blocks(
            rows,
            if rows <= BLOCK_ROWS[0] {
                rows
            } else {
                BLOCK_ROWS[1]
            },
        )
    }

    /// For rows in order of `strata` of these sizes, none of which lies in two [blocks](Self::blocks).
    pub fn new(
        sides: [&'a Side; 2],
        strata: Vec<u32>,
        [seed, fingerprint]: [u64; 2],
        runtime: &Runtime,
    ) -> Result<Self> {
        let n = sides[0].rows();
        let links = links(sides);
        let quiet = runtime.quiet();
        let blocks = Self::blocks(n);
        let each = Cost::nanos(3.0 * (n * links.len()) as f64);
        let runs = blocks.len().min(MOST_RUNS);
        let stored = if runs > 1 { WAYS * runs } else { 0 };
        let cost = each.repeated(WAYS)
            + Cost::bytes(((stored + 2) * links.len() * size_of::<[Row; LANES]>()) as f64);
        cost.check(
            || format!("sets of {} and {} columns", sides[0].own, sides[1].own),
            "use fewer columns or rows",
        )?;
        let stream = |index: usize| Stream::new(seed ^ fingerprint, Purpose::Sets, index as u64);
        let near = |axis: usize| sides[axis].near(&blocks, &mut stream(axis), runtime);
        let mut evidence = Self {
            sides,
            near: [near(0)?, near(1)?],
            links,
            strata,
            stored: Vec::new(),
            usual: Default::default(),
            fingerprint,
        };
        let [starts, cuts] = [&blocks, &evidence.strata]
            .map(|sizes| running(sizes.iter().map(|&size| size as usize)));
        let shuffled = |rows: &Range<usize>, index: usize| {
            let mut order = Vec::from_iter(0..rows.len() as u32);
            let mut stream = stream(2 + index);
            let within = &cuts[cuts.partition_point(|&cut| cut < rows.start)
                ..cuts.partition_point(|&cut| cut <= rows.end)];
            within.windows(2).for_each(|cut| {
                stream.shuffle(&mut order[cut[0] - rows.start..cut[1] - rows.start])
            });
            order
        };
        runtime.begin("blocks of rows", stored);
        let stored = runtime.map_with(
            stored,
            Cost::nanos(each.nanos / runs as f64),
            Vec::new,
            |scratch, index| {
                let run = index / WAYS;
                let way = index % WAYS;
                let [mut sums, mut of_block] = <[Sums; 2]>::default();
                for block in run * blocks.len() / runs..(run + 1) * blocks.len() / runs {
                    let rows = starts[block]..starts[block + 1];
                    let order = match way {
                        0 => Vec::from_iter(0..rows.len() as u32),
                        _ => shuffled(&rows, block * WAYS + way),
                    };
                    evidence.add_up(rows, &order, scratch, &mut of_block);
                    sums.add(&of_block);
                }
                Ok(sums)
            },
        )?;
        evidence.stored = stored;
        let pilots = quiet.map_with(PILOTS, each, Default::default, |(scratch, sums), index| {
            let pairing = match evidence.stored.len() {
                0 => shuffled(&(0..n), index),
                count => {
                    let mut stream = stream(2 + WAYS * blocks.len() + index);
                    (0..count)
                        .map(|place| (place - place % WAYS + stream.below(WAYS)) as u32)
                        .collect()
                }
            };
            Ok(evidence.terms(&pairing, scratch, sums).1)
        })?;
        evidence.usual = std::array::from_fn(|k| {
            let mean = pilots.iter().map(|of| of[k]).sum::<f32>() / PILOTS as f32;
            let squares: f32 = pilots.iter().map(|of| (of[k] - mean).powi(2)).sum();
            [
                mean,
                (squares / (PILOTS - 1) as f32)
                    .sqrt()
                    .max(1e-3 * (1.0 + mean.abs())),
            ]
        });
        Ok(evidence)
    }

    /// The sizes of the sets within which a draw permutes: the strata, or else each run's ways.
    pub fn permuted(&self) -> Vec<u32> {
        match self.stored.len() {
            0 => self.strata.clone(),
            count => vec![WAYS as u32; count / WAYS],
        }
    }

    pub fn prepare(&'a self) -> TestStatistic<'a> {
        let places = self.permuted().iter().sum::<u32>() as usize;
        let passes = if self.stored.is_empty() {
            places
        } else {
            places / 2
        };
        TestStatistic {
            frame: Arc::new(WholeRows {
                places,
                fingerprint: self.fingerprint,
            }),
            kernels: vec![Box::new(self)],
            blend: None,
            cost: Cost::nanos(((3 * passes + 100) * self.links.len()) as f64),
            key: "sets".to_owned(),
            name: "association",
            remedy: "lower n_resamples, or use fewer columns",
        }
    }

    /// The `sums` of a block of `rows`, in which row k of x goes with row `order[k]` of y.
    fn add_up(&self, rows: Range<usize>, order: &[u32], moved: &mut Vec<Row>, sums: &mut Sums) {
        let level = Level::detect().portable();
        let mut inverse = vec![0; order.len()];
        (order.iter().zip(0..)).for_each(|(&other, row)| inverse[other as usize] = row);
        sums.thetas.resize(self.links.len(), Default::default());
        sums.likeness = Default::default();
        let mut thetas = sums.thetas.iter_mut();
        for axis in [1, 0] {
            let side = self.sides[axis];
            let other = self.sides[1 - axis];
            let order = [&inverse[..], order][axis];
            for number in 0..2 * side.width {
                let tile = &side.tiles[number][rows.clone()];
                moved.clear();
                moved.extend(order.iter().map(|&row| tile[row as usize]));
                let links = self
                    .links
                    .iter()
                    .filter(|link| (link.moved, link.tiles[0]) == (axis, number));
                for (link, thetas) in links.zip(&mut thetas) {
                    let factors = &other.tiles[link.tiles[1]][rows.clone()];
                    let used = other.used(link.tiles[1]).next_multiple_of(4);
                    combine_first(level, moved, factors, &mut thetas[..used]);
                }
                let near = &self.near[1 - axis];
                let mask = &side.masks[number % side.width];
                sums.likeness[number / side.width][axis] += dispatch!(level, simd => {
                    let mut total = f32x16::splat(simd, 0.0);
                    for (row, own) in rows.clone().zip(&*moved) {
                        let mut around = f32x16::splat(simd, 0.0);
                        for (&other, weight) in near.of(row).iter().zip(NEARNESS) {
                            around += moved[other as usize - rows.start].load(simd) * weight;
                        }
                        total += around * own.load(simd);
                    }
                    (total * mask.load(simd)).to_array().iter().sum::<f32>()
                });
            }
        }
    }

    /// The log of the sparse part, and the dense sums, for a draw's `pairing`.
    fn terms(
        &self,
        pairing: &[u32],
        scratch: &mut Vec<Row>,
        sums: &mut Sums,
    ) -> (f32, [f32; DENSE.len()]) {
        match self.stored.is_empty() {
            true => self.add_up(0..pairing.len(), pairing, scratch, sums),
            false => {
                sums.clone_from(&self.stored[pairing[0] as usize]);
                for &way in pairing.iter().step_by(WAYS).skip(1) {
                    sums.add(&self.stored[way as usize]);
                }
            }
        }
        scratch.clear();
        dispatch!(Level::detect().portable(), simd => self.mix(simd, sums, scratch))
    }

    #[inline(always)]
    fn mix<S: Simd>(
        &self,
        simd: S,
        sums: &Sums,
        terms: &mut Vec<Row>,
    ) -> (f32, [f32; DENSE.len()]) {
        let zero = f32x16::splat(simd, 0.0);
        let scale = 1.0 / (self.sides[0].rows() as f32).sqrt();
        let mut dense = [zero; 7];
        let mut waves = 0;
        for (
            &Link {
                moved,
                tiles: [a, b],
            },
            thetas,
        ) in self.links.iter().zip(&sums.thetas)
        {
            let own = self.sides[moved];
            let other = self.sides[1 - moved];
            let prior = own.priors[a % own.width].load(simd);
            let mask = own.masks[a % own.width].load(simd);
            let function = b / other.width;
            let place = b % other.width;
            let product = b.checked_sub(other.products().start);
            let kind = match (product, function) {
                (Some(_), _) => 4,
                (None, 2..) => 3,
                _ => function + a / own.width,
            };
            // The waves of a part are summed into the terms of its first.
            waves = if kind == 3 && (function, place) == (2, 0) {
                terms.len()
            } else {
                waves
            };
            for (j, theta) in thetas.iter().enumerate() {
                let theta = theta.load(simd) * scale;
                let energy = energies(
                    theta,
                    own.skewnesses[a].load(simd) * (scale * other.skewnesses[b].0[j]),
                );
                let (other_prior, counted) = match product {
                    Some(tile) if tile * LANES + j < other.pairs.len() => {
                        (-(other.pairs.len() as f32).ln(), energy)
                    }
                    Some(_) => (NEVER, zero),
                    None => (
                        other.priors[place].0[j],
                        energy * mask * other.masks[place].0[j],
                    ),
                };
                let term = energy * SPARSE[kind][0];
                match (kind, function) {
                    (3, 3..) => {
                        let first = &mut terms[waves + place * LANES + j];
                        (first.load(simd) + term).store_array(&mut first.0);
                    }
                    _ => terms.push(Row(
                        (term + prior + (other_prior + SPARSE[kind][1])).to_array()
                    )),
                }
                match kind {
                    0 => dense[0] += counted,
                    1 => dense[1 + function] += counted,
                    2 => {
                        dense[3] += theta.simd_gt(0.0).select(counted, zero);
                        dense[4] += theta.simd_gt(0.0).select(zero, counted);
                    }
                    4 => dense[5 + moved] += counted,
                    _ => {}
                }
            }
        }
        let mut all = [0.0; DENSE.len()];
        for (all, sum) in all.iter_mut().zip(dense) {
            *all = sum.to_array().iter().sum();
        }
        all[7..].copy_from_slice(sums.likeness.as_flattened());
        (log_sum(simd, terms) as f32, all)
    }
}

impl Kernel for &SetEvidence<'_> {
    fn evaluator<'a>(&'a self, _: Context<'a>) -> Evaluator<'a> {
        let (mut scratch, mut sums) = Default::default();
        Box::new(move |draw: &Draw| {
            let (sparse, dense) = self.terms(&draw.pairing, &mut scratch, &mut sums);
            let mut terms = Row([sparse; LANES]);
            terms.0[1..].fill(NEVER);
            for (k, term) in terms.0[1..].iter_mut().enumerate().take(DENSE.len()) {
                *term = DENSE[k] + ratio((dense[k] - self.usual[k][0]) / self.usual[k][1]);
            }
            dispatch!(Level::detect().portable(), simd => log_sum(simd, &[terms]))
        })
    }
}
