//! The order of a result's pairs, and which of them can still be among its first.
//!
//! Tests go by p-value. So do associations, except that the discoveries among them go by strength.
//! Which pairs are discoveries is known only at the end. But a pair that is no stronger than another,
//! and has no smaller a p-value, comes after it either way. So it can be dropped once enough others
//! beat it in both.

use std::cmp::{Ordering, Reverse};
use std::collections::BinaryHeap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::rows::{Found, Record};
use crate::engine::pvalue::LEVEL;

impl Record {
    /// What orders pairs whose p-values are equal.
    fn size(&self) -> f64 {
        match self.found {
            Found::Test(tested) => tested.first_ingredient,
            Found::Association(described) => described.strength,
            Found::Change(change) => change.size.change,
        }
    }

    /// The smallest p-value first.
    pub fn by_pvalue(&self, other: &Self) -> Ordering {
        let by_pvalue = self.pvalue.value.total_cmp(&other.pvalue.value);
        by_pvalue
            .then_with(|| other.size().total_cmp(&self.size()))
            .then_with(|| self.columns.cmp(&other.columns))
    }

    /// The strongest first.
    pub fn by_strength(&self, other: &Self) -> Ordering {
        let by_strength = other.size().total_cmp(&self.size());
        by_strength.then_with(|| self.by_pvalue(other))
    }
}

/// Enough known pairs to fill the list reach this strength, with no larger a p-value than this.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Step {
    pvalue: f64,
    strength: f64,
}

/// What an association must beat to be among the first.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Bars {
    /// Both numbers rise from step to step.
    steps: Arc<Vec<Step>>,
    /// No pair with a p-value above this is kept.
    pub max_pvalue: Option<f64>,
}

impl Bars {
    /// The strength that a pair with this `pvalue` needs; `None` if none will do.
    #[inline]
    pub fn at(&self, pvalue: f64) -> Option<f64> {
        // A pair that cannot be a discovery gets on the list only by its p-value.
        let largest = match self.steps.first() {
            Some(first) => first.pvalue.max(LEVEL),
            None => 1.0,
        };
        if pvalue > largest.min(self.max_pvalue.unwrap_or(1.0)) {
            return None;
        }
        match self.steps.partition_point(|step| step.pvalue <= pvalue) {
            0 => Some(0.0),
            passed => Some(self.steps[passed - 1].strength),
        }
    }
}

/// Drops the `records` that `top` others precede, whichever p-values turn out to be discoveries, and
/// gives the bars that the rest set.
pub fn keep_contenders(records: &mut Vec<Record>, top: usize) -> Bars {
    if records.len() <= top {
        return Bars::default();
    }
    if matches!(records[0].found, Found::Test(_)) {
        records.select_nth_unstable_by(top, Record::by_pvalue);
        records.truncate(top);
        return Bars::default();
    }
    records.sort_unstable_by(Record::by_pvalue);
    // The `top` greatest strengths at smaller p-values, as bits, which sort as positive numbers do.
    let mut strongest = BinaryHeap::with_capacity(top);
    let mut steps = Vec::<Step>::new();
    records.retain(|record| {
        let pvalue = record.pvalue.value;
        // Adding 0 turns −0, whose bits would sort last, into 0.
        let strength = record.size() + 0.0;
        if let Some(last) = steps.last() {
            if pvalue > LEVEL || strength <= last.strength {
                return false;
            }
            strongest.pop();
        }
        strongest.push(Reverse(strength.to_bits()));
        if strongest.len() == top
            && let Some(&Reverse(weakest)) = strongest.peek()
        {
            let strength = f64::from_bits(weakest);
            steps.push(Step { pvalue, strength });
        }
        true
    });
    Bars {
        steps: Arc::new(steps),
        max_pvalue: None,
    }
}
