//! The preset of a matrix: each pair is treated as `association` treats it.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use super::block::Numbered;
use super::rows::{Found, Record};
use super::worker::{Columns, Preset, Worker};
use crate::error::{Error, Result};
use crate::given::Given;
use crate::limits::Cost;
use crate::options::AssociationOptions;
use crate::pvalue::Verdict;
use crate::ranks::Variable;
use crate::report::{Half, Pair};
use crate::runtime::{Runtime, lock};

/// So many columns are named in warnings about their fits.
const MOST_CAUTIONS: usize = 5;

/// By column, for those that have no missing values.
type Halves = BTreeMap<u32, Result<Arc<Half>>>;

pub struct Associations<'a> {
    options: &'a AssociationOptions,
    covariates: &'a [Variable],
    given: Option<Arc<Given>>,
    /// Those that took a fit, and so are worth keeping from block to block.
    fitted: Mutex<Halves>,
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
        let given = Given::new(covariates, runtime)?.map(Arc::new);
        let fitted = Mutex::default();
        Ok(Self {
            options,
            covariates,
            given,
            fitted,
        })
    }

    fn halves<'c>(
        &self,
        columns: impl Iterator<Item = &'c Numbered>,
        runtime: &Runtime,
    ) -> Result<Halves> {
        let complete = columns.filter(|(_, of)| of.missing() == 0);
        let complete = Vec::from_iter(BTreeMap::from_iter(complete.map(|(k, of)| (*k, of))));
        let each = cost(complete.first().map_or(0, |(_, of)| of.rows()));
        let given = self.given.as_deref();
        let halves = runtime.map(complete.len(), each.repeated(4), |k| {
            let (number, column) = complete[k];
            let known = lock(&self.fitted).get(&number).cloned();
            let half = known.unwrap_or_else(|| Half::new(column, given, runtime));
            if given.is_some_and(Given::is_modelled) {
                lock(&self.fitted).insert(number, half.clone());
            }
            Ok((number, half))
        })?;
        Ok(halves.into_iter().collect())
    }

    fn pair(&self, columns: Columns, halves: &Halves, runtime: &Runtime) -> Result<Pair> {
        let [x, y] = columns.map(|(number, _)| halves.get(number).cloned());
        let known = x.zip(y).map(|both| (self.given.clone(), both.into()));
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
            let pair = match self.pair(pairs[k], &halves, runtime) {
                Err(error) if error.is_about_the_rows() => return Ok(None),
                pair => pair?,
            };
            let joint = pair.joint();
            let verdict = pair.judge(&joint, judge, runtime)?;
            let measures = pair.measure(&joint, verdict.pvalue.value);
            let record = Record {
                columns: pairs[k].map(|&(number, _)| number),
                n: pair.sample.n() as u32,
                pvalue: verdict.pvalue,
                spearman: measures.spearman,
                found: Found::Association(measures.strength, measures.figure.shape),
            };
            Ok(Some((record, verdict)))
        })
    }

    fn deepen(&self, columns: Columns, verdict: Verdict, worker: &Worker) -> Result<Verdict> {
        let Worker { judge, runtime, .. } = worker;
        let pair = self.pair(
            columns,
            &self.halves(columns.into_iter(), runtime)?,
            runtime,
        )?;
        judge.deepen(verdict, &pair.null(&pair.joint()), runtime)
    }

    fn cost(&self, columns: &[Numbered], done: usize, worker: &Worker) -> Result<Cost> {
        Ok(cost(columns[0].1.rows()).repeated(4 * (worker.settings.pairs - done)))
    }

    fn cautions(&self, columns: &[Numbered], _: u64, worker: &Worker) -> Result<Vec<String>> {
        let Some(given) = &self.given else {
            return Ok(Vec::new());
        };
        let mut of_columns = Vec::new();
        for half in self.halves(columns.iter(), &worker.runtime)?.into_values() {
            match half {
                Ok(half) => of_columns.extend(half.fit.caution.clone()),
                Err(error @ Error::Unusable { .. }) => {
                    of_columns.push(format!("{error}; its pairs are left out"));
                }
                Err(error) => return Err(error),
            }
        }
        if let more @ 1.. = of_columns.len().saturating_sub(MOST_CAUTIONS) {
            of_columns.truncate(MOST_CAUTIONS);
            of_columns.push(format!("{more} more column(s) have such a warning"));
        }
        Ok(given.caution.iter().cloned().chain(of_columns).collect())
    }
}
