//! The clusters, and the covariates as each level allows for them.

use std::fmt::Display;
use std::sync::Arc;

use super::summary::{Membership, Summary};
use crate::base::error::{Error, Result, if_testable};
use crate::base::runtime::Runtime;
use crate::data::counts::{Classes, Strata, are_tied};
use crate::data::ranks::Variable;
use crate::design::covariates::Covariates;
use crate::design::{Conditioning, PerColumn};
use crate::engine::pvalue::LEVEL;

/// Fewer clusters have too few orders, or signs, for any p-value to reach 5%.
const LEAST_CLUSTERS: usize = 5;

/// The covariates of a test between clusters, which has a row for each.
pub struct Between {
    /// Each with the number of the covariate that it sums up. The bands of size have none.
    pub summaries: Vec<(Option<usize>, Summary)>,
    pub conditioning: Conditioning,
}

/// What all the columns in some clustered rows share.
pub struct Clustering {
    pub label: Variable,
    pub membership: Membership,
    pub covariates: Vec<Variable>,
    /// The numbers of the covariates that vary within clusters.
    pub varying: Vec<usize>,
    /// The numbers of those that are allowed for within clusters: the same, and then any traits of
    /// whole clusters, which may change their effects.
    pub nested: Vec<usize>,
    /// All the covariates, for describing all the rows together. They may be too many for that.
    pub pooled: Result<Option<Arc<Covariates>>>,
    /// Those that vary within clusters, which are allowed for before a cluster's mean is taken.
    pub(super) before_means: Option<Arc<Covariates>>,
    /// The clusters together with the `nested` covariates, if there are any.
    pub within: Option<Arc<Covariates>>,
    /// The [strata](Self::strata) with their rows in order of the covariate that dates them, if one does.
    dated: Option<Strata>,
    /// False if a covariate tells the clusters apart, and so leaves nothing between them.
    pub(super) has_between: bool,
    /// False if all the clusters are in one band of size.
    pub(super) has_bands: bool,
    /// By whether the bands of size are among them.
    between: PerColumn<bool, Between>,
}

/// A `caution` from the test between clusters.
pub fn of_means(caution: impl Display) -> String {
    format!("between clusters, each of which is one row: {caution}")
}

/// The caution for an `error` that leaves that test out.
pub fn only_within(error: &Error) -> String {
    format!(
        "only the level within clusters is tested; {}",
        of_means(error)
    )
}

/// The one of some `covariates` that dates the rows of the `clusters`, as a year or a visit does. It is
/// ordered, no value comes twice in a cluster, and the clusters share its values. Of several, it is
/// the one that has the fewest.
fn clock<'a>(
    covariates: impl Iterator<Item = &'a Variable>,
    clusters: &Strata,
) -> Option<&'a Variable> {
    let is_shared = |of: &&Variable| 2 * of.margin.distinct() <= of.rows();
    let never_repeats = |of: &&Variable| {
        let mut repeats = false;
        clusters.in_order(&Vec::from_iter(of.codes()), |keyed| {
            repeats |= keyed.windows(2).any(|two| are_tied(&two[0], &two[1]));
        });
        !repeats
    };
    covariates
        .filter(|of| of.is_ordered())
        .filter(is_shared)
        .filter(never_repeats)
        .min_by_key(|of| of.margin.distinct())
}

impl Clustering {
    /// For variables that have no missing values.
    pub fn of(label: &Variable, covariates: Vec<Variable>, runtime: &Runtime) -> Result<Self> {
        let count = label.margin.distinct();
        if count < LEAST_CLUSTERS {
            return Err(Error::Unusable {
                variable: label.name().to_owned(),
                reason: format!(
                    "{count} cluster(s) are too few for any p-value to reach 5%, which takes {LEAST_CLUSTERS}; if the rows within each are independent, pass it as given instead"
                ),
            });
        }
        let membership = Membership::new(label);
        let tells_apart = |covariate: &Variable| {
            let is_finer = || !Membership::new(covariate).varies_within(&membership.of_row);
            covariate.ranks_as(label) || (!covariate.is_ordered() && is_finer())
        };
        let (varying, mut traits): (Vec<_>, Vec<_>) = (0..covariates.len())
            .partition(|&k| membership.varies_within(&covariates[k].value_numbers()));
        traits.retain(|&k| !varying.is_empty() && !tells_apart(&covariates[k]));
        let nested = [&varying[..], &traits].concat();

        let pick =
            |numbers: &[usize]| Vec::from_iter(numbers.iter().map(|&k| covariates[k].clone()));
        let model = |variables: &[Variable]| Ok(Covariates::new(variables, runtime)?.map(Arc::new));
        let pooled: Result<_> = model(&covariates);
        let before_means = if varying.len() == covariates.len() {
            pooled.clone()?
        } else {
            model(&pick(&varying))?
        };
        let within = if varying.is_empty() {
            None
        } else {
            let with_clusters = [vec![label.unordered()], pick(&nested)].concat();
            Covariates::nested(&with_clusters, runtime)?.map(Arc::new)
        };
        let clock = clock(
            varying.iter().map(|&k| &covariates[k]),
            &membership.clusters,
        );
        let dated =
            (within.as_ref().zip(clock)).map(|(given, clock)| given.groups.sorted_by(clock));
        Ok(Self {
            dated,
            has_between: !covariates.iter().any(tells_apart),
            has_bands: membership.size_bands()?.variable.margin.distinct() > 1,
            label: label.unordered(),
            membership,
            covariates,
            varying,
            nested,
            pooled,
            before_means,
            within,
            between: PerColumn::default(),
        })
    }

