//! The evidence that y differs between sets of rows that have no order.

use std::ops::Range;

use fearless_simd::{f32x16, prelude::*};

use crate::data::counts::{Crosstab, Draw, slots};
use crate::data::features::{FIRST_WAVE, Features, RARE};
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
/// The prior odds of an effect that differs between groups, against one that they share.
const UNSHARED: f32 = 0.25;
/// Within a group, an ordered x is cut into this many parts: the fewest that show a bend.
const PARTS: usize = 3;

/// Analyses of variance of y's features between the sets, within strata.
pub struct Contrast<'a> {
    y: &'a Features,
    sizes: Vec<u32>,
    /// The null mean of the features' sums in each set, and the weight of its squares.
    centres: Vec<(Row, f32)>,
    /// For each term: its lanes, the null mean of their sum of squares, and its log prior.
    terms: Vec<(Range<usize>, f32, f32)>,
}

/// The logarithm of the best likelihood ratio for χ² being larger than its `mean`, if it is.
#[inline(always)]
pub fn excess(chi_square: f32, mean: f32) -> f32 {
    match chi_square > mean && mean > 0.0 {
        true => 0.5 * (chi_square - mean - mean * (chi_square / mean).ln()),
        // Below its mean it must still rise, or half of all p-values would be 1.
        false => 0.01 * (chi_square - mean) / (1.0 + mean).sqrt(),
    }
}

/// Each distinct item with its count.
fn tally(items: &[u32]) -> Vec<(usize, u32)> {
    let mut sorted = items.to_vec();
    sorted.sort_unstable();
    let same = sorted.chunk_by(|a, b| a == b);
    same.map(|same| (same[0] as usize, same.len() as u32))
        .collect()
}

impl<'a> Contrast<'a> {
    pub fn between_classes(crosstab: &Crosstab, y: &'a Features) -> Self {
        let sets = crosstab.strata.map(|_| crosstab.listed(crosstab.x));
        Self::new(
            crosstab,
            y,
            &sets.unwrap_or_default(),
            crosstab.x.sizes.clone(),
            1.0,
        )
    }

    /// With strata, `sets` has the set of each of the crosstab's rows.
    fn new(
        crosstab: &Crosstab,
        y: &'a Features,
        sets: &[u32],
        sizes: Vec<u32>,
        prior: f32,
    ) -> Self {
        let floor = if crosstab.y.is_ordered() {
            1.0
        } else {
            RARE as f32
        };
        let start = |&size: &u32| (Row::default(), 1.0 / floor.max(size as f32));
        let mut centres = Vec::from_iter(sizes.iter().map(start));
        let mut usual = Row::default();
        // From a stratum's y classes with their counts, and the sets that have rows in it with theirs.
        let mut add = |[classes, sets]: [Vec<(usize, u32)>; 2]| {
            let rows = classes.iter().map(|&(_, count)| count).sum::<u32>() as f32;
            let mut mean = Row::default();
            let mut square = Row::default();
            for &(class, count) in &classes {
                mean = mean.plus(count as f32 / rows, &y.rows[class], 1);
                square = square.plus(count as f32 / rows, &y.rows[class], 2);
            }
            let variance = square.plus(-1.0, &mean, 2);
            for (set, count) in sets {
                let (centre, weight) = &mut centres[set];
                let count = count as f32;
                *centre = centre.plus(count, &mean, 1);
                let share = count * (rows - count) / (rows - 1.0).max(1.0);
                usual = usual.plus(*weight * share, &variance, 1);
            }
        };
        match crosstab.strata {
            Some(strata) => runs(&crosstab.rows().labels, &strata.sizes)
                .zip(runs(sets, &strata.sizes))
                .for_each(|(labels, sets)| add([labels, sets].map(tally))),
            None => {
                add([&crosstab.y.sizes, &sizes].map(|of| of.iter().copied().enumerate().collect()))
            }
        }
        let choices = if crosstab.y.is_ordered() {
            &ORDERED[..]
        } else {
            &[(0..LANES, 1.0)]
        };
        let term = |(lanes, chance): &(Range<usize>, f32)| {
            (
                lanes.clone(),
                usual.0[lanes.clone()].iter().sum(),
                (prior * chance).ln(),
            )
        };
        Self {
            y,
            sizes,
            centres,
            terms: choices.iter().map(term).collect(),
        }
    }

