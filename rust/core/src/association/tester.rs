//! Picks the test that a design calls for, and keeps the fits that its tests share.

use super::clustered::{ClusteredPair, Earlier};
use super::clustered_sets::ClusteredSets;
use super::members::{ColumnSet, Form};
use super::pair::Pair;
use super::sets::Sets;
use super::test::Test;
use crate::base::error::{Error, Result};
use crate::base::limits::Cost;
use crate::base::options::AssociationOptions;
use crate::base::runtime::Runtime;
use crate::data::counts::Strata;
use crate::data::ranks::Numbered;
use crate::design::cautions::Remedy;
use crate::design::clusters::Clustering;
use crate::design::{Conditioning, Design, Fits};

/// So many columns of a table are named in warnings about their fits.
const MOST_CAUTIONS: usize = 5;

#[derive(Clone)]
pub enum Rows {
    Independent(Fits<Conditioning>),
    Clustered(Fits<Clustering>),
}

/// Tests the prepared columns of one table, which it knows by their numbers.
#[derive(Clone)]
pub struct Tester {
    pub(super) rows: Rows,
    options: AssociationOptions,
    /// Present if the columns are two series at different dates.
    earlier: Option<Earlier>,
}

impl Tester {
    /// For the `design` that preparing the columns has left.
    pub fn new(design: Design, options: &AssociationOptions) -> Self {
        Self {
            rows: match design.clusters {
                None => Rows::Independent(Fits::new(design)),
                Some(_) => Rows::Clustered(Fits::new(design)),
            },
            options: options.omitting_gaps(),
            earlier: None,
        }
    }

    pub(super) fn at_a_lag(self, earlier: Option<Earlier>) -> Self {
        Self { earlier, ..self }
    }

    /// The same design, for columns whose numbers mean other columns to this tester.
    pub fn for_other_columns(&self) -> Self {
        let rows = match &self.rows {
            Rows::Independent(fits) => Rows::Independent(fits.without_columns()),
            Rows::Clustered(fits) => Rows::Clustered(fits.without_columns()),
        };
        Self { rows, ..*self }
    }

    pub fn pair(&self, columns: [&Numbered; 2], runtime: &Runtime) -> Result<Box<dyn Test>> {
        let numbers = columns.map(|(number, _)| *number);
        let variables = columns.map(|(_, variable)| variable);
        let options = &self.options;
        Ok(match &self.rows {
            Rows::Independent(fits) => {
                Box::new(Pair::in_table(numbers, variables, fits, options, runtime)?)
            }
            Rows::Clustered(fits) => {
                let pair = ClusteredPair::in_table(numbers, variables, fits, options, runtime)?;
                Box::new(pair.at_a_lag(self.earlier))
            }
        })
    }

    pub fn sets(
        &self,
        sets: [&ColumnSet; 2],
        form: Form,
        runtime: &Runtime,
    ) -> Result<Box<dyn Test>> {
        Ok(match &self.rows {
            Rows::Independent(fits) => {
                Box::new(Sets::new(sets, form, fits, &self.options, runtime)?)
            }
            Rows::Clustered(fits) => Box::new(ClusteredSets::new(sets, fits, &self.options)?),
        })
    }

    /// For a dependent pair: a warning if the order of the rows could explain that.
    pub fn order_caution(
        &self,
        columns: [&Numbered; 2],
        remedy: Remedy,
        runtime: &Runtime,
    ) -> Result<Option<String>> {
        let numbers = columns.map(|(number, _)| *number);
        let variables = columns.map(|(_, variable)| variable);
        let options = &self.options;
        Ok(match &self.rows {
            Rows::Independent(fits) => {
                Pair::in_table(numbers, variables, fits, options, runtime)?.order_caution(remedy)
            }
            Rows::Clustered(fits) => {
                ClusteredPair::in_table(numbers, variables, fits, options, runtime)?
                    .course_caution()
            }
        })
    }
}

/// What a loop over a whole table needs besides. Its design has no gaps.
impl Tester {
    /// Fails if the design cannot be allowed for, which is then no fault of any one pair.
    pub fn for_table(
        design: Design,
        options: &AssociationOptions,
        runtime: &Runtime,
    ) -> Result<Self> {
        let tester = Self::new(design, options);
        match &tester.rows {
            Rows::Independent(fits) => drop(fits.model(runtime)?),
            Rows::Clustered(fits) => drop(fits.model(runtime)?),
        }
        Ok(tester)
    }

