//! Kinds of column, whose patterns of ties are so alike that their pairs have nearly one null law.
//!
//! A pattern has a few [traits](Profile::traits), on scales on which a difference of 1 changes the law
//! little. The kinds come from leader clustering: the patterns are taken in turn, and one that is not
//! that near to any leader so far leads a new kind. Each column then belongs to the nearest leader.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::association::evidence::untied::is_nearly_untied;
use crate::base::error::Result;
use crate::base::limits::Cost;
use crate::base::runtime::Runtime;
use crate::data::counts::Classes;
use crate::data::profile::Profile;
use crate::data::ranks::Numbered;

/// No trait of a pattern is further than this from that of its leader.
const RADIUS: f64 = 1.0;
/// About what the traits of one pattern take.
const TRAITS_NANOS: f64 = 2e4;

/// A pattern, and the columns that it stands for.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Kind<Leader = Vec<u32>> {
    /// What its laws are made from. Without a design, that is the sizes of its classes.
    pub leader: Leader,
    pub is_ordered: bool,
    pub traits: Vec<f64>,
    /// The number of those columns.
    pub count: usize,
}

/// The kinds of a table's columns. There are none if its pairs share no laws.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Kinds<Leader = Vec<u32>>(pub Vec<Kind<Leader>>);

/// The largest difference in any trait.
fn distance(a: &[f64], b: &[f64]) -> f64 {
    let differences = a.iter().zip(b).map(|(a, b)| (a - b).abs());
    differences.fold(0.0, f64::max)
}

/// The traits of a column without a design. The last keeps apart those that have the stored law among
/// themselves, or a kind would seem to have many more pairs to lend to than it has.
pub fn traits_of(profile: &Profile) -> Vec<f64> {
    let mut traits = profile.traits().to_vec();
    traits.push(2.0 * RADIUS * f64::from(is_nearly_untied(&profile.classes)));
    traits
}

/// Each distinct pattern of the `columns`, standing for those that have exactly it.
fn patterns(columns: &[Numbered], runtime: &Runtime) -> Result<Vec<Kind>> {
    let mut counts = BTreeMap::<_, usize>::new();
    for (_, column) in columns {
        let pattern = (column.is_ordered(), Classes::sizes_for(column));
        *counts.entry(pattern).or_default() += 1;
    }
    let counts = Vec::from_iter(counts);
    let each = Cost::nanos(TRAITS_NANOS);
    runtime.quiet().map(counts.len(), each, |k| {
        let ((is_ordered, sizes), count) = counts[k].clone();
        let traits = traits_of(&Profile::new(Classes::without_rows(&sizes, is_ordered)));
        Ok(Kind {
            leader: sizes,
            is_ordered,
            traits,
            count,
        })
    })
}

/// Puts first the `patterns` that make the best leaders: the commonest, and among those the nearest
/// to the median of each trait.
fn sort_for_leading<Leader>(patterns: &mut [Kind<Leader>]) {
    let median = |k: usize| {
        let mut values = Vec::from_iter(patterns.iter().map(|of| of.traits[k]));
        values.sort_unstable_by(f64::total_cmp);
        values[values.len() / 2]
    };
    let count = patterns.first().map_or(0, |first| first.traits.len());
    let medians = Vec::from_iter((0..count).map(median));
    let oddness = |of: &Kind<Leader>| -> f64 {
        let traits = of.traits.iter().zip(&medians);
        traits.map(|(own, median)| (own - median).abs()).sum()
    };
    patterns.sort_by(|a, b| {
        let by_count = b.count.cmp(&a.count);
        by_count.then_with(|| oddness(a).total_cmp(&oddness(b)))
    });
}

impl Kinds {
    /// They do not depend on the order of the `columns`, or of the rows.
    pub fn of(columns: &[Numbered], runtime: &Runtime) -> Result<Self> {
        Ok(Self::led_by(&mut patterns(columns, runtime)?))
    }
}

impl<Leader: Clone> Kinds<Leader> {
    /// Those of some `patterns`, which are left with the best leaders first. Of two that are as good, the
    /// earlier leads.
    pub fn led_by(patterns: &mut [Kind<Leader>]) -> Self {
        sort_for_leading(patterns);
        let mut kinds = Self(Vec::new());
        for pattern in &*patterns {
            if kinds.find(&pattern.traits, pattern.is_ordered).is_none() {
                kinds.0.push(Kind {
                    count: 0,
                    ..pattern.clone()
                });
            }
        }
        // A later leader may be nearer to a pattern than the one that it first met.
        for pattern in patterns {
            let kind = kinds.find(&pattern.traits, pattern.is_ordered);
            kinds.0[kind.expect("each has a kind")].count += pattern.count;
        }
        kinds
    }

    /// The number of the nearest kind, if any is near enough.
    pub fn find(&self, traits: &[f64], is_ordered: bool) -> Option<usize> {
        let numbered = self.0.iter().enumerate();
        let candidates = numbered.filter(|(_, kind)| kind.is_ordered == is_ordered);
        let distances = candidates.map(|(number, kind)| (number, distance(&kind.traits, traits)));
        let (nearest, distance) = distances.min_by(|(_, a), (_, b)| a.total_cmp(b))?;
        (distance <= RADIUS).then_some(nearest)
    }
}

impl<Leader> Kind<Leader> {
    /// The pattern of one column.
    pub fn of_one(leader: Leader, is_ordered: bool, traits: &[f64]) -> Self {
        Self {
            leader,
            is_ordered,
            traits: traits.to_vec(),
            count: 1,
        }
    }
}

impl Kind {
    /// Its classes, stretched or shrunk to `n` rows. Any that become empty are left out.
    pub fn sizes_in(&self, n: usize) -> Vec<u32> {
        let scale = n as f64 / f64::from(self.leader.iter().sum::<u32>());
        let mut sizes = Vec::new();
        let mut passed = 0;
        let mut last_cut = 0;
        for size in &self.leader {
            passed += size;
            let cut = (f64::from(passed) * scale).round() as u32;
            if cut > last_cut {
                sizes.push(cut - last_cut);
            }
            last_cut = cut;
        }
        sizes
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn scaled_classes_fill_the_rows_and_none_is_empty() {
        let kind = Kind::of_one(vec![60, 1, 39], true, &[]);
        assert_eq!(kind.sizes_in(100), [60, 1, 39]);
        assert_eq!(kind.sizes_in(200), [120, 2, 78]);
        assert_eq!(kind.sizes_in(20), [12, 8]);
    }
}
