//! A block of pairs, each treated as `association` treats it.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use super::block::{Block, Work};
use super::findings::{Findings, ScreenRow};
use super::settings::Settings;
use crate::error::{Error, Result};
use crate::given::Given;
use crate::limits::Cost;
use crate::null::{Relabelling, Sets};
use crate::pvalue::{QuickJudge, QuickVerdict};
use crate::ranks::Variable;
use crate::report::{Half, Known, LEVEL, Pair};
use crate::runtime::Runtime;

/// So many columns are named in warnings about their fits.
const MOST_CAUTIONS: usize = 5;

/// By column, for those that have no missing values.
type Halves = BTreeMap<u32, Result<Arc<Half>>>;

pub struct Associator<'a> {
    settings: &'a Settings,
    given: Option<Arc<Given>>,
    /// Those that took a fit, and so are worth keeping from block to block.
    fitted: Mutex<Halves>,
    sets: OnceLock<Sets>,
    runtime: Runtime,
}

/// The price of an ordinary pair.
pub fn cost(rows: usize) -> Cost {
    Cost {
        nanos: 15e3 + 20.0 * rows as f64,
        bytes: 32.0 * rows as f64,
    }
}

impl<'a> Associator<'a> {
    pub fn new(settings: &'a Settings, runtime: &Runtime) -> Result<Self> {
        let runtime = runtime.quiet();
        let given = Given::new(&settings.given.iter().collect::<Vec<_>>(), &runtime)?.map(Arc::new);
        Ok(Self {
            settings,
            given,
            fitted: Mutex::default(),
            sets: OnceLock::new(),
            runtime,
        })
    }

    fn halves<'c>(&self, columns: impl Iterator<Item = &'c (u32, Variable)>) -> Result<Halves> {
        let complete: Vec<_> = columns.filter(|(_, of)| of.missing() == 0).collect();
        let each = cost(complete.first().map_or(0, |(_, of)| of.rows()));
        let fitted = || self.fitted.lock().unwrap_or_else(PoisonError::into_inner);
        let given = self.given.as_deref();
        let halves = self.runtime.map(complete.len(), each, |k| {
            let (number, column) = complete[k];
            let known = fitted().get(number).cloned();
            let half = known.unwrap_or_else(|| Half::new(column, given, &self.runtime));
            if given.is_some_and(Given::is_modelled) {
                fitted().insert(*number, half.clone());
            }
            Ok((*number, half))
        })?;
        Ok(halves.into_iter().collect())
    }

    /// `None` if the pair's complete rows cannot be tested.
    fn pair<'p>(
        &'p self,
        columns: [&'p Variable; 2],
        known: Option<Known>,
    ) -> Result<Option<Pair<'p>>> {
        match Pair::new(
            columns,
            &self.settings.given,
            known,
            &self.settings.options.test,
            &self.runtime,
        ) {
            Err(
                Error::TooFewPairs { .. }
                | Error::Constant { .. }
                | Error::Unusable { .. }
                | Error::Given { .. },
            ) => Ok(None),
            pair => pair.map(Some),
        }
    }
}

impl Work for Associator<'_> {
    fn run(&self, block: &Block) -> Result<Findings> {
        let Self {
            settings, runtime, ..
        } = self;
        let (options, each) = (&settings.options, cost(block.xs[0].1.rows()));
        let others = block.ys.iter().flat_map(|ys| ys.iter());
        let halves = self.halves(block.xs.iter().chain(others))?;
        let (pairs, sets) = (
            block.pairs(),
            self.sets.get_or_init(|| Sets::new(block.xs[0].1.rows())),
        );
        let pair = |k: usize| {
            let [x, y] = pairs[k].map(|(number, _)| halves.get(number).cloned());
            let known = x.zip(y).map(|both| (self.given.clone(), both.into()));
            self.pair(pairs[k].map(|(_, column)| column), known)
        };
        let judge =
            |pair: &Pair| QuickJudge::new(&options.test, settings.family, pair.is_modelled());
        let found = runtime.map(pairs.len(), each.repeated(4), |k| {
            let Some(pair) = pair(k)? else {
                return Ok(None);
            };
            let joint = pair.joint();
            let verdict = judge(&pair).judge(
                &Relabelling::new(&joint, pair.profiles(), &options.test).sharing(sets),
                runtime,
            )?;
            let measures = pair.measure(&joint, verdict.pvalue.value);
            let row = ScreenRow {
                x: pairs[k][0].0,
                y: pairs[k][1].0,
                n: joint.n() as u32,
                statistic: measures.strength,
                shape: Some(measures.figure.shape),
                spearman: measures.spearman,
                ..ScreenRow::default()
            };
            Ok(Some((k, row, verdict)))
        })?;
        let mut found: Vec<(usize, ScreenRow, QuickVerdict)> =
            found.into_iter().flatten().collect();

        // This block's own discoveries show a p-value that is enough whatever the other blocks find.
        loop {
            let pvalues = found.iter().map(|(.., verdict)| verdict.pvalue.value);
            let enough = options
                .adjustment
                .threshold(pvalues, settings.family, LEVEL);
            let open = (0..found.len())
                .filter(|&k| found[k].2.is_limit && found[k].2.pvalue.value > enough);
            let open: Vec<usize> = open.collect();
            if open.is_empty() || settings.family == 1 {
                break;
            }
            let deeper = runtime.map(open.len(), each.repeated(100), |k| {
                let (number, _, verdict) = found[open[k]];
                let pair = pair(number)?.expect("it has been tested once");
                let joint = pair.joint();
                judge(&pair).deepen(
                    verdict,
                    &Relabelling::new(&joint, pair.profiles(), &options.test).sharing(sets),
                    runtime,
                )
            })?;
            open.into_iter()
                .zip(deeper)
                .for_each(|(k, verdict)| found[k].2 = verdict);
        }

        let mut findings = Findings {
            untested: (pairs.len() - found.len()) as u64,
            ..Findings::default()
        };
        for (_, row, QuickVerdict { pvalue, .. }) in found {
            findings.family.add(pvalue.value);
            findings.rows.push(ScreenRow {
                pvalue: pvalue.value,
                pvalue_kind: pvalue.kind,
                ..row
            });
        }
        findings.prune(options);
        Ok(findings)
    }

    fn cost(&self, columns: &[&Variable], done: usize) -> Result<Cost> {
        Ok(cost(columns[0].rows()).repeated(4 * (self.settings.pairs - done)))
    }

    fn cautions(&self, columns: &[(u32, Variable)], _: u64) -> Result<Vec<String>> {
        let Some(given) = &self.given else {
            return Ok(Vec::new());
        };
        let mut of_columns = Vec::new();
        for half in self.halves(columns.iter())?.into_values() {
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
