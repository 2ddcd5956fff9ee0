//! The two-sided integral for r = 2 or 6 on few distinct values, at a cost that follows those.
//!
//! A *cut* is the end of a class of equal values. Between two cuts of each variable the excess is
//! linear in each, so its sixth power is a polynomial. Gaussian quadrature with four nodes gives its
//! weighted sum over the lines exactly. The values equal those of the sweep but for rounding.

use std::ops::Range;

use crate::base::simd::{Level, Vectors, dispatch};
use crate::data::counts::{Classes, Draw, Grid, Layout};
use crate::numeric::quadrature::gauss;
use crate::paper::surface::{Block, Estimate, LANES, Lanes, Terms};

/// With more pairs of classes than this, the sweep is about as quick.
pub const MOST_CELLS: usize = 400;

/// The bound takes the norm to be smaller by this share, so that rounding cannot make it too low.
const ROUNDING_ALLOWANCE: f64 = 1e-9;
/// The bound goes no lower than about e to the minus this.
const LARGEST_EXPONENT: f64 = 64.0;
/// So many halvings find the bound's exponent to within 1/16, and so the bound to about 6%.
const BISECTIONS: usize = 10;

/// A point between the cuts `class` and `class + 1`, which stands for some grid lines.
struct Node {
    class: usize,
    /// The share of the class that lies below it.
    share: f64,
    terms: Terms,
    /// Its weight in the quadrature, which includes the r-th power of the weight of equation 2.
    weight: f64,
    /// Whether its lines are further than ε from an edge.
    is_inner: bool,
}

/// What lines must have in common for the excess to be linear across them, and for one rule to
/// serve them all.
#[derive(PartialEq)]
struct Piece {
    class: usize,
    is_inner: bool,
    h: f64,
}

