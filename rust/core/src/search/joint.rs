//! Whether three or more columns are mutually independent.

use serde::Serialize;

use super::{Matrix, ScreenOptions, reason_to_skip};
use crate::association::Sets;
use crate::base::error::{Error, Result, if_testable};
use crate::base::options::{AssociationOptions, NanPolicy};
use crate::base::runtime::Runtime;
use crate::data::ranks::{Sample, Variable};
use crate::design::Design;
use crate::design::cautions::cautions;
use crate::engine::pvalue::{Adjustment, LEVEL, PValue, PValueKind};

/// Each column is a test of its own, against ever larger sets.
const MOST_COLUMNS: usize = 200;
/// Each test has at least so many draws for each of the tests, so that together they can reach 1%.
const DRAWS_EACH: usize = 200;

/// What [`joint_association`] finds.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct JointAssociation {
    /// If the columns are mutually independent, it is at most α with chance at most α.
    pub pvalue: f64,
    /// How the smallest of the tests' p-values was obtained.
    pub pvalue_kind: PValueKind,
    /// The smallest set of columns that was found dependent; none if p is above 5%.
    pub dependent: Vec<String>,
    /// The columns that were tested.
    pub columns: Vec<String>,
    /// The name of each other column, and why it was left out.
    pub skipped: Vec<(String, String)>,
    /// The number of rows.
    pub n: usize,
    /// Whether no draw reached that test, so that the p-value may be far smaller.
    #[serde(skip)]
    pub is_limit: bool,
    /// Reasons to doubt the p-value.
    #[serde(skip)]
    pub cautions: Vec<String>,
}

struct Tests<'a> {
    columns: &'a [Variable],
    options: AssociationOptions,
    runtime: &'a Runtime,
}

impl Tests<'_> {
    /// Of one column against some `others`; 1 if their rows cannot be tested.
    fn pvalue(&self, column: usize, others: &[usize]) -> Result<PValue> {
        let others = Vec::from_iter(others.iter().map(|&k| self.columns[k].clone()));
        let sets = Sets::new(
            [&others, &self.columns[column..=column]],
            &[],
            self.options.rng,
            self.runtime,
        );
        match if_testable(sets)? {
            Some(sets) => Ok(sets.judge(&self.options, self.runtime)?.pvalue),
            None => Ok(PValue::new(1.0, PValueKind::Bound)),
        }
    }

    /// As few of the columns before `column` as keep it dependent at this `level`. Ever smaller runs
    /// of them are tried without.
    fn fewest(&self, column: usize, level: f64) -> Result<Vec<usize>> {
        let mut kept = Vec::from_iter(0..column);
        let mut run = column;
        while run > 1 {
            run = run.div_ceil(2);
            let mut start = 0;
            while start < kept.len() {
                let rest = [&kept[..start], &kept[kept.len().min(start + run)..]].concat();
                match !rest.is_empty() && self.pvalue(column, &rest)?.value <= level {
                    true => kept = rest,
                    false => start += run,
                }
            }
        }
        kept.push(column);
        Ok(kept)
    }

    /// The strongest pair that is dependent by itself, if there is one.
    fn pair(&self) -> Result<Option<Vec<usize>>> {
        let mut options = ScreenOptions::new(self.options);
        options.adjustment = Adjustment::Holm;
        options.top = Some(1);
        let found = Matrix::with(
            self.columns.to_vec(),
            &Design::default(),
            &options,
            self.runtime,
        )?
        .run(self.runtime)?;
        let first = found.rows.first().filter(|row| row.is_discovery());
        Ok(first.map(|row| vec![row.x as usize, row.y as usize]))
    }
}

/// Tests whether the `columns` are mutually independent, which is more than each pair being so.
///
/// Each is tested against the set of those before it. Under mutual independence those p-values are
/// independent, and Šidák's rule combines them. Constant columns and identifiers are left out.
///
/// # Errors
/// Unequal lengths, under 2 or over 200 usable columns, or a bad option.
pub fn joint_association(
    columns: &[Variable],
    mut options: AssociationOptions,
    runtime: &Runtime,
) -> Result<JointAssociation> {
    Design::default().check(&options, None)?;
    columns
        .iter()
        .try_for_each(|of| Sample::check_lengths(&columns[0], of))?;
    let mut usable = Vec::new();
    let mut skipped = Vec::new();
    for column in columns {
        match reason_to_skip(column, false) {
            Some(reason) => skipped.push((column.name().to_owned(), reason)),
            None => usable.push(column.clone()),
        }
    }
    let count = usable.len();
    if count < 2 {
        let example = skipped
            .first()
            .map(|(name, why)| format!("; column {name:?} is left out because {why}"));
        return Err(Error::TooFewColumns {
            usable: count,
            example: example.unwrap_or_default(),
        });
    } else if count > MOST_COLUMNS {
        return Err(Error::too_large(
            format!("the table has {count} usable columns"),
            MOST_COLUMNS,
            "test fewer, or search its pairs with a matrix",
        ));
    }
    options.nan_policy = NanPolicy::Omit;
    options.n_resamples = options.n_resamples.max(DRAWS_EACH * (count - 1));
    let tests = Tests {
        columns: &usable,
        options,
        runtime: &runtime.quiet(),
    };
    let steps = count as f64 - 1.0;
    let mut best = (PValue::new(1.0, PValueKind::Bound), 1);
    let mut is_limit = false;
    runtime.begin("columns", count - 1);
    for column in 1..count {
        let pvalue = tests.pvalue(column, &Vec::from_iter(0..column))?;
        best = if pvalue.value < best.0.value {
            (pvalue, column)
        } else {
            best
        };
        runtime.advance(1)?;
        // No later test could give less.
        is_limit = pvalue.kind == PValueKind::Simulated && pvalue.is_limit(options.n_resamples);
        if is_limit {
            break;
        }
    }
    let pvalue = -(steps * (-best.0.value).ln_1p()).exp_m1();
    let dependent = match pvalue <= LEVEL {
        true => tests
            .pair()?
            .map_or_else(|| tests.fewest(best.1, LEVEL / steps), Ok)?,
        false => Vec::new(),
    };
    let name = |k: usize| usable[k].name().to_owned();
    Ok(JointAssociation {
        pvalue,
        pvalue_kind: best.0.kind,
        dependent: dependent.into_iter().map(name).collect(),
        columns: (0..count).map(name).collect(),
        skipped,
        n: usable[0].rows(),
        is_limit,
        cautions: cautions(&Vec::from_iter(&usable), options.null)
            .into_iter()
            .collect(),
    })
}