    /// The number of clusters.
    pub fn len(&self) -> usize {
        self.membership.len()
    }

    /// Whether columns are fitted on covariates within clusters.
    pub fn is_modelled_within(&self) -> bool {
        self.within.as_ref().is_some_and(|of| of.is_modelled())
    }

    /// Whether the clusters are too few for the covariates between them.
    pub fn has_only_within(&self, runtime: &Runtime) -> bool {
        matches!(self.between(false, runtime), Err(Error::Given { .. }))
    }

    /// The strata of rows that are compared within clusters.
    pub fn strata(&self) -> &Strata {
        match &self.within {
            Some(given) => &given.groups,
            None => &self.membership.clusters,
        }
    }

    /// The same, with the rows of each in the order in which a column may run a course: that of a
    /// covariate that dates them, or else that of the input.
    pub fn strata_in_time(&self) -> &Strata {
        self.dated.as_ref().unwrap_or(self.strata())
    }

    /// The clusters as groups, and then the covariates that are allowed for within them.
    pub fn conditioning_within(&self, runtime: &Runtime) -> Result<Conditioning> {
        let mut covariates = vec![self.label.clone()];
        covariates.extend(self.nested.iter().map(|&k| self.covariates[k].clone()));
        let given = match &self.within {
            None => Covariates::nested(&covariates, runtime)?.map(Arc::new),
            given => given.clone(),
        };
        Ok(Conditioning { covariates, given })
    }

    /// The covariates between clusters, with or without the bands of size.
    pub fn between(&self, has_bands: bool, runtime: &Runtime) -> Result<Arc<Between>> {
        let has_bands = has_bands && self.has_bands;
        let make = || self.make_between(has_bands, runtime).map(Arc::new);
        self.between.get_or_make(has_bands, make)
    }

    fn make_between(&self, has_bands: bool, runtime: &Runtime) -> Result<Between> {
        let mut needed = Vec::new();
        let mut means = Vec::new();
        for (k, covariate) in self.covariates.iter().enumerate() {
            if !self.varying.contains(&k) {
                needed.push((Some(k), self.membership.own_value(covariate)));
                continue;
            }
            let mean = self.membership.mean(covariate, &Classes::new(covariate))?;
            // A typical category is no mean.
            if mean.rows.is_none() {
                means.push((Some(k), mean));
            }
        }
        if has_bands {
            needed.push((None, self.membership.size_bands()?));
        }
        let given = |mut summaries: Vec<(Option<usize>, Summary)>| {
            summaries.retain(|(_, of)| of.variable.margin.distinct() > 1);
            let variables = summaries.iter().map(|(_, of)| of.variable.clone());
            let conditioning = Conditioning::on(variables.collect(), runtime)?;
            Ok(Between {
                summaries,
                conditioning,
            })
        };
        // The means are a second line of defence, for which there may be too few clusters.
        match if_testable(given([needed.clone(), means].concat()))? {
            Some(between) => Ok(between),
            None => given(needed),
        }
    }

    /// What a table of so many `pairs` should be told of these clusters.
    pub fn table_cautions(&self, pairs: u64, runtime: &Runtime) -> Result<Vec<String>> {
        let mut cautions = Vec::from_iter(self.within.iter().filter_map(|of| of.caution.clone()));
        if self.has_between {
            match self.between(false, runtime) {
                Ok(between) => {
                    let given = between.conditioning.given.iter();
                    cautions.extend(given.filter_map(|of| of.caution.as_ref()).map(of_means));
                }
                Err(error @ Error::Given { .. }) => cautions.push(only_within(&error)),
                Err(error) => return Err(error),
            }
        }
        // Flipping every sign changes next to nothing, and two levels share a p-value.
        let least_pvalue = 4.0 * 0.5f64.powi(self.len().min(99) as i32);
        if least_pvalue * pairs as f64 > LEVEL {
            cautions.push(format!(
                "{} clusters of {:?} are too few for a lone dependence within them to reach 5% among {pairs} pair(s)",
                self.len(),
                self.label.name()
            ));
        }
        Ok(cautions)
    }
}
