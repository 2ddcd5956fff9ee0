//! The one place that chooses a sample's null and its kind of p-value.
//!
//! The choice depends only on the sample and on what the p-value is for, never on what is cached
//! or on how work is split, so every way of running it gives the same p-values.

mod quick;

use std::collections::btree_map::{BTreeMap, Entry};
use std::sync::Arc;

pub use quick::{QuickJudge, QuickVerdict};

use super::{FarTail, NullTable, PValue, PValueKind, Sequential};
use crate::error::{Result, require_resolved};
use crate::limits::Cost;
use crate::null::Simulation;
use crate::options::{Method, Null, Options};
use crate::ranks::{Margin, Sample};
use crate::runtime::Runtime;
use crate::statistic::MOST_CELLS;

/// Up to this many pairs, each gets the very p-value of a single test.
pub const SMALL_FAMILY: usize = 50;
/// Ties that take no more than this share of the variance, over both variables, are light.
const LIGHT_TIES: f64 = 0.06;
/// With fewer rows, the untied table can be well off even for light ties.
const LEAST_BORROWING: usize = 20;
/// The far tail is followed until a p-value times the number of pairs is this small.
const SMALLEST_ADJUSTED: f64 = 1e-3;
/// A pair's own draws stop once more than this many reach its statistic.
const PATIENCE: usize = 10;
/// About as many as an independent pair then takes on average.
pub const USUAL_OWN_DRAWS: usize = 10 * PATIENCE;

/// A sample whose statistics are known.
pub struct Case {
    pub n: usize,
    pub observed: Vec<f64>,
    route: Route,
}

pub struct Verdict {
    pub statistic: f64,
    pub pvalue: PValue,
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

pub struct Judge<'a> {
    options: &'a Options,
    /// The smallest p-value, if the far tail is estimated.
    floor: Option<f64>,
    /// Present if a sample's own draws may stop early.
    sequential: Option<Sequential>,
    /// Whether the untied tables also serve samples with ties or gaps.
    lends_tables: bool,
}

impl<'a> Judge<'a> {
    /// For a family of `pairs` tests, whose p-values are adjusted together. A single test is a
    /// family of one.
    pub fn for_family(options: &'a Options, pairs: usize) -> Self {
        let is_large = pairs > SMALL_FAMILY;
        // Whole powers of ten let screens of similar size share their cached curves.
        let digits = (pairs as f64 / SMALLEST_ADJUSTED).log10().ceil().max(6.0);
        let floor = match is_large {
            true => 1.0 / 10f64.powi(digits as i32),
            false => FarTail::SINGLE_TEST_FLOOR,
        };
        Self {
            options,
            floor: options.far_tail.unwrap_or(is_large).then_some(floor),
            sequential: is_large.then(|| Sequential::new(options.n_resamples, PATIENCE, 0.0)),
            lends_tables: true,
        }
    }

    /// For samples of which it matters only whether p ≤ `alpha`. A sample's own draws stop once
    /// its p-value is clearly above twice that.
    pub fn for_decisions(options: &'a Options, alpha: f64) -> Self {
        Self {
            options,
            floor: None,
            sequential: Some(Sequential::new(options.n_resamples, 20, 2.0 * alpha)),
            lends_tables: false,
        }
    }

    /// Why a lone dependent pair among `tested` could not be discovered at the 5% level, if so.
    pub fn caution(&self, tested: u64) -> Option<String> {
        let has_far_tail = self.floor.is_some() && self.options.null != Null::Shift;
        let error = require_resolved(0.05, self.options.n_resamples, tested as usize).err()?;
        (!has_far_tail).then(|| {
            format!("without far_tail, a lone pair among {tested} cannot be discovered: {error}")
        })
    }

