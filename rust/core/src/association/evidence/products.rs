//! The products of the functions of x and y, about their means, summed over blocks of clusters.

use fearless_simd::{dispatch, f32x16, prelude::*};

use crate::base::simd::Level;
use crate::data::features::FIRST_WAVE;
use crate::data::profile::Profile;
use crate::numeric::row::{LANES, Row};

/// A number for each function of x and each of y.
pub type Square = [Row; LANES];

/// Rows that lie within one cluster, and are compared with each other.
pub struct Stratum<'a> {
    pub rows: &'a [u32],
    /// The block of clusters that shares one sign.
    pub block: usize,
    pub weight: f32,
}

/// The rows of a square that are summed together, as many as AVX2 has registers for.
pub const AT_ONCE: usize = 4;
/// The rows of a cluster are cut into this many stages, which leave 2% of a steady rise unexplained.
const STAGES: usize = 8;
/// The χ² of their means that shows a course: about the 0.1% point.
const CLEAR: f32 = 25.0;
/// A sum of squares below this is no variation.
pub const ROUNDING: f32 = 1e-6;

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
    pub(super) fn is_ordered(self) -> bool {
        match self {
            Self::Classes(profile) => profile.classes.is_ordered(),
            Self::Leftovers { is_ordered, .. } => is_ordered,
        }
    }

    /// The functions about their means in each of the `strata`, one stratum after another.
    pub(super) fn centred(self, strata: &[Stratum]) -> Vec<Row> {
        let mut centred = Vec::with_capacity(strata.iter().map(|of| of.rows.len()).sum());
        let mut out = Vec::new();
        dispatch!(Level::detect().portable(), simd => for &Stratum { rows, .. } in strata {
            if self.gather(rows, &mut out) {
                centre(simd, &mut out);
            }
            out.resize(rows.len(), Row::default());
            centred.extend_from_slice(&out);
        });
        centred
    }

    /// Those [`centred`](Self::centred) functions less their course, if they have one.
    pub(super) fn without_course(self, strata: &[Stratum], centred: &[Row]) -> Option<Vec<Row>> {
        let level = Level::detect().portable();
        let course = dispatch!(level, simd => Course::of(simd, self, strata))?;
        let mut steady = centred.to_vec();
        let mut start = 0;
        for &Stratum { rows, .. } in strata {
            let functions = &mut steady[start..][..rows.len()];
            if functions.iter().any(|row| row.0 != Row::default().0) {
                dispatch!(level, simd => course.remove(simd, functions));
            }
            start += rows.len();
        }
        Some(steady)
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

/// What is taken off each row's functions, so that nothing is left of its cluster's own level.
///
/// At a lag, the mean will not do. The earlier series' mean holds the dates that the later one is taken
/// at, so a link between the two at any other lag would show as a lead of the opposite sign (Nickell's
/// bias). So the earlier series is compared with its past alone, and the later with its future: these
/// are Arellano and Bover's orthogonal deviations.
#[derive(Clone, Copy, PartialEq)]
pub enum Centring {
    /// The mean of all the rows of the stratum.
    Mean,
    /// The mean of those before it.
    Past,
    /// The mean of those after it.
    Future,
}

impl Centring {
    /// Centres the `rows` of a stratum, and gives their sums of squares.
    #[inline(always)]
    fn apply<S: Simd>(self, simd: S, rows: &mut [Row]) -> f32x16<S> {
        match self {
            Self::Mean => centre(simd, rows),
            Self::Past => deviate_from_earlier(simd, rows),
            Self::Future => {
                rows.reverse();
                let squares = deviate_from_earlier(simd, rows);
                rows.reverse();
                squares
            }
        }
    }
}

/// Helmert's transformation: each of the `rows` less the mean of the k before it, times √(k/(k + 1)),
/// which leaves independent rows uncorrelated and with their variance. It gives their sums of squares.
#[inline(always)]
fn deviate_from_earlier<S: Simd>(simd: S, rows: &mut [Row]) -> f32x16<S> {
    let mut mean = rows[0].load(simd);
    let mut squares = f32x16::splat(simd, 0.0);
    for (before, row) in rows.iter_mut().enumerate() {
        let so_far = (before + 1) as f32;
        let difference = row.load(simd) - mean;
        let deviation = difference * (before as f32 / so_far).sqrt();
        mean += difference / so_far;
        squares += deviation * deviation;
        deviation.store_array(&mut row.0);
    }
    squares
}

/// Subtracts their mean from the `rows`, and gives their sums of squares.
#[inline(always)]
fn centre<S: Simd>(simd: S, rows: &mut [Row]) -> f32x16<S> {
    let first = rows[0].load(simd);
    let zero = f32x16::splat(simd, 0.0);
    let mut sum = zero;
    let mut squares = zero;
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
            let x = &x.0.as_chunks::<AT_ONCE>().0[part];
            let y = y.load(simd);
            for j in 0..AT_ONCE {
                sums[j] += y * x[j];
            }
        }
        for (row, sum) in square.iter_mut().zip(sums) {
            (row.load(simd) + sum * factor).store_array(&mut row.0);
        }
    }
}

/// How a variable runs from the first row of a cluster to the last, on average.
struct Course {
    means: [Row; STAGES],
    /// The share of the first function's variance that it explains.
    share: f32,
}

