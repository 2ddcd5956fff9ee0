//! How far the surface reaches towards bounds that are about equally hard to cross everywhere.
//!
//! At each grid point z is a sum Σ a(x position)·b(y position) over the pairs, so its variance and
//! skewness under independence follow exactly from those of the scores a and b. The point is
//! treated as the 2×2 table with the same moments, and its bounds are where that table's likelihood
//! ratio reaches one fixed level. No draws go into this shape, so calibrating its scale on null
//! draws has no bias.

use std::sync::Arc;

use super::statistic::{Statistic, sweep_cost};
use super::surface::{Block, Estimate, Field, LANES, Lanes, Smoother, Sweep};
use crate::base::error::Result;
use crate::base::limits::Cost;
use crate::base::simd::{Vectors, dispatch};
use crate::data::counts::{Grid, Layout};
use crate::data::ranks::Margin;
use crate::engine::kernel::{Context, Evaluator, Kernel};

/// The signed root of the likelihood ratio at the bounds. It is near what a 5% chance of any
/// crossing needs, so that calibration changes the scale little.
const DEVIATE: f64 = 3.5;

/// The largest ratio, over the grid, of z's departure from its null mean to the [`Envelope`].
/// O(n²) time and memory.
pub struct Crossing {
    pub s: usize,
}

/// The scores of one variable at one grid line.
#[derive(Clone, Copy, PartialEq)]
struct Scores {
    deviation: f64,
    /// The chance of a 1 in the 0/1 variable of the same skewness.
    share: f64,
    /// The largest gap between two scores, in units of that variable's.
    gap: f64,
}

impl Scores {
    /// A position's score is the weighted box mean of the share of it that is below each line.
    fn new(margin: &Margin, grid: &Grid, smoother: &Smoother, k: usize) -> Self {
        let within = smoother.boxes[k].clone();
        let lines = &grid.lines()[within.clone()];
        let masses = || lines.iter().zip(&smoother.mass[within.clone()]);
        let n = margin.n();
        // The score is constant between these cuts.
        let groups = lines.iter().map(|&line| margin.group_at(line.min(n - 1)));
        let mut cuts: Vec<usize> = groups
            .flat_map(|g| [g.start, g.end])
            .chain([0, n])
            .collect();
        cuts.sort_unstable();
        cuts.dedup();
        let mean = masses()
            .map(|(&line, mass)| mass * line as f64)
            .sum::<f64>()
            / n as f64;
        let mut ahead = masses().peekable();
        let mut mass_ahead: f64 = masses().map(|(_, mass)| mass).sum();
        let mut second = 0.0;
        let mut third = 0.0;
        let mut gap = 0.0f64;
        let mut previous = None;
        for cut in cuts.windows(2) {
            let size = (cut[1] - cut[0]) as f64;
            let mut partial = 0.0;
            while let Some((&line, mass)) = ahead.next_if(|&(&line, _)| line < cut[1]) {
                mass_ahead -= mass;
                partial += mass * (line - cut[0]) as f64 / size;
            }
            let score = mass_ahead + partial - mean;
            second += score.powi(2) * size / n as f64;
            third += score.powi(3) * size / n as f64;
            gap = gap.max(previous.unwrap_or(score) - score);
            previous = Some(score);
        }
        let deviation = second.sqrt() * smoother.scale[k];
        if deviation < 1e-9 {
            return Self {
                deviation: 0.0,
                share: 0.5,
                gap: 0.0,
            };
        }
        let skewness = third / second.powf(1.5);
        let share = 0.5 - 0.5 * skewness / (4.0 + skewness * skewness).sqrt();
        Self {
            deviation,
            share,
            gap: gap * (share * (1.0 - share) / second).sqrt(),
        }
    }
}

/// How far above independence the first cell of a 2×2 table with margins `p` and `q` must be, as a
/// share of the sample, for the table's divergence to reach `target`. If no table gets that far,
/// the most extreme one is extrapolated.
fn excess_for_divergence(p: f64, q: f64, target: f64) -> f64 {
    let cells = [
        (p * q, 1.0),
        ((1.0 - p) * (1.0 - q), 1.0),
        (p * (1.0 - q), -1.0),
        ((1.0 - p) * q, -1.0),
    ];
    let divergence_and_slope = |excess: f64| {
        cells
            .iter()
            .fold((0.0, 0.0), |(value, slope), &(expected, sign)| {
                let log_ratio = (sign * excess / expected).ln_1p();
                (
                    value + (expected + sign * excess) * log_ratio,
                    slope + sign * log_ratio,
                )
            })
    };
    let most = cells[2].0.min(cells[3].0) * (1.0 - 1e-9);
    let mut excess = (2.0 * target * cells[0].0 * cells[1].0).sqrt().min(most);
    // Newton's method on the root of the divergence, which is nearly linear.
    for _ in 0..20 {
        let (value, slope) = divergence_and_slope(excess);
        if excess == most && value < target {
            return most * (target / value).sqrt();
        }
        let step = 2.0 * ((target * value).sqrt() - value) / slope;
        excess = (excess + step).clamp(excess / 4.0, most);
        if step.abs() < 1e-2 * excess && (value / target - 1.0).abs() < 0.05 {
            break;
        }
    }
    excess
}

