//! The evidence within clusters, as a function of a sign for each.
//!
//! Each θ is a sum over clusters of terms that are independent and, under the null, have mean 0,
//! whatever the rows of a cluster do among themselves. So θ is divided by the root of its terms'
//! squares, and judged by flipping their signs.

use std::sync::Arc;

use fearless_simd::{dispatch, f32x16, prelude::*};

use super::contrast::{ORDERED, excess};
use super::features::{FIRST_WAVE, Features, LANES, Row};
use super::log_sum;
use super::mixture::forms;
use crate::counts::Signs;
use crate::limits::Cost;
use crate::simd::Level;
use crate::statistic::{Context, Evaluator, Kernel, Prepared, Profile};

/// A number for each function of x and each of y.
type Square = [Row; LANES];

/// The rows of a square that are summed together, as many as AVX2 has registers for.
const AT_ONCE: usize = 4;
/// A variance below this for each block is rounding.
const NEGLIGIBLE: f32 = 1e-7;

/// The functions of one variable.
#[derive(Clone, Copy)]
pub enum Scores<'a> {
    Classes(&'a Profile),
    /// What a fit leaves of an ordered variable, or of the indicators of categories.
    Leftovers {
        of: &'a [Vec<f32>],
        is_ordered: bool,
    },
}

impl Scores<'_> {
    fn is_ordered(self) -> bool {
        match self {
            Self::Classes(profile) => profile.classes.is_ordered(),
            Self::Leftovers { is_ordered, .. } => is_ordered,
        }
    }

    /// Puts the functions of some `rows` in `out`, unless they are the same in all.
    #[inline(always)]
    fn gather(self, rows: &[u32], out: &mut Vec<Row>) -> bool {
        out.clear();
        match self {
            Self::Classes(profile) => {
                let class = |&row: &u32| profile.classes.of_row[row as usize] as usize;
                if rows.iter().any(|row| class(row) != class(&rows[0])) {
                    let features = &profile.features().rows;
                    out.extend(rows.iter().map(|row| features[class(row)]));
                }
            }
            Self::Leftovers { of, is_ordered } => out.extend(rows.iter().map(|&row| {
                let mut lanes = Row::default();
                (lanes.0.iter_mut().zip(of)).for_each(|(lane, of)| *lane = of[row as usize]);
                if is_ordered {
                    // The first wave falls as the score rises.
                    lanes.0[FIRST_WAVE] = -lanes.0[0];
                }
                lanes
            })),
        }
        !out.is_empty()
    }
}

/// Subtracts their mean from the `rows`, and gives their sums of squares.
#[inline(always)]
fn centre<S: Simd>(simd: S, rows: &mut [Row]) -> f32x16<S> {
    let (first, zero) = (rows[0].load(simd), f32x16::splat(simd, 0.0));
    let (mut sum, mut squares) = (zero, zero);
    for row in &*rows {
        sum += row.load(simd) - first;
    }
    let mean = first + sum / rows.len() as f32;
    for row in rows {
        let centred = row.load(simd) - mean;
        squares += centred * centred;
        centred.store_array(&mut row.0);
    }
    squares
}

/// Adds `factor` times the products of the functions in each row of `x` and `y` to a `square`.
#[inline(always)]
fn add_products<S: Simd>(simd: S, square: &mut Square, factor: f32, [x, y]: [&[Row]; 2]) {
    for (part, square) in square.chunks_mut(AT_ONCE).enumerate() {
        let mut sums = [f32x16::splat(simd, 0.0); AT_ONCE];
        for (x, y) in x.iter().zip(y) {
            let (x, y) = (&x.0.as_chunks::<AT_ONCE>().0[part], y.load(simd));
            for j in 0..AT_ONCE {
                sums[j] += y * x[j];
            }
        }
        for (row, sum) in square.iter_mut().zip(sums) {
            (row.load(simd) + sum * factor).store_array(&mut row.0);
        }
    }
}

pub struct Flips {
    /// Each block's part in θ, and their sum.
    blocks: Vec<Square>,
    thetas: Square,
    /// The sample's θ over the deviation that shuffling the rows gives, where that is the larger. If
    /// rare values never meet, their terms are all small, and would pass for a precise estimate.
    guarded: Square,
    /// Which functions are in use.
    sides: [Features; 2],
    is_ordered: [bool; 2],
    /// The variance of the first θ if rows were independent, over its variance in clusters.
    pub worth: f64,
}

