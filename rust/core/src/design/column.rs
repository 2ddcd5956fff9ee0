//! A column in independent rows, once any covariates are allowed for.

use std::sync::{Arc, OnceLock};

use super::covariates::{Covariates, Fit, classes_within};
use super::fits::RowModel;
use super::specification::Design;
use crate::base::error::Result;
use crate::base::runtime::Runtime;
use crate::data::counts::Classes;
use crate::data::profile::Profile;
use crate::data::ranks::{Midranks, Variable};

/// The covariates of independent rows. By default there are none.
#[derive(Clone, Default)]
pub struct Conditioning {
    pub covariates: Vec<Variable>,
    /// Their groups and curves; `None` unless any of them varies.
    pub given: Option<Arc<Covariates>>,
}

impl Conditioning {
    /// For `covariates` without gaps.
    pub fn on(covariates: Vec<Variable>, runtime: &Runtime) -> Result<Self> {
        let given = Covariates::new(&covariates, runtime)?.map(Arc::new);
        Ok(Self { covariates, given })
    }
}

impl RowModel for Conditioning {
    type Column = AdjustedColumn;

    fn new(design: &Design, runtime: &Runtime) -> Result<Self> {
        Self::on(design.given.clone(), runtime)
    }

    fn fit(&self, variable: &Variable, runtime: &Runtime) -> Result<Arc<AdjustedColumn>> {
        AdjustedColumn::new(variable, self.given.as_deref(), runtime)
    }

    fn can_restrict(&self, table: &Self) -> bool {
        let both = self.given.as_ref().zip(table.given.as_ref());
        both.is_some_and(|(own, table)| own.is_modelled() && own.has_roles_of(table))
    }

    fn restrict(
        &self,
        variable: &Variable,
        known: &AdjustedColumn,
        rows: &[u32],
        _: &Runtime,
    ) -> Result<Arc<AdjustedColumn>> {
        AdjustedColumn::of(known.fit.in_rows(rows), variable, self.given.as_deref())
    }
}

/// A column's fit on the covariates, and the classes and functions of what that leaves.
pub struct AdjustedColumn {
    pub fit: Fit,
    pub profile: Profile,
    /// See [`Self::midranks`].
    midranks: OnceLock<Midranks>,
}

impl AdjustedColumn {
    /// For a variable that has no missing values. Fails if the covariates determine it.
    pub fn new(
        variable: &Variable,
        given: Option<&Covariates>,
        runtime: &Runtime,
    ) -> Result<Arc<Self>> {
        let fit = match given {
            Some(given) => given.fit(variable, runtime)?,
            None => Fit::default(),
        };
        Self::of(fit, variable, given)
    }

    /// The same from a `fit` that is already made.
    pub fn of(fit: Fit, variable: &Variable, given: Option<&Covariates>) -> Result<Arc<Self>> {
        let classes = match fit.ranked(variable, given) {
            (ranked, Some(strata)) if strata.sizes.len() > 1 && ranked.is_ordered() => {
                classes_within(ranked, strata)
            }
            (ranked, _) => Classes::new(ranked),
        };
        if let (Some(given), 1) = (given, classes.len()) {
            return Err(given.determined_error(variable));
        }
        Ok(Self::with_profile(fit, Profile::new(classes)))
    }

    /// The same from a `profile` that is already made too.
    pub fn with_profile(fit: Fit, profile: Profile) -> Arc<Self> {
        let midranks = OnceLock::new();
        Arc::new(Self {
            fit,
            profile,
            midranks,
        })
    }

    /// Those of the `variable` that it was made from. They are kept for all its pairs.
    pub fn midranks(&self, variable: &Variable) -> &Midranks {
        self.midranks.get_or_init(|| Midranks::new(variable))
    }

    /// Frees what describing a pair does not need, and what is quick to remake.
    pub fn shrink(&mut self) {
        self.fit.indices = Vec::new();
        self.fit.faint = None;
        self.profile.forget();
        self.midranks.take();
    }
}
