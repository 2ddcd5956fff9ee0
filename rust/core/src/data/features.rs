//! The numbers that stand for each class in the evidence, and their sums over a draw.
//!
//! An ordered variable has up to sixteen features: its normal score, the square of that, and fourteen
//! cosines. The two scores are orthonormal over the rows, and so are the cosines. Categories have
//! indicators. Either way a class's features fill one [`Row`], so they are added up in one step.

use fearless_simd::{f32x16, prelude::*};

use super::counts::{Classes, Draw};
use super::functions::{Basic, Means};
use crate::numeric::row::{LANES, Row};
use crate::numeric::vectors::runs;

/// The functions of a variable fill a [`Row`]: the normal score, its square, and from this lane on
/// the cosines. Those in odd lanes are the ones that a reflection leaves alone.
pub const FIRST_WAVE: usize = 2;
/// A rarer category counts as this many rows, or a coincidence of two would outweigh all else.
pub const RARE: f64 = 5.0;
/// No row has more than this leverage, so no function can rest on one row alone.
const LEVERAGE: f64 = 0.5;

/// What ν needs of the classes along which it runs. For sums m of another variable's first wave over each
/// of C classes, each divided by the root of its class's size s,
///
/// ```text
/// ν = [Σ (m_c² − 1) + 1.5·Σ m_c·m_(c+1)] / √(Σ (2 − 2/s_c) + 1.5²·(C − 1)).
/// ```
#[derive(Default)]
pub struct Neighbours {
    /// One over the root of each class's size.
    pub roots: Vec<f32>,
    /// The divisor, which is about the null standard deviation of what it divides.
    pub deviation: f32,
}

impl Neighbours {
    /// The weight of products between neighbouring classes. With 2, they would count as much as those
    /// within a class, which are nearer.
    pub const NEXT: f32 = 1.5;

    fn new(classes: &Classes) -> Self {
        let inverses = classes.inverse_sizes();
        let within = inverses.iter().map(|of| 2.0 - 2.0 * of).sum::<f64>() as f32;
        let between = Self::NEXT * Self::NEXT * (inverses.len() - 1) as f32;
        Self {
            roots: inverses.iter().map(|of| of.sqrt() as f32).collect(),
            deviation: (within + between).sqrt(),
        }
    }

    /// From the `sums` of the other variable's first wave over each class.
    #[inline(always)]
    pub fn nu(&self, sums: impl Iterator<Item = f32>) -> f32 {
        let mut squares = 0.0;
        let mut products = 0.0;
        let mut previous = 0.0;
        for (sum, root) in sums.zip(&self.roots) {
            let scaled = sum * root;
            squares += scaled * scaled;
            products += scaled * previous;
            previous = scaled;
        }
        (squares + Self::NEXT * products - self.roots.len() as f32) / self.deviation
    }
}

/// Some of the sixteen functions, as a bit for each. It yields their lanes in order.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct InUse(u16);

impl InUse {
    pub const fn only(lane: usize) -> Self {
        Self(1 << lane)
    }

    pub fn union(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub fn len(self) -> usize {
        self.0.count_ones() as usize
    }
}

impl Iterator for InUse {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        let lowest = (self.0 != 0).then(|| self.0.trailing_zeros() as usize % LANES);
        self.0 &= self.0.wrapping_sub(1);
        lowest
    }
}

/// Categories have only the `rows`, and the lanes that those use.
#[derive(Default)]
pub struct Features {
    /// The features of each class.
    pub rows: Vec<Row>,
    /// The lanes from here on are 0.
    pub lanes: usize,
    pub in_use: InUse,
    /// Of each feature: 1 if it is in use, and otherwise 0.
    pub variance: Row,
    /// The third moment of each.
    pub skewness: Row,
    pub neighbours: Neighbours,
}

impl Features {
    /// For ordered `classes` that have these `means`.
    pub fn ordered(classes: &Classes, means: &Means) -> Self {
        let cosines: [Basic; LANES - FIRST_WAVE] = std::array::from_fn(|k| Basic::Cosine(k + 1));
        let mut features = Self {
            rows: vec![Row::default(); classes.len()],
            neighbours: Neighbours::new(classes),
            ..Self::default()
        };
        features.add(0, &[Basic::Normal, Basic::Squared], means);
        features.add(FIRST_WAVE, &cosines, means);
        let n = classes.n() as f32;
        for (row, &size) in features.rows.iter().zip(&classes.sizes) {
            features.skewness = features.skewness.plus(size as f32 / n, row, 3);
        }
        features
    }

    /// Makes some `candidates` orthonormal, and puts them in the lanes from the `first` on. The lane of
    /// one that is left out stays 0.
    fn add(&mut self, first: usize, candidates: &[Basic], means: &Means) {
        let functions = means.orthonormal(candidates, LANES, LEVERAGE);
        for (k, number) in functions.numbers.iter().enumerate() {
            let lane = first + number;
            self.lanes = lane + 1;
            self.in_use = self.in_use.union(InUse::only(lane));
            self.variance.0[lane] = 1.0;
            for (class, row) in self.rows.iter_mut().enumerate() {
                row.0[lane] = functions.of(class)[k] as f32;
            }
        }
    }

    /// Indicators, each scaled to a mean square of 1 unless it is [`RARE`]. Categories beyond the number
    /// of lanes share them in turn.
    pub fn categories(classes: &Classes) -> Self {
        let lanes = classes.bins(LANES);
        let n = classes.n() as f64;
        let sizes = classes.sizes_of(&lanes, LANES);
        let row = |&lane: &usize| {
            let mut row = Row::default();
            row.0[lane] = (n / sizes[lane].max(RARE)).sqrt() as f32;
            row
        };
        Self {
            rows: lanes.iter().map(row).collect(),
            lanes: classes.len().min(LANES),
            in_use: (lanes.iter().copied().map(InUse::only)).fold(InUse::default(), InUse::union),
            ..Self::default()
        }
    }

