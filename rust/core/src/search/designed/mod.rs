//! The pairs of a large matrix with covariates or clusters, which share their null [laws].
//!
//! Each column is fitted once, on the rows that it has. A pair then takes one pass over the rows for its
//! evidence, and a look-up for its p-value. What follows depends on that p-value:
//!
//! | The borrowed p-value | The pair |
//! |---|---|
//! | Is above 5% | Keeps it, and is described from its columns' outlines |
//! | Is a [close call](Designed::is_close_call), or is in any doubt | Goes on to its own test |
//! | Is any other | Keeps it, less any allowance, and is described by its own test |

mod laws;
pub mod plan;

use std::sync::Arc;

use laws::{Borrowing, Laws, Member};
use plan::Plan;

use super::block::{Block, Columns};
use super::findings::Findings;
use super::ranking::Bars;
use super::rows::Record;
use super::settings::Settings;
use crate::association::{Guarding, Judging, Tier, Tiers, simes_of_two};
use crate::base::error::{Result, if_testable};
use crate::base::limits::Cost;
use crate::base::options::AssociationOptions;
use crate::base::runtime::Runtime;
use crate::data::ranks::Numbered;
use crate::engine::pvalue::{Borrower, LEVEL, PValue, Verdict};

/// A borrowed p-value is a close call if, times the number of pairs, it is within this range. The upper
/// end is ten times what makes a lone discovery, and the lower a hundredth of that. A law that errs by
/// less than those factors decides no lone discovery, and a table of noise has half a pair in the range.
const CLOSE_CALLS: [f64; 2] = [LEVEL / 100.0, 10.0 * LEVEL];
/// About what a pair takes.
const PAIR_NANOS: f64 = 6e3;
const PAIR_NANOS_PER_ROW: f64 = 15.0;

/// What is kept from one block of such a matrix to the next.
pub struct Designed<'a> {
    settings: &'a Settings,
    tiers: Arc<Tiers>,
    laws: Laws<'a>,
}

/// What comes of a pair.
enum Fate {
    /// It has a record unless it cannot make the list.
    Judged(PValue, Option<Record>),
    Untested,
    OwnTest,
}

impl<'a> Designed<'a> {
    /// For all the blocks, or for one task of a process that may be sent more.
    pub fn new(
        settings: &'a Settings,
        plan: &'a Plan,
        options: &'a AssociationOptions,
        tiers: Arc<Tiers>,
        is_task: bool,
    ) -> Self {
        Self {
            settings,
            laws: Laws::new(settings, plan, options, tiers.clone(), is_task),
            tiers,
        }
    }

    /// The price of a pair that borrows a law.
    pub fn cost(rows: usize) -> Cost {
        Cost::nanos(PAIR_NANOS + PAIR_NANOS_PER_ROW * rows as f64)
    }

    /// Each of the `columns` made ready, unless the design leaves nothing of it.
    fn members(&self, columns: &[Numbered], runtime: &Runtime) -> Result<Vec<Option<Member>>> {
        runtime.map(
            columns.len(),
            self.tiers.tester.cost_of_fit(self.settings.rows),
            |k| {
                let ready = self.tiers.ready(&columns[k], runtime)?;
                Ok(ready.map(|ready| self.laws.member(ready)))
            },
        )
    }

