//! Judging many samples by one of the paper's tests, with the table for untied data lent to those
//! that it suits.

use std::collections::btree_map::{BTreeMap, Entry};
use std::sync::Arc;

use super::{Judge, NullTable, PValueKind, USUAL_OWN_DRAWS, Verdict};
use crate::base::error::Result;
use crate::base::limits::Cost;
use crate::base::options::{Method, Null, Options};
use crate::base::runtime::Runtime;
use crate::data::ranks::{Margin, Sample};
use crate::engine::null::Simulation;
use crate::paper::integral::MOST_CELLS;

/// Ties that take no more than this share of the variance, over both variables, are light.
const LIGHT_TIES: f64 = 0.06;
/// With fewer rows, the untied table can be well off even for light ties.
const LEAST_BORROWING: usize = 20;

/// A sample whose statistics are known.
pub struct Case {
    pub n: usize,
    pub observed: Vec<f64>,
    route: Route,
}

#[derive(Clone, Copy, PartialEq)]
enum Route {
    /// No ties: the table for its n.
    Uniform,
    /// Light ties. Averaging over them tends to shrink a norm of the surface, so the same table is
    /// nearly right, and mostly on the safe side.
    Borrowed,
    /// Heavy ties among many values: that table only if even it puts the pair at the floor, and else
    /// its own null.
    BorrowedIfDecisive,
    Own,
}

pub struct Lender<'a> {
    pub judge: &'a Judge,
    pub options: &'a Options,
    /// Whether the untied tables also serve samples with ties or gaps.
    pub is_generous: bool,
}

impl Lender<'_> {
    /// The route of a pair with these `margins`, after any ties are broken.
    fn route(&self, margins: &[&Margin]) -> Route {
        let is_norm = matches!(self.options.method, Method::Integral | Method::Supremum);
        let may_borrow = is_norm && self.is_generous && self.judge.sequential.is_some();
        let values = margins.iter().map(|margin| margin.distinct());
        let lost = margins.iter().map(|margin| margin.variance_lost());
        if self.options.null == Null::Shift {
            Route::Own
        } else if !margins.iter().any(|margin| margin.has_ties()) {
            Route::Uniform
        } else if !may_borrow || margins[0].n() < LEAST_BORROWING {
            Route::Own
        } else if lost.sum::<f64>() <= LIGHT_TIES {
            Route::Borrowed
        } else if self.judge.floor.is_some() && values.fold(1, usize::saturating_mul) <= MOST_CELLS
        {
            Route::Own
        } else {
            Route::BorrowedIfDecisive
        }
    }

    /// Whether every pair that has these `margins` among its own needs draws of its own.
    pub fn needs_own_draws(&self, margins: &[&Margin]) -> bool {
        !matches!(self.route(margins), Route::Uniform | Route::Borrowed)
    }

    pub fn case(&self, sample: &Sample, observed: Vec<f64>) -> Case {
        let route = match sample.omitted > 0 && !self.is_generous {
            true => Route::Own,
            false => self.route(&[&sample.x.margin, &sample.y.margin]),
        };
        let n = sample.n();
        Case { n, observed, route }
    }

    /// The verdict on each case that there is. `own_null(k)` prepares the null of case k, whose
    /// statistics cost `each`.
    pub fn judge_all(
        &self,
        cases: &[Option<Case>],
        own_null: &(dyn Fn(usize) -> Result<Simulation<'static>> + Sync),
        each: Cost,
        runtime: &Runtime,
    ) -> Result<Vec<Option<Verdict>>> {
        // Shared tables are fetched from this one thread, so each is built once, by all threads.
        let mut shared = BTreeMap::new();
        let mut verdicts = vec![None; cases.len()];
        let mut rest = Vec::new();
        for (k, case) in cases.iter().enumerate() {
            let Some(case) = case else { continue };
            verdicts[k] = self.against_shared_table(case, &mut shared, runtime)?;
            rest.extend(verdicts[k].is_none().then_some((k, &case.observed)));
        }
        let quiet = runtime.quiet();
        runtime.begin("samples", rest.len());
        let own = runtime.map(rest.len(), each.repeated(USUAL_OWN_DRAWS), |k| {
            Ok(self
                .judge
                .judge(&own_null(rest[k].0)?, rest[k].1, &quiet)?
                .0)
        })?;
        for ((k, _), verdict) in rest.into_iter().zip(own) {
            verdicts[k] = Some(verdict);
        }
        Ok(verdicts)
    }

    fn against_shared_table(
        &self,
        case: &Case,
        shared: &mut BTreeMap<usize, (Simulation, Arc<NullTable>)>,
        runtime: &Runtime,
    ) -> Result<Option<Verdict>> {
        if case.route == Route::Own {
            return Ok(None);
        }
        let (null, table) = match shared.entry(case.n) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(place) => {
                let null = Simulation::untied(self.options, case.n)?;
                let table = NullTable::obtain(&null, self.options.n_resamples, runtime)?;
                place.insert((null, table))
            }
        };
        let mut verdict = table.judge(&case.observed);
        if let Some(far_tail) = self.judge.far_tail(true) {
            verdict.pvalue =
                far_tail.refine((null, table), &case.observed, verdict.pvalue, runtime)?;
        }
        let smallest = self.judge.floor.unwrap_or(1.0 / (table.len() + 1) as f64);
        if case.route == Route::BorrowedIfDecisive && verdict.pvalue.value > smallest * (1.0 + 1e-9)
        {
            return Ok(None);
        }
        if case.route != Route::Uniform && verdict.pvalue.kind != PValueKind::Estimated {
            verdict.pvalue.kind = PValueKind::Approximate;
        }
        Ok(Some(verdict))
    }
}
