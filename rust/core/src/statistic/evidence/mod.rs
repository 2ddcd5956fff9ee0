//! The statistic of `association`: the logarithm of a mean of rough likelihood ratios.
//!
//! `omnibus` blends p-values, so it needs a table of draws before it has a value. This is a function
//! of one table of classes, so draws can stop at any time, and none has to be kept.

mod contrast;
mod features;
mod ordered;

use contrast::Contrast;
pub use features::{Features, RARE};
use ordered::Ordered;

use super::Profile;
use crate::counts::{Draw, Joint, Strata, runs};
use crate::simd::{Level, dispatch};

/// Within a group, an ordered x is cut into this many parts.
const PARTS: usize = 3;

enum Pooled<'a> {
    Ordered(Ordered<'a>),
    Categories(Contrast<'a>),
}

pub struct Evidence<'a> {
    pooled: Pooled<'a>,
    /// For effects that differ between groups, and so cancel when pooled.
    within: Option<Contrast<'a>>,
}

/// The rows of one stratum after another, in order of x and then of y in each.
pub struct Stratified<'a> {
    pub x: Vec<u32>,
    pub y: Vec<u32>,
    pub sizes: &'a [u32],
    /// If there are several groups: the set of each row, which is its group and its part of x, and
    /// the size of each set.
    pub sets: Option<[Vec<u32>; 2]>,
}

impl<'a> Stratified<'a> {
    pub fn new(joint: &Joint, strata: &'a Strata) -> Self {
        let mut pairs: Vec<u64> = Vec::with_capacity(joint.n());
        for rows in strata.iter() {
            let start = pairs.len();
            let [x, y] = [joint.x, joint.y].map(|of| &of.of_row);
            pairs.extend(
                rows.iter()
                    .map(|&row| u64::from(x[row as usize]) << 32 | u64::from(y[row as usize])),
            );
            pairs[start..].sort_unstable();
        }
        let (x, y): (Vec<u32>, _) = pairs
            .iter()
            .map(|&pair| ((pair >> 32) as u32, pair as u32))
            .unzip();
        let sets = (strata.group_count() > 1).then(|| {
            let part = joint.x.bins(if joint.x.is_ordered() {
                PARTS
            } else {
                usize::MAX
            });
            let (mut sets, mut sizes) = (Vec::with_capacity(x.len()), Vec::new());
            // The group that last had a row in each part, and its set for that part.
            let mut latest = vec![(u32::MAX, 0); joint.x.len().max(PARTS)];
            for (classes, &group) in runs(&x, &strata.sizes).zip(&strata.groups) {
                for &class in classes {
                    let latest = &mut latest[part[class as usize]];
                    if latest.0 != group {
                        *latest = (group, sizes.len() as u32);
                        sizes.push(0);
                    }
                    sizes[latest.1 as usize] += 1;
                    sets.push(latest.1);
                }
            }
            [sets, sizes]
        });
        Self {
            x,
            y,
            sizes: &strata.sizes,
            sets,
        }
    }
}

impl<'a> Evidence<'a> {
    /// Single precision can give one table values this far apart, for each unit of their size.
    pub const ROUNDING: f64 = 5e-5;

    pub fn new(joint: &Joint<'a>, [x, y]: [&'a Profile; 2], strata: Option<&Stratified>) -> Self {
        let (features, is_ordered) = (y.features(), joint.y.is_ordered());
        let pooled = match (joint.x.is_ordered(), strata) {
            (true, _) => Pooled::Ordered(Ordered::new(
                [x.features(), features],
                &joint.x.sizes,
                joint.n() as f64 * joint.n() as f64 / joint.free_rows(),
            )),
            (false, Some(strata)) => {
                let parts = Contrast::parts(&strata.y, &strata.x, strata.sizes);
                Pooled::Categories(Contrast::new(
                    features,
                    is_ordered,
                    joint.x.sizes.clone(),
                    parts,
                ))
            }
            (false, None) => {
                let whole =
                    [joint.y, joint.x].map(|of| of.sizes.iter().copied().enumerate().collect());
                Pooled::Categories(Contrast::new(
                    features,
                    is_ordered,
                    joint.x.sizes.clone(),
                    [whole].into_iter(),
                ))
            }
        };
        let within = strata.and_then(|strata| {
            let [sets, sizes] = strata.sets.as_ref()?;
            let parts = Contrast::parts(&strata.y, sets, strata.sizes);
            Some(Contrast::new(features, is_ordered, sizes.clone(), parts))
        });
        Self { pooled, within }
    }

    /// The function from a draw to its evidence. The second draw is the same in order of the sets
    /// of [`Stratified`], if there are any.
    pub fn evaluator(&self, level: Level) -> impl FnMut(&Draw, &Draw) -> f64 + '_ {
        let mut ordered = match &self.pooled {
            Pooled::Ordered(ordered) => Some((ordered, ordered.scratch())),
            Pooled::Categories(_) => None,
        };
        let mut contrasts = [
            match &self.pooled {
                Pooled::Categories(contrast) => Some(contrast),
                Pooled::Ordered(_) => None,
            },
            self.within.as_ref(),
        ]
        .map(|contrast| contrast.map(|contrast| (contrast, contrast.scratch())));
        move |pooled, within| {
            let mut terms = [f32::MIN; ordered::TERMS + contrast::TERMS];
            if let Some((ordered, scratch)) = &mut ordered {
                let found = dispatch!(level, _simd => ordered.terms(pooled, scratch));
                terms[..ordered::TERMS].copy_from_slice(&found);
            }
            let places = [(pooled, 0, 0.0), (within, ordered::TERMS, 1.5)];
            for (contrast, (draw, first, discount)) in contrasts.iter_mut().zip(places) {
                if let Some((contrast, sums)) = contrast {
                    let found = dispatch!(level, _simd => contrast.terms(draw, sums));
                    terms[first..][..contrast::TERMS]
                        .copy_from_slice(&found.map(|term| term - discount));
                }
            }
            let largest = terms.iter().copied().fold(f32::MIN, f32::max);
            let felt = terms.iter().filter(|&&term| term > largest - 20.0);
            f64::from(largest + felt.map(|term| (term - largest).exp()).sum::<f32>().ln())
        }
    }
}