    /// The route of a pair with these `margins`, after any ties are broken.
    fn route(&self, margins: &[&Margin]) -> Route {
        let is_norm = matches!(self.options.method, Method::Integral | Method::Supremum);
        let may_borrow = is_norm && self.lends_tables && self.sequential.is_some();
        let cells = margins.iter().fold(1, |cells: usize, margin| {
            cells.saturating_mul(margin.distinct())
        });
        let lost = margins.iter().map(|margin| margin.variance_lost());
        if self.options.null == Null::Shift {
            Route::Own
        } else if !margins.iter().any(|margin| margin.has_ties()) {
            Route::Uniform
        } else if !may_borrow || margins[0].n() < LEAST_BORROWING {
            Route::Own
        } else if lost.sum::<f64>() <= LIGHT_TIES {
            Route::Borrowed
        } else if self.floor.is_some() && cells <= MOST_CELLS {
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
        let route = match sample.omitted > 0 && !self.lends_tables {
            true => Route::Own,
            false => self.route(&[&sample.x.margin, &sample.y.margin]),
        };
        let n = sample.n();
        Case { n, observed, route }
    }

    /// The verdict on each case. `own_null(k)` prepares the null of case k, whose statistics cost
    /// `each`.
    pub fn judge_all(
        &self,
        cases: &[Case],
        own_null: &(dyn Fn(usize) -> Result<Simulation> + Sync),
        each: Cost,
        runtime: &Runtime,
    ) -> Result<Vec<Verdict>> {
        // Shared tables are fetched from this one thread, so each is built once, by all threads.
        let mut shared = BTreeMap::new();
        let mut verdicts = Vec::with_capacity(cases.len());
        for case in cases {
            verdicts.push(self.against_shared_table(case, &mut shared, runtime)?);
        }
        let rest: Vec<usize> = (0..cases.len())
            .filter(|&k| verdicts[k].is_none())
            .collect();
        let quiet = runtime.quiet();
        runtime.begin("samples", rest.len());
        let own = runtime.map(rest.len(), each.repeated(USUAL_OWN_DRAWS), |k| {
            let (simulation, case) = (own_null(rest[k])?, &cases[rest[k]]);
            if let Some(far_tail) = self.far_tail(false)
                && simulation.bound(&case.observed) <= far_tail.floor
            {
                let pvalue = far_tail.at_floor();
                return Ok(Verdict {
                    statistic: case.observed[0],
                    pvalue,
                });
            }
            Ok(self
                .against_own_null(&simulation, &case.observed, &quiet)?
                .0)
        })?;
        let mut own = own.into_iter();
        let fill = |verdict: Option<Verdict>| verdict.or_else(|| own.next());
        Ok(verdicts.into_iter().filter_map(fill).collect())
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
        let (simulation, table) = match shared.entry(case.n) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(place) => {
                let simulation = Simulation::untied(self.options, case.n)?;
                let table = NullTable::obtain(&simulation, self.options.n_resamples, runtime)?;
                place.insert((simulation, table))
            }
        };
        let (statistic, mut pvalue) = table.judge(&case.observed);
        pvalue = self.refine((simulation, table), &case.observed, pvalue, true, runtime)?;
        let smallest = self.floor.unwrap_or(1.0 / (table.len() + 1) as f64);
        if case.route == Route::BorrowedIfDecisive && pvalue.value > smallest * (1.0 + 1e-9) {
            return Ok(None);
        }
        if case.route != Route::Uniform && pvalue.kind != PValueKind::Estimated {
            pvalue.kind = PValueKind::Approximate;
        }
        Ok(Some(Verdict { statistic, pvalue }))
    }

    /// The verdict on one sample, and the last table that it was compared with.
    pub fn against_own_null(
        &self,
        simulation: &Simulation,
        observed: &[f64],
        runtime: &Runtime,
    ) -> Result<(Verdict, Arc<NullTable>)> {
        let settle = |table: &NullTable| match self.far_tail(false) {
            Some(far_tail) => far_tail.settle((simulation, table), observed, runtime),
            None => Ok(None),
        };
        let (statistic, pvalue, table) = match &self.sequential {
            Some(sequential) => sequential.judge(simulation, observed, &settle, runtime)?,
            None => {
                let table = NullTable::obtain(simulation, self.options.n_resamples, runtime)?;
                let (statistic, pvalue) = table.judge(observed);
                (statistic, pvalue, table)
            }
        };
        let mut pvalue = self.refine((simulation, &table), observed, pvalue, false, runtime)?;
        if self.options.null == Null::Shift {
            pvalue.kind = PValueKind::Approximate;
        }
        Ok((Verdict { statistic, pvalue }, table))
    }

    fn far_tail(&self, shared: bool) -> Option<FarTail> {
        self.floor.map(|floor| FarTail { floor, shared })
    }

    fn refine(
        &self,
        null: (&Simulation, &NullTable),
        observed: &[f64],
        pvalue: PValue,
        shared: bool,
        runtime: &Runtime,
    ) -> Result<PValue> {
        match self.far_tail(shared) {
            Some(far_tail) if pvalue.kind != PValueKind::Estimated => {
                far_tail.refine(null, observed, pvalue, runtime)
            }
            _ => Ok(pvalue),
        }
    }
}
