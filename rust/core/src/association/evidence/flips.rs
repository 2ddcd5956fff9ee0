//! The evidence within clusters, as a function of a sign for each.
//!
//! Each θ is a sum over clusters of terms that are independent and, under the null, have mean 0,
//! whatever the rows of a cluster do among themselves. So θ is divided by the root of its terms'
//! squares, and judged by flipping their signs.
//!
//! A variable's *course* is how it runs from the first row of a cluster to the last, on average over the
//! clusters, as height rises in every child. If both variables have one, [`Steady`] holds the same sums
//! with the courses taken off.

use std::sync::Arc;

use fearless_simd::{dispatch, f32x16, prelude::*};

use super::contrast::{ORDERED, excess};
use super::mixture::{IMAGES, TrendOdds, forms};
use super::products::{AT_ONCE, Centring, Products, Scores, Square, Steady, Stratum};
use crate::base::limits::Cost;
use crate::base::simd::Level;
use crate::base::sorting::SortFew;
use crate::data::counts::Signs;
use crate::data::features::{FIRST_WAVE, Features};
use crate::engine::kernel::{Context, Evaluator, Kernel};
use crate::engine::statistic::TestStatistic;
use crate::numeric::lanes::log_sum;
use crate::numeric::row::{LANES, Row};

/// A variance below this for each block is rounding.
const NEGLIGIBLE: f32 = 1e-7;
/// Chance seldom takes the squares of some dozens of terms below this share of their mean.
const SUSPECT: f32 = 0.6;
/// A variable whose course explains this share of it is the time itself, as age is.
const CLOCK: f32 = 0.9;
/// No θ² can exceed the number of blocks, so among few blocks many functions would drown the best. Each
/// needs this many, beyond those that show a trend or a bend.
const BLOCKS_EACH: usize = 6;
const LEAST_LANES: usize = FIRST_WAVE + 2;
/// A θ² above this is still clear once the courses are taken off. It is twice the 5% point.
const STILL_CLEAR: f32 = 2.0 * 3.84;
/// About what a draw takes: so much for each block, and so much for the mixture.
const BLOCK_NANOS: f64 = 10.0;
const MIXTURE_NANOS: f64 = 600.0;

/// The sums over the `blocks`, and the sums of squares.
fn moments(blocks: &[Square]) -> [Square; 2] {
    let mut sums = Square::default();
    let mut squares = Square::default();
    for block in blocks {
        for (j, row) in block.iter().enumerate() {
            sums[j] = sums[j].plus(1.0, row, 1);
            squares[j] = squares[j].plus(1.0, row, 2);
        }
    }
    [sums, squares]
}

/// Whether the function in a `lane` rises or falls throughout.
pub fn is_trend(lane: usize) -> bool {
    lane == 0 || lane == FIRST_WAVE
}

fn all_lanes() -> impl Iterator<Item = (usize, usize)> {
    (0..LANES * LANES).map(|both| (both / LANES, both % LANES))
}

/// Series that merely fan out in time would pass for joint extremes. So the products of two ordered
/// functions that are no trends are taken without the courses.
fn ignore_fanning_out(blocks: &mut [Square], steady: &Steady) {
    for (block, steady) in blocks.iter_mut().zip(&steady.blocks) {
        for (j, k) in all_lanes().filter(|&(j, k)| !is_trend(j) && !is_trend(k)) {
            block[j].0[k] = steady[j].0[k];
        }
    }
}

/// Each θ: its sum over the blocks, divided by the root of their squares.
pub struct Studentised {
    pub thetas: Square,
    /// The sample's θ over the deviation that shuffling the rows gives, where that is far larger. If
    /// rare values never meet, their terms are all small, and would pass for a precise estimate.
    pub guarded: Square,
    /// What each sum was multiplied by.
    scales: Square,
    /// Which functions are in use.
    sides: [Features; 2],
    is_ordered: [bool; 2],
}

impl Studentised {
    /// The most functions of a variable that are used with so many `blocks`.
    pub fn lanes(blocks: usize, is_ordered: bool) -> usize {
        if is_ordered {
            (blocks / BLOCKS_EACH).clamp(LEAST_LANES, LANES)
        } else {
            LANES
        }
    }

