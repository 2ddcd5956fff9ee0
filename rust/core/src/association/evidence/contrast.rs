//! The evidence that y differs between treatments: classes of rows that have no order.
//!
//! The treatments are the categories of x, or else the parts of x within each group. Each feature g of y
//! gets a one-way analysis of variance,
//!
//! ```text
//! χ² = Σ over treatments (Σ g − its null mean)² / (the treatment's size),
//! ```
//!
//! and each of a few choices of features is a term of the mixture, by how far its total χ² exceeds the
//! mean under the null.

use std::ops::Range;

use fearless_simd::{Level, dispatch, f32x16, prelude::*};

use super::mixing::fill_lane;
use crate::data::counts::{Crosstab, Draw, slots};
use crate::data::features::{FIRST_WAVE, Features, RARE};
use crate::numeric::lanes::log_sum;
use crate::numeric::row::{LANES, Row};
use crate::numeric::vectors::{runs, scattered};

/// The lanes of an ordered y that may differ, and the prior chance of each choice: half for its
/// level, a quarter for the slow waves, and the rest for its spread and for all the waves.
pub const ORDERED: [(Range<usize>, f32); 4] = [
    (0..1, 0.5),
    (FIRST_WAVE..FIRST_WAVE + 4, 0.25),
    (1..2, 0.125),
    (FIRST_WAVE..LANES, 0.125),
];
/// The indicators of categories are all one choice.
const UNORDERED: [(Range<usize>, f32); 1] = [(0..LANES, 1.0)];
/// The prior odds of an effect that differs between groups, against one that they share.
pub const UNSHARED: f32 = 0.25;
/// Within a group, an ordered x is cut into this many parts: the fewest that show a bend.
pub const PARTS: usize = 3;
/// Below its mean a χ² must still raise the evidence, or half of all p-values would be 1. It does so by
/// this slope, which is too small to matter beside any other term.
const SLOPE_BELOW_MEAN: f32 = 0.01;

/// The logarithm of the best normal likelihood ratio for χ² having a larger mean than this `mean` μ,
/// which is (χ² − μ − μ·ln(χ²/μ))/2 if χ² > μ.
#[inline(always)]
pub fn excess(chi_square: f32, mean: f32) -> f32 {
    if chi_square > mean && mean > 0.0 {
        0.5 * (chi_square - mean - mean * (chi_square / mean).ln())
    } else {
        SLOPE_BELOW_MEAN * (chi_square - mean) / (1.0 + mean).sqrt()
    }
}

/// For a y that is or is not ordered: the size that a smaller treatment counts as, and the choices.
#[inline(always)]
pub fn choices(is_ordered: bool) -> (f32, &'static [(Range<usize>, f32)]) {
    if is_ordered {
        (1.0, &ORDERED)
    } else {
        (RARE as f32, &UNORDERED)
    }
}

/// The classes or the treatments that some rows have, each with its count.
type Tally = Vec<(usize, u32)>;

fn tally(items: &[u32]) -> Tally {
    let mut sorted = items.to_vec();
    sorted.sort_unstable();
    let same = sorted.chunk_by(|a, b| a == b);
    same.map(|same| (same[0] as usize, same.len() as u32))
        .collect()
}

struct Treatment {
    /// The null mean of the sum of each feature.
    centre: Row,
    /// What its squares are multiplied by: one over its size.
    weight: f32,
}

/// Some features that are one term of the mixture.
struct Choice {
    lanes: Range<usize>,
    /// The null mean of their total χ².
    mean: f32,
    log_prior: f32,
}

/// Analyses of variance of y's features between the treatments, within strata.
pub struct Contrast<'a> {
    y: &'a Features,
    /// The number of rows in each treatment.
    sizes: Vec<u32>,
    treatments: Vec<Treatment>,
    choices: Vec<Choice>,
}

impl<'a> Contrast<'a> {
    /// The contrast whose treatments are the classes of x.
    pub fn between_classes(crosstab: &Crosstab, y: &'a Features) -> Self {
        let of_row = match crosstab.strata {
            Some(_) => crosstab.listed(crosstab.x),
            None => Vec::new(),
        };
        Self::new(crosstab, y, &of_row, crosstab.x.sizes.clone(), 1.0)
    }

