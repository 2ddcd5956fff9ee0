//! A pair of variables made ready for `association`, whether alone or in a table.

use std::sync::Arc;

use crate::counts::{Classing, Joint, Strata};
use crate::error::{Error, Result};
use crate::options::{Options, Ties};
use crate::ranks::{Sample, Variable};
use crate::statistic::{Figure, Profile, Strength};

/// Above this p-value, a pair has no shape.
pub const LEVEL: f64 = 0.05;

/// Why `variable` is an identifier or free text rather than categories, if it is.
pub fn is_identifier(variable: &Variable) -> Option<String> {
    let (distinct, n) = (variable.margin.distinct(), variable.margin.n());
    (!variable.is_ordered() && distinct > 3 && 2 * distinct > n).then(|| {
        format!("it has {distinct} different labels in {n} rows, like an identifier or free text")
    })
}

pub struct Pair<'a> {
    pub sample: Sample<'a>,
    /// Those of x and of y, or the other way round if `is_reversed`.
    profiles: [Arc<Profile>; 2],
    pub is_reversed: bool,
    strata: Option<Arc<Strata>>,
}

pub fn profile(variable: &Variable) -> Arc<Profile> {
    Arc::new(Profile::new(Classing::new(variable)))
}

impl<'a> Pair<'a> {
    /// `known(axis)` may give the profile of a whole variable, which serves if no row is left out.
    pub fn new(
        [x, y]: [&'a Variable; 2],
        options: &Options,
        known: &dyn Fn(usize) -> Option<Arc<Profile>>,
    ) -> Result<Self> {
        let sample = Sample::of_any_kind(x, y, Ties::Average, options)?;
        for variable in [x, y] {
            if let Some(reason) = is_identifier(variable) {
                let variable = variable.name().to_owned();
                return Err(Error::Unusable { variable, reason });
            }
        }
        let mut profiles = [(0, &sample.x), (1, &sample.y)].map(|(axis, variable)| {
            let whole = (sample.omitted == 0).then(|| known(axis)).flatten();
            whole.unwrap_or_else(|| profile(variable))
        });
        let is_reversed = Joint::is_reversed(&profiles[0].classing, &profiles[1].classing);
        if is_reversed {
            profiles.reverse();
        }
        Ok(Self {
            sample,
            profiles,
            is_reversed,
            strata: None,
        })
    }

    pub fn profiles(&self) -> [&Profile; 2] {
        self.profiles.each_ref().map(Arc::as_ref)
    }

    pub fn joint(&self) -> Joint<'_> {
        let [x, y] = self.profiles();
        Joint::new(&x.classing, &y.classing, self.strata.as_deref())
    }

    /// The strength, the figure that goes with `pvalue`, and Spearman's ρ if both are ordered.
    pub fn measure(&self, joint: &Joint, pvalue: f64) -> (f64, Figure, f64) {
        let strength = Strength::new(joint, self.profiles()).value();
        let mut figure = if pvalue <= LEVEL {
            Figure::of(joint, strength)
        } else {
            Figure::default()
        };
        figure.along ^= usize::from(self.is_reversed);
        let spearman = if joint.x.is_ordered() {
            self.sample.spearman()
        } else {
            f64::NAN
        };
        (strength, figure, spearman)
    }
}
