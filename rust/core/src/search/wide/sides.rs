//! One column of a wide matrix, made ready for all its pairs.
//!
//! Most of that work depends only on the column's margin, its pattern of ties. Columns that have the
//! same margin, as all complete columns without ties do, share it through a template.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use crate::association::Measures;
use crate::association::describe::strength::Strength;
use crate::base::runtime::lock;
use crate::data::counts::{Classes, Crosstab};
use crate::data::profile::Profile;
use crate::data::ranks::{Margin, Midranks, Variable};
use crate::design::AdjustedColumn;
use crate::search::kinds::Kinds;
use crate::search::laws::{Pattern, Signature};

/// About what a template takes, besides a `u32` for each row.
const TEMPLATE_BYTES: usize = 32 << 10;
/// Once the templates take this much, no more are kept.
const MOST_BYTES: usize = 64 << 20;

/// A column, or its rows in a pair that has gaps.
#[derive(Clone)]
pub struct Side {
    pub column: Arc<AdjustedColumn>,
    signature: Signature,
}

impl Side {
    /// What the choice of a law depends on.
    #[inline]
    pub fn pattern(&self) -> Pattern<'_> {
        Pattern {
            classes: &self.column.profile.classes,
            signature: self.signature,
        }
    }
}

/// A column that has no gaps.
pub struct Whole {
    pub side: Side,
    variable: Variable,
}

impl Whole {
    pub fn new(variable: &Variable, templates: &Templates) -> Self {
        Self {
            side: templates.side(variable),
            variable: variable.clone(),
        }
    }

    pub fn profile(&self) -> &Profile {
        &self.side.column.profile
    }

    fn midranks(&self) -> &Midranks {
        self.side.column.midranks(&self.variable)
    }

    /// The measures that `association` gives its pair with an `other` column, unless the strength is
    /// below a `bar`. If a `reach` is known, no fit with more functions of the two than that matters.
    pub fn measure(
        &self,
        other: &Self,
        mut reach: Option<[usize; 2]>,
        bar: f64,
        pvalue: f64,
    ) -> Option<Measures> {
        let mut profiles = [self.profile(), other.profile()];
        let is_reversed = Crosstab::is_reversed(&profiles[0].classes, &profiles[1].classes);
        if is_reversed {
            profiles.reverse();
            reach = reach.map(|[of_x, of_y]| [of_y, of_x]);
        }
        let crosstab = Crosstab::new(&profiles[0].classes, &profiles[1].classes, None);
        let strength = Strength::new(&crosstab, profiles, reach);
        let clears_bar = bar == 0.0 || strength.value() >= bar;
        if !clears_bar {
            return None;
        }
        let spearman = self.midranks().correlation(other.midranks());
        Some(Measures::plain(&strength, pvalue, spearman).turned(is_reversed))
    }
}

/// What all the variables that have one margin share.
struct Template {
    /// It has a row for each position.
    profile: Profile,
    signature: Signature,
}

/// The variables that share a template.
#[derive(PartialEq, Eq, Hash)]
struct Key {
    margin: Arc<Margin>,
    is_ordered: bool,
}

/// The templates that a matrix has needed so far.
pub struct Templates<'a> {
    kinds: &'a Kinds,
    known: Mutex<HashMap<Key, Arc<Template>>>,
}

impl<'a> Templates<'a> {
    pub fn new(kinds: &'a Kinds) -> Self {
        Self {
            kinds,
            known: Mutex::default(),
        }
    }

    /// For a `variable` that has no missing values.
    pub fn side(&self, variable: &Variable) -> Side {
        let template = self.template(variable);
        let profile = Profile {
            classes: template.profile.classes.in_rows_of(variable),
            functions: template.profile.functions.clone(),
        };
        Side {
            column: AdjustedColumn::with_profile(Default::default(), profile),
            signature: template.signature,
        }
    }

    fn template(&self, variable: &Variable) -> Arc<Template> {
        let key = Key {
            margin: variable.margin.clone(),
            is_ordered: variable.is_ordered(),
        };
        if let Some(known) = lock(&self.known).get(&key) {
            return known.clone();
        }
        let profile = Profile::new(Classes::of_positions(variable));
        let signature = Signature::new(&profile, self.kinds);
        let template = Arc::new(Template { profile, signature });
        let mut known = lock(&self.known);
        if known.len() * (TEMPLATE_BYTES + size_of::<u32>() * variable.rows()) < MOST_BYTES {
            known.insert(key, template.clone());
        }
        template
    }
}
