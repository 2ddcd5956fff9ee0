//! Which of a matrix's leading pairs rest on a few rows.
//!
//! Telling that takes a pair's rows again, so it is left until the pairs are shown.

use std::collections::{BTreeMap, BTreeSet};

use super::cost;
use super::rows::MatrixRow;
use crate::association::{Carriers, Judging, Tester};
use crate::base::error::{Result, if_testable};
use crate::base::options::AssociationOptions;
use crate::base::runtime::Runtime;
use crate::data::ranks::Variable;
use crate::design::Design;
use crate::engine::pvalue::{PValue, Verdict};

/// No more pairs are checked, so that a long report takes no longer for it than for its pictures.
pub const MOST_CHECKED: usize = 200;
/// Measuring a pair with and without some rows takes about this many times its test.
const WITH_AND_WITHOUT: usize = 4;

impl MatrixRow {
    /// Sets `rests_on_few_rows` in the first of some `rows`. The other arguments are those that their
    /// matrix was made from.
    #[doc(hidden)]
    pub fn mark_few_rows(
        rows: &mut [Self],
        columns: &[Variable],
        design: &Design,
        options: AssociationOptions,
        runtime: &Runtime,
    ) -> Result<()> {
        let first = rows.iter_mut().take(MOST_CHECKED);
        let mut strong = Vec::from_iter(first.filter(|row| Carriers::may_carry(row.strength)));
        if strong.is_empty() || design.stand_in.is_some_and(|of| of.is_likeness()) {
            return Ok(());
        }
        let runtime = &runtime.quiet();
        let numbers = BTreeSet::from_iter(strong.iter().flat_map(|row| [row.x, row.y]));
        let inputs = Vec::from_iter(numbers.iter().map(|&k| &columns[k as usize]));
        let table = design.prepare_table(&inputs, &options, runtime)?;
        let mut prepared = BTreeMap::new();
        for (number, column) in numbers.into_iter().zip(table.columns) {
            prepared.insert(number, (number, column?));
        }
        let tester = Tester::for_table(table.design, &options, runtime)?.fitting_once();
        let tester = tester.with_fits_of(prepared.values(), runtime)?;
        let carriers = |row: &Self| {
            let test = tester.pair([&prepared[&row.x], &prepared[&row.y]], runtime)?;
            let known = Verdict::known(PValue::new(row.pvalue, row.pvalue_kind), 0);
            Carriers::of_outcome(&test.conclude(Judging::Known(known), runtime)?, runtime)
        };
        let each = cost::of_pair(inputs[0].rows()).repeated(WITH_AND_WITHOUT);
        let marks = runtime.map(strong.len(), each, |k| {
            Ok(if_testable(carriers(strong[k]))?.flatten().is_some())
        })?;
        for (row, is_marked) in strong.iter_mut().zip(marks) {
            row.rests_on_few_rows = is_marked;
        }
        Ok(())
    }
}
