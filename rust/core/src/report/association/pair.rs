//! A pair of variables made ready for `association`, whether alone or in a table.

use std::borrow::Cow;
use std::sync::Arc;

use crate::counts::{Classing, Joint, Strata};
use crate::error::{Error, Result};
use crate::given::{Attenuation, Fit, Given, classing_within, quantiles_within};
use crate::options::{Options, Ties};
use crate::random::{Purpose, Stream, mix};
use crate::ranks::{Sample, Variable};
use crate::runtime::Runtime;
use crate::statistic::{Disagreement, Figure, Profile, Shape, Strength};

/// Above this p-value, a pair has no shape.
pub const LEVEL: f64 = 0.05;

/// Why `variable` is an identifier or free text rather than categories, if it is.
pub fn is_identifier(variable: &Variable) -> Option<String> {
    let (distinct, n) = (variable.margin.distinct(), variable.margin.n());
    (!variable.is_ordered() && distinct > 3 && 2 * distinct > n).then(|| {
        format!("it has {distinct} different labels in {n} rows, like an identifier or free text")
    })
}

/// All that depends on one variable alone, so that a table works it out once.
pub struct Half {
    pub fit: Fit,
    profile: Profile,
}

impl Half {
    /// For a variable that has no missing values.
    pub fn new(variable: &Variable, given: Option<&Given>, runtime: &Runtime) -> Result<Arc<Self>> {
        let fit = given.map_or(Ok(Fit::default()), |given| given.fit(variable, runtime))?;
        let classing = match fit.ranked(variable, given) {
            (ranked, Some(strata)) if strata.sizes.len() > 1 && ranked.is_ordered() => {
                classing_within(ranked, strata)
            }
            (ranked, _) => Classing::new(ranked),
        };
        if let (Some(given), 1) = (given, classing.len()) {
            return Err(given.determines(variable));
        }
        let profile = Profile::new(classing);
        Ok(Arc::new(Self { fit, profile }))
    }
}

/// What a table knows of the covariates and of two columns that have no missing values.
pub type Known = (Option<Arc<Given>>, [Result<Arc<Half>>; 2]);

pub struct Pair<'a> {
    pub sample: Sample<'a>,
    /// The covariates in the sample's rows.
    pub covariates: Vec<Cow<'a, Variable>>,
    pub given: Option<Arc<Given>>,
    halves: [Arc<Half>; 2],
    /// Whether [`Self::joint`] has y first.
    pub is_reversed: bool,
    strata: Option<Arc<Strata>>,
    /// See [`Given::strata`].
    leak: f64,
}

pub struct Measures {
    pub strength: f64,
    pub figure: Figure,
    pub spearman: f64,
    /// Present if the strength is that of groups whose trends disagree.
    pub disagreement: Option<Disagreement>,
}

impl<'a> Pair<'a> {
    pub fn new(
        [x, y]: [&'a Variable; 2],
        covariates: &'a [Variable],
        known: Option<Known>,
        options: &Options,
        runtime: &Runtime,
    ) -> Result<Self> {
        let sample = Sample::with_covariates([x, y], covariates, Ties::Average, options)?;
        for variable in [x, y] {
            if let Some(reason) = is_identifier(variable) {
                let variable = variable.name().to_owned();
                return Err(Error::Unusable { variable, reason });
            }
        }
        let covariates: Vec<_> = covariates
            .iter()
            .map(|covariate| sample.kept(covariate))
            .collect();
        let (given, [x_half, y_half]) = match known {
            Some(known) => known,
            None => {
                let given = Given::new(
                    &covariates.iter().map(Cow::as_ref).collect::<Vec<_>>(),
                    runtime,
                )?;
                let halves = [&sample.x, &sample.y]
                    .map(|variable| Half::new(variable, given.as_ref(), runtime));
                (given.map(Arc::new), halves)
            }
        };
        let halves = [x_half?, y_half?];
        let fits = [&halves[0].fit, &halves[1].fit];
        let (strata, leak) = given.as_ref().map(|given| given.strata(fits)).unzip();
        let is_reversed =
            Joint::is_reversed(&halves[0].profile.classing, &halves[1].profile.classing);
        Ok(Self {
            sample,
            covariates,
            given,
            halves,
            is_reversed,
            strata,
            leak: leak.unwrap_or(0.0),
        })
    }

    pub fn is_modelled(&self) -> bool {
        self.given.as_ref().is_some_and(|given| given.is_modelled())
    }

    /// Reasons to doubt the fit of the covariates.
    pub fn cautions(&self) -> Vec<String> {
        let Some(given) = &self.given else {
            return Vec::new();
        };
        let [x, y] = self.halves.each_ref().map(|half| &half.fit);
        // An ordered variable is ranked among rows with a like fit, which takes out most of a leak.
        let is_ranked = x.alike.is_some() || y.alike.is_some();
        let of_cells = (self.leak > if is_ranked { 1.5 } else { 0.5 }).then(|| "too few rows are alike in the covariates for two variables with so few values, so the p-value may be too small".to_owned());
        [&given.caution, &x.caution, &y.caution, &of_cells]
            .into_iter()
            .flatten()
            .cloned()
            .collect()
    }

    pub fn attenuation(&self) -> Attenuation {
        match &self.given {
            Some(given) if !given.grouping.is_empty() => {
                Attenuation::new(&given.groups, [&self.sample.x, &self.sample.y])
            }
            _ => Attenuation::NONE,
        }
    }

    pub fn profiles(&self) -> [&Profile; 2] {
        [self.is_reversed, !self.is_reversed].map(|axis| &self.halves[usize::from(axis)].profile)
    }

    pub fn joint(&self) -> Joint<'_> {
        let [x, y] = self.profiles();
        Joint::new(&x.classing, &y.classing, self.strata.as_deref())
    }

    /// The shape goes with `pvalue`. Spearman's ρ is NaN for categories.
    pub fn measure(&self, joint: &Joint, pvalue: f64) -> Measures {
        let pooled = Strength::new(joint, self.profiles()).value();
        let disagreement = Disagreement::of(joint).filter(|groups| groups.strength > 1.2 * pooled);
        let mut figure = match (pvalue <= LEVEL, &disagreement) {
            (false, _) => Figure::default(),
            (true, Some(_)) => Figure {
                shape: Shape::Other,
                ..Figure::default()
            },
            (true, None) => Figure::of(joint, pooled),
        };
        figure.along ^= usize::from(self.is_reversed);
        let spearman = match (joint.x.is_ordered(), &self.given) {
            (false, _) => f64::NAN,
            (true, None) => self.sample.spearman(),
            (true, Some(_)) => joint.correlation(|u| u),
        };
        let strength = disagreement
            .as_ref()
            .map_or(pooled, |groups| groups.strength);
        Measures {
            strength: self.attenuation().undo(strength),
            figure,
            spearman,
            disagreement,
        }
    }

    /// The quantiles of x and of y given the covariates, in each of the sample's rows, for a map.
    pub fn quantiles(&self, seed: u64) -> Option<[Vec<f64>; 2]> {
        let given = self.given.as_deref()?;
        let seed = mix(seed, self.joint().fingerprint());
        let sides = [
            (0, &self.sample.x, Purpose::BreakTiesInX),
            (1, &self.sample.y, Purpose::BreakTiesInY),
        ];
        Some(sides.map(|(axis, variable, purpose)| {
            let (ranked, strata) = self.halves[axis].fit.ranked(variable, Some(given));
            let strata = strata.unwrap_or(&given.groups);
            quantiles_within(ranked, strata, &mut Stream::new(seed, purpose, 0))
        }))
    }
}
