//! The preset of a comparison: whether each pair's dependence differs between some samples.

use std::collections::BTreeMap;

use super::block::Columns;
use super::cost;
use super::preset::{Job, Preset};
use super::rows::{Found, Record};
use crate::base::error::Result;
use crate::base::limits::Cost;
use crate::change::{Aligned, Change, Changing, Samples};
use crate::data::ranks::Numbered;
use crate::engine::pvalue::{Family, LEVEL};

/// So many columns x meet each y in turn, while their functions stay in the processor's cache.
const TILE: u32 = 16;

pub struct Changes<'a>(pub &'a Samples);

impl Changes<'_> {
    /// Each of the columns of some `pairs`, by its number.
    fn aligned(&self, pairs: &[Columns], job: &Job) -> Result<BTreeMap<u32, Aligned>> {
        let columns = BTreeMap::from_iter(
            pairs
                .as_flattened()
                .iter()
                .map(|(number, column)| (*number, column)),
        );
        let columns = Vec::from_iter(columns);
        let align = |k: usize| Ok((columns[k].0, Aligned::new(columns[k].1, self.0)));
        let each = cost::of_pair(job.settings.rows);
        Ok(job
            .runtime
            .map(columns.len(), each, align)?
            .into_iter()
            .collect())
    }

    fn cost_of_pair(&self) -> Cost {
        cost::of_change(self.0.of_row.len(), self.0.len())
    }
}

impl Preset for Changes<'_> {
    fn test(&self, pairs: &[Columns], _: &Family, job: &Job) -> Result<Vec<Option<Record>>> {
        let aligned = self.aligned(pairs, job)?;
        let test = |k: usize| {
            let columns = pairs[k].map(|&(number, _)| number);
            let changing = Changing::new(columns.map(|number| &aligned[&number]), self.0)?;
            let pvalue = changing.pvalue();
            // Under `top`, a pair that cannot be a discovery is measured only if it is kept.
            let is_measured = job.settings.options.top.is_none() || pvalue.value <= LEVEL;
            Some(Record {
                columns,
                n: changing.rows() as u32,
                pvalue,
                spearman: f64::NAN,
                found: Found::Change(if is_measured {
                    changing.change()
                } else {
                    Change::default()
                }),
            })
        };
        let mut order = Vec::from_iter(0..pairs.len());
        order.sort_by_key(|&k| pairs[k][0].0 / TILE);
        job.runtime
            .map(pairs.len(), self.cost_of_pair(), |k| Ok(test(order[k])))
    }

    fn cost(&self, _: &[Numbered], done: usize, job: &Job) -> Result<Cost> {
        Ok(self.cost_of_pair().repeated(job.settings.pairs - done))
    }

    fn cautions(&self, _: &[Numbered], _: u64, _: &Job) -> Result<Vec<String>> {
        Ok(Vec::new())
    }
}