    pub fn sets(&self) -> usize {
        self.sizes.len()
    }

    #[inline(always)]
    pub fn terms<S: Simd>(&self, simd: S, draw: &Draw, sums: &mut [Row]) -> Row {
        self.y.sum(simd, draw, &self.sizes, sums, |_, _, _| ());
        let mut squares = f32x16::splat(simd, 0.0);
        let mut terms = Row([f32::MIN; LANES]);
        for (sum, (centre, weight)) in sums.iter().zip(&self.centres) {
            let excess = sum.load(simd) - centre.load(simd);
            squares += excess * excess * *weight;
        }
        let squares = squares.to_array();
        for (term, (lanes, usual, prior)) in terms.0.iter_mut().zip(&self.terms) {
            *term = prior + excess(squares[lanes.clone()].iter().sum(), *usual);
        }
        terms
    }
}

/// The contrast whose sets are the parts of x within each group.
pub struct Within<'a> {
    pub contrast: Contrast<'a>,
    /// The places of one set after another.
    places: Vec<u32>,
    /// If the strata are few: for each, the set of each class of x.
    sets_of_classes: Vec<Vec<u32>>,
}

impl<'a> Within<'a> {
    /// `None` unless there are several groups.
    pub fn new(crosstab: &Crosstab, y: &'a Features) -> Option<Self> {
        let strata = crosstab.strata.filter(|strata| strata.group_count() > 1)?;
        let part = crosstab.x.bins(if crosstab.x.is_ordered() {
            PARTS
        } else {
            usize::MAX
        });
        let mut sets = Vec::with_capacity(strata.rows.len());
        let mut sizes = Vec::new();
        // The group that last had a row in each part, and its set for that part.
        let mut latest = vec![(u32::MAX, 0); crosstab.x.len().max(PARTS)];
        let are_few = strata.sizes.len() * crosstab.x.len() <= strata.rows.len();
        let mut sets_of_classes = Vec::new();
        for (rows, &group) in strata.iter().zip(&strata.groups) {
            for &row in rows {
                let latest = &mut latest[part[crosstab.x.of_row[row as usize] as usize]];
                if latest.0 != group {
                    *latest = (group, sizes.len() as u32);
                    sizes.push(0);
                }
                sizes[latest.1 as usize] += 1;
                sets.push(latest.1);
            }
            sets_of_classes
                .extend(are_few.then(|| part.iter().map(|&part| latest[part].1).collect()));
        }
        let places = scattered(
            &slots(&sizes, &sets),
            crosstab.rows().places.iter().copied(),
        );
        let contrast = Contrast::new(crosstab, y, &sets, sizes, UNSHARED);
        Some(Self {
            contrast,
            places,
            sets_of_classes,
        })
    }

    /// Puts the labels of `draw` in order of set, or sums the tables of its strata by set.
    pub fn sort(&self, draw: &Draw, by_set: &mut Draw) {
        by_set.table.clear();
        if !draw.strata.is_empty() {
            let width = self.contrast.y.rows.len();
            by_set.table.resize(self.contrast.sets() * width, 0);
            for (table, sets) in draw.strata.iter().zip(&self.sets_of_classes) {
                // A class that a stratum lacks has only zeros, whatever set it is given.
                for (counts, &set) in table.chunks(width).zip(sets) {
                    let sums = by_set.table[set as usize * width..].iter_mut();
                    sums.zip(counts).for_each(|(sum, count)| *sum += count);
                }
            }
            return;
        }
        let labels = self
            .places
            .iter()
            .map(|&place| draw.pairing[place as usize]);
        by_set.pairing.clear();
        by_set.pairing.extend(labels);
    }
}