/// The shape of the bounds: how far above and below its null mean z may go, up to one factor.
pub struct Envelope {
    n: f64,
    x: Vec<Scores>,
    y: Vec<Scores>,
}

impl Envelope {
    pub fn new(layout: &Layout, s: usize) -> Self {
        let grid = &layout.grid;
        let smoother = Smoother::new(grid, s);
        let scores = |margin| {
            (0..grid.len())
                .map(|k| Scores::new(margin, grid, &smoother, k))
                .collect()
        };
        Self {
            n: layout.n() as f64,
            x: scores(&layout.x),
            y: scores(&layout.y),
        }
    }

    /// The distances to the upper and lower bounds; infinite where z cannot vary.
    pub fn reach(&self, row: usize, column: usize) -> [f64; 2] {
        let x = self.x[row];
        let y = self.y[column];
        let n = self.n;
        if x.deviation * y.deviation == 0.0 {
            return [f64::INFINITY; 2];
        }
        let p = x.share;
        let q = y.share;
        let z_per_pair = x.deviation * y.deviation / (n * p * (1.0 - p) * q * (1.0 - q)).sqrt();
        // Counts move in whole steps, which the usual half step allows for.
        let half_step = 0.5 * x.gap * y.gap;
        let target = DEVIATE * DEVIATE / (2.0 * n);
        [q, 1.0 - q].map(|q| (n * excess_for_divergence(p, q, target) + half_step) * z_per_pair)
    }
}

impl Statistic for Crossing {
    fn name(&self) -> &'static str {
        "crossing"
    }

    fn key(&self) -> String {
        format!("crossing(s={})", self.s)
    }

    fn cost(&self, n: usize, lines: usize) -> Cost {
        sweep_cost(n, lines, 0.6)
    }

    fn prepare(&self, layout: &Arc<Layout>) -> Result<Box<dyn Kernel>> {
        Ok(Box::new(CrossingKernel {
            field: Field::new(layout, Estimate::Centred, self.s, 0..layout.grid.len()),
            envelope: Envelope::new(layout, self.s),
            inverse_reach: (0..layout.grid.len().div_ceil(LANES))
                .map(|_| Default::default())
                .collect(),
        }))
    }
}

struct CrossingKernel {
    field: Field,
    envelope: Envelope,
    /// For each strip and row, 1/upper and −1/lower reach. A cached table needs none of it, so
    /// each strip is worked out on first use.
    inverse_reach: Vec<std::sync::OnceLock<Vec<[Block; 2]>>>,
}

impl CrossingKernel {
    fn inverse_reach(&self, strip: usize) -> &[[Block; 2]] {
        let lines = self.field.rows();
        let one_row = |row| {
            let mut blocks = [Block::default(); 2];
            for (lane, column) in (strip * LANES..lines).take(LANES).enumerate() {
                let [up, down] = self.envelope.reach(row, column);
                blocks[0].0[lane] = 1.0 / up;
                blocks[1].0[lane] = -1.0 / down;
            }
            blocks
        };
        self.inverse_reach[strip].get_or_init(|| (0..lines).map(one_row).collect())
    }

    #[inline(always)]
    fn largest_ratio<S: Vectors>(&self, simd: S, sweep: &mut Sweep, context: Context) -> f64 {
        let mut best = Lanes::splat(simd, 0.0);
        for strip in context.up_to(self.field.strips()) {
            let inverse = self.inverse_reach(strip);
            sweep.z(
                simd,
                strip,
                0..inverse.len(),
                #[inline(always)]
                |row, z| {
                    let [up, down] = &inverse[row];
                    best = best.max((z * Lanes::load(simd, up)).max(z * Lanes::load(simd, down)));
                },
            );
        }
        best.largest()
    }
}

impl Kernel for CrossingKernel {
    fn evaluator<'a>(&'a self, context: Context<'a>) -> Evaluator<'a> {
        let mut sweep = self.field.sweep();
        Box::new(move |draw| {
            sweep.load(draw);
            dispatch!(context.level, simd => self.largest_ratio(simd, &mut sweep, context))
        })
    }
}
