//! Kinds of column, whose patterns of ties are so alike that their pairs have nearly one null law.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::block::Numbered;
use crate::base::error::Result;
use crate::base::limits::Cost;
use crate::base::runtime::Runtime;
use crate::data::counts::Classes;
use crate::data::profile::{Profile, Traits};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Kind {
    /// The classes of the column that stands for all.
    pub sizes: Vec<u32>,
    pub is_ordered: bool,
    traits: Traits,
    /// The number of columns that it has.
    pub count: usize,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Kinds(pub Vec<Kind>);

fn distance(a: &Traits, b: &Traits) -> f64 {
    (a.iter().zip(b)).fold(0.0, |most, (a, b)| (a - b).abs().max(most))
}

impl Kinds {
    /// They do not depend on the order of the `columns`, or of the rows.
    pub fn of(columns: &[Numbered], runtime: &Runtime) -> Result<Self> {
        let mut counts = BTreeMap::<_, usize>::new();
        for (_, column) in columns {
            *counts
                .entry((column.is_ordered(), Classes::sizes_for(column)))
                .or_default() += 1;
        }
        let counts = Vec::from_iter(counts);
        let mut patterns = runtime.quiet().map(counts.len(), Cost::nanos(2e4), |k| {
            let ((is_ordered, sizes), count) = counts[k].clone();
            let traits = Profile::new(Classes::without_rows(&sizes, is_ordered)).traits();
            Ok(Kind {
                sizes,
                is_ordered,
                traits,
                count,
            })
        })?;
        // The commonest and the most typical patterns get to stand for others.
        let middle: Traits = std::array::from_fn(|k| {
            let mut values = Vec::from_iter(patterns.iter().map(|of| of.traits[k]));
            values.sort_unstable_by(f64::total_cmp);
            values[values.len() / 2]
        });
        let oddness = |of: &Kind| {
            (of.traits.iter().zip(&middle))
                .map(|(a, b)| (a - b).abs())
                .sum::<f64>()
        };
        patterns.sort_by(|a, b| {
            b.count
                .cmp(&a.count)
                .then(oddness(a).total_cmp(&oddness(b)))
        });
        let mut kinds = Self::default();
        for pattern in &patterns {
            if kinds.find(&pattern.traits, pattern.is_ordered).is_none() {
                kinds.0.push(Kind {
                    count: 0,
                    ..pattern.clone()
                });
            }
        }
        for pattern in patterns {
            let kind = kinds.find(&pattern.traits, pattern.is_ordered);
            kinds.0[kind.expect("each has a kind")].count += pattern.count;
        }
        Ok(kinds)
    }

    /// The number of the nearest kind, if any is near enough.
    pub fn find(&self, traits: &Traits, is_ordered: bool) -> Option<usize> {
        let alike = self
            .0
            .iter()
            .zip(0..)
            .filter(|(of, _)| of.is_ordered == is_ordered);
        let distances = alike.map(|(of, k)| (distance(&of.traits, traits), k));
        let (distance, nearest) = distances.min_by(|a, b| a.0.total_cmp(&b.0))?;
        (distance <= 1.0).then_some(nearest)
    }
}

impl Kind {
    /// Its classes, stretched or shrunk to `n` rows.
    pub fn sizes_in(&self, n: usize) -> Vec<u32> {
        let scale = n as f64 / f64::from(self.sizes.iter().sum::<u32>());
        let mut passed = 0;
        let mut last = 0;
        let size = |size: &u32| {
            passed += size;
            let cut = (f64::from(passed) * scale).round() as u32;
            Some(cut - std::mem::replace(&mut last, cut)).filter(|&size| size > 0)
        };
        self.sizes.iter().filter_map(size).collect()
    }
}