    /// From the sums over so many `blocks`, their squares, and the variances that shuffling would give.
    pub fn new(
        [sums, squares, shuffled]: [&Square; 3],
        blocks: usize,
        is_ordered: [bool; 2],
    ) -> Self {
        let mut new = Self {
            thetas: Square::default(),
            guarded: Square::default(),
            scales: Square::default(),
            sides: Default::default(),
            is_ordered,
        };
        let [of_x, of_y] = is_ordered.map(|is_ordered| Self::lanes(blocks, is_ordered));
        for j in 0..of_x {
            for k in 0..of_y {
                let sum = sums[j].0[k];
                let square = squares[j].0[k];
                let floor = shuffled[j].0[k];
                if square.min(floor) <= NEGLIGIBLE * blocks as f32 {
                    continue;
                }
                new.scales[j].0[k] = 1.0 / square.sqrt();
                new.thetas[j].0[k] = sum * new.scales[j].0[k];
                let variance = if square < SUSPECT * floor {
                    floor
                } else {
                    square
                };
                new.guarded[j].0[k] = sum / variance.sqrt();
                new.sides[0].variance.0[j] = 1.0;
                new.sides[1].variance.0[k] = 1.0;
            }
        }
        for side in &mut new.sides {
            let last = side.variance.0.iter().rposition(|&variance| variance > 0.0);
            side.lanes = last.map_or(0, |lane| lane + 1);
        }
        new
    }

    /// The evidence of some `thetas` of these functions.
    pub fn evidence_of(&self, thetas: &Square) -> f64 {
        dispatch!(Level::detect().portable(), simd => self.evidence(simd, *thetas))
    }

    #[inline(always)]
    fn evidence<S: Simd>(&self, simd: S, thetas: Square) -> f64 {
        // Categories come first, so both sides are ordered if the first is.
        if self.is_ordered[0] {
            self.of_ordered(simd, thetas)
        } else {
            self.of_categories(simd, &thetas)
        }
    }

    /// The mixture of an ordered pair: a term for the trend, and the forms in each image.
    #[inline(always)]
    fn of_ordered<S: Simd>(&self, simd: S, mut thetas: Square) -> f64 {
        // The blocks hold no ν. Flipping signs gives each θ a symmetric law, so none is tempered.
        let nus = [0.0; 2];
        let scale_of_skewness = 0.0;
        let mut terms = [TrendOdds::CLUSTERS.term(thetas[0].0[0]); 1 + IMAGES];
        let sides = self.sides.each_ref();
        terms[1..].copy_from_slice(&forms(simd, &mut thetas, nus, sides, scale_of_skewness));
        log_sum(simd, &terms)
    }

    /// The mixture where x is categories. Each term sums θ² over them and over a range of y's functions:
    /// one of [`ORDERED`], or all if y is categories too.
    #[inline(always)]
    fn of_categories<S: Simd>(&self, simd: S, thetas: &Square) -> f64 {
        let [x, y] = &self.sides;
        let squares = thetas
            .iter()
            .fold(Row::default(), |sum, row| sum.plus(1.0, row, 2));
        let categories = x.variance.0.iter().sum::<f32>();
        let mut terms = Row([f32::MIN; LANES]);
        let choices = if self.is_ordered[1] {
            &ORDERED[..]
        } else {
            &[(0..LANES, 1.0)]
        };
        for (term, (lanes, chance)) in terms.0.iter_mut().zip(choices) {
            let [square, count] =
                [&squares, &y.variance].map(|of| of.0[lanes.clone()].iter().sum::<f32>());
            *term = chance.ln() + excess(square, categories * count);
        }
        log_sum(simd, &[terms])
    }
}

pub struct Flips {
    /// Each block's part in θ.
    blocks: Vec<Square>,
    observed: Studentised,
    /// The variance of the first θ if rows were independent, over its variance in clusters.
    pub effective_share: f64,
    /// Whether the largest θ comes only of the courses that x and y run in every cluster.
    pub is_of_courses: bool,
}

