//! The order of a result's pairs, and which of them can still be among its first.
//!
//! Tests go by p-value. So do associations, except that the discoveries among them go by strength.

use std::cmp::{Ordering, Reverse};
use std::collections::BinaryHeap;

use super::rows::{Found, Record};
use crate::pvalue::LEVEL;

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

/// Drops the `records` that `top` others precede, whichever p-values turn out to be discoveries.
pub fn keep_contenders(records: &mut Vec<Record>, top: usize) {
    if records.len() <= top {
        return;
    }
    if matches!(records[0].found, Found::Test(..)) {
        records.select_nth_unstable_by(top, Record::by_pvalue);
        return records.truncate(top);
    }
    records.sort_unstable_by(Record::by_pvalue);
    // The greatest strengths at smaller p-values, as bits, which sort as positive numbers do.
    let mut strongest = BinaryHeap::with_capacity(top + 1);
    records.retain(|record| {
        strongest.push(Reverse((record.size() + 0.0).to_bits()));
        let weakest = (strongest.len() > top).then(|| strongest.pop()).flatten();
        weakest.is_none_or(|Reverse(bits)| {
            record.pvalue.value <= LEVEL && record.size() > f64::from_bits(bits)
        })
    });
}