    /// Sums these y features over each x class of `draw`, and shows `visit` each x class, y class
    /// and count on the way. The draw holds a table, or else the y classes in runs of `sizes`.
    #[inline(always)]
    pub fn sum<S: Simd>(
        &self,
        simd: S,
        draw: &Draw,
        sizes: &[u32],
        sums: &mut [Row],
        mut visit: impl FnMut(usize, usize, f32),
    ) {
        let rows = &self.rows[..];
        let zero = f32x16::splat(simd, 0.0);
        if draw.table.is_empty() {
            for (x, (sum, labels)) in sums.iter_mut().zip(runs(&draw.pairing, sizes)).enumerate() {
                let mut total = zero;
                for &y in labels {
                    total += rows[y as usize].load(simd);
                    visit(x, y as usize, 1.0);
                }
                total.store_array(&mut sum.0);
            }
            return;
        }
        for (x, counts) in draw.table.chunks_exact(rows.len()).enumerate() {
            let mut total = zero;
            for (y, (row, &count)) in rows.iter().zip(counts).enumerate() {
                // A signed number is converted in one instruction.
                let count = count as i32 as f32;
                total += row.load(simd) * count;
                visit(x, y, count);
            }
            total.store_array(&mut sums[x].0);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::random::{Purpose, Stream};
    use fearless_simd::{Level, dispatch};

    fn ordered(sizes: &[u32]) -> Features {
        let classes = Classes::without_rows(sizes, true);
        Features::ordered(&classes, &Means::new(&classes))
    }

    #[test]
    fn a_flag_has_one_score_and_one_wave_with_the_skewness_of_its_bernoulli_law() {
        let features = ordered(&[80, 20]);
        assert_eq!(features.variance.0[..4], [1.0, 0.0, 1.0, 0.0]);
        assert_eq!(features.lanes, FIRST_WAVE + 1);
        // With p = 0.2 the values are −p and 1 − p over √(p(1 − p)), and the skewness is 1 − 2p over that.
        let found = [features.rows[0], features.rows[1], features.skewness];
        for (row, expected) in found.iter().zip([-0.5, 2.0, 1.5]) {
            assert!((row.0[0] - expected).abs() < 1e-6);
            assert!((row.0[FIRST_WAVE] + expected).abs() < 1e-6);
        }
    }

    #[test]
    fn negating_a_variable_negates_its_even_lanes_and_keeps_its_odd_ones() {
        let mut sizes = Vec::from_iter((0..30).map(|k| 5 + k * k % 7));
        let features = ordered(&sizes);
        sizes.reverse();
        let mirrored = ordered(&sizes);
        assert_eq!(features.lanes, LANES);
        for (row, other) in features.rows.iter().zip(mirrored.rows.iter().rev()) {
            for (lane, sign) in (0..LANES).zip([-1.0, 1.0].into_iter().cycle()) {
                assert!((row.0[lane] - sign * other.0[lane]).abs() < 1e-5);
            }
        }
    }

    #[test]
    fn a_rare_category_is_scaled_as_if_it_had_five_rows() {
        let features = Features::categories(&Classes::without_rows(&[59, 20, 1], false));
        assert_eq!(features.rows[1].0[..3], [0.0, 2.0, 0.0]);
        assert_eq!(features.rows[2].0[..3], [0.0, 0.0, 4.0]);
    }

    #[test]
    fn a_table_and_a_pairing_of_the_same_rows_give_the_same_sums() {
        let features = ordered(&[2, 2, 1]);
        let pairing = Draw {
            pairing: vec![1, 0, 1, 2, 0],
            ..Draw::default()
        };
        let table = Draw {
            table: vec![1, 2, 0, 1, 0, 1],
            ..Draw::default()
        };
        for draw in [&pairing, &table] {
            let mut sums = [Row::default(); 2];
            let mut seen = [[0.0; 3]; 2];
            let visit = |x: usize, y: usize, count| seen[x][y] += count;
            dispatch!(Level::new(), simd => features.sum(simd, draw, &[3, 2], &mut sums, visit));
            assert_eq!(seen, [[1.0, 2.0, 0.0], [1.0, 0.0, 1.0]]);
            let expected = features.rows[0].0[0] + 2.0 * features.rows[1].0[0];
            assert!((sums[0].0[0] - expected).abs() < 1e-6);
        }
    }

    #[test]
    fn nu_is_about_standard_under_independence() {
        let n = 600;
        let neighbours = ordered(&[10; 60]).neighbours;
        let cosine = |k: usize| (std::f32::consts::PI * (k as f32 + 0.5) / n as f32).cos();
        let mut wave = Vec::from_iter((0..n).map(|k| 2f32.sqrt() * cosine(k)));
        let mut stream = Stream::new(0, Purpose::NullDraw, 0);
        let nus = Vec::from_iter((0..2000).map(|_| {
            stream.shuffle(&mut wave);
            neighbours.nu(wave.chunks(10).map(|class| class.iter().sum()))
        }));
        let moment = |power| nus.iter().map(|nu| nu.powi(power)).sum::<f32>() / 2000.0;
        // The wave sums to 0, which takes about (1 + 1.5)/15.5 off the mean.
        assert!((moment(1) + 0.16).abs() < 0.08, "{}", moment(1));
        assert!((moment(2) - 1.0).abs() < 0.12, "{}", moment(2));
    }
}
