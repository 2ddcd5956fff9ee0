//! What differs between a screen of the paper's tests and a matrix of associations.

use super::block::{Block, Columns};
use super::rows::Record;
use super::settings::Settings;
use crate::base::error::Result;
use crate::base::limits::Cost;
use crate::base::runtime::Runtime;
use crate::data::counts::Strata;
use crate::data::ranks::Numbered;
use crate::design::cautions::order_caution;
use crate::engine::pvalue::{Family, Judge};

/// What all the blocks of one search share.
pub struct Job<'a> {
    pub settings: &'a Settings,
    pub judge: Judge,
    pub runtime: Runtime,
}

pub trait Preset: Sync {
    /// Each pair's record, unless its complete rows cannot be tested. Some `others` of the family may
    /// have their p-values already.
    fn test(&self, pairs: &[Columns], others: &Family, job: &Job) -> Result<Vec<Option<Record>>>;

    /// Fills in what is worked out only for the pairs that are kept.
    fn describe(&self, _: &Block, _kept: &mut [Record], _: &Job) -> Result<()> {
        Ok(())
    }

    /// A warning if the order of the rows could explain a dependence between two columns.
    fn order_caution(&self, columns: Columns, job: &Job) -> Result<Option<String>> {
        let null = job.settings.options.test.options().null;
        Ok(order_caution(columns.map(|(_, of)| of), null, 0.0))
    }

    /// The groups within which that order is also looked at.
    fn groups(&self, _: &Job) -> Result<Option<Strata>> {
        Ok(None)
    }

    /// The price of all the pairs of `columns` but those `done`, if they are independent.
    fn cost(&self, columns: &[Numbered], done: usize, job: &Job) -> Result<Cost>;

    /// Warnings for these `columns`, of which so many pairs were `tested`.
    fn cautions(&self, columns: &[Numbered], tested: u64, job: &Job) -> Result<Vec<String>>;
}