    /// For treatments of these `sizes`, and these `prior` odds. With strata, `of_row` has the treatment
    /// of each of the crosstab's rows.
    fn new(
        crosstab: &Crosstab,
        y: &'a Features,
        of_row: &[u32],
        sizes: Vec<u32>,
        prior: f32,
    ) -> Self {
        let (least_size, choices) = choices(crosstab.y.is_ordered());
        let treatment = |&size: &u32| Treatment {
            centre: Row::default(),
            weight: 1.0 / least_size.max(size as f32),
        };
        let mut contrast = Self {
            y,
            treatments: sizes.iter().map(treatment).collect(),
            sizes,
            choices: Vec::new(),
        };
        let mut means = Row::default();
        if let Some(strata) = crosstab.strata {
            let labels = runs(&crosstab.rows().labels, &strata.sizes);
            for (classes, treatments) in labels.zip(runs(of_row, &strata.sizes)) {
                contrast.add_stratum(tally(classes), tally(treatments), &mut means);
            }
        } else {
            let numbered = |sizes: &[u32]| sizes.iter().copied().enumerate().collect();
            let treatments = numbered(&contrast.sizes);
            contrast.add_stratum(numbered(&crosstab.y.sizes), treatments, &mut means);
        }
        for (lanes, chance) in choices {
            contrast.choices.push(Choice {
                lanes: lanes.clone(),
                mean: means.0[lanes.clone()].iter().sum(),
                log_prior: (prior * chance).ln(),
            });
        }
        contrast
    }

    /// Adds what a stratum with these `classes` of y and these `treatments` gives to their centres, and
    /// to the null `means` of each feature's χ². A sum of m of its N values, drawn without replacement,
    /// has m times their mean, and m(N − m)/(N − 1) times their variance.
    fn add_stratum(&mut self, classes: Tally, treatments: Tally, means: &mut Row) {
        let rows = classes.iter().map(|&(_, count)| count).sum::<u32>() as f32;
        let mut mean = Row::default();
        let mut square = Row::default();
        for (class, count) in classes {
            mean = mean.plus(count as f32 / rows, &self.y.rows[class], 1);
            square = square.plus(count as f32 / rows, &self.y.rows[class], 2);
        }
        let variance = square.plus(-1.0, &mean, 2);
        for (number, count) in treatments {
            let treatment = &mut self.treatments[number];
            let count = count as f32;
            treatment.centre = treatment.centre.plus(count, &mean, 1);
            let multiple = count * (rows - count) / (rows - 1.0).max(1.0);
            *means = means.plus(treatment.weight * multiple, &variance, 1);
        }
    }

    /// The number of treatments.
    pub fn treatments(&self) -> usize {
        self.sizes.len()
    }

    /// The log of each choice's term, for a `draw` whose rows are in order of treatment. `sums` is
    /// scratch space for each treatment.
    pub fn terms_at(&self, level: Level, draw: &Draw, sums: &mut [Row]) -> Row {
        dispatch!(level, simd => self.terms(simd, draw, sums))
    }

    #[inline(always)]
    fn terms<S: Simd>(&self, simd: S, draw: &Draw, sums: &mut [Row]) -> Row {
        self.y.sum(simd, draw, &self.sizes, sums, |_, _, _| ());
        let mut chi_squares = f32x16::splat(simd, 0.0);
        for (sum, treatment) in sums.iter().zip(&self.treatments) {
            let deviation = sum.load(simd) - treatment.centre.load(simd);
            chi_squares += deviation * deviation * treatment.weight;
        }
        self.terms_of(&chi_squares.to_array())
    }

    /// The evidence in sixteen draws at once. The `sums` of each feature over the treatments are a line
    /// of this `stride`, and have a lane for each draw.
    pub fn evidence_of_batch(&self, level: Level, sums: &[Row], stride: usize) -> [f64; LANES] {
        dispatch!(level, simd => {
            let mut of_draws = [Row::default(); LANES];
            for k in self.y.in_use {
                let mut chi_squares = f32x16::splat(simd, 0.0);
                for (sum, treatment) in sums[k * stride..].iter().zip(&self.treatments) {
                    let deviation = sum.load(simd) - treatment.centre.0[k];
                    chi_squares += deviation * deviation * treatment.weight;
                }
                fill_lane(&mut of_draws, k, &Row(chi_squares.to_array()));
            }
            let mut evidence = [0.0; LANES];
            for (evidence, chi_squares) in evidence.iter_mut().zip(&of_draws) {
                *evidence = log_sum(simd, &[self.terms_of(&chi_squares.0)]);
            }
            evidence
        })
    }

    /// From the χ² of each feature.
    #[inline(always)]
    fn terms_of(&self, chi_squares: &[f32; LANES]) -> Row {
        let mut terms = Row([f32::MIN; LANES]);
        for (term, choice) in terms.0.iter_mut().zip(&self.choices) {
            let total = chi_squares[choice.lanes.clone()].iter().sum();
            *term = choice.log_prior + excess(total, choice.mean);
        }
        terms
    }
}

