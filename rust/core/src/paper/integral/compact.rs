//! The two-sided integral for r = 2 or 6 on few distinct values, at a cost that follows those.
//!
//! Between two cuts of each variable the excess is linear in each, so its sixth power is a
//! polynomial, whose sum over the lines four nodes give exactly. The values equal those of the sweep
//! but for rounding.

use std::ops::Range;

use crate::base::simd::{Level, Vectors, dispatch};
use crate::data::counts::{Classes, Draw, Layout};
use crate::numeric::quadrature::gauss;
use crate::paper::surface::{Block, Estimate, LANES, Lanes, Terms};

/// With more pairs of classes than this, the sweep is about as quick.
pub const MOST_CELLS: usize = 400;

/// A point between the cuts `class` and `class + 1`, which stands for some grid lines.
struct Node {
    class: usize,
    share: f64,
    terms: Terms,
    weight: f64,
    is_inner: bool,
}

pub struct Compact {
    classes: [Classes; 2],
    nodes: [Vec<Node>; 2],
    /// For y's nodes: a, h, d, and the weights beside an outer and an inner node of x.
    columns: [Vec<Block>; 5],
    n: f64,
    is_sixth: bool,
}

#[derive(Default)]
pub struct Scratch {
    /// The pairs below each two cuts.
    counts: Vec<f64>,
    /// For each cut of x, those at y's nodes.
    rows: Vec<Block>,
}

impl Compact {
    pub fn new(layout: &Layout, estimate: Estimate, inner: &Range<usize>, r: i32) -> Self {
        let classes = layout.classes();
        let grid = &layout.grid;
        let nodes = classes.each_ref().map(|classes| {
            let cuts = classes.cuts();
            let piece = |&k: &usize| {
                let class =
                    cuts[1..classes.len()].partition_point(|&cut| cut <= grid.lines()[k] as f64);
                (class, inner.contains(&k), estimate.terms(grid, k).h)
            };
            let lines = Vec::from_iter(0..grid.len());
            let mut nodes = Vec::new();
            for lines in lines.chunk_by(|a, b| piece(a) == piece(b)) {
                let point = |&k: &usize| {
                    [
                        grid.lines()[k] as f64,
                        grid.weight(k).powi(r) * grid.width(k),
                    ]
                };
                let (class, is_inner, _) = piece(&lines[0]);
                let first = estimate.terms(grid, lines[0]);
                for [line, weight] in gauss(&lines.iter().map(point).collect::<Vec<_>>()) {
                    let further = (line - grid.lines()[lines[0]] as f64) / (grid.n() + 1) as f64;
                    nodes.push(Node {
                        class,
                        share: (line - cuts[class]) / f64::from(classes.sizes[class]),
                        terms: Terms {
                            a: first.a + further,
                            d: first.d + further,
                            ..first
                        },
                        weight,
                        is_inner,
                    });
                }
            }
            nodes
        });
        let parts: [fn(&Node) -> f64; 5] = [
            |y| y.terms.a,
            |y| y.terms.h,
            |y| y.terms.d,
            |y| y.weight * f64::from(y.is_inner),
            |y| y.weight,
        ];
        let columns =
            parts.map(|part| Block::split(&nodes[1].iter().map(part).collect::<Vec<_>>()));
        Self {
            classes,
            nodes,
            columns,
            n: layout.n() as f64,
            is_sixth: r == 6,
        }
    }

    /// The sum of weighted powers for `draw`.
    pub fn sum(&self, draw: &Draw, scratch: &mut Scratch, level: Level) -> f64 {
        let [height, width] = self.classes.each_ref().map(|of| of.len() + 1);
        let counts = &mut scratch.counts;
        counts.clear();
        counts.resize(height * width, 0.0);
        draw.for_each(&self.classes, |x, y, count| {
            counts[(x + 1) * width + y + 1] += count
        });
        for row in 1..height {
            let mut sum = 0.0;
            for cell in row * width + 1..(row + 1) * width {
                sum += counts[cell];
                counts[cell] = sum + counts[cell - width];
            }
        }
        self.sum_of_counts(scratch, 1.0, level)
    }