    /// Adds the pairs of a `block` that can share a law to the `findings`, and gives the others. Pairs
    /// that do not clear the `bars` are counted, but may get no record.
    pub fn run<'b>(
        &self,
        block: &'b Block,
        bars: &Bars,
        findings: &mut Findings,
        runtime: &Runtime,
    ) -> Result<Vec<Columns<'b>>> {
        let xs = self.members(&block.xs, runtime)?;
        let others = block.ys.as_ref().map(|ys| self.members(ys, runtime));
        let others = others.transpose()?;
        let ys = others.as_ref().unwrap_or(&xs);
        let each = Self::cost(self.settings.rows).repeated(xs.len());
        let borrower = || Borrower::new(&self.laws, runtime);
        let of_ys = runtime.map_with(ys.len(), each, borrower, |borrower, k| {
            let y = &block.ys.as_ref().unwrap_or(&block.xs)[k];
            let partners = if others.is_some() { xs.len() } else { k };
            let fate = |(x, of_x): (&'b Numbered, &Option<Member>)| {
                runtime.advance(0)?;
                let fate = match (of_x, &ys[k]) {
                    (Some(of_x), Some(of_y)) => {
                        self.pair([x, y], [of_x, of_y], bars, borrower, runtime)?
                    }
                    _ => Fate::OwnTest,
                };
                Ok(([x, y], fate))
            };
            let pairs = block.xs.iter().zip(&xs).take(partners);
            pairs.map(fate).collect::<Result<Vec<_>>>()
        })?;

        let mut pvalues = Vec::new();
        let mut left = Vec::new();
        for (columns, fate) in of_ys.into_iter().flatten() {
            match fate {
                Fate::Judged(pvalue, record) => {
                    pvalues.push(pvalue.value);
                    findings.records.extend(record);
                }
                Fate::Untested => findings.untested += 1,
                Fate::OwnTest => left.push(columns),
            }
        }
        findings.family.extend(&pvalues);
        Ok(left)
    }

    /// Whether an error in a borrowed `pvalue` could make or unmake a lone discovery.
    fn is_close_call(&self, pvalue: f64) -> bool {
        let [low, high] = CLOSE_CALLS;
        (low..=high).contains(&(pvalue * self.settings.family as f64))
    }

    fn pair(
        &self,
        columns: Columns,
        members: [&Member; 2],
        bars: &Bars,
        borrower: &mut Borrower<Laws>,
        runtime: &Runtime,
    ) -> Result<Fate> {
        let Some(Borrowed { pvalue, is_exact }) = self.borrow(members, borrower)? else {
            return Ok(Fate::OwnTest);
        };
        let [x, y] = members.map(|member| &member.ready);
        let is_finding = pvalue.value <= LEVEL;
        let may_err = is_finding && !is_exact;
        if may_err && (self.is_close_call(pvalue.value) || self.tiers.is_irregular(x, y)) {
            return Ok(Fate::OwnTest);
        }
        let has_guard = may_err && self.tiers.tester.has_covariates();
        if !has_guard && bars.at(pvalue.value).is_none() {
            return Ok(Fate::Judged(pvalue, None));
        }
        if !is_finding && let Some(measures) = self.tiers.measure_weak(x, y) {
            let record = Record::association(columns, x.rows_shared_with(y), pvalue, &measures);
            return Ok(Fate::Judged(pvalue, Some(record)));
        }

        let mut by_its_test = || {
            let test = self.tiers.tester.pair(columns, runtime)?;
            let guarded = if has_guard {
                self.guarded(pvalue, test.guarding(runtime)?, members, borrower)?
            } else {
                Some(pvalue)
            };
            let Some(pvalue) = guarded else {
                return Ok(Fate::OwnTest);
            };
            if bars.at(pvalue.value).is_none() {
                return Ok(Fate::Judged(pvalue, None));
            }
            let found = test.conclude(Judging::Known(Verdict::known(pvalue, 0)), runtime)?;
            let record = Record::association(columns, found.rows.complete, pvalue, &found.measures);
            Ok(Fate::Judged(pvalue, Some(record)))
        };
        Ok(if_testable(by_its_test())?.unwrap_or(Fate::Untested))
    }

    /// What a pair's `guarding` leaves of its borrowed `pvalue`; `None` if it needs its own draws.
    fn guarded(
        &self,
        pvalue: PValue,
        guarding: Guarding,
        members: [&Member; 2],
        borrower: &mut Borrower<Laws>,
    ) -> Result<Option<PValue>> {
        Ok(match (guarding, Borrowing::new(members, Tier::Rows)) {
            (Guarding::Idle, _) => Some(pvalue),
            (Guarding::Lowered(evidence), Some(pair)) => {
                let lowered = pair.look_up(evidence, borrower)?;
                lowered.filter(|lowered| !self.is_close_call(lowered.value))
            }
            _ => None,
        })
    }

    /// The p-value that shared laws give a pair; `None` unless each of its tiers has one.
    fn borrow(
        &self,
        [x, y]: [&Member; 2],
        borrower: &mut Borrower<Laws>,
    ) -> Result<Option<Borrowed>> {
        if !x.ready.can_borrow_with(&y.ready) {
            return Ok(None);
        }
        let mut borrowed: Option<Borrowed> = None;
        for tier in x.ready.tiers_with(&y.ready) {
            let Some(pair) = Borrowing::new([x, y], tier) else {
                return Ok(None);
            };
            let Some(pvalue) = pair.judge(&self.laws, borrower)? else {
                return Ok(None);
            };
            borrowed = Some(match borrowed {
                None => Borrowed {
                    pvalue,
                    is_exact: tier == Tier::Rows && self.laws.is_exact(pair),
                },
                Some(other) => Borrowed {
                    pvalue: simes_of_two([other.pvalue.value, pvalue.value]),
                    is_exact: false,
                },
            });
        }
        Ok(borrowed)
    }
}

struct Borrowed {
    pvalue: PValue,
    /// Whether the law was the pair's very own.
    is_exact: bool,
}