/// The nodes of one variable: up to four for each run of lines in the same [`Piece`].
fn nodes(
    grid: &Grid,
    classes: &Classes,
    estimate: Estimate,
    inner: &Range<usize>,
    r: i32,
) -> Vec<Node> {
    let cuts = classes.cuts();
    let place = |k: usize| grid.lines()[k] as f64;
    let piece = |k: usize| Piece {
        class: cuts[1..classes.len()].partition_point(|&cut| cut <= place(k)),
        is_inner: inner.contains(&k),
        h: estimate.terms(grid, k).h,
    };
    let point = |&k: &usize| [place(k), grid.weight(k).powi(r) * grid.width(k)];
    let all_lines = Vec::from_iter(0..grid.len());
    let mut nodes = Vec::new();
    for lines in all_lines.chunk_by(|&a, &b| piece(a) == piece(b)) {
        let Piece {
            class, is_inner, ..
        } = piece(lines[0]);
        let first = estimate.terms(grid, lines[0]);
        for [line, weight] in gauss(&lines.iter().map(point).collect::<Vec<_>>()) {
            // Both a and d grow by 1/(n + 1) with each line.
            let further = (line - place(lines[0])) / (grid.n() + 1) as f64;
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
}

/// The terms and weights of y's nodes, strip by strip.
struct Columns {
    a: Vec<Block>,
    h: Vec<Block>,
    d: Vec<Block>,
    weights: Vec<Block>,
    /// The weights beside an outer node of x, which are 0 in the corners.
    inner_weights: Vec<Block>,
}

impl Columns {
    fn new(nodes: &[Node]) -> Self {
        let each = |part: fn(&Node) -> f64| Block::split(&Vec::from_iter(nodes.iter().map(part)));
        Self {
            a: each(|y| y.terms.a),
            h: each(|y| y.terms.h),
            d: each(|y| y.terms.d),
            weights: each(|y| y.weight),
            inner_weights: each(|y| y.weight * f64::from(y.is_inner)),
        }
    }

    #[inline(always)]
    fn strips(&self) -> usize {
        self.a.len()
    }
}

/// What the numbers at the cuts are.
#[derive(Clone, Copy)]
enum AtCuts {
    /// Counts, from which the estimate's other terms are still to be taken.
    Counts,
    /// Deviations of counts, which are raised to r as they are.
    Deviations,
}

/// The quadrature for one layout.
pub struct Compact {
    /// Those of x and of y.
    classes: [Classes; 2],
    x_nodes: Vec<Node>,
    y_nodes: Vec<Node>,
    columns: Columns,
    n: f64,
    /// Whether r is 6, and not 2.
    is_sixth: bool,
}

/// One thread's cumulative counts.
#[derive(Default)]
pub struct Scratch {
    /// The pairs below each two cuts.
    counts: Vec<f64>,
    /// For each cut of x, the counts at y's nodes.
    rows: Vec<Block>,
}

impl Compact {
    /// `inner` holds the lines that are further than ε from an edge, and `r` is 2 or 6.
    pub fn new(layout: &Layout, estimate: Estimate, inner: &Range<usize>, r: i32) -> Self {
        let classes = layout.classes();
        let x_nodes = nodes(&layout.grid, &classes[0], estimate, inner, r);
        let y_nodes = nodes(&layout.grid, &classes[1], estimate, inner, r);
        Self {
            classes,
            columns: Columns::new(&y_nodes),
            x_nodes,
            y_nodes,
            n: layout.n() as f64,
            is_sixth: r == 6,
        }
    }

    /// Σ |w·excess|ʳ over A(ε), for `draw`.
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
        self.sum_from_cuts(scratch, AtCuts::Counts, level)
    }

    /// The same from the numbers at the cuts in `scratch`, which are interpolated to the nodes.
    fn sum_from_cuts(&self, scratch: &mut Scratch, at_cuts: AtCuts, level: Level) -> f64 {
        let Scratch { counts, rows } = scratch;
        let strips = self.columns.strips();
        let width = self.classes[1].len() + 1;
        rows.resize(counts.len() / width * strips, Block::default());
        for (row, counts) in rows.chunks_mut(strips).zip(counts.chunks(width)) {
            for (block, nodes) in row.iter_mut().zip(self.y_nodes.chunks(LANES)) {
                for (value, y) in block.0.iter_mut().zip(nodes) {
                    *value = counts[y.class] + y.share * (counts[y.class + 1] - counts[y.class]);
                }
            }
        }
        let centring = match at_cuts {
            AtCuts::Counts => 1.0,
            AtCuts::Deviations => 0.0,
        };
        dispatch!(level, simd => self.powers(simd, rows, centring))
    }

    /// Interpolates the `rows` to x's nodes, takes `centring` times the estimate's other terms from
    /// them, and sums the weighted powers.
    #[inline(always)]
    fn powers<S: Vectors>(&self, simd: S, rows: &[Block], centring: f64) -> f64 {
        let strips = self.columns.strips();
        let Columns { a, h, d, .. } = &self.columns;
        let mut total = Lanes::splat(simd, 0.0);
        for x in &self.x_nodes {
            let of_a = centring * (self.n * x.terms.a);
            let of_h = centring * x.terms.d;
            let of_d = centring * x.terms.h;
            let weights = if x.is_inner {
                &self.columns.weights
            } else {
                &self.columns.inner_weights
            };
            for strip in 0..strips {
                let below = Lanes::load(simd, &rows[x.class * strips + strip]);
                let above = Lanes::load(simd, &rows[(x.class + 1) * strips + strip]);
                let count = below + (above - below) * x.share;
                let excess = count
                    - Lanes::load(simd, &a[strip]) * of_a
                    - Lanes::load(simd, &h[strip]) * of_h
                    - Lanes::load(simd, &d[strip]) * of_d;
                let root = if self.is_sixth {
                    excess * excess * excess
                } else {
                    excess
                };
                total = total + root * root * Lanes::load(simd, &weights[strip]) * x.weight;
            }
        }
        total.sum()
    }

    /// A bound on the chance that the r-th root of the sum reaches `norm`.
    ///
    /// By the triangle inequality, the norm is at most that of the mean counts plus that of the
    /// counts' deviations. This finds the largest t for which the [`deviation_limit`]s keep it below
    /// `norm`. To reach `norm` some count must then pass its limit, and each does with a chance of at
    /// most 2e⁻ᵗ.
    pub fn bound(&self, norm: f64) -> f64 {
        let mut scratch = Scratch::default();
        let n = self.n;
        let [x, y] = self.classes.each_ref().map(Classes::cuts);
        let mut norm_of = |value: &dyn Fn(f64, f64) -> f64, at_cuts: AtCuts| {
            scratch.counts.clear();
            for &i in &x {
                scratch.counts.extend(y.iter().map(|&j| value(i, j)));
            }
            self.sum_from_cuts(&mut scratch, at_cuts, Level::detect())
                .powf(if self.is_sixth { 1.0 / 6.0 } else { 0.5 })
        };
        let room = norm * (1.0 - ROUNDING_ALLOWANCE) - norm_of(&|i, j| i * j / n, AtCuts::Counts);
        let mut fitting = 0.0f64;
        let mut too_large = LARGEST_EXPONENT;
        for _ in 0..BISECTIONS {
            let t = (fitting + too_large) / 2.0;
            if norm_of(&|i, j| deviation_limit(n, i, j, t), AtCuts::Deviations) < room {
                fitting = t;
            } else {
                too_large = t;
            }
        }
        // The counts at the first and last cuts are fixed by the margins.
        let free_counts = ((x.len() - 2) * (y.len() - 2)).max(1);
        (2.0 * free_counts as f64 * (-fitting).exp()).min(1.0)
    }
}

/// How far the count below the cuts `i` and `j` strays from its mean with a chance of at most 2e⁻ᵗ.
///
/// The count is hypergeometric, and so a sum of independent indicators, to which Bernstein's
/// inequality applies. Nor can it leave the range that the margins allow.
fn deviation_limit(n: f64, i: f64, j: f64, t: f64) -> f64 {
    let variance = i * (n - i) * j * (n - j) / (n * n * (n - 1.0));
    let possible = (i.min(j) - i * j / n).max(i * j / n - (i + j - n).max(0.0));
    possible.min(t / 3.0 + (t * t / 9.0 + 2.0 * variance * t).sqrt())
}

#[cfg(test)]
mod tests {
    use statrs::distribution::{Discrete, Hypergeometric};

    use super::*;
    use crate::base::options::MedianLine;
    use crate::data::ranks::Margin;

    #[test]
    fn the_nodes_sum_a_sixth_power_as_all_the_lines_do() {
        let margin = Margin::from_sizes([50, 3, 147]);
        let classes = Classes::of(margin.groups(), 200, Vec::new());
        let grid = Grid::new(200, 201);
        let estimate = Estimate::Symmetrized(MedianLine::Mean);
        let inner = 10..191;
        let power = |terms: Terms| (terms.a - 0.3 + terms.h * terms.d).powi(6);
        let by_lines: f64 = (inner.clone())
            .map(|k| grid.weight(k).powi(6) * power(estimate.terms(&grid, k)))
            .sum();
        let nodes = nodes(&grid, &classes, estimate, &inner, 6);
        let inner_nodes = nodes.iter().filter(|node| node.is_inner);
        let by_nodes: f64 = inner_nodes
            .map(|node| node.weight * power(node.terms))
            .sum();
        assert!(nodes.len() < 30);
        assert!(
            (by_nodes / by_lines - 1.0).abs() < 1e-10,
            "{by_nodes} {by_lines}"
        );
    }

    #[test]
    fn a_count_passes_its_limit_no_more_often_than_is_claimed() {
        for (i, j) in [(50, 50), (10, 70), (3, 4)] {
            let law = Hypergeometric::new(100, i, j).unwrap();
            let mean = (i * j) as f64 / 100.0;
            for t in [1.0, 3.0, 8.0] {
                let limit = deviation_limit(100.0, i as f64, j as f64, t);
                let beyond = (0..=i.min(j)).filter(|&count| (count as f64 - mean).abs() > limit);
                let chance: f64 = beyond.map(|count| law.pmf(count)).sum();
                assert!(chance <= 2.0 * (-t).exp(), "{i} {j} {t}");
            }
        }
    }
}
