//! The preset of a matrix: each pair is treated as `association` treats it.

use std::sync::Arc;

use super::block::{Columns, Numbered};
use super::prepared::{Prepared, Ready};
use super::rows::Record;
use super::wide::Wide;
use super::worker::{Preset, Worker};
use crate::association::{AdjustedColumn, Pair};
use crate::base::error::{Result, if_testable};
use crate::base::limits::Cost;
use crate::base::options::AssociationOptions;
use crate::base::runtime::Runtime;
use crate::data::counts::Strata;
use crate::data::ranks::Variable;
use crate::design::covariates::Covariates;
use crate::engine::pvalue::{Judge, Verdict};

pub struct Associations<'a> {
    options: &'a AssociationOptions,
    covariates: &'a [Variable],
    given: Option<Arc<Covariates>>,
    halves: Prepared<AdjustedColumn>,
}

/// The price of a pair that needs no draws. One that does takes about four times that.
pub fn cost(rows: usize) -> Cost {
    Cost {
        nanos: 15e3 + 20.0 * rows as f64,
        bytes: 32.0 * rows as f64,
    }
}

impl<'a> Associations<'a> {
    pub fn new(
        options: &'a AssociationOptions,
        covariates: &'a [Variable],
        runtime: &Runtime,
    ) -> Result<Self> {
        let given = Covariates::new(covariates, runtime)?.map(Arc::new);
        let halves = Prepared::new(given.as_deref().is_some_and(Covariates::is_modelled));
        Ok(Self {
            options,
            covariates,
            given,
            halves,
        })
    }

    fn halves<'c>(
        &self,
        columns: impl Iterator<Item = &'c Numbered>,
        runtime: &Runtime,
    ) -> Result<Ready<AdjustedColumn>> {
        (self.halves).of(
            columns,
            &|column| AdjustedColumn::new(column, self.given.as_deref(), runtime),
            runtime,
        )
    }

    fn pair(
        &self,
        columns: Columns,
        halves: &Ready<AdjustedColumn>,
        runtime: &Runtime,
    ) -> Result<Pair> {
        let known = halves.both(columns).map(|both| (self.given.clone(), both));
        Pair::new(
            columns.map(|(_, of)| of),
            self.covariates,
            known,
            self.options,
            runtime,
        )
    }
}

impl Preset for Associations<'_> {
    fn test(&self, pairs: &[Columns], worker: &Worker) -> Result<Vec<Option<(Record, Verdict)>>> {
        let Worker { judge, runtime, .. } = worker;
        let halves = self.halves(pairs.as_flattened().iter().copied(), runtime)?;
        let each = cost(pairs.first().map_or(0, |[(_, x), _]| x.rows()));
        runtime.map(pairs.len(), each.repeated(4), |k| {
            let Some(pair) = if_testable(self.pair(pairs[k], &halves, runtime))? else {
                return Ok(None);
            };
            let crosstab = pair.crosstab();
            let verdict = pair.judge(&crosstab, judge, runtime)?;
            let measures = pair.measure(&crosstab, verdict.pvalue.value);
            let record = Record::association(pairs[k], pair.sample.n(), verdict.pvalue, &measures);
            Ok(Some((record, verdict)))
        })
    }

    fn deepen(
        &self,
        columns: Columns,
        _: Verdict,
        judge: &Judge,
        runtime: &Runtime,
    ) -> Result<Verdict> {
        let pair = self.pair(
            columns,
            &self.halves(columns.into_iter(), runtime)?,
            runtime,
        )?;
        pair.judge(&pair.crosstab(), judge, runtime)
    }

    fn order_caution(
        &self,
        columns: Columns,
        Worker { runtime, .. }: &Worker,
    ) -> Result<Option<String>> {
        let halves = self.halves(columns.into_iter(), runtime)?;
        Ok(self.pair(columns, &halves, runtime)?.order_caution())
    }

    fn groups(&self) -> Option<&Strata> {
        self.given.as_ref().map(|given| &*given.groups)
    }

    fn cost(&self, columns: &[Numbered], done: usize, worker: &Worker) -> Result<Cost> {
        let each = match worker.settings.kinds.0.is_empty() {
            true => cost(columns[0].1.rows()).repeated(4),
            false if columns.iter().any(|(_, of)| of.missing() > 0) => cost(columns[0].1.rows()),
            false => Wide::cost(columns[0].1.rows()),
        };
        Ok(each.repeated(worker.settings.pairs - done))
    }

    fn cautions(&self, columns: &[Numbered], _: u64, worker: &Worker) -> Result<Vec<String>> {
        let Some(given) = &self.given else {
            return Ok(Vec::new());
        };
        let halves = self.halves(columns.iter(), &worker.runtime)?;
        let rough = given.caution_of_table(halves.all().map(|half| &half.fit));
        let of_columns = halves.cautions(|half| &half.fit.caution)?;
        Ok(given
            .caution
            .iter()
            .cloned()
            .chain(rough)
            .chain(of_columns)
            .collect())
    }
}