impl Flips {
    /// From strata that each lie within one of `count` blocks: their rows, block and weight.
    pub fn new(
        mut scores: [Scores; 2],
        strata: &mut dyn Iterator<Item = (&[u32], usize, f32)>,
        count: usize,
    ) -> Self {
        scores.sort_by_key(|of| of.is_ordered());
        let (mut blocks, mut shuffled) = (vec![Square::default(); count], Square::default());
        let (mut x, mut y, mut is_used) = (Vec::new(), Vec::new(), vec![false; count]);
        dispatch!(Level::detect().portable(), simd => for (rows, block, weight) in strata {
            if rows.len() > 1 && scores[0].gather(rows, &mut x) && scores[1].gather(rows, &mut y) {
                let squares = [Row(centre(simd, &mut x).to_array()), Row(centre(simd, &mut y).to_array())];
                add_products(simd, &mut blocks[block], weight, [&x, &y]);
                let factor = weight * weight / (rows.len() - 1) as f32;
                add_products(simd, &mut shuffled, factor, [&squares[..1], &squares[1..]]);
                is_used[block] |= squares.iter().all(|of| of.0.iter().any(|&square| square > 1e-6));
            }
        });
        let mut is_used = is_used.into_iter();
        blocks.retain(|_| is_used.next() == Some(true));
        let (mut sums, mut squares) = (Square::default(), Square::default());
        for (block, j) in blocks.iter().flat_map(|block| block.iter().zip(0..)) {
            (sums[j], squares[j]) = (sums[j].plus(1.0, block, 1), squares[j].plus(1.0, block, 2));
        }
        let count = blocks.len() as f32;
        let spread = squares[0].0[0] - sums[0].0[0].powi(2) / count;
        let mut flips = Self {
            worth: f64::from((shuffled[0].0[0] / spread).abs().min(1.0)),
            blocks,
            thetas: Square::default(),
            guarded: Square::default(),
            sides: Default::default(),
            is_ordered: scores.map(Scores::is_ordered),
        };
        let mut scales = Square::default();
        for (j, k) in (0..LANES * LANES).map(|both| (both / LANES, both % LANES)) {
            let (sum, square, floor) = (sums[j].0[k], squares[j].0[k], shuffled[j].0[k]);
            if square.min(floor) > NEGLIGIBLE * count {
                scales[j].0[k] = 1.0 / square.sqrt();
                flips.thetas[j].0[k] = sum * scales[j].0[k];
                flips.guarded[j].0[k] = sum / square.max(floor).sqrt();
                for (side, lane) in flips.sides.iter_mut().zip([j, k]) {
                    (side.lanes, side.variance.0[lane]) = (side.lanes.max(lane + 1), 1.0);
                }
            }
        }
        for (row, scale) in flips
            .blocks
            .iter_mut()
            .flat_map(|block| block.iter_mut().zip(&scales))
        {
            *row = Row(std::array::from_fn(|k| row.0[k] * scale.0[k]));
        }
        flips
    }

    /// The number of blocks in which both variables vary.
    pub fn len(&self) -> usize {
        self.blocks.len()
    }

    pub fn prepare(&self, signs: Arc<Signs>) -> Prepared<'_> {
        Prepared {
            frame: signs,
            kernels: vec![Box::new(self)],
            blend: None,
            cost: Cost::nanos(10.0 * self.len() as f64 + 600.0),
            key: "flips".to_owned(),
            name: "association",
            remedy: "lower n_resamples",
        }
    }

    /// The `start` less twice the `flipped` blocks.
    #[inline(always)]
    fn flip<S: Simd>(&self, simd: S, mut start: Square, flipped: &[usize]) -> Square {
        for part in 0..self.sides[0].lanes.div_ceil(AT_ONCE) {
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

    #[inline(always)]
    fn evidence<S: Simd>(&self, simd: S, mut thetas: Square) -> f64 {
        let [x, y] = &self.sides;
        if self.is_ordered[0] {
            return log_sum(simd, &forms(simd, &mut thetas, [0.0; 2], [x, y], 0.0));
        }
        let squares = thetas
            .iter()
            .fold(Row::default(), |sum, row| sum.plus(1.0, row, 2));
        let (categories, mut terms) = (x.variance.0.iter().sum::<f32>(), Row([f32::MIN; LANES]));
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

    /// The least evidence of the `starts`, once a draw has flipped their blocks.
    fn least_of<'a>(&'a self, starts: Vec<&'a Square>, context: Context) -> Evaluator<'a> {
        let (level, mut flipped) = (context.level.portable(), Vec::new());
        Box::new(move |draw| {
            Signs::flipped(draw, &mut flipped);
            let value = |start: &&Square| dispatch!(level, simd => self.evidence(simd, self.flip(simd, **start, &flipped)));
            starts.iter().map(value).fold(f64::MAX, f64::min)
        })
    }
}

impl Kernel for &Flips {
    fn evaluator<'a>(&'a self, context: Context<'a>) -> Evaluator<'a> {
        self.least_of(vec![&self.thetas, &self.guarded], context)
    }

    fn evaluator_of_draws<'a>(&'a self, context: Context<'a>) -> Evaluator<'a> {
        self.least_of(vec![&self.thetas], context)
    }

    /// By Hoeffding's inequality for each θ, of which the first gets half of the level.
    fn bound(&self, _: f64) -> f64 {
        let thetas = self.guarded.iter().flat_map(|row| row.0);
        let shares = [0.5]
            .into_iter()
            .chain(std::iter::repeat(0.5 / (LANES * LANES) as f64));
        let tail =
            |(theta, share): (f32, f64)| 2.0 * (-0.5 * f64::from(theta).powi(2)).exp() / share;
        thetas.zip(shares).map(tail).fold(1.0, f64::min)
    }
}