impl Flips {
    /// From `strata` of two rows or more, in `count` blocks.
    pub fn new(mut sides: [(Scores, Centring); 2], strata: &[Stratum], count: usize) -> Self {
        // Categories come first, as in a crosstab.
        sides.sort_few_by_key(|(scores, _)| scores.is_ordered());
        let is_ordered = sides.map(|(scores, _)| scores.is_ordered());
        let Products {
            mut blocks,
            steady,
            shuffled,
        } = Products::new(sides, strata, count);
        if let (Some(steady), [true, _]) = (&steady, is_ordered) {
            ignore_fanning_out(&mut blocks, steady);
        }
        let [sums, squares] = moments(&blocks);
        let variance = squares[0].0[0] - sums[0].0[0].powi(2) / blocks.len() as f32;
        let observed = Studentised::new([&sums, &squares, &shuffled], blocks.len(), is_ordered);
        for block in &mut blocks {
            for (row, scale) in block.iter_mut().zip(&observed.scales) {
                *row = Row(std::array::from_fn(|k| row.0[k] * scale.0[k]));
            }
        }
        let mut flips = Self {
            effective_share: f64::from((shuffled[0].0[0] / variance).abs().min(1.0)),
            is_of_courses: false,
            blocks,
            observed,
        };
        flips.is_of_courses = steady.is_some_and(|steady| flips.vanishes_in(&steady));
        flips
    }

    /// Whether the largest θ is halved, and is no longer clear, once the courses are taken off. A
    /// variable that is the time itself has nothing but its course, so that is then the question asked.
    fn vanishes_in(&self, steady: &Steady) -> bool {
        let size = |&(j, k): &(usize, usize)| self.observed.guarded[j].0[k].powi(2);
        let largest = all_lanes().max_by(|a, b| size(a).total_cmp(&size(b)));
        let (j, k) = largest.unwrap_or_default();
        let [sum, square] = moments(&steady.blocks).map(|of| of[j].0[k]);
        let squared_half = size(&(j, k)) / 4.0;
        let bar = squared_half.min(STILL_CLEAR);
        // Without the courses, θ² is sum² / square.
        steady.course_share < CLOCK && sum * sum < square * bar
    }

    /// The number of blocks in which both variables vary.
    pub fn len(&self) -> usize {
        self.blocks.len()
    }

    pub fn prepare(&self, signs: Arc<Signs>) -> TestStatistic<'_> {
        TestStatistic {
            frame: signs,
            kernels: vec![Box::new(self)],
            blend: None,
            cost: Cost::nanos(BLOCK_NANOS * self.len() as f64 + MIXTURE_NANOS),
            key: "flips".to_owned(),
            name: "association",
            remedy: "lower n_resamples",
        }
    }

    /// The `start` less twice the `flipped` blocks.
    #[inline(always)]
    fn flip<S: Simd>(&self, simd: S, mut start: Square, flipped: &[usize]) -> Square {
        for part in 0..self.observed.sides[0].lanes.div_ceil(AT_ONCE) {
            let mut sums = [f32x16::splat(simd, 0.0); AT_ONCE];
            for &block in flipped {
                let rows = &self.blocks[block].as_chunks::<AT_ONCE>().0[part];
                for j in 0..AT_ONCE {
                    sums[j] += rows[j].load(simd);
                }
            }
            for (row, sum) in start[AT_ONCE * part..].iter_mut().zip(sums) {
                (row.load(simd) - sum * 2.0).store_array(&mut row.0);
            }
        }
        start
    }

    /// The least evidence of the `starts`, once a draw has flipped their blocks.
    fn least_of<'a>(&'a self, starts: Vec<&'a Square>, context: Context) -> Evaluator<'a> {
        let level = context.level.portable();
        let mut flipped = Vec::new();
        Box::new(move |draw| {
            Signs::flipped(draw, &mut flipped);
            let value = |start: &&Square| dispatch!(level, simd => self.observed.evidence(simd, self.flip(simd, **start, &flipped)));
            starts.iter().map(value).fold(f64::MAX, f64::min)
        })
    }
}

impl Kernel for &Flips {
    fn evaluator<'a>(&'a self, context: Context<'a>) -> Evaluator<'a> {
        self.least_of(vec![&self.observed.thetas, &self.observed.guarded], context)
    }

    fn evaluator_of_draws<'a>(&'a self, context: Context<'a>) -> Evaluator<'a> {
        self.least_of(vec![&self.observed.thetas], context)
    }

    /// By Hoeffding's inequality for each θ, of which the first gets half of the level.
    fn bound(&self, _: f64) -> f64 {
        let thetas = self.observed.guarded.iter().flat_map(|row| row.0);
        let shares = [0.5]
            .into_iter()
            .chain(std::iter::repeat(0.5 / (LANES * LANES) as f64));
        let tail =
            |(theta, share): (f32, f64)| 2.0 * (-0.5 * f64::from(theta).powi(2)).exp() / share;
        thetas.zip(shares).map(tail).fold(1.0, f64::min)
    }
}
