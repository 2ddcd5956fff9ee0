//! Adjustment of p-values for the number of tests.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use statrs::consts::EULER_MASCHERONI;

use crate::base::options::words;
use crate::base::random::mix;

words! {
    /// How p-values are adjusted for the number of tests.
    Adjustment as "adjustment" {
        /// Benjamini–Hochberg: bounds the false discovery rate, unless tests oppose each other.
        #[default]
        BenjaminiHochberg = "bh",
        /// Benjamini–Yekutieli: bounds the false discovery rate under any dependence.
        BenjaminiYekutieli = "by",
        /// Holm: bounds the chance of any false discovery under any dependence.
        Holm = "holm",
    }
}

/// How often each p-value occurs in a family of tests.
///
/// That is all an adjustment needs, and since p-values are ratios of counts or rounded estimates,
/// its size does not grow with the number of tests.
#[derive(Debug, Default, Clone, Serialize, Deserialize)]
pub struct Family {
    /// By the bits of the p-value, which sort as positive numbers do.
    counts: BTreeMap<u64, u64>,
}

impl Family {
    pub fn add(&mut self, pvalue: f64) {
        *self.counts.entry(pvalue.to_bits()).or_default() += 1;
    }

    /// Quicker than adding them in turn, if there are many but few differ.
    pub fn extend(&mut self, pvalues: &[f64]) {
        let mut recent = vec![(0, 0); 4096];
        let mut enter = |(bits, count): (u64, u64)| {
            if count > 0 {
                *self.counts.entry(bits).or_default() += count;
            }
        };
        for bits in pvalues.iter().map(|pvalue| pvalue.to_bits()) {
            let slot = &mut recent[mix(0, bits) as usize % 4096];
            if slot.0 != bits {
                enter(std::mem::replace(slot, (bits, 0)));
            }
            slot.1 += 1;
        }
        recent.into_iter().for_each(enter);
    }

    pub fn merge(&mut self, other: &Self) {
        for (&bits, count) in &other.counts {
            *self.counts.entry(bits).or_default() += count;
        }
    }

    /// Fills the family up to so many `tests` with p-values of 1.
    pub fn pad(&mut self, tests: usize) {
        let more = tests as u64 - self.tests();
        *self.counts.entry(1f64.to_bits()).or_default() += more;
    }

    pub fn tests(&self) -> u64 {
        self.counts.values().sum()
    }

    /// The number of tests whose adjusted p-value is at most 5%.
    pub fn discoveries(&self, adjustment: Adjustment) -> u64 {
        let adjusted = self.adjusted(adjustment);
        let counts = self.counts.iter();
        let found = counts.take_while(|&(&bits, _)| adjusted(f64::from_bits(bits)) <= super::LEVEL);
        found.map(|(_, count)| count).sum()
    }

    /// The function from each p-value in the family to its adjusted value.
    pub fn adjusted(&self, adjustment: Adjustment) -> impl Fn(f64) -> f64 + use<> {
        let tests = self.tests() as f64;
        let factor = match adjustment {
            // From a million on, the harmonic sum's series is exact to rounding.
            Adjustment::BenjaminiYekutieli if tests > 1e6 => {
                tests.ln() + EULER_MASCHERONI + 0.5 / tests
            }
            Adjustment::BenjaminiYekutieli => {
                (1..=self.tests()).rev().map(|k| 1.0 / k as f64).sum()
            }
            _ => 1.0,
        };
        let mut smaller = 0.0;
        let scale = |(&bits, &count): (&u64, &u64)| {
            let multiplier = match adjustment {
                Adjustment::Holm => tests - smaller,
                _ => factor * tests / (smaller + count as f64),
            };
            smaller += count as f64;
            (bits, (f64::from_bits(bits) * multiplier).min(1.0))
        };
        let mut steps: Vec<(u64, f64)> = self.counts.iter().map(scale).collect();
        for k in 1..steps.len() {
            if adjustment == Adjustment::Holm {
                steps[k].1 = steps[k].1.max(steps[k - 1].1);
            } else {
                let back = steps.len() - 1 - k;
                steps[back].1 = steps[back].1.min(steps[back + 1].1);
            }
        }
        move |pvalue| {
            let found = steps.binary_search_by_key(&pvalue.to_bits(), |&(bits, _)| bits);
            found.map_or(f64::NAN, |index| steps[index].1)
        }
    }
}