    /// The same, but a column is fitted only once, on the rows that it has. A pair with gaps takes its
    /// rows of those fits, so its result is not quite that of the pair alone.
    pub fn fitting_once(self) -> Self {
        let rows = match self.rows {
            Rows::Independent(fits) => Rows::Independent(fits.fitting_once()),
            Rows::Clustered(fits) => Rows::Clustered(fits.fitting_once()),
        };
        Self { rows, ..self }
    }

    pub fn has_covariates(&self) -> bool {
        match &self.rows {
            Rows::Independent(fits) => !fits.design.given.is_empty(),
            Rows::Clustered(fits) => !fits.design.given.is_empty(),
        }
    }

    /// The price of fitting a column of so many `rows`.
    pub fn cost_of_fit(&self, rows: usize) -> Cost {
        match &self.rows {
            Rows::Independent(fits) => fits.cost(rows),
            Rows::Clustered(fits) => fits.cost(rows),
        }
    }

    /// A tester with some `columns` fitted in parallel. Fits on covariates are dear, so they are shared
    /// with this one. Others are made again if they are needed, which spares the memory.
    pub fn with_fits_of<'c>(
        &self,
        columns: impl Iterator<Item = &'c Numbered>,
        runtime: &Runtime,
    ) -> Result<Self> {
        let are_dear = match &self.rows {
            Rows::Independent(fits) => {
                let conditioning = fits.model(runtime)?;
                conditioning
                    .given
                    .as_ref()
                    .is_some_and(|of| of.is_modelled())
            }
            Rows::Clustered(fits) => !fits.design.given.is_empty(),
        };
        let tester = if are_dear {
            self.clone()
        } else {
            self.for_other_columns()
        };
        match &tester.rows {
            Rows::Independent(fits) => drop(fits.complete_columns(columns, runtime)?),
            Rows::Clustered(fits) => drop(fits.complete_columns(columns, runtime)?),
        }
        Ok(tester)
    }

    /// The groups or the clusters, within which the order of the rows is also looked at.
    pub fn groups(&self, runtime: &Runtime) -> Result<Option<Strata>> {
        Ok(match &self.rows {
            Rows::Independent(fits) => {
                let given = fits.model(runtime)?.given.clone();
                given.map(|given| Strata::clone(&given.groups))
            }
            Rows::Clustered(fits) => Some(fits.model(runtime)?.membership.clusters.clone()),
        })
    }

    /// Doubts about the design and the fits of these `columns`, among which so many `pairs` are tested.
    pub fn table_cautions(
        &self,
        columns: &[Numbered],
        pairs: u64,
        runtime: &Runtime,
    ) -> Result<Vec<String>> {
        let mut cautions = Vec::new();
        match &self.rows {
            Rows::Independent(fits) => {
                if let Some(given) = &fits.model(runtime)?.given {
                    let fitted = fits.complete_columns(columns.iter(), runtime)?;
                    cautions.extend(given.caution.clone());
                    cautions
                        .extend(given.caution_of_table(fitted.iter().flatten().map(|of| &of.fit)));
                    let each = fitted.into_iter().map(|of| Ok(of?.fit.caution.clone()));
                    cautions.extend(first_cautions(each)?);
                }
            }
            Rows::Clustered(fits) => {
                let clustering = fits.model(runtime)?;
                cautions.extend(clustering.table_cautions(pairs, runtime)?);
                if clustering.within.is_some() {
                    let fitted = fits.complete_columns(columns.iter(), runtime)?;
                    let each = fitted.into_iter().map(|of| Ok(of?.caution.clone()));
                    cautions.extend(first_cautions(each)?);
                }
            }
        }
        Ok(cautions)
    }
}

/// The first few of the cautions that `each` column's fit has, or the reasons why it has no fit.
fn first_cautions(each: impl Iterator<Item = Result<Option<String>>>) -> Result<Vec<String>> {
    let mut cautions = Vec::new();
    for caution in each {
        match caution {
            Ok(caution) => cautions.extend(caution),
            Err(error @ Error::Unusable { .. }) => {
                cautions.push(format!("{error}; its pairs are left out"));
            }
            Err(error) => return Err(error),
        }
    }
    if let more @ 1.. = cautions.len().saturating_sub(MOST_CAUTIONS) {
        cautions.truncate(MOST_CAUTIONS);
        cautions.push(format!("{more} more column(s) have such a warning"));
    }
    Ok(cautions)
}
