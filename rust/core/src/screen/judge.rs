//! Which null each pair of a screen is compared with.
//!
//! The choice depends only on the pair and on the size of the family, never on the block or on
//! what is cached, so every way of running a screen gives the same p-values.

use std::collections::btree_map::{BTreeMap, Entry};
use std::sync::Arc;

use super::block::Measured;
use crate::error::{Result, require_resolved};
use crate::limits::Cost;
use crate::null::Simulation;
use crate::options::{Method, Null, Options};
use crate::pvalue::{FarTail, NullTable, PValue, PValueKind, Sequential};
use crate::ranks::Margin;
use crate::runtime::Runtime;

/// Up to this many pairs, each gets the very p-value of a single test.
const SMALL_FAMILY: usize = 50;
/// Ties that take no more than this share of the variance, over both variables, are light.
const LIGHT_TIES: f64 = 0.06;
/// The far tail is followed until a p-value times the number of pairs is this small.
const SMALLEST_ADJUSTED: f64 = 1e-3;
/// A pair's own draws stop once more than this many reach its statistic.
const PATIENCE: usize = 10;
/// About as many as an independent pair then takes on average.
pub const USUAL_OWN_DRAWS: usize = 10 * PATIENCE;

type Verdict = (f64, PValue);

#[derive(Clone, Copy, PartialEq)]
pub enum Route {
    /// No ties: the table for its n.
    Uniform,
    /// Light ties. Averaging over them shrinks a norm of the surface, so the same table errs, a
    /// little, on the safe side.
    Conservative,
    /// Heavy ties: that table only if even it puts the pair at the floor, and else its own null.
    ConservativeIfDecisive,
    Own,
}

pub struct Judge<'a> {
    options: &'a Options,
    pub is_small: bool,
    /// The smallest p-value, if the far tail is estimated.
    floor: Option<f64>,
    sequential: Sequential,
}

impl<'a> Judge<'a> {
    pub fn new(options: &'a Options, pairs: usize) -> Self {
        let is_small = pairs <= SMALL_FAMILY;
        // Whole powers of ten let screens of similar size share their cached curves.
        let digits = (pairs as f64 / SMALLEST_ADJUSTED).log10().ceil().max(6.0);
        let floor = if is_small {
            FarTail::SINGLE_TEST_FLOOR
        } else {
            1.0 / 10f64.powi(digits as i32)
        };
        Self {
            options,
            is_small,
            floor: options.far_tail.unwrap_or(!is_small).then_some(floor),
            sequential: Sequential::new(options.n_resamples, PATIENCE, 0.0),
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
    pub fn route(&self, margins: &[&Margin]) -> Route {
        let is_norm = matches!(self.options.method, Method::Integral | Method::Supremum);
        if self.options.null == Null::Shift {
            Route::Own
        } else if !margins.iter().any(|margin| margin.has_ties()) {
            Route::Uniform
        } else if self.is_small || !is_norm {
            Route::Own
        } else if margins
            .iter()
            .map(|margin| margin.variance_lost())
            .sum::<f64>()
            <= LIGHT_TIES
        {
            Route::Conservative
        } else {
            Route::ConservativeIfDecisive
        }
    }

    /// The statistic and p-value of each pair. `own_null(k)` prepares the null of pair k.
    pub fn judge_all(
        &self,
        pairs: &[Measured],
        own_null: impl Fn(usize) -> Result<Simulation> + Sync,
        each: Cost,
        runtime: &Runtime,
    ) -> Result<Vec<Verdict>> {
        // Shared tables are fetched from this one thread, so each is built once, by all threads.
        let mut shared = BTreeMap::new();
        let mut verdicts = Vec::with_capacity(pairs.len());
        for pair in pairs {
            verdicts.push(self.against_shared_table(pair, &mut shared, runtime)?);
        }
        let rest: Vec<usize> = (0..pairs.len())
            .filter(|&k| verdicts[k].is_none())
            .collect();
        let own = runtime.map(rest.len(), each.repeated(USUAL_OWN_DRAWS), |k| {
            self.against_own_null(&own_null(rest[k])?, &pairs[rest[k]].observed, runtime)
        })?;
        let mut own = own.into_iter();
        Ok(verdicts
            .into_iter()
            .filter_map(|verdict| verdict.or_else(|| own.next()))
            .collect())
    }

    fn against_shared_table(
        &self,
        pair: &Measured,
        shared: &mut BTreeMap<usize, (Simulation, Arc<NullTable>)>,
        runtime: &Runtime,
    ) -> Result<Option<Verdict>> {
        if pair.route == Route::Own {
            return Ok(None);
        }
        let (simulation, table) = match shared.entry(pair.n) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(place) => {
                let simulation = Simulation::untied(self.options, pair.n)?;
                let table = NullTable::obtain(&simulation, self.options.n_resamples, runtime)?;
                place.insert((simulation, table))
            }
        };
        let (statistic, mut pvalue) = table.judge(&pair.observed);
        pvalue = self.refine((simulation, table), &pair.observed, pvalue, true, runtime)?;
        let smallest = self.floor.unwrap_or(1.0 / (table.len() + 1) as f64);
        if pair.route == Route::ConservativeIfDecisive && pvalue.value > smallest * (1.0 + 1e-9) {
            return Ok(None);
        }
        if pair.route != Route::Uniform && pvalue.kind != PValueKind::Estimated {
            pvalue.kind = PValueKind::Conservative;
        }
        Ok(Some((statistic, pvalue)))
    }

    fn against_own_null(
        &self,
        simulation: &Simulation,
        observed: &[f64],
        runtime: &Runtime,
    ) -> Result<Verdict> {
        let (statistic, pvalue, table) = if self.is_small {
            let table = NullTable::obtain(simulation, self.options.n_resamples, runtime)?;
            let (statistic, pvalue) = table.judge(observed);
            (statistic, pvalue, table)
        } else {
            self.sequential.judge(simulation, observed, runtime)?
        };
        Ok((
            statistic,
            self.refine((simulation, &table), observed, pvalue, false, runtime)?,
        ))
    }

    fn refine(
        &self,
        null: (&Simulation, &NullTable),
        observed: &[f64],
        pvalue: PValue,
        shared: bool,
        runtime: &Runtime,
    ) -> Result<PValue> {
        match self.floor {
            Some(floor) => FarTail { floor, shared }.refine(null, observed, pvalue, runtime),
            None => Ok(pvalue),
        }
    }
}