    /// The same for the counts in `scratch`, less `centring` times what the estimate takes from them.
    fn sum_of_counts(
        &self,
        Scratch { counts, rows }: &mut Scratch,
        centring: f64,
        level: Level,
    ) -> f64 {
        let strips = self.columns[0].len();
        let width = self.classes[1].len() + 1;
        rows.resize(counts.len() / width * strips, Block::default());
        for (row, counts) in rows.chunks_mut(strips).zip(counts.chunks(width)) {
            for (block, nodes) in row.iter_mut().zip(self.nodes[1].chunks(LANES)) {
                for (value, y) in block.0.iter_mut().zip(nodes) {
                    *value = counts[y.class] + y.share * (counts[y.class + 1] - counts[y.class]);
                }
            }
        }
        dispatch!(level, simd => self.powers(simd, rows, centring))
    }

    #[inline(always)]
    fn powers<S: Vectors>(&self, simd: S, rows: &[Block], centring: f64) -> f64 {
        let strips = self.columns[0].len();
        let [a, h, d, weights @ ..] = &self.columns;
        let mut total = Lanes::splat(simd, 0.0);
        for x in &self.nodes[0] {
            let [of_a, of_h, of_d] =
                [self.n * x.terms.a, x.terms.d, x.terms.h].map(|factor| centring * factor);
            for strip in 0..strips {
                let below = Lanes::load(simd, &rows[x.class * strips + strip]);
                let count = below
                    + (Lanes::load(simd, &rows[(x.class + 1) * strips + strip]) - below) * x.share;
                let excess = count
                    - Lanes::load(simd, &a[strip]) * of_a
                    - Lanes::load(simd, &h[strip]) * of_h
                    - Lanes::load(simd, &d[strip]) * of_d;
                let root = if self.is_sixth {
                    excess * excess * excess
                } else {
                    excess
                };
                total = total
                    + root
                        * root
                        * Lanes::load(simd, &weights[usize::from(x.is_inner)][strip])
                        * x.weight;
            }
        }
        total.sum()
    }

    /// A bound on the chance that the r-th root of the sum reaches `norm`.
    ///
    /// The count below two cuts is hypergeometric, and so a sum of independent indicators, which
    /// Bernstein's inequality keeps near its mean. While all those counts are, so is the norm.
    pub fn bound(&self, norm: f64) -> f64 {
        let mut scratch = Scratch::default();
        let n = self.n;
        let [x, y] = self.classes.each_ref().map(Classes::cuts);
        let mut norm_of = |count: &dyn Fn(f64, f64) -> f64, centring: f64| {
            scratch.counts = x
                .iter()
                .flat_map(|&i| y.iter().map(move |&j| count(i, j)))
                .collect();
            self.sum_of_counts(&mut scratch, centring, Level::detect())
                .powf(if self.is_sixth { 1.0 / 6.0 } else { 0.5 })
        };
        let room = norm * (1.0 - 1e-9) - norm_of(&|i, j| i * j / n, 1.0);
        let mut kept = 0.0f64;
        let mut broken = 64.0;
        for _ in 0..10 {
            let rarity = (kept + broken) / 2.0;
            let reach = |i: f64, j: f64| {
                let variance = i * (n - i) * j * (n - j) / (n * n * (n - 1.0));
                let most = (i.min(j) - i * j / n).max(i * j / n - (i + j - n).max(0.0));
                most.min(rarity / 3.0 + (rarity * rarity / 9.0 + 2.0 * variance * rarity).sqrt())
            };
            *if norm_of(&reach, 0.0) < room {
                &mut kept
            } else {
                &mut broken
            } = rarity;
        }
        (2.0 * ((x.len() - 2) * (y.len() - 2)).max(1) as f64 * (-kept).exp()).min(1.0)
    }
}
