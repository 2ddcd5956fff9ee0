//! The preset of a matrix: a loop over the test that `association` runs on one pair.

use super::block::Columns;
use super::cost;
use super::preset::{Job, Preset};
use super::rows::Record;
use super::wide::Wide;
use crate::association::{Judging, Tester};
use crate::base::error::Result;
use crate::base::limits::Cost;
use crate::base::options::AssociationOptions;
use crate::base::runtime::Runtime;
use crate::data::counts::Strata;
use crate::data::ranks::Numbered;
use crate::design::Design;
use crate::design::cautions::Remedy;
use crate::engine::pvalue::{Deepening, Family, Judge};

pub struct Associations<'a> {
    options: &'a AssociationOptions,
    design: &'a Design,
    tester: Tester,
}

impl<'a> Associations<'a> {
    pub fn new(
        options: &'a AssociationOptions,
        design: &'a Design,
        runtime: &Runtime,
    ) -> Result<Self> {
        Ok(Self {
            options,
            design,
            tester: Tester::for_table(design.clone(), options, runtime)?,
        })
    }

    /// The price of a pair that has a test of its own.
    fn cost_of_pair(&self, rows: usize) -> Cost {
        cost::of_pair(rows).repeated(match self.design.clusters {
            Some(_) => cost::IN_CLUSTERS,
            None => cost::WITH_DRAWS,
        })
    }
}

impl Preset for Associations<'_> {
    fn test(&self, pairs: &[Columns], others: &Family, job: &Job) -> Result<Vec<Option<Record>>> {
        let Job {
            settings,
            judge,
            runtime,
        } = job;
        let tester = (self.tester).with_fits_of(pairs.as_flattened().iter().copied(), runtime)?;
        let test = |k: usize, judge: &Judge| {
            let found = tester
                .pair(pairs[k], runtime)?
                .conclude(Judging::By(judge), runtime)?;
            let pvalue = found.verdict.pvalue;
            let record =
                Record::association(pairs[k], found.rows.complete, pvalue, &found.measures);
            Ok((found.verdict, record))
        };
        let family = Deepening::new(self.options, settings.family, settings.options.adjustment);
        let each = self.cost_of_pair(settings.rows);
        let tested = family.run(pairs.len(), each, judge, others, &test, runtime)?;
        Ok(Vec::from_iter(
            tested.into_iter().map(|of| Some(of.ok()?.1)),
        ))
    }

    fn order_caution(&self, columns: Columns, job: &Job) -> Result<Option<String>> {
        let tester = self
            .tester
            .with_fits_of(columns.into_iter(), &job.runtime)?;
        tester.order_caution(columns, Remedy::Association, &job.runtime)
    }

    fn groups(&self, job: &Job) -> Result<Option<Strata>> {
        self.tester.groups(&job.runtime)
    }

    fn cost(&self, columns: &[Numbered], done: usize, job: &Job) -> Result<Cost> {
        let settings = job.settings;
        let each = if !settings.shares_laws() {
            self.cost_of_pair(settings.rows)
        } else if columns.iter().any(|(_, column)| column.missing() > 0) {
            cost::of_pair(settings.rows)
        } else {
            Wide::cost(settings.rows)
        };
        Ok(each.repeated(settings.pairs - done))
    }

    fn cautions(&self, columns: &[Numbered], tested: u64, job: &Job) -> Result<Vec<String>> {
        self.tester.table_cautions(columns, tested, &job.runtime)
    }
}
