//! The preset of a matrix whose rows come in clusters.

use std::sync::Arc;

use super::associations::cost;
use super::block::{Columns, Numbered};
use super::prepared::{Prepared, Ready};
use super::rows::Record;
use super::worker::{Preset, Worker};
use crate::association::ClusteredPair;
use crate::base::error::{Result, if_testable};
use crate::base::limits::Cost;
use crate::base::options::AssociationOptions;
use crate::base::runtime::Runtime;
use crate::data::counts::Strata;
use crate::data::ranks::Variable;
use crate::design::Design;
use crate::design::clusters::{ClusteredColumn, Clustering};
use crate::engine::pvalue::{Judge, Verdict};

/// A pair takes about this many times as long as one that needs no draws and has no clusters.
const DEARER: usize = 10;

pub struct Clustered<'a> {
    options: &'a AssociationOptions,
    design: (&'a Design, &'a Variable),
    clustering: Arc<Clustering>,
    splits: Prepared<ClusteredColumn>,
}

impl<'a> Clustered<'a> {
    pub fn new(
        options: &'a AssociationOptions,
        design: (&'a Design, &'a Variable),
        runtime: &Runtime,
    ) -> Result<Self> {
        let clustering = Arc::new(Clustering::new(design.1, design.0.given.clone(), runtime)?);
        let splits = Prepared::new(!clustering.covariates.is_empty());
        Ok(Self {
            options,
            design,
            clustering,
            splits,
        })
    }

    fn splits<'c>(
        &self,
        columns: impl Iterator<Item = &'c Numbered>,
        runtime: &Runtime,
    ) -> Result<Ready<ClusteredColumn>> {
        self.splits.of(
            columns,
            &|column| ClusteredColumn::new(column, &self.clustering, runtime),
            runtime,
        )
    }

    fn levels(
        &self,
        columns: Columns,
        splits: &Ready<ClusteredColumn>,
        runtime: &Runtime,
    ) -> Result<ClusteredPair> {
        let known = splits
            .both(columns)
            .map(|both| (self.clustering.clone(), both));
        ClusteredPair::new(
            columns.map(|(_, of)| of),
            self.design,
            known,
            self.options,
            runtime,
        )
    }
}

impl Preset for Clustered<'_> {
    fn test(&self, pairs: &[Columns], worker: &Worker) -> Result<Vec<Option<(Record, Verdict)>>> {
        let Worker { judge, runtime, .. } = worker;
        let splits = self.splits(pairs.as_flattened().iter().copied(), runtime)?;
        let test = |columns: Columns| {
            let levels = self.levels(columns, &splits, runtime)?;
            let (verdict, _) = levels.judge(judge, runtime)?;
            let pair = levels.described(&mut Vec::new(), runtime)?;
            let measures = pair.measure(&pair.crosstab(), verdict.pvalue.value);
            Ok((
                Record::association(columns, levels.counts()[0], verdict.pvalue, &measures),
                verdict,
            ))
        };
        let each = cost(self.design.1.rows()).repeated(DEARER);
        runtime.map(pairs.len(), each, |k| if_testable(test(pairs[k])))
    }

    fn deepen(
        &self,
        columns: Columns,
        _: Verdict,
        judge: &Judge,
        runtime: &Runtime,
    ) -> Result<Verdict> {
        let splits = self.splits(columns.into_iter(), runtime)?;
        Ok(self
            .levels(columns, &splits, runtime)?
            .judge(judge, runtime)?
            .0)
    }

    fn order_caution(
        &self,
        columns: Columns,
        Worker { runtime, .. }: &Worker,
    ) -> Result<Option<String>> {
        let splits = self.splits(columns.into_iter(), runtime)?;
        Ok(self.levels(columns, &splits, runtime)?.course_caution())
    }

    fn groups(&self) -> Option<&Strata> {
        Some(&self.clustering.clusters)
    }

    fn cost(&self, _: &[Numbered], done: usize, worker: &Worker) -> Result<Cost> {
        Ok(cost(self.design.1.rows()).repeated(DEARER * (worker.settings.pairs - done)))
    }

    fn cautions(&self, columns: &[Numbered], tested: u64, worker: &Worker) -> Result<Vec<String>> {
        let mut cautions = self.clustering.cautions(tested, &worker.runtime)?;
        if self.clustering.within.is_some() {
            cautions.extend(
                self.splits(columns.iter(), &worker.runtime)?
                    .cautions(|of| &of.caution)?,
            );
        }
        Ok(cautions)
    }
}
