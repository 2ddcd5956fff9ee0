//! The preset of a matrix: a loop over the test that `association` runs on one pair.

use std::sync::Arc;

use super::block::Columns;
use super::cost;
use super::designed::Designed;
use super::preset::{Job, Preset};
use super::rows::Record;
use super::settings::Settings;
use super::wide::Wide;
use crate::association::{Judging, Tester, Tiers};
use crate::base::error::Result;
use crate::base::limits::Cost;
use crate::base::options::AssociationOptions;
use crate::base::runtime::Runtime;
use crate::data::counts::Strata;
use crate::data::ranks::Numbered;
use crate::design::Design;
use crate::design::cautions::Remedy;
use crate::engine::pvalue::{Deepening, Family, Judge, SMALL_FAMILY};

pub struct Associations<'a> {
    options: &'a AssociationOptions,
    design: &'a Design,
    tester: Tester,
    /// Present if pairs share their null laws under the design.
    pub tiers: Option<Arc<Tiers>>,
}

impl<'a> Associations<'a> {
    /// For a table with these `settings`, which hold its `options` and `design`.
    pub fn new(
        settings: &Settings,
        options: &'a AssociationOptions,
        design: &'a Design,
        runtime: &Runtime,
    ) -> Result<Self> {
        let mut tiers = settings.plan.as_ref().and_then(|plan| plan.tiers.clone());
        let mut tester = match &tiers {
            Some(tiers) => tiers.tester.clone(),
            None => Tester::for_table(design.clone(), options, runtime)?,
        };
        if settings.pairs > SMALL_FAMILY {
            tester = tester.fitting_once();
        }
        if settings.plan.is_some() && tiers.is_none() {
            tiers = Some(Arc::new(Tiers::new(
                tester.clone(),
                settings.rows,
                runtime,
            )?));
        }
        Ok(Self {
            options,
            design,
            tester,
            tiers,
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
        let tester = match &self.tiers {
            Some(tiers) => tiers.tester.clone(),
            None => (self.tester).with_fits_of(pairs.as_flattened().iter().copied(), runtime)?,
        };
        let test = |k: usize, judge: &Judge| {
            let [x, y] = pairs[k];
            let is_reversed =
                (self.tiers.as_ref()).is_some_and(|of| of.fingerprint(&x.1) > of.fingerprint(&y.1));
            let columns = if is_reversed { [y, x] } else { [x, y] };
            let found = tester
                .pair(columns, runtime)?
                .conclude(Judging::By(judge), runtime)?;
            let pvalue = found.verdict.pvalue;
            let measures = found.measures.turned(is_reversed);
            let record = Record::association(pairs[k], found.rows.complete, pvalue, &measures);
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
        tester.order_caution(columns, Remedy::TimeOrClusters, &job.runtime)
    }

    fn groups(&self, job: &Job) -> Result<Option<Strata>> {
        self.tester.groups(&job.runtime)
    }

    fn cost(&self, columns: &[Numbered], done: usize, job: &Job) -> Result<Cost> {
        let settings = job.settings;
        let each = if settings.plan.is_some() {
            Designed::cost(settings.rows)
        } else if !settings.shares_laws() {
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
