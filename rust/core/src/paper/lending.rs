//! The [`Lender`] of the paper's tests. It has one law for each sample size: the table of draws for
//! untied data.

use std::sync::Arc;

use super::integral::MOST_CELLS;
use crate::base::error::Result;
use crate::base::limits::Cost;
use crate::base::options::{Method, Null, Options};
use crate::base::runtime::Runtime;
use crate::data::ranks::{Margin, Sample};
use crate::engine::null::Simulation;
use crate::engine::pvalue::{
    Borrower, Comparison, FarTail, Judge, Lender, Loan, NullTable, ROUNDING_OF_SUMS, Review,
    USUAL_OWN_DRAWS, Verdict,
};

/// Ties that take no more than this share of the variance, over both variables, are light.
const LIGHT_TIES: f64 = 0.06;
/// With fewer rows, the untied table can be well off even for light ties.
const LEAST_ROWS: usize = 20;

/// Which samples may use the untied table of their size. Each includes those before it.
#[derive(Clone, Copy, PartialEq)]
pub enum Eligible {
    /// Those that have no ties and no gaps.
    Complete,
    /// Those that have no ties. Gaps make for tables of many sizes.
    Untied,
    /// Also those with ties, where the method allows it.
    Tied,
}

/// A sample whose statistics are known.
pub struct Case {
    pub n: usize,
    /// The value of each ingredient.
    pub observed: Vec<f64>,
    suitability: Suitability,
}

/// How well the untied table suits a sample.
#[derive(Clone, Copy, PartialEq)]
enum Suitability {
    /// It has no ties.
    Exact,
    /// It has light ties. Averaging over them tends to shrink a norm of the surface, so the table is
    /// nearly right, and mostly on the safe side.
    Near,
    /// It has heavy ties among many values. The table counts only if it puts the sample at the floor.
    OnlyAtTheFloor,
    Unsuited,
}

/// The tables for one method and one family of tests.
pub struct UntiedTables<'a> {
    pub judge: &'a Judge,
    pub options: &'a Options,
    pub eligible: Eligible,
}

/// The null of one size of sample, and its draws.
pub struct UntiedTable {
    null: Simulation<'static>,
    table: Arc<NullTable>,
}

impl UntiedTables<'_> {
    /// For a sample with these `margins`, after any ties are broken.
    fn suitability(&self, margins: &[&Margin]) -> Suitability {
        if self.options.null == Null::Shift {
            return Suitability::Unsuited;
        }
        if !margins.iter().any(|margin| margin.has_ties()) {
            return Suitability::Exact;
        }
        let is_norm = matches!(self.options.method, Method::Integral | Method::Supremum);
        if !is_norm || self.eligible != Eligible::Tied || margins[0].n() < LEAST_ROWS {
            return Suitability::Unsuited;
        }
        let lost: f64 = margins.iter().map(|margin| margin.variance_lost()).sum();
        let distinct = margins.iter().map(|margin| margin.distinct());
        let cells = distinct.fold(1, usize::saturating_mul);
        if lost <= LIGHT_TIES {
            Suitability::Near
        } else if self.judge.floor.is_some() && cells <= MOST_CELLS {
            // With so few cells, the sample's own far tail is quick to follow.
            Suitability::Unsuited
        } else {
            Suitability::OnlyAtTheFloor
        }
    }

    /// Whether an independent pair that has these `margins` among its own needs draws of its own.
    pub fn needs_own_draws(&self, margins: &[&Margin]) -> bool {
        let suitability = self.suitability(margins);
        !matches!(suitability, Suitability::Exact | Suitability::Near)
    }

    /// For a `sample` on which the statistics have these `observed` values.
    pub fn case(&self, sample: &Sample, observed: Vec<f64>) -> Case {
        let suitability = if sample.omitted > 0 && self.eligible == Eligible::Complete {
            Suitability::Unsuited
        } else {
            self.suitability(&[&sample.x.margin, &sample.y.margin])
        };
        Case {
            n: sample.n(),
            observed,
            suitability,
        }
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
        // Tables are fetched from this one thread, so each is built once, by all threads.
        let mut borrower = Borrower::new(self, runtime);
        let mut verdicts = vec![None; cases.len()];
        let mut rest = Vec::new();
        for (k, case) in cases.iter().enumerate() {
            let Some(case) = case else { continue };
            match borrower.judge(case, || Ok(&case.observed))? {
                Some(comparison) => verdicts[k] = Some(comparison.into()),
                None => rest.push((k, case)),
            }
        }

        let quiet = runtime.quiet();
        runtime.begin("samples", rest.len());
        let own = runtime.map(rest.len(), each.repeated(USUAL_OWN_DRAWS), |index| {
            let (k, case) = rest[index];
            let (verdict, _) = self.judge.judge(&own_null(k)?, &case.observed, &quiet)?;
            Ok(verdict)
        })?;
        for ((k, _), verdict) in rest.into_iter().zip(own) {
            verdicts[k] = Some(verdict);
        }
        Ok(verdicts)
    }
}

impl Lender for UntiedTables<'_> {
    type Pair<'p> = &'p Case;
    /// The number of rows.
    type Choice = usize;
    type Law = UntiedTable;

    /// A null is dear to prepare again, and one batch of samples has few sizes.
    const MOST_AT_HAND: usize = usize::MAX;

    fn choose(&self, case: &Case) -> Option<usize> {
        (case.suitability != Suitability::Unsuited).then_some(case.n)
    }

    fn law(&self, n: usize, _: &Case, _: &[f64], runtime: &Runtime) -> Result<UntiedTable> {
        let null = Simulation::untied(self.options, n)?;
        let table = NullTable::obtain(&null, self.options.n_resamples, runtime)?;
        Ok(UntiedTable { null, table })
    }

    fn look_up(
        &self,
        UntiedTable { null, table }: &UntiedTable,
        case: &Case,
        observed: &[f64],
        runtime: &Runtime,
    ) -> Result<Loan> {
        let mut comparison = table.compare(observed);
        if let Some(floor) = self.judge.floor {
            let far_tail = FarTail {
                floor,
                shared: true,
            };
            let plain = comparison.pvalue;
            comparison.pvalue = far_tail.refine(null, table, observed, plain, runtime)?;
        }
        Ok(Loan {
            comparison,
            is_exact: case.suitability == Suitability::Exact,
        })
    }

    fn review(&self, _: usize, case: &Case, found: &Comparison) -> Review<usize> {
        let floor = self.judge.floor.unwrap_or(1.0 / (found.draws + 1) as f64);
        let is_above_floor = found.pvalue.value > floor * (1.0 + ROUNDING_OF_SUMS);
        if case.suitability == Suitability::OnlyAtTheFloor && is_above_floor {
            Review::OwnDraws
        } else {
            Review::Keep
        }
    }
}
