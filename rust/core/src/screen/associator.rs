//! A block of pairs, each treated as `association` treats it.

use std::sync::{Arc, OnceLock};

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

pub struct Associator<'a> {
    settings: &'a Settings,
    given: Option<Arc<Given>>,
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
            sets: OnceLock::new(),
            runtime,
        })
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
        let columns: Vec<_> = block
            .xs
            .iter()
            .chain(block.ys.iter().flat_map(|ys| ys.iter()))
            .collect();
        let halves = runtime.map(columns.len(), each, |k| {
            let (number, column) = columns[k];
            Ok((
                *number,
                (column.missing() == 0).then(|| Half::new(column, self.given.as_deref(), runtime)),
            ))
        })?;
        let halves: std::collections::BTreeMap<_, _> = halves.into_iter().collect();
        let (pairs, sets) = (
            block.pairs(),
            self.sets.get_or_init(|| Sets::new(block.xs[0].1.rows())),
        );
        let pair = |k: usize| {
            let [x, y] = pairs[k].map(|(number, _)| halves[number].clone());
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
        while settings.family > 1 {
            let pvalues = found.iter().map(|(.., verdict)| verdict.pvalue.value);
            let enough = options
                .adjustment
                .threshold(pvalues, settings.family, LEVEL);
            let open = (0..found.len())
                .filter(|&k| found[k].2.is_limit && found[k].2.pvalue.value > enough);
            let open: Vec<usize> = open.collect();
            if open.is_empty() {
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

    fn caution(&self, _: u64) -> Option<String> {
        self.given.as_ref()?.caution.clone()
    }
}