/// The contrast whose treatments are the parts of x within each group.
pub struct Within<'a> {
    pub contrast: Contrast<'a>,
    /// The places in a draw of one treatment after another.
    places: Vec<u32>,
    /// If the strata are few enough to be drawn as tables: for each, the treatment of each class of x.
    treatments_of_classes: Vec<Vec<u32>>,
}

impl<'a> Within<'a> {
    /// `None` unless there are several groups.
    pub fn new(crosstab: &Crosstab, y: &'a Features) -> Option<Self> {
        let strata = crosstab.strata.filter(|strata| strata.group_count() > 1)?;
        let x = crosstab.x;
        let part_of_class = x.bins(if x.is_ordered() { PARTS } else { x.len() });
        let are_few = strata.sizes.len() * x.len() <= strata.rows.len();
        let mut of_row = Vec::with_capacity(strata.rows.len());
        let mut sizes = Vec::new();
        let mut treatments_of_classes = Vec::new();
        // For each part, the group that last had a row in it, and that group's treatment for it.
        let mut last_group = vec![u32::MAX; x.len().max(PARTS)];
        let mut of_part = vec![0; last_group.len()];
        for (rows, &group) in strata.iter().zip(&strata.groups) {
            for &row in rows {
                let part = part_of_class[x.of_row[row as usize] as usize];
                if last_group[part] != group {
                    last_group[part] = group;
                    of_part[part] = sizes.len() as u32;
                    sizes.push(0);
                }
                sizes[of_part[part] as usize] += 1;
                of_row.push(of_part[part]);
            }
            if are_few {
                let of_classes = part_of_class.iter().map(|&part| of_part[part]);
                treatments_of_classes.push(of_classes.collect());
            }
        }
        let places = crosstab.rows().places.iter().copied();
        Some(Self {
            places: scattered(&slots(&sizes, &of_row), places),
            contrast: Contrast::new(crosstab, y, &of_row, sizes, UNSHARED),
            treatments_of_classes,
        })
    }

    /// Puts the labels of `draw` in order of treatment, or sums the tables of its strata by treatment.
    pub fn sort(&self, draw: &Draw, sorted: &mut Draw) {
        sorted.table.clear();
        if draw.strata.is_empty() {
            let label = |&place: &u32| draw.pairing[place as usize];
            sorted.pairing.clear();
            sorted.pairing.extend(self.places.iter().map(label));
            return;
        }
        let width = self.contrast.y.rows.len();
        sorted.table.resize(self.contrast.treatments() * width, 0);
        for (table, treatments) in draw.strata.iter().zip(&self.treatments_of_classes) {
            // A class that a stratum lacks has only zeros, whatever treatment it is given.
            for (counts, &treatment) in table.chunks(width).zip(treatments) {
                let sums = &mut sorted.table[treatment as usize * width..];
                for (sum, count) in sums.iter_mut().zip(counts) {
                    *sum += count;
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::counts::Classes;
    use crate::data::profile::Profile;
    use crate::engine::null::tables;

    #[test]
    fn the_excess_is_the_largest_ratio_over_all_larger_variances() {
        for (chi_square, freedom) in [(9.0f32, 1.0), (30.0, 12.0)] {
            let at = |v: f32| 0.5 * (chi_square * (1.0 - 1.0 / v) - freedom * v.ln());
            let best = (100..2000)
                .map(|k| at(k as f32 / 100.0))
                .fold(0.0, f32::max);
            assert!((excess(chi_square, freedom) - best).abs() < 1e-4);
        }
        assert!(excess(1.0, 3.0) < excess(2.0, 3.0));
    }

    #[test]
    fn the_null_mean_of_each_chi_square_is_that_over_all_tables() {
        let x = Classes::of_sizes(&[7, 4, 2], false);
        for is_ordered in [true, false] {
            let y = Profile::new(Classes::of_sizes(&[5, 4, 4], is_ordered));
            let features = y.features();
            let contrast =
                Contrast::between_classes(&Crosstab::new(&x, &y.classes, None), features);
            let mut means = Row::default();
            tables::for_each(&x.sizes, &y.classes.sizes, &mut |table, chance| {
                for (counts, treatment) in table.chunks(3).zip(&contrast.treatments) {
                    let mut deviation = treatment.centre;
                    for (&count, row) in counts.iter().zip(&features.rows) {
                        deviation = deviation.plus(-(count as f32), row, 1);
                    }
                    means = means.plus(chance as f32 * treatment.weight, &deviation, 2);
                }
                true
            });
            for choice in &contrast.choices {
                let mean: f32 = means.0[choice.lanes.clone()].iter().sum();
                assert!(mean > 1.0 && (choice.mean / mean - 1.0).abs() < 1e-4);
            }
        }
    }
}
