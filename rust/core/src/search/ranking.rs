//! The order of a result's pairs, and which of them can still be among its first.
//!
//! Tests go by p-value. So do associations, except that the discoveries among them go by strength.

use std::cmp::{Ordering, Reverse};
use std::collections::BinaryHeap;
use std::sync::Arc;

use super::rows::{Found, Record};
use crate::engine::pvalue::LEVEL;

impl Record {
    fn size(&self) -> f64 {
        match self.found {
            Found::Test([_, first], _) => first,
            Found::Association(of) => of.strength,
        }
    }

    pub fn by_pvalue(&self, other: &Self) -> Ordering {
        (self.pvalue.value.total_cmp(&other.pvalue.value))
            .then_with(|| other.size().total_cmp(&self.size()))
            .then_with(|| self.columns.cmp(&other.columns))
    }

    pub fn by_strength(&self, other: &Self) -> Ordering {
        (other.size().total_cmp(&self.size())).then_with(|| self.by_pvalue(other))
    }
}

/// What an association must beat to be among the first. Each step is a p-value, and a strength that
/// enough known pairs reach with no larger a p-value. Both rise from step to step.
#[derive(Clone, Default)]
pub struct Bars {
    steps: Arc<Vec<[f64; 2]>>,
    /// No pair with a p-value above this is kept.
    pub max_pvalue: Option<f64>,
}

impl Bars {
    /// The strength that a pair with this `pvalue` needs; `None` if none will do.
    #[inline]
    pub fn at(&self, pvalue: f64) -> Option<f64> {
        let last = self.steps.first().map_or(1.0, |first| first[0].max(LEVEL));
        (pvalue <= last.min(self.max_pvalue.unwrap_or(1.0))).then(|| {
            let passed = self.steps.partition_point(|step| step[0] <= pvalue);
            passed
                .checked_sub(1)
                .map_or(0.0, |step| self.steps[step][1])
        })
    }
}

/// Drops the `records` that `top` others precede, whichever p-values turn out to be discoveries, and
/// gives the bars that the rest set.
pub fn keep_contenders(records: &mut Vec<Record>, top: usize) -> Bars {
    if records.len() <= top {
        return Bars::default();
    }
    if matches!(records[0].found, Found::Test(..)) {
        records.select_nth_unstable_by(top, Record::by_pvalue);
        records.truncate(top);
        return Bars::default();
    }
    records.sort_unstable_by(Record::by_pvalue);
    // The greatest strengths at smaller p-values, as bits, which sort as positive numbers do.
    let mut strongest = BinaryHeap::with_capacity(top);
    let mut steps = Vec::<[f64; 2]>::new();
    records.retain(|record| {
        let pvalue = record.pvalue.value;
        let strength = record.size() + 0.0;
        if let Some([_, weakest]) = steps.last() {
            if pvalue > LEVEL || strength <= *weakest {
                return false;
            }
            strongest.pop();
        }
        strongest.push(Reverse(strength.to_bits()));
        let weakest = strongest.peek().filter(|_| strongest.len() == top);
        steps.extend(weakest.map(|&Reverse(bits)| [pvalue, f64::from_bits(bits)]));
        true
    });
    Bars {
        steps: Arc::new(steps),
        max_pvalue: None,
    }
}