impl Course {
    /// `None` if chance would give as much.
    #[inline(always)]
    fn of<S: Simd>(simd: S, scores: Scores, strata: &[Stratum]) -> Option<Self> {
        let mut means = [Row::default(); STAGES];
        let mut counts = [0u32; STAGES];
        let mut squares = f32x16::splat(simd, 0.0);
        let mut out = Vec::new();
        for &Stratum { rows, .. } in strata {
            if scores.gather(rows, &mut out) {
                squares += centre(simd, &mut out);
                for (k, row) in out.iter().enumerate() {
                    let stage = k * STAGES / rows.len();
                    (means[stage].load(simd) + row.load(simd)).store_array(&mut means[stage].0);
                    counts[stage] += 1;
                }
            }
        }
        let mut explained = Row::default();
        for (mean, count) in means.iter_mut().zip(counts) {
            *mean = Row::default().plus(1.0 / count.max(1) as f32, mean, 1);
            explained = explained.plus(count as f32, mean, 2);
        }
        let shares = [0, 1].map(|lane| explained.0[lane] / (squares.to_array()[lane] + 1e-3));
        let free =
            (counts.iter().sum::<u32>() as f32 - strata.len() as f32).max(strata.len() as f32);
        (free * shares[0].max(shares[1]) > CLEAR).then_some(Self {
            means,
            share: shares[0],
        })
    }

    #[inline(always)]
    fn remove<S: Simd>(&self, simd: S, rows: &mut [Row]) {
        let count = rows.len();
        for (k, row) in rows.iter_mut().enumerate() {
            (row.load(simd) - self.means[k * STAGES / count].load(simd)).store_array(&mut row.0);
        }
    }
}

/// The blocks' sums once both variables' courses are taken off.
pub struct Steady {
    pub blocks: Vec<Square>,
    /// The larger of the shares that the two courses explain.
    pub course_share: f32,
}

pub struct Products {
    /// For each block in which both variables vary.
    pub blocks: Vec<Square>,
    /// Present if both variables have a course.
    pub steady: Option<Steady>,
    /// The variances that their sums would have if the rows of each stratum were shuffled.
    pub shuffled: Square,
}

impl Products {
    /// For `strata` of two rows or more, in `count` blocks.
    pub fn new(sides: [(Scores, Centring); 2], strata: &[Stratum], count: usize) -> Self {
        let [(x_scores, x_centring), (y_scores, y_centring)] = sides;
        let level = Level::detect().portable();
        let course = |scores| dispatch!(level, simd => Course::of(simd, scores, strata));
        let courses = match x_centring {
            Centring::Mean => course(x_scores).and_then(|of_x| Some([of_x, course(y_scores)?])),
            // Only surprises are taken at a lag, and their forecast has the course.
            Centring::Past | Centring::Future => None,
        };
        let mut blocks = vec![Square::default(); count];
        let mut steady = vec![Square::default(); if courses.is_some() { count } else { 0 }];
        let mut is_used = vec![false; count];
        let mut shuffled = Square::default();
        let mut x = Vec::new();
        let mut y = Vec::new();
        dispatch!(level, simd => for &Stratum { rows, block, weight } in strata {
            if !(x_scores.gather(rows, &mut x) && y_scores.gather(rows, &mut y)) {
                continue;
            }
            let x_squares = Row(x_centring.apply(simd, &mut x).to_array());
            let y_squares = Row(y_centring.apply(simd, &mut y).to_array());
            let factor = weight * weight / (rows.len() - 1) as f32;
            add_products(simd, &mut shuffled, factor, [&[x_squares], &[y_squares]]);
            let varies = |squares: &Row| squares.0.iter().any(|&square| square > ROUNDING);
            is_used[block] |= varies(&x_squares) && varies(&y_squares);
            add_products(simd, &mut blocks[block], weight, [&x, &y]);
            if let Some([of_x, of_y]) = &courses {
                of_x.remove(simd, &mut x);
                of_y.remove(simd, &mut y);
                add_products(simd, &mut steady[block], weight, [&x, &y]);
            }
        });
        let used = |mut blocks: Vec<Square>| {
            let mut is_used = is_used.iter();
            blocks.retain(|_| is_used.next() == Some(&true));
            blocks
        };
        Self {
            blocks: used(blocks),
            steady: courses.map(|[x, y]| Steady {
                blocks: used(steady),
                course_share: x.share.max(y.share),
            }),
            shuffled,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn deviations_from_the_past_and_the_future_are_helmerts() {
        let values = [3.0f32, -1.0, 4.0, 1.5, 9.0];
        let centred = |centring: Centring| {
            let mut rows = values.map(|value| Row([value; LANES]));
            let level = Level::detect().portable();
            let squares = dispatch!(level, simd => centring.apply(simd, &mut rows).to_array()[0]);
            (rows.map(|row| row.0[0]), squares)
        };
        let literal = |own: f32, others: &[f32]| {
            let k = others.len() as f32;
            (own - others.iter().sum::<f32>() / k.max(1.0)) * (k / (k + 1.0)).sqrt()
        };
        let (past, squares) = centred(Centring::Past);
        let (future, _) = centred(Centring::Future);
        for (k, &value) in values.iter().enumerate() {
            assert!((past[k] - literal(value, &values[..k])).abs() < 1e-5);
            assert!((future[k] - literal(value, &values[k + 1..])).abs() < 1e-5);
        }
        assert!((squares - centred(Centring::Mean).1).abs() < 1e-4);
    }
}
